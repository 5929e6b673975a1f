"""Quasi-cyclic CSS codes, which get better as they get longer."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _rows
from .._value import digest
from . import generators, ones, powers, symplectic
from .generators import Written
from .ones import Ones
from .powers import Powers
from .sparse import Sparse
from .stabilizer import StabilizerCode

#: For each number of columns, a lift from which on a design succeeds. Shorter ones may.
_SAFE_LIFTS = {8: 23, 10: 37, 12: 59, 14: 79, 16: 101, 18: 127, 20: 149, 22: 179, 24: 211}
#: A design has so many more logical qubits than its nominal rate gives, from dependent checks.
SPARE_QUBITS = 4
#: A lighter logical operator would cause most of a code's failures.
_LEAST_DISTANCE = 8
#: The most powers whose distance is sought, and the word operations for each. More find a greater
#: distance, and take longer.
_CANDIDATES, _PROOF_BUDGET = 16, 3 * 10**8


def _rate(columns: int) -> float:
    """A design's rate is just above this."""
    return (columns - 2 * powers.ROWS) / columns


def _too_short(max_n: int, rate: float, columns: int) -> ValueError:
    safe = columns * _SAFE_LIFTS[columns]
    fixes = [f"max_n = {safe} would do" if safe > max_n else "try another seed"]
    fits = [own for own, lift in _SAFE_LIFTS.items() if own * lift <= max_n and own < columns]
    if fits:
        fixes.append(f"rate = {math.floor(1000 * _rate(fits[-1])) / 1000} at this length")
    return ValueError(
        f"no good quasi-cyclic code of rate {rate} was found with at most {max_n} qubits; "
        f"{', or '.join(fixes)}. For a short code, use search"
    )


def _checked(name: str, value: object, lift: int) -> Powers:
    array = _rows.integers(name, value, 2)
    if array.size == 0 or array.shape[1] > ones.MAX_WEIGHT:
        raise ValueError(
            f"{name} must have one or more rows, and 1 to {ones.MAX_WEIGHT} columns; "
            f"got shape {array.shape}"
        )
    if (is_bad := (array < 0) | (array >= lift)).any():
        row, column = np.argwhere(is_bad)[0]
        raise ValueError(
            f"{name}[{row}, {column}] is {array[row, column]}; "
            f"expected a power from 0 to {lift - 1}"
        )
    checked = array.astype(np.int64)
    checked.flags.writeable = False
    return checked


