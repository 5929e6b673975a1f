"""The commands that simulate."""

import contextlib
import itertools
import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .. import _checks
from .._erasure import AnyChannel
from .._figures import curves, plots
from .._simulation.estimate import InfidelityEstimate, estimate_infidelity
from .._simulation.result import SimulationResult, Z
from .._sweeps.sweep import stream_sweep
from . import report
from .codes import read_code
from .noise import read_links
from .pictures import plotted

Result = SimulationResult | InfidelityEstimate

#: What the JSON of a simulation says, beside its code, channel, shots and failures.
COUNTS = "fidelity", "infidelity", "interval", "seed", "seconds", "discards", "missed"
_ERASURE_ROW = "{:>10} {:>10} {}"
_ROW = "{:>10} {:>8} {:>13} {:>11} {:>11} {:>11}  {}"
_ESTIMATE_ROW = "{:>10} {:>8} {:>13} {:>12}  {}"
#: The further columns of the Markov decoder, after an interval of 24 characters.
_MARKOV_ROW = "{:24} {:>9} {:>13}"


def _cluster(address: str | None) -> contextlib.AbstractContextManager[Any]:
    if address is None:
        return contextlib.nullcontext()
    from .._sweeps.cluster import connected

    return connected(address)


def record(result: Result, names: Sequence[str]) -> dict[str, Any]:
    point = {"n": result.code.n, "k": result.code.k, **result.channel._metadata}
    values = {name: getattr(result, name) for name in ("decoder", "shots", "failures", *names)}
    # JSON has no NaN, which is the rate when every shot was discarded.
    return point | {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in values.items()
    }


def _point(channel: AnyChannel) -> tuple[str, str]:
    """The columns p and mu, of the noise beside any erasures. A Gilbert–Elliott one has no mu."""
    mu = channel._noise._arguments.get("mu")
    return f"{channel._noise.p:g}", "-" if mu is None else f"{mu:g}"


def _print_table(rows: Iterable[tuple[Result, str, str]], channels: Sequence[AnyChannel]) -> None:
    """Prints each result's row as it comes, and before the first, a title and its heading."""
    from tqdm import tqdm

    erasures_vary = len({channel._erasure for channel in channels}) > 1
    for index, (result, heading, row) in enumerate(rows):
        title = f"[[{result.code.n},{result.code.k}]]"
        if (erasure := result.channel._erasure) and erasures_vary:
            heading = _ERASURE_ROW.format("erasure", "erasure-mu", heading)
            row = _ERASURE_ROW.format(*_point(erasure), row)
        elif erasure:
            title += ", erasures at p = {}, mu = {}".format(*_point(erasure))
        # This lifts a progress bar out of the way.
        with tqdm.external_write_mode(nolock=True):
            if index == 0:
                print(f"{title}, {result.decoder} decoder, seed {result.seed}", file=sys.stderr)
                print(heading)
            print(row, flush=True)


def _result_row(result: SimulationResult) -> tuple[Result, str, str]:
    last, interval = "95% interval", "{:.4e} to {:.4e}".format(*result.interval)
    if result.decoder == "markov":
        last = _MARKOV_ROW.format(last, "missed", "discards")
        interval = _MARKOV_ROW.format(interval, str(result.missed), result.discards)
    heading = _ROW.format("p", "mu", "shots", "failures", "fidelity", "infidelity", last)
    rates = f"{result.fidelity:.8f}", f"{result.infidelity:.4e}", interval
    row = _ROW.format(*_point(result.channel), result.shots, result.failures, *rates)
    return result, heading, row


def _estimate_row(result: InfidelityEstimate) -> tuple[Result, str, str]:
    heading = _ESTIMATE_ROW.format("p", "mu", "shots", "infidelity", "95% interval")
    value = f"{result.infidelity:.4e}" if result.failures else f"<{result.interval[1]:.4e}"
    interval = "{:.4e} to {:.4e}".format(*result.interval)
    row = _ESTIMATE_ROW.format(*_point(result.channel), result.shots, value, interval)
    return result, heading, row


def simulate(arguments: Namespace) -> int:
    """Estimate the entanglement fidelity over a grid of p and mu."""
    code = read_code(arguments)
    channels = read_links(arguments)
    if arguments.out == "-":
        raise ValueError("--out needs a file to resume from; use --json for standard output")
    with plotted(arguments, channels) as drawn, _cluster(arguments.scheduler) as executor:
        stream = stream_sweep(
            code,
            channels,
            arguments.shots,
            arguments.seed,
            arguments.decoder,
            arguments.max_failures,
            arguments.out,
            executor,
            arguments.threads,
            progress=None,
            min_confidence=arguments.min_confidence,
            worker_timeout=arguments.worker_timeout,
        )
        results, copies = itertools.tee(stream)
        if arguments.json:
            report.print_json([record(result, COUNTS) for result in results])
        else:
            _print_table(map(_result_row, results), channels)
        drawn += copies
    return 0


def estimate(arguments: Namespace) -> int:
    """Estimate an infidelity that is too small to simulate, over a grid of p and mu."""
    code, channels, seed = (
        read_code(arguments),
        read_links(arguments),
        _checks.seed(arguments.seed),
    )
    results, copies = itertools.tee(
        estimate_infidelity(
            code,
            channel,
            arguments.decoder,
            arguments.precision,
            seed,
            max_shots=arguments.max_shots,
            threads=arguments.threads,
        )
        for channel in channels
    )
    with plotted(arguments, channels) as drawn:
        if arguments.json:
            names = "infidelity", "interval", "seed", "seconds"
            report.print_json([record(result, names) for result in results])
        else:
            _print_table(map(_estimate_row, results), channels)
        drawn += copies
    return 0


def figures(arguments: Namespace) -> int:
    """Draw the paper's three figures beside what real codes achieve, and one against n."""
    _checks.extra("matplotlib", "plot")
    shots = _checks.integer("shots", arguments.shots, 1)
    precision = min(1.0, Z / math.sqrt(_checks.integer("max_failures", arguments.max_failures, 1)))
    seed, folder = _checks.seed(arguments.seed), Path(arguments.folder)
    folder.mkdir(parents=True, exist_ok=True)
    paths = [
        str(path)
        for figure, points in curves.compute(
            curves.Effort(shots, precision, seed, arguments.threads)
        )
        for path in plots.write(folder, figure, points)
    ]
    if arguments.json:
        report.print_json(paths)
    else:
        print("\n".join(paths))
    return 0
