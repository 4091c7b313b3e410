//! One camera's or one shadow map's call to cullis, and what it remembers from frame to frame.

use std::cell::Cell;

use bevy_ecs::prelude::*;
use cullis::glam::Affine3A;
use cullis::{Aabb, Bounds, Occluder, Visibility, frame};

use super::assets::Catalogue;
use super::drawn::{Drawn, Pass};
use super::lens::Lens;
use super::occluders::{Occluders, Opaque, Winding};
use super::pace::{Pace, Price};

/// The meshes' mean number of triangles is taken of so many. Arbitrary.
const SAMPLE: usize = 16;

/// The meshes in a view's frustum that may be hidden. A camera may have one box more, of no entity.
#[derive(Default, PartialEq)]
pub struct Meshes {
    pub entities: Vec<Entity>,
    boxes: Vec<Aabb>,
    transforms: Vec<Affine3A>,
}

impl Meshes {
    /// Bevy's centre and half-extents are rounded, so the mesh may stick out of their box by two roundings.
    /// cullis would then have to take all of the box for a receiver, so it is made larger by twice that.
    #[inline]
    pub fn push(&mut self, entity: Entity, aabb: Aabb, transform: Affine3A) {
        self.entities.push(entity);
        let pad = 2.0 * f32::EPSILON * aabb.min.abs().max(aabb.max.abs());
        self.boxes.push(Aabb::new(aabb.min - pad, aabb.max + pad));
        self.transforms.push(transform);
    }

    /// Adds a world-space box in which there may be receivers anywhere. It comes last.
    pub fn push_receivers(&mut self, aabb: Aabb) {
        self.boxes.push(aabb);
        self.transforms.push(Affine3A::IDENTITY);
    }

    pub fn bounds(&self) -> impl Bounds {
        cullis::from_fn(self.boxes.len(), |i| (self.boxes[i], self.transforms[i]))
    }
}

/// All that an answer depends on, beside the meshes and their occluders.
#[derive(Clone, Copy, PartialEq)]
pub struct Setting {
    pub lens: Lens,
    /// The user's factor for the price of a draw.
    pub draw_cost: f32,
    /// For a map: its filter's radius, what limits its receivers, and the newest of its cameras' answers.
    pub radius: f32,
    pub within: [f32; 4],
    pub cameras: (usize, u64),
}

/// What all sweeps of a frame read.
pub struct Context<'a, 'w, 's> {
    pub frame: u64,
    pub catalogue: &'a Catalogue,
    pub drawn: &'a Drawn,
    pub occluders: &'a Occluders<'w, 's>,
}

/// A mesh that was kept, and how it may hide.
#[derive(Clone, PartialEq)]
pub struct Hider {
    pub entity: Entity,
    pub opaque: Opaque,
    drawn: bool,
}

/// What a call to cullis is given.
pub struct Call<'a> {
    pub meshes: &'a Meshes,
    pub occluder: &'a dyn Fn(usize) -> Option<&'a Occluder>,
    pub view: &'a mut frame::View,
    /// It starts clear, and takes the answer.
    pub needed: &'a mut Visibility,
}

#[derive(Default)]
pub struct Sweep {
    /// The last frame in which its view was active.
    pub active: u64,
    pub pace: Pace,
    /// What its last answer saved, less what it took, if that is not judged yet.
    pub surplus: Option<f32>,
    /// Whether all occluders that it asked for were ready.
    pub settled: bool,
    /// This frame's candidates, and how many more were dropped before they became such.
    pub incoming: Meshes,
    pub spared: usize,
    /// The last answer: the frame that found it, what it was found from, and the meshes that stay.
    pub found: u64,
    setting: Option<Setting>,
    pub meshes: Meshes,
    pub view: frame::View,
    needed: Visibility,
    pub kept: Vec<Entity>,
    pub hiders: Vec<Hider>,
}

impl Sweep {
    /// Starts a frame, and tells whether to sweep in it.
    pub fn begin(&mut self, frame: u64) -> bool {
        if let Some(surplus) = self.surplus.take() {
            self.pace.judge(surplus, self.settled);
        }
        self.active = frame;
        self.spared = 0;
        self.incoming.entities.clear();
        self.incoming.boxes.clear();
        self.incoming.transforms.clear();
        self.pace.is_due()
    }

    /// Finds the meshes that stay by `call`, unless the last answer still holds.
    pub fn run(
        &mut self,
        context: &Context,
        setting: Setting,
        pass: Pass,
        winding: Winding,
        call: impl FnOnce(Call),
    ) {
        let Context {
            catalogue,
            drawn,
            occluders,
            ..
        } = *context;
        let opaque = |entity| occluders.opaque(catalogue, entity, pass, winding);
        let hider = |&entity: &Entity| {
            let opaque = opaque(entity)?;
            let drawn = drawn.is_drawn(&opaque.kind);
            Some(Hider {
                entity,
                opaque,
                drawn,
            })
        };
        // A mesh that was dropped hid nothing that those in front of it do not.
        let unchanged =
            self.settled && self.setting == Some(setting) && self.incoming == self.meshes;
        if unchanged
            && self
                .kept
                .iter()
                .filter_map(hider)
                .eq(self.hiders.iter().cloned())
        {
            return;
        }
        std::mem::swap(&mut self.incoming, &mut self.meshes);
        self.setting = Some(setting);
        self.found = context.frame;

        let entities = &self.meshes.entities;
        let price = Price::new(
            drawn.gpu_preprocessing,
            mean_triangles(context, entities),
            setting.draw_cost,
        );
        let ready = Cell::new(true);
        let occluder = |i: usize| {
            let opaque = opaque(*entities.get(i)?)?;
            let is_drawn = drawn.is_drawn(&opaque.kind);
            let occluder = is_drawn
                .then(|| occluders.occluder(catalogue, &opaque))
                .flatten();
            if !is_drawn || occluder.is_none() && catalogue.is_spent() {
                ready.set(false);
            }
            occluder
        };
        self.view.set_draw_cost(price.draw_cost());
        self.needed.fill(self.meshes.boxes.len(), false);
        call(Call {
            meshes: &self.meshes,
            occluder: &occluder,
            view: &mut self.view,
            needed: &mut self.needed,
        });

        self.kept.clear();
        self.kept
            .extend(self.needed.iter().filter_map(|i| entities.get(i)));
        self.hiders.clear();
        self.hiders.extend(self.kept.iter().filter_map(hider));
        self.settled = ready.get() && catalogue.uploading.is_empty();
        self.surplus = Some(price.surplus(
            self.kept.len(),
            self.spared + entities.len() - self.kept.len(),
        ));
    }
}

fn mean_triangles(context: &Context, entities: &[Entity]) -> f32 {
    let sample = entities.iter().step_by(entities.len() / SAMPLE + 1);
    let count = sample.len().max(1);
    let triangles =
        sample.filter_map(|&entity| context.occluders.triangles(context.catalogue, entity));
    triangles.sum::<usize>() as f32 / count as f32
}
