//! The CPU's time for a frame under Bevy's real renderer. `-- FILE.glb...` adds files to the building.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use bevy::app::{AppLabel, SubApps};
use bevy::camera::RenderTarget;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::camera::CameraRenderGraph;
use bevy::render::render_resource::PollType;
use bevy::render::renderer::RenderDevice;
use bevy::tasks::{ComputeTaskPool, TaskPoolBuilder};
use bevy_cullis::CullHidden;
use cullis_bevy_demo::{
    Culling, Lists, Scene, offscreen, pixels, settle, sun, target, without_gpu_preprocessing,
};
use cullis_measure::{Cell, Machine, Report, Table};

const SIZE: [u32; 2] = [1920, 1080];
/// The frames at each camera. The first few, in which the lists change wholly, are not timed.
const FRAMES: usize = 12;
const UNTIMED: usize = 4;

/// A camera's graph that draws nothing, so that a software GPU takes no core from the timed work.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct NoPasses;

struct Contender {
    app: App,
    camera: Entity,
    /// Sums over the cameras of the median seconds, for the main world with extraction and for the render world.
    seconds: [f64; 2],
    lists: Lists,
}

impl Contender {
    /// Also returns its picture from the first camera.
    fn new(culling: Culling, scene: &Scene, on_gpu: bool) -> Result<(Self, Vec<[u8; 4]>)> {
        let mut app = offscreen(culling, |app| {
            app.sub_app_mut(RenderApp).init_schedule(NoPasses);
            if !on_gpu {
                without_gpu_preprocessing(app);
            }
        });
        let world = app.world_mut();
        let image = target(world, SIZE);
        let lens = Projection::from(PerspectiveProjection {
            fov: 60_f32.to_radians(),
            ..default()
        });
        let camera = (
            Camera3d::default(),
            Tonemapping::None,
            lens,
            scene.cameras()[0],
            RenderTarget::from(image.clone()),
        );
        let camera = world.spawn(camera).id();
        if culling == Culling::Hidden {
            world.entity_mut(camera).insert(CullHidden::default());
        }
        world.spawn(sun());
        scene.spawn(world);
        let graph = world.entity_mut(camera).take::<CameraRenderGraph>();
        world
            .entity_mut(camera)
            .insert(CameraRenderGraph::new(NoPasses));
        while !Scene::poll(app.world_mut())? {
            app.update();
        }
        settle(&mut app);
        // Every occluder is prepared within these.
        for place in scene.cameras().into_iter().rev() {
            app.world_mut().entity_mut(camera).insert(place);
            (0..2 * UNTIMED).for_each(|_| app.update());
        }
        app.world_mut()
            .entity_mut(camera)
            .insert(graph.expect("a 3D camera has a graph"));
        app.update();
        let picture = pixels(&app, &image);
        app.world_mut()
            .entity_mut(camera)
            .insert(CameraRenderGraph::new(NoPasses));
        for app in app.sub_apps_mut().iter_mut() {
            for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
                schedule.set_executor(SingleThreadedExecutor::new());
            }
        }
        // Extraction leaves its commands to the render world.
        app.sub_app_mut(RenderApp)
            .edit_schedule(ExtractSchedule, |schedule| {
                _ = schedule.set_apply_final_deferred(false)
            });
        Ok((
            Self {
                app,
                camera,
                seconds: [0.0; 2],
                lists: Lists::default(),
            },
            picture,
        ))
    }

    fn frame(&mut self, place: Transform) -> [f64; 2] {
        self.app.world_mut().entity_mut(self.camera).insert(place);
        let SubApps { main, sub_apps } = self.app.sub_apps_mut();
        let renderer = sub_apps.get_mut(&RenderApp.intern()).expect("a renderer");
        let start = Instant::now();
        main.run_default_schedule();
        renderer.extract(main.world_mut());
        let extracted = Instant::now();
        renderer.update();
        let seconds = [extracted - start, extracted.elapsed()].map(|time| time.as_secs_f64());
        main.world_mut().clear_trackers();
        renderer
            .world()
            .resource::<RenderDevice>()
            .poll(PollType::wait_indefinitely())
            .expect("the device finishes");
        seconds
    }

    /// Turns at a place, by a degree a frame.
    fn visit(&mut self, mut place: Transform) {
        let mut frames = Vec::from_iter((0..FRAMES).map(|_| {
            place.rotate_y(1_f32.to_radians());
            self.frame(place)
        }));
        let timed = &mut frames[UNTIMED..];
        for (part, sum) in self.seconds.iter_mut().enumerate() {
            timed.sort_by(|a, b| a[part].total_cmp(&b[part]));
            *sum += timed[timed.len() / 2][part];
        }
        let lists = Lists::of(self.app.world_mut());
        self.lists.meshes += lists.meshes;
        self.lists.casters += lists.casters;
    }
}

fn race(scene: &Scene, on_gpu: bool) -> Result<Table> {
    let (mut contenders, mut pictures) = (Vec::new(), Vec::new());
    for culling in Culling::ALL {
        let (contender, picture) = Contender::new(culling, scene, on_gpu)?;
        contenders.push(contender);
        pictures.push(picture);
    }
    ensure!(
        pictures.iter().all(|picture| *picture == pictures[0]),
        "the pictures of {} differ",
        scene.name()
    );
    let places = scene.cameras();
    for &place in &places {
        contenders
            .iter_mut()
            .for_each(|contender| contender.visit(place));
    }
    let mut table = Table::new(
        format!(
            "Bevy's renderer: {}, preprocessing on the {}",
            scene.name(),
            if on_gpu { "GPU" } else { "CPU" }
        ),
        "Means over the cameras, each turning, at 1920 × 1080 with four samples and a sun of four cascades. One thread, and no pass is encoded.",
        [
            "Culling",
            "Meshes",
            "Casters",
            "Main world and extraction",
            "Faster",
            "Render world",
        ],
    );
    let stock = contenders[0].seconds[0];
    for (name, it) in ["stock", "plugin", "`CullHidden`"]
        .into_iter()
        .zip(&contenders)
    {
        let count = |sum: usize| Cell::Text((sum / places.len()).to_string());
        let time = |sum: f64| Cell::Text(format!("{:.2} ms", 1e3 * sum / places.len() as f64));
        let [main, render] = it.seconds;
        let cells = [
            count(it.lists.meshes),
            count(it.lists.casters),
            time(main),
            Cell::Ratio(stock / main),
            time(render),
        ];
        table.push(name, cells);
    }
    Ok(table)
}

fn main() -> Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(1).build());
    let files = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"));
    let mut tables = Vec::new();
    for file in [None].into_iter().chain(files.map(PathBuf::from).map(Some)) {
        let scene = Scene::open(file.as_deref())?;
        for on_gpu in [true, false] {
            tables.push(race(&scene, on_gpu)?);
        }
    }
    print!(
        "{}",
        Report {
            machine: Machine::detect(),
            tables
        }
    );
    Ok(())
}
