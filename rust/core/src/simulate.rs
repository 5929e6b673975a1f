//! Counts the shots that a decoder fails to correct, for any code.

use crate::batch::{RowMap, Worker};
use crate::channel::{
    Channel, ErasedLikelihood, Likelihood, LossySampler, Sampler, TIE, lossy_strides,
};
use crate::control::lock;
use crate::error::ensure;
use crate::limits::MAX_SHOTS;
use crate::{Control, Result, bits, memory, simd};
use std::ops::Range;
use std::sync::Mutex;

/// The flag with which a decoder gives a shot up, and the verdict on that shot.
pub const DISCARD: u8 = 2;

/// What became of some shots.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    pub failures: u64,
    /// Shots that the decoder gave up. They are not failures.
    pub discards: u64,
    /// Failures whose error was likelier than its correction.
    pub missed: u64,
}

/// The verdict on one shot.
pub const CORRECTED: u8 = 0;
pub const FAILED: u8 = 1;
/// Failed, with an error that was likelier than its correction.
pub const MISSED: u8 = 3;

impl Counts {
    fn of(verdicts: &[u8]) -> Self {
        let count =
            |wanted: u8| verdicts.iter().filter(|&&verdict| verdict == wanted).count() as u64;
        let missed = count(MISSED);
        Self { failures: count(FAILED) + missed, discards: count(DISCARD), missed }
    }

    fn add(&mut self, other: Self, times: u64) {
        self.failures += other.failures * times;
        self.discards += other.discards * times;
        self.missed += other.missed * times;
    }
}

/// The steps of one shot.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    /// Maps a Pauli row to its syndrome.
    pub syndrome: &'a dyn RowMap,
    /// Maps a syndrome to a correction. It may take the erasures too, from the next byte on.
    pub decoder: &'a dyn RowMap,
    /// Maps a Pauli row of zero syndrome to its logical class, which is zero for a stabilizer.
    pub judge: &'a dyn RowMap,
    /// The channel by which an error is compared with its correction.
    pub assumed: &'a Channel,
    /// Whether the errors are lossy rows (`channel/lossy.rs`), and not Pauli rows.
    pub is_lossy: bool,
}

/// The probability of an error, or of its part on the qubits that were not erased.
enum Weigher {
    Whole(Likelihood),
    Kept(ErasedLikelihood),
}

impl Weigher {
    /// The log probability of the packed error at the start of `error`. `parts` is room for its words.
    #[inline(always)]
    fn of(&self, error: &[u8], erased: &[u8], n: usize, [x, z, lost]: &mut [Vec<u64>; 3]) -> f64 {
        // A burst decoder fails often, so a short error is weighed in registers.
        if let (Self::Whole(likelihood), Some(&row), ..=64) = (self, error.first_chunk(), n) {
            let (row, mask) = (u128::from_le_bytes(row), bits::low_mask(n));
            return likelihood.of(&[row as u64 & mask], &[(row >> n) as u64 & mask]);
        }
        bits::read_bits(x, error, 0, n);
        bits::read_bits(z, error, n, n);
        match self {
            Self::Whole(likelihood) => likelihood.of(x, z),
            Self::Kept(likelihood) => {
                bits::read_row(lost, erased, n);
                likelihood.of(x, z, lost)
            }
        }
    }
}

