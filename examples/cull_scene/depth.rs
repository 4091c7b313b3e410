//! A view's depth buffer as a picture.

use std::path::Path;

use anyhow::{Context, Result};
use cullis::frame::View;
use tiny_skia::{ColorU8, Pixmap};

/// Nearer is lighter, by the logarithm of the distance, and black is where nothing hides.
pub fn write(path: &Path, view: &View, [width, height]: [u32; 2]) -> Result<()> {
    let drawn = || {
        view.nearness()
            .filter(|&nearness| nearness > 0.0)
            .map(f32::ln)
    };
    let (far, near) = (
        drawn().fold(f32::INFINITY, f32::min),
        drawn().fold(f32::NEG_INFINITY, f32::max),
    );
    let mut picture = Pixmap::new(width, height).context("the picture is too large")?;
    for (pixel, nearness) in picture.pixels_mut().iter_mut().zip(view.nearness()) {
        let share = (nearness.ln() - far) / (near - far).max(1e-6);
        let grey = if nearness > 0.0 {
            40.0 + 215.0 * share * share
        } else {
            0.0
        } as u8;
        *pixel = ColorU8::from_rgba(grey, grey, grey, 255).premultiply();
    }
    Ok(picture.save_png(path)?)
}
