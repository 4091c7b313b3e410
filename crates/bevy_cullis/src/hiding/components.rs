//! What the user adds to cameras and meshes.

use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh;

/// Add this to a 3D camera to drop the meshes that others hide from it, and the shadow casters whose
/// shadows it cannot see. The picture stays the same.
///
/// It needs [`CullisPlugin`](crate::CullisPlugin), and no marks on the meshes. The [crate's page](crate#what-hides)
/// says what hides and what can be hidden.
#[derive(Component, Clone, Copy, Debug)]
pub struct CullHidden {
    pub(super) draw_cost: f32,
}

impl Default for CullHidden {
    fn default() -> Self {
        Self { draw_cost: 1.0 }
    }
}

impl CullHidden {
    /// Says what a draw costs you, as a multiple of the usual. More spends more time to save draws, and
    /// no value changes the picture. Try 0.1 or 10.
    ///
    /// # Panics
    ///
    /// If `cost` is negative or a NaN.
    #[must_use]
    #[track_caller]
    pub fn with_draw_cost(mut self, cost: f32) -> Self {
        assert!(cost >= 0.0, "a draw cost of {cost} is not 0 or more");
        self.draw_cost = cost;
        self
    }
}

/// Changes the part that a mesh plays under [`CullHidden`].
///
/// Without it, a mesh of any material but `StandardMaterial` is [`Ignored`](Self::Ignored), since its
/// shaders cannot be seen from outside. The other two roles promise that its `Aabb` holds all that it draws.
#[derive(Component, Clone, Debug)]
#[non_exhaustive]
pub enum OcclusionRole {
    /// It hides nothing and is never hidden. On a light: all its casters stay.
    Ignored,
    /// It can be hidden, but hides nothing.
    HidesNothing,
    /// It can be hidden, and hides by the triangles of this mesh in place of its own. They are in the same
    /// space, and must lie on or inside what it draws opaquely. Of a custom material, their front sides hide.
    HidesBy(Handle<Mesh>),
}
