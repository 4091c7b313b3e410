//! A primitive's triangles, and whether they hide what is behind them.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

use ::gltf::json::accessor::{ComponentType, Type};
use ::gltf::json::mesh::{Mode, Primitive, Semantic};
use ::gltf::json::validation::Checked::Valid;
use ::gltf::json::{self, Index};
use anyhow::{Context, Result, bail};
use cullis::glam::Vec3;
use cullis::{Aabb, Faces};
use serde_json::Value;

use super::accessor::Vectors;
use super::document::{Document, Unavailable};
use super::material::{is_opaque, unknown_extension};
use crate::mesh::Mesh;
use crate::size::Size;

/// At least what reading a mesh gives. Primitives may share their data, so a file's size is no bound.
pub(super) fn size(document: &Document, mesh: &json::Mesh) -> Size {
    let count = |index: Option<Index<json::Accessor>>, shape| {
        let vectors = Vectors::new(document, index?, shape);
        Some(vectors.map_or(0, |vectors| vectors.readable(document)))
    };
    let size = |primitive: &Primitive| {
        let positions = primitive.attributes.get(&Valid(Semantic::Positions));
        let positions = count(positions.copied(), Type::Vec3).unwrap_or(0);
        let corners = count(primitive.indices, Type::Scalar).unwrap_or(positions);
        let triangles = match primitive.mode {
            Valid(Mode::Triangles) => corners / 3,
            Valid(Mode::TriangleStrip | Mode::TriangleFan) => corners,
            _ => return Size::default(),
        };
        Size {
            objects: 0,
            positions,
            triangles,
        }
    };
    mesh.primitives
        .iter()
        .map(size)
        .fold(Size::default(), Size::plus)
}

/// The meshes read so far.
#[derive(Default)]
pub(super) struct Triangles {
    pub(super) meshes: Vec<Mesh>,
    /// Why some primitives' triangles could not be read.
    pub(super) missing: Option<String>,
    places: HashMap<(usize, bool), Vec<Option<u32>>>,
    /// The materials' extensions that are not known to be opaque.
    pub(super) unknown: BTreeSet<String>,
    /// By accessor, so that each is decoded once: the positions and the box around them, or indices.
    positions: HashMap<usize, (Vec<Vec3>, Aabb)>,
    indices: HashMap<usize, Vec<u32>>,
}

impl Triangles {
    /// The place in `meshes` of each primitive that has positions. A mesh that is not `still` is
    /// somewhere else than its positions say.
    pub(super) fn of(
        &mut self,
        document: &Document,
        index: Index<json::Mesh>,
        still: bool,
    ) -> Result<Vec<Option<u32>>> {
        if let Some(places) = self.places.get(&(index.value(), still)) {
            return Ok(places.clone());
        }
        let mut places = Vec::new();
        for (i, primitive) in document.get("mesh", index)?.primitives.iter().enumerate() {
            let Some(&positions) = primitive.attributes.get(&Valid(Semantic::Positions)) else {
                continue;
            };
            let mesh = self.read(document, primitive, positions).or_else(|error| {
                let cause = error.downcast_ref::<Unavailable>().map(ToString::to_string);
                self.missing
                    .get_or_insert(cause.ok_or(error.context(format!("primitive {i}")))?);
                anyhow::Ok(None)
            })?;
            places.push(mesh.is_some().then_some(self.meshes.len() as u32));
            self.meshes.extend(mesh.map(|mesh| Mesh {
                opaque: mesh.opaque && still,
                ..mesh
            }));
        }
        self.places.insert((index.value(), still), places.clone());
        Ok(places)
    }

    /// The box around an accessor's finite positions, if they have been read.
    pub(super) fn bounds(&self, positions: Index<json::Accessor>) -> Option<Aabb> {
        Some(self.positions.get(&positions.value())?.1)
    }

    /// `None` for points and lines.
    fn read(
        &mut self,
        document: &Document,
        primitive: &Primitive,
        accessor: Index<json::Accessor>,
    ) -> Result<Option<Mesh>> {
        let mode = match primitive.mode {
            Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)) => mode,
            Valid(_) => return Ok(None),
            _ => bail!("its mode is unknown"),
        };
        let positions = Vectors::new(document, accessor, Type::Vec3)?;
        let indices = primitive
            .indices
            .map(|index| Vectors::new(document, index, Type::Scalar));
        let indices = indices.transpose().context("indices")?;
        let mut extensions = primitive
            .extensions
            .iter()
            .flat_map(|all| all.others.keys());
        if !(positions.has_data() && indices.is_none_or(|indices| indices.has_data())) {
            bail!(Unavailable(
                match extensions.find(|name| name.ends_with("_compression")) {
                    Some(name) => format!("they are compressed with {name}"),
                    None => "an accessor has no buffer view".into(),
                }
            ));
        }
        let (stored, _) = match self.positions.entry(accessor.value()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let values = positions.read(document).context("POSITION")?;
                let point = |i| values.get(i).truncate().as_vec3();
                let all = Vec::from_iter((0..positions.count()).map(point));
                let bounds = Aabb::from_points(all.iter().filter(|point| point.is_finite()));
                new.insert((all, bounds))
            }
        };

        // By `EXT_mesh_primitive_restart`, the greatest value of the type starts a new strip.
        let restart = match indices.map(|indices| indices.whole_numbers()) {
            None | Some(Some(ComponentType::U32)) => u32::MAX,
            Some(Some(ComponentType::U16)) => u16::MAX.into(),
            Some(Some(ComponentType::U8)) => u8::MAX.into(),
            Some(_) => bail!("its indices are not unsigned whole numbers"),
        };
        let in_turn;
        let order = match primitive.indices.zip(indices) {
            Some((accessor, indices)) => match self.indices.entry(accessor.value()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let values = indices.read(document).context("indices")?;
                    new.insert(
                        (0..indices.count())
                            .map(|i| values.get(i).x as u32)
                            .collect(),
                    )
                }
            },
            None => {
                in_turn = Vec::from_iter(0..positions.count() as u32);
                &in_turn
            }
        };
        let mut triangles = Vec::new();
        for run in order.split(|&index| index == restart && mode != Mode::Triangles) {
            triangles.extend(match mode {
                Mode::Triangles => run.as_chunks::<3>().0.to_vec(),
                Mode::TriangleFan => (2..run.len())
                    .map(|i| [run[i - 1], run[i], run[0]])
                    .collect(),
                _ => (2..run.len())
                    .map(|i| [run[i - 2], run[i - 1 + i % 2], run[i - i % 2]])
                    .collect(),
            });
        }
        let (indices, count) = (triangles.into_flattened(), positions.count());
        if let Some(index) = indices.iter().find(|&&index| index as usize >= count) {
            bail!("index {index} is out of range for {count} positions");
        }

        let material = match primitive.material {
            None => &Value::Null,
            Some(index) => (document.materials.get(index.value()))
                .with_context(|| format!("material {index} does not exist"))?,
        };
        self.unknown.extend(unknown_extension(material).cloned());
        let morphs = primitive
            .targets
            .iter()
            .flatten()
            .any(|target| target.positions.is_some());
        Ok(Some(Mesh {
            positions: stored.clone(),
            indices,
            faces: if material["doubleSided"] == true {
                Faces::Both
            } else {
                Faces::Front
            },
            opaque: is_opaque(material) && !morphs,
        }))
    }
}
