//! Runs the block kernel over a tile, one vector of blocks at a time.

use super::block::Block;
use crate::simd::{Aligned, Vector};
use crate::{Control, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Syndrome,
    Decode,
    Class,
}

/// Memory for the four arrays of `m` vectors that a block needs.
pub(super) fn scratch(m: usize, narrow: bool, control: &Control) -> Result<Aligned> {
    Aligned::large(4 * m * if narrow { 64 } else { 512 }, control)
}

#[inline(always)]
pub(super) fn split<V>(scratch: &mut [V], m: usize) -> [&mut [V]; 4] {
    let (x, rest) = scratch.split_at_mut(m);
    let (z, rest) = rest.split_at_mut(m);
    let (word, rest) = rest.split_at_mut(m);
    [x, z, word, &mut rest[..m]]
}

/// Evaluates the body on a block and its scratch arrays. The five-qubit block gets a copy with
/// constant sizes, which the compiler unrolls and keeps in registers.
macro_rules! with_block {
    ($block:ident, $scratch:expr, $arrays:pat => $body:expr) => {
        if $block == Block::FIVE_QUBIT {
            let ($block, mut local) = (Block::FIVE_QUBIT, [V::zero(); 20]);
            let $arrays = $crate::quantum::interleaved::tile::split(&mut local, 5);
            $body
        } else {
            let $arrays = $crate::quantum::interleaved::tile::split($scratch.view::<V>(), $block.m);
            $body
        }
    };
}
pub(super) use with_block;

/// One vector of columns in a tile whose rows have `width` bits. `WHOLE` says that the width is a
/// multiple of the vector's.
#[derive(Clone, Copy)]
pub(super) struct Columns<V, const WHOLE: bool> {
    width: usize,
    first: usize,
    /// The columns that lie inside the tile.
    pub inside: V,
}

impl<V: Vector, const WHOLE: bool> Columns<V, WHOLE> {
    #[inline(always)]
    pub(super) fn new(width: usize, first: usize) -> Self {
        Self { width, first, inside: if WHOLE { !V::zero() } else { V::prefix(width - first) } }
    }

    #[inline(always)]
    pub(super) fn load(self, tile: &[u8], row: usize) -> V {
        let bit = row * self.width + self.first;
        if WHOLE { V::load(tile, bit / 8) } else { V::load_bits(tile, bit) }
    }

    /// Writes rows from `row` on. Unless `WHOLE`, the tile must start out as zeros.
    #[inline(always)]
    fn store(self, tile: &mut [u8], row: usize, values: &[V]) {
        for i in 0..values.len() {
            let bit = (row + i) * self.width + self.first;
            if WHOLE {
                values[i].store(tile, bit / 8)
            } else {
                (values[i] & self.inside).merge_bits(tile, bit)
            }
        }
    }
}

/// Applies an operation to a tile of `width` blocks. Returns the OR, over its vectors, of the
/// blocks that the decoder could not explain.
#[inline(always)]
pub(super) fn run<V: Vector, const WHOLE: bool>(
    operation: Operation,
    block: Block,
    width: usize,
    input: &[u8],
    output: &mut [u8],
    scratch: &mut Aligned,
) -> V {
    let mut unexplained = V::zero();
    with_block!(block, scratch, [x, z, word, marks] => {
        let m = block.m;
        for vector in 0..width.div_ceil(V::BITS) {
            let columns = Columns::<V, WHOLE>::new(width, vector * V::BITS);
            if operation == Operation::Decode {
                for i in 0..m {
                    word[i] = if i + 1 < m { columns.load(input, i) } else { V::zero() };
                    (x[i], z[i]) = (V::zero(), V::zero());
                }
                unexplained = unexplained | (!block.correct(word, x, z, marks) & columns.inside);
                columns.store(output, 0, x);
                columns.store(output, m, z);
                continue;
            }
            for i in 0..m {
                (x[i], z[i]) = (columns.load(input, i), columns.load(input, m + i));
            }
            if operation == Operation::Syndrome {
                block.syndrome(x, z, word);
                columns.store(output, 0, &word[..m - 1]);
            } else {
                columns.store(output, 0, &block.class(x, z));
            }
        }
    });
    unexplained
}
