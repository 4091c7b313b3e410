//! Which rows of one of the world's tables a view sees.
//!
//! A table is cut into *parts*, each a job for one thread with its own [`Mirror`].

use std::ops::Range;

use bevy_camera::primitives::Sphere;
use bevy_camera::visibility::{InheritedVisibility, RenderLayers, VisibleEntityRanges};
use bevy_ecs::prelude::*;
use bevy_ecs::storage::TableId;
use cullis::{Culler, Visibility};

use crate::mirror::{Boxes, Mirror};
use crate::view::View;

/// The rows in a part: enough to hide a job's overhead, and few enough to balance threads. Tuned.
pub const PART: usize = 8192;

/// The columns that decide what is seen. Each that is `None` does not bear on this table.
pub struct Table<'a> {
    pub entities: &'a [Entity],
    pub inherited: &'a [InheritedVisibility],
    pub layers: Option<&'a [RenderLayers]>,
    pub ranges: Option<&'a VisibleEntityRanges>,
    pub boxes: Option<Boxes<'a>>,
    pub spheres: Option<&'a [Sphere]>,
    /// Whether to make one list of what any of the view's frusta sees, in place of one for each.
    pub united: bool,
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
    /// The answer: for each frustum, the table's rows that it sees.
    pub rows: Vec<Vec<u32>>,
}

impl Part {
    /// Fills `rows` from this part's `range` of the table.
    pub fn find(&mut self, culler: Culler, view: &View, table: &Table, range: Range<usize>) {
        let (start, count) = (range.start, view.frusta.len());
        self.used = true;
        if self.visible.len() <= count {
            self.visible.resize(count + 1, Visibility::new());
            self.rows.resize(count + 1, Vec::new());
        }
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

        let mut lists = count;
        if let (true, [first, others @ ..]) = (table.united, &mut *visible) {
            others.iter().for_each(|other| *first |= other);
            lists = 1;
        }
        for (visible, rows) in visible[..lists].iter().zip(&mut self.rows) {
            // Short loops without a guess in them let the reads of many rows overlap.
            visible.write_indices(rows);
            for row in rows.iter_mut() {
                *row = start as u32 + lit.map_or(*row, |lit| lit[*row as usize]);
            }
            rows.retain(|&row| table.admits(view, row as usize));
        }
    }
}
