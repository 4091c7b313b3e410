//! The polygons that `f32` cannot place, clipped in `f64`.
//!
//! The method is that of Sutherland and Hodgman, "Reentrant polygon clipping" (1974): cut by one plane
//! after another. The planes are the clip planes that the occluder crosses, and then the guard band,
//! which also cuts off all that is behind the eye. What is left goes to the rasteriser as a fan of quads.
//!
//! A cut runs straight across a polygon, so a quad is clipped whole only if it is flat to a small part
//! of a pixel. Otherwise its two triangles are clipped apart. Wherever a number is in doubt, nothing
//! is drawn, which is always safe.

use glam::{DVec3, DVec4};

use super::placement::{Placed, SHRINK};
use super::viewport::{ScreenRows, Viewport};
use crate::frustum::planes::MAX_PLANES;
use crate::kernel::raster::data::{MAX_NEARNESS, NEARNESS_FLOOR};
use crate::simd::SetBits;

/// Each plane adds at most one corner, and few planes cut any one polygon. Corners past this are left
/// out, which only makes it smaller. Arbitrary.
const MOST_CORNERS: usize = 16;
/// In pixels: what the contract's 1/64 leaves after the growth and the edges' error, 1/160 each.
const SLACK: f64 = 0.003;
/// A corner's `w` must be this share of the terms of its x and y, or else some 20 roundings of 2⁻⁵³
/// could move it by a thousandth of a pixel.
const LEAST_W: f64 = 2e-12;

/// The x, y and nearness of each corner.
pub(super) type Quad = [[f32; 3]; 4];

pub(super) struct Clipper<'a> {
    viewport: &'a Viewport,
    placed: &'a Placed,
    /// In model space.
    planes: [DVec4; MAX_PLANES],
    count: usize,
}

impl<'a> Clipper<'a> {
    pub(super) fn new(viewport: &'a Viewport, placed: &'a Placed) -> Self {
        let ScreenRows { x, y, w, .. } = placed.rows;
        let mut planes = [DVec4::ZERO; MAX_PLANES];
        let mut count = 0;
        let crossed =
            SetBits(placed.crossed.into()).map(|index| placed.clip_plane(viewport, index));
        let guard = w * viewport.guard;
        for plane in crossed.chain([guard - x, guard + x, guard - y, guard + y]) {
            planes[count] = plane;
            count += 1;
        }
        Self {
            viewport,
            placed,
            planes,
            count,
        }
    }

    /// Hands `draw` what is left of a quad in model space.
    pub(super) fn clip(&self, [a, b, c, d]: [DVec3; 4], draw: &mut dyn FnMut(Quad)) {
        if c == d {
            self.clip_flat(&[a, b, c], 0.0, draw);
            return;
        }
        let normal = (c - a).cross(d - b);
        let bend = normal.dot(b - a).abs();
        let bend = if bend == 0.0 {
            0.0
        } else {
            bend / normal.length()
        };
        if !self.clip_flat(&[a, b, c, d], bend, draw) {
            self.clip_flat(&[a, b, c], 0.0, draw);
            self.clip_flat(&[a, c, d], 0.0, draw);
        }
    }

    /// `bend` is how far the corners lie from one plane. If that would show, it draws nothing and
    /// returns `false`.
    fn clip_flat(&self, polygon: &[DVec3], bend: f64, draw: &mut dyn FnMut(Quad)) -> bool {
        let viewport = self.viewport;
        let rows = &self.placed.rows;
        let placement = &self.placed.placement;
        let project = |point: DVec3| {
            let point = point.extend(1.0);
            DVec3::new(rows.x.dot(point), rows.y.dot(point), rows.w.dot(point))
        };
        let faces_away = |i: usize| {
            let a = project(polygon[0]);
            let b = project(polygon[i - 1]);
            let c = project(polygon[i]);
            (b - a).cross(c - a).dot(a) * f64::from(placement.facing) < 0.0
        };
        if (2..polygon.len()).all(faces_away) {
            return true;
        }
        let mut corners = [DVec3::ZERO; MOST_CORNERS];
        corners[..polygon.len()].copy_from_slice(polygon);
        let len = self.planes[..self.count]
            .iter()
            .fold(polygon.len(), |len, &plane| cut(&mut corners, len, plane));

        let magnitudes = polygon
            .iter()
            .fold(DVec3::ZERO, |most, point| most.max(point.abs()));
        let terms = rows.x.abs().max(rows.y.abs()) + rows.w.abs() * viewport.guard;
        let least_w = LEAST_W * terms.dot(magnitudes.extend(1.0));
        let least_w_if_bent = bend * terms.truncate().element_sum() / SLACK;
        let lowering = bend * rows.nearness.truncate().abs().element_sum();
        let mut screen = [[0.0; 3]; MOST_CORNERS];
        for (out, &corner) in screen.iter_mut().zip(&corners[..len]) {
            let DVec3 { x, y, z: w } = project(corner);
            if w < least_w_if_bent && bend > 0.0 {
                return false;
            }
            let scale = w.recip();
            let most = f64::from(MAX_NEARNESS);
            let shrink = SHRINK - f64::from(placement.w_error) * scale;
            let nearness = (rows.nearness.dot(corner.extend(1.0)) - lowering) * scale * shrink
                - f64::from(NEARNESS_FLOOR);
            let (x, y) = (x * scale, y * scale);
            if !(w > least_w
                && x.abs() < viewport.guard + 1.0
                && y.abs() < viewport.guard + 1.0
                && nearness > -most)
            {
                return true;
            }
            *out = [
                (x + viewport.middle.x) as f32,
                (y + viewport.middle.y) as f32,
                nearness.min(most) as f32,
            ];
        }
        for i in (2..len).step_by(2) {
            draw([
                screen[0],
                screen[i - 1],
                screen[i],
                screen[(i + 1).min(len - 1)],
            ]);
        }
        true
    }
}

/// Leaves the part of the first `len` corners that `plane` keeps, and returns its number of corners.
pub(crate) fn cut<const N: usize>(corners: &mut [DVec3; N], len: usize, plane: DVec4) -> usize {
    let mut heights = [0.0; N];
    let mut inside = 0;
    for (height, corner) in heights.iter_mut().zip(&corners[..len]) {
        *height = plane.dot(corner.extend(1.0));
        inside += usize::from(*height >= 0.0);
    }
    if inside == 0 || inside == len {
        return inside;
    }
    let old = *corners;
    let mut kept = 0;
    let mut before = len - 1;
    for at in 0..len {
        let (from, to) = (heights[before], heights[at]);
        let crossing =
            ((from >= 0.0) != (to >= 0.0)).then(|| old[before].lerp(old[at], from / (from - to)));
        for corner in [crossing, (to >= 0.0).then_some(old[at])] {
            if let Some(corner) = corner.filter(|_| kept < N) {
                corners[kept] = corner;
                kept += 1;
            }
        }
        before = at;
    }
    kept
}
