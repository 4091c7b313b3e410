//! From a file's bytes to its JSON and buffers.
//!
//! The `gltf` crate's own validation is not used: it refuses sound files (Draco, extensions that
//! it does not know) and panics on some broken ones. Each value is checked where it is read.

use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};

use ::gltf::json::root::Get;
use ::gltf::{Glb, json};
use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::accessor::Unavailable;

/// The parts of a file on which bounds depend. A fault elsewhere is no obstacle.
const PARTS: [&str; 10] = [
    "accessors",
    "asset",
    "buffers",
    "bufferViews",
    "cameras",
    "extensionsRequired",
    "meshes",
    "nodes",
    "scene",
    "scenes",
];

/// How the names of the extensions that are honoured here, or leave bounds alone, begin.
const KNOWN_EXTENSIONS: [&str; 25] = [
    "EXT_instance_features",
    "EXT_lights_",
    "EXT_materials_",
    "EXT_mesh_features",
    "EXT_mesh_gpu_instancing",
    "EXT_mesh_manifold",
    "EXT_meshopt_compression",
    "EXT_structural_metadata",
    "EXT_texture_",
    "KHR_animation_pointer",
    "KHR_audio",
    "KHR_draco_mesh_compression",
    "KHR_interactivity",
    "KHR_lights_",
    "KHR_materials_",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_node_visibility",
    "KHR_texture_",
    "KHR_xmp",
    "MSFT_lod",
    "MSFT_packing_",
    "MSFT_texture_",
];

pub(super) struct Document {
    pub(super) root: json::Root,
    folder: PathBuf,
    binary_chunk: Option<Vec<u8>>,
    /// Each buffer's bytes, read on first use.
    buffers: Vec<OnceCell<Vec<u8>>>,
}

impl Document {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).context("cannot read the file")?;
        let (root, binary_chunk) = if bytes.starts_with(b"glTF") {
            let glb = split_glb(&bytes).context("broken GLB")?;
            (parse(&glb.json)?, glb.bin.map(Vec::from))
        } else {
            (parse(&bytes)?, None)
        };
        for name in &root.extensions_required {
            let known = KNOWN_EXTENSIONS.iter().any(|start| name.starts_with(start));
            ensure!(
                known && !name.contains("displacement"),
                "it requires the extension {name}, whose effect on bounds is unknown"
            );
        }
        Ok(Self {
            buffers: vec![OnceCell::new(); root.buffers.len()],
            folder: path.parent().unwrap_or(path).into(),
            binary_chunk,
            root,
        })
    }

    /// The item at `index`. An error calls it a `kind`.
    pub(super) fn get<T>(&self, kind: &str, index: json::Index<T>) -> Result<&T>
    where
        json::Root: Get<T>,
    {
        let item = self.root.get(index);
        item.with_context(|| format!("{kind} {index} does not exist"))
    }

    pub(super) fn buffer(&self, index: json::Index<json::Buffer>) -> Result<&[u8]> {
        let Some(uri) = &self.get("buffer", index)?.uri else {
            let chunk = self.binary_chunk.as_deref().filter(|_| index.value() == 0);
            return chunk.with_context(|| format!("buffer {index} has no uri and no GLB chunk"));
        };
        let cell = &self.buffers[index.value()];
        if let Some(bytes) = cell.get() {
            return Ok(bytes);
        }
        let bytes = self.fetch(uri).with_context(|| format!("buffer {index}"))?;
        Ok(cell.get_or_init(|| bytes))
    }

    fn fetch(&self, uri: &str) -> Result<Vec<u8>> {
        let decoded = percent_decode_str(uri).decode_utf8_lossy();
        if let Some(data) = decoded.strip_prefix("data:") {
            let (_, text) = data
                .split_once(";base64,")
                .context("its data URI is not base64")?;
            let bytes = STANDARD_NO_PAD.decode(text.trim_end_matches('='));
            return bytes.context("its data URI is not base64");
        }
        let path = self.folder.join(&*decoded);
        if !path.is_file() {
            bail!(Unavailable(format!("the file {decoded:?} is missing")));
        }
        fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
    }
}

fn split_glb(bytes: &[u8]) -> Result<Glb<'_>> {
    let Some(&[a, b, c, d]) = bytes.get(8..12) else {
        bail!("the header is cut short");
    };
    // `Glb::from_slice` overflows on a length under the header's own.
    let length = u32::from_le_bytes([a, b, c, d]) as usize;
    ensure!(
        (12..=bytes.len()).contains(&length),
        "the header gives a length of {length} bytes, and the file has {}",
        bytes.len()
    );
    Ok(Glb::from_slice(&bytes[..length])?)
}

fn parse(text: &[u8]) -> Result<json::Root> {
    ensure!(!text.is_empty(), "the file is empty");
    ensure!(
        !matches!(
            text,
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'{', 0, ..] | [0, b'{', ..]
        ),
        "the text is UTF-16 or UTF-32, and glTF must be saved as UTF-8"
    );
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    let text = str::from_utf8(text).context("neither GLB nor UTF-8 text")?;
    let mut value: Value = serde_json::from_str(text).context("not valid JSON")?;

    let version = value["asset"]["version"].as_str();
    let version = version.context("not glTF: it has no asset.version")?;
    ensure!(
        version.split('.').next() == Some("2"),
        "it is glTF {version}, and only 2 is read"
    );

    if let Some(parts) = value.as_object_mut() {
        parts.retain(|name, _| PARTS.contains(&name.as_str()));
    }
    // The format lets a scene leave out `nodes`, and the `gltf` crate does not.
    let scenes = value.get_mut("scenes").and_then(Value::as_array_mut);
    for scene in scenes
        .into_iter()
        .flatten()
        .filter_map(Value::as_object_mut)
    {
        scene.entry("nodes").or_insert(Value::Array(Vec::new()));
    }
    respell_integers(&mut value);
    Ok(serde_path_to_error::deserialize(value)?)
}

/// The format allows an integer to be written `100.0` or `1e2`. The JSON parser bounds the depth.
fn respell_integers(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(respell_integers),
        Value::Object(fields) => fields.values_mut().for_each(respell_integers),
        _ => {
            if let Some(number) = value.as_f64() {
                // Larger numbers become floats, or the `gltf` crate would wrap them as indices.
                let whole = number as u32;
                let fits = f64::from(whole) == number;
                *value = if fits { whole.into() } else { number.into() };
            }
        }
    }
}
