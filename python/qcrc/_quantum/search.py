"""The search for the best quantum CRC code of a given size."""

import math
import random
from collections.abc import Iterator
from typing import Literal

from .. import _checks, _core, _progress
from .._classical.divisors import factor_powers
from .._classical.polynomial import Polynomial
from .._errors import warn
from .crc import QuantumCRC, SearchReport

DEFAULT_BUDGET = 1 << 20
#: Word operations spent on distances, for each code of the budget.
_DISTANCE_WORK = {"burst": 256, "distance": 1024}
#: In a search by distance every code's distance is needed, so one counts as this many.
_DISTANCE_COST = 8
#: A code is poor if a random code has twice its distance, and at least this much more. A smaller
#: number would bring the warning to short codes, where no length does much better.
_LEAST_SHORTFALL = 3
#: For a poor code, the lengths up to this far away are searched, each with this budget, until so
#: many better codes are known. Larger numbers find more, and slow the search of a poor size.
_NEARBY, _NEARBY_BUDGET, _NAMED = 6, 1 << 14, 3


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


def _search(
    n: int, k: int, by: str, budget: int, seed: int, threads: int, progress: bool | None
) -> QuantumCRC:
    """`search`, with arguments that have been checked."""
    cost = max(1, n**3 >> 19, n**2 >> 12) * (_DISTANCE_COST if by == "distance" else 1)
    codes = max(1, budget // cost)
    generators, every = _choose_generators(n, k, max(1, min(codes // 32, 2**23 // n**2)), seed)
    packed = [Polynomial(g)._packed() for g in generators]
    total = min(codes, len(generators) << min((n - 1) // 2, n - k))
    with _progress.bar(total, "codes", progress) as report:
        work = _DISTANCE_WORK[by] * budget
        found = _core.search(n, packed, by == "distance", codes, work, seed, threads, report)
    code = QuantumCRC(generators[found.generator], n, found.shifts)
    code._report = SearchReport(
        every and found.exhaustive,
        found.tried,
        found.distance_bounds,
        every and found.best_distance,
        seed,
    )
    return code


def _random_distance(n: int, k: int) -> int:
    """About the distance of a random code: the least weight with more errors than syndromes."""
    weight, errors = 0, 1
    while errors <= 2 ** (n - k):
        weight += 1
        errors += math.comb(n, weight) * 3**weight
    return weight


def _most_distance(code: QuantumCRC) -> int:
    assert code.search_report is not None
    return code.search_report.distance_bounds[1]


def _is_poor(code: QuantumCRC) -> bool:
    distance = _most_distance(code)
    return _random_distance(code.n, code.k) >= distance + max(distance, _LEAST_SHORTFALL)


def _nearby_sizes(n: int, k: int) -> Iterator[tuple[int, int]]:
    """Sizes that have codes, at the rate `k / n` or a little above it. The nearest come first."""
    for length in sorted(range(n - _NEARBY, n + _NEARBY + 1), key=lambda other: abs(other - n)):
        if length != n and 2 <= length <= _core.MAX_SEARCH_QUBITS:
            generators, least = _Generators(length), -(-k * length // n)
            wanted = range(least, min(length, least + _NEARBY))
            if found := next((other for other in wanted if generators.count(length - other)), None):
                yield length, found


def _warn_if_poor(code: QuantumCRC, budget: int, seed: int, threads: int) -> None:
    """Some lengths, such as 100, have only poor generators. Names nearby sizes that do better."""

    def farthest(n: int, k: int) -> QuantumCRC:
        return _search(n, k, "distance", _NEARBY_BUDGET, seed, threads, False)

    # A code may also be poor because it was chosen by burst, or with a small budget.
    if not _is_poor(code) or not _is_poor(farthest(code.n, code.k)):
        return
    distance = _most_distance(code)
    better = []
    for n, k in _nearby_sizes(code.n, code.k):
        if not _is_poor(rival := farthest(n, k)):
            work = _DISTANCE_WORK["burst"] * budget
            proved = rival.distance_bounds(work, threads=threads, progress=False)[0]
            if proved > distance:
                better.append(f"[[{n},{k}]], of distance at least {proved}")
        if len(better) == _NAMED:
            break
    if better:
        warn(
            f"this [[{code.n},{code.k}]] code has a distance of at most {distance}. A search with "
            f'by="distance" finds better codes nearby: {"; ".join(better)}'
        )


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

    Warns:
        UserWarning: If the codes of this size have at most half the distance of a random code,
            and a better one was found at a nearby length. The message names such sizes.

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
    code = _search(n, k, by, budget, seed, count, progress)
    _warn_if_poor(code, budget, seed, count)
    return code
