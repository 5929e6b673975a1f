"""Draws the paper's figures, and writes their files."""

import csv
from pathlib import Path
from typing import Any

from . import drawing
from .curves import IDEALS, Figure, Point
from .drawing import Mark

#: Curves differ in line or marker as well as in colour, so they survive print.
_EXACT: dict[str, tuple[str, dict[str, Any]]] = {
    "ideal_standard": ("Weight ≤ 3: a standard code", {"color": "#BBBBBB", "lw": 4.0}),
    "ideal_burst_6": (
        "Weight ≤ 3 or burst ≤ 6: Fan et al.",
        {"color": "#CC79A7", "ls": (0, (5, 2)), "lw": 1.8},
    ),
    "ideal_burst_7": (
        "Weight ≤ 3 or burst ≤ 7: the paper's claim",
        {"color": "black", "ls": (0, (1, 1.6)), "lw": 1.5},
    ),
    "burst_paper": ("Paper's code, burst decoder (exact)", {"color": "#D55E00", "lw": 1.8}),
    "bound": ("Bound for nondegenerate codes", {"color": "black", "lw": 1.2}),
}
_SAMPLED: dict[str, tuple[str, dict[str, Any]]] = {
    "markov_paper": (
        "Paper's code, Markov decoder",
        {"color": "#332288", "marker": "o", "ls": "-."},
    ),
    "markov_gf4_stand_in": ("GF(4) stand-in, Markov decoder", {"color": "#009E73", "marker": "s"}),
    "markov_searched": ("Searched code, Markov decoder", {"color": "#0072B2", "marker": "D"}),
    "markov_standard": (
        "Best known [[35,7,8]], Markov decoder",
        {"color": "#E69F00", "marker": "^", "ls": "--"},
    ),
    "burst_good": ("Good codes, burst decoder", {"color": "#882255", "marker": "s", "ls": "--"}),
    "markov_good": ("Good codes, Markov decoder", {"color": "#0072B2", "marker": "D"}),
    "markov_long": (
        "[[60,13]] interleaved, Markov decoder",
        {"color": "#009E73", "marker": "P", "lw": 1.8},
    ),
}


def _panels(figure: Figure, points: list[Point]) -> dict[str, list[Point]]:
    """The points of the left panel and of the right, by their titles."""
    if figure.axis == "n":
        correlations = sorted({point.mu for point in points})
        return {f"$\\mu = {mu:g}$": [p for p in points if p.mu == mu] for mu in correlations}
    return {
        "The paper's comparison: codes that correct just these errors": [
            point for point in points if point.curve in IDEALS
        ],
        "What real codes and decoders achieve": [
            point for point in points if point.curve not in IDEALS
        ],
    }


def _draw_panel(axes: Any, axis: str, points: list[Point]) -> None:
    curves: dict[str, list[Mark]] = {}
    for point in points:
        mark = Mark(getattr(point, axis), point.infidelity, point.low, point.high)
        curves.setdefault(point.curve, []).append(mark)
    for name, (label, style) in _EXACT.items():
        if name in curves:
            xs, ys, *_ = zip(*curves[name], strict=True)
            axes.plot(xs, ys, label=label, **style)
    for name, (label, style) in _SAMPLED.items():
        if name in curves:
            drawing.draw_curve(axes, curves[name], label, style)
    drawing.finish(
        axes,
        axis,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
        ncols=2 if len(curves) > 3 else 1,
        frameon=False,
        handlelength=3,
        columnspacing=1.2,
    )


def _draw(figure: Figure, points: list[Point]) -> Any:
    canvas = drawing.new_figure(11.5, 5.4)
    pair = canvas.subplots(1, 2, sharey=True)
    for axes, (title, shown) in zip(pair, _panels(figure, points).items(), strict=True):
        _draw_panel(axes, figure.axis, shown)
        axes.set_title(title, fontsize=11)
    pair[0].set_ylabel("1 − entanglement fidelity")
    canvas.suptitle(figure.title)
    return canvas


def write(folder: Path, figure: Figure, points: list[Point]) -> list[Path]:
    """Writes the figure as CSV, PNG and PDF, and returns the paths."""
    paths = [folder / f"{figure.name}.{suffix}" for suffix in ("csv", "png", "pdf")]
    with paths[0].open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Point._fields, *points])
    canvas = _draw(figure, points)
    canvas.savefig(paths[1], dpi=130)
    canvas.savefig(paths[2])
    return paths
