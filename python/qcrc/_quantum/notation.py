"""Pauli operators and syndromes as text."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _rows
from .._lazy import lazy
from .._rows import Rows

_DASHES = str.maketrans("−–‐‑", "----")
_SEPARATORS = re.compile(r"""[\s,;()\[\]"'⊗]+""")
INVALID = 255


@dataclass(frozen=True)
class Alphabet:
    """Symbols for the values 0, 1, 2, … Each string in `spellings` lists one symbol for each."""

    spellings: tuple[str, ...]
    expected: str

    @lazy
    def _table(self) -> Rows:
        table = np.full(256, INVALID, np.uint8)
        for spelling in self.spellings:
            table[list(spelling.encode())] = range(len(spelling))
        return table

    def values(self, text: str) -> Rows:
        """One value for each character, `INVALID` where it is not a symbol."""
        return self._table[np.frombuffer(text.encode("ascii", "replace"), np.uint8)]

    def read(self, name: str, text: str, length: int | None) -> Rows:
        values = self.values(text)
        if (values == INVALID).any():
            symbol = text[int((values == INVALID).argmax())]
            raise ValueError(
                f"{name} {_checks.shown(text)} has {symbol!r}; expected {self.expected}"
            )
        if length is not None and len(values) != length:
            raise ValueError(
                f"{name} {_checks.shown(text)} has {len(values)} symbols; expected {length}"
            )
        return values

    def symbols(self, values: Rows) -> Rows:
        """The ASCII codes of the first spelling."""
        return np.frombuffer(self.spellings[0].encode(), np.uint8)[values]


PAULIS = Alphabet(("IXZY", "ixzy", "_"), "I, X, Y, Z or _")
SIGNS = Alphabet(("+-",), "either + and -, or 0 and 1")
BITS = Alphabet(("01",), "0 or 1")


def compact(text: str) -> str:
    """The text without spaces, commas, brackets and quotes, and with plain minus signs."""
    return _SEPARATORS.sub("", text).translate(_DASHES)


def split_letters(letters: Rows) -> Rows:
    """Pauli rows from values of `PAULIS`."""
    return np.concatenate([letters & 1, letters >> 1], axis=-1)


def join_letters(rows: Rows) -> Rows:
    """Values of `PAULIS` from Pauli rows."""
    x, z = np.split(rows, 2, axis=-1)
    letters: Rows = np.bitwise_or(x, z + z)
    return letters


def pauli_text(row: Rows) -> str:
    return PAULIS.symbols(join_letters(row)).tobytes().decode()


def syndrome_text(row: Rows) -> str:
    return SIGNS.symbols(row).tobytes().decode()


def _is_stim(value: object) -> bool:
    return type(value).__name__ == "PauliString" and type(value).__module__.startswith("stim")


def is_written(value: object) -> bool:
    """Whether an operator is given by its letters."""
    return isinstance(value, str) or _is_stim(value)


def _need_qubits(name: str, p: int) -> None:
    if p != 2:
        raise TypeError(f"over F_{p}, {name} must be a row of values below {p}, not a string")


def signed_pauli(name: str, value: Any, n: int | None, p: int) -> tuple[Rows, complex]:
    """One Pauli operator in any of its forms, as a row and a sign."""
    if not is_written(value):
        return _rows.row(name, value, None if n is None else 2 * n, p), 1
    _need_qubits(name, p)
    if _is_stim(value):
        text, sign = str(value).lstrip("+-i"), value.sign
    else:
        text = compact(value)
        text, sign = text[text.startswith(("+", "-")) :], -1 if text.startswith("-") else 1
    return split_letters(PAULIS.read(name, text, n)), sign


def syndrome(value: object, length: int, p: int) -> Rows:
    """One syndrome in any of its forms, as a row."""
    if not isinstance(value, str):
        return _rows.row("syndrome", value, length, p)
    _need_qubits("syndrome", p)
    text = compact(value)
    return (BITS if text.startswith(("0", "1")) else SIGNS).read("syndrome", text, length)
