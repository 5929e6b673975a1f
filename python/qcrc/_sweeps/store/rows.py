"""The rows of a results file: sinter's CSV. docs/results-format.md describes it."""

import contextlib
import csv
import io
import json
import re
import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any

from ..._simulation.batches import Segment
from ..._text import digest

#: Format 2 has the columns of format 1. It marks rows whose counts release 0.1 would not give.
FORMATS = (1, 2)
HEADER = "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts"
_COLUMNS = HEADER.split(",")
_COUNTS = "custom_counts"
_SEPARATORS = ",;\t|"
#: The sum of the numbers of a row's shots, from 1 since sinter drops a count of 0. It adds up like
#: a count, and says which shots they are: 3 shots that sum to 18 are 5, 6 and 7.
_INDEX_SUM = "shot_index_sum"
#: The failures that were missed, and the shots in which that was counted.
_MISSED, _MISSED_AMONG = "missed", "missed_counted_in"
_ROW_START = re.compile(r"[\s\0]*([0-9]+\0*(,.*)?)?")
#: sinter pads its numbers, and gives fewer decimals.
_OWN_START = re.compile(r"([0-9]+,){3}[0-9]+\.[0-9]{6},")
#: Counts are written by sorted name, so this one ends a row.
_ROW_END = re.compile(_INDEX_SUM + r'"":[0-9]+}"$')
#: `1.000` is one in some countries, and a thousand in others.
_GROUPED = re.compile(r"[0-9]{1,3}\.[0-9]{3}")
_field_limit = threading.Lock()


