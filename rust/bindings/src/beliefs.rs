//! The decoder of codes with light checks.

use crate::markov::RatingDecoder;
use crate::quantum::Stabilizer;
use crate::row_map::RowMap;
use crate::run::run;
use crate::simulate::Channel;
use crate::sparse::Sparse;
use pyo3::prelude::*;
use qcrc_core::decoders::{self, BlockDecoder};
use qcrc_core::gf2::Matrix;

#[pyclass(frozen, module = "qcrc._core")]
pub struct LightChecks(decoders::LightChecks);

#[pymethods]
impl LightChecks {
    #[staticmethod]
    fn of_sparse(code: &Sparse) -> Self {
        Self(decoders::LightChecks::of_sparse(&code.0))
    }

    /// `given` has further stabilizers on the `n` qubits, as packed rows.
    #[staticmethod]
    fn of_dense(
        py: Python<'_>,
        code: &Stabilizer,
        given: &[u8],
        n: usize,
    ) -> PyResult<Option<Self>> {
        run(py, 1, None, |control| {
            let given = Matrix::from_packed(given, 2 * n)?;
            Ok(decoders::LightChecks::of_dense(&code.code, &given, control)?.map(Self))
        })
    }

    /// The decoder of `depth` interleaved copies of the code. `judged` is the whole of a short code, with a burst
    /// decoder of it.
    fn decoder(
        &self,
        py: Python<'_>,
        depth: usize,
        judged: Option<(PyRef<Stabilizer>, PyRef<RowMap>)>,
        channel: &Channel,
        budget: usize,
        threads: usize,
    ) -> PyResult<RatingDecoder> {
        let (judged, channel) =
            (judged.as_ref().map(|own| (&own.0.code, own.1.0.clone())), &channel.0);
        run(py, threads, None, |control| {
            let judge =
                |(code, bursts)| BlockDecoder::judge(code, Some(bursts), channel, budget, control);
            self.0
                .decoder(depth, judged.map(judge).transpose()?, channel, budget, control)
                .map(RatingDecoder)
        })
    }
}
