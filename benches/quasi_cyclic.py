"""Quasi-cyclic codes, and belief propagation in the lanes of a vector.

    PYTHONPATH=tests taskset -c 1 python benches/quasi_cyclic.py FOLDER

This times the decoder beside another build, as `against.py` does. `ratios.py` prints the tables.
"""

import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator

import numpy as np
import qcrc
from accuracy import Row, bands, rate
from codes import bicycle, quasi_cyclic, surface
from qcrc import GilbertElliottChannel, MarkovChannel, MarkovDecoder, QuasiCyclicCode
from timing import Side, duration, figure, timings

#: A point runs until it has so many failures. It is cut short, with a limit in place of a rate,
#: once those would take over an hour. That is judged after some minutes.
FAILURES, HOUR, JUDGED_AFTER = 100, 3600, 180
#: The name of each code, p and μ.
POINTS = [
    ("1016,258", 0.06, 0.5),
    ("1016,258", 0.05, 0),
    ("1016,258", 0.08, 0.8),
    ("2008,506", 0.09, 0.5),
    ("8168,2046", 0.11, 0.5),
    ("996,502", 0.03, 0.5),
    ("3972,1990", 0.055, 0.5),
    ("9228,4618", 0.04, 0),
    ("10210,4088", 0.058, 0),
]


