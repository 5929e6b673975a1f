"""The numbers behind the figures."""

import functools
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _progress
from .._channel import MarkovChannel
from .._errors import DecoderWarning
from .._exact.bound import infidelity_bound
from .._exact.exact import exact_infidelity
from .._exact.ideal import ideal_infidelity
from .._quantum.crc import QuantumCRC
from .._quantum.stabilizer import StabilizerCode
from .._simulation.estimate import IMPRECISE, estimate_infidelity
from .exhibits import K, N, gf4_stand_in, good_codes, long_codes, standard_code

#: The abilities that the paper states, as (weight, burst length).
IDEALS = {"ideal_standard": (3, 0), "ideal_burst_6": (3, 6), "ideal_burst_7": (3, 7)}


class Effort(NamedTuple):
    """How each sampled point is estimated."""

    max_shots: int
    precision: float
    seed: int
    threads: int | None


class Point(NamedTuple):
    """A row of a figure's CSV file. An exact value has no shots, and its interval is itself."""

    curve: str
    p: float
    mu: float
    infidelity: float
    low: float
    high: float
    shots: int | None
    failures: int | None
    seed: int | None
    n: int


class Figure(NamedTuple):
    name: str
    title: str
    #: `"p"`, `"mu"` or `"n"`.
    axis: str
    #: The exact points, and what computes each sampled one.
    exact: Callable[[], list[Point]]
    sampled: list[Callable[[Effort], Point]]


def _exact(curve: str, n: int, channel: MarkovChannel, value: float) -> Point:
    return Point(curve, channel.p, channel.mu, value, value, value, None, None, None, n)


def _sampled(curve: str, code: StabilizerCode, channel: MarkovChannel, effort: Effort) -> Point:
    with warnings.catch_warnings():
        # A point's bar shows how precise it is.
        warnings.filterwarnings("ignore", IMPRECISE)
        # At μ = 1 every qubit is hit or none is, so no decoder can do better than guess. An
        # interleaved code fails so rarely that a few missed errors are most of its failures.
        if channel.mu == 1 or curve == "markov_long":
            warnings.simplefilter("ignore", DecoderWarning)
        found = estimate_infidelity(
            code,
            channel,
            "burst" if curve.startswith("burst") else "markov",
            effort.precision,
            effort.seed,
            max_shots=effort.max_shots,
            threads=effort.threads,
            progress=False,
        )
    values = found.infidelity, *found.interval, found.shots, found.failures, found.seed
    return Point(curve, channel.p, channel.mu, *values, code.n)


def _paper(k: int, channel: MarkovChannel) -> Point:
    paper = QuantumCRC.interleaved(5, 1, k)
    return _exact("burst_paper", paper.n, channel, exact_infidelity(paper, channel))


def _bound(k: int, channel: MarkovChannel) -> Point:
    return _exact("bound", 5 * k, channel, infidelity_bound(5 * k, k, channel))


def _exact_at_35(channels: list[MarkovChannel]) -> list[Point]:
    points = []
    for channel in channels:
        points += [_paper(K, channel), _bound(K, channel)]
        points += [
            _exact(name, N, channel, ideal_infidelity(N, channel, *ability))
            for name, ability in IDEALS.items()
        ]
    return points


def _against_n() -> Figure:
    channels, good = [MarkovChannel(0.03, mu) for mu in (0, 0.5)], good_codes()
    short = range(min(good) // 5, max(good) // 5 + 1)
    blocks = [*short, 25, 35, 50, 70, 100, 140, 200, 280, 400, 600, 840]

    def exact() -> list[Point]:
        points = [_paper(k, channel) for channel in channels for k in blocks]
        return points + [_bound(k, channel) for channel in channels for k in short]

    codes = {
        "burst_good": list(good.values()),
        "markov_good": list(good.values()),
        "markov_paper": [QuantumCRC.interleaved(5, 1, k) for k in (3, 7, 20, 70, 200, 840)],
        "markov_long": long_codes(),
    }
    sampled: list[Callable[[Effort], Point]] = [
        functools.partial(_sampled, curve, code, channel)
        for curve, own in codes.items()
        for code in own
        for channel in channels
    ]
    return Figure("infidelity_vs_n", "Codes of about rate 1/5, $p = 0.03$", "n", exact, sampled)


def figures() -> list[Figure]:
    good = good_codes()
    codes = {
        "markov_paper": QuantumCRC.interleaved(5, 1, K),
        "markov_gf4_stand_in": gf4_stand_in(),
        "markov_searched": good[N],
        "markov_standard": standard_code(),
    }

    def at_35(name: str, title: str, axis: str, *grids: list[MarkovChannel]) -> Figure:
        fine, coarse = grids
        sampled: list[Callable[[Effort], Point]] = [
            functools.partial(_sampled, curve, code, channel)
            for curve, code in codes.items()
            for channel in coarse
        ]
        return Figure(name, f"[[35,7]] codes, {title}", axis, lambda: _exact_at_35(fine), sampled)

    def against_p(name: str, mu: float) -> Figure:
        rates = np.logspace(-5, -1, 49), (1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1)
        grids = ([MarkovChannel(p, mu) for p in grid] for grid in rates)
        return at_35(name, f"$\\mu = {mu:g}$", "p", *grids)

    over_mu = ([MarkovChannel(0.03, i / steps) for i in range(steps + 1)] for steps in (100, 10))
    return [
        at_35("infidelity_vs_mu", "$p = 0.03$", "mu", *over_mu),
        against_p("infidelity_vs_p_mu05", 0.5),
        against_p("infidelity_vs_p_mu0", 0.0),
        _against_n(),
    ]


def _effort_for(figure: Figure, effort: Effort) -> Effort:
    """The plots against p and n span so many decades that half the precision does not show. Long
    codes take longer to decode, so the plot against n also gets a quarter of the shots."""
    if figure.axis == "mu":
        return effort
    shots = -(-effort.max_shots // 4) if figure.axis == "n" else effort.max_shots
    return effort._replace(max_shots=shots, precision=min(1.0, 2 * effort.precision))


def compute(effort: Effort) -> Iterator[tuple[Figure, list[Point]]]:
    """Each figure with its points."""
    planned, done = figures(), 0
    with _progress.bar(sum(len(figure.sampled) for figure in planned), "points", None) as report:
        for figure in planned:
            points = figure.exact()
            for sample in figure.sampled:
                points.append(sample(_effort_for(figure, effort)))
                done += 1
                report(done)
            yield (
                figure,
                sorted(points, key=lambda point: (point.curve, point.n, point.p, point.mu)),
            )
