//! The decoder of any detector error model.

use crate::run::run;
use crate::sparse::{Ones, lists};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use qcrc_core::decoders::{self, Effort};

#[pyclass(frozen, module = "qcrc._core")]
pub struct DemDecoder(decoders::DemDecoder);

#[pymethods]
impl DemDecoder {
    #[new]
    fn new(
        py: Python<'_>,
        sizes: [usize; 2],
        symptoms: Ones,
        probabilities: PyReadonlyArray1<f64>,
        budget: usize,
    ) -> PyResult<Self> {
        let (symptoms, probabilities) = (lists(symptoms)?, probabilities.as_slice()?);
        run(py, 1, None, |control| {
            decoders::DemDecoder::new(sizes, &symptoms, probabilities, budget, control).map(Self)
        })
    }

    /// Unless `is_rated`, a confidence only says whether some error was found.
    fn decode(
        &self,
        py: Python<'_>,
        events: PyReadonlyArray1<u8>,
        mut flips: PyReadwriteArray1<u8>,
        mut confidences: PyReadwriteArray1<f64>,
        is_rated: bool,
    ) -> PyResult<()> {
        let (events, flips, confidences) =
            (events.as_slice()?, flips.as_slice_mut()?, confidences.as_slice_mut()?);
        let effort = if is_rated { Effort::Confidence } else { Effort::Answer };
        run(py, 1, None, |control| self.0.decode(events, flips, confidences, effort, control))
    }
}
