"""Text files: titles, perhaps a header, and then the generators, as people and programs write them.

A line that cannot be read is an error, unless it stands above the generators and holds none.
"""

import re

import numpy as np

from ..._rows import Rows
from .. import inputs, notation, symplectic
from ..columns import Columns
from ..generators import Written, is_code
from . import alist, tables, titles
from . import lines as text_lines
from .contents import FORMATS, Contents
from .lines import Line
from .tables import Table

#: The titles that are tried as a header. Each try reads the whole file.
_TITLES_TRIED = 16
#: Qiskit's classes, whose labels have qubit 0 last.
_QISKIT = re.compile(r"\bPauli(List)?\(")


def _numbers(values: list[str], names: list[str], p: int) -> Rows:
    rows: list[Rows] = []
    for name, value in zip(names, values, strict=True):
        rows.append(notation.numbers(name, value, p))
        symplectic.check_size(len(values), len(rows[-1]) // 2, p)
        if len(rows[-1]) != len(rows[0]):
            raise ValueError(
                f"{name} has {len(rows[-1])} numbers, but {names[0]} has {len(rows[0])}"
            )
    return np.array(rows)


def _parsed(rows: list[Line], p: int, n: int | None, are_numbers: bool = False) -> Contents:
    numbers, values = [row.number for row in rows], [row.text for row in rows]
    names = [f"line {number}" for number in numbers]
    try:
        if not are_numbers and not all(map(notation.is_numbers, values)):
            written = inputs.operators(values, names, p, n)
            return Contents(written.rows, p, "paulis", written.negative, numbers)
        matrix = _numbers(values, names, p)
    except (ValueError, TypeError) as error:
        # A file of another format fails at once. A later line has a slip in it.
        is_early = re.match(rf"({'|'.join(names[:2])})\b", str(error))
        raise ValueError(f"{error}. {FORMATS}" if is_early else str(error)) from None
    has_bars = any("|" in value for value in values)
    return Contents(matrix, p, "paulis" if has_bars else "plain", None, numbers)


def _as_meant(rows: list[Line], p: int, n: int | None) -> tuple[list[Line], list[str]]:
    """Chooses between two readings of `XXXX ZZZZ`: one generator in groups, or two generators.

    Returns the generators, and any warning about the other reading.
    """
    words = text_lines.word_by_word(rows)
    if words is None or p != 2:
        return rows, []
    are_bits, size = notation.is_numbers(words[0].text), len(words[0].text.lstrip("+-"))
    if n is not None:
        return words if size == n * (1 + are_bits) else rows, []
    is_alone = len(rows) == 1 and len({word.text for word in words}) == len(words)
    if is_alone and not (are_bits and len(words) == 2):
        doubt = (
            f"the words of line {rows[0].number} are read as {len(words)} generators. If they are "
            f"the parts of one, give n = {len(words) * size // (1 + are_bits)}"
        )
        return words, [doubt]
    # Two words of bits on each of several lines are the halves X and Z.
    if not is_alone and (are_bits or not is_code(Written(_parsed(words, p, n).rows, p))):
        return rows, []
    doubt = (
        f"the words of line {rows[0].number} are read as the parts of one generator. If each is a "
        f"generator, give n = {size // (1 + are_bits)}"
    )
    return rows, [doubt]


def _in_order(contents: Contents, columns: Columns, header: int) -> Contents:
    """The entries in the order that the header gives them."""
    rows, order = contents.rows, np.argsort(np.argsort(columns.order))
    doubts = tuple(f"line {header}: {doubt}" for doubt in columns.doubts)
    if columns.are_paulis:
        if rows.shape[1] != len(order):
            raise ValueError(
                f"line {header} names {len(order)} columns of X and Z, and the rows have "
                f"{rows.shape[1]} entries"
            )
        return contents._replace(
            rows=rows[:, order], columns="named", layout=columns.layout, doubts=doubts
        )
    if contents.columns == "paulis" and 2 * len(order) == rows.shape[1]:
        order = np.concatenate([order, order + len(order)])
    if len(order) != rows.shape[1]:
        return contents  # The names were the words of a title.
    return contents._replace(rows=rows[:, order], doubts=doubts)


def _table(text: str, lines: list[Line], p: int) -> tuple[list[Line], int, Table]:
    """The titles, the number of the header's line if there is one, and the table below."""
    count = titles.count(lines)
    above, rest = lines[:count], lines[count:]
    # A header may look like an operator or a row, as x0,z0 and 0,1,2 do, or like a title.
    if len(rest) > 1 and (table := tables.under(rest[0], rest[1:], p, False)):
        return above, rest[0].number, table
    # Rows with notes look like titles too, so the header may be any of those.
    for index, title in list(enumerate(above))[:_TITLES_TRIED]:
        is_over_rows = index + 1 == count or tables.has_entries(lines[index + 1])
        if is_over_rows and (table := tables.under(title, lines[index + 1 :], p, True)):
            # Unless it names X and Z, it could be a generator with a note, like any title.
            return above[: index + (not table.names_paulis)], title.number, table
    comment = rest[0].number - 1
    table = tables.in_comment(text.split("\n", comment)[comment - 1], rest) if comment else None
    return above, comment, table or Table(rest)


def _read_alist(lines: list[Line], start: int, p: int | None) -> Contents:
    above = lines[:start]
    if (count := titles.count(lines[: start + 1])) < start:
        raise ValueError(f"line {above[count].number} stands above an alist, but is not a title")
    return alist.read(lines[start:], p)._replace(claim=titles.claim(above))


def read(text: str, prime: int | None, n: int | None) -> Contents:
    """The rows of a text, with the line that each stands on. The caller may have stated `n`."""
    lines, p = text_lines.content(text), prime or 2
    if (start := alist.start(lines)) is not None:
        return _read_alist(lines, start, prime)
    above, header, table = _table(text, lines, p) if lines else ([], 0, Table([]))
    rows = text_lines.generators(table.lines)
    if not rows:
        raise ValueError(f"there are no stabilizers. {FORMATS}")
    rows, doubts = _as_meant(rows, p, n)
    contents = _parsed(rows, p, n, table.names_paulis)
    if table.columns:
        contents = _in_order(contents, table.columns, header)
    doubts += titles.doubts(above, contents, rows[0].text)
    doubts += titles.mislabelled([line for line in lines if line.number >= rows[0].number])
    if qiskit := next((line for line in lines if _QISKIT.search(line.text)), None):
        doubts.append(
            f"line {qiskit.number} looks like Qiskit's, which writes qubit 0 last. Here it is read "
            "as the first, so reverse each string to keep Qiskit's numbering"
        )
    return contents._replace(claim=titles.claim(above), doubts=(*contents.doubts, *doubts))
