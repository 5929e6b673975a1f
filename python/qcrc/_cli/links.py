"""The commands that lead from a link's log to a code."""

from argparse import Namespace
from pathlib import Path

from .._choosing.choose import choose_code
from .._fitting.fit import fit_channel
from .._fitting.kinds import BIAS
from .._quantum.quasi_cyclic import QuasiCyclicCode
from .._quantum.stabilizer import StabilizerCode
from .._simulation.result import SimulationResult
from . import report
from .codes import read_code
from .noise import options_of, read_links
from .quantum import read_log
from .simulation import COUNTS, record


def fit(arguments: Namespace) -> int:
    """Estimate a link's channel from the syndromes that it logged."""
    code = read_code(arguments)
    code._need_qubits("this command")
    syndromes, erasures = read_log(arguments, code)
    found = fit_channel(code, syndromes, erasures=erasures, bit_packed=True, seed=arguments.seed)
    values, options = found.channel._metadata, options_of(found.channel)
    if arguments.json:
        report.print_json(values | {"intervals": found.intervals, "options": options})
        return 0
    values |= zip(BIAS, values.get("bias", ()), strict=False)
    rows = [
        (name, f"{values[name]:.5g}", "{:.5g} to {:.5g}".format(*interval))
        for name, interval in found.intervals.items()
    ]
    report.print_table(("parameter", "estimate", "95% interval"), rows, "text")
    print(f"For qcrc choose and qcrc simulate:\n{options}")
    return 0


def _construction(code: StabilizerCode) -> str:
    if isinstance(code.block, QuasiCyclicCode):
        return "quasi-cyclic" + (f" at depth {code.depth}" if code.depth > 1 else "")
    return f"[[{code.block.n},{code.block.k}]] at depth {code.depth}"


def _row(result: SimulationResult) -> list[object]:
    code, (low, high) = result.code, result.interval
    each = f"{result.infidelity / code.k:.2e}" if result.failures else f"<{high / code.k:.2e}"
    names = f"[[{code.n},{code.k}]]", _construction(code)
    return [*names, result.shots, result.failures, f"{low:.2e} to {high:.2e}", each]


def choose(arguments: Namespace) -> int:
    """Find the code that fails least on a channel, for each logical qubit."""
    channel, *others = read_links(arguments)
    if others:
        raise ValueError("a code is chosen for one channel: give each option one value")
    if arguments.out == "-":
        raise ValueError("--out needs a file to save the code in")
    if arguments.out is not None and not Path(arguments.out).resolve().parent.is_dir():
        raise ValueError(f"the folder of {arguments.out} does not exist")
    results = choose_code(
        channel,
        rate=arguments.rate,
        max_n=arguments.max_n,
        effort=arguments.effort,
        seed=arguments.seed,
    )
    if arguments.json:
        report.print_json(
            [record(each, COUNTS) | {"construction": _construction(each.code)} for each in results]
        )
    else:
        columns = "code", "construction", "shots", "failures", "infidelity, 95%", "infidelity / k"
        report.print_table(columns, list(map(_row, results)), "text")
    if arguments.out is not None:
        results[0].code.save(arguments.out)
    return 0
