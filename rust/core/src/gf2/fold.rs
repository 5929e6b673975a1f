//! Remainders of long inputs by a polynomial `G` of degree 64, by folding.
//!
//! The plain algorithm is Horner's rule. Cut the input into lanes of 128 bits, start at the one with
//! the highest powers, and repeat `sum = sum * X^128 + lane`, reducing modulo `G` each time.
//!
//! **Folding** skips the reduction. With `sum = high * X^64 + low`,
//!
//! ```text
//! sum * X^128  ≡  high * (X^192 mod G)  +  low * (X^128 mod G)
//! ```
//!
//! and each product of two words fits in a lane again. In miniature, with words of 2 bits and
//! `G = X^2 + X + 1`: `X^6 ≡ 1` and `X^4 ≡ X`, so the lane `10 11` moves up one lane as
//! `10 * 1 + 11 * 10 = 0100`. Only the last sum is truly reduced.
//!
//! **Chains** hide the latency of a product, which is several times its cost. Lane `i` goes to sum
//! `i mod N`, each sum moves up by `N` lanes at a time, and a tree of folds joins them at the end.
//!
//! **Layouts** let bytes be read where they lie, in any of the three orders that callers have.

use super::clmul::{Clmul, Lanes, Portable};
use crate::bits::read_word;
use crate::simd::prefetch;

/// Independent chains, enough to hide the latency of a product.
const CHAINS: usize = 8;
/// Bytes to prefetch ahead: the CPU's own prefetcher stops at each page.
pub(super) const AHEAD: isize = 3072;

/// Which power of `X` each bit of the input stands for.
pub(super) trait Layout {
    /// Whether the first byte holds the highest powers, as on a wire.
    const FALLING: bool;
    /// Whether a byte's lowest bit is its highest power. Lanes are then kept as their mirror images.
    const MIRRORED: bool;
}

/// Bit `j` of byte `i` is `X^(8i + j)`.
pub(super) struct Rising;
/// A message whose bytes are each sent from the top bit down.
pub(super) struct TopFirst;
/// A message whose bytes are each sent from the lowest bit up.
pub(super) struct LowFirst;

impl Layout for Rising {
    const FALLING: bool = false;
    const MIRRORED: bool = false;
}
impl Layout for TopFirst {
    const FALLING: bool = true;
    const MIRRORED: bool = false;
}
impl Layout for LowFirst {
    const FALLING: bool = true;
    const MIRRORED: bool = true;
}

/// Reads a vector from the start of `bytes`.
#[inline(always)]
fn load<O: Layout, L: Lanes>(bytes: &[u8]) -> L {
    let lanes: L = bytemuck::pod_read_unaligned(&bytes[..size_of::<L>()]);
    if O::FALLING && !O::MIRRORED { lanes.swap_bytes() } else { lanes }
}

/// Splits off the `count` bytes with the highest powers. Returns them, and the rest.
#[inline(always)]
fn split_top<O: Layout>(data: &[u8], count: usize) -> (&[u8], &[u8]) {
    if O::FALLING {
        data.split_at(count)
    } else {
        let (rest, top) = data.split_at(data.len() - count);
        (top, rest)
    }
}

/// The constants for `G = X^64 + low`.
#[derive(Clone)]
pub(super) struct Folder {
    low: u64,
    /// `X^128 / G`, without its top term.
    inverse: u64,
    /// Entry `i` moves a lane up by `16 << i` bytes.
    steps: [u128; 6],
    /// The same for mirrored lanes.
    mirrored_steps: [u128; 6],
}

impl Folder {
    pub(super) fn new(low: u64, inverse: u64) -> Self {
        let mut folder = Self { low, inverse, steps: [0; 6], mirrored_steps: [0; 6] };
        // X^d and X^(d - 1), from d = 64 on. The product of two mirrored words is the mirror image
        // of X times their product, so mirrored constants have one factor X less.
        let (mut power, mut less) = (low, 1 << 63);
        for i in 0..6 {
            let times = |a, b| folder.reduce::<Portable>(Portable::mul(a, b));
            (power, less) = (times(power, power), times(power, less));
            let pair = |power: u64| u128::from(power) | u128::from(times(power, low)) << 64;
            (folder.steps[i], folder.mirrored_steps[i]) = (pair(power), pair(less).reverse_bits());
        }
        folder
    }

    /// `value mod G`, by Barrett's method.
    #[inline(always)]
    pub(super) fn reduce<C: Clmul>(&self, value: u128) -> u64 {
        let high = (value >> 64) as u64;
        let quotient = high ^ (C::mul(high, self.inverse) >> 64) as u64;
        (value ^ C::mul(quotient, self.low)) as u64
    }

    /// The constants that move each lane up by a power of two of bytes.
    #[inline(always)]
    fn step<O: Layout, L: Lanes>(&self, bytes: usize) -> L {
        let steps = if O::MIRRORED { &self.mirrored_steps } else { &self.steps };
        L::splat(steps[(bytes / 16).ilog2() as usize])
    }

