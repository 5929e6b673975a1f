"""Text from bytes, and the lines and cells of a text."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator

#: A spreadsheet writes `#DIV/0!` and the like in place of a value, so those start no comment.
_COMMENT = re.compile(r"#(?!N/A|DIV/0!|NAME\?|(?:NULL|NUM|REF|VALUE)!)")


def encoding(start: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, as the first four bytes of a text show it."""
    import json

    return json.detect_encoding(start[:4])


def decoded(blocks: Iterator[bytes]) -> Iterator[str]:
    """The text of a stream, as it arrives. Every line ends in a newline alone."""
    first = b""
    # A pipe may give fewer than four bytes at a time.
    while len(first) < 4 and b"\n" not in first and (block := next(blocks, b"")):
        first += block
    inner = codecs.getincrementaldecoder(encoding(first))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(inner, translate=True)
    yield from map(decoder.decode, itertools.chain([first], blocks))
    yield decoder.decode(b"", final=True)


def content(line: str) -> str:
    """A line without its comment, or nothing if it holds no more than padding."""
    # Spreadsheets pad an empty row with separators; joined files keep their marks.
    kept = line.replace("\ufeff", "")
    kept = _COMMENT.split(kept, maxsplit=1)[0]
    return kept if kept.strip().strip(' \t,;"\x1a') else ""


def separator(line: str) -> str | None:
    """What parts a line's cells: tabs, or else semicolons, or else commas, if it has any."""
    return next((mark for mark in "\t;," if mark in line), None)


def cells(line: str, separator: str) -> list[str]:
    """The cells of a line. One in quotes may hold the separator."""
    import csv

    try:
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        parts = line.split(separator)
    return [part.strip() for part in parts]
