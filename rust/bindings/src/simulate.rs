//! The channel: samples, counted failures and exact ones.

use crate::kernel::Kernel;
use crate::run::{Progress, raise, run};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use qcrc_core::simulate::{Counts, Experiment};
use qcrc_core::{channel, quantum};

#[pyclass(frozen, module = "qcrc._core")]
pub struct Channel(pub channel::Channel);

#[pymethods]
impl Channel {
    #[new]
    fn new(p: f64, mu: f64) -> PyResult<Self> {
        channel::Channel::new(p, mu).map(Self).map_err(raise)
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
            quantum::failure_probability(&fails, &holds, blocks, &self.0, control)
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
        mut output: PyReadwriteArray1<u8>,
        packed: bool,
        threads: usize,
    ) -> PyResult<()> {
        let output = output.as_slice_mut()?;
        run(py, threads, None, |control| self.0.fill(output, packed, control))
    }

    /// The failures, discards and missed shots. `kernels` give the syndrome, the correction and the
    /// logical class.
    fn count(
        &self,
        py: Python<'_>,
        kernels: [Py<Kernel>; 3],
        assumed: &Channel,
        shots: (u64, u64),
        threads: usize,
        progress: Progress,
    ) -> PyResult<(u64, u64, u64)> {
        let [syndrome, decoder, judge] = kernels.each_ref().map(|kernel| &*kernel.get().0);
        let experiment = Experiment { syndrome, decoder, judge, assumed: &assumed.0 };
        let Counts { failures, discards, missed } = run(py, threads, progress, |control| {
            experiment.count(&self.0, shots.0..shots.1, control)
        })?;
        Ok((failures, discards, missed))
    }
}
