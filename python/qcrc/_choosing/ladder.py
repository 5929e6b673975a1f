"""A channel, and ever heavier ones that have the same bursts, only more of them."""

import math

from .. import _entropy
from .._channel import Channel, GilbertElliottChannel, MarkovChannel
from .._erasure import AnyChannel, ErasureChannel
from .._lazy import cached

#: Each rung has this many times the hits of the one below. Smaller steps would let codes be
#: compared a little closer to the user's noise, and cost more forecasts.
_STEP = 1.15
#: The top rung touches about this share of the qubits, which is too much for any code.
_HEAVIEST = 0.5
#: Forecasts divide by the entropy, which is 0 if every error can be foretold.
_LEAST_ENTROPY = 1e-100


def _scaled(chain: Channel, factor: float) -> Channel:
    if not isinstance(chain, GilbertElliottChannel):
        return MarkovChannel(min(1, chain.p * factor), chain._chain["mu"], bias=chain.bias)
    # Either state may be the quiet one, and hits and bursts that start there become commoner.
    hit, leaves = [chain.p_good, chain.p_bad], [chain.good_to_bad, chain.bad_to_good]
    quiet = hit.index(min(hit))
    hit[quiet], leaves[quiet] = min(1, hit[quiet] * factor), min(1, leaves[quiet] * factor)
    return GilbertElliottChannel(*hit, *leaves, bias=chain.bias)


def chains(channel: AnyChannel) -> list[Channel]:
    """The noise, and then any erasures."""
    return [channel._noise] + ([] if channel._erasure is None else [channel._erasure])


def memory(channel: AnyChannel) -> float:
    """The correlation of neighbouring states, in whichever chain has the most."""
    states = [chain._states for chain in chains(channel) if chain.p > 0]
    unlike = [each for each in states if each.hit[0] != each.hit[1]]
    return max((abs(each.to_bad[1] - each.to_bad[0]) for each in unlike), default=0)


class Rung:
    """A channel, with its entropy in bits for each qubit."""

    def __init__(self, channel: AnyChannel) -> None:
        self.channel = channel

    @cached
    def entropy(self) -> float:
        return max(_entropy.per_qubit(self.channel), _LEAST_ENTROPY)

    @cached
    def scattered(self) -> float:
        """The entropy that the same hits and erasures would have if they were independent."""
        noise, erased = self.channel._noise, (self.channel._erasure or MarkovChannel(0)).p
        kept = _entropy.per_qubit(MarkovChannel(noise.p, bias=noise.bias))
        return max(2 * erased + (1 - erased) * kept, _LEAST_ENTROPY)

    @property
    def spread(self) -> float:
        """This is 1 for independent noise, and falls to about 0.4 at μ = 0.9."""
        return min(1, self.entropy / self.scattered)


def ladder(channel: AnyChannel) -> list[Rung]:
    """The channel itself comes first."""
    rungs = [Rung(channel)]
    for step in range(1, int(math.log(_HEAVIEST / channel._touched, _STEP)) + 1):
        noise, *erasure = (_scaled(chain, _STEP**step) for chain in chains(channel))
        rungs.append(Rung(ErasureChannel(erasure[0], noise) if erasure else noise))
    return rungs
