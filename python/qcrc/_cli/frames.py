"""The commands on frames with a named CRC."""

import re
import sys
from argparse import Namespace
from typing import Any

from .. import _checks, _core
from .._classical.crc import DISTANCE_BUDGET
from .._errors import UncorrectableError
from .._frames import catalogue, parameters
from .._frames.framing import BARE, Framing
from .._frames.model import CRCModel
from .._frames.options import Options
from . import files, hexlines, logs, report
from .hexlines import Frame

_OPTIONS = re.compile(r"\b(max)_(bits|risk)=?")


def _overrides(arguments: Namespace) -> dict[str, Any]:
    keys = *catalogue.Parameters._fields, "byteorder", *Framing._fields
    given = {key: getattr(arguments, key) for key in keys}
    return {key: value for key, value in given.items() if value is not None}


def _refuse_if_hex(name: str, digits: str, width: int) -> None:
    """Tables print these numbers in hex, and often without 0x. A poly may have its top term."""
    as_hex = int(digits, 16)
    if int(digits) != as_hex and as_hex.bit_length() <= width + (name == "poly"):
        raise ValueError(
            f"--{name} {digits} could be hex or decimal. Write 0x{digits} for hex, or "
            f"{int(digits):#x} for decimal"
        )


def _model_of(arguments: Namespace) -> CRCModel:
    overrides = _overrides(arguments)
    if arguments.model is None and not {"width", "poly"} <= overrides.keys():
        raise ValueError("give the name of a model, or both --width and --poly")
    width = overrides.get("width")
    if width is None:
        width = catalogue.find(arguments.model).parameters.width
    for name in ("poly", "init", "xorout"):
        if digits := getattr(overrides.get(name), "decimal", None):
            _refuse_if_hex(name, digits, width)
    return CRCModel(arguments.model, **overrides)


def _as_flags(error: Exception) -> str:
    """A message, with the options as the command line spells them."""
    return _OPTIONS.sub(lambda match: f"--max-{match[2]}{' ' * match[0].endswith('=')}", str(error))


def _outcome(crc: CRCModel, frame: Frame, options: dict[str, Any]) -> tuple[Frame, dict[str, Any]]:
    """The frame, repaired if it can be, and what --json says about it."""
    record: dict[str, Any]
    try:
        fix = crc.repair(frame.value, erased=frame.erased, **options)
        # An erased bit had no value, so it was not flipped.
        flipped = sorted({*fix.flipped} - {*frame.erased}) if frame.erased else fix.flipped
        result, record = Frame(fix.frame), {"ok": True, "flipped": flipped, "risk": fix.risk}
    except UncorrectableError as error:
        result = frame
        record = {"ok": False, "flipped": (), "risk": None, "reason": _as_flags(error)}
    if frame.erased:
        record["erased"] = frame.erased
    return result, record


def repair(arguments: Namespace) -> int:
    """Repair frames that end in a CRC. Write ?? for a byte that is known to be bad."""
    crc = _model_of(arguments)
    options = Options(
        arguments.max_burst, arguments.max_bits, arguments.pattern, arguments.max_risk
    )
    options.request(crc.width)  # Bad options are named even if no frame comes.
    keywords, failed, total = options._asdict(), 0, 0
    path = files.source(arguments.items, arguments.source)
    if arguments.json:
        files.refuse_to_overwrite(arguments.out, path)
    is_in_place = path is not None and files.would_replace(arguments.out, path)
    keeps_log = (arguments.column is not None or is_in_place) and not arguments.json

    with (
        files.output(arguments.out) as out,
        logs.opened(arguments.items, path, out.flush) as source,
    ):
        encode = source.encoder(is_for_file=arguments.out not in (None, "-"))
        for number, before, cell, after, frame in logs.Log(source, arguments.column, crc):
            if frame:
                result, record = _outcome(crc, frame, keywords)
                total += 1
                if not record["ok"]:
                    print(f"qcrc: {source.place} {number}: {record['reason']}", file=sys.stderr)
                    failed += 1
                if arguments.json:
                    out.write(report.json_lines([{"frame": str(result)} | record]))
                elif not keeps_log:
                    out.write(f"{result}\n".encode())
                elif result != frame:
                    cell = hexlines.rewritten(cell, result)
            if keeps_log:
                out.write(encode(before + cell + after))
    return report.final_status(failed, total)


