//! The faults that engines' users report.

use cullis::frame::View;
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Mat4, Vec3, Vec4};
use cullis::{Aabb, Culler, DepthOrder, Error, Faces, Occluder, OcclusionBuffer, Visibility};

use super::props::{at, box_triangles, quad, square, wall, wide};
use super::{Lens, Scene, Thing};
use crate::support::{aabb, assert_mentions, cube, square_projection};

on_each_backend!(
    an_object_shows_through_a_slit_or_a_hole,
    nothing_hides_itself_or_a_coplanar_neighbour,
    what_the_volume_clips_hides_nothing,
    a_room_around_the_eye_hides_the_outside,
    the_edge_of_the_screen_at_any_size,
    a_zoomed_out_orthographic_view,
    mirrored_and_one_sided_walls,
    a_door_that_moves,
    odd_triangles_hide_nothing_and_odd_objects_stay,
    the_dial_only_keeps_more,
    a_wall_under_water_hides_nothing,
    a_nearly_orthographic_camera,
    a_perspective_forgives_the_wrong_order,
    an_occluder_that_sticks_out_spares_its_own_object,
    floor_tiles_far_from_the_origin,
);

#[track_caller]
fn assert_hidden(culler: Culler, lens: Lens, things: impl Into<Vec<Thing>>, hidden: &[usize]) {
    let scene = Scene::new(lens, things.into());
    // `find_visible` must agree, on those that are in the frustum.
    if let Ok(camera) = lens.picture().camera() {
        let mut expected = crate::support::cull(culler, camera.frustum(), &scene.objects);
        hidden.iter().for_each(|&i| expected.set(i, false));
        let mut view = View::new();
        view.set_draw_cost(f32::INFINITY);
        assert_eq!(
            scene.found(culler, &lens.picture(), &mut view),
            expected,
            "{lens:?}"
        );
    }
    for kept in scene.kept(culler) {
        assert_eq!(
            Vec::from_iter((0..kept.len()).filter(|&i| !kept.contains(i))),
            hidden,
            "{lens:?}"
        );
    }
}

/// At a depth of 10 a pixel is 0.1 wide, and the centres lie at 0.05 and so on.
fn an_object_shows_through_a_slit_or_a_hole(culler: Culler) {
    let (lens, all) = (square([200, 200]), [-50.0, 50.0]);
    let behind = [
        at([0.1, 0.1, -20.0]),
        at([5.0, 0.1, -20.0]),
        at([0.1, 5.0, -20.0]),
    ];
    let sides = [
        wall([-50.0, 0.047], all, -10.0),
        wall([0.053, 50.0], all, -10.0),
    ];
    assert_hidden(culler, lens, [&behind[..], &sides].concat(), &[1]);
    let ends = [
        wall(all, [-50.0, 0.047], -10.0),
        wall(all, [0.053, 50.0], -10.0),
    ];
    assert_hidden(culler, lens, [&behind[..], &sides, &ends].concat(), &[1, 2]);
}

fn nothing_hides_itself_or_a_coplanar_neighbour(culler: Culler) {
    let flat = directx::orthographic(-9.0, 9.0, -9.0, 9.0, 0.0, 100.0);
    for (matrix, away) in [square_projection(), flat]
        .into_iter()
        .flat_map(|lens| [(lens, 0.0), (lens, 3e3)])
    {
        for turn in [0.0, 0.3, 0.7] {
            let eye = Mat4::from_translation(Vec3::splat(away));
            let transform =
                eye * Mat4::from_translation(Vec3::Z * -10.0) * Mat4::from_rotation_y(turn);
            let poster = |z| Thing::bare(aabb([-1.0, -1.0, z], [1.0, 1.0, z]));
            let things = [
                wide(0.0),
                poster(0.0),
                wall([2.0, 3.0], [2.0, 3.0], 0.0),
                poster(-1.0),
            ];
            let lens = Lens {
                matrix: matrix * eye.inverse(),
                ..square([640, 640])
            };
            assert_hidden(
                culler,
                lens,
                things.map(|thing| Thing { transform, ..thing }),
                &[3],
            );
        }
    }
}

