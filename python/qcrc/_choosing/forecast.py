"""Rough forecasts of how often a code fails, and of how long a simulation of it takes.

They pick the codes that are worth simulating, size each simulation without a clock, and carry a
count from heavier noise to the user's. No user sees them. Their numbers were fitted to simulations,
and they can be wrong by a factor of 100, mostly in the same way for similar codes.

A code fails if one of its dense blocks has too many hits, or if the whole shot is *overloaded*: its
error takes more bits to name than the code has checks. Bursts make an error cheaper to name, but a
decoder that passes messages must first find them, so under long bursts it wastes some checks.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .. import _entropy
from .._channel import Channel
from .._entropy import Reals
from .ladder import Rung, chains

#: A search for `w` hits needs about `(2n / r)^(w - 2)` rounds, and `MarkovDecoder` can afford 2 to
#: this power. So past about 100 qubits, a longer dense block fails more often.
_REACH = 16
#: Belief propagation does as well as a random code with this share of its checks, or under long
#: bursts with this many times the rung's spread.
_SHARE_IN_LANES, _SHARE_PER_SPREAD = 0.8, 1.2
#: Bursts are easy to find in a code of up to so many qubits. In a longer one, the share of checks
#: that counts falls towards the spread.
_SHORT_CODE = 100
#: Under the longest bursts, a block of so many qubits and checks wastes this further
#: share of its checks. More would favour shorter blocks there.
_LARGE_BLOCK, _WASTE_OF_LARGE = 90, 0.15
#: A block's neighbours show it where the bursts are, which is worth more than the entropy that it
#: saves, by this power of the spread.
_HINT_POWER = 1.2
#: Without bursts, the blocks' own failures are all that there are. An overload counts in full once
#: the spread is this far below 1.
_BURSTY = 0.25
#: Chernoff's bound is taken at these exponents, and lies about so many times above the truth.
_TILTS, _SLACK = np.linspace(0, 0.5, 26)[:, None, None], 10


class Cost(NamedTuple):
    """Core time in nanoseconds. Too low a cost makes a call slow, and too high a one imprecise."""

    qubit: float
    qubit_beside_erasures: float
    failure: float


#: With light checks, a failure has this cost for each qubit.
_IN_LANES = Cost(20, 60, 15_000)
#: A dense block of `_USUAL_CHECKS`, alone and interleaved. The time grows fast with more checks.
_ALONE, _INTERLEAVED, _USUAL_CHECKS = Cost(10, 500, 5e5), Cost(10, 500, 6e8), 50
#: In an interleaved code of more qubits than this, the cost of a failure grows with the length.
_USUAL_LENGTH = 1000
#: An interleaved code of up to so many qubits is decoded as one block.
_SEARCHED_WHOLE = 72
#: Each qubit of an interleaved block costs this much more if the block is in doubt by itself, which
#: is likelier than that it would fail by itself: that chance has this power.
_IN_DOUBT, _DOUBT_POWER = 30_000, 0.7


class Shape(NamedTuple):
    """`depth` copies of an `[[n, k]]` block, which is dense if its distance has bounds here."""

    n: int
    k: int
    depth: int
    distance: tuple[int, int] | None


@functools.lru_cache(maxsize=256)
def _rate_of(entropy: float) -> float:
    """The rate at which independent depolarizing noise has this entropy, by bisection."""
    low, high = 1e-300, 0.75
    for _ in range(30):
        p = math.sqrt(low) * math.sqrt(high)
        is_above = p * math.log2(3 / p) - (1 - p) * math.log1p(-p) / math.log(2) > entropy
        low, high = (low, p) if is_above else (p, high)
    return p


def _dense_block(shape: Shape, rung: Rung, entropy: float) -> float:
    """The infidelity of one block, as a random code under independent noise of this entropy."""
    assert shape.distance is not None
    p = _rate_of(entropy)
    n, checks, (lower, upper) = shape.n, shape.n - shape.k, shape.distance
    hits = np.arange(n + 1)
    errors = np.cumprod(np.append(1.0, 3 * (n - hits[:-1]) / hits[1:]))
    rivals = (np.cumsum(errors) - errors / 2) / 2.0**checks
    # Erasures, and hits that all have one letter, are found far more easily.
    noise = rung.channel._noise
    letters = noise.p * _entropy.bits(noise._shares).sum() / math.log2(3)
    reach = _REACH * (2 - min(1, letters / _rate_of(rung.scattered)))
    missed = np.exp(-(2 ** (reach - (hits - 2) * math.log2(2 * n / checks))))
    chances = errors * (p / 3) ** hits * (1 - p) ** (n - hits)
    # Half of a lightest logical operator, at any of its shifts, is mistaken for the other half.
    half = (upper + 1) // 2
    light = n * math.comb(upper, half) * (p / 3) ** half * (1 - p) ** n
    return max(float(chances @ (np.minimum(1, rivals + missed) * (2 * hits >= lower))), light)


def _surprisal(chain: Channel, n: int, is_erasure: bool) -> Reals:
    """For each tilt t, `log2 E[2^(tS)]`, where S is the bits that name an error of the chain.

    An erased qubit takes two bits. Other errors are named with their hidden states.
    """
    states, power = chain._states, 1 if is_erasure else 1 - _TILTS
    hit, to_bad = np.array(states.hit), np.array(states.to_bad)[:, None]
    letters = 4**_TILTS if is_erasure else sum(share**power for share in chain._shares)
    qubit = (1 - hit) ** power + hit**power * letters
    step = np.hstack([1 - to_bad, to_bad]) ** power * qubit
    # The powers of the step are scaled by its greatest eigenvalue, so that they cannot overflow.
    growth = np.abs(np.linalg.eigvals(step)).max(axis=1)
    rest = np.linalg.matrix_power(step / growth[:, None, None], n - 1)
    first = np.array([1 - states.bad, states.bad]) ** power * qubit
    total: Reals = (n - 1) * np.log2(growth) + np.log2((first @ rest).sum(axis=(1, 2)) + 1e-300)
    return total


def _overload(shape: Shape, share: float, rung: Rung) -> float:
    """The chance that an error takes more bits to name than this share of the checks."""
    n, checks = shape.n * shape.depth, share * (shape.n - shape.k) * shape.depth
    parts = enumerate(chains(rung.channel))
    moments = np.sum([_surprisal(chain, n, is_erasure=index > 0) for index, chain in parts], axis=0)
    tilts = _TILTS.ravel()
    # Naming the states costs bits that a decoder does not need, so the checks count for more.
    waste = max(1, moments[1] / tilts[1] / (n * rung.entropy))
    bound = float(2 ** np.min(moments - tilts * checks * waste))
    return bound / (_SLACK - (_SLACK - 1) * min(1, bound))


def failures(shape: Shape, rung: Rung) -> float:
    """The mean number of failures in a shot. Unlike the infidelity, this adds up over blocks."""
    spread = rung.spread
    if shape.distance is None:
        total = _overload(shape, min(_SHARE_IN_LANES, _SHARE_PER_SPREAD * spread), rung)
    else:
        short = min(1, math.sqrt(_SHORT_CODE / (shape.n * shape.depth)))
        size = math.sqrt(shape.n * (shape.n - shape.k)) / _LARGE_BLOCK
        share = (spread + (1 - spread) * short) / (1 + _WASTE_OF_LARGE * (1 - spread) * size)
        block = _dense_block(shape, rung, rung.entropy * spread**_HINT_POWER)
        # A block that always fails must not look good just because it has many logical qubits.
        total = shape.depth * -math.log1p(-min(block, 1 - 1e-12))
        total += min(1, (1 - spread) / _BURSTY) * _overload(shape, share, rung)
    return max(total, 1e-200)


def nanoseconds(shape: Shape, rung: Rung, chance: float) -> tuple[float, float]:
    """About the mean core time of a shot that fails with this chance, and that of a failure."""
    n, checks = shape.n * shape.depth, max(1, (shape.n - shape.k) / _USUAL_CHECKS)
    if shape.distance is None:
        cost, more, of_failure = _IN_LANES, 0.0, n * _IN_LANES.failure
    elif shape.depth == 1 or n <= _SEARCHED_WHOLE:
        cost, more, of_failure = _ALONE, 0.0, min(checks**12, 100) * _ALONE.failure
    else:
        more = _IN_DOUBT * checks**3 * _dense_block(shape, rung, rung.scattered) ** _DOUBT_POWER
        scale = min(1, shape.n / _LARGE_BLOCK) * max(1, n / _USUAL_LENGTH)
        cost, of_failure = _INTERLEAVED, scale * _INTERLEAVED.failure
        # A near miss is as slow as a failure, and large blocks have many. With 75 checks, if one
        # shot in 1,000 fails, then one in 100 is slow.
        chance **= 1 / checks
    of_qubit = cost.qubit if rung.channel._erasure is None else cost.qubit_beside_erasures
    return n * (of_qubit + more) + chance * of_failure, of_failure


def is_decodable(shape: Shape, rung: Rung) -> bool:
    """Whether the code's rate is below the hashing bound."""
    return rung.entropy < 1 - shape.k / shape.n
