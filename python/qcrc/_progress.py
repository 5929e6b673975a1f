"""Progress bars, on standard error."""

import functools
import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from . import _checks

Report = Callable[[int], object]


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return True
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, ValueError, OSError):
        return False


@functools.cache
def _meter() -> Any:
    """tqdm, made to leave nothing behind in the process.

    Its own lock is a multiprocessing one, and making that fixes the start method. Its monitor is a
    thread that never ends.
    """
    std: Any = importlib.import_module("tqdm.std")

    # The program's own bars take this lock too.
    lock = std.TqdmDefaultWriteLock.th_lock
    return type("Meter", (std.tqdm,), {"monitor_interval": 0, "_lock": lock})


@contextmanager
def bar(total: int | None, unit: str, show: bool | None) -> Iterator[Report]:
    """Yields a function that takes the work done so far. `total` is None if it is not known.

    With `show=None` the bar appears on a terminal or in a notebook, after a second.
    """
    wanted = _is_watched() if show is None else _checks.flag("progress", show)
    if not wanted or not hasattr(sys.stderr, "write") or getattr(sys.stderr, "closed", False):
        yield lambda done: None
        return
    # With no monitor to wake it, the bar must not learn to skip updates.
    options = {"unit_scale": True, "delay": 0 if show else 1, "leave": False, "miniters": 0}
    with _meter()(total=total, unit=f" {unit}", **options) as meter:
        yield lambda done: meter.update(done - meter.n)
