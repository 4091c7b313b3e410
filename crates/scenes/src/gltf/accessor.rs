//! An accessor's bounds and its values.

use std::collections::BTreeMap;
use std::slice::Chunks;

use ::gltf::json::accessor::{ComponentType, Type};
use ::gltf::json::validation::Checked::Valid;
use ::gltf::json::{self, Index};
use anyhow::{Context, Result, bail, ensure};
use cullis::glam::{DVec3, DVec4};
use serde_json::Value;

use super::document::{Document, Unavailable};

/// An accessor of vectors whose type has been checked.
#[derive(Clone, Copy)]
pub(super) struct Vectors<'a> {
    json: &'a json::Accessor,
    index: Index<json::Accessor>,
    component: ComponentType,
    width: usize,
}

impl<'a> Vectors<'a> {
    pub(super) fn new(
        document: &'a Document,
        index: Index<json::Accessor>,
        shape: Type,
    ) -> Result<Self> {
        let json = document.get("accessor", index)?;
        let width = shape.multiplicity();
        let name = format!("{shape:?}").to_uppercase();
        ensure!(
            json.type_ == Valid(shape),
            "accessor {index} is not of type {name}"
        );
        let Valid(component) = json.component_type else {
            bail!("accessor {index} has an unknown componentType");
        };
        Ok(Self {
            json,
            index,
            component: component.0,
            width,
        })
    }

    pub(super) fn count(&self) -> usize {
        usize::try_from(self.json.count.0).unwrap_or(usize::MAX)
    }

    /// Whether the file gives any of its values. Otherwise an extension does, or all are zero.
    pub(super) fn has_data(&self) -> bool {
        self.json.buffer_view.is_some() || self.json.sparse.is_some()
    }

    /// How many vectors reading it would give, found without decoding any.
    pub(super) fn readable(&self, document: &'a Document) -> usize {
        match self.has_data() && self.dense(document).is_ok() {
            true => self.count(),
            false => 0,
        }
    }

