//! Debug lines and text, drawn after the scene.

use cullis::glam::{Mat4, UVec2, Vec2, Vec3, vec2};
use cullis::{Aabb, Frustum};
use cullis_scenes::lettering;
use wgpu::PrimitiveTopology::{LineList, TriangleList};

use crate::Gpu;
use crate::pipeline::pipeline;

type Color = [f32; 4];
/// A position in clip space, and a colour.
type Vertex = [[f32; 4]; 2];

const FRUSTUM: Color = [1.0, 0.75, 0.05, 1.0];
const BOUNDS: Color = [0.12, 0.14, 0.18, 1.0];
const PANEL: Color = [0.0, 0.0, 0.0, 1.0];
const INK: Color = [0.85, 0.85, 0.85, 1.0];

/// What to draw on top of a frame.
#[derive(Default)]
pub struct Overlay {
    lines: Vec<Vertex>,
    triangles: Vec<Vertex>,
}

impl Overlay {
    /// Adds the edges of a frozen `frustum` and of the scene's `bounds`, as `observer` sees them.
    pub fn add_frustum(&mut self, observer: &Mat4, frustum: &Frustum, bounds: &Aabb) {
        let reach = 4.0 * bounds.min.distance(bounds.max);
        for (edges, color) in [
            (&bounds.edges()[..], BOUNDS),
            (&frustum.edges(reach), FRUSTUM),
        ] {
            let vertex = |end: &Vec3| [(*observer * end.extend(1.0)).to_array(), color];
            self.lines.extend(edges.as_flattened().iter().map(vertex));
        }
    }

    /// Adds `text` at the top left of a picture of `size` pixels, `zoom` times its natural size.
    pub fn add_text(&mut self, text: &str, size: UVec2, zoom: f32) {
        let mut rectangle = |corner: Vec2, extent: Vec2, color| {
            let square = [
                Vec2::ZERO,
                Vec2::Y,
                Vec2::ONE,
                Vec2::ZERO,
                Vec2::ONE,
                Vec2::X,
            ];
            self.triangles.extend(square.map(|step| {
                let share = (corner + step * extent) * zoom / size.as_vec2();
                [[2.0 * share.x - 1.0, 1.0 - 2.0 * share.y, 1.0, 1.0], color]
            }));
        };
        let columns = text
            .lines()
            .map(|line| line.chars().count())
            .max()
            .unwrap_or(0);
        let extent =
            vec2(columns as f32, text.lines().count() as f32) * Vec2::from(lettering::CELL);
        let border = Vec2::splat(8.0);
        rectangle(Vec2::ZERO, extent + 2.0 * border, PANEL);
        for pixel in lettering::pixels(text) {
            rectangle(border + Vec2::from(pixel), Vec2::ONE, INK);
        }
    }
}

/// The pipelines for lines and for triangles.
pub(crate) struct OverlayPipelines([wgpu::RenderPipeline; 2]);

impl OverlayPipelines {
    pub(crate) fn new(gpu: &Gpu, target: (wgpu::TextureFormat, u32)) -> Self {
        let module = gpu.shader(include_str!("shaders/overlay.wgsl"));
        let vertices = wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
        };
        let make = |topology| {
            pipeline(
                gpu,
                (&module, "place"),
                vertices.clone(),
                topology,
                Some(target),
            )
        };
        Self([LineList, TriangleList].map(make))
    }

    pub(crate) fn draw(&self, gpu: &Gpu, overlay: &Overlay, pass: &mut wgpu::RenderPass) {
        for (pipeline, vertices) in self.0.iter().zip([&overlay.lines, &overlay.triangles]) {
            if !vertices.is_empty() {
                pass.set_pipeline(pipeline);
                pass.set_vertex_buffer(
                    0,
                    gpu.buffer_of(vertices, wgpu::BufferUsages::VERTEX)
                        .slice(..),
                );
                pass.draw(0..vertices.len() as u32, 0..1);
            }
        }
    }
}
