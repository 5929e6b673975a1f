"""Erasures and priors: beside BP+OSD that is told the same, and what each kind of call costs."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import qcrc
from accuracy import Row, by_band, rate
from codes import DENSE_60, surface
from decoders import bp_osd_on
from helpers import PAPER, python
from qcrc import ErasureChannel, MarkovChannel, MarkovDecoder
from survey import Setting, outcome, shots_of
from timing import Side, duration, figure, timings

LINKS = [
    ErasureChannel(0.25),
    ErasureChannel(0.15, 0.01),
    ErasureChannel(MarkovChannel(0.1, 0.5), 0.01),
]
#: The shots on which the failures of qcrc and of BP+OSD are counted, and those of one timed turn.
SHOTS, PEER_SHOTS, TIMED, PEER_TIMED = 4 * 10**6, 4000, 10**5, 100
#: BP+OSD needs a probability above 0 for every column.
_LEAST = 1e-9


def _named(link: ErasureChannel) -> Row:
    return ["{p:g}, {mu:g}".format(**part._arguments) for part in (link.erasure, link.noise)]


def _bp_osd(link: ErasureChannel, letters: str, syndromes: np.ndarray, erased: np.ndarray) -> Any:
    """A function that gives the observables of the first shots, from BP+OSD with their erasures."""
    # A column for X alone stands for X or Y, where there is none for Y.
    share = 1 if len(letters) == 3 else 2
    rates = np.where(
        np.tile(erased, len(letters)), share / 4, max(share * link.noise.p / 3, _LEAST)
    )
    decoder, flips = bp_osd_on(DENSE_60, letters, 0.01)

    def decode(shot: int) -> np.ndarray:
        decoder.update_channel_probs(rates[shot])
        return decoder.decode(syndromes[shot])

    return lambda shots: np.array([decode(shot) for shot in range(shots)]) @ flips % 2


def erasures() -> Iterator[Row]:
    yield [
        "Erasures: p, μ",
        "Other noise",
        "Decoder",
        "Infidelity (failures)",
        "For a shot",
        "Speed ratio",
    ]
    for link in LINKS:
        errors, erased = link.sample(60, PEER_SHOTS, seed=1, return_erasures=True)
        syndromes, truth = DENSE_60.syndrome_batch(errors), DENSE_60.observables_batch(errors)
        peers = {letters: _bp_osd(link, letters, syndromes, erased) for letters in ("XYZ", "XZ")}

        decoder = MarkovDecoder(DENSE_60, link)
        errors, erased = link.sample(60, TIMED, 1, True, return_erasures=True)
        rows, out = DENSE_60.syndrome_batch(errors, True), np.empty_like(errors)

        def ours(decoder: Any = decoder, rows: Any = rows, **hints: Any) -> object:
            return decoder.decode_batch(rows, True, 1, return_confidence=True, **hints)

        sides = [Side("", lambda e=erased, o=out, call=ours: call(erasures=e, out=o), TIMED)]
        sides += [Side("", lambda p=peer: p(PEER_TIMED), PEER_TIMED) for peer in peers.values()]
        times = timings(*sides, rounds=9)
        own = qcrc.simulate(DENSE_60, link, SHOTS, 1, decoder, progress=False)
        each = [duration(median) for median in np.median(times, axis=0)]
        yield [*_named(link), "`MarkovDecoder`", rate(own.failures, SHOTS), each[0], ""]
        for column, (letters, peer) in enumerate(peers.items(), 1):
            failures = int((peer(PEER_SHOTS) != truth).any(axis=1).sum())
            ratio = figure(np.median(times[:, column] / times[:, 0]))
            name = f"BP+OSD-CS 10, {len(letters)}n columns"
            yield ["", "", name, rate(failures, PEER_SHOTS), each[column], ratio]
        # The best that can be done without the erasures is to assume their mean rate of hits.
        hits = 0.75 * link.erasure.p + (1 - link.erasure.p) * link.noise.p
        blind = MarkovDecoder(DENSE_60, MarkovChannel(hits, link.erasure._arguments["mu"]))
        guessed = blind.decode_batch(syndromes)[0]
        failures = int((DENSE_60.observables_batch(guessed) != truth).any(axis=1).sum())
        yield ["", "", "`MarkovDecoder`, not told", rate(failures, PEER_SHOTS), "", ""]


def _decoded(
    decoder: MarkovDecoder, errors: np.ndarray, threads: int | None = None, **hints: Any
) -> tuple[np.ndarray, np.ndarray, float]:
    """Whether each packed error is left wrong, its confidence, and the nanoseconds for a shot."""
    syndromes, start = decoder.code.syndrome_batch(errors, True), time.perf_counter()
    corrections, _, confidence = decoder.decode_batch(
        syndromes, True, threads, return_confidence=True, **hints
    )
    each = (time.perf_counter() - start) / len(errors) * 1e9
    return decoder.code.observables_batch(errors ^ corrections, True).any(axis=1), confidence, each


def hint_calibration() -> Iterator[Row]:
    yield [
        "Code",
        "Erasures: p, μ",
        "Other noise",
        "Below 0.5",
        "To 0.9",
        "To 0.99",
        "To 0.999",
        "Above",
    ]
    bursts = ErasureChannel(MarkovChannel(0.1, 0.5), MarkovChannel(0.04, 0.5))
    for name, code, link, shots in [
        *(("[[60,13]]", DENSE_60, link, 10**7) for link in LINKS),
        ("[[60,13]]", DENSE_60, ErasureChannel(0.1, MarkovChannel(0.03, 0.5)), 3 * 10**5),
        ("[[60,13]] × 8", DENSE_60.interleave(8), bursts, 5 * 10**4),
        ("Surface, distance 9", surface(9), ErasureChannel(0.25, 0.02), 10**5),
    ]:
        errors, erased = link.sample(code.n, shots, 1, True, return_erasures=True)
        failed, confidence, _ = _decoded(MarkovDecoder(code, link), errors, erasures=erased)
        yield [name, *_named(link), *by_band(failed, confidence)]
    setting = Setting("[[60,13]]", MarkovChannel(0.06, 0.5), "soft priors", 15)
    judged = outcome(MarkovDecoder(DENSE_60, setting.channel), *shots_of(setting))
    yield ["[[60,13]]", "", "0.06, 0.5, soft priors", *by_band(*judged)]


def hint_costs() -> Iterator[Row]:
    yield ["Code", "Erasures: p, μ", "Other noise", "Infidelity (failures)", "For a shot"]
    quiet = ErasureChannel(MarkovChannel(0.1, 0.5), MarkovChannel(0.01, 0.5))
    for name, code, link, shots in [
        ("[[60,13]]", DENSE_60, quiet, 10**5),
        ("[[60,13]]", DENSE_60, ErasureChannel(0.1, MarkovChannel(0.03, 0.5)), 3 * 10**4),
        ("[[60,13]] × 16", DENSE_60.interleave(16), quiet, 16_000),
        ("[[60,13]] × 1,600", DENSE_60.interleave(1600), quiet, 160),
        ("[[35,7]] interleaved", PAPER, quiet, 10**5),
        ("Surface, distance 9", surface(9), ErasureChannel(0.25, 0.02), 10**4),
    ]:
        errors, erased = link.sample(code.n, shots, 1, True, return_erasures=True)
        decoder = MarkovDecoder(code, link)
        _decoded(decoder, errors[:1], erasures=erased[:1])
        failed, _, each = _decoded(decoder, errors, 1, erasures=erased)
        yield [name, *_named(link), rate(int(failed.sum()), shots), duration(each)]
    for hint in ("mild priors", "soft priors", "letter priors"):
        setting = Setting("[[60,13]]", MarkovChannel(0.03, 0.5), hint, 15)
        decoder, (errors, hints) = MarkovDecoder(DENSE_60, setting.channel), shots_of(setting)
        for name, given in [(hint, hints), ("the same shots without them", {})]:
            failed, _, each = _decoded(decoder, errors, 1, **given)
            failures = rate(int(failed.sum()), len(errors))
            yield ["[[60,13]]", "", f"0.03, 0.5, {name}", failures, duration(each)]


_MEMORY = """
import re, numpy as np, qcrc
from codes import DENSE_60
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
link = qcrc.ErasureChannel(0.15, 0.01)
decoder = qcrc.MarkovDecoder(DENSE_60, link)
errors, erased = link.sample(60, {shots}, 1, True, return_erasures=True)
syndromes, out = DENSE_60.syndrome_batch(errors, True), (errors, np.ones({shots}, bool))
open("/proc/self/clear_refs", "w").write("5")
before = peak()
decoder.decode_batch(syndromes, True, 1, erasures=erased, out=out)
print(peak() - before)
"""


def hint_memory() -> Iterator[Row]:
    """What one call adds to the peak memory of a process that holds all its arrays. Linux only."""
    yield ["Shots", "Added memory"]
    for shots in (10**5, 10**6, 10**7):
        yield [f"{shots:,}", f"{float(python(_MEMORY.format(shots=shots))):.1f} MiB"]
