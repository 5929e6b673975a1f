"""The commands that simulate."""

import contextlib
import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import _checks
from .._channel import MarkovChannel
from .._simulation import curves, plots
from .._simulation.result import SimulationResult
from .._simulation.sweep import stream_sweep
from . import report
from .codes import read_code

_ROW = "{:>10} {:>8} {:>13} {:>11} {:>11} {:>11}  {}"
#: The further columns of the Markov decoder, after an interval of 24 characters.
_MARKOV_ROW = "{:24} {:>9} {:>13}"


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    with _checks.extra("distributed", "cluster").Client(address) as client:
        if not client.nthreads():
            print(f"qcrc: waiting for a worker to join {address}", file=sys.stderr)
        yield client.get_executor(pure=False)


def _record(result: SimulationResult) -> dict[str, object]:
    names = "decoder", "shots", "failures", "fidelity", "infidelity", "interval", "seed", "seconds"
    point = {"n": result.code.n, "k": result.code.k, "p": result.channel.p, "mu": result.channel.mu}
    values = {name: getattr(result, name) for name in (*names, "discards", "missed")}
    # JSON has no NaN, which is the rate when every shot was discarded.
    return point | {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in values.items()
    }


def _print_row(result: SimulationResult, is_first: bool) -> None:
    point = f"{result.channel.p:g}", f"{result.channel.mu:g}", result.shots, result.failures
    rates = f"{result.fidelity:.8f}", f"{result.infidelity:.4e}"
    heading, interval = "95% interval", "{:.4e} to {:.4e}".format(*result.interval)
    if result.decoder == "markov":
        heading = _MARKOV_ROW.format(heading, "missed", "discards")
        interval = _MARKOV_ROW.format(interval, str(result.missed), result.discards)
    from tqdm import tqdm

    # This lifts a progress bar out of the way.
    with tqdm.external_write_mode(nolock=True):
        if is_first:
            code = f"[[{result.code.n},{result.code.k}]]"
            print(f"{code}, {result.decoder} decoder, seed {result.seed}", file=sys.stderr)
            print(_ROW.format("p", "mu", "shots", "failures", "fidelity", "infidelity", heading))
        print(_ROW.format(*point, *rates, interval), flush=True)


def simulate(arguments: Namespace) -> int:
    """Estimate the entanglement fidelity over a grid of p and mu."""
    code = read_code(arguments)
    _checks.integer("the number of points", len(arguments.p) * len(arguments.mu), 1, 10**6)
    channels = [MarkovChannel(p, mu) for p in arguments.p for mu in arguments.mu]
    if arguments.out == "-":
        raise ValueError("--out needs a file to resume from; use --json for standard output")
    with _cluster(arguments.scheduler) as executor:
        results = stream_sweep(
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
        )
        if arguments.json:
            report.print_json([_record(result) for result in results])
        else:
            for index, result in enumerate(results):
                _print_row(result, index == 0)
    return 0


def figures(arguments: Namespace) -> int:
    """Draw the paper's three figures, with better codes and decoders beside its own."""
    plots.require_matplotlib()
    shots = _checks.integer("shots", arguments.shots, 1)
    max_failures = _checks.integer("max_failures", arguments.max_failures, 1)
    seed, folder = _checks.seed(arguments.seed), Path(arguments.folder)
    folder.mkdir(parents=True, exist_ok=True)
    paths = [
        str(path)
        for figure, points in curves.compute(shots, max_failures, seed, arguments.threads)
        for path in plots.write(folder, figure, points)
    ]
    if arguments.json:
        report.print_json(paths)
    else:
        print("\n".join(paths))
    return 0
