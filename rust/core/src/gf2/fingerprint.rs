//! One word that stands for a remainder of any length, in tables and searches.

use super::Modulus;
use crate::{Control, Result, memory};

/// A linear hash: the remainder modulo the irreducible `X^64 + X^4 + X^3 + X + 1`.
///
/// One word is its own fingerprint. Longer remainders can share one, so a match between theirs
/// must be checked in full.
#[inline(always)]
pub(crate) fn fingerprint(words: &[u64]) -> u64 {
    let times_tail = |word: u64| {
        let word = u128::from(word);
        word ^ word << 1 ^ word << 3 ^ word << 4
    };
    words.iter().rev().fold(0, |above, word| {
        let product = times_tail(above);
        word ^ product as u64 ^ times_tail((product >> 64) as u64) as u64
    })
}

impl Modulus {
    /// The fingerprints of `1, X, X^2, … mod g`.
    pub(crate) fn fingerprints(&self, count: usize, control: &Control) -> Result<Vec<u64>> {
        let mut prints = memory::with_capacity(count)?;
        let mut power = super::shifted(&[1], 0, self.words());
        for i in 1..=count {
            prints.push(fingerprint(&power));
            self.step(&mut power);
            if i % 4096 == 0 {
                control.check()?;
            }
        }
        Ok(prints)
    }

    /// The remainder of the sum of `X^i` over some powers `i`.
    pub(crate) fn remainder_of_powers(
        &self,
        powers: &[usize],
        control: &Control,
    ) -> Result<Vec<u64>> {
        let mut bytes = memory::filled(0, powers.iter().max().map_or(0, |top| top / 8 + 1))?;
        powers.iter().for_each(|&power| crate::bits::flip_packed(&mut bytes, power));
        self.remainder(&bytes, control)
    }
}
