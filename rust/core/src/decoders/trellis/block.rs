//! The errors of one block that have a given syndrome.
//!
//! With `P = X^c + X^-c`, those of the word `w` are `(x | Px + w + constant)`, for every `x` and for
//! the constants all zeros and all ones. The class of one is twice the parity of `x`, plus 1 if the
//! constant is ones.
//!
//! A *word* is a block's syndrome in its low `m` bits, and its erased rows above them. An erased row has
//! each letter with one probability, whatever the state of the chain is.

use super::TrellisDecoder;
use crate::channel::Channel;
use crate::quantum::Interleaved;

/// A prior that is not 0 is taken to be at least this, so that the product for a block does not underflow.
const LEAST_PRIOR: f64 = 1e-20;

/// For I, X, Z and Y, and each set of a block's rows: the weight of that letter on all those rows, once the
/// chain has chosen which rows are hit.
#[derive(Default)]
pub(super) struct Letters([Vec<f64>; 4]);

impl Letters {
    #[inline(always)]
    fn fill(&mut self, m: usize, weights_of: impl Fn(usize) -> [f64; 4]) {
        self.0.iter_mut().for_each(|products| products.resize(1 << m, 1.0));
        for row in 0..m {
            for (products, weight) in self.0.iter_mut().zip(weights_of(row)) {
                let (without, with) = products.split_at_mut(1 << row);
                with.iter_mut().zip(without).for_each(|(with, without)| *with = *without * weight);
            }
        }
    }

    /// Those of a block. `priors` has those of all the qubits, or else the channel's own letters serve.
    #[inline(always)]
    pub(super) fn of<'a>(
        &'a mut self,
        decoder: &'a TrellisDecoder,
        block: usize,
        priors: &[[f64; 4]],
    ) -> &'a Self {
        if priors.is_empty() {
            return &decoder.errors.letters;
        }
        let [clean, hit] = decoder.channel.mean_strike();
        self.fill(decoder.code.m, |row| {
            let own = priors[row * decoder.code.k + block]
                .map(|prior| if prior > 0.0 { prior.max(LEAST_PRIOR) } else { 0.0 });
            [own[0] / clean, own[1] / hit, own[2] / hit, own[3] / hit]
        });
        self
    }
}

pub(super) struct BlockErrors {
    m: usize,
    channel: Channel,
    /// `Px` for each `x`.
    spread: Vec<usize>,
    pub letters: Letters,
    /// For each set of rows, the chance that just they are in state 1.
    pub prior: Vec<f64>,
}

impl BlockErrors {
    pub(super) fn new(Interleaved { m, c, k }: Interleaved, channel: &Channel) -> Self {
        let sets = || 0..1usize << m;
        let turn = |x: usize, by: usize| (x << by | x >> (m - by)) & ((1 << m) - 1);
        // The rows of one block are k qubits apart.
        let apart = channel.every(k).step;
        let prior = |set: usize| {
            (1..m).map(|i| apart[set >> (i - 1) & 1][set >> i & 1]).product::<f64>()
                * channel.start[set & 1]
        };
        let (mut letters, [x, z, y]) = (Letters::default(), channel.shares);
        letters.fill(m, |_| [1.0, x, z, y]);
        Self {
            m,
            channel: *channel,
            spread: sets().map(|x| turn(x, c) ^ turn(x, m - c)).collect(),
            letters,
            prior: sets().map(prior).collect(),
        }
    }

    /// The Z part of an error, and the chance of its letters given which rows are hit.
    #[inline(always)]
    fn error(&self, word: usize, x: usize, constant: usize, letters: &Letters) -> (usize, f64) {
        let all = self.spread.len() - 1;
        let z = self.spread[x] ^ word & all ^ (constant * all);
        let (seen_x, seen_z) = (x & self.kept(word), z & self.kept(word));
        let [clean, with_x, with_z, with_y] = &letters.0;
        let unhit = clean[all & self.kept(word) & !(x | z)];
        (z, (unhit * with_x[seen_x & !z]) * (with_z[seen_z & !x] * with_y[seen_x & z]))
    }

    /// A mask that clears the erased rows.
    #[inline(always)]
    fn kept(&self, word: usize) -> usize {
        !(word >> self.m)
    }

    /// For each state and each class, the probability of an error of that class with this word.
    #[inline(always)]
    pub(super) fn evidence(&self, word: usize, letters: &Letters, evidence: &mut [[f64; 4]]) {
        evidence.fill([0.0; 4]);
        for x in 0..self.spread.len() {
            for constant in 0..2 {
                let (z, chance) = self.error(word, x, constant, letters);
                evidence[(x | z) & self.kept(word)]
                    [2 * (x.count_ones() as usize % 2) + constant] += chance;
            }
        }
        if word >> self.m != 0 {
            (0..evidence.len()).for_each(|set| evidence[set] = evidence[set & self.kept(word)]);
        }
        self.channel.sum_over_hits(evidence);
    }

    /// The likeliest error of a class, as `z << m | x`, where the sets of hit rows have these weights. It
    /// adds up the weights of the sets that differ in erased rows alone.
    #[inline(always)]
    pub(super) fn likeliest(
        &self,
        word: usize,
        class: usize,
        letters: &Letters,
        weights: &mut [f64],
    ) -> u64 {
        let kept = self.kept(word);
        if word >> self.m != 0 {
            for set in (0..weights.len()).filter(|set| set & !kept != 0) {
                weights[set & kept] += weights[set];
            }
        }
        let (mut highest, mut best) = (-1.0, 0);
        for upper in 0..self.spread.len() / 2 {
            // The lowest bit of x follows from its parity.
            let x = 2 * upper + (upper.count_ones() as usize + class / 2) % 2;
            let (z, chance) = self.error(word, x, class % 2, letters);
            let weight = weights[(x | z) & kept] * chance;
            if weight > highest {
                (highest, best) = (weight, (z as u64) << self.m | x as u64);
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    /// The five-qubit block at p = 0.1, alone.
    fn errors() -> BlockErrors {
        BlockErrors::new(Interleaved::new(5, 1, 1).unwrap(), &markov(0.1, 0.0))
    }

    #[test]
    fn the_zero_word_has_the_stabilizers_and_the_logical_operators() {
        let (errors, mut evidence) = (errors(), [[0.0; 4]; 32]);
        errors.evidence(0, &errors.letters, &mut evidence);
        // Each set of four rows holds three stabilizers, and each set of three one logical of each class.
        assert_eq!((evidence[0], evidence[0b00011]), ([1.0, 0.0, 0.0, 0.0], [0.0; 4]));
        assert_close(evidence[0b01111][0], 3.0 / 81.0);
        (1..4).for_each(|class| assert_close(evidence[0b00111][class], 1.0 / 27.0));
        assert_close(errors.prior[0b00011], 0.01 * 0.729);
    }

    #[test]
    fn the_likeliest_error_follows_the_weights_of_the_rows() {
        // The word 00001 is Z on row 0, of class 0. With no weight on that row alone, another error wins.
        let errors = errors();
        assert_eq!(errors.likeliest(1, 0, &errors.letters, &mut errors.prior.clone()), 1 << 5);
        let mut weights = errors.prior.clone();
        weights[0b00001] = 0.0;
        let other = errors.likeliest(1, 0, &errors.letters, &mut weights);
        assert_eq!(((other | other >> 5) % 32).count_ones(), 3);
    }
}
