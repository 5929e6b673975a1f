"""The rows of a results file: sinter's CSV. docs/results-format.md describes it."""

import codecs
import contextlib
import csv
import io
import json
import re
from collections import defaultdict
from decimal import Decimal, InvalidOperation
from typing import Any

from .batches import Segment

#: Format 2 has the columns of format 1. It marks rows whose counts release 0.1 would not give.
FORMATS = (1, 2)
HEADER = b"shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts"
_COLUMNS = HEADER.decode().split(",")
#: The sum of the numbers of a row's shots, from 1 since sinter drops a count of 0. It adds up like
#: a count, and says which shots they are.
_INDEX_SUM = "shot_index_sum"
#: The failures that were missed, and the shots in which that was counted.
_MISSED, _MISSED_AMONG = "missed", "missed_counted_in"
_ROW_START = re.compile(rb"[\s\0]*([0-9]+\0*(,.*)?)?")
#: Counts are written by sorted name, so this one ends a row.
_ROW_END = re.compile(_INDEX_SUM.encode() + rb'"":[0-9]+}"$')


def canonical(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def digest(text: str) -> str:
    import hashlib

    return hashlib.sha256(text.encode()).hexdigest()


def _count(fields: dict[str, str], name: str) -> int:
    with contextlib.suppress(InvalidOperation):
        value = Decimal(fields[name])
        if 0 <= value < 2**64 and value == int(value):
            return int(value)
    raise ValueError(f"{name} must be a whole number; got {fields[name]!r}")


def _json(fields: dict[str, str], name: str) -> Any:
    try:
        return json.loads(fields[name])
    except (ValueError, RecursionError):
        raise ValueError(f"{name} is not valid JSON") from None


def _segment(fields: dict[str, str]) -> Segment:
    shots, failures, discards = (_count(fields, name) for name in ("shots", "errors", "discards"))
    if failures + discards > shots:
        raise ValueError(
            f"{failures} errors and {discards} discards are more than the {shots} shots"
        )
    counts = _json(fields, "custom_counts")
    total = counts.get(_INDEX_SUM) if isinstance(counts, dict) else None
    if not isinstance(total, int) or shots == 0:
        raise ValueError(f"a row needs some shots, and {_INDEX_SUM} in custom_counts")
    start, rest = divmod(total - shots * (shots + 1) // 2, shots)
    if start < 0 or rest:
        raise ValueError(
            f"shots does not fit {_INDEX_SUM}; the row was rounded, or merged with a copy"
        )
    missed = counts.get(_MISSED, 0)
    if not isinstance(missed, int) or not 0 <= missed <= failures:
        raise ValueError(f"{_MISSED} must be a count of the {failures} errors; got {missed!r}")
    try:
        seconds = float(fields["seconds"])
    except ValueError:
        raise ValueError(f"seconds must be a number; got {fields['seconds']!r}") from None
    is_counted = counts.get(_MISSED_AMONG) == shots
    return Segment(
        start, start + shots, failures, discards, missed if is_counted else None, seconds
    )


class Rows:
    """What the lines of one file have said so far."""

    def __init__(self, name: str) -> None:
        self._name, self._lines = name, 0
        self.columns: list[str] = []
        #: For each task's id, its segments by their start.
        self.segments: dict[str, dict[int, Segment]] = defaultdict(dict)
        #: Each task's metadata by its id, in the order of the file.
        self.metadata: dict[str, dict[str, Any]] = {}
        #: qcrc's rows in a format that this version does not know.
        self.unknown = 0

    def take(self, line: bytes) -> bool:
        """Reads the next line, with its ending. Returns False for one that a crash cut short."""
        try:
            self._read(line.removeprefix(codecs.BOM_UTF8))
        except (ValueError, csv.Error) as error:
            if self._is_cut(line):
                return False
            raise ValueError(f"{self._name}, line {self._lines + 1}: {error}") from None
        self._lines += 1
        return True

    def _is_cut(self, line: bytes) -> bool:
        """Whether a line that cannot be read is the start of one that qcrc was writing."""
        if line.endswith((b"\n", b"\r")) or _ROW_END.search(line):
            return False
        return bool(_ROW_START.fullmatch(line)) if self.columns else HEADER.startswith(line)

    def _read(self, line: bytes) -> None:
        if not line.strip(b" \t\r\n,") or line.startswith(b"#"):
            return
        if b"\0" in line or line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise ValueError("this is UTF-16 or binary; save the file as UTF-8")
        reader = csv.reader([line.decode(errors="replace")], strict=bool(self.columns))
        cells = [cell.strip() for cell in next(reader)]
        if not self.columns:
            names = [cell.lower() for cell in cells]
            if not set(_COLUMNS) <= set(names):
                raise ValueError(
                    f"expected the header {HEADER.decode()}, "
                    "separated by commas and with no title above"
                )
            self.columns = names
            return
        if [cell.lower() for cell in cells] == self.columns:
            return  # Two files were joined.
        if len(cells) != len(self.columns):
            raise ValueError(f"expected {len(self.columns)} columns; got {len(cells)}")
        fields = dict(zip(self.columns, cells, strict=True))
        metadata = _json(fields, "json_metadata")
        if not isinstance(metadata, dict) or metadata.get("package") != "qcrc":
            return
        if metadata.get("format") not in FORMATS:
            self.unknown += 1
            return
        task, segment = fields["strong_id"].lower(), _segment(fields)
        if task != digest(canonical(metadata)):
            raise ValueError("strong_id does not match json_metadata; one of them was changed")
        self.metadata[task] = metadata
        self.segments[task].setdefault(segment.start, segment)

    def line(self, metadata: dict[str, Any], segment: Segment) -> bytes:
        """A new row, in this file's order of columns."""
        shots, text = segment.stop - segment.start, canonical(metadata)
        counts = {_INDEX_SUM: (segment.start + segment.stop + 1) * shots // 2}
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
            "custom_counts": canonical({name: count for name, count in counts.items() if count}),
        }
        line = io.StringIO()
        csv.writer(line, lineterminator="\n").writerow(
            fields.get(name, "") for name in self.columns
        )
        return line.getvalue().encode()
