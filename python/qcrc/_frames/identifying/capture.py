"""From the caller's frames to the models that fit them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ... import _checks, _rows
from ..._errors import warn
from .. import forms
from . import bodies, evidence
from .evidence import Fit
from .search import Search

#: The repeated frames are searched by themselves only if there are so many of them.
_FEWEST_REPEATED = 3
_NOT_BITS = "identify takes bytes, and not rows of bits; pack each row with np.packbits"


def _frame(value: Any, name: str) -> bytes:
    if isinstance(value, str):
        raise TypeError(f"{name} must be bytes; for hex text use bytes.fromhex")
    if _rows.is_bitarray(value):
        raise TypeError(_NOT_BITS)
    return bytes(forms.pack_bytes(name, value).data)


def _as_bytes(frames: Any) -> list[bytes]:
    if not isinstance(frames, Iterable) or isinstance(frames, str | bytes | bytearray | memoryview):
        raise TypeError(
            f"frames must be a list of frames or a 2-D array; got {_checks.shown(frames)}"
        )
    if isinstance(frames, np.ndarray) and frames.dtype != object:
        rows = _rows.narrowed("frames", _rows.integers("frames", frames, 2), 256)
        whole, size, kinds = rows.tobytes(), rows.shape[1], {type(rows)}
        listed = [whole[i * size : (i + 1) * size] for i in range(len(rows))]
    else:
        listed = list(frames)
        if (kinds := set(map(type, listed))) - {bytes}:
            listed = [_frame(frame, f"frames[{i}]") for i, frame in enumerate(listed)]
    could_be_bits = bool(kinds - {bytes, bytearray, memoryview})
    if could_be_bits and not any(frame.strip(b"\0\1") for frame in listed):
        raise TypeError(f"the frames hold only 0 and 1: {_NOT_BITS}")
    return listed


def _searched(frames: Sequence[bytes]) -> Search:
    search = Search(frames)
    search.try_known_generators()
    search.solve_for_generators()
    return search


def _too_few(count: int) -> ValueError:
    return ValueError(
        f"too few frames to tell a CRC from chance: there {'is' if count == 1 else 'are'} {count}, "
        "not counting repeats and frames of all zeros or all ones. Give about 20 that differ in "
        "many bits, and that have at least two lengths"
    )


def identify(frames: object) -> list[Fit]:
    """The models that fit, best first. See `CRCModel.identify`."""
    counts = bodies.telling(_as_bytes(frames))
    search = whole = _searched(list(counts))
    if not search.sure:
        # Each damaged copy is a new frame, so a few messages that are sent again and again can be
        # outnumbered by their own damage.
        repeated = [frame for frame, count in counts.items() if count > 1]
        once = len(counts) - len(repeated)
        if len(repeated) >= _FEWEST_REPEATED and 0 < once < counts.total() / 2:
            search = _searched(repeated)
    if search.is_cut_short or (whole.is_cut_short and not search.sure):
        warn(
            "the frames are so long that the search for a generator outside the catalogue was "
            "cut short. Add shorter frames"
        )
    if search.sure:
        fits = search.best()
        best = fits[0]._replace(framing=fits[0].framing._replace(length=None))
        if (valid := len(best.fitting(whole.frames))) < evidence.EXPECTED_SHARE * len(counts):
            warn(
                f"only {valid} of the {len(counts)} distinct frames fit the model. The others are "
                "damaged, or have another CRC"
            )
        return fits
    # A skip can leave a single body, which some short CRC often fits.
    is_near = any(fit.fits >= max(2, evidence.EXPECTED_SHARE * fit.total) for fit in whole.unsure)
    if is_near or len(counts) < evidence.frames_for_any_model():
        raise _too_few(len(counts))
    return []
