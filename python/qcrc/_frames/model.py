"""`CRCModel`: checksums and repairs of frames as they are stored."""

import bisect
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, _rows
from .._classical.crc import CRC
from .._errors import UncorrectableError
from .._rows import Flags, Out
from .._value import Value
from . import catalogue, erasures, forms, parameters, refusals
from .batches import Batch
from .catalogue import ByteOrder, Parameters
from .forms import Packed, Reader
from .framing import Framing
from .identifying import capture
from .identifying.evidence import Fit
from .options import DEFAULT_OPTIONS, DEFAULT_REQUEST, Options, checked_costs

_new_tuple = tuple.__new__


class Repair(NamedTuple):
    """What `CRCModel.repair` did.

    >>> fix = CRCModel("CRC-32").repair(bytes.fromhex("49454e40826042ae"))
    >>> fix.frame[:4], fix.flipped
    (b'IEND', (26,))
    """

    frame: Any
    flipped: tuple[int, ...]
    risk: float


Repair.frame.__doc__ = "The valid frame, as bytes, or as a row of bits if a row was given."
Repair.flipped.__doc__ = "The positions that were changed, sorted. A valid frame has none."
Repair.risk.__doc__ = "The share of garbled frames that the same call would accept, at most."


class CRCModel(_core.Frames, Value):
    """A CRC as a standard defines it. One model can serve frames of every length.

    A frame is the data, its CRC and then any `trailer`, as any byte buffer. If the frame or the CRC
    is not whole bytes, give the frame as a row of bits in the order sent. Position `8i + j` is the
    `j`-th bit sent of byte `i`: from the top bit down, or from the lowest up if `refin`.

    Each method takes `bits=True` or `bits=False` to say what a list or an array holds. Without
    `bits`, it is bytes if it holds a number above 1. Bools and a `bitarray` are bits, and so are 0
    and 1 in a frame, or under a CRC that is not whole bytes. Otherwise zeros alone are bytes, and
    data of 0 and 1 is refused, since it could be either. So is a uint8 frame of 0 and 1 that is
    valid as bytes, and a `bitarray` of whole bytes in the other bit order than the CRC's.

    Args:
        name: A name or alias from the catalogue, in any letter case and with or without its
            punctuation. Other arguments override it.
        width: The bits in the CRC.
        poly: The generator, not reflected. Its top term may be left out, unless the rest is the
            mirror image or Koopman's form of a poly in the catalogue, as 0xA001 is of 0x8005.
        init: The register before any data, not reflected. By default 0.
        refin: Whether each byte is sent from its lowest bit up. By default not.
        refout: Whether the register is reflected at the end. By default as `refin`.
        xorout: What is added to the register at the end, by XOR. By default 0.
        byteorder: How a frame stores the CRC. By default `"little"` if `refout`, else `"big"`.
        skip: The bytes at the start of the data that the CRC leaves out, such as a start byte.
            Damage there goes unnoticed.
        trailer: The fixed bytes after the CRC, such as a line ending. A frame must end in them.
        length: The bytes in a whole frame, if the model is known to hold at that length only.
            Frames and data of any other length are refused.

    Raises:
        ValueError: The name is unknown, a value is out of range, or `poly` needs its top term.
        TypeError: There is neither a name nor a width and a poly.

    >>> crc = CRCModel("CRC-32")
    >>> damaged = crc.append(b"hello, world").replace(b"w", b"v")
    >>> crc.repair(damaged).frame[:-4]
    b'hello, world'
    """

    __slots__ = ("_byteorder", "_framing", "_parameters", "_takes_bytes")
    _parameters: Parameters
    _byteorder: ByteOrder
    _framing: Framing
    #: Whether the CRC is whole bytes, so that a frame may be.
    _takes_bytes: bool

    def __new__(
        cls,
        name: str | None = None,
        *,
        width: int | None = None,
        poly: int | None = None,
        init: int | None = None,
        refin: bool | None = None,
        refout: bool | None = None,
        xorout: int | None = None,
        byteorder: ByteOrder | None = None,
        skip: int = 0,
        trailer: bytes = b"",
        length: int | None = None,
    ) -> Self:
        given = (width, poly, init, refin, refout, xorout)
        chosen = parameters.chosen(name, dict(zip(Parameters._fields, given, strict=True)))
        if byteorder is None:
            byteorder = chosen.default_byteorder
        if byteorder not in ("little", "big"):
            raise ValueError(f"byteorder must be 'little' or 'big'; got {_checks.shown(byteorder)}")
        return cls._of(chosen, byteorder, Framing.checked(skip, trailer, length, chosen.width))

    @classmethod
    def _of(cls, chosen: Parameters, byteorder: ByteOrder, framing: Framing) -> Self:
        """The model of parameters that have been checked."""
        orders = chosen.refin, chosen.refout, byteorder == "little"
        model = super().__new__(cls, chosen.packed(), *orders, framing)
        model._parameters, model._byteorder, model._framing = chosen, byteorder, framing
        model._takes_bytes = chosen.width % 8 == 0
        return model

    @classmethod
    def _of_fit(cls, fit: Fit) -> Self:
        return cls._of(fit.parameters, fit.layout.byteorder, fit.framing)

    @classmethod
    def identify(cls, frames: Any) -> list[Self]:
        """Finds the CRC of some frames, with its `skip`, `trailer` and `length`.

        It tries the catalogue in both byte orders, and solves for the parameters of any other CRC
        of 1 to 8 whole bytes. Up to 8 bytes may be skipped, and fixed bytes may follow the CRC. Up
        to a quarter of the frames may be damaged, and repeated frames count once. The probability
        that random frames give any model is below 10^-6.

        Constant bytes before the data, such as a sync word, change only `init`. So the fewest bytes
        are skipped, unless skipping more gives a model of the catalogue, or registers of all zeros
        or all ones, which accident would give less than once in 1,000.

        Frames of one length cannot separate `init` from `xorout`, and a few lengths may not either.
        The list then has a model with a `length` for each length that is proved, the commonest
        first. A model of the catalogue needs none, if it is no accident by the same measure.

        Solving for an unknown generator takes time quadratic in a frame's length. If nothing fits
        frames of more than about 8 kB, the search stops after about half a minute.

        Args:
            frames: A list of frames as bytes, of any lengths, or a 2-D array with one in each row.
                About 20 are enough, if they have at least two lengths.

        Returns:
            The models that more than half of the frames fit, apart from their `length`, best first.
            The list may be empty.

        Raises:
            ValueError: There are too few distinct frames to tell a CRC from chance.
            TypeError: A frame is text or a row of bits.

        Warns:
            UserWarning: More than a quarter of the frames do not fit the best model, or they are so
                long that the search was cut short.

        >>> CRCModel.identify([bytes.fromhex("49454e44ae426082")])
        [CRCModel('CRC-32/ISO-HDLC', byteorder='big')]
        """
        return list(map(cls._of_fit, capture.identify(frames)))

    @property
    def name(self) -> str | None:
        """The catalogue's name for these parameters, if it has one."""
        entry = catalogue.matching(self._parameters)
        return entry.name if entry else None

    @property
    def width(self) -> int:
        """The bits in the CRC."""
        return self._parameters.width

    @property
    def poly(self) -> int:
        """The generator without its top term."""
        return self._parameters.poly

    @property
    def init(self) -> int:
        """The register before any data."""
        return self._parameters.init

    @property
    def refin(self) -> bool:
        """Whether each byte is sent from its lowest bit up."""
        return self._parameters.refin

    @property
    def refout(self) -> bool:
        """Whether the register is reflected at the end."""
        return self._parameters.refout

    @property
    def xorout(self) -> int:
        """What is added to the register at the end."""
        return self._parameters.xorout

    @property
    def byteorder(self) -> ByteOrder:
        """How a frame stores the CRC. If the width is not whole bytes, the order of its bits."""
        return self._byteorder

    @property
    def skip(self) -> int:
        """The bytes at the start of a frame that the CRC leaves out."""
        return self._framing.skip

    @property
    def trailer(self) -> bytes:
        """The fixed bytes after the CRC."""
        return self._framing.trailer

    @property
    def length(self) -> int | None:
        """The bytes in a frame, or None if the model holds at every length."""
        return self._framing.length

    @property
    def _bitorder(self) -> forms.BitOrder:
        return "little" if self.refin else "big"

    def _reader(self, bits: object) -> Reader:
        stated = None if bits is None else _checks.flag("bits", bits)
        return Reader(self.width, self._bitorder, self._check, stated)

    def _sum(self, data: Packed, value: bytes | None = None) -> int:
        return int.from_bytes(self._checksum(data.data, data.bits, value), "little")

    def _any_checksum(self, data: object, value: object, bits: object) -> int:
        """What `checksum` calls for all but its usual case, which stays in Rust."""
        packed, size = self._reader(bits).data(data), self.width // 8 + 1
        if value is None:
            return self._sum(packed)
        start = parameters.register("value", value, self.width)
        return self._sum(packed, start.to_bytes(size, "little"))

    def append(self, data: Any, *, bits: bool | None = None) -> Any:
        """The frame that carries some data: the data, its CRC and the trailer.

        Args:
            data: Any byte buffer, or a row of bits in the order sent. It starts with the bytes
                that `skip` counts.
            bits: Whether a list or an array holds bits or bytes. See the class for the default.

        Returns:
            Bytes; or a row of bits, if `data` is one or the width is not whole bytes.

        Raises:
            TypeError: `data` is neither, or could be either.
            ValueError: `data` is shorter than `skip`, or does not make a frame of `length` bytes.

        >>> CRCModel("X-25").append(b"Az").hex()
        '417a248c'
        """
        width, order, trailer = self.width, self._bitorder, self._framing.trailer
        if type(data) is bytes and bits is None and self._takes_bytes:
            return data + self.checksum(data).to_bytes(width // 8, self._byteorder) + trailer
        packed = self._reader(bits).data(data)
        value = self._sum(packed)
        if width % 8:
            field = _rows.unpack(value.to_bytes(width // 8 + 1, "little"), width)
            field = field if self._byteorder == "little" else field[::-1]
        else:
            stored = value.to_bytes(width // 8, self._byteorder)
            if packed.bits is None:
                return bytes(packed.data) + stored + trailer
            field = Packed(stored, None).row(order)
        row = np.concatenate([packed.row(order), field, Packed(trailer, None).row(order)])
        return forms.like(data, forms.pack_row("frame", row, order), order)

    def check(self, frame: Any, *, bits: bool | None = None) -> bool:
        """Whether a frame has the CRC of its data, and then the trailer.

        Args:
            frame: A byte buffer, or a row of bits. One that is shorter than a CRC is not valid,
                and nor is one that lacks the model's `length`.
            bits: Whether a list or an array holds bits or bytes. See the class for the default.

        Raises:
            TypeError: `frame` is neither, or is bytes where the width is not whole bytes.

        >>> CRCModel("CRC-32", byteorder="big").check(bytes.fromhex("49454e44ae426082"))
        True
        """
        if type(frame) is bytes and bits is None and self._takes_bytes:
            return self._check(frame, None)
        return self._check(*self._reader(bits).frame(frame))

    def syndrome(self, frame: Any, *, bits: bool | None = None) -> int:
        """The CRC that a frame stores XOR the CRC of its data, which is 0 for a valid frame.

        Where a protocol overlays an address or a mask on the CRC, this is that value.

        Args:
            frame: A byte buffer, or a row of bits.
            bits: Whether a list or an array holds bits or bytes. See the class for the default.

        Raises:
            ValueError: The frame is shorter than a CRC, or lacks the `trailer` or the `length`.
            TypeError: `frame` is neither, or is bytes where the width is not whole bytes.

        >>> hex(CRCModel("X-25").syndrome(bytes.fromhex("417a2488")))
        '0x400'
        """
        packed = self._reader(bits).frame(frame)
        if (mismatch := self._mismatch(*packed)) is None:
            raise ValueError(self._framing.why_no_body(packed.length, self.width))
        return int.from_bytes(mismatch, "little")

    def code(self, bits: int) -> CRC:
        """The `CRC` code of frames of one length, which gives their distance and burst length.

        That burst length is for a CRC that is sent highest power first. Under the other byte order,
        as in PNG, a burst that touches the CRC can be ambiguous, and `repair` then refuses it.

        Args:
            bits: The length of a whole frame. The code leaves out its skipped bytes and trailer.

        Raises:
            ValueError: `bits` leaves no room for data, is past 2^24, or is not the `length`.

        >>> CRCModel("CRC-32").code(8 * 1500).distance()
        4
        """
        outer = self._framing.outer_bits
        length = _checks.integer("bits", bits, outer + self.width + 1, outer + _core.MAX_LENGTH)
        if misfit := self._framing.misfit(length, self.width):
            raise ValueError(misfit)
        return CRC(self._parameters.generator, length - outer)

    def repair(
        self,
        frame: Any,
        *,
        max_burst: int | None = None,
        max_bits: int | None = None,
        patterns: Iterable[Iterable[int]] | None = None,
        reliability: ArrayLike | None = None,
        max_risk: float | None = None,
        bits: bool | None = None,
        erased: Iterable[int] | None = None,
    ) -> Repair:
        """Repairs a frame if exactly one candidate error fits it. A valid frame is left alone.

        The *candidates* are the errors that are tried. `max_burst`, `max_bits` and `patterns` name
        them, and may go past what is proved. If you give none of these, the model takes up to two
        scattered bits and then a burst up to the proved length, as far as `max_risk` allows.

        If some bits are `erased`, every value of them is tried beside each candidate, and exactly
        one solution must fit, even if the frame is valid as it stands. The model then adds no
        candidates of its own, so `erased` alone changes no other bit.

        The skipped bytes and the trailer are never changed, and the risk takes no credit for them.
        Under the CRC of Mode S, a frame that may be a valid reply with an overlay is refused.

        Args:
            frame: A byte buffer, or a row of bits.
            max_burst: Try the bursts of up to this many bits, at most `width`.
            max_bits: Try up to this many bits anywhere. Two bits take time linear in the length
                `n`. More bits take about C(n, max_bits - 1) look-ups, and the limit is 2^28.
            patterns: Try each of these sets of offsets at every place.
            reliability: The cost of flipping each position, such as the size of its soft value.
                The cheapest candidate that fits then wins. If you name no candidates, they are the
                cheapest flips, as many as `max_risk` allows and at most 2^22. An infinite cost
                forbids a flip, and the candidates that need it add no risk.
            max_risk: The largest share of garbled frames to accept. By default 0.001, and
                candidates that you name may go past that default, but erased bits alone may not.
            bits: Whether a list or an array holds bits or bytes. See the class for the default.
            erased: The positions of the bits whose values are unknown, or a mask with an entry
                for each bit. Each erased bit doubles the risk, and its reliability is ignored.

        Returns:
            A `Repair`, which has the `frame`, the positions `flipped`, and the `risk`.

        Raises:
            UncorrectableError: No candidate fits, several fit, the risk is above `max_risk`, or
                the frame lacks the `trailer` or the `length`.
            ValueError: An option is out of range, or the work is past its limit.

        >>> adsb = CRCModel(width=24, poly=0xFFF409)
        >>> fix = adsb.repair(bytes.fromhex("8d4840d6202cc371c32ce0576019"), max_bits=2)
        >>> fix.frame.hex(), fix.flipped, round(fix.risk, 5)
        ('8d4840d6202cc371c32ce0576098', (104, 111), 0.00038)
        >>> adsb.repair(fix.frame[:1] + bytes(1) + fix.frame[2:], erased=range(8, 16)).frame.hex()
        '8d4840d6202cc371c32ce0576098'
        """
        is_usual = type(frame) is bytes and reliability is None and erased is None and bits is None
        if max_burst is None and max_bits is None and patterns is None and max_risk is None:
            options, request = DEFAULT_OPTIONS, DEFAULT_REQUEST
        else:
            options = Options(max_burst, max_bits, patterns, max_risk)
            request = options.request(self.width)
        if is_usual and self._takes_bytes:
            # The usual call is short enough that building the objects below would double it.
            result = self._repair(frame, None, request, None, None)
            if result[0] is not None:
                return _new_tuple(Repair, result)
            raise self._refusal(result, 8 * len(frame), options, [])
        packed = self._reader(bits).frame(frame)
        costs = None if reliability is None else checked_costs(reliability, (packed.length,))
        positions = [] if erased is None else erasures.positions(erased, packed.length)
        result = self._repair(*packed, request, costs, positions)
        if result[0] is None:
            raise self._refusal(result, packed.length, options, positions)
        repaired = forms.like(frame, Packed(result[0], packed.bits), self._bitorder)
        return Repair(repaired, *result[1:])

    def _refusal(self, result: Any, bits: int, options: Options, erased: list[int]) -> ValueError:
        refusal, body = refusals.Refusal(*result[1]), bits - self._framing.outer_bits
        if refusal.reason == "no body":
            return UncorrectableError(self._framing.why_no_body(bits, self.width))
        in_body = bisect.bisect_left(erased, 8 * self.skip + body)
        return refusals.error(refusal, result[2], body, options, in_body)

    def repair_batch(
        self,
        frames: Any,
        *,
        max_burst: int | None = None,
        max_bits: int | None = None,
        patterns: Iterable[Iterable[int]] | None = None,
        reliability: Any = None,
        max_risk: float | None = None,
        threads: int | None = None,
        out: Out = None,
        bits: bool | None = None,
        erased: Any = None,
    ) -> tuple[Any, Flags]:
        """Repairs each frame, as `repair` does.

        Args:
            frames: A list of frames of any lengths, or a 2-D array with a frame in each row.
            max_burst: As for `repair`.
            max_bits: As for `repair`.
            patterns: As for `repair`.
            reliability: One row for each frame, as for `repair`.
            max_risk: As for `repair`.
            threads: The number of threads. By default, one for each core.
            out: For a 2-D array, a uint8 array of its shape to fill, which may be `frames`, or a
                tuple of that and one for `ok`.
            bits: As for `repair`. All the rows of a 2-D array are read in the same way.
            erased: One entry for each frame, as for `repair`, such as the rows of a 2-D mask. A
                single list of positions, or a single mask, applies to every frame. Such a list is
                refused if it could as well be one position for each frame.

        Returns:
            The frames, as a list or a uint8 array, and a bool array `ok`. A frame that `repair`
            would refuse comes back unchanged, with `ok` false.

        Raises:
            ValueError: An option is out of range, or the work for a frame is past its limit.

        >>> crc = CRCModel("CRC-32")
        >>> frames, ok = crc.repair_batch([crc.append(b"one").replace(b"o", b"O"), b"garbled!"])
        >>> frames[0][:3], ok.tolist()
        (b'one', [True, False])
        """
        options = Options(max_burst, max_bits, patterns, max_risk)
        reader, count = self._reader(bits), _checks.threads(threads)
        batch = Batch(self, reader, options, reliability, erased, count)
        if isinstance(frames, np.ndarray) and frames.dtype != object:
            return batch.repair_array(frames, out)
        if out is not None:
            raise TypeError("out needs the frames as a 2-D array")
        if not isinstance(frames, Iterable) or isinstance(frames, str | bytes | bytearray):
            raise TypeError("frames must be a list of frames or a 2-D array; for one, use repair")
        return batch.repair_list(list(frames))

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        stored = {"byteorder": self._byteorder} | self._framing._asdict()
        return "CRCModel", self._parameters._asdict() | stored

    @classmethod
    def _unpickled(cls, *, width: int, poly: int, **others: Any) -> Self:
        """A pickle's poly is meant as it stands, which its top term says."""
        return cls(width=width, poly=1 << width | poly, **others)

    def __repr__(self) -> str:
        usual = self._parameters.default_byteorder
        rest = "" if self._byteorder == usual else f", byteorder={self._byteorder!r}"
        rest += "".join(f", {key}={value!r}" for key, value in self._framing.given().items())
        if self.name:
            return f"CRCModel({self.name!r}{rest})"
        poly = parameters.plain_poly(self._parameters)
        return (
            f"CRCModel(width={self.width}, poly={poly:#x}, init={self.init:#x}, "
            f"refin={self.refin}, refout={self.refout}, xorout={self.xorout:#x}{rest})"
        )
