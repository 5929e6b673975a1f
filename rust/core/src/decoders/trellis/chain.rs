//! The forward and backward recurrences of one shot.
//!
//! A *message* has a weight for each state and each boundary: one array of states for each eight
//! boundaries. Messages are rescaled at every block, since only ratios within one are used.

use super::TrellisDecoder;
use super::block::Letters;
use crate::channel::helix::{self, LANES, Mass};
use crate::simd::{Aligned, Vector};
use crate::{Control, Result, memory};

/// About the vector operations between two checks for an interruption.
const BETWEEN_CHECKS: usize = 1 << 18;

pub(super) struct Chain<'a> {
    control: &'a Control<'a>,
    /// The work since the last check.
    unchecked: usize,
    states: usize,
    /// Vectors in a message; none for a lone block.
    length: usize,
    /// For each block, state and class: the probability of the block's syndrome.
    evidence: Vec<[f64; 4]>,
    /// The boundaries, with those that are summed first.
    order: Vec<usize>,
    /// The backward message of each block.
    backward: Aligned,
    /// The weight of each state of the latest block, given all but that block's own syndrome.
    weights: Vec<f64>,
}

#[inline(always)]
fn any_class([a, b, c, d]: [f64; 4]) -> f64 {
    (a + b) + (c + d)
}

/// Weighs each state of a message by its evidence, rescales, and takes a step with `matrix`.
#[inline(always)]
fn pass_on<V: Vector>(
    message: &mut [Mass<V>],
    evidence: &[[f64; 4]],
    likelihood: impl Fn([f64; 4]) -> f64,
    matrix: [[f64; 2]; 2],
) {
    let mut total = Mass::all(0.0);
    for masses in message.chunks_exact(evidence.len()) {
        for (mass, &classes) in masses.iter().zip(evidence) {
            total = total.plus(mass.scaled(likelihood(classes)));
        }
    }
    // Priors of 0 can rule every state out. A likelihood times the scale must still be finite.
    let scale = 1.0 / total.sum().max(1e-150);
    for masses in message.chunks_exact_mut(evidence.len()) {
        for (mass, &classes) in masses.iter_mut().zip(evidence) {
            *mass = mass.scaled(likelihood(classes) * scale);
        }
        helix::step(masses, matrix);
    }
}

impl<'a> Chain<'a> {
    pub(super) fn new(decoder: &TrellisDecoder, control: &'a Control) -> Result<Self> {
        let (k, states) = (decoder.code.k, 1 << decoder.code.m);
        let length = decoder.boundaries.div_ceil(LANES) * states;
        Ok(Self {
            control,
            unchecked: 0,
            states,
            length,
            evidence: memory::filled_politely([0.0; 4], k * states, || control.check())?,
            order: (0..states / 2).collect(),
            backward: Aligned::large(512 * k * length, control)?,
            weights: memory::filled(0.0, states)?,
        })
    }

    /// Room for a forward message.
    pub(super) fn message(&self) -> Result<Aligned> {
        Aligned::new(512 * self.length)
    }

    /// Counts the work on one block, and fails if the call should stop.
    #[inline(always)]
    pub(super) fn pace(&mut self) -> Result<()> {
        self.unchecked += self.length + self.states;
        if self.unchecked < BETWEEN_CHECKS {
            return Ok(());
        }
        self.unchecked = 0;
        self.control.check()
    }

    /// The weight of each set of hit rows in the block that `chances` was last asked about.
    #[inline(always)]
    pub(super) fn hit_weights(&mut self, decoder: &TrellisDecoder) -> &mut [f64] {
        decoder.channel.sum_over_states(&mut self.weights);
        &mut self.weights
    }

