//! What a renderer has before it culls.

use std::ops::Range;

use cullis::glam::camera::rh::{proj::directx, view::look_to_mat4};
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Faces, Objects, Occluder, Sphere, Spheres, Visibility};

/// A mesh's levels of detail, from the finest.
pub struct Mesh {
    /// How far each strays from the true surface.
    pub errors: Vec<f32>,
    /// None for glass.
    pub occluders: Vec<Occluder>,
    /// What the GPU would draw.
    #[cfg(test)]
    pub triangles: Vec<Vec<[Vec3; 3]>>,
}

#[derive(Default)]
pub struct World {
    pub still: Objects,
    pub moving: Objects,
    meshes: Vec<Mesh>,
    /// These four have an entry for each object of both stores.
    mesh_of: Vec<usize>,
    pub ranges: Vec<Range<f32>>,
    pub layer: Visibility,
    pub casting: Visibility,
    /// The direction in which it travels.
    pub sunlight: Vec3,
    /// Each spot light's lens and view.
    pub lamps: Vec<[Mat4; 2]>,
    pub lamp_ranges: Spheres,
}

const BLOCK: usize = 0;
const BALL: usize = 1;
const GLASS: usize = 2;
const UNIT: Aabb = Aabb::new(Vec3::NEG_ONE, Vec3::ONE);

impl World {
    pub fn mesh(&self, object: usize) -> &Mesh {
        &self.meshes[self.mesh_of[object]]
    }

    /// Streets of houses with hedges, sheds and lamps, a canopy that only casts, a sky, and balls that roll.
    pub fn village() -> Self {
        let block = Vec::from_iter(cullis_scenes::Mesh::of_boxes(&[UNIT]).triangles());
        let glass = Mesh {
            occluders: Vec::new(),
            ..mesh(&[0.0], vec![block.clone()])
        };
        let mut world = Self {
            meshes: vec![
                mesh(&[0.0], vec![block]),
                mesh(&[0.0, 0.08], vec![ball(3), ball(1)]),
                glass,
            ],
            sunlight: Vec3::new(-0.4, -0.8, -0.45).normalize(),
            ..Self::default()
        };
        let place =
            |at: Vec3, half: [f32; 3]| Mat4::from_translation(at) * Mat4::from_scale(half.into());
        let lots = (0..144_u8)
            .map(|i| Vec3::new(f32::from(i % 12) - 5.5, 0.0, f32::from(i / 12) - 5.5) * 16.0);
        let (endless, mut rng) = (f32::INFINITY, fastrand::Rng::with_seed(1));

        let mut still = vec![
            (
                BLOCK,
                place(Vec3::NEG_Y, [100.0, 1.0, 100.0]),
                endless,
                [true, true],
            ),
            (
                BLOCK,
                place(Vec3::ZERO, [900.0; 3]),
                endless,
                [false, false],
            ),
            (
                BLOCK,
                place(Vec3::new(0.0, 3.0, -6.0), [1.5, 2.0, 0.2]),
                endless,
                [false, true],
            ),
        ];
        for lot in lots.clone() {
            let height = 2.0 + 4.0 * rng.f32();
            still.push((
                BLOCK,
                place(lot + Vec3::Y * height, [4.0, height, 4.0]),
                endless,
                [true; 2],
            ));
            still.push((
                BLOCK,
                place(lot + Vec3::new(7.0, 1.0, 0.0), [2.5, 1.0, 0.3]),
                20.0,
                [true; 2],
            ));
            still.push((
                GLASS,
                place(lot + Vec3::new(0.0, 1.0, 5.5), [1.0; 3]),
                60.0,
                [true, false],
            ));
            let lamp = lot + Vec3::new(5.5, 5.0, 5.5);
            let lens = directx::perspective(1.2, 1.0, 5.5, 0.1);
            world
                .lamps
                .push([lens, look_to_mat4(lamp, Vec3::NEG_Y, Vec3::X)]);
            // The sphere through the corners of the lens's volume.
            world
                .lamp_ranges
                .push(Sphere::new(lamp - Vec3::Y * 5.35, 5.4));
        }
        world
            .still
            .extend(still.iter().map(|object| (UNIT, object.1)));
        let moving = lots.map(|lot| {
            (
                BALL,
                place(lot + Vec3::new(5.0 + 5.0 * rng.f32(), 1.0, 6.5), [1.0; 3]),
                90.0,
                [true; 2],
            )
        });
        let moving = Vec::from_iter(moving);
        world
            .moving
            .extend(moving.iter().map(|object| (UNIT, object.1)));
        for (mesh, _, range, [on_layer, casts]) in still.into_iter().chain(moving) {
            world.mesh_of.push(mesh);
            world.ranges.push(0.0..range);
            world.layer.push(on_layer);
            world.casting.push(casts);
        }
        world
    }
}

fn mesh(errors: &[f32], triangles: Vec<Vec<[Vec3; 3]>>) -> Mesh {
    let prepare =
        |level: &Vec<[Vec3; 3]>| Occluder::from_triangles(level.iter().copied(), Faces::Front);
    Mesh {
        errors: errors.to_vec(),
        occluders: triangles.iter().map(prepare).collect(),
        #[cfg(test)]
        triangles,
    }
}

/// An octahedron whose faces are cut in four so many times.
fn ball(cuts: u32) -> Vec<[Vec3; 3]> {
    let octant = |i: u8| {
        let [x, y, z] = [0, 1, 2].map(|k| Vec3::AXES[k] * if i >> k & 1 == 0 { 1.0 } else { -1.0 });
        if i.count_ones().is_multiple_of(2) {
            [x, y, z]
        } else {
            [x, z, y]
        }
    };
    let quarters = |[a, b, c]: [Vec3; 3]| {
        let [ab, bc, ca] = [a + b, b + c, c + a].map(Vec3::normalize);
        [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
    };
    (0..cuts).fold((0..8).map(octant).collect(), |all: Vec<_>, _| {
        all.into_iter().flat_map(quarters).collect()
    })
}
