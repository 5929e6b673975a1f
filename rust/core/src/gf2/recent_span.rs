//! The span of the latest vectors of a stream, for a window of any length.
//!
//! Of two vectors with the same top bit, the basis keeps the newer and passes their sum down under
//! the older one's time. The rows from time `t` on then span just the vectors from time `t` on.
//! After `110` at time 0 and `101` at time 1, it holds `101` at time 1 and `011` at time 0. So
//! `110`, which needs both rows, is in the span from time 0 on, and not from time 1 on.

/// A vector and its time, at the index of its top bit. Zero stands for none.
pub(crate) struct RecentSpan([(u64, usize); 64]);

impl Default for RecentSpan {
    fn default() -> Self {
        Self([(0, 0); 64])
    }
}

impl RecentSpan {
    /// Takes a vector. Its time is later than any before.
    pub(crate) fn push(&mut self, mut vector: u64, mut time: usize) {
        while vector != 0 {
            let row = &mut self.0[vector.ilog2() as usize];
            let (kept, kept_time) = *row;
            if kept == 0 {
                *row = (vector, time);
                return;
            }
            *row = std::hint::select_unpredictable(time > kept_time, (vector, time), *row);
            (vector, time) = (vector ^ kept, time.min(kept_time));
        }
    }

    /// Whether a vector is a sum of those from `time` on.
    pub(crate) fn holds(&self, mut vector: u64, time: usize) -> bool {
        while vector != 0 {
            match self.0[vector.ilog2() as usize] {
                (kept, kept_time) if kept != 0 && kept_time >= time => vector ^= kept,
                _ => return false,
            }
        }
        true
    }
}

#[test]
fn every_window_holds_just_the_sums_of_its_vectors() {
    let (vectors, mut span) = ([6, 5, 0, 9, 5, 12, 3, 15, 8], RecentSpan::default());
    for (last, &vector) in vectors.iter().enumerate() {
        span.push(vector, last);
        for first in 0..=last {
            let sum = |chosen| crate::bits::ones_of(chosen).fold(0, |s, i| s ^ vectors[first + i]);
            let sums: Vec<u64> = (0..2 << (last - first)).map(sum).collect();
            assert!((0..16).all(|wanted| span.holds(wanted, first) == sums.contains(&wanted)));
        }
    }
}
