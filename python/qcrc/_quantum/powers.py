"""The powers of quasi-cyclic codes: how they are drawn, and what they make.

X checks of row `i` commute with Z checks of row `j` if the differences `x[i] - z[j]` are equal in
pairs. Fixing the pairs makes that a linear system modulo a prime lift, whose solutions are drawn at
random. These are the *pair partitions* of Okada and Kasai. With `h` half the columns, column
`u < h` is paired with column `h + (u + s) % h`, where `s` is 0, 1 or 3 by `(j - i) % 3`.
"""

import hashlib
import itertools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _checks

Powers: TypeAlias = NDArray[np.int64]

#: The rows of each array, and so the checks of one kind on each qubit.
ROWS = 3
_PAIR_SHIFTS = 0, 1, 3
#: Lines are drawn in rounds, until enough powers are found. More of either finds shorter codes and
#: fewer cycles, and takes longer.
_LINES, _ROUNDS, _ENOUGH = 1000, 100, 4000


def _random_words(label: str, count: int) -> NDArray[np.uint64]:
    """Saved codes depend on these, and NumPy's own generators may change between its releases."""
    return np.frombuffer(hashlib.shake_128(label.encode()).digest(8 * count), "<u8")


def shuffled(n: int, seed: int) -> NDArray[np.intp]:
    """The qubit at each place."""
    return np.argsort(_random_words(f"order {seed}", n), kind="stable")


def greatest_prime(limit: int) -> int:
    """The greatest prime up to a limit, or 0."""
    return next(filter(_checks.is_prime, range(limit, 1, -1)), 0)


def places(powers: Powers, lift: int) -> NDArray[np.int64]:
    """The places of each check, as a row."""
    shifted = (powers[:, None, :] + np.arange(lift)[:, None]) % lift
    return (shifted + lift * np.arange(powers.shape[1])).reshape(-1, powers.shape[1])


def _solutions(columns: int, lift: int) -> Powers:
    """Pairs of X and Z powers, which span all those that commute in the chosen pairs."""
    import flint

    half, equations = columns // 2, []
    for i, j, u in itertools.product(range(ROWS), range(ROWS), range(half)):
        pair = [u, half + (u + _PAIR_SHIFTS[(j - i) % ROWS]) % half]
        equation = np.zeros((2, ROWS, columns), np.int64)
        equation[0, i, pair], equation[1, j, pair] = [1, -1], [-1, 1]
        equations.append(equation.ravel().tolist())
    basis, count = flint.nmod_mat(equations, lift).nullspace()
    return np.array(basis.tolist(), np.int64).T[:count].reshape(count, 2, ROWS, columns)


def _steps(powers: Powers) -> Powers:
    """A step from row `a` to the next through column `l` moves `t` by this much."""
    return powers - np.roll(powers, -1, axis=-2)


def four_cycles(powers: Powers) -> Powers:
    """Sums that are 0 modulo the lift just where two steps cancel, in a cycle of length 4."""
    first, second = np.triu_indices(powers.shape[-1], 1)
    return (_steps(powers)[..., first] - _steps(powers)[..., second]).reshape(len(powers), -1)


def six_cycles(powers: Powers, lift: int) -> NDArray[np.int64]:
    """For each of some arrays with no cycle of length 4: its cycles of length 6, over `lift`.

    Such a cycle is three steps around the rows that add up to 0, and are not all in one column.
    """
    first, second, third = (_steps(powers) % lift).transpose(1, 0, 2)
    is_step = np.zeros((len(powers), lift), np.bool_)
    np.put_along_axis(is_step, third, True, axis=1)
    needed = (-first[:, :, None] - second[:, None, :]).reshape(
        len(powers), first.shape[1] ** 2
    ) % lift
    return np.asarray(np.take_along_axis(is_step, needed, axis=1).sum(axis=1) - powers.shape[2])


def _without_four_cycles(basis: Powers, lift: int, label: str) -> Powers:
    """Random sums of the basis that have no cycle of length 4, as their coefficients.

    A short code has very few. So each draw `x` stands for a whole line `x + t v`. The sum of a
    possible cycle is linear in `t`, so it rules out one `t`, and any `t` that is left will do.
    """
    words = _random_words(label, (_LINES + 1) * len(basis)) % lift
    points = words.astype(np.int64).reshape(-1, len(basis))
    direction, points = points[0], points[1:]
    sums = four_cycles(basis) % lift
    slopes = direction @ sums % lift
    sums = sums * [pow(-slope, -1, lift) if slope else 1 for slope in slopes.tolist()] % lift
    # Floats are exact here, and multiply far faster.
    roots = (points.astype(np.float64) @ sums).astype(np.int64) % lift
    is_left = np.ones((_LINES, lift), np.bool_)
    np.put_along_axis(is_left, roots[:, slopes != 0], False, axis=1)
    is_good = is_left.any(axis=1) & roots[:, slopes == 0].all(axis=1)
    found: Powers = (points + np.outer(is_left.argmax(axis=1), direction))[is_good] % lift
    return found


def drawn(columns: int, lift: int, seed: int) -> Powers:
    """Pairs of X and Z powers with no cycle of length 4, ordered by their cycles of length 6."""
    basis = _solutions(columns, lift)
    found = np.zeros((0, len(basis)), np.int64)
    for number in range(_ROUNDS):
        if len(found) < _ENOUGH:
            more = _without_four_cycles(basis, lift, f"powers {seed} {number}")
            found = np.vstack([found, more])
    both: Powers = np.tensordot(found, basis, 1)
    # Adding a constant to a row, or to a column of both arrays, only renames checks or places.
    both = both - both[:, :1, :1]
    both = (both - both[..., :1]) % lift
    cycles = six_cycles(both[:, 0], lift) + six_cycles(both[:, 1], lift)
    return both[np.argsort(cycles, kind="stable")]
