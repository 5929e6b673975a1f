//! The beam in a *ring*: a shot in which every block is in doubt, as after bursts that cover many rows.
//!
//! No block can start the beam with a known error. So one block lists its likely errors as *origins*, and
//! a path must come round to its own origin. Eleven hits are too many for a [[60,13]] block: some 400
//! errors of that weight have its syndrome. But only the true one goes on in the next blocks.
//!
//! The list may lack the true error. So the beam is begun at other blocks too, one of which may have
//! fewer hits. A try that falls behind chance is given up after a few steps.

use super::blocks::Run;
use super::session::{TurboSession, share_beside};
use crate::Result;
use crate::decoders::problem::Hints;
use crate::decoders::rating::{Effort, both};
use crate::decoders::tuning::*;

impl TurboSession<'_> {
    /// Chooses the answers of all blocks. The `surest` is tried first, and gets the confidence of all.
    pub(super) fn settle_ring(&mut self, surest: usize, hints: &Hints) -> Result<()> {
        let depth = self.decoder.syndromes.depth;
        let tries = depth.min((RING_TRIES as f64 * self.hope + 0.5) as usize);
        let (mut confidence, mut agreeing) = (self.blocks.open_mut(surest).confidence, 0);
        'tries: for attempt in 0..tries {
            let run =
                Run { first: (surest + attempt * depth / tries) % depth, count: depth, depth };
            self.begin(run, attempt == 0 && !self.decoder.channel.is_biased())?;
            // If a ring has missed its origin, then in every block it has missed the true error.
            let log_unseen = self.find_origins(run.first, hints)?
                + self.blocks.log_share(run.blocks().skip(1))
                + self.decoder.block.plan.log_allowance * depth as f64;
            for place in 0..depth {
                let is_on_trial = attempt > 0 && place >= TRIAL_STEPS;
                if is_on_trial && self.lead(run, place) < -BELOW_FLOOR {
                    continue 'tries;
                }
                self.step(run, place)?;
            }
            let verdict = self.finish(run)?;
            if verdict.is_new || attempt == 0 {
                (confidence, agreeing) = (1.0, 0);
            }
            // A rival that one try has found is no less likely because the next try overlooks it.
            let seen = share_beside(log_unseen - verdict.log_all);
            (confidence, agreeing) = (both(verdict.confidence, seen).min(confidence), agreeing + 1);
            let is_confirmed = agreeing >= AGREEING_TRIES && verdict.found * seen >= RING_FOUND;
            if confidence >= RING_SETTLED || is_confirmed {
                break;
            }
        }
        self.blocks.open_mut(surest).confidence = confidence;
        Ok(())
    }

    /// Fills the pool for the first block of a ring, which has no neighbour to trust. A long burst is too
    /// unlikely for step 1, so this digs deeper and tries every window as well. Returns the log probability
    /// of the errors that remain unseen.
    fn find_origins(&mut self, block: usize, hints: &Hints) -> Result<f64> {
        let effort =
            if self.blocks.has_erasures(block) { Effort::Confidence } else { Effort::Rough };
        let syndrome = &self.syndromes[block * self.decoder.syndromes.stride()..];
        self.block.decode(syndrome, &self.blocks.hints(block, hints), effort)?;
        self.block.dig()?;
        self.offer_kept(block);
        Ok(self.block.log_unseen)
    }
}
