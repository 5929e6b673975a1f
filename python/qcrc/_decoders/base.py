"""Decoders for stabilizer codes."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _maps, _rows
from .._channel import Channel, checked_channel
from .._errors import BurstLengthWarning, UncorrectableError
from .._maps import AnyRowMap
from .._progress import Report
from .._quantum import notation
from .._quantum.crc import QuantumCRC
from .._quantum.stabilizer import StabilizerCode
from .._rows import Flags, Out, Rows
from .._value import Value
from .in_sinter import CompiledDecoder, check_model

if TYPE_CHECKING:
    import stim


class Counts(NamedTuple):
    """What became of some shots. `missed` is None where it is not counted."""

    failures: int
    discards: int
    missed: int | None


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
    _row_map: AnyRowMap
    #: The kind of error that the decoder looks for.
    _sought: str
    #: What results call the decoder.
    _name: str

    @property
    def code(self) -> StabilizerCode:
        """The code that is decoded."""
        return self._code

    def decode(self, syndrome: str | ArrayLike) -> Any:
        """The correction for one syndrome: a Pauli string, or a row over an odd prime.

        Args:
            syndrome: A string of `+` and `-` or of 0 and 1, or a row, with a value for each
                generator.

        Raises:
            UncorrectableError: If no error of the kind that the decoder looks for fits.
            ValueError: For the wrong length, or a symbol or value that does not belong.

        >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=1)).decode("-+--")
        'XIIII'
        """
        if quick := self._row_map.quick_decode(syndrome):
            return quick
        row = notation.syndrome(syndrome, self._row_map.input_bits, self._code.p)
        correction, ok = _maps.apply_one(self._row_map, row)
        if not ok:
            redundancy = self._code._redundancy
            if redundancy and not redundancy.is_possible(row[None])[0]:
                raise UncorrectableError(
                    "no error has this syndrome: its values for dependent generators disagree"
                )
            raise UncorrectableError(f"the syndrome does not come from {self._sought}")
        return notation.pauli_result(correction, self._code.p)

    def decode_batch(
        self,
        syndromes: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        out: Out = None,
    ) -> tuple[Rows, Flags]:
        """A correction for each syndrome, and whether it is of the kind that the decoder looks for.

        Args:
            syndromes: Shape `(shots, generators)`.
            bit_packed: Whether the rows that go in and come out are packed, as in Stim.
            threads: By default, every core.
            out: A uint8 array to fill with the corrections, or a tuple of that and one for `ok`.

        Returns:
            `corrections`, of shape `(shots, 2n)` or packed, and `ok`, a bool for each shot. Every
            correction has its syndrome, unless no error has it; then `ok` is false too.

        Raises:
            ValueError: For the wrong shape, or a value outside the field.
            TypeError: For an array that does not hold integers or bools.

        >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=1)).decode_batch([[1, 0, 1, 1]])
        (array([[1, 0, 0, 0, 0, 0, 0, 0, 0, 0]], dtype=uint8), array([ True]))
        """
        rows = self._row_map.quick_batch(syndromes, bit_packed, threads, out)
        return rows or _maps.apply(
            self._row_map, "syndromes", syndromes, self._code.p, bit_packed, threads, out
        )

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """Sinter's decoder protocol, for `sinter.collect(custom_decoders=…)`.

        Args:
            dem: The detector error model of `code.memory_circuit`. Its rates are not used: a
                `MarkovDecoder` keeps its own channel.

        Returns:
            An object with `decode_shots_bit_packed`, from detection events to observable flips.

        Raises:
            ValueError: If the model is not one of this code.

        >>> code = QuantumCRC.interleaved(m=5, c=1, k=1)
        >>> dem = code.memory_circuit(0.01).detector_error_model()
        >>> compiled = BurstDecoder(code).compile_decoder_for_dem(dem=dem)
        >>> compiled.decode_shots_bit_packed(bit_packed_detection_event_data=[[0b1101]])
        array([[3]], dtype=uint8)
        """
        model = _checks.extra("stim", "stim").DetectorErrorModel
        check_model(self._code, _checks.instance("dem", dem, model))
        return CompiledDecoder(self)

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: os.PathLike[str],
        dets_b8_in_path: os.PathLike[str],
        obs_predictions_b8_out_path: os.PathLike[str],
        tmp_dir: os.PathLike[str],
    ) -> None:
        """Sinter's protocol through files, as `sinter.predict_observables` asks for it.

        Args:
            num_shots: The shots to read.
            num_dets: The detectors of a shot.
            num_obs: Not used: the model gives the observables.
            dem_path: The detector error model of `code.memory_circuit`.
            dets_b8_in_path: The detection events, in Stim's `b8` format.
            obs_predictions_b8_out_path: Where to write the observable flips, in that format.
            tmp_dir: Not used.

        Raises:
            ValueError: If the model is not one of this code, or the events end early.

        >>> import sinter
        >>> code = QuantumCRC.interleaved(m=5, c=1, k=1)
        >>> sinter.predict_observables(
        ...     dem=code.memory_circuit(0.01).detector_error_model(),
        ...     dets=np.array([[True, False, True, True]]),
        ...     decoder="qcrc",
        ...     custom_decoders={"qcrc": BurstDecoder(code)},
        ... ).tolist()
        [[True, True]]
        """
        dem = _checks.extra("stim", "stim").DetectorErrorModel.from_file(dem_path)
        compiled, width = self.compile_decoder_for_dem(dem=dem), (num_dets + 7) // 8
        with open(dets_b8_in_path, "rb") as file:
            events = np.frombuffer(file.read(num_shots * width), np.uint8).reshape(num_shots, width)
        with open(obs_predictions_b8_out_path, "wb") as file:
            file.write(
                compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events).data
            )

    @property
    def _proved_burst(self) -> int:
        return 0

    def _experiment(self, channel: Channel, min_confidence: float) -> _core.Experiment:
        """The steps of a shot under `channel`."""
        raise NotImplementedError

    def _count(
        self,
        channel: Channel,
        sampler: _core.Sampler,
        shots: tuple[int, int],
        threads: int,
        min_confidence: float,
        report: Report | None,
    ) -> Counts:
        experiment = self._experiment(channel, min_confidence)
        return Counts(*experiment.count(sampler, shots, threads, report))

    def _judge(self, channel: Channel, errors: Rows, threads: int) -> Rows:
        verdicts = np.empty(len(errors), np.uint8)
        self._experiment(channel, 0.0).judge(errors.ravel(), verdicts, threads)
        return verdicts


class BurstDecoder(Decoder):
    """Corrects every burst up to the code's proved burst length.

    On an interleaved code each block is decoded on its own, so many errors that are not one burst
    are corrected too, and `ok` means that a short burst explained every block.

    Args:
        code: Any stabilizer code.

    Raises:
        ValueError: If its tables would take more than 1 GiB.

    Warns:
        BurstLengthWarning: If the code falls short of its design.

    >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=7))
    BurstDecoder(code=QuantumCRC.interleaved(m=5, c=1, k=7))
    """

    _name = "burst"

    def __init__(self, code: StabilizerCode) -> None:
        self._code = _checks.instance("code", code, StabilizerCode)
        self._row_map = code._widened(code._burst_decoder)
        self._sought = f"a burst of length at most {code.burst_length}"
        warn_if_short(code, stacklevel=2)

    def _count(
        self,
        channel: Channel,
        sampler: _core.Sampler,
        shots: tuple[int, int],
        threads: int,
        min_confidence: float,
        report: Report | None,
    ) -> Counts:
        if counter := self._code._engine.burst_counter(self._code.burst_length):
            return Counts(counter(sampler, shots, threads, report), 0, None)
        return super()._count(channel, sampler, shots, threads, min_confidence, report)

    @property
    def _proved_burst(self) -> int:
        return self._code.burst_length

    def _experiment(self, channel: Channel, min_confidence: float) -> _core.Experiment:
        maps = self._code._basis_syndromes, self._code._burst_decoder, self._code._classes
        return _core.Experiment(maps, channel._model)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "BurstDecoder", {"code": self._code}


class MarkovDecoder(Decoder):
    """Finds the logical class that the channel makes likeliest, for any code on qubits.

    The correction is the likeliest error found in that class. What is found depends on the code:

    - An interleaved code with short blocks gets the likeliest class of the whole shot, on a
      trellis. That is exact for `k = 1`, and for `m = 5` up to `k = 7`. Beyond, the sum may leave
      out unlikely states of the chain, and the search may drop a near tie.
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
        budget: Bounds the work for one shot, in units of about one solution tried, and the memory,
            at about 40 bytes a unit. Most shots need a tiny part of it.

    Raises:
        ValueError: For a code over an odd prime, or one past the limits on size.

    >>> decoder = MarkovDecoder(QuantumCRC.interleaved(m=5, c=1, k=7), MarkovChannel(0.03, 0.9))
    >>> error = "I" * 10 + "XYZZYXXYZ" + "I" * 16  # too long for BurstDecoder
    >>> decoder.decode(decoder.code.syndrome(error)) == error
    True
    """

    _sought = "any error within the decoder's budget"
    _name = "markov"

    def __init__(
        self, code: StabilizerCode, channel: Channel, budget: int = _core.DEFAULT_MARKOV_BUDGET
    ) -> None:
        self._code = _checks.instance("code", code, StabilizerCode)
        self._channel = checked_channel("channel", channel)
        self._budget = budget = _checks.integer("budget", budget, 1, _core.MAX_MARKOV_BUDGET)
        code._need_qubits("MarkovDecoder")
        self._rated = code._engine.markov_decoder(
            channel._model, budget, lambda: code._burst_decoder
        )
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
        if not isinstance(out, tuple):
            corrections, confidence = _maps.apply(
                self._with_confidence, "syndromes", syndromes, 2, bit_packed, threads, out
            )
            return corrections, confidence > 0, confidence
        if len(out) != 3:
            raise ValueError(f"out must be one array, or 3; got {len(out)}")
        shots = np.shape(syndromes)[:1]
        corrections, ok, confidence = _rows.outputs(
            out, (np.shape(out[0]), np.uint8), (shots, np.bool_), (shots, np.float64)
        )
        arrays = corrections, confidence
        _maps.apply(self._with_confidence, "syndromes", syndromes, 2, bit_packed, threads, arrays)
        return corrections, np.greater(confidence, 0, out=ok), confidence

    def _experiment(self, channel: Channel, min_confidence: float) -> _core.Experiment:
        decoder = self._rated.flagged(min_confidence)
        maps = self._code._basis_syndromes, decoder, self._code._classes
        # A longer search finds what is likelier under the decoder's own channel.
        return _core.Experiment(maps, self._channel._model)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "MarkovDecoder", {
            "code": self._code,
            "channel": self._channel,
            "budget": self._budget,
        }
