"""Syndromes and Pauli operators in the formats `text`, `01` and `b8`. Rows stay packed."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import _maps, _rows
from .._quantum import notation
from .._quantum.notation import BITS, PAULIS, SIGNS, Alphabet
from .._rows import Rows
from . import files, headings


class Kind(NamedTuple):
    """What a row is: a syndrome of `bits` bits, or a Pauli operator on `bits / 2` qubits."""

    bits: int
    is_pauli: bool

    def _read_line(self, text: str, form: str) -> Rows:
        if form == "01":
            return notation.bits("the row", text, self.bits)
        if self.is_pauli:
            return notation.pauli("error", text, self.bits // 2, 2)
        return notation.syndrome(text, self.bits, 2)

    def _is_heading(self, text: str, form: str) -> bool:
        if not self.is_pauli or form == "01":
            return headings.is_heading(notation.with_digits(text), "-+−01", self.bits)
        is_product = re.search(r"\b[XYZ]_?[0-9]", text) or notation.is_operator(text)
        return not is_product and headings.is_heading(text, "IXYZ_", self.bits // 2)

    def _alphabets(self, form: str) -> list[Alphabet]:
        return [BITS] if form == "01" else [PAULIS] if self.is_pauli else [SIGNS, BITS]

    def _read_lines(self, lines: files.Lines, form: str) -> Rows:
        # A block of bare lines, as programs write them, is read in one step.
        for alphabet in self._alphabets(form):
            width = self.bits // 2 if alphabet is PAULIS else self.bits
            count, rest = divmod(len(lines.text), width + 1)
            if rest == 0 and lines.text[width :: width + 1] == "\n" * count:
                values = alphabet.values(lines.text).reshape(count, width + 1)[:, :width]
                if values.max() != notation.INVALID:
                    return notation.split_letters(values) if alphabet is PAULIS else values
        rows = [row for _, row in lines.parse(lambda text: self._read_line(text, form))]
        return np.array(rows, np.uint8).reshape(-1, self.bits)

    def _read_b8(self, path: str) -> Iterator[Rows]:
        size, rest, done = (self.bits + 7) // 8, b"", 0
        for block in files.blocks(path):
            data = rest + block
            whole = len(data) // size * size
            rows = np.frombuffer(data, np.uint8, whole).reshape(-1, size)
            if (row := _maps.first_bad_padding(rows, self.bits)) is not None:
                raise ValueError(
                    f"{files.display_name(path)}: row {done + row + 1} has a 1 in the padding "
                    f"after its {self.bits} bits; the rows have another length, or were not packed "
                    'with bitorder="little"'
                )
            yield rows
            rest, done = data[whole:], done + len(rows)
        if rest:
            raise ValueError(
                f"{files.display_name(path)}: the last row has {len(rest)} of its {size} bytes "
                f"({self.bits} bits); the file is cut short, or belongs to another code"
            )

    def read(self, items: list[str], path: str | None, form: str) -> Iterator[Rows]:
        """Batches of packed rows."""
        if form == "b8":
            if not files.is_stream(items):
                raise ValueError("b8 is binary: give it with --in FILE, not as arguments")
            return self._read_b8(path or "-")
        source = files.items_or_lines(items, path, self.bits)
        if files.is_stream(items):
            source = headings.below_titles(source, partial(self._is_heading, form=form))
        return (_rows.pack(self._read_lines(lines, form)) for lines in source)

    def write(self, packed: Rows, form: str) -> bytes:
        if form == "b8":
            return packed.tobytes()
        values, alphabet = _rows.unpack(packed, self.bits), self._alphabets(form)[0]
        symbols = alphabet.symbols(notation.join_letters(values) if alphabet is PAULIS else values)
        return np.pad(symbols, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()
