//! The calls to cullis, for a camera and for a light.

use bevy_ecs::prelude::*;
use bevy_render::view::RetainedViewEntity;
use cullis::frame::{self, Receivers};
use cullis::glam::{Affine3A, Vec3, Vec4};
use cullis::{Aabb, Culler, Visibility};

use super::drawn::{Pass, Question};
use super::maps::Map;
use super::occluders::{Occluders, Winding};
use super::state::{Eye, Meshes, State};
use crate::threads::share;
use crate::view::{View, Viewer, volume};

/// With fewer candidates than this, a light's maps take about as long as waking a thread. Tuned.
const MANY_CASTERS: usize = 512;

/// Far more than a shader's error in a point's depth, as a share of the terms in it. Arbitrary.
const DEPTH_SLACK: f32 = 1e-4;

/// A camera's meshes. If it has receivers anywhere, an endless box after them says so.
fn bounds(
    Eye {
        meshes,
        receives_anywhere,
        ..
    }: &Eye,
) -> impl cullis::Bounds {
    let endless = (
        Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY),
        Affine3A::IDENTITY,
    );
    let len = meshes.boxes.len() + usize::from(*receives_anywhere);
    cullis::from_fn(len, move |i| {
        meshes
            .boxes
            .get(i)
            .map_or(endless, |&aabb| (aabb, meshes.transforms[i]))
    })
}

pub fn camera(
    state: &mut State,
    occluders: &Occluders,
    camera: Entity,
    mut keep: impl FnMut(usize, Entity),
) {
    let State {
        frame,
        catalogue,
        drawn,
        eyes,
    } = state;
    let eye = eyes.get_mut(&camera).expect("the camera has a plan");
    let mut view = std::mem::take(&mut eye.view);
    let (picture, winding) = eye
        .picture
        .as_ref()
        .expect("a camera with a plan has a picture");
    let (pass, entities) = (Pass::Camera(camera, eye.since), &eye.meshes.entities);
    let opaque = |i: usize| occluders.opaque(catalogue, *entities.get(i)?, pass, *winding);
    view.set_draw_cost(eye.draw_cost);
    Culler::new().find_visible(
        picture,
        bounds(eye),
        |i| occluders.occluder(catalogue, drawn, opaque(i)?),
        &mut view,
    );

    let retained = RetainedViewEntity::new(camera.into(), None, 0);
    for i in view.visible().iter().filter(|&i| i < entities.len()) {
        keep(0, entities[i]);
        if let Some(opaque) = opaque(i) {
            drawn.ask(
                *frame,
                Question {
                    kind: opaque.kind,
                    view: retained,
                    entity: entities[i],
                },
            );
        }
    }
    eye.view = view;
}

/// The scratch memory and the answer for one map.
#[derive(Default)]
pub struct Casters {
    view: frame::View,
    needed: Visibility,
}

pub struct Light<'a> {
    pub view: &'a View<'a>,
    pub maps: &'a [Map],
    /// The cameras that read the maps.
    pub cameras: &'a [Entity],
    pub meshes: &'a Meshes,
}

impl Light<'_> {
    pub fn sweep(
        &self,
        state: &mut State,
        occluders: &Occluders,
        casters: &mut Vec<Casters>,
        mut keep: impl FnMut(usize, Entity),
    ) {
        let State {
            frame,
            catalogue,
            drawn,
            eyes,
        } = state;
        let Meshes {
            entities,
            boxes,
            transforms,
        } = self.meshes;
        let (pass, light, camera) = match self.view.viewer {
            Viewer::Sun { light, camera } => (Pass::Sun, light, Some(camera.into())),
            Viewer::Lamp(light) | Viewer::Camera(light) => (Pass::Lamp, light, None),
        };
        let opaque = |i: usize| occluders.opaque(catalogue, entities[i], pass, Winding::default());
        if casters.len() < self.maps.len() {
            casters.resize_with(self.maps.len(), Casters::default);
        }
        let jobs = self.maps.iter().zip(&mut *casters).collect();
        share(
            jobs,
            entities.len() >= MANY_CASTERS,
            |(map, Casters { view, needed })| {
                needed.fill(entities.len(), false);
                // A map that has the casters of several cameras serves each, as more casters change nothing.
                for eye in self.cameras.iter().map(|camera| &eyes[camera]) {
                    let (shown, slice) = (
                        bounds(eye),
                        map.depths.map(|depths| slice(eye.depth, depths)),
                    );
                    let mut receivers = Receivers::new(&eye.view, &shown);
                    if let Some(volume) =
                        slice
                            .as_ref()
                            .or(self.view.lamp.as_ref().map(|lamp| &lamp.cube))
                    {
                        receivers = receivers.within(volume);
                    }
                    view.set_draw_cost(eye.draw_cost);
                    Culler::new().find_casters_for(
                        receivers,
                        &map.camera,
                        map.radius,
                        cullis::from_fn(entities.len(), |i| {
                            (boxes[i], map.toward_light(&transforms[i]))
                        }),
                        |i| occluders.occluder(catalogue, drawn, opaque(i)?),
                        view,
                    );
                    *needed |= view.visible();
                }
            },
        );

        for (map, Casters { needed, .. }) in casters
            .iter()
            .enumerate()
            .take(self.maps.len().min(self.view.frusta.len()))
        {
            let view = RetainedViewEntity::new(light.into(), camera, map as u32);
            for i in needed.iter() {
                keep(map, entities[i]);
                if let Some(opaque) = opaque(i) {
                    drawn.ask(
                        *frame,
                        Question {
                            kind: opaque.kind,
                            view,
                            entity: entities[i],
                        },
                    );
                }
            }
        }
    }
}

/// The space between two depths of a view, and a little more for the shader's rounding.
fn slice(depth: Vec4, [near, far]: [f32; 2]) -> cullis::Frustum {
    let slack = DEPTH_SLACK * (far.abs() + depth.w.abs());
    volume([
        depth - Vec4::W * (near - slack),
        Vec4::W * (far + slack) - depth,
    ])
}
