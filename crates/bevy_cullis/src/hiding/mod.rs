//! Occlusion and shadow culling, as a last step in filling a view's lists.
//!
//! 1. [`Hiding::begin`] plans a *job* for the camera, or for each of a light's maps, unless that is paused (`pace`).
//! 2. [`Hiding::take`] moves the meshes in each frustum that may be hidden (`rules`) into its job's own list. All
//!    else is listed as without the component.
//! 3. [`Hiding::finish`] runs the jobs of all cameras, or of all lights, side by side (`jobs`, `sweep`). Only what
//!    stays is listed and marked visible.
//!
//! All errs toward keeping: a mesh hides only if it is known to be opaque (`assets`, `occluders`) and
//! known to be drawn (`drawn`), and a view that cannot be described keeps its whole list.

mod assets;
mod components;
mod drawn;
mod eyes;
mod jitter;
mod jobs;
mod lens;
mod maps;
mod occluders;
mod pace;
mod renderer;
mod rules;
mod state;
mod sweep;

use bevy_app::{App, PostUpdate};
use bevy_asset::{AssetEventSystems, Assets};
use bevy_camera::visibility::{NoCpuCulling, VisibilityClass, VisibilitySystems};
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_light::{NotShadowReceiver, TransmittedShadowReceiver};
use bevy_mesh::{Mesh, Mesh3d};
use bevy_pbr::wireframe::WireframeConfig;
use bevy_pbr::{SpecializedMaterialPipelineCache, StandardMaterial};
use bevy_render::{ExtractSchedule, Render, RenderApp, RenderSystems};
use cullis::glam::Vec3;
use cullis::{Aabb, Frustum};

pub use components::{CullHidden, OcclusionRole};
use eyes::Cameras;
use jobs::{Job, Shadow, Task};
use maps::{Lights, Map};
use occluders::Occluders;
pub use rules::Columns;
use rules::{Receiving, Rules, Slices};
use state::State;

use crate::tables::{Closer, Table};
use crate::view::{View, Viewer};

pub fn build(app: &mut App) {
    let begin_frame = state::begin_frame
        .run_if(resource_exists::<Assets<Mesh>>)
        .run_if(resource_exists::<Assets<StandardMaterial>>)
        .after(AssetEventSystems)
        .before(VisibilitySystems::CheckVisibility)
        .ambiguous_with_all();
    app.init_resource::<State>()
        .add_systems(PostUpdate, begin_frame);
}

pub fn connect_to_renderer(app: &mut App) {
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        let answer = renderer::answer
            .run_if(resource_exists::<SpecializedMaterialPipelineCache>)
            .in_set(RenderSystems::Cleanup);
        render_app
            .init_resource::<renderer::Survey>()
            .add_systems(ExtractSchedule, renderer::exchange.ambiguous_with_all())
            .add_systems(Render, answer.ambiguous_with_all());
        app.world_mut().resource_mut::<State>().drawn.rendering = true;
    }
}

type GpuCulled = (With<Mesh3d>, With<NoCpuCulling>);

#[derive(Default)]
struct Work {
    /// Of all the system's views so far.
    jobs: Vec<Job>,
    /// For the view in hand: each frustum's place in `jobs`, and the part of it that its candidates must touch.
    places: Vec<Option<usize>>,
    parts: Vec<Option<Frustum>>,
    rules: Rules,
    receiving: Receiving,
    /// Whether any camera has motion vectors.
    keeps_history: bool,
}

#[derive(SystemParam)]
pub struct Hiding<'w, 's> {
    state: ResMut<'w, State>,
    work: Local<'s, Work>,
    cameras: Cameras<'w, 's>,
    gpu_culled: Query<'w, 's, (), GpuCulled>,
    gpu_culled_receivers: Query<'w, 's, (), (GpuCulled, Without<NotShadowReceiver>)>,
    gpu_culled_thin: Query<'w, 's, (), (GpuCulled, With<TransmittedShadowReceiver>)>,
    wireframes: Option<Res<'w, WireframeConfig>>,
    lights: Lights<'w, 's>,
    occluders: Occluders<'w, 's>,
}

