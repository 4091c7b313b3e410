//! cullis's `Bvh` beside the `bvh` crate's, which is given the plane test as its query.

use std::hint::black_box;
use std::time::Duration;

use bvh::aabb::{Aabb, Bounded, IntersectsAabb};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use cullis::Culler;
use cullis::glam::{Mat4, Vec4};
use cullis_measure::{Cell, Claim, Contender, Race, Table, Workload, stress};

use crate::list::lister;

const COUNT: usize = 1_000_000;
const SHARES: [f64; 3] = [0.01, 0.1, 1.0];

type Tree = bvh::bvh::Bvh<f32, 3>;

#[derive(Clone)]
struct Shape {
    aabb: Aabb<f32, 3>,
    index: u32,
    node: usize,
}

impl Bounded<f32, 3> for Shape {
    fn aabb(&self) -> Aabb<f32, 3> {
        self.aabb
    }
}

impl BHShape<f32, 3> for Shape {
    fn set_bh_node_index(&mut self, node: usize) {
        self.node = node;
    }

    fn bh_node_index(&self) -> usize {
        self.node
    }
}

/// Two groups of four planes, transposed, so that a node is tested without branches.
struct Query([Mat4; 2]);

impl Query {
    fn new(frustum: &cullis::Frustum) -> Self {
        let [a, b, c, d, e, f] = crate::six_planes(frustum);
        Self([Mat4::from_cols(a, b, c, d), Mat4::from_cols(e, f, e, f)].map(|m| m.transpose()))
    }
}

impl IntersectsAabb<f32, 3> for Query {
    #[inline]
    fn intersects_aabb(&self, aabb: &Aabb<f32, 3>) -> bool {
        let farthest = |planes: &Mat4| {
            let term = |k: usize| (planes.col(k) * aabb.min[k]).max(planes.col(k) * aabb.max[k]);
            term(0) + term(1) + term(2) + planes.w_axis
        };
        farthest(&self.0[0])
            .min(farthest(&self.0[1]))
            .cmpge(Vec4::ZERO)
            .all()
    }
}

pub fn tables(culler: Culler, duration: Duration) -> Vec<Table> {
    let workloads = SHARES.map(|share| stress::showing(COUNT, share));
    let boxes = &workloads[0].scene.boxes;
    let shape = |(aabb, index): (&cullis::Aabb, u32)| Shape {
        aabb: Aabb::with_bounds(aabb.min.to_array().into(), aabb.max.to_array().into()),
        index,
        node: 0,
    };
    let mut shapes: Vec<Shape> = boxes.iter().zip(0..).map(shape).collect();
    let ours: cullis::Bvh = boxes.iter().copied().collect();
    let tree = Tree::build(&mut shapes);
    let flattened = tree.flatten();

    let method = "A million world boxes of \"mixed\", shuffled. The `bvh` crate has no frustum \
                  query, so it gets a branch-free SIMD plane test, and the time is the best of its \
                  three traversals. cullis is exact. Building is on one thread.";
    let columns = [
        "Work",
        "Visible",
        "cullis `Aabbs`",
        "cullis `Bvh`",
        "`bvh` crate",
        "Its time over `Bvh`'s",
    ];
    let mut table = Table::new("Peers: hierarchies", method, columns);
    for workload in &workloads {
        let contenders = vec![
            workload.cullis(culler),
            workload.cullis_on("Bvh", culler, &ours),
            traversal(workload, |query, list| {
                list.extend(tree.traverse_iterator(query, &shapes).map(|s| s.index))
            }),
            traversal(workload, |query, list| {
                list.extend(tree.traverse(query, &shapes).iter().map(|s| s.index))
            }),
            traversal(workload, |query, list| {
                list.extend(flattened.traverse(query, &shapes).iter().map(|s| s.index))
            }),
        ];
        let mut times: Vec<_> = workload
            .race(contenders, duration)
            .into_iter()
            .map(|o| o.time)
            .collect();
        times[2..].sort_by(|a, b| a.median.total_cmp(&b.median));
        let visible = Cell::Share(workload.visible() as f64 / COUNT as f64);
        let ratio = Cell::Ratio(times[2].median / times[1].median);
        let times = times.into_iter().take(3).map(Cell::Seconds);
        table.push("query", [visible].into_iter().chain(times).chain([ratio]));
    }

    let times = Race::new()
        .add("", || {
            _ = black_box(boxes.iter().copied().collect::<cullis::Aabbs>())
        })
        .add("", || {
            _ = black_box(boxes.iter().copied().collect::<cullis::Bvh>())
        })
        .add("", || _ = black_box(Tree::build(&mut shapes)))
        .run(duration);
    let ratio = Cell::Ratio(times[2].median / times[1].median);
    table.push(
        "build",
        [Cell::Blank]
            .into_iter()
            .chain(times.into_iter().map(Cell::Seconds))
            .chain([ratio]),
    );
    vec![table]
}

fn traversal<'a>(
    workload: &Workload,
    traverse: impl Fn(&Query, &mut Vec<u32>) + 'a,
) -> Contender<'a> {
    let query = Query::new(&workload.frusta[0]);
    lister(
        workload,
        "the bvh crate",
        Claim::PlaneTest,
        move |_, list| traverse(&query, list),
    )
}
