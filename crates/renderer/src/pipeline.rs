//! What all the render pipelines and passes have in common: reverse-Z above all.

use wgpu::{LoadOp, Operations, StoreOp, TextureFormat, TextureView};

use crate::Gpu;

pub(crate) const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;
const SKY: wgpu::Color = wgpu::Color {
    r: 0.008,
    g: 0.011,
    b: 0.02,
    a: 1.0,
};

/// A pipeline whose fragment shader is `shade`, on a target of this format and number of samples, or
/// that writes only depth if `color` is `None`.
pub(crate) fn pipeline(
    gpu: &Gpu,
    (module, vertex_entry): (&wgpu::ShaderModule, &str),
    vertices: wgpu::VertexBufferLayout,
    topology: wgpu::PrimitiveTopology,
    color: Option<(TextureFormat, u32)>,
) -> wgpu::RenderPipeline {
    let targets = [color.map(|(format, _)| format.into())];
    gpu.device
        .create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(vertex_entry),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(vertex_entry),
                compilation_options: Default::default(),
                buffers: &[Some(vertices)],
            },
            primitive: wgpu::PrimitiveState {
                topology,
                cull_mode: Some(wgpu::Face::Back),
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(true),
                depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState {
                count: color.map_or(1, |(_, samples)| samples),
                ..Default::default()
            },
            fragment: color.map(|_| wgpu::FragmentState {
                module,
                entry_point: Some("shade"),
                compilation_options: Default::default(),
                targets: &targets,
            }),
            multiview_mask: None,
            cache: None,
        })
}

/// Starts a pass that clears its targets. `color` is what it draws on, and what it resolves that into.
pub(crate) fn begin_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    color: Option<(&TextureView, Option<&TextureView>)>,
    depth: &TextureView,
) -> wgpu::RenderPass<'a> {
    let color = color.map(|(view, resolve_target)| {
        let ops = Operations {
            load: LoadOp::Clear(SKY),
            store: StoreOp::Store,
        };
        Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target,
            ops,
        })
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: color.as_slice(),
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: depth,
            depth_ops: Some(Operations {
                load: LoadOp::Clear(0.0),
                store: StoreOp::Store,
            }),
            stencil_ops: None,
        }),
        ..Default::default()
    })
}
