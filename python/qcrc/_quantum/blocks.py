"""Finds the interleaved blocks of a code that was given by its generators.

Rows *repeat* at the depth `d` if they are the Kronecker product of some rows with `np.eye(d)`:

    ZIZIII, IZIZII, IIZIZI, IIIZIZ    repeat at the depth 2, and are made from ZZI and IZZ

Shuffling or multiplying the generators hides this. But the reduced echelon form does not depend on
how a code is written, and it repeats just when the code is interleaved.
"""

import copy
import math
from collections.abc import Iterator

import numpy as np

from .. import _fields, _rows
from .._rows import Rows
from . import generators, ones, symplectic
from .generators import Generators, SparseGenerators, Written
from .ones import Matrix, Ones
from .redundancy import DenseRedundancy


def _block(rows: Matrix, depth: int, block: int) -> Matrix:
    """`rows[block::depth, block::depth]`."""
    if not isinstance(rows, Ones):
        return rows[block::depth, block::depth]
    is_own = (rows.rows % depth == block) & (rows.columns % depth == block)
    shape = len(rows) // depth, rows.shape[1] // depth
    return Ones(shape, rows.rows[is_own] // depth, rows.columns[is_own] // depth)


def _entries(rows: Matrix) -> int:
    return len(rows.rows) if isinstance(rows, Ones) else int(np.count_nonzero(rows))


def _depths(rows: Matrix) -> Iterator[int]:
    """The depths above 1 at which the rows repeat, the greatest first."""
    most, entries = math.gcd(len(rows), rows.shape[1] // 2), _entries(rows)

    def repeats(depth: int) -> bool:
        first = _block(rows, depth, 0)
        others = (_block(rows, depth, block) for block in range(1, depth))
        return depth * _entries(first) == entries and all(ones.are_equal(first, o) for o in others)

    return (depth for depth in range(most, 1, -1) if most % depth == 0 and repeats(depth))


def as_written(
    code: Generators | SparseGenerators,
) -> tuple[Generators | SparseGenerators, int] | None:
    """The generators from which `interleave` makes just these, signs included, and the depth."""
    rows, signs = code.rows, np.zeros(len(code.rows), np.bool_)
    signs[list(code.negative)] = True
    for depth in _depths(rows):
        if np.array_equal(signs, np.repeat(signs[::depth], depth)):
            negative = frozenset(np.flatnonzero(signs[::depth]).tolist())
            block, p = _block(rows, depth, 0), code.p if isinstance(code, Generators) else 2
            return generators.checked(Written(copy.copy(block), p, negative)), depth
    return None


def _in_terms_of(basis: Rows, rows: Rows, p: int) -> Rows:
    """The matrix whose product with `basis` is `rows`."""
    reduced = _fields.row_reduce(np.vstack([basis, rows]).T, p)[0]
    return np.ascontiguousarray(reduced[: len(basis), len(basis) :].T)


def rewritten(code: Generators) -> tuple[Generators, int, DenseRedundancy] | None:
    """The block and the depth of an interleaved code, however its generators were written.

    The last result leads from the generators of all the blocks to those that were given.
    """
    rows, p = code.independent, code.p
    may_repeat = math.gcd(len(rows), rows.shape[1] // 2) > 1
    if not (may_repeat and (depth := next(_depths(_fields.row_reduce(rows, p)[0]), 0))):
        return None
    # The part of a stabilizer in one block is a stabilizer too, and is no heavier.
    parts = generators.dense(Written(rows[:, ::depth].copy(), p)).independent
    whole = symplectic.interleaved("the check matrix", parts, depth)
    basis = code.redundancy.basis if code.redundancy else np.arange(len(rows))
    combination, mixing = _in_terms_of(whole, code.rows, p), _in_terms_of(rows, whole, p)
    redundancy = DenseRedundancy(_rows.frozen(code.rows), basis, p, combination, mixing)
    return Generators(parts, p, frozenset(), None), depth, redundancy
