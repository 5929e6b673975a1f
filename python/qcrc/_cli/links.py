"""The commands that lead from a link's log to a code."""

from argparse import Namespace

from .._fitting.fit import fit_channel
from .._fitting.kinds import BIAS
from . import report
from .codes import read_code
from .noise import options_of
from .quantum import read_log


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
