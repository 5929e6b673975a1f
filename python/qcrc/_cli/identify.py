"""The command that finds the CRC of a capture."""

import textwrap
from argparse import Namespace
from collections import Counter
from typing import Any

from .. import _core
from .._errors import warn
from .._frames.identifying import bodies, layouts, near_misses
from .._frames.model import CRCModel
from . import files, logs, report
from .frames import framing_of, parameters_of

#: The most models that are listed after the best one.
_OTHERS = 4
_WIDTH = 100
_CHECKS = (
    "Each frame must end in its CRC, or in that and fixed bytes. Cut off other bytes at the end, "
    "such as a signal strength or padding, and all but 8 of any that the CRC leaves out at the "
    "start. If a line has columns, give --column.",
    "Undo any whitening, byte stuffing or line code first, and check that the bytes are aligned.",
    "Most frames must be undamaged, and of one protocol. Try those of one sender or one type.",
    "An address may be overlaid on the CRC, as in Mode S. The frames of one sender then fit.",
    "The check may be a wider sum, a hash, or a CRC that is not whole bytes.",
)


def _flags(crc: CRCModel) -> str:
    fields = parameters_of(crc)
    del fields["check"]
    flags = [f"--{name} {str(value).lower()}" for name, value in fields.items()]
    is_usual = crc.byteorder == crc._parameters.default_byteorder
    order = [] if is_usual else [f"--byteorder {crc.byteorder}"]
    framing = [f"--{name} {value}" for name, value in framing_of(crc).items()]
    return " ".join([*([f"--model {crc.name}"] if crc.name else flags), *order, *framing])


def _record(crc: CRCModel, counts: Counter[bytes]) -> dict[str, Any]:
    valid = _core.which_fit(crc, list(counts))
    return {
        "name": crc.name,
        **parameters_of(crc),
        "byteorder": crc.byteorder,
        "skip": crc.skip,
        "trailer": crc.trailer.hex(),
        "length": crc.length,
        "fits": sum(count * fits for count, fits in zip(counts.values(), valid, strict=True)),
        "distinct_fits": sum(valid),
        "flags": _flags(crc),
    }


def _remarks(best: dict[str, Any], lengths: list[int]) -> list[str]:
    """What the flags of the best model do not say by themselves."""
    remarks = []
    if (best["width"], int(best["poly"], 16)) == (8, 1):
        remarks.append(
            "This check is the XOR of the bytes. It cannot tell which byte is wrong, so qcrc "
            "cannot repair with it, except for a byte that is marked as ??."
        )
    if lengths:
        remarks.append(
            "These frames do not separate init from xorout, so the model is proved only for frames "
            f"of {', '.join(map(str, sorted(lengths)))} bytes. Leave out --length if your log has "
            "no others. To prove it for all, add a few frames that are one byte longer or shorter."
        )
    return remarks


def _found(records: list[dict[str, Any]], counts: Counter[bytes]) -> list[str]:
    best = records[0]
    # A model that holds at several lengths has a record for each.
    models: dict[str, list[dict[str, Any]]] = {}
    for record in records:
        models.setdefault(record["flags"].partition(" --length")[0], []).append(record)
    same, *others = models.values()
    fits, distinct = (sum(record[key] for record in same) for key in ("fits", "distinct_fits"))
    name = best["name"] or f"A CRC of {best['width']} bits that is not in the catalogue"
    share = f"{fits} of {counts.total()} frames"
    if len(counts) < counts.total():
        share += f", and {distinct} of the {len(counts)} distinct ones"
    lines = [f"{name} fits {share}. For qcrc repair:", best["flags"]]
    for remark in _remarks(best, [record["length"] for record in same if record["length"]]):
        lines += ["", textwrap.fill(remark, _WIDTH, break_on_hyphens=False)]
    if others:
        lines += [
            "",
            "These fit as many, and are less likely. More varied frames may rule them out:",
        ]
        lines += [model[0]["flags"] for model in others[:_OTHERS]]
    if len(others) > _OTHERS:
        lines.append(f"With --json, {len(others) - _OTHERS} more are listed.")
    return lines


def _bytes(which: str, count: int) -> str:
    return f"the {which} byte" if count == 1 else f"the {which} {count} bytes"


def _near_miss(counts: Counter[bytes]) -> str | None:
    """What the frames have in place of a CRC at their end. Any flags are on a second line."""
    sample = bodies.sample_first(list(bodies.telling(counts)))[: bodies.SAMPLE]
    if total := near_misses.byte_sum(sample):
        (skip, trailer, _), sign, constant = total
        byte = f"The byte before the trailer {trailer.hex()}" if trailer else "The last byte"
        others = f"the bytes before it{', without ' + _bytes('first', skip) if skip else ''}"
        start = (
            f"{constant:#04x} {'plus' if sign > 0 else 'minus'} " if constant or sign < 0 else ""
        )
        return (
            f"{byte} is {start}the sum of {others}, modulo 256. A sum is not a CRC, so qcrc cannot "
            "repair with it."
        )
    if leading := near_misses.leading_crc(sample):
        place, fit = leading
        after = f", after {_bytes('first', place)}" if place else ""
        return (
            f"The CRC comes first{after}, so qcrc cannot repair these frames as they are. With the "
            f"CRC moved behind its data, and any fixed bytes around them cut off, this fits:\n"
            f"{_flags(CRCModel._of_fit(fit))}"
        )
    if stray := near_misses.varying_end(sample):
        size, fit = stray
        return (
            f"The frames have stray bytes. Cut off {_bytes('last', size)}, and this fits:\n"
            f"{_flags(CRCModel._of_fit(fit))}"
        )
    return None


def _not_found(counts: Counter[bytes], near_miss: str | None) -> list[str]:
    if near_miss:
        words, *flags = near_miss.split("\n")
        return [textwrap.fill(words, _WIDTH), *flags]
    tried = (
        f"No CRC fits most of the {len(counts)} distinct frames. qcrc tried the "
        f"{layouts.named_count()} named CRCs of whole bytes in both byte orders, and solved for "
        f"any other of 1 to {layouts.MAX_SIZE} bytes in each bit order and byte order."
    )
    items = (textwrap.fill(f"- {item}", _WIDTH, subsequent_indent="  ") for item in _CHECKS)
    return [textwrap.fill(tried, _WIDTH), "", "What to check:", *items]


def identify(arguments: Namespace) -> int:
    """Find the CRC of some frames, and print its flags for qcrc repair."""
    counts: Counter[bytes] = Counter()
    erased = 0
    path = files.source(arguments.items, arguments.source)
    files.refuse_to_overwrite(arguments.out, path)
    with (
        files.output(arguments.out) as out,
        logs.opened(arguments.items, path, out.flush) as source,
    ):
        for frame in filter(None, (row.frame for row in logs.Log(source, arguments.column, None))):
            if frame.erased:
                erased += 1
            else:
                counts[bytes(frame.value)] += 1
        if erased:
            warn(f"the frames with ?? are left out: {erased} of {erased + counts.total()}")
        records = [_record(crc, counts) for crc in CRCModel.identify(counts.elements())]
        near_miss = None if records else _near_miss(counts)
        if arguments.json:
            sizes = {"frames": counts.total(), "distinct": len(counts)}
            out.write(report.json_lines([sizes | {"models": records, "near_miss": near_miss}]))
        else:
            lines = _found(records, counts) if records else _not_found(counts, near_miss)
            out.write("".join(line + "\n" for line in lines).encode())
    return 0 if records else 1
