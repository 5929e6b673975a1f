"""What a comparison is, and how one is timed."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Side(NamedTuple):
    """A call that handles `items` shots, words or bytes."""

    name: str
    call: Callable[[], object]
    items: float


class Comparison(NamedTuple):
    """qcrc beside a peer. `target` is the least ratio of the peer's time to qcrc's."""

    ours: Side
    peer: Side
    unit: str
    target: float | None = None
    note: str = ""


def best_times(*sides: Side, seconds: float = 2.0, rounds: int = 5) -> list[float]:
    """The least nanoseconds per item of each side. They take turns, so they share the noise."""
    best, done, start = [float("inf")] * len(sides), 0, time.perf_counter()
    while done < rounds or time.perf_counter() - start < seconds:
        for index, side in enumerate(sides):
            before = time.perf_counter()
            side.call()
            best[index] = min(best[index], (time.perf_counter() - before) / side.items * 1e9)
        done += 1
    return best
