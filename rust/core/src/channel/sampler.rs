//! Draws errors hit by hit, so that the cost follows the number of hits and not of qubits.
//!
//! The gaps between the hits of a shot are independent. So is the distance from the end of a shot
//! to the first hit of a later one. Each comes from an alias table; one that is longer than the
//! table reaches comes from inverting its geometric tail.
//!
//! Shots are cut into streams of a length that depends on `n` alone, each with its own generator.
//! Shot `i` of a seed is therefore the same however the work is divided. Stored results rely on
//! that: a change to the order of the draws needs a new version of the results format.

use super::Channel;
use super::alias::{Alias, CELLS};
use super::bound::times;
use super::random::Random;
use crate::error::ensure;
use crate::{Control, Result};
use libm::{exp, expm1, log, log1p};
use std::hint::select_unpredictable;
use std::ops::Range;

/// The last outcome of a table stands for all that lie beyond the others.
const REACH: usize = CELLS - 1;

// A *cursor* is the place of a hit, in one word so that the hot loop is one addition and one choice.
// Each field starts below its end by the room that is left, so running out sets a known bit.
/// Bits 0 to 17 count lanes.
const LANES_END: u64 = 1 << 17;
/// Bits 18 to 37 count shots.
const SHOT: u32 = 18;
const SHOTS_END: u64 = 1 << 19;
/// Set by a draw that lies beyond the table of starts.
const FAR: u64 = 1 << 38;
/// The top bits count qubits, and carry out at the end of a shot.
const QUBIT: u32 = 39;
const QUBITS_END: usize = 1 << (64 - QUBIT);

/// The errors of one channel on `n` qubits, for one seed.
pub struct Sampler {
    n: usize,
    seed: u64,
    p: f64,
    /// The log of the probability that a clean qubit follows a clean one.
    log_clean: f64,
    /// The log of the probability that a shot has no hit.
    log_empty: f64,
    /// The log of the probability that qubit 0 is clean, and the probability that a shot has a hit.
    log_first_clean: f64,
    any_hit: f64,
    /// What the next hit of a shot adds to a cursor.
    gaps: Alias,
    /// What the first hit of a later shot adds to a cursor whose qubit is cleared.
    starts: Alias,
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

/// The number of trials that fail before one succeeds, given the log of the chance to fail.
fn geometric(uniform: f64, log_fail: f64) -> u64 {
    (log(uniform) / -log_fail.abs()).min((1u64 << 40) as f64) as u64
}

impl Sampler {
    pub fn new(channel: &Channel, n: usize, seed: u64) -> Result<Self> {
        ensure!((1..=crate::quantum::MAX_QUBITS).contains(&n), "n = {n} is out of range");
        let ([clean, p], [[_, begin], [end, stay]]) = (channel.start, channel.step);
        let log_clean = log1p(-begin);
        let log_empty = log1p(-p) + times(n - 1, log_clean);
        let run = |length: usize| exp(times(length, log_clean));

        let longest = (n - 1).clamp(1, REACH);
        let mut gaps = vec![(1 << QUBIT, stay)];
        gaps.extend((2..=longest).map(|gap| ((gap as u64) << QUBIT, end * run(gap - 2) * begin)));
        gaps.push(((longest as u64 + 1) << QUBIT, end * run(longest - 1)));

        let start = |skipped: usize, qubit: usize| {
            ((QUBITS_END - n + qubit) as u64) << QUBIT | (skipped as u64 + 1) << SHOT | 1
        };
        let mut starts = vec![(start(REACH / n, 0) | FAR, exp(times(REACH / n, log_empty)))];
        for skipped in 0..REACH / n {
            starts.extend((0..n).map(|qubit| {
                let first = if qubit == 0 { p } else { clean * run(qubit - 1) * begin };
                (start(skipped, qubit), exp(times(skipped, log_empty)) * first)
            }));
        }
        Ok(Self {
            n,
            seed,
            p,
            log_clean,
            log_empty,
            log_first_clean: log1p(-p),
            any_hit: -expm1(log_empty),
            gaps: Alias::new(&gaps),
            starts: Alias::new(&starts),
        })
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
        let (skipped, qubit) = self.first_hit(&mut random);
        let shot = index * self.stream_length() + skipped;
        let mut stream = Stream { sampler: self, random, shot, qubit, end: piece.start };
        stream.take(usize::MAX, |_| ());
        Stream { end: piece.end, ..stream }
    }

