//! The device, and short forms of wgpu's longer calls.

use std::sync::mpsc;

use anyhow::{Context, Result, ensure};
use bytemuck::Pod;
use cullis::Aabb;
use cullis::glam::{Mat4, UVec2};
use wgpu::util::DeviceExt;
use wgpu::{BindingResource, Buffer, BufferUsages, TextureUsages};

/// As in the compute shaders.
pub(crate) const WORKGROUP_SIZE: usize = 256;

/// An open graphics device.
#[derive(Clone)]
pub struct Gpu {
    /// The hardware, or the software that stands in for it.
    pub adapter: wgpu::Adapter,
    /// Makes resources.
    pub device: wgpu::Device,
    /// Runs commands.
    pub queue: wgpu::Queue,
}

impl Gpu {
    /// Opens a device that needs no window.
    ///
    /// # Errors
    ///
    /// If there is no adapter.
    pub fn headless() -> Result<Self> {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        Self::new(&wgpu::Instance::new(descriptor), None)
    }

    /// Opens a device that can draw on `surface`.
    ///
    /// # Errors
    ///
    /// If there is no such adapter.
    pub fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options)).context(
            "no graphics adapter (without a GPU, install lavapipe: mesa-vulkan-drivers on Debian)",
        )?;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & wgpu::Features::INDIRECT_FIRST_INSTANCE,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
        Ok(Self {
            adapter,
            device,
            queue,
        })
    }

    /// A buffer of zeros.
    #[must_use]
    pub fn buffer(&self, size: usize, usage: BufferUsages) -> Buffer {
        let size = size.max(4) as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// A buffer that holds `items`.
    pub fn buffer_of<T: Pod>(&self, items: &[T], usage: BufferUsages) -> Buffer {
        let contents = bytemuck::cast_slice(items);
        self.device
            .create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents,
                usage,
            })
    }

    /// A storage buffer of `struct { low: vec3f, high: vec3f }`.
    #[must_use]
    pub fn boxes(&self, boxes: &[Aabb]) -> Buffer {
        let padded = |aabb: &Aabb| [aabb.min, aabb.max].map(|corner| corner.extend(0.0).to_array());
        self.buffer_of(
            &boxes.iter().map(padded).collect::<Vec<_>>(),
            BufferUsages::STORAGE,
        )
    }

    /// A storage buffer of `mat4x4f`.
    #[must_use]
    pub fn transforms(&self, transforms: &[Mat4]) -> Buffer {
        let columns: Vec<_> = transforms.iter().map(Mat4::to_cols_array).collect();
        self.buffer_of(&columns, BufferUsages::STORAGE)
    }

    /// A compiled shader.
    #[must_use]
    pub fn shader(&self, wgsl: &str) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        self.device
            .create_shader_module(wgpu::ShaderModuleDescriptor {
                label: None,
                source,
            })
    }

    /// A compute pipeline, and its group 0 with `buffers` at the given bindings.
    #[must_use]
    pub fn kernel(
        &self,
        module: &wgpu::ShaderModule,
        entry: &str,
        buffers: &[(u32, &Buffer)],
    ) -> (wgpu::ComputePipeline, wgpu::BindGroup) {
        let pipeline = self
            .device
            .create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry),
                layout: None,
                module,
                entry_point: Some(entry),
                compilation_options: Default::default(),
                cache: None,
            });
        let resources = buffers
            .iter()
            .map(|&(binding, buffer)| (binding, buffer.as_entire_binding()));
        let group = self.bind(&pipeline.get_bind_group_layout(0), resources);
        (pipeline, group)
    }

    pub(crate) fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = (u32, BindingResource<'a>)>,
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries = &resources.into_iter().map(entry).collect::<Vec<_>>();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries,
        })
    }

    /// A texture to draw on, with the further uses in `usage`.
    pub(crate) fn texture(
        &self,
        size: UVec2,
        format: wgpu::TextureFormat,
        usage: TextureUsages,
        samples: u32,
    ) -> Result<wgpu::TextureView> {
        let most = self.device.limits().max_texture_dimension_2d;
        ensure!(
            size.max_element() <= most,
            "this adapter draws at most {most} pixels a side"
        );
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width: size.x,
                height: size.y,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: samples,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        Ok(texture.create_view(&Default::default()))
    }

    /// Records commands and submits them.
    pub fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    /// Waits for all that was submitted.
    ///
    /// # Errors
    ///
    /// If the device fails.
    pub fn wait(&self) -> Result<()> {
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(())
    }

    /// The contents of a buffer that can be copied from, once all that was submitted has run.
    ///
    /// # Errors
    ///
    /// If the device fails.
    pub fn read<T: Pod>(&self, buffer: &Buffer) -> Result<Vec<T>> {
        let (sender, receiver) = mpsc::channel();
        wgpu::util::DownloadBuffer::read_buffer(
            &self.device,
            &self.queue,
            &buffer.slice(..),
            move |bytes| {
                // The receiver is gone only if the wait has failed, which is reported.
                let _ = sender.send(bytes.map(|bytes| bytes.to_vec()));
            },
        );
        self.wait()?;
        let bytes = receiver.recv()??;
        Ok(bytes
            .chunks_exact(size_of::<T>())
            .map(bytemuck::pod_read_unaligned)
            .collect())
    }
}
