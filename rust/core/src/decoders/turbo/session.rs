//! What the steps of one shot share, and the first and the last of them.

use super::TurboDecoder;
use super::beam::Beam;
use super::blocks::Blocks;
use super::links::Links;
use super::neighbours::{Evidence, Neighbours};
use crate::bits::interleaving::GROUP;
use crate::channel::Square;
use crate::decoders::block::BlockSession;
use crate::decoders::problem::{Hints, Shot, read_letters};
use crate::decoders::rating::{Effort, both};
use crate::decoders::tuning::{DOUBT_PER_P2, KEPT, MOST_DOUBT};
use crate::{Control, Result, bits, memory, simd};

/// One thread's decoding of one shot after another.
pub(super) struct TurboSession<'a> {
    pub decoder: &'a TurboDecoder,
    /// It holds the block that is being visited.
    pub block: BlockSession<'a>,
    pub blocks: Blocks,
    pub neighbours: Neighbours,
    pub beam: Beam,
    pub links: Links,
    /// The matrices of each path of the beam's latest step, and of the step before.
    pub matrices: [Vec<Square>; 2],
    /// Whether the links have the evidence on the blocks ahead.
    pub looks_ahead: bool,
    /// From 1 for most shots, down to 0 for a hopeless one.
    pub hope: f64,
    /// The packed syndrome of every block.
    pub syndromes: Vec<u8>,
}

impl<'a> TurboSession<'a> {
    pub(super) fn new(decoder: &'a TurboDecoder, control: &'a Control) -> Result<Self> {
        let (geometry, depth) = (&decoder.block.geometry, decoder.syndromes.depth);
        let kept = if decoder.block.plan.is_tiny() { 0 } else { KEPT };
        Ok(Self {
            decoder,
            block: decoder.block.start(control)?,
            blocks: Blocks::new(geometry, depth, kept)?,
            neighbours: Neighbours::new(decoder.channel, geometry.n, depth),
            beam: Beam::default(),
            links: Links::new(decoder.channel, geometry.n, depth),
            matrices: Default::default(),
            looks_ahead: false,
            hope: 1.0,
            syndromes: memory::filled(0, depth * decoder.syndromes.stride())?,
        })
    }

    /// Step 1, which opens the blocks that are in doubt. Returns the confidence of the others.
    pub(super) fn start(&mut self, syndrome: &[u8], hints: &Hints, effort: Effort) -> Result<f64> {
        let decoder = self.decoder;
        let (is_final, p) = (decoder.is_step_one_final, decoder.channel.mean_strike()[1]);
        let effort = if is_final { effort } else { Effort::Rough };
        simd::tuned!({
            decoder.syndromes.split_all(syndrome, &mut self.syndromes);
            self.blocks.start(hints, &decoder.channel)
        })?;
        decoder.block.shortlist.prefetch(&decoder.block.table, &self.syndromes);
        let stride = decoder.syndromes.stride();
        let least = if is_final { 0.0 } else { 1.0 - (DOUBT_PER_P2 * p * p).min(MOST_DOUBT) };
        (0..decoder.syndromes.depth).try_fold(1.0, |certain, block| {
            if (block + 1) % GROUP == 0 {
                self.block.shot.control.check()?;
            }
            let (syndrome, own) =
                (&self.syndromes[block * stride..], self.blocks.hints(block, hints));
            let slot = decoder.block.slot(syndrome, &own);
            let known = slot.and_then(|slot| slot.answer(effort == Effort::Answer));
            if let Some((row, confidence)) = known.filter(|known| known.1 >= least) {
                // The class of a certain block is never asked for.
                read_letters(decoder.block.geometry.n, row, self.blocks.answer_mut(block));
                return Ok(both(certain, confidence));
            }
            let confidence = self.block.decode(syndrome, &own, effort)?;
            slot.inspect(|slot| slot.remember(confidence));
            if confidence >= least {
                return Ok(both(both(certain, confidence), self.complete(block)));
            }
            self.blocks.add(block, confidence, p, &self.block.shot).map(|()| certain)
        })
    }

