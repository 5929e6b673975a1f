//! The decoders behind `MarkovDecoder`, and the choice among them.

use crate::row_map::{RatedRowMap, RowMap};
use crate::run::raise;
use crate::simulate::Channel;
use pyo3::prelude::*;
use qcrc_core::decoders::{self, Confidences, Corrections, Hinted, Layout};
use std::sync::Arc;

/// The name of a [`Layout`]. `is_sparse` is called only if that matters.
#[pyfunction]
pub fn layout(
    sizes: [usize; 2],
    is_paper: bool,
    is_apart: bool,
    is_sparse: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let layout = Layout::of(sizes, is_paper, is_apart, || is_sparse.call0()?.extract())?;
    Ok(format!("{layout:?}").to_lowercase())
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct RatingDecoder(pub Arc<dyn decoders::RatingDecoder>);

#[pymethods]
impl RatingDecoder {
    #[getter]
    fn method(&self) -> String {
        format!("{:?}", self.0.about().method).to_lowercase()
    }

    #[getter]
    fn is_complete(&self) -> bool {
        self.0.about().is_complete
    }

    #[getter]
    fn weighs_exactly(&self) -> bool {
        self.0.about().weighs_exactly
    }

    /// The decoder with flags: whether it found an error, or that it gives the shot up.
    fn flagged(&self, min_confidence: f64) -> RowMap {
        RowMap::new(Corrections { decoder: self.0.clone(), min_confidence })
    }

    fn with_confidence(&self) -> RatedRowMap {
        RatedRowMap::new(Confidences(self.0.clone()))
    }

    /// See [`Hinted`]. This decoder takes the plain shots, and `other` takes the others.
    fn with_hints(
        &self,
        other: &Self,
        channel: &Channel,
        width: usize,
        shared: &[u8],
    ) -> PyResult<Self> {
        let hinted = Hinted::new([self.0.clone(), other.0.clone()], &channel.0, width, shared);
        Ok(Self(Arc::new(hinted.map_err(raise)?)))
    }
}
