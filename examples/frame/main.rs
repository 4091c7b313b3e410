//! A renderer's whole frame, to copy: `cargo run --release --example frame`. `world.rs` makes up a village.

mod world;

use cullis::frame::{Camera, Receivers, View};
use cullis::glam::camera::rh::{proj::directx, view::look_to_mat4};
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Bounds, Culler, Error, Lod, Visibility};
use cullis::{DepthOrder::Reversed, DepthRange::ZeroToOne};
use world::World;

/// Where each cascade's slice of the view starts, and where the last ends.
const SPLITS: [f32; 5] = [0.0, 5.0, 15.5, 48.0, 150.0];
/// The side of a shadow map, and how far its filter reaches, in texels.
const MAP: u32 = 512;
const RADIUS: f32 = 2.0;

/// All that is kept from frame to frame, so that none allocates.
#[derive(Default)]
struct Frame {
    view: View,
    /// Each cascade's casters, and its lens and view unless its pass can be skipped.
    cascades: [(View, Option<[Mat4; 2]>); 4],
    /// The lamps that light something that shows, and the casters of each.
    lamps: Visibility,
    lamp_casters: Vec<View>,
    levels: Vec<u8>,
    scratch: Visibility,
}

impl Frame {
    fn cull(
        &mut self,
        world: &World,
        camera: &Camera,
        eye: Vec3,
        forward: Vec3,
    ) -> Result<(), Error> {
        let culler = Culler::new();
        // Two stores are one. The movers' indices follow those of the still objects.
        let all = (&world.still, &world.moving);

        // What will not be drawn must hide nothing, so layers and draw distances come first. The sky is on no
        // layer: it is always drawn, and would receive shadows.
        let drawn = &mut self.scratch;
        drawn.clone_from(&world.layer);
        culler.refine(camera.frustum(), all, drawn);
        culler.refine_by_distances(eye, &world.ranges, all, drawn);

        // An object hides by the level that it is drawn at.
        let lod = Lod::by_error(camera, 1.0, &[])?.with_hysteresis(0.1)?;
        self.levels.resize(drawn.len(), Lod::NONE);
        let occluder = |index: usize| {
            let mesh = world.mesh(index);
            let level = culler.select_level(&lod, all, index, &mesh.errors, self.levels[index]);
            mesh.occluders.get(usize::from(level))
        };
        culler.find_visible(camera, all.only(drawn), occluder, &mut self.view);
        let used = &mut self.scratch;
        used.clone_from(self.view.visible());

        // Each cascade is fitted to what shows in its slice.
        let casting = all.only(&world.casting);
        let sun = look_to_mat4(eye, world.sunlight, Vec3::X);
        let frustum = camera.frustum();
        for ((casters, matrices), ends) in self.cascades.iter_mut().zip(SPLITS.windows(2)) {
            let slice = frustum.depth_slice(eye, forward, ends[0]..ends[1])?;
            let receivers = Receivers::new(&self.view, &all).within(&slice);
            let fit = culler.receiver_bounds(receivers, &sun);
            *matrices = fit.map(|fit| [lens_around(fit), sun]);
            if let Some(matrices) = *matrices {
                let map = light(matrices)?.with_depth_clamp();
                culler.find_casters_for(receivers, &map, RADIUS, casting, occluder, casters);
                *used |= casters.visible();
            }
        }

        // A lamp whose range is hidden lights nothing that shows, and needs no map.
        self.lamps.fill(world.lamps.len(), true);
        culler.refine_by_view(&self.view, &world.lamp_ranges, &mut self.lamps);
        self.lamp_casters.resize_with(world.lamps.len(), View::new);
        for lamp in self.lamps.iter() {
            let (map, casters) = (light(world.lamps[lamp])?, &mut self.lamp_casters[lamp]);
            culler.find_casters(&self.view, &map, RADIUS, casting, occluder, casters);
            *used |= casters.visible();
        }

        // Last, levels for the few objects that some pass draws. They are those that the occluders had.
        let errors = |index: usize| &world.mesh(index).errors[..];
        culler.select_levels_with(&lod, all, errors, used, &mut self.levels);
        Ok(())
    }
}

fn light([lens, pose]: [Mat4; 2]) -> Result<Camera, Error> {
    Camera::new(lens, pose, ZeroToOne, Reversed, [MAP; 2])
}

/// A sun's lens around a box in its view space, with room for the filter.
fn lens_around(fit: Aabb) -> Mat4 {
    let pad = (fit.max - fit.min).max_element() * 2.0 * RADIUS / MAP as f32;
    let (min, max) = (fit.min - pad, fit.max + pad);
    directx::orthographic(min.x, max.x, min.y, max.y, -min.z, -max.z)
}

fn main() -> Result<(), Error> {
    let (eye, forward) = (Vec3::new(1.0, 1.7, 0.0), Vec3::new(0.6, 0.0, -0.8));
    let lens = directx::perspective_infinite_reverse(1.0, 16.0 / 9.0, 0.1);
    let pose = look_to_mat4(eye, forward, Vec3::Y);
    let camera = Camera::new(lens, pose, ZeroToOne, Reversed, [1920, 1080])?.with_samples(4)?;
    let mut frame = Frame::default();
    frame.cull(&World::village(), &camera, eye, forward)?;
    for index in frame.view.front_to_back() {
        println!("draw object {index} at level {}", frame.levels[index]);
    }
    println!("{} lamps need a map", frame.lamps.count());
    Ok(())
}

#[cfg(test)]
mod tests;
