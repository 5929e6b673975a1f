//! Draws errors hit by hit, so that the cost follows the number of hits and not of qubits.
//!
//! The plain sampler tosses a coin for each qubit: 35 for a shot that, at `p = 0.03`, has one hit.
//! But given the state of the chain at a hit, the *gap* to the next is independent of all before. So
//! is the *restart*: the distance from the end of a shot to the first hit of a later one. With
//! `n = 10`, and a hit on qubit 2 of shot 0:
//!
//! ```text
//! gap  restart           next hit
//!  1   unused            shot 0, qubit 3
//!  9   skip 2, qubit 6   shot 3, qubit 6      3 + 9 leaves the shot; shots 1 and 2 are empty
//!  2   unused            shot 3, qubit 8
//! ```
//!
//! What each trick buys:
//!
//! - Both numbers come from alias tables (`jumps.rs`), for one comparison each and no logarithm.
//! - Both are always drawn, so the choice between them is no branch, which would go either way at
//!   random. The place of a hit is one word (`cursor.rs`), so that choice is one instruction.
//! - The letter of a hit reuses the word of its gap, which saves a third of the random words.
//!
//! On Zen 3 a hit takes about 14 cycles: 11 to find it and mark its qubit, 2 for its random words and 1 for
//! decoding. The number of instructions bounds that, and not the chain from hit to hit, so walking several
//! streams at once gains nothing. Finding the hits alone takes 4 to 5 cycles, as many with two streams, and
//! over 6 with four streams in vector lanes, which need gathers.
//!
//! Shots are cut into streams of a length that depends on `n` alone, each with its own generator.
//! Shot `i` of a seed is therefore the same however the work is divided. Stored results rely on
//! that: a change to the order of the draws needs a new version of the results format.

use super::Channel;
use super::cursor::{self, Cursor};
use super::jumps::{BAD, Jumps};
use super::random::Random;
use crate::error::ensure;
use crate::{Control, Result};
use std::hint::select_unpredictable;
use std::ops::Range;

/// The errors of one channel on `n` qubits, for one seed.
pub struct Sampler {
    n: usize,
    seed: u64,
    jumps: Jumps,
    /// Under a bias, the share of 2^63 below which a hit is X, and below which it is X or Y.
    limits: Option<[u64; 2]>,
}

/// One qubit with an error.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    /// The number of earlier shots with a hit in this call.
    pub lane: usize,
    pub shot: u64,
    pub qubit: usize,
    /// 0, 1, 2 for X, Y, Z.
    pub pauli: usize,
}

impl Hit {
    /// Adds the hit to a packed Pauli row of `n` qubits.
    #[inline(always)]
    pub(crate) fn apply(self, row: &mut [u8], n: usize) {
        let z = n + self.qubit;
        row[self.qubit / 8] ^= u8::from(self.pauli < 2) << (self.qubit % 8);
        row[z / 8] ^= u8::from(self.pauli > 0) << (z % 8);
    }
}

impl Sampler {
    pub fn new(channel: &Channel, n: usize, seed: u64) -> Result<Self> {
        ensure!((1..=crate::limits::MAX_QUBITS).contains(&n), "n = {n} is out of range");
        let [x, z, y] = channel.shares;
        // Each limit is a ratio of sums, so that a share of zero leaves exactly no room.
        let limits = [x, x + y].map(|below| (below / (x + y + z) * (1u64 << 63) as f64) as u64);
        let is_plain = !channel.is_biased() && !channel.is_hidden();
        Ok(Self { n, seed, jumps: Jumps::new(channel, n), limits: (!is_plain).then_some(limits) })
    }

    pub(crate) fn n(&self) -> usize {
        self.n
    }

    fn stream_length(&self) -> u64 {
        1 << ((1 << 22) / self.n).clamp(1, 1 << 16).ilog2()
    }

    /// Cuts a range of shots into pieces of about `most` shots or fewer, each inside one stream.
    pub(crate) fn pieces(
        &self,
        shots: Range<u64>,
        most: usize,
    ) -> impl Iterator<Item = Range<u64>> + Send + use<> {
        let step = self.stream_length().min(1 << most.ilog2());
        let count = if shots.is_empty() { 0 } else { shots.end.div_ceil(step) };
        (shots.start / step..count)
            .map(move |i| (i * step).max(shots.start)..((i + 1) * step).min(shots.end))
    }

    /// The hits of one of the `pieces`.
    pub(crate) fn stream(&self, piece: Range<u64>) -> Stream<'_> {
        let index = piece.start / self.stream_length();
        let mut random = Random::new(self.seed, index);
        let (skipped, qubit, is_bad) = self.jumps.first_hit(&mut random);
        let shot = index * self.stream_length() + skipped;
        let mut stream = Stream { sampler: self, random, shot, qubit, is_bad, end: piece.start };
        stream.take(usize::MAX, |_| ());
        Stream { end: piece.end, ..stream }
    }

    /// Fills `output` with the Pauli rows of the shots from `first` on, packed or one byte for each bit.
    pub fn fill(
        &self,
        first: u64,
        output: &mut [u8],
        packed: bool,
        control: &Control,
    ) -> Result<()> {
        let n = self.n;
        let stride = if packed { (2 * n).div_ceil(8) } else { 2 * n };
        ensure!(output.len().is_multiple_of(stride), "the output must be rows of {stride} bytes");
        ensure!(first <= crate::limits::MAX_SHOTS, "a seed has at most 2^62 shots");
        let mut rest = output;
        let tasks =
            self.pieces(first..first + (rest.len() / stride) as u64, usize::MAX).map(|piece| {
                let rows = rest.split_off_mut(..(piece.end - piece.start) as usize * stride);
                (piece, rows.unwrap_or_default())
            });
        control.for_each(
            tasks,
            || Ok(()),
            |(), (piece, rows)| {
                rows.fill(0);
                let first = piece.start;
                self.stream(piece).take(usize::MAX, |hit| {
                    let row = &mut rows[(hit.shot - first) as usize * stride..];
                    if packed {
                        hit.apply(row, n);
                    } else {
                        (row[hit.qubit], row[n + hit.qubit]) =
                            (u8::from(hit.pauli < 2), u8::from(hit.pauli > 0));
                    }
                });
                Ok(())
            },
        )
    }
}

