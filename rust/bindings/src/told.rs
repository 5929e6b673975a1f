//! The decoders that are told each shot's erasures or priors.

use crate::row_map::RatingDecoder;
use crate::run::raise;
use crate::simulate::Channel;
use pyo3::prelude::*;
use qcrc_core::decoders::{self, IndependentDecoder, Source};
use std::sync::Arc;

#[pyclass(frozen, module = "qcrc._core")]
pub struct ToldSearch(pub Arc<decoders::ToldSearch>);

#[pymethods]
impl ToldSearch {
    /// The decoder of `depth` blocks whose qubits are independent. Each has `width` priors, which are
    /// `shared` or else in the rows. A width of 0 stands for the channel.
    fn independent(
        &self,
        depth: usize,
        channel: &Channel,
        width: usize,
        shared: Option<&[u8]>,
    ) -> PyResult<RatingDecoder> {
        let source = match shared {
            _ if width == 0 => Source::Channel,
            Some(priors) => Source::shared(width, priors).map_err(raise)?,
            None => Source::Rows { width },
        };
        let decoder = IndependentDecoder::new(self.0.clone(), depth, &channel.0, source);
        Ok(RatingDecoder(Arc::new(decoder.map_err(raise)?)))
    }
}
