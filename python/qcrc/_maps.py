"""Row maps, and how a caller's rows get to one and back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _checks, _core, _rows
from ._rows import Flags, Out, Rows

#: A batch in another layout is converted this many values at a time.
SLAB = 1 << 21


def split(rows: NDArray[Any], depth: int) -> NDArray[Any]:
    """The rows of the blocks of interleaved rows. At depth 2, `aAbB` gives `ab` and `AB`."""
    width = rows.shape[1] // depth
    return rows.reshape(len(rows), width, depth).transpose(0, 2, 1).reshape(-1, width)


@dataclass(frozen=True)
class NumpyRowMap:
    """A row map for an odd prime. `function` maps int64 rows to rows and flags."""

    input_bits: int
    output_bits: int
    function: Callable[[NDArray[np.int64]], tuple[NDArray[Any], Flags | bool]]

    def apply(self, rows: Rows, output: Rows, flags: Rows, packed: bool, threads: int) -> bool:
        result, ok = self.function(rows.reshape(-1, self.input_bits).astype(np.int64))
        if len(flags):
            flags[:] = ok
        output[:] = result.ravel()
        return True

    def widened(self, pick: Any, spread: Any) -> "NumpyRowMap":
        """As `Widened` in Rust: `pick` maps a whole syndrome to this map's input, `spread` back."""

        def decode(syndromes: NDArray[np.int64]) -> tuple[NDArray[Any], Flags]:
            picked = pick.function(syndromes)[0].astype(np.int64)
            errors, ok = self.function(picked)
            return errors, (spread.function(picked)[0] == syndromes).all(axis=1) & ok

        return NumpyRowMap(pick.input_bits, self.output_bits, decode)

    def blockwise(self, depth: int) -> "NumpyRowMap":
        """As `Blockwise` in Rust: this map on each of the `depth` blocks of an interleaved row."""

        def on_each_block(rows: NDArray[np.int64]) -> tuple[NDArray[Any], Flags]:
            results, ok = self.function(split(rows, depth))
            joined = results.reshape(len(rows), depth, self.output_bits).transpose(0, 2, 1)
            flags = np.broadcast_to(ok, len(results)).reshape(len(rows), depth)
            return joined.reshape(len(rows), depth * self.output_bits), flags.min(axis=1)

        return NumpyRowMap(depth * self.input_bits, depth * self.output_bits, on_each_block)

    def _no_quick_path(self, *arguments: object) -> None:
        return None

    quick_batch = quick_decode = quick_pauli = quick_word = _no_quick_path


#: A function from each row to another row and a flag. Its `quick_` methods take the plain forms of
#: an argument straight to Rust, and return None for all that needs the checks of this module.
AnyRowMap: TypeAlias = _core.RowMap | NumpyRowMap


def check_width(name: str, array: NDArray[Any], bits: int, packed: bool) -> None:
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


def slabs(array: NDArray[Any]) -> Iterator[slice]:
    """The places of an array's rows, in parts of a bounded size."""
    step = max(1, SLAB // max(1, array[:1].size))
    return (slice(first, first + step) for first in range(0, len(array), step))


def first_bad_padding(packed: Rows, bits: int) -> int | None:
    """The first row that has a 1 after its `bits` bits."""
    is_bad = packed[:, -1:] > 0xFF >> (-bits % 8)
    return int(is_bad.argmax()) if is_bad.any() else None


def _checked(name: str, array: NDArray[Any], slab: slice, bits: int, packed: bool, p: int) -> Rows:
    """Some rows as contiguous uint8, once their values and their padding are known to be right."""
    rows = _rows.narrowed(name, array[slab], 256 if packed else p, slab.start)
    if packed and (row := first_bad_padding(rows, bits)) is not None:
        raise ValueError(
            f"{name}[{slab.start + row}] has a 1 in the padding after its {bits} bits. Pack each "
            'whole row in one piece, with np.packbits(rows, axis=1, bitorder="little")'
        )
    return rows


def check_rows(name: str, array: NDArray[Any], bits: int, packed: bool, p: int = 2) -> None:
    """Checks the width, the values and the padding of a whole batch, in little memory."""
    check_width(name, array, bits, packed)
    if array.dtype != np.bool_:
        for slab in slabs(array):
            _checked(name, array, slab, bits, packed, p)


def rows_of(
    row_map: AnyRowMap,
    name: str,
    rows: object,
    p: int,
    bit_packed: object,
    threads: object,
    out: Out,
) -> Rows:
    """Maps a batch whose flags say nothing."""
    if (quick := row_map.quick_batch(rows, bit_packed, threads, out)) is not None:
        return quick[0]
    return apply(row_map, name, rows, p, bit_packed, threads, out, flag=None)[0]


def apply(
    row_map: AnyRowMap | _core.RatedRowMap,
    name: str,
    rows: object,
    p: int,
    bit_packed: object,
    threads: object,
    out: Out = None,
    flag: type[np.generic] | None = np.bool_,
) -> tuple[Rows, NDArray[Any]]:
    """Maps a batch, in little memory beyond the result. `flag` is the type of its flags, if any."""
    packed, count = _checks.flag("bit_packed", bit_packed), _checks.threads(threads)
    if packed and p != 2:
        raise ValueError(f"bit_packed=True needs p = 2; this code has p = {p}")
    array = _rows.integers(name, rows, 2)
    check_width(name, array, row_map.input_bits, packed)
    width = (row_map.output_bits + 7) // 8 if packed else row_map.output_bits
    result = (len(array), width), np.uint8
    if flag:
        output, flags = _rows.outputs(out, result, ((len(array),), flag))
    else:
        [output], flags = _rows.outputs(out, result), np.empty(0, np.bool_)
    if not len(array):
        return output, flags
    raw_flags: Any = flags.view(np.uint8) if flags.dtype == np.bool_ else flags

    def run(part: Rows, where: slice) -> bool:
        return row_map.apply(part.ravel(), output[where].ravel(), raw_flags[where], packed, count)

    is_shared = out is not None and any(np.may_share_memory(array, a) for a in (output, flags))
    if is_shared:
        # Each slab is copied before it is overwritten. A bad value must not leave half of them so.
        check_rows(name, array, row_map.input_bits, packed, p)
        if array.__array_interface__ != output.__array_interface__:
            array = array.copy()
    is_ready = p == 2 and array.flags.c_contiguous and array.dtype in (np.uint8, np.bool_)
    if is_ready and not is_shared and run(array.view(np.uint8), slice(None)):
        return output, flags
    # The rows need converting, or hold a bad value or bad padding, which this finds and names.
    for slab in slabs(array):
        part = _checked(name, array, slab, row_map.input_bits, packed, p)
        if not run(part.copy() if is_shared else part, slab):
            raise ValueError(f"{name} changed during the call")
    return output, flags


def apply_one(row_map: AnyRowMap, checked: Rows) -> tuple[Rows, bool]:
    """Maps one checked row."""
    output, flag = np.empty(row_map.output_bits, np.uint8), np.empty(1, np.uint8)
    row_map.apply(checked, output, flag, False, 1)
    return output, bool(flag[0])
