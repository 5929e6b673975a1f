//! The exact probability of one block's error, given a path of the beam and the evidence elsewhere.
//!
//! Cut the chain before each qubit of a run's first block. That gives `m + 1` *turns*, of `depth` qubits
//! each. With the blocks `a b c d` and a run that begins at `c`, they are
//!
//! ```text
//! . . a0 b0  |  c0 d0 a1 b1  |  c1 d1 a2 b2  |  c2 d2 . .
//! ```
//!
//! where a dot is a qubit beyond the code, of which nothing is seen. Any stretch of a turn is one 2 × 2
//! matrix on the states of the chain. A path keeps the matrices of the blocks that it has chosen, and
//! those of the blocks after them are made once for the run. What is left between the two is a short
//! chain of its own, with one qubit of the present block in each turn.

use super::neighbours::{Evidence, fill_certain};
use crate::channel::{Channel, Square, dot, through};
use crate::decoders::problem::Geometry;
use crate::{Result, bits, memory};
use libm::log;

pub(super) const IDENTITY: Square = [[1.0, 0.0], [0.0, 1.0]];

/// The product, scaled so that its entries add up to 1. No scale changes a conditional probability.
#[inline(always)]
fn times(a: Square, b: Square) -> Square {
    let product = a.map(|row| through(row, b));
    let scale = product.as_flattened().iter().sum::<f64>().recip();
    product.map(|row| row.map(|entry| entry * scale))
}

pub(super) struct Links {
    channel: Channel,
    depth: usize,
    /// The first block of the run.
    first: usize,
    /// For each block of the run, from its last: the matrix of each turn after that block's qubit.
    rests: Vec<Square>,
    /// The ratios of one block, turn by turn.
    ratios: Vec<f64>,
    /// For each turn and state: the weight of each letter of the present block.
    letters: Vec<[[f64; 4]; 2]>,
    /// The short chain: the probabilities of its first state, and of each step.
    start: [f64; 2],
    steps: Vec<Square>,
}

impl Links {
    /// For `depth` blocks of `m` qubits. Every step of `channel` must be possible.
    pub(super) fn new(channel: Channel, m: usize, depth: usize) -> Self {
        let (ratios, steps) = (vec![1.0; m + 1], vec![IDENTITY; m + 1]);
        let letters = vec![Default::default(); m + 1];
        Self {
            channel,
            depth,
            first: 0,
            rests: Vec::new(),
            letters,
            ratios,
            start: [0.0; 2],
            steps,
        }
    }

    pub(super) fn turns(&self) -> usize {
        self.ratios.len()
    }

    /// The turn that holds qubit 0 of a block.
    fn first_turn(&self, block: usize) -> usize {
        usize::from(block >= self.first)
    }

    /// The ratios of a block's qubits, to be filled in. The turn in which it has none gets a 1.
    fn ratios_of(&mut self, block: usize) -> &mut [f64] {
        let (turn, m) = (self.first_turn(block), self.turns() - 1);
        self.ratios.fill(1.0);
        &mut self.ratios[turn..turn + m]
    }

    /// The likelihood of a ratio in each state.
    #[inline(always)]
    fn seen(&self, ratio: f64) -> [f64; 2] {
        self.channel.strike.map(|[clean, hit]| clean + hit * ratio)
    }

    /// Begins a run of `count` blocks. Outside it, the evidence counts for `reach` blocks on each side.
    /// Inside, it counts for the blocks that are still ahead if `looks_ahead`.
    #[inline(always)]
    pub(super) fn begin(
        &mut self,
        [first, count, reach]: [usize; 3],
        looks_ahead: bool,
        evidence: &impl Evidence,
    ) -> Result<()> {
        let (turns, depth, step) = (self.turns(), self.depth, self.channel.step);
        self.first = first;
        self.rests.clear();
        memory::reserve(&mut self.rests, count * turns)?;
        self.rests.resize(turns, step);
        let mut position = depth - 1;
        while position > 0 {
            let latest = self.rests.len() - turns;
            if position >= count + reach && position < depth.saturating_sub(reach) {
                // The chain forgets its state in the blocks that are passed over.
                let forget = [self.channel.start; 2];
                self.rests.iter_mut().for_each(|rest| *rest = times(forget, *rest));
                position = count + reach - 1;
            }
            let block = (first + position) % depth;
            let ratios = self.ratios_of(block);
            if position >= count || looks_ahead {
                evidence.ratios(block, ratios);
            }
            let target = if position < count { latest + turns } else { latest };
            self.rests.resize(target + turns, IDENTITY);
            for turn in 0..turns {
                let [good, bad] = self.seen(self.ratios[turn]);
                let onto = step.map(|row| [row[0] * good, row[1] * bad]);
                self.rests[target + turn] = times(onto, self.rests[latest + turn]);
            }
            position -= 1;
        }
        Ok(())
    }

