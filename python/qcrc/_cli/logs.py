"""A log of frames, as a stream of rows that keep all of its text."""

import codecs
import contextlib
import csv
import io
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from .. import _checks, _core, _text
from .._frames.model import CRCModel
from . import columns, files, hexlines, layouts
from .columns import Record
from .headings import MOST_TITLES
from .hexlines import Frame
from .layouts import Layout

#: The lines from which the layout is told. A live stream is judged by those that have arrived.
_LINES_JUDGED = 64
_LONGEST_LINE = files.BLOCK + _core.MAX_LENGTH
_GIVE_COLUMN = "If the line has columns, give the frame's with --column"


class Row(NamedTuple):
    """A record, cut around its frame. One that has no frame, such as a header, is all `before`."""

    number: int
    before: str
    cell: str = ""
    after: str = ""
    frame: Frame | None = None


class Source(NamedTuple):
    #: With a line's number, this says where the line is.
    place: str
    #: The lines, with their endings. Bytes that are not text survive as surrogates.
    lines: Iterator[str]
    #: How many lines can be read without waiting.
    arrived: int
    #: None for the arguments of the command.
    encoding: str | None = None

    def encoder(self, is_for_file: bool) -> Callable[[str], bytes]:
        """Turns records into bytes: as they came for a file, and else into lines of UTF-8."""
        if is_for_file and self.encoding:
            return codecs.getincrementalencoder(self.encoding)("surrogateescape").encode
        return lambda text: (text.rstrip("\r\n") + "\n").encode(errors="surrogateescape")


class _Announced(io.FileIO):
    """A file that says when it is about to read, and so perhaps to wait."""

    before_read: Callable[[], object]

    def readinto(self, buffer: Any) -> int:
        self.before_read()
        return super().readinto(buffer)


def _lines(file: io.TextIOWrapper, place: str) -> Iterator[str]:
    for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE + 1), ""), 1):
        if len(line) > _LONGEST_LINE:
            raise ValueError(
                f"{place} {number}: the limit for a line is {_LONGEST_LINE} characters"
            )
        yield line


@contextlib.contextmanager
def opened(
    items: list[str], path: str | None, before_read: Callable[[], object]
) -> Iterator[Source]:
    """The file that `files.source` has named, or else the items."""
    csv.field_size_limit(_LONGEST_LINE)
    if path is None:
        yield Source("argument", (item.strip(" ") + "\n" for item in items), len(items))
        return
    with _Announced(0 if path == "-" else path, closefd=path != "-") as raw:
        raw.before_read = before_read
        buffered, place = io.BufferedReader(raw, files.BLOCK), f"{files.display_name(path)}, line"
        start = buffered.peek()
        file = io.TextIOWrapper(buffered, _text.encoding(start), "surrogateescape", newline="")
        yield Source(place, _lines(file, place), start.count(b"\n"), file.encoding)


class Log:
    """Reads the frames under a model. Without one, they are whole bytes with any CRC."""

    def __init__(self, source: Source, column: slice | str | None, crc: CRCModel | None) -> None:
        self._source, self._column, self._crc = source, column, crc
        self._width = crc.width if crc else 8
        #: The bytes in the longest frame so far.
        self._longest = 0
        #: Whether a valid frame has shown that a space parts the data from the CRC.
        self._has_parted_crc = False

    def _head(self) -> tuple[list[str], Layout | None]:
        """The first lines, and their layout. It is None if they are all comments."""
        head: list[str] = []
        judged, column = 0, self._column
        for line in self._source.lines:
            head.append(line)
            if columns.is_remark(line):
                continue
            judged += 1
            if column is None or judged == _LINES_JUDGED:
                break
            would_wait = len(head) >= self._source.arrived
            if would_wait and layouts.likeliest(head, column, self._width)[1].plain_frames:
                break
        if column is None or not judged:
            return head, Layout() if judged else None
        return head, layouts.checked(layouts.likeliest(head, column, self._width)[0], head, column)

    def _whole_line(self, text: str) -> Frame | None:
        try:
            frame = hexlines.read_frame(text, self._width)
        except ValueError as error:
            has_columns = any(mark in text.strip() for mark in columns.SEPARATORS)
            raise ValueError(f"{error}. {_GIVE_COLUMN}" if has_columns else error) from None
        if frame and not (hexlines.is_regular(text, self._width) or self._parts_crc(text, frame)):
            raise ValueError(
                f"{_checks.shown(text.strip())} could be one frame or several columns. Give the "
                "frame's column with --column N, or --column 1- if it is the whole line"
            )
        return frame

    def _parts_crc(self, text: str, frame: Frame) -> bool:
        """Whether a line is the data, a space and the CRC, and not a valid frame and a number."""
        size, crc = hexlines.second_of_two(text), self._crc
        if crc is None:
            return 0 < size < len(frame.value) - size
        if 8 * size != crc.width:
            return False
        if self._has_parted_crc:
            return True
        is_whole, is_first = crc.check(frame.value), crc.check(frame.value[:-size])
        self._has_parted_crc = is_whole and not is_first
        return is_whole or not is_first

    def _row(self, layout: Layout, record: Record) -> Row:
        if (cut := layout.cut(record)) is None:
            raise ValueError(
                f"--column is {layout.places.stop or layout.places.start + 1}, but the last column "
                f"of {_checks.shown(record.text.strip())} is {len(record.cells)}"
            )
        before, cell, after = cut
        # Bits take four times the digits, so a line is hex if it is no longer than one before it.
        if hexlines.digits_like_bits(cell, self._width) > 2 * self._longest:
            raise ValueError(
                f"the frame {_checks.shown(cell.strip())} could be bits or hex. This CRC takes "
                "whole bytes, so write bits in hex, and put 0x before hex that is all 0 and 1"
            )
        frame = (
            hexlines.read_frame(cell, self._width) if layout.separator else self._whole_line(cell)
        )
        self._longest = max(self._longest, len(frame.value) if frame else 0)
        return Row(record.number, before, cell, after, frame)

    def _records(self, head: list[str], layout: Layout) -> Iterator[Record]:
        try:
            yield from columns.records(itertools.chain(head, self._source.lines), layout.separator)
        except columns.OpenQuoteError as error:
            raise ValueError(f"{self._source.place} {error}") from None

    def __iter__(self) -> Iterator[Row]:
        """Every record, unless there are only comments. A bad one is an error that names it."""
        head, layout = self._head()
        if layout is None:
            return
        headings: set[str] = set()
        # With no row below them, words are not known to be a title, and their error stands.
        unconfirmed = None
        for record in self._records(head, layout):
            number, text, cells = record
            row, bare = Row(number, text), text.strip("\ufeff\r\n")
            is_at_top = self._may_have_title(layout, headings)
            if number <= layout.header or (is_at_top and layout.has_numbered_names(record)):
                headings.add(bare)
            elif cells and bare not in headings:  # Logs that were joined repeat their headings.
                try:
                    row, unconfirmed = self._row(layout, record), None
                except ValueError as error:
                    named = ValueError(f"{self._source.place} {number}: {error}")
                    if is_at_top and layout.is_heading(record):
                        headings.add(bare)
                        unconfirmed = named
                    elif _text.content(text):  # A spreadsheet may put a comment in quotes.
                        raise named from None
            yield row
        if unconfirmed:
            raise unconfirmed

    def _may_have_title(self, layout: Layout, headings: set[str]) -> bool:
        is_below = self._longest or layout.header or len(headings) == MOST_TITLES
        return not is_below and self._source.encoding is not None
