//! The contract, rule by rule.

use crate::camera::depth_planes;
use crate::clip::uneven;
use crate::exact::{self, CutBox, Row};
use crate::solid::Solid;
use cullis::glam::{DMat4, DVec3, DVec4, Mat4, Vec3, Vec4};
use cullis::{Aabb, DepthOrder, DepthRange, Precision, Sphere};

/// The tolerance, as a fraction of `S`.
pub(crate) const TOLERANCE: f64 = 1e-5;
/// Past this `S`, only rule 1 is promised.
const LARGEST_PROMISED: f64 = 1e9;

/// What the contract demands of one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expect {
    /// It must be set.
    Keep,
    /// It must be clear.
    Drop,
    /// Both are right.
    Either,
}

impl Expect {
    /// Whether `kept` is a right answer.
    #[must_use]
    pub fn allows(self, kept: bool) -> bool {
        self != if kept { Self::Drop } else { Self::Keep }
    }

    fn new(must_keep: bool, must_drop: bool) -> Self {
        match (must_keep, must_drop) {
            (true, _) => Self::Keep,
            (false, true) => Self::Drop,
            (false, false) => Self::Either,
        }
    }
}

/// Everything that the contract demands for one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ruling {
    /// Its bit at `Precision::Exact`.
    pub exact: Expect,
    /// Its bit at `Precision::Planes`, which keeps what no single plane rejects.
    pub planes: Expect,
    /// Its bit in `Classification::inside`.
    pub inside: Expect,
}

impl Ruling {
    const ODD: Self = Self {
        exact: Expect::Keep,
        planes: Expect::Keep,
        inside: Expect::Drop,
    };
    const ABSENT: Self = Self {
        exact: Expect::Drop,
        planes: Expect::Drop,
        inside: Expect::Drop,
    };

    /// The object's bit at `precision`.
    #[must_use]
    pub fn at(self, precision: Precision) -> Expect {
        if precision == Precision::Planes {
            self.planes
        } else {
            self.exact
        }
    }
}

/// Planes, exactly and in `f64`.
#[derive(Clone, Debug)]
struct Region {
    /// With unit normals. Planes that have no normal are left out.
    planes: Vec<DVec4>,
    exact: Vec<Row>,
    empty: bool,
}

impl Region {
    /// Each plane is a sum of rows, which no float need hold exactly.
    fn new(sums: &[Vec<DVec4>]) -> Self {
        let exact: Vec<Row> = sums.iter().map(|rows| exact::sum(rows)).collect();
        let planes = sums
            .iter()
            .map(|rows| rows.iter().sum::<DVec4>())
            .filter(|plane| plane.truncate() != DVec3::ZERO)
            .map(|plane| plane / plane.truncate().length())
            .collect();
        let empty = !CutBox::everywhere(&exact).survives();
        Self {
            planes,
            exact,
            empty,
        }
    }
}

/// The points that a matrix or a set of planes keeps, in exact arithmetic.
#[derive(Clone, Debug)]
pub struct Volume {
    /// What rule 1 speaks of.
    inner: Region,
    /// What rule 2 speaks of: a matrix's depth planes lie farther out, or are left out.
    outer: Region,
    eye: DVec3,
}

impl Volume {
    /// The volume that a finite view-projection matrix with forward-Z keeps.
    #[must_use]
    pub fn from_view_projection(matrix: Mat4, depth: DepthRange) -> Self {
        Self::from_rounded(matrix.as_dmat4(), depth, Some(DepthOrder::Forward), 4e-7)
    }

    /// The same for a camera whose user says that it has this `order`, and whose entries are
    /// uncertain by the share `rounding`.
    #[must_use]
    pub fn from_rounded(
        matrix: DMat4,
        depth: DepthRange,
        order: Option<DepthOrder>,
        rounding: f64,
    ) -> Self {
        let [x, y, _, w] = [0, 1, 2, 3].map(|i| matrix.row(i));
        let (eye, depths) = depth_planes(&matrix, depth, order, rounding);
        let [inner, outer] = [0, 1].map(|rule| {
            let sides = [x, -x, y, -y].map(|row| vec![w, row]);
            let depths = depths.iter().filter_map(|plane| {
                Some([&plane.rows[..], &[DVec4::W * plane.moves[rule]?]].concat())
            });
            Region::new(&sides.into_iter().chain(depths).collect::<Vec<_>>())
        });
        // An orthographic matrix does not say where its camera stands, so it gets the origin, which
        // gives the smallest tolerance.
        let eye = eye.unwrap_or_default();
        Self { inner, outer, eye }
    }

    /// The volume that finite `planes` keep. There may be up to 58.
    #[must_use]
    pub fn from_planes(planes: &[Vec4]) -> Self {
        let sums: Vec<_> = planes.iter().map(|plane| vec![plane.as_dvec4()]).collect();
        let inner = Region::new(&sums);
        Self {
            outer: inner.clone(),
            inner,
            eye: DVec3::ZERO,
        }
    }

    /// The planes of rule 1, with unit normals.
    #[must_use]
    pub fn planes(&self) -> &[DVec4] {
        &self.inner.planes
    }

