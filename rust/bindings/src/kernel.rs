//! Any map on rows, as one Python class, and likewise any decoder that gives confidences.

use crate::run::run;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use qcrc_core::batch::{self, RowMap};
use qcrc_core::quantum::{Confidences, Corrections, RatingDecoder};
use std::sync::Arc;

#[pyclass(frozen, module = "qcrc._core")]
pub struct Kernel(pub Arc<dyn RowMap>);

impl Kernel {
    pub fn new(map: impl RowMap + 'static) -> Self {
        Self(Arc::new(map))
    }
}

#[pymethods]
impl Kernel {
    #[getter]
    fn input_bits(&self) -> usize {
        self.0.shape().input
    }

    #[getter]
    fn output_bits(&self) -> usize {
        self.0.shape().output
    }

    fn apply(
        &self,
        py: Python<'_>,
        rows: PyReadonlyArray1<u8>,
        mut output: PyReadwriteArray1<u8>,
        mut flags: PyReadwriteArray1<u8>,
        packed: bool,
        threads: usize,
    ) -> PyResult<()> {
        let (rows, output, flags) =
            (rows.as_slice()?, output.as_slice_mut()?, flags.as_slice_mut()?);
        run(py, threads, None, |control| {
            batch::apply(&*self.0, rows, output, flags, packed, control)
        })
    }
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct RatedKernel(pub Arc<dyn RatingDecoder>);

#[pymethods]
impl RatedKernel {
    #[getter]
    fn input_bits(&self) -> usize {
        self.0.shape().input
    }

    #[getter]
    fn output_bits(&self) -> usize {
        self.0.shape().output
    }

    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// The same decoder with flags: whether it found an error, or that it gives the shot up.
    fn flagged(&self, min_confidence: f64) -> Kernel {
        Kernel::new(Corrections { decoder: self.0.clone(), min_confidence })
    }

    fn apply(
        &self,
        py: Python<'_>,
        rows: PyReadonlyArray1<u8>,
        mut output: PyReadwriteArray1<u8>,
        mut flags: PyReadwriteArray1<f64>,
        packed: bool,
        threads: usize,
    ) -> PyResult<()> {
        let (rows, output, flags) =
            (rows.as_slice()?, output.as_slice_mut()?, flags.as_slice_mut()?);
        run(py, threads, None, |control| {
            batch::apply(&Confidences(self.0.clone()), rows, output, flags, packed, control)
        })
    }
}
