//! The sweeps that one system has planned, which run side by side once all have their candidates.

use bevy_ecs::prelude::*;
use bevy_render::view::RetainedViewEntity;
use cullis::frame::Receivers;
use cullis::glam::{Mat4, Vec2, Vec3Swizzles, Vec4};
use cullis::{Aabb, Culler, Frustum};

use super::drawn::{Pass, Question};
use super::maps::Map;
use super::occluders::{Occluders, Winding};
use super::state::State;
use super::sweep::{Context, Setting, Sweep};
use crate::threads::share;
use crate::view::{Viewer, volume};

/// With fewer candidates than this, all sweeps take about as long as waking a thread. Tuned.
const MANY: usize = 256;
/// Far more than a shader's error in a point's depth, as a share of the terms in it. Arbitrary.
const DEPTH_SLACK: f32 = 1e-4;
/// The texels by which a cascade's candidates may miss the filters of its receivers. More than cullis's margin.
const TEXEL_SLACK: f32 = 4.0;

pub struct Job {
    pub viewer: Viewer,
    /// Which of the viewer's frusta it is for.
    pub frustum: usize,
    pub sweep: Box<Sweep>,
    pub task: Task,
}

pub enum Task {
    /// With a box around any receivers that are not among its meshes.
    Camera(Option<Aabb>),
    Map(Box<Shadow>),
}

/// A shadow map, and who reads it.
pub struct Shadow {
    pub map: Map,
    /// A map that has the casters of several cameras serves each, as more casters change nothing.
    pub cameras: Vec<Entity>,
    /// The volume outside which nothing reads it, and the numbers that it was made from.
    pub within: (Frustum, [f32; 4]),
}

impl Shadow {
    fn for_receivers<R>(
        &self,
        state: &State,
        camera: Entity,
        work: impl FnOnce(Receivers) -> R,
    ) -> R {
        let shown = &state.sweeps[&(Viewer::Camera(camera), 0)];
        work(Receivers::new(&shown.view, &shown.meshes.bounds()).within(&self.within.0))
    }

    /// For a cascade: the part of it that has receivers. No caster lies outside that.
    pub fn receiving_part(&self, state: &State) -> Frustum {
        let lens = &self.map.lens;
        let to_clip: Mat4 = lens.clip_from_view * lens.view_from_world;
        let fit = |receivers: Receivers| Culler::new().receiver_bounds(receivers, &to_clip);
        let Some(aabb) = self.for_receivers(state, self.cameras[0], fit) else {
            return Frustum::from_planes(&[Vec4::NEG_W]).expect("a finite plane");
        };
        let pad =
            2.0 * (self.map.radius + TEXEL_SLACK) / Vec2::from(lens.size.map(|side| side as f32));
        let (low, high) = (aabb.min.xy() - pad, aabb.max.xy() + pad);
        let [x, y, w] = [0, 1, 3].map(|row| to_clip.row(row));
        volume([x - w * low.x, w * high.x - x, y - w * low.y, w * high.y - y])
    }
}

/// Runs all `jobs`, hands `keep` the meshes that stay in each, and returns their sweeps to the state.
pub fn run(
    state: &mut State,
    occluders: &Occluders,
    jobs: &mut Vec<Job>,
    mut keep: impl FnMut(Viewer, usize, &[Entity]),
) {
    let context = Context {
        frame: state.frame,
        catalogue: &state.catalogue,
        drawn: &state.drawn,
        occluders,
    };
    let candidates: usize = jobs
        .iter()
        .map(|job| job.sweep.incoming.entities.len())
        .sum();
    share(Vec::from_iter(&mut *jobs), candidates >= MANY, |job| {
        job.run(state, &context)
    });
    for job in jobs.drain(..) {
        keep(job.viewer, job.frustum, &job.sweep.kept);
        job.ask_renderer(state);
        job.credit_cameras(state);
        state.sweeps.insert((job.viewer, job.frustum), job.sweep);
    }
}

