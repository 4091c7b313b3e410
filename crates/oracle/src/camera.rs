//! How uncertain a matrix leaves its depth planes.
//!
//! The library intersects planes. This takes the corners of clip space back through the inverse.

use cullis::glam::{DMat4, DVec3, DVec4};
use cullis::{DepthOrder, DepthRange};

/// One of the two planes that bound depth.
pub(crate) struct DepthPlane {
    /// The rows whose sum it is.
    pub rows: [DVec4; 2],
    /// How far it is moved out for rule 1, and for rule 2. `None` leaves it out.
    pub moves: [Option<f64>; 2],
}

/// The eye, if there is one, and the planes of the least and the greatest depth. `order` is the
/// user's word on which is the near one. Only a matrix of arbitrary bits has none.
pub(crate) fn depth_planes(
    matrix: &DMat4,
    depth: DepthRange,
    order: Option<DepthOrder>,
    rounding: f64,
) -> (Option<DVec3>, [DepthPlane; 2]) {
    let [x, y, z, w] = [0, 1, 2, 3].map(|i| matrix.row(i));
    let least = if depth == DepthRange::ZeroToOne {
        0.0
    } else {
        -1.0
    };
    let rows = [[w * -least, z], [w, -z]];
    // The columns of the inverse, but for a common factor.
    let back = [
        across([y, z, w]),
        -across([x, z, w]),
        across([x, y, w]),
        -across([x, y, z]),
    ];
    let point = |p: DVec4| Some(p.truncate() / p.w).filter(|p| p.as_vec3().is_finite());
    let eye = point(back[2]);
    let faces = [least, 1.0].map(|z| {
        [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(x, y)| {
            point(back[0] * x + back[1] * y + back[2] * z + back[3])
                .filter(|corner| w.dot(corner.extend(1.0)) >= 0.0)
        })
    });
    let reach = |points: &[Option<DVec3>]| {
        let points = points.iter().chain([&eye]).flatten();
        points.fold(0.0, |reach, p| p.abs().max_element().max(reach))
    };
    let e = |i: usize, reach: f64| {
        let sum = rows[i][0].abs() + rows[i][1].abs();
        rounding * (sum.truncate().element_sum() * reach + sum.w)
    };
    let planes = rows.map(|[a, b]| a + b);
    let height = |i: usize, point: DVec3| planes[i].dot(point.extend(1.0));
    let eye_on_plane = |i: usize| eye.is_some_and(|eye| height(i, eye).abs() <= e(0, reach(&[])));
    let is_far = |i: usize| match order {
        Some(order) => eye.is_some() && (order == DepthOrder::Forward) == (i == 1),
        None => eye.is_some_and(|eye| eye_on_plane(i) || height(i, eye) > 0.0),
    };
    let near_e = |i: usize| {
        let Some(eye) = eye else {
            return e(i, reach(&faces[i]));
        };
        let face = match faces[i].contains(&None) {
            true => f32::MAX.into(),
            false => reach(&faces[i]),
        };
        let distance = height(i, eye).abs() / planes[i].truncate().length();
        e(i, face.min(reach(&[]) + 1000.0 * distance))
    };
    // A matrix that is no camera's has no uncertainty to speak of, and rule 2 spares its depth.
    let sound = is_sound([x, y, w]) || w.truncate() == DVec3::ZERO && is_sound([x, y, z]);
    // Where a far plane runs along an edge of the view, `f64` cannot tell whether its face ends.
    let grazes = |i: usize| {
        let [x, y, w] = [x, y, w].map(DVec4::truncate);
        let normal = planes[i].truncate().normalize_or_zero();
        let edges = [(x, y), (x, -y), (-x, y), (-x, -y)].map(|(a, b)| (w + a).cross(w + b));
        let along = |edge: &DVec3| normal.dot(edge.normalize_or_zero()).abs() < 1e-12;
        eye.is_some() && normal != DVec3::ZERO && edges.iter().any(along)
    };
    let plane = |i: usize| {
        let e = e(i, reach(&faces[i]));
        let depth = faces[1 - i].iter().flatten().map(|&p| height(i, p));
        let depth = depth.reduce(f64::min).unwrap_or(0.0);
        let moves = match () {
            _ if !sound => [Some(0.0), None],
            _ if !is_far(i) => [Some(near_e(i)), Some(5.0 * near_e(i))],
            _ if eye_on_plane(i) && planes[i].truncate() != DVec3::ZERO => [Some(near_e(i)), None],
            _ if grazes(i) => [Some(0.0), None],
            _ if faces[i].contains(&None) => [None, None],
            _ if 10.0 * e >= depth => [Some(e), None],
            _ => [Some(e), Some(5.0 * e)],
        };
        DepthPlane {
            rows: rows[i],
            moves,
        }
    };
    (eye, [plane(0), plane(1)])
}

/// Whether the normals are clearly independent, and of a size that cameras have.
fn is_sound(rows: [DVec4; 3]) -> bool {
    let [a, b, c] = rows.map(|row| row.truncate().normalize_or_zero());
    let sizes = rows.map(|row| row.truncate().length());
    let alike = |size: f64| (1e-9..1e9).contains(&(size / sizes[0]));
    a.cross(b).dot(c).abs() > 1e-6 && sizes.into_iter().all(alike)
}

/// The homogeneous point on three planes.
fn across(rows: [DVec4; 3]) -> DVec4 {
    let cofactor = |k: usize| DMat4::from_cols(DVec4::AXES[k], rows[0], rows[1], rows[2]);
    DVec4::from_array([0, 1, 2, 3].map(|k| cofactor(k).determinant()))
}
