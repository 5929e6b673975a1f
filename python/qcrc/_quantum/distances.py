"""The methods of `StabilizerCode` that find its distance."""

from typing import Any

from .. import _checks, _progress
from .._errors import BudgetExceededError
from . import notation
from .engines import Distance, Engine

#: Word operations: a few seconds.
DISTANCE_BUDGET = 2 * 10**9


class Distances:
    _engine: Engine

    def _distance(self, budget: int, threads: int | None, progress: bool | None) -> Distance:
        budget, count = min(_checks.integer("budget", budget, 1), 2**63), _checks.threads(threads)
        with _progress.bar(budget, "operations", progress) as report:
            return self._engine.distance(budget, count, report)

    def _settled(self, budget: int, threads: int | None, progress: bool | None) -> Distance:
        found = self._distance(budget, threads, progress)
        if found.lower < found.upper:
            raise BudgetExceededError(
                f"a budget of {budget} gives only a partial answer: the distance lies between "
                f"{found.lower} and {found.upper}; raise budget, or use distance_bounds()"
            )
        return found

    def distance_bounds(
        self,
        budget: int = DISTANCE_BUDGET,
        *,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> tuple[int, int]:
        """Proved `(lower, upper)` bounds on the distance.

        Args:
            budget: As in `distance`.
            threads: As in `distance`.
            progress: As in `distance`.

        Raises:
            ValueError: If `budget` is below 1. If the budget runs out, you get the bounds so far.

        >>> QuantumCRC(0x133EBB47, n=35, shifts=[2, 5, 7, 10, 12, 14, 15]).distance_bounds(100)
        (5, 6)
        """
        return self._distance(budget, threads, progress)[:2]

    def distance(
        self,
        budget: int = DISTANCE_BUDGET,
        *,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> int:
        """The least weight of a logical operator.

        Args:
            budget: About the most word operations to spend. The default takes a few seconds.
            threads: The number of threads. By default, one for each core. The result is the same
                for any number.
            progress: Whether to show a progress bar. By default, a terminal or a notebook shows
                one.

        Raises:
            BudgetExceededError: If `budget` does not settle the distance. The message has the
                bounds found.

        >>> QuantumCRC.interleaved(m=5, c=1, k=7).distance()
        3
        """
        return self._settled(budget, threads, progress).upper

    def lightest_logical(
        self,
        budget: int = DISTANCE_BUDGET,
        *,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Any:
        """A logical operator whose weight is the distance: a string, or a row over an odd prime.

        Args:
            budget: As in `distance`.
            threads: As in `distance`.
            progress: As in `distance`.

        Raises:
            BudgetExceededError: If `budget` does not settle the distance.

        >>> StabilizerCode(["ZZI", "IZZ"]).lightest_logical().count("Z")
        1
        """
        witness = self._settled(budget, threads, progress).witness
        return notation.pauli_result(witness, self._engine.p)
