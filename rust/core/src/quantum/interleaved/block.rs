//! The syndrome and the burst decoder of one [[m, 1]] block.
//!
//! The *word* of an error is `(X^c + X^-c) x + z mod X^m + 1`. The syndrome is the word, or its
//! complement, whichever ends in 0. A burst in the window `[i, i + b)` shows `x` at `i - c`, `z` at
//! `i` and `x` again at `i + c`, and leaves the rest of the word constant.
//!
//! So the plain algorithm slides along the word, for a place where the two copies of `x` agree and
//! the rest is constant. With `m = 9` and `c = b = 2`:
//!
//! ```text
//! qubit      0 1 2 3 4 5 6 7 8
//! error      . . . Y X . . . .     x = 11 and z = 10, in the window at 3
//! word       0 1 1 1 0 1 1 0 0
//! window 2   x x z z x x - - -     01 and 01 agree, but the rest is 100
//! window 3   - x x z z x x - -     11 and 11 agree, and the rest is 000: it fits
//! ```
//!
//! What each trick buys:
//!
//! - Each bit of a vector belongs to a different block, and there is no branch, so 512 blocks take
//!   as long as one. `x[i]` is row `i` of all of them.
//! - Testing each window in full would take `m^2` steps. `mark_differences` shares the work between
//!   overlapping windows, which makes it `O(m)` whatever `c` is, with no table.

use crate::simd::Vector;

/// The sizes of a block. `4c < m` and `b <= c`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Block {
    pub m: usize,
    pub c: usize,
    /// The length of the bursts to look for.
    pub b: usize,
}

/// `position mod m`, for a position below `2m`.
#[inline(always)]
fn wrap(position: usize, m: usize) -> usize {
    if position >= m { position - m } else { position }
}

/// Marks each `i` for which `word[i + first + t]` and `word[i + second + t]` differ at some
/// `t < length`.
///
/// A window is the end of one segment of `length` positions and the start of the next (van Herk's
/// method), so the cost does not grow with the length.
#[inline(always)]
fn mark_differences<V: Vector>(
    word: &[V],
    marks: &mut [V],
    first: usize,
    second: usize,
    length: usize,
) {
    let m = word.len();
    let mut start = 0;
    while length > 0 && start < m {
        let mut seen = V::zero();
        for i in (start..start + length).rev() {
            let at = wrap(i, m);
            seen = seen | (word[wrap(at + first, m)] ^ word[wrap(at + second, m)]);
            if i < m {
                marks[i] = marks[i] | seen;
            }
        }
        seen = V::zero();
        for i in start + 1..(start + length).min(m) {
            let at = wrap(i + length - 1, m);
            seen = seen | (word[wrap(at + first, m)] ^ word[wrap(at + second, m)]);
            marks[i] = marks[i] | seen;
        }
        start += length;
    }
}

impl Block {
    pub(super) const FIVE_QUBIT: Self = Self { m: 5, c: 1, b: 1 };

    #[inline(always)]
    fn word_at<V: Vector>(self, x: &[V], z: &[V], i: usize) -> V {
        let Self { m, c, .. } = self;
        z[i] ^ x[wrap(i + c, m)] ^ x[wrap(i + m - c, m)]
    }

    /// Fills `word` with the syndrome, and a zero after it.
    #[inline(always)]
    pub(super) fn syndrome<V: Vector>(self, x: &[V], z: &[V], word: &mut [V]) {
        let last = self.word_at(x, z, self.m - 1);
        for i in 0..self.m {
            word[i] = self.word_at(x, z, i) ^ last;
        }
    }

    /// Whether an operator anticommutes with the logical X, and with the logical Z. One of zero
    /// syndrome is a stabilizer when its word is all zeros and its X part has even weight.
    #[inline(always)]
    pub(super) fn class<V: Vector>(self, x: &[V], z: &[V]) -> [V; 2] {
        let mut parity = V::zero();
        for i in 0..self.m {
            parity = parity ^ x[i];
        }
        [self.word_at(x, z, self.m - 1), parity]
    }

    /// Adds a correction to `x` and `z`, and returns the blocks that a burst explains. The others
    /// get the Z operator that spells their syndrome.
    #[inline(always)]
    pub(super) fn correct<V: Vector>(
        self,
        word: &[V],
        x: &mut [V],
        z: &mut [V],
        scratch: &mut [V],
    ) -> V {
        let Self { m, c, b } = self;
        let (word, marks) = (&word[..m], &mut scratch[..m]);
        for i in 0..m {
            marks[i] = V::zero();
        }
        // The copies of x agree; the stretch after them is constant; so is the gap after z.
        mark_differences(word, marks, m - c, c, c);
        mark_differences(word, marks, c + b, c + b + 1, m - 2 * c - b - 1);
        mark_differences(word, marks, b, c + b, c - b);

        // Keep the first window that fits, and read the constant beside it.
        let (mut found, mut constant) = (V::zero(), V::zero());
        let chosen = marks;
        for i in 0..m {
            chosen[i] = !(chosen[i] | found);
            found = found | chosen[i];
            constant = constant | (chosen[i] & word[wrap(i + c + b, m)]);
        }
        let mut inside = V::zero();
        for i in m - b..m {
            inside = inside ^ chosen[i];
        }
        for i in 0..m {
            inside = inside ^ chosen[i] ^ chosen[wrap(i + m - b, m)];
            x[i] = x[i] ^ (inside & (word[wrap(i + c, m)] ^ constant));
            z[i] = z[i] ^ ((inside | !found) & (word[i] ^ constant));
        }
        found
    }
}
