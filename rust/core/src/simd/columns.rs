//! Turns rows of `W` bytes into `W` registers, each with one byte of every row, and back.
//!
//! A *cell* is 16 bytes of a register. To *zip* two cells is to take their bytes in turn, which x86 and
//! ARM do in one instruction for each half. A round zips the first half of `W` cells with the second, like a
//! perfect shuffle of cards. Four rounds turn 16 rows into columns, and `log W` more turn those back. With
//! cells of four bytes, four rows would need two rounds:
//!
//! ```text
//! a0 a1 b0 b1        a0 c0 a1 c1        a0 b0 c0 d0
//! c0 c1 d0 d1        b0 d0 b1 d1        a1 b1 c1 d1
//! ```
//!
//! A plain word has no zip, and transposes by [`transpose8`].

use super::shorts::ShortOps;
use crate::bits::pack::pack_byte;
use bytemuck::{Pod, cast, cast_slice};
use std::slice::from_ref;

pub(crate) type Cell = [u8; 16];

/// A register that takes one byte from each of as many rows as it has bytes. `W` is 2, 4, 8 or 16, and the
/// rows come one after the other in numbered cells.
pub(crate) trait Columns: Sized {
    fn from_rows<const W: usize>(cell: impl Fn(usize) -> Cell) -> [Self; W];
    /// Gives the cells in ascending order.
    fn to_rows<const W: usize>(columns: [Self; W], cell: impl FnMut(usize, Cell));
}

/// One machine register, as 64-bit lanes. Shift counts are below 64.
pub(crate) trait Register: Pod + Columns + ShortOps {
    fn splat(word: u64) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn plus(self, other: Self) -> Self;
    fn left(self, count: u32) -> Self;
    fn right(self, count: u32) -> Self;
    fn float_plus(self, other: Self) -> Self;
    fn float_times(self, other: Self) -> Self;

    /// See [`Vector::top_bits`].
    #[inline(always)]
    fn top_bits(self) -> u64 {
        let words = bytemuck::cast_slice::<_, u64>(std::slice::from_ref(&self)).iter().rev();
        words.fold(0, |bits, word| {
            bits << 8 | u64::from(pack_byte(word >> 7 & 0x0101_0101_0101_0101))
        })
    }

    /// See [`Vector::load_pairs`].
    #[inline(always)]
    fn load_pairs(bytes: &[u8], stride: usize) -> [Self; 2] {
        let mut pair = [Self::zeroed(); 2];
        for (half, register) in pair.iter_mut().enumerate() {
            let words = bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(register));
            for (lane, word) in words.iter_mut().enumerate() {
                *word = bytemuck::pod_read_unaligned(&bytes[lane * stride + 8 * half..][..8]);
            }
        }
        pair
    }

    /// See [`Vector::store_pairs`].
    #[inline(always)]
    fn store_pairs(self, high: Self, bytes: &mut [u8], stride: usize) {
        let [low, high] =
            [&self, &high].map(|half| bytemuck::cast_slice::<_, u64>(std::slice::from_ref(half)));
        for lane in 0..low.len() {
            bytes[lane * stride..][..16]
                .copy_from_slice(bytemuck::bytes_of(&[low[lane], high[lane]]));
        }
    }
}

/// A register of whole cells.
pub(super) trait Zip: Pod {
    /// In each cell, the bytes of the low halves in turn, and those of the high halves.
    fn zip(self, other: Self) -> [Self; 2];
    fn from_cells(cell: impl Fn(usize) -> Cell) -> Self;
}

/// A `for` loop of at most 16 turns, written out. The compiler will not always unroll a loop over wide
/// registers. It then keeps their array in memory, and calls `memcpy` for it in every round.
macro_rules! unrolled {
    ($i:ident in ..$count:expr, $body:expr) => {
        unrolled!($i in ..$count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($i:ident in ..$count:expr, $body:expr, $($turn:literal)+) => {
        $(if const { $turn < $count } {
            let $i: usize = $turn;
            $body;
        })+
    };
}

/// Takes up to four rounds.
#[inline(always)]
fn shuffled<R: Zip, const W: usize>(mut registers: [R; W], rounds: u32) -> [R; W] {
    unrolled!(round in ..4, if round < rounds as usize {
        let old = registers;
        unrolled!(i in ..W / 2, {
            [registers[2 * i], registers[2 * i + 1]] = old[i].zip(old[i + W / 2])
        });
    });
    registers
}

impl<R: Zip> Columns for R {
    #[inline(always)]
    fn from_rows<const W: usize>(cell: impl Fn(usize) -> Cell) -> [Self; W] {
        let mut registers = [R::zeroed(); W];
        for i in 0..W {
            registers[i] = R::from_cells(
                #[inline(always)]
                |part| cell(W * part + i),
            );
        }
        shuffled(registers, 4)
    }

    #[inline(always)]
    fn to_rows<const W: usize>(columns: [Self; W], mut cell: impl FnMut(usize, Cell)) {
        let registers = shuffled(columns, W.ilog2());
        unrolled!(part in ..size_of::<R>() / 16, for i in 0..W {
            cell(W * part + i, cast_slice(from_ref(&registers[i]))[part]);
        });
    }
}

/// Exchanges one bit of the index of a register with the bit `shift` of the position in a lane.
#[inline(always)]
fn exchange<R: Register>(v: &mut [R; 8], step: usize, shift: u32) {
    let mask = R::splat(u64::MAX / ((1 << shift) + 1));
    for i in 0..8 {
        if i & step == 0 {
            let moved = v[i].right(shift).xor(v[i + step]).and(mask);
            v[i + step] = v[i + step].xor(moved);
            v[i] = v[i].xor(moved.left(shift));
        }
    }
}

/// Transposes squares of 8 × 8 entries, each of `unit` bits.
#[inline(always)]
pub(crate) fn transpose8<R: Register>(mut v: [R; 8], unit: u32) -> [R; 8] {
    exchange(&mut v, 4, 4 * unit);
    exchange(&mut v, 2, 2 * unit);
    exchange(&mut v, 1, unit);
    v
}

impl Columns for u64 {
    #[inline(always)]
    fn from_rows<const W: usize>(cell: impl Fn(usize) -> Cell) -> [Self; W] {
        let (mut low, mut high) = ([0; 8], [0; 8]);
        for i in 0..8 {
            let row = u128::from_le_bytes(cell(i * W / 16)) >> (8 * (i * W % 16));
            [low[i], high[i]] = cast(row);
        }
        let columns: [u64; 16] = cast([transpose8(low, 8), transpose8(high, 8)]);
        std::array::from_fn(|byte| columns[byte])
    }

    #[inline(always)]
    fn to_rows<const W: usize>(columns: [Self; W], mut cell: impl FnMut(usize, Cell)) {
        let (mut padded, mut cells) = ([[0; 8]; 2], [0u128; 8]);
        padded.as_flattened_mut()[..W].copy_from_slice(&columns);
        let (low, high) = (transpose8(padded[0], 8), transpose8(padded[1], 8));
        for i in 0..8 {
            cells[i * W / 16] |= cast::<_, u128>([low[i], high[i]]) << (8 * (i * W % 16));
        }
        for i in 0..W / 2 {
            cell(i, cells[i].to_le_bytes());
        }
    }
}
