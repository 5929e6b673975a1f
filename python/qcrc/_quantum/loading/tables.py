"""Text with a header row, which may put its columns in any order and have notes beside them."""

from ... import _checks, _text
from .. import columns, notation
from .contents import Line

#: The line of each generator, with its entries in the order of the qubits; and their columns.
Table = tuple[list[Line], columns.Columns]


def cells(text: str, separator: str | None) -> list[str]:
    parts = _text.cells(text, separator) if separator else text.replace("|", " ").split()
    return [part.strip("\"'[]") for part in parts if separator or part.strip("[]")]


def _names(header: str, below: str, p: int) -> list[str]:
    """The cells of a line that may be a header. A row of numbers is one only if it counts."""
    names = cells(header, _text.separator(header))
    if not notation.is_numbers(header):
        return names
    if "[" in header or not columns.is_counting(numbers := list(filter(None, names))):
        return []
    if int(numbers[-1]) >= p or not notation.is_numbers(below) or not names[0]:
        return [name and f"column {name}" for name in names]
    if header.startswith("0,1,2"):
        raise ValueError("put # before this line if it is a header, or brackets round it if a row")
    return []


def _generator(number: int, row: list[str], names: list[str], order: list[int]) -> Line:
    if any(row[len(names) :]):
        raise ValueError(f"line {number} has more cells than the {len(names)} of the header")
    if len(order) == 1 and row[order[0]]:
        return Line(number, row[order[0]])
    for place in order:
        if not columns.is_entry(row[place]):
            cell = _checks.shown(row[place])
            raise ValueError(f"line {number} has {cell} in the column {names[place]!r}")
    return Line(number, " ".join(row[place] for place in order).replace(",", "."))


def under(header: str, rows: list[Line], p: int, is_title: bool) -> Table | None:
    """The table below a line, if that is a header. A line that `is_title` is no generator."""
    names, separator = _names(header, rows[0].text, p), _text.separator(header)
    if names == ["column 0"]:
        return rows, columns.Columns([0])
    qubits, is_title = sum(map(columns.is_name, names)), is_title or notation.is_numbers(header)
    if not names or (qubits < 2 and not (is_title and separator)):
        return None
    grid = [cells(row.text, separator) for row in rows]
    for row, (_, text) in zip(grid, rows, strict=True):
        # Under names alone, the entries may be written in any way: 1100, or [1 1|0 0].
        if len(row) < qubits == len(names) and notation.is_numbers(text):
            row[:] = notation.entries(text, p)
    first = [row[0] for row in grid if len(row) == len(names) + 1 and row[-1]]
    if len(first) == len(grid) and (columns.is_counting(first) or not columns.is_entry(first[0])):
        names.insert(0, "")  # R and pandas print no name above the column that names the rows.
    # A header that has lost or gained a name must not pass for a title.
    fits = any(sum(map(bool, names)) - 2 <= len(row) <= len(names) + 2 for row in grid)
    # X0 Z1 is an operator, unless it stands over numbers.
    is_over_numbers = 2 * min(qubits, sum(map(notation.is_numbers, grid[0]))) > len(names)
    if not fits or not (is_title or is_over_numbers):
        return None
    # A spreadsheet drops the empty cells at the end of a row, or adds some.
    grid = [row + [""] * (len(names) - len(row)) for row in grid]
    places = [f"line {row.number}" for row in rows]
    found = columns.chosen(names, lambda place: [row[place] for row in grid], places)
    is_ragged = any(any(row[len(names) :]) for row in grid)
    # Between spaces, only the names of qubits make a header.
    is_clear = found and (separator or 1 < len(found.order) <= qubits)
    if not found or not is_clear or (is_ragged and not found.layout):
        return None
    return [_generator(r.number, grid[i], names, found.order) for i, r in enumerate(rows)], found
