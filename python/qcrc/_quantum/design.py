"""The sizes, generator and shifts of a quantum CRC code, checked, and its engine."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _core
from .._classical.polynomial import Polynomial, PolynomialLike, from_powers, generator
from .._lazy import lazy
from .._rows import Rows
from .engines import Dense, Engine
from .interleaved import PaperFamily
from .symplectic import check_length

#: Every block up to this `c` is short enough for the rank test, or long enough not to need it.
MAX_C = _core.MAX_DENSE_QUBITS // 6
_MAX_PERIOD = 1 << 17


def check_shifts(shifts: object, n: int) -> tuple[int, ...]:
    if not isinstance(shifts, Iterable) or isinstance(shifts, str | bytes):
        raise TypeError(f"shifts must be a list of integers; got {_checks.shown(shifts)}")
    checked: set[int] = set()
    for shift in shifts:
        number = _checks.integer("each of shifts", shift, 1)
        if number > (n - 1) // 2:
            raise ValueError(
                f"shifts must lie in 1..{(n - 1) // 2} for n = {n}; got {_checks.shown(number)}"
            )
        if number in checked:
            raise ValueError(f"shifts holds {number} twice")
        checked.add(number)
    return tuple(sorted(checked))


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


@dataclass(frozen=True)
class Design:
    """A quantum CRC code. Its matrices, and the `g` of a long one, are built on demand."""

    n: int
    k: int
    shifts: tuple[int, ...]
    #: What the paper promises.
    burst_length: int
    #: `(m, c, k)` if the code belongs to the interleaved family, however it was constructed.
    family: tuple[int, int, int] | None
    #: The public call that made it, which a pickle repeats.
    constructor: str
    arguments: dict[str, Any]

    @classmethod
    def of_generator(cls, g: PolynomialLike, n: int, shifts: Iterable[int] | None) -> Design:
        n = _checks.integer("n", n, 2, _core.MAX_QUBITS)
        g = generator(g, n, 2)
        k, designed = n - g.degree, g.degree // 4
        if shifts is None:
            shifts = [designed] if designed else []
        shifts, family = check_shifts(shifts, n), None
        if len(shifts) == 1 and n % k == 0 and shifts[0] % k == 0:
            m, c = n // k, shifts[0] // k
            if m > 4 * c and c <= MAX_C and g == _comb(m, k):
                family = m, c, k
        if family is None:
            check_length(n, 2)
            if not g._divides_cycle(n):
                raise ValueError(
                    f"g = {_checks.shown(str(g))} does not divide X^{n}+1{_period_hint(g)}"
                )
        arguments = {"g": g, "n": n, "shifts": list(shifts)}
        return cls(n, k, shifts, designed, family, "QuantumCRC", arguments)

    @classmethod
    def interleaved(cls, m: int, c: int, k: int) -> Design:
        m, c, k = family_sizes(m, c, k)
        arguments = {"m": m, "c": c, "k": k}
        return cls(m * k, k, (c * k,), c * k, (m, c, k), "QuantumCRC.interleaved", arguments)

    @lazy
    def g(self) -> Polynomial:
        return self.arguments.get("g") or _comb(self.n // self.k, self.k)

    def _packed_g(self) -> bytes:
        return self.g._packed()

    def _check_matrix(self) -> Rows:
        n = self.n
        _checks.matrix_size("the check matrix", n - self.k, 2 * n)
        spread = from_powers(power for shift in self.shifts for power in (shift, n - shift))
        return np.ascontiguousarray(
            np.hstack([self.g._powers(Polynomial(1), n), self.g._powers(spread, n)])
        )

    def engine(self) -> Engine:
        if self.family is None:
            return Dense(self.n, self.k, self._check_matrix, self._packed_g)
        block = Design.interleaved(*self.family[:2], 1)
        return PaperFamily(*self.family, block._check_matrix, self._packed_g)
