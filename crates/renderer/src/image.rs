//! Drawing without a window.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cullis::glam::UVec2;
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

use crate::Gpu;

/// A texture to draw on and read back.
pub struct Offscreen {
    /// The target to draw on.
    pub view: wgpu::TextureView,
    gpu: Gpu,
    size: UVec2,
    /// Its rows are padded, as a copy from a texture needs.
    rows: wgpu::Buffer,
}

impl Offscreen {
    /// The format of its pixels.
    pub const FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;

    /// A target of `size` pixels.
    ///
    /// # Errors
    ///
    /// If that is too large for the device.
    pub fn new(gpu: &Gpu, size: UVec2) -> Result<Self> {
        let view = gpu.texture(size, Self::FORMAT, TextureUsages::COPY_SRC, 1)?;
        let bytes = row_bytes(size) as usize * size.y as usize;
        ensure!(
            bytes as u64 <= gpu.device.limits().max_buffer_size,
            "the picture is too large for this adapter"
        );
        let rows = gpu.buffer(bytes, BufferUsages::COPY_DST | BufferUsages::COPY_SRC);
        Ok(Self {
            view,
            gpu: gpu.clone(),
            size,
            rows,
        })
    }

    /// What was drawn. This waits for the GPU.
    ///
    /// # Errors
    ///
    /// If the device fails.
    pub fn read(&self) -> Result<Image> {
        let (texture, stride) = (self.view.texture(), row_bytes(self.size));
        self.gpu.submit(|encoder| {
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(stride),
                ..Default::default()
            };
            let rows = wgpu::TexelCopyBufferInfo {
                buffer: &self.rows,
                layout,
            };
            encoder.copy_texture_to_buffer(texture.as_image_copy(), rows, texture.size());
        });
        let padded = self.gpu.read::<[u8; 4]>(&self.rows)?;
        let rows = padded
            .chunks(stride as usize / 4)
            .map(|row| &row[..self.size.x as usize]);
        Ok(Image {
            size: self.size,
            pixels: rows.collect::<Vec<_>>().concat(),
        })
    }
}

fn row_bytes(size: UVec2) -> u32 {
    (4 * size.x).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT)
}

/// A finished picture.
pub struct Image {
    size: UVec2,
    pixels: Vec<[u8; 4]>,
}

impl Image {
    /// How many pixels differ in any bit from those of a picture of the same size.
    #[must_use]
    pub fn differences(&self, other: &Self) -> usize {
        self.differing(other).count()
    }

    /// Those pixels.
    pub(crate) fn differing(&self, other: &Self) -> impl Iterator<Item = UVec2> {
        assert_eq!(self.size, other.size);
        let pairs = (0..).zip(self.pixels.iter().zip(&other.pixels));
        pairs
            .filter(|(_, (a, b))| a != b)
            .map(|(i, _)| UVec2::new(i % self.size.x, i / self.size.x))
    }

    /// Writes a PNG file.
    ///
    /// # Errors
    ///
    /// If it cannot be written.
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size.x, self.size.y);
        encoder.set_color(png::ColorType::Rgba);
        encoder
            .write_header()?
            .write_image_data(self.pixels.as_flattened())?;
        fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
    }
}
