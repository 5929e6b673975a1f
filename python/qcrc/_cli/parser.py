"""The grammar of the command line."""

import argparse
import re
from collections.abc import Callable, Sequence

from .. import __version__
from .._quantum.distances import DISTANCE_BUDGET
from .._simulation.estimate import MAX_SHOTS
from .._sweeps.sweep import WORKER_TIMEOUT
from . import classical, codes, columns, frames, identify, links, quantum, simulation
from .values import (
    erasures,
    grid,
    length_and_rate,
    number,
    numbers,
    rates,
    register,
    trailer,
    truth,
    whole,
    wholes,
)

_FORMATS = ("text", "01", "b8")
#: A syndrome such as `-+--`, or a Pauli such as `-XIZ`, which argparse would take for an option.
_DASHED_VALUE = re.compile(r"-[-+−,;\s]+|-[IXYZ_ixyz]+")
_GRID_HELP = "values and START:STOP:COUNT[:log], with commas"
_ERASED_HELP = "a row of N bits for each syndrome, in --in-format, with 1 for an erased qubit"
_DECODER_HELP = "markov (the default), burst, or one of sinter's, such as pymatching"


def _add_code(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the code: --interleaved, --quasi-cyclic, --g and --n, --stabilizers, or --hx and --hz"
    )
    choice = group.add_mutually_exclusive_group(required=True)
    choice.add_argument(
        "--interleaved", type=wholes, metavar="M,C,K", help="K blocks of M qubits, shift CK"
    )
    choice.add_argument(
        "--quasi-cyclic",
        type=length_and_rate,
        metavar="MAX_N,RATE",
        help="a designed code with light checks, as in 4000,0.5",
    )
    choice.add_argument("--g", help="a divisor of X^N+1, as in X^4+X+1 or 0x13")
    choice.add_argument(
        "--stabilizers",
        metavar="FILE",
        help="a saved code, or Pauli strings or a matrix: text, JSON, alist, Matrix Market, .npy "
        "or .npz",
    )
    choice.add_argument("--hx", metavar="FILE", help="the X checks of a CSS code")
    group.add_argument("--hz", metavar="FILE", help="the Z checks of that code")
    group.add_argument("--prime", type=whole, metavar="P", help="the file's field; default: 2")
    group.add_argument(
        "--layout", choices=("halves", "alternating"), help="the order of a file's X and Z columns"
    )
    group.add_argument(
        "--n",
        type=whole,
        help="the number of qubits; a file needs it if it has operators such as Z0Z1",
    )
    group.add_argument(
        "--shifts", type=wholes, metavar="J,J", help="default: the paper's single shift"
    )
    group.add_argument(
        "--depth", type=whole, metavar="D", help="interleave D copies of the code; default: 1"
    )


def _add_noise(parser: argparse.ArgumentParser, title: str, p_help: str) -> None:
    group = parser.add_argument_group(f"{title}: --p and --mu, or --gilbert-elliott")
    group.add_argument("--p", type=rates, help=p_help)
    group.add_argument("--mu", type=grid, help="the correlation, written as --p is; default: 0")
    group.add_argument(
        "--gilbert-elliott",
        type=numbers,
        metavar="PG,PB,GB,BG",
        help="the error rates in the good and the bad state, and the rates of leaving each state",
    )
    group.add_argument("--bias", type=numbers, metavar="X,Y,Z", help="the odds of X, Y and Z")


def _add_erasure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("erasures, of which every decoder except burst is told")
    group.add_argument(
        "--erasure",
        type=erasures,
        metavar="P",
        help="each qubit's rate of erasure, written as --p is; --p is then optional",
    )
    group.add_argument(
        "--erasure-mu",
        type=grid,
        metavar="MU",
        help="their correlation; default: 0, but a comma in --erasure needs this option",
    )
    group.add_argument(
        "--erasure-gilbert-elliott",
        type=numbers,
        metavar="PG,PB,GB,BG",
        help="erasures from a hidden chain, written as --gilbert-elliott is",
    )


