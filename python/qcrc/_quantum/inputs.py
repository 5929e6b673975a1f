"""Generators in the forms that programs hold them: lists, arrays, sparse matrices and tables."""

import contextlib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _checks, _rows
from . import columns, generators, notation, ones, symplectic
from .generators import Written
from .ones import Matrix, Ones

Signs = frozenset[int] | None


class Unstated(int):
    """A default that can be told from the same number given by the caller."""


#: The default of `p`: 2, unless the matrix has a field of its own.
QUBITS: int = Unstated(2)


def _is_from(package: str, value: object) -> bool:
    """Whether a value's class comes from a package, which need not be installed to ask."""
    return any(kind.__module__.partition(".")[0] == package for kind in type(value).__mro__)


def _is_matrix(value: object) -> bool:
    return hasattr(value, "shape") and hasattr(value, "toarray")


def prime_of(p: object, *values: object) -> int:
    """The field's size: that of any galois arrays among `values`, or else `p`."""
    if (hasattr(p, "__len__") and not isinstance(p, str)) or _is_matrix(p):
        raise TypeError("p must be a prime; for two check matrices, use StabilizerCode.css(hx, hz)")
    prime, is_stated = _checks.prime(p), not isinstance(p, Unstated)
    rows = (row for value in values if isinstance(value, list | tuple) for row in value)
    for kind in dict.fromkeys(type(v) for v in (*values, *rows) if _is_from("galois", v)):
        field: Any = kind
        if field.degree != 1:
            raise ValueError(f"the matrix is over {field.name}; the field's size must be a prime")
        if is_stated and field.order != prime:
            raise ValueError(f"the matrix is over {field.name}, which disagrees with p = {prime}")
        prime, is_stated = _checks.prime(field.order), True
    return prime


def _table(name: str, frame: Any) -> tuple[Any, Signs]:
    """The operators or the matrix of a DataFrame or a Series, and any signs beside them."""
    frame, found = frame.to_frame() if frame.ndim == 1 else frame, None
    names, rows = list(map(str, frame.columns)), [f"{name}[{i}]" for i in range(len(frame))]
    if rows and not columns.is_counting(names):
        # pandas tells equal names apart as X, X.1, X.2.
        title = " ".join(re.sub(r"\.[1-9][0-9]*$", "", name) for name in names)
        first = " ".join(map(str, frame.iloc[0]))
        is_row = notation.is_numbers(title) and isinstance(frame.columns[0], str)
        if is_row or (notation.is_operator(first) and notation.is_like(title, first)):
            raise ValueError(f"the header of {name} is itself an operator; use header=None")
        found = columns.chosen(names, lambda place: list(map(str, frame.iloc[:, place])), rows)
    values = (frame.iloc[:, found.order] if found else frame).to_numpy()
    if not any(map(notation.is_written, values[:1].flat)):
        return whole_numbers(name, values), found.negative if found else None
    if values.shape[1] > 1 and not all(columns.is_entry(str(v).strip()) for v in values.flat):
        raise ValueError(f"choose one of the columns {_checks.shown(names)}, or a matrix")
    return [" ".join(map(str, row)) for row in values], found.negative if found else None


def whole_numbers(name: str, value: Any) -> Any:
    """An array of floats or of objects as integers, if that loses nothing. Others pass through."""
    array = _rows.as_array(name, value)
    if array.dtype.kind == "O" and all(isinstance(v, int | float | np.number) for v in array.flat):
        array = np.array(array.tolist())
    if array.dtype.kind != "f" or array.ndim == 0:
        return array if array.ndim else value
    is_whole = (array == np.floor(array)) & (np.abs(array) < 2**15)
    if not is_whole.all():
        place = np.argwhere(~is_whole)[0]
        index = ", ".join(map(str, place))
        raise ValueError(f"{name}[{index}] is {array[tuple(place)]}; expected a small whole number")
    return array.astype(np.int16)


