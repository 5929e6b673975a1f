"""The two forms of a frame: bytes, and a row of bits."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _rows
from .._errors import warn
from .._rows import Rows

#: The order in which the bits of a byte are sent, as NumPy names it.
BitOrder = Literal["little", "big"]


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
    return isinstance(value, list | tuple) or _rows.is_bitarray(value)


def _holds_bits(value: object) -> bool:
    """Whether an array, which may be bytes by its type, holds only 0 and 1, and some 1."""
    return isinstance(value, np.ndarray) and value.size > 0 and int(value.max()) == 1


def could_be_row(value: object, width: int) -> bool:
    """Whether a uint8 array is also long enough to be a frame as a row of bits."""
    is_long = isinstance(value, np.ndarray) and value.ndim == 1 and len(value) > width
    return is_long and _holds_bits(value)


def _values(name: str, value: object) -> object:
    """A list or an array as it is, and a buffer as an array of its bytes."""
    is_listed = (
        isinstance(value, list | tuple) or hasattr(value, "dtype") or _rows.is_bitarray(value)
    )
    return value if is_listed else _rows.byte_buffer(name, value)


def pack_row(name: str, value: object, order: BitOrder) -> Packed:
    try:
        row = _rows.row(name, _values(name, value), None, 2)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"{error}. Here {name} is read as a row of bits; if it holds bytes, pass "
            f"bytes({name}) or bits=False"
        ) from None
    return Packed(np.packbits(row, bitorder=order), len(row))


def pack_bytes(name: str, value: Any) -> Packed:
    if isinstance(value, list | tuple) or getattr(value, "dtype", np.uint8) != np.uint8:
        return Packed(_rows.row(name, value, None, 256), None)
    if hasattr(value, "mask"):
        value = _rows.as_array(name, value)
    elif _rows.is_bitarray(value) and len(value) % 8:
        raise ValueError(f"{name} is a bitarray that is not whole bytes, so it needs bits=True")
    return Packed(_rows.byte_buffer(name, value), None)


def like(original: Any, packed: Packed, order: BitOrder) -> Any:
    """A frame as bytes, or as a row of the same type as `original`."""
    if packed.bits is None:
        return bytes(packed.data)
    row = np.unpackbits(np.frombuffer(packed.data, np.uint8), count=packed.bits, bitorder=order)
    if isinstance(original, np.ndarray):
        return row.astype(original.dtype)
    if _rows.is_bitarray(original):
        # Before its version 3.4, a bitarray had a method where it now has an attribute.
        endian = original.endian() if callable(original.endian) else original.endian
        return type(original)(row.tolist(), endian=endian)
    return row.tolist() if isinstance(original, list | tuple) else row


def _warn_of_guess(name: str, as_bits: bool) -> None:
    taken, other = ("bits", "bytes") if as_bits else ("bytes", "bits")
    warn(
        f"{name} is read as {taken}, but could be {other}. Pass bits=True for bits in the order "
        "sent, or bits=False for bytes"
    )


class Reader(NamedTuple):
    """Takes one call's arguments as bits or as bytes, and warns where the other is likely too."""

    width: int
    order: BitOrder
    #: Whether some bytes, with their count of bits or None, are a valid frame.
    is_valid: Callable[[bytes | Rows, int | None], bool]
    #: What the caller has said. None leaves it to the type of each value.
    bits: bool | None

    def _packed(self, name: str, value: Any) -> Packed:
        if type(value) is bytes and not self.bits:
            return Packed(value, None)
        if isinstance(value, str):
            raise TypeError(
                f"{name} must be bytes or a row of bits; for hex text use bytes.fromhex"
            )
        if not (is_row(value, self.width) if self.bits is None else self.bits):
            return pack_bytes(name, value)
        row = pack_row(name, value, self.order)
        # A bitarray that was filled from bytes has their bits in its own order, and not the CRC's.
        is_from_bytes = self.bits is None and _rows.is_bitarray(value) and row.length % 8 == 0
        if is_from_bytes and bytes(row.data) != value.tobytes():
            _warn_of_guess(name, True)
        return row

    def data(self, value: object) -> Packed:
        """What a CRC is computed of.

        Bools and bitarrays are plainly bits, and so is any row under a CRC that is not whole bytes.
        An array of zeros alone is plainly an empty buffer of bytes.
        """
        packed = self._packed("data", value)
        if self.bits is None and packed.bits is None and _holds_bits(value):
            _warn_of_guess("data", False)
        elif self.bits is None and packed.bits and self._could_be_bytes(value):
            _warn_of_guess("data", True)
        return packed

    def _could_be_bytes(self, row: object) -> bool:
        if self.width % 8 or _rows.is_bitarray(row):
            return False
        return bool(np.asarray(row).dtype != np.bool_)

    def _need_bits(self) -> TypeError:
        return TypeError(
            f"a CRC of {self.width} bits is not whole bytes, so a frame must be a row of bits "
            "in the order sent, such as np.unpackbits gives"
        )

    def frame(self, value: object) -> Packed:
        """Data and then a CRC. Which reading is valid can settle what the type leaves open."""
        packed = self._packed("frame", value)
        if packed.bits is None and self.width % 8:
            raise self._need_bits()
        if self.bits is not None:
            return packed
        if packed.bits is None and could_be_row(value, self.width):
            # So many bytes, a CRC among them, are all 0 or 1 only by chance or by contrivance.
            if not self.is_valid(*packed):
                return pack_row("frame", value, self.order)
            _warn_of_guess("frame", False)
        # A longer row would pass as bytes by chance, as often as any garbled frame does.
        is_short_row = packed.bits is not None and packed.bits <= self.width
        if (
            is_short_row
            and self._could_be_bytes(value)
            and self._is_valid_only_as_bytes(value, packed)
        ):
            _warn_of_guess("frame", True)
        return packed

    def _is_valid_only_as_bytes(self, value: object, row: Packed) -> bool:
        return not self.is_valid(*row) and self.is_valid(*pack_bytes("frame", value))

    def are_bits(self, frames: NDArray[Any]) -> bool:
        """Whether the rows of an array are bits: whether `frame` would read any of them so."""
        if self.bits is False and self.width % 8:
            raise self._need_bits()
        if self.bits is not None or is_row(frames, self.width):
            return self.bits is not False
        # The first row tells most arrays of bytes, without a pass over the others.
        is_bytes = frames.shape[1] <= self.width or frames[:1].max(initial=0) > 1
        if is_bytes or not _holds_bits(frames):
            return False
        if any(row.any() and not self.is_valid(np.ascontiguousarray(row), None) for row in frames):
            return True
        _warn_of_guess("frames", False)
        return False
