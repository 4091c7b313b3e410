//! An app that acts are played in. Its camera stands at z = 8, and looks at a wall at 0 with a prop behind.

use std::sync::mpsc::{Receiver, channel};

use bevy::camera::{MainPassResolutionOverride, RenderTarget};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::diagnostic::FrameCount;
use bevy::light::{DirectionalLightShadowMap, PointLightShadowMap};
use bevy::pbr::wireframe::WireframePlugin;
use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::sync_world::RenderEntity;
use bevy::render::{Extract, Render, RenderApp, RenderSystems};
use bevy_cullis::CullHidden;
use cullis_bevy_demo::{Culling, Lists, offscreen, pixels, target, without_gpu_preprocessing};

pub const SIZE: [u32; 2] = [256, 144];
/// Enough frames for the renderer to report a new mesh as uploaded, and then as drawn.
pub const LEARN: usize = 6;

pub struct Frame {
    pub pixels: Vec<[u8; 4]>,
    pub lists: Lists,
}

impl Frame {
    /// Only the prop is magenta.
    pub fn shows_the_prop(&self) -> bool {
        self.pixels
            .iter()
            .any(|&[r, g, b, _]| r.min(b).saturating_sub(g) > 40)
    }
}

/// What an act spawned.
#[derive(Component)]
struct Cast;

/// Gives a camera a `MainPassResolutionOverride` in the render world, as an upscaler does.
#[derive(Component)]
pub struct Upscaled(pub UVec2);

fn upscale(cameras: Extract<Query<(RenderEntity, &Upscaled)>>, mut commands: Commands) {
    for (camera, size) in &cameras {
        commands
            .entity(camera)
            .insert(MainPassResolutionOverride(size.0));
    }
}

/// How an app is set up.
#[derive(Clone, Copy, PartialEq)]
pub enum Setup {
    /// It draws every occluder and never rests, which is when a fault would show.
    Eager,
    EagerWithoutGpuPreprocessing,
    /// What users get: pipelined rendering, and `CullHidden::default()`.
    Defaults,
}

pub struct Stage {
    app: App,
    culling: Culling,
    setup: Setup,
    target: Handle<Image>,
    /// From the render world: each frame's pixels, and whether a pipeline still waits for its shaders.
    drawn: Receiver<(Vec<[u8; 4]>, bool)>,
    frames: Vec<Frame>,
    pub camera: Entity,
}

impl Stage {
    pub fn new(culling: Culling, setup: Setup) -> Self {
        let (sender, drawn) = channel();
        let mut image = Handle::default();
        let mut app = offscreen(culling, setup == Setup::Defaults, |app| {
            if setup == Setup::EagerWithoutGpuPreprocessing {
                without_gpu_preprocessing(app);
            }
            crate::materials::add_custom(app);
            image = target(app.world_mut(), SIZE);
            let image = image.clone();
            let read = move |world: &mut World| {
                let waits = world
                    .resource::<PipelineCache>()
                    .waiting_pipelines()
                    .next()
                    .is_some();
                sender.send((pixels(world, &image), waits)).unwrap();
            };
            app.add_plugins(WireframePlugin::default())
                .sub_app_mut(RenderApp)
                .add_systems(ExtractSchedule, upscale)
                .add_systems(Render, read.in_set(RenderSystems::Cleanup));
        });
        app.insert_resource(DirectionalLightShadowMap { size: 512 })
            .insert_resource(PointLightShadowMap { size: 256 });
        let mut stage = Self {
            app,
            culling,
            setup,
            target: image,
            drawn,
            frames: Vec::new(),
            camera: Entity::PLACEHOLDER,
        };
        stage.perform(|stage| {
            stage.prop();
            let settled = (0..1000).any(|_| (0..3).all(|_| !stage.update().1));
            assert!(settled, "the pipelines are still waiting");
        });
        stage
    }

    pub fn perform(&mut self, act: fn(&mut Self)) -> Vec<Frame> {
        self.camera = self.add_camera(Transform::from_xyz(0.0, 0.0, 8.0));
        // Some filters' noise follows it.
        self.world().insert_resource(FrameCount(0));
        act(self);
        let world = self.app.world_mut();
        for entity in Vec::from_iter(
            world
                .query_filtered::<Entity, Or<(With<Cast>, With<Mesh3d>)>>()
                .iter(world),
        ) {
            world.despawn(entity);
        }
        self.update();
        std::mem::take(&mut self.frames)
    }

    /// A frame that is not compared.
    pub fn update(&mut self) -> (Vec<[u8; 4]>, bool) {
        self.app.update();
        self.drawn.recv().expect("the frame is drawn")
    }

    pub fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world().spawn((bundle, Cast)).id()
    }

    pub fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world().entity_mut(entity).insert(bundle);
    }

    pub fn add_camera(&mut self, at: Transform) -> Entity {
        let target = RenderTarget::from(self.target.clone());
        let camera = self.spawn((
            Camera3d::default(),
            target,
            at,
            Msaa::Off,
            Tonemapping::None,
            DebandDither::Disabled,
        ));
        if self.culling == Culling::Hidden {
            let usual = CullHidden::default();
            let eager =
                (self.setup != Setup::Defaults).then(|| usual.with_draw_cost(f32::INFINITY));
            self.insert(camera, eager.unwrap_or(usual));
        }
        camera
    }

    pub fn add(
        &mut self,
        mesh: impl Into<Mesh>,
        material: impl Into<StandardMaterial>,
        at: Transform,
    ) -> Entity {
        let mesh = Mesh3d(self.world().add_asset(mesh));
        let material = MeshMaterial3d::<StandardMaterial>(self.world().add_asset(material));
        self.spawn((mesh, material, at))
    }

    /// One-sided, facing the camera.
    pub fn wall_of(&mut self, material: impl Into<StandardMaterial>) -> Entity {
        self.add(Rectangle::new(6.0, 4.0), material, Transform::IDENTITY)
    }

    pub fn wall(&mut self) -> Entity {
        self.wall_of(Color::WHITE)
    }

    pub fn prop(&mut self) -> Entity {
        self.add(
            Cuboid::default(),
            magenta(),
            Transform::from_xyz(0.0, 0.0, -3.0),
        )
    }

    pub fn play(&mut self, frames: usize) {
        for _ in 0..frames {
            let (pixels, _) = self.update();
            let lists = Lists::of(self.world());
            self.frames.push(Frame { pixels, lists });
        }
    }
}

/// It shows from either side.
pub fn magenta() -> StandardMaterial {
    StandardMaterial {
        base_color: Color::srgb(1.0, 0.0, 1.0),
        unlit: true,
        cull_mode: None,
        ..default()
    }
}
