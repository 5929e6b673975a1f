"""Quantum CRC codes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Self

from .. import _core
from .._classical.polynomial import Polynomial, PolynomialLike
from .._errors import BurstLengthWarning, warn
from .._value import Value, restore
from .design import Design
from .stabilizer import StabilizerCode


@dataclass(frozen=True)
class SearchReport(Value):
    """How far the search that found a code went.

    Attributes:
        exhaustive: Whether every code was tried. If so, a search by burst found the greatest burst
            length.
        codes_tried: The number of codes that were tried.
        distance_bounds: Proved bounds on the code's distance. They are equal if the distance is
            known.
        best_distance: Whether it is proved that no quantum CRC code has a greater distance. A
            search by burst compares only the codes of the best burst length, and at most 16,384 of
            them. This is false if there were more, or if the budget ran out first.
        seed: The seed that chose the sample of codes.

    >>> report = search(35, 7).search_report
    >>> report.exhaustive, report.distance_bounds, report.best_distance
    (True, (6, 6), True)
    """

    exhaustive: bool
    codes_tried: int
    distance_bounds: tuple[int, int]
    best_distance: bool
    seed: int

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "SearchReport", asdict(self)


class QuantumCRC(StabilizerCode):
    """The quantum CRC code of a binary `g` that divides `X^n + 1`.

    The syndrome of `(x | z)` is `z` plus `(X^j + X^-j) x` for each shift `j`, modulo `g`.

    If `g` is `h(X^d)`, and `d` divides `n` and every shift, the code is `d` interleaved copies of
    the code of `h`. qcrc recognises this, and sets `block` and `depth`.

    Two such codes are equal if their `g`, `n` and `shifts` are equal, however they were made.

    Args:
        g: The generator, in any form that `Polynomial` takes. `k` is `n` minus the degree of `g`.
        n: The number of qubits.
        shifts: Distinct integers in `1..(n - 1) // 2`. The default is the paper's single shift,
            `(n - k) // 4`.

    Raises:
        ValueError: If `g` does not divide `X^n + 1`, or a shift is out of range.

    >>> code = QuantumCRC("X^8+X^7+X^6+X^4+1", n=15)
    >>> code.k, code.shifts, code.designed_burst_length, code.burst_length
    (7, (2,), 2, 1)
    """

    _report: SearchReport | None = None

    def __init__(self, g: PolynomialLike, n: int, shifts: Iterable[int] | None = None) -> None:
        self._start_as(Design.of_generator(g, n, shifts))

    def _start_as(self, design: Design, block: QuantumCRC | None = None) -> Self:
        if block is None and design.depth > 1:
            block = object.__new__(QuantumCRC)._start_as(design.block())
        self._design, self._family = design, design.family
        self._block = self._source = block
        return self._start(design.engine(block._engine if block else None))

    @classmethod
    def interleaved(cls, m: int, c: int, k: int) -> QuantumCRC:
        """The `[[mk, k]]` code of `g = 1 + X^k + … + X^((m-1)k)` with the shift `ck`.

        This is the paper's family of codes. Qubits `j, j + k, j + 2k, …` form block `j`, which is
        an `[[m, 1]]` code.

        Args:
            m: The qubits in a block.
            c: The burst length that a block is designed for. The code is designed for `ck`.
            k: The number of blocks, and of logical qubits.

        Raises:
            ValueError: Unless `m >= 4c + 1`.

        >>> code = QuantumCRC.interleaved(m=5, c=1, k=7)
        >>> code.n, code.k, code.burst_length
        (35, 7, 7)
        """
        return object.__new__(cls)._start_as(Design.interleaved(m, c, k))

    if TYPE_CHECKING:
        # These only narrow the types: the relatives of a `QuantumCRC` are of its own class.

        def interleave(self, depth: int) -> QuantumCRC: ...

        @property
        def block(self) -> QuantumCRC: ...

    def _copies(self, depth: int) -> QuantumCRC:
        return object.__new__(QuantumCRC)._start_as(self._design.copies(depth, self), self)

    @property
    def g(self) -> Polynomial:
        """The generator."""
        return self._design.g

    @property
    def shifts(self) -> tuple[int, ...]:
        """The shifts, in ascending order."""
        return self._design.shifts

    @property
    def designed_burst_length(self) -> int:
        """What the paper promises for its own shift, which is `(n - k) // 4`, or `ck`.

        The true value is `burst_length`.
        """
        return self._design.burst_length

    @property
    def search_report(self) -> SearchReport | None:
        """For a code that `search` returned, how far the search went."""
        return self._report

    @property
    def _label(self) -> str:
        if self._family:
            return "interleaved {},{},{}".format(*self._family)
        if self.n > _core.MAX_DENSE_QUBITS:
            return super()._label  # The digits of g would fill megabytes.
        return f"g {int(self.g):#x} shifts {','.join(map(str, self.shifts))}"

    def _warn_if_short(self) -> None:
        # The paper promises a length only for its own shift, which is that length.
        if not any(code.shifts == (code.designed_burst_length,) for code in (self, self.block)):
            return
        if (burst := self.burst_length) < self.shifts[0]:
            warn(
                f"this [[{self.n},{self.k}]] code is designed for bursts of "
                f"{self.shifts[0]}, but its proved burst length is {burst}; "
                f"collision({burst + 1}) gives two bursts that it confuses",
                BurstLengthWarning,
            )

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return self._design.constructor, dict(self._design.arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, self._recipe(), self._report

    def __setstate__(self, report: SearchReport) -> None:
        self._report = report

    def _key(self) -> object:
        return self._family or (self._design.block_g, self.n, self.shifts, self.depth)

    def __repr__(self) -> str:
        if self._design.constructor == "QuantumCRC":
            return f"QuantumCRC('{self.g}', n={self.n}, shifts={list(self.shifts)})"
        if self._design.constructor == "QuantumCRC.interleave":
            return super().__repr__()
        return Value.__repr__(self)
