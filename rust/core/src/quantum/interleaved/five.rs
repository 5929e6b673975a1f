//! Five-qubit blocks, in a code so short that a shot fits in one word.
//!
//! The general kernel transposes 512 shots, so that a vector holds one bit of each, and for a short
//! code the transposing takes most of its time. Here each lane keeps one shot as it is packed. Row
//! `i` of all `k` blocks is the `k` bits from `ik` on, so a shift by `k` moves every block one row.
//!
//! With the word of `block.rs`, an error on row `i` alone leaves `x` at the rows `i ± 1`, `z` at `i`
//! and nothing at `i ± 2`, all up to a complement. So, with `a, b, c, d, e` for the word from row `i` on:
//!
//! ```text
//! the error is on row i  if  b = e and c = d;  then  x = b + c  and  z = a + c
//! ```
//!
//! The syndrome `1011` is the word `10110`. From row 0 on that is `a..e = 1 0 1 1 0`, which fits, with
//! `x = 1` and `z = 0`: the error is `XIIII`. From row 1 on it is `0 1 1 0 1`, and `c ≠ d`. Writing the
//! word twice in a lane makes each of `a..e` one shift, which tests all five rows at once. The code
//! is perfect, so every syndrome fits some row.

use super::tile::Operation;
use crate::bits::low_mask;
use crate::simd::{self, Kernel, Vector};

/// The word twice, without its last row of zeros, takes `9k` bits.
pub(super) const MAX_BLOCKS: usize = 7;
const LANES: usize = 8;
/// Rows are read and written as whole words, which reach up to this far past their end.
const SPILL: usize = 8;

/// `K` blocks. The sizes are constants so that every shift and every offset is one.
#[derive(Clone, Copy)]
struct Code<const K: usize>;

impl<const K: usize> Code<K> {
    const N: usize = 5 * K;
    const PAULI_BYTES: usize = (2 * Self::N).div_ceil(8);
    const SYNDROME_BYTES: usize = (4 * K).div_ceil(8);

    /// The packed Pauli row of each syndrome, as its first 64 bits and the rest.
    #[inline(always)]
    fn decode<V: Vector>(syndromes: V) -> [V; 2] {
        let (k, n) = (K as u32, Self::N as u32);
        let word = syndromes & V::splat(low_mask(4 * K));
        let a = word | word.left(n);
        let (b, c, d, e) = (a.right(k), a.right(2 * k), a.right(3 * k), a.right(4 * k));
        let fits = !((b ^ e) | (c ^ d)) & V::splat(low_mask(Self::N));
        let (x, z) = (fits & (b ^ c), fits & (a ^ c));
        [x | z.left(n), z.right(64 - n)]
    }

    #[inline(always)]
    fn syndromes<V: Vector>(x: V, z: V) -> V {
        let (k, x) = (K as u32, x & V::splat(low_mask(Self::N)));
        let word = z ^ x.left(k) ^ x.right(4 * k) ^ x.right(k) ^ x.left(4 * k);
        // Each block's word is complemented if it ends in 1.
        let last = word.right(4 * k) & V::splat(low_mask(K));
        let twice = last | last.left(k);
        (word ^ twice ^ twice.left(2 * k)) & V::splat(low_mask(4 * K))
    }

    /// Maps one row for each lane of `V`. The slices may run on past those rows. Returns the word of
    /// each row that holds its padding.
    #[inline(always)]
    fn step<V: Vector, const DECODE: bool>(input: &[u8], output: &mut [u8]) -> V {
        if DECODE {
            let syndromes = gather::<V>(input, Self::SYNDROME_BYTES);
            let [low, high] = Self::decode(syndromes);
            if Self::PAULI_BYTES > 8 {
                low.store_pairs(high, output, Self::PAULI_BYTES);
            } else {
                scatter(low, output, Self::PAULI_BYTES);
            }
            syndromes
        } else if Self::PAULI_BYTES > 8 {
            let [low, high] = V::load_pairs(input, Self::PAULI_BYTES);
            let z = low.right(Self::N as u32) | high.left(64 - Self::N as u32);
            scatter(Self::syndromes(low, z), output, Self::SYNDROME_BYTES);
            high
        } else {
            let row = gather::<V>(input, Self::PAULI_BYTES);
            scatter(Self::syndromes(row, row.right(Self::N as u32)), output, Self::SYNDROME_BYTES);
            row
        }
    }

