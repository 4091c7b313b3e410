//! Which rows of one of the world's tables a view sees.
//!
//! A table is cut into *parts*, each a job for one thread with its own [`Mirror`].

use std::ops::Range;

use bevy_camera::primitives::Sphere;
use bevy_camera::visibility::{
    InheritedVisibility, RenderLayers, VisibilityClass, VisibleEntityRanges,
};
use bevy_ecs::prelude::*;
use bevy_ecs::storage::TableId;
use cullis::{Culler, Frustum, Visibility};

use crate::marks::Marks;
use crate::mirror::{Boxes, Mirror};
use crate::view::View;

/// The rows in a part: enough to hide a job's overhead, and few enough to balance threads. Tuned.
pub const PART: usize = 8192;

/// The columns that decide what is seen. Each that is `None` does not bear on this table.
pub struct Table<'a> {
    pub entities: &'a [Entity],
    pub inherited: &'a [InheritedVisibility],
    pub classes: Option<&'a [VisibilityClass]>,
    pub layers: Option<&'a [RenderLayers]>,
    pub ranges: Option<&'a VisibleEntityRanges>,
    pub boxes: Option<Boxes<'a>>,
    pub spheres: Option<&'a [Sphere]>,
    /// Whether its rows get a closer look before they are listed.
    pub closer: Option<Closer>,
}

/// What is done to the rows that get a closer look.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "pbr"), allow(dead_code))]
pub struct Closer {
    /// Whether those are dropped at once that miss the part of a frustum that matters.
    pub narrowed: bool,
    /// Whether all in the frusta are marked visible, though they may not be listed.
    pub marks_all: bool,
}

impl Table<'_> {
    /// Whether a row's visibility, layers and distance let the view draw it.
    #[inline]
    fn admits(&self, view: &View, row: usize) -> bool {
        let in_range = |ranges: &VisibleEntityRanges| {
            view.origin
                .is_some_and(|origin| ranges.entity_is_in_range_of_view(self.entities[row], origin))
        };
        self.inherited[row].get()
            && self
                .layers
                .is_none_or(|layers| view.layers.intersects(&layers[row]))
            && self.ranges.is_none_or(in_range)
    }
}

/// The parts of each table.
#[derive(Resource, Default)]
pub struct Parts(Vec<Vec<Part>>);

impl Parts {
    pub fn of(&mut self, table: TableId) -> &mut Vec<Part> {
        if self.0.len() <= table.as_usize() {
            self.0.resize_with(table.as_usize() + 1, Vec::new);
        }
        &mut self.0[table.as_usize()]
    }

    /// A part that the frame did not use gives its memory back.
    pub fn end_frame(&mut self) {
        for part in self.0.iter_mut().flatten() {
            if !(part.mirror.end_frame() | std::mem::take(&mut part.used)) {
                *part = Part::default();
            }
        }
    }
}

#[derive(Default)]
pub struct Part {
    mirror: Mirror,
    used: bool,
    visible: Vec<Visibility>,
    /// The rows within a lamp's range.
    lit: Vec<u32>,
    /// For each frustum, the table's rows that it sees.
    rows: Vec<Vec<u32>>,
    /// For each frustum, how many more it would see if it were not narrowed.
    spared: Vec<usize>,
    /// The entities of those rows, in runs.
    entities: Vec<Entity>,
    runs: Vec<Run>,
}

/// Entities of one class that one frustum sees.
struct Run {
    frustum: usize,
    /// The row of the first.
    row: usize,
    entities: Range<usize>,
}

