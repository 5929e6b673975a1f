//! The steps of `CRCModel.identify` that pass over frames.

use crate::frames::Frames;
use crate::run::{run, to_bytes};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use qcrc_core::frames::identify;

fn slices<'a>(frames: &'a [Bound<'_, PyBytes>]) -> Vec<&'a [u8]> {
    frames.iter().map(|frame| frame.as_bytes()).collect()
}

/// What the generator divides if the frames are valid, as little-endian bytes. The layout is the
/// bytes in the CRC, `refin`, `refout`, and whether the CRC is stored little-endian.
#[pyfunction]
pub fn common_factor<'py>(
    py: Python<'py>,
    frames: Vec<Bound<'py, PyBytes>>,
    layout: (usize, bool, bool, bool),
) -> PyResult<Bound<'py, PyBytes>> {
    let (frames, (bytes, refin, refout, little_endian)) = (slices(&frames), layout);
    let layout = identify::Layout { bytes, refin, refout, little_endian };
    to_bytes(py, &run(py, 1, None, |control| identify::common_factor(&frames, layout, control))?)
}

/// Each `(init, xorout, fits)` worth judging, for a model that has zeros for both.
#[pyfunction]
pub fn registers(
    py: Python<'_>,
    model: &Frames,
    frames: Vec<Bound<'_, PyBytes>>,
    least: usize,
) -> PyResult<Vec<(u64, u64, usize)>> {
    let (model, frames) = (&model.0.model, slices(&frames));
    let found = run(py, 1, None, |control| identify::registers(model, &frames, least, control))?;
    Ok(found.iter().map(|found| (found.init, found.xorout, found.fits)).collect())
}

/// A byte for each frame, which is 1 if the frame is valid.
#[pyfunction]
pub fn which_fit(
    py: Python<'_>,
    model: &Frames,
    frames: Vec<Bound<'_, PyBytes>>,
) -> PyResult<Vec<u8>> {
    let frames = slices(&frames);
    run(py, 1, None, |control| identify::which_fit(&model.0, &frames, control))
}
