//! The channel: samples, counted failures and exact ones.

use crate::row_map::RowMap;
use crate::run::{Progress, raise, run};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use qcrc_core::channel::{self, Stratified};
use qcrc_core::simulate::{self, Counts};

#[pyclass(frozen, module = "qcrc._core")]
pub struct Channel(pub channel::Channel);

#[pymethods]
impl Channel {
    /// `shares` are those of X, Y and Z.
    #[staticmethod]
    fn markov(p: f64, mu: f64, shares: [f64; 3]) -> PyResult<Self> {
        channel::Channel::new(p, mu).and_then(|hits| hits.biased(shares)).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn gilbert_elliott(hit: [f64; 2], leave: [f64; 2], shares: [f64; 3]) -> PyResult<Self> {
        let hits = channel::Channel::gilbert_elliott(hit, leave);
        hits.and_then(|hits| hits.biased(shares)).map(Self).map_err(raise)
    }

    #[getter]
    fn is_independent(&self) -> bool {
        self.0.is_independent()
    }

    fn sphere_bound(&self, py: Python<'_>, n: usize, checks: usize) -> PyResult<f64> {
        run(py, 1, None, |control| channel::sphere_bound(&self.0, n, checks, control))
    }

    fn failure_probability(
        &self,
        py: Python<'_>,
        fails: Vec<f64>,
        holds: Vec<f64>,
        blocks: usize,
        threads: usize,
    ) -> PyResult<f64> {
        run(py, threads, None, |control| {
            channel::failure_probability(&fails, &holds, blocks, &self.0, control)
        })
    }
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct Sampler(pub channel::Sampler);

#[pymethods]
impl Sampler {
    #[new]
    fn new(channel: &Channel, n: usize, seed: u64) -> PyResult<Self> {
        channel::Sampler::new(&channel.0, n, seed).map(Self).map_err(raise)
    }

    fn fill(
        &self,
        py: Python<'_>,
        first: u64,
        mut output: PyReadwriteArray1<u8>,
        packed: bool,
        threads: usize,
    ) -> PyResult<()> {
        let output = output.as_slice_mut()?;
        run(py, threads, None, |control| self.0.fill(first, output, packed, control))
    }
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct LossySampler(channel::LossySampler);

#[pymethods]
impl LossySampler {
    #[new]
    fn new(erasure: &Channel, noise: &Channel, n: usize, seed: u64) -> PyResult<Self> {
        channel::LossySampler::new(&erasure.0, &noise.0, n, seed).map(Self).map_err(raise)
    }

    fn fill(
        &self,
        py: Python<'_>,
        first: u64,
        mut output: PyReadwriteArray1<u8>,
        threads: usize,
    ) -> PyResult<()> {
        let output = output.as_slice_mut()?;
        run(py, threads, None, |control| self.0.fill(first, output, control))
    }
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct Strata(Box<dyn Stratified>);

#[pymethods]
impl Strata {
    /// With `erasure`, the errors are lossy rows.
    #[new]
    #[pyo3(signature = (noise, n, erasure=None))]
    fn new(py: Python<'_>, noise: &Channel, n: usize, erasure: Option<&Channel>) -> PyResult<Self> {
        run(py, 1, None, |control| {
            Ok(Self(match erasure {
                Some(erasure) => {
                    Box::new(channel::LossyStrata::new(&erasure.0, &noise.0, n, control)?)
                }
                None => Box::new(channel::Strata::new(&noise.0, n, control)?),
            }))
        })
    }

    /// For each stratum: its probability, its number of errors, and the length of its errors if
    /// each is one run.
    fn describe(&self) -> Vec<(f64, f64, Option<usize>)> {
        let strata = &self.0;
        (0..strata.count()).map(|i| (strata.mass(i), strata.size(i), strata.burst(i))).collect()
    }

    /// A job is a stratum, its first error, how many, and whether they are listed and not drawn.
    fn fill(
        &self,
        py: Python<'_>,
        seed: u64,
        jobs: Vec<(usize, u64, usize, bool)>,
        mut errors: PyReadwriteArray1<u8>,
        mut probabilities: PyReadwriteArray1<f64>,
        threads: usize,
    ) -> PyResult<()> {
        let job =
            |(stratum, first, count, in_order)| channel::Job { stratum, first, count, in_order };
        let jobs: Vec<_> = jobs.into_iter().map(job).collect();
        let (errors, probabilities) = (errors.as_slice_mut()?, probabilities.as_slice_mut()?);
        run(py, threads, None, |control| self.0.fill(seed, &jobs, errors, probabilities, control))
    }
}

/// The maps that give the syndrome, the correction and the logical class, and the channel by
/// which an error is compared with its correction.
#[pyclass(frozen, module = "qcrc._core")]
pub struct Experiment([Py<RowMap>; 3], channel::Channel);

impl Experiment {
    fn steps(&self, is_lossy: bool) -> simulate::Experiment<'_> {
        let [syndrome, decoder, judge] = self.0.each_ref().map(|map| &*map.get().0);
        simulate::Experiment { syndrome, decoder, judge, assumed: &self.1, is_lossy }
    }
}

#[pymethods]
impl Experiment {
    #[new]
    fn new(maps: [Py<RowMap>; 3], assumed: &Channel) -> Self {
        Self(maps, assumed.0)
    }

    /// The failures, discards and missed shots.
    fn count(
        &self,
        py: Python<'_>,
        sampler: &Sampler,
        shots: (u64, u64),
        threads: usize,
        progress: Progress,
    ) -> PyResult<(u64, u64, u64)> {
        let steps = self.steps(false);
        let Counts { failures, discards, missed } = run(py, threads, progress, |control| {
            steps.count(&sampler.0, shots.0..shots.1, control)
        })?;
        Ok((failures, discards, missed))
    }

    /// The same, for a link that loses qubits.
    fn count_lossy(
        &self,
        py: Python<'_>,
        sampler: &LossySampler,
        shots: (u64, u64),
        threads: usize,
        progress: Progress,
    ) -> PyResult<(u64, u64, u64)> {
        let steps = self.steps(true);
        let Counts { failures, discards, missed } = run(py, threads, progress, |control| {
            steps.count_lossy(&sampler.0, shots.0..shots.1, control)
        })?;
        Ok((failures, discards, missed))
    }

    fn judge(
        &self,
        py: Python<'_>,
        errors: PyReadonlyArray1<u8>,
        is_lossy: bool,
        mut verdicts: PyReadwriteArray1<u8>,
        threads: usize,
    ) -> PyResult<()> {
        let (steps, errors, verdicts) =
            (self.steps(is_lossy), errors.as_slice()?, verdicts.as_slice_mut()?);
        run(py, threads, None, |control| steps.judge(errors, verdicts, control))
    }
}
