"""Progress bars, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from . import _checks

Report = Callable[[int], object]


@contextmanager
def bar(total: int, unit: str, show: bool | None) -> Iterator[Report]:
    """Yields a function that takes the work done so far.

    With `show=None` the bar appears on a terminal, once the work has taken a second.
    """
    if show is None:
        wanted = sys.stderr is not None and sys.stderr.isatty()
    else:
        wanted = _checks.flag("progress", show)
    if not wanted:
        yield lambda done: None
        return
    from tqdm import tqdm

    delay = 0 if show else 1
    with tqdm(total=total, unit=f" {unit}", unit_scale=True, delay=delay, leave=False) as meter:
        yield lambda done: meter.update(done - meter.n)
