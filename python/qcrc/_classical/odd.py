"""CRC codes over an odd prime, with the methods of `_core.Crc`. Correct rather than tuned."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _fields
from .._maps import NumpyRowMap
from .._rows import Flags
from .polynomial import Polynomial

Values = NDArray[np.int64]

#: The rank of a few columns takes about as long as this many look-ups in Rust.
_RANK_COST = 5000


def _size(pair: tuple[Any, Any]) -> int:
    """Orders pairs by their top term: twice its degree, plus 1 if it is on the second side."""
    return int(max(2 * pair[0].degree(), 2 * pair[1].degree() + 1))


class OddCrc:
    def __init__(self, g: Polynomial, n: int) -> None:
        self._g, self._n, self._r, self._p = g, n, g.degree, g.p
        self._terms = g.coefficients.astype(np.int64)

    def burst_length(self) -> int:
        """As for p = 2: follows a reduced basis of `{(a, c): a = X^d c mod g}` along `d`."""
        g = self._g._flint()
        first, second = (g**0, g**0), (g, g * 0)
        burst, d = self._r // 2, 0
        while burst > 0 and d + burst < self._n:
            d += 1
            if second[1][0] == 0:
                first, second = second, first
            factor = first[1][0] / second[1][0]
            first = first[0] - second[0] * factor, (first[1] - second[1] * factor).right_shift(1)
            second = second[0].left_shift(1), second[1]
            while True:
                first, second = sorted((first, second), key=_size)
                side = _size(first) % 2
                if side != _size(second) % 2:
                    break
                quotient = second[side] // first[side]
                second = second[0] - quotient * first[0], second[1] - quotient * first[1]
            if d >= burst:
                burst = min(burst, _size(first) // 2)
        return burst

    def passes_rank_test(self) -> bool:
        r, k = self._r, self._n - self._r
        padded = np.pad(self._terms, k + 1)
        for j in range((k + 1) // 2):
            rows, columns = np.ogrid[: j + 1, : j + 1 + r % 2]
            if _fields.rank(padded[k + 1 + r // 2 + columns - rows], self._p) <= j:
                return False
        return True

    def distance(self, budget: int) -> tuple[int, int]:
        """Bounds on the fewest dependent columns. A shift makes column 0 one of them."""
        columns = self._g._powers(Polynomial(1, self._p), self._n).T
        upper = int(np.count_nonzero(self._terms))
        for weight in range(2, upper):
            for others in itertools.combinations(range(1, self._n), weight - 1):
                budget -= _RANK_COST
                if budget < 0:
                    return weight, upper
                if _fields.rank(columns[[0, *others]], self._p) < weight:
                    return weight, weight
        return upper, upper

    def _remainders(self, words: Values) -> Values:
        r, p, rest = self._r, self._p, words.copy()
        monic = self._terms * pow(int(self._terms[-1]), -1, p)
        for top in range(self._n - 1, r - 1, -1):
            rest[:, top - r : top + 1] -= rest[:, top, None] % p * monic
        return rest[:, :r] % p

    def syndromes(self) -> NumpyRowMap:
        return NumpyRowMap(self._n, self._r, lambda words: (self._remainders(words), True))

    def encoder(self) -> NumpyRowMap:
        def encode(messages: Values) -> tuple[Values, bool]:
            words = np.pad(messages, ((0, 0), (self._r, 0)))
            words[:, : self._r] = -self._remainders(words) % self._p
            return words, True

        return NumpyRowMap(self._n - self._r, self._n, encode)

    def corrector(self, burst: int, cyclic: bool) -> NumpyRowMap:
        n, p = self._n, self._p
        unit = self._terms * pow(int(self._terms[0]), -1, p)

        def correct(words: Values) -> tuple[Values, Flags]:
            trap = np.pad(self._remainders(words), ((0, 0), (0, 1)))
            ok = np.zeros(len(words), np.bool_)
            for start in range(n if cyclic else n - burst + 1):
                caught = np.flatnonzero(~(ok | trap[:, burst:].any(axis=1)))
                if caught.size:
                    words[np.ix_(caught, np.arange(start, start + burst) % n)] -= trap[
                        caught, :burst
                    ]
                    ok[caught] = True
                    if ok.all():
                        break
                # Multiply by X^-1: clear the constant term with g, and shift down.
                trap = np.roll((trap - trap[:, :1] * unit) % p, -1, axis=1)
            return words % p, ok

        return NumpyRowMap(n, n, correct)