    /// Takes the error of a block into the matrices of a path.
    #[inline(always)]
    pub(super) fn extend(
        &mut self,
        path: &mut [Square],
        block: usize,
        error: &[u64],
        evidence: &impl Evidence,
    ) {
        let ratios = self.ratios_of(block);
        fill_certain(error, ratios);
        evidence.add_hints(block, ratios);
        for (matrix, &ratio) in path.iter_mut().zip(&self.ratios) {
            let (seen, step) = (self.seen(ratio), self.channel.step);
            *matrix = times(*matrix, [0, 1].map(|state| step[state].map(|to| to * seen[state])));
        }
    }

    /// Makes the short chain of a block, after a path, and fills in the odds of each qubit's bad state.
    #[inline(always)]
    pub(super) fn condition(&mut self, path: &[Square], block: usize, odds: &mut [f64]) {
        let (turns, position) = (self.turns(), (block + self.depth - self.first) % self.depth);
        let rests = &self.rests[self.rests.len() - (position + 1) * turns..][..turns];
        // Going backwards, `after` weighs the states by all that follows them.
        let mut after = [1.0; 2];
        for turn in (0..turns).rev() {
            let link = times(rests[turn], path.get(turn + 1).copied().unwrap_or(IDENTITY));
            let sums = link.map(|row| dot(row, after));
            self.steps[turn] =
                [0, 1].map(|from| [0, 1].map(|to| link[from][to] * after[to] / sums[from]));
            after = sums.map(|sum| sum / (sums[0] + sums[1]));
        }
        let before = through(self.channel.start, path[0]);
        self.start = [0, 1].map(|state| before[state] * after[state] / dot(before, after));
        let mut now = self.start;
        for turn in 0..turns {
            if let Some(odds) = odds.get_mut(turn.wrapping_sub(self.first_turn(block))) {
                *odds = now[1] / now[0];
            }
            now = through(now, self.steps[turn]);
        }
    }

    /// The log of the mean, over the short chain, of a product with one factor for each turn's state.
    #[inline(always)]
    fn log_mean(&self, factors: impl Fn(usize) -> [f64; 2]) -> f64 {
        let (mut now, mut log_scale) = (self.start, 0.0);
        for (turn, &step) in self.steps.iter().enumerate() {
            let factors = factors(turn);
            now = through([now[0] * factors[0], now[1] * factors[1]], step);
            let sum = now[0] + now[1];
            if !(1e-100..1e100).contains(&sum) {
                (now, log_scale) = (now.map(|weight| weight / sum), log_scale + log(sum));
            }
        }
        log_scale + log(now[0] + now[1])
    }

    /// Takes the weights of the letters on each qubit of a block. An erased qubit counts as clean.
    pub(super) fn turn_to(&mut self, block: usize, erased: &[u8], evidence: &impl Evidence) {
        let (first, letters) = (self.first_turn(block), self.channel.letters());
        self.letters.fill([[1.0, 0.0, 0.0, 0.0]; 2]);
        for qubit in (0..self.turns() - 1)
            .filter(|&qubit| erased.is_empty() || bits::bits_at(erased, qubit) & 1 == 0)
        {
            self.letters[first + qubit] =
                letters.map(|own| evidence.with_priors(block, qubit, own));
        }
    }