def parameters_of(crc: CRCModel) -> dict[str, object]:
    def digits(value: int) -> str:
        return f"0x{value:0{(crc.width + 3) // 4}x}"

    bare = CRCModel._of(crc._parameters, crc.byteorder, BARE)
    return {
        "width": crc.width,
        "poly": digits(parameters.plain_poly(crc._parameters)),
        "init": digits(crc.init),
        "refin": crc.refin,
        "refout": crc.refout,
        "xorout": digits(crc.xorout),
        "check": digits(bare.checksum(b"123456789")),
    }


def framing_of(crc: CRCModel) -> dict[str, object]:
    """The model's skip, trailer and length, if it has them."""
    given = crc._framing.given()
    return {key: crc.trailer.hex() if key == "trailer" else given[key] for key in given}


def _at_length(crc: CRCModel, size: int, budget: int) -> dict[str, Any]:
    least = (crc._framing.outer_bits + crc.width) // 8 + 1
    code = crc.code(8 * _checks.integer("--bytes", size, least, _core.MAX_LENGTH // 8))
    bits, defaults = code.n, Options()
    lower, upper = code._distance_bounds(budget)
    burst, scattered, risk = crc._reach(bits, defaults.request(crc.width))
    if risk > defaults.allowed_risk:
        burst, scattered, risk = crc._reach(bits, Options(max_bits=0).request(crc.width))
    return {
        "bytes": size,
        "burst_length": code.burst_length,
        "distance": lower if lower == upper else None,
        "distance_bounds": [lower, upper],
        "max_bits": scattered,
        "max_burst": burst,
        "risk": risk,
        "risk_of_one_bit": crc._reach(bits, Options(max_bits=1).request(crc.width))[2],
    }


def _described(facts: dict[str, Any]) -> dict[str, object]:
    lower, upper = facts["distance_bounds"]
    repairs = f"--max-bits {facts['max_bits']} --max-burst {facts['max_burst']}"
    return {
        "frame": f"{facts['bytes']} bytes, with the CRC",
        "burst length": f"{facts['burst_length']} (proved)",
        "distance": lower if lower == upper else f"{lower} to {upper} (raise --budget)",
        "default repair": repairs if facts["max_bits"] else "none: one bit risks too much",
        "risk": f"{facts['risk']:.2g}",
        "risk of one bit": f"{facts['risk_of_one_bit']:.2g}",
    }


def _print_catalogue(form: str) -> None:
    rows = []
    for entry in catalogue.entries():
        fields = parameters_of(CRCModel(entry.name))
        aliases = entry.aliases if form == "json" else " ".join(entry.aliases)
        rows.append([entry.name, *fields.values(), aliases])
    report.print_table(["name", *fields, "aliases"], rows, form)


def model(arguments: Namespace) -> int:
    """List the named CRCs, or describe one and what it can repair at a length."""
    if arguments.model is None and not _overrides(arguments) and arguments.bytes is None:
        _print_catalogue("json" if arguments.json else "text")
        return 0
    crc = _model_of(arguments)
    fields = {"name": crc.name, **parameters_of(crc), "byteorder": crc.byteorder, **framing_of(crc)}
    budget = DISTANCE_BUDGET if arguments.budget is None else arguments.budget
    size = crc.length if arguments.bytes is None else arguments.bytes
    facts = {} if size is None else _at_length(crc, size, budget)
    if arguments.json:
        report.print_json(fields | facts)
    else:
        name = crc.name or "not in the catalogue"
        report.print_fields(fields | {"name": name} | (_described(facts) if facts else {}))
    return 0
