//! Measures cullis beside Bevy, DirectXMath, cglm and the `bvh` crate, and prints Markdown.

mod bevy;
mod cglm;
mod directx;
mod flat;
mod hierarchy;
mod list;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use cullis::glam::Vec4;
use cullis::{Backend, Culler, Frustum};
use cullis_measure::{Machine, Report, Workload, stress};

/// Measures cullis beside other libraries, and prints the tables as Markdown.
#[derive(Parser)]
struct Options {
    /// glTF files to add to the built-in scenes
    files: Vec<PathBuf>,
    /// Measure only this part
    #[arg(long)]
    only: Option<Part>,
    /// The back end for cullis [default: the fastest here]
    #[arg(long)]
    backend: Option<Backend>,
    /// How long each race lasts
    #[arg(long, default_value_t = 1000)]
    milliseconds: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Flat,
    Hierarchy,
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    let duration = Duration::from_millis(options.milliseconds);
    let culler = match options.backend {
        Some(backend) => Culler::new().with_backend(backend)?,
        None => Culler::new(),
    };
    let mut workloads = vec![
        Workload::new(cullis_scenes::grid()),
        Workload::new(cullis_scenes::mixed()),
        stress::everything_visible(),
        stress::crossing_two_planes(),
    ];
    for file in &options.files {
        workloads.push(Workload::new(cullis_scenes::gltf::load(file)?));
    }

    let mut report = Report {
        machine: Machine::detect(),
        tables: Vec::new(),
    };
    if options.only != Some(Part::Hierarchy) {
        let heat = |workload: &Workload| {
            eprintln!("measuring {}", workload.scene.name);
            flat::Heat::run(workload, culler, duration)
        };
        let heats: Vec<_> = workloads.iter().map(heat).collect();
        report.tables.extend(flat::tables(&heats, culler));
    }
    if options.only != Some(Part::Flat) {
        eprintln!("measuring hierarchies");
        report.tables.extend(hierarchy::tables(culler, duration));
    }
    print!("{report}");
    Ok(())
}

/// Left, right, bottom, top, near and far. One that cuts nothing off stands in for a missing far.
fn six_planes(frustum: &Frustum) -> [Vec4; 6] {
    let mut planes = frustum.planes();
    std::array::from_fn(|_| planes.next().unwrap_or(Vec4::new(1.0, 0.0, 0.0, f32::MAX)))
}
