//! A volume as the kernels read it.

use glam::Vec4;

/// A bit each in a `u32`.
pub(crate) const MAX_PLANES: usize = 32;

/// A plane as the kernels read it.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Plane {
    pub(crate) normal: [f32; 3],
    pub(crate) offset: f32,
    /// For kernels that work with doubled lengths, to spare halving `min + max` and `max - min`.
    pub(crate) twice_offset: f32,
    /// The normal in units of 2⁻¹⁵, for proxies.
    pub(crate) fractions: [i16; 3],
    /// For each axis, whether a box's farthest corner along the normal has its `max`.
    pub(crate) rises: [bool; 3],
}

impl Plane {
    const EVERYTHING: Self = Self::new(Vec4::new(0.0, 0.0, 0.0, f32::INFINITY));
    pub(super) const NOTHING: Self = Self::new(Vec4::new(0.0, 0.0, 0.0, f32::NEG_INFINITY));

    pub(super) const fn new(plane: Vec4) -> Self {
        let [x, y, z, offset] = plane.to_array();
        Self {
            normal: [x, y, z],
            offset,
            twice_offset: 2.0 * offset,
            fractions: [fraction(x), fraction(y), fraction(z)],
            rises: [x > 0.0, y > 0.0, z > 0.0],
        }
    }
}

/// A volume as the kernels read it. Entries past `count` keep everything.
#[derive(Clone)]
#[repr(C)]
pub struct Planes {
    pub(crate) count: u32,
    pub(crate) all: [Plane; MAX_PLANES],
}

impl Planes {
    pub(super) const NONE: Self = Self {
        count: 0,
        all: [Plane::EVERYTHING; MAX_PLANES],
    };

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn used(&self) -> &[Plane] {
        &self.all[..(self.count as usize).min(MAX_PLANES)]
    }
}

/// Rounded to the nearest. 1 is just out of range, and -1 is kept out to match.
const fn fraction(value: f32) -> i16 {
    let rounded = (value * 32768.0 + 0.5_f32.copysign(value)) as i16;
    if rounded == i16::MIN {
        -i16::MAX
    } else {
        rounded
    }
}
