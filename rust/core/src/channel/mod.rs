//! The noise model: its probabilities, the likelihood of an error, and exact sampling.
//!
//! [`Channel`] is the one home of the model. The sampler, the decoders and the exact sums all ask
//! it, and hold no probability of their own.

mod alias;
mod bound;
mod ceiling;
mod cursor;
mod erased;
mod exact;
pub(crate) mod helix;
mod hidden;
mod jumps;
mod likelihood;
mod lossy;
mod random;
mod sampler;
mod strata;
mod stratified;

use crate::Result;
use crate::error::ensure;
pub use bound::sphere_bound;
pub(crate) use ceiling::Ceiling;
pub(crate) use erased::ErasedLikelihood;
pub use exact::failure_probability;
pub(crate) use likelihood::{Likelihood, TIE};
pub(crate) use lossy::lossy_strides;
pub use lossy::{LossySampler, LossyStrata};
pub use sampler::Sampler;
pub(crate) use sampler::{Hit, Stream};
pub use strata::{MAX_STRATIFIED, Strata};
pub use stratified::{Job, Stratified};

/// The least probability that a decoder gives to any step of the chain, so that every syndrome has an explanation.
const SOFTEST: f64 = 1e-12;

/// A matrix on the two states of the chain.
pub(crate) type Square = [[f64; 2]; 2];

/// A two-state chain along the qubits, whose state decides what happens to each.
///
/// What happens is a *letter*, `x + 2z`: 0 for no error, 1 for X, 2 for Z and 3 for Y.
#[derive(Debug, Clone, Copy)]
pub struct Channel {
    /// The probability of each state at qubit 0.
    pub(crate) start: [f64; 2],
    /// `step[from][to]`. No entry is computed as 1 minus another, so small ones keep their digits.
    pub(crate) step: [[f64; 2]; 2],
    /// `strike[state]`: the probabilities that a qubit stays clean, and that it is hit.
    pub(crate) strike: [[f64; 2]; 2],
    /// The shares of the letters X, Z and Y in a hit.
    pub(crate) shares: [f64; 3],
}

/// Multiplies values, indexed by one bit for each qubit, by `matrix[new bit][old bit]` on each.
fn on_each_qubit<const N: usize>(values: &mut [[f64; N]], matrix: [[f64; 2]; 2]) {
    for bit in (0..values.len().ilog2()).map(|qubit| 1 << qubit) {
        for index in (0..values.len()).filter(|index| index & bit == 0) {
            let (zero, one) = (values[index], values[index | bit]);
            [values[index], values[index | bit]] =
                matrix.map(|row| std::array::from_fn(|i| row[0] * zero[i] + row[1] * one[i]));
        }
    }
}

/// The product of a row and a 2 × 2 matrix.
#[inline(always)]
pub(crate) fn through(row: [f64; 2], matrix: [[f64; 2]; 2]) -> [f64; 2] {
    [0, 1].map(|to| row[0] * matrix[0][to] + row[1] * matrix[1][to])
}

#[inline(always)]
pub(crate) fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// `count * log`, where 0 × −∞ is 0.
fn times(count: usize, log: f64) -> f64 {
    if count == 0 { 0.0 } else { count as f64 * log }
}

impl Channel {
    /// The Markov depolarizing channel: a qubit is hit, by X, Y or Z alike, just in state 1.
    pub fn new(p: f64, mu: f64) -> Result<Self> {
        ensure!(
            (0.0..=1.0).contains(&p) && (0.0..=1.0).contains(&mu),
            "p = {p} and mu = {mu} must lie in [0, 1]"
        );
        let (clean, hit) = ((1.0 - mu) * (1.0 - p), (1.0 - mu) * p);
        Ok(Self {
            start: [1.0 - p, p],
            step: [[clean + mu, hit], [clean, hit + mu]],
            strike: [[1.0, 0.0], [0.0, 1.0]],
            shares: [1.0 / 3.0; 3],
        })
    }

