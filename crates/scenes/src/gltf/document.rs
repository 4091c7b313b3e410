//! From a file's bytes to its JSON and buffers.
//!
//! The `gltf` crate's own validation is not used: it refuses sound files (Draco, extensions that
//! it does not know) and panics on some broken ones. Each value is checked where it is read.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use ::gltf::json::{self, root::Get};
use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use serde_json::Value;

/// Why the data of a sound file cannot be read.
#[derive(Debug)]
pub(super) struct Unavailable(pub(super) String);

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Unavailable {}

/// The parts of a file on which bounds depend. A fault elsewhere is no obstacle.
const PARTS: [&str; 9] = [
    "accessors",
    "asset",
    "buffers",
    "bufferViews",
    "extensionsRequired",
    "meshes",
    "nodes",
    "scene",
    "scenes",
];

/// How the names of the extensions that are honoured here, or leave bounds alone, begin after the
/// vendor's prefix.
const KNOWN_EXTENSIONS: [&str; 33] = [
    "animation_pointer",
    "articulations",
    "audio",
    "bim_data",
    "draco_mesh_compression",
    "geometry_metadata",
    "implicit_shapes",
    "instance_features",
    "interactivity",
    "lights_",
    "lod",
    "material",
    "mesh_features",
    "mesh_gpu_instancing",
    "mesh_manifold",
    "mesh_primitive_edge_visibility",
    "mesh_primitive_restart",
    "mesh_quantization",
    "meshopt_compression",
    "minecraftMesh",
    "node_hoverability",
    "node_selectability",
    "node_visibility",
    "packing_",
    "physics_",
    "primitive_outline",
    "sRGB",
    "single_root",
    "spawn_point",
    "stk_metadata",
    "structural_metadata",
    "texture",
    "xmp",
];

pub(super) struct Document {
    pub(super) root: json::Root,
    /// As they are written, so that a fault in one matters only where it is used.
    pub(super) materials: Value,
    pub(super) cameras: Value,
    folder: PathBuf,
    binary_chunk: Option<Vec<u8>>,
    /// Each buffer's bytes, read on first use.
    buffers: Vec<OnceCell<Vec<u8>>>,
}

impl Document {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).context("cannot read the file")?;
        let ((root, [materials, cameras]), binary_chunk) = if bytes.starts_with(b"glTF") {
            let (json, binary) = split_glb(&bytes).context("broken GLB")?;
            (parse(json)?, binary.map(Vec::from))
        } else {
            (parse(&bytes)?, None)
        };
        for name in &root.extensions_required {
            let (_, topic) = name.split_once('_').unwrap_or_default();
            let known = KNOWN_EXTENSIONS
                .iter()
                .any(|start| topic.starts_with(start));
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
            materials,
            cameras,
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
        // A scheme and a media type may be in capitals (RFC 3986, RFC 2397).
        if uri
            .get(..5)
            .is_some_and(|s| s.eq_ignore_ascii_case("data:"))
        {
            let (kind, data) = uri.split_once(',').context("its data URI has no comma")?;
            let mut data: Vec<u8> = percent_decode_str(data).collect();
            if !kind.to_ascii_lowercase().ends_with(";base64") {
                return Ok(data);
            }
            while data.pop_if(|last| *last == b'=').is_some() {}
            let bytes = STANDARD_NO_PAD.decode(data);
            return bytes.context("its data URI is not base64");
        }
        let decoded = percent_decode_str(uri).decode_utf8_lossy();
        let path = self.folder.join(&*decoded);
        if !path.is_file() {
            bail!(Unavailable(format!("the file {decoded:?} is missing")));
        }
        fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
    }
}

/// The JSON chunk and the binary one. The format says to pass over chunks of any other type.
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let word = |bytes: &[u8], at: usize| {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk);
        let word = word.context("a header is cut short");
        word.map(|&word| u32::from_le_bytes(word) as usize)
    };
    let (version, length) = (word(bytes, 4)?, word(bytes, 8)?);
    ensure!(version == 2, "its version is {version}, and only 2 is read");
    ensure!(
        (12..=bytes.len()).contains(&length),
        "the header gives a length of {length} bytes, and the file has {}",
        bytes.len()
    );
    let (mut rest, mut chunks) = (&bytes[12..length], Vec::new());
    while !rest.is_empty() {
        let (size, _) = (word(rest, 0)?, word(rest, 4)?);
        let split = rest[8..].split_at_checked(size);
        let (data, after) = split.context("a chunk runs past the end of the file")?;
        chunks.push((&rest[4..8], data));
        rest = after;
    }
    let find = |kind: &[u8]| Some(chunks.iter().find(|chunk| chunk.0 == kind)?.1);
    let json = find(b"JSON").context("it has no JSON chunk")?;
    Ok((json, find(b"BIN\0")))
}

fn parse(text: &[u8]) -> Result<(json::Root, [Value; 2])> {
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

    if let Some(least) = value["asset"].get("minVersion") {
        let numbers = least.as_str().and_then(|text| text.split_once('.'));
        let numbers = numbers.and_then(|(a, b)| Some((a.parse().ok()?, b.parse().ok()?)));
        ensure!(
            numbers.is_some_and(|numbers: (u32, u32)| numbers <= (2, 0)),
            "its asset.minVersion is {least}, and only 2.0 is read"
        );
    }

    let mut apart = ["materials", "cameras"]
        .map(|name| value.get_mut(name).map(Value::take).unwrap_or_default());
    tidy(&mut apart[1]);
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
    tidy(&mut value);
    Ok((serde_path_to_error::deserialize(value)?, apart))
}

/// Undoes two freedoms of the format that the `gltf` crate lacks: `extras` may be of any type, and
/// an integer may be written `100.0` or `1e2`. The JSON parser bounds the depth.
fn tidy(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(tidy),
        Value::Object(fields) => {
            fields.remove("extras");
            fields.values_mut().for_each(tidy);
        }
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
