"""Stabilizer codes over an odd prime, by rank tests in FLINT. Correct rather than tuned."""

import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .. import _fields
from .._rows import ArrayKernel, Flags, Rows
from .symplectic import pairing

MAX_QUDITS = 256


class Qudits:
    def __init__(self, matrix: Rows, logicals: Rows, pure_errors: Rows, p: int) -> None:
        self._r, self._n, self._p = len(matrix), matrix.shape[1] // 2, p
        self._logicals, self._pure_errors = logicals, pure_errors
        # Column q is the syndrome, above the logical class, of X on qudit q; column n + q, of Z.
        self._signatures = pairing(np.vstack([matrix, logicals]), p)

    def _linear(self, matrix: Rows) -> ArrayKernel:
        return ArrayKernel(
            2 * self._n, len(matrix), lambda rows: (_fields.product(rows, matrix.T, self._p), True)
        )

    def syndromes(self) -> ArrayKernel:
        return self._linear(self._signatures[: self._r])

    def classes(self) -> ArrayKernel:
        return self._linear(self._signatures[self._r :])

    def _columns(self, qudits: Iterable[int]) -> list[int]:
        return [qudit % self._n + half for qudit in qudits for half in (0, self._n)]

    def _window(self, start: int, length: int) -> list[int]:
        return self._columns(range(start, start + length))

    def _holds_logical(self, columns: list[int]) -> bool:
        signatures = self._signatures[:, columns]
        rank = _fields.rank(signatures[: self._r], self._p)
        return rank < len(columns) and rank < _fields.rank(signatures, self._p)

    def collision(self, length: int) -> list[Rows] | None:
        n, p = self._n, self._p
        for starts in itertools.combinations(range(n), 2):
            first, second = (self._window(start, length) for start in starts)
            if self._holds_logical(first + second):
                signatures = self._signatures[:, first + second]
                quiet = _fields.null_space(signatures[: self._r], p)
                logical = quiet[_fields.product(quiet, signatures.T, p).any(axis=1)][0]
                pair = np.zeros((2, 2 * n), np.uint8)
                pair[0, first] = logical[: 2 * length]
                pair[1, second] = _fields.negated(logical[2 * length :], p)
                return list(pair)
        return None

    def burst_length(self) -> int:
        return next((b for b in range(self._r // 4, 0, -1) if self.collision(b) is None), 0)

    def distance(self, budget: int) -> tuple[int, int]:
        x, z = np.hsplit(self._logicals, 2)
        upper = int(np.count_nonzero(x | z, axis=1).min())
        for weight in range(1, upper):
            for qudits in itertools.combinations(range(self._n), weight):
                # About the time of as many word operations in the binary search.
                budget -= 10_000 + 100 * weight * self._r
                if budget < 0:
                    return weight, upper
                if self._holds_logical(self._columns(qudits)):
                    return weight, weight
        return upper, upper

    def burst_decoder(self, burst: int) -> ArrayKernel:
        r, p, solvers = self._r, self._p, []
        for start in range(self._n):
            window = self._window(start, burst)
            system = np.hstack([self._signatures[:r, window], np.eye(r, dtype=np.uint8)])
            reduced, pivots = _fields.row_reduce(system, p)
            # The map gives the values of the pivot columns, then what the window cannot explain.
            solvers.append(
                ([window[i] for i in pivots if i < 2 * burst], reduced[:, 2 * burst :].T)
            )

        def decode(syndromes: NDArray[np.int64]) -> tuple[Rows, Flags]:
            errors = _fields.product(syndromes, self._pure_errors, p)
            ok = np.zeros(len(syndromes), np.bool_)
            for columns, solver in solvers:
                waiting = np.flatnonzero(~ok)
                values = _fields.product(syndromes[waiting], solver, p)
                fits = ~values[:, len(columns) :].any(axis=1)
                errors[waiting[fits]], ok[waiting[fits]] = 0, True
                errors[waiting[fits, None], columns] = values[fits, : len(columns)]
            return errors, ok

        return ArrayKernel(r, 2 * self._n, decode)
