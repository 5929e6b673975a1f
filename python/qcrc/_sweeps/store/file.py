"""A results file that sweeps append to."""

import contextlib
import io
import itertools
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ... import _text
from ..._errors import warn
from ..._simulation.batches import Segment
from ..._value import digest
from . import locking
from .mending import converted, decoded, is_torn
from .parser import ResultsParser
from .rows import HEADER, canonical, line_of

#: A file up to this size is compared with what it held at every access. A larger one is compared
#: when its size or its time of change says that another program has written to it.
_ALWAYS_COMPARED = 1 << 18


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _stamp(file: io.FileIO) -> tuple[int, ...]:
    status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns


class ResultsFile:
    """A results file. Every access opens and locks it, and first reads what others have added.

    Opening it writes nothing, so a file that is refused stays as it is.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        # The working directory may change during a sweep.
        self._name, self._path = os.fspath(path), os.path.abspath(path)
        self.rows = ResultsParser(self._name)
        #: The bytes that `rows` was read from, and the file's stamp at that time.
        self._known = bytearray()
        self._stamp: tuple[int, ...] = ()
        #: What follows those bytes: a last line that may have been cut short.
        self._cut = ""
        self._has_warned = False
        with self._opened():
            pass

    @property
    def _is_utf8(self) -> bool:
        return _text.encoding(bytes(self._known[:4])).startswith("utf-8")

    def finish(self) -> None:
        """Checks that the file still holds every shot that it did, and ends its last line."""
        self._stamp = ()
        with self._opened() as file:
            if self._is_utf8 and self.rows.takes_new_rows:
                self._end_line(file)

    def _end_line(self, file: io.FileIO) -> None:
        if self._known and not self._known.endswith((b"\n", b"\r")):
            self._write(file, "\n")

    @contextlib.contextmanager
    def _opened(self) -> Iterator[io.FileIO]:
        with locking.opened(self._path) as (file, is_locked):
            if not is_locked and not self._has_warned:
                self._has_warned = True
                warn(
                    f"the file system of {self._name} has no locks, so this sweep runs without "
                    "one; let no other sweep write to the file meanwhile"
                )
            if len(self._known) <= _ALWAYS_COMPARED or _stamp(file) != self._stamp:
                self._catch_up(file)
            yield file

    def _catch_up(self, file: io.FileIO) -> None:
        self._stamp = _stamp(file)
        file.seek(0)
        # A device may have no end.
        data = file.readall() if self._stamp[1] else b""
        self._cut = ""
        if data == self._known:
            return
        if self._is_utf8 and self._known.endswith((b"\n", b"\r")) and data.startswith(self._known):
            self._take(data[len(self._known) :])
            return
        before, self.rows, self._known = self.rows, ResultsParser(self._name), bytearray()
        try:
            self._take(data)
        except ValueError:
            if not before.layout.columns:
                raise
        # Sorted, combined or converted rows still hold the same shots.
        for task, point in before.points.items():
            now = self.rows.points[task]
            starts = (s for s in point.segments.values() if now.segments.get(s.start) != s)
            if any(now.missing(segment.start, segment.stop) for segment in starts):
                raise ValueError(
                    f"rows have vanished from {self._name} while a sweep was writing to it. sinter "
                    "takes no lock and overwrites rows, so give each program its own file"
                )

    def _take(self, data: bytes) -> None:
        """Reads the bytes that follow those known, but for a last line that was cut short."""
        cut = self.rows.take_all(decoded(data))
        self._known += data
        if cut and self._is_utf8:
            self._cut = cut
            del self._known[-len(_encoded(cut)) :]

    def _write(self, file: io.FileIO, text: str) -> None:
        """Appends all of `text` after the last whole line, or nothing."""
        # If the text starts with the line that was cut short, that line is not written again.
        data, kept = _encoded(text), _encoded(self._cut) if text.startswith(self._cut) else b""
        size = len(self._known) + len(kept)
        try:
            if file.seek(0, os.SEEK_END) > size:
                file.truncate(size)
            rest = data[len(kept) :]
            while rest:
                rest = rest[file.write(rest) :]
        except OSError as error:
            with contextlib.suppress(OSError):
                file.truncate(size)
            cause = f"{error.strerror}; finished rows are kept"
            raise OSError(error.errno, cause, self._name) from None
        self._stamp, self._cut = _stamp(file), ""
        # A device such as /dev/null keeps nothing.
        if self._stamp[1]:
            self._take(data)

    def _convert(self, file: io.FileIO) -> None:
        """Puts the same rows in sinter's own form in the file's place, and keeps the original."""
        path = Path(self._path).resolve()
        numbers = itertools.chain([""], map(str, itertools.count(2)))
        names = (path.with_name(f"{path.stem}.original{n}{path.suffix}") for n in numbers)
        original = next(name for name in names if not name.exists())
        draft = path.with_name(f".qcrc-{os.urandom(6).hex()}.part")
        file.seek(0)
        data = file.readall()
        try:
            for target, content in (
                (original, data),
                (draft, _encoded(converted(decoded(data)))),
            ):
                with target.open("xb") as copy:
                    copy.write(content)
                    copy.flush()
                    os.fsync(copy.fileno())
                shutil.copymode(path, target)
            if os.name == "nt":
                file.close()  # Windows does not replace an open file.
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        warn(
            f"{self._name} was converted to sinter's columns, commas and UTF-8, so that rows can "
            f"be added to it. The original is kept as {original.name}"
        )

    def append(self, metadata: dict[str, Any], segment: Segment) -> list[tuple[int, int]]:
        """Adds a row, unless the file holds some of its shots. Returns those it still lacks."""
        with self._opened() as file:
            shots = segment.start, segment.stop
            missing = self.rows.points[digest(canonical(metadata))].missing(*shots)
            if missing != [shots]:
                return missing
            if self._is_utf8 and (self.rows.takes_new_rows or not self.rows.layout.columns):
                self._end_line(file)
                header = "" if self.rows.layout.columns else HEADER + "\n"
                text = header + line_of(metadata, segment, self.rows.layout.columns)
                if self._cut and not is_torn(self._cut, decoded(bytes(self._known)) + text):
                    text = f"{self._cut}\n{text}"
                self._write(file, text)
                return []
            self._convert(file)
        return self.append(metadata, segment)


def read(path: str | os.PathLike[str]) -> ResultsParser:
    """The rows of a file, with no lock and no write."""
    rows = ResultsParser(os.fspath(path))
    rows.take_all(decoded(locking.read(os.fspath(path))))
    return rows
