//! A copy in cullis's form of some rows of a table, kept up to date by change detection.
//!
//! Comparing the rows' entities with those of the frame before finds every spawn, despawn and move
//! between tables, and a visible row needs no look-up.

use std::ops::Range;

use bevy_camera::primitives::Aabb;
use bevy_ecs::change_detection::Tick;
use bevy_ecs::prelude::*;
use bevy_transform::components::GlobalTransform;
use cullis::glam::{Affine3A, Vec3A};
use cullis::{Culler, Frustum, Objects, Sphere, Visibility};

/// Where more than one row in this many changes, the rows are cheaper to cull where they lie. Tuned.
const BUSY: usize = 4;
/// Rows are looked through for changes this many at a time, without a branch. Tuned.
const RUN: usize = 64;

/// The columns of rows that have boxes.
#[derive(Clone, Copy)]
pub struct Boxes<'a> {
    pub entities: &'a [Entity],
    pub aabbs: &'a [Aabb],
    pub transforms: &'a [GlobalTransform],
    /// When each box and each transform last changed.
    pub changed: [&'a [Tick]; 2],
    pub now: Tick,
}

impl Boxes<'_> {
    pub fn slice(&self, rows: Range<usize>) -> Self {
        Self {
            entities: &self.entities[rows.clone()],
            aabbs: &self.aabbs[rows.clone()],
            transforms: &self.transforms[rows.clone()],
            changed: self.changed.map(|ticks| &ticks[rows.clone()]),
            now: self.now,
        }
    }

    /// Bevy's glam need not be cullis's, so the numbers go through arrays.
    #[inline(always)]
    pub fn object(&self, row: usize) -> (cullis::Aabb, Affine3A) {
        let (aabb, affine) = (&self.aabbs[row], self.transforms[row].affine());
        let [center, half, x, y, z, translation] = [
            aabb.center,
            aabb.half_extents.abs(),
            affine.x_axis,
            affine.y_axis,
            affine.z_axis,
            affine.translation,
        ]
        .map(|v| Vec3A::from(v.to_array()));
        (
            cullis::Aabb::new((center - half).into(), (center + half).into()),
            Affine3A::from_cols(x, y, z, translation),
        )
    }

    /// No box reaches farther from its centre than its three half-edges laid end to end.
    fn sphere(&self, row: usize) -> Sphere {
        /// Far more than the rounding in Bevy's test of a lamp's range.
        const SLACK: f32 = 1.001;
        let (aabb, affine) = (&self.aabbs[row], self.transforms[row].affine());
        let squares = affine.matrix3.transpose();
        let squares = squares.x_axis * squares.x_axis
            + squares.y_axis * squares.y_axis
            + squares.z_axis * squares.z_axis;
        let radius = squares.map(f32::sqrt).dot(aabb.half_extents.abs());
        Sphere::new(
            affine.transform_point3a(aabb.center).to_array().into(),
            SLACK * radius,
        )
    }
}

#[derive(Default)]
pub struct Mirror {
    /// The rows when they were last looked at, and when that was. Busy rows are not tracked, and leave it empty.
    entities: Vec<Entity>,
    tick: Tick,
    objects: Objects,
    /// Whether `objects` holds those rows.
    current: bool,
    /// A sphere around each row's box, or nothing until a lamp asks.
    spheres: Vec<Sphere>,
    /// Whether the rows were looked at in this frame.
    seen: bool,
    changed: Vec<usize>,
}

impl Mirror {
    /// Returns whether it was used in the frame that ends.
    pub fn end_frame(&mut self) -> bool {
        std::mem::take(&mut self.seen)
    }

    /// Culls the rows' boxes for each of `frusta`.
    pub fn cull(
        &mut self,
        culler: Culler,
        rows: &Boxes,
        frusta: &[Frustum],
        visible: &mut [Visibility],
    ) {
        self.catch_up(rows);
        if self.current {
            culler.cull_views(frusta, &self.objects, visible);
        } else {
            let Boxes { entities, .. } = rows;
            let rows = *rows;
            culler.cull_views(
                frusta,
                cullis::from_fn(entities.len(), move |row| rows.object(row)),
                visible,
            );
        }
    }

    /// Culls spheres around the boxes. Of a volume that holds a lamp's range, that keeps all that Bevy's
    /// test of the range does, which a test of the boxes would not.
    pub fn cull_spheres(
        &mut self,
        culler: Culler,
        rows: &Boxes,
        volume: &Frustum,
        visible: &mut Visibility,
    ) {
        self.catch_up(rows);
        if self.spheres.is_empty() {
            self.spheres
                .extend((0..rows.entities.len()).map(|row| rows.sphere(row)));
        }
        culler.cull(volume, &self.spheres[..], visible);
    }

    fn catch_up(&mut self, rows: &Boxes) {
        if self.tick == rows.now {
            return;
        }
        let len = rows.entities.len();
        let few_changed = self.find_changes(rows);
        let tracked = !self.entities.is_empty();
        // A second look in one frame finds nothing, which is no sign that the rows stand still.
        let still = few_changed && !self.seen;
        self.tick = rows.now;
        self.seen = true;
        if !(few_changed && tracked) {
            self.current = false;
            self.spheres.clear();
            self.entities.clear();
            return self
                .entities
                .extend_from_slice(if still { rows.entities } else { &[] });
        }
        self.entities.resize(len, Entity::PLACEHOLDER);
        for &row in &self.changed {
            self.entities[row] = rows.entities[row];
        }
        if !self.spheres.is_empty() {
            self.spheres.resize(len, self.spheres[0]);
            for &row in &self.changed {
                self.spheres[row] = rows.sphere(row);
            }
        }
        if still && !self.current {
            self.current = true;
            self.objects.clear();
        }
        if self.current {
            let kept = self.objects.len().min(len);
            for row in (len..self.objects.len()).rev() {
                self.objects.swap_remove(row);
            }
            for &row in self.changed.iter().take_while(|&&row| row < kept) {
                let (aabb, transform) = rows.object(row);
                self.objects.set(row, aabb, transform);
            }
            self.objects.extend((kept..len).map(|row| rows.object(row)));
        }
    }

    /// Lists the rows that have changed, ascending. Returns `false` at once if they are many.
    fn find_changes(&mut self, rows: &Boxes) -> bool {
        let (len, now) = (rows.entities.len(), rows.now.get());
        let age = now.wrapping_sub(self.tick.get());
        let is_new = |tick: &Tick| now.wrapping_sub(tick.get()) < age;
        let tracked = !self.entities.is_empty();
        self.changed.clear();
        for start in (0..len).step_by(RUN) {
            let run = start..len.min(start + RUN);
            let touched = rows.changed.iter().any(|ticks| {
                ticks[run.clone()]
                    .iter()
                    .fold(false, |any, tick| any | is_new(tick))
            });
            let same = !tracked
                || self.entities.get(run.clone()).is_some_and(|before| {
                    let pairs = before.iter().zip(&rows.entities[run.clone()]);
                    pairs.fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits())) == 0
                });
            if touched || !same {
                let differs = |row: &usize| {
                    tracked && self.entities.get(*row) != Some(&rows.entities[*row])
                        || rows.changed.iter().any(|ticks| is_new(&ticks[*row]))
                };
                self.changed.extend(run.filter(differs));
                if self.changed.len() > len / BUSY {
                    return false;
                }
            }
        }
        true
    }
}
