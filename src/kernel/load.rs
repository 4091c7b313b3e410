//! From any layout to an object per lane.
//!
//! Lengths come out doubled, as `min + max` and `max - min`: that spares the halving, and the
//! rounding that halving does to the smallest numbers. `SPHERE` objects are spheres, and `TRANSFORMED`
//! ones have a transform.

use super::vector3::{Vector3, stretch_squared, vector3};
use crate::frustum::planes::Plane;
use crate::kernel::source::{GROUP, Shapes, Source, Transforms};
use crate::simd::{Simd, Vector, prefetch};

/// Each plane moves outward by this much of the largest sum of magnitudes that goes into one of
/// the object's world coordinates. The rounding errors of stages 2 and 3 add up to at most
/// `20 × 2⁻²⁴` along each axis, and `√3` times that along a normal.
pub(super) const PAD: f32 = 2.1e-6;

/// Added to a square that may have underflowed: a hundred times the least normal `f32`.
const UNDERFLOWED: f32 = 1e-36;
/// How many objects ahead stage 1 asks for memory. Tuned.
const AHEAD: usize = 4 * GROUP;

/// A source whose kind of object is known when compiling.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a, S, const SPHERE: bool, const TRANSFORMED: bool> {
    pub(super) simd: S,
    span: usize,
    shapes: Shapes<'a>,
    transforms: Transforms<'a>,
}

impl<'a, S: Simd, const SPHERE: bool, const TRANSFORMED: bool> Reader<'a, S, SPHERE, TRANSFORMED> {
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn new(simd: S, source: &Source<'a>) -> Self {
        let span = source.span();
        Self {
            simd,
            span,
            shapes: source.shapes.first(span),
            transforms: source.transforms.first(span),
        }
    }

    /// Lanes `lane..` of the group at `start`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn load(&self, start: u32, lane: usize) -> Object<S, SPHERE, TRANSFORMED> {
        let simd = self.simd;
        let at = group_start(start, self.span) + lane;
        let shapes = match self.shapes {
            Shapes::Boxes(all) if !SPHERE => Shapes::Boxes(all.window(at, S::LANES)),
            Shapes::Spheres(all) if SPHERE => Shapes::Spheres(all.window(at, S::LANES)),
            columns => columns,
        };
        let shape = self.shape(
            shapes,
            #[cfg_attr(optimised, inline(always))]
            |column| simd.load(&column[at..]),
            #[cfg_attr(optimised, inline(always))]
            |lane| lane,
        );
        let transforms = match self.transforms {
            _ if !TRANSFORMED => Transforms::None,
            Transforms::None => Transforms::None,
            Transforms::Matrices(all) => Transforms::Matrices(&all[at..][..S::LANES]),
            Transforms::Columns(all) => Transforms::Columns(all.window(at, S::LANES)),
            Transforms::Rows(all) => Transforms::Rows(all.window(at, S::LANES)),
        };
        for i in 0..S::LANES {
            match transforms {
                Transforms::None => {}
                Transforms::Matrices(all) => prefetch(all, AHEAD + i),
                Transforms::Columns(all) | Transforms::Rows(all) => all.prefetch(AHEAD + i),
            }
        }
        Object::new(
            simd,
            shape,
            self.matrix(
                transforms,
                #[cfg_attr(optimised, inline(always))]
                |lane| lane,
            ),
        )
    }

    /// The objects at the first few `indices`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn gather(&self, indices: &[u32]) -> Object<S, SPHERE, TRANSFORMED> {
        let simd = self.simd;
        let indices = &indices[..S::LANES];
        let last = self.span.checked_sub(1).expect("an object");
        let shape = self.shape(
            self.shapes,
            // With one length for all columns, each index is clamped once.
            #[cfg_attr(optimised, inline(always))]
            |column| simd.gather(&column[..self.span], indices),
            #[cfg_attr(optimised, inline(always))]
            |lane| last.min(indices[lane] as usize),
        );
        let transforms = match self.transforms {
            Transforms::Matrices(all) => Transforms::Matrices(&all[..self.span]),
            strided => strided,
        };
        let matrix = self.matrix(
            transforms,
            #[cfg_attr(optimised, inline(always))]
            |lane| last.min(indices[lane] as usize),
        );
        Object::new(simd, shape, matrix)
    }

    /// [`gather`](Self::gather), compiled once for all the kernels that do much with each object.
    #[inline(never)]
    pub(super) fn gather_apart(&self, indices: &[u32]) -> Object<S, SPHERE, TRANSFORMED> {
        enabled!(self.simd, self.gather(indices))
    }

    /// `min` and `max`, or the centre and the radius: from each `column`, or from each `index`.
    #[cfg_attr(optimised, inline(always))]
    fn shape(
        &self,
        shapes: Shapes,
        column: impl Fn(&[f32]) -> S::F,
        index: impl Fn(usize) -> usize,
    ) -> [Vector3<S::F>; 2] {
        let simd = self.simd;
        match shapes {
            Shapes::BoxColumns(all) if !SPHERE => [
                vector3!(k => column(all[k])),
                vector3!(k => column(all[3 + k])),
            ],
            Shapes::SphereColumns(all) if SPHERE => {
                [vector3!(k => column(all[k])), Vector3([column(all[3]); 3])]
            }
            Shapes::Boxes(all) if !SPHERE => {
                let low = simd.quads(
                    #[cfg_attr(optimised, inline(always))]
                    |lane| all.get(index(lane)),
                );
                let high = simd.quads(
                    #[cfg_attr(optimised, inline(always))]
                    |lane| &all.get(index(lane))[2..],
                );
                [vector3!(k => low[k]), Vector3([low[3], high[2], high[3]])]
            }
            Shapes::Spheres(all) if SPHERE => {
                let [x, y, z, radius] = simd.quads(
                    #[cfg_attr(optimised, inline(always))]
                    |lane| all.get(index(lane)),
                );
                [Vector3([x, y, z]), Vector3([radius; 3])]
            }
            _ => unreachable!("the reader is for another kind of object"),
        }
    }

    /// The top three rows of each transform, as `[column][row]`.
    #[cfg_attr(optimised, inline(always))]
    fn matrix(&self, transforms: Transforms, index: impl Fn(usize) -> usize) -> [[S::F; 3]; 4] {
        let simd = self.simd;
        match transforms {
            _ if !TRANSFORMED => [[simd.splat(0.0); 3]; 4],
            Transforms::None => unreachable!("the reader is for another kind of object"),
            Transforms::Matrices(all) => simd.transpose(
                #[cfg_attr(optimised, inline(always))]
                |lane| &all[index(lane)],
            ),
            Transforms::Columns(all) | Transforms::Rows(all) => {
                let a = simd.quads(
                    #[cfg_attr(optimised, inline(always))]
                    |lane| all.get(index(lane)),
                );
                let b = simd.quads(
                    #[cfg_attr(optimised, inline(always))]
                    |lane| &all.get(index(lane))[4..],
                );
                let c = simd.quads(
                    #[cfg_attr(optimised, inline(always))]
                    |lane| &all.get(index(lane))[8..],
                );
                if matches!(transforms, Transforms::Rows(_)) {
                    [
                        [a[0], b[0], c[0]],
                        [a[1], b[1], c[1]],
                        [a[2], b[2], c[2]],
                        [a[3], b[3], c[3]],
                    ]
                } else {
                    [
                        [a[0], a[1], a[2]],
                        [a[3], b[0], b[1]],
                        [b[2], b[3], c[0]],
                        [c[1], c[2], c[3]],
                    ]
                }
            }
        }
    }
}

