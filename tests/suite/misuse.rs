//! Calls that must panic, and say why.

use crate::batches::borrow;
use crate::support::objects::{Layout, Object, Stored};
use crate::support::{assert_mentions, cube, frustum, panic_message, square_projection};
use cullis::glam::{Mat4, Vec3};
use cullis::{Classification, Culler, Sphere, Visibility};

fn stored(layout: Layout, len: usize) -> Stored {
    let object = match layout.is_round() {
        false => Object::Box(cube([0.0; 3], 1.0), Mat4::IDENTITY),
        true => Object::Sphere(Sphere::new(Vec3::ZERO, 1.0), Mat4::IDENTITY),
    };
    Stored::new(layout, &vec![object; len])
}

fn bits(len: usize) -> Visibility {
    std::iter::repeat_n(true, len).collect()
}

#[test]
fn transforms_of_another_length() {
    let (boxes, spheres) = (
        stored(Layout::WorldBoxes, 17).boxes,
        stored(Layout::WorldSpheres, 17).spheres,
    );
    for count in [0, 16, 18] {
        let (transforms, lengths) = (vec![Mat4::IDENTITY; count], ["17", &count.to_string()]);
        assert_mentions(
            panic_message(|| boxes.with_transforms(&transforms)),
            &lengths,
        );
        assert_mentions(
            panic_message(|| spheres.with_transforms(&transforms)),
            &lengths,
        );
        assert_mentions(
            panic_message(|| borrow([&[0.0; 17]; 6]).with_transforms(&transforms)),
            &lengths,
        );
    }
}

#[test]
fn a_column_of_another_length() {
    for (column, len) in (0..6).flat_map(|column| [(column, 16), (column, 18)]) {
        let mut columns: [&[f32]; 6] = [&[0.0; 17]; 6];
        columns[column] = &[0.0; 18][..len];
        assert_mentions(panic_message(|| borrow(columns)), &["17", &len.to_string()]);
    }
}

#[test]
fn a_result_of_another_length() {
    let (culler, view) = (Culler::new(), frustum(square_projection()));
    for (layout, len) in Layout::ALL
        .into_iter()
        .flat_map(|layout| [(layout, 69), (layout, 71)])
    {
        let lengths = ["70", &len.to_string()];
        with_bounds!(&stored(layout, 70), |bounds| {
            assert_mentions(
                panic_message(|| culler.refine(&view, bounds, &mut bits(len))),
                &lengths,
            );
            let by_parts = || {
                bits(0)
                    .split(len, 2)
                    .for_each(|part| culler.cull_part(&view, bounds, part))
            };
            assert_mentions(panic_message(by_parts), &lengths);
        });
        let mut left = bits(70);
        assert_mentions(panic_message(|| left &= &bits(len)), &lengths);
        assert_mentions(panic_message(|| left |= &bits(len)), &lengths);
        assert_mentions(panic_message(|| left -= &bits(len)), &lengths);
    }
}

#[test]
fn more_or_fewer_outputs_than_views() {
    let (views, boxes) = (
        vec![frustum(square_projection()); 3],
        stored(Layout::WorldBoxes, 1).boxes,
    );
    for count in [0, 2, 4] {
        let (mut outputs, counts) = (vec![Visibility::new(); count], ["3", &count.to_string()]);
        assert_mentions(
            panic_message(|| Culler::new().cull_views(&views, &boxes, &mut outputs)),
            &counts,
        );
        assert_mentions(
            panic_message(|| Culler::new().par_cull_views(&views, &boxes, &mut outputs)),
            &counts,
        );
    }
}

#[test]
fn an_index_past_the_end() {
    let Stored { mut boxes, .. } = stored(Layout::WorldBoxes, 17);
    let Stored { mut spheres, .. } = stored(Layout::WorldSpheres, 17);
    let mut classes = Classification::new();
    Culler::new().classify(&frustum(square_projection()), &boxes, &mut classes);
    for index in [17, 19] {
        for message in [
            panic_message(|| boxes.set(index, cube([0.0; 3], 1.0))),
            panic_message(|| boxes.swap_remove(index)),
            panic_message(|| spheres.set(index, Sphere::new(Vec3::ZERO, 1.0))),
            panic_message(|| spheres.swap_remove(index)),
            panic_message(|| bits(17).set(index, true)),
            panic_message(|| classes.get(index)),
        ] {
            assert_mentions(message, &["17", &index.to_string()]);
        }
    }
}

#[test]
fn a_split_into_no_parts() {
    assert_mentions(panic_message(|| bits(0).split(10, 0).count()), &["0 parts"]);
}

/// The column is untouched address space, so it costs no memory.
#[test]
#[cfg(all(unix, target_pointer_width = "64"))]
fn more_objects_than_an_index_can_name() {
    assert_eq!(Culler::MAX_LEN, i32::MAX as usize);
    let len = Culler::MAX_LEN + 1;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
    // SAFETY: a new mapping, at an address that the system picks, overlaps nothing.
    let zeros = unsafe { libc::mmap(std::ptr::null_mut(), 4 * len, libc::PROT_READ, flags, -1, 0) };
    assert_ne!(zeros, libc::MAP_FAILED);
    // SAFETY: the mapping holds `len` zeros, is aligned to a page and is never unmapped.
    let column = unsafe { std::slice::from_raw_parts(zeros.cast::<f32>(), len) };
    let (culler, views) = (Culler::new(), [frustum(square_projection())]);
    let columns = || borrow([column; 6]);
    for message in [
        panic_message(|| culler.cull(&views[0], columns(), &mut bits(0))),
        panic_message(|| culler.classify(&views[0], columns(), &mut Classification::new())),
        panic_message(|| culler.cull_views(&views, columns(), &mut [bits(0)])),
        panic_message(|| culler.par_cull(&views[0], columns(), &mut bits(0))),
        panic_message(|| culler.par_cull_views(&views, columns(), &mut [bits(0)])),
        panic_message(|| bits(0).fill(len, true)),
        panic_message(|| bits(0).split(len, 2).count()),
    ] {
        assert_mentions(message, &[&len.to_string(), &Culler::MAX_LEN.to_string()]);
    }
}
