//! Volumes that no camera makes.

use super::random::{between, decades, direction, in_cube, pick, rotation, world};
use super::{Source, View};
use cullis::glam::{DVec3, DVec4, Vec4};
use fastrand::Rng;
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Polytope,
    /// Zero to three planes, so it has at most one corner.
    Few,
    Cuboid,
    /// Many planes through one apex.
    Cone,
    Needle,
    /// Endless both ways, with no corner.
    Prism,
    /// Two planes that almost face each other.
    Wedge,
    /// No thickness: a polygon, a line or a point.
    Flat,
    /// Any two of its planes enclose something, but not all of them.
    Empty,
    /// With copies, near copies, parallels and planes that have no normal.
    Redundant,
    Full,
}

const KINDS: [Kind; 11] = {
    use Kind::*;
    [
        Polytope, Few, Cuboid, Cone, Needle, Prism, Wedge, Flat, Empty, Redundant, Full,
    ]
};

/// `count` planes at about a unit's distance from the origin.
fn around(rng: &mut Rng, count: u32) -> Vec<DVec4> {
    (0..count)
        .map(|_| direction(rng).extend(between(rng, 0.7, 1.3)))
        .collect()
}

/// Three to twenty planes around the Z axis.
fn ring(rng: &mut Rng, slope: f64, offset: f64) -> Vec<DVec4> {
    let count = rng.u32(3..=20);
    let plane = |i| {
        let angle = TAU * (f64::from(i) + 0.3 * rng.f64()) / f64::from(count);
        DVec4::new(angle.cos(), angle.sin(), slope, offset)
    };
    (0..count).map(plane).collect()
}

fn unit_sized(rng: &mut Rng, kind: Kind) -> Vec<DVec4> {
    let (few, several) = (rng.u32(0..=3), rng.u32(4..=14));
    let (slight, steep) = (decades(rng, -5.0, -1.0), decades(rng, -0.7, 0.7));
    match kind {
        Kind::Polytope => around(rng, several),
        Kind::Few => around(rng, few),
        Kind::Cuboid => DVec3::AXES
            .iter()
            .flat_map(|&n| [n.extend(steep), (-n).extend(1.0)])
            .collect(),
        Kind::Cone => ring(rng, steep, 0.0),
        Kind::Needle => ring(rng, slight, 0.0),
        Kind::Prism => ring(rng, 0.0, 1.0),
        Kind::Wedge => {
            let jaws = [1.0, -1.0].map(|x| DVec4::new(x, 0.0, slight, 0.0));
            [&jaws[..], &around(rng, few)].concat()
        }
        Kind::Flat => [
            &[DVec4::X, DVec4::Y, DVec4::Z][..few.max(1) as usize],
            &around(rng, several),
        ]
        .concat(),
        Kind::Empty => {
            let lean = direction(rng) * 0.2;
            let normals = [DVec3::X, DVec3::Y, DVec3::Z, lean - 1.0];
            [normals.map(|n| n.extend(-steep)).to_vec(), around(rng, few)].concat()
        }
        Kind::Redundant => {
            let mut planes = around(rng, several);
            for _ in 0..several {
                let twin = pick(rng, &planes);
                let nudged = twin + in_cube(rng).extend(0.0) * decades(rng, -8.0, -3.0);
                planes.push(pick(
                    rng,
                    &[twin, nudged, twin + DVec4::W, DVec4::ZERO, DVec4::W],
                ));
            }
            planes
        }
        Kind::Full => around(rng, 32),
    }
}

pub(super) fn plane_set(rng: &mut Rng, turn: usize) -> View {
    let kind = KINDS[turn % KINDS.len()];
    let ((size, focus), turned) = (world(rng, -36.0), rotation(rng));
    let place = |plane: DVec4| {
        let normal = turned * plane.truncate();
        normal.extend(plane.w * size - normal.dot(focus)).as_vec4()
    };
    let mut planes: Vec<Vec4> = unit_sized(rng, kind).into_iter().map(place).collect();
    if let Kind::Flat = kind {
        // Only a negation in `f32` gives exactly the opposite plane.
        let opposites: Vec<Vec4> = planes[..rng.u32(1..=3) as usize]
            .iter()
            .map(|&p| -p)
            .collect();
        planes.extend(opposites);
    } else if rng.bool() {
        let lowest = if size < 1e-9 { 0.0 } else { -25.0 };
        for plane in &mut planes {
            *plane *= decades(rng, lowest, 25.0) as f32;
        }
    }
    rng.shuffle(&mut planes);
    View::new(format!("{kind:?}"), Source::Planes(planes), focus, size)
}
