//! The confidence in the answers that the beam has given a run.
//!
//! The beam has weighed the paths that it kept. Three kinds of rival are not among them:
//!
//! - A block may know a rival that the beam dropped early.
//! - A block may have an error that was never found. Its own search estimates those.
//! - Two blocks side by side may both have another error, of so many hits that no search lists them.
//!   Each is negligible, but under heavy noise they are so many that they add up.

use super::blocks::Run;
use super::session::{TurboSession, share_below, share_beside};
use crate::decoders::problem::Shot;
use crate::decoders::rating::both;
use crate::decoders::tuning::{FEWEST_ROUNDS, PAIR_SLACK, SURE};
use crate::{Result, simd};
use libm::log;

/// What is known of the answers of a run.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    /// The probability that all their classes are right, and that the true errors were found at all.
    pub confidence: f64,
    pub found: f64,
    /// The log of the weight of all the paths.
    pub log_all: f64,
    /// Whether some block has another class than before.
    pub is_new: bool,
}

impl TurboSession<'_> {
    /// Takes the three kinds of rival into the beam's own verdict.
    pub(super) fn audit(&mut self, run: Run, mut verdict: Verdict) -> Result<Verdict> {
        let (mut by_blocks, mut by_pairs) = (1.0, 1.0);
        // A ring of two blocks has just one pair.
        let mut before = run.blocks().next_back().filter(|_| run.is_ring() && run.depth > 2);
        for block in run.blocks() {
            by_blocks = both(by_blocks, self.audit_block(block, &mut verdict)?);
            if let Some(before) = before.filter(|_| !self.decoder.block.plan.is_tiny()) {
                by_pairs = both(by_pairs, self.audit_pair(before, block));
            }
            self.blocks.open_mut(block).confidence = 1.0;
            before = Some(block);
        }
        // The beam and the blocks know many of the same rivals, so their doubts are not added.
        let confidence = both(both(verdict.confidence, verdict.found).min(by_blocks), by_pairs);
        Ok(Verdict { confidence, found: both(verdict.found, by_pairs), ..verdict })
    }

    /// Returns the confidence of a block, given the answers of the others. The beam saw the neighbours
    /// on one side alone, so this may find a far better error, which then becomes the answer.
    fn audit_block(&mut self, block: usize, verdict: &mut Verdict) -> Result<f64> {
        let mut progress = self.reload(block)?;
        self.block.resume(&mut progress, FEWEST_ROUNDS, false)?;
        let (Shot { geometry, pool, operator, .. }, blocks) = (&self.block.shot, &mut self.blocks);
        let log_unseen = self.block.log_unseen;
        let confidence_of = |error: &[u64]| pool.confidence(geometry.class(error), log_unseen);
        let best = pool.answer().unwrap_or(operator);
        if confidence_of(operator) < (1.0 - SURE) * confidence_of(best) {
            blocks.insist(block, best);
            verdict.is_new = true;
        }
        blocks.keep(block, pool);
        verdict.found = both(verdict.found, pool.share_found(log_unseen));
        Ok(confidence_of(blocks.answer(block)))
    }

    /// The probability that two blocks do not both have errors that are too unlikely to be listed. The
    /// block `second` must be the one that was loaded last.
    fn audit_pair(&mut self, first: usize, second: usize) -> f64 {
        let scored = |session: &Self, block: usize| {
            let noise = &session.block.shot.noise;
            (noise.log_probability(session.blocks.answer(block)), simd::tuned!(noise.log_moments()))
        };
        // The probability of the pair is that of the first answer, times that of the second given it.
        let (log_second, of_second) = scored(self, second);
        self.blocks.set_silent(second, true);
        simd::tuned!({
            self.neighbours.gather(first, &self.blocks);
            self.weigh(first);
        });
        self.blocks.set_silent(second, false);
        let (log_first, of_first) = scored(self, first);
        let moments = [0, 1].map(|i| of_first[i] + of_second[i]);
        let log_share = self.blocks.log_share([first, second].into_iter());
        // A syndrome has a great many errors that are less likely than its share, and seldom a likelier one.
        let log_unlisted = log(share_below(moments, log_share + PAIR_SLACK)) + log_share;
        share_beside(log_unlisted - log_first - log_second)
    }
}
