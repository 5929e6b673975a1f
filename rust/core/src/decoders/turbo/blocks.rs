//! What is known of each block of one shot.
//!
//! A *certain* block has its answer and nothing more. An *open* one also keeps its likeliest errors,
//! the evidence that it gives its neighbours, and the state of its search.

use super::neighbours::{CERTAIN, Evidence, fill_certain, for_each_hit};
use crate::bits::interleaving::Interleaving;
use crate::channel::Channel;
use crate::decoders::block::Progress;
use crate::decoders::problem::{Geometry, Hints, Pool, Shot};
use crate::{Result, bits, memory};
use libm::exp;
use std::f64::consts::LN_2;

/// The slot of a block that is not open.
const NO_SLOT: u32 = u32::MAX;
/// No prior is taken to be lower, so that the products of the evidence do not underflow.
const LEAST_PRIOR: f64 = 1e-60;

/// The blocks from `first` on, in a code of `depth` blocks. The last block is followed by block 0.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub first: usize,
    pub count: usize,
    pub depth: usize,
}

impl Run {
    pub(super) fn blocks(self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.count).map(move |place| (self.first + place) % self.depth)
    }

    pub(super) fn is_ring(self) -> bool {
        self.count == self.depth
    }
}

#[derive(Default)]
pub(super) struct Open {
    pub block: usize,
    pub log_share: f64,
    /// Its confidence now, and that which step 1 would give the same answer, at the most.
    pub confidence: f64,
    pub alone: f64,
    pub progress: Progress,
    /// The rounds that its next visit may make.
    pub allowance: usize,
    /// How much its neighbours' evidence has changed since its last visit. From 1 on, it is all new.
    pub disturbance: f64,
    /// How many errors it keeps, beside its answer.
    kept: usize,
}

#[derive(Default)]
pub(super) struct Blocks {
    /// The qubits of a block, the words of an operator, and the most errors that an open block keeps.
    n: usize,
    length: usize,
    room: usize,
    /// For each block: its answer, and its index in `open`.
    answers: Vec<u64>,
    slots: Vec<u32>,
    /// A packed row of erased qubits for each block. It is empty if the shot has no erasures.
    erased: Vec<u8>,
    /// For each qubit, in the order of the chain: each letter's prior over its mean rate. It is empty if
    /// the shot has no priors.
    factors: Vec<[f64; 4]>,
    shares: [f64; 3],
    /// In the order of the blocks.
    pub open: Vec<Open>,
    /// For each slot: `room` errors, and the ratio of each qubit.
    lists: Vec<u64>,
    ratios: Vec<f32>,
    /// The probability that each qubit of one block is hit, and the errors of a pool by rank.
    hit: Vec<f64>,
    ranking: Vec<usize>,
}

impl Blocks {
    pub(super) fn new(geometry: &Geometry, depth: usize, room: usize) -> Result<Self> {
        let (n, length) = (geometry.n, geometry.length());
        let answers = memory::filled(0, depth * length)?;
        let slots = memory::filled(NO_SLOT, depth)?;
        Ok(Self { n, length, room, answers, slots, ..Self::default() })
    }

    /// Turns to a new shot.
    #[inline(always)]
    pub(super) fn start(&mut self, hints: &Hints, channel: &Channel) -> Result<()> {
        self.open.drain(..).for_each(|open| self.slots[open.block] = NO_SLOT);
        self.lists.clear();
        self.ratios.clear();
        self.erased.clear();
        let (masks, mean) =
            (Interleaving { width: self.n, depth: self.slots.len() }, channel.mean_letters());
        if !hints.erased.is_empty() {
            memory::extend(&mut self.erased, 0, masks.depth * masks.stride())?;
            masks.split_all(hints.erased, &mut self.erased);
        }
        self.factors.clear();
        self.shares = channel.shares;
        memory::reserve(&mut self.factors, hints.priors.len())?;
        let factors =
            |priors: &[f64; 4]| std::array::from_fn(|l| priors[l].max(LEAST_PRIOR) / mean[l]);
        self.factors.extend(hints.priors.iter().map(factors));
        Ok(())
    }

    /// The hints of a block, from those of all the blocks.
    #[inline(always)]
    pub(super) fn hints<'s>(&'s self, block: usize, hints: &Hints<'s>) -> Hints<'s> {
        let priors = hints.priors.get(block..).unwrap_or(&[]);
        Hints { erased: self.packed_erased(block), priors, skipped: self.slots.len() - 1, ..*hints }
    }

    /// The erased qubits of a block. The row is empty if it has none.
    #[inline(always)]
    pub(super) fn packed_erased(&self, block: usize) -> &[u8] {
        let stride = self.n.div_ceil(8);
        let row = self.erased.get(block * stride..(block + 1) * stride);
        row.filter(|row| row.iter().any(|&byte| byte != 0)).unwrap_or(&[])
    }

    #[inline(always)]
    pub(super) fn has_erasures(&self, block: usize) -> bool {
        !self.packed_erased(block).is_empty()
    }