impl Part {
    /// Finds the rows that the view sees in this part's `range` of the table. A frustum may have a `narrower` one.
    pub fn find(
        &mut self,
        culler: Culler,
        view: &View,
        narrower: &[Option<Frustum>],
        table: &Table,
        range: Range<usize>,
    ) {
        let (start, count) = (range.start, view.frusta.len());
        self.used = true;
        if self.visible.len() <= count {
            self.visible.resize(count + 1, Visibility::new());
            self.rows.resize(count + 1, Vec::new());
        }
        self.spared.clear();
        self.spared.resize(count, 0);
        let (visible, spare) = self.visible.split_at_mut(count);
        let boxes = table.boxes.map(|boxes| boxes.slice(range.clone()));
        let mut lit = None;
        if let Some((boxes, lamp)) = boxes.as_ref().zip(view.lamp.as_ref()) {
            // Most of a cube's faces are endless, so the range comes first.
            self.mirror
                .cull_spheres(culler, boxes, &lamp.cube, &mut spare[0]);
            spare[0].write_indices(&mut self.lit);
            self.lit.retain(|&row| {
                let row = row as usize;
                lamp.range
                    .intersects_obb(&boxes.aabbs[row], &boxes.transforms[row].affine())
            });
            let lit = lit.insert(&self.lit);
            let bounds = cullis::from_fn(lit.len(), |i| boxes.object(lit[i] as usize));
            culler.cull_views(view.frusta, bounds, visible);
        } else if let Some(boxes) = &boxes {
            self.mirror.cull(culler, boxes, view.frusta, visible);
            let narrowed = table.closer.is_some_and(|closer| closer.narrowed);
            for ((part, visible), spared) in
                narrower.iter().zip(&mut *visible).zip(&mut self.spared)
            {
                if let Some(part) = part.as_ref().filter(|_| narrowed) {
                    let before = visible.count();
                    self.mirror
                        .cull(culler, boxes, std::slice::from_ref(part), &mut spare[..1]);
                    *visible &= &spare[0];
                    *spared = before - visible.count();
                }
            }
        } else if let Some(spheres) = table.spheres {
            let sphere = |row: usize| {
                let Sphere { center, radius } = spheres[start + row];
                cullis::Sphere::new(center.to_array().into(), radius.abs())
            };
            culler.cull_views(view.frusta, cullis::from_fn(range.len(), sphere), visible);
        } else {
            visible
                .iter_mut()
                .for_each(|all| all.fill(range.len(), true));
        }

        for (visible, rows) in visible.iter().zip(&mut self.rows) {
            // Short loops without a guess in them let the reads of many rows overlap.
            visible.write_indices(rows);
            for row in rows.iter_mut() {
                *row = start as u32 + lit.map_or(*row, |lit| lit[*row as usize]);
            }
            rows.retain(|&row| table.admits(view, row as usize));
        }
    }

    /// For each frustum, the rows that [`find`](Self::find) found, and how many it spared.
    pub fn found(&mut self) -> impl Iterator<Item = (&mut Vec<u32>, usize)> {
        self.rows.iter_mut().zip(self.spared.iter().copied())
    }

    /// Marks the rows that were found, and reads their entities and classes, which is mostly cache misses.
    pub fn publish(&mut self, view: &View, table: &Table, mut marks: Marks) {
        self.entities.clear();
        self.runs.clear();
        for frustum in 0..view.frusta.len() {
            let rows = &self.rows[frustum];
            rows.iter().for_each(|&row| marks.set_visible(row as usize));
            let alike = |&a: &u32, &b: &u32| {
                table
                    .classes
                    .is_none_or(|classes| classes[a as usize].0 == classes[b as usize].0)
            };
            for run in rows.chunk_by(alike) {
                let start = self.entities.len();
                self.entities
                    .extend(run.iter().map(|&row| table.entities[row as usize]));
                self.runs.push(Run {
                    frustum,
                    row: run[0] as usize,
                    entities: start..self.entities.len(),
                });
            }
        }
    }

    /// What was published: a frustum, some entities that it sees, and their class.
    pub fn runs<'a>(
        &'a self,
        table: &Table<'a>,
    ) -> impl Iterator<Item = (usize, &'a [Entity], Option<&'a VisibilityClass>)> {
        self.runs.iter().map(|run| {
            (
                run.frustum,
                &self.entities[run.entities.clone()],
                table.classes.map(|classes| &classes[run.row]),
            )
        })
    }
}
