//! The priors of one block's qubits, from the evidence on the blocks around it.
//!
//! Draw the qubits with a column for each block. The chain then runs along row 0, goes on in row 1,
//! and so on, so the neighbours of a block's qubits are all in the columns beside it:
//!
//! ```text
//!          block 0   block 1   block 2
//! row 0       0         1         2
//! row 1       3         4         5        Left of block 0 is block 2, one row up.
//! ```
//!
//! This is the pass of `Noise::marginals`, made for all the rows of one block at once, and only as
//! far as the chain remembers. So a block costs the same however long the code is. The evidence on a
//! qubit is one *ratio*: the likelihood of its block's syndrome if it is hit, over that if it is clean.

use crate::bits;
use crate::channel::Channel;
use crate::decoders::tuning::{FORGOTTEN, MAX_REACH};

/// The ratio of a qubit that is certainly hit. Its inverse is that of one that is certainly clean.
pub(super) const CERTAIN: f32 = 1e30;

/// Calls `work` with each qubit that an operator hits.
#[inline(always)]
pub(super) fn for_each_hit(operator: &[u64], mut work: impl FnMut(usize)) {
    let words = operator.len() / 2;
    for word in 0..words {
        for bit in bits::ones_of(operator[word] | operator[words + word]) {
            work(64 * word + bit);
        }
    }
}

/// Fills in the ratios of a block in which this error has certainly happened.
#[inline(always)]
pub(super) fn fill_certain(error: &[u64], ratios: &mut [f64]) {
    ratios.fill((1.0 / CERTAIN).into());
    for_each_hit(error, |qubit| ratios[qubit] = CERTAIN.into());
}

/// Carries the odds of the bad state over one qubit of each row, which has the given ratio, and on
/// through the matrix `step`.
#[inline(always)]
fn pass(odds: &mut [f64], ratios: &[f64], [good, bad]: [[f64; 2]; 2], step: [[f64; 2]; 2]) {
    for (odds, ratio) in odds.iter_mut().zip(ratios) {
        let seen = [good[0] + good[1] * ratio, *odds * (bad[0] + bad[1] * ratio)];
        *odds = (seen[0] * step[0][1] + seen[1] * step[1][1])
            / (seen[0] * step[0][0] + seen[1] * step[1][0]);
    }
}

/// What is known of the blocks of one shot.
pub(super) trait Evidence {
    /// Whether the hits of a block are known for certain.
    fn is_certain(&self, block: usize) -> bool;
    /// Fills in the ratios of a block's qubits, with its hints.
    fn ratios(&self, block: usize, ratios: &mut [f64]);
    /// Multiplies ratios by what the priors of a block say, and takes away those of its erased qubits.
    fn add_hints(&self, _block: usize, _ratios: &mut [f64]) {}
    /// Multiplies the weights of the letters on a qubit by their priors over their mean rates.
    fn with_priors(&self, _block: usize, _qubit: usize, weights: [f64; 4]) -> [f64; 4] {
        weights
    }
}

pub(super) struct Neighbours {
    channel: Channel,
    depth: usize,
    /// How many qubits away evidence still counts.
    pub reach: usize,
    /// For each row, the odds of the bad state from the qubits before, and from those after.
    pub odds: [Vec<f64>; 2],
    /// The ratios of one block, with as many ones on either side.
    ratios: Vec<f64>,
}

impl Neighbours {
    /// For `depth` blocks of `m` qubits. Every step of `channel` must be possible.
    pub(super) fn new(channel: Channel, m: usize, depth: usize) -> Self {
        let memories = std::iter::successors(Some(1.0), |left| Some(left * channel.memory().abs()));
        let reach = memories.take(MAX_REACH).take_while(|&left| left > FORGOTTEN).count();
        Self { channel, depth, reach, odds: [vec![0.0; m], vec![0.0; m]], ratios: vec![1.0; 3 * m] }
    }

