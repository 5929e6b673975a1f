//! A Tanner graph: binary checks, and the *flips* that they see. It is all that the lanes and the last step know
//! of a code or of a detector error model.
//!
//! An *error* is a slice of words: a bit for each flip, and then the digest of its logical class.

use crate::gf2::Lists;
use crate::{Result, bits};

#[derive(Default)]
pub(super) struct Tanner {
    /// The flips that each check sees, and the checks that see each flip.
    pub rows: Lists,
    pub columns: Lists,
    /// The digest of each flip's class. The flips fill whole words.
    pub classes: Vec<u64>,
    /// The variables that each check reads in belief propagation. The first variables are the flips, and any
    /// others stand for sums of flips.
    pub edges: Lists,
    pub variables: usize,
    /// The flips that no check reads, each with the two variables whose sum it is.
    pub unread: Vec<[usize; 3]>,
}

impl Tanner {
    pub(super) fn checks(&self) -> usize {
        self.edges.len()
    }

    /// Words in an error.
    #[inline(always)]
    pub(super) fn length(&self) -> usize {
        self.classes.len() / 64 + 1
    }

    #[inline(always)]
    pub(super) fn add(&self, error: &mut [u64], flip: usize) {
        bits::flip(error, flip);
        error[self.length() - 1] ^= self.classes[flip];
    }

    #[inline(always)]
    pub(super) fn flips<'a>(&self, error: &'a [u64]) -> impl Iterator<Item = usize> + use<'a> {
        bits::ones(&error[..self.length() - 1])
    }

    #[inline(always)]
    pub(super) fn class(&self, error: &[u64]) -> u64 {
        error[self.length() - 1]
    }

    /// Works out the class of an error from its flips.
    #[inline(always)]
    pub(super) fn classify(&self, error: &mut [u64]) {
        error[self.length() - 1] = self.class_of(self.flips(error));
    }

    #[inline(always)]
    pub(super) fn class_of(&self, flips: impl Iterator<Item = usize>) -> u64 {
        flips.fold(0, |sum, flip| sum ^ self.classes[flip])
    }

    /// Adds the syndrome of some flips.
    #[inline(always)]
    pub(super) fn add_syndrome(&self, syndrome: &mut [u64], flips: impl Iterator<Item = usize>) {
        flips.for_each(|flip| self.columns.get(flip).for_each(|check| bits::flip(syndrome, check)));
    }

    /// Cuts the difference of two errors into *parts*, which share no check. `left` is room for an error, and
    /// `flips` receives the flips of all the parts.
    #[inline(always)]
    pub(super) fn cut(
        &self,
        [a, b]: [&[u64]; 2],
        left: &mut [u64],
        flips: &mut Vec<usize>,
        parts: &mut Lists,
    ) -> Result<()> {
        left.iter_mut().zip(a.iter().zip(b)).for_each(|(word, (a, b))| *word = a ^ b);
        flips.clear();
        parts.clear();
        for word in 0..self.length() - 1 {
            while let Some(bit) = bits::ones_of(left[word]).next() {
                let (start, mut done) = (flips.len(), flips.len());
                left[word] ^= 1 << bit;
                flips.push(64 * word + bit);
                while let Some(&flip) = flips.get(done) {
                    for other in self.columns.get(flip).flat_map(|check| self.rows.get(check)) {
                        if bits::get(left, other) {
                            bits::flip(left, other);
                            flips.push(other);
                        }
                    }
                    done += 1;
                }
                parts.push(flips[start..].iter().copied())?;
            }
        }
        Ok(())
    }
}

#[test]
fn flips_that_share_a_check_are_one_part() {
    use super::examples::*;
    let (graph, (mut flips, mut parts)) = (graph_of(path(9)), Default::default());
    let ([a, mut left], [b, _]) = (graph.error(&[1, 4, 7]), graph.error(&[2, 4, 6]));
    left.resize(a.len(), 0);
    graph.cut([&a, &b], &mut left, &mut flips, &mut parts).unwrap();
    assert_eq!(parts, Lists::collect([[1, 2], [6, 7]]).unwrap());
}
