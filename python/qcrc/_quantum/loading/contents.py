"""What a reader is told, and what it finds in a file."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import inputs, notation, ones, symplectic
from ..ones import Matrix

FORMATS = (
    "The formats read are text, with one Pauli string or one row of numbers on each line; "
    "JSON; alist; Matrix Market; NumPy's .npy; and .npz, either SciPy's or with arrays hx and hz"
)
#: The most bytes in a file, or in an array that one unpacks to.
MAX_BYTES = 1 << 29


class Options(NamedTuple):
    """What the caller has stated. `is_pair` says that the file is one of `hx` and `hz`."""

    p: int | None
    n: int | None
    layout: str | None
    is_pair: bool


class Line(NamedTuple):
    number: int
    text: str


class Claim(NamedTuple):
    """Parameters that a file gives, which are its own code's if `is_own` or if `n` is right."""

    place: str
    n: int | None
    k: int | None
    is_own: bool = True


class Contents(NamedTuple):
    """One matrix over F_p."""

    rows: Matrix
    p: int
    #: How the file shows its X and Z columns to stand, if it does. The rows are then `(A | B)`.
    layout: str | None = None
    #: Whether letters or a header say which entries are X, so that no remark can change that.
    is_named: bool = False
    #: As in `Written`.
    negative: frozenset[int] | None = None
    #: The line of each row, in a text file.
    lines: list[int] | None = None
    claims: Sequence[Claim] = ()
    #: Whether programs disagree on which of its sides are the rows.
    may_be_transposed: bool = False


def check_shape(shape: tuple[int, ...], p: int) -> bool:
    """Refuses a matrix that is too large for a code, before any memory is taken for it.

    Returns whether it is too wide to be held as an array.
    """
    if len(shape) != 2:
        raise ValueError(f"expected a matrix; got an array of shape {shape}")
    symplectic.check_size(shape[0], shape[1] // 2, p)
    return symplectic.is_long(shape[1] // 2)


def residues(values: Any, p: int) -> Matrix:
    """A file's numbers as elements of F_p, where -1 stands for `p - 1`."""
    if hasattr(values, "shape") and check_shape(values.shape, p):
        return ones.checked("entry ", values, signed=True)
    numbers = np.asarray(inputs.whole_numbers("entry ", values))
    check_shape(numbers.shape, p)
    if numbers.dtype.kind not in "biu":
        raise ValueError(f"expected whole numbers; got dtype {numbers.dtype}")
    if numbers.size and not -p < int(numbers.min()) <= int(numbers.max()) < p:
        row, column = np.argwhere(np.abs(numbers.astype(np.float64)) >= p)[0]
        cause = f"entry [{row}, {column}] is {numbers[row, column]}, which is not in F_{p}"
        raise ValueError(f"{cause}; for a larger field, give p")
    return (numbers.astype(np.int16) % p).astype(np.uint8)


def of_texts(values: Sequence[Any], names: Sequence[str], p: int, n: int | None) -> Contents:
    """Operators, or rows of numbers, each of which may be text."""
    try:
        rows, _, negative, *_ = inputs.operators(values, names, p, n)
    except (TypeError, OverflowError) as error:
        raise ValueError(str(error)) from None
    has_letters = any(isinstance(v, str) and not notation.is_numbers(v) for v in values)
    has_bars = any(isinstance(value, str) and "|" in value for value in values)
    return Contents(rows, p, "halves" if has_letters or has_bars else None, has_letters, negative)
