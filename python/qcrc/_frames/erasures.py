"""The forms of `erased`: positions or a mask, for one frame or for a batch."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _rows

#: So many positions that are all 0 or 1 are surely a mask.
_SURE_MASK = 8


def _listed(erased: Any, name: str) -> Any:
    """A collection that NumPy can read. Text and bytes could be positions or a mask."""
    refused = (str, bytes, bytearray, memoryview, Mapping)
    is_scalar = not isinstance(erased, Iterable) or getattr(erased, "ndim", 1) == 0
    if is_scalar or isinstance(erased, refused):
        raise TypeError(
            f"{name} must be positions of bits, as in range(8, 24), or a mask with an entry for "
            f"each bit; got {_checks.shown(erased)}"
        )
    is_kept = isinstance(erased, np.ndarray | range) or _rows.is_bitarray(erased)
    return erased if is_kept else list(erased)


def _check_ends(ends: Iterable[int], bits: int, name: str) -> None:
    for position in ends:
        if not 0 <= position < bits:
            raise ValueError(
                f"{name} holds the position {_checks.shown(position)}, and the frame has {bits} "
                "bits, counted from 0"
            )


def positions(erased: object, bits: int, name: str = "erased") -> list[int]:
    """The erased positions of a frame of so many bits, sorted and each once."""
    listed = _listed(erased, name)
    if isinstance(listed, range):
        _check_ends((listed[0], listed[-1]) if listed else (), bits, name)
        return sorted(listed)
    kinds = set(map(type, listed)) if isinstance(listed, list) else set()
    # NumPy would take longer over a short list than the repair does.
    if kinds == {int} and (found := sorted(set(listed)))[-1] > 1:
        _check_ends((found[0], found[-1]), bits, name)
        return found
    if kinds >= {int, bool}:
        raise TypeError(f"{name} holds both integers and bools; give either positions or a mask")
    row = _rows.integers(name, listed, 1)
    if not row.size:
        return []
    least, most = int(row.min()), int(row.max())
    # Three positions that are all 0 or 1 would name one of them twice.
    could_be_mask = least >= 0 and most <= 1 and len(row) > 2
    is_mask = row.dtype == np.bool_ or _rows.is_bitarray(listed)
    if is_mask or (could_be_mask and (len(row) >= _SURE_MASK or bits in (len(row), 8 * len(row)))):
        if len(row) != bits:
            hint = ". For a mask of bytes, pass np.repeat(mask, 8)" if 8 * len(row) == bits else ""
            raise ValueError(
                f"{name} is a mask with {len(row)} entries, and the frame has {bits} bits{hint}"
            )
        return list(np.flatnonzero(row).tolist())
    _check_ends((least, most), bits, name)
    return sorted(set(row.tolist()))


class Spans(NamedTuple):
    """The erased bits of a batch, as Rust reads them."""

    positions: NDArray[np.uintp]
    #: Frame `i` has `positions[starts[i]:ends[i]]`.
    starts: NDArray[np.uintp]
    ends: NDArray[np.uintp]


def _joined(found: Any, counts: Any) -> Spans:
    """From the positions of all frames, one frame after the other."""
    ends = np.cumsum(counts, dtype=np.intp)
    starts = ends - np.asarray(counts, np.intp)
    return Spans(*(np.ascontiguousarray(each, np.uintp) for each in (found, starts, ends)))


def _could_be_one_each(erased: Any, found: list[int]) -> bool:
    """Whether `erased` lists positions that differ, and that do not make up whole bytes."""
    is_whole_bytes = len(found) == 8 * len({position // 8 for position in found})
    return len(found) > 1 and not is_whole_bytes and set(found) == set(erased)


def _shared(erased: Any, lengths: NDArray[np.intp], is_one_set: bool) -> Spans:
    # A mask must suit the longest frame as well, and positions the shortest.
    found = positions(erased, int(lengths.max()))
    positions(erased, int(lengths.min()), f"erased, for frame {lengths.argmin()},")
    if len(erased) == len(lengths) and not is_one_set and _could_be_one_each(erased, found):
        first, second = found[:2]
        raise ValueError(
            f"erased has {len(lengths)} positions for {len(lengths)} frames, which could be one "
            "for each frame or all for every frame. Give a list for each frame, as in "
            f"[[{first}], [{second}]], or a set for them all, as in {{{first}, {second}}}"
        )
    starts, ends = np.zeros(len(lengths), np.uintp), np.full(len(lengths), len(found), np.uintp)
    return Spans(np.array(found, np.uintp), starts, ends)


def _is_mask_of(erased: Any, lengths: NDArray[np.intp]) -> bool:
    """Whether `erased` is a 2-D mask for frames of these lengths, which needs no loop."""
    if type(erased) is not np.ndarray or erased.ndim != 2 or (lengths != erased.shape[1]).any():
        return False
    is_binary = erased.dtype.kind in "iu" and erased.shape[1] > 2 and erased.min() >= 0
    return bool(erased.dtype == np.bool_ or (is_binary and erased.max() <= 1))


def spans(erased: object, lengths: NDArray[np.intp]) -> Spans | None:
    """The erased bits of frames of so many bits: an entry for each frame, or one for them all."""
    rows = _listed(erased, "erased")
    if not len(lengths):
        return None
    first = next(iter(rows), 0)
    if first is not None and not isinstance(first, Iterable):
        return _shared(rows, lengths, isinstance(erased, range | Set))
    if len(rows) != len(lengths):
        raise ValueError(
            f"erased must have {len(lengths)} rows, one for each frame; got {len(rows)}"
        )
    if _is_mask_of(rows, lengths):
        frames, found = np.divmod(np.flatnonzero(rows), rows.shape[1])
        return _joined(found, np.bincount(frames, minlength=len(rows)))
    lists = [
        [] if row is None else positions(row, bits, f"erased[{i}]")
        for i, (row, bits) in enumerate(zip(rows, lengths.tolist(), strict=True))
    ]
    every = [position for each in lists for position in each]
    return _joined(every, list(map(len, lists)))
