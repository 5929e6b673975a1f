"""The sizes, generator and shifts of a quantum CRC code, checked, and its engine."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _core
from .._classical.polynomial import Polynomial, PolynomialLike, from_powers, generator
from .._lazy import lazy
from .._rows import Rows
from .engines import Dense, Engine
from .interleaved import Interleaved, PaperFamily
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


def _all_ones(m: int) -> Polynomial:
    """`1 + X + … + X^(m-1)`."""
    return Polynomial((1 << m) - 1)


def _stretched(g: Polynomial, depth: int) -> Polynomial:
    """`g(X^depth)`."""
    row = np.zeros(g.degree * depth + 1, np.uint8)
    row[::depth] = g.coefficients
    return Polynomial._from_row(row, 2)


def _block_of(g: Polynomial, n: int, shifts: tuple[int, ...]) -> tuple[Polynomial, int]:
    """The generator of a code's block, and its depth: the greatest number that divides `n`, every
    shift and every power in `g`. For `1 + X^4 + X^8` with `n = 24` and the shift 2, that is 2."""
    coefficients = g.coefficients
    depth = math.gcd(n, g.degree, *shifts)
    if depth > 1:
        depth = math.gcd(depth, int(np.gcd.reduce(np.flatnonzero(coefficients))))
    return Polynomial._from_row(coefficients[::depth], 2), depth


def _period_hint(block_g: Polynomial, depth: int) -> str:
    bits, power = int(block_g), 1
    for n in range(1, _MAX_PERIOD):
        power <<= 1
        power = min(power, power ^ bits)
        if power == 1 and n > block_g.degree:
            return f"; the least n that works is {n * depth}"
    return f"; no n below {_MAX_PERIOD * depth} works"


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
    #: The generator of one of its `depth` blocks.
    block_g: Polynomial
    depth: int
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
        block_g, depth = _block_of(g, n, shifts)
        m = n // depth
        if len(shifts) == 1 and k == depth:
            c = shifts[0] // depth
            if m > 4 * c and c <= MAX_C and block_g == _all_ones(m):
                family = m, c, k
        if family is None:
            check_length(m, 2, "n" if depth == 1 else f"n / depth = {n} / {depth}")
            if not block_g._divides_cycle(m):
                hint = _period_hint(block_g, depth)
                raise ValueError(f"g = {_checks.shown(str(g))} does not divide X^{n}+1{hint}")
        arguments = {"g": g, "n": n, "shifts": list(shifts)}
        return cls(n, k, shifts, designed, family, block_g, depth, "QuantumCRC", arguments)

    @classmethod
    def interleaved(cls, m: int, c: int, k: int) -> Design:
        m, c, k = family_sizes(m, c, k)
        call = "QuantumCRC.interleaved", {"m": m, "c": c, "k": k}
        return cls(m * k, k, (c * k,), c * k, (m, c, k), _all_ones(m), k, *call)

    def block(self) -> Design:
        """The design of one block."""
        if self.constructor == "QuantumCRC.interleaved":
            return Design.interleaved(**self.arguments | {"k": 1})
        shifts = [shift // self.depth for shift in self.shifts]
        return Design.of_generator(self.block_g, self.n // self.depth, shifts)

    def copies(self, depth: int, block: object) -> Design:
        """Interleaves a design of depth 1, which is that of the code `block`."""
        if self.constructor == "QuantumCRC.interleaved":
            return Design.interleaved(**self.arguments | {"k": depth})
        n, k, shifts = self.n * depth, self.k * depth, tuple(j * depth for j in self.shifts)
        family = self.family and (*self.family[:2], depth)
        call = "QuantumCRC.interleave", {"self": block, "depth": depth}
        return Design(n, k, shifts, (n - k) // 4, family, self.block_g, depth, *call)

    @lazy
    def g(self) -> Polynomial:
        return self.arguments.get("g") or _stretched(self.block_g, self.depth)

    def _packed_g(self) -> bytes:
        return self.g._packed()

    def _check_matrix(self) -> Rows:
        n = self.n
        _checks.matrix_size("the check matrix", n - self.k, 2 * n)
        spread = from_powers(power for shift in self.shifts for power in (shift, n - shift))
        return np.ascontiguousarray(
            np.hstack([self.g._powers(Polynomial(1), n), self.g._powers(spread, n)])
        )

    def engine(self, block: Engine | None) -> Engine:
        """`block` is the engine of one block, where the depth is above 1."""
        if self.family is not None:
            build_block = Design.interleaved(*self.family[:2], 1)._check_matrix
            return PaperFamily(*self.family, build_block, self._packed_g)
        if block is not None:
            return Interleaved(block, self.depth, self._packed_g)
        return Dense(self.n, self.k, self._check_matrix, self._packed_g)
