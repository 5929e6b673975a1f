"""Arrays at the edge: checked once, then handed to a kernel as contiguous bytes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _checks

Rows: TypeAlias = NDArray[np.uint8]
Flags: TypeAlias = NDArray[np.bool_]

#: A batch in another layout is converted this many values at a time.
_SLAB = 1 << 21


class Kernel(Protocol):
    """A function from each row to another row and a flag."""

    @property
    def input_bits(self) -> int: ...
    @property
    def output_bits(self) -> int: ...
    def apply(
        self, rows: Rows, output: Rows, flags: NDArray[Any], packed: bool, threads: int
    ) -> bool:
        """Fills `output` and `flags`. False if an unpacked binary row holds another value."""


@dataclass(frozen=True)
class ArrayKernel:
    """A kernel written in NumPy, for odd primes. `function` maps int64 rows to rows and flags."""

    input_bits: int
    output_bits: int
    function: Callable[[NDArray[np.int64]], tuple[NDArray[Any], Flags | bool]]

    def apply(self, rows: Rows, output: Rows, flags: Rows, packed: bool, threads: int) -> bool:
        result, flags[:] = self.function(rows.reshape(-1, self.input_bits).astype(np.int64))
        output[:] = result.ravel()
        return True


def pack(rows: Rows) -> Rows:
    return np.packbits(rows, axis=-1, bitorder="little")


def unpack(packed: Rows | bytes, count: int) -> Rows:
    array = np.frombuffer(packed, np.uint8) if isinstance(packed, bytes) else packed
    return np.unpackbits(array, axis=-1, count=count, bitorder="little")


def unpack_words(words: bytes, count: int) -> Rows:
    """Rows of `count` bits, from rows of whole 64-bit words."""
    return unpack(np.frombuffer(words, np.uint8).reshape(-1, (count + 63) // 64 * 8), count)


def frozen(array: Rows) -> Rows:
    array.flags.writeable = False
    return array


def as_array(name: str, value: object) -> NDArray[Any]:
    if np.any(getattr(value, "mask", False) if isinstance(value, np.ndarray) else False):
        raise ValueError(f"{name} has masked entries; fill or drop them first")
    try:
        return np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must have rows of one length") from error


def _integers(name: str, value: object, dimensions: int) -> NDArray[Any]:
    array = as_array(name, value)
    if array.ndim != dimensions:
        wanted = "one row (1-D)" if dimensions == 1 else "a 2-D array of rows"
        got = f"shape {array.shape}" if array.ndim else _checks.shown(value)
        raise (ValueError if array.ndim else TypeError)(f"{name} must be {wanted}; got {got}")
    if array.dtype.kind not in "biu" and array.size:
        raise TypeError(f"{name} must hold integers or bools; got dtype {array.dtype}")
    return array


def _narrowed(name: str, array: NDArray[Any], below: int, first_row: int = 0) -> Rows:
    """The array as contiguous uint8, once every value is known to lie in `0..below - 1`."""
    if array.size and not 0 <= int(array.min()) <= int(array.max()) < below:
        place = np.argwhere((array < 0) | (array > below - 1))[0]
        index = ", ".join(map(str, [place[0] + first_row, *place[1:]]))
        wanted = "0 or 1" if below == 2 else f"a value from 0 to {below - 1}"
        raise ValueError(f"{name}[{index}] is {array[tuple(place)]}; expected {wanted}")
    return np.ascontiguousarray(array, np.uint8)


def row(name: str, value: object, length: int | None, p: int) -> Rows:
    """One checked row."""
    array = _integers(name, value, 1)
    if length is not None and len(array) != length:
        raise ValueError(f"{name} must have {length} values; got {len(array)}")
    return _narrowed(name, array, p)


def matrix(name: str, value: object, p: int) -> Rows:
    """A checked copy of a matrix."""
    return _narrowed(name, _integers(name, value, 2), p).copy()


def reals(name: str, value: object) -> NDArray[np.float64]:
    """A contiguous array of real numbers, with no NaN."""
    array = as_array(name, value)
    if array.dtype.kind not in "iuf" and array.size:
        raise TypeError(f"{name} must hold real numbers; got dtype {array.dtype}")
    numbers = np.asarray(array, np.float64, order="C")
    if np.isnan(numbers).any():
        place = ", ".join(map(str, np.argwhere(np.isnan(numbers))[0]))
        raise ValueError(f"{name}[{place}] is not a number")
    return numbers


def byte_buffer(name: str, value: Any) -> Rows:
    """The bytes of any buffer, which are copied only if they are not contiguous."""
    try:
        view = memoryview(value)
    except TypeError:
        raise TypeError(f"{name} must be a byte buffer; got {_checks.shown(value)}") from None
    if view.format.lstrip("@=<>!") not in ("B", "b", "c"):
        raise TypeError(f"{name} must be a buffer of bytes; got items of format {view.format!r}")
    return np.frombuffer(view if view.c_contiguous and view.nbytes else view.tobytes(), np.uint8)


def checked_out(out: object, shape: tuple[int, ...]) -> Rows:
    """The caller's array for a result of this shape."""
    if not isinstance(out, np.ndarray) or out.dtype != np.uint8:
        got = f"dtype {out.dtype}" if isinstance(out, np.ndarray) else _checks.shown(out)
        raise TypeError(f"out must be a uint8 array; got {got}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}; got {out.shape}")
    if not (out.flags.c_contiguous and out.flags.writeable):
        raise ValueError("out must be writable, and contiguous in C order")
    return out


