"""Pauli operators and syndromes as text."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, _rows
from .._lazy import cached
from .._rows import Rows

_DASHES = str.maketrans("−–‐‑", "----")
_SEPARATORS = re.compile(r"""[\s,;()\[\]"'⊗]+""")
#: A sign, and then an `i` if what follows shows that it is not a lower-case identity.
_SIGN = re.compile(r"([+-]?)(i(?=[IXYZ_][IXYZ_0-9*]*$))?")
#: Letters with their qubits, as in `X0*Z3`, `Z0Z1` or `X_0 Z_3`.
_FACTOR = re.compile(r"([IXYZ])_?([0-9]{1,9})(?![0-9])\*?", re.IGNORECASE)
_INDEXED = re.compile(rf"[+-]?(?:i(?=[A-Z]))?(?:{_FACTOR.pattern})+", re.IGNORECASE)
#: Two numbers with no letter between them, as in `Z 0 1`. Without the gap they would be one.
_TWO_NUMBERS = re.compile(rf"[0-9]{_SEPARATORS.pattern}[0-9]")
_RUN = re.compile(rf"[01]{{3,}}|[+-]?([IXYZ_]{{2,}}|({_FACTOR.pattern}){{2,}})", re.IGNORECASE)
_NUMBERS = re.compile(r"[-+0-9.|]*[0-9.][-+0-9.|eE]*")
_BIT_AS_FLOAT = re.compile(
    r"^(?:(1)(?:\.0*)?(?:e[-+]?0+)?|(0)(?:\.0*)?(?:e[-+]?[0-9]+)?)$", re.IGNORECASE
)
_TRUTH = re.compile(r"\b(?:np\.)?(?:(true)|false)_?\b", re.IGNORECASE)
INVALID = 255


@dataclass(frozen=True)
class Alphabet:
    """Symbols for the values 0, 1, 2, … Each string in `spellings` lists one symbol for each."""

    spellings: tuple[str, ...]
    expected: str

    @cached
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


def with_digits(text: str) -> str:
    """The text with 1 for each `True`, and 0 for each `False`."""
    return _TRUTH.sub(lambda truth: "1" if truth[1] else "0", text)


def words(text: str) -> list[str]:
    """The parts of a text between its spaces, commas, brackets and quotes."""
    return _SEPARATORS.sub(" ", text).translate(_DASHES).split()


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


def indexed_text(ones: Sequence[int], n: int) -> str:
    """The operator with these ones in its Pauli row, as in `X0*Z3`."""
    letters: dict[int, int] = {}
    for part, qubit in (divmod(bit, n) for bit in ones):
        letters[qubit] = letters.get(qubit, 0) | 1 << part
    return "*".join(f"{'IXZY'[letters[qubit]]}{qubit}" for qubit in sorted(letters)) or "I0"


def pauli_result(row: Rows, p: int) -> Any:
    """An operator as results give it: a string, or a row over an odd prime."""
    return pauli_text(row) if p == 2 else row.copy()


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


def is_indexed(value: object) -> bool:
    """Whether an operator is written with the numbers of its qubits, as `X0*Z3` is."""
    return isinstance(value, str) and bool(_INDEXED.fullmatch(compact(value)))


def is_spelled(text: str) -> bool:
    """Whether a text is an operator with a letter for every qubit, as `-XZZ_Y` is."""
    letters = compact(text).lstrip("+-")
    return bool(letters) and INVALID not in PAULIS.values(letters)


def is_operator(text: str) -> bool:
    return is_spelled(text) or is_indexed(text)


def runs(texts: Sequence[str]) -> list[tuple[int, str]]:
    """The words of some texts, each after its text's index, if each could be an operator by itself.

    That is so for `XXXX ZZZZ`, `Z0Z1 Z1Z2` and `1100 0011`, but not for `X X`, `Z0 Z1` or `1 1`. If
    it is not so, or if no text has two words, the list is empty.
    """
    found = []
    for index, text in enumerate(texts):
        for word in words(text):
            if not _RUN.fullmatch(word):
                return []
            found.append((index, word))
    return found if len(found) > len(texts) else []


def is_numbers(value: object) -> bool:
    """Whether a value is a row of numbers, written as text."""
    if not isinstance(value, str):
        return False
    text = compact(value)
    return text.strip("-+0123456789.|eE") == "" and bool(_NUMBERS.match(text))


def is_like(text: str, operator: str) -> bool:
    """Whether a text is an operator, in the form and of the length of another."""
    if is_indexed(operator):
        return is_indexed(text)
    first, second = (compact(written).lstrip("+-") for written in (text, operator))
    has_form = is_numbers(text) if is_numbers(operator) else is_spelled(text)
    return has_form and len(first) == len(second)


def _halves(text: str, p: int) -> list[list[str]]:
    """The entries of a row of numbers, on each side of any `|`."""
    halves = [words(half) for half in text.split("|")]
    entries = [word for half in halves for word in half]
    # Digits that are run together are one entry each, where no entry has two.
    is_grouped = len(entries) <= 2 or len(set(map(len, entries))) == 1
    if p < 10 and is_grouped and all(word.isdigit() for word in entries):
        return [list("".join(half)) for half in halves]
    return halves


