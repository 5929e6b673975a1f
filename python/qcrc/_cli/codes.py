"""The commands that describe quantum codes, and the reading of CODE."""

from argparse import Namespace
from typing import Any

import numpy as np

from .. import _core, bounds
from .._quantum import notation, symplectic
from .._quantum.crc import QuantumCRC
from .._quantum.lookup import lookup_table
from .._quantum.search import search as search_codes
from .._quantum.stabilizer import StabilizerCode, check_length
from .._rows import Rows
from . import files, report

#: A generator with more terms than this is given by its first and last.
_MAX_TERMS = 4096


def _read_stabilizers(path: str) -> StabilizerCode:
    rows: dict[int, Rows] = {}
    n = None

    def read(text: str) -> Rows:
        nonlocal n
        row, _ = notation.signed_pauli("the stabilizer", text, n, 2)
        n = len(row) // 2
        check_length(n, 2)
        if len(rows) + 1 >= n:
            raise ValueError(
                f"a code on {n} qubits has at most {max(n - 1, 0)} independent stabilizers"
            )
        return row

    for lines in files.lines(path, _core.MAX_DENSE_QUBITS):
        for number, row in lines.parse(read):
            rows[number] = row
    try:
        if not rows:
            raise ValueError("there are no stabilizers")
        matrix = np.array(list(rows.values()))
        symplectic.check_generators(matrix, 2, "line", list(rows))
    except ValueError as error:
        raise ValueError(f"{files.display_name(path)}: {error}") from None
    return StabilizerCode(matrix)


def read_code(arguments: Namespace) -> StabilizerCode:
    if arguments.g is not None:
        if arguments.n is None:
            raise ValueError("--g needs --n, the number of qubits")
        return QuantumCRC(arguments.g, arguments.n, arguments.shifts)
    if arguments.n is not None or arguments.shifts is not None:
        raise ValueError("--n and --shifts go with --g only")
    if arguments.stabilizers is not None:
        return _read_stabilizers(arguments.stabilizers)
    if len(arguments.interleaved) != 3:
        raise ValueError(
            f"--interleaved needs three numbers, M,C,K; got {len(arguments.interleaved)}"
        )
    return QuantumCRC.interleaved(*arguments.interleaved)


def _facts(code: StabilizerCode, distance: tuple[int, int]) -> dict[str, Any]:
    n, k = code.n, code.k
    facts: dict[str, Any] = {"n": n, "k": k}
    if isinstance(code, QuantumCRC):
        is_long = code._family is not None and code._family[0] > _MAX_TERMS
        facts["g"] = f"X^{n - k}+X^{n - 2 * k}+...+X^{k}+1" if is_long else str(code.g)
        facts |= {"shifts": list(code.shifts), "designed_burst_length": code.designed_burst_length}
    return facts | {
        "burst_length": code.burst_length,
        "reiger_bound": bounds.quantum_reiger(n, k),
        "distance": distance[0] if distance[0] == distance[1] else None,
        "distance_bounds": list(distance),
        "singleton_bound": bounds.quantum_singleton(n, k),
    }


def _fields(facts: dict[str, Any]) -> dict[str, object]:
    fields: dict[str, object] = {"code": "[[{n},{k}]]".format_map(facts)}
    if "g" in facts:
        fields["g"], fields["shifts"] = facts["g"], ",".join(map(str, facts["shifts"])) or "none"
        fields["designed burst length"] = facts["designed_burst_length"]
    partial = "between {} and {} (partial: raise --budget)".format(*facts["distance_bounds"])
    return fields | {
        "burst length": f"{facts['burst_length']} (proved)",
        "Reiger bound": f"burst length at most {facts['reiger_bound']}",
        "distance": facts["distance"] or partial,
        "Singleton bound": f"random errors at most {facts['singleton_bound']}",
    }


def info(arguments: Namespace) -> int:
    """Show a code's proved burst length, distance and bounds."""
    code = read_code(arguments)
    facts = _facts(code, code.distance_bounds(arguments.budget))
    fields, facts["collision"] = _fields(facts), None
    is_short = code.burst_length < facts.get("designed_burst_length", facts["reiger_bound"])
    if is_short and (pair := code.collision(code.burst_length + 1)):
        syndrome = notation.syndrome_text(code.syndrome(pair[0]))
        facts["collision"] = {"errors": pair, "syndrome": syndrome}
        fields |= {"collision": pair[0], "  and": pair[1], "  both give": syndrome}
    if arguments.json:
        report.print_json(facts)
    else:
        report.print_fields(fields)
    return 0


def budget_of(arguments: Namespace) -> dict[str, Any]:
    return {} if arguments.budget is None else {"budget": arguments.budget}


def search(arguments: Namespace) -> int:
    """Find the best [[N,K]] quantum CRC code."""
    code = search_codes(
        arguments.n,
        arguments.k,
        seed=arguments.seed,
        threads=arguments.threads,
        **budget_of(arguments),
    )
    found = code.search_report
    assert found is not None
    facts = _facts(code, found.distance_bounds)
    if arguments.json:
        extent = {
            name: getattr(found, name)
            for name in ("exhaustive", "codes_tried", "best_distance", "seed")
        }
        report.print_json(facts | extent)
        return 0
    how = "exhaustive" if found.exhaustive else f"partial, a sample with seed {found.seed}"
    ranking = "all compared" if found.best_distance else "compared as far as the budget allowed"
    report.print_fields(
        _fields(facts) | {"search": f"{how}; {found.codes_tried} codes; distances {ranking}"}
    )
    return 0


def lookup(arguments: Namespace) -> int:
    """Print the paper's table of sub-syndromes."""
    table = lookup_table(arguments.m, arguments.c, **budget_of(arguments))
    rows = [(error, syndrome) for syndrome, error in table.items()]
    report.print_table(("error", "syndrome"), rows, "json" if arguments.json else arguments.format)
    return 0