def _check_width(name: str, array: NDArray[Any], bits: int, packed: bool) -> None:
    width, size = array.shape[1], (bits + 7) // 8
    if packed and width != size:
        hint = "; rows of one value for each bit need bit_packed=False" if width == bits else ""
        raise ValueError(
            f"with bit_packed=True, {name} must have {size} columns "
            f"({bits} bits take {size} bytes); got {width}{hint}"
        )
    if not packed and width != bits:
        hint = f"; {bits} bits packed in {size} bytes need bit_packed=True" if width == size else ""
        raise ValueError(f"{name} must have {bits} columns; got {width}{hint}")
    if packed and array.dtype.kind == "b":
        raise TypeError(f"with bit_packed=True, {name} must hold bytes; got dtype bool")


def apply(
    kernel: Kernel, name: str, rows: object, p: int, bit_packed: object, threads: object
) -> tuple[Rows, Flags]:
    """Runs a kernel whose flags say yes or no."""
    output, flags = apply_with(np.uint8, kernel, name, rows, p, bit_packed, threads)
    return output, flags.view(np.bool_)


def apply_with(
    flag: type[np.generic],
    kernel: Kernel,
    name: str,
    rows: object,
    p: int,
    bit_packed: object,
    threads: object,
) -> tuple[Rows, NDArray[Any]]:
    """Runs a kernel with flags of any type on a batch, in little memory beyond the result."""
    packed, count = _checks.flag("bit_packed", bit_packed), _checks.threads(threads)
    if packed and p != 2:
        raise ValueError(f"bit_packed=True needs p = 2; this code has p = {p}")
    array = _integers(name, rows, 2)
    _check_width(name, array, kernel.input_bits, packed)
    width = (kernel.output_bits + 7) // 8 if packed else kernel.output_bits
    output, flags = np.empty((len(array), width), np.uint8), np.empty(len(array), flag)

    is_ready = p == 2 and array.flags.c_contiguous and array.dtype in (np.uint8, np.bool_)
    if is_ready and kernel.apply(
        array.view(np.uint8).ravel(), output.ravel(), flags, packed, count
    ):
        return output, flags
    # The rows need converting, or hold a value other than 0 or 1, which this finds and names.
    step = max(1, _SLAB // array.shape[1])
    for first in range(0, len(array), step):
        part = slice(first, first + step)
        slab = _narrowed(name, array[part], 256 if packed else p, first)
        if not kernel.apply(slab.ravel(), output[part].ravel(), flags[part], packed, count):
            raise ValueError(f"{name} changed during the call")
    return output, flags


def apply_one(kernel: Kernel, checked: Rows) -> tuple[Rows, bool]:
    """Runs a kernel on one checked row."""
    output, flag = np.empty(kernel.output_bits, np.uint8), np.empty(1, np.uint8)
    kernel.apply(checked, output, flag, False, 1)
    return output, bool(flag[0])
