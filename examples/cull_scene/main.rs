//! Culls the published grid or a glTF file, and times each back end. See `docs/programs.md`.

mod depth;
mod objects;
mod picture;

use std::cell::RefCell;
use std::hint::black_box;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use cullis::frame::{Camera, View};
use cullis::{Backend, Culler, DepthOrder, DepthRange, Frustum, Precision, Visibility};
use cullis_measure::{Interior, Race};
use cullis_scenes::cli::{CullerArgs, SceneArgs};

use objects::Objects;

const TIME_PER_BACKEND: Duration = Duration::from_millis(60);

/// Culls a scene through one camera, and prints what is visible and the time on each back end.
#[derive(Parser)]
#[command(name = "cull_scene")]
struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    culler: CullerArgs,
    /// Cull through a hierarchy of the objects' world-space boxes
    #[arg(long)]
    bvh: bool,
    /// Write a PNG picture from above of the frustum and the boxes
    #[arg(long, value_name = "FILE", value_parser = picture::png_path)]
    picture: Option<PathBuf>,
    /// Write a PNG picture of the occlusion buffer
    #[arg(long, value_name = "FILE", value_parser = picture::png_path, requires = "occlusion")]
    depth: Option<PathBuf>,
    /// Say why this object is drawn, and casts, or does not
    #[arg(long, value_name = "INDEX", requires = "occlusion")]
    why: Option<usize>,
}

fn main() -> ExitCode {
    let closed = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    match run(&Args::parse(), &mut io::stdout()) {
        Err(error) if !error.downcast_ref().is_some_and(closed) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn run(args: &Args, out: &mut impl Write) -> Result<()> {
    let culler = args.culler.culler()?;
    let loaded = args.scene.load(false)?;
    let scene = &loaded.scene;
    let frustum =
        Frustum::from_view_projection(scene.camera.view_projection(), DepthRange::ZeroToOne)
            .context("the camera is unusable")?;

    let objects = Objects::new(scene, args.bvh);
    let [planes, exact] = [Precision::Planes, Precision::Exact].map(|precision| {
        let mut visible = Visibility::new();
        objects.cull(culler.with_precision(precision), &frustum, &mut visible);
        visible
    });
    let extra = planes.count().saturating_sub(exact.count());

    writeln!(
        out,
        "scene:   {}, through {}",
        scene.name,
        args.scene.describe_camera(&loaded)
    )?;
    writeln!(out, "objects: {}", grouped(exact.len()))?;
    if culler.precision() == Precision::Planes {
        let kept = grouped(planes.count());
        writeln!(
            out,
            "visible: {kept} (plane test; the exact test drops {} more)",
            grouped(extra)
        )?;
    } else {
        let kept = grouped(exact.count());
        writeln!(
            out,
            "visible: {kept} (exact; the plane test keeps {} more)",
            grouped(extra)
        )?;
    }
    let interior = args.scene.occlusion.then(|| Interior::new(&loaded));
    let camera = Camera::new(
        scene.camera.projection,
        scene.camera.view,
        DepthRange::ZeroToOne,
        DepthOrder::Forward,
        Interior::SIZE,
    )
    .context("the camera is unusable")?;
    let (mut view, mut casters) = (View::new(), View::new());
    if let Some(interior) = &interior {
        let in_frustum = if culler.precision() == Precision::Planes {
            &planes
        } else {
            &exact
        };
        interior.find_visible(culler, &camera, &mut view);
        interior.find_casters(culler, &view, &mut casters);
        let swept = interior.in_swept_frustum(culler, &scene.camera);
        let [kept, all, cast, swept] = [view.visible(), in_frustum, casters.visible(), &swept]
            .map(|bits| grouped(bits.count()));
        writeln!(
            out,
            "stay:    {kept} of those {all} in the frustum, after occlusion at 1920 × 1080"
        )?;
        writeln!(
            out,
            "casters: {cast} for a sun's map of 2048 × 2048, where the swept frustum holds {swept}"
        )?;
    }
    if let Some((index, interior)) = args.why.zip(interior.as_ref()) {
        let len = exact.len();
        ensure!(index < len, "the scene has no object {index}: it has {len}");
        writeln!(
            out,
            "draw {index}: {}",
            interior.explain(culler, &view, index)
        )?;
        writeln!(
            out,
            "cast {index}: {}",
            interior.explain(culler, &casters, index)
        )?;
    }
    if let Some(path) = &args.depth {
        depth::write(path, &view, Interior::SIZE)
            .with_context(|| format!("cannot write {}", path.display()))?;
        writeln!(out, "depth:   {}", path.display())?;
    }
    for note in &loaded.notes {
        writeln!(out, "note:    {note}")?;
    }
    if cfg!(debug_assertions) {
        writeln!(
            out,
            "note:    this is a debug build: add --release for times that mean anything"
        )?;
    }
    if let Some(path) = &args.picture {
        let stay = interior.as_ref().map(|_| view.visible());
        picture::write(path, &loaded, &frustum, &planes, &exact, stay)
            .with_context(|| format!("cannot write {}", path.display()))?;
        writeln!(out, "picture: {}", path.display())?;
    }

    let backends = Backend::available()
        .filter(|&backend| args.culler.backend.is_none_or(|only| only == backend));
    let cullers = backends.map(|backend| culler.with_backend(backend));
    let cullers = cullers.collect::<Result<Vec<_>, _>>()?;
    time(
        &cullers,
        "visible",
        |culler, visible| objects.cull(culler, black_box(&frustum), visible),
        out,
    )?;
    let (Some(interior), view) = (interior, RefCell::new(view)) else {
        return Ok(());
    };
    let find = |culler, visible: &mut Visibility| {
        interior.find_visible(culler, &camera, &mut view.borrow_mut());
        visible.clone_from(view.borrow().visible());
    };
    time(&cullers, "stay", find, out)
}

/// Prints a row for each culler. They take turns, so that noise falls on all alike.
fn time(
    cullers: &[Culler],
    heading: &str,
    work: impl Fn(Culler, &mut Visibility) + Copy,
    out: &mut impl Write,
) -> Result<()> {
    let mut results = vec![Visibility::new(); cullers.len()];
    let mut race = Race::new();
    for (&culler, visible) in cullers.iter().zip(&mut results) {
        race.add(culler.backend().to_string(), move || {
            work(culler, black_box(&mut *visible));
        });
    }
    let timings = race.run(TIME_PER_BACKEND * cullers.len() as u32);
    drop(race);

    writeln!(
        out,
        "\n{:<12} {:>10} {:>13} {:>12}",
        "back end", heading, "time", "per object"
    )?;
    for ((timing, visible), culler) in timings.iter().zip(&results).zip(cullers) {
        let (name, count) = (&timing.name, grouped(visible.count()));
        let (micros, nanos) = (
            timing.median * 1e6,
            timing.median * 1e9 / visible.len().max(1) as f64,
        );
        let default = if culler.backend() == Culler::new().backend() {
            "  (default)"
        } else {
            ""
        };
        writeln!(
            out,
            "{name:<12} {count:>10} {micros:>10.2} µs {nanos:>9.3} ns{default}"
        )?;
    }
    Ok(())
}

/// `number` with commas between its thousands.
fn grouped(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}

#[cfg(test)]
mod tests;
