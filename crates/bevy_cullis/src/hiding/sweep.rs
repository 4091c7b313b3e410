//! One camera's or one shadow map's call to cullis, and what it remembers from frame to frame.

use std::cell::{Cell, RefCell};

use bevy_ecs::prelude::*;
use cullis::glam::Affine3A;
use cullis::{Aabb, Bounds, Occluder, Visibility, frame};

use super::assets::Catalogue;
use super::drawn::{Drawn, Kind, Pass};
use super::lens::Lens;
use super::occluders::{Occluders, Opaque, Winding};
use super::pace::{Pace, Price};

/// The meshes' mean number of triangles is taken of so many. Arbitrary.
const SAMPLE: usize = 16;

thread_local! {
    /// Nothing reads a map's view later, so a thread's maps share one, which stays in the cache.
    static MAP_VIEW: RefCell<frame::View> = RefCell::default();
}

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

/// How a mesh may hide.
#[derive(Clone, PartialEq)]
struct Hider {
    opaque: Opaque,
    drawn: bool,
}

/// What a call to cullis is given.
pub struct Call<'a, 'o> {
    pub meshes: &'a Meshes,
    pub occluder: &'a dyn Fn(usize) -> Option<&'o Occluder>,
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
    /// For a camera.
    pub view: frame::View,
    needed: Visibility,
    pub kept: Vec<Entity>,
    /// Those of them whose occluders it asked for, by their places in `meshes`. One that was dropped hid nothing that
    /// those in front of it do not.
    asked: Vec<(usize, Option<Hider>)>,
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
        let hider = |entity| {
            let opaque = (context.occluders).opaque(context.catalogue, entity, pass, winding)?;
            let drawn = context.drawn.is_drawn(&opaque.kind);
            Some(Hider { opaque, drawn })
        };
        let same_input = self.setting == Some(setting) && self.incoming == self.meshes;
        let hides_as_before = |(i, before): &(usize, _)| hider(self.meshes.entities[*i]) == *before;
        if self.settled && same_input && self.asked.iter().all(hides_as_before) {
            return;
        }
        std::mem::swap(&mut self.incoming, &mut self.meshes);
        self.setting = Some(setting);
        self.found = context.frame;

        let triangles = mean_triangles(context, &self.meshes.entities);
        let price = Price::new(
            context.drawn.gpu_preprocessing,
            triangles,
            setting.draw_cost,
        );
        self.find(context, pass, price, hider, call);
        let entities = &self.meshes.entities;
        self.kept.clear();
        self.kept
            .extend(self.needed.iter().filter_map(|i| entities.get(i)));
        let dropped = self.spared + entities.len() - self.kept.len();
        self.surplus = Some(price.surplus(self.kept.len(), dropped));
    }

    /// Makes the `call`, and notes what it asks about.
    fn find(
        &mut self,
        context: &Context,
        pass: Pass,
        price: Price,
        hider: impl Fn(Entity) -> Option<Hider>,
        call: impl FnOnce(Call),
    ) {
        let catalogue = context.catalogue;
        self.asked.clear();
        let asked = RefCell::new(&mut self.asked);
        let ready = Cell::new(catalogue.uploading.is_empty());
        let occluder = |i: usize| {
            let hider = hider(*self.meshes.entities.get(i)?);
            asked.borrow_mut().push((i, hider.clone()));
            let Hider { opaque, drawn } = hider?;
            let occluder = drawn
                .then(|| context.occluders.occluder(catalogue, &opaque))
                .flatten();
            if !drawn || occluder.is_none() && catalogue.is_spent() {
                ready.set(false);
            }
            occluder
        };
        self.needed.fill(self.meshes.boxes.len(), false);
        let call_with = |view: &mut frame::View| {
            view.set_draw_cost(price.draw_cost());
            call(Call {
                meshes: &self.meshes,
                occluder: &occluder,
                view,
                needed: &mut self.needed,
            });
        };
        match pass {
            Pass::Camera(..) => call_with(&mut self.view),
            Pass::Sun | Pass::Lamp => MAP_VIEW.with_borrow_mut(call_with),
        }
        self.settled = ready.get();
        self.asked.retain(|&(i, _)| self.needed.contains(i));
    }

    /// The meshes that stay and were wanted as occluders.
    pub fn hiders(&self) -> impl Iterator<Item = (Entity, Kind)> {
        let asked = self.asked.iter();
        asked.filter_map(|(i, hider)| Some((self.meshes.entities[*i], hider.as_ref()?.opaque.kind)))
    }
}

fn mean_triangles(context: &Context, entities: &[Entity]) -> f32 {
    let sample = entities.iter().step_by(entities.len() / SAMPLE + 1);
    let count = sample.len().max(1);
    let triangles =
        sample.filter_map(|&entity| context.occluders.triangles(context.catalogue, entity));
    triangles.sum::<usize>() as f32 / count as f32
}
