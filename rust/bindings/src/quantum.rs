//! Qubit codes, their decoders and the search.

use crate::markov::RatingDecoder;
use crate::row_map::RowMap;
use crate::run::{Progress, raise, run, to_bytes};
use crate::simulate::{Channel, Sampler};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qcrc_core::bits::to_words;
use qcrc_core::decoders::{BlockDecoder, TrellisDecoder, TurboDecoder, WindowDecoder};
use qcrc_core::gf2::{self, LinearMap, Matrix};
use qcrc_core::quantum::{self, Goal};
use std::sync::Arc;

#[pyclass(frozen, module = "qcrc._core")]
pub struct Interleaved(quantum::Interleaved);

#[pymethods]
impl Interleaved {
    #[new]
    fn new(m: usize, c: usize, k: usize) -> PyResult<Self> {
        quantum::Interleaved::new(m, c, k).map(Self).map_err(raise)
    }

    fn syndromes(&self) -> RowMap {
        RowMap::new(self.0.syndromes())
    }

    fn classes(&self) -> RowMap {
        RowMap::new(self.0.classes())
    }

    fn burst_decoder(&self, burst: usize) -> PyResult<RowMap> {
        self.0.decoder(burst).map(RowMap::new).map_err(raise)
    }

    fn trellis_decoder(
        &self,
        py: Python<'_>,
        channel: &Channel,
        budget: usize,
    ) -> PyResult<RatingDecoder> {
        let decoder = run(py, 1, None, |_| TrellisDecoder::new(self.0, &channel.0, budget))?;
        Ok(RatingDecoder(Arc::new(decoder)))
    }

    fn count_failures(
        &self,
        py: Python<'_>,
        burst: usize,
        sampler: &Sampler,
        shots: (u64, u64),
        threads: usize,
        progress: Progress,
    ) -> PyResult<u64> {
        run(py, threads, progress, |control| {
            self.0.count_failures(burst, &sampler.0, shots.0..shots.1, control)
        })
    }
}

#[pyclass(frozen, module = "qcrc._core")]
pub struct Stabilizer {
    pub code: quantum::Stabilizer,
    /// The generator, if this is a quantum CRC code.
    g: Option<Vec<u64>>,
}

#[pymethods]
impl Stabilizer {
    #[new]
    fn new(py: Python<'_>, operators: &[u8], n: u32, r: usize, g: Option<&[u8]>) -> PyResult<Self> {
        let code = run(py, 1, None, |control| {
            quantum::Stabilizer::new(Matrix::from_packed(operators, 2 * n as usize)?, r, control)
        })?;
        Ok(Self { code, g: g.map(to_words).transpose().map_err(raise)? })
    }

    fn syndromes(&self) -> PyResult<RowMap> {
        self.code.syndromes().map(RowMap::new).map_err(raise)
    }

    fn classes(&self) -> PyResult<RowMap> {
        self.code.classes().map(RowMap::new).map_err(raise)
    }

    fn burst_length(&self, py: Python<'_>, threads: usize) -> PyResult<usize> {
        run(py, threads, None, |control| self.code.burst_length(control))
    }

    fn collision<'py>(
        &self,
        py: Python<'py>,
        length: usize,
    ) -> PyResult<Option<[Bound<'py, PyBytes>; 2]>> {
        let pair = run(py, 1, None, |control| self.code.collision(length, control))?;
        pair.map(|[first, second]| Ok([to_bytes(py, &first)?, to_bytes(py, &second)?])).transpose()
    }

    /// The bounds, and a Pauli row that has the weight of the upper one.
    fn distance<'py>(
        &self,
        py: Python<'py>,
        budget: u64,
        threads: usize,
        progress: Progress,
    ) -> PyResult<(usize, usize, Bound<'py, PyBytes>)> {
        let (found, pauli) =
            run(py, threads, progress, |control| self.code.distance(budget, control))?;
        Ok((found.lower, found.upper, to_bytes(py, &pauli)?))
    }

    fn burst_decoder(&self, py: Python<'_>, burst: usize, threads: usize) -> PyResult<RowMap> {
        run(py, threads, None, |control| {
            WindowDecoder::new(&self.code, burst, self.g.as_deref(), control)
        })
        .map(RowMap::new)
    }

    /// The decoder of `depth` interleaved copies of this code. `bursts` decodes one copy.
    fn block_decoder(
        &self,
        py: Python<'_>,
        depth: usize,
        bursts: Option<&RowMap>,
        channel: &Channel,
        budget: usize,
        threads: usize,
    ) -> PyResult<RatingDecoder> {
        let (code, bursts, channel) = (&self.code, bursts.map(|map| map.0.clone()), &channel.0);
        run(py, threads, None, |control| {
            Ok(RatingDecoder(match depth {
                1 => Arc::new(BlockDecoder::new(code, bursts, channel, budget, control)?),
                _ => Arc::new(TurboDecoder::new(code, depth, bursts, channel, budget, control)?),
            }))
        })
    }
}

/// The reduced echelon form of packed rows, as rows of whole words, and its pivots.
#[pyfunction]
pub fn row_reduce<'py>(
    py: Python<'py>,
    rows: &[u8],
    columns: usize,
) -> PyResult<(Bound<'py, PyBytes>, Vec<usize>)> {
    let matrix = Matrix::from_packed(rows, columns).map_err(raise)?;
    let (matrix, pivots) = run(py, 1, None, |control| gf2::row_reduce(matrix, control))?;
    Ok((to_bytes(py, matrix.words())?, pivots))
}

/// The map that adds up the packed rows that the bits of its input pick.
#[pyfunction]
pub fn linear_map(py: Python<'_>, rows: &[u8], columns: usize) -> PyResult<RowMap> {
    run(py, 1, None, |_| LinearMap::new(&Matrix::from_packed(rows, columns)?)).map(RowMap::new)
}

/// See [`quantum::Found`].
#[pyclass(frozen, get_all, module = "qcrc._core")]
pub struct Found {
    generator: usize,
    shifts: Vec<usize>,
    distance_bounds: (usize, usize),
    tried: u64,
    exhaustive: bool,
    best_distance: bool,
}

#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn search(
    py: Python<'_>,
    n: usize,
    generators: Vec<Vec<u8>>,
    by_distance: bool,
    codes: u64,
    work: u64,
    seed: u64,
    threads: usize,
    progress: Progress,
) -> PyResult<Found> {
    let generators: Vec<_> =
        generators.iter().map(|g| to_words(g).map_err(raise)).collect::<PyResult<_>>()?;
    let goal = if by_distance { Goal::Distance } else { Goal::Burst };
    let quantum::Found { generator, shifts, distance, tried, exhaustive, best_distance, .. } =
        run(py, threads, progress, |control| {
            quantum::search(n, &generators, goal, codes, work, seed, control)
        })?;
    let distance_bounds = (distance.lower, distance.upper);
    Ok(Found { generator, shifts, distance_bounds, tried, exhaustive, best_distance })
}
