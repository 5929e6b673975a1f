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
#: The sum of the numbers of a row's shots, from 1 since sinter drops a count of 0. It adds up like
#: a count, and says which shots they are: 3 shots that sum to 18 are 5, 6 and 7.
INDEX_SUM = "shot_index_sum"
#: The failures that were missed, and the shots in which that was counted.
_MISSED, _MISSED_AMONG = "missed", "missed_counted_in"
#: `1.000` is one in some countries, and a thousand in others.
_GROUPED = re.compile(r"[0-9]{1,3}\.[0-9]{3}")


def canonical(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def joined(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _count(fields: dict[str, str], name: str) -> int:
    with contextlib.suppress(InvalidOperation):
        value = Decimal(fields[name])
        if 0 <= value < 2**64 and value == int(value) and not _GROUPED.fullmatch(fields[name]):
            return int(value)
    raise ValueError(f"{name} must be a whole number, in digits alone; got {fields[name]!r}")


def _seconds(fields: dict[str, str]) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= (seconds := float(fields["seconds"])) < float("inf"):
            return seconds
    raise ValueError(f"seconds must be a number; got {fields['seconds']!r}")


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
    shots, failures, discards = (_count(fields, name) for name in ("shots", "errors", "discards"))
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
    if not fields["shots"].isdecimal():
        raise ValueError(f"shots does not fit {INDEX_SUM}; a spreadsheet has rounded it")
    cause = "it was edited, or merged with a copy or across a gap"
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
