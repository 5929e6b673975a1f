//! Draws the errors of a link that loses qubits.
//!
//! One channel's hits are the erased qubits, and another adds noise of its own. An erased qubit is then
//! multiplied by I, X, Y or Z with probability 1/4 each, which leaves no trace of that noise.
//!
//! A *lossy row* is a packed Pauli row and then, from the next byte on, a bit for each erased qubit.

use super::sampler::Stream;
use super::stratified::{Job, MAX_LISTED, Stratified, mixed};
use super::{Channel, Sampler, Strata};
use crate::error::ensure;
use crate::{Control, Result, bits};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::Rng;
use std::ops::Range;

/// With two channels to tell apart, the errors of this many runs or more share a stratum. More strata
/// would cut the variance, and take longer to explore.
const MOST_RUNS: usize = 4;

/// The bytes of the Pauli part of a lossy row, and of the whole row.
pub(crate) fn lossy_strides(n: usize) -> [usize; 2] {
    [n.div_ceil(4), n.div_ceil(4) + n.div_ceil(8)]
}

/// Marks a qubit of a lossy row as erased, and multiplies it by the letter in the low bits of `letter`.
#[inline(always)]
fn erase(row: &mut [u8], n: usize, qubit: usize, letter: u64) {
    bits::flip_packed(&mut row[n.div_ceil(4)..], qubit);
    for (half, bit) in [qubit, n + qubit].into_iter().enumerate() {
        row[bit / 8] ^= ((letter >> half & 1) as u8) << (bit % 8);
    }
}

/// The lossy rows of two channels on `n` qubits, for one seed.
pub struct LossySampler {
    erasure: Sampler,
    noise: Sampler,
    /// Chooses the letters of the erased qubits.
    key: u64,
}

impl LossySampler {
    /// The noise is that of its own sampler with this seed. Stored results depend on the other two keys.
    pub fn new(erasure: &Channel, noise: &Channel, n: usize, seed: u64) -> Result<Self> {
        let [of_erasure, key] = [1, 2].map(|part| mixed(mixed(seed, part), 0));
        Ok(Self {
            erasure: Sampler::new(erasure, n, of_erasure)?,
            noise: Sampler::new(noise, n, seed)?,
            key,
        })
    }

    pub(crate) fn n(&self) -> usize {
        self.noise.n()
    }

    /// See [`Sampler::pieces`].
    pub(crate) fn pieces(
        &self,
        shots: Range<u64>,
        most: usize,
    ) -> impl Iterator<Item = Range<u64>> + Send + use<> {
        self.noise.pieces(shots, most)
    }

    /// The rows of a piece that starts at this shot.
    pub(crate) fn stream(&self, shot: u64) -> LossyStream<'_> {
        let (erasure, noise) = (self.erasure.stream(shot..shot), self.noise.stream(shot..shot));
        LossyStream { sampler: self, erasure, noise, shot }
    }

    /// Fills `output` with the rows of the shots from `first` on.
    pub fn fill(&self, first: u64, mut output: &mut [u8], control: &Control) -> Result<()> {
        let stride = lossy_strides(self.n())[1];
        ensure!(output.len().is_multiple_of(stride), "the output must be rows of {stride} bytes");
        ensure!(first <= crate::limits::MAX_SHOTS, "a seed has at most 2^62 shots");
        let tasks =
            self.pieces(first..first + (output.len() / stride) as u64, usize::MAX).map(|piece| {
                let rows = output.split_off_mut(..(piece.end - piece.start) as usize * stride);
                (piece.start, rows.unwrap_or_default())
            });
        let fill = |(): &mut (), (shot, rows)| {
            self.stream(shot).fill(rows);
            Ok(())
        };
        control.for_each(tasks, || Ok(()), fill)
    }
}

/// A position in one piece of the shots.
pub(crate) struct LossyStream<'a> {
    sampler: &'a LossySampler,
    erasure: Stream<'a>,
    noise: Stream<'a>,
    shot: u64,
}

impl LossyStream<'_> {
    /// Fills in the next rows. They must not go past the end of the piece.
    pub(crate) fn fill(&mut self, rows: &mut [u8]) {
        let (n, key, first) = (self.sampler.n(), self.sampler.key, self.shot);
        let stride = lossy_strides(n)[1];
        self.shot += (rows.len() / stride) as u64;
        rows.fill(0);
        let start = |shot: u64| (shot - first) as usize * stride;
        self.noise
            .until(self.shot)
            .take(usize::MAX, |hit| hit.apply(&mut rows[start(hit.shot)..], n));
        self.erasure.until(self.shot).take(usize::MAX, |hit| {
            let letter = mixed(mixed(key ^ hit.shot, hit.qubit as u64), 0);
            erase(&mut rows[start(hit.shot)..], n, hit.qubit, letter);
        });
    }
}

/// Each stratum of the erasures, with each stratum of the noise.
pub struct LossyStrata {
    n: usize,
    /// Its errors have Z alone, so that each stands for one set of erased qubits.
    erasure: Strata,
    noise: Strata,
}

impl LossyStrata {
    pub fn new(erasure: &Channel, noise: &Channel, n: usize, control: &Control) -> Result<Self> {
        let most_runs =
            if erasure.is_silent() || noise.is_silent() { usize::MAX } else { MOST_RUNS };
        Ok(Self {
            n,
            erasure: Strata::with_runs(&erasure.biased([0.0, 0.0, 1.0])?, n, most_runs, control)?,
            noise: Strata::with_runs(noise, n, most_runs, control)?,
        })
    }

