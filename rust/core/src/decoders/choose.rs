//! Every choice of the Markov decoder's method, with its thresholds.

use crate::limits::MAX_TRELLIS_STATES;

/// The trellis has 2^m states for a block of m qubits, and takes any block of up to this size.
const SHORT_BLOCK: usize = 11;
/// It takes blocks of up to this size too, unless the whole code is short.
const LONGEST_BLOCK: usize = 13;
/// On a code of up to so many qubits, the search of the whole is as good as that trellis, and far faster.
const SHORT_CODE: usize = 64;
/// Up to this many qubits, a search of the whole code is about as good as passing evidence between its
/// blocks, and much faster under long bursts.
const SEARCHED_WHOLE: usize = 72;
/// A code of up to so many qubits has all its errors added up. A table of 4^11 takes a second and 200 MiB.
pub(super) const SUMMED_QUBITS: usize = 11;
/// With hints, so has a syndrome of at most 2 to this power errors. That is exact, and each step doubles its time.
const SUMMED_DIMENSIONS: usize = 14;

/// A sparse code of up to so many qubits has a judge. Past that it would take long to set up and to rate a shot.
pub const JUDGED_QUBITS: usize = 160;
/// A sparse code is degenerate if a tenth of its checks have at most this weight.
const DEGENERATE_WEIGHT: usize = 6;
/// A stretch of interleaved blocks has about so many qubits, and at least so many blocks. A wider one loses less
/// at its ends, and takes more memory.
const STRETCH_QUBITS: usize = 1 << 12;
const STRETCH_BLOCKS: usize = 4;

/// How the blocks of a code are decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// All together, by `trellis/`.
    Trellis,
    /// By `beliefs/`.
    Lanes,
    /// As one block, by `block.rs`.
    Whole,
    /// One by one, by `turbo/`.
    Blocks,
}

impl Layout {
    /// For `depth` blocks of `m` qubits, which may be of the paper's family. `is_apart` says that the shots
    /// have hints and the qubits are independent, so that nothing is lost by taking the blocks apart.
    pub fn of<E>(
        [m, depth]: [usize; 2],
        is_paper: bool,
        is_apart: bool,
        is_sparse: impl FnOnce() -> Result<bool, E>,
    ) -> Result<Self, E> {
        let n = m.saturating_mul(depth);
        let longest = if n > SHORT_CODE { LONGEST_BLOCK } else { SHORT_BLOCK };
        Ok(if is_paper && !is_apart && m <= longest && depth <= MAX_TRELLIS_STATES >> m {
            Self::Trellis
        } else if m > SUMMED_QUBITS && is_sparse()? {
            Self::Lanes
        } else if depth == 1 || (!is_apart && n <= SEARCHED_WHOLE) {
            Self::Whole
        } else {
            Self::Blocks
        })
    }
}

/// What users see of these choices. The last three are the ways in which `block.rs` treats a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Trellis,
    /// Block by block, where the channel has memory and where it has none.
    Turbo,
    Blocks,
    /// Most checks are light.
    Beliefs,
    /// The table has every error.
    Table,
    /// The code looks like a random one, so traps find the answer and its rivals.
    Traps,
    /// The code has a few light operators. Traps find an error, and guided rounds find its neighbours.
    Guided,
}

impl Method {
    pub(super) fn of_block(n: usize, budget: usize, has_light: bool, is_judge: bool) -> Self {
        match has_light {
            _ if is_judge => Self::Beliefs,
            _ if lists_all(n, budget) => Self::Table,
            false => Self::Traps,
            true => Self::Guided,
        }
    }
}

/// For a sparse code whose checks have these weights.
pub(super) fn is_degenerate(weights: impl ExactSizeIterator<Item = usize>) -> bool {
    weights.len() <= 10 * weights.filter(|&weight| weight <= DEGENERATE_WEIGHT).count()
}

/// The blocks in each stretch, for `depth` sparse blocks of `m` qubits.
pub(super) fn stretch_width([m, depth]: [usize; 2]) -> usize {
    depth.div_ceil(depth.div_ceil((STRETCH_QUBITS / m).max(STRETCH_BLOCKS)))
}

/// Whether the table of a code on `n` qubits has every error.
pub(super) fn lists_all(n: usize, budget: usize) -> bool {
    n <= SUMMED_QUBITS && 2 * n <= budget.ilog2() as usize
}

/// Whether a shot with hints has all its `2^dimensions` errors added up.
pub(super) fn is_small(n: usize, dimensions: usize, budget: usize) -> bool {
    (n <= SUMMED_QUBITS || dimensions <= SUMMED_DIMENSIONS) && dimensions <= budget.ilog2() as usize
}

#[test]
fn hints_on_independent_qubits_take_the_blocks_apart() {
    let of = |sizes, is_paper, is_apart| Layout::of::<()>(sizes, is_paper, is_apart, || Ok(false));
    assert_eq!(
        [[5, 7], [17, 4]].map(|s| of(s, true, false)),
        [Ok(Layout::Trellis), Ok(Layout::Whole)]
    );
    assert_eq!(
        [[5, 7], [5, 1]].map(|s| of(s, true, true)),
        [Ok(Layout::Blocks), Ok(Layout::Whole)]
    );
}

#[test]
fn sparse_blocks_take_the_lanes_in_even_stretches_unless_a_table_holds_them() {
    let of = |sizes| Layout::of::<()>(sizes, false, false, || Ok(true)).unwrap();
    assert_eq!(
        [[144, 1], [144, 900], [7, 900]].map(of),
        [Layout::Lanes, Layout::Lanes, Layout::Blocks]
    );
    assert_eq!([[500, 8], [500, 9], [16_000, 9]].map(stretch_width), [8, 5, 3]);
}