/// Where the group at `start` is read from.
#[cfg_attr(optimised, inline(always))]
pub(super) fn group_start(start: u32, span: usize) -> usize {
    (start as usize).min(span.checked_sub(GROUP).expect("a whole group"))
}

/// An object as stored.
#[derive(Clone, Copy)]
pub(super) struct Object<S: Simd, const SPHERE: bool, const TRANSFORMED: bool> {
    pub(super) simd: S,
    /// A box's `min`, or a sphere's centre.
    low: Vector3<S::F>,
    /// A box's `max`, or a sphere's radius.
    high: Vector3<S::F>,
    /// The centre in model space.
    pub(super) local: Vector3<S::F>,
    /// The half-extents in model space. One is negative if the object is empty.
    pub(super) extent: Vector3<S::F>,
    /// The transform's first three columns, if `TRANSFORMED`.
    pub(super) basis: [Vector3<S::F>; 3],
    /// Its translation, if `TRANSFORMED`.
    pub(super) origin: Vector3<S::F>,
}

impl<S: Simd, const SPHERE: bool, const TRANSFORMED: bool> Object<S, SPHERE, TRANSFORMED> {
    #[cfg_attr(optimised, inline(always))]
    fn new(simd: S, [low, high]: [Vector3<S::F>; 2], [x, y, z, t]: [[S::F; 3]; 4]) -> Self {
        let (local, extent) = if SPHERE {
            (low + low, high + high)
        } else {
            (low + high, high - low)
        };
        let basis = [Vector3(x), Vector3(y), Vector3(z)];
        Self {
            simd,
            low,
            high,
            local,
            extent,
            basis,
            origin: Vector3(t) + Vector3(t),
        }
    }

