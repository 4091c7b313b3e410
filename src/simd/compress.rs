//! Bits to indices without a branch: look each byte's positions up, and write all eight.

/// The positions of each byte's set bits, and how many there are.
static TABLE: ([[u32; 8]; 256], [u8; 256]) = {
    let mut positions = [[0; 8]; 256];
    let mut counts = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut bits = byte;
        while bits != 0 {
            positions[byte][counts[byte] as usize] = bits.trailing_zeros();
            counts[byte] += 1;
            bits &= bits - 1;
        }
        byte += 1;
    }
    (positions, counts)
};

/// Writes `start + i` for each set bit `i` to the front of `out`, and returns how many.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn compress(start: u32, bits: u16, out: &mut [u32; 16]) -> usize {
    let mut len = 0;
    for half in 0..2 {
        let byte = usize::from(bits >> (8 * half)) & 0xff;
        let mut indices = TABLE.0[byte];
        for index in &mut indices {
            *index += start + 8 * half;
        }
        out[len..len + 8].copy_from_slice(&indices);
        len += usize::from(TABLE.1[byte]);
    }
    len
}
