//! Classical words as ints, bytes or rows.

use super::arrays::array_of;
use super::{Bytes, MAX_BITS, Object, map_row, packed_row};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt};
use qcrc_core::batch::RowMap;

/// An int as `size` little-endian bytes, if it fits.
fn bytes_of_int(number: &Object<'_>, size: usize) -> Option<Bytes> {
    if size > 16 {
        let py = number.py();
        let bytes = number.call_method1(intern!(py, "to_bytes"), (size, intern!(py, "little")));
        return Some(bytes.ok()?.cast::<PyBytes>().ok()?.as_bytes().into());
    }
    let value = if size <= 8 {
        number.extract::<u64>().ok()?.into()
    } else {
        number.extract::<u128>().ok()?
    };
    (value.unbounded_shr(8 * size as u32) == 0).then(|| value.to_le_bytes()[..size].into())
}

/// The int with these little-endian bytes.
pub fn int_of<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Object<'py>> {
    let value = || bytes.iter().rev().fold(0, |value, &byte| value << 8 | u128::from(byte));
    match bytes.len() {
        0..=8 => Ok((value() as u64).into_pyobject(py)?.into_any()),
        9..=16 => Ok(value().into_pyobject(py)?.into_any()),
        _ => {
            let arguments = (crate::run::copied(py, bytes)?, intern!(py, "little"));
            py.get_type::<PyInt>().call_method1(intern!(py, "from_bytes"), arguments)
        }
    }
}

/// The result for a classical word, in the word's own form: an int, big-endian bytes, or a row.
pub fn of_word<'py>(map: &dyn RowMap, word: &Object<'py>) -> PyResult<Option<Object<'py>>> {
    let (py, shape) = (word.py(), map.shape());
    let size = shape.strides().0;
    if shape.input > MAX_BITS {
        return Ok(None);
    }
    let fits = |row: &Bytes| u32::from(row[size - 1]) >> (shape.input - 8 * (size - 1)) == 0;
    if word.is_exact_instance_of::<PyInt>() {
        let result = map_row(py, map, bytes_of_int(word, size).filter(fits))?;
        result.map(|result| int_of(py, &result)).transpose()
    } else if let Ok(bytes) = word.cast_exact::<PyBytes>().map(|bytes| bytes.as_bytes()) {
        let row = (bytes.len() == size).then(|| bytes.iter().rev().copied().collect());
        Ok(map_row(py, map, row.filter(fits))?.map(|mut result| {
            result.reverse();
            PyBytes::new(py, &result).into_any()
        }))
    } else {
        let result = map_row(py, map, packed_row(word, shape.input))?;
        result.map(|result| array_of(py, &result, shape.output)).transpose()
    }
}
