//! Random numbers for the searches. Each search seeds its own, so no answer depends on another shot.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::Rng;

/// A number below `limit`.
pub(super) fn below(random: &mut SplitMix64, limit: usize) -> usize {
    ((u128::from(random.next_u64()) * limit as u128) >> 64) as usize
}

/// A number from 0 to 1.
pub(super) fn uniform(random: &mut SplitMix64) -> f64 {
    random.next_u64() as f64 / u64::MAX as f64
}