    fn parts(&self, stratum: usize) -> [usize; 2] {
        [stratum / self.noise.count(), stratum % self.noise.count()]
    }

    /// Erases each qubit on which a row has Z, and gives it the next of the `letters` in its place.
    fn erase_marked(&self, row: &mut [u8], mut letters: impl FnMut() -> u64) {
        for qubit in 0..self.n {
            if row[(self.n + qubit) / 8] >> ((self.n + qubit) % 8) & 1 == 1 {
                bits::flip_packed(row, self.n + qubit);
                erase(row, self.n, qubit, letters());
            }
        }
    }
}

impl Stratified for LossyStrata {
    fn n(&self) -> usize {
        self.n
    }

    fn stride(&self) -> usize {
        lossy_strides(self.n)[1]
    }

    fn count(&self) -> usize {
        self.erasure.count() * self.noise.count()
    }

    fn mass(&self, stratum: usize) -> f64 {
        let [erasure, noise] = self.parts(stratum);
        self.erasure.mass(erasure) * self.noise.mass(noise)
    }

    fn size(&self, stratum: usize) -> f64 {
        let [erasure, noise] = self.parts(stratum);
        let spellings = libm::pow(4.0, self.erasure.hits(erasure) as f64);
        let size = spellings * self.erasure.size(erasure) * self.noise.size(noise);
        if size > MAX_LISTED { f64::INFINITY } else { size }
    }

    fn burst(&self, stratum: usize) -> Option<usize> {
        let [erasure, noise] = self.parts(stratum);
        let lengths = [self.erasure.burst(erasure)?, self.noise.burst(noise)?];
        lengths.contains(&0).then_some(lengths[0] + lengths[1])
    }

    fn draw(&self, stratum: usize, random: &mut SplitMix64, row: &mut [u8]) {
        let [erasure, noise] = self.parts(stratum);
        self.erasure.draw(erasure, random, row);
        self.erase_marked(row, || random.next_u64());
        self.noise.draw(noise, random, row);
    }

    fn list(&self, job: Job, rows: &mut [u8], probabilities: &mut [f64]) {
        let ([erasure, noise], pauli) = (self.parts(job.stratum), lossy_strides(self.n)[0]);
        let (sets, spellings) =
            (self.erasure.size(erasure) as u64, 1 << (2 * self.erasure.hits(erasure)));
        let one = |strata: &Strata, stratum: usize, first: u64, row: &mut [u8]| {
            let mut probability = [0.0];
            strata.list(
                Job { stratum, first, count: 1, in_order: true },
                &mut row[..pauli],
                &mut probability,
            );
            probability[0]
        };
        for (number, (row, probability)) in
            (job.first..).zip(rows.chunks_exact_mut(self.stride()).zip(probabilities))
        {
            // The digits of an error's number are its letters, its erased qubits and its noise.
            *probability =
                one(&self.erasure, erasure, number / spellings % sets, row) / spellings as f64;
            let mut digits = number % spellings * 4;
            self.erase_marked(row, || {
                digits /= 4;
                digits
            });
            *probability *= one(&self.noise, noise, number / spellings / sets, row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rows_of_a_shot_do_not_depend_on_where_a_call_starts() {
        let (erasure, noise) = (Channel::new(0.2, 0.5).unwrap(), Channel::new(0.1, 0.3).unwrap());
        let (sampler, control) =
            (LossySampler::new(&erasure, &noise, 8, 1).unwrap(), Control::new(2));
        let (mut all, mut later) = (vec![0; 3 * 70_000], vec![0; 3 * 10_000]);
        sampler.fill(0, &mut all, &control).unwrap();
        sampler.fill(60_000, &mut later, &control).unwrap();
        assert_eq!(all[3 * 60_000..], later);
        let mut stream = sampler.stream(60_000);
        later[..3 * 500].chunks_mut(3 * 7).for_each(|rows| stream.fill(rows));
        assert_eq!(all[3 * 60_000..], later);
    }

    #[test]
    fn the_listed_errors_of_the_strata_have_the_probabilities_of_the_channel() {
        let (erasure, noise) = (Channel::new(0.2, 0.0).unwrap(), Channel::new(0.3, 0.0).unwrap());
        let strata = LossyStrata::new(&erasure, &noise, 3, &Control::new(1)).unwrap();
        let mut masses = [0.0; 1 << 9];
        for stratum in 0..strata.count() {
            let count = strata.size(stratum) as usize;
            let (mut rows, mut probabilities) = (vec![0; 2 * count], vec![0.0; count]);
            strata.list(
                Job { stratum, first: 0, count, in_order: true },
                &mut rows,
                &mut probabilities,
            );
            assert!((probabilities.iter().sum::<f64>() / strata.mass(stratum) - 1.0).abs() < 1e-12);
            for (row, probability) in rows.chunks(2).zip(probabilities) {
                masses[usize::from(row[0]) | usize::from(row[1]) << 6] += probability;
            }
        }
        for (index, mass) in masses.into_iter().enumerate() {
            let of_qubit = |qubit: usize| match (index >> (6 + qubit) & 1, index >> qubit & 0b1001)
            {
                (1, _) => 0.2 / 4.0,
                (_, 0) => 0.8 * 0.7,
                _ => 0.8 * 0.1,
            };
            assert!((mass / (0..3).map(of_qubit).product::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}
