"""One row of a results file, which is sinter's CSV. docs/results-format.md describes it."""

import contextlib
import csv
import io
import json
import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import Any

from ..._simulation.batches import Segment
from ..._value import digest

#: All have the same columns. A later one marks rows whose counts an earlier decoder would not give.
FORMATS = (1, 2, 3, 4)
HEADER = "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts"
COLUMNS = HEADER.split(",")
COUNTS = "custom_counts"
_COUNTED = "shots", "errors", "discards"
#: The sum of the numbers of a row's shots, from 1 since sinter drops a count of 0. It adds up like
#: a count, and says which shots they are: 3 shots that sum to 18 are 5, 6 and 7.
INDEX_SUM = "shot_index_sum"
#: The failures that were missed, and the shots in which that was counted.
_MISSED, _MISSED_AMONG = "missed", "missed_counted_in"
#: A number whose thousands are marked, as in `4,096`.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.'’ \u00a0\u202f])[0-9]{3}(\1[0-9]{3})*")


def canonical(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def joined(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _count(fields: dict[str, str], name: str) -> int:
    text = fields[name]
    if grouped := _GROUPED.fullmatch(text):
        # 1.000 is one in some countries, and a thousand in others. The row's seconds show which.
        other_mark = {".": ",", ",": "."}.get(grouped[1], "")
        if text[-3:] != "000" or grouped[2] or other_mark in fields["seconds"]:
            return int(text.replace(grouped[1], ""))
    with contextlib.suppress(InvalidOperation):
        value = Decimal(re.sub(",0{1,2}$", "", text))
        if 0 <= value < 2**64 and value == int(value) and not grouped:
            return int(value)
    raise ValueError(f"{name} must be a whole number, in digits alone; got {text!r}")


def _seconds(fields: dict[str, str]) -> float:
    """No count depends on the time, so a time that cannot be read counts as none."""
    with contextlib.suppress(ValueError):
        if 0 <= (seconds := float(fields["seconds"].replace(",", "."))) < float("inf"):
            return seconds
    return 0.0


def plain(fields: dict[str, str]) -> dict[str, str]:
    """A row with its numbers as sinter reads them, as far as they can be read."""
    numbers = {"seconds": fields["seconds"].replace(",", ".") if _seconds(fields) else "0"}
    for name in _COUNTED:
        with contextlib.suppress(ValueError):
            # A number such as 4.10E+03 must still show that it was rounded.
            if not re.search("[eE]", fields[name]):
                numbers[name] = str(_count(fields, name))
    return fields | numbers


def json_cell(fields: dict[str, str], name: str) -> Any:
    try:
        return json.loads(fields[name])
    except (ValueError, RecursionError):
        raise ValueError(f"{name} is not valid JSON") from None


class UnplacedRow(ValueError):
    """A row whose counts can be read, but which does not say which shots they are."""

    def __init__(self, reason: str, counts: Segment) -> None:
        super().__init__(reason)
        #: As if its shots began at 0.
        self.counts = counts


class StrippedRow(UnplacedRow):
    """A row that has lost its custom counts."""


def segment_of(fields: dict[str, str]) -> Segment:
    """A row's counts, or else `UnplacedRow` or another `ValueError`."""
    shots, failures, discards = (_count(fields, name) for name in _COUNTED)
    if failures + discards > shots or shots == 0:
        raise ValueError(f"{shots} shots cannot have {failures} errors and {discards} discards")
    counts = json_cell(fields, COUNTS) if fields.get(COUNTS) else {}
    if not isinstance(counts, dict):
        raise ValueError(f"{COUNTS} must be a JSON object")
    missed = counts.get(_MISSED, 0)
    if not isinstance(missed, int) or not 0 <= missed <= failures:
        raise ValueError(f"{_MISSED} must be a count of the {failures} errors; got {missed!r}")
    missed = missed if counts.get(_MISSED_AMONG) == shots else None
    unplaced = Segment(0, shots, failures, discards, missed, _seconds(fields))

    total = counts.get(INDEX_SUM)
    if not isinstance(total, int):
        reason = f"its {COUNTS} were stripped, and only their {INDEX_SUM} says which shots it holds"
        raise StrippedRow(reason, unplaced)
    start, rest = divmod(total - shots * (shots + 1) // 2, shots)
    if start >= 0 and rest == 0:
        return unplaced._replace(start=start, stop=start + shots)
    if not fields["shots"].isdecimal() and not _GROUPED.fullmatch(fields["shots"]):
        raise ValueError(f"shots does not fit {INDEX_SUM}; a spreadsheet has rounded it")
    # So many different shots would have a greater sum.
    if start < 0:
        raise ValueError(
            "this row counts some shots twice: it was edited, or combined with a copy. Read the "
            "files that were combined, one by one"
        )
    cause = "it was edited, or merged across a gap"
    raise UnplacedRow(f"its shots do not fit {INDEX_SUM}: {cause}", unplaced)


def line_of(metadata: dict[str, Any], segment: Segment, columns: list[str]) -> str:
    """A new row, in a file's order of columns."""
    shots, text = segment.stop - segment.start, canonical(metadata)
    counts = {INDEX_SUM: (segment.start + segment.stop + 1) * shots // 2}
    if segment.missed is not None:
        counts |= {_MISSED: segment.missed, _MISSED_AMONG: shots}
    fields = {
        "shots": shots,
        "errors": segment.failures,
        "discards": segment.discards,
        "seconds": f"{segment.seconds:.6f}",
        "decoder": metadata["decoder"],
        "strong_id": digest(text),
        "json_metadata": text,
        COUNTS: canonical({name: count for name, count in counts.items() if count}),
    }
    return joined(fields.get(name, "") for name in columns or COLUMNS)