fn what_the_volume_clips_hides_nothing(culler: Culler) {
    let lens = square([160, 160]);
    assert_hidden(culler, lens, [wide(-0.09), at([0.0, 0.0, -20.0])], &[]);
    assert_hidden(culler, lens, [wide(-0.11), at([0.0, 0.0, -20.0])], &[1]);
    assert_hidden(culler, lens, [wide(-101.0), at([0.0, 0.0, -120.0])], &[]);
    // This wall passes the near plane in the middle of the screen.
    let slanted = Thing {
        transform: Mat4::from_translation(Vec3::Z * -0.1) * Mat4::from_rotation_y(0.5),
        ..wide(0.0)
    };
    let sides = [at([-5.0, 0.0, -20.0]), at([5.0, 0.0, -20.0])];
    assert_hidden(culler, lens, [&sides[..], &[slanted]].concat(), &[1]);
    // A mirror's oblique near plane cuts the right half off a wall.
    let mut rows = lens.matrix.transpose();
    rows.z_axis = Vec4::new(-1.0, 0.0, -1.0, -5.0) * 0.2;
    assert_hidden(
        culler,
        Lens {
            matrix: rows.transpose(),
            ..lens
        },
        [&sides[..], &[wide(-5.0)]].concat(),
        &[0],
    );
}

fn a_room_around_the_eye_hides_the_outside(culler: Culler) {
    let outward = box_triangles(&cube([0.3, -0.2, 0.1], 5.0));
    let room = Thing::of(outward.into_iter().map(|[a, b, c]| [c, b, a]).collect());
    for step in 0..12_u8 {
        let view = Mat4::from_rotation_x(0.9 * f32::from(step))
            * Mat4::from_rotation_y(0.5 * f32::from(step));
        let ahead = |thing| Thing {
            transform: view.inverse(),
            ..thing
        };
        let beside_the_eye = Thing::bare(aabb([12.0, -1.0, -40.0], [13.0, 1.0, 40.0]));
        let things = [
            room.clone(),
            ahead(at([0.0, 0.0, -3.0])),
            ahead(at([3.0, 2.0, -12.0])),
            ahead(beside_the_eye),
            at([0.0; 3]),
        ];
        assert_hidden(
            culler,
            Lens {
                matrix: square_projection() * view,
                ..square([300, 200])
            },
            things,
            &[2, 3],
        );
    }
}

fn the_edge_of_the_screen_at_any_size(culler: Culler) {
    for size in [[1, 1], [7, 3], [8, 32], [9, 33], [101, 67], [1366, 769]] {
        let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
            .map(|(x, y)| at([20.0 * x, 20.0 * y, -20.0]));
        // The wall ends where the screen does, and a farther one has filled the cells before.
        let walls = [
            wide(-50.0),
            wall([-10.0, 10.0], [-10.0, 10.0], -10.0),
            at([90.0, 0.0, -20.0]),
        ];
        assert_hidden(
            culler,
            square(size),
            [&corners[..], &walls].concat(),
            &[0, 1, 2, 3, 4],
        );
        // Without its last column and row of pixels, it hides only in the opposite corner.
        let [right, bottom] = size.map(|side| 10.0 - 20.0 / side as f32);
        let short = wall([-10.0, right], [-bottom, 10.0], -10.0);
        assert_hidden(
            culler,
            square(size),
            [&corners[..], &[short]].concat(),
            if size[1] < 3 { &[] } else { &[3] },
        );
    }
}

fn a_zoomed_out_orthographic_view(culler: Culler) {
    for (ends, order) in [
        ([0.0, 1e5], DepthOrder::Forward),
        ([1e5, 0.0], DepthOrder::Reversed),
    ] {
        let matrix = directx::orthographic(-5e3, 5e3, -5e3, 5e3, ends[0], ends[1]);
        // A pixel is 20 wide, so the boxes lie between its centres, and the last wall covers none.
        let things = [
            at([0.0, 0.0, -60.0]),
            at([0.0, 0.0, -40.0]),
            at([505.0, 0.0, -60.0]),
            at([2e3, 0.0, -60.0]),
            wide(-50.0),
            wall([1995.0, 2005.0], [-5.0, 5.0], -50.0),
        ];
        assert_hidden(
            culler,
            Lens {
                matrix,
                order,
                ..square([500, 500])
            },
            things,
            &[0],
        );
    }
}

