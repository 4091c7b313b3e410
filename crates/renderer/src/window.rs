//! The window and its event loop.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use cullis::Culler;
use cullis::glam::{UVec2, Vec2, vec2};
use cullis_renderer::{Gpu, Overlay, Renderer, reversed_view_projection};
use cullis_scenes::Loaded;
use wgpu::CurrentSurfaceTexture;
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{Window, WindowId};

use crate::Args;
use crate::controls::{Controls, HELP};

/// How often the figures change. Reading the counts stalls the GPU.
const REFRESH: Duration = Duration::from_millis(250);

/// Shows the scene until the user closes the window.
pub fn open(args: &Args, culler: Culler, loaded: &Loaded) -> Result<()> {
    let Ok(events) = EventLoop::new() else {
        bail!("cannot reach a display: use --picture FILE to draw without a window");
    };
    let mut app = App {
        args,
        culler,
        loaded,
        viewer: None,
        outcome: Ok(()),
    };
    events.run_app(&mut app)?;
    app.outcome
}

struct App<'a> {
    args: &'a Args,
    culler: Culler,
    loaded: &'a Loaded,
    viewer: Option<Viewer>,
    outcome: Result<()>,
}

impl App<'_> {
    fn stop_on_error(&mut self, events: &ActiveEventLoop, outcome: Result<()>) {
        if outcome.is_err() {
            self.outcome = outcome;
            events.exit();
        }
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let outcome = Viewer::new(events, self).map(|viewer| self.viewer = Some(viewer));
        self.stop_on_error(events, outcome);
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        if let Some(viewer) = &mut self.viewer {
            let outcome = viewer.handle(events, event);
            self.stop_on_error(events, outcome);
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the connection to the display does.
        self.viewer = None;
    }
}

struct Viewer {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    config: wgpu::SurfaceConfiguration,
    /// Whether the surface must be configured before the next frame.
    stale: bool,
    gpu: Gpu,
    renderer: Renderer,
    controls: Controls,
    objects: usize,
    cursor: Vec2,
    dragging: bool,
    last_frame: Instant,
    tally: Tally,
    figures: String,
}

/// The frames since the figures last changed.
#[derive(Default)]
struct Tally {
    frames: u32,
    culling: Duration,
    whole: Duration,
}

impl Viewer {
    fn new(events: &ActiveEventLoop, app: &App) -> Result<Self> {
        let size = app.args.size;
        let attributes = Window::default_attributes()
            .with_title("cullis")
            .with_inner_size(PhysicalSize::new(size.x, size.y));
        let window = Arc::new(events.create_window(attributes)?);
        let display = Box::new(events.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        let surface = instance
            .create_surface(window.clone())
            .context("no graphics driver can draw in a window")?;
        let gpu = Gpu::new(&instance, Some(&surface))?;
        let config = surface.get_default_config(&gpu.adapter, size.x, size.y);
        let mut config = config.context("the adapter cannot draw in this window")?;
        let formats = surface.get_capabilities(&gpu.adapter).formats;
        config.format = formats
            .into_iter()
            .find(wgpu::TextureFormat::has_srgb_suffix)
            .unwrap_or(config.format);
        // Waiting for the screen would hide what culling saves.
        config.present_mode = wgpu::PresentMode::AutoNoVsync;
        let renderer = Renderer::new(&gpu, app.loaded, config.format, app.args.samples)?;
        Ok(Self {
            controls: Controls::new(
                app.args,
                app.culler,
                app.loaded.scene.camera,
                renderer.bounds,
            ),
            objects: app.loaded.rest_boxes.len(),
            window,
            surface,
            config,
            stale: true,
            gpu,
            renderer,
            cursor: Vec2::ZERO,
            dragging: false,
            last_frame: Instant::now(),
            tally: Tally::default(),
            figures: String::new(),
        })
    }

    fn handle(&mut self, events: &ActiveEventLoop, event: WindowEvent) -> Result<()> {
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::Resized(_) => self.stale = true,
            WindowEvent::KeyboardInput {
                event:
                    KeyEvent {
                        physical_key: PhysicalKey::Code(key),
                        state,
                        repeat: false,
                        ..
                    },
                is_synthetic,
                ..
            } => match key {
                _ if !state.is_pressed() => self.controls.release(key),
                // A key that was down when the window gained focus was meant for another.
                _ if is_synthetic => {}
                KeyCode::Escape => events.exit(),
                _ => self.controls.press(key),
            },
            WindowEvent::MouseInput {
                state,
                button: MouseButton::Left | MouseButton::Right,
                ..
            } => {
                self.dragging = state.is_pressed();
            }
            WindowEvent::CursorMoved { position, .. } => {
                let cursor = vec2(position.x as f32, position.y as f32);
                if self.dragging {
                    self.controls.drag(cursor - self.cursor);
                }
                self.cursor = cursor;
            }
            WindowEvent::MouseWheel { delta, .. } => self.controls.scroll(match delta {
                MouseScrollDelta::LineDelta(_, lines) => lines,
                MouseScrollDelta::PixelDelta(pixels) => pixels.y as f32 / 40.0,
            }),
            WindowEvent::RedrawRequested => self.redraw()?,
            _ => {}
        }
        Ok(())
    }

