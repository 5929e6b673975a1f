"""How far a fit is from chance.

Each model has a *description*: the bits that it takes to name it, in a code with short names for
the usual choices. If random frames fit one given model with probability `q`, then its *chance* is
`q * 2^description`. As in any prefix code, the sum of `2^-description` over all models is at most
1. So random frames give any model at all a chance below 10^-6 with a probability below 10^-6.

A model of the catalogue has a description of about 9 bits. One frame that fits it under a width of
32 has the chance 2^(9 - 32), or 10^-7, which is enough. Under a width of 8 it takes four frames.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..catalogue import Parameters
from .layouts import MAX_SIZE, Layout, named, named_count

MAX_CHANCE = 1e-6
#: The share of the frames that fit a model if no more are damaged than `identify` provides for.
EXPECTED_SHARE = 3 / 4
#: One bit says whether all frames were searched or the repeated ones, and one says whether the
#: model is in the catalogue.
_PREFIX = 2
#: Bytes that every frame ends in are looked past, up to so many.
_LONGEST_TRAILER = 16


def log_tail(total: int, fits: int, width: int) -> float:
    """A bound on log2 of the probability that `fits` of `total` random frames fit one model."""
    ways = math.lgamma(total + 1) - math.lgamma(fits + 1) - math.lgamma(total - fits + 1)
    return ways / math.log(2) - width * fits


class Fit(NamedTuple):
    """A model, and how many of the frames fit it."""

    layout: Layout
    parameters: Parameters
    fits: int
    total: int
    #: How many of the frames that fit say anything, if they are too much alike for all to count.
    telling: int | None = None

    @property
    def is_named(self) -> bool:
        return self.parameters in named(self.layout.size).get(self.parameters.poly, ())

    @property
    def usual_registers(self) -> int:
        """How many of `init` and `xorout` are all zeros or all ones."""
        usual = 0, (1 << self.parameters.width) - 1
        return (self.parameters.init in usual) + (self.parameters.xorout in usual)

    @property
    def description(self) -> float:
        if self.is_named:
            return _PREFIX + math.log2(named_count()) + 1  # The last bit is the byte order.
        # Each part has a bit that says whether it is usual, and then says which one it is.
        width, known = self.parameters.width, named(self.layout.size)
        layout = math.log2(MAX_SIZE) + 1 + math.log2(2 if self.layout.is_usual else 6)
        poly = 1 + (math.log2(len(known)) if self.parameters.poly in known else width - 1)
        registers = 2 + self.usual_registers + (2 - self.usual_registers) * width
        return _PREFIX + layout + poly + registers

    def log_chance(self, width: int | None = None) -> float:
        """log2 of the chance, if each frame that fits has passed `width` checks."""
        width = width or self.parameters.width
        idle = 0 if self.telling is None else self.fits - self.telling
        return self.description + log_tail(self.total, self.fits, width) + idle * width

    @property
    def is_sure(self) -> bool:
        return self.log_chance() <= math.log2(MAX_CHANCE)


def frames_for_any_model() -> int:
    """The fewest valid frames that prove even the least usual CRC of one byte."""
    layout = Layout(1, False, True, True)
    odd = layout.parameters(poly=3, init=1, xorout=1)
    return next(count for count in itertools.count(1) if Fit(layout, odd, count, count).is_sure)


def varying_width(frames: Sequence[bytes], size: int) -> int:
    """The bits in those bytes of the CRC that differ among some frames.

    A wider CRC normally proves more. But where the data hardly varies, a CRC of one byte and the
    constant byte before it can pass for a CRC of two, and the constant byte proves nothing. A
    trailer that follows the CRC in every frame does not count against it.
    """
    tails = (frame[: -size - _LONGEST_TRAILER - 1 : -1] for frame in frames)
    varies = (len(set(column)) > 1 for column in zip(*tails, strict=False))
    from_last = itertools.dropwhile(lambda differs: not differs, varies)
    return 8 * (sum(itertools.islice(from_last, size)) or size)
