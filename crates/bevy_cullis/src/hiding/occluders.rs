//! By which triangles, if any, an entity hides in a pass.

use bevy_asset::{AssetId, Assets};
use bevy_camera::visibility::VisibilityRange;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_mesh::{Mesh, Mesh3d};
use bevy_pbr::{Lightmap, MeshMaterial3d, StandardMaterial};
use bevy_render::render_resource::Face;
use bevy_transform::components::GlobalTransform;
use cullis::Occluder;

use super::assets::{Catalogue, Version};
use super::components::OcclusionRole;
use super::drawn::{Kind, Material, Pass};

type Drawable = (
    Ref<'static, Mesh3d>,
    Option<Ref<'static, MeshMaterial3d<StandardMaterial>>>,
    Option<&'static OcclusionRole>,
    Option<&'static VisibilityRange>,
    &'static GlobalTransform,
    Has<Lightmap>,
);

/// What turns the winding in a pass. Bevy culls by the winding on the screen, so each swaps the sides.
#[derive(Clone, Copy, Default)]
pub struct Winding {
    /// The camera's matrices mirror the picture.
    pub mirrored: bool,
    /// `Camera::invert_culling`, which a custom material may or may not heed.
    pub inverted: bool,
}

/// An entity that hides once the renderer draws its kind.
#[derive(Clone, PartialEq)]
pub struct Opaque {
    pub kind: Kind,
    mesh: AssetId<Mesh>,
    version: Version,
    culled: Option<Face>,
}

#[derive(SystemParam)]
pub struct Occluders<'w, 's> {
    entities: Query<'w, 's, Drawable>,
    meshes: Option<Res<'w, Assets<Mesh>>>,
}

impl Occluders<'_, '_> {
    pub fn opaque(
        &self,
        catalogue: &Catalogue,
        entity: Entity,
        pass: Pass,
        winding: Winding,
    ) -> Option<Opaque> {
        let (mesh, material, role, range, transform, lightmapped) =
            self.entities.get(entity).ok()?;
        // The renderer may need a frame to follow a change, and a cross-fade dithers.
        let changed = mesh.is_changed() || material.as_ref().is_some_and(Ref::is_changed);
        // On the GPU, Bevy may measure a range in a cascade from another camera than the cascade's own.
        if changed || range.is_some_and(|range| !range.is_abrupt() || pass == Pass::Sun) {
            return None;
        }
        let own = catalogue
            .meshes
            .get(&mesh.id())
            .filter(|facts| facts.uploaded)?;
        let mesh = match role {
            None => mesh.id(),
            Some(OcclusionRole::HidesBy(simpler)) => simpler.id(),
            Some(_) => return None,
        };
        let (material, culled) = match material {
            Some(material) => {
                let facts = catalogue.opaque.get(&material.id())?;
                (Material::Standard(facts.version), facts.cull_mode)
            }
            None if winding.inverted => return None,
            None => (Material::Custom(entity), Some(Face::Back)),
        };
        let swapped =
            winding.mirrored ^ winding.inverted ^ (transform.affine().matrix3.determinant() < 0.0);
        Some(Opaque {
            kind: Kind {
                pass,
                material,
                layout: own.layout,
                lightmapped,
            },
            mesh,
            version: catalogue.meshes.get(&mesh)?.version,
            culled: culled.map(|face| {
                if swapped == (face == Face::Back) {
                    Face::Front
                } else {
                    Face::Back
                }
            }),
        })
    }

    pub fn occluder<'a>(&self, catalogue: &'a Catalogue, opaque: &Opaque) -> Option<&'a Occluder> {
        catalogue.occluder(opaque.mesh, opaque.culled, self.meshes.as_deref()?)
    }

    pub fn triangles(&self, catalogue: &Catalogue, entity: Entity) -> Option<usize> {
        let (mesh, ..) = self.entities.get(entity).ok()?;
        Some(catalogue.meshes.get(&mesh.id())?.triangles)
    }
}
