"""Gives Python under Wine the coarse clock of Windows. `.ci/wine` installs it as sitecustomize.

Dask calibrates its clock by waiting for five equal readings, which Wine's fine clock never gives.
"""

import time
from collections.abc import Callable

TICKS_PER_SECOND = 64


def _coarse(clock: Callable[[], float]) -> Callable[[], float]:
    return lambda: int(clock() * TICKS_PER_SECOND) / TICKS_PER_SECOND


time.time, time.monotonic = _coarse(time.time), _coarse(time.monotonic)
