"""The two forms of a frame: bytes, and a row of bits."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _rows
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

    def row(self, order: BitOrder) -> Rows:
        return np.unpackbits(np.frombuffer(self.data, np.uint8), count=self.length, bitorder=order)


def _values(name: str, value: object) -> object:
    """A list or an array as it is, and a buffer as an array of its bytes."""
    is_listed = (
        isinstance(value, list | tuple) or hasattr(value, "dtype") or _rows.is_bitarray(value)
    )
    return value if is_listed else _rows.byte_buffer(name, value)


def pack_row(name: str, value: object, order: BitOrder) -> Packed:
    row = _rows.row(name, _values(name, value), None, 2)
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
    row = packed.row(order)
    if isinstance(original, np.ndarray):
        return row.astype(original.dtype)
    if _rows.is_bitarray(original):
        # Before its version 3.4, a bitarray had a method where it now has an attribute.
        endian = original.endian() if callable(original.endian) else original.endian
        return type(original)(row.tolist(), endian=endian)
    return row.tolist() if isinstance(original, list | tuple) else row


def _could_be_either(name: str, cause: str = "holds only 0 and 1") -> TypeError:
    return TypeError(
        f"{name} {cause}, so it could be bytes or a row of bits. Pass bits=True for bits in the "
        "order sent, or bits=False for bytes"
    )


def _numbers(name: str, value: object) -> NDArray[Any] | None:
    """The entries of a list or an array. None for a buffer, which is bytes by its type."""
    if isinstance(value, str):
        raise TypeError(f"{name} must be bytes or a row of bits; for hex text use bytes.fromhex")
    return _rows.integers(name, value, 1) if isinstance(value, list | tuple | np.ndarray) else None


class Reader(NamedTuple):
    """Takes one call's arguments as bits or as bytes, and refuses what could well be either."""

    width: int
    order: BitOrder
    #: Whether some bytes, with their count of bits or None, are a valid frame.
    is_valid: Callable[[bytes | Rows, int | None], bool]
    #: What the caller has said. None leaves it to each value.
    bits: bool | None

    def _packed(self, name: str, value: Any, is_row: bool) -> Packed:
        if type(value) is bytes and not self.bits:
            return Packed(value, None)
        is_row = is_row if self.bits is None else self.bits
        return pack_row(name, value, self.order) if is_row else pack_bytes(name, value)

    def _bitarray(self, name: str, value: Any, could_be_bytes: bool) -> Packed:
        packed = self._packed(name, value, True)
        # A bitarray that was filled from bytes has their bits in its own order, and not the CRC's.
        could_be_bytes = could_be_bytes and self.bits is None and len(value) % 8 == 0
        if could_be_bytes and bytes(packed.data) != value.tobytes():
            raise _could_be_either(name, "is a bitarray in the other bit order than the CRC's")
        return packed

    def data(self, value: object) -> Packed:
        """What a CRC is computed of."""
        if _rows.is_bitarray(value):
            return self._bitarray("data", value, True)
        if (numbers := _numbers("data", value)) is None:
            return self._packed("data", value, False)
        if self.bits is not None:
            return self._packed("data", numbers, self.bits)
        most = numbers.max(initial=0)
        is_row = numbers.dtype == np.bool_ or (self.width % 8 != 0 and most <= 1)
        if most == 1 and not is_row and numbers.min() >= 0:
            raise _could_be_either("data")
        return self._packed("data", numbers, is_row)

    def _need_bits(self) -> TypeError:
        return TypeError(
            f"a CRC of {self.width} bits is not whole bytes, so a frame must be a row of bits "
            "in the order sent, such as np.unpackbits gives"
        )

    def frame(self, value: object) -> Packed:
        """Data and then a CRC."""
        if _rows.is_bitarray(value):
            packed = self._bitarray("frame", value, self.width % 8 == 0)
        elif (numbers := _numbers("frame", value)) is None:
            packed = self._packed("frame", value, False)
        else:
            packed = self._packed("frame", numbers, self.are_bits("frame", numbers[None]))
        if packed.bits is None and self.width % 8:
            raise self._need_bits()
        return packed

    def are_bits(self, name: str, frames: NDArray[Any]) -> bool:
        """Whether the rows of an array are frames of bits.

        Unlike data, a frame of only 0 and 1 is rarely bytes, since its CRC would be 0 and 1 too.
        """
        if self.bits is False and self.width % 8:
            raise self._need_bits()
        if self.bits is not None or self.width % 8 or frames.dtype == np.bool_:
            return self.bits is not False
        # The first row tells most arrays of bytes, without a pass over the others.
        if frames.shape[1] < self.width or frames[:1].max(initial=0) > 1:
            return False
        if (most := frames.max(initial=0)) > 1 or frames.dtype != np.uint8:
            return bool(most <= 1)
        rows = (np.ascontiguousarray(row) for row in frames if row.any())
        if most == 1 and all(self.is_valid(row, None) for row in rows):
            raise _could_be_either(name, "holds only 0 and 1, but is valid as bytes")
        return bool(most == 1)
