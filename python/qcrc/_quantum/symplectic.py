"""Check matrices `(A | B)` over F_p: their validity, and their logical operators."""

from collections.abc import Sequence

import numpy as np

from .. import _fields
from .._rows import Rows


def pairing(operators: Rows, p: int) -> Rows:
    """`(-B | A)`: its product with a Pauli row `(x | z)` is `A z - B x`."""
    a, b = np.hsplit(operators, 2)
    return np.hstack([_fields.negated(b, p), a])


def check_independent(matrix: Rows, p: int, noun: str, labels: Sequence[object]) -> None:
    relations = _fields.null_space(matrix.T, p)
    if len(relations):
        *others, last = (str(labels[row]) for row in np.flatnonzero(relations[0]).tolist())
        cause = f"is a combination of {noun}s {', '.join(others)}" if others else "is trivial"
        raise ValueError(f"the {noun}s are dependent: {noun} {last} {cause}; leave it out")


def check_generators(matrix: Rows, p: int, noun: str, labels: Sequence[object]) -> None:
    """Checks that the rows commute and are independent. An error names rows by their labels."""
    clashes = np.argwhere(_fields.product(pairing(matrix, p), matrix.T, p))
    if len(clashes):
        first, second = (labels[row] for row in clashes[0])
        verb = "anticommute" if p == 2 else "do not commute"
        raise ValueError(f"the stabilizers in {noun}s {first} and {second} {verb}")
    check_independent(matrix, p, noun, labels)


def standard_form(matrix: Rows, p: int) -> tuple[Rows, Rows]:
    """The logical operators (`k` of X, then `k` of Z), and for each generator its pure error.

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
    logicals[:, solved] = _fields.negated(reduced[:, np.argsort(order)[free]].T, p)
    pure_errors[:, solved] = reduced[:, 2 * n :].T
    return logicals, pure_errors
