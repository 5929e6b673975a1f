"""Draws the infidelity of long codes against p, into the file that is given."""

import sys
import warnings
from collections.abc import Sequence

import numpy as np
import qcrc
from matplotlib.figure import Figure
from pictures import DPI, HIT, LINE, WIDTH, WINDOW

MU, LENGTHS = 0.5, (1020, 4000, 16_384)
#: A point ends at so many failures, or once so many qubits have been sent.
FAILURES, QUBITS = 100, 2 * 10**9


def _infidelities(
    code: qcrc.StabilizerCode, rates: np.ndarray, qubits: int
) -> list[tuple[float, float]]:
    """From the highest p down, for as long as enough failures are counted."""
    points = []
    for p in rates[::-1]:
        with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
            result = qcrc.simulate(
                code, qcrc.MarkovChannel(p, MU), qubits // code.n, seed=1, max_failures=FAILURES
            )
        if result.failures < FAILURES // 4:
            break
        points.append((p, result.infidelity))
    return points


def threshold(lengths: Sequence[int] = LENGTHS, qubits: int = QUBITS) -> Figure:
    shifts = [1, 3, 10, 11, 12, 14, 15, 16, 18, 19, 21, 24, 26, 28]
    interleaved = qcrc.QuantumCRC(0x878708F78FF7, 60, shifts).interleave(16)
    figure = Figure(figsize=(WIDTH, 4.2), dpi=DPI, layout="constrained")
    axes = figure.subplots()
    points = _infidelities(interleaved, np.arange(0.05, 0.15, 0.015), qubits)
    axes.semilogy(*zip(*points, strict=True), "s--", color=HIT, label="[[60,13]] at depth 16")
    for max_n, colour in zip(lengths, ("#56B4E9", WINDOW, "black"), strict=False):
        code = qcrc.QuasiCyclicCode.design(max_n, 0.25)
        points = _infidelities(code, np.arange(0.07, 0.151, 0.005), qubits)
        label = f"Quasi-cyclic [[{code.n},{code.k}]]"
        axes.semilogy(*zip(*points, strict=True), "o-", color=colour, label=label, markersize=4)
    rates = np.linspace(0.3, 0.01, 291)
    bound = np.interp(0.25, [qcrc.bounds.hashing(qcrc.MarkovChannel(p, MU)) for p in rates], rates)
    axes.axvline(bound, color=LINE, linestyle=":", label="Hashing bound for the rate 1/4")
    axes.set(xlabel=f"p, at μ = {MU}", ylabel="Infidelity")
    axes.legend(loc="lower right", bbox_to_anchor=(0.95, 0))
    return figure


if __name__ == "__main__":
    threshold().savefig(sys.argv[1], bbox_inches="tight")
