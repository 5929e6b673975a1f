//! The syndromes that one piece of a model gets in a batch, and its answers to them.

use crate::{Result, bits, memory};
use rustc_hash::FxHashMap;

/// The observables that each answer flips, and the confidence in it.
pub(super) struct Answers {
    words: usize,
    flips: Vec<u64>,
    confidences: Vec<f64>,
}

impl Answers {
    pub(super) fn new(count: usize, observables: usize) -> Result<Self> {
        let words = observables.div_ceil(64);
        Ok(Self {
            words,
            flips: memory::filled(0, count * words)?,
            confidences: memory::filled(0.0, count)?,
        })
    }

    /// Each answer is set once. An observable that is named twice is not flipped.
    pub(super) fn set(
        &mut self,
        index: usize,
        flips: impl Iterator<Item = usize>,
        confidence: f64,
    ) {
        flips.for_each(|flip| bits::flip(&mut self.flips[index * self.words..], flip));
        self.confidences[index] = confidence;
    }

    pub(super) fn get(&self, index: usize) -> (&[u64], f64) {
        (&self.flips[index * self.words..][..self.words], self.confidences[index])
    }
}

/// The different ones among `count` rows, and the place of each row among those. Under light noise, most shots have
/// one of a few syndromes.
pub(super) fn distinct(rows: &[u64], count: usize) -> (Vec<&[u64]>, Vec<usize>) {
    let (mut known, mut different) = (FxHashMap::default(), Vec::new());
    let place_of = |row| {
        *known.entry(row).or_insert_with(|| {
            different.push(row);
            different.len() - 1
        })
    };
    let places = rows.chunks_exact(rows.len() / count).map(place_of).collect();
    (different, places)
}

#[test]
fn equal_rows_share_a_place() {
    assert_eq!(distinct(&[1, 2, 2, 1, 1, 2], 3), (vec![&[1, 2][..], &[2, 1]], vec![0, 1, 0]));
}
