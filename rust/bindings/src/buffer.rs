//! Python's byte buffers, read where they lie.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The bytes of `bytes`, or of another flat buffer of them.
pub enum Buffer<'a> {
    Bytes(&'a [u8]),
    Other(PyBuffer<u8>),
}

impl<'a> Buffer<'a> {
    pub fn get(object: &'a Bound<'_, PyAny>) -> Option<Self> {
        if let Ok(bytes) = object.cast_exact::<PyBytes>() {
            return Some(Self::Bytes(bytes.as_bytes()));
        }
        PyBuffer::get(object).ok().filter(|buffer| buffer.is_c_contiguous()).map(Self::Other)
    }

    pub fn require(object: &'a Bound<'_, PyAny>) -> PyResult<Self> {
        Self::get(object).ok_or_else(|| PyValueError::new_err("expected a flat buffer of bytes"))
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Other(buffer) if buffer.len_bytes() == 0 => &[],
            // SAFETY: the buffer is contiguous, and its owner may neither free nor move it while
            // it is held. If another thread writes to it, that changes only the values read.
            Self::Other(buffer) => unsafe {
                std::slice::from_raw_parts(buffer.buf_ptr().cast(), buffer.len_bytes())
            },
        }
    }
}
