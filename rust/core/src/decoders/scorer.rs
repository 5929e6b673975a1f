//! What a decoder knows of the noise: how likely each error is.
//!
//! A search that is generic over [`Scorer`] keeps nothing of the noise between calls, so it may
//! meet another scorer in each shot. The table and the traps are made in advance for one channel,
//! and ask for a [`ChannelScorer`] by name.

use super::forward_backward;
use crate::channel::{Channel, Likelihood};

pub(crate) trait Scorer {
    /// The log probability of an operator, as `geometry.rs` lays it out. It must be finite.
    fn log_probability(&self, operator: &[u64]) -> f64;

    /// Fills in the weight of each letter on each qubit, given the `evidence` on all other qubits.
    fn priors(&self, evidence: &[[f64; 4]], priors: &mut [[f64; 4]]);

    /// Whether the priors depend on the evidence at all.
    fn is_correlated(&self) -> bool;

    /// Fills `product` with `a` times `b`, and returns its log probability.
    #[inline(always)]
    fn multiply(&self, a: &[u64], b: &[u64], product: &mut [u64]) -> f64 {
        product.iter_mut().zip(a.iter().zip(b)).for_each(|(word, (a, b))| *word = a ^ b);
        self.log_probability(product)
    }
}

/// One channel for every shot, softened so that every error is possible.
pub(crate) struct ChannelScorer {
    pub channel: Channel,
    pub likelihood: Likelihood,
    /// The second likeliest letter, and the likeliest. Every letter is a product of these.
    pub letters: [usize; 2],
}

impl ChannelScorer {
    pub(super) fn new(channel: &Channel, n: usize) -> Self {
        let channel = channel.softened();
        let letters = [1, 0].map(|rank| channel.ranked_letters()[rank]);
        Self { channel, likelihood: Likelihood::new(&channel, n), letters }
    }
}

impl Scorer for &ChannelScorer {
    #[inline(always)]
    fn log_probability(&self, operator: &[u64]) -> f64 {
        let words = operator.len() / 2;
        self.likelihood.of(&operator[..words], &operator[words..2 * words])
    }

    fn priors(&self, evidence: &[[f64; 4]], priors: &mut [[f64; 4]]) {
        forward_backward::priors(&self.channel, |qubit| evidence[qubit], priors);
    }

    fn is_correlated(&self) -> bool {
        self.channel.memory() != 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn a_channel_scores_the_steps_of_its_chain() {
        let (geometry, scorer) = (geometry_of(&repetition_code(3)), &markov(0.2, 0.5, 3));
        // The first qubit is clean at 0.8. A hit follows a clean qubit at 0.1, and a hit at 0.6.
        let expected = 0.8 * (0.1 / 3.0) * (0.6 / 3.0);
        assert_close(scorer.log_probability(&geometry.operator("IXZ")).exp(), expected);
        let [a, b, mut product] = ["YYI", "YZZ", "III"].map(|text| geometry.operator(text));
        assert_close(scorer.multiply(&a, &b, &mut product).exp(), expected);
        assert_eq!(product, geometry.operator("IXZ"));
    }

    #[test]
    fn an_impossible_error_has_a_finite_score_and_the_letters_are_ranked() {
        let channel = Channel::new(0.1, 1.0).unwrap().biased([0.2, 0.8, 0.0]).unwrap();
        let (geometry, scorer) =
            (geometry_of(&repetition_code(3)), &ChannelScorer::new(&channel, 3));
        assert!(scorer.log_probability(&geometry.operator("IZI")).is_finite());
        assert_eq!(scorer.letters, [1, 3]);
    }
}
