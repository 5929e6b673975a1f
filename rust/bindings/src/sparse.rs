//! Codes that are held as lists of their generators.

use crate::row_map::RowMap;
use crate::run::{Progress, raise, run, to_bytes};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qcrc_core::gf2::Lists;
use qcrc_core::quantum;
use std::sync::Arc;

/// The ones of some Pauli rows, and where each row starts among them. See [`Lists::new`].
pub type Ones<'py> = (PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, u32>);

pub fn lists((items, starts): Ones) -> PyResult<Lists> {
    Lists::new(items.as_slice()?, starts.as_slice()?).map_err(raise)
}

#[pyfunction]
pub fn first_clash(py: Python<'_>, rows: Ones, n: usize) -> PyResult<Option<(usize, usize)>> {
    let rows = lists(rows)?;
    Ok(run(py, 1, None, |control| quantum::first_clash(&rows, n, control))?.map(Into::into))
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct Sparse(pub Arc<quantum::Sparse>);

#[pymethods]
impl Sparse {
    #[new]
    fn new(py: Python<'_>, rows: Ones, n: usize) -> PyResult<Self> {
        let rows = lists(rows)?;
        run(py, 1, None, |control| quantum::Sparse::new(rows, n, control)).map(Arc::new).map(Self)
    }

    fn basis(&self) -> Vec<usize> {
        self.0.basis().to_vec()
    }

    fn factors(&self, row: usize) -> Vec<usize> {
        self.0.factors(row)
    }

    fn implied_signs(&self, py: Python<'_>, is_negative: Vec<bool>) -> PyResult<Vec<bool>> {
        run(py, 1, None, |control| self.0.implied_signs(&is_negative, control))
    }

    fn syndromes(&self, of_all: bool) -> PyResult<RowMap> {
        self.0.syndromes(of_all).map(RowMap::new).map_err(raise)
    }

    fn classes(&self) -> RowMap {
        RowMap::new(self.0.classes())
    }

    fn pick(&self) -> RowMap {
        RowMap::new(self.0.pick())
    }

    fn spread(&self) -> RowMap {
        RowMap::new(self.0.spread())
    }

    /// The bounds, and a Pauli row that has the weight of the upper one.
    fn distance<'py>(
        &self,
        py: Python<'py>,
        leaders: Vec<usize>,
        budget: u64,
        threads: usize,
        progress: Progress,
    ) -> PyResult<(usize, usize, Bound<'py, PyBytes>)> {
        let (found, pauli) =
            run(py, threads, progress, |control| self.0.distance(&leaders, budget, control))?;
        Ok((found.lower, found.upper, to_bytes(py, &pauli)?))
    }
}
