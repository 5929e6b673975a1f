"""Input as a stream of lines or bytes, and output that replaces a file only once it is whole."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import BinaryIO, NamedTuple, TypeVar

from .. import _files, _text

T = TypeVar("T")

#: Bytes read at a time.
BLOCK = 1 << 20


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def opened(path: str) -> BinaryIO:
    """A file, or standard input for `-`."""
    return open(0 if path == "-" else path, "rb", buffering=0, closefd=path != "-")


def blocks(path: str) -> Iterator[bytes]:
    """The bytes of a file, as they arrive."""
    with opened(path) as file:
        yield from iter(lambda: file.read(BLOCK), b"")


class Lines(NamedTuple):
    """Whole lines, each ending in a newline. `place` and a line's number say where it is."""

    place: str
    first: int
    text: str

    def parse(self, read: Callable[[str], T], keep_tabs: bool = False) -> Iterator[tuple[int, T]]:
        """Reads each line that holds more than a comment, and yields it with its number.

        `keep_tabs` leaves a tab at the start of a line, where it may end an empty column.
        """
        for number, line in enumerate(self.text.split("\n"), self.first):
            if content := _text.content(line):
                item = content.rstrip().lstrip(" ") if keep_tabs else content.strip()
                try:
                    yield number, read(item)
                except ValueError as error:
                    hint = (
                        " (a title line must start with #)"
                        if number == 1 and "line" in self.place
                        else ""
                    )
                    raise ValueError(f"{self.place} {number}: {error}{hint}") from None


def lines(path: str, symbols: int) -> Iterator[Lines]:
    """A text file in blocks of lines, whose items have about `symbols` symbols."""
    place, number, rest = f"{display_name(path)}, line", 1, ""
    longest = BLOCK + 8 * symbols
    for text in _text.decoded(blocks(path)):
        whole, newline, rest = (rest + text).rpartition("\n")
        if newline:
            yield Lines(place, number, whole + newline)
            number += whole.count("\n") + 1
        if len(rest) > longest:
            raise ValueError(f"{place} {number}: the limit for a line is {longest} characters")
    if rest:
        yield Lines(place, number, rest + "\n")


def is_stream(items: list[str]) -> bool:
    """Whether the input comes from a file or standard input, and not from these arguments."""
    return items in ([], ["-"])


def source(items: list[str], path: str | None) -> str | None:
    """The file to read, which is `-` for standard input. None if the items are the input."""
    if is_stream(items):
        if path is None and not items and os.isatty(0):
            raise ValueError("no input: give it as arguments, or with --in FILE")
        return path or "-"
    if path is not None:
        raise ValueError("give the input as arguments or with --in, not both")
    for number, item in enumerate(items, 1):
        if len(list(Lines("", 1, item).parse(str))) != 1:
            raise ValueError(f"argument {number} must hold one item; got {item!r}")
    return None


def items_or_lines(items: list[str], path: str | None, symbols: int) -> Iterator[Lines]:
    """The items on the command line, or else the file; with neither, standard input."""
    if path := source(items, path):
        return lines(path, symbols)
    return iter([Lines("argument", 1, "".join(item.strip() + "\n" for item in items))])


def would_replace(out: str | None, path: str) -> bool:
    """Whether --out is this input, under any name. `-` is standard input."""
    if out is None or out == "-" or not os.path.isfile(out):
        return False
    try:
        return os.path.samestat(os.stat(out), os.stat(0 if path == "-" else path))
    except OSError:
        return False


def refuse_to_overwrite(out: str | None, *inputs: str | None) -> None:
    for path in filter(None, inputs):
        if would_replace(out, path):
            raise ValueError(f"--out would destroy {display_name(path)}, which is an input")


@contextlib.contextmanager
def output(path: str | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that keeps its old content if the command fails or has none."""
    if path is None or path == "-":
        yield sys.stdout.buffer
        return
    has_content = os.path.isfile(path) and os.path.getsize(path) > 0
    with _files.replacing(path) as file:
        yield file
        if has_content and file.tell() == 0:
            raise ValueError(
                f"the input is empty, or holds only comments, so {path} stays as it is"
            )
