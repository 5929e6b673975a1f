"""The decoder of every error of a detector error model, as sinter calls it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core
from .._rows import Rows
from .._value import restore
from .in_sinter import checked_events
from .model_errors import Errors, check_detectors

if TYPE_CHECKING:
    import stim


class CompiledForAnyModel:
    """What `SinterDecoder.compile_decoder_for_dem` returns for a model that fits no code."""

    def __init__(self, dem: stim.DetectorErrorModel, min_confidence: float, budget: int) -> None:
        detectors, observables = self._sizes = dem.num_detectors, dem.num_observables
        check_detectors(detectors)
        _checks.integer("the number of observables", observables, 0, _core.MAX_ENTRIES)
        errors = Errors(dem)
        targets = np.asarray(errors.targets)
        items = np.where(targets < 0, detectors + ~targets, targets).astype(np.uint32)
        starts = np.append(0, np.cumsum(errors.lengths)).astype(np.uint32)
        probabilities = np.asarray(errors.probabilities)
        self._native = _core.DemDecoder(self._sizes, (items, starts), probabilities, budget)
        self._dem, self._min_confidence, self._budget = dem.copy(), min_confidence, budget

    def decode(self, events: object, is_rated: bool) -> tuple[Rows, NDArray[np.float64]]:
        """The packed observables of some packed shots, and their confidences if `is_rated`."""
        rows = checked_events(events, self._sizes[0])
        flips = np.empty((len(rows), (self._sizes[1] + 7) // 8), np.uint8)
        confidences = np.empty(len(rows))
        self._native.decode(rows.ravel(), flips.ravel(), confidences, is_rated)
        return flips, confidences

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Rows) -> Rows:
        """The packed observables of each shot, and then any byte for a discard."""
        least = self._min_confidence
        flips, confidences = self.decode(bit_packed_detection_event_data, least > 0)
        return np.column_stack([flips, (confidences < least).astype(np.uint8)]) if least else flips

    def __reduce__(self) -> tuple[Any, ...]:
        decoder = restore(
            "SinterDecoder", {"min_confidence": self._min_confidence, "budget": self._budget}
        )
        return restore, (
            "SinterDecoder.compile_decoder_for_dem",
            {"self": decoder, "dem": self._dem},
        )
