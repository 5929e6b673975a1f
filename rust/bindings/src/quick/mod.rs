//! Single rows and small batches in their plain forms, for which Python's checks would take longer
//! than the work.
//!
//! Each function returns `None` for anything else: another form, a bad value, a failed decoding.
//! Python then takes its general path, so all errors are worded there, once.

use crate::run::run_briefly;
use numpy::npyffi::{PY_ARRAY_API, npy_intp};
use numpy::prelude::*;
use numpy::{Element, PyArray1, PyUntypedArray};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyInt, PyList, PyString, PyTuple};
use qcrc_core::Error;
use qcrc_core::batch::{self, RowMap, pack_row, unpack_row};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

type Object<'py> = Bound<'py, PyAny>;
/// Short rows stay on the stack.
type Bytes = SmallVec<[u8; 96]>;

/// Longer rows take the general path, which can raise `MemoryError`.
const MAX_BITS: usize = 1 << 15;

/// The memory of an array of bytes or bools, contiguous in C order.
struct Plain<'a, 'py>(&'a Bound<'py, PyUntypedArray>);

impl<'a, 'py> Plain<'a, 'py> {
    /// `kinds` are the codes of the types allowed: `B` for uint8, and `?` for bool.
    fn of(value: &'a Object<'py>, kinds: &[u8]) -> Option<Self> {
        // A subclass may have a mask or a field.
        let array = value.cast_exact::<PyUntypedArray>().ok()?;
        (array.is_c_contiguous() && kinds.contains(&array.dtype().char())).then_some(Self(array))
    }

    /// The same, if it can take a result of this shape.
    fn for_output(value: &'a Object<'py>, kinds: &[u8], shape: &[usize]) -> Option<Self> {
        let array = Self::of(value, kinds)?;
        // SAFETY: the pointer is to a live array.
        let flags = unsafe { (*array.0.as_array_ptr()).fields.flags };
        (flags & numpy::npyffi::NPY_ARRAY_WRITEABLE != 0 && array.0.shape() == shape)
            .then_some(array)
    }

    fn range(&self) -> Range<*mut u8> {
        // SAFETY: the pointer is to a live array.
        let start = unsafe { (*self.0.as_array_ptr()).fields.data.cast::<u8>() };
        start..start.wrapping_add(self.0.len())
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.range().start < other.range().end && other.range().start < self.range().end
    }

    fn bytes(&self) -> &'a [u8] {
        // SAFETY: a contiguous array of one-byte items has this many, and lives for `'a`.
        unsafe { std::slice::from_raw_parts(self.range().start, self.0.len()) }
    }

    /// # Safety
    /// No other slice of this memory may be in use.
    unsafe fn into_bytes_mut(self) -> &'a mut [u8] {
        // SAFETY: as in `bytes`, and the caller has no other view.
        unsafe { std::slice::from_raw_parts_mut(self.range().start, self.0.len()) }
    }
}

/// `np.empty`. rust-numpy's own constructor would panic where this raises `MemoryError`.
fn empty<'py, T: Element, const N: usize>(
    py: Python<'py>,
    shape: [usize; N],
) -> PyResult<Object<'py>> {
    let (mut shape, kind) = (shape.map(|size| size as npy_intp), T::get_dtype(py).into_dtype_ptr());
    // SAFETY: `shape` has `N` sizes, the call takes over `kind`, and it returns a new reference or null.
    unsafe {
        let array = PY_ARRAY_API.PyArray_Empty(py, N as i32, shape.as_mut_ptr(), kind, 0);
        Bound::from_owned_ptr_or_err(py, array)
    }
}

/// `(output, flags)` for a batch that needs only one thread.
pub fn batch<'py>(
    map: &dyn RowMap,
    [rows, packed, threads, out]: [&Object<'py>; 4],
) -> PyResult<Option<Bound<'py, PyTuple>>> {
    let (py, shape) = (rows.py(), map.shape());
    let are_threads_valid = threads.is_none()
        || threads.is_exact_instance_of::<PyInt>()
            && threads.extract().is_ok_and(|count: u32| count > 0);
    let Ok(packed) = packed.cast_exact::<PyBool>().map(|flag| flag.is_true()) else {
        return Ok(None);
    };
    let Some(input) = Plain::of(rows, if packed { b"B" } else { b"B?" }) else { return Ok(None) };
    let (from, to) = if packed { shape.strides() } else { (shape.input, shape.output) };
    let &[count, width] = input.0.shape() else { return Ok(None) };
    if !are_threads_valid || width != from || count == 0 || !shape.is_one_task(count) {
        return Ok(None);
    }
    let output = if out.is_none() { empty::<u8, 2>(py, [count, to])? } else { out.clone() };
    let flags = empty::<bool, 1>(py, [count])?;
    let (Some(results), Some(oks)) = (
        Plain::for_output(&output, b"B", &[count, to]).filter(|output| !output.overlaps(&input)),
        Plain::of(&flags, b"?"),
    ) else {
        return Ok(None);
    };
    // SAFETY: the output does not overlap the input, and the flags are new.
    let (results, oks) = unsafe { (results.into_bytes_mut(), oks.into_bytes_mut()) };
    let input = input.bytes();
    let is_binary = run_briefly(py, shape.is_cheap() && input.len() < 1 << 16, |control| {
        match batch::apply(map, input, results, oks, packed, control) {
            Err(Error::NotBinary) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    })?;
    is_binary.then(|| PyTuple::new(py, [&output, &flags])).transpose()
}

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

fn text<'a>(value: &'a Object<'_>) -> Option<&'a [u8]> {
    let text = value.cast_exact::<PyString>().ok()?.to_str().ok()?;
    (text.len() <= MAX_BITS).then_some(text.as_bytes())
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

fn array_of<'py>(py: Python<'py>, row: &[u8], count: usize) -> PyResult<Object<'py>> {
    let array = empty::<u8, 1>(py, [count])?;
    // SAFETY: the array is new.
    unpack_row(row, unsafe { Plain(array.cast()?).into_bytes_mut() });
    Ok(array)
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