    /// Returns whether the padding of the input was zero.
    #[inline(always)]
    fn rows<V: Vector, const DECODE: bool>(mut input: &[u8], mut output: &mut [u8]) -> bool {
        let mut joined = V::zero();
        let sizes = [Self::PAULI_BYTES, Self::SYNDROME_BYTES];
        let (from, to) = (sizes[usize::from(DECODE)], sizes[usize::from(!DECODE)]);
        while input.len() >= LANES * from + SPILL && output.len() >= LANES * to + SPILL {
            joined = joined
                | Self::step::<V, DECODE>(
                    &input[..LANES * from + SPILL],
                    &mut output[..LANES * to + SPILL],
                );
            (input, output) = (&input[LANES * from..], &mut output[LANES * to..]);
        }
        let mut joined = joined.words().iter().fold(0, |all, word| all | word);
        // The last rows have no room to spill into.
        for (input, output) in input.chunks(from).zip(output.chunks_exact_mut(to)) {
            let (mut row, mut result) = ([0; 16], [0; 16]);
            row[..from].copy_from_slice(input);
            joined |= Self::step::<simd::Narrow, DECODE>(&row, &mut result).words()[0];
            output.copy_from_slice(&result[..to]);
        }
        let bits = if DECODE { 4 * K } else { 2 * Self::N };
        joined >> (bits % 64) & low_mask(8 * from - bits) == 0
    }
}

/// The first word of each row. Bits past the row hold no meaning.
#[inline(always)]
fn gather<V: Vector>(bytes: &[u8], stride: usize) -> V {
    let mut vector = V::zero();
    for (lane, word) in vector.words_mut().iter_mut().enumerate() {
        // Rows of 1, 2 and 4 bytes are widened by one instruction.
        let size = if stride.is_power_of_two() { stride } else { 8 };
        let mut padded = [0; 8];
        padded[..size].copy_from_slice(&bytes[lane * stride..][..size]);
        *word = u64::from_le_bytes(padded);
    }
    vector
}

/// Writes each lane as a row. What spills is overwritten by the next.
#[inline(always)]
fn scatter<V: Vector>(vector: V, bytes: &mut [u8], stride: usize) {
    let size = if stride.is_power_of_two() { stride } else { 8 };
    for (lane, word) in vector.words().iter().enumerate() {
        bytes[lane * stride..][..size].copy_from_slice(&word.to_le_bytes()[..size]);
    }
}

struct Rows<'a, const K: usize>(Operation, &'a [u8], &'a mut [u8]);

impl<const K: usize> Kernel for Rows<'_, K> {
    type Output = bool;
    #[inline(always)]
    fn run<V: Vector>(self) -> bool {
        match self {
            Self(Operation::Decode, input, output) => Code::<K>::rows::<V, true>(input, output),
            Self(_, input, output) => Code::<K>::rows::<V, false>(input, output),
        }
    }
}

/// Decodes packed rows of `k <= MAX_BLOCKS` blocks, or else finds their syndromes.
/// Returns whether the padding of the input was zero.
pub(super) fn run(k: usize, operation: Operation, input: &[u8], output: &mut [u8]) -> bool {
    match k {
        1 => simd::dispatch(Rows::<1>(operation, input, output)),
        2 => simd::dispatch(Rows::<2>(operation, input, output)),
        3 => simd::dispatch(Rows::<3>(operation, input, output)),
        4 => simd::dispatch(Rows::<4>(operation, input, output)),
        5 => simd::dispatch(Rows::<5>(operation, input, output)),
        6 => simd::dispatch(Rows::<6>(operation, input, output)),
        _ => simd::dispatch(Rows::<7>(operation, input, output)),
    }
}