impl Job {
    fn run(&mut self, state: &State, context: &Context) {
        match (&self.task, self.viewer) {
            (&Task::Camera(receivers), Viewer::Camera(camera)) => {
                let eye = &state.eyes[&camera];
                let picture = eye
                    .picture
                    .as_ref()
                    .expect("a camera with a job has a picture");
                let setting = Setting {
                    lens: picture.lens,
                    draw_cost: eye.draw_cost,
                    radius: 0.0,
                    within: [0.0; 4],
                    cameras: (0, 0),
                };
                receivers
                    .into_iter()
                    .for_each(|aabb| self.sweep.incoming.push_receivers(aabb));
                let pass = Pass::Camera(camera, eye.since);
                self.sweep
                    .run(context, setting, pass, picture.winding, |call| {
                        Culler::new().find_visible(
                            &picture.camera,
                            call.meshes.bounds(),
                            call.occluder,
                            call.view,
                        );
                        *call.needed |= call.view.visible();
                    });
            }
            (Task::Map(shadow), Viewer::Sun { .. }) => {
                cast(&mut self.sweep, shadow, Pass::Sun, state, context)
            }
            (Task::Map(shadow), _) => cast(&mut self.sweep, shadow, Pass::Lamp, state, context),
            (Task::Camera(_), _) => unreachable!("only a camera has a camera's task"),
        }
    }

    /// Asks whether the renderer draws the meshes that could hide.
    fn ask_renderer(&self, state: &mut State) {
        let (viewer, camera) = match self.viewer {
            Viewer::Sun { light, camera } => (light, Some(camera.into())),
            Viewer::Lamp(entity) | Viewer::Camera(entity) => (entity, None),
        };
        let view = RetainedViewEntity::new(viewer.into(), camera, self.frustum as u32);
        for (entity, kind) in self.sweep.hiders() {
            state
                .drawn
                .ask(state.frame, Question { kind, view, entity });
        }
    }

    /// A map cannot be swept unless its cameras are, so what it saves counts for them too.
    fn credit_cameras(&self, state: &mut State) {
        let (Task::Map(shadow), Some(surplus)) = (&self.task, self.sweep.surplus) else {
            return;
        };
        for &camera in &shadow.cameras {
            let sweep = state.sweeps.get_mut(&(Viewer::Camera(camera), 0));
            if let Some(own) = sweep.and_then(|sweep| sweep.surplus.as_mut()) {
                *own += surplus.max(0.0) / shadow.cameras.len() as f32;
            }
        }
    }
}

fn cast(sweep: &mut Sweep, shadow: &Shadow, pass: Pass, state: &State, context: &Context) {
    let Shadow {
        map,
        cameras,
        within,
    } = shadow;
    let found = cameras
        .iter()
        .map(|&camera| state.sweeps[&(Viewer::Camera(camera), 0)].found);
    let costs = cameras.iter().map(|camera| state.eyes[camera].draw_cost);
    let setting = Setting {
        lens: map.lens,
        draw_cost: costs.fold(0.0, f32::max),
        radius: map.radius,
        within: within.1,
        cameras: (cameras.len(), found.max().unwrap_or(0)),
    };
    sweep.run(context, setting, pass, Winding::default(), |call| {
        for &camera in cameras {
            shadow.for_receivers(state, camera, |receivers| {
                let bounds = call.meshes.bounds();
                Culler::new().find_casters_for(
                    receivers,
                    &map.camera,
                    map.radius,
                    bounds,
                    call.occluder,
                    call.view,
                );
            });
            *call.needed |= call.view.visible();
        }
    });
}

/// The space between two depths of a view, and a little more for the shader's rounding.
pub fn slice(depth: Vec4, [near, far]: [f32; 2]) -> Frustum {
    let slack = DEPTH_SLACK * (far.abs() + depth.w.abs());
    volume([
        depth - Vec4::W * (near - slack),
        Vec4::W * (far + slack) - depth,
    ])
}
