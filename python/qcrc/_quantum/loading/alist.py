"""MacKay's alist format for sparse matrices, over F_2, an odd prime or GF(4).

The matrix with the rows 110 and 011 is written as follows. Places count from 1, and a 0 only pads.

    3 2       columns and rows
    2 2       the most entries in a column, and in a row
    1 2 1     the entries in each column
    2 2       and in each row
    1 0       the places of each column's entries, a line for each column
    1 2
    2 0
    1 2       the places of each row's entries
    2 3

Over a larger field, the first line ends in its size and each place is followed by its value. Some
programs instead list the values of GF(4) after all the places: row by row, then column by column.
"""

import re

import numpy as np
from numpy.typing import NDArray

from ... import _checks
from .. import generators, notation, symplectic
from ..ones import Matrix, Ones
from .contents import Contents, Line, check_shape

Numbers = NDArray[np.int64]

_WHOLE_NUMBERS = re.compile(r'[\s,;"]*([0-9]{1,9}([\s,;"]+|$))+')


def start(lines: list[Line]) -> int | None:
    """The index of an alist's first line, below any titles. None if the text is no alist."""
    index = next((i for i, line in enumerate(lines) if _WHOLE_NUMBERS.fullmatch(line.text)), None)
    if index is None or len(lines) < index + 4:
        return None
    sizes, most, weights = (notation.words(line.text) for line in lines[index : index + 3])
    # The rows of a plain matrix have one length, and these have not.
    has_shape = len(sizes) in (2, 3) and len(most) == 2 and len(weights) == int(sizes[0])
    is_alist = has_shape and len({len(notation.words(line.text)) for line in lines[index:]}) > 1
    return index if is_alist else None


def _entries(name: str, weights: Numbers, places: Numbers, values: Numbers, length: int) -> Numbers:
    """The list, the place and the value of each entry, where the lists have these `weights`."""
    if (last := places.max(initial=0)) > length:
        raise ValueError(f"a {name} of this alist has an entry at {last}, past its {length} places")
    lists = np.repeat(np.arange(len(weights)), weights)
    if len(np.unique(lists * length + places)) < len(places):
        raise ValueError(f"a {name} of this alist lists a place twice")
    return np.stack([lists, places - 1, values])


def _matrix(shape: tuple[int, int], entries: Numbers) -> Matrix:
    if symplectic.is_long(shape[1] // 2):
        return Ones(shape, entries[0], entries[1])
    matrix = np.zeros(shape, np.uint8)
    matrix[entries[0], entries[1]] = entries[2]
    return matrix


def _lists(rest: Numbers, count: int, size: int | None) -> tuple[list[Numbers], int]:
    """The places by column and by row, the values likewise, and the size of the field."""
    if size in (None, 2) and len(rest) == 2 * count:
        return [*np.split(rest, 2), np.ones(count, np.int64), np.ones(count, np.int64)], 2
    if len(rest) != 4 * count:
        cause = f"this alist promises {count} entries, by column and again by row"
        raise ValueError(f"{cause}, and {len(rest)} numbers follow. Places must count from 1")
    if size is not None:
        return [*np.split(rest[::2], 2), *np.split(rest[1::2], 2)], size
    by_column, by_row, row_values, column_values = np.split(rest, 4)
    return [by_column, by_row, column_values, row_values], 4


def _over_gf4(rows: int, n: int, entries: Numbers) -> Contents:
    def paulis(count: int, row: Numbers, qubit: Numbers, letter: Numbers) -> Matrix:
        parts = np.hstack([[row, qubit, letter & 1], [row, n + qubit, letter >> 1]])
        return _matrix((count, 2 * n), parts[:, parts[2] == 1])

    # Multiplying by ω turns X into Z, Z into Y, and Y into X.
    times_omega = [rows + entries[0], entries[1], np.array([0, 2, 3, 1])[entries[2]]]
    given = paulis(rows, *entries)
    both = paulis(2 * rows, *np.hstack([entries, times_omega]))
    if generators.first_clash(both, 2) is None and generators.rank(given) < generators.rank(both):
        cause = "ω times these rows gives further generators that commute, as in a linear code"
        raise ValueError(f"{cause}. List those rows too, or else write the code in Pauli strings")
    return Contents(given, 2, "halves", True)


def read(lines: list[Line], p: int | None) -> Contents:
    """The matrix of the lines from `start` on."""
    for number, text in lines:
        if not _WHOLE_NUMBERS.fullmatch(text):
            raise ValueError(f"line {number} of this alist must hold whole numbers alone")
    columns, rows, *stated = map(int, notation.words(lines[0].text))
    check_shape((rows, columns), p or 2)
    numbers = np.array([word for line in lines[2:] for word in notation.words(line.text)], np.int64)
    column_weights, row_weights, rest = np.split(numbers, [columns, columns + rows])
    if len(row_weights) < rows or column_weights.sum() != row_weights.sum():
        raise ValueError("the weights of this alist's columns and of its rows have different sums")
    lists, size = _lists(rest[rest != 0], int(row_weights.sum()), stated[0] if stated else None)
    by_column, by_row, column_values, row_values = lists
    # Ones stand in any field, and GF(4) describes qubits.
    prime = 2 if size == 4 else _checks.prime(size if stated else p or 2)
    if p not in (None, prime):
        raise ValueError(f"this alist is over GF({size}), which disagrees with p = {p}")
    if (largest := max(column_values.max(initial=0), row_values.max(initial=0))) >= size:
        raise ValueError(f"this alist has the value {largest}, which is not in GF({size})")
    entries = _entries("row", row_weights, by_row, row_values, columns)
    again = _entries("column", column_weights, by_column, column_values, rows)[[1, 0, 2]]
    if not np.array_equal(entries[:, np.lexsort(entries)], again[:, np.lexsort(again)]):
        raise ValueError("the columns of this alist and its rows list different entries")
    if size == 4:
        return _over_gf4(rows, columns, entries)
    return Contents(_matrix((rows, columns), entries), prime, may_be_transposed=True)