class QuasiCyclicCode(StabilizerCode):
    """A long CSS code with light checks, whose matrices are made of shifted identity matrices.

    Each kind of check has an array of *powers* with `L` columns, and `n` is `L * lift`. X check
    `i * lift + t` acts on the places `l * lift + (t + x_powers[i][l]) % lift`, one for each `l`.
    The Z checks follow, and are made in the same way. The places are shuffled to give the qubits,
    so that a burst is spread over many checks. Some checks are dependent, and all are kept.

    Below a threshold of noise, a longer code of this kind fails less often. `design` finds good
    powers by the pair partitions of Okada and Kasai (arXiv:2607.14091).

    Args:
        x_powers: The powers of the X checks, each from 0 to `lift - 1`.
        z_powers: Those of the Z checks, with as many columns.
        lift: The size of each identity matrix.
        seed: The seed that chooses the order of the qubits.

    Raises:
        ValueError: If two checks do not commute, which the message names. Also for a power out of
            range, or for over 16,384 qubits.

    >>> code = QuasiCyclicCode([[0, 1, 2, 4]], [[0, 1, 4, 1]], lift=5)
    >>> code.n, code.k, code.distance()
    (20, 10, 2)
    """

    def __init__(
        self, x_powers: ArrayLike, z_powers: ArrayLike, lift: int, *, seed: int = 0
    ) -> None:
        self._lift = lift = _checks.integer("lift", lift, 1, _core.MAX_SPARSE_QUBITS)
        self._seed = _checks.integer("seed", seed, 0, 2**64 - 1)
        x, z = self._powers = (
            _checked("x_powers", x_powers, lift),
            _checked("z_powers", z_powers, lift),
        )
        if x.shape[1] != z.shape[1]:
            raise ValueError(
                "x_powers and z_powers must have as many columns; "
                f"got {x.shape[1]} and {z.shape[1]}"
            )
        n = x.shape[1] * lift
        symplectic.check_size((len(x) + len(z)) * lift, n, 2)
        qubits = powers.shuffled(n, self._seed)
        rows = ones.diagonal(
            *(Ones.of_rows(list(qubits[powers.places(own, lift)]), n) for own in (x, z))
        )
        if clash := generators.first_clash(rows, 2):
            first, second = clash[0], clash[1] - len(x) * lift
            raise ValueError(
                f"X check {first} and Z check {second} do not commute: the differences "
                f"x_powers[{first // lift}] - z_powers[{second // lift}] must be equal in pairs, "
                f"modulo {lift}"
            )
        given = generators.sparse(Written(rows, 2))
        # Adding 1 to every t maps the code to itself, and each place to the next of its column.
        leaders = np.empty(n, np.intp)
        leaders[qubits] = np.repeat(qubits.reshape(-1, lift).min(axis=1), lift)
        self._start(Sparse(given, leaders.tolist()), given.negative, given.redundancy)

    @classmethod
    def design(
        cls, max_n: int, rate: float, *, seed: int = 0, threads: int | None = None
    ) -> QuasiCyclicCode:
        """A good code with `n <= max_n` and `k / n >= rate`, which is found in a few seconds.

        Its checks act on `L` qubits, where `L` is the least even number from 8 to 24 for which the
        rate of about `1 - 6 / L` is enough. The lift is the greatest prime that fits. Of the powers
        with the fewest short cycles, the design keeps those with the greatest proved distance. That
        is at least 8, and `distance_bounds()` gives it.

        Args:
            max_n: The most qubits, up to 16,384.
            rate: The least `k / n`, up to 3/4. Below 1/4 the code is that for 1/4.
            seed: The seed that chooses the powers. One seed gives one code.
            threads: The number of threads. By default, one for each core.

        Raises:
            ValueError: For a number out of range, or if no good code is as short as `max_n`. The
                message then names a length and a rate that would do.

        >>> code = QuasiCyclicCode.design(max_n=350, rate=0.25)
        >>> code.n, code.k, code.distance()
        (344, 90, 12)
        """
        max_n = _checks.integer("max_n", max_n, 1, _core.MAX_SPARSE_QUBITS)
        rate, seed = _checks.probability("rate", rate), _checks.integer("seed", seed, 0, 2**64 - 1)
        threads = _checks.threads(threads)
        if rate > _rate(max(_SAFE_LIFTS)):
            raise ValueError(f"rate must be at most 0.75 for a quasi-cyclic code; got {rate}")
        columns = next(own for own in _SAFE_LIFTS if _rate(own) >= rate)
        lift = powers.greatest_prime(max_n // columns)
        best, proved = None, _LEAST_DISTANCE - 1
        for x, z in powers.drawn(columns, lift, seed)[:_CANDIDATES] if lift > columns else ():
            code = cls(x, z, lift)
            lower, upper = code.distance_bounds(_PROOF_BUDGET, threads=threads, progress=False)
            best, proved = (code, lower) if lower > proved else (best, proved)
            if lower < upper:
                break  # No other code could be proved to be better.
        if best is None:
            raise _too_short(max_n, rate, columns)
        return best

    @property
    def x_powers(self) -> NDArray[np.int64]:
        """The powers of the X checks, as a read-only array."""
        return self._powers[0]

    @property
    def z_powers(self) -> NDArray[np.int64]:
        """The powers of the Z checks, as a read-only array."""
        return self._powers[1]

    @property
    def lift(self) -> int:
        """The size of each identity matrix."""
        return self._lift

    @property
    def seed(self) -> int:
        """The seed that chose the order of the qubits."""
        return self._seed

    @property
    def _label(self) -> str:
        return "quasi-cyclic " + digest(repr(self._key()))[:32]

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        x, z = (own.tolist() for own in self._powers)
        return "QuasiCyclicCode", {
            "x_powers": x,
            "z_powers": z,
            "lift": self._lift,
            "seed": self._seed,
        }

    def _key(self) -> object:
        return *(tuple(map(tuple, own.tolist())) for own in self._powers), self._lift, self._seed

    def __repr__(self) -> str:
        return f"<QuasiCyclicCode [[{self.n},{self.k}]] of lift {self._lift}>"
