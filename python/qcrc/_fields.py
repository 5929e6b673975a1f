"""Linear algebra over F_p: in Rust for p = 2, and by FLINT for odd primes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _rows
from ._maps import NumpyRowMap
from ._rows import Rows


def _flint_matrix(matrix: NDArray[Any], p: int) -> Any:
    import flint

    return flint.nmod_mat(*matrix.shape, matrix.ravel().tolist(), p)


def rank(matrix: NDArray[Any], p: int) -> int:
    return int(_flint_matrix(matrix, p).rank())


def row_reduce(matrix: Rows, p: int) -> tuple[Rows, list[int]]:
    """The reduced echelon form, zero rows included, and its pivot columns."""
    if p == 2:
        words, pivots = _core.row_reduce(_rows.pack(matrix).tobytes(), matrix.shape[1])
        return _rows.unpack_words(words, matrix.shape[1]), pivots
    echelon, count = _flint_matrix(matrix, p).rref()
    reduced = np.fromiter(map(int, echelon.entries()), np.uint8).reshape(matrix.shape)
    return reduced, (reduced[:count] != 0).argmax(axis=1).tolist()


def negated(matrix: Rows, p: int) -> Rows:
    return matrix if p == 2 else ((p - matrix) % p).astype(np.uint8)


def product(a: NDArray[Any], b: NDArray[Any], p: int) -> Rows:
    """`a @ b mod p`. The sums stay below 2^24 for p = 2 and 2^53 beyond, so floats are exact."""
    real = np.float32 if p == 2 else np.float64
    sums = a.astype(real) @ b.astype(real)
    result: Rows = (sums.astype(np.int32) & 1 if p == 2 else sums % p).astype(np.uint8)
    return result


def linear_map(matrix: Rows, p: int) -> NumpyRowMap:
    """The map from each row `v` to `matrix @ v`."""
    height, width = matrix.shape
    return NumpyRowMap(width, height, lambda rows: (product(rows, matrix.T, p), True))


def null_space(matrix: Rows, p: int) -> Rows:
    """Rows that span the solutions of `matrix @ v = 0`, one for each free column."""
    reduced, pivots = row_reduce(matrix, p)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = negated(reduced[: len(pivots), free].T, p)
    return basis
