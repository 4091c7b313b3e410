//! What the contract of `find_casters` demands: two plain shadow maps in `f64`, compared at every receiver.
//!
//! A receiver is shaded by a texel if the map is nearer to the light there than the receiver is, less
//! its bias. Under every bias the two maps agree just if they are equal at each texel whose map is
//! nearer than its farthest receiver. A filter compares depths from different lines of sight, so "nearer"
//! is by the depth that the map stores, and not by distance.

use cullis::Faces;
use cullis::glam::{DMat3, DVec2, DVec3, DVec4, Mat4, Vec3};

use crate::picture::Picture;
use crate::zbuffer::ZBuffer;

/// What an object draws.
#[derive(Clone, Debug)]
pub struct Surface {
    /// In model space.
    pub triangles: Vec<[Vec3; 3]>,
    /// From there to world space.
    pub transform: Mat4,
    /// The sides that are drawn.
    pub faces: Faces,
    /// Whether it hides what is behind it from the camera.
    pub opaque: bool,
}

/// The texels of a shadow map that shade something that a camera shows.
pub struct Shadows {
    light: Picture,
    /// Each with the depth that all objects give it.
    texels: Vec<(usize, f64)>,
}

/// The point of each surface that `camera` shows at each sample, behind glass too.
#[must_use]
pub fn receivers(camera: &Picture, surfaces: &[Surface]) -> Vec<DVec3> {
    let mut seen = ZBuffer::from(camera.clone());
    for surface in surfaces.iter().filter(|surface| surface.opaque) {
        for &triangle in &surface.triangles {
            seen.draw(triangle, &surface.transform, surface.faces);
        }
    }
    let (to_clip, unproject) = (camera.to_clip(), unprojector(camera));
    let mut points = Vec::new();
    for surface in surfaces {
        for &triangle in &surface.triangles {
            seen.visit(
                0.0,
                triangle,
                &surface.transform,
                surface.faces,
                |sample, depth| {
                    if depth <= seen.depths()[sample] + 1e-12 * depth.abs() {
                        points.push(unproject(sample, depth).truncate());
                    }
                },
            );
        }
    }
    points.retain(|point| !is_clipped(camera, to_clip * point.extend(1.0)));
    points
}

impl Shadows {
    /// `radius` is the filter's, in texels. The texel that a receiver lies in always counts.
    #[must_use]
    pub fn new(camera: &Picture, light: &Picture, radius: f64, surfaces: &[Surface]) -> Self {
        Self::on(&receivers(camera, surfaces), light, radius, surfaces)
    }

    /// The same for any `receivers`, and `casters` that need not be their surfaces.
    #[must_use]
    pub fn on(receivers: &[DVec3], light: &Picture, radius: f64, casters: &[Surface]) -> Self {
        let mut map = ZBuffer::from(light.clone());
        for surface in casters {
            for &triangle in &surface.triangles {
                map.draw_within(0.0, triangle, &surface.transform, surface.faces);
            }
        }

        let mut farthest = vec![f64::NEG_INFINITY; light.len()];
        let (to_light, from_light) = (light.to_clip(), unprojector(light));
        let stored = |clip: DVec4| light.stored_depth().dot(clip) / clip.w;
        for point in receivers {
            let clip = to_light * point.extend(1.0);
            if clip.w <= 0.0 || is_clipped(light, clip) {
                continue;
            }
            let (place, depth) = (light.pixel(clip), stored(clip));
            let range = |k: usize| {
                (place[k] - radius).floor() as usize
                    ..((place[k] + radius + 1.0) as usize).min(light.size[k] as usize)
            };
            for texel in
                range(1).flat_map(|y| range(0).map(move |x| y * light.size[0] as usize + x))
            {
                farthest[texel] = farthest[texel].max(depth);
            }
        }
        let texels = map.depths().iter().copied().enumerate();
        let shades = |&(texel, distance): &(usize, f64)| {
            distance.is_finite()
                && farthest[texel].is_finite()
                && stored(to_light * from_light(texel, distance)) < farthest[texel]
        };
        Self {
            light: light.clone(),
            texels: texels.filter(shades).collect(),
        }
    }

    /// How many texels shade something.
    #[must_use]
    pub fn shading(&self) -> usize {
        self.texels.len()
    }

    /// How many of those differ in the map of `casters` alone.
    #[must_use]
    pub fn faults<'a>(&self, casters: impl IntoIterator<Item = &'a Surface>) -> usize {
        let mut map = ZBuffer::from(self.light.clone());
        for surface in casters {
            surface
                .triangles
                .iter()
                .for_each(|&triangle| map.draw(triangle, &surface.transform, surface.faces));
        }
        self.texels
            .iter()
            .filter(|&&(texel, depth)| map.depths()[texel] > depth + 1e-12 * depth.abs())
            .count()
    }
}

fn is_clipped(picture: &Picture, clip: DVec4) -> bool {
    !picture.depth_clamp && picture.depth_planes()[1].dot(clip) < 0.0
}

/// Gives the point that lies at a sample, at a distance.
fn unprojector(picture: &Picture) -> impl Fn(usize, f64) -> DVec4 {
    let (rows, parallel) = (picture.to_clip().transpose(), picture.is_parallel());
    move |sample, distance| {
        let device = picture.place(sample) / DVec2::from(picture.size.map(f64::from)) * 2.0 - 1.0;
        let a = rows * (DVec4::X - DVec4::W * device.x);
        let b = rows * (DVec4::Y + DVec4::W * device.y);
        let c = match parallel {
            true => rows * (picture.stored_depth() - DVec4::W * distance),
            false => rows.w_axis - DVec4::W * distance,
        };
        let system = DMat3::from_cols(a.truncate(), b.truncate(), c.truncate()).transpose();
        (system.inverse() * -DVec3::new(a.w, b.w, c.w)).extend(1.0)
    }
}
