//! The frame's picture and shadows, beside those that the oracle draws with no culling.

use cullis::Faces;
use cullis::glam::DVec3;
use cullis_oracle::{Picture, Shadows, Surface, receivers};

use super::*;

fn picture([lens, view]: [Mat4; 2], size: [u32; 2]) -> Picture {
    Picture {
        view: view.as_dmat4(),
        ..Picture::new(lens, ZeroToOne, Reversed, size)
    }
}

fn surfaces(world: &World, levels: &[u8], chosen: &Visibility) -> Vec<Surface> {
    let transforms = Vec::from_iter(
        world
            .still
            .iter()
            .chain(world.moving.iter())
            .map(|object| object.1),
    );
    let surface = |index: usize| Surface {
        triangles: world.mesh(index).triangles[usize::from(levels[index])].clone(),
        transform: transforms[index],
        faces: Faces::Front,
        opaque: !world.mesh(index).occluders.is_empty(),
    };
    chosen.iter().map(surface).collect()
}

#[test]
fn culling_changes_no_pixel_and_no_shadow() {
    let (world, culler, mut frame) = (World::village(), Culler::new(), Frame::default());
    let all = (&world.still, &world.moving);
    let (mut shading, mut coarse) = (0, 0);
    for step in 0..4_u8 {
        let eye = Vec3::new(1.0, 1.7 + f32::from(step / 3) * 9.0, -3.0 * f32::from(step));
        let forward = Vec3::new(0.4 * f32::from(step) - 0.3, -0.1, -0.8).normalize();
        let lens = directx::perspective_infinite_reverse(1.0, 16.0 / 9.0, 0.1);
        let seen = picture([lens, look_to_mat4(eye, forward, Vec3::Y)], [320, 180]);
        let camera = seen.camera().unwrap();

        // With no culling, every object has a level, and all on the layer and in range are drawn.
        let mut levels = frame.levels.clone();
        let lod = Lod::by_error(&camera, 1.0, &[])
            .unwrap()
            .with_hysteresis(0.1)
            .unwrap();
        let every = Visibility::from_iter(world.ranges.iter().map(|_| true));
        culler.select_levels_with(&lod, all, |i| &world.mesh(i).errors, &every, &mut levels);
        let mut drawn = world.layer.clone();
        culler.refine_by_distances(eye, &world.ranges, all, &mut drawn);
        let shown = receivers(&seen, &surfaces(&world, &levels, &drawn));

        frame.cull(&world, &camera, eye, forward).unwrap();
        let kept = |view: &View| surfaces(&world, &frame.levels, view.visible());
        assert!(receivers(&seen, &kept(&frame.view)) == shown, "step {step}");
        assert!(2 * frame.view.visible().count() < drawn.count());
        coarse += frame
            .view
            .visible()
            .iter()
            .filter(|&i| frame.levels[i] == 1)
            .count();

        let casting = surfaces(&world, &levels, &world.casting);
        let mut check = |points: &[DVec3], light: &Picture, casters: &View| {
            let shadows = Shadows::on(points, light, RADIUS.into(), &casting);
            assert_eq!(shadows.faults(&kept(casters)), 0, "step {step}: {light:?}");
            assert!(4 * casters.visible().count() < 3 * casting.len());
            shading += shadows.shading();
        };
        for ((casters, matrices), ends) in frame.cascades.iter().zip(SPLITS.windows(2)) {
            let depth = |point: &DVec3| (point.as_vec3() - eye).dot(forward);
            let slice = Vec::from_iter(
                shown
                    .iter()
                    .copied()
                    .filter(|point| (ends[0]..ends[1]).contains(&depth(point))),
            );
            let Some(matrices) = *matrices else {
                assert!(slice.is_empty());
                continue;
            };
            let light = Picture {
                depth_clamp: true,
                ..picture(matrices, [MAP; 2])
            };
            assert!(slice.iter().all(|point| is_lit(&light, point)));
            check(&slice, &light, casters);
        }
        for (lamp, &matrices) in world.lamps.iter().enumerate() {
            let light = picture(matrices, [MAP; 2]);
            let lit = shown.iter().any(|point| is_lit(&light, point));
            assert!(frame.lamps.contains(lamp) || !lit, "lamp {lamp}");
            if lit && lamp % 3 == 0 {
                check(&shown, &light, &frame.lamp_casters[lamp]);
            }
        }
        assert!(2 * frame.lamps.count() < world.lamps.len());
    }
    assert!(shading > 10_000 && coarse > 0, "{shading} {coarse}");
}

fn is_lit(light: &Picture, point: &DVec3) -> bool {
    let clip = light.matrix * (light.view * point.extend(1.0));
    clip.x.abs().max(clip.y.abs()) <= clip.w && (0.0..=clip.w).contains(&clip.z)
}