def canonical(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def _split(line: str, separator: str, strict: bool) -> list[str]:
    reader = csv.reader([line], delimiter=separator, strict=strict, skipinitialspace=True)
    if len(line) <= csv.field_size_limit():
        return [cell.strip() for cell in next(reader)]
    # The limit belongs to the whole process, so it is lifted for this one line.
    with _field_limit:
        limit = csv.field_size_limit(len(line))
        try:
            return [cell.strip() for cell in next(reader)]
        finally:
            csv.field_size_limit(limit)


def _joined(cells: Iterable[object]) -> str:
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


def _json(fields: dict[str, str], name: str) -> Any:
    try:
        return json.loads(fields[name])
    except (ValueError, RecursionError):
        raise ValueError(f"{name} is not valid JSON") from None


def _segment(fields: dict[str, str]) -> tuple[Segment, str | None]:
    """A row's counts. If it does not say which shots they are, it starts at 0 and has a reason."""
    shots, failures, discards = (_count(fields, name) for name in ("shots", "errors", "discards"))
    if failures + discards > shots or shots == 0:
        raise ValueError(f"{shots} shots cannot have {failures} errors and {discards} discards")
    counts = _json(fields, _COUNTS) if fields.get(_COUNTS) else {}
    if not isinstance(counts, dict):
        raise ValueError(f"{_COUNTS} must be a JSON object")
    missed = counts.get(_MISSED, 0)
    if not isinstance(missed, int) or not 0 <= missed <= failures:
        raise ValueError(f"{_MISSED} must be a count of the {failures} errors; got {missed!r}")
    missed = missed if counts.get(_MISSED_AMONG) == shots else None
    unplaced = Segment(0, shots, failures, discards, missed, _seconds(fields))

    total = counts.get(_INDEX_SUM)
    if not isinstance(total, int):
        return unplaced, (
            f"its {_COUNTS} were stripped, and only their {_INDEX_SUM} says which shots it holds"
        )
    start, rest = divmod(total - shots * (shots + 1) // 2, shots)
    if start >= 0 and rest == 0:
        return unplaced._replace(start=start, stop=start + shots), None
    if not fields["shots"].isdecimal():
        raise ValueError(f"shots does not fit {_INDEX_SUM}; a spreadsheet has rounded it")
    return unplaced, (
        f"its shots do not fit {_INDEX_SUM}: it was edited, or merged with a copy or across a gap"
    )


@dataclass
class Point:
    """The rows of one point and seed."""

    #: None if no row that has it could be read.
    metadata: dict[str, Any] | None = None
    #: By their start.
    segments: dict[int, Segment] = field(default_factory=dict)
    #: Rows that do not say which shots they hold, each with its place and the reason.
    unplaced: list[tuple[Segment, str]] = field(default_factory=list)
    #: What is wrong with the first row that could not be read.
    damage: str | None = None

    def missing(self, start: int, stop: int) -> list[tuple[int, int]]:
        """The parts of a range of shots that no row holds."""
        parts = []
        for old in sorted(s[:2] for s in self.segments.values() if s.stop > start):
            parts.append((start, min(stop, old[0])))
            start = max(start, old[1])
        return [(first, last) for first, last in [*parts, (start, stop)] if first < last]


class Rows:
    """What the lines of one file have said so far. A bad row harms only its own point."""

    def __init__(self, name: str) -> None:
        self._name, self._lines, self._separator = name, 0, ","
        self.columns: list[str] = []
        #: By `strong_id`, in the order of the file.
        self.points: dict[str, Point] = defaultdict(Point)
        #: qcrc's rows in a format that this version does not know.
        self.unknown = 0
        #: The first line of text above the header.
        self._title: int | None = None

    @property
    def takes_new_rows(self) -> bool:
        """Whether `line` fits the file, so that sinter could read both."""
        return self._title is None and self._separator == "," and _COUNTS in self.columns

    def take(self, line: str) -> bool:
        """Reads the next line, with its ending. Returns False for one that a crash cut short."""
        if self._is_cut(line):
            return False
        self._lines += 1
        try:
            self._read(line.lstrip("\ufeff"))
        except (ValueError, csv.Error) as error:
            raise ValueError(f"{self._place}: {error}") from None
        return True

    def take_all(self, text: str) -> str:
        """Reads lines up to the end of the file. Returns the last if it was cut short."""
        cut = "".join(line for line in io.StringIO(text, newline="") if not self.take(line))
        if self._title is not None and not self.columns:
            raise ValueError(f"{self._name}, line {self._title}: expected the header {HEADER}")
        return cut

    @property
    def _place(self) -> str:
        return f"{self._name}, line {self._lines}"

    def _is_cut(self, line: str) -> bool:
        """Whether a line is the start of one that qcrc was writing."""
        if line.endswith(("\n", "\r")) or _ROW_END.search(line):
            return False
        if not self.columns:
            return HEADER.startswith(line) and line != HEADER
        if self._separator != "," or not _ROW_START.fullmatch(line):
            return False
        # A row that sinter or an editor wrote may be whole without its newline.
        with contextlib.suppress(csv.Error, ValueError, RecursionError):
            cells = _split(line, ",", strict=True)
            if len(cells) >= len(self.columns) and not (_OWN_START.match(line) and not cells[-1]):
                if cells[-1].startswith("{"):
                    json.loads(cells[-1])
                return False
        return True

    def _is_blank(self, line: str) -> bool:
        return not line.strip(f" \r\n\x1a{_SEPARATORS}") or bool(re.match(r"#(\s|[^!]*$)", line))

    def _take_header(self, line: str) -> bool:
        """Whether a line is a header, which then holds for the rows below it."""
        if "json_metadata" in line.lower():
            for separator in _SEPARATORS:
                names = [cell.lower() for cell in _split(line, separator, strict=False)]
                if set(_COLUMNS) - {_COUNTS} <= set(names):
                    self.columns, self._separator = names, separator
                    return True
        return False

    def _fields(self, line: str) -> dict[str, str]:
        cells = _split(line, self._separator, strict=True)
        # Spreadsheets drop empty cells at the end of a row, or add some.
        if len(cells) == len(self.columns) - 1 and self.columns[-1] in (_COUNTS, ""):
            cells.append("")
        if len(cells) < len(self.columns) or any(cells[len(self.columns) :]):
            raise ValueError(f"expected {len(self.columns)} columns; got {len(cells)}")
        fields = dict(zip(self.columns, cells, strict=False))
        return fields | {"seconds": fields["seconds"].replace(",", ".")}

    def _read(self, line: str) -> None:
        if self._is_blank(line):
            return
        if "\0" in line:
            raise ValueError("this is binary data, and not a results file")
        if self._take_header(line):
            return
        if not self.columns:
            self._title = self._title or self._lines
            return
        fields = self._fields(line)
        owners = {fields["strong_id"].lower()}
        try:
            metadata = _json(fields, "json_metadata")
            if not isinstance(metadata, dict) or metadata.get("package") != "qcrc":
                return
            if metadata.get("format") not in FORMATS:
                self.unknown += 1
                return
            owners.add(task := digest(canonical(metadata)))
            self.points[task].metadata = metadata
            if len(owners) > 1:
                raise ValueError("strong_id does not match json_metadata; one of them was changed")
            segment, reason = _segment(fields)
        except ValueError as error:
            for point in map(self.points.__getitem__, owners):
                point.damage = point.damage or f"{self._place}: {error}"
            return
        if reason is not None:
            self.points[task].unplaced.append((segment, f"{self._place}: {reason}"))
        elif segment.stop > self.points[task].segments.setdefault(segment.start, segment).stop:
            self.points[task].segments[segment.start] = segment

    def line(self, metadata: dict[str, Any], segment: Segment) -> str:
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
            _COUNTS: canonical({name: count for name, count in counts.items() if count}),
        }
        return _joined(fields.get(name, "") for name in self.columns or _COLUMNS)

    def converted(self, text: str) -> str:
        """The rows of a text that was read before, as sinter would write them."""
        reader, rows = Rows(self._name), []
        for line in io.StringIO(text.replace("\ufeff", ""), newline=""):
            is_row = not (
                reader._is_cut(line) or reader._is_blank(line) or reader._take_header(line)
            )
            if is_row and reader.columns:
                rows.append(reader._fields(line))
        names = list(dict.fromkeys([*_COLUMNS, *(name for row in rows for name in row if name)]))
        return _joined(names) + "".join(_joined(row.get(n, "") for n in names) for row in rows)
