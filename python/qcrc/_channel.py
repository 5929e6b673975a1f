"""The Markov depolarizing channel."""

from typing import Any

import numpy as np

from . import _checks, _core
from ._rows import Rows
from ._value import Value


class MarkovChannel(Value):
    """Depolarizing noise in which hits cluster.

    Qubit 0 is hit with probability `p`. After a clean qubit the next is hit with probability
    `(1 - mu) p`, and after a hit one with `(1 - mu) p + mu`. So every qubit is hit with probability
    `p`, and two qubits `d` apart have correlation `mu ** d`. A hit is X, Y or Z with equal
    probability. The chain does not wrap.

    >>> MarkovChannel(p=0.03, mu=0.5)
    MarkovChannel(p=0.03, mu=0.5)
    """

    def __init__(self, p: float, mu: float = 0.0) -> None:
        self._p, self._mu = _checks.probability("p", p), _checks.probability("mu", mu)
        self._model = _core.Channel(self._p, self._mu)

    @property
    def p(self) -> float:
        """The probability that a qubit is hit."""
        return self._p

    @property
    def mu(self) -> float:
        """The correlation of neighbouring qubits."""
        return self._mu

    def sample(
        self,
        n: int,
        shots: int | float,
        seed: int | None = None,
        bit_packed: bool = False,
        threads: int | None = None,
    ) -> Rows:
        """Errors on `n` qubits, one Pauli row for each shot.

        They are the errors that `simulate` draws with the same seed, and a shorter sample is a
        prefix of a longer one.

        >>> MarkovChannel(0.03, 0.5).sample(35, shots=1000, seed=1).shape
        (1000, 70)
        """
        n = _checks.integer("n", n, 1, _core.MAX_QUBITS)
        count = _checks.integer("shots", shots, 0, _core.MAX_SHOTS)
        packed = _checks.flag("bit_packed", bit_packed)
        sampler = _core.Sampler(self._model, n, _checks.seed(seed))
        errors = np.empty((count, (2 * n + 7) // 8 if packed else 2 * n), np.uint8)
        sampler.fill(errors.ravel(), packed, _checks.threads(threads))
        return errors

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "MarkovChannel", {"p": self.p, "mu": self.mu}