    /// How many shots pass without a hit, and the first hit of the one after them.
    #[cold]
    fn first_hit(&self, random: &mut Random) -> (u64, usize) {
        let [skip, place] = random.uniforms();
        // The probability that the first hit comes no later than the one drawn.
        let mass = place * self.any_hit;
        let qubit = if mass <= self.p {
            0
        } else {
            1 + ((log1p(-mass) - self.log_first_clean) / self.log_clean) as u32 as usize
        };
        (geometric(skip, self.log_empty), qubit.min(self.n - 1))
    }

    /// Fills `output` with the Pauli rows of the first shots, packed or one byte for each bit.
    pub fn fill(&self, output: &mut [u8], packed: bool, control: &Control) -> Result<()> {
        let (n, length) = (self.n, self.stream_length());
        let stride = if packed { (2 * n).div_ceil(8) } else { 2 * n };
        ensure!(output.len().is_multiple_of(stride), "the output must be rows of {stride} bytes");
        let tasks = output.chunks_mut(length as usize * stride).enumerate();
        control.for_each(
            tasks,
            || (),
            |(), (index, rows)| {
                rows.fill(0);
                let first = index as u64 * length;
                self.stream(first..first + (rows.len() / stride) as u64).take(usize::MAX, |hit| {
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
    end: u64,
}

impl Stream<'_> {
    /// Emits the hits of the next `lanes` shots that have any, and returns how many there were.
    #[inline(always)]
    pub(crate) fn take(&mut self, lanes: usize, mut emit: impl FnMut(Hit)) -> usize {
        if self.shot >= self.end {
            return 0;
        }
        let (sampler, end) = (self.sampler, self.end);
        let (lane_zero, qubit_zero) =
            (LANES_END.saturating_sub(lanes as u64), QUBITS_END - sampler.n);
        let lane_of = |cursor: u64| (cursor % (2 * LANES_END) - lane_zero) as usize;
        let shot_of = |cursor: u64| (cursor >> SHOT) % (2 * SHOTS_END) + end - SHOTS_END;
        let qubit_of = |cursor: u64| (cursor >> QUBIT) as usize - qubit_zero;
        let far_gap = if sampler.n > CELLS { (CELLS as u64) << QUBIT } else { 0 };

        let mut cursor = ((qubit_zero + self.qubit) as u64) << QUBIT
            | (self.shot + SHOTS_END - end) << SHOT
            | lane_zero;
        while cursor & (LANES_END | SHOTS_END << SHOT) == 0 {
            let mut pairs = self.random.ready().iter();
            let mut far_restart = None;
            for &[first, second] in &mut pairs {
                // Times the inverse of 3, each residue mod 3 lands in its own third of the words.
                // A gap is an interval of words, so the residue is independent of it.
                let pauli =
                    ((u128::from(first.wrapping_mul(0xAAAA_AAAA_AAAA_AAAB)) * 3) >> 64) as usize;
                emit(Hit {
                    lane: lane_of(cursor),
                    shot: shot_of(cursor),
                    qubit: qubit_of(cursor),
                    pauli,
                });
                let gap = sampler.gaps.draw(first);
                let restart = cursor % (1 << QUBIT) + sampler.starts.draw(second);
                if gap == far_gap {
                    far_restart = Some(restart);
                    break;
                }
                let (next, over) = cursor.overflowing_add(gap);
                cursor = select_unpredictable(over, restart, next);
                if cursor & (LANES_END | SHOTS_END << SHOT | FAR) != 0 {
                    break;
                }
            }
            let left = pairs.len();
            self.random.leave(left);
            if let Some(restart) = far_restart {
                let gap = CELLS as u64 + geometric(self.random.uniforms()[0], sampler.log_clean);
                cursor = cursor.checked_add(gap.min(sampler.n as u64) << QUBIT).unwrap_or(restart);
            }
            if cursor & FAR != 0 {
                // Past the end of the stream, it no longer matters how far.
                let (skipped, qubit) = sampler.first_hit(&mut self.random);
                cursor += (skipped.min(SHOTS_END / 2) << SHOT) + ((qubit as u64) << QUBIT);
                cursor -= FAR;
            }
        }
        (self.shot, self.qubit) = (shot_of(cursor), qubit_of(cursor));
        lane_of(cursor)
    }
}
