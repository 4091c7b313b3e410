//! A glTF 2.0 file as boxes: one object for each primitive of each node, and of each instance.
//!
//! Bounds come from the accessors' `min` and `max`, so vertex data is read only for
//! [`open_with_meshes`]. Animations are not played.

mod accessor;
mod camera;
mod document;
mod material;
mod mesh;
mod node;
mod triangles;

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use ::gltf::json;
use anyhow::{Context, Result, anyhow, ensure};
use cullis::Aabb;
use cullis::glam::{DMat4, Mat4, Vec3};

use crate::camera::Camera;
use crate::mesh::Meshes;
use crate::scene::{Loaded, Scene, bounds};
use crate::size::Size;
use document::{Document, Unavailable};
use node::{Instancing, Place};
use triangles::Triangles;

/// The default scene of a `.gltf` or `.glb` file, through its first camera or one that frames it.
///
/// # Errors
///
/// One line that names the file and what is wrong with it.
pub fn load(path: impl AsRef<Path>) -> Result<Scene> {
    Ok(open(path, None)?.scene)
}

/// As [`load`] for the scene of the given index, with its cameras and notes.
///
/// # Errors
///
/// One line that names the file and what is wrong with it.
pub fn open(path: impl AsRef<Path>, scene: Option<usize>) -> Result<Loaded> {
    Choice {
        scene,
        camera: None,
        meshes: false,
    }
    .open(path.as_ref())
}

/// As [`open`], with the triangles where the file has them. Blended, masked, transmissive, skinned
/// and morphing meshes are not opaque.
///
/// # Errors
///
/// One line that names the file and what is wrong with it.
pub fn open_with_meshes(path: impl AsRef<Path>, scene: Option<usize>) -> Result<Loaded> {
    Choice {
        scene,
        camera: None,
        meshes: true,
    }
    .open(path.as_ref())
}

/// What to read of a file.
pub(crate) struct Choice {
    pub(crate) scene: Option<usize>,
    /// The camera that will be used, if not the first. A fault in any other is only a note.
    pub(crate) camera: Option<usize>,
    pub(crate) meshes: bool,
}

impl Choice {
    pub(crate) fn open(&self, path: &Path) -> Result<Loaded> {
        read(path, self).map_err(|error| {
            let line = format!("{}: {error:#}", path.display());
            anyhow!(line.replace(char::is_control, " "))
        })
    }
}

fn read(
    path: &Path,
    &Choice {
        scene,
        camera,
        meshes,
    }: &Choice,
) -> Result<Loaded> {
    let document = Document::read(path)?;
    let size = measure(&document, scene, meshes)?;
    size.check_memory()?;
    let mut found = Found {
        boxes: Vec::with_capacity(size.objects),
        rest_boxes: Vec::with_capacity(size.objects),
        transforms: Vec::with_capacity(size.objects),
        triangles: meshes.then(Triangles::default),
        ..Found::default()
    };
    node::walk(&document, scene, |node, at| found.add(&document, node, at))?;

    if found.skinned > 0 {
        found.notes.push(format!(
            "skinned objects are always kept, since their joints can move them anywhere: {} here",
            found.skinned
        ));
    }
    let mut meshes = Meshes::default();
    if let Some(triangles) = found.triangles {
        found.notes.extend(triangles.unknown.iter().map(|name| {
            format!("materials with {name} hide nothing, since it may let things show through")
        }));
        let cause = triangles.missing.map(|cause| format!(": {cause}"));
        if triangles.meshes.iter().all(|mesh| mesh.indices.is_empty()) {
            found.notes.push(format!(
                "the file has no triangles to read, so nothing hides anything{}",
                cause.unwrap_or_default()
            ));
        } else {
            found.notes.extend(
                cause.map(|cause| {
                    format!("meshes whose triangles cannot be read hide nothing{cause}")
                }),
            );
            let hides = |mesh: &crate::Mesh| mesh.opaque && !mesh.indices.is_empty();
            if !triangles.meshes.iter().any(hides) {
                found
                    .notes
                    .push("the file has no opaque mesh, so nothing hides anything".into());
            }
            meshes = Meshes {
                all: triangles.meshes,
                of_object: found.meshes,
            };
        }
    }
    let used = camera.or(found.cameras.keys().next().copied());
    let mut cameras = BTreeMap::new();
    for (index, camera) in found.cameras {
        match camera {
            Ok(camera) => _ = cameras.insert(index, camera),
            Err(error) if Some(index) == used => return Err(error),
            Err(error) => found
                .notes
                .push(format!("an unused camera is skipped: {error:#}")),
        }
    }
    let first_camera = cameras.values().next().copied();
    let framing = || Camera::framing(&bounds(&found.rest_boxes, &found.transforms));
    let camera = first_camera.unwrap_or_else(framing);
    ensure!(
        camera.view_projection().is_finite(),
        "the scene is too large to frame in 32 bits"
    );
    Ok(Loaded {
        scene: Scene {
            name: path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            boxes: found.boxes,
            transforms: found.transforms,
            camera,
        },
        rest_boxes: found.rest_boxes,
        cameras,
        meshes,
        notes: found.notes,
    })
}

