//! The probability of a set of hits where the state of the chain is hidden.
//!
//! It is a product of 2 × 2 matrices, one for each qubit: `C` for a step to a clean qubit, and `H`
//! for a step to a hit. The hits `..x.x..` have `start_clean · C · H · C · H · C · C · 1`. The
//! products `C^g · H` are made in advance, so an error costs one step for each hit.

use super::{Ceiling, Channel, Square, dot, through};
use crate::bits;
use libm::{exp, log};

/// The tables of this many gaps take 80 MiB. A longer gap is crossed in several strides.
const MAX_GAPS: usize = 1 << 20;

/// A matrix whose greatest entry is 1, and the log of the factor that was taken out.
#[derive(Clone, Copy)]
struct Scaled(Square, f64);

impl Scaled {
    const ONE: Self = Self([[1.0, 0.0], [0.0, 1.0]], 0.0);

    fn times(self, other: Square) -> Self {
        let product = self.0.map(|row| through(row, other));
        let greatest = product.as_flattened().iter().fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
        Self(product.map(|row| row.map(|entry| entry / greatest)), self.1 + log(greatest))
    }
}

pub(super) struct HiddenChain {
    /// The weights of the states at qubit 0, if it is clean and if it is hit.
    starts: [[f64; 2]; 2],
    n: usize,
    /// `C^g`, and `C^g · H`, for each gap `g` below both `n` and [`MAX_GAPS`].
    cleans: Vec<Scaled>,
    jumps: Vec<Scaled>,
    clean: Square,
}

impl HiddenChain {
    pub(super) fn new(channel: &Channel, n: usize) -> Self {
        let (clean, hit) = (channel.step_to(0), channel.step_to(1));
        let cleans: Vec<Scaled> =
            std::iter::successors(Some(Scaled::ONE), |power| Some(power.times(clean)))
                .take(n.min(MAX_GAPS))
                .collect();
        let jumps = cleans.iter().map(|power| power.times(hit)).collect();
        Self { n, starts: [0, 1].map(|outcome| channel.start_to(outcome)), cleans, jumps, clean }
    }

    /// Crosses clean qubits until the tables hold the rest of a gap, and returns that rest.
    fn shorten(&self, mut gap: usize, weights: &mut [f64; 2], scale: &mut f64) -> usize {
        while gap >= self.cleans.len() {
            let Scaled(stride, factor) = self.cleans[self.cleans.len() - 1];
            (*weights, *scale) = (through(*weights, stride), *scale + factor);
            gap -= self.cleans.len() - 1;
        }
        gap
    }

    /// The log probability that just the qubits in `x` or `z` are hit.
    pub(super) fn log_probability(&self, x: &[u64], z: &[u64]) -> f64 {
        let mut weights = self.starts[((x[0] | z[0]) & 1) as usize];
        let (mut at, mut scale) = (0, 0.0);
        for (word, (x, z)) in x.iter().zip(z).enumerate() {
            for qubit in bits::ones_of((x | z) & !u64::from(word == 0)).map(|bit| 64 * word + bit) {
                let Scaled(jump, factor) =
                    self.jumps[self.shorten(qubit - at - 1, &mut weights, &mut scale)];
                (weights, scale, at) = (through(weights, jump), scale + factor, qubit);
                if weights[0] + weights[1] < 1e-100 {
                    (weights, scale) = (weights.map(|weight| weight * 1e100), scale - log(1e100));
                } else if weights[0] + weights[1] > 1e100 {
                    (weights, scale) = (weights.map(|weight| weight / 1e100), scale + log(1e100));
                }
            }
        }
        let Scaled(rest, factor) =
            self.cleans[self.shorten(self.n - 1 - at, &mut weights, &mut scale)];
        scale + factor + log(dot(through(weights, rest), [1.0; 2]).max(f64::MIN_POSITIVE))
    }

    /// Measure the weights of the states by `v`, the leading eigenvector of `C`. A clean qubit then
    /// multiplies the measure by the eigenvalue `λ`, and a hit after `g` clean qubits by at most some
    /// `λ^(g+1) · f(g)`, whatever came before. `f` falls as the chain forgets the last hit, and the
    /// ceiling keeps three of its values: in a run, after any gap, and after a long gap.
    pub(super) fn ceiling(&self) -> Ceiling {
        let n = self.cleans.len();
        let limit = (0..40).fold(Scaled::ONE.times(self.clean), |power, _| power.times(power.0));
        let v = limit.0.map(|row| (row[0] + row[1]).max(1e-100));
        let gain = |matrix: Square| log((dot(matrix[0], v) / v[0]).max(dot(matrix[1], v) / v[1]));
        let log_lambda = gain(self.clean);

        // `after[g]` is the log of the greatest `f` for a gap of `g` or more.
        let mut after = vec![f64::NEG_INFINITY; n + 1];
        let mut first = log(dot(self.starts[1], v)) - log_lambda;
        for (gap, &Scaled(jump, factor)) in self.jumps.iter().enumerate().rev() {
            let scale = factor - (gap + 1) as f64 * log_lambda;
            after[gap] = after[gap + 1].max(gain(jump) + scale);
            first = first.max(log(dot(through(self.starts[0], jump), v)) + scale - log_lambda);
        }
        let any_gap = 1.min(n - 1);
        let long_gap =
            (any_gap..n).find(|&gap| exp(after[gap] - after[n - 1]) < 3.0).unwrap_or(n - 1);
        // The first hit has its own limit, in place of that for a new cluster. No hit at all is
        // counted apart.
        let opening = (first - after[long_gap]).max(log(dot(self.starts[0], v)) - log_lambda);
        Ceiling {
            base: n as f64 * log_lambda - log(v[0].min(v[1])) + opening,
            per_hit: after[0],
            per_run: after[any_gap] - after[0],
            per_cluster: after[long_gap] - after[any_gap],
            cluster_gap: long_gap.max(1),
            ..Ceiling::default()
        }
    }
}

#[test]
fn short_tables_cross_a_long_gap_in_strides() {
    let channel = Channel::gilbert_elliott([0.01, 0.5], [0.02, 0.3]).unwrap();
    let (whole, short) =
        (HiddenChain::new(&channel, 60), HiddenChain { n: 60, ..HiddenChain::new(&channel, 5) });
    for hits in [0, 1 << 59, 0b11 << 20 | 1 << 25 | 1 << 31] {
        let [expected, found] = [&whole, &short].map(|chain| chain.log_probability(&[hits], &[0]));
        assert!((found - expected).abs() < 1e-12);
    }
}
