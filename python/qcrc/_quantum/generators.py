"""A code's generators as they were given: checked, and split into a basis and the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core, _fields, _rows
from .._rows import Rows
from . import ones, symplectic
from .ones import Matrix, Ones
from .redundancy import DenseRedundancy, Redundancy, SparseRedundancy


class Written(NamedTuple):
    """Pauli rows over F_p, not yet known to be a code."""

    rows: Matrix
    p: int
    #: The rows with a minus sign, or None for a matrix, which has no signs.
    negative: frozenset[int] | None = None
    #: What messages call each row; by default "row 0", "row 1" and so on.
    noun: str = "row"
    labels: Sequence[object] | None = None

    def named(self, indices: Sequence[int]) -> str:
        """For a message: "row 3", or "rows 0, 1 and 4"."""
        *others, last = (str(self.labels[i] if self.labels else i) for i in indices)
        if len(others) > 8:
            others[7:] = ["…"]
        return f"{self.noun}s {', '.join(others)} and {last}" if others else f"{self.noun} {last}"


class Generators(NamedTuple):
    """Generators that make a code."""

    independent: Rows
    p: int
    #: Among all the rows, those with a minus sign.
    negative: frozenset[int]
    #: None if every row is independent.
    redundancy: DenseRedundancy | None

    @property
    def rows(self) -> Rows:
        """All the generators."""
        return self.redundancy.rows if self.redundancy else self.independent

    @property
    def n(self) -> int:
        return int(self.independent.shape[1]) // 2

    @property
    def k(self) -> int:
        return self.n - len(self.independent)


class SparseGenerators(NamedTuple):
    """The same for light generators on qubits, which are held as lists."""

    rows: Ones
    code: _core.Sparse
    negative: frozenset[int]
    redundancy: SparseRedundancy | None

    @property
    def n(self) -> int:
        return self.rows.shape[1] // 2

    @property
    def k(self) -> int:
        return self.n - len(self.code.basis())


def _signs(written: Written, redundancy: Redundancy) -> frozenset[int]:
    """The rows with a minus sign. Those of a matrix get the signs that agree with each other."""
    given = np.zeros(len(written.rows), np.bool_)
    given[list(written.negative or ())] = True
    implied = redundancy.implied_signs(given)
    if written.negative is not None and (implied != given).any():
        row = int((implied != given).argmax())
        factors = redundancy.factors(row)
        product = f"the product of {written.named(factors)}" if factors else "the identity"
        raise ValueError(
            f"the signs contradict each other: {written.named([row])} is minus {product}, "
            "so no state is stabilized; change its sign, or leave it out"
        )
    return frozenset(np.flatnonzero(implied).tolist())


def first_clash(rows: Matrix, p: int) -> tuple[int, int] | None:
    """Two rows that do not commute, if there are any."""
    if isinstance(rows, Ones):
        return _core.first_clash(rows.lists(), rows.shape[1] // 2)
    basis = _fields.row_reduce(rows.T, p)[1]
    return _clash_in_basis(rows, basis, p)


def rank(rows: Matrix) -> int:
    """The number of independent rows on qubits, which commute."""
    if isinstance(rows, Ones):
        return len(_core.Sparse(rows.lists(), rows.shape[1] // 2).basis())
    return len(_fields.row_reduce(rows, 2)[1])


def _clash_in_basis(rows: Rows, basis: list[int], p: int) -> tuple[int, int] | None:
    # No more than n independent operators commute.
    some = rows[basis[: rows.shape[1] // 2 + 1]]
    clashes = np.argwhere(_fields.product(symplectic.pairing(some, p), some.T, p))
    return (basis[clashes[0, 0]], basis[clashes[0, 1]]) if len(clashes) else None


def _check_basis(written: Written, count: int) -> None:
    """Checks that so many independent rows make a code."""
    if count == 0:
        raise ValueError("every stabilizer is the identity; a code needs one that is not")
    if count == written.rows.shape[1] // 2:
        raise ValueError(
            f"{count} independent stabilizers on {count} qubits leave k = 0; a code needs k >= 1"
        )


def _clashing(written: Written, clash: tuple[int, int]) -> ValueError:
    verb = "anticommute" if written.p == 2 else "do not commute"
    return ValueError(f"the stabilizers in {written.named(clash)} {verb}")


def dense(written: Written) -> Generators:
    """As `checked`, for rows whose size is known to suit dense matrices."""
    rows, p = ones.dense(written.rows), written.p
    reduced, basis = _fields.row_reduce(rows.T, p)
    if clash := _clash_in_basis(rows, basis, p):
        raise _clashing(written, clash)
    negative, redundancy = written.negative or frozenset(), None
    if 0 < len(basis) < len(rows):
        combination = np.ascontiguousarray(reduced[: len(basis)].T)
        redundancy = DenseRedundancy(_rows.frozen(rows), np.array(basis), p, combination)
        negative = _signs(written, redundancy) if p == 2 else negative
    _check_basis(written, len(basis))
    return Generators(rows[basis], p, negative, redundancy)


def sparse(written: Written) -> SparseGenerators:
    """As `checked`, for light rows on qubits."""
    rows = Ones.of(written.rows)
    n = rows.shape[1] // 2
    weights = np.bincount(np.unique(rows.rows * n + rows.columns % n) // n, minlength=1)
    if weights.max() > ones.MAX_WEIGHT:
        heaviest = written.named([int(weights.argmax())])
        raise ones.too_heavy(f"{heaviest} acts on {weights.max()} of {n} qubits")
    if clash := first_clash(rows, 2):
        raise _clashing(written, clash)
    code = _core.Sparse(rows.lists(), n)
    basis, negative, redundancy = code.basis(), written.negative or frozenset(), None
    if 0 < len(basis) < len(rows):
        redundancy = SparseRedundancy(rows, np.array(basis), code)
        negative = _signs(written, redundancy)
    _check_basis(written, len(basis))
    return SparseGenerators(rows, code, negative, redundancy)


def checked(written: Written, length: int | None = None) -> Generators | SparseGenerators:
    """Checks that the rows commute, agree in their signs, leave k >= 1 and fit any `length`."""
    rows = written.rows
    if rows.size == 0 or rows.shape[1] % 2:
        raise ValueError(
            f"stabilizers must have one or more rows of 2n columns; got shape {rows.shape}"
        )
    n = rows.shape[1] // 2
    if length not in (None, n):
        raise ValueError(f"the stabilizers are written out on {n} qubits, and n is {length}")
    symplectic.check_size(len(rows), n, written.p)
    return sparse(written) if symplectic.is_long(n) else dense(written)
