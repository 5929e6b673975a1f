"""The commands on classical codes."""

import re
import sys
from argparse import Namespace
from functools import partial

import numpy as np

from .. import _checks
from .._classical.crc import CRC
from .._classical.table import c_property_table
from .._quantum.crc import QuantumCRC
from . import files, headings, report
from .codes import budget_of

_DECORATION = re.compile(r"""\b0x(?=[0-9a-f])|[\s,;:_"']""")
_NOT_HEX = re.compile("[^0-9a-f]")


def read_hex(text: str, n: int) -> str:
    """The digits of a word of `n` bits. A dropped digit must not pass for a leading zero."""
    digits, lengths = _DECORATION.sub("", text.lower()), sorted({(n + 3) // 4, (n + 7) // 8 * 2})
    if bad := _NOT_HEX.search(digits):
        raise ValueError(f"the word {_checks.shown(text)} has {bad[0]!r}; expected hex digits")
    if len(digits) not in lengths:
        raise ValueError(
            f"the word {_checks.shown(text)} has {len(digits)} hex digits; "
            f"{n} bits need {' or '.join(map(str, lengths))}, with their leading zeros"
        )
    if int(digits[: len(digits) - n // 4] or "0", 16) >> n % 4:
        raise ValueError(f"the word {_checks.shown(text)} does not fit in {n} bits")
    return digits


def correct(arguments: Namespace) -> int:
    """Correct a burst in each word of a classical CRC code."""
    code = CRC(arguments.g, arguments.n)
    burst, size = code._burst(arguments.max_burst), (code.n + 7) // 8
    failed = total = 0
    with files.output(arguments.out) as out:
        source = files.items_or_lines(arguments.items, arguments.source, size)
        if files.is_stream(arguments.items):
            is_title = partial(headings.is_heading, symbols="0-9A-Fa-f", width=(code.n + 3) // 4)
            source = headings.below_titles(source, is_title)
        for lines in source:
            words = list(lines.parse(lambda text: read_hex(text, code.n)))
            wire = bytes.fromhex("".join(digits.zfill(2 * size) for _, digits in words))
            rows = np.frombuffer(wire, np.uint8).reshape(-1, size)[:, ::-1]
            fixed, ok = code.correct_batch(rows, True, burst, arguments.threads)
            padded = fixed[:, ::-1].tobytes().hex(" ", size).split()
            results = [
                text[-len(digits) :] for text, (_, digits) in zip(padded, words, strict=True)
            ]
            if arguments.json:
                pairs = zip(results, ok.tolist(), strict=True)
                out.write(report.json_lines({"word": word, "ok": good} for word, good in pairs))
            else:
                out.write("".join(word + "\n" for word in results).encode())
            out.flush()
            for index in np.flatnonzero(~ok):
                print(
                    f"qcrc: {lines.place} {words[index][0]}: uncorrectable, left unchanged",
                    file=sys.stderr,
                )
            failed, total = failed + int(np.count_nonzero(~ok)), total + len(ok)
    return report.final_status(failed, total)


def c_property(arguments: Namespace) -> int:
    """Print the generators with the c-property, and what their quantum codes correct."""
    rows = []
    for code in c_property_table(arguments.max_n, **budget_of(arguments)):
        quantum = QuantumCRC(code.g, code.n)
        lengths = code.burst_length, quantum.designed_burst_length, quantum.burst_length
        rows.append((code.n, code.k, str(code.g), *lengths))
    columns = "n", "k", "g", "burst_length", "designed_quantum_burst", "proven_quantum_burst"
    report.print_table(columns, rows, "json" if arguments.json else arguments.format)
    return 0
