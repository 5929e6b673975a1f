//! Checks that the bits which fill up the last byte of each packed row are zero.
//!
//! A window of 64 bytes that starts at the last byte of a row has the last bytes of the next rows at
//! fixed places. So the windows are joined by OR, and only those places of the result are looked at.
//! With rows of 9 bytes, the windows start at 8, 80, 152 and so on, and the places are 0, 9, …, 63.

use crate::simd::{self, Kernel, Vector};

/// Whether no row of `bits` bits has a 1 in its padding. `rows` must hold whole rows.
pub(crate) fn is_clear(rows: &[u8], bits: usize) -> bool {
    bits.is_multiple_of(8)
        || simd::dispatch(LastBytes { rows, stride: bits.div_ceil(8) }) >> (bits % 8) == 0
}

/// Gives the OR of the last bytes of the rows.
struct LastBytes<'a> {
    rows: &'a [u8],
    stride: usize,
}

impl Kernel for LastBytes<'_> {
    type Output = u8;

    #[inline(always)]
    fn run<V: Vector>(self) -> u8 {
        let Self { rows, stride } = self;
        let mut groups =
            rows.get(stride - 1..).unwrap_or(&[]).chunks_exact(V::BYTES.next_multiple_of(stride));
        let mut joined = V::zero();
        for group in &mut groups {
            joined = joined | bytemuck::pod_read_unaligned(&group[..V::BYTES]);
        }
        let places = |bytes: &[u8]| bytes.iter().step_by(stride).fold(0, |all, byte| all | byte);
        places(bytemuck::bytes_of(&joined)) | places(groups.remainder())
    }
}

#[test]
fn a_one_counts_just_where_it_is_padding() {
    for (bits, count) in [(4usize, 1), (4, 200), (28, 33), (70, 25), (64, 9), (509, 3), (1001, 4)] {
        let stride = bits.div_ceil(8);
        assert!(is_clear(&[], bits));
        for bit in 0..8 * stride * count {
            let mut rows = vec![0; stride * count];
            rows[bit / 8] = 1 << (bit % 8);
            assert_eq!(is_clear(&rows, bits), bit % (8 * stride) < bits);
        }
    }
}
