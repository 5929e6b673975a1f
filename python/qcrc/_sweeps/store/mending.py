"""Mends what spreadsheets, editors and crashes do to the text of a results file.

That is its encoding, separator, title, comments, order of columns and empty cells, and a last line
that was cut short. What the cells mean is the business of rows.py.
"""

import collections
import contextlib
import csv
import io
import json
import re
import threading

from ... import _text
from .rows import COLUMNS, COUNTS, HEADER, INDEX_SUM, joined, plain

_SEPARATORS = ",;\t|"
_ROW_START = re.compile(r"[\s\0]*([0-9]+\0*(,.*)?)?")
#: sinter pads its numbers, and gives fewer decimals.
_OWN_START = re.compile(r"([0-9]+,){3}[0-9]+\.[0-9]{6},")
#: Counts are written by sorted name, so this one ends a row.
_ROW_END = re.compile(INDEX_SUM + r'"":[0-9]+}"$')
_STRONG_ID = re.compile(r"(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])")
_field_limit = threading.Lock()


def decoded(data: bytes) -> str:
    """Text whose length in bytes can be found again, whatever bytes its comments hold."""
    encoding = _text.encoding(data)
    if encoding.startswith("utf-8"):
        return data.decode(errors="surrogateescape")
    return data.decode(encoding, errors="replace")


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


def _column_name(cell: str) -> str:
    """`Strong Id` and `StrongID` are `strong_id`."""
    letters = re.sub(r"[\W_]", "", cell).lower()
    return next((name for name in COLUMNS if name.replace("_", "") == letters), cell.lower())


def is_torn(cut: str, text: str) -> bool:
    """Whether a last line that `is_cut` may be dropped. `text` has the other rows and the next.

    A person may have typed `12000,470`, so such a short line goes only if a row starts with it. A
    resumed sweep first writes the row that it was writing, and only that row's time differs.
    """
    is_plainly_own = re.search(r"[0-9]\.[0-9]{6},|^\0+$", cut)
    start = re.sub(r"^(([0-9]+,){3})[0-9]+\.?[0-9]{0,6}$", r"\1", cut.rstrip("\0"))
    return bool(is_plainly_own) or f"\n{start}" in f"\n{text}"


def is_blank(line: str) -> bool:
    """Whether a line holds only empty cells, or a comment."""
    return not line.strip(f" \r\n\x1a{_SEPARATORS}") or bool(re.match(r"#(\s|[^!]*$)", line))


def ids_in(line: str) -> list[str]:
    """Each whole `strong_id` in a line, however damaged the rest is."""
    return _STRONG_ID.findall(line.lower())


class Layout:
    """The columns and the separator of the latest header. There are no columns above the first."""

    def __init__(self) -> None:
        self.columns: list[str] = []
        self.separator = ","

    def is_cut(self, line: str) -> bool:
        """Whether a line may be the start of one that qcrc was writing."""
        if line.endswith(("\n", "\r")) or _ROW_END.search(line):
            return False
        if not self.columns:
            return HEADER.startswith(line) and line != HEADER
        if self.separator != "," or not _ROW_START.fullmatch(line):
            return False
        # A row that sinter or an editor wrote may be whole without its newline.
        with contextlib.suppress(csv.Error, ValueError, RecursionError):
            cells = _split(line, ",", strict=True)
            if len(cells) >= len(self.columns) and not (_OWN_START.match(line) and not cells[-1]):
                if cells[-1].startswith("{"):
                    json.loads(cells[-1])
                return False
        return True

    def take_header(self, line: str) -> bool:
        """Whether a line is a header, which then holds for the rows below it."""
        if "metadata" in line.lower():
            for separator in _SEPARATORS:
                names = list(map(_column_name, _split(line, separator, strict=False)))
                if set(COLUMNS) - {COUNTS} <= set(names):
                    self.columns, self.separator = names, separator
                    return True
        return False

    def fields(self, line: str) -> dict[str, str]:
        try:
            cells = _split(line, self.separator, strict=True)
        except csv.Error as error:
            raise ValueError(f"the row cannot be split into cells: {error}") from None
        # Spreadsheets drop empty cells at the end of a row, or add some.
        if len(cells) == len(self.columns) - 1 and self.columns[-1] in (COUNTS, ""):
            cells.append("")
        if len(cells) < len(self.columns) or any(cells[len(self.columns) :]):
            raise ValueError(f"expected {len(self.columns)} columns; got {len(cells)}")
        return dict(zip(self.columns, cells, strict=False))


def converted(text: str) -> str:
    """The rows of a text that was read before, as sinter would write them."""
    layout, rows, broken = Layout(), [], []
    # Rows wait here for a header, which sorting may have put below them.
    waiting: collections.deque[str] = collections.deque()
    for line in io.StringIO(text.replace("\ufeff", ""), newline=""):
        is_row = not (layout.is_cut(line) or is_blank(line) or layout.take_header(line))
        if is_row and (layout.columns or ids_in(line)):
            waiting.append(line)
        while layout.columns and waiting:
            try:
                rows.append(plain(layout.fields(waiting[0])))
            except ValueError:
                # As one cell it loses nothing, and cannot pass for a row of the new columns.
                broken.append(joined([waiting[0].rstrip("\r\n")]))
            waiting.popleft()
    names = list(dict.fromkeys([*COLUMNS, *(name for row in rows for name in row if name)]))
    lines = (joined(row.get(name, "") for name in names) for row in rows)
    return "".join([joined(names), *lines, *broken])
