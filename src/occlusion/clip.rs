//! The triangles that `f32` cannot place: clipped in `f64`, after Sutherland and Hodgman,
//! "Reentrant polygon clipping" (1974).

use glam::{DVec2, DVec3, DVec4};

use super::view::{Placed, SHRINK, View};
use crate::kernel::raster::data::{FLOOR, NEAREST};

/// Each of the six planes adds at most one corner. Rounding may add more, which are left out.
const MOST: usize = 12;

/// A corner's x, y, nearness and w, and its heights over the near and the far plane.
#[derive(Clone, Copy, Default)]
struct Corner(DVec4, DVec2);

impl Corner {
    #[cfg_attr(optimised, inline(always))]
    fn height(&self, plane: usize, guard: f64) -> f64 {
        let Self(DVec4 { x, y, w, .. }, depths) = *self;
        [
            depths.x,
            depths.y,
            guard * w - x,
            guard * w + x,
            guard * w - y,
            guard * w + y,
        ][plane]
    }
}

/// Hands `draw` the x, y and nearness of each triangle that is left of one in model space.
pub(super) fn clip(
    view: &View,
    placed: &Placed,
    triangle: [DVec3; 3],
    mut draw: impl FnMut([[f32; 3]; 3]),
) {
    let (mut corners, mut spare) = (
        &mut [Corner::default(); MOST],
        &mut [Corner::default(); MOST],
    );
    for (corner, point) in corners.iter_mut().zip(triangle) {
        let [x, y, nearness, w, near, far] = placed.rows.map(|row| row.dot(point.extend(1.0)));
        *corner = Corner(DVec4::new(x, y, nearness, w), DVec2::new(near, far));
    }
    let [a, b, c] = [0, 1, 2].map(|i| corners[i].0.truncate().with_z(corners[i].0.w));
    if (b - a).cross(c - a).dot(a) * f64::from(placed.placement.facing) < 0.0 {
        return;
    }
    // Where even `f64` would misplace a corner by a thousandth of a pixel, nothing is drawn.
    let magnitudes = triangle
        .into_iter()
        .fold(DVec3::ZERO, |most, point| most.max(point.abs()));
    let errors = placed.rows[0].abs().max(placed.rows[1].abs()) + placed.rows[3].abs() * view.guard;
    let least_w = 2e-12 * errors.dot(magnitudes.extend(1.0));

    let mut len = 3;
    for plane in 0..6 {
        let height = |corner: &Corner| corner.height(plane, view.guard);
        if corners[..len].iter().all(|corner| height(corner) >= 0.0) {
            continue;
        }
        let (mut kept, mut before) = (0, corners[len - 1]);
        for &corner in &corners[..len] {
            let (from, to) = (height(&before), height(&corner));
            if (from >= 0.0) != (to >= 0.0) && kept < MOST {
                let share = from / (from - to);
                spare[kept] = Corner(
                    before.0.lerp(corner.0, share),
                    before.1.lerp(corner.1, share),
                );
                kept += 1;
            }
            if to >= 0.0 && kept < MOST {
                spare[kept] = corner;
                kept += 1;
            }
            before = corner;
        }
        if kept < 3 {
            return;
        }
        (corners, spare, len) = (spare, corners, kept);
    }

    let mut screen = [[0.0; 3]; MOST];
    for (out, Corner(clip, _)) in screen.iter_mut().zip(&corners[..len]) {
        let (point, shrink) = (*clip / clip.w, SHRINK - placed.push / clip.w);
        let nearness = (point.z * shrink - f64::from(FLOOR)).min(NEAREST.into());
        let on_screen = point.x.abs().max(point.y.abs()) < view.guard + 1.0;
        if !(clip.w > least_w && point.is_finite() && on_screen && nearness > -f64::from(NEAREST)) {
            return;
        }
        *out =
            [point.x + view.middle.x, point.y + view.middle.y, nearness].map(|value| value as f32);
    }
    (2..len).for_each(|i| draw([screen[0], screen[i - 1], screen[i]]));
}
