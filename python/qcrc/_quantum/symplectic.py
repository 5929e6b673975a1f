"""Check matrices `(A | B)` over F_p: the limits on their size, and their logical operators."""

from typing import NamedTuple

import numpy as np

from .. import _checks, _core, _fields
from .._rows import Rows

MAX_QUDITS = 256
#: Dependent generators included.
MAX_GENERATORS = _core.MAX_SPARSE_QUBITS


def check_length(n: int, p: int, name: str = "n") -> None:
    limit = _core.MAX_DENSE_QUBITS if p == 2 else MAX_QUDITS
    if n > limit:
        scope = "work on a code's dense matrices" if p == 2 else "a code over an odd prime"
        raise ValueError(f"{name} is {n}, and the limit for {scope} is {limit}")


def is_long(n: int) -> bool:
    """Whether a code is too long for dense matrices, so that its generators must be light."""
    return n > _core.MAX_DENSE_QUBITS


def check_size(generators: int, n: int, p: int) -> None:
    if p != 2:
        check_length(n, p)
    elif n > _core.MAX_SPARSE_QUBITS:
        raise ValueError(
            f"n is {n}, and the limit for work on a code's dense matrices is "
            f"{_core.MAX_DENSE_QUBITS}. With light generators it is {_core.MAX_SPARSE_QUBITS}"
        )
    if generators > MAX_GENERATORS:
        raise ValueError(f"there are {generators} generators, and the limit is {MAX_GENERATORS}")


def interleaved(what: str, rows: Rows, depth: int) -> Rows:
    """The operators of `depth` interleaved copies of a code. `what` names them in a refusal."""
    _checks.matrix_size(what, len(rows) * depth, rows.shape[1] * depth)
    return np.kron(rows, np.eye(depth, dtype=np.uint8)).astype(np.uint8, copy=False)


def pairing(operators: Rows, p: int) -> Rows:
    """`(-B | A)`: its product with a Pauli row `(x | z)` is `A z - B x`."""
    a, b = np.hsplit(operators, 2)
    return np.hstack([_fields.negated(b, p), a])


class StandardForm(NamedTuple):
    #: `k` of X, and then `k` of Z.
    logicals: Rows
    #: For each generator, an operator that fails to commute with it alone.
    pure_errors: Rows


def standard_form(matrix: Rows, p: int) -> StandardForm:
    """The logical operators and pure errors of independent generators.

    The syndrome equations are solved for one coordinate on each of `n - k` qubits. The other `k`
    qubits are free, and an X or a Z on one of them extends to exactly one logical operator. The
    solved coordinates commute with each other, so the results pair up as X and Z should.
    """
    r, n = len(matrix), matrix.shape[1] // 2
    z_solved = np.array(_fields.row_reduce(matrix[:, :n], p)[1], np.intp)
    others = np.setdiff1d(np.arange(n), z_solved)
    order = np.concatenate([n + z_solved, others, z_solved, n + others])
    system = np.hstack([pairing(matrix, p)[:, order], np.eye(r, dtype=np.uint8)])
    reduced, pivots = _fields.row_reduce(system, p)
    solved = order[pivots]

    qubits = np.setdiff1d(np.arange(n), solved % n)
    free = np.concatenate([qubits, n + qubits])
    logicals, pure_errors = np.zeros((len(free), 2 * n), np.uint8), np.zeros_like(matrix)
    logicals[np.arange(len(free)), free] = 1
    # The default sort uses AVX2 gathers, and returns a wrong order in containers under QEMU 7.2.
    columns = np.argsort(order, kind="stable")
    logicals[:, solved] = _fields.negated(reduced[:, columns[free]].T, p)
    pure_errors[:, solved] = reduced[:, 2 * n :].T
    return StandardForm(logicals, pure_errors)
