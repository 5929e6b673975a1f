"""The engine of a code that is held as lists of its generators, so that it may be long."""

from collections.abc import Sequence

import numpy as np

from .. import _checks, _core, _maps, _rows
from .._errors import BudgetExceededError
from .._lazy import lazy
from .._maps import AnyRowMap
from .._progress import Report
from .._rows import Rows
from .engines import Dense, Distance, Engine
from .generators import SparseGenerators
from .ones import Ones
from .symplectic import is_long


class Sparse(Engine):
    """`leaders` has, for each qubit, the first that a symmetry of the code maps it to."""

    def __init__(self, given: SparseGenerators, leaders: Sequence[int] | None = None) -> None:
        super().__init__(given.n, given.k, 2, self._basis)
        self.given, self._code, self._leaders = given, given.code, leaders or range(given.n)

    def _basis(self) -> Rows:
        every, basis = self.given.rows, np.array(self._code.basis())
        is_kept = np.isin(every.rows, basis)
        rows = np.searchsorted(basis, every.rows[is_kept])
        return Ones((len(basis), 2 * self.n), rows, every.columns[is_kept]).toarray()

    def syndromes(self) -> AnyRowMap:
        return self._code.syndromes(False)

    def classes(self) -> AnyRowMap:
        return self._code.classes()

    def logicals(self) -> Rows:
        _checks.matrix_size("the logical operators", 2 * self.k, 2 * self.n)
        # An operator has X on a qubit just if it anticommutes with Z there.
        bits = np.arange(2 * self.n)
        flips = np.zeros((2 * self.n, (2 * self.n + 7) // 8), np.uint8)
        flips[np.roll(bits, self.n), bits // 8] = 1 << bits % 8
        classes = _maps.rows_of(self.classes(), "errors", flips, 2, True, 1, None)
        return _rows.unpack(classes, 2 * self.k).T

    @lazy
    def dense(self) -> Dense:
        """The same code with dense matrices, which every proof about bursts needs."""
        if is_long(self.n):
            raise BudgetExceededError(
                f"the burst length of a block of {self.n} qubits is out of reach; it can be proved "
                f"for at most {_core.MAX_DENSE_QUBITS}. MarkovDecoder does not need it"
            )
        return Dense(self.n, self.k, self.generators.view)

    def burst_length(self) -> int:
        return self.dense.burst_length()

    def collision(self, length: int) -> list[Rows] | None:
        return self.dense.collision(length)

    def burst_decoder(self, burst: int) -> AnyRowMap:
        return self.dense.burst_decoder(burst)

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        lower, upper, witness = self._code.distance(self._leaders, budget, threads, report)
        return Distance(lower, upper, _rows.unpack(witness, 2 * self.n))

    @lazy
    def light_checks(self) -> _core.LightChecks | None:
        return _core.LightChecks.of_sparse(self._code)
