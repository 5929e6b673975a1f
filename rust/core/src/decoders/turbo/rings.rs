//! The beam in a *ring*: a shot in which every block is in doubt, as after bursts that cover many rows.
//!
//! No block can start the beam with a known error. So one block lists its likely errors as *origins*, and
//! a path must come round to its own origin. Eleven hits are too many for a [[60,13]] block: some 400
//! errors of that weight have its syndrome. But only the true one goes on in the next blocks.
//!
//! The list may lack the true error. So the beam is begun at other blocks too, one of which may have
//! fewer hits. A try that falls behind chance is given up after a few steps.

use super::runs::{Run, RunScratch};
use super::session::share_beside;
use super::{TurboDecoder, TurboSession};
use crate::decoders::ordered_statistics::OrderedStatistics;
use crate::decoders::rating::both;
use crate::decoders::tuning::*;
use crate::decoders::{Geometry, Scorer, Shot};
use crate::{Result, bits};

impl TurboSession<'_> {
    /// Chooses the answers of all blocks. The `surest` is tried first, and gets the confidence of all.
    pub(super) fn settle_ring(&mut self, surest: usize, scratch: &mut RunScratch) -> Result<()> {
        let depth = self.decoder.syndromes.depth;
        let (tries, mut confidence, mut agreeing) = (RING_TRIES.min(depth), 1.0, 0);
        'tries: for attempt in 0..tries {
            let run =
                Run { first: (surest + attempt * depth / tries) % depth, count: depth, depth };
            self.begin(run, attempt == 0, scratch)?;
            // If a ring has missed its origin, then in every block it has missed the true error.
            let log_unseen =
                self.find_origins(run.first)? + self.blocks.log_share(run.blocks().skip(1));
            for place in 0..depth {
                if attempt > 0
                    && place >= TRIAL_STEPS
                    && self.lead(run, place, scratch) < LEAST_LEAD
                {
                    continue 'tries;
                }
                self.step(run, place, scratch)?;
            }
            let verdict = self.finish(run, scratch)?;
            if verdict.is_new {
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

    /// Fills the pool of `alone` for the first block of a ring, which has no neighbour to trust. A long
    /// burst is too unlikely for step 1, so this digs deeper and tries every window as well. Returns
    /// the log probability of the errors that remain unseen.
    fn find_origins(&mut self, block: usize) -> Result<f64> {
        let Self { decoder, alone, erasing, blocks, syndromes, .. } = self;
        let syndrome = &syndromes[block * decoder.syndromes.stride()..];
        let Some(erasing) = erasing.as_mut().filter(|_| blocks.has_erasures(block)) else {
            alone.glance(syndrome)?;
            let log_unseen = alone.dig(BELOW_FLOOR)?;
            return try_windows(decoder, &mut alone.shot, blocks.errors(block))
                .map(|()| log_unseen);
        };
        erasing.alone.solve([syndrome, bits::as_bytes(blocks.erased(block))], true, 1)?;
        let told = &mut erasing.alone.told;
        told.shrink()?;
        try_windows(decoder, &mut told.shot, blocks.errors(block))?;
        std::mem::swap(&mut alone.shot.pool, &mut told.shot.pool);
        Ok(told.log_unseen)
    }
}

/// Offers the errors that a block has `kept`, and the solutions in every window of its qubits.
fn try_windows<'a>(
    decoder: &TurboDecoder,
    shot: &mut Shot<impl Scorer>,
    kept: impl Iterator<Item = &'a [u64]>,
) -> Result<()> {
    kept.for_each(|error| shot.pool.offer(error, shot.scorer.log_probability(error)));
    shot.pool.offer(&shot.operator, shot.scorer.log_probability(&shot.operator));
    let (&Geometry { n, r, .. }, [x, z, y]) = (&*shot.geometry, decoder.channel.shares);
    let mut ordered = OrderedStatistics::new(&shot.geometry)?;
    // A trap has room for both letters of r / 2 qubits, or for one letter of nearly r.
    let widths = [r.div_ceil(2), r * ONE_LETTER_EIGHTHS / 8];
    for width in &widths[..1 + usize::from(decoder.channel.is_biased())] {
        let starts = n + 1 - width;
        for start in (0..starts).step_by(starts.div_ceil(decoder.search.rounds().max(1))) {
            shot.control.check()?;
            let clean =
                |qubit: usize| if (start..start + width).contains(&qubit) { 0.0 } else { 1e6 };
            ordered.rank(&shot.geometry, |qubit| [clean(qubit), x, z, y], None);
            ordered.search(shot, &[])?;
        }
    }
    Ok(())
}
