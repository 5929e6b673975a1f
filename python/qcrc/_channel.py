"""The channels: a two-state chain along the qubits decides which are hit."""

import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _checks, _core, _rows
from ._rows import Rows
from ._value import Value

Bias: TypeAlias = tuple[float, float, float]
UNBIASED: Bias = (1, 1, 1)
#: The parameters of a `GilbertElliottChannel`, in the order of its arguments.
HIDDEN = ("p_good", "p_bad", "good_to_bad", "bad_to_good")
#: From the number of a seed's shot and a count, to the rows of that many shots from there on.
Draw: TypeAlias = Callable[[int, int], Rows]


def _checked_bias(bias: object) -> Bias:
    wanted = "bias must be three numbers, the odds of X, Y and Z"
    if not isinstance(bias, Iterable) or isinstance(bias, str | bytes | dict | set):
        raise TypeError(f"{wanted}; got {_checks.shown(bias)}")
    odds = list(bias)
    if any(isinstance(value, bool) or not isinstance(value, numbers.Real) for value in odds):
        raise TypeError(f"{wanted}; got {_checks.shown(bias)}")
    if len(odds) != 3 or not all(0 <= value < 1e300 for value in odds) or not any(odds):
        raise ValueError(f"{wanted}: finite, not negative and not all 0; got {_checks.shown(bias)}")
    x, y, z = (abs(float(value)) for value in odds)
    return (1.0, 1.0, 1.0) if x == y == z else (x, y, z)


class States(NamedTuple):
    """A chain with a good state and a bad one. Each pair is for those two, in that order."""

    #: The probability that any one qubit is in the bad state.
    bad: float
    #: The probability that the next qubit is in the bad state, and that this one is hit.
    to_bad: tuple[float, float]
    hit: tuple[float, float]


