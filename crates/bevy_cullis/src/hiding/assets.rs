//! What each mesh and material can hide, noted in the frame of its `AssetEvent`.
//!
//! The renderer takes its copy of an asset in that frame too, so the two agree. It also takes the data
//! out of a `RENDER_WORLD`-only mesh, whose triangles are therefore copied at once. An [`Occluder`] is
//! made only when a view first shows the mesh.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicIsize, Ordering};

use bevy_asset::{AssetEvent, AssetId, Assets, RenderAssetUsages};
use bevy_material::AlphaMode;
use bevy_mesh::{Mesh, PrimitiveTopology};
use bevy_pbr::StandardMaterial;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_render::render_resource::Face;
use cullis::glam::Vec3;
use cullis::{Faces, Occluder};

/// A mesh of more triangles hides nothing. This many take tens of milliseconds to prepare. Arbitrary.
const MOST_TRIANGLES: usize = 100_000;
/// A frame starts on no more meshes once it has prepared this many triangles. Arbitrary.
const TRIANGLES_A_FRAME: isize = 20_000;

/// Counts the events, so that a report on an asset is never taken for one on its next state.
pub type Version = u64;

pub struct MeshFacts {
    pub version: Version,
    /// Whether the renderer has reported that it holds this version.
    pub uploaded: bool,
    /// A hash of all about the mesh that chooses a pipeline.
    pub layout: u64,
    /// About how many it has.
    pub triangles: usize,
    /// The triangles of a mesh whose data the renderer takes.
    copy: Option<Triangles>,
    /// By which its front, its back, and both sides hide.
    occluders: [OnceLock<Option<Occluder>>; 3],
}

pub struct MaterialFacts {
    pub version: Version,
    pub cull_mode: Option<Face>,
}

#[derive(Default)]
pub struct Catalogue {
    pub meshes: HashMap<AssetId<Mesh>, MeshFacts>,
    /// The meshes that the renderer is yet to report.
    pub uploading: Vec<(AssetId<Mesh>, Version)>,
    /// The materials that hide what is behind them.
    pub opaque: HashMap<AssetId<StandardMaterial>, MaterialFacts>,
    /// The materials whose depth bias can show them through a wall.
    pub pulled_forward: HashSet<AssetId<StandardMaterial>>,
    pub transmissive: HashSet<AssetId<StandardMaterial>>,
    events: Version,
    triangles_left: AtomicIsize,
}

impl Catalogue {
    pub fn begin_frame(&mut self) {
        *self.triangles_left.get_mut() = TRIANGLES_A_FRAME;
        let meshes = &self.meshes;
        self.uploading.retain(|(id, version)| {
            meshes
                .get(id)
                .is_some_and(|mesh| mesh.version == *version && !mesh.uploaded)
        });
    }

    pub fn note_mesh(&mut self, event: &AssetEvent<Mesh>, assets: &Assets<Mesh>, rendering: bool) {
        let Some((id, mesh)) = changed(event, assets) else {
            return;
        };
        let Some(mesh) = mesh else {
            self.meshes.remove(&id);
            return;
        };
        self.events += 1;
        let taken = mesh.asset_usage == RenderAssetUsages::RENDER_WORLD;
        let drawn = mesh.asset_usage.contains(RenderAssetUsages::RENDER_WORLD);
        if drawn && rendering {
            self.uploading.push((id, self.events));
        }
        let facts = MeshFacts {
            version: self.events,
            uploaded: drawn && !rendering,
            layout: layout(mesh),
            triangles: corners(mesh).unwrap_or(0) / 3,
            copy: taken.then(|| Triangles::of(mesh)).flatten(),
            occluders: Default::default(),
        };
        self.meshes.insert(id, facts);
    }

    pub fn note_material(
        &mut self,
        event: &AssetEvent<StandardMaterial>,
        assets: &Assets<StandardMaterial>,
    ) {
        let Some((id, material)) = changed(event, assets) else {
            return;
        };
        self.opaque.remove(&id);
        self.pulled_forward.remove(&id);
        self.transmissive.remove(&id);
        let Some(material) = material else {
            return;
        };
        self.events += 1;
        if material.specular_transmission > 0.0 {
            self.transmissive.insert(id);
        }
        // Transmissive glass is `Opaque` too, and shows a copy of what is behind it.
        let see_through =
            material.alpha_mode != AlphaMode::Opaque || material.specular_transmission > 0.0;
        if material.depth_bias > 0.0 {
            self.pulled_forward.insert(id);
        } else if material.depth_bias == 0.0 && !see_through {
            let facts = MaterialFacts {
                version: self.events,
                cull_mode: material.cull_mode,
            };
            self.opaque.insert(id, facts);
        }
    }

