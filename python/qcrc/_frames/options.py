"""The options of a repair."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _core, _rows

MAX_RISK = 1e-3


def checked_costs(value: object, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """The reliabilities, as one row."""
    array = _rows.reals("reliability", value)
    if array.shape != shape:
        raise ValueError(
            f"reliability must have shape {shape}, with one number for each bit; got {array.shape}"
        )
    if (array < 0).any():
        raise ValueError("reliability must not be negative; for signed soft values, pass their abs")
    return array.ravel()


def _offsets(pattern: object) -> list[int]:
    if not isinstance(pattern, Iterable) or isinstance(pattern, str | bytes):
        raise TypeError(
            f"patterns must be a list of tuples of offsets, as in [(0, 1)]; "
            f"it holds {_checks.shown(pattern)}"
        )
    offsets = sorted(_checks.integer("an offset", each, 0, _core.MAX_LENGTH) for each in pattern)
    if not offsets or len(set(offsets)) < len(offsets):
        raise ValueError(f"a pattern needs one or more distinct offsets; got {offsets}")
    return offsets


class Options(NamedTuple):
    """The caller's options, which are None where they were not given."""

    max_burst: int | None = None
    max_bits: int | None = None
    patterns: Iterable[Iterable[int]] | None = None
    max_risk: float | None = None

    @property
    def name_candidates(self) -> bool:
        return not (self.max_burst is None and self.max_bits is None and self.patterns is None)

    @property
    def allowed_risk(self) -> float:
        if self.max_risk is not None:
            return _checks.probability("max_risk", self.max_risk)
        return 1.0 if self.name_candidates else MAX_RISK

    @property
    def allowed_erased_risk(self) -> float:
        """To name candidates is to accept their risk, but not that of the erased bits."""
        return MAX_RISK if self.max_risk is None else self.allowed_risk

    def request(self, width: int) -> _core.Request:
        risks = self.allowed_risk, self.allowed_erased_risk
        if not self.name_candidates:
            return _core.Request(None, *risks)
        burst, bits = (0 if each is None else each for each in (self.max_burst, self.max_bits))
        patterns = () if self.patterns is None else self.patterns
        if not isinstance(patterns, Iterable):
            raise TypeError(f"patterns must be a list of tuples; got {_checks.shown(patterns)}")
        given = (
            _checks.integer("max_burst", burst, 0, width),
            _checks.integer("max_bits", bits, 0, width),
            [_offsets(pattern) for pattern in patterns],
        )
        return _core.Request(given, *risks)


DEFAULT_OPTIONS = Options()
#: With no candidates named, the width plays no part.
DEFAULT_REQUEST = DEFAULT_OPTIONS.request(width=0)
