//! Bevy's real renderer with no window, stepped by hand.

use std::time::Duration;

use bevy::app::{PluginsState, TerminalCtrlCHandlerPlugin};
use bevy::asset::UnapprovedPathMode;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::batching::gpu_preprocessing::{GpuPreprocessingMode, GpuPreprocessingSupport};
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{
    BufferDescriptor, BufferUsages, MapMode, PipelineCache, PollType, TexelCopyBufferInfo,
    TexelCopyBufferLayout, TextureFormat, TextureUsages,
};
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::texture::GpuImage;
use bevy::render::{RenderApp, RenderPlugin, RenderStartup, init_gpu_resource};
use bevy::time::TimeUpdateStrategy;
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;
use bevy_cullis::CullisPlugin;

/// Who culls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Culling {
    /// Bevy.
    Stock,
    /// The plugin alone.
    Plugin,
    /// The plugin, with `CullHidden` on the cameras.
    Hidden,
}

impl Culling {
    /// All three, Bevy's first.
    pub const ALL: [Self; 3] = [Self::Stock, Self::Plugin, Self::Hidden];
}

/// An app that is ready for `update`, with what `more` adds. Its frames depend on no clock.
/// If it is `pipelined`, as users' apps are, its render world lives on another thread.
pub fn offscreen(culling: Culling, pipelined: bool, more: impl FnOnce(&mut App)) -> App {
    let mut plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..default()
        })
        .set(RenderPlugin {
            synchronous_pipeline_compilation: true,
            ..default()
        })
        .set(AssetPlugin {
            unapproved_path_mode: UnapprovedPathMode::Allow,
            ..default()
        })
        .disable::<WinitPlugin>()
        .disable::<TerminalCtrlCHandlerPlugin>()
        .disable::<LogPlugin>();
    if !pipelined {
        plugins = plugins.disable::<PipelinedRenderingPlugin>();
    }
    let mut app = App::new();
    app.add_plugins(plugins)
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(
            16,
        )));
    if culling != Culling::Stock {
        app.add_plugins(CullisPlugin);
    }
    more(&mut app);
    while app.plugins_state() == PluginsState::Adding {
        std::thread::yield_now();
    }
    app.finish();
    app.cleanup();
    app
}

/// Makes the renderer prepare each draw on the CPU, as it must on WebGL2 and many phones. Call it before
/// the app is finished.
pub fn without_gpu_preprocessing(app: &mut App) {
    const NONE: GpuPreprocessingSupport = GpuPreprocessingSupport {
        max_supported_mode: GpuPreprocessingMode::None,
    };
    let again = |world: &mut World| world.insert_resource(NONE);
    let renderer = app.sub_app_mut(RenderApp).insert_resource(NONE);
    renderer.add_systems(
        RenderStartup,
        again.after(init_gpu_resource::<GpuPreprocessingSupport>),
    );
}

/// An image to draw into. For [`pixels`], `width` is a multiple of 64.
pub fn target(world: &mut World, [width, height]: [u32; 2]) -> Handle<Image> {
    let mut image = Image::new_target_texture(width, height, TextureFormat::Rgba8UnormSrgb, None);
    image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
    world.add_asset(image)
}

/// Runs frames until no pipeline has waited for its shaders for three on end.
///
/// # Panics
///
/// If that never happens.
pub fn settle(app: &mut App) {
    let mut calm = 0;
    for _ in 0..1000 {
        app.update();
        let pipelines = app.sub_app(RenderApp).world().resource::<PipelineCache>();
        calm = if pipelines.waiting_pipelines().next().is_none() {
            calm + 1
        } else {
            0
        };
        if calm == 3 {
            return;
        }
    }
    panic!("the pipelines are still waiting after 1,000 frames");
}

/// What the last frame drew into a [`target`], from the render `world`.
///
/// # Panics
///
/// If the renderer does not have the image.
pub fn pixels(world: &World, target: &Handle<Image>) -> Vec<[u8; 4]> {
    let device = world.resource::<RenderDevice>();
    let texture = &world
        .resource::<RenderAssets<GpuImage>>()
        .get(target)
        .expect("the target is uploaded")
        .texture;
    let buffer = device.create_buffer(&BufferDescriptor {
        label: None,
        size: u64::from(4 * texture.width() * texture.height()),
        usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    let layout = TexelCopyBufferLayout {
        bytes_per_row: Some(4 * texture.width()),
        ..default()
    };
    let mut encoder = device.create_command_encoder(&default());
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        TexelCopyBufferInfo {
            buffer: &buffer,
            layout,
        },
        texture.size(),
    );
    world.resource::<RenderQueue>().submit([encoder.finish()]);
    buffer
        .slice(..)
        .map_async(MapMode::Read, |mapped| mapped.expect("the buffer maps"));
    device
        .poll(PollType::wait_indefinitely())
        .expect("the device finishes");
    let bytes = buffer.slice(..).get_mapped_range();
    #[cfg(bevy_0_20)]
    let bytes = bytes.expect("the buffer is mapped");
    bytes.as_chunks().0.to_vec()
}
