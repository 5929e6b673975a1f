"""The kinds of channel, as parts of one space of points, which `patterns.py` defines."""

from typing import Any, NamedTuple

import numpy as np

from .._channel import HIDDEN, Channel, GilbertElliottChannel, MarkovChannel
from .patterns import Points, Reals

BIAS = ("bias_x", "bias_y", "bias_z")
#: The digits of a fitted parameter. Machines agree on these, though their last bits may differ.
_DIGITS = 5
#: A simulated log has each letter, and each kind of hit, at least about so often. Fewer would not
#: show how the decoder responds to them, and more would move the simulation away from the log.
_LEAST_EVENTS = 50


def values(points: Points) -> dict[str, Points]:
    """What a user reads of a point. `mu` is the correlation of neighbouring states."""
    p_good, p_bad, to_bad, to_good, *odds = points.T
    p = (to_good * p_good + to_bad * p_bad) / (to_bad + to_good)
    named = {"p": p, "mu": 1 - to_bad - to_good} | dict(zip(HIDDEN, points.T, strict=False))
    return named | {name: each / sum(odds) for name, each in zip(BIAS, odds, strict=True)}


def point_of(channel: Channel) -> Reals:
    (to_bad, stays_bad), hit = channel._states.to_bad, channel._states.hit
    return np.array([*hit, to_bad, 1 - stays_bad, *channel._shares])


def softened(channel: Channel, shots: int, n: int) -> Channel:
    """Nearly the same channel, but with nothing so rare that these shots would hardly show it."""
    least = min(_LEAST_EVENTS / (shots * n * channel.p), 0.05)
    x, y, z = (max(share, least) for share in channel._shares)
    if not isinstance(channel, GilbertElliottChannel):
        return MarkovChannel(**channel._chain, bias=(x, y, z))
    hit = max(channel.p_good, least * channel.p), min(channel.p_bad, 1 - least)
    return GilbertElliottChannel(*hit, channel.good_to_bad, channel.bad_to_good, bias=(x, y, z))


class Kind(NamedTuple):
    """The points at which some coordinates are free."""

    #: `"independent"`, `"markov"` or `"hidden"`.
    chain: str
    is_biased: bool

    @property
    def free(self) -> list[int]:
        chain = {"independent": [0], "markov": [2, 3], "hidden": [0, 1, 2, 3]}[self.chain]
        return chain + [4, 5, 6] * self.is_biased

    @property
    def dimensions(self) -> int:
        """Only the ratios of the three odds count."""
        return len(self.free) - self.is_biased

    @property
    def names(self) -> list[str]:
        return ["p", *(HIDDEN if self.chain == "hidden" else ["mu"]), *BIAS * self.is_biased]

    def starts(self, near: Reals) -> list[Reals]:
        """Points of this kind from which to look for the best one, with about the same rate."""
        p, mu = (float(values(near)[name]) for name in ("p", "mu"))
        odds = near[4:] if self.is_biased else np.ones(3) / 3
        mu = max(mu, 0)
        markov = [0, 1, (1 - mu) * p, (1 - mu) * (1 - p)]
        # Four fifths of the hits are in bursts, which are dense or thin, and short or long.
        bursts = [
            [p / 5, p_bad, to_good * 0.8 * p / (p_bad - 0.8 * p), to_good]
            for p_bad in (p + (1 - p) / 2, p + (1 - p) / 20)
            for to_good in (0.2, 0.01)
        ]
        chains: dict[str, list[Any]] = {
            "independent": [[p, 1, 0, 1]],
            "markov": [markov],
            "hidden": [near[:4], markov, *bursts],
        }
        return [np.concatenate([chain, odds]) for chain in chains[self.chain]]

    def channel(self, point: Reals) -> Channel:
        named = {name: float(f"{value:.{_DIGITS}g}") for name, value in values(point).items()}
        x, y, z = (named[name] for name in BIAS)
        if self.chain == "hidden":
            return GilbertElliottChannel(*(named[name] for name in HIDDEN), bias=(x, y, z))
        return MarkovChannel(named["p"], max(0, named["mu"]), bias=(x, y, z))


KINDS = [
    Kind(chain, is_biased)
    for chain in ("independent", "markov", "hidden")
    for is_biased in (False, True)
]
