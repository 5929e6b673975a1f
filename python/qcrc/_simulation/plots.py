"""Draws the figures, and writes their files."""

import csv
from pathlib import Path
from typing import Any

from .. import _checks
from .curves import Figure, Point

#: Curves differ in line or marker as well as in colour, so they survive print.
_EXACT: dict[str, tuple[str, dict[str, Any]]] = {
    "ideal_standard": ("Ideal: weight ≤ 3", {"color": "#BBBBBB", "lw": 4.0}),
    "ideal_burst_6": (
        "Ideal: weight ≤ 3 or burst ≤ 6",
        {"color": "#CC79A7", "ls": (0, (5, 2)), "lw": 1.8},
    ),
    "ideal_burst_7": (
        "Ideal: weight ≤ 3 or burst ≤ 7",
        {"color": "black", "ls": (0, (1, 1.6)), "lw": 1.5},
    ),
    "burst_paper": ("Paper's code, burst decoder (exact)", {"color": "#D55E00", "lw": 1.8}),
}
_SAMPLED: dict[str, tuple[str, dict[str, Any]]] = {
    "markov_paper": (
        "Paper's code, Markov decoder",
        {"color": "#332288", "marker": "o", "ls": "-."},
    ),
    "markov_gf4_stand_in": ("GF(4) stand-in, Markov decoder", {"color": "#009E73", "marker": "s"}),
    "markov_searched": ("Searched code, Markov decoder", {"color": "#0072B2", "marker": "D"}),
}


def require_matplotlib() -> Any:
    return _checks.extra("matplotlib.figure", "plot")


def _draw(figure: Figure, points: list[Point]) -> Any:
    canvas = require_matplotlib().Figure(figsize=(6.4, 5.6), layout="constrained")
    axes, handles = canvas.add_subplot(), []

    def columns(curve: list[Point], *names: str) -> list[list[float]]:
        return [[getattr(point, name) for point in curve] for name in names]

    for name, (label, style) in _EXACT.items():
        curve = [point for point in points if point.curve == name]
        handles += axes.plot(*columns(curve, figure.axis, "infidelity"), label=label, **style)
    for name, (label, style) in _SAMPLED.items():
        seen = [point for point in points if point.curve == name and point.failures]
        bars = [[p.infidelity - p.low for p in seen], [p.high - p.infidelity for p in seen]]
        handles.append(
            axes.errorbar(
                *columns(seen, figure.axis, "infidelity"),
                bars,
                label=label,
                lw=0.9,
                ms=4.5,
                mfc="white",
                capsize=2.5,
                **style,
            )
        )
        unseen = [point for point in points if point.curve == name and point.failures == 0]
        axes.plot(*columns(unseen, figure.axis, "high"), "v", color=style["color"])
    if any(point.failures == 0 for point in points):
        handles += axes.plot([], [], "v", color="#555555", label="No failure seen: 95% upper limit")

    axes.set_yscale("log")
    axes.set_xscale("log" if figure.axis == "p" else "linear")
    axes.set_xlabel("Error probability $p$" if figure.axis == "p" else "Correlation $\\mu$")
    axes.set_ylabel("1 − entanglement fidelity")
    axes.set_title(f"[[35,7]] codes on the Markov channel, {figure.title}")
    axes.grid(color="#E6E6E6", lw=0.6)
    canvas.legend(
        handles=handles,
        loc="outside lower center",
        ncols=2,
        frameon=False,
        fontsize=9,
        handlelength=3,
    )
    return canvas


def write(folder: Path, figure: Figure, points: list[Point]) -> list[Path]:
    """Writes the figure as CSV, PNG and PDF, and returns the paths."""
    paths = [folder / f"{figure.name}.{suffix}" for suffix in ("csv", "png", "pdf")]
    with paths[0].open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Point._fields, *points])
    canvas = _draw(figure, points)
    canvas.savefig(paths[1], dpi=160)
    canvas.savefig(paths[2])
    return paths