impl Hiding<'_, '_> {
    /// Returns whether any camera needs the view's lists at all.
    pub fn begin(&mut self, view: &View) -> bool {
        self.work.places.clear();
        self.work.parts.clear();
        self.work.keeps_history = self.cameras.any_has_motion_vectors();
        self.work.rules = Rules {
            wireframes: self.wireframes.as_ref().is_some_and(|config| config.global),
            ..Rules::default()
        };
        match view.viewer {
            Viewer::Camera(camera) => self.plan_camera(camera),
            // Bevy fills cascades for every camera, but draws them only for a 3D one.
            Viewer::Sun { camera, .. }
                if !self.state.eyes.is_empty() && !self.cameras.is_3d(camera) =>
            {
                return false;
            }
            Viewer::Sun { light, camera } => {
                self.plan_light(view, vec![camera], |lights| lights.cascades(light, camera));
            }
            Viewer::Lamp(light) => {
                self.plan_light(view, self.cameras.active(), |lights| lights.faces(light))
            }
        }
        true
    }

    fn plan_camera(&mut self, camera: Entity) {
        let (state, work) = (&mut *self.state, &mut *self.work);
        if !self.cameras.describe(camera, state, &mut work.rules) {
            return;
        }
        work.receiving = match () {
            _ if !self.gpu_culled_thin.is_empty() => Receiving::Anywhere,
            _ if !self.gpu_culled_receivers.is_empty() => Receiving::InTheOpen,
            _ if work.rules.all_receive && !self.gpu_culled.is_empty() => Receiving::InTheOpen,
            _ => Receiving::Nowhere,
        };
        if !self.plan(Viewer::Camera(camera), |_| Task::Camera(None)) {
            self.state
                .eyes
                .entry(camera)
                .and_modify(|eye| eye.picture = None);
        }
    }

    /// Lit fog is a receiver everywhere, and so is all that a camera may see that is not swept.
    fn plan_light(
        &mut self,
        view: &View,
        cameras: Vec<Entity>,
        maps: impl FnOnce(&Lights) -> Option<Vec<Map>>,
    ) {
        let has_receivers = |camera| {
            let eye = self.state.eyes.get(camera);
            eye.is_some_and(|eye| {
                eye.frame == self.state.frame && eye.picture.is_some() && !eye.has_fog
            })
        };
        if cameras.is_empty() || !cameras.iter().all(has_receivers) {
            return;
        }
        for map in maps(&self.lights)
            .into_iter()
            .flatten()
            .take(view.frusta.len())
        {
            self.plan(view.viewer, |state| {
                let within = match (&view.lamp, map.depths) {
                    (Some(lamp), _) => (
                        lamp.cube.clone(),
                        lamp.range.center.extend(lamp.range.radius).into(),
                    ),
                    (None, depths) => {
                        let [near, far] = depths.expect("a cascade has depths");
                        (
                            jobs::slice(state.eyes[&cameras[0]].depth, [near, far]),
                            [near, far, 0.0, 0.0],
                        )
                    }
                };
                let cameras = cameras.clone();
                Task::Map(Box::new(Shadow {
                    map,
                    cameras,
                    within,
                }))
            });
        }
    }

    /// Gives the view's next frustum a job, unless it is paused. Tells whether it did.
    fn plan(&mut self, viewer: Viewer, task: impl FnOnce(&State) -> Task) -> bool {
        let (state, work) = (&mut *self.state, &mut *self.work);
        let frustum = work.places.len();
        let mut sweep = state.sweeps.remove(&(viewer, frustum)).unwrap_or_default();
        if !sweep.begin(state.frame) {
            state.sweeps.insert((viewer, frustum), sweep);
            work.places.push(None);
            work.parts.push(None);
            return false;
        }
        let task = task(state);
        work.places.push(Some(work.jobs.len()));
        work.parts.push(match (&task, viewer) {
            (Task::Map(shadow), Viewer::Sun { .. }) => Some(shadow.receiving_part(state)),
            _ => None,
        });
        work.jobs.push(Job {
            viewer,
            frustum,
            sweep,
            task,
        });
        true
    }

