"""How long the heaviest calls keep Ctrl-C waiting."""

import contextlib
import itertools
import signal
import time
import warnings
from collections.abc import Callable, Iterator

import codes
import numpy as np
import qcrc

#: A call is watched for this long at most.
SECONDS = 6


def _longest_wait(call: Callable[[], object]) -> float:
    """The longest time in which Python could not run a signal handler."""
    times = [time.perf_counter()]

    def note(*_: object) -> None:
        times.append(time.perf_counter())
        if times[-1] - times[0] > SECONDS:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, note)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with contextlib.suppress(KeyboardInterrupt, qcrc.UncorrectableError):
        call()
    signal.setitimer(signal.ITIMER_REAL, 0)
    return max(b - a for a, b in itertools.pairwise([*times, time.perf_counter()]))


def interrupts() -> Iterator[list[str]]:
    yield ["Call", "Longest wait for Ctrl-C"]
    warnings.simplefilter("ignore")
    channel, rng = qcrc.MarkovChannel(0.03, 0.5), np.random.default_rng(0)
    g = qcrc.Polynomial("X^4095+1") // qcrc.Polynomial("X^1365+1")
    long, blocks = (
        qcrc.QuantumCRC(g, 4095, range(1, 2047, 3)),
        qcrc.QuantumCRC.interleaved(5, 1, 2**17),
    )
    crc = qcrc.CRC(2**65536 + 3**40000, 2**24)

    def decode(code: qcrc.StabilizerCode, budget: int) -> object:
        syndrome = rng.integers(2, size=code.n - code.k)
        return qcrc.MarkovDecoder(code, channel, budget).decode(syndrome)

    def erased(code: qcrc.StabilizerCode, noise: qcrc.MarkovChannel) -> object:
        syndrome, lost = rng.integers(2, size=code.n - code.k), rng.random(code.n) < 0.3
        return qcrc.MarkovDecoder(code, noise).decode(syndrome, erasures=lost)

    for name, call in {
        "`BurstDecoder`, n = 4095": lambda: qcrc.BurstDecoder(long),
        "`distance`, n = 4095": long.distance_bounds,
        "`MarkovDecoder`, n = 4095": lambda: decode(long, 2**22),
        "`MarkovDecoder`, [[60,13]], budget 2²⁶": lambda: decode(codes.DENSE_60, 2**26),
        "`MarkovDecoder`, (5, 1, 2¹⁷)": lambda: decode(blocks, 2**22),
        "`MarkovDecoder`, [[60,13]] × 10⁵": lambda: decode(codes.DENSE_60.interleave(10**5), 2**22),
        "Erasures, n = 4095": lambda: erased(long, qcrc.MarkovChannel(0.01)),
        "Erasures, [[60,13]] × 10⁵": lambda: erased(codes.DENSE_60.interleave(10**5), channel),
        "`infidelity_bound`, n = 4096": lambda: qcrc.infidelity_bound(
            4096, 9, qcrc.MarkovChannel(0.3)
        ),
        "`CRC.encode`, n = 2²⁴, degree 2¹⁶": lambda: crc.encode(2**crc.k - 1),
        "`CRC.distance`, degree 90": lambda: qcrc.CRC(2**90 + 3**50, 500).distance(budget=2**34),
    }.items():
        yield [name, f"{_longest_wait(call):.2f} s"]
