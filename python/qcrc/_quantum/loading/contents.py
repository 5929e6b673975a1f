"""What a reader finds in a file."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ..._rows import Rows
from .. import inputs, symplectic

FORMATS = (
    "The formats read are text, with one Pauli string or one row of numbers on each line; "
    "Matrix Market; NumPy's .npy; and .npz, either SciPy's or with arrays hx and hz"
)
#: The most bytes in a file, or in an array that one unpacks to.
MAX_BYTES = 1 << 29


class Contents(NamedTuple):
    """One matrix over F_p."""

    rows: Rows
    p: int
    #: `"paulis"` if the file says that the rows are `(A | B)`, `"plain"` if it says nothing, and
    #: `"either"` if files of its format often have X and Z columns alternating.
    columns: Literal["paulis", "plain", "either"] = "plain"
    #: As in `Written`.
    negative: frozenset[int] | None = None
    #: The line of each row, in a text file.
    lines: list[int] | None = None


def check_shape(shape: tuple[int, ...], p: int) -> None:
    """Refuses a matrix that is too large for a code, before any memory is taken for it."""
    if len(shape) != 2:
        raise ValueError(f"expected a matrix; got an array of shape {shape}")
    symplectic.check_size(shape[0], shape[1] // 2, p)


def residues(values: Any, p: int) -> Rows:
    """A file's numbers as elements of F_p, where -1 stands for `p - 1`."""
    numbers = np.asarray(inputs.whole_numbers("entry ", values))
    if numbers.dtype.kind not in "biu":
        raise ValueError(f"expected whole numbers; got dtype {numbers.dtype}")
    if numbers.size and not -p < int(numbers.min()) <= int(numbers.max()) < p:
        wide = numbers.astype(np.float64)
        row, column = np.argwhere(np.abs(wide) >= p)[0]
        raise ValueError(
            f"entry [{row}, {column}] is {numbers[row, column]}, which is not in F_{p}; "
            "for a larger field, give p"
        )
    return (numbers.astype(np.int16) % p).astype(np.uint8)
