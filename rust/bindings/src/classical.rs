//! Binary polynomials and CRC codes.

use crate::buffer::Buffer;
use crate::quick::int_of;
use crate::row_map::RowMap;
use crate::run::{raise, run, run_briefly, to_bytes};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qcrc_core::bits::{self, to_words};
use qcrc_core::{classical, gf2};

type Bytes<'py> = Bound<'py, PyBytes>;

#[pyfunction]
pub fn multiply<'py>(py: Python<'py>, a: &[u8], b: &[u8]) -> PyResult<Bytes<'py>> {
    to_bytes(py, &run(py, 1, None, |control| gf2::multiply(&to_words(a)?, &to_words(b)?, control))?)
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct Modulus(gf2::Modulus);

#[pymethods]
impl Modulus {
    #[new]
    fn new(g: &[u8]) -> PyResult<Self> {
        to_words(g).and_then(|g| gf2::Modulus::new(&g)).map(Self).map_err(raise)
    }

    /// The remainder of a flat buffer of bytes, as an int.
    fn remainder<'py>(&self, data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, buffer) = (data.py(), Buffer::require(data)?);
        let bytes = buffer.bytes();
        let is_brief = bytes.len().saturating_mul(self.0.degree().div_ceil(64)) < 1 << 14;
        let rest = run_briefly(py, is_brief, |control| self.0.remainder(bytes, control))?;
        int_of(py, bits::as_bytes(&rest))
    }

    fn divmod<'py>(&self, py: Python<'py>, a: &[u8]) -> PyResult<(Bytes<'py>, Bytes<'py>)> {
        let (quotient, remainder) =
            run(py, 1, None, |control| self.0.divmod(&to_words(a)?, control))?;
        Ok((to_bytes(py, &quotient)?, to_bytes(py, &remainder)?))
    }

    fn powers<'py>(&self, py: Python<'py>, first: &[u8], count: usize) -> PyResult<Bytes<'py>> {
        to_bytes(py, &run(py, 1, None, |control| self.0.powers(&to_words(first)?, count, control))?)
    }
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct Crc(classical::Crc);

#[pymethods]
impl Crc {
    #[new]
    fn new(g: &[u8], n: usize) -> PyResult<Self> {
        to_words(g).and_then(|g| classical::Crc::new(&g, n)).map(Self).map_err(raise)
    }

    fn burst_length(&self, py: Python<'_>) -> PyResult<usize> {
        run(py, 1, None, |control| self.0.burst_length(control))
    }

    fn passes_rank_test(&self, py: Python<'_>) -> PyResult<bool> {
        run(py, 1, None, |control| self.0.passes_rank_test(control))
    }

    fn distance(&self, py: Python<'_>, budget: u64) -> PyResult<(usize, usize)> {
        run(py, 1, None, |control| self.0.distance(budget, control))
    }

    fn decode_soft(
        &self,
        py: Python<'_>,
        ratios: PyReadonlyArray1<f64>,
        budget: u64,
        mut words: PyReadwriteArray1<u8>,
        mut confidence: PyReadwriteArray1<f64>,
        threads: usize,
    ) -> PyResult<()> {
        let (ratios, words, confidence) =
            (ratios.as_slice()?, words.as_slice_mut()?, confidence.as_slice_mut()?);
        run(py, threads, None, |control| {
            self.0.decode_soft(ratios, budget, words, confidence, control)
        })
    }

    fn encoder(&self) -> RowMap {
        RowMap::new(self.0.encoder())
    }

    fn syndromes(&self) -> RowMap {
        RowMap::new(self.0.syndromes())
    }

    fn corrector(&self, py: Python<'_>, burst: usize, cyclic: bool) -> PyResult<RowMap> {
        run(py, 1, None, |control| self.0.corrector(burst, cyclic, control)).map(RowMap)
    }
}
