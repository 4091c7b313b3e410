//! `Bvh` against a flat `Aabbs`. The other modules also run each of their tests on a `Bvh`.

use crate::support::allocator::{allocations, weighed};
use crate::support::calls::Outputs;
use crate::support::camera::Camera;
use crate::support::cases::ODD;
use crate::support::objects::Layout;
use crate::support::{
    PRECISIONS, aabb, cube, cull, effort, frustum, random_bits, rng, square_projection, stale,
};
use cullis::glam::{Vec3, Vec4};
use cullis::{Aabb, Aabbs, Bvh, Classification, Culler, Frustum};
use cullis_oracle::generate::odd;
use cullis_oracle::generate::random::{decades, in_cube, pick};
use fastrand::Rng;
use std::sync::LazyLock;

on_each_backend!(
    random_edits_in_a_small_world,
    random_edits_with_hard_boxes,
    degenerate_worlds
);

/// The same boxes held both ways.
#[derive(Clone)]
struct Twins {
    tree: Bvh,
    flat: Aabbs,
}

fn bits(aabb: Aabb) -> [[u32; 3]; 2] {
    [aabb.min, aabb.max].map(|corner| corner.to_array().map(f32::to_bits))
}

impl Twins {
    fn new(boxes: impl Iterator<Item = Aabb>) -> Self {
        let flat: Aabbs = boxes.collect();
        Self {
            tree: flat.iter().collect(),
            flat,
        }
    }

    fn set(&mut self, index: usize, aabb: Aabb) {
        self.tree.set(index, aabb);
        self.flat.set(index, aabb);
    }

    /// One kind of edit, a few times or many.
    fn edit(&mut self, rng: &mut Rng, new_box: &impl Fn(&mut Rng) -> Aabb) {
        let (kind, times) = (rng.u8(..20), pick(rng, &[1, 1, 1, 2, 5, 40, 400]));
        let nudged = |rng: &mut Rng, old: Aabb| {
            let step = (old.max - old.min) * in_cube(rng).as_vec3();
            Aabb::new(old.min + step, old.max + step)
        };
        match kind {
            0 => {
                let moved = |old| {
                    if times > 2 {
                        new_box(rng)
                    } else {
                        nudged(rng, old)
                    }
                };
                let boxes: Vec<Aabb> = self.flat.iter().map(moved).collect();
                self.tree.set_all(&boxes);
                self.flat = boxes.into_iter().collect();
            }
            1 => {
                let boxes: Vec<Aabb> = (0..times).map(|_| new_box(rng)).collect();
                self.tree.extend(boxes.iter().copied());
                self.flat.extend(boxes);
            }
            2 => self.tree = self.tree.clone(),
            _ => {
                for _ in 0..times {
                    let (index, aabb) = (rng.usize(..self.flat.len().max(1)), new_box(rng));
                    match (kind, self.flat.get(index)) {
                        (3..7, _) | (_, None) => {
                            self.tree.push(aabb);
                            self.flat.push(aabb);
                        }
                        (7..12, _) => assert_eq!(
                            bits(self.tree.swap_remove(index)),
                            bits(self.flat.swap_remove(index))
                        ),
                        (12..16, Some(old)) => self.set(index, nudged(rng, old)),
                        _ => self.set(index, aabb),
                    }
                }
            }
        }
    }

    #[track_caller]
    fn check_contents(&self) {
        assert_eq!(
            (self.tree.len(), self.tree.is_empty()),
            (self.flat.len(), self.flat.is_empty())
        );
        assert!(self.tree.iter().map(bits).eq(self.flat.iter().map(bits)));
        for index in [0, self.flat.len() / 2, self.flat.len()] {
            assert_eq!(
                self.tree.get(index).map(bits),
                self.flat.get(index).map(bits)
            );
        }
    }

