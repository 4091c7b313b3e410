//! The node tree, and each node's instances (`EXT_mesh_gpu_instancing`).

use std::collections::BTreeMap;

use ::gltf::json::accessor::Type;
use ::gltf::json::{self, Index};
use anyhow::{Context, Result, ensure};
use cullis::glam::{DMat4, DQuat, DVec4, Mat4, Vec3, Vec4};

use super::accessor::Vectors;
use super::document::Document;

const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// Visits each node of a scene with its world transform, parents first, in the file's order.
///
/// It keeps its own stack, so no tree is too deep, and multiplies in `f64`, so no error piles up.
pub(super) fn walk(
    document: &Document,
    scene: Option<usize>,
    mut visit: impl FnMut(&json::Node, &DMat4) -> Result<()>,
) -> Result<()> {
    let roots = roots(&document.root, scene)?;
    let mut stack: Vec<_> = roots
        .iter()
        .rev()
        .map(|&root| (root, DMat4::IDENTITY))
        .collect();
    let mut seen = vec![false; document.root.nodes.len()];
    while let Some((index, parent)) = stack.pop() {
        let node = document.get("node", index)?;
        ensure!(
            !std::mem::replace(&mut seen[index.value()], true),
            "node {index} is reached twice: it is part of a cycle or has two parents"
        );
        let name = || format!("node {index}");
        let world = parent * local_transform(node).with_context(name)?;
        visit(node, &world).with_context(name)?;
        stack.extend(
            node.children
                .iter()
                .flatten()
                .rev()
                .map(|&child| (child, world)),
        );
    }
    ensure!(
        !document.root.scenes.is_empty() || !seen.contains(&false),
        "the nodes form a cycle"
    );
    Ok(())
}

/// The scene's top nodes. In a file without scenes, all the nodes that have no parent.
fn roots(root: &json::Root, scene: Option<usize>) -> Result<Vec<Index<json::Node>>> {
    let chosen = scene.or(root.scene.map(|index| index.value()));
    if chosen.is_some() || !root.scenes.is_empty() {
        let (index, count) = (chosen.unwrap_or(0), root.scenes.len());
        let scene = root.scenes.get(index);
        let missing =
            || format!("scene {index} does not exist: the file has {count}, counted from 0");
        return Ok(scene.with_context(missing)?.nodes.clone());
    }
    let mut tops: Vec<_> = (0..root.nodes.len() as u32)
        .map(|i| Some(Index::new(i)))
        .collect();
    for child in root
        .nodes
        .iter()
        .flat_map(|node| node.children.iter().flatten())
    {
        if let Some(top) = tops.get_mut(child.value()) {
            *top = None;
        }
    }
    Ok(tops.into_iter().flatten().collect())
}

fn local_transform(node: &json::Node) -> Result<DMat4> {
    if let Some(columns) = &node.matrix {
        let matrix = Mat4::from_cols_array(columns).as_dmat4();
        ensure!(
            matrix.row(3).abs_diff_eq(DVec4::W, 1e-4),
            "its matrix's bottom row is not 0, 0, 0, 1: glTF lists a matrix by columns"
        );
        return Ok(matrix);
    }
    let vector = |xyz: [f32; 3]| Vec3::from(xyz).extend(0.0).as_dvec4();
    compose([
        node.translation.map(vector),
        node.rotation.map(|xyzw| Vec4::from(xyzw.0).as_dvec4()),
        node.scale.map(vector),
    ])
}

fn compose([translation, rotation, scale]: [Option<DVec4>; 3]) -> Result<DMat4> {
    // A quantised quaternion is only near unit length, and would scale the mesh.
    let rotation = rotation.unwrap_or(DVec4::W).try_normalize();
    Ok(DMat4::from_scale_rotation_translation(
        scale.unwrap_or(DVec4::ONE).truncate(),
        DQuat::from_vec4(rotation.context("a rotation is zero or not finite")?),
        translation.unwrap_or(DVec4::ZERO).truncate(),
    ))
}

/// The copies of a node's mesh. Without the extension there is one, in place.
pub(super) struct Instancing<'a> {
    pub(super) count: usize,
    /// Translation, rotation and scale.
    parts: [Option<Vectors<'a>>; 3],
}

impl<'a> Instancing<'a> {
    pub(super) fn of(document: &'a Document, node: &json::Node) -> Result<Self> {
        let extension = node
            .extensions
            .as_ref()
            .and_then(|all| all.others.get(INSTANCING));
        let attributes: BTreeMap<String, Index<json::Accessor>> = match extension {
            Some(extension) => serde_json::from_value(extension["attributes"].clone())
                .with_context(|| format!("the attributes of {INSTANCING}"))?,
            None => BTreeMap::new(),
        };
        let part = |name: &'static str, shape| {
            let vectors = attributes
                .get(name)
                .map(|&index| Vectors::new(document, index, shape));
            vectors.transpose().context(name)
        };
        let parts = [
            part("TRANSLATION", Type::Vec3)?,
            part("ROTATION", Type::Vec4)?,
            part("SCALE", Type::Vec3)?,
        ];
        // An application's own attributes count too: they may be the only ones.
        let counts = attributes
            .values()
            .map(|&index| Ok(document.get("accessor", index)?.count.0));
        let counts = counts.collect::<Result<Vec<_>>>()?;
        ensure!(
            counts.iter().all(|&count| count == counts[0]),
            "its instance attributes differ in count: {counts:?}"
        );
        let count = counts
            .first()
            .map_or(1, |&count| count.try_into().unwrap_or(usize::MAX));
        Ok(Self { count, parts })
    }

    /// Each instance's transform, which applies before the node's.
    pub(super) fn transforms(&self, document: &Document) -> Result<Vec<DMat4>> {
        let mut columns = [None, None, None];
        for (column, part) in columns.iter_mut().zip(&self.parts) {
            *column = part.as_ref().map(|part| part.read(document)).transpose()?;
        }
        let instance = |i: usize| {
            compose(columns.each_ref().map(|column| Some(column.as_ref()?[i])))
                .with_context(|| format!("instance {i}"))
        };
        (0..self.count).map(instance).collect()
    }
}