    /// Folds whole groups of `N` vectors from the top of `data` into `sum`, the lane above the
    /// data. Returns the bytes that are left, and the lane above them.
    #[inline(always)]
    fn fold_groups<'a, O: Layout, L: Lanes, S: Lanes, const N: usize>(
        &self,
        data: &'a [u8],
        sum: S,
    ) -> (&'a [u8], S) {
        let size = size_of::<L>();
        if data.len() < N * size {
            return (data, sum);
        }
        let (first, mut rest) = split_top::<O>(data, N * size);
        let mut chains = [L::zeroed(); N];
        for i in 0..N {
            chains[i] = load::<O, L>(&first[i * size..]);
        }
        let top = if O::FALLING { 0 } else { N * size / 16 - 1 };
        let top = &mut bytemuck::cast_slice_mut::<L, S>(&mut chains)[top];
        *top = sum.fold(self.step::<O, S>(16), *top);

        let constants = self.step::<O, L>(N * size);
        while rest.len() >= N * size {
            let group;
            (group, rest) = split_top::<O>(rest, N * size);
            for line in 0..(N * size / 64) as isize {
                prefetch(group.as_ptr(), 64 * line + if O::FALLING { AHEAD } else { -AHEAD });
            }
            for i in 0..N {
                let i = if O::FALLING { i } else { N - 1 - i };
                chains[i] = chains[i].fold(constants, load::<O, L>(&group[i * size..]));
            }
        }

        let mut joined = self.join::<O, L>(&mut chains);
        (rest, self.join::<O, S>(bytemuck::cast_slice_mut(std::slice::from_mut(&mut joined))))
    }

    /// Folds the higher half of some neighbouring vectors onto the lower half, until one is left.
    #[inline(always)]
    fn join<O: Layout, L: Lanes>(&self, vectors: &mut [L]) -> L {
        for round in (0..vectors.len().ilog2()).rev() {
            let half = 1 << round;
            let constants = self.step::<O, L>(half * size_of::<L>());
            for i in 0..half {
                let (high, low) = if O::FALLING { (i, half + i) } else { (half + i, i) };
                vectors[i] = vectors[high].fold(constants, vectors[low]);
            }
        }
        vectors[0]
    }

    /// A lane congruent to `sum` followed by `data`, which is whole lanes.
    #[inline(always)]
    fn fold<O: Layout, C: Clmul>(&self, sum: C::Single, data: &[u8]) -> u128 {
        let (data, sum) = self.fold_groups::<O, C::Widest, C::Single, CHAINS>(data, sum);
        let (mut data, mut sum) = self.fold_groups::<O, C::Widest, C::Single, 2>(data, sum);
        while data.len() >= 16 {
            let lane;
            (lane, data) = split_top::<O>(data, 16);
            sum = sum.fold(self.step::<O, _>(16), load::<O, _>(lane));
        }
        bytemuck::cast(sum)
    }

    /// `(high * X^(8 * data.len()) + data) mod G`, for data in the layout [`Rising`].
    #[inline(always)]
    pub(super) fn remainder<C: Clmul>(&self, high: u64, data: &[u8]) -> u64 {
        // The bytes past the last whole lane come first, with `high` above them.
        let (data, tail) = data.split_at(data.len() / 16 * 16);
        let mut top = u128::from(high);
        for word in tail.chunks(8).rev() {
            let above = if top >> 64 == 0 { top as u64 } else { self.reduce::<C>(top) };
            top = u128::from(above) << (8 * word.len()) | u128::from(read_word(word));
        }
        self.reduce::<C>(self.fold::<Rising, C>(bytemuck::cast(top), data))
    }

    /// A CRC register after a message of one or more whole lanes:
    /// `(register * X^(8 * data.len()) + data * X^64) mod G`.
    #[inline(always)]
    pub(super) fn advance<O: Layout, C: Clmul>(&self, register: u64, data: &[u8]) -> u64 {
        let mirror = |lane: u128| if O::MIRRORED { lane.reverse_bits() } else { lane };
        // The register lines up with the first 64 bits of the message.
        let first = load::<O, u128>(data) ^ mirror(u128::from(register) << 64);
        let sum = mirror(self.fold::<O, C>(bytemuck::cast(first), &data[16..]));
        self.reduce::<C>(u128::from(self.reduce::<C>(sum)) << 64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Stands in for VPCLMULQDQ, so that the wide layouts are tested on every CPU.
    impl<const N: usize> Lanes for [u128; N] {
        fn splat(lane: u128) -> Self {
            [lane; N]
        }
        fn fold(self, constants: Self, next: Self) -> Self {
            std::array::from_fn(|i| self[i].fold(constants[i], next[i]))
        }
        fn swap_bytes(self) -> Self {
            self.map(u128::swap_bytes)
        }
    }

    impl<const N: usize> Clmul for [u128; N] {
        type Single = u128;
        type Widest = Self;
        fn mul(a: u64, b: u64) -> u128 {
            Portable::mul(a, b)
        }
    }

    fn agrees_with_bitwise_division<C: Clmul>() {
        // X^64 + X^4 + X^3 + X + 1 is its own Barrett inverse, since its tail squares to below X^64.
        let folder = Folder::new(0x1B, 0x1B);
        let times_x = |rest: u64| (rest << 1) ^ ((rest >> 63) * 0x1B);
        let data: Vec<u8> =
            (0..2200u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
        let bit = |at: usize| u64::from(data[at / 8] >> (at % 8) & 1);
        for length in (0..data.len()).step_by(13) {
            let expected = (0..8 * length).rev().fold(u64::MAX, |rest, at| times_x(rest) ^ bit(at));
            assert_eq!(folder.remainder::<C>(u64::MAX, &data[..length]), expected);
        }
        for length in (16..data.len()).step_by(48) {
            let register = |order: usize| {
                (0..8 * length).fold(0xABC, |rest, at| times_x(rest ^ bit(at ^ order) << 63))
            };
            assert_eq!(folder.advance::<LowFirst, C>(0xABC, &data[..length]), register(0));
            assert_eq!(folder.advance::<TopFirst, C>(0xABC, &data[..length]), register(7));
        }
    }

    #[test]
    fn every_width_and_layout_agrees_with_bitwise_division() {
        agrees_with_bitwise_division::<Portable>();
        agrees_with_bitwise_division::<[u128; 2]>();
        agrees_with_bitwise_division::<[u128; 4]>();
    }
}
