"""Short patterns of hits: how often they occur in some errors, and how often a channel gives them.

A *pattern* is a run of hits, with a number of clean qubits before it and after it. In `..XZ...Y`,
the pattern `11` occurs once, `1` occurs three times, and `010` never, since the row ends at the Y.
The counts of `1` and `11` give p and μ. The longer patterns show a hidden state, or that no
two-state chain fits.

A channel is a *point* here: an array of the four parameters of a `GilbertElliottChannel`, and then
the odds of X, Y and Z.
"""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._rows import Rows

Reals: TypeAlias = NDArray[np.float64]
#: Points along the last axis. They are complex where a derivative is taken.
Points: TypeAlias = NDArray[Any]

#: The longest run of hits that is told from longer ones. Each further length slows the counting.
_LONGEST_RUN = 64
#: The columns of `count_states`.
STATE_COUNTS = 4


class Pattern(NamedTuple):
    before: int
    hits: int
    after: int


@functools.cache
def patterns(n: int) -> list[Pattern]:
    """Runs of hits, gaps after a hit and lone hits, at the lengths 1, 2, 3, 4, 6, 8, 12, …"""
    doubling = [1 << power for power in range(n.bit_length())]
    lengths = sorted(doubling + [3 * length for length in doubling])
    found = [Pattern(0, length, 0) for length in lengths[1:] if length <= _LONGEST_RUN]
    found += [Pattern(0, 1, length) for length in lengths]
    found += [Pattern(length, 1, length) for length in doubling]
    return [pattern for pattern in found if sum(pattern) <= n]


def count(letters: Rows) -> Reals:
    """For each error, its X, Y and Z, its neighbours with one letter, and then each pattern.

    `letters` has a row for each error, with 0 for I, 1 for X, 2 for Z and 3 for Y.
    """
    shots, n = letters.shape
    # All the hits of all the rows, in one list.
    places = np.flatnonzero(letters != 0)
    letter, (shot, qubit) = letters.ravel()[places], np.divmod(places, n)
    before = np.minimum(np.diff(places, prepend=-1) - 1, qubit)
    after = np.minimum(np.diff(places, append=shots * n) - 1, n - 1 - qubit)
    # The hits of a run so far, which is 1 at a hit that starts one.
    index = np.arange(len(places))
    run = 1 + index - np.maximum.accumulate(np.where((before > 0) | (qubit == 0), index, 0))

    matches = [letter == 1, letter == 3, letter == 2, (run > 1) & (letter == np.roll(letter, 1))]
    matches += [
        (before >= pattern.before) & (run >= pattern.hits) & (after >= pattern.after)
        for pattern in patterns(n)
    ]
    return np.array([np.bincount(shot[each], minlength=shots) for each in matches], np.float64).T


def count_states(letters: Rows, is_bad: Rows) -> Reals:
    """For each error, its bad qubits: all, the hit ones, those after a bad one, those at the ends.

    With the letters, these fix the probability of an error and its states, so nothing else about a
    shot can tell one point from another.
    """
    found = is_bad, is_bad & (letters != 0), is_bad[:, 1:] & is_bad[:, :-1], is_bad[:, [0, -1]]
    return np.array([each.sum(axis=1, dtype=np.uint32) for each in found], np.float64).T


def expected(points: Points, n: int) -> Points:
    """The means of `count` and then of `count_states`, under each of some points."""
    hit, (to_bad, to_good), odds = points[:, :2], points[:, 2:4].T, points[:, 4:]
    moves = np.array([[1 - to_bad, to_bad], [to_good, 1 - to_good]]).transpose(2, 0, 1)
    start = (np.array([to_good, to_bad]) / (to_bad + to_good)).T[:, None]

    @functools.cache
    def steps(is_hit: bool, length: int) -> Points:
        """From state to state, the probability that so many qubits are all hit, or all clean."""
        if length > 1:
            return steps(is_hit, length // 2) @ steps(is_hit, length - length // 2)
        return (hit if is_hit else 1 - hit)[:, :, None] * moves if length else np.eye(2)

    def mean(pattern: Pattern) -> Points:
        ends = start @ steps(False, pattern.before) @ steps(True, pattern.hits)
        total: Points = (ends @ steps(False, pattern.after)).sum(axis=(1, 2))
        return total * (n + 1 - sum(pattern))

    shares = (odds / odds.sum(axis=1, keepdims=True)).T
    alike = mean(Pattern(0, 2, 0)) * (shares**2).sum(axis=0)
    bad = start[:, 0, 1]
    states = n * bad, n * bad * hit[:, 1], (n - 1) * bad * (1 - to_good), 2 * bad
    return np.array([*(mean(Pattern(0, 1, 0)) * shares), alike, *map(mean, patterns(n)), *states]).T
