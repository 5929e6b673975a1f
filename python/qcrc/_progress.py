"""Progress bars, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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


@contextmanager
def bar(total: int, unit: str, show: bool | None) -> Iterator[Report]:
    """Yields a function that takes the work done so far.

    With `show=None` the bar appears on a terminal or in a notebook, after a second.
    """
    wanted = _is_watched() if show is None else _checks.flag("progress", show)
    if not wanted or not hasattr(sys.stderr, "write") or getattr(sys.stderr, "closed", False):
        yield lambda done: None
        return
    from tqdm import tqdm

    delay = 0 if show else 1
    with tqdm(total=total, unit=f" {unit}", unit_scale=True, delay=delay, leave=False) as meter:
        yield lambda done: meter.update(done - meter.n)
