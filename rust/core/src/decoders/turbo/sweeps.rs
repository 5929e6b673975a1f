//! Step 2: passes evidence between the open blocks until they agree.
//!
//! A *visit* gives a block new priors, weighs the errors that it has kept, and searches for more if none
//! of them is convincing. A sweep visits each block whose search is not settled, or whose neighbours have
//! changed. A block's visits get longer each time, with 0, 2, 4, 8, … rounds, because a hard block often
//! becomes easy once its neighbours are decoded.
//!
//! Under heavy noise, some block nearly always has an error that no search could find. Such a shot is
//! *hopeless*, and gets just a few rounds.

use super::blocks::Open;
use super::session::{TurboSession, share_below};
use crate::decoders::block::{BlockSession, Progress};
use crate::decoders::problem::{Hints, Noise};
use crate::decoders::tuning::*;
use crate::{Result, simd};

impl TurboSession<'_> {
    /// The probability that `HOPEFUL_BLOCKS` blocks all have errors which a search could list, if each knew
    /// the block before it. Such an error is about as likely as one on as many neighbouring qubits.
    fn chance_of_success(&self, hints: &Hints) -> f64 {
        let (n, open) = (self.decoder.block.geometry.n, &self.blocks.open);
        let mut noise = Noise::new(&self.decoder.stretch, n);
        let (mut chance, apart) = (1.0, open.len().div_ceil(HOPEFUL_BLOCKS));
        for &Open { block, log_share, .. } in open.iter().step_by(apart) {
            noise.reset(self.blocks.packed_erased(block));
            if !hints.priors.is_empty() {
                noise.weigh(false, |qubit| hints.priors[block * n + qubit]);
            }
            chance *= 1.0 - share_below(noise.log_moments(), log_share - BELOW_UNSEEN);
        }
        chance
    }

    pub(super) fn sweep(&mut self, hints: &Hints) -> Result<()> {
        let is_lost = |open: &&Open| open.alone < 0.5;
        let is_grim =
            2 * self.blocks.open.iter().filter(is_lost).count() > self.decoder.syndromes.depth;
        let is_searched = is_grim && !self.decoder.block.plan.is_tiny();
        self.hope =
            if is_searched { (self.chance_of_success(hints) / FAIR_CHANCE).min(1.0) } else { 1.0 };
        for sweep in 0..MAX_SWEEPS {
            let (count, mut has_visited) = (self.blocks.open.len(), false);
            for slot in (0..count).map(|i| if sweep % 2 == 0 { i } else { count - 1 - i }) {
                let open = &self.blocks.open[slot];
                if !open.progress.is_settled || open.disturbance > QUIET {
                    self.visit(open.block)?;
                    has_visited = true;
                }
            }
            if !has_visited {
                break;
            }
        }
        Ok(())
    }

    /// Loads an open block under the present evidence of the others. Returns how far its search has gone.
    pub(super) fn reload(&mut self, block: usize) -> Result<Progress> {
        simd::tuned!(self.neighbours.gather(block, &self.blocks));
        self.load(block)?;
        let &mut Open { progress, disturbance, .. } = self.blocks.open_mut(block);
        // Rounds made under other priors covered other errors.
        Ok(Progress { log_missed: progress.log_missed * (1.0 - disturbance).max(0.0), ..progress })
    }

    fn visit(&mut self, block: usize) -> Result<()> {
        let mut progress = self.reload(block)?;
        let &mut Open { allowance, disturbance, .. } = self.blocks.open_mut(block);
        // All the visits to a block share its budget. Under the same priors, guided rounds would find the
        // same errors again.
        let share = (self.hope * THRIFT as f64).clamp(1.0 / THRIFT as f64, 1.0);
        let left = (self.decoder.block.plan.rounds as f64 * share) as usize - progress.spent;
        self.block.resume(&mut progress, allowance.min(left), disturbance > QUIET)?;
        progress.is_settled |= allowance >= left;

        let Self { blocks, block: BlockSession { shot, log_unseen, .. }, .. } = self;
        let (pool, answer) = (&shot.pool, shot.pool.answer().unwrap_or(&shot.operator));
        let open = blocks.open_mut(block);
        if shot.geometry.class(answer) != shot.geometry.class(&shot.operator) {
            open.alone = open.alone.min(1.0 - open.alone);
        }
        (open.progress, open.disturbance) = (progress, 0.0);
        open.allowance = allowance.saturating_mul(2).max(FIRST_ROUNDS);
        open.confidence = pool.confidence(shot.geometry.class(answer), *log_unseen);
        blocks.answer_mut(block).copy_from_slice(answer);
        blocks.keep(block, pool);
        let change = simd::tuned!(blocks.weigh(block, shot, *log_unseen));
        self.disturb(block, change);
        Ok(())
    }

    /// Tells the open blocks around one that its evidence has changed by so much.
    pub(super) fn disturb(&mut self, block: usize, change: f64) {
        let (channel, depth) = (&self.decoder.channel, self.decoder.syndromes.depth);
        for step in [1, depth - 1] {
            let (mut other, mut felt) = (block, change);
            for _ in 0..self.neighbours.reach.min(depth - 1) {
                other = (other + step) % depth;
                let mut doubt = 0.0;
                if let Some(slot) = self.blocks.slot(other) {
                    self.blocks.open[slot].disturbance += felt;
                    doubt = 1.0 - self.blocks.open[slot].confidence;
                }
                // Where hits show the state, news gets past a block only as far as that is in doubt.
                let is_hidden = channel.is_hidden() || self.blocks.has_erasures(other);
                felt *= channel.memory().abs() * if is_hidden { 1.0 } else { doubt };
                if felt < QUIET / 4.0 {
                    break;
                }
            }
        }
    }
}