fn mirrored_and_one_sided_walls(culler: Culler) {
    let flips = [Vec3::ONE, Vec3::new(1.0, -1.0, 1.0)].map(Mat4::from_scale);
    for (flip, faces) in flips
        .into_iter()
        .flat_map(|flip| [(flip, Faces::Front), (flip, Faces::Both)])
    {
        for (scale, shows_its_front) in [
            ([1.0, 1.0, 1.0], true),
            ([-1.0, 1.0, 1.0], true),
            ([1.0, 1.0, -1.0], false),
            ([-1.0, 1.0, -1.0], false),
            ([1.0, 1.0, 0.0], true),
        ] {
            let transform =
                Mat4::from_translation(Vec3::Z * -10.0) * Mat4::from_scale(scale.into());
            // So many triangles make clusters, which are skipped by their facing.
            let strips = (-50..50_i8)
                .map(f32::from)
                .flat_map(|x| wall([x, x + 1.0], [-50.0, 50.0], 0.0).triangles);
            for wall in [wide(0.0), Thing::of(strips.collect())] {
                let things = [
                    at([0.0, 0.0, -20.0]),
                    Thing {
                        transform,
                        faces,
                        ..wall
                    },
                ];
                let hides = shows_its_front || faces == Faces::Both;
                assert_hidden(
                    culler,
                    Lens {
                        matrix: flip * square_projection(),
                        ..square([90, 90])
                    },
                    things,
                    if hides { &[0] } else { &[] },
                );
            }
        }
    }
}

fn a_door_that_moves(culler: Culler) {
    let (lens, mut visible) = (square([320, 180]), Visibility::new());
    let mut buffer = lens.buffer();
    for (angle, shows) in [
        (0.0, false),
        (1.4, true),
        (0.2, false),
        (1.5, true),
        (0.0, false),
    ] {
        let transform =
            Mat4::from_translation(Vec3::new(-2.0, 0.0, -10.0)) * Mat4::from_rotation_y(angle);
        let scene = Scene::new(
            lens,
            vec![
                at([0.0, 0.0, -20.0]),
                Thing {
                    transform,
                    ..wall([0.0, 4.0], [-3.0, 3.0], 0.0)
                },
            ],
        );
        scene.occlude(culler, &mut buffer, &scene.objects, &mut visible);
        assert_eq!(visible.contains(0), shows, "{angle}");
    }
}

fn odd_triangles_hide_nothing_and_odd_objects_stay(culler: Culler) {
    for odd in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        let (lens, behind, mut spoiled) = (square([64, 64]), at([0.0, 0.0, -20.0]), wide(-10.0));
        spoiled
            .triangles
            .iter_mut()
            .for_each(|triangle| triangle[0].x = odd);
        assert_hidden(culler, lens, [behind.clone(), spoiled], &[]);
        let transform = Mat4::from_translation(Vec3::ZERO.with_y(odd));
        assert_hidden(
            culler,
            lens,
            [
                behind.clone(),
                Thing {
                    transform,
                    ..wide(-10.0)
                },
            ],
            &[],
        );
        let endless = Thing::bare(Aabb::new(behind.aabb.min.with_z(odd), behind.aabb.max));
        assert_hidden(
            culler,
            lens,
            [
                behind.clone(),
                Thing {
                    transform,
                    ..behind
                },
                endless,
                wide(-10.0),
            ],
            &[0],
        );
    }
}

fn the_dial_only_keeps_more(culler: Culler) {
    let scene = Scene::new(
        square([100, 100]),
        vec![at([0.0, 0.0, -20.0]), wall([-5.0, 5.0], [-5.0, 5.0], -10.0)],
    );
    let (mut buffer, mut visible) = (scene.lens.buffer(), Visibility::new());
    for (pixels, kept) in [(1000.0, 1), (5000.0, 2), (f32::INFINITY, 2), (0.0, 1)] {
        buffer.set_min_pixels_per_triangle(pixels);
        scene.occlude(culler, &mut buffer, &scene.objects, &mut visible);
        assert_eq!(visible.count(), kept);
    }
}

fn a_wall_under_water_hides_nothing(culler: Culler) {
    for (x, under) in [(1e5, 0.02), (1e3, 3e-4), (0.0, 0.02)] {
        let lens = Lens {
            matrix: crate::cameras::from_under_water(Vec3::new(x, -under, 0.0), 0.0),
            ..square([1920, 1080])
        };
        let shown = at([x, 1.0, -20.0]);
        let sunken = wall([x - 1.0, x + 1.0], [-1.0, -1e-4], -0.2);
        assert_hidden(culler, lens, [shown, sunken], &[]);
        let standing = wall([x - 9.0, x + 9.0], [-1.0, 9.0], -10.0);
        assert_hidden(culler, lens, [at([x, 4.0, -20.0]), standing], &[0]);
    }
}