    #[track_caller]
    fn check_queries(&self, rng: &mut Rng, culler: Culler, view: &Frustum) {
        let culler = culler.with_precision(pick(rng, &PRECISIONS));
        let expected = cull(culler, view, &self.flat);
        let visible = cull(culler, view, &self.tree);
        if let Some(index) =
            (0..expected.len()).find(|&i| visible.contains(i) != expected.contains(i))
        {
            panic!(
                "{culler:?}: the tree says {} for box {index} of {}, {:?}, in {view:?}",
                visible.contains(index),
                expected.len(),
                self.flat.get(index)
            );
        }
        assert!(visible == expected);

        let [mut by_tree, mut by_flat] = [(); 2].map(|()| Classification::new());
        culler.classify(view, &self.tree, &mut by_tree);
        culler.classify(view, &self.flat, &mut by_flat);
        assert!(by_tree.visible() == &expected, "classify");
        assert!(by_tree.inside() == by_flat.inside(), "inside");

        let mut outputs = [stale(), stale()];
        culler.cull_views(&[view.clone(), view.clone()], &self.tree, &mut outputs);
        assert!(
            outputs.iter().all(|output| *output == expected),
            "cull_views"
        );

        let (share, mut both) = (pick(rng, &[0.01, 0.9]), expected);
        let mut refined = random_bits(rng, both.len(), share);
        both &= &refined;
        culler.refine(view, &self.tree, &mut refined);
        assert!(refined == both, "refine");
    }
}

fn edit_and_check(
    rng: &mut Rng,
    culler: Culler,
    view: &Frustum,
    len: usize,
    new_box: impl Fn(&mut Rng) -> Aabb,
) {
    let mut twins = Twins::new((0..len).map(|_| new_box(rng)));
    for _ in 0..effort(60) {
        twins.edit(rng, &new_box);
        twins.check_contents();
        twins.check_queries(rng, culler, view);
    }
}

fn scattered(rng: &mut Rng) -> Aabb {
    Aabb::from_center_half_extents(
        (in_cube(rng) * 40.0).as_vec3(),
        (in_cube(rng).abs() * decades(rng, -2.0, 0.5)).as_vec3(),
    )
}

/// Whole subtrees lie inside the view, and others outside.
fn random_edits_in_a_small_world(culler: Culler) {
    let mut rng = rng(90 + culler.backend() as u64);
    for (len, rarity) in [
        (0, 10),
        (1, 2),
        (17, 10),
        (300, 1000),
        (5000, 50),
        (5000, u32::MAX),
    ] {
        let view = Camera::random(&mut rng).frustum.extruded(Vec3::X).unwrap();
        edit_and_check(&mut rng, culler, &view, len, |rng| {
            let aabb = scattered(rng);
            if rng.u32(..rarity) == 0 {
                odd::aabb(rng, aabb)
            } else {
                aabb
            }
        });
    }
}

fn random_edits_with_hard_boxes(culler: Culler) {
    let mut rng = rng(110 + culler.backend() as u64);
    for case in ODD
        .iter()
        .filter(|case| case.stored.layout == Layout::WorldBoxes)
        .step_by(8)
    {
        let pool: Vec<Aabb> = (0..500)
            .map(|_| {
                let aabb = case.view.world_box(&mut rng);
                if rng.u8(..30) == 0 {
                    odd::aabb(&mut rng, aabb)
                } else {
                    aabb
                }
            })
            .collect();
        edit_and_check(&mut rng, culler, &case.frustum, 200, |rng| pick(rng, &pool));
    }
}

fn degenerate(len: usize) -> [Box<dyn Fn(usize) -> Aabb>; 8] {
    let along = move |i: usize| (i * 7919 % len) as f32 / len as f32;
    let speck = move |i| {
        cube(
            [
                (i % 101) as f32 - 50.0,
                (i % 103) as f32 - 50.0,
                -200.0 * along(i),
            ],
            0.01,
        )
    };
    [
        Box::new(|_| cube([10.0, 0.0, -10.0], 1.0)),
        Box::new(move |i| cube([400.0 * along(i) - 200.0, 0.0, -50.0], 0.0)),
        Box::new(move |i| {
            if i == len / 2 {
                cube([0.0; 3], 1e30)
            } else {
                speck(i)
            }
        }),
        // Each is twice as far as the last, so a split at the middle peels off one at a time.
        Box::new(move |i| cube([0.0, 0.0, -2f32.powf(250.0 * along(i) - 125.0)], 0.0)),
        Box::new(move |i| cube([0.0, 0.0, 50.0], 100.0 * along(i))),
        Box::new(|_| Aabb::EMPTY),
        Box::new(|_| cube([f32::NAN; 3], 1.0)),
        Box::new(move |i| {
            [
                speck(i),
                Aabb::EMPTY,
                cube([f32::NAN; 3], 1.0),
                aabb([0.0; 3], [f32::INFINITY; 3]),
                cube([0.0; 3], f32::MAX),
            ][i % 5]
        }),
    ]
}

