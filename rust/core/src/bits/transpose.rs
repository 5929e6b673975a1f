//! Packed rows to and from planes. A plane is one vector that holds one column of 512 rows.
//!
//! Row `8i + l` lies in bit `i` of lane `l`. In that order every lane does its own 64 × 64
//! transposition, with shifts alone and no shuffle across lanes.

use super::{read_word, write_word};
use crate::simd::{Vector, no_gathers, prefetch};

/// Rows in a plane.
pub(crate) const ROWS: usize = 512;

/// Exchanges one bit of the vector index with the bit `shift` of the position in a lane.
#[inline(always)]
fn exchange<V: Vector>(v: &mut [V; 8], step: usize, shift: u32) {
    let mask = V::splat(u64::MAX / ((1 << shift) + 1));
    for i in 0..8 {
        if i & step == 0 {
            let moved = (v[i].right(shift) ^ v[i + step]) & mask;
            v[i + step] = v[i + step] ^ moved;
            v[i] = v[i] ^ moved.left(shift);
        }
    }
}

/// Transposes 8 × 8 cells of `unit` bits.
#[inline(always)]
fn transpose8<V: Vector>(v: &mut [V; 8], unit: u32) {
    exchange(v, 4, 4 * unit);
    exchange(v, 2, 2 * unit);
    exchange(v, 1, unit);
}

/// Transposes the bytes of 64 vectors, reading the first `READ` groups of 8 (the rest count as
/// zero) and writing the first `WRITE`. The compiler drops the work that neither needs.
#[inline(always)]
fn transpose_bytes<V: Vector, const READ: usize, const WRITE: usize>(strip: &mut [V; 64]) {
    for i in 0..8 {
        let mut v = [V::zero(); 8];
        for group in 0..READ {
            v[group] = strip[8 * group + i];
        }
        transpose8(&mut v, 8);
        for group in 0..WRITE {
            strip[8 * group + i] = v[group];
        }
    }
}

#[inline(always)]
fn transpose_bits<V: Vector>(from: &[V], to: &mut [V]) {
    for (from, to) in from.as_chunks::<8>().0.iter().zip(to.as_chunks_mut::<8>().0) {
        let mut v = *from;
        transpose8(&mut v, 1);
        *to = v;
    }
}

/// How many of the first `rows` rows have 8 bytes inside `length` bytes, in whole groups of 4.
#[inline(always)]
fn whole_words(length: usize, stride: usize, rows: usize) -> usize {
    if length < 8 { 0 } else { rows.min((length - 8) / stride + 1) / 4 * 4 }
}

/// The line of the next 512 rows to ask for. Each strip asks for the next 64.
#[inline(always)]
fn ahead(stride: usize, strip: usize, group: usize) -> isize {
    (ROWS * stride + 32 * (128 * strip + group)) as isize
}

/// Rows of `N` bytes to words. The compiler does it a vector at a time.
#[inline(always)]
fn widen<const N: usize>(bytes: &[u8], words: &mut [u64]) {
    for (word, row) in words.iter_mut().zip(bytes.as_chunks::<N>().0) {
        let mut padded = [0; 8];
        padded[..N].copy_from_slice(row);
        *word = u64::from_le_bytes(padded);
    }
}

#[inline(always)]
fn narrow<const N: usize>(words: &[u64], bytes: &mut [u8]) {
    for (row, word) in bytes.as_chunks_mut::<N>().0.iter_mut().zip(words) {
        row.copy_from_slice(&word.to_le_bytes()[..N]);
    }
}

