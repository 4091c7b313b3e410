//! The pixels that the contracts leave open: those that hang on a sample, or on a texel of the shadow
//! map, within 1/64 pixel of a triangle's edge.

use anyhow::{Result, ensure};
use cullis::glam::{DMat3, DVec2, DVec3, Mat4, UVec2};
use cullis_scenes::Loaded;

use crate::image::Image;
use crate::views::{SAMPLING_REACH, Views};

/// From a pixel's top left corner.
const FOUR_SAMPLES: [[f64; 2]; 4] = [
    [0.375, 0.125],
    [0.875, 0.375],
    [0.125, 0.625],
    [0.625, 0.875],
];

/// How many pixels differ between the picture of these lists and that of all objects.
///
/// # Errors
///
/// If the contracts do not leave one of them open.
pub fn count_open(
    loaded: &Loaded,
    views: &Views,
    [drawn, casters]: &[Vec<u32>; 2],
    [culled, whole]: [&Image; 2],
) -> Result<usize> {
    let camera = Pass::new(loaded, drawn, &views.camera, views.size);
    let light = Pass::new(
        loaded,
        casters,
        &views.light,
        UVec2::splat(views.shadow_size),
    );
    let shadow_is_open = |point: DVec3| {
        let texel = light.project(point).truncate().floor() + 0.5;
        light.is_at_an_edge(texel, SAMPLING_REACH as i32)
    };
    let samples: &[[f64; 2]] = if views.samples == 4 {
        &FOUR_SAMPLES
    } else {
        &[[0.5; 2]]
    };
    for pixel in culled.differing(whole) {
        let mut samples = samples
            .iter()
            .map(|&offset| pixel.as_dvec2() + DVec2::from(offset));
        let open = samples.any(|sample| {
            camera.is_at_an_edge(sample, 0) || camera.point_at(sample).is_some_and(shadow_is_open)
        });
        ensure!(open, "occlusion changes pixel {pixel}");
    }
    Ok(culled.differences(whole))
}

/// The world-space triangles that a pass draws.
struct Pass<'a> {
    triangles: Vec<[DVec3; 3]>,
    /// The same by [`project`](Self::project).
    projected: Vec<[DVec3; 3]>,
    matrix: &'a Mat4,
    size: UVec2,
}

impl<'a> Pass<'a> {
    fn new(loaded: &Loaded, objects: &[u32], matrix: &'a Mat4, size: UVec2) -> Self {
        let placed = |&object: &u32| {
            let transform = loaded.scene.transforms[object as usize].as_dmat4();
            let triangles = loaded
                .meshes
                .get(object as usize)
                .into_iter()
                .flat_map(|mesh| mesh.triangles());
            triangles.map(move |triangle| {
                triangle.map(|corner| transform.transform_point3(corner.as_dvec3()))
            })
        };
        let mut pass = Self {
            triangles: objects.iter().flat_map(placed).collect(),
            projected: Vec::new(),
            matrix,
            size,
        };
        pass.projected = pass
            .triangles
            .iter()
            .map(|triangle| triangle.map(|corner| pass.project(corner)))
            .collect();
        pass
    }

    /// Homogeneous, in pixels from the top left corner.
    fn project(&self, point: DVec3) -> DVec3 {
        let (clip, half) = (
            self.matrix.as_dmat4() * point.extend(1.0),
            self.size.as_dvec2() / 2.0,
        );
        DVec3::new(
            (clip.w + clip.x) * half.x,
            (clip.w - clip.y) * half.y,
            clip.w,
        )
    }

    /// Whether `middle` is, or any place that is up to `reach` whole pixels from it on each axis.
    fn is_at_an_edge(&self, middle: DVec2, reach: i32) -> bool {
        let mut edges = self
            .projected
            .iter()
            .flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
        edges.any(|(a, b)| {
            let line = a.cross(b);
            let within = |pixels: f64, place: DVec3| {
                line.dot(place).abs() < pixels * line.truncate().length()
            };
            let mut around = (-reach..=reach).flat_map(|x| {
                (-reach..=reach).map(move |y| (middle + DVec2::new(x.into(), y.into())).extend(1.0))
            });
            within(f64::from(2 * reach + 1), middle.extend(1.0))
                && around.any(|place| {
                    within(1.0 / 64.0, place)
                        && a.cross(place).dot(line) >= 0.0
                        && place.cross(b).dot(line) >= 0.0
                })
        })
    }

    /// The nearest point of any triangle at a place on the screen. Depth is reversed.
    fn point_at(&self, place: DVec2) -> Option<DVec3> {
        let hit = |(&[a, b, c], &[p, q, r]): (&[DVec3; 3], &[DVec3; 3])| {
            let weights = DMat3::from_cols(p, q, r).try_inverse()? * place.extend(1.0);
            let point = DMat3::from_cols(a, b, c) * weights / weights.element_sum();
            let depth = self.matrix.as_dmat4().project_point3(point).z;
            (weights.min_element() >= 0.0 && depth <= 1.0).then_some((depth, point))
        };
        let nearest = self
            .triangles
            .iter()
            .zip(&self.projected)
            .filter_map(hit)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        Some(nearest?.1)
    }
}
