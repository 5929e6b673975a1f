"""The file that `StabilizerCode.save` writes. It is a JSON object with these members:

- `package` is "qcrc", and `format` is a number. Every earlier format must stay readable.
- `n` and `k` are those of the whole code, which `load` checks.
- `block` has a `kind`, and the other members that `_KINDS` takes for it. A code that is given by
  its generators is of the kind `stabilizers`. Past 4096 qubits it is `sparse`, and has products
  such as `X0*Z3`.
- `depth` is the number of interleaved copies of the block.
- `search_report` is there only for a code from `search`.
"""

import dataclasses
import json
import re
from collections.abc import Callable
from typing import Any

from .. import _checks
from . import loading, symplectic
from .crc import QuantumCRC, SearchReport
from .loading import objects
from .quasi_cyclic import QuasiCyclicCode
from .stabilizer import StabilizerCode

FORMAT = 1
_MARK = re.compile(r'"package"\s*:\s*"qcrc"')
#: What makes each kind of block, from the other members of its object.
_KINDS: dict[str, Callable[..., StabilizerCode]] = {
    "paper": lambda m, c: QuantumCRC.interleaved(m, c, 1),
    "crc": lambda g, n, shifts: QuantumCRC(g, n, shifts),
    "quasi-cyclic": lambda x_powers, z_powers, lift, seed: QuasiCyclicCode(
        x_powers, z_powers, lift, seed=seed
    ),
    "stabilizers": lambda p, generators: StabilizerCode(generators, p),
    "sparse": lambda n, generators: StabilizerCode(generators, n=n),
}


def _described(block: StabilizerCode) -> dict[str, Any]:
    if isinstance(block, QuantumCRC):
        if block._design.constructor == "QuantumCRC.interleaved":
            return {"kind": "paper", "m": block.n, "c": block.shifts[0]}
        return {"kind": "crc", "g": f"{int(block.g):#x}", "n": block.n, "shifts": block.shifts}
    if isinstance(block, QuasiCyclicCode):
        return {"kind": "quasi-cyclic", **block._recipe()[1]}
    rows = block._written_out()
    if symplectic.is_long(block.n):
        return {"kind": "sparse", "n": block.n, "generators": rows}
    generators = rows if block.p == 2 else [" ".join(map(str, row)) for row in rows]
    return {"kind": "stabilizers", "p": block.p, "generators": generators}


def text_of(code: StabilizerCode) -> str:
    members = {"package": "qcrc", "format": FORMAT, "n": code.n, "k": code.k}
    members |= {"block": _described(code._unit), "depth": code._count}
    if isinstance(code, QuantumCRC) and code.search_report:
        members["search_report"] = dataclasses.asdict(code.search_report)
    return json.dumps(members, indent=1) + "\n"


def _built(n: int, k: int, block: Any, depth: int, search_report: Any = None) -> StabilizerCode:
    arguments = dict(block)
    code = _KINDS[arguments.pop("kind")](**arguments).interleave(depth)
    if (code.n, code.k) != (n, k):
        raise ValueError(f"it says n = {n}, k = {k}, but describes an [[{code.n},{code.k}]] code")
    if search_report is not None and isinstance(code, QuantumCRC):
        report = SearchReport(**search_report)
        code._report = dataclasses.replace(report, distance_bounds=(*report.distance_bounds,))
    return code


def _read(members: dict[str, Any]) -> StabilizerCode:
    if (number := members.pop("format", None)) != FORMAT:
        raise ValueError(
            f"the code was saved in format {_checks.shown(number)}, and this version of qcrc reads "
            f"format {FORMAT}; a later format needs a later version"
        )
    try:
        return _built(**members)
    except (TypeError, KeyError, OverflowError) as error:
        cause = str(error).rpartition("() ")[2]
        raise ValueError(
            f"this saved code has a member that is missing or wrong: {cause}"
        ) from None


def _members(file: loading.File) -> dict[str, Any] | None:
    """The members of a saved code, but for its mark. None for any other file."""
    if not (file.text and objects.START.match(file.text) and _MARK.search(file.text)):
        return None
    members: dict[str, Any] = objects.parsed(file.text)
    return members if members.pop("package", None) == "qcrc" else None


def load(files: list[loading.File], p: object, layout: object, n: object) -> StabilizerCode:
    """The code that was saved in a file, or else whatever code `loading` finds."""
    with loading.naming(files[0]):
        if (members := _members(files[0])) is not None:
            code = _read(members)
            if (
                len(files) > 1
                or layout is not None
                or p not in (None, code.p)
                or n not in (None, code.n)
            ):
                raise ValueError(
                    f"this is a saved [[{code.n},{code.k}]] code over F_{code.p}; load it alone, "
                    "with no layout and no other n or p"
                )
            return code
    return StabilizerCode._of(loading.load(files, p, layout, n))
