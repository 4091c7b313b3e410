//! Meshes whose triangles merge into quads, and those large enough for a hierarchy.

use cullis::glam::{Mat4, Quat, Vec3};
use cullis::{Culler, Faces};
use cullis_oracle::ZBuffer;
use cullis_oracle::generate::random::{in_cube, pick};

use super::Thing;
use super::props::square;
use crate::support::{effort, rng};

on_each_backend!(a_terrain_is_drawn_where_it_is_and_has_no_holes);

/// Flat, terraced, gently or sharply bent, with some cells missing. It passes the near plane and the eye.
fn a_terrain_is_drawn_where_it_is_and_has_no_holes(culler: Culler) {
    let mut rng = rng(190);
    for _ in 0..effort(40) {
        let (steps, bump, missing) = (
            pick(&mut rng, &[1, 2, 5, 24, 70]),
            pick(&mut rng, &[0.0, 1e-6, 0.02, 0.3, 1.0]),
            pick(&mut rng, &[0, 0, 30]),
        );
        let (side, terraced) = (32.0 / steps as f32, rng.bool());
        let mut height = || if terraced { f32::from(rng.u8(..8) == 0) } else { rng.f32() } * bump * side.min(4.0);
        let heights = Vec::from_iter((0..71 * 71).map(|_| height()));
        let corner = |[i, j]: [usize; 2]| {
            Vec3::new(
                i as f32 * side - 16.0,
                j as f32 * side - 16.0,
                heights[71 * i + j],
            )
        };
        let mut triangles = Vec::new();
        for (i, j) in (0..steps * steps).map(|n| (n % steps, n / steps)) {
            let mut cell = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(corner);
            cell.rotate_left(rng.usize(..2));
            let [a, b, c, d] = cell;
            triangles.extend(
                [[a, b, c], [a, c, d]]
                    .into_iter()
                    .filter(|_| rng.u8(..) >= missing),
            );
        }
        let tilt = Quat::from_scaled_axis(in_cube(&mut rng).as_vec3() * Vec3::new(1.1, 1.1, 3.0));
        let transform =
            Mat4::from_rotation_translation(tilt, Vec3::Z * pick(&mut rng, &[-3.0, -6.0, -25.0]));
        let thing = Thing {
            faces: pick(&mut rng, &[Faces::Front, Faces::Both]),
            ..Thing::of(triangles)
        };

        let lens = square([rng.u32(60..200), rng.u32(60..120)]);
        let (mut buffer, mut oracle) = (lens.buffer(), ZBuffer::from(lens.picture()));
        culler.draw_occluder(&mut buffer, &thing.occluder(), transform);
        thing
            .triangles
            .iter()
            .for_each(|&triangle| oracle.draw(triangle, &transform, thing.faces));
        let (drawn, covered) = super::pixels_held(&buffer, &oracle);
        // A cell that stays partly open forgets a layer when a nearer one comes.
        let least = if missing == 0 && bump < 0.1 { 98 } else { 70 };
        assert!(
            100 * drawn >= least * covered,
            "{drawn} of {covered}: {steps} {bump} {missing} {terraced}"
        );
    }
}
