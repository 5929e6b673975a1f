"""Draws infidelities on matplotlib's axes, for `plot` and for the paper's figures alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import _checks

UPPER_LIMIT = "No failure seen: 95% upper limit"
_AXES = {
    "p": "Error probability $p$",
    "mu": "Correlation $\\mu$",
    "n": "Qubits $n$",
    "erasure_p": "Erasure probability",
    "erasure_mu": "Correlation of the erasures",
}
#: An axis is logarithmic if its values span this factor. Correlations never are.
_WIDE = 10


class Mark(NamedTuple):
    """A sampled infidelity with its 95% interval. It is 0 if no failure was seen."""

    x: float
    infidelity: float
    low: float
    high: float


def new_figure(width: float, height: float) -> Any:
    """A figure that needs no screen, and that pyplot does not keep."""
    return _checks.extra("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def draw_curve(axes: Any, marks: Sequence[Mark], label: str, style: dict[str, Any]) -> Any:
    """Joins the marks that have failures, and puts a triangle at the limit of each other one.

    Returns the curve's colour.
    """
    seen = [mark for mark in sorted(marks) if mark.infidelity > 0]
    xs, ys = [mark.x for mark in seen], [mark.infidelity for mark in seen]
    below = [max(0, mark.infidelity - mark.low) for mark in seen]
    above = [max(0, mark.high - mark.infidelity) for mark in seen]
    look = {"lw": 1.1, "ms": 4.5, "mfc": "white", "capsize": 2.5, **style}
    colour = axes.errorbar(xs, ys, [below, above], label=label, **look).lines[0].get_color()
    if limits := [(mark.x, mark.high) for mark in marks if mark.infidelity == 0]:
        axes.plot(*zip(*limits, strict=True), "v", color=colour)
        explain(axes, UPPER_LIMIT, marker="v", linestyle="")
    return colour


def explain(axes: Any, label: str, **look: Any) -> None:
    """Gives the legend one grey entry for a symbol that comes in the colours of many curves."""
    if label not in axes.get_legend_handles_labels()[1]:
        axes.plot([], [], color="#555555", label=label, gid="symbol", **look)


def finish(axes: Any, x: str, **legend: Any) -> None:
    """Sets the scales, the grid, the title of the x axis and the legend."""
    least, most = axes.dataLim.intervalx
    is_wide = least > 0 and most >= _WIDE * least and not x.endswith("mu")
    axes.set(xscale="log" if is_wide else "linear", yscale="log", xlabel=_AXES.get(x, x))
    axes.grid(color="#E6E6E6", lw=0.6)
    entries = sorted(
        zip(*axes.get_legend_handles_labels(), strict=True),
        key=lambda entry: getattr(entry[0], "get_gid", str)() == "symbol",
    )
    box = axes.legend(*zip(*entries, strict=True), **{"fontsize": 8.5} | legend)
    for text in box.get_texts():
        text.set_parse_math(False)  # A label may hold the name of a user's decoder.