/// Fills `8 * stride` planes from the first `rows` rows. Lanes past them hold no meaning.
#[inline(always)]
pub(crate) fn to_planes<V: Vector>(
    packed: &[u8],
    stride: usize,
    rows: usize,
    strip: &mut [V; 64],
    planes: &mut [V],
) {
    for (index, planes) in planes[..8 * stride].chunks_mut(64).enumerate() {
        let bytes = &packed[8 * index..];
        let words = &mut bytemuck::cast_slice_mut::<V, u64>(strip)[..rows];
        let whole = whole_words(bytes.len(), stride, rows);
        match stride {
            1 => widen::<1>(bytes, &mut words[..whole]),
            2 => widen::<2>(bytes, &mut words[..whole]),
            4 => widen::<4>(bytes, &mut words[..whole]),
            _ => {
                for (group, words) in words[..whole].as_chunks_mut::<4>().0.iter_mut().enumerate() {
                    no_gathers();
                    prefetch(bytes.as_ptr(), ahead(stride, index, group));
                    for i in 0..4 {
                        // SAFETY: the row is below `whole`, so its 8 bytes lie inside `bytes`.
                        words[i] = unsafe {
                            bytes
                                .as_ptr()
                                .add((4 * group + i) * stride)
                                .cast::<u64>()
                                .read_unaligned()
                        };
                    }
                }
            }
        }
        for row in whole..rows {
            words[row] = read_word(&bytes[row * stride..]);
        }
        match planes.len() / 8 {
            1 => transpose_bytes::<V, 8, 1>(strip),
            2..=4 => transpose_bytes::<V, 8, 4>(strip),
            _ => transpose_bytes::<V, 8, 8>(strip),
        }
        transpose_bits(strip, planes);
    }
}

/// Fills all of `packed`, at most 512 rows, from `8 * stride` planes.
#[inline(always)]
pub(crate) fn from_planes<V: Vector>(
    planes: &[V],
    stride: usize,
    strip: &mut [V; 64],
    packed: &mut [u8],
) {
    let rows = packed.len() / stride;
    // A short last strip spills into the next row, so it goes first and is then overwritten.
    for (index, planes) in planes[..8 * stride].chunks(64).enumerate().rev() {
        transpose_bits(planes, strip);
        match planes.len() / 8 {
            1 => transpose_bytes::<V, 1, 8>(strip),
            2..=4 => transpose_bytes::<V, 4, 8>(strip),
            _ => transpose_bytes::<V, 8, 8>(strip),
        }
        let bytes = &mut packed[8 * index..];
        let words = &bytemuck::cast_slice::<V, u64>(strip)[..rows];
        let whole = whole_words(bytes.len(), stride, rows);
        match stride {
            1 => narrow::<1>(&words[..whole], bytes),
            2 => narrow::<2>(&words[..whole], bytes),
            4 => narrow::<4>(&words[..whole], bytes),
            _ => {
                for (group, words) in words[..whole].as_chunks::<4>().0.iter().enumerate() {
                    no_gathers();
                    prefetch(bytes.as_ptr(), ahead(stride, index, group));
                    for i in 0..4 {
                        // SAFETY: the row is below `whole`, so its 8 bytes lie inside `bytes`.
                        unsafe {
                            bytes
                                .as_mut_ptr()
                                .add((4 * group + i) * stride)
                                .cast::<u64>()
                                .write_unaligned(words[i])
                        };
                    }
                }
            }
        }
        for row in whole..rows {
            write_word(&mut bytes[row * stride..], words[row]);
        }
    }
}

/// Writes one plane as a byte, 0 or 1, for each of at most 512 rows.
#[inline(always)]
pub(crate) fn to_flags<V: Vector>(plane: V, flags: &mut [u8]) {
    // Byte `l` of word `j` is byte `j` of lane `l`: its bits are the rows `64j + l`, `64j + 8 + l`, …
    let mut lanes = [0; 8];
    lanes.copy_from_slice(plane.words());
    let mut words = lanes.map(bytemuck::cast::<u64, crate::simd::Narrow>);
    transpose8(&mut words, 8);
    let mut all = [[0u64; 8]; 8];
    for j in 0..8 {
        for i in 0..8 {
            all[j][i] = words[j].words()[0] >> i & 0x0101_0101_0101_0101;
        }
    }
    flags.copy_from_slice(&bytemuck::bytes_of(&all)[..flags.len()]);
}
