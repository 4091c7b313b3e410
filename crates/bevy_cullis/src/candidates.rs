//! What a view sees in the whole world.
//!
//! The parts of all tables are culled on Bevy's pool. Their rows are then marked and listed, unless
//! [`Hiding`] takes them for a closer look.

use std::panic::Location;

use bevy_camera::primitives::{Aabb, Sphere};
use bevy_camera::visibility::{
    InheritedVisibility, NoFrustumCulling, RenderLayers, SetViewVisibility, ViewVisibility,
    VisibilityClass, VisibilityRange, VisibleEntityRanges,
};
use bevy_ecs::change_detection::{ContiguousMut, ContiguousRef, MaybeLocation, Tick};
use bevy_ecs::entity::Entities;
use bevy_ecs::prelude::*;
use bevy_ecs::query::ArchetypeFilter;
use bevy_ecs::system::SystemParam;
use bevy_transform::components::GlobalTransform;
use cullis::{Culler, Precision};

use crate::ExactCulling;
use crate::hiding::{self, Hiding};
use crate::mirror::Boxes;
use crate::tables::{PART, Parts, Table};
use crate::threads::share;
use crate::view::{View, Viewer};

/// Fewer rows than this take about as long as waking a thread. Tuned.
const MANY_ROWS: usize = 4 * PART;

pub type Columns = (
    Entity,
    &'static InheritedVisibility,
    &'static mut ViewVisibility,
    Option<&'static VisibilityClass>,
    Option<&'static RenderLayers>,
    (
        Option<Ref<'static, Aabb>>,
        Option<Ref<'static, GlobalTransform>>,
        Option<&'static Sphere>,
    ),
    (Has<NoFrustumCulling>, Has<VisibilityRange>),
    hiding::Columns,
);

/// The entities that pass the filter `F`.
#[derive(SystemParam)]
pub struct Candidates<'w, 's, F: ArchetypeFilter + 'static> {
    tables: Query<'w, 's, Columns, F>,
    places: &'w Entities,
    ranges: Option<Res<'w, VisibleEntityRanges>>,
    exact: Option<Res<'w, ExactCulling>>,
    pub parts: ResMut<'w, Parts>,
    hiding: Hiding<'w, 's>,
}

impl<F: ArchetypeFilter> Candidates<'_, '_, F> {
    /// Marks what each of the view's frusta sees as visible, and hands it to `list` with the index
    /// of that frustum.
    pub fn find(
        &mut self,
        view: &View,
        mut list: impl FnMut(usize, Entity, Option<&VisibilityClass>),
    ) -> Result {
        if view.frusta.is_empty() || !self.hiding.begin(view) {
            return Ok(());
        }
        let precision = if self.exact.is_some() {
            Precision::Exact
        } else {
            Precision::Planes
        };
        let culler = Culler::new().with_precision(precision);
        let sees_default_layer = view.layers.intersects(Default::default());
        let mut tables = Vec::new();
        for columns in self.tables.contiguous_iter_mut()? {
            let (entities, inherited, marks, classes, layers, bounds, has, more) = columns;
            let ((aabbs, transforms, spheres), (uncullable, ranged)) = (bounds, has);
            let Some(&first) = entities
                .first()
                .filter(|_| layers.is_some() || sees_default_layer)
            else {
                continue;
            };
            let boxes = aabbs
                .zip(transforms)
                .filter(|_| !uncullable)
                .map(|columns| boxes(entities, columns));
            let class = classes.map(|classes| &classes[0]);
            let table = Table {
                entities,
                inherited,
                layers,
                ranges: self.ranges.as_deref().filter(|_| ranged),
                boxes,
                // Only cameras cull by an entity's `Sphere`.
                spheres: spheres
                    .filter(|_| matches!(view.viewer, Viewer::Camera(_)) && !uncullable),
                united: boxes.is_some() && self.hiding.may_hide(&more, class),
            };
            let id = self.places.get_spawned(first)?.table_id;
            let mut parts = std::mem::take(self.parts.of(id));
            parts.resize_with(entities.len().div_ceil(PART), Default::default);
            tables.push((table, parts, (id, marks, classes, more)));
        }

        let total: usize = tables.iter().map(|(table, ..)| table.entities.len()).sum();
        let jobs = tables.iter_mut().flat_map(|(table, parts, _)| {
            let table = &*table;
            (0..)
                .step_by(PART)
                .zip(parts)
                .map(move |(start, part)| (table, start, part))
        });
        share(
            jobs.collect(),
            total >= MANY_ROWS,
            |(table, start, part)| {
                part.find(
                    culler,
                    view,
                    table,
                    start..table.entities.len().min(start + PART),
                );
            },
        );

        for (table, mut parts, (id, mut marks, classes, more)) in tables {
            for part in &mut parts {
                if table.united {
                    self.hiding.take(&table, &more, &mut part.rows[0]);
                }
                self.hiding.note_kept(&more, classes, &part.rows[0]);
                for frustum in 0..view.frusta.len() {
                    let rows = part.rows[if table.united { 0 } else { frustum }]
                        .iter()
                        .map(|&row| row as usize);
                    rows.clone().for_each(|row| mark(&mut marks, row));
                    for row in rows {
                        list(
                            frustum,
                            table.entities[row],
                            classes.map(|classes| &classes[row]),
                        );
                    }
                }
            }
            *self.parts.of(id) = parts;
        }
        self.hiding.finish(view, |frustum, entity| {
            if let Ok((_, _, mut mark, classes, ..)) = self.tables.get_mut(entity) {
                mark.set_visible();
                list(frustum, entity, classes);
            }
        });
        Ok(())
    }
}

fn boxes<'a>(
    entities: &'a [Entity],
    (aabbs, transforms): (ContiguousRef<'a, Aabb>, ContiguousRef<'a, GlobalTransform>),
) -> Boxes<'a> {
    Boxes {
        entities,
        changed: [
            aabbs.changed_ticks_slice(),
            transforms.changed_ticks_slice(),
        ],
        now: aabbs.this_run_tick(),
        aabbs: aabbs.into_inner(),
        transforms: transforms.into_inner(),
    }
}

/// `set_visible`, which Bevy offers only for one entity's `Mut`.
#[inline]
fn mark(marks: &mut ContiguousMut<ViewVisibility>, row: usize) {
    let (mut added, mut changed, mut caller) = (Tick::new(0), Tick::new(0), Location::caller());
    Mut::new(
        &mut marks.bypass_change_detection()[row],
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
        marks.changed_ticks_slice_mut()[row] = marks.this_run_tick();
    }
}

/// Bevy compares each list with that of the frame before, and needs it in order for that.
pub fn sort(entities: &mut [Entity]) {
    // Tables are mostly long runs, which the stable sort merges.
    entities.sort();
}
