"""Text with a header row, which may put its columns in any order and have notes beside them."""

import contextlib
import re
from typing import NamedTuple

from ... import _checks, _text
from .. import columns, notation
from ..columns import Columns
from .lines import Line, is_generator

#: A title may mention a few operators, such as X1 and Z2. A line with this many can be a header.
_NAMES_OF_A_HEADER = 4


class Table(NamedTuple):
    #: The rows, with only the cells that hold the generators.
    lines: list[Line]
    #: The order in which to take the entries of those rows. None takes them as they stand.
    columns: Columns | None = None

    @property
    def names_paulis(self) -> bool:
        return self.columns is not None and self.columns.are_paulis


def _cells(text: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip("\"'[]") for cell in text.replace("|", " ").split() if cell.strip("[]")]
    return _text.cells(text, separator)


def _is_operator(cell: str) -> bool:
    return notation.is_indexed(cell) or (notation.is_spelled(cell) and len(cell) > 1)


def has_entries(line: Line) -> bool:
    """Whether some cell of a line is an entry or an operator, as no header's is."""
    cells = _cells(line.text, _text.separator(line.text))
    return any(columns.is_entry(c) or (_is_operator(c) and not columns.is_name(c)) for c in cells)


def _is_counting(text: str, below: str, p: int) -> bool:
    """Whether a line only numbers the columns, as `0,1,2,3` does."""
    cells = re.findall(r"[^\s,;\"]+", text)
    counts = [[str(first + i) for i in range(len(cells))] for first in (0, 1)]
    if cells not in counts:
        return False
    # Over a large field, 0,1,2,3 can be a row.
    return int(cells[-1]) >= p or not notation.is_numbers(below) or text[0] in ",;\t"


def _without_row_names(header: str, rows: list[Line]) -> list[Line]:
    """pandas and R leave the corner of a table empty, above a first column that names the rows."""
    if not (corner := re.match(r'(?:"")?([,;\t])', header)):
        return rows
    # A title that stands in a later column is no header: the first column may then hold entries.
    names, (first, *others) = _cells(header, corner[1]), _cells(rows[0].text, corner[1])
    if not 0 < sum(map(bool, others)) <= sum(map(bool, names)):
        return rows
    if _is_operator(first) and notation.is_like(first, others[0]):
        return rows
    return [Line(number, text.partition(corner[1])[2]) for number, text in rows]


def _entries(line: Line, cells: list[str], names: list[str], order: list[int]) -> Line:
    """The cells of a row that hold its generator, as they stand."""
    if any(cells[len(names) :]):
        raise ValueError(f"line {line.number} has more cells than the {len(names)} of the header")
    for place in order:
        if not columns.is_entry(cells[place]):
            raise ValueError(
                f"line {line.number} has {_checks.shown(cells[place])} in the column "
                f"{names[place]!r}, which cannot be an entry of a generator"
            )
    return Line(line.number, " ".join(cells[place].replace(",", ".") for place in sorted(order)))


def _only_operators(rows: list[Line], grid: list[list[str]], width: int) -> Table | None:
    """The one column that holds operators, if the others hold none. X1 and Z2 are their names."""
    places = [
        place
        for place in range(width)
        if _is_operator(grid[0][place])
        and all(notation.is_like(cells[place], grid[0][place]) for cells in grid)
        and not all(columns.is_name(cells[place]) for cells in grid)
    ]
    if len(places) != 1:
        return None
    place = places[0]
    others = (cell for cells in grid for cell in cells[:place] + cells[place + 1 :])
    if any(_is_operator(cell) and not columns.is_name(cell) for cell in others):
        return None
    return Table([Line(row.number, cells[place]) for row, cells in zip(rows, grid, strict=True)])


def _has_digits(row: Line, count: int) -> bool:
    """Whether a row has enough numbers to fill so many columns, but for one slip."""
    words = notation.words(row.text.replace("|", " "))
    return sum(len(word) for word in words if notation.is_numbers(word)) >= max(2, count - 1)


def _by_names(header: Line, rows: list[Line], is_title: bool) -> Table | None:
    """The table under a line, if that line names qubits or stands over a column of operators."""
    separator = _text.separator(header.text)
    names = _cells(header.text, separator)
    qubits = sum(map(columns.is_name, names))
    # X0 Z1 is an operator, and X,Z,Z,X too, unless rows of as many numbers stand below.
    could_be_operator = not is_title and is_generator(header)
    if (qubits < 2 and not (is_title and separator)) or (
        could_be_operator and is_generator(rows[0])
    ):
        return None
    grid = [_cells(row.text, separator) for row in rows]
    if all(len(cells) == len(names) + 1 and cells[-1] for cells in grid):
        names.insert(0, "")  # R and pandas print no corner at all.
    is_over_numbers = any(_has_digits(row, qubits) for row in rows)
    if could_be_operator and not is_over_numbers:
        return None
    # A header that has lost or gained a name must not pass for a title.
    slips = int(qubits >= _NAMES_OF_A_HEADER and not could_be_operator)
    fits = any(len(cells) == len(names) for cells in grid)
    if not fits and all(abs(notation.width(row.text) - qubits) > slips for row in rows):
        return None

    # A spreadsheet drops the empty cells at the end of a row, or adds some.
    grid = [cells + [""] * (len(names) - len(cells)) for cells in grid]
    is_rectangle = not any(any(cells[len(names) :]) for cells in grid)

    def holds_entries(place: int) -> bool:
        return all(columns.is_entry(cells[place]) for cells in grid)

    has_columns = is_title and is_rectangle and separator and sum(map(bool, names)) > 1
    if has_columns and (table := _only_operators(rows, grid, len(names))):
        return table
    if not (is_over_numbers or is_title):
        return None
    chosen = columns.named(names, holds_entries, is_over_numbers)
    if chosen is None:
        return None
    if len(chosen.order) == sum(map(bool, names)) and names[0]:
        # Every column counts, so the rows may be written in any way: 1100 or [1 1|0 0].
        return Table(rows, chosen)
    filled = (sum(columns.is_entry(cells[place]) for place in chosen.order) for cells in grid)
    if max(filled) < len(chosen.order) - 1 or not (is_rectangle or chosen.are_paulis):
        # The rows are not in the header's columns. The caller checks the count of their entries.
        return Table(rows, chosen) if chosen.are_paulis else None
    lines = [
        _entries(row, cells, names, chosen.order) for row, cells in zip(rows, grid, strict=True)
    ]
    return Table(lines, chosen)


def under(header: Line, rows: list[Line], p: int, is_title: bool) -> Table | None:
    """The table that a line is the header of, or None if it is no header.

    `is_title` says that the line is words, and so cannot be the first generator.
    """
    if _is_counting(header.text, rows[0].text, p):
        return Table(_without_row_names(header.text, rows))
    if notation.is_numbers(header.text):
        return None
    try:
        table = _by_names(header, rows, is_title)
    except ValueError as error:
        place = "" if str(error).startswith("line ") else f"line {header.number}: "
        raise ValueError(f"{place}{error}") from None
    if table is None and is_title and (kept := _without_row_names(header.text, rows)) != rows:
        return Table(kept)
    return table


def in_comment(line: str, rows: list[Line]) -> Table | None:
    """The table under a comment that names its X and Z columns, as `np.savetxt` writes one."""
    header = Line(0, line.lstrip("\ufeff \t#%/"))
    with contextlib.suppress(ValueError):
        table = _by_names(header, rows, False)
        if table and table.columns and table.names_paulis and table.lines == rows:
            return table if notation.width(rows[0].text) == len(table.columns.order) else None
    return None
