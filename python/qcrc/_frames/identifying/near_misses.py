"""What frames have in place of a CRC at their end, if no model fits them.

Each function takes distinct frames, and returns only what chance does not explain.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..framing import Framing
from . import bodies, evidence
from .bodies import MAX_SKIP, MAX_TRAILER, Cut
from .evidence import Fit
from .layouts import LAYOUTS, SIZES
from .search import Search

#: The bits that it takes to name a sum: its sign, its constant, its skip and its trailer's length.
_SUM_DESCRIPTION = 1 + 8 + math.log2((MAX_SKIP + 1) * (MAX_TRAILER + 2))
#: The other layouts are too rare to be worth the time of a search that only gives advice.
_UNCROSSED = [layout for layout in LAYOUTS if layout.refin == layout.refout]


class Sum(NamedTuple):
    """A body's last byte is `constant + sign * sum(the others)`, modulo 256."""

    framing: Framing
    sign: int
    constant: int


def byte_sum(frames: Sequence[bytes]) -> Sum | None:
    """The sum that most bodies end in. Of those that as many fit, the one that skips least."""
    found: list[tuple[int, Sum]] = []
    for trailer in bodies.trailers(frames):
        for framing in (Framing(skip, trailer) for skip in range(MAX_SKIP + 1)):
            cut = Cut(frames, framing)
            totals = [(sum(body[:-1]), body[-1]) for body in cut.bodies if len(body) > 2]
            for sign in (1, -1):
                # Bodies with the same total and the same last byte say no more than one of them.
                constants = Counter((last - sign * total) % 256 for total, last in set(totals))
                for constant, count in constants.most_common(1):
                    fits = sum((last - sign * total) % 256 == constant for total, last in totals)
                    chance = _SUM_DESCRIPTION + evidence.log_tail(cut.total, count, 8)
                    if fits >= bodies.majority(cut.total) and chance <= evidence.SURE:
                        found.append((fits, Sum(framing, sign, constant)))
    return max(found, key=lambda each: each[0])[1] if found else None


def leading_crc(frames: Sequence[bytes]) -> tuple[int, Fit] | None:
    """A CRC that comes before its data: its place, and its fit once it is moved behind the data."""
    start = bodies.shared_ending([frame[::-1] for frame in frames])
    found = []
    for place in {0, len(start)}:
        for trailer in {b"", bodies.shared_ending(frames)}:
            cut = Cut(frames, Framing(place, trailer)).bodies
            for size in SIZES:
                layouts = [each for each in _UNCROSSED if each.size == size]
                search = Search([body[size:] + body[:size] for body in cut], layouts, max_skip=0)
                search.try_known_generators()
                search.solve_for_generators()
                if search.sure:
                    found.append((place, search.best()[0]))
    return min(found, key=lambda each: each[1].log_chance(), default=None)


def varying_end(frames: Sequence[bytes]) -> tuple[int, Fit] | None:
    """The fewest last bytes, such as a signal strength, without which a known generator fits."""
    for size in range(1, MAX_TRAILER + 1):
        search = Search(list(bodies.telling(frame[:-size] for frame in frames)))
        search.try_known_generators()
        if search.sure:
            return size, search.best()[0]
    return None