    /// The log of the share that one syndrome of each of these blocks has by chance. They must be open.
    pub(super) fn log_share(&self, blocks: impl Iterator<Item = usize>) -> f64 {
        blocks.map(|block| self.open[self.slots[block] as usize].log_share).sum()
    }

    #[inline(always)]
    pub(super) fn answer(&self, block: usize) -> &[u64] {
        &self.answers[block * self.length..][..self.length]
    }

    #[inline(always)]
    pub(super) fn answer_mut(&mut self, block: usize) -> &mut [u64] {
        &mut self.answers[block * self.length..][..self.length]
    }

    #[inline(always)]
    pub(super) fn slot(&self, block: usize) -> Option<usize> {
        Some(self.slots[block]).filter(|&slot| slot != NO_SLOT).map(|slot| slot as usize)
    }

    #[inline(always)]
    pub(super) fn open_mut(&mut self, block: usize) -> &mut Open {
        &mut self.open[self.slots[block] as usize]
    }

    /// Gives an open block an answer, and the evidence that this error has happened.
    pub(super) fn insist(&mut self, block: usize, answer: &[u64]) {
        self.answer_mut(block).copy_from_slice(answer);
        self.set_silent(block, false);
    }

    /// Makes an open block give no evidence at all, or else the evidence that its answer has happened.
    pub(super) fn set_silent(&mut self, block: usize, is_silent: bool) {
        self.set_ratios(block, if is_silent { [1.0; 2] } else { [1.0 / CERTAIN, CERTAIN] });
    }

    /// Gives one ratio to the qubits that the block's answer leaves clean, and one to the others.
    fn set_ratios(&mut self, block: usize, [clean, hit]: [f32; 2]) {
        let (n, length) = (self.n, self.length);
        let ratios = &mut self.ratios[self.slots[block] as usize * n..][..n];
        ratios.fill(clean);
        for_each_hit(&self.answers[block * length..][..length], |qubit| ratios[qubit] = hit);
    }

    /// Opens a block that has been decoded alone, where each qubit is hit with probability `p`. Its
    /// evidence is that its answer has happened, or else, with `1 - confidence`, any other error.
    pub(super) fn add(&mut self, block: usize, confidence: f64, p: f64, shot: &Shot) -> Result<()> {
        memory::reserve(&mut self.open, 1)?;
        memory::extend(&mut self.lists, 0, self.room * self.length)?;
        memory::extend(&mut self.ratios, 1.0, self.n)?;
        self.slots[block] = self.open.len() as u32;
        let (alone, log_share) = (confidence, -(shot.checks as f64) * LN_2);
        let open = Open { block, log_share, confidence, alone, ..Open::default() };
        self.open.push(Open { disturbance: 1.0, ..open });
        self.answer_mut(block).copy_from_slice(&shot.operator);
        self.keep(block, &shot.pool);
        let doubt = 1.0 - confidence;
        let given =
            |hit: f64| ratio(hit + doubt * p, confidence - hit + doubt * (1.0 - p), p, 1.0 - p);
        self.set_ratios(block, [given(0.0), given(confidence)]);
        Ok(())
    }

    /// The errors that an open block has kept, its answer first.
    pub(super) fn errors(&self, block: usize) -> impl Iterator<Item = &[u64]> {
        let slot = self.slots[block] as usize;
        let (length, open) = (self.length, &self.open[slot]);
        let list = &self.lists[slot * self.room * length..][..open.kept * length];
        std::iter::once(self.answer(open.block)).chain(list.chunks_exact(length))
    }

    /// Keeps the likeliest errors of a pool.
    pub(super) fn keep(&mut self, block: usize, pool: &Pool) {
        let (slot, length) = (self.slots[block] as usize, self.length);
        self.ranking.clear();
        self.ranking.extend(0..if self.room > 0 { pool.len() } else { 0 });
        self.ranking.sort_by(|&a, &b| pool.get(b).1.total_cmp(&pool.get(a).1));
        let list = self.lists[slot * self.room * length..][..self.room * length].chunks_mut(length);
        list.zip(&self.ranking)
            .for_each(|(error, &number)| error.copy_from_slice(pool.get(number).0));
        self.open[slot].kept = pool.len().min(self.room);
    }

    /// Turns the pool of a shot whose qubits are independent, and the mass that was not seen, into new
    /// evidence. Returns the greatest change, from 0 to 1, in the evidence on a qubit.
    #[inline(always)]
    pub(super) fn weigh(&mut self, block: usize, shot: &Shot, log_unseen: f64) -> f64 {
        let (slot, Shot { noise, pool, .. }) = (self.slots[block] as usize, shot);
        let unit = pool.log_likeliest().max(log_unseen);
        let (unseen, mut found) = (exp(log_unseen - unit), 0.0);
        self.hit.clear();
        self.hit.resize(self.n, 0.0);
        for (error, log_probability) in (0..pool.len()).map(|number| pool.get(number)) {
            let mass = exp(log_probability - unit);
            for_each_hit(error, |qubit| self.hit[qubit] += mass);
            found += mass;
        }
        let (mut change, ratios) = (0, &mut self.ratios[slot * self.n..]);
        for ((old, &hit), &[clean, x, z, y]) in ratios.iter_mut().zip(&self.hit).zip(&noise.weights)
        {
            let after = [hit + unseen * (x + z + y), (found - hit).max(0.0) + unseen * clean];
            let new = ratio(after[0], after[1], x + z + y, clean);
            // The bits of positive numbers sort as they do, and a maximum of integers fills vectors.
            change = change.max(((new - *old).abs() / (1.0 + new) / (1.0 + *old)).to_bits());
            *old = new;
        }
        f32::from_bits(change).into()
    }
}

