"""The search for the best quantum CRC code of a given size."""

import random

from .. import _checks, _core, _progress
from .._classical.divisors import factor_powers
from .._classical.polynomial import Polynomial
from .crc import QuantumCRC, SearchReport

DEFAULT_BUDGET = 1 << 20
#: Word operations spent on distances, for each code of the budget.
_DISTANCE_WORK = 256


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
    budget: int = DEFAULT_BUDGET,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> QuantumCRC:
    """The best `[[n, k]]` quantum CRC code found: by burst length, then by distance.

    It tries every divisor `g` with every set of shifts if those are at most `budget` codes, and
    otherwise a seeded sample. Past `n = 64` a code counts as several. The result's `search_report`
    says which it was, and whether the comparison of distances was complete.

    >>> code = search(15, 6)
    >>> code.burst_length, code.search_report.exhaustive
    (2, True)
    """
    n = _checks.integer("n", n, 2, _core.MAX_SEARCH_QUBITS)
    k, budget = _checks.integer("k", k, 1), _checks.integer("budget", budget, 1, 2**50)
    if k >= n:
        raise ValueError(f"k must be below n = {n}; got {k}")
    seed, count = _checks.seed(seed), _checks.threads(threads)
    codes = max(1, budget // max(1, n**3 >> 19, n**2 >> 12))
    generators, every = _choose_generators(n, k, max(1, min(codes // 32, 2**23 // n**2)), seed)
    packed = [Polynomial(g)._packed() for g in generators]
    total = min(codes, len(generators) << min((n - 1) // 2, n - k))
    with _progress.bar(total, "codes", progress) as report:
        index, shifts, _, bounds, tried, exhaustive, best_distance = _core.search(
            n, packed, (codes, _DISTANCE_WORK * budget), seed, count, report
        )
    code = QuantumCRC(generators[index], n, shifts)
    code._report = SearchReport(every and exhaustive, tried, bounds, best_distance, seed)
    return code
