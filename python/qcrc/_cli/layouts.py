"""Where a log has its frames, to judge by its first lines.

With a column, the separator is the one under which most of those lines have a frame there. Between
spaces, a run of single bytes counts as one column.

Without a column, a line is one frame if it is grouped like a dump. It then has one kind of
separator, and groups of one size of up to 8 bytes, of which the last of three or more may be
shorter. A line may also be the data, a space and the CRC. Any other line could be columns.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from .. import _checks, _text
from .._quantum.columns import is_counting
from . import columns, hexlines
from .columns import Record

#: Two letters in a row, of which one cannot be part of hex.
_WORD = re.compile(r"(?i)(?![0-9a-fx])[^\W\d_](?=[^\W\d_])|(?<=[^\W\d_])(?![0-9a-fx])[^\W\d_]")
_NUMBERED = re.compile(r"([A-Za-z]+)([0-9]+)")
_NUMBER = re.compile(r"\W*[0-9]")
#: Words that are hex with at most one slip, and that follow one another.
_HEX_RUN = re.compile(r"(?i)(?:\b(?:(?=[a-z]*[0-9])[0-9a-f]*+\w?[0-9a-f]*+|[a-f]{2})\b\W*)+")
#: A run of so many hex digits is taken for a frame, if one of them is a letter.
_FEWEST_DIGITS = 8


class Layout(NamedTuple):
    """Which cells hold the frame. By default it is the whole line."""

    separator: str = ""
    places: slice = slice(0, 1)
    #: The number of the line that names the column, or 0.
    header: int = 0
    #: How many of that line's cells have the name.
    namesakes: int = 1

    def cut(self, record: Record) -> tuple[str, str, str] | None:
        return record.cut(self.separator, self.places) if self.separator else ("", record.text, "")

    def has_numbered_names(self, record: Record) -> bool:
        """Whether the frame's cells are names such as `D1,D2,D3`, which would pass for hex."""
        names = [_NUMBERED.fullmatch(cell.strip()) for cell in record.cells[self.places]]
        stems, numbers = ([name[part] if name else "" for name in names] for part in (1, 2))
        return len(names) > 2 and len(set(stems)) == 1 and is_counting(numbers)

    def is_heading(self, record: Record) -> bool:
        """Whether a record without a frame is a title or a header, and not a row with a slip."""
        names = [cell.strip() for cell in record.cells]
        if len(numbers := list(filter(None, names))) > 1 and is_counting(numbers):
            return True  # This is the header that pandas gives to columns without names.
        cut = self.cut(record)
        # A header has no numbers. A title may, but it starts with a word.
        tested = names if cut and self.separator != " " else names[:1]
        runs = (re.sub(r"\W", "", run) for run in _HEX_RUN.findall(record.text))
        holds_frame = any(len(run) >= _FEWEST_DIGITS and re.search("[a-fA-F]", run) for run in runs)
        has_word = _WORD.search(cut[1] if cut and self.separator != " " else record.text)
        return bool(has_word) and not holds_frame and not any(map(_NUMBER.match, tested))


class Votes(NamedTuple):
    """How many records speak for a layout, with the strongest kind first."""

    #: Two for each plain frame, and one for each empty cell, which a wrong separator gives easily.
    points: int
    plain_frames: int
    frames: int
    with_the_column: int
    with_columns: int


def _votes(layout: Layout, records: list[Record], width: int) -> Votes:
    # Under a separator that it lacks, any line would be one cell. Spaces give way to tabs.
    is_spaced = layout.separator == " "
    rows = [row for row in records if row.number > layout.header]
    rows = [
        row for row in rows if ("\t" not in row.text.strip() if is_spaced else len(row.cells) > 1)
    ]
    cells = [cut[1] for cut in map(layout.cut, rows) if cut]
    plain = frames = empty = 0
    for cell in cells:
        with contextlib.suppress(ValueError):
            is_frame = hexlines.read_frame(cell, width) is not None
            frames, empty = frames + is_frame, empty + (not is_frame)
            # Cut at its semicolon, `8d4d,12;` gives a cell that would pass for a frame.
            has_columns = _text.separator(cell) and not hexlines.is_regular(cell, width)
            plain += is_frame and not has_columns
    return Votes(2 * plain + empty, plain, frames, len(cells), len(rows))


def _candidates(name: slice | str, separator: str, records: list[Record]) -> Iterator[Layout]:
    """For a name, a layout for each record that has it, the last first. That may be a comment."""
    if isinstance(name, slice):
        yield Layout(separator, name)
        return
    for number, text, cells in reversed(records):
        cells = cells or next(columns.records([text.lstrip("\ufeff# ")], separator)).cells
        names = [cell.strip(' \t"\ufeff') for cell in cells]
        exact = [i for i, each in enumerate(names) if each == name]
        if places := exact or [i for i, each in enumerate(names) if each.lower() == name.lower()]:
            yield Layout(separator, slice(places[0], places[0] + 1), number, len(places))


def _records(head: list[str], separator: str) -> list[Record]:
    """The records, or the single lines if a quote is open. It may be closed below the head."""
    try:
        return list(columns.records(head, separator))
    except columns.OpenQuoteError:
        singles = (next(columns.records([line], separator)) for line in head)
        return [record._replace(number=number) for number, record in enumerate(singles, 1)]


def likeliest(head: list[str], column: slice | str, width: int) -> tuple[Layout | None, Votes]:
    """The layout under which most of these lines have a frame. None if no line has the name."""
    best: tuple[Layout | None, Votes] = None, Votes(0, 0, 0, 0, 0)
    for separator in columns.SEPARATORS:
        records = _records(head, separator)
        for layout in _candidates(column, separator, records):
            votes = _votes(layout, records, width)
            if best[0] is None or votes > best[1]:
                best = layout, votes
    return best


def checked(layout: Layout | None, head: list[str], column: slice | str) -> Layout:
    """The layout, unless the name that --column gives is missing or comes twice."""
    if layout is None:
        first = next(line for line in head if not columns.is_remark(line)).strip()
        raise ValueError(
            f"no column is named {_checks.shown(column)}; the first line is "
            f"{_checks.shown(first)}. --column also takes a number"
        )
    if layout.namesakes > 1:
        raise ValueError(
            f"{layout.namesakes} columns are named {_checks.shown(column)}; give --column a number"
        )
    return layout
