"""Tables with no peer: cost against size, memory, and the time of single jobs."""

import compileall
import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import qcrc
from codes import DENSE_60
from timing import Side, timings

SIZES = [(5, 1, k) for k in (1, 7, 65, 100, 400, 1000, 10_000, 100_000)]
SIZES += [(m, c, k) for m, c in ((9, 2), (17, 4)) for k in (1, 65, 1000)] + [(257, 64, 1000)]

Row = list[str]


def _sides(m: int, c: int, k: int) -> list[Side]:
    code, rng = qcrc.QuantumCRC.interleaved(m, c, k), np.random.default_rng(0)
    shots = 10**8 // code.n
    errors = rng.integers(256, size=(shots, (2 * code.n + 7) // 8), dtype=np.uint8)
    calls = [
        partial(qcrc.BurstDecoder(code).decode_batch, code.syndrome_batch(errors, True), True, 1),
        partial(code.syndrome_batch, errors, True, 1),
        partial(qcrc.simulate, code, qcrc.MarkovChannel(0.03, 0.5), shots, 1, "burst", 1, False),
    ]
    return [Side("", call, shots * code.n) for call in calls]


def per_qubit() -> Iterator[Row]:
    yield ["(m, c, k)", "`decode_batch`", "`syndrome_batch`", "`simulate`"]
    times = np.median(
        timings(*(side for sizes in SIZES for side in _sides(*sizes)), rounds=9), axis=0
    )
    for index, sizes in enumerate(SIZES):
        yield [str(sizes), *(f"{value:.2f} ns" for value in times[3 * index :][:3])]


def _fresh(set_up: str, call: str) -> tuple[float, float]:
    """The seconds of a call in a new process, and the MiB by which it raises the peak memory."""
    source = f"""
import re, time, numpy as np
from qcrc import *
peak = lambda: int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
{set_up}
before, start = peak(), time.perf_counter()
result = {call}
print(time.perf_counter() - start, peak() - before)
"""
    runs = [
        subprocess.check_output([sys.executable, "-c", source], text=True).split() for _ in range(5)
    ]
    seconds, memory = np.median(np.array(runs, float), axis=0)
    return seconds, memory


def growth() -> Iterator[Row]:
    yield ["Call", "Time", "Output", "Peak memory added"]
    for k, shots in [(7, 4 * 10**6), (7, 4 * 10**7), (10**4, 2000), (10**5, 2000)]:
        code = f"code = QuantumCRC.interleaved(5, 1, {k}); decoder = BurstDecoder(code)"
        rows = f"{code}; rows = np.ones(({shots}, {(4 * k + 7) // 8}), np.uint8)"
        seconds, memory = _fresh(rows, "decoder.decode_batch(rows, True, 1)")
        output = shots * ((10 * k + 7) // 8 + 1) / 2**20
        yield [
            f"`decode_batch`, k = {k:,}, {shots:,} shots",
            f"{seconds:.3f} s",
            f"{output:.0f} MiB",
            f"{memory:.0f} MiB",
        ]
        seconds, memory = _fresh(
            code, f"simulate(code, MarkovChannel(0.03), {shots}, 1, 'burst', threads=1)"
        )
        yield [
            f"`simulate`, k = {k:,}, {shots:,} shots",
            f"{seconds:.3f} s",
            "none",
            f"{memory:.0f} MiB",
        ]
    seconds, memory = _fresh(
        f"code = {DENSE_60!r}", "MarkovDecoder(code, MarkovChannel(0.03, 0.5))"
    )
    yield ["Building `MarkovDecoder`, [[60,13]]", f"{seconds:.3f} s", "none", f"{memory:.0f} MiB"]


def _seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def _slowest_search() -> tuple[float, int, int]:
    times = []
    for n in range(2, 36):
        for k in range(1, n):
            with contextlib.suppress(ValueError):
                times.append((_seconds(partial(qcrc.search, n, k, progress=False)), n, k))
    return max(times)


def jobs() -> Iterator[Row]:
    yield ["Job, on all cores", "Result"]
    yield [
        "`c_property_table(105)`",
        f"{_seconds(partial(qcrc.c_property_table, 105, progress=False)):.2f} s",
    ]
    yield [
        "The slowest `search` with n ≤ 35",
        "{:.2f} s, at ({}, {})".format(*_slowest_search()),
    ]
    codes = [qcrc.search(1023, k, budget=10_000) for k in (11, 513, 963)]
    slowest = max(
        _seconds(lambda c=c: qcrc.QuantumCRC(c.g, 1023, c.shifts).burst_length) for c in codes
    )
    yield ["`burst_length` at n = 1023, the slowest of k = 11, 513, 963", f"{slowest:.2f} s"]
    channel = qcrc.MarkovChannel(0.03, 0.5)
    exact = partial(qcrc.exact_infidelity, qcrc.QuantumCRC.interleaved(13, 3, 10), channel)
    yield ["`exact_infidelity` of (13, 3, 10)", f"{_seconds(exact):.2f} s"]
    paper = qcrc.QuantumCRC.interleaved(5, 1, 7)
    result = qcrc.simulate(paper, channel, 10**7, 1, "markov", progress=False)
    yield [
        "Infidelity of `MarkovDecoder`, paper's code, 10⁷ shots",
        "{:.5f} to {:.5f}".format(*result.interval),
    ]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "qcrc", "figures", folder]
        figures = partial(subprocess.run, command, check=True, capture_output=True)
        yield ["`qcrc figures`", f"{_seconds(figures):.0f} s"]
    # An installed package has its bytecode, and a checkout may not.
    compileall.compile_dir(qcrc.__path__[0], quiet=1)
    imports = [
        Side(
            name, partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True), 1e6
        )
        for name in ("qcrc", "numpy")
    ]
    yield [
        "Starting Python with `import qcrc`, and with `import numpy`",
        "{:.0f} ms and {:.0f} ms".format(*np.median(timings(*imports, rounds=20), axis=0)),
    ]
