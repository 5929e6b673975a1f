"""The codes that are worth simulating for a request."""

import contextlib
import csv
import functools
import itertools
import math
from collections.abc import Iterator
from importlib import resources
from typing import NamedTuple

import numpy as np

from .. import _core
from .._quantum.crc import QuantumCRC
from .._quantum.quasi_cyclic import SPARE_QUBITS, QuasiCyclicCode
from .._quantum.stabilizer import StabilizerCode
from . import forecast
from .forecast import Shape
from .ladder import Rung, memory

#: A depth is enough once a block's own qubits are correlated by less than this. A deeper code would
#: fail hardly less for each logical qubit, and make every shot longer.
_LEFT_OVER = 1e-3
#: A quasi-cyclic code takes in its stride a burst of one in so many of its qubits.
_STRIDE = 64
#: At each length, the blocks of so many of the lowest rates are considered. More would cost
#: forecasts, and seldom win.
_RATES = 8
#: A block's forecast is multiplied by this for each better block of about its length, which is one
#: within this ratio. The forecasts of such blocks err alike, so variety is worth more.
_CROWDING, _NEARBY = 3, 1.15
#: A short block at depth 1 is quick to simulate and hard to forecast, so it fills only part of a
#: place in the race: the square of its share of this length, and at least so much.
_FULL_PLACE, _LEAST_PLACE = 100, 0.2


class Candidate(NamedTuple):
    code: StabilizerCode
    shape: Shape


class Block(NamedTuple):
    """A row of the table of best codes."""

    n: int
    k: int
    g: int
    shifts: tuple[int, ...]
    distance: tuple[int, int]


@functools.cache
def table() -> list[Block]:
    text = resources.files(__package__).joinpath("best-codes.csv").read_text("utf-8")
    return [
        Block(
            int(row["n"]),
            int(row["k"]),
            int(row["g"], 16),
            tuple(map(int, row["shifts"].split())),
            (int(row["distance_lower"]), int(row["distance_upper"])),
        )
        for row in csv.DictReader(text.splitlines())
    ]


def _enough_depth(rung: Rung) -> float:
    correlation = memory(rung.channel)
    if correlation <= _LEFT_OVER:
        return 1
    return math.log(_LEFT_OVER, correlation) if correlation < 1 else _core.MAX_QUBITS


def blocks(rung: Rung, rate: float, max_n: int, places: float) -> Iterator[Candidate]:
    """Searched blocks to fill so many places, each at its depth, with the most promising first."""
    fitting = (block for block in table() if block.n <= max_n and block.k / block.n >= rate)
    enough, shapes = math.ceil(_enough_depth(rung)), {}
    for n, own in itertools.groupby(fitting, key=lambda block: block.n):
        for block in itertools.islice(own, _RATES):
            shapes[block] = Shape(n, block.k, min(max_n // n, enough), block.distance)
    scores = {
        block: forecast.failures(shape, rung) / (shape.k * shape.depth)
        for block, shape in shapes.items()
    }
    while scores and places > 0:
        best = min(scores, key=scores.__getitem__)
        code = QuantumCRC(best.g, best.n, best.shifts).interleave(shapes[best].depth)
        yield Candidate(code, shapes[best])
        places -= 1 if code.depth > 1 else np.clip((best.n / _FULL_PLACE) ** 2, _LEAST_PLACE, 1)
        del scores[best]
        for block in scores:
            scores[block] *= _CROWDING if 1 / _NEARBY < block.n / best.n < _NEARBY else 1


def quasi_cyclic(rung: Rung, rate: float, max_n: int, seed: int) -> Iterator[Candidate]:
    """The longest design that fits, if there is one."""
    longest = min(max_n, _core.MAX_SPARSE_QUBITS)
    for nominal in max(0, rate - SPARE_QUBITS / longest), rate:
        with contextlib.suppress(ValueError):
            block = QuasiCyclicCode.design(longest, nominal, seed=seed)
            if block.k / block.n >= rate:
                depth = min(max_n // block.n, math.ceil(_enough_depth(rung) * _STRIDE / block.n))
                yield Candidate(block.interleave(depth), Shape(block.n, block.k, depth, None))
                return
