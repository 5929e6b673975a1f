//! Any map on rows, as one Python class for each type of flag.

use crate::quick;
use crate::run::{raise, run};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};
use qcrc_core::Error;
use qcrc_core::batch;
use qcrc_core::decoders::Widened;
use qcrc_core::quantum::Blockwise;
use std::sync::Arc;

/// A Python class cannot be generic, so this writes one for a type of flag.
macro_rules! row_map_class {
    ($name:ident, $flag:ty, { $($more:tt)* }) => {
        #[pyclass(frozen, module = "qcrc._core")]
        pub struct $name(pub Arc<dyn batch::RowMap<$flag>>);

        impl $name {
            pub fn new(map: impl batch::RowMap<$flag> + 'static) -> Self {
                Self(Arc::new(map))
            }
        }

        #[pymethods]
        impl $name {
            $($more)*

            #[getter]
            fn input_bits(&self) -> usize {
                self.0.shape().input
            }

            #[getter]
            fn output_bits(&self) -> usize {
                self.0.shape().output
            }

            /// See [`Widened`].
            fn widened(&self, pick: &RowMap, spread: &RowMap) -> PyResult<Self> {
                let map = Widened::new(self.0.clone(), pick.0.clone(), spread.0.clone());
                map.map(Self::new).map_err(raise)
            }

            /// Returns false for [`Error::BadRow`].
            fn apply(
                &self,
                py: Python<'_>,
                rows: PyReadonlyArray1<u8>,
                mut output: PyReadwriteArray1<u8>,
                mut flags: PyReadwriteArray1<$flag>,
                packed: bool,
                threads: usize,
            ) -> PyResult<bool> {
                let (rows, output, flags) =
                    (rows.as_slice()?, output.as_slice_mut()?, flags.as_slice_mut()?);
                run(py, threads, None, |control| {
                    match batch::apply(&*self.0, rows, output, flags, packed, control) {
                        Err(Error::BadRow) => Ok(false),
                        outcome => outcome.map(|()| true),
                    }
                })
            }
        }
    };
}

row_map_class!(RowMap, u8, {
    /// See [`Blockwise`].
    fn blockwise(&self, depth: usize) -> PyResult<Self> {
        Blockwise::new(self.0.clone(), depth).map(Self::new).map_err(raise)
    }

    fn quick_batch<'py>(
        &self,
        rows: &Bound<'py, PyAny>,
        packed: &Bound<'py, PyAny>,
        threads: &Bound<'py, PyAny>,
        out: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyTuple>>> {
        quick::batch(&*self.0, [rows, packed, threads, out])
    }

    fn quick_decode<'py>(
        &self,
        value: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyString>>> {
        quick::decode(&*self.0, value)
    }

    fn quick_pauli<'py>(&self, value: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
        quick::of_pauli(&*self.0, value)
    }

    fn quick_word<'py>(&self, value: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
        quick::of_word(&*self.0, value)
    }
});
row_map_class!(RatedRowMap, f64, {});
