"""The two forms of a frame, bytes and a row of bits, and the options of a repair."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core, _rows
from .._rows import Rows

#: The order in which the bits of a byte are sent, as NumPy names it.
BitOrder = Literal["little", "big"]

MAX_RISK = 1e-3
DEFAULT_REQUEST = _core.Request(None, MAX_RISK)


class Packed(NamedTuple):
    """Bytes as Rust reads them. `bits` is the length of a row of bits, and None for a buffer."""

    data: bytes | Rows
    bits: int | None

    @property
    def length(self) -> int:
        return 8 * len(self.data) if self.bits is None else self.bits


def is_row(value: object, width: int) -> bool:
    """Whether the type of a value makes it a row of bits."""
    if isinstance(value, np.ndarray):
        return value.dtype != np.uint8 or width % 8 != 0
    return isinstance(value, list | tuple)


def could_be_row(value: object, width: int) -> bool:
    """Whether a uint8 array, which is bytes by its type, holds what a row of bits would."""
    return (
        isinstance(value, np.ndarray)
        and value.ndim == 1
        and len(value) > width
        and int(value.max()) == 1
    )


def pack_row(name: str, value: object, order: BitOrder) -> Packed:
    try:
        row = _rows.row(name, value, None, 2)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"{error}. Here {name} is read as a row of bits; if it holds bytes, pass bytes({name})"
        ) from None
    return Packed(np.packbits(row, bitorder=order), len(row))


def read(name: str, value: object, width: int, order: BitOrder) -> Packed:
    if type(value) is bytes:
        return Packed(value, None)
    if is_row(value, width):
        return pack_row(name, value, order)
    if isinstance(value, str):
        raise TypeError(f"{name} must be bytes or a row of bits; for hex text use bytes.fromhex")
    return Packed(_rows.byte_buffer(name, value), None)


def like(original: object, packed: Packed, order: BitOrder) -> Any:
    """A frame as bytes, or as a row of the same type as `original`."""
    if packed.bits is None:
        return bytes(packed.data)
    row = np.unpackbits(np.frombuffer(packed.data, np.uint8), count=packed.bits, bitorder=order)
    if isinstance(original, np.ndarray):
        return row.astype(original.dtype)
    return row.tolist() if isinstance(original, list | tuple) else row


def costs(value: object, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Checked reliabilities."""
    array = _rows.reals("reliability", value)
    if array.shape != shape:
        raise ValueError(
            f"reliability must have shape {shape}, with one number for each bit; got {array.shape}"
        )
    if (array < 0).any():
        raise ValueError("reliability must not be negative; for signed soft values, pass their abs")
    return array.ravel()


def _offsets(pattern: object) -> list[int]:
    if not isinstance(pattern, Iterable) or isinstance(pattern, str | bytes):
        raise TypeError(
            f"patterns must be a list of tuples of offsets, as in [(0, 1)]; "
            f"it holds {_checks.shown(pattern)}"
        )
    offsets = sorted(_checks.integer("an offset", each, 0, _core.MAX_LENGTH) for each in pattern)
    if not offsets or len(set(offsets)) < len(offsets):
        raise ValueError(f"a pattern needs one or more distinct offsets; got {offsets}")
    return offsets


class Options(NamedTuple):
    """The caller's options, which are None where they were not given."""

    max_burst: int | None = None
    max_bits: int | None = None
    patterns: Iterable[Iterable[int]] | None = None
    max_risk: float | None = None

    @property
    def name_candidates(self) -> bool:
        return not (self.max_burst is None and self.max_bits is None and self.patterns is None)

    @property
    def allowed_risk(self) -> float:
        if self.max_risk is not None:
            return _checks.probability("max_risk", self.max_risk)
        return 1.0 if self.name_candidates else MAX_RISK

    def request(self, width: int) -> _core.Request:
        if not self.name_candidates:
            return _core.Request(None, self.allowed_risk)
        burst, bits = (0 if each is None else each for each in (self.max_burst, self.max_bits))
        patterns = () if self.patterns is None else self.patterns
        if not isinstance(patterns, Iterable):
            raise TypeError(f"patterns must be a list of tuples; got {_checks.shown(patterns)}")
        given = (
            _checks.integer("max_burst", burst, 0, width),
            _checks.integer("max_bits", bits, 0, width),
            [_offsets(pattern) for pattern in patterns],
        )
        return _core.Request(given, self.allowed_risk)
