"""Codes from files. A file's format is told by what it holds, not by its name."""

import contextlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ... import _checks, _text
from .. import generators, inputs, ones
from ..generators import Generators, SparseGenerators, Written
from . import arrays, market, objects, text
from .contents import FORMATS, MAX_BYTES, Contents, Options


class File:
    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.data = name, data
        #: None for one of NumPy's files.
        self.text = None if data.startswith(arrays.MARKS) else "".join(_text.decoded(iter([data])))

    @classmethod
    def read(cls, name: str, stream: BinaryIO) -> "File":
        data = bytearray()
        while block := stream.read(1 << 20):
            data += block
            if len(data) > MAX_BYTES:
                raise ValueError(f"{name}: the limit for a code's file is {MAX_BYTES} bytes")
        return cls(name, bytes(data))


@contextlib.contextmanager
def naming(*files: File) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{' and '.join(file.name for file in files)}: {error}") from None


def _matrices(file: File, options: Options) -> list[Contents]:
    """The file's one matrix, or its `hx` and `hz`."""
    with naming(file):
        if (whole := file.text) is None:
            return arrays.read(file.data, options)
        if "\0" in whole:
            raise ValueError(f"this is binary data of an unknown format. {FORMATS}")
        if objects.START.match(whole):
            return objects.read(objects.parsed(whole), options)
        banner = market.BANNER.search(whole)
        return [market.read(whole, banner, options) if banner else text.read(whole, options)]


def _in_halves(contents: Contents, layout: str | None) -> Written:
    """The matrix as `(A | B)`."""
    rows, p = contents.rows, contents.p
    lines = contents.lines if contents.lines and len(set(contents.lines)) == len(rows) else None
    halves = Written(rows, p, contents.negative, "line" if lines else "row", lines)
    if contents.layout and layout not in (None, contents.layout):
        cause = f"the file does not name the columns as layout={layout!r} has them"
        raise ValueError(f"{cause}, so layout does not apply")
    if contents.layout or layout == "halves" or rows.size == 0:
        return halves
    if rows.shape[1] % 2:
        raise ValueError(f"{rows.shape[1]} columns are not 2n; for hx or hz, give both files")
    order = np.arange(rows.shape[1]).reshape(-1, 2).T.ravel()
    alternating = halves._replace(rows=ones.with_columns(rows, order))
    if layout == "alternating":
        return alternating
    commuting = [w for w in (halves, alternating) if generators.first_clash(w.rows, p) is None]
    if len(commuting) == 2 and not ones.are_equal(halves.rows, alternating.rows):
        cause = "the rows commute both as (X | Z) and with X and Z columns alternating"
        raise ValueError(f"{cause}; give layout, as 'halves' or 'alternating'")
    return commuting[0] if commuting else halves


def _css(x: Contents, z: Contents, layout: str | None) -> Written:
    if layout is not None:
        raise ValueError("layout is for one matrix of 2n columns, and not for hx and hz")
    if any(each.layout or each.negative for each in (x, z)):
        raise ValueError("hx and hz must be plain matrices, with a column for each qubit alone")
    if x.p != z.p:
        raise ValueError(f"hx is over F_{x.p} and hz over F_{z.p}; give p if they share a field")
    # JSON gives the checks of a kind that the code lacks as [].
    hx, hz = (() if each.rows.shape == (0, 0) else each.rows for each in (x, z))
    return inputs.css(hx, hz, x.p)


def _code_of(matrices: list[Contents], options: Options) -> Generators | SparseGenerators:
    (first, *others), layout = matrices, options.layout
    if len(others) > 1:
        raise ValueError("one of these holds both hx and hz; give it alone")
    written = _css(first, others[0], layout) if others else _in_halves(first, layout)
    code = generators.checked(written, options.n)
    n, k = code.n, code.k
    for place, said_n, said_k, is_own in (claim for each in matrices for claim in each.claims):
        if (is_own or said_n == n) and (said_n not in (None, n) or said_k not in (None, k)):
            said = f"n = {said_n or n}, k = {k if said_k is None else said_k}"
            raise ValueError(f"{place} says {said}, but the generators make an [[{n},{k}]] code")
    return code


def load(
    files: list[File], p: object, layout: object, n: object = None
) -> Generators | SparseGenerators:
    """The code of one file, or of the two that hold `hx` and `hz`."""
    if layout is not None and not (isinstance(layout, str) and layout in ("halves", "alternating")):
        raise ValueError(f"layout must be 'halves' or 'alternating'; got {_checks.shown(layout)}")
    prime = None if p is None else _checks.prime(p)
    length = None if n is None else _checks.integer("n", n, 1)
    options = Options(prime, length, layout, len(files) > 1)
    matrices = [matrix for file in files for matrix in _matrices(file, options)]
    with naming(*files):
        try:
            return _code_of(matrices, options)
        except ValueError:
            if all(matrix.may_be_transposed for matrix in matrices):
                with contextlib.suppress(ValueError):
                    return _code_of([each._replace(rows=each.rows.T) for each in matrices], options)
            raise
