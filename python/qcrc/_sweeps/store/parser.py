"""Reads the lines of a results file, and sorts its rows by point."""

import csv
import io
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from ..._errors import warn
from ..._simulation.batches import Segment
from ..._value import digest
from .mending import Layout, ids_in, is_blank
from .rows import COUNTS, FORMATS, HEADER, UnplacedRow, canonical, json_cell, segment_of


@dataclass
class PointRows:
    """The rows of one point and seed."""

    #: None if no row that has it could be read.
    metadata: dict[str, Any] | None = None
    #: By their start.
    segments: dict[int, Segment] = field(default_factory=dict)
    #: Rows that do not say which shots they hold, each after its place in the file.
    unplaced: list[tuple[str, UnplacedRow]] = field(default_factory=list)
    #: What is wrong with the first row that could not be read.
    damage: str | None = None

    def add(self, segment: Segment) -> None:
        """Of two rows that start at one shot, the longer is kept."""
        if segment.stop > self.segments.setdefault(segment.start, segment).stop:
            self.segments[segment.start] = segment

    def missing(self, start: int, stop: int) -> list[tuple[int, int]]:
        """The parts of a range of shots that no row holds."""
        parts = []
        for old in sorted(s[:2] for s in self.segments.values() if s.stop > start):
            parts.append((start, min(stop, old[0])))
            start = max(start, old[1])
        return [(first, last) for first, last in [*parts, (start, stop)] if first < last]


class ResultsParser:
    """What the lines of one file have said so far. A bad row harms only its own point."""

    def __init__(self, name: str) -> None:
        self._name, self._lines, self.layout = name, 0, Layout()
        #: By `strong_id`, in the order of the file.
        self.points: dict[str, PointRows] = defaultdict(PointRows)
        #: qcrc's rows in a format that this version does not know.
        self.unknown = 0
        #: The first line of text above the header.
        self._title: int | None = None
        #: The rows above the header, with their places. Sorting a file's lines leaves them there.
        self._early: list[tuple[str, str]] = []
        #: What is wrong with each damaged line that does not show whose row it was.
        self._strays: list[str] = []

    def warn_of_strays(self) -> None:
        if self._strays:
            more = f", as are {len(self._strays) - 1} more such lines" * (len(self._strays) > 1)
            warn(
                f"{self._strays[0]}. "
                f"The line does not show which point it belongs to, so it is left out{more}"
            )

    @property
    def takes_new_rows(self) -> bool:
        """Whether a new row fits the file, so that sinter could read both."""
        layout = self.layout
        return self._title is None and layout.separator == "," and COUNTS in layout.columns

    def take(self, line: str) -> bool:
        """Reads the next line, with its ending. Returns False for one that a crash cut short."""
        if self.layout.is_cut(line):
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
        if self._title is not None and not self.layout.columns:
            raise ValueError(f"{self._name}, line {self._title}: expected the header {HEADER}")
        return cut

    @property
    def _place(self) -> str:
        return f"{self._name}, line {self._lines}"

    def _read(self, line: str) -> None:
        if is_blank(line):
            return
        # Below the header, zeros are what a crash of the machine leaves in a row's place.
        if "\0" in line and not self.layout.columns:
            raise ValueError("this is binary data, and not a results file")
        if self.layout.take_header(line):
            early, self._early = self._early, []
            for place, row in early:
                self._read_row(place, row)
        elif self.layout.columns:
            self._read_row(self._place, line)
        else:
            self._title = self._title or self._lines
            self._early += [(self._place, line)] if ids_in(line) else []

    def _blame(self, owners: Collection[str], damage: str) -> None:
        if not owners:
            self._strays.append(damage)
        for point in map(self.points.__getitem__, owners):
            point.damage = point.damage or damage

    def _read_row(self, place: str, line: str) -> None:
        try:
            fields = self.layout.fields(line)
        except ValueError as error:
            self._blame(ids_in(line), f"{place}: {error}")
            return
        owners = {fields["strong_id"].lower()}
        try:
            metadata = json_cell(fields, "json_metadata")
            if not isinstance(metadata, dict) or metadata.get("package") != "qcrc":
                return
            if metadata.get("format") not in FORMATS:
                self.unknown += 1
                return
            owners.add(task := digest(canonical(metadata)))
            self.points[task].metadata = metadata
            if len(owners) > 1:
                raise ValueError("strong_id does not match json_metadata; one of them was changed")
            self.points[task].add(segment_of(fields))
        except UnplacedRow as row:
            self.points[task].unplaced.append((place, row.with_traceback(None)))
        except ValueError as error:
            self._blame(ids_in(" ".join(owners)), f"{place}: {error}")
