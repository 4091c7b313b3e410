//! An app that acts are played in. Its camera stands at z = 8, and looks at a wall at 0 with a prop behind.

use bevy::camera::RenderTarget;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::diagnostic::FrameCount;
use bevy::light::{DirectionalLightShadowMap, PointLightShadowMap};
use bevy::prelude::*;
use bevy_cullis::CullHidden;
use cullis_bevy_demo::{Culling, Lists, offscreen, pixels, settle, target};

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

pub struct Stage {
    app: App,
    culling: Culling,
    target: Handle<Image>,
    frames: Vec<Frame>,
    pub camera: Entity,
}

impl Stage {
    pub fn new(culling: Culling, renderer: fn(&mut App)) -> Self {
        let mut app = offscreen(culling, |app| {
            renderer(app);
            crate::materials::add_custom(app);
        });
        app.insert_resource(DirectionalLightShadowMap { size: 512 })
            .insert_resource(PointLightShadowMap { size: 256 });
        let target = target(app.world_mut(), SIZE);
        let mut stage = Self {
            app,
            culling,
            target,
            frames: Vec::new(),
            camera: Entity::PLACEHOLDER,
        };
        stage.perform(|stage| {
            stage.prop();
            settle(&mut stage.app);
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
        self.app.update();
        std::mem::take(&mut self.frames)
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

    /// It draws every occluder, which is when a fault would show.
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
            self.insert(camera, CullHidden::default().with_draw_cost(f32::INFINITY));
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
            self.app.update();
            let lists = Lists::of(self.world());
            self.frames.push(Frame {
                pixels: pixels(&self.app, &self.target),
                lists,
            });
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
