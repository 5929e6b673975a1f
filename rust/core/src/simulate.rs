//! Counts the shots that a decoder fails to correct, for any code.

use crate::batch::{RowMap, Worker};
use crate::channel::{Channel, Likelihood, Sampler, TIE};
use crate::control::lock;
use crate::error::ensure;
use crate::{Control, Result, bits, memory};
use std::ops::Range;
use std::sync::Mutex;

/// One past the last shot that a seed has.
pub const MAX_SHOTS: u64 = 1 << 62;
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
    /// Maps a syndrome to a correction.
    pub decoder: &'a dyn RowMap,
    /// Maps a Pauli row of zero syndrome to its logical class, which is zero for a stabilizer.
    pub judge: &'a dyn RowMap,
    /// The channel by which an error is compared with its correction.
    pub assumed: &'a Channel,
}

impl Experiment<'_> {
    fn check(&self, n: usize) -> Result<()> {
        let shape = self.decoder.shape();
        ensure!(
            [self.syndrome.shape().input, shape.output, self.judge.shape().input] == [2 * n; 3]
                && self.syndrome.shape().output == shape.input,
            "the errors, the code and the decoder differ in size"
        );
        Ok(())
    }

    /// Decodes packed Pauli rows, and gives a verdict on each.
    pub fn judge(&self, errors: &[u8], verdicts: &mut [u8], control: &Control) -> Result<()> {
        let shape = self.decoder.shape();
        let (n, pauli) = (shape.output / 2, shape.strides().1);
        self.check(n)?;
        ensure!(errors.len() == verdicts.len() * pauli, "expected rows of {pauli} bytes");
        let likelihood = Likelihood::new(self.assumed, n);
        control.for_each(
            errors.chunks(shape.chunk * pauli).zip(verdicts.chunks_mut(shape.chunk)),
            || Bench::new(self, &likelihood, control),
            |bench, (errors, verdicts)| {
                verdicts.copy_from_slice(bench.judge(errors)?);
                control.advance(verdicts.len() as u64)
            },
        )
    }

    /// Samples, decodes and judges `shots`.
    pub fn count(&self, sampler: &Sampler, shots: Range<u64>, control: &Control) -> Result<Counts> {
        let (n, shape) = (sampler.n(), self.decoder.shape());
        self.check(n)?;
        ensure!(shots.end <= MAX_SHOTS, "a seed has at most 2^62 shots");
        let (pauli, lanes) = (shape.strides().1, shape.chunk);
        let likelihood = Likelihood::new(self.assumed, n);
        // Shots without a hit are all alike, so one is decoded for all. It can fail when p is large.
        let when_empty =
            Counts::of(Bench::new(self, &likelihood, control)?.judge(&memory::filled(0, pauli)?)?);
        // A piece starts by skipping through its stream, so pieces are as long as keeps every
        // thread busy.
        let share = shots.end.saturating_sub(shots.start) / (8 * control.threads() as u64);
        let total = Mutex::new(Counts::default());
        control.for_each(
            sampler.pieces(shots, share.clamp(lanes as u64, 1 << 16) as usize),
            || Ok((Bench::new(self, &likelihood, control)?, memory::filled(0, lanes * pauli)?)),
            |(bench, errors), piece| {
                let (mut counts, mut empty) = (Counts::default(), piece.end - piece.start);
                let mut stream = sampler.stream(piece);
                loop {
                    let rows =
                        stream.take(lanes, |hit| hit.apply(&mut errors[hit.lane * pauli..], n));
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
}

/// One thread's workers and buffers, for a chunk of the decoder's rows.
struct Bench<'a> {
    n: usize,
    likelihood: &'a Likelihood,
    /// The syndrome, the decoder and the judge, and the bytes in a row of the output of each.
    workers: [Worker<'a>; 3],
    strides: [usize; 3],
    outputs: [Vec<u8>; 3],
    /// The decoder's flags, and room for those of the other two.
    flags: [Vec<u8>; 2],
    parts: [Vec<u64>; 2],
}

impl<'a> Bench<'a> {
    fn new(
        experiment: &Experiment<'a>,
        likelihood: &'a Likelihood,
        control: &'a Control,
    ) -> Result<Self> {
        let Experiment { syndrome, decoder, judge, .. } = *experiment;
        let strides = [syndrome, decoder, judge].map(|map| map.shape().strides().1);
        let (rows, n) = (decoder.shape().chunk, decoder.shape().output / 2);
        let buffer = |stride: usize| memory::filled(0, rows * stride);
        Ok(Self {
            n,
            likelihood,
            workers: [syndrome.worker(control)?, decoder.worker(control)?, judge.worker(control)?],
            strides,
            outputs: [buffer(strides[0])?, buffer(strides[1])?, buffer(strides[2])?],
            flags: [buffer(1)?, buffer(1)?],
            parts: [memory::filled(0, n.div_ceil(64))?, memory::filled(0, n.div_ceil(64))?],
        })
    }

    /// The verdicts on packed Pauli rows.
    fn judge(&mut self, errors: &[u8]) -> Result<&[u8]> {
        let Self { n, likelihood, workers, strides, outputs, flags: [flags, unused], parts } = self;
        let ([checks, pauli, class], [syndromes, residuals, classes]) = (*strides, outputs);
        let rows = errors.len() / pauli;
        let (syndromes, residuals) =
            (&mut syndromes[..rows * checks], &mut residuals[..rows * pauli]);
        let (flags, unused) = (&mut flags[..rows], &mut unused[..rows]);
        workers[0](errors, syndromes, unused)?;
        workers[1](syndromes, residuals, flags)?;
        residuals.iter_mut().zip(errors).for_each(|(residual, error)| *residual ^= error);
        workers[2](residuals, &mut classes[..rows * class], unused)?;

        let mut log_probability = |row: &[u8]| {
            let [x, z] = parts;
            bits::read_bits(x, row, 0, *n);
            bits::read_bits(z, row, *n, *n);
            likelihood.of(x, z)
        };
        for (row, (class, flag)) in classes.chunks_exact(class).zip(flags.iter_mut()).enumerate() {
            if *flag == DISCARD {
                continue;
            }
            *flag = CORRECTED;
            if class.iter().any(|&byte| byte != 0) {
                let error = &errors[row * pauli..][..pauli];
                let correction = &mut residuals[row * pauli..][..pauli];
                correction.iter_mut().zip(error).for_each(|(residual, error)| *residual ^= error);
                let is_missed = log_probability(error) > log_probability(correction) + TIE;
                *flag = if is_missed { MISSED } else { FAILED };
            }
        }
        Ok(flags)
    }
}
