//! One shot from its syndrome to its correction, and what the three steps share.

use super::TurboDecoder;
use super::blocks::Blocks;
use super::erasing::Erasing;
use super::neighbours::Neighbours;
use super::runs::RunScratch;
use crate::bits::interleaving::GROUP;
use crate::decoders::guided::Guided;
use crate::decoders::likeliest::LikeliestSession;
use crate::decoders::rating::both;
use crate::decoders::tuning::{DOUBT_PER_P2, KEPT, MOST_DOUBT};
use crate::decoders::under_priors::{PriorScratch, Priors, Progress};
use crate::decoders::{Scorer, Shot};
use crate::{Control, Result, bits, memory, simd};

/// One thread's decoding of one shot after another.
pub(super) struct TurboSession<'a> {
    pub decoder: &'a TurboDecoder,
    pub alone: LikeliestSession<'a>,
    /// None if the rows have no erasures.
    pub erasing: Option<Erasing<'a>>,
    pub blocks: Blocks<'a>,
    pub neighbours: Neighbours,
    /// The block that is being visited, and the memory of its search. That is made on first use.
    pub shot: Shot<'a, Priors>,
    scratch: Option<PriorScratch>,
    /// The packed syndrome of every block, the corrections of a group of them, and one as words.
    pub syndromes: Vec<u8>,
    corrections: Vec<u8>,
    row: Vec<u64>,
}

impl<'a> TurboSession<'a> {
    pub(super) fn new(decoder: &'a TurboDecoder, control: &'a Control) -> Result<Self> {
        let (geometry, depth) = (decoder.block.geometry(), decoder.syndromes.depth);
        let kept = if decoder.search.is_exhaustive() { 0 } else { KEPT };
        Ok(Self {
            decoder,
            alone: decoder.block.start(control)?,
            erasing: None,
            blocks: Blocks::new(geometry, depth, kept)?,
            neighbours: Neighbours::new(decoder.channel, geometry.n, depth),
            shot: Shot {
                log_crowding: decoder.log_crowding,
                ..Shot::new(geometry, Priors::new(geometry.n), control)
            },
            scratch: None,
            syndromes: memory::filled(0, depth * decoder.syndromes.stride())?,
            corrections: memory::filled(0, GROUP * decoder.corrections.stride())?,
            row: vec![0; geometry.pure_errors.words()],
        })
    }

    /// Fills in the packed correction of a packed syndrome, and returns its confidence.
    pub(super) fn decode(
        &mut self,
        syndrome: &[u8],
        output: &mut [u8],
        rated: bool,
        runs: &mut RunScratch,
    ) -> Result<f64> {
        simd::tuned!(self.decoder.syndromes.split_all(syndrome, &mut self.syndromes));
        self.blocks.clear();
        let mut certain = 1.0;
        for block in 0..self.decoder.syndromes.depth {
            certain = both(certain, self.decode_alone(block, rated)?);
            if (block + 1) % GROUP == 0 {
                self.shot.control.check()?;
            }
        }
        self.sweep()?;
        self.settle_runs(runs)?;
        self.complete()?;
        simd::tuned!(self.write(output));
        Ok(self.blocks.open.iter().fold(certain, |all, open| both(all, open.confidence)))
    }

    /// Step 1. Returns the block's confidence, or 1 if it is opened and will get another.
    pub(super) fn decode_alone(&mut self, block: usize, rated: bool) -> Result<f64> {
        let if_erased = self.decode_erased(block)?;
        let Self { decoder, alone, erasing, blocks, syndromes, .. } = self;
        let syndrome = &syndromes[block * decoder.syndromes.stride()..];
        let is_final = decoder.is_step_one_final();
        let (confidence, answer, pool) = if let (Some(confidence), Some(erasing)) =
            (if_erased, erasing)
        {
            let Shot { operator, pool, .. } = &erasing.alone.told.shot;
            (confidence, operator, pool)
        } else {
            let confidence =
                if is_final { alone.decode(syndrome, rated)? } else { alone.glance(syndrome)? };
            (confidence, &alone.shot.operator, &alone.shot.pool)
        };
        blocks.set_answer(block, answer);
        if is_final || 1.0 - confidence <= (DOUBT_PER_P2 * decoder.p * decoder.p).min(MOST_DOUBT) {
            return Ok(confidence);
        }
        blocks.add(block, confidence, pool, decoder.p)?;
        Ok(1.0)
    }

    /// Makes `shot` that of an open block: its errors are weighed by the odds in `neighbours`.
    pub(super) fn load(&mut self, block: usize) -> Result<()> {
        self.shrink(block)?;
        let Self { blocks, neighbours, shot, .. } = self;
        shot.operator.copy_from_slice(blocks.answer(block));
        shot.pool.clear();
        simd::tuned!({
            shot.scorer.set_kept(shot.geometry.erased(), |qubit| neighbours.weights(qubit));
            for error in blocks.errors(block) {
                shot.pool.offer(error, shot.scorer.log_probability(error));
            }
        });
        shot.control.check()
    }

    /// Searches the block that was loaded last. See [`PriorSearch::search`].
    pub(super) fn search(
        &mut self,
        guided: Option<&Guided>,
        progress: &mut Progress,
        allowance: usize,
    ) -> Result<f64> {
        let scratch = match &mut self.scratch {
            Some(scratch) => scratch,
            empty => empty.insert(self.decoder.search.scratch(&self.shot.geometry)?),
        };
        self.decoder.search.search(&mut self.shot, guided, progress, allowance, scratch)
    }

    /// Interleaves the answers of the blocks.
    #[inline(always)]
    pub(super) fn write(&mut self, output: &mut [u8]) {
        let (layout, geometry) = (self.decoder.corrections, self.decoder.block.geometry());
        output.fill(0);
        for first in (0..layout.depth).step_by(GROUP) {
            let rows = &mut self.corrections[..GROUP.min(layout.depth - first) * layout.stride()];
            for (offset, row) in rows.chunks_exact_mut(layout.stride()).enumerate() {
                geometry.write(self.blocks.answer(first + offset), &mut self.row);
                bits::write_row(row, &self.row);
            }
            layout.join(rows, first, output);
        }
    }
}

/// The share of some errors, beside others that weigh `exp(log_ratio)` times as much. It is never 0.
pub(super) fn share_beside(log_ratio: f64) -> f64 {
    (1.0 + libm::exp(log_ratio)).recip().max(f64::MIN_POSITIVE)
}
