//! Single rows and small batches in their plain forms, for which Python's checks would take longer
//! than the work.
//!
//! Each function returns `None` for anything else: another form, a bad value, a failed decoding.
//! Python then takes its general path, so all errors are worded there, once.

mod arrays;
mod paulis;
mod words;

use crate::run::run_briefly;
use arrays::Plain;
pub use arrays::batch;
use numpy::PyArray1;
use numpy::prelude::*;
pub use paulis::{decode, of_pauli};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList};
use qcrc_core::batch::{RowMap, pack_row};
use smallvec::{SmallVec, smallvec};
pub use words::{int_of, of_word};

type Object<'py> = Bound<'py, PyAny>;
/// Short rows stay on the stack.
type Bytes = SmallVec<[u8; 96]>;

/// Longer rows take the general path, which can raise `MemoryError`.
const MAX_BITS: usize = 1 << 15;

/// Packs `count` values, unless one is not a bit.
fn packed(values: &[u8], count: usize) -> Option<Bytes> {
    let mut row =
        (values.len() == count && count <= MAX_BITS).then(|| smallvec![0; count.div_ceil(8)])?;
    pack_row(values, &mut row).then_some(row)
}

/// Packs an array or a list of `count` bits.
fn packed_row(value: &Object<'_>, count: usize) -> Option<Bytes> {
    if let Some(array) = Plain::of(value, b"B?") {
        return packed(array.bytes(), count).filter(|_| array.0.ndim() == 1);
    }
    let values: Option<Bytes> = if let Ok(list) = value.cast_exact::<PyList>() {
        let bit = |item: Object| item.cast_exact::<PyInt>().ok()?.extract().ok();
        list.iter().take(MAX_BITS + 1).map(bit).collect()
    } else {
        let array = value.cast_exact::<PyArray1<i64>>().ok()?.try_readonly().ok()?;
        array.as_slice().ok()?.iter().take(MAX_BITS + 1).map(|&bit| bit.try_into().ok()).collect()
    };
    packed(&values?, count)
}

/// The packed result for a packed row, unless its flag is false.
fn map_row(py: Python<'_>, map: &dyn RowMap, row: Option<Bytes>) -> PyResult<Option<Bytes>> {
    let shape = map.shape();
    let Some(row) = row.filter(|_| shape.output <= MAX_BITS) else { return Ok(None) };
    // A map with no use for its flag leaves it alone.
    let (mut result, mut flag) = (Bytes::from_elem(0, shape.strides().1), [1]);
    run_briefly(py, shape.is_cheap(), |control| {
        map.worker(control)?(&row, &mut result, &mut flag)
    })?;
    Ok((flag == [1]).then_some(result))
}
