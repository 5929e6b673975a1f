//! Pauli operators and syndromes as bare strings or rows.
//!
//! `_quantum/notation.py` reads every spelling. This is a second reader of the plainest ones, and
//! must give what that one gives.

use super::arrays::array_of;
use super::{Bytes, MAX_BITS, Object, map_row, packed, packed_row};
use pyo3::prelude::*;
use pyo3::types::PyString;
use qcrc_core::batch::{RowMap, unpack_row};
use smallvec::smallvec;

fn text<'a>(value: &'a Object<'_>) -> Option<&'a [u8]> {
    let text = value.cast_exact::<PyString>().ok()?.to_str().ok()?;
    (text.len() <= MAX_BITS).then_some(text.as_bytes())
}

/// The Pauli string for a syndrome: a row, or a string of nothing but `+-` or of nothing but `01`.
pub fn decode<'py>(
    map: &dyn RowMap,
    syndrome: &Object<'py>,
) -> PyResult<Option<Bound<'py, PyString>>> {
    let (py, shape) = (syndrome.py(), map.shape());
    let row = match text(syndrome) {
        Some(symbols) => {
            let [zero, one] = if matches!(symbols, [b'0' | b'1', ..]) { *b"01" } else { *b"+-" };
            let value = |&symbol: &u8| if symbol == zero { 0 } else { 2 - u8::from(symbol == one) };
            packed(&symbols.iter().map(value).collect::<Bytes>(), shape.input)
        }
        None => packed_row(syndrome, shape.input),
    };
    let Some(correction) = map_row(py, map, row)? else { return Ok(None) };
    let mut letters: Bytes = smallvec![0; shape.output];
    unpack_row(&correction, &mut letters);
    let (x, z) = letters.split_at_mut(shape.output / 2);
    x.iter_mut().zip(z).for_each(|(x, z)| *x = b"IXZY"[usize::from(*x + 2 * *z) % 4]);
    Ok(str::from_utf8(x).ok().map(|letters| PyString::new(py, letters)))
}

/// The row for a Pauli operator: a row, or a string of nothing but `IXYZ_`.
pub fn of_pauli<'py>(map: &dyn RowMap, pauli: &Object<'py>) -> PyResult<Option<Object<'py>>> {
    let (py, shape) = (pauli.py(), map.shape());
    let row = match text(pauli) {
        Some(letters) => {
            let mut values: Bytes = smallvec![0; 2 * letters.len()];
            let (x, z) = values.split_at_mut(letters.len());
            for ((x, z), &letter) in x.iter_mut().zip(z).zip(letters) {
                let is = |wanted: u8| u8::from(letter == wanted);
                let is_letter = is(b'I') | is(b'_') | is(b'X') | is(b'Y') | is(b'Z');
                (*x, *z) = (is(b'X') | is(b'Y') | (2 - 2 * is_letter), is(b'Z') | is(b'Y'));
            }
            packed(&values, shape.input)
        }
        None => packed_row(pauli, shape.input),
    };
    map_row(py, map, row)?.map(|result| array_of(py, &result, shape.output)).transpose()
}
