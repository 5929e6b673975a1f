"""A second method for the distance of a quantum CRC code. It imports nothing from qcrc.

qcrc lists operators that commute with the stabilizer. This meets in the middle on syndromes, which
it takes from the definition: `z` plus `(X^j + X^-j) x` for each shift `j`, modulo `g`.

Cut the circle of qubits into a first half of `h` qubits and the rest. As an operator of weight `w`
is rotated, its weight in the first half changes by at most one at a time and averages `w h / n`, so
some rotation has exactly `floor(w h / n)` there. An operator with no syndrome is thus, up to
rotation, a pair of operators of known weights, one on each half, with equal syndromes.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

_CHUNK = 1 << 20
_FILTER_BITS = 28


class Code:
    """An operator is the integer `x | z << n`."""

    def __init__(self, g: int, n: int, shifts: Sequence[int]) -> None:
        def power(exponent: int) -> int:
            value = 1 << exponent % n
            while value.bit_length() >= g.bit_length():
                value ^= g << (value.bit_length() - g.bit_length())
            return value

        self.n = n
        self.columns = [0] * n + [power(qubit) for qubit in range(n)]
        for qubit, shift in itertools.product(range(n), shifts):
            self.columns[qubit] ^= power(qubit + shift) ^ power(qubit - shift)
        # A generator has Z where X flips its syndrome bit, and X where Z does.
        self._basis: list[int] = []
        for bit in range(g.bit_length() - 1):
            row = sum((self.columns[(i + n) % (2 * n)] >> bit & 1) << i for i in range(2 * n))
            self._basis.append(self._reduced(row))

    def _reduced(self, operator: int) -> int:
        for row in self._basis:
            operator = min(operator, operator ^ row)
        return operator

    def is_logical(self, operator: int) -> bool:
        syndrome = 0
        for bit, column in enumerate(self.columns):
            syndrome ^= column * (operator >> bit & 1)
        return syndrome == 0 and self._reduced(operator) != 0

    def operator(self, qubits: Sequence[int], letters: Sequence[str]) -> int:
        return sum(
            (letter in "XY") << qubit | (letter in "ZY") << (self.n + qubit)
            for qubit, letter in zip(qubits, letters, strict=True)
        )

    def _syndromes(self, supports: NDArray[np.int64]) -> NDArray[np.uint64]:
        """For each set of qubits, the syndromes of its operators, in the order of `product`."""
        x, z = np.array(self.columns, np.uint64).reshape(2, self.n)
        letters, sums = np.stack([x, x ^ z, z], axis=1), np.zeros((len(supports), 1), np.uint64)
        for qubits in supports.T:
            sums = (sums[:, :, None] ^ letters[qubits][:, None, :]).reshape(len(supports), -1)
        return sums

    def _chunks(
        self, half: range, weight: int
    ) -> Iterator[tuple[NDArray[np.int64], NDArray[np.uint64]]]:
        supports = itertools.combinations(half, weight)
        while some := list(itertools.islice(supports, max(1, _CHUNK // 3**weight))):
            array = np.array(some, np.int64).reshape(len(some), weight)
            yield array, self._syndromes(array)

    def _operators_with(
        self, half: range, weight: int, wanted: NDArray[np.uint64]
    ) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        words = list(itertools.product("XYZ", repeat=weight))
        for supports, syndromes in self._chunks(half, weight):
            for row, word in np.argwhere(np.isin(syndromes, wanted)).tolist():
                operator = self.operator(supports[row].tolist(), words[word])
                found.setdefault(int(syndromes[row, word]), []).append(operator)
        return found

    def has_logical(self, weight: int) -> bool:
        """Whether some logical operator has exactly this weight."""

        def slots(syndromes: NDArray[np.uint64]) -> NDArray[np.uint64]:
            return syndromes * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _FILTER_BITS)

        middle = self.n // 2
        first = range(middle), weight * middle // self.n
        second = range(middle, self.n), weight - first[1]
        known = np.sort(np.concatenate([sums.ravel() for _, sums in self._chunks(*first)]))
        # Most syndromes of the second half are turned away by one look-up.
        is_taken = np.zeros(1 << _FILTER_BITS, np.bool_)
        is_taken[slots(known)] = True
        shared = []
        for _, sums in self._chunks(*second):
            maybe = np.sort(sums[is_taken[slots(sums)]])
            shared.append(maybe[known[np.searchsorted(known, maybe) % len(known)] == maybe])
        wanted = np.unique(np.concatenate(shared))
        if len(wanted) == 0:
            return False
        left, right = (self._operators_with(*half, wanted) for half in (first, second))
        return any(self.is_logical(a ^ b) for key in left for a in left[key] for b in right[key])


def confirms(g: int, n: int, shifts: Sequence[int], witness: str) -> bool:
    """Whether a Pauli string is a logical operator, and none is lighter."""
    code = Code(g, n, shifts)
    weight = n - witness.count("I")
    return code.is_logical(code.operator(range(n), witness)) and not any(
        code.has_logical(lighter) for lighter in range(1, weight)
    )