    fn redraw(&mut self) -> Result<()> {
        let size = UVec2::from(<[u32; 2]>::from(self.window.inner_size()));
        if size.min_element() == 0 {
            return Ok(());
        }
        self.window.request_redraw();
        if std::mem::take(&mut self.stale) {
            let most = self.gpu.device.limits().max_texture_dimension_2d;
            [self.config.width, self.config.height] = size.min(UVec2::splat(most)).into();
            self.surface.configure(&self.gpu.device, &self.config);
        }
        let current = self.surface.get_current_texture();
        self.stale = matches!(
            current,
            CurrentSurfaceTexture::Suboptimal(_) | CurrentSurfaceTexture::Outdated
        );
        match current {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => {
                self.draw(&frame.texture.create_view(&Default::default()))?;
                self.gpu.queue.present(frame);
            }
            CurrentSurfaceTexture::Lost | CurrentSurfaceTexture::Validation => {
                bail!("the window's surface is lost")
            }
            _ => {}
        }
        Ok(())
    }

    fn draw(&mut self, target: &wgpu::TextureView) -> Result<()> {
        let start = Instant::now();
        let elapsed = start - std::mem::replace(&mut self.last_frame, start);
        self.controls.advance(elapsed.as_secs_f32().min(0.5));

        let (size, bounds) = (
            UVec2::new(self.config.width, self.config.height),
            self.renderer.bounds,
        );
        let Controls {
            culling,
            culler,
            frozen,
            ..
        } = self.controls;
        let camera = self.controls.camera();
        let views = self.renderer.views(&frozen.unwrap_or(camera), size)?;
        self.renderer.lists.cull(culling, culler, &views.volumes);
        let occludes = self.controls.occlusion && culling == cullis_renderer::Culling::Cpu;
        let saved = occludes
            .then(|| self.renderer.lists.occlude(culler, &views))
            .transpose()?;
        self.count_frame(start.elapsed(), elapsed, saved)?;

        let observer = reversed_view_projection(&camera, size);
        let mut overlay = Overlay::default();
        if frozen.is_some() {
            overlay.add_frustum(&observer, &views.volumes[0], &bounds);
        }
        let text = format!("{}\n{HELP}", self.figures);
        overlay.add_text(
            &text,
            size,
            self.window.scale_factor().round().max(1.0) as f32,
        );
        self.renderer.draw(target, &views, &observer, &overlay)
    }

    /// Adds a frame to the tally, and renews the figures when they are due.
    fn count_frame(
        &mut self,
        culling: Duration,
        whole: Duration,
        saved: Option<cullis_renderer::Saved>,
    ) -> Result<()> {
        self.tally.frames += 1;
        self.tally.culling += culling;
        self.tally.whole += whole;
        if self.tally.whole >= REFRESH || self.figures.is_empty() {
            let Tally {
                frames,
                culling,
                whole,
            } = std::mem::take(&mut self.tally);
            let [drawn, casters] = self.renderer.lists.counts()?;
            let (method, objects) = (self.controls.describe(), self.objects);
            self.window
                .set_title(&format!("cullis: {drawn} of {objects} drawn; {method}"));
            let saved = saved.map(|saved| format!(", {saved}")).unwrap_or_default();
            self.figures = [
                method,
                format!("{objects} objects, {drawn} drawn, {casters} shadow casters{saved}"),
                format!(
                    "frame {:.1?}, of which {:.1?} on the CPU to cull",
                    whole / frames,
                    culling / frames
                ),
            ]
            .join("\n");
        }
        Ok(())
    }
}
