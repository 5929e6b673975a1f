//! The likeliest logical class of each block of an interleaved code, in linear time.
//!
//! The qubits of one block are far apart, so their errors are nearly independent. The bursts show
//! *between* blocks: at `p = 0.03` and `μ = 0.5`, a qubit is hit with probability 0.007 if neither
//! neighbour is, 0.5 if one is, and 0.97 if both are. So the blocks are decoded one by one, and tell
//! each other what they found. That is turbo equalisation.
//!
//! ```text
//! block 0    X . . . Z . . . . Y . .
//! block 1    Z . Y . X . X Z . X . Y     Seven hits are too many for a [[60,13]] block to be sure of.
//! block 2    . . Z . Y . . X . . . Z     But the blocks beside it foretell all except one.
//! ```
//!
//! 1. Each block is decoded alone, by `block.rs`, under the channel of every `depth`-th qubit.
//!    Most blocks are then *certain*, and are never looked at again. The others are *open*.
//! 2. *Sweeps* go to and fro over the open blocks (`sweeps.rs`). Each block takes priors from its
//!    neighbours (`neighbours.rs`), searches under them, and gives its neighbours new
//!    evidence (`blocks.rs`).
//! 3. Where blocks side by side are still in doubt, a beam search chooses their classes together
//!    (`runs.rs` and `rings.rs`), by the exact probability of the whole error (`links.rs`). `audit.rs`
//!    rates its choice.
//!
//! Every step does a bounded amount of work for each block. The confidence of a shot is the product of
//! the confidences of its blocks and runs. Where the qubits are independent, step 1 is all there is to do.
//!
//! A block that has lost qubits goes through the steps as the smaller problem of `erasure.rs`. An erased
//! qubit gives no evidence, so its neighbours hear from the qubits beyond it. A qubit's priors count as
//! evidence, for its own block and for the others.

mod audit;
mod beam;
mod blocks;
mod links;
mod neighbours;
mod rings;
mod runs;
mod session;
mod sweeps;

use super::block::BlockDecoder;
use super::choose::Method;
use super::problem::Model;
use super::rating::{About, Effort, RatingDecoder, Session, both};
use super::recent::with_cache;
use crate::batch::{RowMap, Shape};
use crate::bits::interleaving::Interleaving;
use crate::channel::Channel;
use crate::error::ensure;
use crate::limits::MAX_QUBITS;
use crate::quantum::Stabilizer;
use crate::{Control, Result};
use session::TurboSession;
use std::sync::Arc;

pub struct TurboDecoder {
    block: BlockDecoder,
    /// It is softened, so that every error is possible.
    channel: Channel,
    /// Whether there is nothing to pass between the blocks, or no budget for a search.
    is_step_one_final: bool,
    /// The channel on as many neighbouring qubits as a block has.
    stretch: Model,
    syndromes: Interleaving,
}

impl TurboDecoder {
    /// For `depth` interleaved copies of `block`. The other arguments are those of
    /// [`BlockDecoder::new`], and `budget` holds for each block.
    pub fn new(
        block: &Stabilizer,
        depth: usize,
        bursts: Option<Arc<dyn RowMap>>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        let fits = (2..=MAX_QUBITS / block.n).contains(&depth);
        ensure!(fits, "expected two blocks or more, and at most {MAX_QUBITS} qubits");
        let (syndromes, stretch) =
            (Interleaving { width: block.r, depth }, Model::new(channel, block.n));
        let block = BlockDecoder::new(block, bursts, &channel.every(depth), budget, control)?;
        let has_search = block.plan.rounds > 0 || block.plan.is_tiny();
        let is_step_one_final = stretch.is_independent || !has_search;
        Ok(Self { block, channel: stretch.channel, stretch, syndromes, is_step_one_final })
    }
}

impl RatingDecoder for TurboDecoder {
    fn about(&self) -> About {
        let (block, plan, depth) = (self.block.about(), &self.block.plan, self.syndromes.depth);
        // As in `block.rs`, even a chunk of the hardest shots ends soon.
        let Shape { input, output, chunk } = block.shape;
        let work = if plan.is_tiny() { 0 } else { plan.rounds * plan.cost };
        let chunk = (chunk.min((1 << 25) / (work + 1)) / depth).max(1);
        About {
            shape: Shape { input: input * depth, output: output * depth, chunk },
            method: if self.is_step_one_final { Method::Blocks } else { Method::Turbo },
            is_complete: self.stretch.is_independent && block.is_complete,
            weighs_exactly: self.stretch.is_independent && block.weighs_exactly,
            weighs_hinted_exactly: self.stretch.is_independent && block.weighs_hinted_exactly,
        }
    }

    fn session<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Session<'a>> {
        let mut session = TurboSession::new(self, control)?;
        Ok(with_cache(self.about().shape, move |syndrome, hints, output| {
            let certain = session.start(syndrome, hints, effort)?;
            session.sweep(hints)?;
            let mut together = session.not_all_wrong();
            match session.cut(together) {
                None => {}
                Some((cut, false)) => session.settle_runs(cut)?,
                // A ring weighs the rivals that go through all the blocks.
                Some((surest, true)) => {
                    session.settle_ring(surest, hints).map(|()| together = 1.0)?
                }
            }
            Ok(both(both(certain, together), session.write(output)?))
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;
    use crate::decoders::{Confidences, DEFAULT_BUDGET};

    fn five_qubit_blocks(depth: usize, p: f64, mu: f64) -> TurboDecoder {
        // These are the generators of the paper's block, so its kernels give the syndromes.
        let block = code(&["YZIZY", "IXZZX", "ZZXIX", "ZIZYY"], &["ZIIZX", "ZZZZZ"]);
        let channel = markov(p, mu);
        TurboDecoder::new(&block, depth, None, &channel, DEFAULT_BUDGET, &Control::new(1)).unwrap()
    }

    #[test]
    fn every_syndrome_of_two_blocks_gets_about_the_confidence_of_the_exact_trellis() {
        let turbo = Confidences(Arc::new(five_qubit_blocks(2, 0.05, 0.6)));
        let exact = Confidences(Arc::new(trellis(2, 0.05, 0.6)));
        let code = Interleaved::new(5, 1, 2).unwrap();
        for syndrome in 0..1 << 8 {
            let [(found, confidence), (best, expected)] =
                [&turbo, &exact].map(|map| mapped(map, syndrome));
            assert_eq!(mapped(&code.syndromes(), found).0, syndrome);
            if expected > 0.5 {
                assert_eq!(mapped(&code.classes(), found ^ best).0, 0, "{syndrome}");
                assert!((confidence - expected).abs() < 0.1, "{syndrome}: {confidence} {expected}");
            }
        }
    }

    #[test]
    fn the_neighbours_change_an_answer_just_where_the_channel_has_memory() {
        // X on the qubits 1 to 4 hits block 1 twice. Alone, that block would answer with Z on qubit 10.
        let (run, apart) = (0b11110, 0b01100 | 1 << (15 + 10));
        let syndrome = mapped(&Interleaved::new(5, 1, 3).unwrap().syndromes(), run).0;
        for (mu, expected) in [(0.5, run), (0.0, apart)] {
            let decoder = five_qubit_blocks(3, 0.03, mu);
            assert_eq!(decoder.about().is_complete, mu == 0.0);
            assert_eq!(mapped(&Confidences(Arc::new(decoder)), syndrome).0, expected);
        }
    }
}
