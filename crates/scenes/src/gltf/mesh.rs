//! A mesh's boxes.

use ::gltf::json;
use ::gltf::json::accessor::Type;
use ::gltf::json::mesh::{Primitive, Semantic};
use ::gltf::json::validation::Checked::Valid;
use anyhow::{Context, Result, ensure};
use cullis::Aabb;
use cullis::glam::{DVec3, Vec3};

use super::accessor::Vectors;
use super::document::Document;

/// A box for each primitive that has positions. A node's `weights` override the mesh's.
///
/// Exporters round `min` and `max`, so a box also holds the positions that `read` knows.
pub(super) fn boxes(
    document: &Document,
    mesh: &json::Mesh,
    weights: Option<&[f32]>,
    read: &dyn Fn(json::Index<json::Accessor>) -> Option<Aabb>,
) -> Result<Vec<Aabb>> {
    let weights = weights.or(mesh.weights.as_deref()).unwrap_or_default();
    let boxes = mesh
        .primitives
        .iter()
        .enumerate()
        .map(|(index, primitive)| {
            primitive_box(document, primitive, weights, read)
                .with_context(|| format!("primitive {index}"))
        });
    boxes.filter_map(Result::transpose).collect()
}

/// Holds the primitive with each morph weight anywhere from 0 to 1, or out to its default.
fn primitive_box(
    document: &Document,
    primitive: &Primitive,
    weights: &[f32],
    read: &dyn Fn(json::Index<json::Accessor>) -> Option<Aabb>,
) -> Result<Option<Aabb>> {
    let bounds = |index| Vectors::new(document, index, Type::Vec3)?.bounds();
    let Some(&positions) = primitive.attributes.get(&Valid(Semantic::Positions)) else {
        return Ok(None);
    };
    let [mut min, mut max] = bounds(positions).context("POSITION")?;
    if let Some(read) = read(positions) {
        (min, max) = (min.min(read.min.as_dvec3()), max.max(read.max.as_dvec3()));
    }
    for (index, target) in primitive.targets.iter().flatten().enumerate() {
        let Some(offsets) = target.positions else {
            continue;
        };
        let [low, high] = bounds(offsets).with_context(|| format!("morph target {index}"))?;
        let weight = f64::from(weights.get(index).copied().unwrap_or(0.0));
        let reaches = [low, high, low * weight, high * weight];
        min += reaches.into_iter().fold(DVec3::ZERO, DVec3::min);
        max += reaches.into_iter().fold(DVec3::ZERO, DVec3::max);
    }
    let aabb = Aabb::new(-round_up(-min), round_up(max));
    ensure!(
        aabb.min.is_finite() && aabb.max.is_finite(),
        "its morphed bounds are not finite"
    );
    Ok(Some(aabb))
}

fn round_up(exact: DVec3) -> Vec3 {
    let near = exact.as_vec3();
    Vec3::select(near.as_dvec3().cmplt(exact), near.map(f32::next_up), near)
}