/// The odds of a hit after the syndrome was seen, over the odds before. That leaves out what the
/// neighbours said, so they are not told their own evidence again.
#[inline(always)]
fn ratio(hit: f64, clean: f64, hit_before: f64, clean_before: f64) -> f32 {
    let ratio = hit * clean_before / (clean * hit_before).max(f64::MIN_POSITIVE);
    (ratio as f32).clamp(1.0 / CERTAIN, CERTAIN)
}

impl Evidence for Blocks {
    #[inline(always)]
    fn is_certain(&self, block: usize) -> bool {
        self.slots[block] == NO_SLOT && !self.has_erasures(block)
    }

    #[inline(always)]
    fn ratios(&self, block: usize, ratios: &mut [f64]) {
        if let Some(slot) = self.slot(block) {
            let own = &self.ratios[slot * ratios.len()..];
            ratios.iter_mut().zip(own).for_each(|(ratio, &own)| *ratio = own.into());
        } else {
            fill_certain(self.answer(block), ratios);
        }
        self.add_hints(block, ratios);
    }

    #[inline(always)]
    fn add_hints(&self, block: usize, ratios: &mut [f64]) {
        let factors = self.factors.iter().skip(block).step_by(self.slots.len());
        for (ratio, &[clean, x, z, y]) in ratios.iter_mut().zip(factors) {
            *ratio *= (x * self.shares[0] + z * self.shares[1] + y * self.shares[2]) / clean;
        }
        let erased = self.packed_erased(block).iter().enumerate();
        erased.for_each(|(at, &byte)| {
            bits::ones_of(byte.into()).for_each(|bit| ratios[8 * at + bit] = 1.0)
        });
    }

    #[inline(always)]
    fn with_priors(&self, block: usize, qubit: usize, weights: [f64; 4]) -> [f64; 4] {
        let factors = self.factors.get(qubit * self.slots.len() + block);
        factors.map_or(weights, |factors| std::array::from_fn(|l| weights[l] * factors[l]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn evidence_leaves_the_priors_out_and_the_likeliest_errors_are_kept() {
        let geometry = geometry_of(&repetition_code(3));
        let mut shot = shot(&repetition_code(3), "", 0.1, 0.0).with(|_| [0.5, 0.5, 0.0, 0.0]);
        let mut blocks = Blocks::new(&geometry, 4, 2).unwrap();
        let ratios_of = |blocks: &Blocks, block: usize| {
            let mut ratios = [0.0; 3];
            blocks.ratios(block, &mut ratios);
            ratios.map(|ratio| format!("{ratio:.2e}"))
        };
        for (error, probability) in [("IXX", 0.1), ("XII", 0.6), ("YII", 0.2)] {
            shot.pool.offer(&geometry.operator(error), f64::ln(probability));
        }
        blocks.answer_mut(2).copy_from_slice(&geometry.operator("XII"));
        assert_eq!(ratios_of(&blocks, 2), ["1.00e30", "1.00e-30", "1.00e-30"]);

        // At even odds, a qubit of the answer is hit with probability 0.55, where 0.1 was expected.
        shot.operator = geometry.operator("XII");
        blocks.add(2, 0.5, 0.1, &shot).unwrap();
        assert_eq!(ratios_of(&blocks, 2), ["1.10e1", "4.74e-1", "4.74e-1"]);
        let kept: Vec<String> = blocks.errors(2).map(|error| geometry.text(error)).collect();
        assert_eq!(kept, ["XII", "XII", "YII"]);

        // The unseen 0.1 has the priors. Qubit 0 then has the odds 0.85 : 0.15, and the others 0.15 : 0.85.
        let change = blocks.weigh(2, &shot, f64::ln(0.1));
        assert_eq!(ratios_of(&blocks, 2), ["5.67e0", "1.76e-1", "1.76e-1"]);
        assert!((change - (0.85 - 0.95 / 1.4)).abs() < 1e-6);
        // Qubit 0 of block 2 is erased, and the priors double the odds of a hit on the others.
        let hints =
            Hints { erased: &[0b100], priors: &[evenly(2.0 / 11.0); 12], ..Hints::default() };
        blocks.start(&hints, &markov(0.1, 0.0)).unwrap();
        assert_eq!(ratios_of(&blocks, 2), ["1.00e0", "2.00e-30", "2.00e-30"]);
        assert!(blocks.is_certain(1) && !blocks.is_certain(2) && blocks.open.is_empty());
    }
}
