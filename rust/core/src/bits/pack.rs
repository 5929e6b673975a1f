//! Rows of one byte per bit, to and from packed rows.
//!
//! Both directions move eight columns at a time and may run past the end of a row, which the next
//! row then overwrites.

use super::{low_mask, read_word, write_word};

/// Packs eight bytes that are 0 or 1. The product gathers bit 0 of each in its top byte.
#[inline(always)]
pub(crate) fn pack_byte(values: u64) -> u8 {
    (values.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// Packs rows of `columns` values. Returns false if a value is neither 0 nor 1.
#[inline(always)]
pub(crate) fn pack(values: &[u8], columns: usize, packed: &mut [u8]) -> bool {
    let stride = columns.div_ceil(8);
    let padding = low_mask(columns - 8 * (stride - 1)) as u8;
    for (row, bytes) in packed.chunks_exact_mut(stride).enumerate() {
        let values = &values[row * columns..];
        for (i, byte) in bytes.iter_mut().enumerate() {
            *byte = pack_byte(read_word(&values[8 * i..]));
        }
        bytes[stride - 1] &= padding;
    }
    values.iter().fold(0, |seen, value| seen | value) <= 1
}

/// Entry `b` has bit `i` of `b` in byte `i`.
const SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < 256 {
        table[byte] = table[byte >> 1] << 8 | (byte & 1) as u64;
        byte += 1;
    }
    table
};

/// Unpacks rows of `columns` bits.
#[inline(always)]
pub(crate) fn unpack(packed: &[u8], columns: usize, values: &mut [u8]) {
    for (row, bytes) in packed.chunks_exact(columns.div_ceil(8)).enumerate() {
        let values = &mut values[row * columns..];
        for (i, &byte) in bytes.iter().enumerate() {
            write_word(&mut values[8 * i..], SPREAD[usize::from(byte)]);
        }
    }
}
