//! Which meshes may be hidden, and where the others may receive shadows.

use std::any::TypeId;

use bevy_camera::visibility::{DynamicSkinnedMeshBounds, VisibilityClass};
use bevy_ecs::prelude::*;
use bevy_ecs::query::ContiguousQueryData;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{NotShadowReceiver, TransmittedShadowReceiver};
use bevy_mesh::Mesh3d;
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_pbr::wireframe::{Mesh3dWireframe, Wireframe};
use bevy_pbr::{MeshMaterial3d, StandardMaterial};

use super::assets::Catalogue;
use super::components::OcclusionRole;

/// What decides whether a table's meshes may be hidden.
pub type Columns = (
    Option<&'static MeshMaterial3d<StandardMaterial>>,
    Option<&'static OcclusionRole>,
    (
        Has<MeshMorphWeights>,
        Has<SkinnedMesh>,
        Has<DynamicSkinnedMeshBounds>,
    ),
    (Has<Wireframe>, Has<Mesh3dWireframe>),
    (Has<NotShadowReceiver>, Has<TransmittedShadowReceiver>),
);
pub type Slices<'a> = <Columns as ContiguousQueryData>::Contiguous<'a, 'a>;

/// Where a camera may have receivers, beside the meshes that it finds to show.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Receiving {
    #[default]
    Nowhere,
    /// A mesh whose box is not trusted may be anywhere that no occluder hides.
    InTheOpen,
    /// One that is drawn through walls, or reads the maps behind its surface, may be anywhere at all.
    Anywhere,
}

/// What a view's own settings change.
#[derive(Clone, Copy, Default)]
pub struct Rules {
    /// Every mesh has a wireframe.
    pub wireframes: bool,
    /// Bevy deals the glass out to several steps by count, so one pane fewer changes what the others show.
    pub counts_glass: bool,
    /// Fog reads the sun's maps for every mesh that it lies on.
    pub all_receive: bool,
}

impl Rules {
    /// Whether any meshes of a table that has boxes, and whose entities are of `class`, may be hidden.
    pub fn may_hide(self, columns: &Slices, class: Option<&VisibilityClass>) -> bool {
        let &(materials, roles, (morphs, skinned, dynamic_bounds), ..) = columns;
        // An entity that is a light as well must stay visible for that.
        class.is_some_and(|class| class[..] == [TypeId::of::<Mesh3d>()])
            && (materials.is_some() || roles.is_some() && !self.counts_glass)
            && !morphs
            && (!skinned || dynamic_bounds)
            && !self.has_wireframes(columns)
    }

    /// Their lines may be drawn through walls.
    fn has_wireframes(self, &(.., (marked, with_material), _): &Slices) -> bool {
        self.wireframes || marked || with_material
    }

    /// Whether [`exception`](Self::exception) could find one in such a table.
    pub fn has_exceptions(self, catalogue: &Catalogue, &(_, roles, ..): &Slices) -> bool {
        roles.is_some()
            || !catalogue.pulled_forward.is_empty()
            || self.counts_glass && !catalogue.transmissive.is_empty()
    }

    /// If a row of such a table must stay, where it may receive.
    #[inline]
    pub fn exception(
        self,
        catalogue: &Catalogue,
        &(materials, roles, ..): &Slices,
        row: usize,
    ) -> Option<Receiving> {
        let material = materials.map(|materials| materials[row].id());
        if material.is_some_and(|id| catalogue.pulled_forward.contains(&id)) {
            return Some(Receiving::Anywhere);
        }
        let stays = roles.is_some_and(|roles| matches!(roles[row], OcclusionRole::Ignored))
            || self.counts_glass && material.is_some_and(|id| catalogue.transmissive.contains(&id));
        stays.then_some(Receiving::InTheOpen)
    }

    /// Where a table's entities may receive, if at most so `widely` by their own nature.
    pub fn receiving(
        self,
        columns: &Slices,
        class: Option<&VisibilityClass>,
        widely: Receiving,
    ) -> Receiving {
        let &(.., (not_receiver, reads_behind)) = columns;
        let mut classes = class.into_iter().flat_map(|class| class.iter());
        let drawn = classes.any(|&class| class != TypeId::of::<ClusterVisibilityClass>());
        match () {
            _ if !drawn || not_receiver && !self.all_receive => Receiving::Nowhere,
            _ if reads_behind => Receiving::Anywhere,
            _ => widely,
        }
    }
}
