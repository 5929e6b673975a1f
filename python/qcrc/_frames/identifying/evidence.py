"""How far a fit is from chance.

Each model has a *description*: the bits that it takes to name it, in a code with short names for
the usual choices. If random frames fit one given model with probability `q`, then its *chance* is
`q * 2^description`. As in any prefix code, the sum of `2^-description` over all models is at most
1. So random frames give any model at all a chance below 10^-6 with a probability below 10^-6.

A model of the catalogue has a description of about 11 bits. One frame that fits it under a width of
32 has the chance 2^(11 - 32), or 5 x 10^-7, which is enough. A width of 8 takes four frames.

A description holds the skip and the trailer's length, but not the trailer's bytes. Those are read
from the frames, and they count for nothing: frames that all end in CR LF are no likelier to have a
CRC.
"""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ... import _core
from ..catalogue import Parameters
from ..framing import BARE, Framing
from .layouts import MAX_SIZE, Layout, named, named_count

#: log2 of the chance up to which a fit is sure.
SURE = math.log2(1e-6)
#: The share of the frames that fit a model if no more are damaged than `identify` provides for.
EXPECTED_SHARE = 3 / 4
#: One bit says whether all frames were searched or the repeated ones, and one says whether the
#: model is in the catalogue.
_PREFIX = 2
#: log2 of the chance below which a detail of a sure model, such as its name, is no accident.
RARE = math.log2(1e-3)


def log_tail(total: int, fits: int, width: float) -> float:
    """A bound on log2 of the probability that `fits` of `total` random frames fit one model."""
    ways = math.lgamma(total + 1) - math.lgamma(fits + 1) - math.lgamma(total - fits + 1)
    return ways / math.log(2) - width * fits


def _bits_to_name(count: int) -> float:
    """The probabilities 1/2, 1/6, 1/12 and so on, of 0, 1, 2 and so on, add up to 1."""
    return math.log2((count + 1) * (count + 2))


class Fit(NamedTuple):
    """A model, and how many of the distinct bodies fit it."""

    layout: Layout
    parameters: Parameters
    fits: int
    total: int
    framing: Framing = BARE
    #: How many of the frames that fit say anything, if they are too much alike for all to count.
    telling: int | None = None

    def checker(self) -> _core.Frames:
        return self.layout.checker(self.parameters, self.framing)

    def fitting(self, frames: Sequence[bytes]) -> list[bytes]:
        return list(itertools.compress(frames, _core.which_fit(self.checker(), frames)))

    def fitting_bodies(self, bodies: Sequence[bytes]) -> list[bytes]:
        return self._replace(framing=BARE).fitting(bodies)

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
        start = (
            _PREFIX + _bits_to_name(self.framing.skip) + _bits_to_name(len(self.framing.trailer))
        )
        if self.is_named:
            return start + math.log2(named_count()) + 1  # The last bit is the byte order.
        # Each part has a bit that says whether it is usual, and then says which one it is.
        width, known = self.parameters.width, named(self.layout.size)
        layout = math.log2(MAX_SIZE) + 1 + math.log2(2 if self.layout.is_usual else 6)
        poly = 1 + (math.log2(len(known)) if self.parameters.poly in known else width - 1)
        registers = 2 + self.usual_registers + (2 - self.usual_registers) * width
        return start + layout + poly + registers

    def log_chance(self, width: int | None = None) -> float:
        """log2 of the chance, if each frame that fits has passed `width` checks."""
        width = self.parameters.width if width is None else width
        idle = 0 if self.telling is None else self.fits - self.telling
        return self.description + log_tail(self.total, self.fits, width) + idle * width

    @property
    def is_sure(self) -> bool:
        return self.log_chance() <= SURE


def frames_for_any_model() -> int:
    """The fewest valid frames that prove even the least usual CRC of one byte."""
    layout = Layout(1, False, True, True)
    odd = layout.parameters(poly=3, init=1, xorout=1)
    return next(count for count in itertools.count(1) if Fit(layout, odd, count, count).is_sure)


def varying_width(bodies: Sequence[bytes], size: int) -> int:
    """The bits in those of the last `size` bytes that differ among some bodies.

    A wider CRC normally proves more. But where the data hardly varies, a CRC of one byte and the
    constant byte before it can pass for a CRC of two, and the constant byte proves nothing. Nor
    does a trailer that passes for the end of the CRC.
    """
    if len(bodies) == 1:
        return 8 * size
    columns = itertools.zip_longest(*(body[: -size - 1 : -1] for body in bodies))
    # A damaged frame that fits by chance must not make a trailer vary.
    most = (max(Counter(column).values()) for column in columns)
    return 8 * sum(count <= EXPECTED_SHARE * len(bodies) for count in most)
