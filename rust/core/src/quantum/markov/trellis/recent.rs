//! A cache of answers. Most shots have one of a few syndromes.

use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

#[derive(Clone, Default)]
pub(super) struct Answer {
    /// The syndrome of each block; empty in a slot that was never used.
    pub words: Vec<usize>,
    pub correction: Vec<u8>,
    pub confidence: f64,
}

/// Each syndrome has one slot, and takes it over from any other.
pub(super) struct Recent(Vec<Answer>);

impl Recent {
    pub(super) fn new(blocks: usize) -> Self {
        Self(vec![Answer::default(); ((1 << 16) / blocks).clamp(1, 1 << 13)])
    }

    pub(super) fn slot(&mut self, words: &[usize]) -> &mut Answer {
        let slot = FxBuildHasher.hash_one(words) as u32 % self.0.len() as u32;
        &mut self.0[slot as usize]
    }
}