class Channel(Value):
    """What the two-state channels share."""

    #: As in an `ErasureChannel`, this has no erasures and is its own noise.
    _erasure: None = None
    _model: _core.Channel
    _bias: Bias
    _states: States
    #: The constructor's arguments but for the bias.
    _chain: dict[str, float]

    @property
    def p(self) -> float:
        """The probability that any one qubit is hit."""
        raise NotImplementedError

    @property
    def bias(self) -> Bias:
        """The odds of X, Y and Z in a hit."""
        return self._bias

    @property
    def _shares(self) -> Bias:
        x, y, z = (odds / math.fsum(self._bias) for odds in self._bias)
        return x, y, z

    @property
    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments, with a bias only if there is one."""
        return {**self._chain, **({} if self._bias == UNBIASED else {"bias": self._bias})}

    @property
    def _metadata(self) -> dict[str, Any]:
        """What results say of the channel: its arguments, and the rate that every plot needs."""
        return {"p": self.p, **self._arguments}

    @property
    def _noise(self) -> "Channel":
        return self

    @property
    def _touched(self) -> float:
        """The probability that anything happens to a qubit."""
        return self.p

    def _drawer(self, n: int, seed: int, threads: int) -> Draw:
        """Draws packed errors. The sampler's tables are built once, for all its calls."""
        sampler = _core.Sampler(self._model, n, seed)

        def draw(first: int, count: int) -> Rows:
            rows = np.empty((count, (2 * n + 7) // 8), np.uint8)
            sampler.fill(first, rows.ravel(), True, threads)
            return rows

        return draw

    def sample(
        self,
        n: int,
        shots: int | float,
        seed: int | None = None,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        out: Rows | None = None,
    ) -> Rows:
        """Errors on `n` qubits, one Pauli row for each shot.

        These are the errors that `simulate` draws with the same seed, and a shorter sample is a
        prefix of a longer one.

        Args:
            n: The number of qubits.
            shots: The number of errors.
            seed: The seed that chooses the errors. By default a new seed is drawn.
            bit_packed: Whether to pack the rows, as in Stim.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array to fill and return.

        Returns:
            Shape `(shots, 2n)`, or packed. Each row has the X part and then the Z part.

        Raises:
            ValueError: For a number out of range, or an `out` of the wrong shape.

        >>> MarkovChannel(0.03, 0.5).sample(35, shots=1000, seed=1).shape
        (1000, 70)
        """
        n = _checks.integer("n", n, 1, _core.MAX_QUBITS)
        count = _checks.integer("shots", shots, 0, _core.MAX_SHOTS)
        packed = _checks.flag("bit_packed", bit_packed)
        sampler = _core.Sampler(self._model, n, _checks.seed(seed))
        [errors] = _rows.outputs(out, ((count, (2 * n + 7) // 8 if packed else 2 * n), np.uint8))
        sampler.fill(0, errors.ravel(), packed, _checks.threads(threads))
        return errors


class MarkovChannel(Channel):
    """Pauli noise that comes in bursts: the paper's channel.

    A *hit* is an X, Y or Z error on one qubit. Qubit 0 is hit with probability `p`. Each later
    qubit is hit with probability `(1 - mu) p` if the qubit before it is clean, and with probability
    `(1 - mu) p + mu` if that qubit was hit. So every qubit is hit with probability `p`, and two
    qubits `d` apart have correlation `mu ** d`. The chain does not wrap around the end of the code.

    Args:
        p: The probability that a qubit is hit.
        mu: The correlation of neighbouring qubits, from 0 to 1.
        bias: The odds of X, Y and Z in a hit. Any of them may be 0. For one seed, the bias changes
            the letters and not where the hits are.

    Raises:
        ValueError: For a number outside its range.

    >>> MarkovChannel(p=0.03, mu=0.5)
    MarkovChannel(p=0.03, mu=0.5)
    >>> MarkovChannel(p=0.03, mu=0.5, bias=(1, 1, 100)).bias
    (1.0, 1.0, 100.0)
    """

    def __init__(self, p: float, mu: float = 0.0, *, bias: Bias = UNBIASED) -> None:
        self._chain = {"p": _checks.probability("p", p), "mu": _checks.probability("mu", mu)}
        self._bias = _checked_bias(bias)
        self._model = _core.Channel.markov(self.p, self.mu, self._shares)
        begin = (1 - self.mu) * self.p
        self._states = States(self.p, (begin, begin + self.mu), (0, 1))

    @property
    def p(self) -> float:
        """The probability that a qubit is hit."""
        return self._chain["p"]

    @property
    def mu(self) -> float:
        """The correlation of neighbouring qubits."""
        return self._chain["mu"]

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "MarkovChannel", self._arguments


class GilbertElliottChannel(Channel):
    """Pauli noise from a hidden chain with a good state and a bad one.

    A *hit* is an X, Y or Z error on one qubit. A Markov chain gives each qubit a state, and the
    state gives the probability that the qubit is hit. The chain starts in its stationary state. A
    bad stretch lasts `1 / bad_to_good` qubits on average. `MarkovChannel` is the case `p_good=0`,
    `p_bad=1`.

    Args:
        p_good: The probability of a hit in the good state.
        p_bad: The probability of a hit in the bad state.
        good_to_bad: The probability that a bad qubit follows a good one.
        bad_to_good: The probability that a good qubit follows a bad one.
        bias: The odds of X, Y and Z in a hit. Any of them may be 0.

    Raises:
        ValueError: For a number outside its range, or if the chain can never move.

    >>> channel = GilbertElliottChannel(p_good=1e-3, p_bad=0.5, good_to_bad=0.01, bad_to_good=0.2)
    >>> round(channel.p, 4)
    0.0248
    """

    def __init__(
        self,
        p_good: float,
        p_bad: float,
        good_to_bad: float,
        bad_to_good: float,
        *,
        bias: Bias = UNBIASED,
    ) -> None:
        given = zip(HIDDEN, (p_good, p_bad, good_to_bad, bad_to_good), strict=True)
        self._chain = {name: _checks.probability(name, value) for name, value in given}
        if self.good_to_bad == self.bad_to_good == 0:
            raise ValueError(
                "good_to_bad and bad_to_good are both 0, so the chain has no unique "
                "stationary state"
            )
        self._bias = _checked_bias(bias)
        self._model = _core.Channel.gilbert_elliott(
            (self.p_good, self.p_bad), (self.good_to_bad, self.bad_to_good), self._shares
        )
        bad = self.good_to_bad / (self.good_to_bad + self.bad_to_good)
        to_bad = self.good_to_bad, 1 - self.bad_to_good
        self._states = States(bad, to_bad, (self.p_good, self.p_bad))

    @property
    def p_good(self) -> float:
        """The probability of a hit in the good state."""
        return self._chain["p_good"]

    @property
    def p_bad(self) -> float:
        """The probability of a hit in the bad state."""
        return self._chain["p_bad"]

    @property
    def good_to_bad(self) -> float:
        """The probability that a bad qubit follows a good one."""
        return self._chain["good_to_bad"]

    @property
    def bad_to_good(self) -> float:
        """The probability that a good qubit follows a bad one."""
        return self._chain["bad_to_good"]

    @property
    def p(self) -> float:
        """The probability that any one qubit is hit."""
        hits = self.bad_to_good * self.p_good + self.good_to_bad * self.p_bad
        return min(1.0, hits / (self.bad_to_good + self.good_to_bad))

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "GilbertElliottChannel", self._arguments
