"""Decoders for stabilizer codes."""

import warnings
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks, _core, _rows
from .._channel import MarkovChannel
from .._errors import BurstLengthWarning, UncorrectableError
from .._rows import Flags, Kernel, Rows
from .._value import Value
from . import notation
from .crc import QuantumCRC
from .engines import Interleaved
from .stabilizer import StabilizerCode

MARKOV_BUDGET = 1 << 22
_MAX_BUDGET = 1 << 28
_MAX_TRELLIS_STATES = 1 << 22


def warn_if_short(code: StabilizerCode, stacklevel: int) -> None:
    if isinstance(code, QuantumCRC) and code.burst_length < code.designed_burst_length:
        warnings.warn(
            f"this [[{code.n},{code.k}]] code is designed for bursts of "
            f"{code.designed_burst_length}, but its proved burst length is {code.burst_length}; "
            f"collision({code.burst_length + 1}) gives two bursts that it confuses",
            BurstLengthWarning,
            stacklevel=stacklevel + 1,
        )


class Decoder(Value):
    """What the decoders share."""

    _code: StabilizerCode
    _kernel: Kernel
    #: The kind of error that the decoder looks for.
    _sought: str

    @property
    def code(self) -> StabilizerCode:
        """The code that is decoded."""
        return self._code

    def decode(self, syndrome: str | ArrayLike) -> Any:
        """The correction for one syndrome: a Pauli string, or a row over an odd prime.

        Raises `UncorrectableError` if no error of the kind that the decoder looks for fits.

        >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=1)).decode("-+--")
        'XIIII'
        """
        row = notation.syndrome(syndrome, self._kernel.input_bits, self._code.p)
        correction, ok = _rows.apply_one(self._kernel, row)
        if not ok:
            raise UncorrectableError(f"the syndrome does not come from {self._sought}")
        return self._code._operator(correction)

    def decode_batch(
        self, syndromes: ArrayLike, bit_packed: bool = False, threads: int | None = None
    ) -> tuple[Rows, Flags]:
        """A Pauli row for each syndrome row, and `ok` for each.

        Every correction has the given syndrome. Where `ok` is false it is not an error of the kind
        that the decoder looks for.

        >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=1)).decode_batch([[1, 0, 1, 1]])
        (array([[1, 0, 0, 0, 0, 0, 0, 0, 0, 0]], dtype=uint8), array([ True]))
        """
        return _rows.apply(self._kernel, "syndromes", syndromes, self._code.p, bit_packed, threads)


class BurstDecoder(Decoder):
    """Corrects every burst up to the code's proved burst length.

    On an interleaved code each block is decoded on its own, so many errors that are not one burst
    are corrected too, and `ok` means that a short burst explained every block. Gives a
    `BurstLengthWarning` if the code falls short of its design.

    >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=7))
    BurstDecoder(code=QuantumCRC.interleaved(m=5, c=1, k=7))
    """

    def __init__(self, code: StabilizerCode) -> None:
        self._code = _checks.instance("code", code, StabilizerCode)
        self._kernel = code._burst_decoder
        self._sought = f"a burst of length at most {code.burst_length}"
        warn_if_short(code, stacklevel=2)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "BurstDecoder", {"code": self._code}


def _trellis_fits(engine: Interleaved) -> bool:
    # Short codes with long blocks are decoded as well, and far faster, from a list of errors.
    affordable = engine.m <= 11 or (engine.m <= 13 and engine.m * engine.k > 64)
    return affordable and engine.k << engine.m <= _MAX_TRELLIS_STATES


class MarkovDecoder(Decoder):
    """Finds the correction that the channel makes likeliest, for a code on qubits.

    An interleaved code with short blocks is decoded by forward–backward, which gives each block
    its likeliest logical class; `budget` bounds the work for a shot. Any other code is decoded from
    a table of the `budget` likeliest errors, about 18 bytes each, and from sums of two of them.

    >>> decoder = MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=7), MarkovChannel(0.03, 0.9))
    >>> error = "I" * 10 + "XYZZYXXYZ" + "I" * 16  # too long for BurstDecoder
    >>> decoder.decode(decoder.code.syndrome(error)) == error
    True
    """

    _sought = "any error within the decoder's budget"

    def __init__(
        self, code: StabilizerCode, channel: MarkovChannel, budget: int = MARKOV_BUDGET
    ) -> None:
        self._code = _checks.instance("code", code, StabilizerCode)
        self._channel = _checks.instance("channel", channel, MarkovChannel)
        self._budget = budget = _checks.integer("budget", budget, 1, _MAX_BUDGET)
        code._need_qubits("MarkovDecoder")
        engine = code._engine
        if isinstance(engine, Interleaved) and _trellis_fits(engine):
            boundaries = max(16, budget // (512 * engine.k << engine.m) * 8)
            self._kernel = engine.core.trellis_decoder(channel._noise, boundaries)
            self._complete = engine.k == 1 or boundaries >= 1 << engine.m - 1
        elif code.n > _core.MAX_DENSE_QUBITS:
            raise ValueError(
                f"n is {code.n}. Past {_core.MAX_DENSE_QUBITS} qubits the limit for MarkovDecoder "
                f"is an interleaved code with m <= 13 and k * 2^m <= {_MAX_TRELLIS_STATES}"
            )
        else:
            self._kernel, self._complete = code._dense.core.likeliest_decoder(
                code._burst_decoder, channel._noise, budget
            )

    @property
    def channel(self) -> MarkovChannel:
        """The channel that the decoder assumes."""
        return self._channel

    @property
    def budget(self) -> int:
        """The work budget."""
        return self._budget

    @property
    def partial(self) -> bool:
        """Whether the budget cuts the search short, so that an answer may not be the likeliest."""
        return not self._complete

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "MarkovDecoder", {
            "code": self._code,
            "channel": self._channel,
            "budget": self._budget,
        }
