//! An `Objects` for each of the world's tables, row for row.
//!
//! Comparing a table's entities with those of the frame before finds every spawn, despawn and move
//! between tables, and a visible row needs no look-up.

use bevy_camera::primitives::Aabb;
use bevy_ecs::change_detection::{ContiguousRef, Tick};
use bevy_ecs::prelude::*;
use bevy_ecs::storage::TableId;
use bevy_transform::components::GlobalTransform;
use cullis::glam::Vec3A;
use cullis::{Culler, Frustum, Objects, Visibility};

/// A table in which more than one row in this many changes is cheaper to cull where it lies.
const BUSY: usize = 4;
/// Rows are looked through for changes this many at a time.
const RUN: usize = 64;

/// By table.
#[derive(Resource, Default)]
pub struct Stores(Vec<Store>);

impl Stores {
    pub fn get(&mut self, table: TableId) -> &mut Store {
        if self.0.len() <= table.as_usize() {
            self.0.resize_with(table.as_usize() + 1, Store::default);
        }
        &mut self.0[table.as_usize()]
    }

    /// Ends a frame. A table that was not in it gives its memory back.
    pub fn end_frame(&mut self) {
        for store in &mut self.0 {
            if !std::mem::take(&mut store.seen) && !store.entities.is_empty() {
                *store = Store::default();
            }
        }
    }
}

#[derive(Default)]
pub struct Store {
    /// The rows when they were last looked at, and when that was.
    entities: Vec<Entity>,
    tick: Tick,
    objects: Objects,
    /// Whether `objects` holds those rows.
    current: bool,
    seen: bool,
    changed: Vec<usize>,
}

/// The columns of a table that has boxes.
pub struct Boxes<'a> {
    pub entities: &'a [Entity],
    pub aabbs: &'a ContiguousRef<'a, Aabb>,
    pub transforms: &'a ContiguousRef<'a, GlobalTransform>,
}

impl Boxes<'_> {
    fn reader(&self) -> impl Fn(usize) -> (cullis::Aabb, [f32; 16]) + Sync + Copy {
        let (aabbs, transforms): (&[Aabb], &[GlobalTransform]) = (self.aabbs, self.transforms);
        move |row| {
            let [center, half] = [aabbs[row].center, aabbs[row].half_extents.abs()]
                .map(|v| Vec3A::from(v.to_array()));
            let affine = transforms[row].affine();
            let axes = [
                affine.x_axis,
                affine.y_axis,
                affine.z_axis,
                affine.translation,
            ];
            let aabb = cullis::Aabb::new((center - half).into(), (center + half).into());
            (
                aabb,
                std::array::from_fn(|i| if i % 4 < 3 { axes[i / 4][i % 4] } else { 0.0 }),
            )
        }
    }
}

impl Store {
    /// Culls the table for each of `frusta`, after catching up with it.
    pub fn cull(
        &mut self,
        culler: Culler,
        table: &Boxes,
        frusta: &[Frustum],
        visible: &mut [Visibility],
    ) {
        if self.tick != table.aabbs.this_run_tick() {
            self.catch_up(table);
        }
        if self.current {
            culler.cull_views(frusta, &self.objects, visible);
        } else {
            culler.cull_views(
                frusta,
                cullis::from_fn(table.entities.len(), table.reader()),
                visible,
            );
        }
    }

    fn catch_up(&mut self, table: &Boxes) {
        let (len, object) = (table.entities.len(), table.reader());
        let calm = self.find_changes(table);
        // A second look in one frame finds nothing, which is no sign that the table has calmed.
        let rebuild = calm && !self.current && !self.seen;
        (self.tick, self.seen) = (table.aabbs.this_run_tick(), true);
        self.current = calm && self.current || rebuild;
        if calm {
            self.entities.resize(len, Entity::PLACEHOLDER);
            self.changed
                .iter()
                .for_each(|&row| self.entities[row] = table.entities[row]);
        } else {
            table.entities.clone_into(&mut self.entities);
        }
        if rebuild {
            self.objects.clear();
        }
        if self.current {
            let kept = self.objects.len().min(len);
            (len..self.objects.len())
                .rev()
                .for_each(|row| _ = self.objects.swap_remove(row));
            for &row in self.changed.iter().take_while(|&&row| row < kept) {
                let (aabb, transform) = object(row);
                self.objects.set(row, aabb, transform);
            }
            self.objects.extend((kept..len).map(object));
        }
    }

    /// Lists the rows that have changed, ascending, unless they are many.
    fn find_changes(&mut self, table: &Boxes) -> bool {
        let (len, now) = (table.entities.len(), table.aabbs.this_run_tick());
        let ticks = [
            table.aabbs.changed_ticks_slice(),
            table.transforms.changed_ticks_slice(),
        ];
        let age = now.get().wrapping_sub(self.tick.get());
        let is_new = |tick: &Tick| now.get().wrapping_sub(tick.get()) < age;
        self.changed.clear();
        for start in (0..len).step_by(RUN) {
            let run = start..len.min(start + RUN);
            let touched = ticks.iter().any(|ticks| {
                ticks[run.clone()]
                    .iter()
                    .fold(false, |any, tick| any | is_new(tick))
            });
            let same = self.entities.get(run.clone()).is_some_and(|before| {
                let pairs = before.iter().zip(&table.entities[run.clone()]);
                pairs.fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits())) == 0
            });
            if touched || !same {
                let differs = |row: &usize| {
                    self.entities.get(*row) != Some(&table.entities[*row])
                        || ticks.iter().any(|ticks| is_new(&ticks[*row]))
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
