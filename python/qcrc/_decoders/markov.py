"""The decoder that knows the channel."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _maps, _rows
from .._channel import Channel, checked_channel
from .._quantum.stabilizer import StabilizerCode
from .._rows import Flags, Out, Rows
from .in_sinter import UsableInSinter


class MarkovDecoder(UsableInSinter):
    """Finds the logical class that the channel makes likeliest, for any code on qubits.

    The correction is the likeliest error found in that class. What is found depends on the code:

    - The paper's family with short blocks gets the likeliest class of the whole shot, on a
      trellis. That is exact for `k = 1`, and for `m = 5` up to `k = 7`. Beyond, the sum may leave
      out unlikely states of the chain, and the search may drop a near tie.
    - Any other interleaved code, unless it is short, is decoded in time linear in its depth. Each
      block is searched as below, and then again with what its neighbours say about the bursts.
    - Any other code of up to 11 qubits has all its errors added up, which is exact.
    - A longer code is searched: in a table of the likeliest errors, by error trapping in random
      windows, and, if it has light stabilizers or logical operators, by belief propagation with
      ordered statistics. The errors found are added up by class. **The search can miss the
      likeliest error**, more often as `n - k` grows past 100. `confidence` allows for that, and
      `simulate` counts it as `missed`.

    The answer depends on the syndrome and these arguments alone.

    Args:
        code: A code on qubits.
        channel: The noise to assume.
        budget: Bounds the work for one shot, or for each block of a long interleaved code, in units
            of about one solution tried. It also bounds the memory, at about 40 bytes a unit. Most
            shots need a tiny part of it.

    Raises:
        ValueError: For a code over an odd prime, or one whose blocks have over 4096 qubits.

    >>> decoder = MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=7), MarkovChannel(0.03, 0.9))
    >>> error = "I" * 10 + "XYZZYXXYZ" + "I" * 16  # too long for BurstDecoder
    >>> decoder.decode(decoder.code.syndrome(error)) == error
    True
    """

    _sought = "any error within the decoder's budget"

    def __init__(
        self, code: StabilizerCode, channel: Channel, budget: int = _core.DEFAULT_MARKOV_BUDGET
    ) -> None:
        self._code = _checks.instance("code", code, StabilizerCode)
        self._channel = checked_channel("channel", channel)
        self._budget = budget = _checks.integer("budget", budget, 1, _core.MAX_MARKOV_BUDGET)
        code._need_qubits("MarkovDecoder")
        self._rated = code._engine.markov_decoder(channel._model, budget)
        self._row_map = code._widened(self._rated.flagged(0.0))
        self._with_confidence = code._widened(self._rated.with_confidence())

    @property
    def channel(self) -> Channel:
        """The channel that the decoder assumes."""
        return self._channel

    @property
    def budget(self) -> int:
        """The work budget."""
        return self._budget

    @property
    def partial(self) -> bool:
        """Whether the budget cuts the search short, so that an answer may not be the likeliest."""
        return not self._rated.is_complete

    @overload
    def decode_batch(
        self,
        syndromes: ArrayLike,
        bit_packed: bool = ...,
        threads: int | None = ...,
        *,
        return_confidence: Literal[False] = ...,
        out: Out = ...,
    ) -> tuple[Rows, Flags]: ...
    @overload
    def decode_batch(
        self,
        syndromes: ArrayLike,
        bit_packed: bool = ...,
        threads: int | None = ...,
        *,
        return_confidence: Literal[True],
        out: Out = ...,
    ) -> tuple[Rows, Flags, NDArray[np.float64]]: ...
    def decode_batch(
        self,
        syndromes: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        return_confidence: bool = False,
        out: Out = None,
    ) -> tuple[Rows, Flags] | tuple[Rows, Flags, NDArray[np.float64]]:
        """A correction for each syndrome, whether one was found, and optionally how sure it is.

        Args:
            syndromes: Shape `(shots, generators)`, or packed into bytes.
            bit_packed: Whether the syndromes and the corrections are packed.
            threads: By default, every core.
            return_confidence: Whether to return the confidences. The corrections are the same.
            out: A uint8 array to fill with the corrections, or a tuple of an array for each result.

        Returns:
            `corrections`, of shape `(shots, 2n)` or packed, each with its syndrome; `ok`, false
            where the budget allowed no search that fits; and, if asked for, `confidence`: the
            probability, under the decoder's channel, that the correction's logical class is right.
            It is exact where the decoder is, an estimate elsewhere, and 0 where `ok` is false.

        Raises:
            ValueError: For the wrong shape, or a value that is not a bit.

        >>> decoder = MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=1), MarkovChannel(0.03))
        >>> decoder.decode_batch([[0, 0, 0, 0], [1, 0, 1, 1]], return_confidence=True)[2].round(3)
        array([1.   , 0.941])
        """
        if not _checks.flag("return_confidence", return_confidence):
            return super().decode_batch(syndromes, bit_packed, threads, out=out)
        ok = None
        if isinstance(out, tuple):
            if len(out) != 3:
                raise ValueError(f"out must be one array, or 3; got {len(out)}")
            shots = np.shape(syndromes)[:1]
            corrections, ok, confidence = _rows.outputs(
                out, (np.shape(out[0]), np.uint8), (shots, np.bool_), (shots, np.float64)
            )
            out = corrections, confidence
        corrections, confidence = _maps.apply(
            self._with_confidence, "syndromes", syndromes, 2, bit_packed, threads, out, np.float64
        )
        return corrections, np.greater(confidence, 0, out=ok), confidence

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        arguments = {"code": self._code, "channel": self._channel, "budget": self._budget}
        return "MarkovDecoder", arguments