    /// Gives a block the shot's operator with its letters on the erased qubits. Returns their chance.
    fn complete(&mut self, block: usize) -> f64 {
        let chance = self.block.erasure.complete(&mut self.block.shot.operator);
        self.blocks.answer_mut(block).copy_from_slice(&self.block.shot.operator);
        chance
    }

    /// Turns to an open block, with its answer and no more.
    fn pose(&mut self, block: usize) -> Result<()> {
        let syndrome = &self.syndromes[block * self.decoder.syndromes.stride()..];
        self.block.pose(syndrome, self.blocks.packed_erased(block))?;
        self.block.shot.operator.copy_from_slice(self.blocks.answer(block));
        self.block.shot.control.check()
    }

    /// Gives the shot the noise of a block: its priors, times the odds in `neighbours`.
    #[inline(always)]
    pub(super) fn weigh(&mut self, block: usize) {
        let Self { blocks, neighbours, block: BlockSession { shot, .. }, .. } = self;
        shot.noise.reset(blocks.packed_erased(block));
        shot.noise.weigh(true, |qubit| blocks.with_priors(block, qubit, neighbours.weights(qubit)));
    }

    /// Makes the shot that of an open block, with the errors that it has kept.
    pub(super) fn load(&mut self, block: usize) -> Result<()> {
        self.pose(block)?;
        self.block.erasure.shrink(&mut self.block.shot)?;
        simd::tuned!(self.weigh(block));
        self.offer_kept(block);
        Ok(())
    }

    pub(super) fn offer_kept(&mut self, block: usize) {
        let Shot { noise, pool, .. } = &mut self.block.shot;
        self.blocks.errors(block).for_each(|error| pool.offer(error, noise.log_probability(error)));
    }

    /// Interleaves the answers of the blocks, and returns the confidence of the open ones.
    pub(super) fn write(&mut self, output: &mut [u8]) -> Result<f64> {
        let (n, depth, mut confidence) =
            (self.decoder.block.geometry.n, self.decoder.syndromes.depth, 1.0);
        for slot in 0..self.blocks.open.len() {
            let block = self.blocks.open[slot].block;
            if self.blocks.has_erasures(block) {
                self.pose(block)?;
                confidence = both(confidence, self.complete(block));
            }
            let (own, plan) = (self.blocks.open[slot].confidence, &self.decoder.block.plan);
            confidence = both(confidence, if plan.is_tiny() { own } else { plan.tempered(own) });
        }
        output.fill(0);
        // Most qubits are clean, so setting the bits of the hits is quicker than a transposition.
        for block in 0..depth {
            let parts = self.blocks.answer(block).chunks_exact(n.div_ceil(64));
            for (half, part) in parts.take(2).enumerate() {
                bits::ones(part).for_each(|qubit| {
                    bits::flip_packed(output, (half * n + qubit) * depth + block)
                });
            }
        }
        Ok(confidence)
    }
}

/// The share of some errors, beside others that weigh `exp(log_ratio)` times as much. It is never 0.
pub(super) fn share_beside(log_ratio: f64) -> f64 {
    (1.0 + libm::exp(log_ratio)).recip().max(f64::MIN_POSITIVE)
}

/// The probability that the log probability of a random error is below a level. It is taken to be normal.
pub(super) fn share_below([mean, variance]: [f64; 2], level: f64) -> f64 {
    0.5 * libm::erfc((mean - level) / libm::sqrt(2.0 * variance.max(f64::MIN_POSITIVE)))
}

#[test]
fn the_unlisted_errors_are_the_tail_of_a_normal_distribution() {
    assert!((share_below([-50.0, 64.0], -66.0) - 0.02275).abs() < 1e-5);
    // Priors that allow one error alone leave nothing unlisted.
    assert_eq!(share_below([0.0, 0.0], -66.0), 0.0);
}
