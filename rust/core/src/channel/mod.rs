//! The noise model: its probabilities, the likelihood of an error, and exact sampling.
//!
//! [`Channel`] is the one home of the model. The sampler, the decoders and the exact sums all ask
//! it, and hold no probability of their own.

mod alias;
mod bound;
mod likelihood;
mod random;
mod sampler;

use crate::Result;
use crate::error::ensure;
pub use bound::sphere_bound;
pub(crate) use likelihood::{Ceiling, Likelihood};
pub use sampler::Sampler;
pub(crate) use sampler::{Hit, Stream};

/// The least probability that a decoder gives to any step of the chain.
const SOFTEST: f64 = 1e-12;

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

    /// `[state][letter]`: the probability of a letter in a state.
    pub(crate) fn letters(&self) -> [[f64; 4]; 2] {
        let [x, z, y] = self.shares;
        self.strike.map(|[clean, hit]| [clean, hit * x, hit * z, hit * y])
    }

    /// Weights on the states of one qubit, carried to the next.
    #[inline(always)]
    pub(crate) fn forward(&self, weights: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|to| weights[0] * self.step[0][to] + weights[1] * self.step[1][to])
    }

    /// Values on the states of one qubit, averaged for each state of the qubit before.
    #[inline(always)]
    pub(crate) fn backward(&self, values: [f64; 2]) -> [f64; 2] {
        self.step.map(|row| row[0] * values[0] + row[1] * values[1])
    }

    /// The transition matrix of `steps` steps.
    pub(crate) fn over(&self, steps: usize) -> [[f64; 2]; 2] {
        (1..steps).fold(self.step, |matrix, _| matrix.map(|row| self.forward(row)))
    }

    /// The correlation of the states of neighbouring qubits.
    pub(crate) fn memory(&self) -> f64 {
        self.step[1][1] - self.step[0][1]
    }

    /// The expected number of hits on `n` qubits.
    pub(crate) fn mean_hits(&self, n: usize) -> f64 {
        let states = std::iter::successors(Some(self.start), |&now| Some(self.forward(now)));
        states.take(n).map(|now| now[0] * self.strike[0][1] + now[1] * self.strike[1][1]).sum()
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
