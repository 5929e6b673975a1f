//! The probability of an error on the qubits that were not erased.
//!
//! The noise goes on over an erased qubit, and the erasure hides what it did there. So the chain takes its
//! step, and nothing is seen. With `C` for a clean qubit, `H` for a hit and `S` for an erased qubit, each
//! followed by a step, the hits `.x?x` have the probability `start · C · H · S · H · 1`. At `μ = 0.5` the
//! second hit is then 0.27 likely, where it would be 0.015 after a clean qubit.
//!
//! The products of four such matrices are made in advance, for every pattern of hits and erasures.

use super::{Channel, Square, through};
use crate::bits;
use libm::log;

/// Weights are scaled up below this. Four softened qubits cannot take them from here to an underflow.
const SMALL: f64 = 1e-150;

/// Log probabilities of errors on `n` qubits, under the softened channel.
pub(crate) struct ErasedLikelihood {
    pub channel: Channel,
    n: usize,
    /// The matrix of four qubits, at 16 times their erasures plus their hits.
    fours: Box<[Square; 256]>,
    /// The logs of the shares of X, Z and Y.
    letters: [f64; 3],
}

impl ErasedLikelihood {
    pub(crate) fn new(channel: &Channel, n: usize) -> Self {
        let channel = channel.softened();
        let fours = std::array::from_fn(|index| {
            (0..4).fold([[1.0, 0.0], [0.0, 1.0]], |matrix: Square, bit| {
                let is_erased = index >> (4 + bit) & 1 == 1;
                let seen =
                    channel.strike.map(|row| if is_erased { 1.0 } else { row[index >> bit & 1] });
                matrix.map(|row| channel.forward([row[0] * seen[0], row[1] * seen[1]]))
            })
        });
        Self { channel, n, fours: Box::new(fours), letters: channel.shares.map(log) }
    }

    /// The log probability of the letters that an error has outside `erased`. All three have the words of
    /// `n` qubits.
    #[inline(always)]
    pub(crate) fn of(&self, x: &[u64], z: &[u64], erased: &[u64]) -> f64 {
        let (mut weights, mut sum) = (self.channel.start, 0.0);
        for (word, &erased) in erased.iter().enumerate() {
            let (x, z, left) = (x[word] & !erased, z[word] & !erased, self.n - 64 * word);
            for (letter, log_share) in [x & !z, z & !x, x & z].into_iter().zip(self.letters) {
                sum += f64::from(letter.count_ones()) * log_share;
            }
            // Nothing is seen of the places after the last qubit either.
            let (hits, unseen) = (x | z, erased | !bits::low_mask(left));
            for shift in (0..left.min(64)).step_by(4) {
                let index = (unseen >> shift & 15) << 4 | hits >> shift & 15;
                weights = through(weights, self.fours[index as usize]);
                if weights[0] + weights[1] < SMALL {
                    (weights, sum) = (weights.map(|weight| weight / SMALL), sum + log(SMALL));
                }
            }
        }
        sum + log(weights[0] + weights[1])
    }
}

#[test]
fn it_is_the_sum_over_the_letters_of_the_erased_qubits() {
    let hidden = Channel::gilbert_elliott([0.02, 0.6], [0.03, 0.1]).unwrap();
    for channel in [Channel::new(1e-9, 0.5).unwrap(), hidden.biased([0.1, 0.2, 0.7]).unwrap()] {
        // Qubits 3 and 64 of 70 are erased. The many hits take the probability far below 1e-300.
        let (x, z, erased) =
            ([0x1111_1111_1111_1114, 0b10], [0x4444_4444_4444_4450, 0b100010], [8, 1]);
        let (whole, found) = (
            super::Likelihood::new(&channel, 70),
            ErasedLikelihood::new(&channel, 70).of(&x, &z, &erased),
        );
        let with = |part: [u64; 2], bits: u64| [part[0] | (bits & 1) << 3, part[1] | bits >> 1];
        let sum: f64 =
            (0..16).map(|l| (whole.of(&with(x, l % 4), &with(z, l / 4)) - found).exp()).sum();
        assert!((sum - 1.0).abs() < 1e-9, "{sum}");
    }
}