impl Experiment<'_> {
    /// Checks that the steps fit errors on `n` qubits, and returns what weighs those.
    fn weigher(&self, n: usize) -> Result<Weigher> {
        let (shape, r) = (self.decoder.shape(), self.syndrome.shape().output);
        let takes_erasures = self.is_lossy && shape.input == 8 * (r.div_ceil(8) + n.div_ceil(8));
        ensure!(
            [self.syndrome.shape().input, shape.output, self.judge.shape().input] == [2 * n; 3]
                && (shape.input == r || takes_erasures),
            "the errors, the code and the decoder differ in size"
        );
        Ok(match self.is_lossy {
            true => Weigher::Kept(ErasedLikelihood::new(self.assumed, n)),
            false => Weigher::Whole(Likelihood::new(self.assumed, n)),
        })
    }

    /// Decodes the rows of some errors, and gives a verdict on each.
    pub fn judge(&self, errors: &[u8], verdicts: &mut [u8], control: &Control) -> Result<()> {
        let shape = self.decoder.shape();
        let n = shape.output / 2;
        let (weigher, stride) = (self.weigher(n)?, lossy_strides(n)[usize::from(self.is_lossy)]);
        ensure!(errors.len() == verdicts.len() * stride, "expected rows of {stride} bytes");
        control.for_each(
            errors.chunks(shape.chunk * stride).zip(verdicts.chunks_mut(shape.chunk)),
            || Bench::new(self, &weigher, control),
            |bench, (errors, verdicts)| {
                verdicts.copy_from_slice(bench.judge(errors)?);
                control.advance(verdicts.len() as u64)
            },
        )
    }

    /// Samples, decodes and judges `shots`.
    pub fn count(&self, sampler: &Sampler, shots: Range<u64>, control: &Control) -> Result<Counts> {
        let (n, shape) = (sampler.n(), self.decoder.shape());
        let weigher = self.weigher(n)?;
        ensure!(!self.is_lossy, "this experiment needs erasures");
        ensure!(shots.end <= MAX_SHOTS, "a seed has at most 2^62 shots");
        let (pauli, lanes) = (shape.strides().1, shape.chunk);
        // Shots without a hit are all alike, so one is decoded for all. It can fail when p is large.
        let when_empty =
            Counts::of(Bench::new(self, &weigher, control)?.judge(&memory::filled(0, pauli)?)?);
        let total = Mutex::new(Counts::default());
        control.for_each(
            sampler.pieces(shots.clone(), piece_length(&shots, lanes, control)),
            || Ok((Bench::new(self, &weigher, control)?, memory::filled(0, lanes * pauli)?)),
            |(bench, errors), piece| {
                let (mut counts, mut empty) = (Counts::default(), piece.end - piece.start);
                let mut stream = sampler.stream(piece);
                loop {
                    let rows = simd::tuned!(
                        stream.take(lanes, |hit| hit.apply(&mut errors[hit.lane * pauli..], n))
                    );
                    if rows == 0 {
                        counts.add(when_empty, empty);
                        lock(&total).add(counts, 1);
                        return control.advance(empty);
                    }
                    counts.add(Counts::of(bench.judge(&errors[..rows * pauli])?), 1);
                    errors[..rows * pauli].fill(0);
                    empty -= rows as u64;
                    control.advance(rows as u64)?;
                }
            },
        )?;
        Ok(*lock(&total))
    }

    /// The same, for a link that loses qubits.
    pub fn count_lossy(
        &self,
        sampler: &LossySampler,
        shots: Range<u64>,
        control: &Control,
    ) -> Result<Counts> {
        let (weigher, lanes) = (self.weigher(sampler.n())?, self.decoder.shape().chunk);
        ensure!(self.is_lossy, "this experiment takes no erasures");
        ensure!(shots.end <= MAX_SHOTS, "a seed has at most 2^62 shots");
        let (stride, total) = (lossy_strides(sampler.n())[1], Mutex::new(Counts::default()));
        control.for_each(
            sampler.pieces(shots.clone(), piece_length(&shots, lanes, control)),
            || Ok((Bench::new(self, &weigher, control)?, memory::filled(0, lanes * stride)?)),
            |(bench, rows), piece| {
                let (mut stream, mut counts) = (sampler.stream(piece.start), Counts::default());
                for first in piece.clone().step_by(lanes) {
                    let count = (piece.end - first).min(lanes as u64);
                    let rows = &mut rows[..count as usize * stride];
                    stream.fill(rows);
                    counts.add(Counts::of(bench.judge(rows)?), 1);
                    control.advance(count)?;
                }
                lock(&total).add(counts, 1);
                Ok(())
            },
        )?;
        Ok(*lock(&total))
    }
}

/// A piece starts by skipping through its stream, so pieces are as long as keeps every thread busy.
fn piece_length(shots: &Range<u64>, lanes: usize, control: &Control) -> usize {
    let share = shots.end.saturating_sub(shots.start) / (8 * control.threads() as u64);
    share.clamp(lanes as u64, 1 << 16) as usize
}

