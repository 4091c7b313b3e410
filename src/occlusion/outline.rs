//! A box's silhouette and front faces on the screen, for the box test in `kernel/raster/probe.rs`.
//!
//! 1. Each of the box's six faces is a half-space, which the view's inverse takes to the space of pixels and
//!    nearness. No corner is projected, so a box that reaches behind the eye needs no clipping.
//! 2. A face that looks toward the eye bounds the box's nearness at each pixel: it is a depth plane.
//! 3. A front face and a back face, added with weights that cancel the nearness, leave a half-plane of
//!    pixels: an edge of the silhouette. This is Fourier-Motzkin elimination.
//! 4. Each edge and plane moves outward by the margin in pixels.
//!
//! A sum of the box's half-spaces with no negative weight holds the box, however the weights were rounded.
//! And a bound that `f32` cannot hold is left out. So the outline is never too small or too far.

use glam::{DVec2, DVec3, DVec4};

use super::clip::cut;
use super::viewport::Viewport;
use crate::kernel::raster::data::{CELL_HEIGHT, CELL_WIDTH, DepthPlane, Edge, Outline, Rectangle};
use crate::shape::Solid;

/// In pixels, more than the error of an edge or a face in `f32`: a few roundings at 2¹³.
const ROUNDING: f64 = 0.05;
/// The same for a nearness, as a share of it.
const NEARNESS_ROUNDING: f64 = 1e-6;
/// A box grows by this share of its distance, which covers the error of the view's inverse.
const PAD: f64 = 1e-8;
/// A level edge is given this much run for each unit of rise, which moves it by under 0.01 pixel.
const LEAST_RUN: f64 = 1e-6;
/// From a cell's first pixel to its last.
const TO_LAST: DVec2 = DVec2::new(CELL_WIDTH as f64 - 1.0, CELL_HEIGHT as f64 - 1.0);
/// As good as infinite, and safe to add to.
const ENDLESS: f32 = 1e30;
/// Times any coordinate on the screen, a number under this does not overflow.
const LARGEST: f64 = 1e25;

/// Which of a box's faces an outline has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Front,
    Back,
}

impl Outline {
    /// Of back faces that bound nothing.
    pub(crate) const EVERYWHERE: Self = Self {
        left: [Edge {
            slope: 0.0,
            offset: -ENDLESS,
        }; 4],
        right: [Edge {
            slope: 0.0,
            offset: ENDLESS,
        }; 4],
        faces: [DepthPlane {
            across: 0.0,
            down: 0.0,
            offset: -ENDLESS,
        }; 3],
    };
}

/// The outline of all that lies within `pixels` of a sample. A sphere counts as its cube.
pub(crate) fn outline(viewport: &Viewport, solid: &Solid, pixels: f32, side: Side) -> Outline {
    let margin = f64::from(pixels + viewport.grid.reach) + ROUNDING;
    let [x, y, z] = [solid.axes.x_axis, solid.axes.y_axis, solid.axes.z_axis];
    let or_across = |axis: DVec3, a: DVec3, b: DVec3| {
        if axis == DVec3::ZERO {
            a.cross(b)
        } else {
            axis
        }
    };
    let (x, y, z) = (or_across(x, y, z), or_across(y, z, x), or_across(z, x, y));
    let centre = solid.center - viewport.origin.as_dvec3();
    let pad = viewport.box_error + (solid.pad + PAD * centre.abs().max_element());
    // Each pair of opposite faces, with the one that faces the eye more first.
    let mut faces = [[DVec4::ZERO; 2]; 3];
    for (pair, normal) in faces.iter_mut().zip([y.cross(z), z.cross(x), x.cross(y)]) {
        let radius =
            solid.axes.transpose_mul_vec3(normal).abs().element_sum() + normal.abs().dot(pad);
        let middle = viewport.to_screen * normal.extend(-normal.dot(centre));
        let half = viewport.to_screen.w_axis * radius;
        let middle = middle * 1.0_f64.copysign(middle.z);
        *pair = [half - middle, half + middle];
    }

    let toward = if side == Side::Front { 1.0 } else { -1.0 };
    let mut bounds = [DepthPlane {
        across: 0.0,
        down: 0.0,
        offset: ENDLESS * toward as f32,
    }; 3];
    // The left edges and the right ones, each with room for some that are left out.
    let mut edges = [-ENDLESS, ENDLESS].map(|offset| [Edge { slope: 0.0, offset }; 8]);
    let mut counts = [0; 2];
    for (k, bound) in bounds.iter_mut().enumerate() {
        let face = faces[k][usize::from(side == Side::Back)];
        if face.z * toward < 0.0 {
            // The nearness on that face, times `toward`, at the pixel of a cell where that is greatest.
            let plane = around(face, margin) * face.z.abs().recip();
            let offset = plane.z + 0.5 * (plane.truncate() + plane.truncate().abs()).dot(TO_LAST);
            *bound = narrow(plane.with_z(offset + NEARNESS_ROUNDING * offset.abs()) * toward)
                .map_or(*bound, |[across, down, offset]| DepthPlane {
                    across,
                    down,
                    offset,
                });
        }
        let front = faces[k][0];
        if front.z >= 0.0 {
            continue;
        }
        for back in [faces[(k + 1) % 3], faces[(k + 2) % 3]]
            .as_flattened()
            .iter()
            .filter(|back| back.z >= 0.0)
        {
            let edge = around(front * back.z - *back * front.z, margin);
            let across = edge.x.abs().max(LEAST_RUN * edge.y.abs()).copysign(edge.x);
            if let Some([_, slope, offset]) = narrow(edge * -across.recip()) {
                let side = usize::from(across < 0.0);
                edges[side][counts[side] % 8] = Edge { slope, offset };
                counts[side] += 1;
            }
        }
    }
    let [left, right] = edges.map(|[a, b, c, d, ..]| [a, b, c, d]);
    Outline {
        left,
        right,
        faces: bounds,
    }
}