def matrix(name: str, value: Any, p: int, columns_per_qubit: int) -> Matrix:
    """A checked copy of a matrix: dense, sparse or a table, of integers or of whole floats."""
    shape: tuple[int, ...] = getattr(value, "shape", ())
    if len(shape) == 2:
        symplectic.check_size(shape[0], shape[1] // columns_per_qubit, p)
        if symplectic.is_long(shape[1] // columns_per_qubit) and not _is_from("pandas", value):
            return ones.checked(name, value)
    if _is_matrix(value):
        value = value.toarray()
    elif _is_from("pandas", value):
        value, negative = _table(name, value)
        if negative:
            raise ValueError(f"{name} has a column of signs, which only stabilizers can have")
    rows = _rows.matrix(name, whole_numbers(name, value), p)
    symplectic.check_size(len(rows), rows.shape[1] // columns_per_qubit, p)
    is_long = symplectic.is_long(rows.shape[1] // columns_per_qubit)
    return ones.checked(name, rows) if is_long else rows


def signed(own: Signs, column: Signs, fits: bool, p: int) -> Signs:
    """The rows with a minus, by their own signs and by a column that `fits` if it has one each."""
    if column and not (fits and p == 2):
        raise ValueError("signs need generators on qubits, with one sign for each generator")
    return own if column is None or p != 2 else column ^ (own or frozenset())


def two_lengths(name: str, words: list[str], per_qubit: int = 1) -> ValueError:
    """The error for words that may each be a generator, or may be the parts of one."""
    each, joined = (len(text.lstrip("+-")) // per_qubit for text in (words[0], "".join(words)))
    fix = f"give n = {joined} for one, or n = {each} for several"
    if notation.is_indexed(words[0]):
        fix = "put commas between generators, or no spaces inside one"
    return ValueError(f"{name} may be one generator or {len(words)}; {fix}")


def _stacked(values: Sequence[Any], names: Sequence[str], p: int, stated: int | None) -> Written:
    (values, n), signs, width = notation.with_length(values, stated), {}, 0
    rows: list[Any] = []
    for index, (name, value) in enumerate(zip(names, values, strict=True)):
        symplectic.check_size(len(values), n or 0, p)
        if notation.is_numbers(value):
            row = notation.numbers(name, value, p)
        elif notation.is_written(value):
            row, signs[index] = notation.written_pauli(name, value, n, p)
        else:
            row = _rows.row(name, whole_numbers(name, value), None, p)
        if signs.get(index, 1).imag:
            raise ValueError(f"{name} has an imaginary sign, so it is not a stabilizer")
        symplectic.check_size(len(values), len(row) // 2, p)
        if len(row) != (width := width if rows else len(row)):
            own, usual = (each / (2 if signs else 1) for each in (len(row), width))
            raise ValueError(f"{name} has length {own:g}, but {names[0]} has {usual:g}")
        rows.append(ones.of_row(name, row) if symplectic.is_long(width // 2) else row)
    negative = frozenset(index for index, sign in signs.items() if sign.real < 0) if signs else None
    if symplectic.is_long(width // 2):
        return Written(Ones.of_rows(rows, width), p, negative)
    return Written(np.array(rows or np.zeros((0, 0)), np.uint8), p, negative)


def operators(values: Sequence[Any], names: Sequence[str], p: int, n: int | None) -> Written:
    """Operators in any of their forms, as one matrix. `names` are for messages.

    Spaces may group the letters of one operator, as in `XXX XXX III`, or stand between several. The
    length `n` settles that, and otherwise only one of the two readings may be a code.
    """
    words = notation.runs(values) if p == 2 and all(isinstance(v, str) for v in values) else []
    if not words or notation.is_numbers(first := words[0][1]):
        return _stacked(values, names, p, n)
    readings = [(values, names), ([word for _, word in words], [names[i] for i, _ in words])]
    if n is not None and not notation.is_indexed(first):
        return _stacked(*readings[len(first.lstrip("+-")) == n], p, n)
    codes = []
    for reading in readings:
        with contextlib.suppress(ValueError):
            generators.checked(written := _stacked(*reading, p, n))
            # No one lists the identity as a generator, but III is a usual group.
            codes += [written] if all(map(len, Ones.of(written.rows).each_row())) else []
    if len(codes) == 2:
        index = next(i for i, value in enumerate(values) if len(notation.words(value)) > 1)
        raise two_lengths(names[index], notation.words(values[index]))
    return codes[0] if codes else _stacked(values, names, p, n)


def listed(name: str, value: Iterable[Any]) -> tuple[list[Any], list[str]]:
    """The items of a list or the values of a dict, and what messages call them."""
    items = value if isinstance(value, Mapping) else dict(enumerate(value))
    for key in map(str, items):
        if columns.OTHER_OPERATOR.search(key) or re.fullmatch("(?i)h_?[xz]", key):
            raise columns.not_a_stabilizer(name, key)
    return list(items.values()), [f"{name}[{key!r}]" for key in items]


def stabilizers(value: Any, p: object, n: int | None) -> Written:
    """The first argument of `StabilizerCode`, in any of its forms."""
    is_table = _is_from("pandas", value) and hasattr(value, "iloc")
    value, negative = _table("stabilizers", value) if is_table else (value, None)
    if _is_matrix(value) or (isinstance(value, np.ndarray) and value.dtype.kind not in "UO"):
        prime = prime_of(p, value)
        written = Written(matrix("stabilizers", value, prime, 2), prime)
    elif isinstance(value, Iterable) and not notation.is_written(value):
        values, names = listed("stabilizers", value)
        written = operators(values, names, prime_of(p, values), n)
    else:
        got = _checks.shown(value)
        raise TypeError(f"stabilizers must be a list of operators or a matrix; got {got}")
    return written._replace(negative=signed(written.negative, negative, True, written.p))


def css(hx: Any, hz: Any, p: object) -> Written:
    """The rows `(hx | 0)`, and then the rows `(0 | hz)`."""
    prime = prime_of(p, hx, hz)
    # A code with checks of one kind only may give the other as [].
    given = {"hx": hx, "hz": hz}.items()
    found = {key: matrix(key, h, prime, 1) for key, h in given if type(h) not in (list, tuple) or h}
    widths = [h.shape[1] for h in found.values()]
    if len(set(widths)) != 1:
        raise ValueError(f"hx and hz must each have a column for each qubit; got {widths} columns")
    x, z = (found.get(key, np.zeros((0, widths[0]), np.uint8)) for key, _ in given)
    labels = [f"{name}[{i}]" for name, h in found.items() for i in range(len(h))]
    return Written(ones.diagonal(x, z), prime, labels=labels)
