//! Memory that ends, or starts, at an unreadable page. Sanitizers do not see inside ISPC code, but
//! a stray access here kills the process.

use crate::batches::{borrow, lengths, padded, padded_columns};
use crate::support::allocator::fence::{Side, fenced};
use crate::support::calls::Outputs;
use crate::support::cases::{Case, LONG};
use crate::support::objects::{Layout, Stored};
use crate::support::{PRECISIONS, frustum, square_projection};
use cullis::glam::Mat4;
use cullis::{Bounds, Culler};

on_each_backend!(borrowed_slices, owned_storage_and_outputs, occlusion);

/// Makes every query with new outputs, and checks the first objects of `case`.
fn query(culler: Culler, case: &Case, bounds: impl Bounds + Copy) {
    let mut outputs = Outputs::default();
    for precision in PRECISIONS {
        let frusta = [case.frustum.clone(), frustum(square_projection())];
        outputs.query(culler.with_precision(precision), &frusta, bounds);
        for (index, ruling) in case.rulings[..outputs.visible.len()].iter().enumerate() {
            assert!(
                ruling.at(precision).allows(outputs.visible.contains(index)),
                "object {index}"
            );
        }
    }
}

/// Runs `test` at every length, with the fence on either side of all that it allocates.
///
/// # Safety
///
/// Nothing that `test` allocates may outlive it.
unsafe fn at_every_length(test: impl Fn(usize, Side)) {
    for (len, side) in lengths().flat_map(|len| [(len, Side::Before), (len, Side::After)]) {
        // SAFETY: the caller's promise.
        unsafe { fenced(side, || test(len, side)) };
    }
}

/// A column that ends at a page has the alignment that its length gives it, so the lengths cover
/// them all. Matrices take each alignment by lying up to 15 floats short of the fence.
fn borrowed_slices(culler: Culler) {
    let first = |layout| {
        LONG.iter()
            .find(|case| case.stored.layout == layout)
            .unwrap()
    };
    let (world, model) = (first(Layout::WorldBoxes), first(Layout::ModelBoxes));
    let test = |len: usize, side| {
        let columns =
            |case: &Case| padded_columns(&case.stored.boxes.iter().take(len).collect(), |_| 0);
        let (world_columns, model_columns) = (columns(world), columns(model));
        query(
            culler,
            world,
            borrow(world_columns.each_ref().map(|column| &**column)),
        );
        let boxes: Box<[_]> = world.stored.boxes.iter().take(len).collect();
        query(culler, world, &*boxes);
        query(culler, world, cullis::from_fn(len, |i| boxes[i]));
        let columns = borrow(model_columns.each_ref().map(|column| &**column));
        let rows = model.stored.transforms[..len]
            .iter()
            .map(|to| [0, 1, 2].map(|k| to.row(k).to_array()));
        query(
            culler,
            model,
            columns.with_transforms(&rows.collect::<Box<[_]>>()),
        );
        for gap in 0..if len <= 33 { 16 } else { 1 } {
            let (before, after) = if let Side::Before = side {
                (gap, 0)
            } else {
                (0, gap)
            };
            let floats = model.stored.transforms[..len]
                .iter()
                .flat_map(Mat4::to_cols_array);
            let floats = padded(before, floats.chain(std::iter::repeat_n(f32::NAN, after)));
            query(
                culler,
                model,
                columns.with_transforms(floats[before..].as_chunks::<16>().0),
            );
        }
    };
    // SAFETY: `test` drops all that it makes, and `LONG` is made already.
    unsafe { at_every_length(test) };
}

fn owned_storage_and_outputs(culler: Culler) {
    for case in &LONG[..Layout::ALL.len()] {
        let test = |len: usize, _| {
            let stored = Stored::new(case.stored.layout, &case.objects[..len]).on(culler);
            with_bounds!(&stored, |bounds| query(culler, case, bounds));
        };
        // SAFETY: `test` drops all that it makes, and `LONG` is made already.
        unsafe { at_every_length(test) };
    }
}

/// Buffers of awkward sizes, under polygons and boxes that pass each of their edges.
fn occlusion(culler: Culler) {
    let scenes = crate::occlusion::fenced_scenes();
    for (scene, side) in scenes
        .iter()
        .flat_map(|scene| [(scene, Side::Before), (scene, Side::After)])
    {
        // SAFETY: `check_afresh` drops all that it makes.
        unsafe { fenced(side, || scene.0.check_afresh(culler, &scene.1)) };
    }
}
