"""Reasons to think that a result describes a decoder, and not the code, in words."""

from typing import Any

import numpy as np

from .. import _rows
from .._erasure import AnyChannel, ErasureChannel, split
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows
from .markov import MarkovDecoder

#: Fewer failures than this say too little about their cause.
_FAILURES_TO_JUDGE = 20
#: The most errors of one kind with which an outside decoder is tried. Each may take it long.
_PROBES = 192
#: A decoder must correct an error on one qubit if that is this many times likelier than any on two.
#: The margin allows for the several errors on two qubits that may share its syndrome.
_MARGIN = 8


def mostly_missed(
    code: StabilizerCode, channel: AnyChannel, failures: int, missed: int | None
) -> str | None:
    if failures < _FAILURES_TO_JUDGE or 2 * (missed or 0) <= failures:
        return None
    return (
        f"in {(missed or 0) / failures:.0%} of the failures of this [[{code.n},{code.k}]] code "
        f"under {channel!r}, the true error was likelier than the correction. The result "
        "is limited by the decoder and not the code"
    )


def sure_errors(code: StabilizerCode, channel: AnyChannel) -> Rows:
    """Packed errors on one qubit that any good decoder corrects, spread over the code.

    No other error on at most one qubit has the syndrome of one of these and another logical class.
    """
    n, noise = code.n, channel._noise
    rates = noise.p * np.array(noise._shares)
    is_likely = rates * (1 - noise.p) > _MARGIN * rates.max() ** 2
    # Row 0 is no error. Then come X, Y and Z on each qubit, where the channel has that letter.
    flips = _rows.pack(np.eye(2 * n, dtype=np.uint8))
    xs, zs = flips[:n], flips[n:]
    letters = [rows for rows, rate in zip((xs, xs ^ zs, zs), rates, strict=True) if rate]
    errors = np.vstack([0 * flips[:1], *letters])
    syndromes, classes = (
        np.unique(rows, axis=0, return_inverse=True)[1].ravel()
        for rows in (code.syndrome_batch(errors, True), code.observables_batch(errors, True))
    )
    rivals = np.bincount(np.unique(np.column_stack([syndromes, classes]), axis=0)[:, 0])
    is_sure = (rivals[syndromes] == 1)[1:] & np.repeat(is_likely[rates > 0], n)
    sure: Rows = errors[1:][is_sure]
    return sure[:: 1 + len(sure) // _PROBES]


def settled_erasures(code: StabilizerCode, channel: AnyChannel) -> Rows:
    """Shots with the channel's erasures and no other noise, whose erasures leave only one class.

    They are rows as a channel draws them, with the packed error and then the packed erasures.
    """
    link = ErasureChannel(channel._erasure or 0)
    rows = link._drawer(code.n, 0, 1)(0, _PROBES)
    errors, erased = split(rows, code.n)
    # Erasures alone are decoded exactly, with no search.
    _, _, confidence = MarkovDecoder(code, link, budget=1).decode_batch(
        code.syndrome_batch(errors, True), True, erasures=erased, return_confidence=True
    )
    settled: Rows = rows[confidence == 1]
    return settled


def widest_error(dem: Any) -> int:
    """The most detectors that one part of an error flips. A matching decoder needs at most two."""
    widest = 0
    for error in dem.flattened():
        detectors = 0
        for target in error.targets_copy() if error.type == "error" else ():
            detectors = 0 if target.is_separator() else detectors + target.is_relative_detector_id()
            widest = max(widest, detectors)
    return widest
