"""The option --plot."""

import contextlib
import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import _files
from .._erasure import AnyChannel
from .._figures import drawing
from .._figures.plot import plot
from .._figures.series import Result
from . import files

_AXES = ("p", "mu", "erasure_p", "erasure_mu")


@contextlib.contextmanager
def plotted(arguments: Namespace, channels: Sequence[AnyChannel]) -> Iterator[list[Result]]:
    """A list to fill with results, which are then drawn. A bad --plot is refused at once."""
    results: list[Result] = []
    if (path := arguments.plot) is None:
        yield results
        return
    figure, form = drawing.new_figure(7.5, 4.8), Path(path).suffix[1:].lower()
    if form not in ("png", "pdf", "svg"):
        raise ValueError(f"--plot needs a file that ends in .png, .pdf or .svg; got {path!r}")
    for other in arguments.stabilizers, arguments.hx, arguments.hz, getattr(arguments, "out", None):
        if other and (files.would_replace(path, other) or _is_same_name(path, other)):
            raise ValueError(f"--plot would destroy {files.display_name(other)}")
    with _files.replacing(path) as file:
        yield results
        # The x axis is the option that has the most values.
        x = max(_AXES, key=lambda name: len({each._metadata.get(name) for each in channels}))
        plot(results, x, ax=figure.subplots())
        figure.savefig(file, format=form, dpi=150)


def _is_same_name(first: str, second: str) -> bool:
    """Neither file need exist yet."""
    return os.path.realpath(first) == os.path.realpath(second)
