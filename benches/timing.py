"""What a comparison is, and how one is timed."""

import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np


class Side(NamedTuple):
    """A call that handles `items` shots, words or bytes."""

    name: str
    call: Callable[[], object]
    items: float


def repeated(
    name: str, call: Callable[..., object], *arguments: object, calls: int = 10_000, items: int = 1
) -> Side:
    """A short call, made many times in a loop with nothing else in it."""
    names = {f"argument{i}": argument for i, argument in enumerate(arguments)}
    timer = timeit.Timer(f"call({', '.join(names)})", globals=names | {"call": call})
    return Side(name, lambda: timer.timeit(calls), calls * items)


def filling(name: str, call: Callable[..., object], rows: np.ndarray, packed: bool = True) -> Side:
    """A batch call on one thread, which writes into the arrays of an earlier one."""
    batch = partial(call, rows, packed, threads=1)
    return Side(name, partial(batch, out=batch()), len(rows))


class Comparison(NamedTuple):
    """qcrc beside a peer."""

    ours: Side
    peer: Side
    unit: str


def timings(*sides: Side, seconds: float = 2.0, rounds: int = 5) -> np.ndarray:
    """Nanoseconds per item, one column for each side. They take turns, so they share the noise."""
    times, start = [], time.perf_counter()
    while len(times) < rounds * len(sides) or time.perf_counter() - start < seconds:
        for side in sides:
            before = time.perf_counter()
            side.call()
            times.append((time.perf_counter() - before) / side.items * 1e9)
    return np.reshape(times, (-1, len(sides)))


def figure(value: float) -> str:
    """About three digits, and no exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(nanoseconds: float) -> str:
    """A time in the unit that suits it."""
    for unit, size in ("s", 1e9), ("ms", 1e6), ("µs", 1e3):
        if nanoseconds >= size:
            return f"{figure(nanoseconds / size)} {unit}"
    return f"{figure(nanoseconds)} ns"
