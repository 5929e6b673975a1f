//! The forward and backward pass along the chain: what the other qubits say about each one.
//!
//! The *evidence* on a qubit is the likelihood of what was seen there, for each letter. The forward
//! pass weighs a qubit's two states by the evidence before it, and the backward pass by the evidence
//! after it. Their product leaves the qubit's own evidence out, so a decoder that multiplies that in
//! counts nothing twice. Both passes take time linear in the number of qubits.
//!
//! At `p = 0.03` and `μ = 0.5`, a hit follows a clean qubit with probability 0.015, and follows a hit
//! with 0.515. A qubit between two certain hits then has the odds `0.515² : 0.485 × 0.015` of a hit,
//! which is 97%.

use crate::channel::Channel;

/// Fills in the weight of each letter on each qubit, given the evidence on all other qubits. Only
/// the ratios within one qubit have a meaning, in the evidence and in the priors alike.
pub(super) fn priors(
    channel: &Channel,
    evidence_on: impl Fn(usize) -> [f64; 4],
    priors: &mut [[f64; 4]],
) {
    let letters = channel.letters();
    // Rescaling at each qubit keeps a long chain from underflowing.
    let observed = |weights: [f64; 2], evidence: [f64; 4]| {
        let [good, bad] = [0, 1].map(|state| {
            weights[state] * (0..4).map(|l| letters[state][l] * evidence[l]).sum::<f64>()
        });
        [good / (good + bad), bad / (good + bad)]
    };
    // Until the backward pass reaches a qubit, its prior holds the forward weights of its states.
    let mut before = channel.start;
    for (qubit, prior) in priors.iter_mut().enumerate() {
        prior[..2].copy_from_slice(&before);
        before = channel.forward(observed(before, evidence_on(qubit)));
    }
    let mut after = [1.0; 2];
    for (qubit, prior) in priors.iter_mut().enumerate().rev() {
        let [good, bad] = [0, 1].map(|state| prior[state] * after[state]);
        *prior = std::array::from_fn(|l| good * letters[0][l] + bad * letters[1][l]);
        after = channel.backward(observed(after, evidence_on(qubit)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    const CLEAN: [f64; 4] = [1.0, 0.0, 0.0, 0.0];
    const HIT: [f64; 4] = [0.0, 1.0, 1.0, 1.0];

    fn shares(channel: &Channel, evidence: &[[f64; 4]]) -> Vec<[f64; 4]> {
        let mut found = vec![[f64::NAN; 4]; evidence.len()];
        priors(channel, |qubit| evidence[qubit], &mut found);
        found.iter().map(|weights| weights.map(|w| w / weights.iter().sum::<f64>())).collect()
    }

    #[test]
    fn the_neighbours_of_a_qubit_decide_its_prior_and_its_own_evidence_does_not() {
        let channel = Channel::new(0.03, 0.5).unwrap();
        for (left, right, hit, clean) in [
            (HIT, HIT, 0.515 * 0.515, 0.485 * 0.015),
            (HIT, CLEAN, 0.515 * 0.485, 0.485 * 0.985),
            (CLEAN, CLEAN, 0.015 * 0.485, 0.985 * 0.985),
        ] {
            for own in [CLEAN, HIT] {
                assert_close(shares(&channel, &[left, own, right])[1][0], clean / (hit + clean));
            }
        }
    }

    #[test]
    fn a_hidden_biased_chain_agrees_with_the_sum_over_every_error() {
        let channel = Channel::gilbert_elliott([0.05, 0.6], [0.1, 0.3]).unwrap();
        let channel = channel.biased([0.1, 0.2, 0.7]).unwrap();
        let evidence = [[1.0, 2.0, 0.5, 0.1], [0.2, 1.0, 3.0, 1.0], [5.0, 1.0, 0.0, 2.0]];
        let likelihood = crate::channel::Likelihood::new(&channel, 3);
        for (qubit, found) in shares(&channel, &evidence).into_iter().enumerate() {
            let mut sums = [0.0; 4];
            for (x, z) in (0..64).map(|error| (error % 8, error / 8)) {
                let letter = |at: usize| ((x >> at & 1) + 2 * (z >> at & 1)) as usize;
                let others = (0..3).filter(|&at| at != qubit).map(|at| evidence[at][letter(at)]);
                sums[letter(qubit)] += likelihood.of(&[x], &[z]).exp() * others.product::<f64>();
            }
            (0..4).for_each(|letter| {
                assert_close(found[letter], sums[letter] / sums.iter().sum::<f64>())
            });
        }
    }

    #[test]
    fn a_long_chain_does_not_underflow() {
        let found = shares(&Channel::new(0.03, 0.5).unwrap(), &[[1e-50; 4]; 1000]);
        found.iter().for_each(|letters| assert_close(letters[0], 0.97));
    }
}
