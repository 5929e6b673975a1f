//! NumPy's memory, read and written where it lies. All the unsafe code of the quick calls is here.

use super::Object;
use crate::run::run_briefly;
use numpy::npyffi::{PY_ARRAY_API, npy_intp};
use numpy::prelude::*;
use numpy::{Element, PyUntypedArray};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt, PyTuple};
use qcrc_core::Error;
use qcrc_core::batch::{self, RowMap, unpack_row};
use std::ops::Range;

/// The memory of an array of bytes or bools, contiguous in C order.
pub(super) struct Plain<'a, 'py>(pub &'a Bound<'py, PyUntypedArray>);

impl<'a, 'py> Plain<'a, 'py> {
    /// `kinds` are the codes of the types allowed: `B` for uint8, and `?` for bool.
    pub(super) fn of(value: &'a Object<'py>, kinds: &[u8]) -> Option<Self> {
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

    pub(super) fn bytes(&self) -> &'a [u8] {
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

/// A new array of the first `count` bits of a packed row.
pub(super) fn array_of<'py>(py: Python<'py>, row: &[u8], count: usize) -> PyResult<Object<'py>> {
    let array = empty::<u8, 1>(py, [count])?;
    // SAFETY: the array is new.
    unpack_row(row, unsafe { Plain(array.cast()?).into_bytes_mut() });
    Ok(array)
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
    let is_valid = run_briefly(py, shape.is_cheap() && input.len() < 1 << 16, |control| {
        match batch::apply(map, input, results, oks, packed, control) {
            Err(Error::BadRow) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    })?;
    is_valid.then(|| PyTuple::new(py, [&output, &flags])).transpose()
}
