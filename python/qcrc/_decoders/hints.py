"""The hints about each shot, which are its erasures and its priors, checked at the edge."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _maps, _rows
from .._rows import Rows

#: By how much X + Y + Z may exceed 1, in units of the rounding error of the priors' own type.
_ROUNDINGS = 4


def _check_values(priors: NDArray[Any], unnamed_axes: int) -> None:
    """Checks priors of shape `(rows, n)` or `(rows, n, 3)`. The caller's may lack `rows`."""
    slack = _ROUNDINGS * float(np.finfo(priors.dtype).eps) if priors.dtype.kind == "f" else 0

    def refuse(first: int, is_bad: NDArray[np.bool_], values: NDArray[Any], cause: str) -> None:
        for place in np.argwhere(is_bad)[:1]:
            index = ", ".join(map(str, [first + place[0], *place[1:]][unnamed_axes:]))
            raise ValueError(f"priors[{index}] " + cause.format(values[tuple(place)]))

    for slab in _maps.slabs(priors):
        first, part = slab.start, priors[slab]
        if not (part.min() >= 0 and part.max() <= 1):
            is_bad = ~((part >= 0) & (part <= 1))
            refuse(first, is_bad, part, "is {}; expected a probability from 0 to 1")
        if part.ndim == 3:
            sums = part[..., 0].astype(np.float64) + part[..., 1] + part[..., 2]
            refuse(first, sums > 1 + slack, sums, "has X + Y + Z = {:.10g}, which is above 1")


def _real_array(value: object) -> NDArray[Any]:
    priors = _rows.as_array("priors", value)
    if priors.dtype.kind not in "iuf":
        raise TypeError(f"priors must hold real numbers; got dtype {priors.dtype}")
    return priors


@dataclass(frozen=True)
class Hints:
    """The checked erasures and priors of a batch. The arrays are the caller's own."""

    n: int
    #: A row for each shot, and whether the rows are packed.
    erasures: NDArray[Any] | None
    is_packed: bool
    #: Shape `(rows, n)` or `(rows, n, 3)`. One row serves every shot.
    priors: NDArray[Any] | None

    @classmethod
    def of_batch(
        cls, n: int, shots: int, packed: bool, erasures: object, priors: object
    ) -> "Hints":
        mask = chances = None
        if erasures is not None:
            mask = _rows.integers("erasures", erasures, 2)
            _maps.check_rows("erasures", mask, n, packed)
            if len(mask) != shots:
                raise ValueError(
                    f"erasures must have a row for each of the {shots} syndromes; got {len(mask)}"
                )
        if priors is not None:
            given = _real_array(priors)
            if given.shape not in [(n,), (1, n), (shots, n), (1, n, 3), (shots, n, 3)]:
                raise ValueError(
                    f"priors must have shape {shots, n} or {(n,)}, or else {shots, n, 3} or "
                    f"{1, n, 3} with X, Y and Z apart; got {given.shape}"
                )
            chances = np.atleast_2d(given)
            _check_values(chances, chances.ndim - given.ndim)
        return cls(n, mask, packed, chances)

    @classmethod
    def of_shot(cls, n: int, erasures: object, priors: object) -> "Hints":
        mask = chances = None
        if erasures is not None:
            mask = _rows.row("erasures", erasures, n, 2)[None]
        if priors is not None:
            given = _real_array(priors)
            if given.shape not in [(n,), (n, 3), (1, n, 3)]:
                raise ValueError(
                    f"priors must have shape {(n,)}, or else {n, 3} with X, Y and Z apart; "
                    f"got {given.shape}"
                )
            chances = given if given.ndim == 3 else given[None]
            _check_values(chances, chances.ndim - given.ndim)
        return cls(n, mask, False, chances)

    @property
    def width(self) -> int:
        """The priors for each qubit: 0, 1 or 3."""
        return 0 if self.priors is None else 1 if self.priors.ndim == 2 else 3

    @property
    def shared_priors(self) -> bytes:
        """The priors as Rust takes them, if they are the same for every shot, or else nothing."""
        is_shared = self.priors is not None and len(self.priors) == 1
        return np.asarray(self.priors, np.float64).tobytes() if is_shared else b""

    def fill(self, shots: slice, rows: Rows) -> None:
        """Writes the packed erasures of some shots into `rows`, and then their own priors."""
        size = (self.n + 7) // 8
        if self.erasures is None:
            rows[:, :size] = 0
        else:
            rows[:, :size] = packed_rows(self.erasures[shots], self.is_packed)
        if self.priors is not None and len(self.priors) > 1:
            own = np.ascontiguousarray(self.priors[shots], np.float64)
            rows[:, size:] = own.reshape(len(rows), -1).view(np.uint8)


def packed_rows(rows: NDArray[Any], is_packed: bool) -> Rows:
    """Checked rows of any type and layout, as packed bytes."""
    return np.ascontiguousarray(rows, np.uint8) if is_packed else _rows.pack(rows)
