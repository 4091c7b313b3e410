//! Text for pictures, in a bitmap font.

use std::convert::Infallible;

use embedded_graphics::mono_font::{MonoTextStyle, iso_8859_1::FONT_9X18};
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::text::{Baseline, Text};

/// The width and height of a character, in pixels.
pub const CELL: [f32; 2] = [9.0, 18.0];

/// The pixels that `text` lights, from its top left corner. It may have several lines.
#[must_use]
pub fn pixels(text: &str) -> Vec<[f32; 2]> {
    let style = MonoTextStyle::new(&FONT_9X18, BinaryColor::On);
    let mut lit = Lit(Vec::new());
    let Ok(_) = Text::with_baseline(text, Point::zero(), style, Baseline::Top).draw(&mut lit);
    lit.0
}

struct Lit(Vec<[f32; 2]>);

impl OriginDimensions for Lit {
    fn size(&self) -> Size {
        Size::new_equal(u16::MAX.into())
    }
}

impl DrawTarget for Lit {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        self.0.extend(
            pixels
                .into_iter()
                .map(|Pixel(at, _)| [at.x as f32, at.y as f32]),
        );
        Ok(())
    }
}
