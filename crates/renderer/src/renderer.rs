//! Draws the lists: a shadow pass, then a lit pass.

use anyhow::{Result, ensure};
use cullis::Aabb;
use cullis::glam::{Mat4, UVec2};
use cullis_scenes::Loaded;
use wgpu::PrimitiveTopology::TriangleList;
use wgpu::{BindGroup, BindingResource, BufferUsages, RenderPipeline, TextureUsages, TextureView};

use crate::gpu::WORKGROUP_SIZE;
use crate::meshes::Meshes;
use crate::overlay::OverlayPipelines;
use crate::pipeline::{DEPTH_FORMAT, begin_pass, pipeline};
use crate::views::TO_LIGHT;
use crate::{Gpu, Lists, Overlay, Views};

/// A scene on the GPU.
pub struct Renderer {
    /// What the next frame draws.
    pub lists: Lists,
    /// The box around the scene. It is never a point.
    pub bounds: Aabb,
    gpu: Gpu,
    uniforms: wgpu::Buffer,
    shadow: (RenderPipeline, BindGroup),
    lit: (RenderPipeline, BindGroup),
    overlay: OverlayPipelines,
    depths: Option<Depths>,
    samples: u32,
}

/// The depth buffer and the shadow map, which follow the picture's size.
struct Depths {
    sizes: (UVec2, u32),
    camera: TextureView,
    light: TextureView,
    /// What is resolved into the picture, if there are several samples.
    multisampled: Option<TextureView>,
    sampling: BindGroup,
}

impl Renderer {
    /// Uploads a scene, to be drawn on textures of `format` with 1 or 4 `samples` for each pixel.
    ///
    /// # Errors
    ///
    /// If it has no objects, or more than the device holds.
    pub fn new(
        gpu: &Gpu,
        loaded: &Loaded,
        format: wgpu::TextureFormat,
        samples: u32,
    ) -> Result<Self> {
        let (objects, limits) = (loaded.rest_boxes.len(), gpu.device.limits());
        let most = (limits.max_storage_buffer_binding_size as usize / size_of::<Mat4>())
            .min(limits.max_compute_workgroups_per_dimension as usize * WORKGROUP_SIZE);
        ensure!(objects > 0, "the scene has no objects to draw");
        ensure!(
            objects <= most,
            "the scene has {objects} objects, and this adapter holds {most}"
        );
        let mut bounds = loaded.bounds();
        if bounds.min == bounds.max {
            bounds = Aabb::new(bounds.min - 1.0, bounds.max + 1.0);
        }

        let uniforms = gpu.buffer(
            2 * size_of::<Mat4>() + 16,
            BufferUsages::UNIFORM | BufferUsages::COPY_DST,
        );
        let (boxes, transforms) = (
            gpu.boxes(&loaded.rest_boxes),
            gpu.transforms(&loaded.scene.transforms),
        );
        let meshes = Meshes::new(gpu, loaded)?;
        let module = gpu.shader(include_str!("shaders/draw.wgsl"));
        let pass = |entry, color| {
            let instances = wgpu::VertexBufferLayout {
                array_stride: size_of::<u32>() as u64,
                step_mode: wgpu::VertexStepMode::Instance,
                attributes: &wgpu::vertex_attr_array![0 => Uint32],
            };
            let pipeline = pipeline(gpu, (&module, entry), instances, TriangleList, color);
            let buffers = [&uniforms, &boxes, &transforms, &meshes.corners]
                .map(wgpu::Buffer::as_entire_binding);
            let group = gpu.bind(&pipeline.get_bind_group_layout(0), (0..).zip(buffers));
            (pipeline, group)
        };
        Ok(Self {
            lists: Lists::new(gpu, loaded, &meshes, &transforms),
            bounds,
            gpu: gpu.clone(),
            shadow: pass("cast_shadow", None),
            lit: pass("place", Some((format, samples))),
            overlay: OverlayPipelines::new(gpu, (format, samples)),
            depths: None,
            samples,
            uniforms,
        })
    }

    /// The views of this scene through `camera`, for a picture of `size` pixels.
    ///
    /// # Errors
    ///
    /// If the camera or the scene's bounds overflow.
    pub fn views(&self, camera: &cullis_scenes::Camera, size: UVec2) -> Result<Views> {
        Views::new(camera, size, self.samples, &self.bounds)
    }

    /// Draws the lists on `target` through `observer`, which is `views.camera` unless the frustum
    /// is frozen.
    ///
    /// # Errors
    ///
    /// If the target is too large for the device.
    pub fn draw(
        &mut self,
        target: &TextureView,
        views: &Views,
        observer: &Mat4,
        overlay: &Overlay,
    ) -> Result<()> {
        let sizes = (
            UVec2::new(target.texture().width(), target.texture().height()),
            views.shadow_size,
        );
        let depths = match self.depths.take() {
            Some(depths) if depths.sizes == sizes => depths,
            _ => self.new_depths(sizes, target.texture().format())?,
        };
        let sun = TO_LIGHT.extend(views.texel).to_array();
        let uniforms = [
            &observer.to_cols_array()[..],
            &views.light.to_cols_array(),
            &sun,
        ]
        .concat();
        self.gpu
            .queue
            .write_buffer(&self.uniforms, 0, bytemuck::cast_slice(&uniforms));

        self.gpu.submit(|encoder| {
            self.lists.prepare(encoder);
            let mut pass = begin_pass(encoder, None, &depths.light);
            pass.set_pipeline(&self.shadow.0);
            pass.set_bind_group(0, &self.shadow.1, &[]);
            self.lists.draw(1, &mut pass);
            drop(pass);

            let mut pass = begin_pass(
                encoder,
                Some(
                    depths
                        .multisampled
                        .as_ref()
                        .map_or((target, None), |many| (many, Some(target))),
                ),
                &depths.camera,
            );
            pass.set_pipeline(&self.lit.0);
            pass.set_bind_group(0, &self.lit.1, &[]);
            pass.set_bind_group(1, &depths.sampling, &[]);
            self.lists.draw(0, &mut pass);
            self.overlay.draw(&self.gpu, overlay, &mut pass);
        });
        self.depths = Some(depths);
        Ok(())
    }

    fn new_depths(&self, sizes: (UVec2, u32), format: wgpu::TextureFormat) -> Result<Depths> {
        let multisampled = (self.samples > 1).then(|| {
            self.gpu
                .texture(sizes.0, format, TextureUsages::empty(), self.samples)
        });
        let camera =
            self.gpu
                .texture(sizes.0, DEPTH_FORMAT, TextureUsages::empty(), self.samples)?;
        let light = self.gpu.texture(
            UVec2::splat(sizes.1),
            DEPTH_FORMAT,
            TextureUsages::TEXTURE_BINDING,
            1,
        )?;
        let sampler = self.gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            compare: Some(wgpu::CompareFunction::GreaterEqual),
            ..Default::default()
        });
        let resources = [
            BindingResource::TextureView(&light),
            BindingResource::Sampler(&sampler),
        ];
        let sampling = self
            .gpu
            .bind(&self.lit.0.get_bind_group_layout(1), (0..).zip(resources));
        Ok(Depths {
            sizes,
            camera,
            light,
            multisampled: multisampled.transpose()?,
            sampling,
        })
    }
}
