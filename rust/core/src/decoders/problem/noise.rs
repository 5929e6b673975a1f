//! The noise of one shot: the channel's chain of hits, times a weight for each letter of each qubit.
//!
//! - A *plain* shot has the channel alone.
//! - Priors multiply each letter by its prior over the channel's mean rate of that letter.
//! - Where the qubits are independent there is no chain, and the weights are their probabilities.
//! - An erased qubit shows nothing, and the chain goes on through it (`channel/erased.rs`).
//!
//! At `p = 0.03` and `μ = 0.5`, a hit follows a clean qubit with probability 0.015, and follows a hit
//! with 0.515. A qubit between two certain hits then has the odds `0.515² : 0.485 × 0.015` of a hit. If its
//! own prior is 0.01, those odds are multiplied by `0.01/0.03 : 0.99/0.97`, and fall from 36 to 12.
//! That is Bayes's rule if each prior comes from a look at its own qubit, such as a soft measurement.

use super::model::Model;
use crate::bits;
use crate::channel::{Ceiling, Channel, dot};
use crate::simd::ln;

/// The passes along the chain take no weight to be lower, so that their products do not underflow.
const LEAST: f64 = 1e-30;
/// A score takes no prior to be lower. So it is finite, and an error that can happen beats any that cannot.
const LEAST_SCORED: f64 = 1e-250;
/// The chain of independent qubits. It stays in one state, and leaves the letters to their weights.
const NO_CHAIN: Channel =
    Channel { start: [1.0, 0.0], step: [[1.0, 0.0]; 2], strike: [[1.0; 2]; 2], shares: [1.0; 3] };

/// For each state of the qubit before: the chance of each outcome on a qubit, at `4 * state + letter`.
pub(crate) type Outcomes = [[f64; 8]; 2];

/// The index of the greatest weight.
#[inline(always)]
pub(crate) fn likeliest(weights: [f64; 4]) -> usize {
    (1..4).fold(0, |best, own| if weights[own] > weights[best] { own } else { best })
}

/// The log of a product of many factors, each from 1e-280 to 1e280.
#[inline(always)]
fn log_product(factors: impl Iterator<Item = f64>) -> f64 {
    let (product, log) =
        factors.fold((1.0, 0.0), |(product, log), factor| match product * factor {
            next @ 1e-25..1e25 => (next, log),
            next => (1.0, log + libm::log(next)),
        });
    ln(product) + log
}

pub(crate) struct Noise<'a> {
    pub model: &'a Model,
    n: usize,
    has_chain: bool,
    /// A bit for each erased qubit. No operator acts on those.
    erased: Vec<u64>,
    has_erasures: bool,
    /// For each qubit, if there are priors: the weight of each letter once the chain has chosen whether it is hit.
    pub weights: Vec<[f64; 4]>,
    /// What the log probability of every error needs, so that the probabilities add up to 1.
    offset: f64,
}

impl<'a> Noise<'a> {
    /// The noise of a plain shot on `n` qubits.
    pub(crate) fn new(model: &'a Model, n: usize) -> Self {
        let (erased, weights) = (vec![0; n.div_ceil(64)], Vec::new());
        Self { model, n, has_chain: true, erased, has_erasures: false, weights, offset: 0.0 }
    }

    /// Becomes the channel alone, on the qubits that are not in the packed row `erased`. That may be empty.
    #[inline(always)]
    pub(crate) fn reset(&mut self, erased: &[u8]) {
        if self.has_erasures || !erased.is_empty() {
            bits::read_row(&mut self.erased, erased, self.n);
        }
        (self.has_chain, self.has_erasures) = (true, !bits::is_zero(&self.erased));
        // With no memory, an erased qubit is a clean one whose probability does not count.
        self.offset = match self.has_erasures && !self.is_correlated() {
            true => -(bits::count(&self.erased) as f64) * ln(self.model.channel.mean_strike()[0]),
            false => 0.0,
        };
        self.weights.clear();
    }

