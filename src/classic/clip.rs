//! A box's corners in clip space, for the methods that compare them with `±w`.

use glam::{Mat4, Vec4};

use super::answer::{Answer, kept};
use super::view::View;
use crate::shape::Aabb;

/// The chosen rows of `view_projection × model`, in scalar code.
#[cfg_attr(optimised, inline(always))]
pub(super) fn rows<const N: usize>(view: &View, model: &Mat4, rows: [usize; N]) -> [[f32; 4]; N] {
    let left = view.view_projection.to_cols_array_2d();
    let right = model.to_cols_array_2d();
    let mut product = [[0.0; 4]; N];
    for (out, i) in product.iter_mut().zip(rows) {
        for (out, c) in out.iter_mut().zip(&right) {
            *out = left[0][i] * c[0] + left[1][i] * c[1] + left[2][i] * c[2] + left[3][i] * c[3];
        }
    }
    product
}

/// Bit `axis` of a corner's `index` picks the high end of that axis.
#[cfg_attr(optimised, inline(always))]
pub(super) fn pick(index: usize, axis: usize, low: f32, high: f32) -> f32 {
    if index >> axis & 1 == 0 { low } else { high }
}

/// One corner by a full matrix product.
#[cfg_attr(optimised, inline(always))]
pub(super) fn corner(rows: &[[f32; 4]; 4], aabb: &Aabb, index: usize) -> [f32; 4] {
    let pick = |k: usize| pick(index, k, aabb.min[k], aabb.max[k]);
    let (x, y, z) = (pick(0), pick(1), pick(2));
    let dot = |row: &[f32; 4]| row[0] * x + row[1] * y + row[2] * z + row[3];
    [dot(&rows[0]), dot(&rows[1]), dot(&rows[2]), dot(&rows[3])]
}

/// All eight corners as two groups of `[x, y, z, w]`, a corner in each lane.
#[cfg_attr(optimised, inline(always))]
pub(super) fn corner_lanes(view: &View, aabb: &Aabb, model: &Mat4) -> [[Vec4; 4]; 2] {
    let matrix = view.view_projection * *model;
    let (min, max) = (aabb.min, aabb.max);
    let x = Vec4::new(min.x, max.x, min.x, max.x);
    let y = Vec4::new(min.y, min.y, max.y, max.y);
    let (mut low, mut high) = ([Vec4::ZERO; 4], [Vec4::ZERO; 4]);
    for i in 0..4 {
        let row = matrix.row(i);
        let shared = x * row.x + y * row.y + row.w;
        low[i] = shared + Vec4::splat(min.z) * row.z;
        high[i] = shared + Vec4::splat(max.z) * row.z;
    }
    [low, high]
}

/// Kapoulkine's test. `|` in place of `||` keeps it free of branches.
#[cfg_attr(optimised, inline(always))]
pub(super) fn kapoulkine(view: &View, aabb: &Aabb, model: &Mat4) -> Answer {
    let [[x0, y0, z0, w0], [x1, y1, z1, w1]] = corner_lanes(view, aabb, model);
    let outside = (x0.cmplt(-w0) & x1.cmplt(-w1)).all()
        | (x0.cmpgt(w0) & x1.cmpgt(w1)).all()
        | (y0.cmplt(-w0) & y1.cmplt(-w1)).all()
        | (y0.cmpgt(w0) & y1.cmpgt(w1)).all()
        | (z0.cmplt(Vec4::ZERO) & z1.cmplt(Vec4::ZERO)).all()
        | (z0.cmpgt(w0) & z1.cmpgt(w1)).all();
    kept(!outside)
}
