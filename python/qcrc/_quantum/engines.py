"""What computes a code's properties: dense matrices, or the interleaved structure.

An engine knows `n - k` independent generators, and nothing of signs or of how they were written.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _checks, _core, _rows
from .._lazy import cached, lazy
from .._maps import AnyRowMap
from .._progress import Report
from .._rows import Rows
from . import symplectic


class Distance(NamedTuple):
    """Proved bounds, and a logical operator that has the weight of the upper one."""

    lower: int
    upper: int
    witness: Rows


class Engine(ABC):
    """An `[[n, k]]` code over F_p. `build` makes its generators, when they are first needed."""

    def __init__(self, n: int, k: int, p: int, build: Callable[[], Rows]) -> None:
        self.n, self.k, self.p, self._build = n, k, p, build

    @lazy
    def generators(self) -> Rows:
        return _rows.frozen(self._build())

    @lazy
    def standard_form(self) -> symplectic.StandardForm:
        symplectic.check_length(self.n, self.p)
        return symplectic.standard_form(self.generators, self.p)

    def logicals(self) -> Rows:
        """The `k` logical X, and then the `k` logical Z."""
        return self.standard_form.logicals

    @abstractmethod
    def syndromes(self) -> AnyRowMap:
        """Pauli rows to syndromes."""

    @abstractmethod
    def classes(self) -> AnyRowMap:
        """Pauli rows to their syndromes against `logicals`."""

    @abstractmethod
    def burst_length(self) -> int: ...

    @abstractmethod
    def collision(self, length: int) -> list[Rows] | None:
        """Two bursts that differ by a logical operator, if there are any of this length."""

    @abstractmethod
    def distance(self, budget: int, threads: int, report: Report | None) -> Distance: ...

    @abstractmethod
    def burst_decoder(self, burst: int) -> AnyRowMap:
        """Syndromes to bursts of at most this length."""


class Dense(Engine):
    """Any code on qubits. `packed_g` gives the generator of a quantum CRC code."""

    def __init__(
        self, n: int, k: int, build: Callable[[], Rows], packed_g: Callable[[], bytes] | None = None
    ) -> None:
        super().__init__(n, k, 2, build)
        self._packed_g = packed_g

    @lazy
    def dense(self) -> _core.Stabilizer:
        logicals = self.standard_form.logicals
        operators = _rows.pack(np.vstack([self.generators, logicals])).tobytes()
        g = self._packed_g() if self._packed_g else None
        return _core.Stabilizer(operators, self.n, self.n - self.k, g)

    def syndromes(self) -> AnyRowMap:
        return self.dense.syndromes()

    def classes(self) -> AnyRowMap:
        return self.dense.classes()

    def burst_length(self) -> int:
        return self.dense.burst_length(_checks.threads())

    def collision(self, length: int) -> list[Rows] | None:
        pair = self.dense.collision(length)
        return None if pair is None else [_rows.unpack(pauli, 2 * self.n) for pauli in pair]

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        lower, upper, witness = self.dense.distance(budget, threads, report)
        return Distance(lower, upper, _rows.unpack(witness, 2 * self.n))

    def burst_decoder(self, burst: int) -> AnyRowMap:
        return self.dense.burst_decoder(burst, _checks.threads())


class LongBlock:
    """A block with `m > 6c`, too long for the rank test. docs/mathematics.md has the proof.

    Its burst length is `c`, and X on qubit `c` with Z on qubits 0 and `2c` is a lightest logical.
    """

    def __init__(self, m: int, c: int) -> None:
        self._m, self._c = m, c

    def _lightest_in_two(self) -> Rows:
        pair = np.zeros((2, 2 * self._m), np.uint8)
        pair[0, [self._c, self._m]] = pair[1, self._m + 2 * self._c] = 1
        return pair

    def burst_length(self) -> int:
        return self._c

    def collision(self, length: int) -> list[Rows] | None:
        return None if length <= self._c else list(self._lightest_in_two())

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        return Distance(3, 3, np.bitwise_xor(*self._lightest_in_two()))


class Interleaved(Dense):
    """`k` interleaved blocks of `m` qubits. Proofs are made on one block, given by `block`.

    Its dense matrices are built only for what has no use for the structure.
    """

    def __init__(
        self,
        sizes: tuple[int, int, int],
        build: Callable[[], Rows],
        packed_g: Callable[[], bytes],
        block: Callable[[], Dense],
    ) -> None:
        self.m, self.c, k = sizes
        super().__init__(self.m * k, k, build, packed_g)
        self.core = _core.Interleaved(*sizes)
        self._dense_block = block

    @cached
    def _block(self) -> Dense | LongBlock:
        is_long = self.m > max(1024, 6 * self.c)
        return LongBlock(self.m, self.c) if is_long else self._dense_block()

    def _in_first_block(self, pauli: Rows) -> Rows:
        """A Pauli row of the block, as one of the whole code."""
        spread = np.zeros(2 * self.n, np.uint8)
        spread[:: self.k] = pauli
        return spread

    def logicals(self) -> Rows:
        m, c, k = self.m, self.c, self.k
        _checks.matrix_size("the logical operators", 2 * k, 2 * self.n)
        block = np.zeros((2, 2 * m), np.uint8)
        block[0, [m - 1, m + c - 1, 2 * m - 1 - c]] = block[1, m:] = 1
        return np.kron(block, np.eye(k, dtype=np.uint8)).astype(np.uint8, copy=False)

    def syndromes(self) -> AnyRowMap:
        return self.core.syndromes()

    def classes(self) -> AnyRowMap:
        return self.core.classes()

    def burst_length(self) -> int:
        return self.k * self._block.burst_length()

    def collision(self, length: int) -> list[Rows] | None:
        # A window of the code meets a block in at most ceil(length / k) qubits.
        pair = self._block.collision((length + self.k - 1) // self.k)
        return None if pair is None else [self._in_first_block(pauli) for pauli in pair]

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        lower, upper, witness = self._block.distance(budget, threads, report)
        return Distance(lower, upper, self._in_first_block(witness))

    def burst_decoder(self, burst: int) -> AnyRowMap:
        return self.core.burst_decoder(burst // self.k)
