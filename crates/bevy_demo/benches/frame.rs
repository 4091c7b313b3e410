//! The CPU's time for a frame under Bevy's real renderer. `-- FILE.glb...` adds files to the building, and
//! `--whole` also draws the frames, to time all of each.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use bevy::app::{AppLabel, SubApps};
use bevy::camera::RenderTarget;
use bevy::core_pipeline::prepass::DepthPrepass;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::camera::CameraRenderGraph;
use bevy::render::mesh::{RenderMesh, RenderMeshBufferInfo};
use bevy::render::occlusion_culling::OcclusionCulling;
use bevy::render::render_asset::RenderAssets;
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
/// The cameras from which whole frames are drawn.
const DRAWN: usize = 2;

/// A camera's graph that draws nothing, so that a software GPU takes no core from the timed work.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct NoPasses;

/// A name, who culls, and whether the camera has Bevy's own `OcclusionCulling`.
type Entrant = (&'static str, Culling, bool);
const ENTRANTS: [Entrant; 4] = [
    ("stock", Culling::Stock, false),
    ("plugin", Culling::Plugin, false),
    ("`CullHidden`", Culling::Hidden, false),
    ("Bevy's `OcclusionCulling`", Culling::Stock, true),
];

struct Contender {
    app: App,
    camera: Entity,
    /// Its graph with the passes.
    graph: Option<CameraRenderGraph>,
    /// Sums over the cameras of the mean seconds: for the main world with extraction, and for the render world.
    seconds: [f64; 2],
    lists: Lists,
    triangles: usize,
}

impl Contender {
    /// Also returns its picture from the first camera.
    fn new(
        (_, culling, two_phase): Entrant,
        scene: &Scene,
        on_gpu: bool,
    ) -> Result<(Self, Vec<[u8; 4]>)> {
        let mut app = offscreen(culling, false, |app| {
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
        let sun = world.spawn(sun()).id();
        if two_phase {
            world
                .entity_mut(camera)
                .insert((DepthPrepass, OcclusionCulling));
            world.entity_mut(sun).insert(OcclusionCulling);
        }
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
        let picture = pixels(app.sub_app(RenderApp).world(), &image);
        let graph = app
            .world_mut()
            .entity_mut(camera)
            .take::<CameraRenderGraph>();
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
                graph,
                seconds: [0.0; 2],
                triangles: 0,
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
        let frames = Vec::from_iter((0..FRAMES).map(|_| {
            place.rotate_y(1_f32.to_radians());
            self.frame(place)
        }));
        // A mean, so that a rare frame that tries again counts too.
        let timed = &frames[UNTIMED..];
        for (part, sum) in self.seconds.iter_mut().enumerate() {
            *sum += timed.iter().map(|frame| frame[part]).sum::<f64>() / timed.len() as f64;
        }
        self.triangles += triangles(&mut self.app);
        let lists = Lists::of(self.app.world_mut());
        self.lists.meshes += lists.meshes;
        self.lists.casters += lists.casters;
    }

    /// The seconds of a whole frame, with its passes, once it has been at `place` for a few.
    fn draw(&mut self, mut place: Transform) -> f64 {
        if let Some(graph) = self.graph.take() {
            self.app.world_mut().entity_mut(self.camera).insert(graph);
        }
        self.frame(place);
        self.frame(place);
        place.rotate_y(1_f32.to_radians());
        let start = Instant::now();
        self.frame(place);
        start.elapsed().as_secs_f64()
    }
}

/// In all of the last frame's lists.
fn triangles(app: &mut App) -> usize {
    let listed = Lists::entities(app.world_mut()).concat();
    let meshes = app
        .sub_app(RenderApp)
        .world()
        .resource::<RenderAssets<RenderMesh>>();
    let corners = listed.into_iter().filter_map(|entity| {
        let mesh = meshes.get(app.world().get::<Mesh3d>(entity)?.id())?;
        Some(match mesh.buffer_info {
            RenderMeshBufferInfo::Indexed { count, .. } => count as usize,
            RenderMeshBufferInfo::NonIndexed => mesh.vertex_count as usize,
        })
    });
    corners.sum::<usize>() / 3
}

fn race(scene: &Scene, on_gpu: bool, whole: bool) -> Result<Table> {
    let entrants = &ENTRANTS[..if on_gpu { 4 } else { 3 }];
    let mut contenders = Vec::new();
    let mut pictures = Vec::new();
    for &entrant in entrants {
        let (contender, picture) = Contender::new(entrant, scene, on_gpu)?;
        contenders.push(contender);
        pictures.push(picture);
    }
    // A depth prepass changes which of two coplanar faces shows, so the last is not held to the others.
    ensure!(
        pictures[..3].iter().all(|picture| *picture == pictures[0]),
        "the pictures of {} differ",
        scene.name()
    );
    let places = scene.cameras();
    for &place in &places {
        contenders
            .iter_mut()
            .for_each(|contender| contender.visit(place));
    }
    let drawn = &places[..if whole { DRAWN.min(places.len()) } else { 0 }];
    let mut wholes = vec![0.0; contenders.len()];
    for &place in drawn {
        for (contender, sum) in contenders.iter_mut().zip(&mut wholes) {
            *sum += contender.draw(place) / drawn.len() as f64;
        }
    }

    let mut table = Table::new(
        format!(
            "Bevy's renderer: {}, preprocessing on the {}",
            scene.name(),
            if on_gpu { "GPU" } else { "CPU" }
        ),
        "Means over the cameras, each turning, at 1920 × 1080 with four samples and a sun of four cascades. One thread, and only the last column encodes passes.",
        [
            "Culling",
            "Meshes",
            "Casters",
            "Triangles",
            "Main world and extraction",
            "Render world",
            "Both, against stock",
            "Whole frame",
        ],
    );
    let both = |it: &Contender| it.seconds[0] + it.seconds[1];
    for (((name, ..), it), seconds) in entrants.iter().zip(&contenders).zip(wholes) {
        let count = |sum: usize| Cell::Text((sum / places.len()).to_string());
        let time = |sum: f64| Cell::Text(format!("{:.2} ms", 1e3 * sum / places.len() as f64));
        let cells = [
            count(it.lists.meshes),
            count(it.lists.casters),
            count(it.triangles),
            time(it.seconds[0]),
            time(it.seconds[1]),
            Cell::Ratio(both(it) / both(&contenders[0])),
            Cell::Text(if whole {
                format!("{:.0} ms", 1e3 * seconds)
            } else {
                "-".into()
            }),
        ];
        table.push(*name, cells);
    }
    Ok(table)
}

fn main() -> Result<()> {
    let given = |flag: &str| std::env::args().any(|argument| argument == flag);
    if !given("--bench") {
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
            tables.push(race(&scene, on_gpu, on_gpu && given("--whole"))?);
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
