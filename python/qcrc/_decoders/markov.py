"""The decoder that knows the channel."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _maps, _rows
from .._erasure import AnyChannel, checked_channel, erases
from .._quantum import notation
from .._quantum.stabilizer import StabilizerCode
from .._rows import Flags, Out, Rows
from .hinted import Hinted
from .hints import Hints
from .in_sinter import UsableInSinter


class MarkovDecoder(UsableInSinter):
    """Finds the logical class that the channel makes likeliest, for any code on qubits.

    A *logical class* is a set of errors that differ only by stabilizers. The correction is the
    likeliest error that was found in the likeliest class. `method` says how it is sought.

    The answer is exact for a code of up to 11 qubits, and for `QuantumCRC.interleaved(5, 1, k)` up
    to `k = 7`: see `partial`. A code with light checks, such as a `QuasiCyclicCode`, is decoded
    in time linear in `n`, and any interleaved code in time linear in its depth. **A search can miss
    the likeliest error**, more often as a dense block's `n - k` grows past 100. The confidence
    allows for such misses, and `simulate` counts them as `missed`.

    You can also tell the decoder which qubits were erased, or give each qubit its own probability
    of an error: see `decode_batch`. The answer for a shot never depends on other shots.

    Args:
        code: A code on qubits.
        channel: The noise to assume. With an `ErasureChannel`, the decoder assumes its `noise` on
            the qubits that were not erased, and each call needs `erasures`.
        budget: The most work for one shot, or for each block of a long interleaved code. A unit is
            about one solution tried. The budget also bounds the tables, at about 40 bytes a unit.
            With light checks, each 2^16 units pay for one run of belief propagation. Most shots
            need a tiny part of the budget. Where it runs out, the confidence falls and more
            failures are missed.

    Raises:
        ValueError: For a code over an odd prime, or a block of the paper's family with over 4096
            qubits.

    >>> decoder = MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=7), MarkovChannel(0.03, 0.9))
    >>> error = "I" * 10 + "XYZZYXXYZ" + "I" * 16  # too long for BurstDecoder
    >>> decoder.decode(decoder.code.syndrome(error)) == error
    True
    """

    _sought = "any error that the noise allows and the budget reaches"
    _takes_erasures = True

    def __init__(
        self, code: StabilizerCode, channel: AnyChannel, budget: int = _core.DEFAULT_MARKOV_BUDGET
    ) -> None:
        self._code = _checks.instance("code", code, StabilizerCode)
        self._channel = checked_channel("channel", channel)
        self._budget = budget = _checks.integer("budget", budget, 1, _core.MAX_MARKOV_BUDGET)
        self._expects_erasures = erases(channel)
        code._need_qubits("MarkovDecoder")
        self._rated = code._engine.markov_decoder(
            channel._noise._model, budget, code._engine.layout()
        )
        self._row_map = code._widened(self._rated.flagged(0.0))
        self._with_confidence = code._widened(self._rated.with_confidence())
        self._hinted = Hinted(code, channel._noise, budget, self._rated)

    @property
    def channel(self) -> AnyChannel:
        """The channel that the decoder assumes."""
        return self._channel

    @property
    def budget(self) -> int:
        """The work budget."""
        return self._budget

    @property
    def method(self) -> str:
        """A word for the method that this code, channel and budget get.

        - `"trellis"`: the paper's family with short blocks. All the blocks are summed together.
        - `"turbo"`: another long interleaved code. Its blocks pass on what they learn of bursts.
        - `"blocks"`: the same code where the qubits are independent. Each block is decoded alone.
        - `"table"`: a code of up to 11 qubits. A table has the sum over all its errors.
        - `"traps"`: a dense code. A table has the likeliest errors, and information-set decoding
          finds others.
        - `"guided"`: a dense code with a few light operators. Ordered statistics then look around
          the best error.
        - `"beliefs"`: a code with light checks, or interleaved copies of one. Belief propagation
          runs on many shots at once, so batches are far faster than single shots.

        >>> MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=7), MarkovChannel(0.03, 0.5)).method
        'trellis'
        """
        return self._rated.method

    @property
    def partial(self) -> bool:
        """Whether some answer may not be the likeliest class. If false, the decoder is exact.

        This applies only to calls without erasures or priors.
        """
        return not self._rated.is_complete

    def decode(
        self,
        syndrome: str | ArrayLike,
        *,
        erasures: ArrayLike | None = None,
        priors: ArrayLike | None = None,
    ) -> Any:
        """The correction for one syndrome, as a Pauli string.

        Args:
            syndrome: A string of `+` and `-` or of 0 and 1, or a row, with a value for each
                generator.
            erasures: A row of `n` values, with 1 for each qubit that was erased.
            priors: Shape `(n,)`, or `(n, 3)` with X, Y and Z apart. See `decode_batch`.

        Raises:
            UncorrectableError: If no possible error that fits was found within the budget.
            ValueError: For the wrong length, a symbol or value that does not belong, or missing
                erasures.

        >>> decoder = MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=1), MarkovChannel(0.01))
        >>> decoder.decode("-+--"), decoder.decode("-+--", erasures=[0, 0, 0, 1, 1])
        ('XIIII', 'IIIXY')
        >>> decoder.decode("-+--", priors=[0.001, 0.001, 0.001, 0.3, 0.3])
        'IIIXY'
        """
        if erasures is None and priors is None:
            self._need_no_erasures()
            return self._row_map.quick_decode(syndrome) or super().decode(syndrome)
        row = notation.syndrome(syndrome, self._row_map.input_bits, 2)
        hints = Hints.of_shot(self._code.n, erasures, priors)
        corrections, ok = np.empty((1, 2 * self._code.n), np.uint8), np.empty(1, np.bool_)
        self._hinted.decode(row[None], hints, [corrections, ok], 1)
        return self._spelled(row, corrections[0], ok[0])

    @overload
    def decode_batch(
        self,
        syndromes: ArrayLike,
        bit_packed: bool = ...,
        threads: int | None = ...,
        *,
        return_confidence: Literal[False] = ...,
        out: Out = ...,
        erasures: ArrayLike | None = ...,
        priors: ArrayLike | None = ...,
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
        erasures: ArrayLike | None = ...,
        priors: ArrayLike | None = ...,
    ) -> tuple[Rows, Flags, NDArray[np.float64]]: ...
    def decode_batch(
        self,
        syndromes: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        return_confidence: bool = False,
        out: Out = None,
        erasures: ArrayLike | None = None,
        priors: ArrayLike | None = None,
    ) -> tuple[Rows, Flags] | tuple[Rows, Flags, NDArray[np.float64]]:
        """A correction for each syndrome, with a flag and, if you ask for it, a confidence.

        Args:
            syndromes: Shape `(shots, generators)`, or packed into bytes.
            bit_packed: Whether the syndromes, the erasures and the corrections are packed.
            threads: The number of threads. By default, one for each core.
            return_confidence: Whether to return the confidences. The corrections are the same.
            out: A uint8 array to fill with the corrections, or a tuple of an array for each result.
            erasures: Shape `(shots, n)`, or packed, with 1 for each qubit that was erased. Such a
                qubit has I, X, Y or Z with probability 1/4 each. The other qubits follow the
                priors, or else the decoder's channel.
            priors: Each qubit's probability of an error, from 0 to 1. They take the place of the
                channel's mean rate, and its memory is kept: the channel's probability of each
                letter is multiplied by the prior over that letter's mean rate. Without memory, the
                priors alone are left. The shape is `(shots, n)`, or `(n,)` for every shot, and the
                channel's bias splits each probability among X, Y and Z. To give those three
                separately, use the shape `(shots, n, 3)` or `(1, n, 3)`. Priors are never packed.

        Returns:
            `(corrections, ok)`, or `(corrections, ok, confidence)`. The corrections have the shape
            `(shots, 2n)`, or are packed. `ok` is false where the search found no error within the
            budget. If the syndrome is possible at all, the correction reproduces it even then.

            The confidence is the probability that the correction succeeds. It is exact if the
            decoder is exact, and is otherwise an estimate. It is 0 where `ok` is false. It errs on
            the low side for a code with light checks, and for a CSS code under a strong bias.

            With erasures and no other noise, every code is decoded exactly, and the confidence is
            one over the number of logical classes that fit. The syndrome may show an error that the
            priors, or the absence of other noise, rule out. `ok` is then false.

        Raises:
            ValueError: For the wrong shape, a value that is not a bit, priors that are not
                probabilities, or missing erasures. The message names the place.

        >>> decoder = MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=1), MarkovChannel(0.03))
        >>> decoder.decode_batch([[0, 0, 0, 0], [1, 0, 1, 1]], return_confidence=True)[2].round(3)
        array([1.   , 0.941])
        """
        rated = _checks.flag("return_confidence", return_confidence)
        if erasures is not None or priors is not None:
            return self._decode_hinted(syndromes, bit_packed, threads, rated, out, erasures, priors)
        self._need_no_erasures()
        if not rated:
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

    def _need_no_erasures(self) -> None:
        if self._expects_erasures:
            raise ValueError(
                "this decoder's channel erases qubits, so give erasures, with a 1 for each qubit "
                "that was lost. If none was lost, give zeros"
            )

    def _decode_hinted(
        self,
        syndromes: ArrayLike,
        bit_packed: bool,
        threads: int | None,
        rated: bool,
        out: Out,
        erasures: ArrayLike | None,
        priors: ArrayLike | None,
    ) -> tuple[Rows, Flags] | tuple[Rows, Flags, NDArray[np.float64]]:
        """`decode_batch` with erasures or priors. Nothing is written until all has been checked."""
        packed, threads = _checks.flag("bit_packed", bit_packed), _checks.threads(threads)
        rows, n = _rows.integers("syndromes", syndromes, 2), self._code.n
        _maps.check_rows("syndromes", rows, self._row_map.input_bits, packed)
        hints = Hints.of_batch(n, len(rows), packed, erasures, priors)
        results = _rows.outputs(
            out,
            ((len(rows), (2 * n + 7) // 8 if packed else 2 * n), np.uint8),
            *[((len(rows),), kind) for kind in (np.bool_, np.float64)[: 1 + rated]],
        )
        self._hinted.decode(rows, hints, results, threads)
        return (results[0], results[1], results[2]) if rated else (results[0], results[1])

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        arguments = {"code": self._code, "channel": self._channel, "budget": self._budget}
        return "MarkovDecoder", arguments