static DEGENERATE: LazyLock<[Twins; 8]> = LazyLock::new(|| {
    let len = effort(20_000);
    degenerate(len).map(|nth| Twins::new((0..len).map(nth)))
});

fn degenerate_worlds(culler: Culler) {
    let mut rng = rng(130);
    let everything = Frustum::from_planes(&[]).unwrap();
    let nothing = Frustum::from_planes(&[Vec4::NEG_W]).unwrap();
    for twins in DEGENERATE.iter() {
        for view in [&frustum(square_projection()), &everything, &nothing] {
            twins.check_queries(&mut rng, culler, view);
        }
    }
}

/// A quadratic build would not finish, and deep recursion would overflow this thread's stack.
#[test]
#[cfg(not(target_family = "wasm"))]
fn a_million_degenerate_boxes_are_built_and_pushed_on_a_small_stack() {
    let test = || {
        let (mut rng, len, view) = (
            rng(131),
            effort(1_000_000).min(1_000_000),
            frustum(square_projection()),
        );
        for nth in &degenerate(len)[..4] {
            let twins = Twins::new((0..len).map(nth));
            twins.check_queries(&mut rng, Culler::new(), &view);
            let (views, mut outputs) = (
                [view.clone(), view.extruded(Vec3::X).unwrap()],
                [stale(), stale()],
            );
            Culler::new().par_cull_views(&views, &twins.tree, &mut outputs);
            assert!(outputs == views.map(|view| cull(Culler::new(), &view, &twins.flat)));
        }
        for nth in degenerate(len / 10) {
            let mut pushed = Twins {
                tree: Bvh::new(),
                flat: (0..len / 10).map(nth).collect(),
            };
            pushed.flat.iter().for_each(|aabb| pushed.tree.push(aabb));
            pushed.check_queries(&mut rng, Culler::new(), &view);
        }
    };
    std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn a_world_that_drifts_stays_right_and_small_and_queries_allocate_nothing() {
    let (mut rng, len) = (rng(132), 10_000);
    let views = [
        frustum(square_projection()),
        Camera::random(&mut rng).frustum,
    ];
    let mut twins = Twins::new((0..len).map(|_| scattered(&mut rng)));
    let velocities: Vec<Vec3> = (0..len / 10)
        .map(|_| in_cube(&mut rng).as_vec3() * 0.3)
        .collect();
    let mut outputs = Outputs::default();
    outputs.query(
        Culler::new(),
        &[(); 2].map(|()| Frustum::from_planes(&[]).unwrap()),
        &twins.flat,
    );
    for frame in 0..effort(1000) {
        for (index, velocity) in velocities.iter().enumerate() {
            let old = twins.flat.get(index).unwrap();
            let step = *velocity - (old.min / 80.0).round() * 80.0;
            twins.set(index, Aabb::new(old.min + step, old.max + step));
        }
        if frame % 25 == 0 {
            twins.check_queries(&mut rng, Culler::new(), &views[frame % 2]);
            assert_eq!(
                allocations(|| outputs.query(Culler::new(), &views, &twins.tree)),
                0
            );
        }
    }
    let (_, bytes) = weighed(|| drop(twins.tree));
    assert!(bytes <= len * size_of::<Aabb>() * 5 / 2, "{bytes} bytes");
}

#[test]
#[cfg(panic = "unwind")]
fn a_bad_index_or_length_panics_and_leaves_the_tree_whole() {
    use crate::support::{assert_mentions, panic_message};
    let mut rng = rng(133);
    let mut twins = Twins::new((0..17).map(|_| scattered(&mut rng)));
    assert_mentions(
        panic_message(|| twins.tree.set(19, Aabb::EMPTY)),
        &["17", "19"],
    );
    assert_mentions(panic_message(|| twins.tree.swap_remove(19)), &["17", "19"]);
    assert_mentions(
        panic_message(|| twins.tree.set_all(&[Aabb::EMPTY; 19])),
        &["17", "19"],
    );
    twins.check_contents();
    twins.check_queries(&mut rng, Culler::new(), &frustum(square_projection()));
}
