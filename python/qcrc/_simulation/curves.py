"""The numbers behind the three figures of the paper."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _fields, _progress
from .._channel import MarkovChannel
from .._quantum.crc import QuantumCRC
from .._quantum.search import search
from .._quantum.stabilizer import StabilizerCode
from .._quantum.symplectic import pairing
from .exact import exact_infidelity
from .ideal import ideal_infidelity
from .sweep import sweep

N, K = 35, 7
#: The abilities that the paper states, as (weight, burst length).
IDEALS = {"ideal_standard": (3, 0), "ideal_burst_6": (3, 6), "ideal_burst_7": (3, 7)}
#: The generator of a cyclic code over GF(4), top degree first, with 2 for ω and 3 for ω².
_GF4_GENERATOR = "120322311203231"


class Point(NamedTuple):
    """A row of a figure's CSV file. An exact value has no shots, and its interval is itself."""

    curve: str
    p: float
    mu: float
    infidelity: float
    low: float
    high: float
    shots: int | None = None
    failures: int | None = None
    seed: int | None = None


class Figure(NamedTuple):
    name: str
    title: str
    #: `"p"` or `"mu"`.
    axis: str
    #: Where exact curves are computed, and where the decoders are sampled.
    fine: list[MarkovChannel]
    coarse: list[MarkovChannel]


def _against_p(name: str, mu: float) -> Figure:
    fine, coarse = ([MarkovChannel(p, mu) for p in np.logspace(-3, -1, count)] for count in (49, 7))
    return Figure(name, f"$\\mu = {mu:g}$", "p", fine, coarse)


def figures() -> list[Figure]:
    fine, coarse = (
        [MarkovChannel(0.03, i / steps) for i in range(steps + 1)] for steps in (100, 10)
    )
    return [
        Figure("infidelity_vs_mu", "$p = 0.03$", "mu", fine, coarse),
        _against_p("infidelity_vs_p_mu05", 0.5),
        _against_p("infidelity_vs_p_mu0", 0.0),
    ]


def gf4_stand_in() -> StabilizerCode:
    """A [[35,7]] code of burst length 6. It stands in for that of Fan et al., which the paper
    compares with but does not print. Its normalizer is the cyclic code of the generator."""
    g = np.array([int(digit) for digit in reversed(_GF4_GENERATOR)], np.uint8)
    multiples = [g, np.array([0, 2, 3, 1], np.uint8)[g]]
    words = np.array(
        [np.roll(np.pad(word, (0, N - len(g))), i) for word in multiples for i in range(N)]
    )
    return StabilizerCode(_fields.null_space(pairing(np.hstack([words & 1, words >> 1]), 2), 2))


def compute(
    shots: int, max_failures: int, seed: int, threads: int | None
) -> Iterator[tuple[Figure, list[Point]]]:
    """Each figure with its points. A sampled point decodes up to `shots` shots with an error."""
    paper = QuantumCRC.interleaved(5, 1, K)
    codes = {
        "markov_paper": paper,
        "markov_gf4_stand_in": gf4_stand_in(),
        "markov_searched": search(N, K, threads=threads),
    }
    done = 0
    with _progress.bar(
        len(codes) * sum(len(f.coarse) for f in figures()), "points", None
    ) as report:
        for figure in figures():
            points = []
            for channel in figure.fine:
                exact = {
                    name: ideal_infidelity(N, channel, *ability) for name, ability in IDEALS.items()
                }
                exact["burst_paper"] = exact_infidelity(paper, channel, threads)
                points += [
                    Point(name, channel.p, channel.mu, value, value, value)
                    for name, value in exact.items()
                ]
            for name, code in codes.items():
                for channel in figure.coarse:
                    # Shots without an error cost next to nothing, so small p can afford more.
                    most = int(shots / min(1.0, N * channel.p))
                    (r,) = sweep(
                        code,
                        channel,
                        most,
                        seed,
                        "markov",
                        max_failures,
                        threads=threads,
                        progress=False,
                    )
                    points.append(
                        Point(
                            name,
                            channel.p,
                            channel.mu,
                            r.infidelity,
                            *r.interval,
                            r.shots,
                            r.failures,
                            seed,
                        )
                    )
                    done += 1
                    report(done)
            yield figure, sorted(points)