/// At least the scene's size, before anything is allocated or decoded for it.
fn measure(document: &Document, scene: Option<usize>, meshes: bool) -> Result<Size> {
    let (mut size, mut seen) = (Size::default(), HashSet::new());
    node::walk(document, scene, |node, at| {
        if let Some(index) = node.mesh.filter(|_| at.visible) {
            let (mesh, instances) = (
                document.get("mesh", index)?,
                Instancing::of(document, node)?.count,
            );
            let objects = instances
                .max(1)
                .saturating_mul(mesh.primitives.len().max(1));
            size = size.plus(Size {
                objects,
                ..Size::default()
            });
            if meshes && seen.insert((index.value(), node.skin.is_some())) {
                size = size.plus(triangles::size(document, mesh));
            }
        }
        size.check_limits()
    })?;
    Ok(size)
}

/// What the nodes visited so far hold.
#[derive(Default)]
struct Found {
    boxes: Vec<Aabb>,
    rest_boxes: Vec<Aabb>,
    transforms: Vec<Mat4>,
    /// A fault in one matters only if it is used.
    cameras: BTreeMap<usize, Result<Camera>>,
    triangles: Option<Triangles>,
    meshes: Vec<Option<u32>>,
    skinned: usize,
    notes: Vec<String>,
}

impl Found {
    fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn add(&mut self, document: &Document, node: &json::Node, at: &Place) -> Result<()> {
        if let Some(index) = node.camera {
            let camera = camera::place(document, index.value(), at);
            match camera
                .with_context(|| format!("camera {index}"))
                .transpose()
            {
                Some(camera) if self.cameras.contains_key(&index.value()) => {
                    let after = self.cameras.keys().last().map_or(0, |last| last + 1);
                    self.cameras.insert(
                        after.max(document.cameras.as_array().map_or(0, Vec::len)),
                        camera,
                    );
                }
                Some(camera) => _ = self.cameras.insert(index.value(), camera),
                None => self.note(format!(
                    "camera {index} is skipped on a node whose scale is zero, as it faces nowhere"
                )),
            }
        }
        let Some(index) = node.mesh.filter(|_| at.visible) else {
            return Ok(());
        };
        let mesh = document.get("mesh", index)?;
        let boxes = |triangles: Option<&Triangles>| {
            let read = |positions| triangles?.bounds(positions);
            mesh::boxes(document, mesh, node.weights.as_deref(), &read)
                .with_context(|| format!("mesh {index}"))
        };
        if boxes(None)?.is_empty() {
            return Ok(());
        }

        let instancing = Instancing::of(document, node)?;
        let mut instances = match instancing.transforms(document) {
            Ok(instances) => Some(instances),
            Err(error) => {
                let cause = error.downcast_ref::<Unavailable>().map(ToString::to_string);
                self.note(format!(
                    "instances are always kept where their transforms cannot be read: {}",
                    cause.ok_or(error)?
                ));
                None
            }
        };
        let placed = instances.is_some();

        let skinned = node.skin.is_some();
        let triangles = self
            .triangles
            .as_mut()
            .map(|all| all.of(document, index, placed && !skinned));
        let meshes = triangles
            .transpose()
            .with_context(|| format!("mesh {index}"))?
            .unwrap_or_default();
        let boxes = boxes(self.triangles.as_ref())?;
        let everywhere = Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY);
        for _ in 0..instancing.count {
            let instance = instances.as_mut().and_then(Iterator::next);
            let transform = (at.world * instance.unwrap_or(Ok(DMat4::IDENTITY))?).as_mat4();
            ensure!(
                transform.is_finite(),
                "its transform is not finite in 32 bits"
            );
            self.meshes.extend(&meshes);
            for &aabb in &boxes {
                self.boxes
                    .push(if placed && !skinned { aabb } else { everywhere });
                self.rest_boxes.push(aabb);
                self.transforms.push(transform);
                self.skinned += usize::from(skinned);
            }
        }
        Ok(())
    }
}
