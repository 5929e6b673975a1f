"""The entropy of a channel's errors, for each qubit of a long code.

An erased qubit has two bits. Any other has the entropy of its letter if it is hit, and that of
being hit, given all the qubits before it. Those matter only through one number, the *forecast*: the
probability that the chain is now in its bad state. The forecasts are themselves a Markov chain, so
the entropy is a mean over that chain's stationary distribution (Blackwell, 1957).

The forecasts are held on a grid. One that falls between two points is split between them, so that
its mean is kept. In a `MarkovChannel` without erasures, each qubit shows its state. There are then
only two forecasts, `(1 - mu) p` and `(1 - mu) p + mu`, and the result is exact.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._channel import MarkovChannel, States
from ._erasure import AnyChannel

Reals = NDArray[np.float64]

#: The points of the grid. The error falls with their square, and the time grows with their cube.
_POINTS = 400
#: The chain starts afresh with this probability at each qubit, so that one that never moves, or
#: that alternates, has a single stationary distribution too.
_RESTART = 1e-11


def bits(probabilities: ArrayLike) -> Reals:
    """The terms `-p log2 p` of an entropy."""
    values = np.asarray(probabilities, np.float64)
    terms: Reals = -values * np.log2(np.where(values > 0, values, 1))
    return terms


def _grid(states: States, points: int) -> Reals:
    """From the least forecast to the greatest, evenly spaced in their log odds."""
    ends = np.sort(states.to_bad)
    first, last = np.log(1 / ends.clip(1e-12, 1 - 1e-12) - 1)
    grid = 1 / (1 + np.exp(np.linspace(first, last, points)[1:-1]))
    return np.unique(np.concatenate([ends, grid.clip(*ends)]))


def _split(forecasts: Reals, grid: Reals) -> Reals:
    """For each forecast, its share at each point of the grid."""
    places = np.interp(forecasts, grid, np.arange(len(grid)))
    shares: Reals = (1 - np.abs(places[:, None] - np.arange(len(grid)))).clip(0)
    return shares


def _step(states: States, grid: Reals, likelihoods: ArrayLike) -> Reals:
    """The probability of seeing something, and of then going from one forecast to another.

    `likelihoods` has the probability of seeing it in the good state, and in the bad one.
    """
    joint = np.stack([1 - grid, grid], axis=1) * likelihoods
    seen = joint.sum(axis=1)
    forecasts = joint @ states.to_bad / np.where(seen > 0, seen, 1)
    return np.asarray(seen[:, None] * _split(forecasts, grid))


def per_qubit(channel: AnyChannel) -> float:
    """In bits, given which qubits were erased."""
    noise, erasure = channel._noise, channel._erasure or MarkovChannel(0)
    own, lost = noise._states, erasure._states
    is_shown = own.hit == (0, 1) and erasure.p == 0
    grid, hit = _grid(own, 2 if is_shown else _POINTS), np.array(own.hit)
    if_kept, if_erased = _step(own, grid, hit) + _step(own, grid, 1 - hit), _step(own, grid, [1, 1])

    # A state of the whole is a state of the erasures' chain, and a forecast.
    erased, to_bad = np.array(lost.hit)[:, None], np.array(lost.to_bad)[:, None]
    moves = np.hstack([1 - to_bad, to_bad])
    steps = np.kron(moves * (1 - erased), if_kept) + np.kron(moves * erased, if_erased)
    start = np.kron([1 - lost.bad, lost.bad], _split(np.array([own.bad]), grid)[0])
    weights = np.linalg.solve(np.eye(len(steps)) - (1 - _RESTART) * steps.T, start)

    chance = hit[0] + grid * (hit[1] - hit[0])
    of_hits = (1 - erased) * (bits(chance) + bits(1 - chance))
    of_letters = (1 - erasure.p) * noise.p * bits(noise._shares).sum()
    return float(2 * erasure.p + of_letters + weights @ of_hits.ravel() / weights.sum())