    /// The log weight of an error of that block, once it has been conditioned, or else that of all its errors.
    #[inline(always)]
    pub(super) fn log_weight(&self, block: usize, code: &Geometry, error: Option<&[u64]>) -> f64 {
        self.log_mean(|turn| {
            let ([good, bad], qubit) =
                (&self.letters[turn], turn.wrapping_sub(self.first_turn(block)));
            let Some(error) = error else { return [good.iter().sum(), bad.iter().sum()] };
            let letter = if qubit < code.n { code.letter(error, qubit) } else { 0 };
            [good[letter], bad[letter]]
        })
    }

    /// The log weight that this block's own evidence gave the path, while the block was still ahead.
    #[inline(always)]
    pub(super) fn log_foreseen(&mut self, block: usize, evidence: &impl Evidence) -> f64 {
        evidence.ratios(block, self.ratios_of(block));
        self.log_mean(|turn| self.seen(self.ratios[turn]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Likelihood;
    use crate::decoders::examples::*;

    /// Three rows of blocks whose hits, all by X, are known: bit `q` stands for qubit `q`.
    struct Known(u64, usize);

    impl Known {
        fn error(&self, block: usize) -> [u64; 3] {
            [(0..3).map(|row| (self.0 >> (row * self.1 + block) & 1) << row).sum(), 0, 0]
        }
    }

    impl Evidence for Known {
        fn is_certain(&self, _: usize) -> bool {
            true
        }

        fn ratios(&self, block: usize, ratios: &mut [f64]) {
            (0..3).for_each(|row| {
                ratios[row] = [1e-30, 1e30][(self.error(block)[0] >> row & 1) as usize]
            });
        }
    }

    #[test]
    fn the_steps_of_a_path_multiply_to_the_likelihood_of_the_whole_error() {
        let hidden = Channel::gilbert_elliott([0.02, 0.6], [0.03, 0.1]).unwrap();
        let geometry = geometry_of(&repetition_code(3));
        for channel in [markov(0.1, 0.7), hidden.biased([0.1, 0.2, 0.7]).unwrap()] {
            // Both errors have the same hits in the blocks 1 and 2.
            let errors = [0b00111_11000_00010, 0b10110_01001_11011];
            let exact = errors.map(|hits| Likelihood::new(&channel, 15).of(&[hits], &[0]));
            for (first, count, looks_ahead) in
                [(3, 3, false), (3, 3, true), (0, 5, false), (2, 5, true)]
            {
                let found = errors.map(|hits| {
                    let (mut links, others) = (Links::new(channel, 3, 5), Known(errors[0], 5));
                    links.begin([first, count, 64], looks_ahead, &others).unwrap();
                    let (mut path, mut sum) = ([IDENTITY; 4], 0.0);
                    for block in (first..first + count).map(|block| block % 5) {
                        let error = Known(hits, 5).error(block);
                        links.condition(&path, block, &mut [0.0; 3]);
                        links.turn_to(block, &[], &others);
                        sum += links.log_weight(block, &geometry, Some(&error));
                        if looks_ahead {
                            sum -= links.log_foreseen(block, &others);
                        }
                        links.extend(&mut path, block, &error, &others);
                    }
                    sum
                });
                assert_close((found[0] - found[1]).exp(), (exact[0] - exact[1]).exp());
            }
        }
    }

    #[test]
    fn blocks_beyond_the_reach_are_forgotten() {
        let (mut links, mut odds) = (Links::new(markov(0.03, 0.5), 3, 9), [0.0; 3]);
        // Block 4 has hits on both sides in row 0, and on its left in row 1.
        links.begin([4, 1, 1], false, &Known(0b101 << 3 | 1 << 12, 9)).unwrap();
        links.condition(&[IDENTITY; 4], 4, &mut odds);
        let [left, right] = [[0.015 / 0.985, 0.515 / 0.485], [0.485 / 0.985, 0.515 / 0.015]];
        for (found, expected) in
            odds.into_iter().zip([left[1] * right[1], left[1] * right[0], left[0] * right[0]])
        {
            assert!((found / expected - 1.0).abs() < 1e-9);
        }
    }
}
