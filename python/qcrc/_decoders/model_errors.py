"""Reads the errors of any detector error model into arrays, and refuses too large a model."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .. import _core

if TYPE_CHECKING:
    import stim


def check_detectors(count: int) -> None:
    if count > _core.MAX_DETECTORS:
        raise ValueError(
            f"the limit is {_core.MAX_DETECTORS:,} detectors; this model has at least {count:,}"
        )


class Errors:
    """The errors of a model, with its repeat blocks unrolled.

    Each error has a probability, and `lengths` has the number of its `targets`. Those are its
    detectors, and `~j` for each observable `j`. There may be at most `limit` errors, and as many
    targets. They are counted here, since Stim's own counts overflow in nested blocks.
    """

    def __init__(self, dem: stim.DetectorErrorModel, limit: int = _core.MAX_ENTRIES) -> None:
        self.probabilities, self.lengths, self.targets = array("d"), array("q"), array("q")
        #: Whether Stim has split each error into parts.
        self.is_decomposed = array("b")
        #: How far the model has shifted its detectors so far.
        self._shift, self._limit = 0, limit
        for instruction in dem:
            if instruction.type == "error":
                self._add(instruction)
            elif instruction.type == "shift_detectors":
                self._shift += instruction.targets_copy()[0]
            elif instruction.type == "repeat" and instruction.repeat_count:
                self._repeat(Errors(instruction.body_copy(), limit), instruction.repeat_count)

    def _check_room(self, errors: int, entries: int, last_detector: int) -> None:
        size = max(len(self.lengths) + errors, len(self.targets) + entries)
        if size > self._limit:
            raise ValueError(
                f"the limit is {self._limit:,} entries, which are the detectors and "
                f"observables that a model's errors flip; this model has at least {size:,}"
            )
        check_detectors(last_detector + 1)

    def _add(self, error: stim.DemInstruction) -> None:
        # The parts of a decomposed error add up to the whole.
        flipped, is_decomposed = set[int](), False
        for target in error.targets_copy():
            if target.is_relative_detector_id():
                flipped ^= {self._shift + target.val}
            elif target.is_separator():
                is_decomposed = True
            else:
                flipped ^= {~target.val}
        self._check_room(1, len(flipped), max(flipped, default=-1))
        self.probabilities.extend(error.args_copy())
        self.is_decomposed.append(is_decomposed)
        self.lengths.append(len(flipped))
        self.targets.extend(flipped)

    def _repeat(self, body: Errors, count: int) -> None:
        targets = np.asarray(body.targets)
        is_detector, last_shift = targets >= 0, self._shift + (count - 1) * body._shift
        last = last_shift + int(targets.max()) if is_detector.any() else -1
        self._check_room(count * len(body.lengths), count * len(targets), last)
        if body.lengths:
            # A shift that moves no detector may be too large for an integer of 64 bits.
            shifts = self._shift + np.arange(count) * float(body._shift)
            unrolled = targets + np.outer(shifts, is_detector).astype(np.int64)
            self.probabilities += body.probabilities * count
            self.is_decomposed += body.is_decomposed * count
            self.lengths += body.lengths * count
            self.targets.frombytes(unrolled.tobytes())
        self._shift += count * body._shift

    def __iter__(self) -> Iterator[tuple[float, array[int], bool]]:
        """The probability and the targets of each error, and whether it was decomposed."""
        end = 0
        for chance, length, flag in zip(
            self.probabilities, self.lengths, self.is_decomposed, strict=True
        ):
            end += length
            yield chance, self.targets[end - length : end], bool(flag)
