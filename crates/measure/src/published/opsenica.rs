//! The tables of "More (Robust) Frustum Culling".

use std::time::Duration;

use crate::{Cell, FLIGHT_FRAMES, Table, Workload};
use cullis::classic::{Method, Rejections, View};
use cullis::{Backend, Culler};
use cullis_scenes::{grid, mixed};

use super::verdict::{judge, time_of};

/// The column of the first table that the chart draws.
pub const CHART_COLUMN: usize = 2;

/// Milliseconds on a Core i5-6600K. That CPU has AVX2, so ISPC's dispatcher chose that target.
const PUBLISHED: [(Method, Option<f64>); 9] = [
    (Method::CornerInside, Some(1.2)),
    (Method::CornerInsideSimd, Some(0.3)),
    (Method::Sat, Some(SCALAR_SAT)),
    (Method::SatIspcSse4ProductInside, None),
    (Method::SatIspcAvx2ProductInside, Some(SCALAR_SAT + 0.1)),
    (Method::SatIspcSse4, None),
    (Method::SatIspcAvx2, Some(0.3)),
    (Method::SatSse4, None),
    (Method::SatAvx2, None),
];
const SCALAR_SAT: f64 = 0.85;

/// Opsenica's tables.
pub fn tables(duration: Duration) -> Vec<Table> {
    let workload = Workload::flight(grid());
    vec![times(&workload, duration), rejections(&workload)]
}

fn times(workload: &Workload, duration: Duration) -> Table {
    let classics = PUBLISHED
        .iter()
        .filter_map(|(method, _)| workload.classic(*method).ok());
    let cullers =
        Backend::available().filter_map(|backend| Culler::new().with_backend(backend).ok());
    let contenders = classics
        .chain(cullers.flat_map(|culler| {
            [
                workload.cullis(culler),
                workload
                    .stored(culler)
                    .named(format!("cullis {}, `Objects`", culler.backend())),
            ]
        }))
        .collect();
    let outcomes = workload.race(contenders, duration);

    let mut table = Table::new(
        "Opsenica: 10,000 boxes with matrices",
        format!(
            "Time a frame on his grid, over a flight of {FLIGHT_FRAMES} poses, matrix products \
             included. He timed a Core i5-6600K at a pose that he does not give. Speeds are \
             relative to the scalar SAT. His methods list indices, and cullis sets bits. \
             An `Objects` store holds the same matrices, and what it derives from them is not timed."
        ),
        [
            "Version",
            "Published",
            "Here",
            "Speed, published",
            "Speed here",
        ],
    );
    let sat = time_of(&outcomes, Method::Sat);
    for time in outcomes.iter().map(|outcome| &outcome.time) {
        let row = PUBLISHED
            .iter()
            .find(|(method, _)| method.to_string() == time.name);
        let published = row.and_then(|(_, milliseconds)| *milliseconds);
        table.push(
            &time.name,
            [
                published.map_or(Cell::Blank, |ms| format!("{:.0} µs", ms * 1e3).into()),
                Cell::Seconds(time.clone()),
                published.map_or(Cell::Blank, |ms| Cell::Ratio(SCALAR_SAT / ms)),
                sat.map_or(Cell::Blank, |sat| Cell::Ratio(sat.median / time.median)),
            ],
        );
    }
    let published = |method| PUBLISHED.iter().find(|row| row.0 == method)?.1;
    let findings = [
        (
            "SIMD speeds up the corner-inside test",
            [Method::CornerInsideSimd, Method::CornerInside],
        ),
        (
            "Scalar SAT beats the scalar corner-inside test",
            [Method::Sat, Method::CornerInside],
        ),
        (
            "SAT in ISPC beats scalar SAT",
            [Method::SatIspcAvx2, Method::Sat],
        ),
        (
            "Scalar SAT beats ISPC with the product inside",
            [Method::Sat, Method::SatIspcAvx2ProductInside],
        ),
        (
            "ISPC is faster with the product outside",
            [Method::SatIspcAvx2, Method::SatIspcAvx2ProductInside],
        ),
    ];
    table
        .findings
        .extend(findings.into_iter().filter_map(|(claim, pair)| {
            judge(
                claim,
                &outcomes,
                pair,
                Some(published(pair[1])? / published(pair[0])?),
            )
        }));
    table
}

fn rejections(grid: &Workload) -> Table {
    let mut table = Table::new(
        "Opsenica: which axes reject",
        "The most objects that each group of axes rejects in one frame. His flight is not \
         published, so ours differs. \"Mixed\" turns and stretches the grid's boxes.",
        ["Axes", "Published", "Grid", "Mixed"],
    );
    let most = [
        most_rejections(grid),
        most_rejections(&Workload::flight(mixed())),
    ];
    let groups = [
        ("frustum normals", 8_913),
        ("box axes", 2),
        ("× up", 1),
        ("× right", 1),
        ("× long edges", 0),
    ];
    for (k, (name, published)) in groups.into_iter().enumerate() {
        let here = most.map(|most| most.map_or(Cell::Blank, |most| Cell::Count(most[k])));
        table.push(name, [Cell::Count(published)].into_iter().chain(here));
    }
    if let [Some([normals, others @ ..]), _] = most {
        let others: usize = others.iter().sum();
        let verdict = if normals >= 100 * others {
            "Holds"
        } else {
            "**Does not hold**"
        };
        table.findings.push(format!(
            "The frustum's normals do nearly all the work on the grid. {verdict}: {normals} against {others}."
        ));
    }
    table
}

/// `None` if this build lacks the scalar SAT.
fn most_rejections(workload: &Workload) -> Option<[usize; 5]> {
    workload.cameras.iter().try_fold([0; 5], |most, camera| {
        let view = View::new(camera.view, camera.projection).ok()?;
        let r = Rejections::count(&view, &workload.scene.boxes, &workload.scene.transforms).ok()?;
        let counts = [
            r.frustum_normals,
            r.box_axes,
            r.cross_up,
            r.cross_right,
            r.cross_long_edges,
        ];
        Some(std::array::from_fn(|k| most[k].max(counts[k])))
    })
}
