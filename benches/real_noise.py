"""Biased and hidden noise beside the plain channel, and the estimator beside plain sampling."""

from collections.abc import Iterator
from functools import partial

import qcrc
from timing import Comparison, Side

PAPER = qcrc.QuantumCRC.interleaved(5, 1, 7)


def _simulate(name: str, channel: qcrc.MarkovChannel | qcrc.GilbertElliottChannel) -> Side:
    shots = 4 * 10**6
    return Side(name, partial(qcrc.simulate, PAPER, channel, shots, 1, "burst", 1, False), shots)


def channels() -> Iterator[Comparison]:
    hidden = qcrc.GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2)
    both = qcrc.GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2, bias=(1, 1, 100))
    plain = _simulate(f"unbiased, p = {hidden.p:.3f}", qcrc.MarkovChannel(hidden.p, 0.5))
    for name, channel in [
        ("bias (1, 1, 100)", qcrc.MarkovChannel(hidden.p, 0.5, bias=(1, 1, 100))),
        ("Gilbert–Elliott", hidden),
        ("both", both),
    ]:
        yield Comparison(_simulate(f"`simulate`, {name}", channel), plain, "shot")


def rare_failures() -> Iterator[Comparison]:
    for name, code, decoder, channel in [
        ("paper's code, p = 1.2e-7, μ = 0", PAPER, "burst", qcrc.MarkovChannel(1.2e-7)),
        ("paper's code, p = 3e-12, μ = 0.5", PAPER, "burst", qcrc.MarkovChannel(3e-12, 0.5)),
        (
            "searched, p = 1e-6, μ = 0.5",
            qcrc.search(35, 7),
            "markov",
            qcrc.MarkovChannel(1e-6, 0.5),
        ),
    ]:
        estimate = partial(qcrc.estimate_infidelity, code, channel, decoder, seed=1, threads=1)
        simulate = partial(qcrc.simulate, code, channel, 10**9, 1, decoder, 1, False)
        yield Comparison(
            Side(f"Estimate, {name} ({estimate().infidelity:.1e})", estimate, 1),
            Side("`simulate`, 10⁹ shots", simulate, 1),
            "call",
        )
