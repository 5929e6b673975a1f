"""Quantum CRC codes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .. import _checks, _core
from .._classical.polynomial import Polynomial, PolynomialLike, from_powers, generator
from .._lazy import lazy
from .._rows import Rows
from .._value import Value, restore
from .engines import Engine, Interleaved
from .stabilizer import StabilizerCode, check_length, check_shifts

#: Every block up to this `c` is short enough for the rank test, or long enough not to need it.
MAX_C = _core.MAX_DENSE_QUBITS // 6
_MAX_PERIOD = 1 << 17


@dataclass(frozen=True)
class SearchReport(Value):
    """How far the search that found a code went.

    >>> report = search(35, 7).search_report
    >>> report.exhaustive, report.distance_bounds, report.best_distance
    (True, (6, 6), True)
    """

    #: Whether every code was tried, so that no quantum CRC code has a greater burst length.
    exhaustive: bool
    codes_tried: int
    #: Proved bounds on the code's distance; equal where it is known.
    distance_bounds: tuple[int, int]
    #: Whether no code tried has the same burst length and a greater distance.
    best_distance: bool
    seed: int

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "SearchReport", asdict(self)


def _comb(m: int, k: int) -> Polynomial:
    """`1 + X^k + … + X^((m-1)k)`."""
    row = np.zeros((m - 1) * k + 1, np.uint8)
    row[::k] = 1
    return Polynomial._from_row(row, 2)


def _period_hint(g: Polynomial) -> str:
    bits, power = int(g), 1
    for n in range(1, _MAX_PERIOD):
        power <<= 1
        power = min(power, power ^ bits)
        if power == 1 and n > g.degree:
            return f"; the least n that works is {n}"
    return f"; no n below {_MAX_PERIOD} works"


def family_sizes(m: int, c: int, k: int) -> tuple[int, int, int]:
    m, c, k = _checks.integer("m", m), _checks.integer("c", c, 1, MAX_C), _checks.integer("k", k, 1)
    if m < 4 * c + 1:
        raise ValueError(
            f"m must be at least 4c + 1 = {4 * c + 1}, by the quantum Reiger bound; got {m}"
        )
    _checks.integer("n = mk", m * k, 1, _core.MAX_QUBITS)
    return m, c, k


class QuantumCRC(StabilizerCode):
    """The quantum CRC code of a binary `g` that divides `X^n + 1`.

    The syndrome of `(x | z)` is `z` plus `(X^j + X^-j) x` for each shift `j`, modulo `g`. With
    `shifts=None` there is the paper's single shift, `(n - k) // 4`.

    >>> code = QuantumCRC("X^8+X^7+X^6+X^4+1", n=15)
    >>> code.k, code.shifts, code.designed_burst_length, code.burst_length
    (7, (2,), 2, 1)
    """

    _p = 2
    #: `(m, c, k)` if the code belongs to the interleaved family, however it was constructed.
    _family: tuple[int, int, int] | None = None
    _g: Polynomial | None = None
    _report: SearchReport | None = None

    def __init__(self, g: PolynomialLike, n: int, shifts: Iterable[int] | None = None) -> None:
        self._n = n = _checks.integer("n", n, 2, _core.MAX_QUBITS)
        self._g = g = generator(g, n, 2)
        self._k = k = n - g.degree
        self._designed = g.degree // 4
        if shifts is None:
            shifts = [self._designed] if self._designed else []
        self._shifts = check_shifts(shifts, n)
        if len(self._shifts) == 1 and n % k == 0 and self._shifts[0] % k == 0:
            m, c = n // k, self._shifts[0] // k
            if m > 4 * c and c <= MAX_C and g == _comb(m, k):
                self._family = m, c, k
                return
        check_length(n, 2)
        if not g._divides_cycle(n):
            raise ValueError(
                f"g = {_checks.shown(str(g))} does not divide X^{n}+1{_period_hint(g)}"
            )

    @classmethod
    def interleaved(cls, m: int, c: int, k: int) -> QuantumCRC:
        """The `[[mk, k]]` code of `g = 1 + X^k + … + X^((m-1)k)` with the shift `ck`.

        Qubits `j, j + k, j + 2k, …` form block `j`, an `[[m, 1]]` code. It needs `m >= 4c + 1`,
        and is designed for bursts of `ck` qubits.

        >>> code = QuantumCRC.interleaved(m=5, c=1, k=7)
        >>> code.n, code.k, code.burst_length
        (35, 7, 7)
        """
        code = cls.__new__(cls)
        code._family = m, c, k = family_sizes(m, c, k)
        code._n, code._k, code._shifts, code._designed = m * k, k, (c * k,), c * k
        return code

    @lazy
    def g(self) -> Polynomial:
        """The generator."""
        return self._g or _comb(self._n // self._k, self._k)

    @property
    def shifts(self) -> tuple[int, ...]:
        """The shifts, in ascending order."""
        return self._shifts

    @property
    def designed_burst_length(self) -> int:
        """What the paper promises: `(n - k) // 4`, or `ck`. See `burst_length` for what is true."""
        return self._designed

    @property
    def search_report(self) -> SearchReport | None:
        """For a code that `search` returned, how far the search went."""
        return self._report

    @lazy
    def _block(self) -> QuantumCRC:
        """One block of an interleaved code; any other code is its own block."""
        if self._family is None or self._k == 1:
            return self
        return QuantumCRC.interleaved(*self._family[:2], 1)

    def _build_matrix(self) -> Rows:
        n = self._n
        _checks.matrix_size("the check matrix", n - self._k, 2 * n)
        spread = from_powers(power for shift in self._shifts for power in (shift, n - shift))
        return np.ascontiguousarray(
            np.hstack([self.g._powers(Polynomial(1), n), self.g._powers(spread, n)])
        )

    def _logical_rows(self) -> Rows:
        if self._family is None:
            return super()._logical_rows()
        m, c, k = self._family
        _checks.matrix_size("the logical operators", 2 * k, 2 * self._n)
        block = np.zeros((2, 2 * m), np.uint8)
        block[0, [m - 1, m + c - 1, 2 * m - 1 - c]] = block[1, m:] = 1
        return np.kron(block, np.eye(k, dtype=np.uint8)).astype(np.uint8, copy=False)

    def _packed_generator(self) -> bytes:
        return self.g._packed()

    def _build_engine(self) -> Engine:
        if self._family is None:
            return self._dense
        return Interleaved(*self._family, lambda: self._block._dense)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        if self._g is None:
            sizes = {"m": self._n // self._k, "c": self._designed // self._k, "k": self._k}
            return "QuantumCRC.interleaved", sizes
        return "QuantumCRC", {"g": self._g, "n": self._n, "shifts": list(self._shifts)}

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, self._recipe(), self._report

    def __setstate__(self, report: SearchReport) -> None:
        self._report = report

    def _key(self) -> object:
        return self._family or (self._g, self._n, self._shifts)

    def __repr__(self) -> str:
        if self._g is None:
            return Value.__repr__(self)
        return f"QuantumCRC('{self._g}', n={self._n}, shifts={list(self._shifts)})"