    /// Passes the evidence of the other blocks to this one, from both sides.
    #[inline(always)]
    pub(super) fn gather(&mut self, block: usize, evidence: &impl Evidence) {
        let Self { channel, depth, reach, odds, ratios } = self;
        let (m, depth, [[a, b], [c, d]]) = (odds[0].len() as isize, *depth as isize, channel.step);
        let sides =
            [(-1, channel.start[1] / channel.start[0], channel.step), (1, 1.0, [[a, c], [b, d]])];
        for ((direction, unknown, step), odds) in sides.into_iter().zip(odds) {
            // The block and the shift of the rows, so many qubits away.
            let at = |distance: usize| {
                let position = block as isize + direction * distance as isize;
                (position.rem_euclid(depth) as usize, position.div_euclid(depth).clamp(-m, m))
            };
            // Where hits show the state, nothing gets past a qubit that is known.
            let blocks =
                |&distance: &usize| !channel.is_hidden() && evidence.is_certain(at(distance).0);
            odds.fill(unknown);
            for (other, shift) in (1..=(1..*reach).find(blocks).unwrap_or(*reach)).rev().map(at) {
                let own = &mut ratios[m as usize..2 * m as usize];
                if other == block {
                    own.fill(1.0);
                    evidence.add_hints(block, own)
                } else {
                    evidence.ratios(other, own)
                }
                pass(odds, &ratios[(m + shift) as usize..], channel.strike, step);
            }
        }
    }

    /// The weights of the letters on a qubit of the block that was gathered last.
    #[inline(always)]
    pub(super) fn weights(&self, qubit: usize) -> [f64; 4] {
        let ([good, bad], odds) =
            (self.channel.letters(), self.odds[0][qubit] * self.odds[1][qubit]);
        std::array::from_fn(|letter| good[letter] + odds * bad[letter])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    /// The ratios of four rows, in the order of the chain.
    struct Ratios(Vec<f64>);

    impl Evidence for Ratios {
        fn is_certain(&self, block: usize) -> bool {
            let mut own = [0.0; 4];
            self.ratios(block, &mut own);
            own.iter().all(|ratio| ratio.ln().abs() > 60.0)
        }

        fn ratios(&self, block: usize, ratios: &mut [f64]) {
            (0..4).for_each(|row| ratios[row] = self.0[row * self.0.len() / 4 + block]);
        }
    }

    #[test]
    fn the_priors_are_those_of_the_pass_along_the_whole_chain() {
        let hidden = Channel::gilbert_elliott([0.02, 0.6], [0.03, 0.1]).unwrap();
        for channel in [markov(0.1, 0.9), hidden.biased([0.1, 0.2, 0.7]).unwrap()] {
            for depth in [2, 5] {
                let mut ratios: Vec<f64> = (0..4 * depth).map(|q| [0.1, 7.0, 1.5][q % 3]).collect();
                (0..4).for_each(|row| ratios[row * depth + 1] = [1e-30, 1e30][row / 2]);
                let mut neighbours = Neighbours::new(channel, 4, depth);
                for block in (0..depth).filter(|&block| block != 1) {
                    let seen = |(qubit, &ratio): (usize, &f64)| {
                        if qubit % depth == block { [1.0; 4] } else { [1.0, ratio, ratio, ratio] }
                    };
                    let evidence: Vec<_> = ratios.iter().enumerate().map(seen).collect();
                    let mut expected = Vec::new();
                    let noise = shot_under(&repetition_code(4 * depth), "", channel).noise;
                    noise.marginals(|qubit| evidence[qubit], &mut expected);
                    neighbours.gather(block, &Ratios(ratios.clone()));
                    for row in 0..4 {
                        let (found, expected) =
                            (neighbours.weights(row), expected[row * depth + block]);
                        for letter in 1..4 {
                            let ratio = found[letter] / found[0] / (expected[letter] / expected[0]);
                            assert!((ratio - 1.0).abs() < 1e-9, "{depth} {block} {row}: {ratio}");
                        }
                    }
                }
            }
        }
    }
}
