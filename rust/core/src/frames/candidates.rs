//! The errors that a repair considers, and the risk that they carry.
//!
//! A garbled frame has a random syndrome, and each candidate accepts one syndrome. So the risk is at
//! most their number over `2^width`, where no error at all counts as one. One bit anywhere in 112,
//! under a CRC of 24 bits, risks 113 / 2^24.

use super::Model;
use crate::classical::{Crc, choose};
use crate::error::ensure;
use crate::{Control, Result};
use rustc_hash::FxHashSet;

/// The most look-ups that the scattered bits of one frame may need.
pub const MAX_LOOK_UPS: u64 = 1 << 28;
/// The most flips that are tried by their reliability.
pub const MAX_GUESSES: usize = 1 << 22;
/// Scattered bits that a repair takes unasked.
const DEFAULT_BITS: usize = 2;

#[derive(Clone, Default, PartialEq, Hash)]
pub struct Candidates {
    /// Bursts of up to this many bits.
    pub(super) burst: usize,
    /// Errors of up to this many bits, anywhere.
    pub(super) bits: usize,
    /// Rising offsets from 0. None is among the errors above, or comes twice.
    pub(super) patterns: Vec<Vec<usize>>,
}

/// What the caller allows.
#[derive(Clone)]
pub struct Request {
    /// None leaves the choice to the model.
    pub candidates: Option<Candidates>,
    pub max_risk: f64,
    /// The most risk that erased bits may carry by themselves.
    pub max_erased_risk: f64,
}

/// How many of the likeliest errors to try, counting no error as one, and whether there are more.
/// `free` positions may be flipped, and `checks` bits of the CRC are there to tell errors apart.
pub(super) fn guesses(max_risk: f64, checks: i32, free: usize) -> (usize, bool) {
    let all = libm::exp2(free as f64);
    let allowed = libm::scalbn(max_risk, checks).floor().min(all).min(MAX_GUESSES as f64);
    (allowed as usize, allowed < all)
}

impl Candidates {
    /// Each pattern is a set of offsets that rise.
    pub fn new(burst: usize, bits: usize, mut patterns: Vec<Vec<usize>>) -> Result<Self> {
        for pattern in &mut patterns {
            ensure!(!pattern.is_empty() && pattern.is_sorted_by(|a, b| a < b), "offsets must rise");
            let first = pattern[0];
            pattern.iter_mut().for_each(|offset| *offset -= first);
        }
        patterns.retain(|pattern| pattern.len() > bits && pattern[pattern.len() - 1] >= burst);
        patterns.sort();
        patterns.dedup();
        Ok(Self { burst, bits, patterns })
    }

    /// The longest burst, and the most scattered bits.
    pub fn reach(&self) -> (usize, usize) {
        (self.burst, self.bits)
    }

    /// Whether the search of a frame takes only a few passes over its bits.
    pub fn are_few(&self) -> bool {
        self.bits <= 2 && self.burst <= 64 && self.patterns.len() <= 16
    }

    /// About how many look-ups the scattered bits of a frame need.
    pub(super) fn look_ups(&self, n: usize) -> f64 {
        (1..self.bits.min(n)).map(|bits| choose(n, bits)).sum()
    }

    /// The bursts of just this length in `n` bits that are not also few enough scattered bits.
    fn bursts_of(&self, length: usize, n: usize) -> f64 {
        let shapes = match length.checked_sub(2) {
            None => f64::from(self.bits == 0),
            Some(inner) => {
                let scattered = (2..=self.bits.min(length)).map(|bits| choose(inner, bits - 2));
                libm::exp2(inner as f64) - scattered.sum::<f64>()
            }
        };
        shapes * (n + 1).saturating_sub(length) as f64
    }

    pub(super) fn risk(&self, n: usize, width: usize) -> f64 {
        let scattered = (0..=self.bits.min(n)).map(|bits| choose(n, bits));
        let bursts = (1..=self.burst.min(n)).map(|length| self.bursts_of(length, n));
        let patterns = self.patterns.iter().map(|offsets| offsets[offsets.len() - 1]);
        let patterns = patterns.map(|last| n.saturating_sub(last) as f64);
        let count: f64 = scattered.chain(bursts).chain(patterns).sum();
        // A count that overflows, or is NaN for it, gives 1.
        libm::scalbn(count, -(width as i32)).min(1.0)
    }

