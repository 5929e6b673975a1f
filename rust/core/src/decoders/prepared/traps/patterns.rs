//! Learns what traps should look like, from which of them catch the survey's errors.

use super::trap::Pattern;
use crate::decoders::draws::Draws;
use crate::decoders::problem::Model;
use crate::decoders::tuning::*;
use libm::{exp, log};

/// The index of a length of window, and of a share of qubits with both letters.
pub(super) type Choice = [usize; 2];

/// Some values, and how often each is drawn.
struct Options {
    values: Vec<f64>,
    shares: Vec<f64>,
}

impl Options {
    /// At first, mostly those near a guess.
    fn new(values: Vec<f64>, guess: f64) -> Self {
        let distance = |value: f64| log(value / guess);
        let shares = values.iter().map(|&v| exp(-FOCUS * distance(v) * distance(v))).collect();
        Self { values, shares }
    }

    fn draw(&self, random: &mut Draws) -> usize {
        let count = self.values.len();
        if count == 1 { 0 } else { random.weighted(0..count, |index| self.shares[index]) }
    }

    /// Moves the shares towards the values whose traps caught more than their part.
    fn learn(&mut self, traps: &[f64], catches: &[f64]) {
        let (all_traps, all_catches): (f64, f64) = (traps.iter().sum(), catches.iter().sum());
        for (index, share) in self.shares.iter_mut().enumerate() {
            let expected = all_catches * traps[index] / all_traps;
            *share *= (catches[index] + DAMPING) / (expected + DAMPING);
        }
        let total: f64 = self.shares.iter().sum();
        self.shares.iter_mut().for_each(|share| *share = (*share / total).max(LEAST_SHARE));
    }
}

pub(super) struct Patterns([Options; 2]);

impl Patterns {
    pub(super) fn new(model: &Model, r: usize) -> Self {
        let channel = &model.channel;
        // If a share `s` of the hits has a rarer letter, a trap holds the most errors when a share
        // `s / (1 - s)` of its qubits has both.
        let common = channel.shares[model.letters[1] - 1];
        let (both, widest) = if common <= STRONG_BIAS {
            (Options::new(vec![1.0], 1.0), r.div_ceil(2))
        } else {
            let guess = (BOTH_GUESS * (1.0 - common) / common).clamp(BOTH_SHARES[0], 1.0);
            (Options::new(BOTH_SHARES.to_vec(), guess), r)
        };
        // Lengths rise by half each time. A run goes on for about `μ / (1 - μ)` qubits after its
        // first, and μ is held below 1 so that this is finite.
        let lengths =
            std::iter::successors(Some(1), |&length| Some((length * 3 / 2).max(length + 1)))
                .take_while(|&length| length <= widest)
                .chain([widest + 1]);
        let memory = channel.memory().clamp(0.0, 0.999);
        let guess = (1.0 + WINDOW_GUESS * memory / (1.0 - memory)).min((widest + 1) as f64);
        Self([Options::new(lengths.map(|length| length as f64).collect(), guess), both])
    }

    pub(super) fn draw(&self, random: &mut Draws) -> Choice {
        self.0.each_ref().map(|options| options.draw(random))
    }

    pub(super) fn get(&self, [window, both]: Choice) -> Pattern {
        Pattern { window: self.0[0].values[window] as usize, both: self.0[1].values[both] }
    }

    /// `caught` has the trap that was first to catch each error, and how much that is worth.
    pub(super) fn learn(
        &mut self,
        traps: impl Iterator<Item = Choice> + Clone,
        caught: &[(Choice, f64)],
    ) {
        for (axis, options) in self.0.iter_mut().enumerate() {
            let [mut counts, mut catches] = [(); 2].map(|()| vec![0.0; options.values.len()]);
            traps.clone().for_each(|choice| counts[choice[axis]] += 1.0);
            caught.iter().for_each(|(choice, worth)| catches[choice[axis]] += worth);
            options.learn(&counts, &catches);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn the_first_guess_follows_the_memory_and_the_bias() {
        let favourite = |options: &Options| {
            let ranked = options.shares.iter().zip(&options.values);
            *ranked.max_by(|a, b| a.0.total_cmp(b.0)).unwrap().1
        };
        let favourites = |own| Patterns::new(&Model::new(&own, 50), 40).0.each_ref().map(favourite);
        assert_eq!(favourites(markov(0.03, 0.0)), [1.0, 1.0]);
        assert_eq!(favourites(markov(0.03, 0.75)), [13.0, 1.0]);
        let biased = markov(0.03, 0.0).biased([0.01, 0.02, 0.97]).unwrap();
        assert_eq!(favourites(biased), [1.0, 0.1]);
    }

    #[test]
    fn a_value_that_catches_more_than_its_part_is_drawn_more_often() {
        let mut options = Options { values: vec![1.0, 2.0], shares: vec![0.5, 0.5] };
        // Each was expected to catch 8. With 8 added to both sides, the ratios are 24/16 and 8/16.
        options.learn(&[10.0, 10.0], &[16.0, 0.0]);
        assert_eq!(options.shares, [0.75, 0.25]);
        let mut random = Draws::new(0);
        let seconds: usize = (0..4000).map(|_| options.draw(&mut random)).sum();
        assert!((900..1100).contains(&seconds));
    }
}
