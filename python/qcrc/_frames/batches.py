"""The repair of many frames in one call."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import _core, _rows
from .._rows import Flags, Out, Rows
from . import erasures, forms, refusals
from .forms import Packed, Reader
from .options import Options, checked_costs


class Batch(NamedTuple):
    """The arguments of one call of `CRCModel.repair_batch`, but for its frames."""

    model: _core.Frames
    reader: Reader
    options: Options
    reliability: Any
    erased: Any
    threads: int

    def _spans(self, lengths: Iterable[int]) -> erasures.Spans | None:
        """The erased bits. The frames' lengths in bits are read only if there are any."""
        if self.erased is None:
            return None
        return erasures.spans(self.erased, np.fromiter(lengths, np.intp))

    def repair_list(self, frames: list[Any]) -> tuple[list[Any], Flags]:
        model, reader, options, reliability, _, threads = self
        request, ok = options.request(reader.width), np.empty(len(frames), np.bool_)
        are_bytes = not (reader.bits or reader.width % 8) and set(map(type, frames)) <= {bytes}
        if reliability is None and are_bytes:
            spans = self._spans(8 * len(frame) for frame in frames)
            repaired, stuck = model._repair_list(frames, None, request, None, spans, ok, threads)
        else:
            packed, costs = list(map(reader.frame, frames)), None
            if reliability is not None:
                if len(reliability) != len(frames):
                    raise ValueError(
                        f"reliability must have {len(frames)} rows, one for each frame"
                    )
                pairs = zip(reliability, packed, strict=True)
                costs = [checked_costs(row, (frame.length,)) for row, frame in pairs]
            buffers, counts = [frame.data for frame in packed], [frame.bits for frame in packed]
            spans = self._spans(frame.length for frame in packed)
            results, stuck = model._repair_list(buffers, counts, request, costs, spans, ok, threads)
            repaired = [
                forms.like(frame, Packed(result, count), reader.order)
                for frame, result, count in zip(frames, results, counts, strict=True)
            ]
        if stuck is not None:
            raise refusals.past_a_limit(reader.frame(frames[stuck]).length, options)
        return repaired, ok

    def repair_array(self, frames: Any, out: Out) -> tuple[Rows, Flags]:
        model, reader, options, reliability, _, threads = self
        rows = _rows.integers("frames", frames, 2)
        are_bits = reader.are_bits("frames", rows)
        given = _rows.narrowed("frames", rows, 2 if are_bits else 256)
        result, ok = _rows.outputs(out, (given.shape, np.uint8), (given.shape[:1], np.bool_))
        bits = given.shape[1] * (1 if are_bits else 8)
        costs = None if reliability is None else checked_costs(reliability, (len(given), bits))
        spans = self._spans(itertools.repeat(bits, len(given)))
        request = options.request(reader.width)
        if are_bits:
            packed = np.packbits(given, axis=1, bitorder=reader.order)
        else:
            packed = result
            np.copyto(packed, given)
        if model._repair_rows(packed.ravel(), bits, request, costs, spans, ok, threads) is not None:
            raise refusals.past_a_limit(bits, options)
        if are_bits:
            result[:] = np.unpackbits(packed, axis=1, count=bits, bitorder=reader.order)
        return result, ok