fn a_nearly_orthographic_camera(culler: Culler) {
    for bend in [1e-12, 1e-7, 5e-5, 6e-4]
        .into_iter()
        .flat_map(|it| [it, -it])
    {
        for (ends, order) in [
            ([0.0, 1e3], DepthOrder::Forward),
            ([1e3, 0.0], DepthOrder::Reversed),
        ] {
            let mut matrix = directx::orthographic(-16.0, 16.0, -9.0, 9.0, ends[0], ends[1]);
            matrix.z_axis.w = bend;
            let lens = Lens {
                matrix,
                order,
                ..square([320, 180])
            };
            let things = [at([0.0, 0.0, -5.0]), wide(-500.0), at([0.0, 0.0, -510.0])];
            // The last has the matrix of a telephoto lens with the wrong order.
            assert_hidden(culler, lens, things, if bend == 6e-4 { &[] } else { &[2] });
        }
    }
}

fn a_perspective_forgives_the_wrong_order(culler: Culler) {
    let lens = Lens {
        order: DepthOrder::Reversed,
        ..square([100, 100])
    };
    assert_hidden(
        culler,
        lens,
        [at([0.0, 0.0, -5.0]), wide(-10.0), at([0.0, 0.0, -20.0])],
        &[2],
    );
}

fn an_occluder_that_sticks_out_spares_its_own_object(culler: Culler) {
    let ahead = |half: f32, z: f32| wall([-half, half], [-half, half], z);
    let small = Thing {
        aabb: cube([0.0, 0.0, -11.0], 1.0),
        ..ahead(1.1, -9.9)
    };
    let filling = Thing {
        aabb: aabb([-20.0, -20.0, -11.0], [20.0, 20.0, -10.0]),
        ..ahead(20.0, -9.9999)
    };
    for thing in [small, filling] {
        let things = vec![thing, at([0.0, 0.0, -30.0])];
        let [kept, _] = Scene::new(square([1000, 1000]), things).kept(culler);
        assert!(kept.iter().eq([0]));
    }
}

/// Each tile's world box is fitted in `f32`, and so lies up to 3 cm under its triangles.
fn floor_tiles_far_from_the_origin(culler: Culler) {
    let eye = Vec3::Y * (1e6 + 2.0);
    let matrix = square_projection() * Mat4::from_translation(-eye);
    for level in [0.01, 0.03, 0.05] {
        let corners = [(0.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, 0.0)];
        let tile = quad(corners.map(|(x, z)| Vec3::new(x, level, z)));
        let place = |i: u16| Vec3::new(f32::from(i % 7) - 3.0, 1e6, -5.0 - f32::from(i / 7));
        let placed = (0..7 * 80).map(|i| Thing {
            transform: Mat4::from_translation(place(i)),
            ..tile.clone()
        });
        let scene = Scene::new(
            Lens {
                matrix,
                ..square([4000, 4000])
            },
            placed.collect(),
        );
        let boxes =
            Vec::from_iter(scene.objects.iter().map(|(aabb, to)| {
                Aabb::from_points(aabb.corners().map(|p| to.transform_point3(p)))
            }));
        let mut visible = Visibility::new();
        scene.occlude(culler, &mut scene.lens.buffer(), &boxes, &mut visible);
        assert_eq!(visible.count(), boxes.len(), "{level}");
    }
}

#[test]
fn bad_input_is_an_error_that_names_the_fault() {
    let occluder =
        |indices: &[u32]| Occluder::new(&[Vec3::X, Vec3::Y, Vec3::Z], indices, Faces::Both);
    assert_mentions(
        occluder(&[0, 1, 2, 0]).unwrap_err(),
        &["4 indices", "three"],
    );
    assert_mentions(
        occluder(&[0, 7, 2]).unwrap_err(),
        &["index 7", "3 positions"],
    );
    assert!(occluder(&[]).is_ok());
    for [width, height] in [[0, 5], [5, 0], [8193, 5], [5, u32::MAX]] {
        assert_mentions(
            OcclusionBuffer::new(width, height).unwrap_err(),
            &[&format!("{width} × {height}"), "8192"],
        );
    }
}

#[test]
fn a_buffer_without_a_sound_camera_hides_nothing() {
    let (lens, culler, mut visible) = (
        square([64, 64]),
        Culler::new(),
        Visibility::from_iter([true]),
    );
    let mut stale = lens.buffer();
    culler.draw_occluder(&mut stale, &wide(-10.0).occluder(), Mat4::IDENTITY);
    assert_eq!(
        stale.begin(Mat4::ZERO, lens.depth, lens.order),
        Err(Error::NotAProjection)
    );
    for mut buffer in [stale, OcclusionBuffer::new(64, 64).unwrap()] {
        culler.draw_occluder(&mut buffer, &wide(-10.0).occluder(), Mat4::IDENTITY);
        culler.refine_by_occlusion(&buffer, [cube([0.0, 0.0, -20.0], 1.0)], &mut visible);
        assert_eq!(visible.count(), 1);
    }
}
