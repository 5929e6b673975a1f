"""How close `MarkovDecoder` comes to the optimum, and how true its confidence is."""

import time
import warnings
from collections.abc import Iterator

import numpy as np
import qcrc
from codes import DENSE_45, DENSE_60, DENSE_105, bicycle, dense, random_code_infidelity, shuffled
from codes import surface as surface_code
from decoders import bp_osd_apart, matching

Row = list[str]
Channel = qcrc.MarkovChannel | qcrc.GilbertElliottChannel


def rate(failures: int, shots: int) -> str:
    return f"{failures / shots:.2e} ({failures:,})"


def dense_codes() -> Iterator[Row]:
    yield [
        *("Code", "p", "μ", "Bound", "Random code", "Infidelity (failures)"),
        *("Missed", "µs a shot", "Set-up"),
    ]
    for name, code, points in [
        ("[[35,7]] searched", qcrc.search(35, 7), [(0.03, 0.5, 10**7)]),
        ("[[45,4]]", DENSE_45, [(0.03, 0.5, 2 * 10**6)]),
        ("[[60,13]]", DENSE_60, [(0.03, 0, 10**7), (0.03, 0.5, 4 * 10**6), (0.03, 0.8, 10**6)]),
        ("[[60,13]] shuffled", shuffled(DENSE_60), [(0.05, 0, 3 * 10**5), (0.03, 0.5, 10**6)]),
        ("[[93,50]]", dense(93, 50, seed=2), [(0.03, 0, 10**4), (0.03, 0.5, 3 * 10**4)]),
        ("[[93,50]] shuffled", shuffled(dense(93, 50, seed=2)), [(0.03, 0, 10**4)]),
        ("[[105,21]]", DENSE_105, [(0.03, 0.5, 3 * 10**6)]),
        ("[[255,51]]", dense(255, 51), [(0.03, 0.5, 5 * 10**4)]),
    ]:
        for p, mu, shots in points:
            channel, start = qcrc.MarkovChannel(p, mu), time.perf_counter()
            decoder = qcrc.MarkovDecoder(code, channel)
            set_up = time.perf_counter() - start
            with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
                result = qcrc.simulate(code, channel, shots, 1, decoder, threads=1, progress=False)
            yield [
                *(name, f"{p:g}", f"{mu:g}"),
                f"{qcrc.infidelity_bound(code.n, code.k, channel):.2e}",
                f"{random_code_infidelity(code.n, code.k, channel):.2e}",
                rate(result.failures, shots),
                f"{(result.missed or 0) / result.failures:.0%}",
                f"{result.seconds / shots * 1e6:.3g}",
                f"{set_up:.1f} s",
            ]


def _trial(code: qcrc.StabilizerCode, channel: Channel, shots: int, budget: int) -> Row:
    decoder = qcrc.MarkovDecoder(code, channel, budget)
    with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
        result = qcrc.simulate(code, channel, shots, 1, decoder, threads=1, progress=False)
    cost = f"{result.seconds / shots * 1e6:.3g}"
    return [f"2^{budget.bit_length() - 1}", rate(result.failures, shots), str(result.missed), cost]


def other_noise() -> Iterator[Row]:
    """What the patterns of the traps achieve under a bias and a hidden state, on [[60,13]]."""
    yield ["Channel", "Budget", "Infidelity (failures)", "Missed", "µs a shot"]
    for channel in [
        qcrc.MarkovChannel(0.15, 0.3, bias=(1, 1, 100)),
        qcrc.GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2),
    ]:
        for budget in (1 << 14, 1 << 22):
            yield [repr(channel), *_trial(DENSE_60, channel, 10**5, budget)]


def trellis() -> Iterator[Row]:
    """What the boundaries and the beam of the trellis achieve, at p = 0.05 and μ = 0.5."""
    yield ["(m, c, k)", "Budget", "Infidelity (failures)", "Missed", "µs a shot"]
    for sizes in [(5, 1, 7), (5, 1, 40), (9, 2, 3)]:
        for budget in (1, 1 << 22):
            code = qcrc.QuantumCRC.interleaved(*sizes)
            yield [str(sizes), *_trial(code, qcrc.MarkovChannel(0.05, 0.5), 20_000, budget)]


def sparse_codes() -> Iterator[Row]:
    yield ["Code", "p", "Infidelity (failures)", "µs a shot", "Beside", "Infidelity", "µs a shot"]
    for name, code, p, shots, label, build in [
        ("Surface, distance 9", surface_code(9), 0.05, 10**5, "PyMatching", matching),
        ("Bicycle [[144,12,12]]", bicycle(12, 6), 0.05, 4 * 10**5, "BP+OSD-CS 10", bp_osd_apart),
    ]:
        channel = qcrc.MarkovChannel(p)
        errors, decoder = channel.sample(code.n, shots, seed=1), qcrc.MarkovDecoder(code, channel)
        syndromes, truth = code.syndrome_batch(errors), code.observables_batch(errors)

        def ours(rows: np.ndarray, decoder: qcrc.MarkovDecoder = decoder) -> np.ndarray:
            return decoder.code.observables_batch(decoder.decode_batch(rows, threads=1)[0])

        cells = []
        for predict in (ours, build(code, p)):
            start = time.perf_counter()
            failures = int((predict(syndromes) != truth).any(axis=1).sum())
            each = (time.perf_counter() - start) / shots * 1e6
            cells.append([rate(failures, shots), f"{each:.3g}"])
        yield [name, f"{p:g}", *cells[0], label, *cells[1]]


def bands(code: qcrc.StabilizerCode, channel: Channel, shots: int) -> Row:
    """The failures that are seen, and those that are predicted, in each band of confidence."""
    errors = channel.sample(code.n, shots, 1, bit_packed=True)
    corrections, _, confidence = qcrc.MarkovDecoder(code, channel).decode_batch(
        code.syndrome_batch(errors, True), True, return_confidence=True
    )
    return by_band(code.observables_batch(errors ^ corrections, True).any(axis=1), confidence)


def by_band(failed: np.ndarray, confidence: np.ndarray) -> Row:
    places = np.digitize(confidence, [0.5, 0.9, 0.99, 0.999])
    seen, predicted = (np.bincount(places, each, 5) for each in (failed, 1 - confidence))
    return [f"{a:,.0f} / {b:,.0f}" for a, b in zip(seen, predicted, strict=True)]


def calibration() -> Iterator[Row]:
    yield ["Code", "Channel", "Below 0.5", "To 0.9", "To 0.99", "To 0.999", "Above"]
    usual = qcrc.MarkovChannel(0.03, 0.5)
    for name, code, channel, shots in [
        ("[[35,7]] interleaved", qcrc.QuantumCRC.interleaved(5, 1, 7), usual, 4 * 10**6),
        ("[[35,7]] searched", qcrc.search(35, 7), usual, 4 * 10**6),
        ("[[60,13]]", DENSE_60, usual, 10**7),
        ("[[60,13]]", DENSE_60, qcrc.MarkovChannel(0.1, 0.95, bias=(1, 1, 100)), 10**6),
        ("Surface, distance 9", surface_code(9), qcrc.MarkovChannel(0.07), 4 * 10**5),
    ]:
        yield [name, repr(channel), *bands(code, channel, shots)]
