//! Setting `ViewVisibility` on some rows of a table, from any thread.

use std::panic::Location;

use bevy_camera::visibility::{SetViewVisibility, ViewVisibility};
use bevy_ecs::change_detection::{ContiguousComponentTicksMut, ContiguousMut, MaybeLocation, Tick};
use bevy_ecs::prelude::*;

/// A table's column.
pub struct Column<'a>(&'a mut [ViewVisibility], ContiguousComponentTicksMut<'a>);

impl<'a> Column<'a> {
    pub fn new(column: ContiguousMut<'a, ViewVisibility>) -> Self {
        let (values, ticks) = ContiguousMut::bypass_change_detection_split(column);
        Self(values, ticks)
    }

    pub fn chunks(&mut self, size: usize) -> impl Iterator<Item = Marks<'_>> {
        let now = self.1.this_run();
        let chunks = self
            .0
            .chunks_mut(size)
            .zip(self.1.changed_mut().chunks_mut(size));
        (0..)
            .step_by(size)
            .zip(chunks)
            .map(move |(start, (values, changed))| Marks {
                start,
                values,
                changed,
                now,
            })
    }
}

pub struct Marks<'a> {
    start: usize,
    values: &'a mut [ViewVisibility],
    changed: &'a mut [Tick],
    now: Tick,
}

impl Marks<'_> {
    /// Which of the table's rows these are.
    pub fn rows(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.values.len()
    }

    /// `set_visible`, which Bevy offers only for one entity's `Mut`. So this makes one, with ticks of its own.
    #[inline]
    pub fn set_visible(&mut self, row: usize) {
        let (mut added, mut changed, mut caller) = (Tick::new(0), Tick::new(0), Location::caller());
        Mut::new(
            &mut self.values[row - self.start],
            &mut added,
            &mut changed,
            // The column's summary tick, which `ViewVisibility` does not have.
            #[cfg(bevy_0_20)]
            None,
            Tick::new(0),
            Tick::new(1),
            MaybeLocation::new_with(|| &mut caller),
        )
        .set_visible();
        if changed.get() != 0 {
            self.changed[row - self.start] = self.now;
        }
    }
}
