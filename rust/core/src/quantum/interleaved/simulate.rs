//! Sampling, syndrome, burst decoding and the logical check, fused on one tile.

use super::tile::{self, Columns, with_block};
use super::{Block, Interleaved};
use crate::bits::{flip, low_mask, word_at};
use crate::channel::{Hit, Sampler, Stream};
use crate::error::ensure;
use crate::limits::MAX_SHOTS;
use crate::simd::{self, Aligned, Kernel, Narrow, Vector};
use crate::{Control, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

impl Interleaved {
    /// Counts the `shots` that the decoder for blocks of burst length `burst` fails to correct.
    pub fn count_failures(
        &self,
        burst: usize,
        sampler: &Sampler,
        shots: Range<u64>,
        control: &Control,
    ) -> Result<u64> {
        ensure!(sampler.n() == self.n(), "the sampler and the code differ in size");
        ensure!(shots.end <= MAX_SHOTS, "a seed has at most 2^62 shots");
        let block = self.block(burst)?;
        // As many shots as stay in cache, and at least enough to fill a vector.
        let vector = if self.is_narrow() { 64 } else { 512 };
        let cached = 1 << ((1 << 20) / self.n()).clamp(1, vector).ilog2();
        let lanes = vector.div_ceil(self.k).next_power_of_two().max(cached);
        let failures = AtomicU64::new(0);
        control.for_each(
            sampler.pieces(shots, usize::MAX),
            || {
                Ok((
                    Aligned::large(3 * self.n() * lanes, control)?,
                    tile::scratch(self.m, self.is_narrow(), control)?,
                ))
            },
            |(tile, scratch), piece| {
                let count = piece.end - piece.start;
                let fused = Fused {
                    block,
                    k: self.k,
                    lanes,
                    stream: &mut sampler.stream(piece),
                    tile,
                    scratch,
                };
                let failed =
                    if self.is_narrow() { fused.run::<Narrow>() } else { simd::dispatch(fused) };
                failures.fetch_add(failed, Relaxed);
                control.advance(count)
            },
        )?;
        Ok(failures.into_inner())
    }
}

struct Fused<'a, 'b> {
    block: Block,
    k: usize,
    /// Shots in a tile: a power of two. A shot without a hit cannot fail, and takes no lane.
    lanes: usize,
    stream: &'a mut Stream<'b>,
    /// Three tiles in a row, for X, Y and Z, so that a hit sets one bit. Zero between calls.
    tile: &'a mut Aligned,
    scratch: &'a mut Aligned,
}

impl Kernel for Fused<'_, '_> {
    type Output = u64;
    #[inline(always)]
    fn run<V: Vector>(self) -> u64 {
        let Self { block, k, lanes, stream, tile, scratch } = self;
        let (n, width) = (block.m * k, k * lanes);
        let mut failures = 0;
        while scatter(stream, tile.view(), n, lanes) > 0 {
            let failed = if width.is_multiple_of(V::BITS) {
                failed_lanes::<V, true>(block, width, tile.view(), scratch)
            } else {
                failed_lanes::<V, false>(block, width, tile.view(), scratch)
            };
            tile.view::<u8>().fill(0);
            // Bit `j` of the vector belongs to lane `j mod lanes`.
            for first in (0..lanes).step_by(64) {
                let copies =
                    (first..V::BITS).step_by(lanes).map(|bit| word_at(failed.words(), bit));
                failures += u64::from(
                    (copies.fold(0, |any, word| any | word) & low_mask(lanes)).count_ones(),
                );
            }
        }
        failures
    }
}

/// Draws up to `lanes` shots that have a hit into the tile, and returns how many there were.
/// It is compiled on its own, so that its loop has the registers to itself.
#[inline(never)]
fn scatter(stream: &mut Stream, tile: &mut [u64], n: usize, lanes: usize) -> usize {
    #[inline(always)]
    fn fill(stream: &mut Stream, tile: &mut [u64], n: usize, lanes: usize) -> usize {
        stream.take(
            lanes,
            #[inline(always)]
            |Hit { lane, qubit, pauli, .. }| {
                let plane = pauli * n + qubit;
                if lanes == 512 {
                    // Any order of the lanes will do. In this one, successive shots touch different words.
                    tile[8 * plane + lane % 8] |= 1 << (lane / 8 % 64);
                } else {
                    flip(tile, plane * lanes + lane);
                }
            },
        )
    }
    if lanes == 512 {
        simd::tuned!(fill(stream, tile, n, 512))
    } else {
        simd::tuned!(fill(stream, tile, n, lanes))
    }
}

#[inline(always)]
fn failed_lanes<V: Vector, const WHOLE: bool>(
    block: Block,
    width: usize,
    tile: &[u8],
    scratch: &mut Aligned,
) -> V {
    let mut failed = V::zero();
    with_block!(block, scratch, [x, z, word, marks] => {
        let m = block.m;
        for vector in 0..width.div_ceil(V::BITS) {
            let columns = Columns::<V, WHOLE>::new(width, vector * V::BITS);
            for i in 0..m {
                let y = columns.load(tile, m + i);
                (x[i], z[i]) = (columns.load(tile, i) | y, columns.load(tile, 2 * m + i) | y);
            }
            block.syndrome(x, z, word);
            block.correct(word, x, z, marks);
            let [logical_x, logical_z] = block.class(x, z);
            failed = failed | ((logical_x | logical_z) & columns.inside);
        }
    });
    failed
}
