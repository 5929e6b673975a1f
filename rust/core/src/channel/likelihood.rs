//! The log probability of an error.
//!
//! Each hit has its letter's share. Where the state is hidden, `hidden.rs` sums over its paths for
//! the probability of the hits. Otherwise that depends only on the error's *form*: how many qubits
//! it hits, in how many runs, and whether it hits the first and the last.
//!
//! `.XZ..Y.` has 3 hits in 2 runs. Its chain begins a run twice, ends
//! one twice, stays in one once, and stays clean on its remaining step. Each count is linear in the
//! form, and so is the log probability.

use super::hidden::HiddenChain;
use super::{Ceiling, Channel};
use crate::bits;
use libm::log;

/// Log probabilities this close are equal but for rounding.
pub(crate) const TIE: f64 = 1e-9;

/// Log probabilities of errors on `n` qubits, under the softened channel.
pub(crate) struct Likelihood {
    chain: Chain,
    /// The logs of the shares of X, Z and Y, and whether they differ.
    letters: [f64; 3],
    is_biased: bool,
}

enum Chain {
    Visible(Forms),
    Hidden(HiddenChain),
}

/// The log probability of no hit, and what each part of a form adds to it.
struct Forms {
    n: usize,
    empty: f64,
    per_hit: f64,
    per_run: f64,
    first: f64,
    last: f64,
}

impl Forms {
    fn new(channel: &Channel, n: usize) -> Self {
        let [clean, hit] = channel.start.map(log);
        let [[rest, begin], [end, stay]] = channel.step.map(|row| row.map(log));
        Self {
            n,
            empty: clean + (n - 1) as f64 * rest,
            per_hit: stay - rest,
            per_run: begin + end - stay - rest,
            first: hit - clean - begin + rest,
            last: rest - end,
        }
    }

    fn ceiling(&self) -> Ceiling {
        Ceiling {
            base: self.empty + self.first.max(0.0) + self.last.max(0.0),
            // If a run gains, there are at most as many as hits.
            per_hit: self.per_hit + self.per_run.max(0.0),
            per_run: self.per_run.min(0.0),
            per_clean_edge: -self.first.min(self.last).max(0.0),
            ..Ceiling::default()
        }
    }
}

impl Likelihood {
    pub(crate) fn new(channel: &Channel, n: usize) -> Self {
        let channel = channel.softened();
        let chain = if channel.is_hidden() {
            Chain::Hidden(HiddenChain::new(&channel, n))
        } else {
            Chain::Visible(Forms::new(&channel, n))
        };
        Self { chain, letters: channel.shares.map(log), is_biased: channel.is_biased() }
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
        let [x_share, z_share, y_share] = self.letters;
        let mut letters = f64::from(hits) * z_share;
        if self.is_biased {
            let (mut xs, mut ys) = (0, 0);
            for (x, z) in x.iter().zip(z) {
                (xs, ys) = (xs + (x & !z).count_ones(), ys + (x & z).count_ones());
            }
            letters += f64::from(xs) * (x_share - z_share) + f64::from(ys) * (y_share - z_share);
        }
        let forms = match &self.chain {
            Chain::Visible(forms) => forms,
            Chain::Hidden(chain) => return letters + chain.log_probability(x, z),
        };
        let is_hit = |qubit: usize| f64::from(bits::get(x, qubit) | bits::get(z, qubit));
        letters
            + forms.empty
            + f64::from(hits) * forms.per_hit
            + f64::from(runs) * forms.per_run
            + is_hit(0) * forms.first
            + is_hit(forms.n - 1) * forms.last
    }

    pub(crate) fn ceiling(&self) -> Ceiling {
        let hits = match &self.chain {
            Chain::Visible(forms) => forms.ceiling(),
            Chain::Hidden(chain) => chain.ceiling(),
        };
        let mut letters = self.letters;
        letters.sort_by(|a, b| b.total_cmp(a));
        // Of three hits at random, two have a rarer letter and one has the rarest.
        let [rarer, rarest] = [letters[1] - letters[0], letters[2] - letters[0]];
        let is_rarest = rarest < 2.0 * rarer;
        let per_rare = if is_rarest { rarest } else { rarer };
        Ceiling { per_hit: hits.per_hit + letters[0], per_rare, is_rarest, ..hits }
    }
}

#[test]
fn the_errors_of_a_block_add_up_to_one_and_stay_under_the_ceiling() {
    let markov = |p: f64, mu: f64| Channel::new(p, mu).unwrap();
    let hidden = |hit, leave| Channel::gilbert_elliott(hit, leave).unwrap();
    for (n, channel) in [
        (1, markov(0.2, 0.5)),
        (2, markov(0.1, 0.3)),
        (6, markov(0.03, 0.5).biased([0.1, 0.0, 0.9]).unwrap()),
        (5, markov(0.9, 0.0)),
        (1, hidden([0.1, 0.5], [0.2, 0.3])),
        (8, hidden([0.001, 0.9], [0.01, 0.6]).biased([0.1, 0.7, 0.2]).unwrap()),
        (7, hidden([0.6, 0.0], [0.9, 0.8])),
        (6, hidden([0.0, 1.0], [0.9, 0.8])),
    ] {
        let (likelihood, mut total) = (Likelihood::new(&channel, n), 0.0);
        let limit = likelihood.ceiling();
        let letter = channel.ranked_letters()[2 * usize::from(limit.is_rarest)] as u64;
        for error in 0..1u64 << (2 * n) {
            let (x, z) = (error % (1 << n), error >> n);
            let (hit, found) = (x | z, likelihood.of(&[x], &[z]));
            let after_gap = |gap: usize| (1..=gap).fold(hit, |left, by| left & !(hit << by));
            let differs = (x ^ (letter & 1).wrapping_neg()) | (z ^ (letter >> 1).wrapping_neg());
            let terms = [
                (hit, limit.per_hit),
                (after_gap(1), limit.per_run),
                (hit & if limit.is_rarest { !differs } else { differs }, limit.per_rare),
                (after_gap(limit.cluster_gap), limit.per_cluster),
            ];
            let sum: f64 = terms.iter().map(|(set, term)| f64::from(set.count_ones()) * term).sum();
            let clean_edges = 2 - (hit & 1) - (hit >> (n - 1));
            assert!(found <= limit.base + sum + clean_edges as f64 * limit.per_clean_edge + 1e-9);
            total += found.exp();
        }
        assert!((total - 1.0).abs() < 1e-9);
    }
}
