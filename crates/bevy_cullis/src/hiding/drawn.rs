//! What the renderer really draws.
//!
//! A mesh is not drawn until it is uploaded, its material and textures are, and its pipeline has been
//! compiled, which takes many frames. Until then it must hide nothing. Only the render world knows, so
//! each frame asks it about one entity of each [`Kind`] that could hide, and the next extraction brings the
//! answers (`renderer.rs`).
//! As they are by kind, a wall that comes into view hides at once if its like has been drawn.

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_render::view::RetainedViewEntity;

use super::assets::Version;

/// A kind that has not shown for this many frames is forgotten. Arbitrary.
const MEMORY: u64 = 4096;

/// The passes that have pipelines of their own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pass {
    /// A camera, in the set-up that it has had since this frame.
    Camera(Entity, u64),
    Sun,
    Lamp,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Material {
    Standard(Version),
    /// Its asset cannot be seen, so each entity stands for itself.
    Custom(Entity),
}

/// All that chooses a pipeline and a material's bindings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind {
    pub pass: Pass,
    pub material: Material,
    pub layout: u64,
    pub lightmapped: bool,
}

/// Is `entity` drawn in `view`?
pub struct Question {
    pub kind: Kind,
    pub view: RetainedViewEntity,
    pub entity: Entity,
}

#[derive(Default)]
struct Record {
    drawn: bool,
    /// The frame that last asked.
    asked: u64,
}

#[derive(Default)]
pub struct Drawn {
    /// Without a renderer, all counts as drawn.
    pub rendering: bool,
    /// Whether the renderer leaves the work for each mesh to the GPU.
    pub gpu_preprocessing: bool,
    kinds: HashMap<Kind, Record>,
    pub questions: Vec<Question>,
}

impl Drawn {
    pub fn begin_frame(&mut self, frame: u64) {
        self.questions.clear();
        if frame.is_multiple_of(MEMORY) {
            self.kinds.retain(|_, record| record.asked + MEMORY > frame);
        }
    }

    pub fn is_drawn(&self, kind: &Kind) -> bool {
        !self.rendering || self.kinds.get(kind).is_some_and(|record| record.drawn)
    }

    /// Asks unless this frame has already asked about the kind.
    pub fn ask(&mut self, frame: u64, question: Question) {
        if self.rendering
            && std::mem::replace(
                &mut self.kinds.entry(question.kind).or_default().asked,
                frame,
            ) != frame
        {
            self.questions.push(question);
        }
    }

    pub fn note(&mut self, kind: &Kind, drawn: bool) {
        let was_drawn = self
            .kinds
            .get_mut(kind)
            .is_some_and(|record| std::mem::replace(&mut record.drawn, drawn));
        if was_drawn && !drawn {
            // A shader was reloaded, or the view changed. The kinds that are out of sight have gone too.
            let same_pass = self
                .kinds
                .iter_mut()
                .filter(|(other, _)| other.pass == kind.pass);
            same_pass.for_each(|(_, record)| record.drawn = false);
        }
    }
}
