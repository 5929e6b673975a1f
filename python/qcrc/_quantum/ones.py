"""Matrices of bits that are too large to hold as arrays, as the places of their ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _rows
from .._rows import Rows

#: The most qubits of one generator, in a code that is too long for dense matrices.
MAX_WEIGHT = 32


def too_heavy(what: str) -> ValueError:
    return ValueError(
        f"{what}; past the limit of {_core.MAX_DENSE_QUBITS} qubits for any code, each generator "
        f"may act on at most {MAX_WEIGHT}"
    )


class Ones:
    """The matrix with the rows 110 and 001 has ones in `rows` 0, 0, 1 and `columns` 0, 1, 2.

    They are sorted by row and then by column. A place must not be given twice.
    """

    def __init__(self, shape: tuple[int, int], rows: ArrayLike, columns: ArrayLike) -> None:
        self.shape, self.size = shape, shape[0] * shape[1]
        places = np.ravel(rows).astype(np.int64) * shape[1] + np.ravel(columns).astype(np.int64)
        self.rows, self.columns = np.divmod(np.sort(places, kind="stable"), max(1, shape[1]))

    @staticmethod
    def of(matrix: Matrix) -> Ones:
        """The same matrix. Every entry that is not 0 counts as a one."""
        if isinstance(matrix, Ones):
            return matrix
        return Ones((len(matrix), matrix.shape[1]), *np.nonzero(matrix))

    @staticmethod
    def of_rows(rows: Sequence[NDArray[np.intp]], width: int) -> Ones:
        """From the columns of the ones in each row."""
        numbers = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        return Ones((len(rows), width), numbers, np.concatenate(rows))

    def __len__(self) -> int:
        return self.shape[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ones) and self.key() == other.key()

    def key(self) -> tuple[object, ...]:
        """What equal matrices share."""
        return self.shape, self.rows.tobytes(), self.columns.tobytes()

    @property
    def T(self) -> Ones:
        return Ones(self.shape[::-1], self.columns, self.rows)

    def lists(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """The columns, and where each row starts among them, as Rust takes them."""
        starts = np.searchsorted(self.rows, np.arange(len(self) + 1))
        return self.columns.astype(np.uint32), starts.astype(np.uint32)

    def each_row(self) -> Iterator[NDArray[np.uint32]]:
        """The columns of the ones in each row."""
        columns, starts = self.lists()
        return iter(np.split(columns, starts[1:-1]))

    def __iter__(self) -> Iterator[Rows]:
        """The rows as arrays, one at a time."""
        for columns in self.each_row():
            np.put(row := np.zeros(self.shape[1], np.uint8), columns, 1)
            yield row

    def toarray(self) -> Rows:
        _checks.matrix_size("the check matrix", *self.shape)
        matrix = np.zeros(self.shape, np.uint8)
        matrix[self.rows, self.columns] = 1
        return _rows.frozen(matrix)


Matrix: TypeAlias = Rows | Ones


def of_row(name: str, row: Rows) -> NDArray[np.intp]:
    """The places of the ones in a row of a long code."""
    if len(places := np.flatnonzero(row)) > 2 * MAX_WEIGHT:
        raise too_heavy(f"{name} has {len(places)} entries that are not 0")
    return places


def checked(name: str, matrix: Any, signed: bool = False) -> Ones:
    """A long code's matrix, dense or from SciPy. If it is `signed`, -1 stands for 1."""
    if isinstance(matrix, Ones):
        return matrix
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        rows, columns, values = entries.row, entries.col, entries.data
    else:
        matrix = _rows.as_array(name, matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        if (count := np.count_nonzero(matrix)) > 2 * MAX_WEIGHT * max(len(matrix), 1):
            raise too_heavy(f"the {len(matrix)} rows have {count} entries that are not 0")
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    return of_entries(name, matrix.shape, (rows, columns), abs(values) if signed else values)


def of_entries(name: str, shape: Any, places: Sequence[NDArray[Any]], values: NDArray[Any]) -> Ones:
    """From the rows and the columns of some entries over F_2, each at a place of its own."""
    (rows, columns), is_one = places, values == 1
    if (is_bad := (values != 0) & ~is_one).any():
        at = is_bad.argmax()
        raise ValueError(f"{name}[{rows[at]}, {columns[at]}] is {values[at]}; expected 0 or 1")
    return Ones((int(shape[0]), int(shape[1])), rows[is_one], columns[is_one])


def diagonal(first: Matrix, second: Matrix) -> Matrix:
    """The rows `(first | 0)`, and then the rows `(0 | second)`."""
    if not (isinstance(first, Ones) or isinstance(second, Ones)):
        return np.block([[first, 0 * first], [0 * second, second]])
    a, b = Ones.of(first), Ones.of(second)
    rows, columns = np.append(a.rows, len(a) + b.rows), np.append(a.columns, a.shape[1] + b.columns)
    return Ones((len(a) + len(b), a.shape[1] + b.shape[1]), rows, columns)


def with_columns(matrix: Matrix, order: NDArray[np.intp]) -> Matrix:
    """`matrix[:, order]`, where `order` has each column once."""
    if isinstance(matrix, Ones):
        return Ones(matrix.shape, matrix.rows, np.argsort(order, kind="stable")[matrix.columns])
    return np.take(matrix, order, axis=1)


def are_equal(a: Matrix, b: Matrix) -> bool:
    return a == b if isinstance(a, Ones) else isinstance(b, np.ndarray) and np.array_equal(a, b)


def dense(matrix: Matrix) -> Rows:
    return matrix.toarray() if isinstance(matrix, Ones) else matrix
