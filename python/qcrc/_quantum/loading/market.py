"""Matrix Market files, with the conventions of QDistRnd for quantum codes."""

import inspect
import io
import re
from typing import Any

import numpy as np

from ... import _checks
from .. import notation
from .contents import Contents, check_shape, other_field, residues

BANNER = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)\n", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"^%+\s*Field:\s*(\S*)", re.IGNORECASE | re.MULTILINE)
#: QDistRnd may write each entry as the exponent of a primitive element, with -1 for zero.
_POWERS = re.compile(r"\bFormat:\s*PowerInt", re.IGNORECASE)
#: Floats hold every whole number below this.
_EXACT = 2.0**53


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


def _reduced(values: Any, p: int) -> Any:
    """Whole numbers modulo p, with their signs. Any other value is left to be refused."""
    if np.iscomplexobj(values):
        return _reduced(values.real, p) + 1j * _reduced(values.imag, p)
    with np.errstate(invalid="ignore"):
        is_whole = (values == np.floor(values)) & (np.abs(values) < _EXACT)
        return np.where(is_whole, np.fmod(values, p), values)


def _doubts(text: str, banner: re.Match[str], p: int) -> tuple[str, ...]:
    above = text[: banner.start()].split("\n")
    doubts = [
        f"line {number} stands above the Matrix Market banner, and is left out"
        for number, line in enumerate(above, 1)
        if notation.is_numbers(line) or notation.is_spelled(line)
    ]
    if not _FIELD.search(text) and (field := other_field(text, p)):
        doubts.append(f"a comment {field}")
    return tuple(doubts[:1])


def read(text: str, p: int | None) -> Contents:
    """The matrix of a text in which `BANNER` is found."""
    banner = BANNER.search(text)
    assert banner is not None
    scipy_io, prime = _checks.extra("scipy.io", "scipy"), _prime(text, p)
    if _POWERS.search(text):
        raise ValueError(
            "its entries are exponents (Format: PowerInt), which are not read; "
            "write it with Format: AdditiveInt"
        )
    # Later versions of SciPy warn unless they are told which of their two sparse types to return.
    options = (
        {"spmatrix": False} if "spmatrix" in inspect.signature(scipy_io.mmread).parameters else {}
    )
    data = _plain(banner[1], text[banner.end() :])
    try:
        rows, columns, entries, form, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        check_shape((rows, columns * (2 if field == "complex" else 1)), prime)
        if rows == 0 or columns == 0 or (symmetry != "general" and rows != columns):
            raise ValueError(
                f"a {symmetry} matrix of shape {rows} x {columns} cannot be a check matrix"
            )
        if entries > len(data):
            raise ValueError(f"the header promises {entries} entries, and the file is too short")
        matrix = scipy_io.mmread(io.BytesIO(data), **options)
    except (OverflowError, RuntimeError) as error:
        raise ValueError(f"this is not a valid Matrix Market file: {error}") from None
    # A file that names its field may hold any whole numbers, as QDistRnd's do.
    if _FIELD.search(text) and form == "coordinate":
        matrix.data = _reduced(matrix.data, prime)
    elif _FIELD.search(text):
        matrix = _reduced(matrix, prime)
    dense = matrix.toarray() if form == "coordinate" else matrix
    doubts = _doubts(text, banner, prime)
    if field == "complex":
        rows = residues(np.hstack([dense.real, dense.imag]), prime)
        return Contents(rows, prime, "paulis", doubts=doubts)
    return Contents(residues(dense, prime), prime, "either", doubts=doubts)
