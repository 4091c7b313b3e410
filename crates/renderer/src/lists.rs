//! Which objects each pass draws.

use anyhow::Result;
use cullis::frame::View;
use cullis::{Culler, Frustum, Objects, Visibility};
use cullis_scenes::{Loaded, Occluders};
use wgpu::util::DrawIndirectArgs;
use wgpu::{Buffer, BufferUsages};

use crate::compute::Compute;
use crate::gpu::Gpu;
use crate::meshes::{BOX_VERTICES, Draws, Meshes};
use crate::views::{SAMPLING_REACH, VIEWS, Views};

const DRAW_SIZE: usize = size_of::<DrawIndirectArgs>();

/// Who decides what is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Culling {
    /// Draw everything
    Off,
    /// Cull with the library
    Cpu,
    /// Cull in a compute pass
    Gpu,
}

/// What occlusion saves, beyond the volumes.
#[derive(Clone, Copy, Debug)]
pub struct Saved {
    /// For the camera.
    pub draws: usize,
    /// For the shadow map.
    pub shadow_draws: usize,
}

impl std::fmt::Display for Saved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} draws and {} shadow draws saved by occlusion",
            self.draws, self.shadow_draws
        )
    }
}

/// For the camera and for the light: the indices of the objects to draw, and the draw's arguments.
pub struct Lists {
    gpu: Gpu,
    objects: Objects,
    occluders: Occluders,
    frame: [View; VIEWS],
    /// For a scene with meshes.
    each: Option<Draws>,
    /// How long each list is at most.
    most: [usize; VIEWS],
    visible: [Visibility; VIEWS],
    scratch: Vec<u32>,
    compute: Compute,
    /// One list after the other, each with room for every object.
    indices: Buffer,
    draws: Buffer,
    /// Whether the buffers list every object already.
    full: bool,
}

impl Lists {
    pub(crate) fn new(gpu: &Gpu, loaded: &Loaded, meshes: &Meshes, transforms: &Buffer) -> Self {
        let scene = &loaded.scene;
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC;
        let indices = gpu.buffer(
            VIEWS * scene.boxes.len() * size_of::<u32>(),
            usage | BufferUsages::VERTEX,
        );
        let draws = gpu.buffer(VIEWS * DRAW_SIZE, usage | BufferUsages::INDIRECT);
        Self {
            gpu: gpu.clone(),
            objects: scene.objects(),
            occluders: loaded.meshes.occluders(),
            frame: Default::default(),
            each: meshes.draws(gpu, &indices, &draws),
            most: [0; VIEWS],
            visible: Default::default(),
            scratch: Vec::new(),
            compute: Compute::new(gpu, &scene.boxes, transforms, &indices, &draws),
            indices,
            draws,
            full: false,
        }
    }

    /// Fills the lists with the objects in each volume. On the GPU only `culler`'s precision counts.
    pub fn cull(&mut self, culling: Culling, culler: Culler, volumes: &[Frustum; VIEWS]) {
        match culling {
            Culling::Off if self.full => {}
            Culling::Off => {
                self.visible
                    .iter_mut()
                    .for_each(|all| all.fill(self.objects.len(), true));
                self.upload();
            }
            Culling::Cpu => {
                culler.cull_views(volumes, &self.objects, &mut self.visible);
                self.upload();
            }
            Culling::Gpu => {
                self.compute.run(&self.gpu, volumes, culler.precision());
                self.most = [self.objects.len(); VIEWS];
            }
        }
        self.full = culling == Culling::Off;
    }

    /// Cuts the lists that the CPU made last down to what the camera shows, and what shades that.
    /// Returns the draws that this saves each.
    ///
    /// # Errors
    ///
    /// If the picture is too large for an occlusion buffer.
    pub fn occlude(&mut self, culler: Culler, views: &Views) -> Result<Saved> {
        let ([camera, sun], [view, casters]) = (views.cameras()?, &mut self.frame);
        let occluder = |i: usize| self.occluders.get(i);
        culler.find_visible(&camera, &self.objects, occluder, view);
        culler.find_casters(view, &sun, SAMPLING_REACH, &self.objects, occluder, casters);
        let [draws, shadow_draws] = [0, 1].map(|i| {
            let before = self.visible[i].count();
            self.visible[i] &= self.frame[i].visible();
            before - self.visible[i].count()
        });
        self.upload();
        self.full = false;
        Ok(Saved {
            draws,
            shadow_draws,
        })
    }

    /// Takes one object off one of the lists that the CPU made last, as a faulty culler would.
    pub fn withhold(&mut self, view: usize, object: usize) {
        self.visible[view].set(object, false);
        self.upload();
        self.full = false;
    }

    /// The length of each list. This waits for the GPU.
    ///
    /// # Errors
    ///
    /// If the device fails.
    pub fn counts(&self) -> Result<[usize; VIEWS]> {
        let draws = self.gpu.read::<DrawIndirectArgs>(&self.draws)?;
        Ok([0, 1].map(|view| draws[view].instance_count as usize))
    }

    /// The lists as the GPU holds them. This waits for it.
    ///
    /// # Errors
    ///
    /// If the device fails.
    pub fn read(&self) -> Result<[Vec<u32>; VIEWS]> {
        let (indices, counts) = (self.gpu.read::<u32>(&self.indices)?, self.counts()?);
        Ok([0, 1].map(|view| indices[view * self.objects.len()..][..counts[view]].to_vec()))
    }

    /// What must come before [`draw`](Self::draw).
    pub(crate) fn prepare(&self, encoder: &mut wgpu::CommandEncoder) {
        self.each.iter().for_each(|draws| draws.expand(encoder));
    }

    pub(crate) fn draw(&self, view: usize, pass: &mut wgpu::RenderPass) {
        pass.set_vertex_buffer(
            0,
            self.indices.slice(self.offset(view)..self.offset(view + 1)),
        );
        match &self.each {
            Some(draws) => draws.draw(view, self.most[view], pass),
            None => pass.draw_indirect(&self.draws, (view * DRAW_SIZE) as u64),
        }
    }

    fn offset(&self, view: usize) -> u64 {
        (view * self.objects.len() * size_of::<u32>()) as u64
    }

    fn upload(&mut self) {
        for view in 0..VIEWS {
            self.visible[view].write_indices(&mut self.scratch);
            self.most[view] = self.scratch.len();
            let instance_count = self.scratch.len() as u32;
            let draw = DrawIndirectArgs {
                vertex_count: BOX_VERTICES,
                instance_count,
                ..Default::default()
            };
            let queue = &self.gpu.queue;
            queue.write_buffer(
                &self.indices,
                self.offset(view),
                bytemuck::cast_slice(&self.scratch),
            );
            queue.write_buffer(&self.draws, (view * DRAW_SIZE) as u64, draw.as_bytes());
        }
    }
}
