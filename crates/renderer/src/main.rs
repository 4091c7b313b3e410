//! The renderer's command line.

mod controls;
mod headless;
mod window;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use cullis::glam::{UVec2, Vec3};
use cullis_renderer::Culling;
use cullis_scenes::cli::{CullerArgs, SceneArgs, point};

/// Draws a scene's meshes, or else its boxes, with shadows, culled by cullis. Opens a window by default.
#[derive(Parser)]
#[command(name = "cullis-renderer")]
struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    culler: CullerArgs,
    /// Who decides what is drawn
    #[arg(long, value_enum, default_value = "cpu")]
    culling: Culling,
    /// Use an orthographic lens
    #[arg(long)]
    orthographic: bool,
    /// The size of the window or the pictures
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = size)]
    size: UVec2,
    /// The samples for each pixel
    #[arg(long, value_name = "1|4", default_value = "1", value_parser = samples)]
    samples: u32,
    /// Write a PNG picture instead of opening a window
    #[arg(long, value_name = "FILE", group = "headless")]
    picture: Option<PathBuf>,
    /// Check that culling changes no pixel, then time frames with it and without
    #[arg(long, group = "headless")]
    benchmark: bool,
    /// Turn the camera once around in N frames [default: 1 picture, or 8 to benchmark]
    #[arg(long, value_name = "N", requires = "headless", value_parser = clap::value_parser!(u16).range(1..))]
    frames: Option<u16>,
    /// Freeze the frustum and take the picture from this point
    #[arg(long, value_name = "X,Y,Z", requires = "picture", value_parser = point, allow_hyphen_values = true)]
    observer: Option<Vec3>,
}

fn size(text: &str) -> Result<UVec2, &'static str> {
    let side = |text: &str| {
        text.parse::<u16>()
            .ok()
            .filter(|&side| side > 0)
            .map(u32::from)
    };
    let size = text
        .split_once('x')
        .and_then(|(x, y)| Some(UVec2::new(side(x)?, side(y)?)));
    size.ok_or("expected a width and a height in pixels, such as 1280x720")
}

/// These are the counts that every adapter has.
fn samples(text: &str) -> Result<u32, &'static str> {
    text.parse()
        .ok()
        .filter(|samples| matches!(samples, 1 | 4))
        .ok_or("expected 1 or 4")
}

fn run(args: &Args) -> Result<()> {
    anyhow::ensure!(
        !args.scene.occlusion || args.culling == Culling::Cpu,
        "--occlusion runs on the CPU: leave out --culling"
    );
    let culler = args.culler.culler()?;
    let loaded = args.scene.load(true)?;
    loaded
        .notes
        .iter()
        .for_each(|note| eprintln!("note: {note}"));
    match &args.picture {
        Some(path) => headless::pictures(args, culler, &loaded, path),
        None if args.benchmark => headless::benchmark(args, culler, &loaded),
        None => window::open(args, culler, &loaded),
    }
}

fn main() -> ExitCode {
    let Err(error) = run(&Args::parse()) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error:#}");
    ExitCode::FAILURE
}
