"""The command that finds the CRC of a capture."""

import textwrap
from argparse import Namespace
from collections import Counter
from typing import Any

from .. import _core
from .._errors import warn
from .._frames.framing import Framing
from .._frames.identifying import capture, layouts
from .._frames.model import CRCModel
from . import files, logs, report
from .frames import parameters_of

#: The most models that are listed after the best one.
_OTHERS = 4
_WIDTH = 100
_CHECKS = (
    "Each frame must end in its CRC. Cut off stray bytes at either end, such as a time, an address "
    "that the CRC leaves out, a signal strength or padding. If a line has columns, give --column.",
    "Undo any whitening, byte stuffing or line code first, and check that the bytes are aligned.",
    "Most frames must be undamaged, and of one protocol. Try those of one sender or one type.",
    "An address may be overlaid on the CRC, as in Mode S. The frames of one sender then fit.",
    "The check may be a sum, a hash, or a CRC that is not whole bytes.",
)


def _flags(crc: CRCModel) -> str:
    fields = parameters_of(crc)
    del fields["check"]
    flags = [f"--{name} {str(value).lower()}" for name, value in fields.items()]
    is_usual = crc.byteorder == crc._parameters.default_byteorder
    order = [] if is_usual else [f"--byteorder {crc.byteorder}"]
    return " ".join([*([f"--model {crc.name}"] if crc.name else flags), *order])


def _record(crc: CRCModel, counts: Counter[bytes]) -> dict[str, Any]:
    valid = _core.which_fit(crc, list(counts))
    return {
        "name": crc.name,
        **parameters_of(crc),
        "byteorder": crc.byteorder,
        "fits": sum(count * fits for count, fits in zip(counts.values(), valid, strict=True)),
        "distinct_fits": sum(valid),
        "flags": _flags(crc),
    }


def _found(records: list[dict[str, Any]], counts: Counter[bytes]) -> list[str]:
    best, *others = records
    name = best["name"] or f"A CRC of {best['width']} bits that is not in the catalogue"
    share = f"{best['fits']} of {counts.total()} frames"
    if len(counts) < counts.total():
        share += f", and {best['distinct_fits']} of the {len(counts)} distinct ones"
    lines = [f"{name} fits {share}. For qcrc repair:", best["flags"]]
    if others:
        lines += [
            "",
            "These fit as many, and are less likely. More varied frames may rule them out:",
        ]
        lines += [record["flags"] for record in others[:_OTHERS]]
    if len(others) > _OTHERS:
        lines.append(f"With --json, {len(others) - _OTHERS} more are listed.")
    return lines


def _stray_bytes(counts: Counter[bytes]) -> dict[str, Any] | None:
    if (found := capture.without_stray_bytes(list(counts))) is None:
        return None
    start, end, fit = found
    flags = _flags(CRCModel._of(fit.parameters, fit.layout.byteorder, Framing()))
    return {"start": start, "end": end, "flags": flags}


def _not_found(counts: Counter[bytes], stray: dict[str, Any] | None) -> list[str]:
    tried = (
        f"No CRC fits most of the {len(counts)} distinct frames. qcrc tried the "
        f"{layouts.named_count()} named CRCs of whole bytes in both byte orders, and solved for "
        f"any other of 1 to {layouts.MAX_SIZE} bytes in each bit order and byte order."
    )
    lines = [textwrap.fill(tried, _WIDTH), ""]
    if stray:
        ends = (("first", stray["start"]), ("last", stray["end"]))
        cut = [f"{end} {size} bytes" if size > 1 else f"{end} byte" for end, size in ends if size]
        advice = f"The frames have stray bytes. Cut off the {' and the '.join(cut)}, and this fits:"
        return [*lines, advice, stray["flags"]]
    items = (textwrap.fill(f"- {item}", _WIDTH, subsequent_indent="  ") for item in _CHECKS)
    return [*lines, "What to check:", *items]


def identify(arguments: Namespace) -> int:
    """Find the CRC that some frames end in, and print its flags for qcrc repair."""
    counts: Counter[bytes] = Counter()
    erased = 0
    files.refuse_to_overwrite(arguments.out, files.source(arguments.items, arguments.source))
    with files.output(arguments.out) as out, logs.opened(arguments, out.flush) as source:
        for frame in filter(None, (row.frame for row in logs.Log(source, arguments.column, None))):
            if frame.erased:
                erased += 1
            else:
                counts[bytes(frame.value)] += 1
        if erased:
            warn(f"the frames with ?? are left out: {erased} of {erased + counts.total()}")
        records = [_record(crc, counts) for crc in CRCModel.identify(counts.elements())]
        stray = None if records else _stray_bytes(counts)
        if arguments.json:
            sizes = {"frames": counts.total(), "distinct": len(counts)}
            out.write(report.json_lines([sizes | {"models": records, "stray_bytes": stray}]))
        else:
            lines = _found(records, counts) if records else _not_found(counts, stray)
            out.write("".join(line + "\n" for line in lines).encode())
    return 0 if records else 1