def _add_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("parameters, which override those of the named model")
    group.add_argument("--width", type=whole, help="the bits in the CRC")
    group.add_argument("--poly", type=register, help="not reflected, as in 0x1021")
    group.add_argument("--init", type=register, help="the register before any data")
    group.add_argument("--xorout", type=register, help="added at the end")
    for name, meaning in [
        ("--refin", "bytes go lowest bit first"),
        ("--refout", "the CRC goes lowest bit first"),
    ]:
        group.add_argument(name, type=truth, metavar="true|false", help=meaning)
    group.add_argument("--byteorder", choices=("little", "big"), help="how the CRC is stored")
    group.add_argument(
        "--skip", type=whole, metavar="N", help="the CRC leaves out the first N bytes"
    )
    group.add_argument("--trailer", type=trailer, metavar="HEX", help="fixed bytes after the CRC")
    group.add_argument("--length", type=whole, metavar="N", help="refuse all but frames of N bytes")


def _add_streams(
    parser: argparse.ArgumentParser, item: str, formats: bool = True, output: bool = True
) -> None:
    parser.add_argument("items", nargs="*", metavar=item)
    parser.add_argument(
        "--in", dest="source", metavar="FILE", help="read FILE, or standard input for -"
    )
    if output:
        parser.add_argument("--out", metavar="FILE", help="default: standard output")
    if formats:
        parser.add_argument(
            "--in-format", choices=_FORMATS, default="text", help="01 and b8 are Stim's"
        )
    if formats and output:
        parser.add_argument("--out-format", choices=_FORMATS, default="text")