    /// The same object with `point` as the world's origin. Rounding errors then grow with the
    /// distance from that point only.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn seen_from(self, point: &[f32]) -> Self {
        let point = Vector3::splat(self.simd, point);
        let mut local = self.local;
        let mut origin = self.origin;
        if TRANSFORMED {
            origin = origin - (point + point);
        } else {
            local = (self.low - point) + (if SPHERE { self.low } else { self.high } - point);
        }
        // Adding zero turns the `-0.0` of `-0.0 - 0.0`, which would pass for empty, into `0.0`.
        let extent = self.extent + Vector3([self.simd.splat(0.0); 3]);
        Self {
            local,
            extent,
            origin,
            ..self
        }
    }

    /// The centre in world space.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn world_centre(&self) -> Vector3<S::F> {
        if !TRANSFORMED {
            return self.local;
        }
        let ([x, y, z], [a, b, c]) = (self.basis, self.local.0);
        z.mul_add(c, y.mul_add(b, x.mul_add(a, self.origin)))
    }

    /// The world-space half-extents of a model-space box with half-extents `extent`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn spread(&self, extent: Vector3<S::F>) -> Vector3<S::F> {
        if !TRANSFORMED {
            return extent;
        }
        let ([x, y, z], [a, b, c]) = (self.basis, extent.0);
        z.abs().mul_add(c, y.abs().mul_add(b, x.abs() * a))
    }

    /// The magnitudes that go into each world coordinate, summed. Rounding errors grow with these.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn magnitudes(&self) -> Vector3<S::F> {
        let linear = self.spread(self.local.abs() + self.extent);
        if TRANSFORMED {
            linear + self.origin.abs()
        } else {
            linear
        }
    }

    /// The radius of a sphere around it: the least, or under shear a little more.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn bounding_radius(&self) -> S::F {
        match (SPHERE, TRANSFORMED) {
            (true, false) => self.extent.0[0],
            (true, true) => {
                self.extent.0[0]
                    * (stretch_squared(self.basis) + self.simd.splat(UNDERFLOWED)).sqrt()
            }
            (false, false) => self.extent.dot(self.extent).sqrt(),
            (false, true) => {
                let [x, y, z] = self.world_body().axes;
                let shear = x.dot(y).abs() + y.dot(z).abs() + z.dot(x).abs();
                x.dot_add(x, y.dot_add(y, z.dot_add(z, shear + shear)))
                    .sqrt()
            }
        }
    }

    /// The lanes that are empty and hold no NaN.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn empty(&self) -> u32 {
        let (low, high) = (self.low.0, self.high.0);
        let inverted = match SPHERE {
            true => high[0].lt(self.simd.splat(0.0)),
            false => high[0].lt(low[0]) | high[1].lt(low[1]) | high[2].lt(low[2]),
        };
        if inverted == 0 {
            return 0;
        }
        // Magnitudes sum to a NaN only if one is a NaN.
        let mut all = self.low.abs() + self.high.abs();
        if TRANSFORMED {
            let [x, y, z] = self.basis;
            all = all + x.abs() + y.abs() + z.abs() + self.origin.abs();
        }
        inverted & self.simd.splat(0.0).le(all.sum())
    }

    /// The object in world space.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn world_body(&self) -> Body<S, SPHERE, TRANSFORMED> {
        let magnitude = self.magnitudes().largest();
        let ([x, y, z], [a, b, c]) = (self.basis, self.extent.0);
        Body {
            simd: self.simd,
            centre: self.world_centre(),
            axes: if TRANSFORMED {
                [x * a, y * b, z * c]
            } else {
                [self.extent; 3]
            },
            magnitude,
            pad: magnitude * self.simd.splat(PAD),
        }
    }
}

/// The points `centre + Σ t_k axes[k]`, for `t` in the cube `[-1, 1]³` or the unit ball.
pub(super) struct Body<S: Simd, const SPHERE: bool, const TRANSFORMED: bool> {
    simd: S,
    pub(super) centre: Vector3<S::F>,
    /// Unless `TRANSFORMED`, axis `k` is only component `k` of this.
    pub(super) axes: [Vector3<S::F>; 3],
    /// The largest of [`Object::magnitudes`].
    pub(super) magnitude: S::F,
    pub(super) pad: S::F,
}

impl<S: Simd, const SPHERE: bool, const TRANSFORMED: bool> Body<S, SPHERE, TRANSFORMED> {
    /// `normal · axes[k]` for each `k`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn along(&self, normal: Vector3<S::F>) -> Vector3<S::F> {
        vector3!(k => if TRANSFORMED { normal.dot(self.axes[k]) } else { normal.0[k] * self.axes[k].0[k] })
    }

    /// `plane`, moved outward by the pad, as the body sees it.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn pull_back(&self, plane: &Plane) -> Side<S::F> {
        let normal = Vector3::splat(self.simd, &plane.normal);
        let distance = normal.dot_add(self.centre, self.simd.splat(plane.twice_offset));
        Side {
            s: distance + self.pad,
            p: self.along(normal),
        }
    }
}

/// A plane in a body's own coordinates: it keeps the `t` for which `s + p · t >= 0`.
#[derive(Clone, Copy)]
pub(super) struct Side<F> {
    pub(super) s: F,
    pub(super) p: Vector3<F>,
}

impl<F: Vector> Side<F> {
    /// The largest `p · t`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn radius<const SPHERE: bool>(&self) -> F {
        if SPHERE {
            self.p.dot(self.p).sqrt()
        } else {
            self.p.abs().sum()
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(super) fn times(&self, weight: F) -> Self {
        Self {
            s: self.s * weight,
            p: self.p * weight,
        }
    }

    /// `self + other * weight`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn plus(&self, other: &Self, weight: F) -> Self {
        Self {
            s: other.s.mul_add(weight, self.s),
            p: other.p.mul_add(weight, self.p),
        }
    }
}
