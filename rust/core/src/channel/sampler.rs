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
use super::random::Random;
use crate::error::ensure;
use crate::{Control, Result};
use libm::{exp, expm1, log, log1p};
use std::hint::select_unpredictable;
use std::ops::Range;

/// The last outcome of a table stands for all that lie beyond the others.
const REACH: usize = CELLS - 1;

/// The errors of one channel on `n` qubits, for one seed.
pub struct Sampler {
    n: usize,
    seed: u64,
    p: f64,
    /// The log of the probability that a clean qubit follows a clean one.
    log_clean: f64,
    /// The log of the probability that a shot has no hit.
    log_empty: f64,
    /// The distance from a hit to the next.
    gaps: Alias,
    /// `shots << 16 | qubit`: how many shots later the next first hit comes, and where. 0 is "beyond".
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

/// `count * log`, where 0 × −∞ is 0.
fn times(count: usize, log: f64) -> f64 {
    if count == 0 { 0.0 } else { count as f64 * log }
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
        let mut gaps = vec![(1, stay)];
        gaps.extend((2..=longest).map(|gap| (gap as u32, end * run(gap - 2) * begin)));
        gaps.push((longest as u32 + 1, end * run(longest - 1)));

        let mut starts = vec![(0, exp(times(REACH / n, log_empty)))];
        for skipped in 0..REACH / n {
            starts.extend((0..n).map(|qubit| {
                let first = if qubit == 0 { p } else { clean * run(qubit - 1) * begin };
                (((skipped + 1) << 16 | qubit) as u32, exp(times(skipped, log_empty)) * first)
            }));
        }
        Ok(Self {
            n,
            seed,
            p,
            log_clean,
            log_empty,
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
        let mass = place * -expm1(self.log_empty);
        let qubit = if mass <= self.p {
            0
        } else {
            1 + ((log1p(-mass) - log1p(-self.p)) / self.log_clean) as u32 as usize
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
        let (sampler, n, end) = (self.sampler, self.sampler.n, self.end);
        let (mut lane, mut shot, mut qubit) = (0, self.shot, self.qubit);
        let beyond = if n > CELLS { CELLS } else { usize::MAX };
        while lane < lanes && shot < end {
            let (mut used, mut far) = (0, None);
            for &[first, second] in self.random.ready() {
                used += 1;
                // A gap is an interval of words, so the residue mod 3 is independent of it.
                emit(Hit { lane, shot, qubit, pauli: (first % 3) as usize });
                let gap = sampler.gaps.draw(first) as usize;
                let start = sampler.starts.draw(second) as usize;
                let over = qubit + gap >= n;
                if (gap == beyond) | (over & (start == 0)) {
                    far = Some((gap, start));
                    break;
                }
                qubit = select_unpredictable(over, start & 0xFFFF, qubit + gap);
                shot += select_unpredictable(over, start >> 16, 0) as u64;
                lane += usize::from(over);
                if lane >= lanes || shot >= end {
                    break;
                }
            }
            self.random.consume(used);
            if let Some((gap, start)) = far {
                let more = if gap == beyond {
                    geometric(self.random.uniforms()[0], sampler.log_clean)
                } else {
                    0
                };
                qubit += gap + more.min(n as u64) as usize;
                if qubit >= n {
                    lane += 1;
                    let (shots, first) = if start == 0 {
                        let (skipped, first) = sampler.first_hit(&mut self.random);
                        (skipped + (REACH / n) as u64 + 1, first)
                    } else {
                        ((start >> 16) as u64, start & 0xFFFF)
                    };
                    (shot, qubit) = (shot + shots, first);
                }
            }
        }
        (self.shot, self.qubit) = (shot, qubit);
        lane
    }
}