    /// The Gilbert–Elliott channel. State 0 is good and state 1 is bad, `hit` has the probability of
    /// a hit in each, and `leave` that of leaving each. The chain starts in its stationary state.
    pub fn gilbert_elliott(hit: [f64; 2], leave: [f64; 2]) -> Result<Self> {
        ensure!(
            hit.iter().chain(&leave).all(|value| (0.0..=1.0).contains(value)) && leave != [0.0; 2],
            "the probabilities must lie in [0, 1], and the chain must be able to move"
        );
        Ok(Self {
            start: [leave[1], leave[0]].map(|odds| odds / (leave[0] + leave[1])),
            step: [[1.0 - leave[0], leave[0]], [leave[1], 1.0 - leave[1]]],
            strike: hit.map(|hit| [1.0 - hit, hit]),
            shares: [1.0 / 3.0; 3],
        })
    }

    /// The same hits, with these shares of X, Y and Z.
    pub fn biased(self, [x, y, z]: [f64; 3]) -> Result<Self> {
        ensure!(
            x.min(y).min(z) >= 0.0 && (x + y + z - 1.0).abs() < 1e-9,
            "the shares of X, Y and Z must add up to 1"
        );
        Ok(Self { shares: [x, z, y], ..self })
    }

    /// Whether an error does not show the states of the chain.
    pub(crate) fn is_hidden(&self) -> bool {
        self.strike != [[1.0, 0.0], [0.0, 1.0]]
    }

    pub(crate) fn is_biased(&self) -> bool {
        self.shares != [self.shares[0]; 3]
    }

    /// Whether no qubit is ever hit.
    pub fn is_silent(&self) -> bool {
        (0..2).all(|state| self.start[state] == 0.0 || self.strike[state][1] == 0.0)
    }

    /// Whether the hits on different qubits are independent.
    pub fn is_independent(&self) -> bool {
        self.memory().abs() < 1e-15
            || self.strike[0] == self.strike[1]
            || self.start.contains(&0.0)
            || self.is_silent()
    }

    /// The probabilities that any one qubit stays clean, and that it is hit.
    pub(crate) fn mean_strike(&self) -> [f64; 2] {
        through(self.start, self.strike)
    }

    /// The probability of each letter on any one qubit.
    pub(crate) fn mean_letters(&self) -> [f64; 4] {
        let ([clean, hit], [x, z, y]) = (self.mean_strike(), self.shares);
        [clean, hit * x, hit * z, hit * y]
    }

    /// The letters X, Z and Y by falling share. Among equals Z comes first, and then X.
    pub(crate) fn ranked_letters(&self) -> [usize; 3] {
        let mut letters = [2, 1, 3];
        letters.sort_by(|&a, &b| self.shares[b - 1].total_cmp(&self.shares[a - 1]));
        letters
    }

    /// `[from][to]`: the probability of a step to a qubit that is then clean (0), or hit (1).
    pub(crate) fn step_to(&self, outcome: usize) -> [[f64; 2]; 2] {
        self.step.map(|row| [0, 1].map(|to| row[to] * self.strike[to][outcome]))
    }

    /// The probability of each state at qubit 0, with that qubit clean (0), or hit (1).
    pub(crate) fn start_to(&self, outcome: usize) -> [f64; 2] {
        [0, 1].map(|state| self.start[state] * self.strike[state][outcome])
    }

    /// Turns values on the sets of hit qubits of a block into their means for each set of states.
    #[inline(always)]
    pub(crate) fn sum_over_hits<const N: usize>(&self, values: &mut [[f64; N]]) {
        if self.is_hidden() {
            on_each_qubit(values, self.strike);
        }
    }

    /// Turns weights on the sets of states of a block into weights on its sets of hit qubits.
    #[inline(always)]
    pub(crate) fn sum_over_states(&self, weights: &mut [f64]) {
        if self.is_hidden() {
            let [[a, b], [c, d]] = self.strike;
            on_each_qubit(weights.as_chunks_mut::<1>().0, [[a, c], [b, d]]);
        }
    }

