"""`MarkovDecoder` on interleaved codes: beside the genie, beside the whole search, and its cost."""

import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import qcrc
from accuracy import Row, bands, rate
from codes import DENSE_45, DENSE_60, DENSE_105, as_one_block, surface
from erasing import chain_of
from helpers import support
from qcrc import _rows
from timing import Side, duration, figure, timings

CHANNEL = qcrc.MarkovChannel(0.03, 0.5)
#: Every rate of the decoder rests on at least this many failures.
FAILURES = 100
#: The shots whose priors are held at once.
_SLAB = 10_000


def name_of(code: qcrc.StabilizerCode) -> str:
    return f"[[{code.block.n},{code.block.k}]]" + (f" × {code.depth}" if code.depth > 1 else "")


def _genie_failures(code: qcrc.StabilizerCode, channel: qcrc.MarkovChannel, shots: int) -> int:
    """On the shots of seed 1, where each block is told the true errors of all the others."""
    start, step, _ = chain_of(channel)
    # The odds of a hit between two neighbours. A third row stands for the end of the code.
    before, after = np.vstack([step, start]), np.vstack([step.T, [1, 1]])
    odds = np.outer(before[:, 1] / before[:, 0], after[:, 1] / after[:, 0])
    block, failures = code.block, 0
    decoder, draw = (
        qcrc.MarkovDecoder(block, qcrc.MarkovChannel(channel.p)),
        channel._drawer(code.n, 1, 2),
    )
    for first in range(0, shots, _SLAB):
        errors = _rows.unpack(draw(first, min(_SLAB, shots - first)), 2 * code.n)
        hits = np.pad(support(errors).astype(np.uint8), [(0, 0), (1, 1)], constant_values=2)
        priors = (odds / (1 + odds))[hits[:, :-2], hits[:, 2:]]
        errors, priors = (
            rows.reshape(len(rows), -1, code.depth)
            .swapaxes(1, 2)
            .reshape(len(rows) * code.depth, -1)
            for rows in (errors, priors)
        )
        errors ^= decoder.decode_batch(block.syndrome_batch(errors), priors=priors)[0]
        failures += block.observables_batch(errors).reshape(len(hits), -1).any(axis=1).sum()
    return failures


def long_rates() -> Iterator[Row]:
    """This one runs on every core, for over an hour on two."""
    yield ["Code", "p", "μ", "Shots", "Infidelity (failures)", "Genie (failures)", "Missed"]
    searched = qcrc.search(35, 7)
    for block, depth, p, mu in [
        (DENSE_60, 4, 0.03, 0.5),
        (DENSE_60, 16, 0.06, 0.5),
        (DENSE_60, 16, 0.08, 0.8),
        (DENSE_60, 8, 0.08, 0.8),
        (searched, 8, 0.03, 0.5),
        (DENSE_45, 8, 0.08, 0.5),
        (DENSE_105, 8, 0.08, 0.5),
        (surface(5), 8, 0.06, 0.5),
    ]:
        code, channel = block.interleave(depth), qcrc.MarkovChannel(p, mu)
        with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
            result = qcrc.simulate(code, channel, 10**10, 1, "markov", max_failures=FAILURES)
        yield [
            *(name_of(code), f"{p:g}", f"{mu:g}", f"{result.shots:,}"),
            rate(result.failures, result.shots),
            rate(_genie_failures(code, channel, result.shots), result.shots),
            f"{(result.missed or 0) / result.failures:.0%}",
        ]


def long_calibration() -> Iterator[Row]:
    yield ["Code", "Channel", "Below 0.5", "To 0.9", "To 0.99", "To 0.999", "Above"]
    searched, biased = qcrc.search(35, 7), partial(qcrc.MarkovChannel, mu=0.5, bias=(1, 1, 100))
    for code, label, channel, shots in [
        (DENSE_60.interleave(16), "p = 0.06, μ = 0.5", qcrc.MarkovChannel(0.06, 0.5), 600_000),
        (searched.interleave(8), "p = 0.04, μ = 0.5", qcrc.MarkovChannel(0.04, 0.5), 10**6),
        (searched.interleave(16), "Gilbert–Elliott", NOISES["Gilbert–Elliott"], 100_000),
        (searched.interleave(8), "p = 0.14, biased", biased(0.14), 100_000),
        (DENSE_60.interleave(8), "p = 0.2, biased", biased(0.2), 20_000),
    ]:
        yield [name_of(code), label, *bands(code, channel, shots)]


NOISES = {
    "p = 0.03, μ = 0.5": CHANNEL,
    "p = 0.05, μ = 0.9": qcrc.MarkovChannel(0.05, 0.9),
    "Biased": qcrc.MarkovChannel(0.1, 0.6, bias=(1, 1, 100)),
    "Gilbert–Elliott": qcrc.GilbertElliottChannel(0.01, 0.5, 0.02, 0.2),
}


def beside_whole() -> Iterator[Row]:
    """The failures of the shallowest codes that go block by block, and of a search of the whole."""
    yield ["Code", *NOISES]
    for code, shots in [
        (qcrc.search(35, 7).interleave(3), 6000),
        (DENSE_60.interleave(2), 6000),
        (qcrc.QuantumCRC.interleaved(17, 4, 5), 6000),
        (surface(3).interleave(9), 6000),
    ]:
        # Written out as a matrix, the code has no blocks.
        codes, cells = (code, as_one_block(code.check_matrix)), []
        for channel in NOISES.values():
            with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
                counts = [qcrc.simulate(each, channel, shots, 1, "markov") for each in codes]
            cells.append(" / ".join(str(result.failures) for result in counts))
        yield [name_of(code), *cells]


def _decoding(code: qcrc.StabilizerCode) -> Side:
    shots = 12_000_000 // code.n
    syndromes = code.syndrome_batch(CHANNEL.sample(code.n, shots, 1, True), True)
    decode = qcrc.MarkovDecoder(code, CHANNEL).decode_batch
    return Side(name_of(code), partial(decode, syndromes, True, 1), shots * code.n)


def _set_up(depth: int) -> Callable[[], object]:
    """Builds the code anew, so that nothing is shared with an earlier decoder."""
    g, n, shifts = DENSE_60.g, DENSE_60.n, DENSE_60.shifts
    return lambda: qcrc.MarkovDecoder(qcrc.QuantumCRC(g, n, shifts).interleave(depth), CHANNEL)


def _peak_mebibytes(depth: int) -> float:
    """What building a decoder and decoding a shot add to the peak memory of a new process."""
    source = f"""
import qcrc
def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)
before = peak()
qcrc.simulate(qcrc.{DENSE_60!r}.interleave({depth}), qcrc.{CHANNEL!r}, 2, 1, "markov", threads=1)
print((peak() - before) / 1024)
"""
    return float(subprocess.run([sys.executable, "-c", source], capture_output=True).stdout)


def long_costs() -> Iterator[Row]:
    yield ["Code", "n", "For a qubit", "Over the block", "For a shot", "Set-up", "Peak memory"]
    depths = [1, 4, 16, 1600, 160_000]
    codes = [DENSE_60.interleave(depth) for depth in depths]
    times = timings(*map(_decoding, codes), seconds=10)
    set_ups = np.median(timings(*(Side("", _set_up(depth), 1) for depth in depths)), axis=0)
    for code, own, set_up in zip(codes, times.T, set_ups, strict=True):
        yield [
            *(name_of(code), f"{code.n:,}", duration(np.median(own))),
            figure(np.median(own / times[:, 0])),
            *(duration(np.median(own) * code.n), duration(set_up)),
            f"{_peak_mebibytes(code.depth):.0f} MiB",
        ]
