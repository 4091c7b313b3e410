//! What the user adds to cameras and meshes.

use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh;

/// Add this to a 3D camera to drop the meshes that others hide from it, and the shadow casters whose
/// shadows it cannot see. The picture stays the same.
///
/// It needs [`CullisPlugin`](crate::CullisPlugin), and no marks on the meshes.
///
/// ```
/// # use {bevy_camera::Camera3d, bevy_cullis::CullHidden, bevy_ecs::prelude::*};
/// fn setup(mut commands: Commands) {
///     commands.spawn((Camera3d::default(), CullHidden::default()));
/// }
/// ```
///
/// # What hides
///
/// A rigid mesh of up to 100,000 triangles with an opaque `StandardMaterial`, by the sides that its `cull_mode`
/// leaves. It starts to about four frames after the renderer first draws it. Blended, masked and transmissive
/// materials, a depth bias and a cross-fading `VisibilityRange` hide nothing, and from the sun no range does. The positions and indices of a
/// `RENDER_WORLD`-only mesh of up to that size are copied when it is added, whether or not a camera has this component.
///
/// # What can be hidden
///
/// A mesh with a `StandardMaterial`, whose `Aabb` must hold it. These never are: a morphing mesh, a skin
/// without `DynamicSkinnedMeshBounds`, one with a wireframe, a positive depth bias, `NoFrustumCulling` or
/// `NoCpuCulling`, glass under more than one transmission step, and a mesh of another material. While such a mesh
/// is in view, all the space that no occluder hides counts as receiving shadows, so fewer casters are dropped unless it
/// is a `NotShadowReceiver`. [`OcclusionRole`] changes these rules for one entity.
///
/// # When it rests
///
/// It prices a dropped mesh by its triangles, and by whether Bevy preprocesses on the GPU. A camera or a shadow map
/// that saves less than its culling takes keeps all for 30 frames, and then for ever longer, up to 240. A view in
/// which nothing has changed keeps its last answer.
///
/// # Limits
///
/// - A light keeps all its casters if it has soft shadows, or its map is read by a camera that has
///   `VolumetricFog` or lacks this component. All 3D cameras read the maps of point and spot lights.
/// - A camera with `TemporalJitter` starts to hide after some 20 frames, once its sequence is known.
/// - One with a `MainPassResolutionOverride` hides nothing. If you add that to a running camera in the render world, add it
///   in the main world too, or it is noticed a frame late.
/// - A hidden mesh's `ViewVisibility` is false, unless a camera has motion vectors. So box gizmos skip it, and so does
///   `MeshRayCast` unless its settings have `RayCastVisibility::Visible`.
/// - A material of your own that reads shadows and is drawn through walls needs [`OcclusionRole::Ignored`] on the light.
/// - Bevy compiles a material's pipeline when it is first listed. As for what enters the frustum, that is now
///   when it first comes out from behind a wall.
/// - While shaders are reloaded, a wall that is missing for a moment may hide for two frames more.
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
    /// no value changes the picture. Try 0.1 or 10. At infinity it never rests.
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