    /// The planes of rule 2, with unit normals.
    #[must_use]
    pub fn outer_planes(&self) -> &[DVec4] {
        &self.outer.planes
    }

    /// Whether the planes of rule 1 enclose nothing.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.inner.empty
    }

    /// The contract's `S` for something whose own coordinates reach `magnitude`.
    pub(crate) fn scale(&self, magnitude: f64) -> f64 {
        magnitude.max(self.eye.abs().max_element())
    }

    /// The contract's tolerance for a finite box.
    #[must_use]
    pub fn tolerance(&self, aabb: &Aabb, transform: &Mat4) -> f64 {
        TOLERANCE * self.scale(Solid::from_box(aabb, transform).magnitude())
    }

    /// Whether the box shares a point with the volume. An empty box does not, and an odd one is
    /// taken to.
    #[must_use]
    pub fn touches(&self, aabb: &Aabb, transform: &Mat4) -> bool {
        self.judge_box(aabb, transform).exact == Expect::Keep
    }

    /// What the contract demands of a box at `precision`.
    #[must_use]
    pub fn expect(&self, aabb: &Aabb, transform: &Mat4, precision: Precision) -> Expect {
        self.judge_box(aabb, transform).at(precision)
    }

    /// Everything that the contract demands of a box.
    #[must_use]
    pub fn judge_box(&self, aabb: &Aabb, transform: &Mat4) -> Ruling {
        let numbers = [aabb.min, aabb.max];
        self.judge_odd(numbers, aabb.min.cmpgt(aabb.max).any(), transform)
            .unwrap_or_else(|| {
                let exactly = |region: &Region| Some(CutBox::new(aabb, transform, &region.exact));
                self.judge(&Solid::from_box(aabb, transform), exactly)
            })
    }

    /// Everything that the contract demands of the ellipsoid that a sphere becomes.
    ///
    /// One that touches by less than `f64` can resolve is left open.
    #[must_use]
    pub fn judge_sphere(&self, sphere: &Sphere, transform: &Mat4) -> Ruling {
        let numbers = [sphere.center, Vec3::splat(sphere.radius)];
        self.judge_odd(numbers, sphere.radius < 0.0, transform)
            .unwrap_or_else(|| self.judge(&Solid::from_sphere(sphere, transform), |_| None))
    }

    /// Rules 5 and 6. A NaN outranks an empty shape, that an infinity, and that an empty volume.
    fn judge_odd(&self, shape: [Vec3; 2], empty: bool, transform: &Mat4) -> Option<Ruling> {
        let numbers = || (0..4).map(|k| transform.col(k).truncate()).chain(shape);
        if numbers().any(Vec3::is_nan) || !empty && !numbers().all(Vec3::is_finite) {
            Some(Ruling::ODD)
        } else {
            (empty || self.outer.empty).then_some(Ruling::ABSENT)
        }
    }

    /// Rules 1 and 2.
    fn judge(&self, solid: &Solid, exactly: impl Fn(&Region) -> Option<CutBox>) -> Ruling {
        let scale = self.scale(solid.magnitude());
        let promised = scale <= LARGEST_PROMISED;
        // The planes moved outward by `distance`, with rounding resolved toward `bias`'s side.
        let moved = |region: &Region, distance: f64, bias: f64| -> Vec<DVec4> {
            let moved = |(index, &plane): (usize, &DVec4)| {
                let slack = bias * uneven(index) * solid.rounding(plane);
                solid.pull_back(plane) + DVec4::W * (distance + slack)
            };
            region.planes.iter().enumerate().map(moved).collect()
        };
        let (inner, outer) = (&self.inner, &self.outer);
        let (tight, loose) = (moved(inner, 0.0, -1.0), moved(inner, 0.0, 1.0));
        let shrunk = moved(inner, -TOLERANCE * scale, -1.0);
        let grown = moved(outer, TOLERANCE * scale, 1.0);

        let reach = |plane: &DVec4| solid.form.reach(plane.truncate());
        let meets_each = |planes: &[DVec4]| planes.iter().all(|p| p.w + reach(p) >= 0.0);
        let within_all = |planes: &[DVec4]| planes.iter().all(|p| p.w - reach(p) > 0.0);
        let survives = |planes: &[DVec4]| meets_each(planes) && solid.form.survives(planes);

        let touches = !inner.empty
            && survives(&loose)
            && (survives(&tight) || exactly(inner).is_some_and(|cut| cut.survives()));
        let pokes_out = !within_all(&tight)
            && (moved(outer, 0.0, 1.0).iter().any(|p| p.w - reach(p) < 0.0)
                || exactly(outer).is_some_and(|cut| !cut.is_whole()));
        let filled = promised && !inner.empty;
        Ruling {
            exact: Expect::new(touches, !touches && promised && !survives(&grown)),
            planes: Expect::new(
                touches || filled && meets_each(&tight),
                promised && !meets_each(&grown),
            ),
            inside: Expect::new(filled && within_all(&shrunk), pokes_out),
        }
    }
}
