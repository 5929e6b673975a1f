"""The titles and the header above a stream of rows."""

import itertools
import re
from collections.abc import Callable, Iterator

from .. import _text
from .._quantum import columns, notation
from .._quantum.loading import tables, titles
from .._quantum.loading.contents import Line
from .files import Lines

#: After so many titles, a file is taken to hold something else.
MOST_TITLES = 16
#: The rows from which it is told what each column holds.
_ROWS_JUDGED = 16
#: What programs write in the place of a row.
_NO_VALUE = re.compile(r"(?i)\W*(nan|none|null|n/?a|uncorrectable)\W*")


def _is_header(text: str, width: int) -> bool:
    """Whether a line has a name or a number for each of `width` columns."""
    names = tables.cells(text, _text.separator(text))
    numbers = list(filter(None, names))
    if len(numbers) == width and columns.is_counting(numbers):
        return width > 2 or not names[0]
    return sum(columns.is_name(name) and len(name) > 1 for name in names) >= max(2, width)


def is_heading(text: str, symbols: str, width: int) -> bool:
    """Whether a line is a header, or is words that hold nothing like a row of `width` symbols.

    A row with a slip in it must not pass for a title, since every later row would move up by one.
    """
    if _is_header(text, width):
        return True
    has_word = re.search(r"[^\W\d_]{3,}", text) and titles.is_words(text)
    run = rf"(?<!\w)[{symbols}]{{{max(2, width - 1)},}}(?!\w)"
    has_row = re.search(run, text) or titles.holds_row(text, width)
    return bool(has_word and not has_row and not _NO_VALUE.fullmatch(text))


def _picked(lines: Lines, header: str, order: list[int]) -> Lines:
    """The lines with only those cells that the header names, in the order of their numbers."""
    separator, last = _text.separator(header), max(order)

    def pick(text: str) -> str:
        cells = tables.cells(text, separator)
        if len(cells) <= last:
            raise ValueError(f"the row has {len(cells)} cells, and the header has more")
        return " ".join(cells[place] for place in order)

    picked = dict(lines.parse(pick, keep_tabs=True))
    numbers = range(lines.first, lines.first + lines.text.count("\n"))
    return lines._replace(text="".join(picked.get(number, "") + "\n" for number in numbers))


def _order(header: str, lines: Lines) -> list[int] | None:
    """The places of a row's cells, or None if the row is all the cells as they stand."""
    parsed = lines.parse(notation.with_digits, keep_tabs=True)
    rows = [Line(*row) for row in itertools.islice(parsed, _ROWS_JUDGED)]
    if re.fullmatch(r"[-\s,;]+", rows[0].text) and any("0" in row.text for row in rows[1:2]):
        raise ValueError(
            f"{lines.place} {rows[0].number}: these dashes may be a row, or stand for no values; "
            "write the row in 0 and 1 like the next, or put # before it"
        )
    try:
        table = tables.under(header, rows, 2, True)
    except ValueError as error:
        raise ValueError(f"{lines.place.removesuffix(', line')}: {error}") from None
    names = list(filter(None, tables.cells(header, _text.separator(header))))
    return table[1].order if table and table[1].order != list(range(len(names))) else None


def _rows_on(lines: Lines, skipped: list[Lines], is_title: Callable[[str], bool]) -> Lines | None:
    """The lines from the first row on, if there is one. The titles are added to `skipped`."""
    texts = lines.text.split("\n")
    for number, text in lines.parse(str, keep_tabs=True):
        if len(skipped) == MOST_TITLES or not is_title(text):
            return Lines(lines.place, number, "\n".join(texts[number - lines.first :]))
        skipped.append(Lines(lines.place, number, text + "\n"))
    return None


def below_titles(source: Iterator[Lines], is_title: Callable[[str], bool]) -> Iterator[Lines]:
    """The rows of a file, without the titles above them or the columns beside them."""
    skipped: list[Lines] = []
    first = next(filter(None, (_rows_on(lines, skipped, is_title) for lines in source)), None)
    header = skipped[-1].text[:-1] if skipped else ""
    if first is None:
        # With no row below them, words are not known to be titles. Reading them gives the error.
        yield from [] if _is_header(header, 2) else skipped[:1]
        return
    order = _order(header, first) if header else None
    for lines in itertools.chain([first], source):
        yield _picked(lines, header, order) if order else lines
