"""The framings that a capture may have, and what each leaves of its frames.

A *body* is a frame without its skipped bytes and its trailer.
"""

import bisect
import functools
import random
from collections import Counter
from collections.abc import Iterable, Sequence

from ..framing import Framing

MAX_SKIP = 8
#: A trailer of each length up to this is tried, in case the CRC's own last bytes never vary.
#: Past it, only the longest ending that the frames share is tried.
MAX_TRAILER = 4
#: A generator is tried on so many frames before it is tried on all. If a quarter of a capture is
#: damaged, half of such a sample is damaged once in 10^9.
SAMPLE = 128
#: Two frames out of three may well end alike by chance.
_FEWEST_ALIKE = 3


def majority(total: int) -> int:
    return total // 2 + 1


def telling(frames: Iterable[bytes]) -> Counter[bytes]:
    """How often each frame comes. All zeros or all ones fit many models, as an idle line does."""
    counts = Counter(frames)
    for size in set(map(len, counts)):
        del counts[bytes(size)], counts[b"\xff" * size]
    return counts


def sample_first(frames: Sequence[bytes]) -> list[bytes]:
    """The frames, with a random sample at the front, since damage comes in runs."""
    rng, moved = random.Random(0), list(frames)
    for place in range(min(SAMPLE, len(moved))):
        other = rng.randrange(place, len(moved))
        moved[place], moved[other] = moved[other], moved[place]
    return moved


def shared_ending(frames: Sequence[bytes]) -> bytes:
    """The longest bytes that most of the frames end in."""

    def ending(size: int) -> bytes:
        counts = Counter(frame[-size:] for frame in frames if len(frame) > size)
        return next((text for text, count in counts.items() if count >= least), b"")

    least = max(majority(len(frames)), min(_FEWEST_ALIKE, len(frames)))
    sizes = range(1, max(map(len, frames), default=0))
    longest = bisect.bisect(sizes, False, key=lambda size: not ending(size))
    return ending(longest) if longest else b""


def trailers(frames: Sequence[bytes]) -> list[bytes]:
    """The trailers that the frames may have, from none to the longest."""
    ending = shared_ending(frames)
    sizes = {*range(min(MAX_TRAILER, len(ending)) + 1), len(ending)}
    return [ending[len(ending) - size :] for size in sorted(sizes)]


class Cut:
    """The distinct bodies of some frames. Those that differ only in a skipped counter are one."""

    def __init__(self, frames: Sequence[bytes], framing: Framing) -> None:
        skip, trailer, _ = framing
        end, outer = -len(trailer) or None, skip + len(trailer)
        whole = [
            frame[skip:end] for frame in frames if len(frame) > outer and frame.endswith(trailer)
        ]
        self.bodies = list(telling(whole))
        #: The bodies, and the frames that have none.
        self.total = len(self.bodies) + len(frames) - len(whole)


class Cuts:
    """A capture under one framing: its sample, and the whole of it, which is cut only if needed."""

    def __init__(self, frames: Sequence[bytes], framing: Framing) -> None:
        self._frames, self.framing = frames, framing
        self.sample = Cut(frames[:SAMPLE], framing)

    @functools.cached_property
    def whole(self) -> Cut:
        return Cut(self._frames, self.framing) if len(self._frames) > SAMPLE else self.sample
