//! Pictures and timings without a window.

use std::f32::consts::TAU;
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use cullis::Culler;
use cullis::glam::Mat4;
use cullis_renderer::{
    Culling, Gpu, Offscreen, Overlay, Renderer, count_open, orthographic, reversed_view_projection,
};
use cullis_scenes::{Camera, Loaded};

use crate::Args;

/// How often the benchmark draws each frame in each way. The median counts.
const ROUNDS: usize = 5;

struct Studio {
    gpu: Gpu,
    renderer: Renderer,
    target: Offscreen,
    /// The camera turning once around on the spot.
    cameras: Vec<Camera>,
}

impl Studio {
    fn new(args: &Args, loaded: &Loaded, frames: u16) -> Result<Self> {
        let gpu = Gpu::headless()?;
        let renderer = Renderer::new(&gpu, loaded, Offscreen::FORMAT, args.samples)?;
        let mut start = loaded.scene.camera;
        if args.orthographic {
            start = orthographic(&start, &renderer.bounds);
        }
        let to_eye = Mat4::from_translation(start.eye());
        let turned = |frame| {
            let turn = Mat4::from_rotation_y(TAU * f32::from(frame) / f32::from(frames));
            Camera {
                view: start.view * (to_eye * turn * to_eye.inverse()),
                ..start
            }
        };
        let cameras = (0..frames).map(turned).collect();
        Ok(Self {
            target: Offscreen::new(&gpu, args.size)?,
            gpu,
            renderer,
            cameras,
        })
    }
}

/// Writes one picture to `path`, or several with their numbers in their names.
pub fn pictures(args: &Args, culler: Culler, loaded: &Loaded, path: &Path) -> Result<()> {
    let Studio {
        mut renderer,
        target,
        cameras,
        ..
    } = Studio::new(args, loaded, args.frames.unwrap_or(1))?;
    let bounds = renderer.bounds;
    for (frame, camera) in cameras.iter().enumerate() {
        let views = renderer.views(camera, args.size)?;
        renderer.lists.cull(args.culling, culler, &views.volumes);
        let saved = args
            .scene
            .occlusion
            .then(|| renderer.lists.occlude(culler, &views))
            .transpose()?;
        let saved = saved.map(|saved| format!(", {saved}")).unwrap_or_default();
        let (mut observer, mut overlay) = (views.camera, Overlay::default());
        if let Some(eye) = args.observer {
            let ahead = camera.eye() + camera.forward() * bounds.min.distance(bounds.max) / 6.0;
            let outside = Camera::looking_at(eye, ahead, Camera::framing(&bounds).projection);
            observer = reversed_view_projection(&outside, args.size);
            overlay.add_frustum(&observer, &views.volumes[0], &bounds);
        }
        renderer.draw(&target.view, &views, &observer, &overlay)?;

        let stem = path.file_stem().unwrap_or_default().display();
        let numbered = path.with_file_name(format!("{stem}-{frame:03}.png"));
        let path = if cameras.len() > 1 { &numbered } else { path };
        target.read()?.save(path)?;
        let ([drawn, casters], objects) = (renderer.lists.counts()?, loaded.rest_boxes.len());
        println!(
            "{}: {objects} objects, {drawn} drawn, {casters} shadow casters{saved}",
            path.display()
        );
    }
    Ok(())
}

/// Draws each frame in each way by turns, checks that the pictures agree, and prints the means.
pub fn benchmark(args: &Args, culler: Culler, loaded: &Loaded) -> Result<()> {
    const WAYS: [(Culling, bool); 4] = [
        (Culling::Off, false),
        (Culling::Cpu, false),
        (Culling::Gpu, false),
        (Culling::Cpu, true),
    ];
    let (ways, mut open) = (&WAYS[..3 + usize::from(args.scene.occlusion)], 0);
    let Studio {
        gpu,
        mut renderer,
        target,
        cameras,
    } = Studio::new(args, loaded, args.frames.unwrap_or(8))?;
    // For each way: objects drawn, shadow casters, seconds to cull and seconds in all.
    let mut means = vec![[0.0; 4]; ways.len()];
    for (frame, camera) in cameras.iter().enumerate() {
        let draw = |renderer: &mut Renderer, (culling, occlusion)| -> Result<[f64; 4]> {
            let start = Instant::now();
            let views = renderer.views(camera, args.size)?;
            renderer.lists.cull(culling, culler, &views.volumes);
            if occlusion {
                renderer.lists.occlude(culler, &views)?;
            }
            let culled = start.elapsed().as_secs_f64();
            renderer.draw(&target.view, &views, &views.camera, &Overlay::default())?;
            gpu.wait()?;
            let whole = start.elapsed().as_secs_f64();
            let [drawn, casters] = renderer.lists.counts()?;
            Ok([drawn as f64, casters as f64, culled, whole])
        };
        draw(&mut renderer, WAYS[0])?;
        let unculled = target.read()?;
        for culling in [Culling::Cpu, Culling::Gpu] {
            draw(&mut renderer, (culling, false))?;
            let wrong = target.read()?.differences(&unculled);
            ensure!(
                wrong == 0,
                "frame {frame}: culling ({culling:?}) changes {wrong} pixels"
            );
        }

        if args.scene.occlusion {
            draw(&mut renderer, WAYS[3])?;
            let views = renderer.views(camera, args.size)?;
            open += count_open(
                loaded,
                &views,
                &renderer.lists.read()?,
                [&target.read()?, &unculled],
            )?;
        }

        let mut samples = vec![Vec::new(); ways.len()];
        for _ in 0..ROUNDS {
            for (&way, samples) in ways.iter().zip(&mut samples) {
                samples.push(draw(&mut renderer, way)?);
            }
        }
        for (means, mut samples) in means.iter_mut().zip(samples) {
            for (column, mean) in means.iter_mut().enumerate() {
                samples.sort_by(|a, b| a[column].total_cmp(&b[column]));
                *mean += samples[ROUNDS / 2][column] / cameras.len() as f64;
            }
        }
    }

    let (adapter, size) = (gpu.adapter.get_info(), args.size);
    println!(
        "{}, {}x{}, on {}",
        loaded.scene.name, size.x, size.y, adapter.name
    );
    if args.scene.occlusion {
        println!("Occlusion changes {open} pixels, all by samples or texels at a triangle's edge.");
    }
    println!(
        "Culling changes no pixel in {} frames. Means:\n",
        cameras.len()
    );
    println!("culling      drawn    casters   culling on the CPU        frame");
    for (&(culling, occlusion), [drawn, casters, culled, whole]) in ways.iter().zip(means) {
        let (culled, whole) = (culled * 1e3, whole * 1e3);
        let times = match culling {
            Culling::Gpu if adapter.device_type == wgpu::DeviceType::Cpu => {
                "  not timed: the driver is software".into()
            }
            Culling::Cpu => format!("{culled:17.3} ms {whole:9.2} ms"),
            _ => format!("{whole:30.2} ms"),
        };
        println!(
            "{:7} {drawn:10.0} {casters:10.0} {times}",
            if occlusion {
                "occlude".into()
            } else {
                format!("{culling:?}").to_lowercase()
            }
        );
    }
    Ok(())
}
