//! The errors found for one syndrome, each counted once, and added up by logical class.

use crate::{Result, memory};
use libm::{exp, log1p};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// `log(exp(a) + exp(b))`, where at least one is finite.
pub(crate) fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + log1p(exp(-(a - b).abs()))
}

/// Numbers some words in the order in which they first come.
#[derive(Default)]
struct Numbering {
    first: Vec<u64>,
    later: FxHashMap<u64, usize>,
}

impl Numbering {
    /// Most pools stay this small, and so few words are scanned faster than a hash table is probed and cleared.
    const SCANNED: usize = 8;

    fn clear(&mut self) {
        self.first.clear();
        self.later.clear();
    }

    fn get(&self, word: u64) -> Option<usize> {
        self.first
            .iter()
            .position(|&other| other == word)
            .or_else(|| self.later.get(&word).copied())
    }

    /// The number of a word, which is the next one if it is new.
    #[inline(always)]
    fn number(&mut self, word: u64) -> usize {
        let next = self.first.len() + self.later.len();
        if let Some(number) = self.first.iter().position(|&other| other == word) {
            number
        } else if next < Self::SCANNED {
            self.first.push(word);
            next
        } else {
            *self.later.entry(word).or_insert(next)
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Class {
    pub digest: u64,
    pub log_mass: f64,
    /// The number of its likeliest error.
    pub likeliest: usize,
}

#[derive(Default)]
pub(crate) struct Pool {
    /// Words in an operator.
    length: usize,
    /// The errors in the order found, and their log probabilities.
    operators: Vec<u64>,
    logs: Vec<f64>,
    hashes: Numbering,
    pub classes: Vec<Class>,
    /// The index in `classes` of each digest, and of the heaviest class.
    indices: Numbering,
    heaviest: usize,
    log_likeliest: f64,
}

impl Pool {
    pub(crate) fn new(length: usize) -> Self {
        Self { length, log_likeliest: f64::NEG_INFINITY, ..Self::default() }
    }

    pub(crate) fn clear(&mut self) {
        self.operators.clear();
        self.logs.clear();
        self.hashes.clear();
        self.classes.clear();
        self.indices.clear();
        (self.heaviest, self.log_likeliest) = (0, f64::NEG_INFINITY);
    }

    /// Makes room for `count` more errors. Their operators take more than all else that is kept.
    pub(crate) fn reserve(&mut self, count: usize) -> Result<()> {
        memory::reserve(&mut self.operators, count * self.length)
    }

    /// Adds an error, unless it is there already.
    pub(crate) fn offer(&mut self, operator: &[u64], log_probability: f64) {
        if self.hashes.number(FxBuildHasher.hash_one(operator)) < self.logs.len() {
            return;
        }
        let (number, digest) = (self.logs.len(), operator[self.length - 1]);
        self.operators.extend_from_slice(operator);
        self.logs.push(log_probability);
        self.log_likeliest = self.log_likeliest.max(log_probability);
        let index = self.indices.number(digest);
        if let Some(class) = self.classes.get_mut(index) {
            class.log_mass = log_sum(class.log_mass, log_probability);
            if log_probability > self.logs[class.likeliest] {
                class.likeliest = number;
            }
        } else {
            self.classes.push(Class { digest, log_mass: log_probability, likeliest: number });
        }
        if self.classes[index].log_mass > self.classes[self.heaviest].log_mass {
            self.heaviest = index;
        }
    }

    /// The number of errors.
    pub(crate) fn len(&self) -> usize {
        self.logs.len()
    }

    /// An error, and its log probability.
    #[inline(always)]
    pub(crate) fn get(&self, number: usize) -> (&[u64], f64) {
        (&self.operators[number * self.length..][..self.length], self.logs[number])
    }

    /// The log probability of the likeliest error; −∞ in an empty pool.
    #[inline(always)]
    pub(crate) fn log_likeliest(&self) -> f64 {
        self.log_likeliest
    }

    /// The likeliest error of the heaviest class.
    pub(crate) fn answer(&self) -> Option<&[u64]> {
        self.classes.get(self.heaviest).map(|class| self.get(class.likeliest).0)
    }

    /// The share of all the errors of the pool, beside a mass that was not seen.
    pub(crate) fn share_found(&self, log_unseen: f64) -> f64 {
        let found: f64 =
            self.classes.iter().map(|class| exp(class.log_mass - self.log_likeliest)).sum();
        (found / (found + exp(log_unseen - self.log_likeliest))).max(f64::MIN_POSITIVE)
    }

    /// The share of a class of the pool, beside the others and a mass that was not seen.
    pub(crate) fn confidence(&self, digest: u64, log_unseen: f64) -> f64 {
        let index = self.indices.get(digest);
        let own = index.map_or(f64::NEG_INFINITY, |index| self.classes[index].log_mass);
        let found: f64 = self.classes.iter().map(|class| exp(class.log_mass - own)).sum();
        (found + exp(log_unseen - own)).recip().max(f64::MIN_POSITIVE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn a_word_keeps_its_number_however_many_follow() {
        let mut numbering = Numbering::default();
        for index in (0..20).chain(0..20) {
            assert_eq!(numbering.number(100 - index as u64), index);
        }
        assert_eq!([100, 81, 80].map(|word| numbering.get(word)), [Some(0), Some(19), None]);
    }

    #[test]
    fn the_heaviest_class_wins_over_the_likeliest_error() {
        // The example at the head of `block.rs`. An operator's last word is its class.
        let mut pool = Pool::new(2);
        assert_eq!((pool.answer(), pool.log_likeliest()), (None, f64::NEG_INFINITY));
        for (operator, probability) in [([1, 0xA], 3e-6), ([2, 0xB], 2e-6), ([2, 0xB], 2e-6)] {
            pool.offer(&operator, f64::ln(probability));
        }
        assert_eq!((pool.len(), pool.answer()), (2, Some(&[1, 0xA][..])));
        pool.offer(&[3, 0xB], f64::ln(2e-6));
        assert_eq!(pool.answer(), Some(&[2, 0xB][..]));
        assert_close(pool.log_likeliest().exp(), 3e-6);
        assert_close(pool.confidence(0xB, f64::NEG_INFINITY), 4.0 / 7.0);
        assert_close(pool.confidence(0xB, f64::ln(1e-6)), 4.0 / 8.0);
        pool.clear();
        pool.offer(&[2, 0xB], -1.0);
        assert_eq!((pool.len(), pool.confidence(0xB, f64::NEG_INFINITY)), (1, 1.0));
    }
}
