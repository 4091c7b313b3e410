//! What a view sees in the whole world.
//!
//! The parts of all tables are culled on Bevy's pool, and their rows marked and listed, unless
//! [`Hiding`] takes them for a closer look.

use bevy_camera::primitives::{Aabb, Sphere};
use bevy_camera::visibility::{
    InheritedVisibility, NoFrustumCulling, RenderLayers, ViewVisibility, VisibilityClass,
    VisibilityRange, VisibleEntityRanges,
};
use bevy_ecs::change_detection::ContiguousRef;
use bevy_ecs::entity::Entities;
use bevy_ecs::prelude::*;
use bevy_ecs::query::ArchetypeFilter;
use bevy_ecs::system::SystemParam;
use bevy_transform::components::GlobalTransform;
use cullis::{Culler, Precision};

use crate::ExactCulling;
use crate::hiding::{self, Hiding};
use crate::marks;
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
    /// Marks what each of the view's frusta sees as visible, and hands it to `list` in runs
    /// of one class, with the index of that frustum. Only a camera is sure to be told the class.
    /// The meshes that may be hidden follow in [`finish`](Self::finish).
    pub fn find(
        &mut self,
        view: &View,
        mut list: impl FnMut(usize, &[Entity], Option<&VisibilityClass>),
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
        let is_camera = matches!(view.viewer, Viewer::Camera(_));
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
                spheres: spheres.filter(|_| is_camera && !uncullable),
                classes: classes.filter(|_| is_camera),
                closer: boxes.and_then(|_| self.hiding.closer(&more, class)),
            };
            let id = self.places.get_spawned(first)?.table_id;
            let mut parts = std::mem::take(self.parts.of(id));
            parts.resize_with(entities.len().div_ceil(PART), Default::default);
            tables.push((table, parts, marks::Column::new(marks), (id, more)));
        }

        let total: usize = tables.iter().map(|(table, ..)| table.entities.len()).sum();
        let jobs = tables.iter_mut().flat_map(|(table, parts, marks, _)| {
            std::iter::repeat(&*table)
                .zip(parts)
                .zip(marks.chunks(PART))
        });
        let narrower = self.hiding.parts();
        share(
            jobs.collect(),
            total >= MANY_ROWS,
            |((table, part), mut marks)| {
                part.find(culler, view, narrower, table, marks.rows());
                match table.closer {
                    None => part.publish(view, table, marks),
                    Some(closer) if closer.marks_all => {
                        let rows = part.found().flat_map(|(rows, _)| &*rows);
                        rows.for_each(|&row| marks.set_visible(row as usize));
                    }
                    Some(_) => {}
                }
            },
        );

        for (table, mut parts, mut marks, (id, more)) in tables {
            for (part, marks) in parts.iter_mut().zip(marks.chunks(PART)) {
                if table.closer.is_some() {
                    for (frustum, (rows, spared)) in part.found().enumerate() {
                        self.hiding.take(&table, &more, frustum, rows, spared);
                    }
                    part.publish(view, &table, marks);
                }
                for (frustum, entities, class) in part.runs(&table) {
                    self.hiding.note_kept(&more, class);
                    list(frustum, entities, class);
                }
            }
            *self.parts.of(id) = parts;
        }
        self.hiding.end(view);
        Ok(())
    }

    /// Marks the meshes that were found not to be hidden, in all views so far, and hands them to `list`.
    #[cfg(feature = "lights")]
    pub fn finish(&mut self, mut list: impl FnMut(Viewer, usize, &[Entity])) {
        use bevy_camera::visibility::SetViewVisibility;
        self.hiding.finish(|viewer, frustum, entities| {
            for &entity in entities {
                if let Ok((_, _, mut mark, ..)) = self.tables.get_mut(entity) {
                    mark.set_visible();
                }
            }
            list(viewer, frustum, entities);
        });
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

/// Bevy compares each list with that of the frame before, and needs it in order for that.
pub fn sort(entities: &mut [Entity]) {
    // Tables are mostly long runs, which the stable sort merges.
    entities.sort();
}
