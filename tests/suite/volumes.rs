//! Rule 6: which matrices and planes make a volume.

use crate::support::cases::{HARD, LATTICE};
use crate::support::{assert_mentions, square_projection};
use cullis::glam::{Mat4, Vec4};
use cullis::{DepthRange, Frustum};

const NOT_FINITE: [f32; 3] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY];
const DEPTHS: [DepthRange; 2] = [DepthRange::ZeroToOne, DepthRange::NegOneToOne];

#[test]
fn a_nan_or_an_infinity_anywhere_in_a_matrix_is_an_error() {
    for (index, value) in (0..16).flat_map(|index| NOT_FINITE.map(|value| (index, value))) {
        let mut matrix = square_projection();
        matrix.as_mut()[index] = value;
        for depth in DEPTHS {
            assert_mentions(
                Frustum::from_view_projection(matrix, depth).unwrap_err(),
                &["matrix", "NaN"],
            );
        }
    }
}

#[test]
fn a_matrix_of_zeros_is_an_error() {
    for depth in DEPTHS {
        assert_mentions(
            Frustum::from_view_projection(Mat4::ZERO, depth).unwrap_err(),
            &["no projection"],
        );
    }
}

#[test]
fn a_nan_or_an_infinity_in_a_plane_is_an_error_that_names_the_plane() {
    for (index, value) in (0..4).flat_map(|index| NOT_FINITE.map(|value| (index, value))) {
        let mut planes = [Vec4::X; 9];
        planes[7][index] = value;
        assert_mentions(
            Frustum::from_planes(&planes).unwrap_err(),
            &["plane 7", "NaN"],
        );
    }
}

#[test]
fn more_than_32_planes_are_an_error() {
    assert!(Frustum::from_planes(&[Vec4::X; 32]).is_ok());
    assert_mentions(
        Frustum::from_planes(&[Vec4::X; 33]).unwrap_err(),
        &["33", "32"],
    );
}

#[test]
fn a_volume_is_empty_just_when_its_planes_enclose_nothing() {
    for case in HARD.iter().chain(LATTICE.iter()) {
        assert_eq!(
            case.frustum.is_empty(),
            case.view.volume.is_empty(),
            "{:?}",
            case.view.source
        );
    }
}

#[test]
fn planes_come_back_in_order_with_unit_normals() {
    for case in HARD.iter() {
        let (planes, expected) = (case.frustum.planes(), case.view.volume.planes());
        assert_eq!(planes.len(), expected.len());
        for (plane, expected) in planes.zip(expected) {
            let close = (plane - expected.as_vec4())
                .abs()
                .cmple(expected.as_vec4().abs() * f32::EPSILON);
            assert!(close.all(), "{plane} is not {expected}");
        }
    }
}
