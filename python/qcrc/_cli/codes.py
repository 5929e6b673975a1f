"""The commands that describe quantum codes, and the reading of CODE."""

from argparse import Namespace
from typing import Any

from .. import bounds
from .._errors import BudgetExceededError
from .._quantum import notation
from .._quantum.crc import QuantumCRC
from .._quantum.generators import Written, checked
from .._quantum.lookup import lookup_table
from .._quantum.quasi_cyclic import QuasiCyclicCode
from .._quantum.search import search as search_codes
from .._quantum.stabilizer import StabilizerCode
from . import files, report

#: A generator with more terms than this is given by its first and last.
_MAX_TERMS = 4096


def _load(paths: list[str], arguments: Namespace) -> StabilizerCode:
    from .._quantum import loading, saved

    sources = []
    for path in paths:
        with files.opened(path) as stream:
            sources.append(loading.File.read(files.display_name(path), stream))
    code = saved.load(sources, arguments.prime, arguments.layout, arguments.n)
    # No command depends on signs, so they are no part of what a results file calls the code.
    if code._negative:
        return StabilizerCode._of(checked(Written(code._unit._rows, 2))).interleave(code._count)
    return code


def _read_block(arguments: Namespace) -> StabilizerCode:
    if (arguments.hx is None) != (arguments.hz is None):
        raise ValueError("--hx and --hz go together")
    paths = [
        path for path in (arguments.stabilizers, arguments.hx, arguments.hz) if path is not None
    ]
    files.refuse_to_overwrite(getattr(arguments, "out", None), *paths)
    if not paths and (arguments.prime, arguments.layout) != (None, None):
        raise ValueError("--prime and --layout go with a code's file only")
    if arguments.g is not None:
        if arguments.n is None:
            raise ValueError("--g needs --n, the number of qubits")
        return QuantumCRC(arguments.g, arguments.n, arguments.shifts)
    if arguments.shifts is not None:
        raise ValueError("--shifts goes with --g only")
    if paths:
        return _load(paths, arguments)
    if arguments.n is not None:
        raise ValueError("--n goes with --g, or with a code's file")
    if arguments.quasi_cyclic is not None:
        return QuasiCyclicCode.design(*arguments.quasi_cyclic, threads=arguments.threads)
    if len(arguments.interleaved) != 3:
        raise ValueError(
            f"--interleaved needs three numbers, M,C,K; got {len(arguments.interleaved)}"
        )
    return QuantumCRC.interleaved(*arguments.interleaved)


def read_code(arguments: Namespace) -> StabilizerCode:
    block = _read_block(arguments)
    return block if arguments.depth is None else block.interleave(arguments.depth)


def _burst_length(code: StabilizerCode) -> int | None:
    """None where its proof is out of reach."""
    try:
        return code.burst_length
    except BudgetExceededError:
        return None


def _facts(code: StabilizerCode, distance: tuple[int, int]) -> dict[str, Any]:
    n, k = code.n, code.k
    facts: dict[str, Any] = {"n": n, "k": k} | ({} if code.p == 2 else {"p": code.p})
    if isinstance(code, QuantumCRC):
        is_long = code._family is not None and code._family[0] > _MAX_TERMS
        facts["g"] = f"X^{n - k}+X^{n - 2 * k}+...+X^{k}+1" if is_long else str(code.g)
        facts |= {"shifts": list(code.shifts), "designed_burst_length": code.designed_burst_length}
    if isinstance(code.block, QuasiCyclicCode):
        facts |= code.block._recipe()[1]
    return facts | {
        "depth": code.depth,
        "burst_length": _burst_length(code),
        "reiger_bound": bounds.quantum_reiger(n, k),
        "distance": distance[0] if distance[0] == distance[1] else None,
        "distance_bounds": list(distance),
        "singleton_bound": bounds.quantum_singleton(n, k),
    }


def _fields(facts: dict[str, Any]) -> dict[str, object]:
    fields: dict[str, object] = {"code": "[[{n},{k}]]".format_map(facts)}
    if "p" in facts:
        fields["field"] = f"F_{facts['p']}"
    if "g" in facts:
        fields["g"], fields["shifts"] = facts["g"], ",".join(map(str, facts["shifts"])) or "none"
        fields["designed burst length"] = facts["designed_burst_length"]
    if "lift" in facts:
        fields["lift"] = facts["lift"]
        for name in "x_powers", "z_powers":
            rows = (",".join(map(str, row)) for row in facts[name])
            fields[name.replace("_", " ")] = " / ".join(rows)
    burst = facts["burst_length"]
    partial = "between {} and {} (partial: raise --budget)".format(*facts["distance_bounds"])
    return fields | {
        "burst length": "out of reach at this length" if burst is None else f"{burst} (proved)",
        "Reiger bound": f"burst length at most {facts['reiger_bound']}",
        "distance": facts["distance"] or partial,
        "Singleton bound": f"random errors at most {facts['singleton_bound']}",
    }


def info(arguments: Namespace) -> int:
    """Show a code's proved burst length, distance and bounds."""
    code = read_code(arguments)
    facts = _facts(code, code.distance_bounds(arguments.budget, threads=arguments.threads))
    fields, facts["collision"] = _fields(facts), None
    if arguments.depth is not None or (code.depth > 1 and not isinstance(code, QuantumCRC)):
        fields["code"] = (
            f"{fields['code']}: [[{code.block.n},{code.block.k}]] at depth {code.depth}"
        )
    burst, wanted = facts["burst_length"], facts.get("designed_burst_length", facts["reiger_bound"])
    if burst is not None and burst < wanted and (pair := code.collision(burst + 1)):
        values = code.syndrome(pair[0])
        syndrome = notation.syndrome_text(values) if code.p == 2 else values.tolist()
        if code.p != 2:
            pair = pair[0].tolist(), pair[1].tolist()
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
        by=arguments.by,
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
