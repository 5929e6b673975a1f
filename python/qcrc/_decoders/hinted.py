"""Decodes batches with erasures or priors. Each shot goes to Rust as one row of bytes."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core, _maps, _rows
from .._channel import Channel
from .._lazy import cached
from .._quantum.stabilizer import StabilizerCode
from .._rows import Flags, Rows
from .hints import Hints, packed_rows

#: So many rows with priors take up to 25 MiB, if they have at most so many bits of correction.
_LANE_ROWS, _LONG_ROW = 64, 2 * _core.MAX_SPARSE_QUBITS


class Hinted:
    """What a `MarkovDecoder` needs once its shots have hints."""

    def __init__(
        self, code: StabilizerCode, noise: Channel, budget: int, plain: _core.RatingDecoder
    ) -> None:
        self._code, self._noise, self._budget, self._plain = code, noise._model, budget, plain

    @cached
    def _of_hints(self) -> _core.RatingDecoder:
        """The decoder of the shots that are not plain. It may take the blocks apart."""
        engine = self._code._engine
        layout = engine.layout(is_apart=self._noise.is_independent)
        if layout == engine.layout():
            return self._plain
        return engine.markov_decoder(self._noise, self._budget, layout)

    def decoder(self, width: int = 0, shared: bytes = b"") -> _core.RatingDecoder:
        """Of rows with a syndrome, erasures and `width` priors a qubit, unless those are shared."""
        return self._plain.with_hints(self._of_hints, self._noise, width, shared)

    def decode(
        self,
        syndromes: NDArray[Any],
        hints: Hints,
        results: list[NDArray[Any]],
        threads: int,
    ) -> None:
        """Fills `results` with the corrections, `ok` and, if there is a third, the confidences.

        All the arguments have been checked. The rows are packed if the erasures are.
        """
        corrections, ok, *confidences = results
        syndromes, erasures, priors = (
            _apart_from(results, array) for array in (syndromes, hints.erasures, hints.priors)
        )
        hints = dataclasses.replace(hints, erasures=erasures, priors=priors)
        with _checks.using_threads(threads):
            decoder = self.decoder(hints.width, hints.shared_priors)
        row_map: Any = decoder.with_confidence() if confidences else decoder.flagged(0.0)
        flags = confidences[0] if confidences else ok.view(np.uint8)
        width, bits = row_map.input_bits // 8, 2 * self._code.n
        # Belief propagation needs a row for each of its lanes, and more to keep them full.
        least = threads * (_LANE_ROWS if decoder.method == "beliefs" and bits <= _LONG_ROW else 1)
        step = max(least, _maps.SLAB // max(width, bits))
        room = np.empty((min(step, len(syndromes)), width), np.uint8)
        for shots in (slice(first, first + step) for first in range(0, len(syndromes), step)):
            basis, is_possible = self._of_basis(packed_rows(syndromes[shots], hints.is_packed))
            rows = room[: len(basis)]
            rows[:, : basis.shape[1]] = basis
            hints.fill(shots, rows[:, basis.shape[1] :])
            size = len(rows), (bits + 7) // 8
            packed = corrections[shots] if hints.is_packed else np.empty(size, np.uint8)
            row_map.apply(rows.ravel(), packed.ravel(), flags[shots], True, threads)
            if not hints.is_packed:
                corrections[shots] = _rows.unpack(packed, bits)
            if is_possible is not None:
                flags[shots] *= is_possible
        if confidences:
            np.greater(flags, 0, out=ok)

    def _of_basis(self, syndromes: Rows) -> tuple[Rows, Flags | None]:
        """The packed syndromes of the independent generators, and whether the others agree."""
        redundancy = self._code._redundancy
        return redundancy.of_basis(syndromes) if redundancy else (syndromes, None)


def _apart_from(results: list[NDArray[Any]], given: Any) -> Any:
    """An input, which is copied if writing the results could change it."""
    is_shared = given is not None and any(np.may_share_memory(given, array) for array in results)
    return given.copy() if is_shared else given
