"""The bytes around a CRC, and the one length that its frames may have."""

from typing import NamedTuple

from .. import _checks, _rows

#: The most bytes that an option may count. Rust counts their bits in a word.
_MOST_BYTES = 2**56


class Framing(NamedTuple):
    skip: int = 0
    trailer: bytes = b""
    length: int | None = None

    @classmethod
    def checked(cls, skip: object, trailer: object, length: object, width: int) -> "Framing":
        if isinstance(trailer, str):
            raise TypeError(
                'trailer must be bytes, as in b"\\r\\n"; for hex text use bytes.fromhex'
            )
        framing = cls(
            _checks.integer("skip", skip, 0, _MOST_BYTES),
            bytes(_rows.byte_buffer("trailer", trailer)),
        )
        if length is None:
            return framing
        least = (framing.outer_bits + width + 7) // 8
        return framing._replace(length=_checks.integer("length", length, least, _MOST_BYTES))

    @property
    def outer_bits(self) -> int:
        """The bits of a frame that the CRC does not protect."""
        return 8 * (self.skip + len(self.trailer))

    def given(self) -> dict[str, int | bytes]:
        """The options that are not at their defaults."""
        return {key: value for key, value in self._asdict().items() if value}

    def misfit(self, bits: int, width: int) -> str | None:
        """Why no frame can have so many bits, if that is so."""
        if self.length is not None and bits != 8 * self.length:
            return f"the frame has {bits / 8:.12g} bytes, and the model's length is {self.length}"
        if bits < width + self.outer_bits:
            parts = "with the bytes around it" if self.outer_bits else "alone"
            return f"the frame has {bits} bits, and its CRC {parts} takes {width + self.outer_bits}"
        return None

    def why_no_body(self, bits: int, width: int) -> str:
        """Why Rust found no data and CRC in a frame of so many bits."""
        lacks_trailer = f"the frame does not end in the trailer {self.trailer.hex()}"
        return self.misfit(bits, width) or lacks_trailer


#: A frame that is just its data and its CRC, at any length.
BARE = Framing()
