"""`plot`: results as curves, with the hashing bound."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .. import _checks, bounds
from .._channel import HIDDEN, UNBIASED, Bias, Channel, GilbertElliottChannel, MarkovChannel
from .._erasure import AnyChannel, ErasureChannel
from . import drawing, series
from .series import Curve, Result, Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Curves differ in their marker as well as in colour, so that they survive print.
_MARKERS = "osD^PXh"
#: Bounds within this share of each other are drawn as one.
_SAME_PLACE = 0.02
#: The legend goes beside the axes if it has more curves than this.
_FEW_CURVES = 6


def _channel(settings: Settings) -> AnyChannel:
    def chain(prefix: str, bias: Bias) -> Channel:
        if f"{prefix}mu" in settings:
            return MarkovChannel(settings[f"{prefix}p"], settings[f"{prefix}mu"], bias=bias)
        return GilbertElliottChannel(*(settings[prefix + name] for name in HIDDEN), bias=bias)

    noise = chain("", settings.get("bias", UNBIASED))
    return ErasureChannel(chain("erasure_", UNBIASED), noise) if "erasure_p" in settings else noise


def _hashing_bound(curve: Curve, x: str) -> float | None:
    """The x at which the bound equals the code's rate, if there is one."""
    own, swept = curve.settings, curve.swept
    # Discarding shots can beat the bound.
    if x == "n" or swept is None or "min_confidence" in own:
        return None
    if swept not in own:
        swept = x

    def is_below(value: float) -> bool:
        return float(own["k"] / own["n"]) < bounds.hashing(_channel(own | {swept: value}))

    # Above a half, more hits can mean less entropy.
    low, high = 1e-9, 0.5 if swept.endswith(("p", "p_good")) else 1 - 1e-9
    starts_below = is_below(low)
    if is_below(high) == starts_below:
        return None
    for _ in range(18):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_below(middle) == starts_below else (low, middle)
    return float(_channel(own | {swept: low})._metadata[x])


def plot(results: Result | Iterable[Result], x: str = "p", *, ax: Axes | None = None) -> Axes:
    """Plots infidelities with their 95% intervals. It needs the extra `plot`.

    There is a curve for each code, decoder and setting of the channel's other parameters. Against
    `n`, a curve joins the depths of one block, or the quasi-cyclic codes of one rate, or else the
    other codes. Stored runs of one point with different seeds are added up.

    A point with no failure is a triangle at its upper limit. A dotted line marks where the hashing
    bound equals a code's rate. Past that line, even a long random code would fail.

    Args:
        results: What `simulate`, `sweep`, `estimate_infidelity`, `read_results` or `choose_code`
            returns, or a list of such results.
        x: `"n"`, or a parameter of the channel such as `"p"`, `"mu"`, `"p_bad"` or `"erasure_p"`.
        ax: The matplotlib axes to draw on. By default, those of a new pyplot figure.

    Returns:
        The axes. Save them with `axes.figure.savefig(path)`.

    Raises:
        ValueError: If there are no results, or some lack `x`. The message lists the choices.

    >>> channels = [MarkovChannel(p, mu=0.5) for p in (0.01, 0.03, 0.1)]
    >>> axes = plot(sweep(QuantumCRC.interleaved(5, 1, 7), channels, 10**4, seed=1))
    >>> [text.get_text() for text in axes.get_legend().get_texts()]
    ['[[35,7]] = [[5,1]] × 7', 'Hashing bound']
    """
    curves = series.curves(results, x)
    axes: Axes = ax or _checks.extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    places: list[float] = []
    markers = itertools.islice(itertools.cycle(_MARKERS), len(axes.containers), None)
    for curve, marker in zip(curves, markers, strict=False):
        colour = drawing.draw_curve(axes, curve.marks, curve.label, {"marker": marker})
        place = _hashing_bound(curve, x)
        if place and not any(math.isclose(place, other, rel_tol=_SAME_PLACE) for other in places):
            places.append(place)
            axes.axvline(place, color=colour, linestyle=":")
            drawing.explain(axes, "Hashing bound", linestyle=":")
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if len(curves) > _FEW_CURVES else {}
    drawing.finish(axes, x, **beside)
    axes.set_ylabel("Infidelity")
    return axes
