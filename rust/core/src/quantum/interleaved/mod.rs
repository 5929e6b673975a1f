//! The interleaved family: `k` blocks of `m` qubits, where qubit `ik + j` is row `i` of block `j`.
//!
//! The kernels work on a *tile*: a bit string in which bit `qubit * S + s` belongs to shot `s` of
//! `S`. A tile is one shot of the same code with `kS` blocks, so one loop serves a single long shot
//! (`S = 1`, the packed row itself) and many short ones (`S = 512`, the transposed rows).

mod block;
mod five;
mod rows;
mod simulate;
mod tile;

use crate::Result;
use crate::error::ensure;
use crate::limits::MAX_QUBITS;
use block::Block;
pub use rows::InterleavedMap;
use tile::Operation;

/// The code with `g = 1 + X^k + … + X^((m-1)k)` and the shift `ck`.
#[derive(Debug, Clone, Copy)]
pub struct Interleaved {
    pub(crate) m: usize,
    pub(crate) c: usize,
    pub(crate) k: usize,
}

impl Interleaved {
    pub fn new(m: usize, c: usize, k: usize) -> Result<Self> {
        ensure!(
            c >= 1 && k >= 1 && m >= 5 && c <= (m - 1) / 4,
            "need c >= 1, k >= 1 and m >= 4c + 1"
        );
        ensure!(m.saturating_mul(k) <= MAX_QUBITS, "the limit is {MAX_QUBITS} qubits");
        Ok(Self { m, c, k })
    }

    fn n(&self) -> usize {
        self.m * self.k
    }

    fn block(&self, burst: usize) -> Result<Block> {
        ensure!(burst <= self.c, "a block corrects at most c = {} qubits, not {burst}", self.c);
        Ok(Block { m: self.m, c: self.c, b: burst })
    }

    /// Whether a vector for each row of a block would take too much memory.
    fn is_narrow(&self) -> bool {
        self.m > 1 << 15
    }

    fn map(&self, operation: Operation) -> InterleavedMap {
        InterleavedMap { code: *self, block: Block { m: self.m, c: self.c, b: self.c }, operation }
    }

    /// Pauli rows to syndromes.
    pub fn syndromes(&self) -> InterleavedMap {
        self.map(Operation::Syndrome)
    }

    /// Pauli rows to their logical classes.
    pub fn classes(&self) -> InterleavedMap {
        self.map(Operation::Class)
    }

    /// Syndromes to corrections. `burst` is the burst length of one block.
    pub fn decoder(&self, burst: usize) -> Result<InterleavedMap> {
        Ok(InterleavedMap { block: self.block(burst)?, ..self.map(Operation::Decode) })
    }
}
