"""The records of a table, cut around the column that holds the frame.

Cutting keeps every character, so `before + cell + after` is the record as it was written.
"""

import argparse
import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .. import _text

#: In the order in which they are preferred. A space stands for any run of white space.
SEPARATORS = "\t;, "
#: Between spaces, single bytes stay together: `000000 31 32 33` has two columns.
_SPACED_CELL = re.compile(r'(?i)(?:0x)?[0-9a-f?]{2}(?: +(?:0x)?[0-9a-f?]{2})*(?!\S)|"[^"]*"|\S+')
_NUMBERS = re.compile(r"(-?[0-9]{1,9})(-([0-9]{1,9})?)?")


class OpenQuoteError(ValueError):
    """A quote is left open. The message starts with the number of its line."""


def column(text: str) -> slice | str:
    """The value of --column: a name, or `3`, `3-10` or `3-` as a slice of the cells."""
    if not (match := _NUMBERS.fullmatch(text.strip())):
        return text.strip()
    first = int(match[1])
    last = first if not match[2] else int(match[3]) if match[3] else None
    if first < 1 or (last is not None and last < first):
        raise argparse.ArgumentTypeError(
            f"a column must be at least 1, and a range must rise; got {text!r}"
        )
    return slice(first - 1, last)


class Record(NamedTuple):
    """A line, or several if a quoted cell holds a line break. A comment or a blank has no cells."""

    number: int
    text: str
    cells: list[str]

    def cut(self, separator: str, places: slice) -> tuple[str, str, str] | None:
        """The text before some cells, their own, and the rest. None if one is missing."""
        text, cells = self.text, self.cells
        if len(cells) < (places.stop or places.start + 1):
            return None
        if separator == " ":
            spans = [match.span() for match in _SPACED_CELL.finditer(text)][places]
            start, end = spans[0][0], spans[-1][1]
        else:
            # Each separator of the text either ends a cell or is quoted in one. So in `"a,b",c`
            # the cell `c` comes after two of them, as it does in the cells joined up again.
            parts = text.split(separator)
            start, end = (
                len(separator.join(parts[: separator.join(cells[:stop]).count(separator) + 1]))
                for stop in (places.start, places.stop)
            )
            start = start + 1 if places.start else 0
        return text[:start], text[start:end], text[end:]


def is_remark(line: str) -> bool:
    """Whether a line is blank or starts as a comment. A `#` in a later cell is text."""
    if line[:1].isalnum():
        return False
    is_plain = "#" not in line or line.lstrip("\ufeff \t").startswith("#")
    return is_plain and not _text.content(line)


def _keeping(lines: Iterator[str], kept: list[str]) -> Iterator[str]:
    for line in lines:
        kept.append(line)
        yield line


def records(lines: Iterable[str], separator: str) -> Iterator[Record]:
    """The records of some lines, with their endings. With no separator, a line is one cell."""
    number, rest = 1, iter(lines)
    for line in rest:
        taken = [line]
        if is_remark(line):
            cells: list[str] = []
        elif separator in ("", " "):
            cells = _SPACED_CELL.findall(line) if separator else [line]
        else:
            # Joined files keep their byte order marks.
            source = itertools.chain([line.lstrip("\ufeff")], _keeping(rest, taken))
            try:
                cells = next(csv.reader(source, delimiter=separator, skipinitialspace=True))
                if len(taken) > 1:
                    # A stray quote must not swallow the rows down to the next one.
                    next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
            except csv.Error as error:
                raise OpenQuoteError(
                    f"{number}: a quote is not closed properly ({error})"
                ) from None
        yield Record(number, "".join(taken), cells)
        number += len(taken)
