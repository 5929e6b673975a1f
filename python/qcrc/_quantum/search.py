"""The search for the best quantum CRC code of a given size."""

import random
from typing import Literal

from .. import _checks, _core, _progress
from .._classical.divisors import factor_powers
from .._classical.polynomial import Polynomial
from .crc import QuantumCRC, SearchReport

DEFAULT_BUDGET = 1 << 20
#: Word operations spent on distances, for each code of the budget.
_DISTANCE_WORK = {"burst": 256, "distance": 1024}
#: In a search by distance every code's distance is needed, so one counts as this many.
_DISTANCE_COST = 8


class _Generators:
    """The divisors of `X^n + 1`, counted and numbered within each degree."""

    def __init__(self, n: int) -> None:
        self._factors = factor_powers(n, 2)
        # Entry [i][d] counts the products of degree d of the first i factors' powers.
        self._ways = [[1] + [0] * n]
        for powers in self._factors:
            degrees, last = [power.degree for power in powers], self._ways[-1]
            self._ways.append([sum(last[d - e] for e in degrees if e <= d) for d in range(n + 1)])

    def count(self, degree: int) -> int:
        return self._ways[-1][degree]

    def get(self, degree: int, index: int) -> Polynomial:
        g = Polynomial(1)
        for powers, ways in zip(self._factors[::-1], self._ways[-2::-1], strict=True):
            for power in powers:
                if index < ways[degree - power.degree]:
                    g, degree = g * power, degree - power.degree
                    break
                index -= ways[degree - power.degree]
        return g


def _choose_generators(n: int, k: int, most: int, seed: int) -> tuple[list[int], bool]:
    """At most `most` generators, and whether they are all of them up to mirror images."""
    generators = _Generators(n)
    count = generators.count(n - k)
    if count == 0:
        possible = [other for other in range(1, n) if generators.count(n - other)]
        nearest = sorted(sorted(possible, key=lambda other: abs(other - k))[:8])
        raise ValueError(
            f"there is no [[{n},{k}]] quantum CRC code: X^{n}+1 has no divisor of degree {n - k}. "
            f"The nearest k that work for n = {n} are {', '.join(map(str, nearest))}"
        )
    draw = random.Random(seed)
    indices = range(count) if count <= most else {draw.randrange(count) for _ in range(most)}
    chosen = (int(generators.get(n - k, index)) for index in indices)
    # Reversing g reverses the qubits, which keeps the burst length and the distance.
    return sorted({min(g, int(f"{g:b}"[::-1], 2)) for g in chosen}), count <= most


def search(
    n: int,
    k: int,
    *,
    by: Literal["burst", "distance"] = "burst",
    budget: int = DEFAULT_BUDGET,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> QuantumCRC:
    """The best `[[n, k]]` quantum CRC code found.

    If the budget allows, the search tries every divisor `g` with every set of shifts. Otherwise it
    tries a seeded sample, in which most codes have many shifts. Budgets count work, so the result
    is the same on any machine.

    Args:
        n: The number of qubits.
        k: The number of logical qubits. `X^n + 1` must have a divisor of degree `n - k`.
        by: `"burst"` ranks by burst length and then by distance, and `"distance"` ranks by distance
            first.
        budget: The most codes to try. Past `n = 64`, or by distance, a code counts as several.
        seed: The seed that chooses the sample.
        threads: The number of threads. By default, one for each core.
        progress: Whether to show a progress bar. By default, a terminal or a notebook shows one.

    Returns:
        The code. Its `search_report` says how far the search went, and what it proved.

    Raises:
        ValueError: If there is no such code. The message gives the nearest `k` that work.

    >>> code = search(15, 6)
    >>> code.burst_length, code.search_report.exhaustive
    (2, True)
    >>> search(27, 3).distance(), search(27, 3, by="distance").distance()
    (3, 7)
    """
    n = _checks.integer("n", n, 2, _core.MAX_SEARCH_QUBITS)
    k, budget = _checks.integer("k", k, 1), _checks.integer("budget", budget, 1, 2**50)
    if k >= n:
        raise ValueError(f"k must be below n = {n}; got {k}")
    seed, count = _checks.seed(seed), _checks.threads(threads)
    if not isinstance(by, str) or by not in _DISTANCE_WORK:
        raise ValueError(f"by must be 'burst' or 'distance'; got {_checks.shown(by)}")
    cost = max(1, n**3 >> 19, n**2 >> 12) * (_DISTANCE_COST if by == "distance" else 1)
    codes = max(1, budget // cost)
    generators, every = _choose_generators(n, k, max(1, min(codes // 32, 2**23 // n**2)), seed)
    packed = [Polynomial(g)._packed() for g in generators]
    total = min(codes, len(generators) << min((n - 1) // 2, n - k))
    with _progress.bar(total, "codes", progress) as report:
        work = _DISTANCE_WORK[by] * budget
        found = _core.search(n, packed, by == "distance", codes, work, seed, count, report)
    code = QuantumCRC(generators[found.generator], n, found.shifts)
    code._report = SearchReport(
        every and found.exhaustive,
        found.tried,
        found.distance_bounds,
        every and found.best_distance,
        seed,
    )
    return code