def counted(code: qcrc.StabilizerCode, channel: MarkovChannel, patience: float = HOUR) -> Row:
    """The infidelity or its upper limit, and the time for a whole simulated shot."""
    decoder, (shots, failures, seconds) = MarkovDecoder(code, channel), (0, 0, 0.0)
    while failures < FAILURES and seconds < patience:
        if seconds > JUDGED_AFTER and (failures + 1) * patience < FAILURES * seconds:
            break
        count = min(100 + shots // 8, 10**9 // code.n)
        with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
            result = qcrc.simulate(code, channel, count, shots, decoder, 1, progress=False)
        shots, failures, seconds = (
            shots + count,
            failures + result.failures,
            seconds + result.seconds,
        )
    limit = qcrc.SimulationResult(code, channel, "markov", shots, failures, 0, seconds).interval[1]
    shown = rate(failures, shots) if failures >= FAILURES else f"Below {limit:.1e} ({failures})"
    return [shown, duration(seconds / shots * 1e9)]


def quasi_cyclic_rates(points: list[tuple[str, float, float]] = POINTS) -> Iterator[Row]:
    yield ["Code", "p", "μ", "Infidelity (failures)", "Time for a shot"]
    for name, p, mu in points:
        yield [
            f"[[{name}]]",
            f"{p:g}",
            f"{mu:g}",
            *counted(quasi_cyclic(name), MarkovChannel(p, mu)),
        ]


def _batch(code: qcrc.StabilizerCode, channel: MarkovChannel, shots: int, **options: bool) -> Side:
    decoder = MarkovDecoder(code, channel)
    syndromes = code.syndrome_batch(channel.sample(code.n, shots, 1, True), True)
    return Side("", lambda: decoder.decode_batch(syndromes, True, 1, **options), shots)


def quasi_cyclic_costs() -> Iterator[Row]:
    """`decode_batch` at three lengths, which take turns. A hopeless shot has p = 0.2."""
    yield ["Code", "p at μ = 0.5", "For a qubit", "With confidence", "One hopeless shot"]
    for code_rate, p in (0.25, 0.06), (0.5, 0.03):
        codes = [QuasiCyclicCode.design(n, code_rate) for n in (1020, 4000, 16_384)]
        channel, hopeless = MarkovChannel(p, 0.5), MarkovChannel(0.2, 0.5)
        plain = timings(*(_batch(code, channel, 2 * 10**7 // code.n) for code in codes), rounds=3)
        for code, each in zip(codes, np.median(plain, axis=0), strict=True):
            rated = _batch(code, channel, 10**6 // code.n, return_confidence=True)
            others = np.median(
                timings(rated, _batch(code, hopeless, 1), seconds=0, rounds=3), axis=0
            )
            times = each / code.n, others[0] / code.n, others[1]
            yield [f"[[{code.n},{code.k}]]", f"{p:g}", *map(duration, times)]


_SET_UP = """
import re, sys, time, qcrc
start = time.perf_counter()
code = qcrc.QuasiCyclicCode.design(16384, float(sys.argv[1]), threads=1)
designed = time.perf_counter()
code = qcrc.QuasiCyclicCode(code.x_powers, code.z_powers, code.lift)
qcrc.simulate(code, qcrc.MarkovChannel(0.005, 0.5), 1, threads=1)
memory = int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) >> 10
times = designed - start, time.perf_counter() - designed
cells = f"[[{code.n},{code.k}]]", *(f"{own:.1f} s" for own in times), f"{memory} MiB"
print(*cells, code.distance_bounds()[0], sep=";", end="")
"""


def quasi_cyclic_set_up() -> Iterator[Row]:
    """The longest codes, each in a new process. The set-up runs from the powers to a first shot."""
    yield ["Code", "Design", "Set-up", "Peak memory", "Distance at least"]
    for code_rate in "0.25", "0.5", "0.75":
        yield subprocess.check_output([sys.executable, "-c", _SET_UP, code_rate], text=True).split(
            ";"
        )


def sparse_calibration() -> Iterator[Row]:
    yield ["Code", "Channel", "Below 0.5", "To 0.9", "To 0.99", "To 0.999", "Above"]
    short, stormy = QuasiCyclicCode.design(350, 0.25), GilbertElliottChannel(0.01, 0.5, 0.01, 0.15)
    for code, channel, shots in [
        (short, MarkovChannel(0.06, 0.5), 10**6),
        (short, stormy, 3 * 10**5),
        (quasi_cyclic("996,502"), MarkovChannel(0.045, 0.5), 3 * 10**5),
        (surface(17), MarkovChannel(0.11), 10_000),
        (surface(17), MarkovChannel(0.07, 0.7, bias=(1, 1, 10)), 5000),
        (bicycle(12, 6).interleave(4), MarkovChannel(0.08, 0.5), 5000),
    ]:
        yield [f"[[{code.n},{code.k}]]", repr(channel), *bands(code, channel, shots)]


#: Any release can build a code from its matrix. This decodes each batch that it is sent.
_SERVER = """
import pickle, sys, time
sys.path.insert(0, sys.argv[1])
import qcrc
receive = lambda: pickle.load(sys.stdin.buffer)
matrix, p, mu = receive()
decoder = qcrc.MarkovDecoder(qcrc.StabilizerCode(matrix), qcrc.MarkovChannel(p, mu))
while (syndromes := receive()) is not None:
    start = time.perf_counter()
    corrections = decoder.decode_batch(syndromes, True, 1)[0]
    pickle.dump((corrections, time.perf_counter() - start), sys.stdout.buffer)
    sys.stdout.flush()
"""


def beside_build(folder: str, turns: int = 10) -> Iterator[Row]:
    """The builds take turns. The other decodes fewer shots where it is far slower."""
    yield ["Code", "p", "μ", "Failures", "The other's", "Time", "The other's", "Speed ratio"]
    for code, p, mu, counts in [
        (quasi_cyclic("1016,258"), 0.06, 0.5, (20_000, 100)),
        (quasi_cyclic("2008,506"), 0.09, 0.5, (10_000, 20)),
        (bicycle(12, 6), 0.05, 0, (60_000, 60_000)),
        (surface(9), 0.05, 0, (20_000, 20_000)),
    ]:
        channel, command = MarkovChannel(p, mu), [sys.executable, "-c", _SERVER, folder]
        decoder, failures, seconds = MarkovDecoder(code, channel), np.zeros(2, int), np.zeros(2)
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
            pickle.dump((code.check_matrix, p, mu), other.stdin)
            for seed in range(turns):
                errors = channel.sample(code.n, counts[0], seed, True)
                syndromes = code.syndrome_batch(errors, True)
                pickle.dump(syndromes[: counts[1]], other.stdin)
                other.stdin.flush()
                theirs, start = pickle.load(other.stdout), time.perf_counter()
                ours = decoder.decode_batch(syndromes, True, 1)[0], time.perf_counter() - start
                for build, (corrections, spent) in enumerate([ours, theirs]):
                    left = code.observables_batch(errors[: len(corrections)] ^ corrections, True)
                    failures[build] += left.any(axis=1).sum()
                    seconds[build] += spent / len(corrections) / turns
            pickle.dump(None, other.stdin)
        yield [
            *(f"[[{code.n},{code.k}]]", f"{p:g}", f"{mu:g}"),
            *(f"{own} of {turns * count:,}" for own, count in zip(failures, counts, strict=True)),
            *map(duration, 1e9 * seconds),
            figure(seconds[1] / seconds[0]),
        ]


if __name__ == "__main__":
    for row in beside_build(sys.argv[1]):
        print("| " + " | ".join(row) + " |", flush=True)
