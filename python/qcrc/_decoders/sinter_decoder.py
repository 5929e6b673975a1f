"""The decoder for sinter that takes its noise from each task's detector error model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks, _core, _maps
from .._channel import UNBIASED, MarkovChannel
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows
from .._value import Value, restore
from .any_model import CompiledForAnyModel
from .in_sinter import ThroughFiles, checked_dem, checked_events, erased_by, split_events
from .markov import MarkovDecoder
from .models import Model, product, read_model

if TYPE_CHECKING:
    import stim

#: Rates that differ by less than this share are equal but for Stim's rounding.
_ROUNDING = 1e-9
#: From the letters I, X, Z, Y to priors.
_XYZ = [1, 3, 2]


def _common_channel(model: Model) -> MarkovChannel | None:
    """The channel that every qubit has, if they all have the same."""
    rates = model.letters[:, _XYZ]
    if not np.allclose(rates, rates[0], rtol=_ROUNDING, atol=0):
        return None
    x, y, z = rates[0].tolist()
    is_even = np.allclose(rates[0], x, rtol=_ROUNDING, atol=0)
    return MarkovChannel(min(1.0, x + y + z), bias=UNBIASED if is_even else (x, y, z))


@dataclass(frozen=True)
class CompiledForModel:
    """What `SinterDecoder.compile_decoder_for_dem` returns for a code's memory circuit."""

    decoder: MarkovDecoder
    model: Model
    #: Whether the decoder's channel has the model's rates. Its tables are much faster than priors.
    is_uniform: bool
    min_confidence: float

    def _hints(self, fired: Rows) -> dict[str, Any]:
        """The erasures and the priors of the shots in which these heralds have fired."""
        letters, hints = self.model.letters[None], {}
        erasures = [herald for herald in self.model.heralds if herald.letters is None]
        if erasures:
            hints["erasures"] = erased_by(erasures, fired, self.decoder.code.n)
        has_others = len(erasures) < len(self.model.heralds)
        if has_others:
            letters = np.repeat(letters, len(fired), axis=0)
            for number, qubit, struck in self.model.heralds:
                if struck is not None:
                    shots = np.flatnonzero(fired[:, number])
                    letters[shots, qubit] = product(letters[shots, qubit], struck)
        if has_others or not self.is_uniform:
            hints["priors"] = np.minimum(letters[..., _XYZ], 1)
        return hints

    def _decode(self, events: Rows) -> Rows:
        code = self.decoder.code
        syndromes, fired = split_events(events, code._syndrome_length, self.model.detectors)
        hints = self._hints(fired)
        # sinter runs a process on each core.
        if not self.min_confidence:
            corrections, _ = self.decoder.decode_batch(syndromes, True, 1, **hints)
            return code.observables_batch(corrections, True, 1)
        corrections, _, confidence = self.decoder.decode_batch(
            syndromes, True, 1, return_confidence=True, **hints
        )
        discards = (confidence < self.min_confidence).astype(np.uint8)
        return np.column_stack([code.observables_batch(corrections, True, 1), discards])

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Rows) -> Rows:
        """The packed observables of each shot's correction, and then any byte for a discard."""
        events = checked_events(bit_packed_detection_event_data, self.model.detectors)
        step = max(1, _maps.SLAB // (4 * self.decoder.code.n))
        firsts = range(0, max(1, len(events)), step)
        return np.vstack([self._decode(events[first : first + step]) for first in firsts])


class SinterDecoder(ThroughFiles, Value):
    """A decoder for `sinter.collect`, which reads the noise from each task's error model.

    It decodes any detector error model, such as that of a circuit with noisy measurements or
    correlated errors, and leaves out no error. A small model gets its exact answers from a table. A
    larger one gets belief propagation and ordered statistics, on one thread.

    If a task is the `memory_circuit` of one of the given codes, it is decoded as a `MarkovDecoder`
    would, with each qubit's rates of X, Y and Z from the model. That is faster. In such a circuit,
    any detector after those of the syndrome is a *herald*, which signals an error on one qubit.
    `HERALDED_ERASE` makes that qubit an erasure, and `HERALDED_PAULI_CHANNEL_1` gives it priors.

    If an error on one qubit is a logical operator, Stim may drop its observables from a heralded
    error as it decomposes the model. Give such a task a `detector_error_model` that is not
    decomposed.

    Args:
        codes: Any codes whose memory circuits are among the tasks, as separate arguments.
        min_confidence: The shots with less confidence become sinter's discards.
        budget: Bounds the work for a shot, as in `MarkovDecoder`.

    Raises:
        ValueError: If a code is over an odd prime.

    >>> code = QuantumCRC.interleaved(m=5, c=1, k=1)
    >>> circuit = code.memory_circuit(ErasureChannel(0.1, noise=0.01))
    >>> dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    >>> compiled = SinterDecoder(code, min_confidence=0.9).compile_decoder_for_dem(dem=dem)
    >>> events = [[0b0001_1101, 0], [0b0111_1101, 0]]  # one erasure, and then three
    >>> compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)[:, -1]
    array([0, 1], dtype=uint8)
    """

    def __init__(
        self,
        *codes: StabilizerCode,
        min_confidence: float | None = None,
        budget: int = _core.DEFAULT_MARKOV_BUDGET,
    ) -> None:
        for code in codes:
            _checks.instance("each code", code, StabilizerCode)._need_qubits("SinterDecoder")
        self._codes = codes
        least = 0 if min_confidence is None else min_confidence
        self._min_confidence = _checks.probability("min_confidence", least)
        self._budget = _checks.integer("budget", budget, 1, _core.MAX_MARKOV_BUDGET)

    def compile_decoder_for_dem(
        self, *, dem: stim.DetectorErrorModel
    ) -> CompiledForModel | CompiledForAnyModel:
        """Sinter's decoder protocol, for `sinter.collect(custom_decoders=…)`.

        Args:
            dem: Any detector error model. If it fits several of the codes, the code with the most
                generators is taken.

        Returns:
            An object with `decode_shots_bit_packed`, from detection events to observable flips.
            With `min_confidence`, each shot has one more byte, which is 1 for a discard.

        Raises:
            ValueError: If the model fits no code, and has more than 50,000 detectors or 5 million
                entries. An *entry* is a detector or an observable that an error flips.

        >>> import stim
        >>> dem = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.1) D1")
        >>> compiled = SinterDecoder().compile_decoder_for_dem(dem=dem)
        >>> compiled.decode_shots_bit_packed(bit_packed_detection_event_data=[[0b01], [0b11]])
        array([[1],
               [0]], dtype=uint8)
        """
        dem = checked_dem(dem)
        # The last check of a longer repetition code can pass for a herald of a shorter one.
        for code in sorted(self._codes, key=lambda code: -code._syndrome_length):
            try:
                model = read_model(code, dem)
            except ValueError:
                continue
            channel = _common_channel(model)
            # sinter runs a process on each core.
            with _checks.using_threads(1):
                decoder = MarkovDecoder(code, channel or MarkovChannel(0), self._budget)
            return CompiledForModel(decoder, model, channel is not None, self._min_confidence)
        return CompiledForAnyModel(dem, self._min_confidence, self._budget)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        options = {"min_confidence": self._min_confidence, "budget": self._budget}
        return "SinterDecoder", {"codes": self._codes, **options}

    def __reduce__(self) -> tuple[Any, ...]:
        name, options = self._recipe()
        codes = options.pop("codes")
        return restore, (name, options, codes)

    def __repr__(self) -> str:
        options = f"min_confidence={self._min_confidence}, budget={self._budget}"
        return f"SinterDecoder({', '.join([*map(repr, self._codes), options])})"


def sinter_decoders() -> dict[str, SinterDecoder]:
    """The decoders for `sinter collect --custom_decoders_module_function qcrc:sinter_decoders`.

    Returns:
        The decoder of any model, under the name `"qcrc"`.

    >>> sinter_decoders() == {"qcrc": SinterDecoder()}
    True
    """
    return {"qcrc": SinterDecoder()}
