//! Remainders of long inputs by a polynomial of degree at most 64, by folding.
//!
//! A 128-bit lane times `X^d` is congruent to two word products with constants, which fit in 128
//! bits again. So Horner's rule runs from the last byte to the first, on many lanes at once.

use super::clmul::{Clmul, Lanes, Portable};
use crate::bits::read_word;
use crate::simd::prefetch;

/// Independent chains, enough to hide the latency of a product.
const CHAINS: usize = 8;
/// Bytes to prefetch ahead: the CPU's own prefetcher stops at each page.
pub(super) const AHEAD: isize = 3072;

/// The constants for `G = X^64 + low`.
#[derive(Clone)]
pub(super) struct Folder {
    low: u64,
    /// `X^128 / G`, without its top term.
    inverse: u64,
    /// Entry `i` moves a lane up by `16 << i` bytes.
    steps: [u128; 6],
}

impl Folder {
    pub(super) fn new(low: u64, inverse: u64) -> Self {
        let mut folder = Self { low, inverse, steps: [0; 6] };
        let times = |a, b| folder.reduce::<Portable>(Portable::mul(a, b));
        let mut power = low;
        folder.steps = [(); 6].map(|()| {
            power = times(power, power);
            u128::from(power) | u128::from(times(power, low)) << 64
        });
        folder
    }

    /// `value mod G`, by Barrett's method.
    #[inline(always)]
    pub(super) fn reduce<C: Clmul>(&self, value: u128) -> u64 {
        let high = (value >> 64) as u64;
        let quotient = high ^ (C::mul(high, self.inverse) >> 64) as u64;
        (value ^ C::mul(quotient, self.low)) as u64
    }

    /// Folds the whole groups of `N` vectors at the end of `data` into one lane. `carry` lies above
    /// the data. Returns the bytes that are left, and the lane above them.
    #[inline(always)]
    fn fold<'a, L: Lanes, S: Lanes, const N: usize>(
        &self,
        data: &'a [u8],
        carry: S,
    ) -> (&'a [u8], S) {
        let size = size_of::<L>();
        if data.len() < 2 * N * size {
            return (data, carry);
        }
        let step = |bytes: usize| self.steps[(bytes / 16).ilog2() as usize];
        let mut groups = data.rchunks_exact(N * size);
        let mut chains = [L::zeroed(); N];
        bytemuck::cast_slice_mut(&mut chains).copy_from_slice(groups.next().unwrap_or_default());
        let top = &mut bytemuck::cast_slice_mut::<L, S>(&mut chains)[N * size / 16 - 1];
        *top = carry.fold(S::splat(step(16)), *top);

        let constants = L::splat(step(N * size));
        for group in &mut groups {
            for line in 0..(N * size / 64) as isize {
                prefetch(group.as_ptr(), 64 * line - AHEAD);
            }
            for i in (0..N).rev() {
                chains[i] = chains[i]
                    .fold(constants, bytemuck::pod_read_unaligned(&group[i * size..][..size]));
            }
        }
        let mut lanes = [S::zeroed(); 4 * CHAINS];
        let mut count = N * size / 16;
        lanes[..count].copy_from_slice(bytemuck::cast_slice(&chains));
        while count > 1 {
            count /= 2;
            for i in 0..count {
                lanes[i] = lanes[count + i].fold(S::splat(step(16 * count)), lanes[i]);
            }
        }
        (groups.remainder(), lanes[0])
    }

    /// `(high * X^(8 * data.len()) + data) mod G`.
    #[inline(always)]
    pub(super) fn remainder<C: Clmul>(&self, high: u64, data: &[u8]) -> u64 {
        // The bytes past the last whole lane come first, with `high` above them.
        let (data, tail) = data.split_at(data.len() / 16 * 16);
        let mut top = u128::from(high);
        for word in tail.chunks(8).rev() {
            let above = if top >> 64 == 0 { top as u64 } else { self.reduce::<C>(top) };
            top = u128::from(above) << (8 * word.len()) | u128::from(read_word(word));
        }
        let (data, top) = self.fold::<C::Widest, C::Single, CHAINS>(data, bytemuck::cast(top));
        let (data, mut top) = self.fold::<C::Single, C::Single, 4>(data, top);
        for lane in data.rchunks_exact(16) {
            top = top.fold(C::Single::splat(self.steps[0]), bytemuck::pod_read_unaligned(lane));
        }
        self.reduce::<C>(bytemuck::cast(top))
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
    }

    impl<const N: usize> Clmul for [u128; N] {
        type Single = u128;
        type Widest = Self;
        fn mul(a: u64, b: u64) -> u128 {
            Portable::mul(a, b)
        }
    }

    #[test]
    fn every_width_agrees_with_bitwise_division() {
        // X^64 + X^4 + X^3 + X + 1 is its own Barrett inverse, since its tail squares to below X^64.
        let folder = Folder::new(0x1B, 0x1B);
        let data: Vec<u8> =
            (0..2200u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
        for length in (0..data.len()).step_by(13) {
            let data = &data[..length];
            let expected = (0..8 * length).rev().fold(u64::MAX, |rest, bit| {
                (rest << 1) ^ u64::from(data[bit / 8] >> (bit % 8) & 1) ^ ((rest >> 63) * 0x1B)
            });
            assert_eq!(folder.remainder::<Portable>(u64::MAX, data), expected);
            assert_eq!(folder.remainder::<[u128; 2]>(u64::MAX, data), expected);
            assert_eq!(folder.remainder::<[u128; 4]>(u64::MAX, data), expected);
        }
    }
}
