//! The fuzzer's harness on seeded random bytes.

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
