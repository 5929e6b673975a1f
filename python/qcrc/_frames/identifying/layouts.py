"""The ways in which a frame can store a CRC, and the generators that the catalogue knows."""

import functools
import itertools
from typing import NamedTuple

from ... import _core
from .. import catalogue
from ..catalogue import ByteOrder, Parameters
from ..framing import BARE, Framing

#: The widest CRC that is looked for, in bytes.
MAX_SIZE = 8
SIZES = range(1, MAX_SIZE + 1)


class Layout(NamedTuple):
    """All that says how to read a frame as a polynomial."""

    #: The bytes in the CRC.
    size: int
    refin: bool
    refout: bool
    is_little: bool

    @property
    def is_usual(self) -> bool:
        """Whether the CRC is sent as the data is, from its highest term down."""
        return self.refin == self.refout == self.is_little

    @property
    def byteorder(self) -> ByteOrder:
        return "little" if self.is_little else "big"

    def parameters(self, poly: int, init: int = 0, xorout: int = 0) -> Parameters:
        return Parameters(8 * self.size, poly, init, self.refin, self.refout, xorout)

    def checker(self, parameters: Parameters, framing: Framing = BARE) -> _core.Frames:
        """Rust's side of a model."""
        return _core.Frames(parameters.packed(), self.refin, self.refout, self.is_little, framing)


#: A CRC of one byte has no byte order, so it takes the default.
LAYOUTS = tuple(
    Layout(size, refin, refout, is_little)
    for size in SIZES
    for refin, refout, is_little in itertools.product((False, True), repeat=3)
    if size > 1 or is_little == refout
)


@functools.cache
def named(size: int) -> dict[int, list[Parameters]]:
    """The catalogue's models of so many bytes, by their poly."""
    models: dict[int, list[Parameters]] = {}
    for entry in catalogue.entries():
        if entry.parameters.width == 8 * size:
            models.setdefault(entry.parameters.poly, []).append(entry.parameters)
    return models


@functools.cache
def named_checkers(layout: Layout) -> list[tuple[Parameters, _core.Frames]]:
    """The catalogue's models that can be stored in a layout, each with its checker."""
    models = itertools.chain(*named(layout.size).values())
    alike = (each for each in models if (each.refin, each.refout) == (layout.refin, layout.refout))
    return [(parameters, layout.checker(parameters)) for parameters in alike]


@functools.cache
def named_count() -> int:
    return sum(len(models) for size in SIZES for models in named(size).values())