    /// Whether this frame has prepared as many triangles as it may.
    pub fn is_spent(&self) -> bool {
        self.triangles_left.load(Ordering::Relaxed) <= 0
    }

    /// The mesh as an occluder whose side `culled` hides nothing.
    pub fn occluder(
        &self,
        id: AssetId<Mesh>,
        culled: Option<Face>,
        assets: &Assets<Mesh>,
    ) -> Option<&Occluder> {
        let facts = self.meshes.get(&id)?;
        let [front, back, both] = &facts.occluders;
        let (slot, faces) = match culled {
            Some(_) => (front, Faces::Front),
            None => (both, Faces::Both),
        };
        if slot.get().is_none() && self.is_spent() {
            return None;
        }
        let prepare = |triangles: &Triangles| {
            self.triangles_left
                .fetch_sub(triangles.corners.len() as isize, Ordering::Relaxed);
            // It fails on an index that is out of range.
            Occluder::new(
                &triangles.positions,
                triangles.corners.as_flattened(),
                faces,
            )
            .ok()
        };
        let occluder = slot.get_or_init(|| match &facts.copy {
            Some(copy) => prepare(copy),
            None => prepare(&Triangles::of(assets.get(id)?)?),
        });
        match culled {
            Some(Face::Front) => back.get_or_init(|| occluder.as_ref().map(Occluder::flipped)),
            _ => occluder,
        }
        .as_ref()
    }
}

/// The asset that an event changes, with its new state unless it is gone.
fn changed<'a, A: bevy_asset::Asset>(
    event: &AssetEvent<A>,
    assets: &'a Assets<A>,
) -> Option<(AssetId<A>, Option<&'a A>)> {
    match *event {
        AssetEvent::Added { id } | AssetEvent::Modified { id } => Some((id, assets.get(id))),
        AssetEvent::Removed { id } | AssetEvent::Unused { id } => Some((id, None)),
        AssetEvent::LoadedWithDependencies { .. } => None,
    }
}

fn corners(mesh: &Mesh) -> Option<usize> {
    let vertices = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?.len();
    Some(
        mesh.try_indices_option()
            .ok()?
            .map_or(vertices, |indices| indices.len()),
    )
}

fn layout(mesh: &Mesh) -> u64 {
    let mut hasher = DefaultHasher::new();
    for (attribute, _) in mesh.try_attributes().into_iter().flatten() {
        (attribute.id, attribute.format).hash(&mut hasher);
    }
    let strip = mesh.primitive_topology().is_strip();
    let indices = mesh
        .try_indices()
        .ok()
        .filter(|_| strip)
        .map(std::mem::discriminant);
    (
        mesh.primitive_topology(),
        indices,
        mesh.try_has_morph_targets().ok(),
    )
        .hash(&mut hasher);
    hasher.finish()
}

struct Triangles {
    positions: Vec<Vec3>,
    corners: Vec<[u32; 3]>,
}

impl Triangles {
    /// `None` unless the mesh is of rigid triangles, not too many, and still has its data.
    fn of(mesh: &Mesh) -> Option<Self> {
        if mesh.try_has_morph_targets().ok()?
            || mesh
                .try_contains_attribute(Mesh::ATTRIBUTE_JOINT_INDEX)
                .ok()?
        {
            return None;
        }
        let positions = mesh
            .try_attribute(Mesh::ATTRIBUTE_POSITION)
            .ok()?
            .as_float3()?;
        // The renderer draws no more vertices than its shortest attribute has.
        let vertices = mesh
            .try_attributes()
            .ok()?
            .map(|(_, values)| values.len())
            .min()?;
        let indices = mesh.try_indices_option().ok()?;
        let count = indices.map_or(vertices, |indices| indices.len());
        let (triangles, step) = match mesh.primitive_topology() {
            PrimitiveTopology::TriangleList => (count / 3, 3),
            PrimitiveTopology::TriangleStrip => (count.saturating_sub(2), 1),
            _ => return None,
        };
        // A strip's restart index, which is `u16::MAX` or more, is then out of range.
        if triangles > MOST_TRIANGLES || step == 1 && vertices > usize::from(u16::MAX) {
            return None;
        }
        let order: Vec<u32> = match indices {
            Some(indices) => indices.iter().map(|index| index as u32).collect(),
            None => (0..count as u32).collect(),
        };
        let corners = (0..triangles).map(|i| {
            let [a, b, c] = [0, 1, 2].map(|k| order[i * step + k]);
            // Every second triangle of a strip is wound the other way.
            if step == 1 && i % 2 == 1 {
                [b, a, c]
            } else {
                [a, b, c]
            }
        });
        Some(Self {
            positions: positions[..vertices]
                .iter()
                .copied()
                .map(Vec3::from)
                .collect(),
            corners: corners.collect(),
        })
    }
}