def entries(text: str, p: int) -> list[str]:
    """The entries of a row of numbers."""
    return [word for half in _halves(text, p) for word in half]


def width(text: str) -> int:
    """The entries in a row of bits, or in a row of anything else that has separators."""
    return len(entries(text, 2))


def numbers(name: str, text: str, p: int) -> Rows:
    """A row over F_p from `[1 0 0|0 1 1]`, `1,0,-1`, `1.0 0.0`, `100|011`, or GAP's `1 . .`."""
    halves = _halves(text, p)
    entries = [word for half in halves for word in half]
    if len(halves) > 2 or len(halves[0]) != len(halves[-1]):
        raise ValueError(f"{name} must have as many numbers before its | as after it")
    values = {}
    for word in dict.fromkeys(entries):
        try:
            number = 0.0 if word == "." else float(word)
        except ValueError:
            number = np.nan
        if not (number.is_integer() and abs(number) < p):
            raise ValueError(f"{name} has {_checks.shown(word)}, which is not in F_{p}")
        values[word] = int(number) % p
    return np.array([values[word] for word in entries], np.uint8)


def with_length(values: Sequence[Any], n: int | None) -> tuple[Sequence[Any], int | None]:
    """Some operators with their qubits counted from 0, and the number of those qubits.

    That is `n`, or the length of the first with a letter for each, or else just enough for all the
    products. They count from 1 if they name qubit `n` and not qubit 0.
    """
    texts = [compact(v) for v in values if isinstance(v, str) and not is_numbers(v)]
    products = [text for text in texts if _INDEXED.fullmatch(text)]
    signs = (_SIGN.match(text) for text in texts if not _INDEXED.fullmatch(text))
    n = n or next((len(sign.string) - sign.end() for sign in signs if sign and not sign[2]), None)
    named = {int(qubit) for text in products for _, qubit in _FACTOR.findall(text)}
    if not named or 0 in named or n not in (None, max(named)):
        return values, n or (max(named) + 1 if named else None)
    if n is None:
        raise ValueError(
            f"no stabilizer names qubit 0; give n = {max(named)} if the qubits are counted from 1, "
            f"or n = {max(named) + 1} or more if they are counted from 0"
        )
    lowered = functools.partial(re.sub, "[0-9]+", lambda number: str(int(number[0]) - 1))
    return [lowered(value) if is_indexed(value) else value for value in values], n


def _indexed_letters(name: str, text: str, n: int) -> Rows:
    letters, seen = np.zeros(n, np.uint8), set()
    for letter, digits in _FACTOR.findall(text):
        if (qubit := int(digits)) >= n or qubit in seen:
            cause = "twice" if qubit in seen else f"of {n}, which are counted from 0"
            raise ValueError(f"{name} {_checks.shown(text)} names qubit {qubit} {cause}")
        letters[qubit] = PAULIS.values(letter)[0]
        seen.add(qubit)
    return letters


def written_pauli(name: str, value: Any, n: int | None, p: int) -> tuple[Rows, complex]:
    """A string or a `stim.PauliString`, as a row of any length and a sign.

    `n` is the length expected. It sizes `X0*Z3`, and tells whether `iXZZX` starts with a phase.
    """
    _need_qubits(name, p)
    if _is_stim(value):
        return split_letters(PAULIS.values(str(value).lstrip("+-i"))), value.sign
    text = compact(value)
    start = _SIGN.match(text)
    assert start is not None
    has_index = bool(_INDEXED.fullmatch(text))
    is_imaginary = bool(start[2]) and (bool(start[1]) or has_index or len(text) != n)
    sign = (-1 if start[1] == "-" else 1) * (1j if is_imaginary else 1)
    text = text[len(start[1]) + is_imaginary :]
    if has_index and _TWO_NUMBERS.search(value):
        raise ValueError(
            f"{name} {_checks.shown(value)} has a number with no letter before it; "
            "give each qubit its letter, as in Z0 Z1"
        )
    if has_index and n is not None:
        return split_letters(_indexed_letters(name, text, n)), sign
    return split_letters(PAULIS.read(name, text, None)), sign


def pauli(name: str, value: Any, n: int, p: int) -> Rows:
    """One operator on `n` qubits in any of its forms, as a row. Its sign is dropped."""
    if not is_written(value):
        return _rows.row(name, value, 2 * n, p)
    row, _ = written_pauli(name, value, n, p)
    if len(row) != 2 * n:
        shown = _checks.shown(str(value))
        raise ValueError(f"{name} {shown} has {len(row) // 2} symbols; expected {n}")
    return row


def bits(name: str, text: str, length: int) -> Rows:
    """A row of 0 and 1, which may be written as floats or as truths: `1.0,0.0`."""
    text = with_digits(text)
    if "." in text or "e" in text.lower():
        text = " ".join(_BIT_AS_FLOAT.sub(r"\1\2", word) for word in words(text))
    return BITS.read(name, compact(text), length)


def syndrome(value: object, length: int, p: int) -> Rows:
    """One syndrome in any of its forms, as a row."""
    if not isinstance(value, str):
        return _rows.row("syndrome", value, length, p)
    _need_qubits("syndrome", p)
    if (text := compact(with_digits(value))).startswith(("0", "1")):
        return bits("syndrome", value, length)
    return SIGNS.read("syndrome", text, length)
