//! Runs core work with the GIL released, and turns its errors into exceptions.

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qcrc_core::{Control, Error, bits};
use std::sync::OnceLock;

/// A callable that receives the work done so far.
pub type Progress = Option<Py<PyAny>>;

pub fn raise(error: Error) -> PyErr {
    match error {
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Runs `work` without the GIL. An exception from a signal handler or from `progress` stops it.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    progress: Progress,
    work: impl FnOnce(&Control) -> qcrc_core::Result<T> + Send,
) -> PyResult<T> {
    let raised = OnceLock::new();
    let poll = |done: u64| {
        let report = |py: Python<'_>| {
            py.check_signals()?;
            progress.as_ref().map_or(Ok(()), |progress| progress.call1(py, (done,)).map(drop))
        };
        // Attaching fails only while the interpreter shuts down.
        Python::try_attach(report)
            .is_some_and(|result| result.map_err(|error| raised.set(error)).is_ok())
    };
    let result = py.detach(|| work(&Control::new(threads).polling(&poll)));
    raised.into_inner().map_or_else(|| result.map_err(raise), Err)
}

/// As [`run`] on one thread, but keeps the GIL if the work is `brief`: releasing it would cost more.
pub fn run_briefly<T: Send>(
    py: Python<'_>,
    brief: bool,
    work: impl FnOnce(&Control) -> qcrc_core::Result<T> + Send,
) -> PyResult<T> {
    if brief { work(&Control::new(1)).map_err(raise) } else { run(py, 1, None, work) }
}

/// A copy as `bytes`. `PyBytes::new` would panic where this raises `MemoryError`.
pub fn copied<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |copy| {
        copy.copy_from_slice(bytes);
        Ok(())
    })
}

pub fn to_bytes<'py>(py: Python<'py>, words: &[u64]) -> PyResult<Bound<'py, PyBytes>> {
    copied(py, bits::as_bytes(words))
}
