//! The Markov depolarizing channel, and exact sampling from it.

mod alias;
mod random;
mod sampler;

use crate::Result;
use crate::error::ensure;
pub use sampler::Sampler;
pub(crate) use sampler::{Hit, Stream};

/// A two-state chain along the qubits. A qubit in state 1 is hit by X, Y or Z.
#[derive(Debug, Clone, Copy)]
pub struct Channel {
    /// The probability of each state at qubit 0.
    pub(crate) start: [f64; 2],
    /// `step[from][to]`. No entry is computed as 1 minus another, so small ones keep their digits.
    pub(crate) step: [[f64; 2]; 2],
}

impl Channel {
    pub fn new(p: f64, mu: f64) -> Result<Self> {
        ensure!(
            (0.0..=1.0).contains(&p) && (0.0..=1.0).contains(&mu),
            "p = {p} and mu = {mu} must lie in [0, 1]"
        );
        let (clean, hit) = ((1.0 - mu) * (1.0 - p), (1.0 - mu) * p);
        Ok(Self { start: [1.0 - p, p], step: [[clean + mu, hit], [clean, hit + mu]] })
    }

    /// The transition matrix of `steps` steps.
    pub(crate) fn over(&self, steps: usize) -> [[f64; 2]; 2] {
        let next =
            |row: [f64; 2]| [0, 1].map(|to| row[0] * self.step[0][to] + row[1] * self.step[1][to]);
        (1..steps).fold(self.step, |matrix, _| matrix.map(next))
    }

    /// The channel with no probability below 1e-12, for decoders: every syndrome then has a
    /// likeliest cause, and no product over a block underflows.
    pub(crate) fn softened(&self) -> Self {
        let soften = |row: [f64; 2]| row.map(|probability| probability.max(1e-12));
        Self { start: soften(self.start), step: self.step.map(soften) }
    }
}