    fn dense(&self, document: &'a Document) -> Result<Option<Chunks<'a, u8>>> {
        let size = self.width * self.component.size();
        let offset = self.json.byte_offset.unwrap_or_default().0;
        let dense = |view| elements(document, view, offset, self.json.count.0, size);
        self.json.buffer_view.map(dense).transpose()
    }

    /// The type of its numbers, unless they are normalised.
    pub(super) fn whole_numbers(&self) -> Option<ComponentType> {
        (!self.json.normalized).then_some(self.component)
    }

    /// The least and greatest of the vectors, from `min` and `max`.
    pub(super) fn bounds(&self) -> Result<[DVec3; 2]> {
        let min = self.corner("min", self.json.min.as_ref())?;
        let max = self.corner("max", self.json.max.as_ref())?;
        ensure!(
            min.cmple(max).all(),
            "accessor {} has a min above its max",
            self.index
        );
        Ok([min, max])
    }

    fn corner(&self, name: &str, value: Option<&Value>) -> Result<DVec3> {
        let index = self.index;
        let value = value.with_context(|| format!("accessor {index} has no {name}"))?;
        let corner = serde_json::from_value(value.clone())
            .map(DVec3::from_array)
            .ok();
        let corner = corner.filter(|corner| corner.as_vec3().is_finite());
        let corner = corner
            .with_context(|| format!("accessor {index}: {name} is not three finite numbers"))?;
        if self.component == ComponentType::F32 {
            return Ok(corner.as_vec3().as_dvec3());
        }
        // Normalising bounds that an exporter had already normalised would shrink the box.
        ensure!(
            corner == corner.round(),
            "accessor {index} holds integers, and its {name} is not whole"
        );
        Ok(corner.map(|stored| self.dequantize(stored)))
    }

    fn dequantize(&self, stored: f64) -> f64 {
        let one = match self.component {
            _ if !self.json.normalized => return stored,
            ComponentType::I8 => 127.0,
            ComponentType::U8 => 255.0,
            ComponentType::I16 => 32_767.0,
            ComponentType::U16 => 65_535.0,
            ComponentType::U32 | ComponentType::F32 => return stored,
        };
        (stored / one).max(-1.0)
    }

    /// The vectors where they lie, so that a count that the file only claims costs no memory.
    pub(super) fn read(&self, document: &'a Document) -> Result<Values<'a>> {
        self.read_dense_and_sparse(document)
            .with_context(|| format!("accessor {}", self.index))
    }

    fn read_dense_and_sparse(&self, document: &'a Document) -> Result<Values<'a>> {
        let size = self.width * self.component.size();
        let dense = self.dense(document)?;
        let mut sparse = BTreeMap::new();
        if let Some(json::accessor::sparse::Sparse {
            count,
            indices,
            values,
            ..
        }) = &self.json.sparse
        {
            let Valid(kind) = indices.component_type else {
                bail!("its sparse indices have an unknown componentType");
            };
            ensure!(
                count.0 <= self.json.count.0,
                "it has more sparse values than values"
            );
            let places = elements(
                document,
                indices.buffer_view,
                indices.byte_offset.0,
                count.0,
                kind.0.size(),
            )?;
            let values = elements(
                document,
                values.buffer_view,
                values.byte_offset.0,
                count.0,
                size,
            )?;
            for (place, value) in places.zip(values) {
                let place = number(kind.0, &place[..kind.0.size()]) as usize;
                ensure!(place < self.count(), "sparse index {place} is past its end");
                sparse.insert(place, value);
            }
        }
        Ok(Values {
            vectors: *self,
            dense,
            sparse,
        })
    }
}

/// An accessor's vectors.
pub(super) struct Values<'a> {
    vectors: Vectors<'a>,
    dense: Option<Chunks<'a, u8>>,
    sparse: BTreeMap<usize, &'a [u8]>,
}

impl Values<'_> {
    /// The vector at `index`, padded with zeros.
    pub(super) fn get(&self, index: usize) -> DVec4 {
        let Vectors {
            component, width, ..
        } = self.vectors;
        let dense = || self.dense.clone()?.nth(index);
        let bytes = self.sparse.get(&index).copied().or_else(dense);
        let numbers = bytes.unwrap_or_default().chunks(component.size());
        let mut vector = DVec4::ZERO;
        for (k, bytes) in numbers.take(width).enumerate() {
            vector[k] = self.vectors.dequantize(number(component, bytes));
        }
        vector
    }
}

/// `count` elements from `offset` in a buffer view. Each is at least `size` bytes long.
fn elements(
    document: &Document,
    index: Index<json::buffer::View>,
    offset: u64,
    count: u64,
    size: usize,
) -> Result<Chunks<'_, u8>> {
    let view = document.get("buffer view", index)?;
    let mut extensions = view.extensions.iter().flat_map(|all| all.others.keys());
    if let Some(name) = extensions.find(|name| name.ends_with("_meshopt_compression")) {
        bail!(Unavailable(format!("they are compressed with {name}")));
    }
    let buffer = document.buffer(view.buffer)?;
    let start = view.byte_offset.unwrap_or_default().0;
    let bytes = slice(buffer, start, view.byte_length.0).with_context(|| {
        format!(
            "buffer view {index} runs past the end of buffer {}",
            view.buffer
        )
    })?;

    let stride = view.byte_stride.map_or(size, |stride| stride.0);
    ensure!(
        stride >= size,
        "buffer view {index} has a byteStride under {size}"
    );
    let span = |last: u64| {
        last.saturating_mul(stride as u64)
            .saturating_add(size as u64)
    };
    let bytes = slice(bytes, offset, count.checked_sub(1).map_or(0, span))
        .with_context(|| format!("it runs past the end of buffer view {index}"))?;
    Ok(bytes.chunks(stride))
}

fn slice(bytes: &[u8], start: u64, length: u64) -> Option<&[u8]> {
    bytes
        .get(start.try_into().ok()?..)?
        .get(..length.try_into().ok()?)
}

fn number(component: ComponentType, bytes: &[u8]) -> f64 {
    let bits = bytes
        .iter()
        .rev()
        .fold(0, |bits, &byte| bits << 8 | u32::from(byte));
    match component {
        ComponentType::I8 => f64::from(bits as i8),
        ComponentType::I16 => f64::from(bits as i16),
        ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => f64::from(bits),
        ComponentType::F32 => f64::from(f32::from_bits(bits)),
    }
}
