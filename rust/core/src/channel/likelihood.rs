//! The log probability of an error.
//!
//! It depends only on the error's *form*: how many qubits it hits, in how many runs, and whether it
//! hits the first and the last. `.XZ..Y.` has 3 hits in 2 runs. Its chain begins a run twice, ends
//! one twice, stays in one once, and stays clean on its remaining step. Each count is linear in the
//! form, and so is the log probability.

use super::Channel;
use crate::bits;
use libm::log;

/// Log probabilities of errors on `n` qubits, under the softened channel.
#[derive(Clone)]
pub(crate) struct Likelihood {
    n: usize,
    /// The log probability of no error, and what each part of a form adds to it.
    empty: f64,
    per_hit: f64,
    per_run: f64,
    first: f64,
    last: f64,
}

/// An upper limit on the log probability that needs only counts: `base + hits·per_hit +
/// runs·per_run`. It holds for every rotation of the error, and if too few runs are counted.
#[derive(Clone, Copy)]
pub(crate) struct Ceiling {
    pub base: f64,
    pub per_hit: f64,
    pub per_run: f64,
}

impl Likelihood {
    pub(crate) fn new(channel: &Channel, n: usize) -> Self {
        let channel = channel.softened();
        let [clean, hit] = channel.start.map(log);
        let [[rest, begin], [end, stay]] = channel.step.map(|row| row.map(log));
        Self {
            n,
            empty: clean + (n - 1) as f64 * rest,
            per_hit: stay - rest + log(channel.shares[0]),
            per_run: begin + end - stay - rest,
            first: hit - clean - begin + rest,
            last: rest - end,
        }
    }

    /// The log probability of the error with these X and Z parts, of `n / 64` words rounded up.
    #[inline(always)]
    pub(crate) fn of(&self, x: &[u64], z: &[u64]) -> f64 {
        let (mut hits, mut runs, mut carry) = (0, 0, 0);
        for (x, z) in x.iter().zip(z) {
            let hit = x | z;
            hits += hit.count_ones();
            runs += (hit & !(hit << 1 | carry)).count_ones();
            carry = hit >> 63;
        }
        let is_hit = |qubit: usize| f64::from(bits::get(x, qubit) | bits::get(z, qubit));
        self.empty
            + f64::from(hits) * self.per_hit
            + f64::from(runs) * self.per_run
            + is_hit(0) * self.first
            + is_hit(self.n - 1) * self.last
    }

    pub(crate) fn ceiling(&self) -> Ceiling {
        Ceiling {
            base: self.empty + self.first.max(0.0) + self.last.max(0.0),
            // If a run gains, there are at most as many as hits.
            per_hit: self.per_hit + self.per_run.max(0.0),
            per_run: self.per_run.min(0.0),
        }
    }
}

#[test]
fn the_errors_of_a_block_add_up_to_one_and_stay_under_the_ceiling() {
    for (n, p, mu) in [(1, 0.2, 0.5), (2, 0.1, 0.3), (6, 0.03, 0.5), (5, 0.9, 0.0)] {
        let likelihood = Likelihood::new(&Channel::new(p, mu).unwrap(), n);
        let Ceiling { base, per_hit, per_run } = likelihood.ceiling();
        let mut total = 0.0;
        for error in 0..1u64 << (2 * n) {
            let (x, z) = (error % (1 << n), error >> n);
            let (hit, found) = (x | z, likelihood.of(&[x], &[z]));
            let runs = (hit & !(hit << 1)).count_ones();
            let ceiling = base + f64::from(hit.count_ones()) * per_hit + f64::from(runs) * per_run;
            assert!(found <= ceiling + 1e-12);
            total += found.exp();
        }
        assert!((total - 1.0).abs() < 1e-12);
    }
}
