//! A cache of answers. Most shots have one of a few syndromes.

use crate::{Result, memory};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

#[derive(Clone, Default)]
pub(super) struct Answer {
    /// The word of each block; empty in a slot that was never used.
    pub words: Vec<usize>,
    pub correction: Vec<u8>,
    pub confidence: f64,
}

/// Each syndrome has one slot, and takes it over from any other.
#[derive(Default)]
pub(super) struct Recent {
    answers: Vec<Answer>,
    shots: usize,
}

/// The first shots share one slot, so that a short call does not pay for clearing a whole cache.
const FIRST_SHOTS: usize = 16;

impl Recent {
    pub(super) fn slot(&mut self, words: &[usize]) -> Result<&mut Answer> {
        self.shots += 1;
        let most = ((1 << 16) / words.len()).clamp(1, 1 << 13);
        let slots = if self.shots <= FIRST_SHOTS { 1 } else { most };
        if self.answers.len() != slots {
            // Each answer will hold its words, and a shorter correction.
            memory::ensure_room(slots * (size_of::<Answer>() + 2 * size_of_val(words)))?;
            self.answers = memory::filled(Answer::default(), slots)?;
        }
        let slot = FxBuildHasher.hash_one(words) as u32 % slots as u32;
        Ok(&mut self.answers[slot as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_the_first_shots_each_syndrome_keeps_its_answer() {
        let mut recent = Recent::default();
        let mut is_known = |word: usize| {
            let answer = recent.slot(&[word]).unwrap();
            std::mem::replace(&mut answer.words, vec![word]) == [word]
        };
        assert_eq!([1, 1, 2, 1].map(&mut is_known), [false, true, false, false]);
        assert!((4..FIRST_SHOTS).all(|_| is_known(1)));
        assert_eq!([1, 2, 1, 2].map(is_known), [false, false, true, true]);
    }
}
