"""How true `fit_channel` is, and how good the choices of `choose_code` are. All on two threads."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np
import qcrc
from accuracy import Channel, Row, rate
from codes import DENSE_60, DENSE_105, quasi_cyclic
from helpers import SEARCHED
from qcrc import ErasureChannel, GilbertElliottChannel, MarkovChannel
from timing import duration

THREADS, SYNDROMES = 2, 20_000
#: A long code is fitted fewer times, because each fit takes many seconds.
RUNS, RUNS_OF_LONG = 100, 20
#: A code is judged on fresh shots, until it has so many failures or has had so many seconds.
FAILURES, SECONDS = 200, 45
STORMY = GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2)
FITS = [
    (SEARCHED, MarkovChannel(0.03, 0.5)),
    (SEARCHED, MarkovChannel(0.125, 0.7)),
    (SEARCHED, MarkovChannel(0.05, 0.3, bias=(1, 1, 8))),
    (SEARCHED, STORMY),
    (quasi_cyclic("1016,258"), MarkovChannel(0.116, 0.5)),
]
REQUESTS = [
    (MarkovChannel(0.05, 0.5), 0.25, 100),
    (MarkovChannel(0.06), 0.1, 300),
    (MarkovChannel(0.02, 0.3), 0.5, 60),
    (MarkovChannel(0.01, 0.9), 0.25, 200),
    (MarkovChannel(0.05, 0.9), 0.5, 1000),
    (MarkovChannel(0.006, 0.5), 0.8, 1000),
    (MarkovChannel(0.055, 0.5), 0.5, 4000),
    (MarkovChannel(0.12, 0.3, bias=(1, 1, 100)), 0.25, 1000),
    (GilbertElliottChannel(0.005, 0.5, 0.002, 0.03), 0.25, 600),
    (GilbertElliottChannel(0.015, 0.5, 0.015, 0.1), 0.25, 2000),
    (ErasureChannel(MarkovChannel(0.15, 0.8), MarkovChannel(0.02, 0.5)), 0.25, 400),
    (ErasureChannel(0.06, 0.002), 0.7, 250),
]
#: These are the slowest requests that were found, with long bursts near the hashing bound.
SLOW_REQUESTS = [
    (MarkovChannel(0.06, 0.95), 0.5),
    (MarkovChannel(0.03, 0.99), 0.5),
    (MarkovChannel(0.15, 0.9), 0.25),
    (MarkovChannel(0.01, 0.9), 0.8),
    (MarkovChannel(0.12, 0.8, bias=(1, 1, 100)), 0.5),
    (GilbertElliottChannel(0.001, 0.7, 0.001, 0.01), 0.5),
]


def _name(code: qcrc.StabilizerCode) -> str:
    kind = "quasi-cyclic " * isinstance(code.block, qcrc.QuasiCyclicCode)
    return f"{kind}[[{code.block.n},{code.block.k}]]" + f" × {code.depth}" * (code.depth > 1)


def _fit(code: qcrc.StabilizerCode, channel: Channel, shots: int, seed: int) -> qcrc.ChannelFit:
    syndromes = code.syndrome_batch(channel.sample(code.n, shots, seed, True), True)
    return qcrc.fit_channel(
        code, syndromes, bit_packed=True, seed=seed, threads=THREADS, progress=False
    )


def _simulate(
    code: qcrc.StabilizerCode, shots: int, seed: int, channel: Channel, decoder: qcrc.MarkovDecoder
) -> qcrc.SimulationResult:
    with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
        return qcrc.simulate(code, channel, shots, seed, decoder, THREADS, progress=False)


def fit_accuracy() -> Iterator[Row]:
    """The error of p, or of μ, is given as its root mean square, and as its worst."""
    yield ["Code", "Channel", "Right kind", "Error of p", "Error of μ", "Intervals that cover"]
    for code, channel in FITS:
        runs = RUNS if code.n < 100 else RUNS_OF_LONG
        fits = [_fit(code, channel, SYNDROMES, seed) for seed in range(runs)]
        truth = channel._metadata | dict(
            zip(("bias_x", "bias_y", "bias_z"), channel._shares, strict=True)
        )
        right = [fit for fit in fits if fit.channel._metadata.keys() == channel._metadata.keys()]
        covered = Counter(
            name
            for fit in fits
            for name, (low, high) in fit.intervals.items()
            if low <= truth.get(name, math.nan) <= high
        )
        of_p = np.array([fit.channel.p / channel.p - 1 for fit in fits])
        of_mu = np.array([fit.channel._chain.get("mu", 0) - truth.get("mu", 0) for fit in right])
        yield [
            *(_name(code), repr(channel), f"{len(right)} of {runs}"),
            f"{np.sqrt(np.mean(of_p**2)):.2%}, {abs(of_p).max():.2%}",
            f"{np.sqrt(np.mean(of_mu**2)):.4f}, {abs(of_mu).max():.4f}" if "mu" in truth else "",
            ", ".join(f"{name} {covered[name]}" for name in right[0].intervals),
        ]


def fit_decoding() -> Iterator[Row]:
    """Both decoders meet the same shots."""
    yield ["Code", "Channel", "With the true channel", "With the fitted one", "Ratio"]
    for code, channel in FITS:
        shots = 10**6 if code.n < 100 else 10**4
        true, fitted = (
            _simulate(code, shots, RUNS, channel, qcrc.MarkovDecoder(code, assumed)).failures
            for assumed in (channel, _fit(code, channel, SYNDROMES, 0).channel)
        )
        counts = rate(true, shots), rate(fitted, shots)
        yield [_name(code), repr(channel), *counts, f"{fitted / true:.3f}"]


def fit_times() -> Iterator[Row]:
    yield ["Code", "Channel", "2,000 syndromes", "Fitted"]
    for code, channel in [
        (quasi_cyclic("1016,258"), MarkovChannel(0.06, 0.5)),
        (quasi_cyclic("1016,258"), MarkovChannel(0.116, 0.5)),
        (quasi_cyclic("1016,258"), STORMY),
        (DENSE_60.interleave(17), MarkovChannel(0.08, 0.8)),
        (DENSE_60.interleave(17), STORMY),
        (DENSE_105.interleave(10), MarkovChannel(0.09)),
        (qcrc.QuantumCRC.interleaved(5, 1, 200), MarkovChannel(0.03, 0.5)),
    ]:
        start = time.perf_counter()
        fitted = _fit(code, channel, 2000, 1).channel
        seconds = time.perf_counter() - start
        yield [_name(code), repr(channel), duration(1e9 * seconds), repr(fitted)]


def _judged(code: qcrc.StabilizerCode, channel: Channel) -> tuple[float, int]:
    """The infidelity over k, on shots that no search has seen, and its count of failures."""
    decoder, start = qcrc.MarkovDecoder(code, channel), time.perf_counter()
    shots = failures = 0
    while failures < FAILURES and time.perf_counter() - start < SECONDS:
        batch = max(64, shots // 8)
        failures += _simulate(code, batch, 1000 + shots, channel, decoder).failures
        shots += batch
    return failures / shots / code.k, failures


def choices() -> Iterator[Row]:
    """The long search has ten times the work, three times the blocks, and another seed."""
    yield [
        "Channel",
        "Rate",
        "Qubits",
        "Choice",
        "Time",
        "Long search",
        "Time",
        "Infidelity / k",
        "Ratio",
    ]
    for channel, least, max_n in REQUESTS:
        row, found = [repr(channel), f"{least:g}", str(max_n)], []
        for seed, effort in enumerate([1, 10]):
            start = time.perf_counter()
            options = {"effort": effort, "seed": seed, "threads": THREADS, "progress": False}
            found.append(qcrc.choose_code(channel, rate=least, max_n=max_n, **options)[0].code)
            row += [_name(found[-1]), duration(1e9 * (time.perf_counter() - start))]
        if found[0] == found[1]:
            yield [*row, "", "1"]
            continue
        ours, theirs = (_judged(code, channel) for code in found)
        counts = " and ".join(f"{each:.2e} ({failures})" for each, failures in (ours, theirs))
        yield [*row, counts, f"{ours[0] / theirs[0]:.2f}" if theirs[1] else "Too rare to count"]


def choice_times() -> Iterator[Row]:
    yield ["Channel", "Rate", "Choice of up to 4,000 qubits", "Time"]
    for channel, least in SLOW_REQUESTS:
        start = time.perf_counter()
        best = qcrc.choose_code(channel, rate=least, max_n=4000, threads=THREADS, progress=False)[0]
        seconds = time.perf_counter() - start
        yield [repr(channel), f"{least:g}", _name(best.code), duration(1e9 * seconds)]
