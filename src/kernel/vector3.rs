//! A 3-vector in each lane.

use core::ops::{Add, Mul, Sub};

use crate::simd::{Simd, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Vector3<F>(pub(crate) [F; 3]);

/// The vector whose component `$k` is `$component`. Unlike a closure, this is sure to be inlined
/// into the function that has the CPU features.
macro_rules! vector3 {
    ($k:ident => $component:expr) => {
        Vector3([
            {
                let $k = 0;
                $component
            },
            {
                let $k = 1;
                $component
            },
            {
                let $k = 2;
                $component
            },
        ])
    };
}
pub(crate) use vector3;

impl<F: Vector> Vector3<F> {
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn splat<S: Simd<F = F>>(simd: S, values: &[f32]) -> Self {
        vector3!(k => simd.splat(values[k]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn abs(self) -> Self {
        vector3!(k => self.0[k].abs())
    }

    /// `self * factor + addend`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn mul_add(self, factor: F, addend: Self) -> Self {
        vector3!(k => self.0[k].mul_add(factor, addend.0[k]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn dot(self, other: Self) -> F {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        c.mul_add(z, b.mul_add(y, a * x))
    }

    /// `self · other + addend`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn dot_add(self, other: Self, addend: F) -> F {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        c.mul_add(z, b.mul_add(y, a.mul_add(x, addend)))
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn cross(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn sum(self) -> F {
        self.0[0] + self.0[1] + self.0[2]
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn largest(self) -> F {
        self.0[0].max(self.0[1]).max(self.0[2])
    }

    /// `value`, or a NaN where a component has its sign bit set.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn spoil_if_negative(self, value: F) -> F {
        value.or(self.0[0].or(self.0[1]).or(self.0[2]).sign_fill())
    }
}

impl<F: Vector> Add for Vector3<F> {
    type Output = Self;

    #[cfg_attr(optimised, inline(always))]
    fn add(self, other: Self) -> Self {
        vector3!(k => self.0[k] + other.0[k])
    }
}

impl<F: Vector> Sub for Vector3<F> {
    type Output = Self;

    #[cfg_attr(optimised, inline(always))]
    fn sub(self, other: Self) -> Self {
        vector3!(k => self.0[k] - other.0[k])
    }
}

impl<F: Vector> Mul<F> for Vector3<F> {
    type Output = Self;

    #[cfg_attr(optimised, inline(always))]
    fn mul(self, factor: F) -> Self {
        vector3!(k => self.0[k] * factor)
    }
}

/// At least the largest eigenvalue of `MᵀM` (Gershgorin), and just that for rotation and scale.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn stretch_squared<F: Vector>([x, y, z]: [Vector3<F>; 3]) -> F {
    let xy = x.dot(y).abs();
    let yz = y.dot(z).abs();
    let zx = z.dot(x).abs();
    x.dot_add(x, xy + zx)
        .max(y.dot_add(y, xy + yz))
        .max(z.dot_add(z, yz + zx))
}
