//! The channel: samples, counted failures and exact ones.

use crate::kernel::Kernel;
use crate::run::{Progress, raise, run};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use qcrc_core::channel::{self, Channel};
use qcrc_core::{quantum, simulate};

pub fn channel((p, mu): (f64, f64)) -> PyResult<Channel> {
    Channel::new(p, mu).map_err(raise)
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct Sampler(pub channel::Sampler);

#[pymethods]
impl Sampler {
    #[new]
    fn new(noise: (f64, f64), n: usize, seed: u64) -> PyResult<Self> {
        channel::Sampler::new(&channel(noise)?, n, seed).map(Self).map_err(raise)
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

    /// `kernels` give the syndrome, the correction and the logical class.
    fn count_failures(
        &self,
        py: Python<'_>,
        kernels: [Py<Kernel>; 3],
        shots: (u64, u64),
        threads: usize,
        progress: Progress,
    ) -> PyResult<u64> {
        let [syndrome, decoder, judge] = kernels.each_ref().map(|kernel| &*kernel.get().0);
        run(py, threads, progress, |control| {
            simulate::count_failures(syndrome, decoder, judge, &self.0, shots.0..shots.1, control)
        })
    }
}

#[pyfunction]
pub fn failure_probability(
    py: Python<'_>,
    fails: Vec<f64>,
    holds: Vec<f64>,
    blocks: usize,
    noise: (f64, f64),
    threads: usize,
) -> PyResult<f64> {
    let channel = channel(noise)?;
    run(py, threads, None, |control| {
        quantum::failure_probability(&fails, &holds, blocks, &channel, control)
    })
}
