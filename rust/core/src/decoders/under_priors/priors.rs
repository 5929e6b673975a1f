//! Noise that is independent from qubit to qubit, with its own probabilities on each.

use crate::bits;
use crate::decoders::Scorer;
use libm::log;

/// The searches take no letter to be less likely, so that their products do not underflow.
const LEAST: f64 = 1e-30;
/// A score takes no letter to be less likely, so that it is finite. This is so small that an error
/// which can happen beats any error which cannot.
const LEAST_SCORED: f64 = 1e-300;

/// The cost of a hit on an erased qubit, which is about `-ln(LEAST_SCORED)`.
const NEVER: f64 = 690.0;

pub(crate) struct Priors {
    /// The probability of each letter on each qubit.
    letters: Vec<[f64; 4]>,
    /// The log of each letter's probability over that of no hit.
    gains: Vec<[f64; 4]>,
    /// The log probability of no hit at all.
    log_clean: f64,
    /// A bit for each erased qubit. No operator acts on those, so they count as clean.
    erased: Vec<u64>,
}

impl Priors {
    pub(crate) fn new(n: usize) -> Self {
        Self {
            letters: vec![[0.25; 4]; n],
            gains: vec![[0.0; 4]; n],
            log_clean: 0.0,
            erased: vec![0; n.div_ceil(64)],
        }
    }

    #[cfg(test)]
    pub(crate) fn set(&mut self, weights_of: impl Fn(usize) -> [f64; 4]) {
        self.set_kept(&vec![0; self.erased.len()], weights_of);
    }

    /// Takes weights for the letters of each qubit that is not `erased`. Only their ratios within a
    /// qubit matter.
    #[inline(always)]
    pub(crate) fn set_kept(&mut self, erased: &[u64], weights_of: impl Fn(usize) -> [f64; 4]) {
        self.erased.copy_from_slice(erased);
        // Logs are slow, and most qubits have the weights of one of the latest two kinds.
        let mut recent = [([f64::NAN; 4], [0.0; 4], [0.0; 4], 0.0); 2];
        self.log_clean = 0.0;
        for qubit in 0..self.letters.len() {
            if bits::get(erased, qubit) {
                (self.letters[qubit], self.gains[qubit]) =
                    ([1.0, LEAST, LEAST, LEAST], [0.0, -NEVER, -NEVER, -NEVER]);
                continue;
            }
            let weights = weights_of(qubit);
            if weights != recent[0].0 {
                recent.swap(0, 1);
            }
            if weights != recent[0].0 {
                let total: f64 = weights.iter().sum();
                let letters = weights.map(|weight| (weight / total).max(LEAST_SCORED));
                let mut logs = [log(letters[0]); 4];
                for l in 1..4 {
                    logs[l] =
                        if letters[l] == letters[l - 1] { logs[l - 1] } else { log(letters[l]) };
                }
                recent[0] = (
                    weights,
                    letters.map(|letter| letter.max(LEAST)),
                    logs.map(|own| own - logs[0]),
                    logs[0],
                );
            }
            (self.letters[qubit], self.gains[qubit]) = (recent[0].1, recent[0].2);
            self.log_clean += recent[0].3;
        }
    }

    #[inline(always)]
    pub(crate) fn letters(&self) -> &[[f64; 4]] {
        &self.letters
    }

    /// The mean and the variance of the log probability of an error that is drawn from the priors.
    pub(crate) fn log_moments(&self) -> [f64; 2] {
        let (mut mean, mut variance) = (self.log_clean, 0.0);
        for (letters, gains) in self.letters.iter().zip(&self.gains) {
            let terms = [1, 2, 3].map(|letter| (letters[letter] * gains[letter], gains[letter]));
            let (first, second) =
                terms.iter().fold((0.0, 0.0), |(a, b), (term, gain)| (a + term, b + term * gain));
            (mean, variance) = (mean + first, variance + second - first * first);
        }
        [mean, variance]
    }

    /// What a hit by its likeliest letter adds to the log probability, for each qubit.
    pub(super) fn best_gains(&self) -> impl Iterator<Item = f64> {
        self.gains.iter().map(|&[_, x, z, y]| x.max(z).max(y))
    }

    /// The log probability of the likeliest error of all.
    pub(crate) fn log_ceiling(&self) -> f64 {
        self.log_clean + self.best_gains().map(|gain| gain.max(0.0)).sum::<f64>()
    }
}

impl Scorer for Priors {
    #[inline(always)]
    fn log_probability(&self, operator: &[u64]) -> f64 {
        let (words, mut sum) = (operator.len() / 2, self.log_clean);
        for word in 0..words {
            let (x, z) = (operator[word], operator[words + word]);
            for bit in bits::ones_of(x | z) {
                sum += self.gains[64 * word + bit][((x >> bit & 1) + 2 * (z >> bit & 1)) as usize];
            }
        }
        sum
    }

    fn priors(&self, _: &[[f64; 4]], priors: &mut [[f64; 4]]) {
        priors.copy_from_slice(&self.letters);
        // The checks that touch an erased qubit say nothing, since it may have any letter.
        bits::ones(&self.erased).for_each(|qubit| priors[qubit] = [0.25; 4]);
    }

    fn is_correlated(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn an_error_has_the_product_of_its_letters() {
        let (geometry, mut priors) = (geometry_of(&repetition_code(4)), Priors::new(4));
        let weights = [[7.0, 1.0, 1.0, 1.0], [1.0, 0.0, 2.0, 1.0], [7.0, 1.0, 1.0, 1.0], [1.0; 4]];
        priors.set(|qubit| weights[qubit]);
        let probability = |error: &str| priors.log_probability(&geometry.operator(error)).exp();
        assert_close(probability("IZYX"), 0.7 * 0.5 * 0.1 * 0.25);
        assert_close(probability("IXII"), 0.7 * LEAST_SCORED * 0.7 * 0.25);
        assert_close(priors.log_ceiling().exp(), probability("IZII"));
    }

    #[test]
    fn the_moments_are_those_of_all_the_errors() {
        let (geometry, mut priors) = (geometry_of(&repetition_code(2)), Priors::new(2));
        priors.set(|qubit| [[7.0, 1.0, 1.0, 1.0], [1.0, 0.0, 2.0, 1.0]][qubit]);
        let errors = "IXYZ".chars().flat_map(|a| "IXYZ".chars().map(move |b| format!("{a}{b}")));
        let logs: Vec<f64> =
            errors.map(|error| priors.log_probability(&geometry.operator(&error))).collect();
        let [mean, variance] = priors.log_moments();
        assert_close(mean, logs.iter().map(|log| log.exp() * log).sum());
        assert_close(variance, logs.iter().map(|log| log.exp() * (log - mean).powi(2)).sum());
    }
}
