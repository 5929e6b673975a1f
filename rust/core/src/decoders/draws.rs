//! Random numbers for the searches. Each search seeds its own, so no answer depends on another shot.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub(super) struct Draws(SplitMix64);

impl Default for Draws {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Draws {
    pub(super) fn new(seed: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed))
    }

    pub(super) fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    pub(super) fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.word()) * limit as u128) >> 64) as usize
    }

    /// A number from 0 to 1.
    pub(super) fn uniform(&mut self) -> f64 {
        self.word() as f64 / u64::MAX as f64
    }

    /// A factor for some odds, from 1/23 to 23. Its log has a logistic distribution of scale 1/2.
    pub(super) fn nudge(&mut self) -> f64 {
        let byte = f64::from(self.word() as u8);
        libm::sqrt((byte + 0.5) / (255.5 - byte))
    }

    /// One of some numbers, each in proportion to its weight.
    pub(super) fn weighted(
        &mut self,
        mut numbers: impl Iterator<Item = usize> + Clone,
        weight: impl Fn(usize) -> f64,
    ) -> usize {
        let mut left = numbers.clone().map(&weight).sum::<f64>() * self.uniform();
        let is_drawn = |&number: &usize| {
            left -= weight(number);
            left < 0.0
        };
        numbers.find(is_drawn).unwrap_or(0)
    }

    pub(super) fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|i| items.swap(i, self.below(i + 1)));
    }
}

#[test]
fn a_weighted_draw_follows_the_weights() {
    let (mut draws, mut counts) = (Draws::new(1), [0; 3]);
    (0..4000).for_each(|_| counts[draws.weighted(0..3, |number| [1.0, 0.0, 3.0][number])] += 1);
    assert!((900..1100).contains(&counts[0]) && counts[1] == 0, "{counts:?}");
}
