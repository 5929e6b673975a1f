//! Shortens a long dividend with XORs alone.
//!
//! Squaring is linear over GF(2), so `g(X^1024) = g(X)^1024` is a multiple of `g`. Dividing by it
//! treats 128 bytes as one coefficient and costs one XOR of them for each term of `g`. That beats
//! carry-less multiplication when `g` is long and has few terms, or the CPU has no instruction for it.

use super::clmul;
use super::fold::AHEAD;
use crate::simd::{self, Aligned, Kernel, Vector};
use crate::{Control, Result, bits, memory};

const BLOCK: usize = 128;
/// Blocks between two checks for an interruption.
const PIECE: usize = 1 << 14;

/// Whether `shorten` is worth its while on `bytes` bytes.
pub(super) fn pays(g: &[u64], bytes: usize) -> bool {
    let degree = bits::length(g) - 1;
    if degree > 4096 || bytes < 16 * degree * BLOCK {
        return false;
    }
    let terms = g.iter().map(|word| word.count_ones() as usize).sum::<usize>();
    !clmul::is_in_hardware() || (degree > 64 && terms <= degree / 4)
}

/// `deg g` blocks that are congruent to `data` modulo `g`.
pub(super) fn shorten(g: &[u64], data: &[u8], control: &Control) -> Result<Vec<u8>> {
    simd::dispatch(Shorten(g, data, control))
}

struct Shorten<'a, 'b>(&'a [u64], &'a [u8], &'a Control<'b>);

impl Kernel for Shorten<'_, '_> {
    type Output = Result<Vec<u8>>;
    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        /// A block of the dividend, plus the blocks of the quotient that reach it.
        #[inline(always)]
        fn reduce<V: Vector>(
            block: &[u8; BLOCK],
            position: usize,
            taps: &[usize],
            ring: &[[V; 2]],
        ) -> [V; 2] {
            let mut sum: [V; 2] = bytemuck::pod_read_unaligned(block);
            for tap in taps {
                let [low, high] = ring[(position + tap) & (ring.len() - 1)];
                sum = [sum[0] ^ low, sum[1] ^ high];
            }
            sum
        }

        let Self(g, data, control) = self;
        let degree = bits::length(g) - 1;
        // The distances from the top term of g to its others.
        let taps: &[usize] =
            &bits::ones(g).map(|term| degree - term).filter(|&tap| tap > 0).collect::<Vec<_>>();
        // The latest blocks of the quotient, by their position modulo the size of the ring.
        let mask = degree.next_power_of_two() - 1;
        let mut ring = Aligned::new(8 * BLOCK * (mask + 1))?;
        let ring = &mut ring.view::<V>().as_chunks_mut::<2>().0[..=mask];
        let (blocks, partial) = data.as_chunks::<BLOCK>();
        bytemuck::bytes_of_mut(&mut ring[blocks.len() & mask])[..partial.len()]
            .copy_from_slice(partial);
        for (index, piece) in blocks[degree..].chunks(PIECE).enumerate().rev() {
            for (offset, block) in piece.iter().enumerate().rev() {
                simd::prefetch(block.as_ptr(), -AHEAD);
                simd::prefetch(block.as_ptr(), 64 - AHEAD);
                let position = degree + index * PIECE + offset;
                ring[position & mask] = reduce(block, position, taps, ring);
            }
            control.check()?;
        }
        let mut rest = memory::filled(0, degree * BLOCK)?;
        for (position, slot) in rest.chunks_exact_mut(BLOCK).enumerate().rev() {
            slot.copy_from_slice(bytemuck::bytes_of(&reduce(
                &blocks[position],
                position,
                taps,
                ring,
            )));
            ring[position & mask] = [V::zero(); 2];
        }
        Ok(rest)
    }
}