    /// Takes weights for the letters of each qubit, of which only the ratios matter. They are priors beside
    /// the channel, unless they `stand_alone`.
    #[inline(always)]
    pub(crate) fn weigh(&mut self, stand_alone: bool, priors_of: impl Fn(usize) -> [f64; 4]) {
        self.has_chain = !(stand_alone || self.model.is_independent);
        let [clean, hit] = self.model.channel.mean_strike();
        let scales = if self.has_chain { [clean, hit, hit, hit].map(f64::recip) } else { [1.0; 4] };
        self.weights.resize(self.n, [0.0; 4]);
        for (qubit, weights) in self.weights.iter_mut().enumerate() {
            let own = priors_of(qubit);
            let unit = ((own[0] + own[1]) + (own[2] + own[3])).recip();
            (0..4).for_each(|l| weights[l] = (own[l] * unit).max(LEAST_SCORED) * scales[l]);
        }
        bits::ones(&self.erased).for_each(|qubit| self.weights[qubit] = [1.0, LEAST, LEAST, LEAST]);
        let log_total = if self.has_chain { self.by_count::<1>(|_| 0).1 } else { 0.0 };
        self.offset = log_product(self.weights.iter().map(|own| own[0])) - log_total;
    }

    /// The factor by which the priors multiply the probability of a hit by this letter.
    #[inline(always)]
    fn gain(&self, qubit: usize, letter: usize) -> f64 {
        let share = self.chain().shares[letter - 1];
        self.weights.get(qubit).map_or(1.0, |own| own[letter] / (own[0] * share))
    }

    /// The factors by which the priors multiply the channel's odds of X, Z and Y on a qubit.
    #[inline(always)]
    pub(crate) fn gains(&self, qubit: usize) -> [f64; 3] {
        let mean = if self.has_chain { [1.0; 4] } else { self.model.channel.mean_letters() };
        [1, 2, 3].map(|letter| self.gain(qubit, letter) * (mean[0] / mean[letter]))
    }