    /// Takes in the word of a block.
    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        decoder: &TrellisDecoder,
        block: usize,
        word: usize,
        letters: &Letters,
    ) -> Result<()> {
        let evidence = &mut self.evidence[block * self.states..][..self.states];
        decoder.errors.evidence(word, letters, evidence);
        self.pace()
    }

    /// Runs the backward pass, once every block has been observed.
    #[inline(always)]
    pub(super) fn pass_backward<V: Vector>(&mut self, decoder: &TrellisDecoder) -> Result<()> {
        let (states, length, last) = (self.states, self.length, decoder.code.k - 1);
        if (1..states / 2).contains(&decoder.boundaries) {
            // A boundary is the state of the first block but for its row 0.
            let chance =
                |state: usize| any_class(self.evidence[state]) * decoder.errors.prior[state];
            for boundary in 0..states / 2 {
                self.weights[boundary] = chance(2 * boundary) + chance(2 * boundary + 1);
            }
            let weights = &self.weights;
            self.order.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]).then(a.cmp(&b)));
        }
        let backward = self.backward.view::<Mass<V>>();
        let passes = self.order[..decoder.boundaries].chunks(LANES);
        for (masses, boundaries) in backward[last * length..].chunks_exact_mut(states).zip(passes) {
            helix::close(masses, &decoder.channel, boundaries);
        }
        let [[a, b], [c, d]] = decoder.channel.step;
        for block in (0..last).rev() {
            self.pace()?;
            let backward = self.backward.view::<Mass<V>>();
            backward.copy_within((block + 1) * length..(block + 2) * length, block * length);
            let evidence = &self.evidence[(block + 1) * states..][..states];
            let message = &mut backward[block * length..][..length];
            pass_on(message, evidence, any_class, [[a, c], [b, d]]);
        }
        Ok(())
    }

    /// Writes the forward message of the first block.
    #[inline(always)]
    pub(super) fn open<V: Vector>(&self, decoder: &TrellisDecoder, forward: &mut Aligned) {
        let passes = self.order[..decoder.boundaries].chunks(LANES);
        for (masses, boundaries) in forward.view().chunks_exact_mut(self.states).zip(passes) {
            helix::open::<V>(masses, &decoder.channel, boundaries);
        }
    }

    /// The probability of each class of a block, given the choices in its forward message.
    #[inline(always)]
    pub(super) fn chances<V: Vector>(
        &mut self,
        decoder: &TrellisDecoder,
        block: usize,
        forward: &mut Aligned,
    ) -> [f64; 4] {
        let (states, length) = (self.states, self.length);
        let forward = &forward.view::<Mass<V>>()[..length];
        let backward = &self.backward.view::<Mass<V>>()[block * length..][..length];
        let mut masses = [0.0; 4];
        for (state, evidence) in self.evidence[block * states..][..states].iter().enumerate() {
            // A lone block's weights are the prior.
            if length == 0 {
                self.weights[state] = decoder.errors.prior[state];
            } else {
                let (mut sum, mut at) = (Mass::all(0.0), state);
                while at < length {
                    sum = sum.plus(forward[at].times(backward[at]));
                    at += states;
                }
                self.weights[state] = sum.sum();
            }
            (0..4).for_each(|class| masses[class] += self.weights[state] * evidence[class]);
        }
        let total = any_class(masses).max(f64::MIN_POSITIVE);
        masses.map(|mass| mass / total)
    }

    /// Carries a forward message past a block of the given class.
    #[inline(always)]
    pub(super) fn advance<V: Vector>(
        &self,
        decoder: &TrellisDecoder,
        block: usize,
        class: usize,
        forward: &mut Aligned,
    ) {
        let evidence = &self.evidence[block * self.states..][..self.states];
        let message = &mut forward.view::<Mass<V>>()[..self.length];
        pass_on(message, evidence, |classes| classes[class % 4], decoder.channel.step);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;
    use crate::simd::{self, Kernel};

    struct Chances<'a>(&'a TrellisDecoder, [usize; 2], usize);

    impl Kernel for Chances<'_> {
        type Output = [[f64; 4]; 2];
        /// The chances of the first block, and those of the second once the first has a given class.
        #[inline(always)]
        fn run<V: Vector>(self) -> Self::Output {
            let (Self(decoder, words, class), control) = (self, Control::new(1));
            let mut chain = Chain::new(decoder, &control).unwrap();
            let mut forward = chain.message().unwrap();
            (0..2).for_each(|j| {
                chain.observe(decoder, j, words[j], &decoder.errors.letters).unwrap()
            });
            chain.pass_backward::<V>(decoder).unwrap();
            chain.open::<V>(decoder, &mut forward);
            let first = chain.chances::<V>(decoder, 0, &mut forward);
            chain.advance::<V>(decoder, 0, class, &mut forward);
            [first, chain.chances::<V>(decoder, 1, &mut forward)]
        }
    }

    #[test]
    fn under_independent_noise_each_block_has_its_own_chances() {
        // With no syndrome, a block has the identity or one of 15 stabilizers of weight 4. Each other
        // class has 10 operators of weight 3 and 6 of weight 5.
        let odds: f64 = 0.1 / 0.9 / 3.0;
        let (right, wrong) = (1.0 + 15.0 * odds.powi(4), 10.0 * odds.powi(3) + 6.0 * odds.powi(5));
        for chances in simd::dispatch(Chances(&trellis(2, 0.1, 0.0), [0, 0], 3)) {
            assert_close(chances[0], right / (right + 3.0 * wrong));
            assert_close(chances[3], wrong / (right + 3.0 * wrong));
        }
    }

    #[test]
    fn under_correlated_noise_the_class_of_one_block_sways_the_next() {
        // A logical operator in the first block has three hits or more, whose neighbours are in the second.
        let decoder = trellis(2, 0.1, 0.9);
        let [after_none, after_logical] =
            [0, 1].map(|class| simd::dispatch(Chances(&decoder, [0, 0], class))[1][0]);
        assert!(after_none > 0.99 && after_logical < 0.3);
    }
}
