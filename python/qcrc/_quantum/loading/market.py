"""Matrix Market files, with the conventions of QDistRnd for quantum codes."""

import io
import re

import numpy as np

from ... import _checks
from .contents import Contents, check_shape, residues

BANNER = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)\n", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"^%+\s*Field:\s*(\S*)", re.IGNORECASE | re.MULTILINE)


def _prime(text: str, p: int | None) -> int:
    if not (field := _FIELD.search(text)):
        return p or 2
    size = re.fullmatch(r"GF\(([0-9]{1,9})\)", field[1], re.IGNORECASE)
    try:
        prime = _checks.prime(int(size[1]) if size else 0)
    except ValueError:
        raise ValueError(
            f"the field is {field[1]}; its size must be a prime of at most {_checks.MAX_PRIME}"
        ) from None
    if p not in (None, prime):
        raise ValueError(f"the field is {field[1]}, which disagrees with p = {p}")
    return prime


def _plain(banner: str, body: str) -> bytes:
    """The file as SciPy needs it.

    Its reader cuts a number short at a symbol that it does not expect, and passes over the rest of
    a line, so both are checked here.
    """
    # Read as an integer, 0.5 would be 0.
    kinds = banner.lower().replace("integer", "real").replace("unsigned-", "")
    words = re.sub('[,;"]', " ", kinds).split()
    lines = [
        re.sub('[,;"]', " ", line).split()
        for line in body.split("\n")
        if not line.lstrip('" \t').startswith(("%", "#"))
    ]
    lines = [line for line in lines if line]
    width = 2 * ("coordinate" in words) + 1 + ("complex" in words) - ("pattern" in words)
    for index, line in enumerate(lines):
        try:
            if index and len(line) != width:
                raise ValueError
            # The sizes, and an entry's row and column, are integers.
            whole = len(line) if index == 0 else 2 * ("coordinate" in words)
            line[:] = [str(int(w) if i < whole else float(w)) for i, w in enumerate(line)]
        except ValueError:
            wanted = f"{width} numbers" if index else "the size of the matrix"
            raise ValueError(f"expected {wanted}; got {_checks.shown(' '.join(line))}") from None
    return "\n".join(map(" ".join, [["%%MatrixMarket", *words], *lines, []])).encode()


def read(text: str, p: int | None) -> Contents:
    """The matrix of a text in which `BANNER` is found."""
    banner = BANNER.search(text)
    assert banner is not None
    scipy_io, prime = _checks.extra("scipy.io", "scipy"), _prime(text, p)
    data = _plain(banner[1], text[banner.end() :])
    try:
        rows, columns, entries, form, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        check_shape((rows, columns * (2 if field == "complex" else 1)), prime)
        if rows == 0 or columns == 0 or (symmetry != "general" and rows != columns):
            raise ValueError(f"a {symmetry} matrix of shape {rows} x {columns} is no check matrix")
        if entries > len(data):
            raise ValueError(f"the header promises {entries} entries, and the file is too short")
        matrix = scipy_io.mmread(io.BytesIO(data))
    except (OverflowError, RuntimeError) as error:
        raise ValueError(f"this is not a valid Matrix Market file: {error}") from None
    dense = matrix.toarray() if form == "coordinate" else matrix
    if field == "complex":
        return Contents(residues(np.hstack([dense.real, dense.imag]), prime), prime, "paulis")
    return Contents(residues(dense, prime), prime, "either")
