"""Draws the infidelity of long codes against p, into the file that is given."""

import sys
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import qcrc
from matplotlib.figure import Figure
from pictures import DPI, WIDTH

MU, LENGTHS = 0.5, (1020, 4000, 16_384)
#: A point ends at so many failures, or once so many qubits have been sent.
FAILURES, QUBITS = 100, 2 * 10**9


def _results(
    code: qcrc.StabilizerCode, rates: np.ndarray, qubits: int
) -> Iterator[qcrc.SimulationResult]:
    """From the highest p down, for as long as enough failures are counted."""
    for p in rates[::-1]:
        with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
            result = qcrc.simulate(
                code, qcrc.MarkovChannel(p, MU), qubits // code.n, seed=1, max_failures=FAILURES
            )
        if result.failures < FAILURES // 4:
            return
        yield result


def threshold(lengths: Sequence[int] = LENGTHS, qubits: int = QUBITS) -> Figure:
    shifts = [1, 3, 10, 11, 12, 14, 15, 16, 18, 19, 21, 24, 26, 28]
    interleaved = qcrc.QuantumCRC(0x878708F78FF7, 60, shifts).interleave(16)
    results = []
    for max_n in lengths:
        code = qcrc.QuasiCyclicCode.design(max_n, 0.25)
        results += _results(code, np.arange(0.07, 0.151, 0.005), qubits)
    results += _results(interleaved, np.arange(0.05, 0.15, 0.015), qubits)
    figure = Figure(figsize=(WIDTH, 4.2), dpi=DPI, layout="constrained")
    qcrc.plot(results, ax=figure.subplots()).set_xlabel(f"p, at μ = {MU}")
    return figure


if __name__ == "__main__":
    threshold().savefig(sys.argv[1], bbox_inches="tight")
