//! The fuzzer's harness on seeded random bytes, and on what the fuzzer found.

use crate::arbitrary::check;
use crate::support::{effort, rng};

#[test]
fn random_bytes() {
    let mut rng = rng(140);
    for _ in 0..effort(2000) {
        let bytes: Vec<u8> = (0..rng.u16(..400)).map(|_| rng.u8(..)).collect();
        check(&bytes);
    }
}

/// Three of its planes are all but `y = 0`, and two more close in on them at a scale of 1e-38.
#[test]
fn a_volume_with_near_copies_of_a_plane() {
    check(
        b"\xec\x2f\x30\xfe\xa8\x23\x08\x41\xc7\x3a\xfe\x08\xfe\x29\x41\xfc\x73\xfd\xfe\x18\x4d\x4d\
          \x4d\x4d\x4d\x4d\x4d\x4d\xc7\x3a\x02\x00\xa6\xa6\xa6\xa6\xa6\xa6\xa6\xa6\xa6\xa6\xa6\xa6\
          \xa6\xa6\x00\x00\x91\x91\x91\x91\xfe\x0a\xc6\xc7\x3a\xfe\x08\xfe\x41\xc7\x09\x3a\x87",
    );
}

#[test]
fn random_bytes_as_occluders() {
    let (mut rng, mut hidden, mut stayed) = (rng(141), 0, 0);
    for round in 0..effort(4000) {
        // Bytes under 176 spell small numbers, which the oracle can judge.
        let most = if round % 2 == 0 { 175 } else { 255 };
        let tally =
            crate::arbitrary::check_occlusion(&Vec::from_iter((0..300).map(|_| rng.u8(..=most))));
        (hidden, stayed) = (hidden + tally[0], stayed + tally[1]);
    }
    assert!(
        hidden >= stayed,
        "{hidden} were hidden, and {stayed} more could be"
    );
}
