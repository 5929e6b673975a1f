//! Errors that are split into strata, and how the jobs of an estimate are filled with them.

use crate::error::ensure;
use crate::{Control, Result};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Qubits that one task fills.
const TASK: usize = 1 << 16;
/// The most errors of a stratum that can be listed.
pub(super) const MAX_LISTED: f64 = (1u64 << 44) as f64;

/// Some errors of one stratum: those numbered from `first`, of a seed or in the stratum's own order.
#[derive(Clone, Copy)]
pub struct Job {
    pub stratum: usize,
    pub first: u64,
    pub count: usize,
    pub in_order: bool,
}

/// A hash of `key`, plus `value`. Nested calls make one key of several numbers.
#[inline(always)]
pub(super) fn mixed(key: u64, value: u64) -> u64 {
    SplitMix64::seed_from_u64(key).next_u64() ^ value
}

pub trait Stratified: Send + Sync {
    /// The number of qubits, and the bytes in the row of an error.
    fn n(&self) -> usize;
    fn stride(&self) -> usize;

    /// The number of strata.
    fn count(&self) -> usize;

    /// The probability of a stratum.
    fn mass(&self, stratum: usize) -> f64;

    /// The number of errors in a stratum, or infinity if they cannot be listed.
    fn size(&self, stratum: usize) -> f64;

    /// The length of a stratum's errors, if each lies in at most one run.
    fn burst(&self, stratum: usize) -> Option<usize>;

    /// Multiplies a row by an error of a stratum, which is drawn with its probability there.
    fn draw(&self, stratum: usize, random: &mut SplitMix64, row: &mut [u8]);

    /// Multiplies rows by the errors of a job, and fills in their probabilities.
    fn list(&self, job: Job, rows: &mut [u8], probabilities: &mut [f64]);

    /// Fills rows with the errors of the jobs, one job after the other. An error that
    /// is listed gets its probability, and one that is drawn gets 0. Each drawn error has its own
    /// generator, so it is the same however the work is divided.
    fn fill(
        &self,
        seed: u64,
        jobs: &[Job],
        mut errors: &mut [u8],
        mut probabilities: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let (stride, step) = (self.stride(), TASK.div_ceil(self.n()));
        let is_inside = |job: &Job| {
            let (size, end) = (self.size(job.stratum), job.first as f64 + job.count as f64);
            end < (1u64 << 62) as f64 && (!job.in_order || (size.is_finite() && end <= size))
        };
        ensure!(
            jobs.iter().all(|job| job.stratum < self.count() && is_inside(job))
                && jobs.iter().try_fold(0usize, |sum, job| sum.checked_add(job.count))
                    == Some(probabilities.len())
                && errors.len() == probabilities.len() * stride,
            "the jobs do not fit the strata and the output"
        );
        let mut tasks = Vec::new();
        for job in jobs {
            for done in (0..job.count).step_by(step) {
                let part = Job {
                    first: job.first + done as u64,
                    count: step.min(job.count - done),
                    ..*job
                };
                let rows = errors.split_off_mut(..part.count * stride).unwrap_or_default();
                tasks.push((
                    part,
                    rows,
                    probabilities.split_off_mut(..part.count).unwrap_or_default(),
                ));
            }
        }
        control.for_each(
            tasks.into_iter(),
            || Ok(()),
            |(), (job, errors, probabilities)| {
                errors.fill(0);
                probabilities.fill(0.0);
                if job.in_order {
                    self.list(job, errors, probabilities);
                    return Ok(());
                }
                for (number, row) in (job.first..).zip(errors.chunks_exact_mut(stride)) {
                    let key = mixed(mixed(mixed(seed, job.stratum as u64), number), 0);
                    self.draw(job.stratum, &mut SplitMix64::seed_from_u64(key), row);
                }
                Ok(())
            },
        )
    }
}
