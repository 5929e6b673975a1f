"""Draws the pictures that open the quantum tutorial, into the folder that is given."""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import qcrc
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Rectangle

#: Okabe and Ito's colours, which stay distinct under colour blindness.
HIT, WINDOW = "#D55E00", "#0072B2"
BLOCKS = ("#9AD0F2", "#F5D180", "#8FD8C3", "#E6BCD3")
CLEAN, LINE = "#F2F2F2", "#555555"
#: In inches. At `DPI` the pictures are sharp at the width of a page.
WIDTH, DPI = 8.0, 150
#: So few shots can be far from their mean. With this seed, each panel has about its share of hits.
TYPICAL_SEED = 15


def _canvas(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), dpi=DPI, layout="constrained")


def _plain(axes: Axes, xs: tuple[float, float], ys: tuple[float, float]) -> Axes:
    """Makes a drawing area with no frame, whose unit is the width of a qubit."""
    axes.set(xlim=xs, ylim=ys, aspect="equal")
    axes.set_axis_off()
    return axes


def _qubits(axes: Axes, error: str, x: float, y: float, fills: Sequence[str] = ()) -> None:
    """Draws a square for each qubit from (x, y) on, with a disc and a letter on each hit."""
    for i, letter in enumerate(error):
        fill = fills[i] if fills else CLEAN
        axes.add_patch(Rectangle((x + i, y), 1, 1, facecolor=fill, edgecolor="white", lw=1.5))
        if letter != "I":
            centre = (x + i + 0.5, y + 0.5)
            axes.add_patch(Circle(centre, 0.42, color=HIT, lw=0))
            axes.text(
                *centre, letter, color="white", weight="bold", ha="center", va="center_baseline"
            )


def shortest_window(error: str) -> tuple[int, int]:
    """The first qubit and the length of the shortest cyclic window that holds all the hits."""
    hits = [i for i, letter in enumerate(error) if letter != "I"]
    length, start = min((1 + max((i - first) % len(error) for i in hits), first) for first in hits)
    return start, length


def burst() -> Figure:
    examples = {
        "IIIIIIXZIYIIXIIIIIIII": "A burst of length {length}. Only {hits} of its qubits are hit.",
        "YIZIIIIIIIIIIIIIIXIZX": "A burst of length {length} that wraps around the end.",
        "IIXIIIIIIZIIIIIIYIIII": "Only {hits} hits, but they are spread over {length} qubits.",
    }
    figure, n = _canvas(2.9), 21
    axes = _plain(figure.subplots(), (-0.2, n + 0.2), (-5.7, 1.9))
    for row, (error, caption) in enumerate(examples.items()):
        (start, length), y = shortest_window(error), -2.45 * row
        _qubits(axes, error, 0, y)
        for i in range(start, start + length):
            axes.add_patch(Rectangle((i % n, y - 0.22), 1, 0.16, color=WINDOW, lw=0))
        axes.text(0, y + 1.25, caption.format(length=length, hits=n - error.count("I")))
    for i in range(0, n, 5):
        axes.text(
            i + 0.5, -5.65, f"Qubit {i}" if i == 0 else str(i), ha="center", color=LINE, size=8
        )
    return figure


def _chain(axes: Axes) -> None:
    """Draws the two states of the Markov channel, and the probabilities of the steps."""
    _plain(axes, (-8, 8), (-1.6, 1.6))
    for x, name, fill, ink in (-2.2, "clean", CLEAN, "black"), (2.2, "hit", HIT, "white"):
        axes.add_patch(Circle((x, 0), 0.8, facecolor=fill, edgecolor=LINE))
        axes.text(x, 0, name, color=ink, weight="bold", ha="center", va="center")
    for start, end, bend, label, place, side in [
        ((-1.5, 0.45), (1.5, 0.45), -0.3, "(1 − μ) p", (0, 1.25), "center"),
        ((1.5, -0.45), (-1.5, -0.45), -0.3, "(1 − μ)(1 − p)", (0, -1.3), "center"),
        ((2.85, 0.5), (2.85, -0.5), -1.9, "(1 − μ) p + μ", (4.0, 0), "left"),
        ((-2.85, -0.5), (-2.85, 0.5), -1.9, "(1 − μ)(1 − p) + μ", (-4.0, 0), "right"),
    ]:
        style = {"arrowstyle": "-|>", "mutation_scale": 13, "color": LINE}
        axes.add_patch(FancyArrowPatch(start, end, connectionstyle=f"arc3,rad={bend}", **style))
        axes.text(*place, label, ha=side, va="center")
    axes.set_title("The probability of each step from one qubit to the next", size=10)


def channel() -> Figure:
    figure, n, shots, p = _canvas(4.3), 35, 30, 0.1
    top, bottom = figure.subfigures(2, 1, height_ratios=(1, 1.45))
    _chain(top.subplots())
    panels = bottom.subplots(1, 3, sharey=True)
    for axes, mu in zip(panels, (0, 0.5, 0.9), strict=True):
        x, z = np.hsplit(qcrc.MarkovChannel(p, mu).sample(n, shots, seed=TYPICAL_SEED), 2)
        axes.imshow(x | z, cmap=ListedColormap([CLEAN, HIT]), interpolation="nearest")
        axes.set_title(f"p = {p}, μ = {mu}", size=10)
        axes.set_xlabel("Qubit")
    panels[0].set_ylabel("Shot")
    return figure


def interleaving() -> Figure:
    block, depth, error = qcrc.QuantumCRC.interleaved(5, 1, 1), len(BLOCKS), "IIIIIIXZYXIIIIIIIIII"
    code = block.interleave(depth)
    assert qcrc.BurstDecoder(code).decode(code.syndrome(error)) == error

    figure, gap = _canvas(2.7), 1.0
    width = code.n + gap * (depth - 1)
    left = (width - code.n) / 2
    axes = _plain(figure.subplots(), (-0.2, width + 0.2), (-5.7, 2))
    axes.text(width / 2, 1.35, "As sent, the qubits of four blocks take turns.", ha="center")
    _qubits(axes, error, left, 0, BLOCKS * block.n)
    for j, fill in enumerate(BLOCKS):
        x, part = j * (block.n + gap), error[j::depth]
        _qubits(axes, part, x, -3.8, [fill] * block.n)
        axes.text(x + block.n / 2, -4.4, f"Block {j}", ha="center", color=LINE, size=9)
        for i in (i for i, letter in enumerate(part) if letter != "I"):
            ends = (left + i * depth + j + 0.5, -0.05), (x + i + 0.5, -2.75)
            axes.add_patch(FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=11, color=LINE))
    caption = "Each block is a [[5,1]] code. It gets one hit of the burst, and corrects it."
    axes.text(width / 2, -5.4, caption, ha="center")
    return figure


def draw(folder: Path) -> None:
    for picture in (burst, channel, interleaving):
        picture().savefig(folder / f"{picture.__name__}.png", bbox_inches="tight")


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
