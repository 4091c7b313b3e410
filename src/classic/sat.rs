//! Opsenica's SAT in intrinsics: `ispc/classic/sat.ispc`, function for function.
//!
//! It has the same axes in the same order, the same early exits, and the same gather for each entry of a
//! matrix. So the two differ only in their language.

use core::arch::x86_64::{_mm256_i32gather_ps, _mm256_loadu_si256, _mm256_storeu_ps};

use glam::Mat4;

use super::view::Lens;
use crate::kernel::vector3::{Vector3, vector3};
use crate::simd::avx2::Avx2;
use crate::simd::cast::Floats;
use crate::simd::sse4::Sse4;
use crate::simd::{MAX_LANES, Masking, SetBits, Vector};

/// An instruction set that reads one entry of consecutive matrices, a matrix to a lane.
pub(super) trait Gather: Masking + Send {
    #[cfg_attr(optimised, inline(always))]
    fn entry(self, matrices: &[[f32; 16]], entry: usize) -> Self::F {
        let mut values = [0.0; MAX_LANES];
        for (value, matrix) in values.iter_mut().zip(&matrices[..Self::LANES]) {
            *value = matrix[entry];
        }
        self.load(&values)
    }
}

/// It has no gather instruction.
impl Gather for Sse4 {}

impl Gather for Avx2 {
    #[cfg_attr(optimised, inline(always))]
    fn entry(self, matrices: &[[f32; 16]], entry: usize) -> Self::F {
        const OFFSETS: [i32; 8] = [0, 16, 32, 48, 64, 80, 96, 112];
        let floats = &matrices.as_flattened()[entry..=entry + 112];
        let mut values = [0.0; 8];
        // SAFETY: `self` proves AVX2. Each offset is within `floats`, and both arrays hold one vector.
        unsafe {
            let offsets = _mm256_loadu_si256(OFFSETS.as_ptr().cast());
            let gathered = _mm256_i32gather_ps::<4>(floats.as_ptr(), offsets);
            _mm256_storeu_ps(values.as_mut_ptr(), gathered);
        }
        crate::simd::Simd::load(self, &values)
    }
}

/// A box in view space for each lane, and the lens that it is tested against.
struct Obb<S: Masking> {
    simd: S,
    lens: Lens,
    center: Vector3<S::F>,
    axes: [Vector3<S::F>; 3],
    extents: [S::F; 3],
}

#[cfg_attr(optimised, inline(always))]
fn transform<F: Vector>(columns: &[Vector3<F>; 4], [x, y, z]: [F; 3]) -> Vector3<F> {
    columns[0].mul_add(x, columns[1].mul_add(y, columns[2].mul_add(z, columns[3])))
}

/// Each test gives a bit for each lane that it separates from the frustum.
impl<S: Masking> Obb<S> {
    #[cfg_attr(optimised, inline(always))]
    fn orient(simd: S, lens: Lens, model_view: &[Vector3<S::F>; 4], corners: [S::F; 6]) -> Self {
        let [x, y, z, high_x, high_y, high_z] = corners;
        let origin = transform(model_view, [x, y, z]);
        let ends = [[high_x, y, z], [x, high_y, z], [x, y, high_z]];
        let mut center = origin;
        let mut axes = [origin; 3];
        let mut extents = [x; 3];
        for k in 0..3 {
            let edge = transform(model_view, ends[k]) - origin;
            let length = edge.dot(edge).sqrt();
            center = edge.mul_add(simd.splat(0.5), center);
            axes[k] = edge * (simd.splat(1.0) / length);
            extents[k] = length * simd.splat(0.5);
        }
        Self {
            simd,
            lens,
            center,
            axes,
            extents,
        }
    }

    /// The box's half-length along an axis, given the dot products of that with its own.
    #[cfg_attr(optimised, inline(always))]
    fn radius(&self, cosines: Vector3<S::F>) -> S::F {
        cosines.abs().dot(Vector3(self.extents))
    }

    #[cfg_attr(optimised, inline(always))]
    fn misses(&self, middle: S::F, radius: S::F, spread: S::F, m_z: S::F) -> u32 {
        let simd = self.simd;
        let zero = simd.splat(0.0);
        let growth = simd.splat(self.lens.z_far / self.lens.z_near);
        let near = simd.splat(self.lens.z_near) * m_z;
        let (low, high) = (near - spread, near + spread);
        let low = simd.select(simd.less(low, zero), low * growth, low);
        let high = simd.select(simd.less(zero, high), high * growth, high);
        high.lt(middle - radius) | (middle + radius).lt(low)
    }