/// One thread's workers and buffers, for a chunk of the decoder's rows.
struct Bench<'a> {
    n: usize,
    weigher: &'a Weigher,
    /// The syndrome, the decoder and the judge, and the bytes in a row of the output of each.
    workers: [Worker<'a>; 3],
    strides: [usize; 3],
    outputs: [Vec<u8>; 3],
    /// Each error times its correction.
    residuals: Vec<u8>,
    /// The decoder's flags, and room for those of the other two.
    flags: [Vec<u8>; 2],
    /// The X part and the Z part of an error, and its erased qubits.
    parts: [Vec<u64>; 3],
    /// The Pauli parts of lossy rows, and the rows of a decoder that is told the erasures. Each is empty
    /// where it is not needed.
    paulis: Vec<u8>,
    hinted: Vec<u8>,
}

impl<'a> Bench<'a> {
    fn new(
        experiment: &Experiment<'a>,
        weigher: &'a Weigher,
        control: &'a Control,
    ) -> Result<Self> {
        let Experiment { syndrome, decoder, judge, is_lossy, .. } = *experiment;
        let strides = [syndrome, decoder, judge].map(|map| map.shape().strides().1);
        let (rows, n) = (decoder.shape().chunk, decoder.shape().output / 2);
        let buffer = |stride: usize| memory::filled(0, rows * stride);
        let (words, takes_erasures) = (
            || memory::filled(0, n.div_ceil(64)),
            decoder.shape().input != syndrome.shape().output,
        );
        Ok(Self {
            n,
            weigher,
            workers: [syndrome.worker(control)?, decoder.worker(control)?, judge.worker(control)?],
            strides,
            outputs: [buffer(strides[0])?, buffer(strides[1])?, buffer(strides[2])?],
            residuals: buffer(strides[1])?,
            flags: [buffer(1)?, buffer(1)?],
            parts: [words()?, words()?, words()?],
            paulis: buffer(if is_lossy { strides[1] } else { 0 })?,
            hinted: buffer(if takes_erasures { decoder.shape().strides().0 } else { 0 })?,
        })
    }

    /// The verdicts on the rows of some errors.
    fn judge(&mut self, given: &[u8]) -> Result<&[u8]> {
        let Self {
            n,
            weigher,
            workers,
            strides,
            outputs,
            residuals,
            flags: [flags, unused],
            parts,
            paulis,
            hinted,
        } = self;
        let ([checks, pauli, class], [syndromes, corrections, classes]) = (*strides, outputs);
        let stride = lossy_strides(*n)[usize::from(!paulis.is_empty())];
        let (rows, mut errors) = (given.len() / stride, given);
        let erased = |row: usize| &given[row * stride + pauli..(row + 1) * stride];
        if stride > pauli {
            let pairs = paulis.chunks_exact_mut(pauli).zip(given.chunks_exact(stride));
            pairs.for_each(|(error, row)| error.copy_from_slice(&row[..pauli]));
            errors = &paulis[..rows * pauli];
        }
        let (syndromes, corrections) =
            (&mut syndromes[..rows * checks], &mut corrections[..rows * pauli]);
        let (flags, unused) = (&mut flags[..rows], &mut unused[..rows]);
        workers[0](errors, syndromes, unused)?;
        if hinted.is_empty() {
            workers[1](syndromes, corrections, flags)?;
        } else {
            let hinted = &mut hinted[..rows * (checks + stride - pauli)];
            for (row, input) in hinted.chunks_exact_mut(checks + stride - pauli).enumerate() {
                input[..checks].copy_from_slice(&syndromes[row * checks..][..checks]);
                input[checks..].copy_from_slice(erased(row));
            }
            workers[1](hinted, corrections, flags)?;
        }
        let residuals = &mut residuals[..rows * pauli];
        for (residual, (error, correction)) in
            residuals.iter_mut().zip(errors.iter().zip(&*corrections))
        {
            *residual = error ^ correction;
        }
        workers[2](residuals, &mut classes[..rows * class], unused)?;

        simd::tuned!({
            for (row, flag) in flags.iter_mut().enumerate().filter(|(_, flag)| **flag != DISCARD) {
                *flag = CORRECTED;
                let word = |at: usize| bits::read_word(&classes[row * class + at..]);
                if (0..class).step_by(8).any(|at| word(at) & bits::low_mask(8 * (class - at)) != 0)
                {
                    let of_error = weigher.of(&errors[row * pauli..], erased(row), *n, parts);
                    let of_correction =
                        weigher.of(&corrections[row * pauli..], erased(row), *n, parts);
                    *flag = if of_error > of_correction + TIE { MISSED } else { FAILED };
                }
            }
        });
        Ok(flags)
    }
}
