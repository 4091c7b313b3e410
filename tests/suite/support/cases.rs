//! Volumes with objects and the oracle's rulings on them, made once for all back ends.

use super::objects::{Layout, Object, Stored};
use super::{PRECISIONS, effort, rng};
use cullis::glam::{DVec3, Mat4, Vec3, Vec4};
use cullis::{Aabb, Culler, Frustum, Sphere, Visibility};
use cullis_oracle::{Expect, Ruling, Source, View, views};
use fastrand::Rng;
use std::sync::LazyLock;

pub struct Case {
    pub view: View,
    pub frustum: Frustum,
    pub objects: Vec<Object>,
    pub rulings: Vec<Ruling>,
    pub stored: Stored,
}

impl Case {
    pub fn new(view: &View, layout: Layout, objects: Vec<Object>) -> Self {
        Self {
            view: view.clone(),
            frustum: view.frustum(),
            rulings: objects
                .iter()
                .map(|object| object.judge(&view.volume))
                .collect(),
            stored: Stored::new(layout, &objects),
            objects,
        }
    }

    pub fn cull(&self, culler: Culler) -> Visibility {
        self.stored.cull(culler, &self.frustum)
    }

    /// Fails unless `bits` has a bit for each object, and each is one that `expect` allows.
    #[track_caller]
    pub fn check(
        &self,
        what: impl std::fmt::Debug,
        bits: &Visibility,
        expect: impl Fn(usize, Ruling) -> Expect,
    ) {
        assert_eq!(bits.len(), self.objects.len(), "{what:?}");
        let demand = |index: usize| expect(index, self.rulings[index]);
        let mut wrong = (0..bits.len()).filter(|&i| !demand(i).allows(bits.contains(i)));
        if let Some(index) = wrong.next() {
            panic!(
                "{what:?}, {:?}: expected {:?} for object {index}, and {} more of {} are wrong\n{:?}\n{:?}\n{}: {:?}",
                self.stored.layout,
                demand(index),
                wrong.count(),
                bits.len(),
                self.objects[index],
                self.rulings[index],
                self.view.name,
                self.view.source,
            );
        }
    }

    /// Fails unless `bits` are `expected`, down to the unused bits of the last word.
    #[track_caller]
    pub fn check_same(&self, what: impl std::fmt::Debug, bits: &Visibility, expected: &Visibility) {
        self.check(&what, bits, |i, _| {
            if expected.contains(i) {
                Expect::Keep
            } else {
                Expect::Drop
            }
        });
        assert_eq!(bits.as_words(), expected.as_words(), "{what:?}");
    }

    /// Rules 1 to 5, at both precisions.
    #[track_caller]
    pub fn check_contract(&self, culler: Culler) {
        for precision in PRECISIONS {
            let visible = self.cull(culler.with_precision(precision));
            self.check(precision, &visible, |_, ruling| ruling.at(precision));
        }
    }
}

/// A case for each view in each layout.
fn cases(
    rng: &mut Rng,
    views: &[View],
    len: usize,
    object: impl Fn(&mut Rng, &View, Layout) -> Object,
) -> Vec<Case> {
    let pairs = views
        .iter()
        .flat_map(|view| Layout::ALL.map(|layout| (view, layout)));
    let case = |(view, layout)| {
        Case::new(
            view,
            layout,
            (0..len).map(|_| object(rng, view, layout)).collect(),
        )
    };
    pairs.map(case).collect()
}

/// Objects at the faces, edges and corners of every kind of volume.
pub static HARD: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut rng = rng(1);
    let views = views(rng.u64(..), effort(440));
    cases(&mut rng, &views, 150, Object::hard)
});

/// A hard object, or once in `rarity` times an odd one.
pub fn maybe_odd(rng: &mut Rng, view: &View, layout: Layout, rarity: u8) -> Object {
    let object = Object::hard(rng, view, layout);
    if rng.u8(..rarity) == 0 {
        object.spoiled(rng, layout)
    } else {
        object
    }
}

/// The same, with half of the objects odd.
pub static ODD: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut rng = rng(2);
    let views = views(rng.u64(..), effort(66));
    cases(&mut rng, &views, 150, |rng, view, layout| {
        maybe_odd(rng, view, layout, 2)
    })
});

/// Enough objects to fill every buffer between the stages several times, with a few odd ones.
pub static LONG: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut rng = rng(3);
    let views = views(rng.u64(..), effort(6));
    cases(&mut rng, &views, 2100, |rng, view, layout| {
        maybe_odd(rng, view, layout, 100)
    })
});

fn small_integers(rng: &mut Rng, most: i8) -> Vec3 {
    Vec3::from_array([(); 3].map(|()| rng.i8(-most..=most).into()))
}

/// Everything in small whole numbers, so that exact contact and parallel planes are the rule.
pub static LATTICE: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut rng = rng(4);
    let mut view = |_| {
        let count = rng.u8(1..=9);
        let plane = |_| small_integers(&mut rng, 2).extend(rng.i8(-1..=4).into());
        let planes: Vec<Vec4> = (0..count).map(plane).collect();
        View::new("Lattice".into(), Source::Planes(planes), DVec3::ZERO, 1.0)
    };
    let views: Vec<View> = (0..effort(100)).map(&mut view).collect();
    cases(&mut rng, &views, 50, |rng, _, layout| {
        let mut transform = Mat4::IDENTITY;
        if layout.has_transforms() {
            for column in 0..4 {
                *transform.col_mut(column) = small_integers(rng, 1).extend(0.0);
            }
        }
        let (corner, size) = (small_integers(rng, 3), small_integers(rng, 2).abs());
        if layout.is_round() {
            Object::Sphere(Sphere::new(corner, size.x), transform)
        } else {
            Object::Box(Aabb::new(corner, corner + size), transform)
        }
    })
});

/// Every case.
pub fn all() -> impl Iterator<Item = &'static Case> {
    [&HARD, &ODD, &LONG, &LATTICE]
        .into_iter()
        .flat_map(|cases| cases.iter())
}

/// Each case with `culler` at each precision.
pub fn at_each_precision<'a>(
    culler: Culler,
    cases: impl IntoIterator<Item = &'a Case>,
) -> impl Iterator<Item = (&'a Case, Culler)> {
    cases
        .into_iter()
        .flat_map(move |case| PRECISIONS.map(|p| (case, culler.with_precision(p))))
}
