"""What computes a qubit code's properties: dense matrices, or the interleaved structure."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .. import _checks, _core, _rows
from .._lazy import lazy
from .._rows import Kernel, Rows


class Engine(Protocol):
    def syndromes(self) -> Kernel: ...
    def classes(self) -> Kernel: ...
    def burst_length(self) -> int: ...
    def collision(self, length: int) -> list[Rows] | None: ...
    def distance(self, budget: int) -> tuple[int, int]: ...
    def burst_decoder(self, burst: int) -> Kernel: ...


class Dense:
    """Any code on qubits. `g` is the packed generator of a quantum CRC code."""

    def __init__(self, matrix: Rows, logicals: Rows, g: bytes | None) -> None:
        self._n = matrix.shape[1] // 2
        operators = _rows.pack(np.vstack([matrix, logicals])).tobytes()
        self.core = _core.Stabilizer(operators, self._n, len(matrix), g)

    def syndromes(self) -> Kernel:
        return self.core.syndromes()

    def classes(self) -> Kernel:
        return self.core.classes()

    def burst_length(self) -> int:
        return self.core.burst_length(_checks.threads())

    def collision(self, length: int) -> list[Rows] | None:
        pair = self.core.collision(length)
        return None if pair is None else [_rows.unpack(pauli, 2 * self._n) for pauli in pair]

    def distance(self, budget: int) -> tuple[int, int]:
        return self.core.distance(budget)

    def burst_decoder(self, burst: int) -> Kernel:
        return self.core.burst_decoder(burst, _checks.threads())


class LongBlock:
    """A block with `m > 6c`, too long for the rank test. docs/mathematics.md has the proof.

    Its burst length is `c`, and X on qubit `c` with Z on qubits 0 and `2c` is a lightest logical.
    """

    def __init__(self, m: int, c: int) -> None:
        self._m, self._c = m, c

    def burst_length(self) -> int:
        return self._c

    def collision(self, length: int) -> list[Rows] | None:
        if length <= self._c:
            return None
        pair = np.zeros((2, 2 * self._m), np.uint8)
        pair[0, [self._c, self._m]] = pair[1, self._m + 2 * self._c] = 1
        return list(pair)

    def distance(self, budget: int) -> tuple[int, int]:
        return 3, 3


class Interleaved:
    """`k` interleaved blocks. Proofs are made on one block; `dense_block` builds its engine."""

    def __init__(self, m: int, c: int, k: int, dense_block: Callable[[], Dense]) -> None:
        self.m, self.c, self.k = m, c, k
        self.core = _core.Interleaved(m, c, k)
        self._dense_block = dense_block

    @lazy
    def _block(self) -> Dense | LongBlock:
        is_long = self.m > max(1024, 6 * self.c)
        return LongBlock(self.m, self.c) if is_long else self._dense_block()

    def syndromes(self) -> Kernel:
        return self.core.syndromes()

    def classes(self) -> Kernel:
        return self.core.classes()

    def burst_length(self) -> int:
        return self.k * self._block.burst_length()

    def collision(self, length: int) -> list[Rows] | None:
        # A window of the code meets a block in at most ceil(length / k) qubits.
        pair = self._block.collision(-(-length // self.k))
        if pair is None:
            return None
        spread = np.zeros((2, 2 * self.m * self.k), np.uint8)
        spread[:, :: self.k] = pair
        return list(spread)

    def distance(self, budget: int) -> tuple[int, int]:
        return self._block.distance(budget)

    def burst_decoder(self, burst: int) -> Kernel:
        return self.core.burst_decoder(burst // self.k)
