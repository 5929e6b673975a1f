//! Gives each block a lane, row after row.
//!
//! A *run* is some neighbouring blocks of one row whose lanes lie in one word of a plane. At depth 100,
//! the first word has the blocks 0 to 63 of row 0. The second has two runs: the blocks 64 to 99 of row 0,
//! and the blocks 0 to 27 of row 1. Bit `i` of a run's blocks is one stretch of the row, so a shift moves
//! it into plane `i`.

use super::{Layout, Plane, PlaneWorker};
use crate::bits::{bits_at, low_mask, merge_at};
use crate::simd::transpose::ROWS;
use crate::{Control, Result, simd};
use bytemuck::Zeroable;

/// The lanes between two checks for an interruption.
const BETWEEN_CHECKS: usize = 16 * ROWS;

struct Run {
    row: usize,
    first_block: usize,
    /// The word of a plane that has its lanes, the first of them in that word, and a bit for each block.
    word: usize,
    shift: usize,
    mask: u64,
}

pub(super) struct AcrossBlocks<'a> {
    layout: Layout,
    worker: PlaneWorker<'a>,
    given: Vec<Plane>,
    found: Vec<Plane>,
    runs: Vec<Run>,
}

impl<'a> AcrossBlocks<'a> {
    pub(super) fn new(layout: Layout, worker: PlaneWorker<'a>) -> Result<Self> {
        let given = Plane::zeros(layout.input + worker.spares)?;
        let found = Plane::zeros(layout.output)?;
        Ok(Self { layout, worker, given, found, runs: Vec::new() })
    }

    /// Maps a row for each flag.
    pub(super) fn map(
        &mut self,
        input: &[u8],
        output: &mut [u8],
        flags: &mut [u8],
        control: &Control,
    ) -> Result<()> {
        let blocks = flags.len() * self.layout.depth;
        output.fill(0);
        flags.fill(1);
        for first in (0..blocks).step_by(ROWS) {
            self.list_runs(first, ROWS.min(blocks - first));
            simd::tuned!(self.map_runs(input, output, flags));
            if (first + ROWS).is_multiple_of(BETWEEN_CHECKS) {
                control.check()?;
            }
        }
        Ok(())
    }

    /// Gives lanes to `count` blocks from `first` on, where the blocks of all the rows are numbered in turn.
    fn list_runs(&mut self, first: usize, count: usize) {
        let depth = self.layout.depth;
        let (mut row, mut block, mut lane) = (first / depth, first % depth, 0);
        self.runs.clear();
        while lane < count {
            let length = (64 - lane % 64).min(depth - block);
            let (word, shift, mask) = (lane / 64, lane % 64, low_mask(length));
            self.runs.push(Run { row, first_block: block, word, shift, mask });
            (lane, block) = (lane + length, block + length);
            if block == depth {
                (row, block) = (row + 1, 0);
            }
        }
    }

    #[inline(always)]
    fn map_runs(&mut self, input: &[u8], output: &mut [u8], flags: &mut [u8]) {
        let Self { layout, worker, given, found, runs } = self;
        let ((from, to), depth) = (layout.shape().strides(), layout.depth);
        let inputs = &mut given[..layout.input];
        inputs.fill(Plane::zeroed());
        for &Run { row, first_block, word, shift, mask } in &*runs {
            let mut bit = 8 * row * from + first_block;
            for plane in &mut *inputs {
                plane.0[word % 8] |= (bits_at(input, bit) & mask) << shift;
                bit += depth;
            }
        }
        let flagged = (worker.run)(given, found);
        for &Run { row, first_block, word, shift, mask } in &*runs {
            let mut bit = 8 * row * to + first_block;
            for plane in &*found {
                merge_at(output, bit, plane.0[word % 8] >> shift & mask);
                bit += depth;
            }
            flags[row] &= u8::from(flagged.0[word] >> shift & mask == mask);
        }
    }
}
