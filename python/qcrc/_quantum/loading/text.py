"""Text files: titles, perhaps a header, and then the generators, as people and programs write them.

A line that cannot be read is an error, unless it stands above the generators and holds none.
"""

import re

from .. import columns, inputs, notation
from ..columns import Columns
from . import alist, remarks, tables, titles
from . import lines as text_lines
from .contents import FORMATS, Contents, Line, Options, of_texts

#: The titles that are tried as a header. Each try reads the whole file.
_TITLES_TRIED = 16


def _table(lines: list[Line], count: int, p: int) -> tuple[list[Line], list[Line], Columns]:
    """The titles, the generators' lines and their columns. `count` lines look like titles."""
    # A header may look like a generator, as x0,z0 does, and rows with notes look like titles.
    for index in [count, *range(min(count, _TITLES_TRIED))]:
        (number, header), *rows = lines[index:]
        cells = notation.words(rows[0].text) if rows else []
        has_entries = any(map(columns.is_operator, cells)) or sum(map(columns.is_entry, cells)) > 1
        if not cells or (index + 1 < count and not has_entries):
            continue
        try:
            table = tables.under(header, rows, p, index < count)
        except ValueError as error:
            place = "" if str(error).startswith("line ") else f"line {number}: "
            raise ValueError(f"{place}{error}") from None
        if table:
            # Unless it names X and Z, a title could be a generator with a note.
            return lines[: index + (index < count and not table[1].layout)], *table
    return lines[:count], lines[count:], Columns([])


def _word_by_word(rows: list[Line], n: int | None, per_qubit: int) -> list[Line]:
    """The words as generators, if they are the whole file, or are bits of the length of a row."""
    words = [Line(rows[i].number, word) for i, word in notation.runs([row.text for row in rows])]
    texts, are_bits = [word.text for word in words], notation.is_numbers(rows[0].text)
    if not words or n or len(rows) > 1:
        return words if words and n and are_bits and len(texts[0]) == per_qubit * n else rows
    # A word that is repeated or is all zeros may be a part of a row, and so may two of bits.
    if len(set(texts)) == len(texts) > 1 + are_bits and all(text.strip("0Ii_") for text in texts):
        return words
    raise inputs.two_lengths(f"line {rows[0].number}", texts, per_qubit if are_bits else 1)


def _generators(body: list[Line], above: list[Line], p: int, options: Options) -> Contents:
    if not (rows := text_lines.generators(body)):
        raise ValueError(f"line {body[0].number} starts a list that has no stabilizers")
    # The quotes of a list show where each generator ends.
    if p == 2 and not re.search(r"""\[\s*["']""", body[0].text):
        rows = _word_by_word(rows, options.n, 1 if options.is_pair else 2)
    numbers, texts = map(list, zip(*rows, strict=True))
    try:
        contents = of_texts(texts, [f"line {number}" for number in numbers], p, options.n)
    except ValueError as error:
        # A file of another format fails at once. A later line has a slip in it.
        is_early = re.match(rf"line {numbers[0]} (?!may)", str(error))
        raise ValueError(f"{error}. {FORMATS}" if is_early else str(error)) from None
    titles.check(above, texts, contents)
    # Two runs of bits are the halves of a row, unless the caller says otherwise.
    are_halves = all(re.fullmatch(r"\W*[01]{2,}\W+[01]{2,}\W*", text) for text in texts)
    is_settled = are_halves and p == 2 and not (options.is_pair or options.layout)
    return contents._replace(lines=numbers, layout="halves" if is_settled else contents.layout)


def read(text: str, options: Options) -> Contents:
    lines, comments = text_lines.split(text)
    if not lines:
        raise ValueError(f"there are no stabilizers. {FORMATS}")
    start = alist.start(lines)
    count = titles.count(lines) if start is None else start
    said = remarks.of_lines(lines[:count] + comments)
    p = remarks.prime(said, options.p)
    if start is not None:
        titles.check_all_words(lines[:start])
        return remarks.obeyed(alist.read(lines[start:], p if p > 2 else options.p), said, options)
    above, body, found = _table(lines, count, p)
    numbers = {line.number for line in body}
    for number, note in above + comments:
        if {number, number + 1} & numbers and columns.names_other_operator(note):
            raise columns.not_a_stabilizer(f"line {number}", note)
    claimed = next((claim.n for claim in remarks.claims(said, options) if claim.is_own), None)
    contents = _generators(body, above, p, options._replace(n=options.n or claimed))
    if found.layout:
        contents = contents._replace(layout=found.layout, is_named=True)
    negative = inputs.signed(contents.negative, found.negative, len(body) == len(contents.rows), p)
    return remarks.obeyed(contents._replace(negative=negative), said, options)