    /// `[state][letter]`: the probability of a letter in a state.
    pub(crate) fn letters(&self) -> [[f64; 4]; 2] {
        let [x, z, y] = self.shares;
        self.strike.map(|[clean, hit]| [clean, hit * x, hit * z, hit * y])
    }

    /// Weights on the states of one qubit, carried to the next.
    #[inline(always)]
    pub(crate) fn forward(&self, weights: [f64; 2]) -> [f64; 2] {
        through(weights, self.step)
    }

    /// Values on the states of one qubit, averaged for each state of the qubit before.
    #[inline(always)]
    pub(crate) fn backward(&self, values: [f64; 2]) -> [f64; 2] {
        self.step.map(|row| dot(row, values))
    }

    /// The channel of every `depth`-th qubit, which is what one block of an interleaved code meets.
    pub(crate) fn every(&self, depth: usize) -> Self {
        let times = |a: [[f64; 2]; 2], b| a.map(|row| through(row, b));
        let step = (0..depth.ilog2()).rev().fold(self.step, |power, bit| {
            let square = times(power, power);
            if depth >> bit & 1 == 1 { times(square, self.step) } else { square }
        });
        Self { step, ..*self }
    }

    /// The correlation of the states of neighbouring qubits.
    pub(crate) fn memory(&self) -> f64 {
        self.step[1][1] - self.step[0][1]
    }

    /// The expected number of hits on `n` qubits.
    pub(crate) fn mean_hits(&self, n: usize) -> f64 {
        let states = std::iter::successors(Some(self.start), |&now| Some(self.forward(now)));
        states.take(n).map(|now| dot(now, self.strike.map(|row| row[1]))).sum()
    }

    /// The channel in which every error is possible, for decoders: every syndrome then has a
    /// likeliest cause, and no product over a block underflows.
    pub(crate) fn softened(&self) -> Self {
        let soften = |probability: f64| probability.max(SOFTEST);
        let [good, bad] = self.strike;
        Self {
            start: self.start.map(soften),
            step: self.step.map(|row| row.map(soften)),
            strike: [[soften(good[0]), good[1]], [bad[0], soften(bad[1])]],
            shares: self.shares.map(soften),
        }
    }

    /// The channel whose choice at each qubit has its probabilities raised to `power`, in (0, 1].
    ///
    /// It makes errors of the same shapes, only rarer ones: with a power of 1/2, errors of
    /// probability 10^-20 turn up about as often as those of 10^-10 did.
    pub(crate) fn flattened(&self, power: f64) -> Self {
        fn normalized<const N: usize>(weights: [f64; N]) -> [f64; N] {
            let total: f64 = weights.iter().sum();
            weights.map(|weight| weight / total)
        }
        let raise = |probability: f64| libm::pow(probability, power);
        let shares = self.shares.map(raise);
        let any_hit: f64 = shares.iter().sum();
        let strike = self.strike.map(|[clean, hit]| [raise(clean), raise(hit) * any_hit]);
        let choose = |row: [f64; 2]| {
            normalized([0, 1].map(|to| raise(row[to]) * (strike[to][0] + strike[to][1])))
        };
        Self {
            start: choose(self.start),
            step: self.step.map(choose),
            strike: strike.map(normalized),
            shares: normalized(shares),
        }
    }
}

#[test]
fn every_nth_qubit_meets_that_power_of_the_chain() {
    let channel = Channel::gilbert_elliott([0.01, 0.5], [0.02, 0.3]).unwrap();
    for depth in [1, 2, 11, 64] {
        let expected = (1..depth).fold(channel.step, |power, _| power.map(|r| channel.forward(r)));
        let found = channel.every(depth).step;
        let pairs = found.as_flattened().iter().zip(expected.as_flattened());
        assert!(pairs.into_iter().all(|(found, expected)| (found - expected).abs() < 1e-14));
    }
}