/// A position in the hits of one stream. Between calls it rests on the first hit of a shot.
pub(crate) struct Stream<'a> {
    sampler: &'a Sampler,
    random: Random,
    shot: u64,
    qubit: usize,
    /// Whether that hit is in state 1, where the state is hidden.
    is_bad: bool,
    end: u64,
}

impl Stream<'_> {
    /// Moves the end of the stream on to this shot, which must lie in the same piece.
    pub(super) fn until(&mut self, end: u64) -> &mut Self {
        self.end = end;
        self
    }

    /// Emits the hits of the next `lanes` shots that have any, and returns how many there were.
    #[inline(always)]
    pub(crate) fn take(&mut self, lanes: usize, emit: impl FnMut(Hit)) -> usize {
        // Each choice of a letter reuses the word that draws the next gap. A gap is an interval of
        // words, and the product spreads any interval evenly, so the two are independent.
        let Some([below_y, below_z]) = self.sampler.limits else {
            // Times the inverse of 3, each residue mod 3 lands in its own third of the words.
            let third =
                |word: u64| (u128::from(word.wrapping_mul(0xAAAA_AAAA_AAAA_AAAB)) * 3) >> 64;
            let letter = |word| third(word) as usize;
            return match self.sampler.jumps.far_gap {
                0 => self.walk::<false, false>(lanes, letter, emit),
                _ => self.walk::<false, true>(lanes, letter, emit),
            };
        };
        let letter = |word: u64| {
            // Times 2^64 over the golden ratio.
            let share = word.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 1;
            usize::from(share >= below_y) + usize::from(share >= below_z)
        };
        if self.sampler.jumps.is_hidden() {
            self.walk::<true, true>(lanes, letter, emit)
        } else {
            self.walk::<false, true>(lanes, letter, emit)
        }
    }

    /// `HIDDEN` says that the state is not the hit, and `LONG` that a gap may outrun its table.
    #[inline(always)]
    fn walk<const HIDDEN: bool, const LONG: bool>(
        &mut self,
        lanes: usize,
        letter: impl Fn(u64) -> usize,
        mut emit: impl FnMut(Hit),
    ) -> usize {
        if self.shot >= self.end {
            return 0;
        }
        let (n, jumps) = (self.sampler.n, &self.sampler.jumps);
        // Only where the state is hidden does a draw carry one.
        let state_bit = if HIDDEN { BAD } else { 0 };
        let (mut is_bad, far_gap) = (self.is_bad, jumps.far_gap);
        let mut cursor = Cursor::new(lanes, [self.shot, self.end], [self.qubit, n]);
        while !cursor.is_done() {
            let mut pairs = self.random.ready().iter();
            let mut restart_after_long_gap = None;
            for &[first, second] in &mut pairs {
                let (lane, shot, qubit) = (cursor.lane(), cursor.shot(), cursor.qubit());
                let hit = Hit { lane, shot, qubit, pauli: letter(first) };
                // Either order gives the same hits. Each kind of chain takes the one that is quicker.
                if !HIDDEN {
                    emit(hit);
                }
                let gap = if HIDDEN {
                    // Drawing from both tables keeps their loads out of the chain from hit to hit.
                    let (good, bad) = (&jumps.gaps[0], &jumps.gaps[1]);
                    select_unpredictable(is_bad, bad.draw_compact(first), good.draw_compact(first))
                } else {
                    jumps.gaps[0].draw(first)
                };
                let restart = jumps.starts.draw(second);
                if HIDDEN {
                    emit(hit);
                }
                if LONG && gap == far_gap {
                    restart_after_long_gap = Some(restart);
                    break;
                }
                let has_left = cursor.advance(gap & !state_bit, restart & !state_bit);
                is_bad = select_unpredictable(has_left, restart, gap) & state_bit != 0;
                if cursor.is_done_or_far() {
                    break;
                }
            }
            let left = pairs.len();
            self.random.leave(left);
            if let Some(restart) = restart_after_long_gap {
                let (gap, next_is_bad) = jumps.long_gap(is_bad, &mut self.random);
                let gap = cursor::gap(gap.min(n as u64) as usize);
                let has_left = cursor.advance(gap, restart & !state_bit);
                is_bad = if has_left { restart & state_bit != 0 } else { next_is_bad };
            }
            if HIDDEN && jumps.are_starts_near {
                // The table of starts reaches half as far here. Empty shots have no memory, so it
                // can be asked again, which is quicker than a logarithm.
                while cursor.is_far() {
                    let restart = jumps.starts.draw(self.random.pair()[0]);
                    cursor.restart_again(restart & !BAD);
                    is_bad = restart & BAD != 0;
                }
            } else if cursor.is_far() {
                let (skipped, qubit, first_is_bad) = jumps.first_hit(&mut self.random);
                cursor.land(skipped, qubit);
                is_bad = first_is_bad;
            }
        }
        (self.shot, self.qubit, self.is_bad) = (cursor.shot(), cursor.qubit(), is_bad);
        cursor.lane()
    }
}
