//! The extension module `qcrc._core`: arrays in, the GIL released, errors mapped in one place.
//!
//! Polynomials cross as little-endian bytes. The Python layer checks arguments and words the errors.

mod beliefs;
mod buffer;
mod classical;
mod dem;
mod frames;
mod identify;
mod markov;
mod quantum;
mod quick;
mod row_map;
mod run;
mod simulate;
mod sparse;

use pyo3::prelude::*;

// NumPy's arrays are read where they lie, and no build without the GIL has been tested.
#[pymodule(gil_used = true)]
mod _core {
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;
    use qcrc_core::simd::{self, Level};

    #[pymodule_export]
    use crate::beliefs::LightChecks;
    #[pymodule_export]
    use crate::classical::{Crc, Modulus, multiply};
    #[pymodule_export]
    use crate::dem::DemDecoder;
    #[pymodule_export]
    use crate::frames::{Frames, Request};
    #[pymodule_export]
    use crate::identify::{common_factor, registers, which_fit};
    #[pymodule_export]
    use crate::markov::{RatingDecoder, layout};
    #[pymodule_export]
    use crate::quantum::{Found, Interleaved, Stabilizer, linear_map, row_reduce, search};
    #[pymodule_export]
    use crate::row_map::{RatedRowMap, RowMap};
    #[pymodule_export]
    use crate::simulate::{Channel, Experiment, LossySampler, Sampler, Strata};
    #[pymodule_export]
    use crate::sparse::{Sparse, first_clash};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MAX_QUBITS: usize = qcrc_core::limits::MAX_QUBITS;
    #[pymodule_export]
    const MAX_DENSE_QUBITS: usize = qcrc_core::limits::MAX_DENSE_QUBITS;
    #[pymodule_export]
    const MAX_SPARSE_QUBITS: usize = qcrc_core::limits::MAX_SPARSE_QUBITS;
    #[pymodule_export]
    const MAX_SEARCH_QUBITS: usize = qcrc_core::quantum::MAX_SEARCH_QUBITS;
    #[pymodule_export]
    const JUDGED_QUBITS: usize = qcrc_core::decoders::JUDGED_QUBITS;
    #[pymodule_export]
    const MAX_MARKOV_BUDGET: usize = qcrc_core::decoders::MAX_BUDGET;
    #[pymodule_export]
    const DEFAULT_MARKOV_BUDGET: usize = qcrc_core::decoders::DEFAULT_BUDGET;
    #[pymodule_export]
    const MAX_DETECTORS: usize = qcrc_core::limits::MAX_DETECTORS;
    #[pymodule_export]
    const MAX_ENTRIES: usize = qcrc_core::limits::MAX_ENTRIES;
    #[pymodule_export]
    const MAX_LENGTH: usize = qcrc_core::classical::MAX_LENGTH;
    #[pymodule_export]
    const MAX_GUESSES: usize = qcrc_core::frames::MAX_GUESSES;
    #[pymodule_export]
    const MAX_LOOK_UPS: u64 = qcrc_core::frames::MAX_LOOK_UPS;
    #[pymodule_export]
    const MAX_SHOTS: u64 = qcrc_core::limits::MAX_SHOTS;

    #[pymodule_export]
    const MAX_STRATIFIED: usize = qcrc_core::channel::MAX_STRATIFIED;
    #[pymodule_export]
    const FAILED: u8 = qcrc_core::simulate::FAILED;
    #[pymodule_export]
    const DISCARD: u8 = qcrc_core::simulate::DISCARD;
    #[pymodule_export]
    const MISSED: u8 = qcrc_core::simulate::MISSED;

    /// The cores that the process may use, within any quota of its control group.
    #[pyfunction]
    fn available_cores() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    /// Raises `MemoryError` unless the system has so many bytes to spare.
    #[pyfunction]
    fn ensure_room(size: usize) -> PyResult<()> {
        qcrc_core::ensure_room(size).map_err(crate::run::raise)
    }

    #[pyfunction]
    fn simd_level() -> &'static str {
        simd::level().name()
    }

    #[pyfunction]
    fn set_simd_ceiling(name: &str) -> PyResult<()> {
        let level = Level::ALL.into_iter().find(|level| level.name() == name).ok_or_else(|| {
            PyValueError::new_err(format!(
                "QCRC_SIMD must be portable, avx2 or avx512, or neon on ARM; got {name:?}"
            ))
        })?;
        simd::set_ceiling(level);
        Ok(())
    }
}