def _build() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        prog="qcrc",
        description="Classical and quantum CRC codes that correct burst errors.",
        epilog="The exit status is 0, 1 if something was uncorrectable or unidentified, "
        "and 2 for bad input.",
    )
    root.add_argument("--version", action="version", version=f"qcrc {__version__}")
    commands = root.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str,
        run: Callable[[argparse.Namespace], int],
        threads: bool = True,
        table: bool = False,
    ) -> argparse.ArgumentParser:
        parser = (tables if table else commands).add_parser(
            name, help=run.__doc__, description=run.__doc__, allow_abbrev=False
        )
        parser.set_defaults(run=run)
        parser.add_argument("--json", action="store_true", help="write JSON, for programs")
        if threads:
            parser.add_argument("--threads", type=whole, help="default: every core")
        return parser

    info = command("info", codes.info)
    _add_code(info)
    info.add_argument(
        "--budget", type=whole, default=DISTANCE_BUDGET, help="word operations for the distance"
    )

    syndrome, decode = command("syndrome", quantum.syndrome), command("decode", quantum.decode)
    for parser, item in ((syndrome, "ERROR"), (decode, "SYNDROME")):
        _add_code(parser)
        _add_streams(parser, item)
    decode.add_argument(
        "--decoder",
        choices=("burst", "markov"),
        help="default: markov if noise or erasures are given, and otherwise burst",
    )
    _add_noise(decode, "the noise that the markov decoder assumes", "each qubit's error rate")
    decode.add_argument("--erasures", metavar="FILE", help=f"{_ERASED_HELP}; --p is then optional")

    fit = command("fit", links.fit)
    _add_code(fit)
    _add_streams(fit, "SYNDROME", output=False)
    fit.add_argument("--erasures", metavar="FILE", help=_ERASED_HELP)
    fit.add_argument("--seed", type=whole, default=0)

    simulate = command("simulate", simulation.simulate)
    _add_code(simulate)
    _add_noise(simulate, "the noise", _GRID_HELP)
    _add_erasure(simulate)
    simulate.add_argument("--shots", type=whole, default=10**7, help="for each point; default: 1e7")
    simulate.add_argument("--max-failures", type=whole, help="stop a point at this many failures")
    simulate.add_argument("--seed", type=whole, help="default: that of --out, or a new one")
    simulate.add_argument("--decoder", default="markov", help=_DECODER_HELP)
    simulate.add_argument(
        "--min-confidence",
        type=number,
        metavar="C",
        help="for markov: discard the shots whose confidence is below C",
    )
    simulate.add_argument(
        "--out", metavar="FILE.csv", help="append rows in sinter's format, and resume from them"
    )
    simulate.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    simulate.add_argument(
        "--worker-timeout",
        type=whole,
        default=WORKER_TIMEOUT,
        metavar="SECONDS",
        help="how long the cluster may have no worker; default: %(default)s",
    )

    estimate = command("estimate", simulation.estimate)
    _add_code(estimate)
    _add_noise(estimate, "the noise", _GRID_HELP)
    _add_erasure(estimate)
    estimate.add_argument("--decoder", default="markov", help=_DECODER_HELP)
    estimate.add_argument(
        "--precision", type=number, default=0.05, help="the relative half-width; default: 0.05"
    )
    estimate.add_argument(
        "--max-shots", type=whole, default=MAX_SHOTS, help="for each point; default: 1e8"
    )
    estimate.add_argument("--seed", type=whole, help="default: a new one")

    for parser in (simulate, estimate):
        parser.add_argument(
            "--plot",
            metavar="FILE.png",
            help="draw the results against the option with the most values: PNG, PDF or SVG",
        )

    choose = command("choose", links.choose)
    _add_noise(choose, "the noise", "each qubit's error rate")
    _add_erasure(choose)
    choose.add_argument("--rate", type=number, required=True, help="the least k/n")
    choose.add_argument("--max-n", type=whole, required=True, metavar="N", help="the most qubits")
    choose.add_argument("--effort", type=number, default=1, help="times the usual work; default: 1")
    choose.add_argument("--seed", type=whole, default=0)
    choose.add_argument("--out", metavar="FILE.json", help="save the best code, for --stabilizers")

    figures = command("figures", simulation.figures)
    figures.add_argument("folder", metavar="FOLDER")
    figures.add_argument(
        "--shots", type=whole, default=500_000, help="the most errors to decode for a point"
    )
    figures.add_argument(
        "--max-failures",
        type=whole,
        default=1000,
        help="stop at the precision of this many failures",
    )
    figures.add_argument("--seed", type=whole, default=1)

    search = command("search", codes.search)
    search.add_argument("n", type=whole, metavar="N")
    search.add_argument("k", type=whole, metavar="K")
    search.add_argument(
        "--by", choices=("burst", "distance"), default="burst", help="what counts first"
    )
    search.add_argument("--budget", type=whole, help="the most codes to try")
    search.add_argument("--seed", type=whole, default=0)

    correct = command("correct", classical.correct)
    correct.add_argument("--g", required=True, help="the generator, with its top term")
    correct.add_argument("--n", type=whole, required=True, help="the bits in a word")
    correct.add_argument(
        "--max-burst", type=whole, metavar="B", help="default: the code's burst length"
    )
    _add_streams(correct, "HEX", formats=False)

    repair = command("repair", frames.repair, threads=False)
    repair.add_argument("--model", metavar="NAME", help="a name that `qcrc model` lists")
    _add_model(repair)
    repair.add_argument("--max-burst", type=whole, metavar="B", help="try bursts of up to B bits")
    repair.add_argument("--max-bits", type=whole, metavar="T", help="try up to T bits anywhere")
    repair.add_argument(
        "--pattern", type=wholes, action="append", metavar="I,J", help="try these offsets anywhere"
    )
    repair.add_argument(
        "--max-risk", type=number, help="the share of garbled frames to accept; default: 0.001"
    )

    identifying = command("identify", identify.identify, threads=False)
    for parser in (repair, identifying):
        parser.add_argument(
            "--column",
            type=columns.column,
            metavar="NAME|N|N-M",
            help="the column of the frame: its name in the header, its number from 1, or a range",
        )
        _add_streams(parser, "HEX", formats=False)

    model = command("model", frames.model, threads=False)
    model.add_argument("model", nargs="?", metavar="NAME")
    _add_model(model)
    model.add_argument(
        "--bytes", type=whole, metavar="N", help="a whole frame's length; default: --length"
    )
    model.add_argument("--budget", type=whole, help="look-ups for the distance")

    tables = commands.add_parser("table", help="Print one of the paper's tables.").add_subparsers(
        required=True, metavar="TABLE"
    )
    c_property = command("c-property", classical.c_property, threads=False, table=True)
    c_property.add_argument("--max-n", type=whole, default=27)
    lookup = command("lookup", codes.lookup, threads=False, table=True)
    lookup.add_argument("--m", type=whole, required=True)
    lookup.add_argument("--c", type=whole, required=True)
    for parser in (c_property, lookup):
        parser.add_argument("--format", choices=("text", "csv", "latex"), default="text")
        parser.add_argument("--budget", type=whole, help="raise this for a larger table")
    return root


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Parses the arguments. A leading space, which readers ignore, marks a value as no option."""
    words = list(argv)
    end = words.index("--") if "--" in words else len(words)
    marked = [" " + word if _DASHED_VALUE.fullmatch(word) else word for word in words[:end]]
    parser = _build()
    # The argparse of some Pythons would drop this value, and leave the option at its default.
    if dropped := next((word for word in marked if re.fullmatch("--[a-z-]+=--", word)), None):
        parser.error(f"argument {dropped[:-3]}: expected a value; got '--'")
    return parser.parse_args(marked + [" " + word for word in words[end + 1 :]])