    /// How a table that has boxes goes through [`take`](Self::take), if it does.
    pub fn closer(&self, columns: &Slices, class: Option<&VisibilityClass>) -> Option<Closer> {
        let Work {
            places,
            rules,
            keeps_history,
            ..
        } = &*self.work;
        (places.iter().any(Option::is_some) && rules.may_hide(columns, class)).then(|| Closer {
            narrowed: !keeps_history && !rules.has_exceptions(&self.state.catalogue, columns),
            marks_all: *keeps_history,
        })
    }

    /// For each frustum, any part of it outside which a mesh that may be hidden is.
    pub fn parts(&self) -> &[Option<Frustum>] {
        &self.work.parts
    }

    /// Takes the rows that may be hidden out of a frustum's `rows`. So many more were `spared` by its part.
    pub fn take(
        &mut self,
        table: &Table,
        columns: &Slices,
        frustum: usize,
        rows: &mut Vec<u32>,
        spared: usize,
    ) {
        let Work {
            jobs,
            places,
            rules,
            receiving,
            ..
        } = &mut *self.work;
        let (Some(boxes), Some(&Some(place))) = (&table.boxes, places.get(frustum)) else {
            return;
        };
        let (Job { sweep, task, .. }, catalogue) = (&mut jobs[place], &self.state.catalogue);
        let (has_exceptions, any) = (rules.has_exceptions(catalogue, columns), !rows.is_empty());
        let mut widest = Receiving::Nowhere;
        sweep.spared += spared;
        rows.retain(|&row| {
            let row = row as usize;
            if has_exceptions && let Some(widely) = rules.exception(catalogue, columns, row) {
                widest = widest.max(widely);
                return true;
            }
            let (aabb, mut transform) = boxes.object(row);
            if let Task::Map(shadow) = task {
                transform = shadow.map.toward_light(&transform);
            }
            sweep.incoming.push(table.entities[row], aabb, transform);
            false
        });
        if any {
            let class = table.classes.map(|classes| &classes[0]);
            *receiving = rules.receiving(columns, class, widest).max(*receiving);
        }
    }

    /// Notes entities that are listed without a closer look. They may be drawn outside their boxes.
    pub fn note_kept(&mut self, columns: &Slices, class: Option<&VisibilityClass>) {
        let work = &mut *self.work;
        let through_walls = columns.0.is_some() && !self.state.catalogue.pulled_forward.is_empty();
        let widely = if through_walls {
            Receiving::Anywhere
        } else {
            Receiving::InTheOpen
        };
        work.receiving = work
            .rules
            .receiving(columns, class, widely)
            .max(work.receiving);
    }

    /// Ends the view in hand.
    pub fn end(&mut self, view: &View) {
        let (Viewer::Camera(camera), &[Some(place)]) = (view.viewer, &self.work.places[..]) else {
            return;
        };
        let everywhere = Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY);
        self.work.jobs[place].task = Task::Camera(match self.work.receiving {
            Receiving::Nowhere => None,
            Receiving::InTheOpen => Some(
                self.cameras
                    .shaded_space(camera, &self.lights)
                    .unwrap_or(everywhere),
            ),
            Receiving::Anywhere => Some(everywhere),
        });
    }

    /// Hands `keep` the meshes that were taken and stay, for each frustum of the views that have ended.
    pub fn finish(&mut self, keep: impl FnMut(Viewer, usize, &[Entity])) {
        jobs::run(&mut self.state, &self.occluders, &mut self.work.jobs, keep);
    }
}
