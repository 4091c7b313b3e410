//! What a camera or a light sees.

use std::panic::Location;

use bevy_camera::primitives::{Aabb, Frustum, Sphere};
use bevy_camera::visibility::{
    InheritedVisibility, NoFrustumCulling, RenderLayers, SetViewVisibility, ViewVisibility,
    VisibilityClass, VisibilityRange, VisibleEntityRanges,
};
use bevy_ecs::change_detection::{ContiguousMut, MaybeLocation, Tick};
use bevy_ecs::entity::Entities;
use bevy_ecs::prelude::*;
use bevy_ecs::query::ArchetypeFilter;
use bevy_ecs::system::SystemParam;
use bevy_transform::components::GlobalTransform;
use cullis::glam::Vec4;
use cullis::{Culler, Precision, Visibility};

use crate::ExactCulling;
use crate::tables::{Boxes, Stores};

pub type Columns = (
    Entity,
    &'static InheritedVisibility,
    &'static mut ViewVisibility,
    Option<&'static VisibilityClass>,
    Option<&'static RenderLayers>,
    Option<Ref<'static, Aabb>>,
    Option<&'static Sphere>,
    Option<Ref<'static, GlobalTransform>>,
    Has<NoFrustumCulling>,
    Has<VisibilityRange>,
);

/// A camera, or the cascades or cube faces of a light.
pub struct View<'a> {
    pub frusta: &'a [cullis::Frustum],
    pub layers: Option<&'a RenderLayers>,
    /// Whose distance counts for visibility ranges. With none, nothing is in range.
    pub origin: Option<Entity>,
    /// Only cameras cull by an entity's `Sphere`.
    pub tests_spheres: bool,
    /// What a point or spot light reaches.
    pub range: Option<Sphere>,
}

/// Bevy's frustum without the plane `left_out`, nor one that is at infinity.
pub fn convert(frustum: &Frustum, left_out: Option<usize>) -> cullis::Frustum {
    let mut planes = frustum
        .half_spaces
        .map(|half| Vec4::from(half.normal_d().to_array()));
    for (i, plane) in planes.iter_mut().enumerate() {
        if !plane.is_finite() || Some(i) == left_out {
            *plane = Vec4::W;
        }
    }
    let volume = |planes: &[Vec4]| cullis::Frustum::from_planes(planes).expect("finite planes");
    // Bevy's test keeps large boxes even where the planes enclose nothing.
    Some(volume(&planes))
        .filter(|volume| !volume.is_empty())
        .unwrap_or_else(|| volume(&[]))
}

/// The entities that pass the filter `F`.
#[derive(SystemParam)]
pub struct Candidates<'w, 's, F: ArchetypeFilter + 'static> {
    tables: Query<'w, 's, Columns, F>,
    places: &'w Entities,
    ranges: Option<Res<'w, VisibleEntityRanges>>,
    exact: Option<Res<'w, ExactCulling>>,
    pub stores: ResMut<'w, Stores>,
    visible: Local<'s, Vec<Visibility>>,
    rows: Local<'s, Vec<u32>>,
}

impl<F: ArchetypeFilter> Candidates<'_, '_, F> {
    /// Marks what each of the view's frusta sees as visible, and hands it to `list` with the index
    /// of that frustum.
    pub fn find(
        &mut self,
        view: &View,
        mut list: impl FnMut(usize, Entity, Option<&VisibilityClass>),
    ) -> Result {
        let precision = if self.exact.is_some() {
            Precision::Exact
        } else {
            Precision::Planes
        };
        let culler = Culler::new().with_precision(precision);
        if self.visible.len() < view.frusta.len() {
            self.visible.resize(view.frusta.len(), Visibility::new());
        }
        let (visible, wanted) = (
            &mut self.visible[..view.frusta.len()],
            view.layers.unwrap_or_default(),
        );
        for table in self.tables.contiguous_iter_mut()? {
            let (
                entities,
                inherited,
                mut marks,
                classes,
                layers,
                aabbs,
                spheres,
                transforms,
                uncullable,
                ranged,
            ) = table;
            let Some(&first) = entities
                .first()
                .filter(|_| layers.is_some() || wanted.intersects(Default::default()))
            else {
                continue;
            };
            let boxes = aabbs
                .as_ref()
                .zip(transforms.as_ref())
                .filter(|_| !uncullable);
            if let Some((aabbs, transforms)) = boxes {
                let store = self.stores.get(self.places.get_spawned(first)?.table_id);
                store.cull(
                    culler,
                    &Boxes {
                        entities,
                        aabbs,
                        transforms,
                    },
                    view.frusta,
                    visible,
                );
            } else if let Some(spheres) = spheres.filter(|_| view.tests_spheres && !uncullable) {
                let sphere = |row: usize| {
                    cullis::Sphere::new(
                        spheres[row].center.to_array().into(),
                        spheres[row].radius.abs(),
                    )
                };
                culler.cull_views(
                    view.frusta,
                    cullis::from_fn(entities.len(), sphere),
                    visible,
                );
            } else {
                visible
                    .iter_mut()
                    .for_each(|all| all.fill(entities.len(), true));
            }

            let ranges = self.ranges.as_deref().filter(|_| ranged);
            let passes =
                |row: usize| {
                    inherited[row].get()
                        && layers.is_none_or(|layers| wanted.intersects(&layers[row]))
                        && ranges.is_none_or(|ranges| {
                            view.origin.is_some_and(|origin| {
                                ranges.entity_is_in_range_of_view(entities[row], origin)
                            })
                        })
                        && view.range.as_ref().zip(boxes).is_none_or(
                            |(range, (aabbs, transforms))| {
                                range.intersects_obb(&aabbs[row], &transforms[row].affine())
                            },
                        )
                };
            for (frustum, visible) in visible.iter().enumerate() {
                // Short loops without a guess in them let the reads of many rows overlap.
                visible.write_indices(&mut self.rows);
                self.rows.retain(|&row| passes(row as usize));
                self.rows
                    .iter()
                    .for_each(|&row| mark(&mut marks, row as usize));
                for row in self.rows.iter().map(|&row| row as usize) {
                    list(frustum, entities[row], classes.map(|classes| &classes[row]));
                }
            }
        }
        Ok(())
    }
}

/// `set_visible`, which Bevy offers only for one entity's `Mut`.
#[inline]
fn mark(marks: &mut ContiguousMut<ViewVisibility>, row: usize) {
    let (mut added, mut changed, mut caller) = (Tick::new(0), Tick::new(0), Location::caller());
    let (value, caller) = (
        &mut marks.bypass_change_detection()[row],
        MaybeLocation::new_with(|| &mut caller),
    );
    Mut::new(
        value,
        &mut added,
        &mut changed,
        Tick::new(0),
        Tick::new(1),
        caller,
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