    /// The same, of the candidates that flip no position whose cost is infinite. The `erased`
    /// positions have such a cost, and each of them doubles the count.
    pub(super) fn risk_among(&self, costs: &[f64], erased: &[usize], width: usize) -> f64 {
        if erased.len() >= width {
            return 1.0;
        }
        let (n, is_free) = (costs.len(), |at: usize| costs.get(at).is_some_and(|c| c.is_finite()));
        let free = (0..n).filter(|&at| is_free(at)).count();
        let mut count: f64 = (0..=self.bits.min(free)).map(|bits| choose(free, bits)).sum();
        // A burst is its first bit and any of the free ones in the rest of its window. With fewer
        // than `bits` of those, it has been counted as scattered bits.
        let mut windows = vec![0.0; self.burst];
        let mut inside = (0..self.burst).filter(|&at| is_free(at)).count();
        for first in (0..n).take_while(|_| self.burst > 0) {
            if is_free(first) {
                inside -= 1;
                windows[inside] += 1.0;
            }
            inside += usize::from(is_free(first + self.burst));
        }
        for (rest, windows) in windows.into_iter().enumerate().filter(|&(_, count)| count > 0.0) {
            let scattered: f64 = (0..self.bits.min(rest + 1)).map(|bits| choose(rest, bits)).sum();
            count += windows * (libm::exp2(rest as f64) - scattered);
        }
        for offsets in &self.patterns {
            let fits = |&start: &usize| offsets.iter().all(|offset| is_free(start + offset));
            count += (0..n).filter(fits).count() as f64;
        }
        count += self.remnants(costs, erased) as f64;
        libm::scalbn(count, erased.len() as i32 - width as i32).min(1.0)
    }

    /// How many new errors are left of the patterns where they lie partly on erased bits.
    fn remnants(&self, costs: &[f64], erased: &[usize]) -> usize {
        let mut remnants = FxHashSet::default();
        for offsets in &self.patterns {
            let starts = erased.iter().flat_map(|at| offsets.iter().map(|&o| at.checked_sub(o)));
            for start in starts.flatten().filter(|s| s + offsets[offsets.len() - 1] < costs.len()) {
                let mut left: Vec<usize> = offsets.iter().map(|offset| start + offset).collect();
                left.retain(|at| erased.binary_search(at).is_err());
                if left.iter().all(|&at| costs[at].is_finite()) && !self.holds(&left) {
                    remnants.insert(left);
                }
            }
        }
        remnants.len()
    }

    /// Whether some rising positions are a candidate, or no error at all.
    fn holds(&self, error: &[usize]) -> bool {
        let offsets = || error.iter().map(|at| at - error[0]);
        error.len() <= self.bits
            || offsets().all(|offset| offset < self.burst)
            || self.patterns.iter().any(|pattern| offsets().eq(pattern.iter().copied()))
    }

    /// Up to two scattered bits and then a burst up to the proved length, as far as the risk
    /// allows. If it allows nothing, one bit.
    pub(super) fn within(
        max_risk: f64,
        model: &Model,
        n: usize,
        control: &Control,
    ) -> Result<Self> {
        let width = model.width();
        let simple = |burst, bits| Self { burst, bits, patterns: Vec::new() };
        let allowed = |burst, bits| simple(burst, bits).risk(n, width) <= max_risk;
        let bits = (1..=DEFAULT_BITS).rfind(|&bits| allowed(0, bits)).unwrap_or(1);
        let mut burst = 0;
        if allowed(bits + 1, bits) {
            let proved = if n > width {
                Crc::over(model.modulus.clone(), n)?.burst_length(control)?
            } else {
                width / 2
            };
            let lengths: Vec<usize> = (1..=proved).collect();
            burst = lengths.partition_point(|&burst| allowed(burst, bits));
        }
        Ok(simple(burst, bits))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forbidden_positions_leave_the_count() {
        let candidates = Candidates::new(4, 2, vec![vec![0, 2, 5]]).unwrap();
        let mut costs = [1.0; 10];
        assert_eq!(candidates.risk_among(&costs, &[], 16), candidates.risk(10, 16));
        // Left are 0, 2, 3 and 5: no error, 4 bits, 6 pairs, the bursts 0 2 3 and 2 3 5, and 0 2 5.
        [1, 4, 6, 7, 8, 9].into_iter().for_each(|at| costs[at] = f64::INFINITY);
        assert_eq!(candidates.risk_among(&costs, &[], 16), 14.0 / 65536.0);
    }

    #[test]
    fn a_pattern_counts_for_what_erased_bits_leave_of_it() {
        let candidates = Candidates::new(0, 0, vec![vec![0, 2]]).unwrap();
        let costs = [1.0, 1.0, f64::INFINITY, 1.0, 1.0];
        // No error, the bits 1 and 3, bit 0 alone and bit 4 alone; each with both values of bit 2.
        assert_eq!(candidates.risk_among(&costs, &[2], 8), 8.0 / 256.0);
    }
}
