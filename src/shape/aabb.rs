use glam::{BVec3, DVec3, Mat4, Vec3};

/// An axis-aligned box, faces included.
///
/// It may be flat or a point. With `min > max` on an axis it is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Aabb {
    /// The corner with the least coordinates.
    pub min: Vec3,
    /// The corner with the greatest coordinates.
    pub max: Vec3,
}

impl Aabb {
    /// The box around no points. It is never visible.
    pub const EMPTY: Self = Self::new(Vec3::INFINITY, Vec3::NEG_INFINITY);

    /// The box from `min` to `max`, as given: the corners are not sorted.
    #[must_use]
    pub const fn new(min: Vec3, max: Vec3) -> Self {
        Self { min, max }
    }

    /// The box that reaches `half_extents` from `center` each way.
    #[must_use]
    pub fn from_center_half_extents(center: Vec3, half_extents: Vec3) -> Self {
        Self::new(center - half_extents, center + half_extents)
    }

    /// The smallest box around `points`, or [`Aabb::EMPTY`] if there are none.
    ///
    /// A NaN in a point gives a box of NaNs, which is always kept.
    #[must_use]
    pub fn from_points<P: core::borrow::Borrow<Vec3>>(points: impl IntoIterator<Item = P>) -> Self {
        let mut aabb = Self::EMPTY;
        for point in points {
            let point = *point.borrow();
            if point.is_nan() {
                return Self::new(Vec3::NAN, Vec3::NAN);
            }
            aabb = aabb.union(&Self::new(point, point));
        }
        aabb
    }

    /// Whether `min > max` on some axis, with no NaN anywhere.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.min.cmpgt(self.max).any() && !self.is_nan()
    }

    /// The smallest box around this one after an affine `transform`, rounded outward.
    ///
    /// The bottom row is ignored. An empty box stays empty, and a NaN or an infinity gives a box
    /// that is always kept, just as if the two were culled together.
    ///
    /// An object's occluder must be in the space of its box, so for this one it needs
    /// [`Occluder::transformed`](crate::Occluder::transformed).
    #[must_use]
    pub fn transformed(&self, transform: &Mat4) -> Self {
        let columns = affine_columns(transform);
        if self.is_nan() || columns.iter().any(|column| column.is_nan()) {
            return Self::new(Vec3::NAN, Vec3::NAN);
        }
        if self.is_empty() {
            return Self::EMPTY;
        }
        if !self.is_finite() || !columns.iter().all(|column| column.is_finite()) {
            return Self::new(Vec3::NEG_INFINITY, Vec3::INFINITY);
        }
        // Products of two `f32`s are exact in `f64`, so only the sums round.
        let (mut min, mut max) = (columns[3], columns[3]);
        for (axis, column) in columns[..3].iter().enumerate() {
            let ends = [self.min[axis], self.max[axis]].map(|end| *column * f64::from(end));
            min = sum_down(min, ends[0].min(ends[1]));
            max = -sum_down(-max, -ends[0].max(ends[1]));
        }
        Self::new(narrow_down(min), -narrow_down(-max))
    }

    /// The eight corners. Bit `k` of a corner's index picks `max` on axis `k`.
    #[must_use]
    pub fn corners(&self) -> [Vec3; 8] {
        core::array::from_fn(|i| {
            let high = BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0);
            Vec3::select(high, self.max, self.min)
        })
    }

    /// The twelve edges as lines, for debug drawing.
    #[must_use]
    pub fn edges(&self) -> [[Vec3; 2]; 12] {
        const STARTS: [[usize; 4]; 3] = [[0, 2, 4, 6], [0, 1, 4, 5], [0, 1, 2, 3]];
        let corners = self.corners();
        core::array::from_fn(|i| {
            let axis = i / 4;
            let start = STARTS[i / 4][i % 4];
            [corners[start], corners[start | 1 << axis]]
        })
    }

    /// `min`, then `max`: the order of the stored columns.
    #[inline]
    pub(crate) fn to_row(self) -> [f32; 6] {
        [
            self.min.x, self.min.y, self.min.z, self.max.x, self.max.y, self.max.z,
        ]
    }

    #[inline]
    pub(crate) fn from_row(row: [f32; 6]) -> Self {
        Self::new(Vec3::from_slice(&row), Vec3::from_slice(&row[3..]))
    }

    #[inline]
    pub(crate) fn union(&self, other: &Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    #[inline]
    pub(crate) fn contains(&self, other: &Self) -> bool {
        (self.min.cmple(other.min) & other.max.cmple(self.max)).all()
    }

    #[inline]
    pub(crate) fn is_nan(&self) -> bool {
        self.min.is_nan() || self.max.is_nan()
    }

    #[inline]
    pub(crate) fn is_finite(&self) -> bool {
        self.min.is_finite() && self.max.is_finite()
    }
}

/// The three axes and the translation, without the bottom row.
pub(crate) fn affine_columns(transform: &Mat4) -> [DVec3; 4] {
    core::array::from_fn(|k| transform.col(k).truncate().as_dvec3())
}

/// `a + b`, rounded toward minus infinity. Knuth's two-sum gives the rounding error.
fn sum_down(a: DVec3, b: DVec3) -> DVec3 {
    let sum = a + b;
    let part = sum - a;
    let error = (a - (sum - part)) + (b - part);
    DVec3::select(error.cmplt(DVec3::ZERO), sum.map(f64::next_down), sum)
}

/// `exact` as `f32`, rounded toward minus infinity.
fn narrow_down(exact: DVec3) -> Vec3 {
    let near = exact.as_vec3();
    Vec3::select(near.as_dvec3().cmpgt(exact), near.map(f32::next_down), near)
}