    #[cfg_attr(optimised, inline(always))]
    fn separates(&self, m: Vector3<S::F>) -> u32 {
        let radius = self.radius(vector3!(k => m.dot(self.axes[k])));
        let [x, y, z] = m.0;
        let across = x.abs() * self.simd.splat(self.lens.x_near);
        let spread = y.abs().mul_add(self.simd.splat(self.lens.y_near), across);
        self.misses(m.dot(self.center), radius, spread, z)
    }

    /// `separates_xz` if `SIDE` is 0, and `separates_yz` if it is 1.
    #[cfg_attr(optimised, inline(always))]
    fn separates_in_plane<const SIDE: usize>(&self, side: S::F, z: S::F) -> u32 {
        let cosines = vector3!(k => side.mul_add(self.axes[k].0[SIDE], z * self.axes[k].0[2]));
        let middle = side.mul_add(self.center.0[SIDE], z * self.center.0[2]);
        let near = self.simd.splat([self.lens.x_near, self.lens.y_near][SIDE]);
        self.misses(middle, self.radius(cosines), near * side.abs(), z)
    }

    /// A vector leaves a group of axes as soon as all its boxes are separated.
    #[cfg_attr(optimised, inline(always))]
    fn separated(&self) -> u32 {
        let simd = self.simd;
        let lens = self.lens;
        let zero = simd.splat(0.0);
        let [x, y, z] = Vector3::splat(simd, &[lens.x_near, lens.y_near, lens.z_near]).0;

        let radius = self.radius(vector3!(k => self.axes[k].0[2]));
        let depth = self.center.0[2];
        let mut apart = z.lt(depth - radius) | (depth + radius).lt(simd.splat(lens.z_far));
        if apart == S::ALL {
            return apart;
        }
        apart |= self.separates_in_plane::<0>(z, x) | self.separates_in_plane::<0>(zero - z, x);
        apart |= self.separates_in_plane::<1>(z, y) | self.separates_in_plane::<1>(zero - z, y);
        if apart == S::ALL {
            return apart;
        }
        for axis in self.axes {
            apart |= self.separates(axis);
        }
        if apart == S::ALL {
            return apart;
        }
        for Vector3(axis) in self.axes {
            apart |= self.separates_in_plane::<1>(zero - axis[2], axis[1]);
        }
        if apart == S::ALL {
            return apart;
        }
        for Vector3(axis) in self.axes {
            apart |= self.separates_in_plane::<0>(axis[2], zero - axis[0]);
        }
        if apart == S::ALL {
            return apart;
        }
        let left = zero - x;
        let bottom = zero - y;
        for axis in self.axes {
            for edge in [[left, bottom, z], [x, bottom, z], [left, y, z], [x, y, z]] {
                apart |= self.separates(Vector3(edge).cross(axis));
            }
        }
        apart
    }
}

/// A bit for each visible box of the vector at the start of `columns` and of `matrices`.
#[cfg_attr(optimised, inline(always))]
fn visible<S: Gather>(simd: S, lens: Lens, columns: [&[f32]; 6], matrices: &[[f32; 16]]) -> u32 {
    let mut corners = [simd.splat(0.0); 6];
    for (corner, column) in corners.iter_mut().zip(columns) {
        *corner = simd.load(column);
    }
    let mut model_view = [Vector3([simd.splat(0.0); 3]); 4];
    for (j, column) in model_view.iter_mut().enumerate() {
        *column = vector3!(i => simd.entry(matrices, 4 * j + i));
    }
    S::ALL & !Obb::orient(simd, lens, &model_view, corners).separated()
}

/// Lists the visible boxes and returns their number. `columns` holds the six columns of `min` and `max`, each
/// as long as `model_views`. Those are padded beyond the `len` boxes to whole vectors.
pub(super) fn cull<S: Gather>(
    simd: S,
    lens: Lens,
    (columns, model_views): (&[f32], &[Mat4]),
    len: usize,
    list: &mut [u32],
) -> usize {
    let matrices = Mat4::as_floats(model_views);
    let stride = model_views.len();
    simd.enable(
        #[cfg_attr(optimised, inline(always))]
        || {
            let mut kept = 0;
            for first in (0..len).step_by(S::LANES) {
                let columns = core::array::from_fn(|k| &columns[k * stride + first..]);
                let live = S::ALL >> (first + S::LANES).saturating_sub(len);
                let lanes = live & visible(simd, lens, columns, &matrices[first..]);
                for lane in SetBits(lanes.into()) {
                    list[kept] = (first + lane) as u32;
                    kept += 1;
                }
            }
            kept
        },
    )
}
