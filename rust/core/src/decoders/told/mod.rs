//! Decoders that are *told* something about each shot: which qubits were erased, or each qubit's priors.
//!
//! Nothing here is made in advance for one noise. A shot is decoded in these steps:
//!
//! 1. `erasure.rs` takes the erased qubits out. With no other noise, that is all there is to do.
//! 2. A small code has all its errors added up (`exhaustive.rs`).
//! 3. Any other tries the errors of up to three hits (`nearby.rs`), which answers most shots.
//! 4. Rounds of ordered statistics look further: those of `under_priors` if the qubits are independent
//!    (`independent.rs`), and those of `clusters.rs` if the noise has memory (`chain.rs`).
//! 5. In a code with light operators, the guided search visits the neighbours of the best error.
//!
//! As in `likeliest.rs`, the errors that were not tried have some probability `U`, and a syndrome gets
//! about `U / 2^r` of it. But `r` now counts only the checks that the erasures leave. In a [[60,13]] code
//! that has lost 9 qubits, 29 are left. If the other qubits are hit at 1% and the syndrome is explained
//! without them, that has the probability 0.6, against `0.4 / 2^29` for all its rivals.
//!
//! A row that goes into such a decoder has the packed syndrome, then the packed erasures, and then any
//! priors. Each part starts on a byte.

mod chain;
mod clusters;
mod crowding;
mod exhaustive;
mod independent;
mod nearby;
mod routed;
mod session;

use super::erasure::Signatures;
use super::guided::Guided;
use super::rating::MAX_BUDGET;
use super::tuning::{SUMMED_DIMENSIONS, SUMMED_QUBITS, TO_ANSWER};
use super::under_priors::PriorSearch;
use super::{Geometry, Scorer};
use crate::batch::Shape;
use crate::error::ensure;
use crate::quantum::Stabilizer;
use crate::{Control, Result};
pub(super) use chain::{ChainDecoder, ChainSession};
use crowding::Crowding;
pub use independent::{IndependentDecoder, Source};
pub use routed::Routed;

/// The most hits of the errors that step 3 tries.
const NEAR: usize = 3;
/// The blocks that a worker decodes between two reports of progress.
const CHUNK: usize = 64;

/// The noise of one shot, on the qubits that were not erased.
pub(crate) trait Noise: Scorer {
    /// The places of the error around which the search begins.
    fn centre(&self) -> impl Iterator<Item = usize>;
    /// The probabilities that an error differs from the centre on 0, 1, … [`NEAR`] qubits, and on more.
    fn distances(&self) -> [f64; NEAR + 2];
    /// A limit on the log probability of any one error that differs on more than so many qubits.
    fn log_ceiling_beyond(&self, distance: usize) -> f64;
    /// The shares of X, Z and Y in the hits.
    fn shares(&self) -> [f64; 3];
}

/// What the told decoders know of a code. It holds nothing of any noise.
pub struct ToldSearch {
    pub(super) geometry: Geometry,
    pub(super) signatures: Signatures,
    /// The generators and then the logical operators, if the code is small enough to add up its errors.
    normalizer: Option<Vec<u64>>,
    guided: Option<Guided>,
    under_priors: PriorSearch,
    crowding: Option<Crowding>,
    budget: usize,
}

impl ToldSearch {
    /// `budget` is about the most solutions tried for one shot.
    pub fn new(code: &Stabilizer, budget: usize, control: &Control) -> Result<Self> {
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        let (geometry, dimensions) = (Geometry::new(code, control)?, code.operators.rows());
        let is_summed = (code.n <= SUMMED_QUBITS || dimensions <= SUMMED_DIMENSIONS)
            && dimensions <= budget.ilog2() as usize;
        let guided = Guided::new(code, &geometry, if is_summed { 0 } else { budget }, control)?;
        // The beliefs of a sparse code need no allowance for crowding.
        let is_sparse = guided.as_ref().is_some_and(Guided::has_beliefs);
        let crowding = (!is_sparse).then(|| Crowding::new(&geometry, control)).transpose()?;
        Ok(Self {
            signatures: Signatures::new(code)?,
            normalizer: is_summed.then(|| geometry.operators_of(code)),
            under_priors: PriorSearch::new(code, &geometry, budget, TO_ANSWER),
            geometry,
            guided,
            crowding,
            budget,
        })
    }
}

/// Where the parts of a told row are, for a code of `n` qubits and `r` checks.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub n: usize,
    pub r: usize,
}

impl Layout {
    /// The shape of a decoder whose rows end in so many bytes of priors, and which has `depth` blocks.
    pub(super) fn shape(self, priors: usize, depth: usize) -> Shape {
        let input = 8 * (self.r.div_ceil(8) + self.n.div_ceil(8) + priors);
        Shape { input, output: 2 * self.n, chunk: (CHUNK / depth).max(1) }
    }

    /// The syndrome, the erasures and the priors of a row. Each runs on to the end of the slice.
    #[inline(always)]
    pub(super) fn parts(self, row: &[u8]) -> [&[u8]; 3] {
        let erased = &row[self.r.div_ceil(8)..];
        [row, erased, &erased[self.n.div_ceil(8)..]]
    }
}

/// The chance that so many guesses are all right. It is never 0.
pub(super) fn chance_of(guesses: usize) -> f64 {
    libm::scalbn(1.0, -(guesses.min(1022) as i32))
}
