"""Stabilizer codes over an odd prime, by rank tests in FLINT. Correct rather than tuned."""

import itertools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .. import _fields
from .._lazy import cached
from .._maps import NumpyRowMap
from .._progress import Report
from .._rows import Flags, Rows
from .engines import Distance, Engine
from .symplectic import pairing


class Qudits(Engine):
    """Any code over an odd prime."""

    @property
    def _r(self) -> int:
        return self.n - self.k

    @cached
    def _signatures(self) -> Rows:
        """Column `q` is the syndrome, above the logical class, of X on qudit `q`; `n + q`, of Z."""
        return pairing(np.vstack([self.generators, self.logicals()]), self.p)

    def syndromes(self) -> NumpyRowMap:
        return _fields.linear_map(self._signatures[: self._r], self.p)

    def classes(self) -> NumpyRowMap:
        return _fields.linear_map(self._signatures[self._r :], self.p)

    def _columns(self, qudits: Iterable[int]) -> list[int]:
        return [qudit % self.n + half for qudit in qudits for half in (0, self.n)]

    def _window(self, start: int, length: int) -> list[int]:
        return self._columns(range(start, start + length))

    def _holds_logical(self, columns: list[int]) -> bool:
        signatures = self._signatures[:, columns]
        rank = _fields.rank(signatures[: self._r], self.p)
        return rank < len(columns) and rank < _fields.rank(signatures, self.p)

    def _logical_within(self, columns: list[int]) -> Rows:
        """The values on these columns of a logical operator that they hold."""
        signatures = self._signatures[:, columns]
        quiet = _fields.null_space(signatures[: self._r], self.p)
        logical: Rows = quiet[_fields.product(quiet, signatures.T, self.p).any(axis=1)][0]
        return logical

    def collision(self, length: int) -> list[Rows] | None:
        n, p = self.n, self.p
        for starts in itertools.combinations(range(n), 2):
            first, second = (self._window(start, length) for start in starts)
            if self._holds_logical(first + second):
                logical = self._logical_within(first + second)
                pair = np.zeros((2, 2 * n), np.uint8)
                pair[0, first] = logical[: 2 * length]
                pair[1, second] = _fields.negated(logical[2 * length :], p)
                return list(pair)
        return None

    def burst_length(self) -> int:
        return next((b for b in range(self._r // 4, 0, -1) if self.collision(b) is None), 0)

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        x, z = np.hsplit(self.logicals(), 2)
        weights, spent = np.count_nonzero(x | z, axis=1), 0
        upper, witness = int(weights.min()), self.logicals()[weights.argmin()]
        for weight in range(1, upper):
            for qudits in itertools.combinations(range(self.n), weight):
                # About the time of as many word operations in the binary search.
                spent += 10_000 + 100 * weight * self._r
                if spent > budget:
                    return Distance(weight, upper, witness)
                if self._holds_logical(columns := self._columns(qudits)):
                    witness = np.zeros_like(witness)
                    witness[columns] = self._logical_within(columns)
                    return Distance(weight, weight, witness)
                if report is not None:
                    report(spent)
        return Distance(upper, upper, witness)

    def burst_decoder(self, burst: int) -> NumpyRowMap:
        r, p, solvers = self._r, self.p, []
        for start in range(self.n):
            window = self._window(start, burst)
            system = np.hstack([self._signatures[:r, window], np.eye(r, dtype=np.uint8)])
            reduced, pivots = _fields.row_reduce(system, p)
            # The map gives the values of the pivot columns, then what the window cannot explain.
            solvers.append(
                ([window[i] for i in pivots if i < 2 * burst], reduced[:, 2 * burst :].T)
            )

        def decode(syndromes: NDArray[np.int64]) -> tuple[Rows, Flags]:
            errors = _fields.product(syndromes, self.standard_form.pure_errors, p)
            ok = np.zeros(len(syndromes), np.bool_)
            for columns, solver in solvers:
                waiting = np.flatnonzero(~ok)
                values = _fields.product(syndromes[waiting], solver, p)
                fits = ~values[:, len(columns) :].any(axis=1)
                errors[waiting[fits]], ok[waiting[fits]] = 0, True
                errors[waiting[fits, None], columns] = values[fits, : len(columns)]
            return errors, ok

        return NumpyRowMap(r, 2 * self.n, decode)