/// The greatest `a * x + b * y + c` within `margin` of `(x, y)`.
fn around(
    DVec4 {
        x: a, y: b, w: c, ..
    }: DVec4,
    margin: f64,
) -> DVec3 {
    DVec3::new(a, b, c + (a.abs() + b.abs()) * margin)
}

/// `None` if `f32` could overflow.
fn narrow(values: DVec3) -> Option<[f32; 3]> {
    (values.abs().element_sum() < LARGEST).then(|| values.as_vec3().to_array())
}

/// A rectangle for a box with a corner behind the eye, which `project` gives all the screen and
/// infinite nearness. This cuts the screen by the box's outline. So the walls of a room beside the eye
/// are sorted after those of its own, and are mostly hidden by then.
pub(crate) fn tighten(viewport: &Viewport, solid: &Solid, pixels: f32, rectangle: &mut Rectangle) {
    let outline = outline(viewport, solid, pixels, Side::Front);
    let [right, bottom] = viewport.grid.size.map(f64::from);
    let mut corners = [DVec3::ZERO; 12];
    corners[..4].copy_from_slice(
        &[(-1.0, -1.0), (right, -1.0), (right, bottom), (-1.0, bottom)]
            .map(|(x, y)| DVec3::new(x, y, 0.0)),
    );
    let mut len = 4;
    for (side, edges) in [(1.0, outline.left), (-1.0, outline.right)] {
        for Edge { slope, offset } in edges
            .into_iter()
            .take_while(|edge| edge.offset.abs() < ENDLESS)
        {
            len = cut(
                &mut corners,
                len,
                DVec4::new(1.0, (-slope).into(), 0.0, (-offset).into()) * side,
            );
        }
    }
    let Some(low) = corners[..len].iter().copied().reduce(DVec3::min) else {
        return;
    };
    let high = corners[..len].iter().copied().fold(low, DVec3::max);
    let cell =
        |pixel: f64, end: f64, side: usize| (pixel.clamp(0.0, end - 1.0) as usize / side) as u16;
    rectangle.columns = [low.x, high.x].map(|x| cell(x, right, CELL_WIDTH));
    rectangle.bands = [low.y, high.y].map(|y| cell(y, bottom, CELL_HEIGHT));
    for face in outline
        .faces
        .into_iter()
        .filter(|face| face.offset < ENDLESS)
    {
        let nearness = corners[..len].iter().map(|at| {
            f64::from(face.across) * at.x + f64::from(face.down) * at.y + f64::from(face.offset)
        });
        rectangle.nearest = rectangle
            .nearest
            .min((nearness.fold(0.0, f64::max) as f32).next_up());
    }
    if viewport.perspective {
        let w = viewport.rows.w;
        let most = w.dot(solid.center.extend(1.0))
            + solid
                .axes
                .transpose_mul_vec3(w.truncate())
                .abs()
                .element_sum();
        rectangle.farthest =
            (((1.0 - NEARNESS_ROUNDING) / (most + solid.pad)) as f32).clamp(0.0, ENDLESS);
    }
}