    pub(crate) fn erased(&self) -> &[u64] {
        &self.erased
    }

    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        !self.has_erasures && self.weights.is_empty()
    }

    /// The shares of X, Z and Y in the hits.
    pub(crate) fn shares(&self) -> [f64; 3] {
        let add = |[x, z, y]: [f64; 3], own: &[f64; 4]| [x + own[1], z + own[2], y + own[3]];
        let none = if self.weights.is_empty() { self.chain().shares } else { [0.0; 3] };
        let sums = self.weights.iter().fold(none, add);
        sums.map(|sum| sum / (sums[0] + sums[1] + sums[2]))
    }

    pub(crate) fn is_correlated(&self) -> bool {
        self.chain().memory() != 0.0
    }

    #[inline(always)]
    pub(crate) fn chain(&self) -> &Channel {
        if self.has_chain { &self.model.channel } else { &NO_CHAIN }
    }

    /// The log probability of an operator, as `geometry.rs` lays it out. It is finite.
    #[inline(always)]
    pub(crate) fn log_probability(&self, operator: &[u64]) -> f64 {
        if self.is_plain() {
            return self.model.log_probability(operator);
        }
        let (x, z) = operator.split_at(operator.len() / 2);
        let sum = match (self.has_chain, self.has_erasures && self.is_correlated()) {
            (false, _) => 0.0,
            (true, false) => self.model.log_probability(operator),
            (true, true) => self.model.erased.of(x, z, &self.erased),
        };
        if self.weights.is_empty() {
            return sum + self.offset;
        }
        let gains = x.iter().zip(z).enumerate().flat_map(|(word, (x, z))| {
            let letter = move |bit: usize| (x >> bit & 1 | (z >> bit & 1) << 1) as usize;
            bits::ones_of(x | z).map(move |bit| self.gain(64 * word + bit, letter(bit)))
        });
        sum + self.offset + log_product(gains)
    }

    /// The same for an operator that may act on erased qubits. `spare` is room for another.
    #[inline(always)]
    pub(crate) fn log_probability_kept(&self, operator: &[u64], spare: &mut [u64]) -> f64 {
        if !self.has_erasures {
            return self.log_probability(operator);
        }
        let erased = self.erased.iter().cycle();
        spare
            .iter_mut()
            .zip(operator)
            .zip(erased)
            .for_each(|((own, word), erased)| *own = word & !erased);
        self.log_probability(spare)
    }

    /// Fills `product` with `a` times `b`, and returns its log probability.
    #[inline(always)]
    pub(crate) fn multiply(&self, a: &[u64], b: &[u64], product: &mut [u64]) -> f64 {
        product.iter_mut().zip(a.iter().zip(b)).for_each(|(word, (a, b))| *word = a ^ b);
        self.log_probability(product)
    }

    /// A limit on the log probability of an error: the first number, plus the second for each run of hits,
    /// plus what the function gives for X, Z or Y on each qubit.
    pub(crate) fn ceiling(&self) -> (f64, f64, impl Fn(usize) -> [f64; 3]) {
        let chain = if self.has_chain { self.model.ceiling } else { Ceiling::default() };
        let shares = self.chain().shares.map(ln);
        let per_hit = chain.per_hit - shares[self.model.letters[1] - 1];
        let hidden = if self.is_correlated() { bits::count(&self.erased) } else { 0 };
        let base = chain.base * (1.0 - hidden as f64 / self.n as f64) + self.offset;
        let gains =
            move |qubit| [0, 1, 2].map(|l| per_hit + shares[l] + ln(self.gain(qubit, l + 1)));
        (base, chain.per_run, gains)
    }

    /// `[state][letter]`: the weight of a letter on a qubit.
    #[inline(always)]
    fn letters(&self, qubit: usize) -> [[f64; 4]; 2] {
        if bits::get(&self.erased, qubit) {
            return [[1.0, 0.0, 0.0, 0.0]; 2];
        }
        let Channel { strike, shares: [x, z, y], .. } = *self.chain();
        let [none, x, z, y] =
            self.weights.get(qubit).map_or([1.0, x, z, y], |own| own.map(|w| w.max(LEAST)));
        strike.map(|[clean, hit]| [clean * none, hit * x, hit * z, hit * y])
    }

    /// The probabilities that an error has one of some letters on 0, 1, … qubits, of which the last stands for
    /// all greater numbers too. `set_of` gives a bit for each of those letters on a qubit.
    /// Also returns the log of the total weight of all errors.
    #[inline(always)]
    pub(crate) fn by_count<const N: usize>(&self, set_of: impl Fn(usize) -> u8) -> ([f64; N], f64) {
        let (mut counts, mut log_scale) = ([[0.0; 2]; N], 0.0);
        counts[0] = self.chain().start;
        for qubit in 0..self.n {
            let (letters, counted) = (self.letters(qubit), set_of(qubit));
            let sums = |set: u8| {
                letters.map(|of| (0..4).map(|l| f64::from(set >> l & 1) * of[l]).sum::<f64>())
            };
            let (same, others) = (sums(!counted), sums(counted));
            counts = std::array::from_fn(|count| {
                self.chain().forward([0, 1].map(|state| {
                    let same = same[state] + if count + 1 == N { others[state] } else { 0.0 };
                    let fewer = if count > 0 { counts[count - 1][state] } else { 0.0 };
                    counts[count][state] * same + fewer * others[state]
                }))
            });
            let total: f64 = counts.as_flattened().iter().sum();
            if qubit + 1 == self.n || !(1e-100..1e100).contains(&total) {
                (counts, log_scale) = (counts.map(|c| c.map(|w| w / total)), log_scale + ln(total));
            }
        }
        (counts.map(|[good, bad]| good + bad), log_scale)
    }

    /// Fills in the probability of each letter on each qubit, given the *evidence* on all other qubits:
    /// the likelihood of what was seen there, for each letter. A qubit's own evidence is left out, so a
    /// caller that multiplies it in counts nothing twice. An erased qubit gets 1/4 for each letter.
    #[inline(always)]
    pub(crate) fn marginals(&self, seen_on: impl Fn(usize) -> [f64; 4], found: &mut Vec<[f64; 4]>) {
        found.resize(self.n, [0.0; 4]);
        let (chain, is_correlated) = (self.chain(), self.is_correlated());
        // Rescaling at each qubit keeps a long chain from underflowing.
        let observed = |weights: [f64; 2], qubit: usize| {
            let (letters, seen) = (self.letters(qubit), seen_on(qubit));
            let [good, bad] =
                [0, 1].map(|s| weights[s] * (0..4).map(|l| letters[s][l] * seen[l]).sum::<f64>());
            [good, bad].map(|weight| weight * (good + bad).recip())
        };
        // Until the backward pass reaches a qubit, it holds the forward weights of its states.
        let (mut before, mut after) = (chain.start, [1.0; 2]);
        for (qubit, found) in found.iter_mut().enumerate() {
            found[..2].copy_from_slice(&before);
            before = if is_correlated { chain.forward(observed(before, qubit)) } else { before };
        }
        for (qubit, found) in found.iter_mut().enumerate().rev() {
            let (states, [good, bad]) = ([0, 1].map(|s| found[s] * after[s]), self.letters(qubit));
            let weights: [f64; 4] = std::array::from_fn(|l| dot(states, [good[l], bad[l]]));
            *found = weights.map(|weight| weight * weights.iter().sum::<f64>().recip());
            after = if is_correlated { chain.backward(observed(after, qubit)) } else { after };
        }
        bits::ones(&self.erased).for_each(|qubit| found[qubit] = [0.25; 4]);
    }

    /// Fills in the chances by which an error is drawn, qubit after qubit, from the noise that has
    /// `flatten` applied to each of its factors.
    #[inline(always)]
    pub(crate) fn outcomes(&self, flatten: impl Fn(f64) -> f64, found: &mut Vec<Outcomes>) {
        found.resize(self.n, Outcomes::default());
        let mut after = [1.0; 2];
        for (qubit, found) in found.iter_mut().enumerate().rev() {
            let steps = if qubit == 0 { [self.chain().start; 2] } else { self.chain().step };
            let letters = self.letters(qubit).map(|letters| letters.map(&flatten));
            let weights = steps.map(|step| {
                let states = [0, 1].map(|state| flatten(step[state]) * after[state]);
                std::array::from_fn::<_, 8, _>(|at| states[at / 4] * letters[at / 4][at % 4])
            });
            let sums = weights.map(|weights| weights.iter().sum::<f64>());
            *found = [0, 1].map(|state| weights[state].map(|weight| weight * sums[state].recip()));
            after = sums.map(|sum| sum / (sums[0] + sums[1]));
        }
    }

    /// The mean and the variance of the log probability of an error that is drawn from the noise. Under a
    /// chain, the variance leaves out that the qubits of a burst come together.
    pub(crate) fn log_moments(&self) -> [f64; 2] {
        let (mut outcomes, mut states) = (Vec::new(), [1.0, 0.0]);
        self.outcomes(|factor| factor, &mut outcomes);
        outcomes.iter().fold([0.0; 2], |[mean, variance], outcomes| {
            let (mut sums, before) = ([0.0; 2], std::mem::take(&mut states));
            for (state, chances) in outcomes.iter().enumerate().filter(|&(s, _)| before[s] > 0.0) {
                for (at, &chance) in chances.iter().enumerate().filter(|&(_, &c)| c > LEAST) {
                    let (weight, log) = (before[state] * chance, ln(chance));
                    sums = [sums[0] + weight * log, sums[1] + weight * log * log];
                    states[at / 4] += weight;
                }
            }
            [mean + sums[0], variance + sums[1] - sums[0] * sums[0]]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    const PRIORS: [[f64; 4]; 3] =
        [[0.7, 0.1, 0.1, 0.1], [0.2, 0.1, 0.5, 0.2], [0.9, 0.1, 0.0, 0.0]];

    fn letter(error: u64, qubit: usize) -> usize {
        (error >> qubit & 1 | (error >> (3 + qubit) & 1) << 1) as usize
    }

    /// The probability of each error on three qubits, and of those that `pick` selects.
    fn mass(noise: &Noise, pick: impl Fn(u64) -> f64) -> f64 {
        let kept = (0..64).filter(|error| ((error % 8) | (error / 8)) & noise.erased[0] == 0);
        kept.map(|error| pick(error) * noise.log_probability(&[error % 8, error / 8, 0]).exp())
            .sum()
    }

    #[test]
    fn priors_change_the_odds_of_a_hit_within_a_burst() {
        // The example at the head of this file.
        let mut noise = shot(&repetition_code(3), "", 0.03, 0.5).noise;
        let odds = |noise: &Noise| {
            3.0 * (noise.log_probability(&[7, 0, 0]) - noise.log_probability(&[5, 0, 0])).exp()
        };
        assert_close(odds(&noise), 0.515 * 0.515 / (0.485 * 0.015));
        noise.weigh(false, |_| [2.97, 0.01, 0.01, 0.01]);
        assert_close(odds(&noise), 0.515 * 0.515 / (0.485 * 0.015) * (0.97 / 3.0 / 0.99));
        noise.weigh(true, |_| [2.97, 0.01, 0.01, 0.01]);
        assert_close(odds(&noise), 1.0 / 99.0);
    }

    #[test]
    fn every_pass_agrees_with_the_sum_over_all_errors() {
        let hidden = Channel::gilbert_elliott([0.05, 0.6], [0.1, 0.3]).unwrap();
        let model = Model::new(&hidden.biased([0.1, 0.2, 0.7]).unwrap(), 3);
        for (erased, alone) in [(0, None), (0, Some(false)), (2, Some(false)), (2, Some(true))] {
            let (mut noise, mut marginals) = (Noise::new(&model, 3), Vec::new());
            noise.reset(&[erased]);
            alone.inspect(|&alone| noise.weigh(alone, |qubit| PRIORS[qubit]));
            assert_close(mass(&noise, |_| 1.0), 1.0);
            let ([same, _, _], _) = noise.by_count(|qubit| [0b1101, 0b1110, 0b1110][qubit]);
            assert_close(same, mass(&noise, |error| f64::from(error == 1)));

            let seen = |error: u64| PRIORS[2][letter(error, 2)];
            noise.marginals(|qubit| [PRIORS[0], [1.0; 4], PRIORS[2]][qubit], &mut marginals);
            let with_x = mass(&noise, |error| f64::from(letter(error, 0) == 1) * seen(error));
            assert_close(marginals[0][1], with_x / mass(&noise, seen));

            let mut outcomes = Vec::new();
            noise.outcomes(|factor| factor, &mut outcomes);
            let with_z = mass(&noise, |error| f64::from(letter(error, 0) == 2));
            assert_close(outcomes[0][0][2] + outcomes[0][0][6], with_z);
        }
    }

    #[test]
    fn the_moments_of_independent_qubits_are_those_of_all_the_errors() {
        let noise = shot(&repetition_code(3), "", 0.1, 0.0).with(|qubit| PRIORS[qubit]).noise;
        let log = |error: u64| noise.log_probability(&[error % 8, error / 8, 0]);
        let [mean, variance] = noise.log_moments();
        assert_close(mean, mass(&noise, log));
        assert_close(variance, mass(&noise, |error| (log(error) - mean).powi(2)));
    }
}
