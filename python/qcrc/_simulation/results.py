"""A results file that sweeps append to."""

import contextlib
import io
import os
from collections.abc import Iterator
from typing import Any

from .batches import Segment
from .rows import HEADER, Rows, canonical, digest


class ResultsFile:
    """An open results file. Every access holds its lock, and first reads what others have added."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        self._file = io.FileIO(self._path, "a+")
        self._offset = 0
        self.rows = Rows(self._path)
        try:
            with self._locked():
                if not self.rows.columns:
                    self._write(HEADER + b"\n")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        import portalocker

        self._file.seek(0)
        portalocker.lock(self._file, portalocker.LOCK_EX)
        try:
            self._catch_up()
            yield
        finally:
            self._file.seek(0)
            portalocker.unlock(self._file)

    def _catch_up(self) -> None:
        size = os.fstat(self._file.fileno()).st_size
        if size < self._offset:
            raise ValueError(f"{self._path} was cut short while a sweep was writing to it")
        self._file.seek(self._offset)
        for line in (self._file.readall() if size else b"").splitlines(keepends=True):
            if not self.rows.take(line):
                self._file.truncate(self._offset)
                return
            self._offset += len(line)
            if not line.endswith((b"\n", b"\r")):
                self._write(b"\n")
                self._offset += 1

    def _write(self, data: bytes) -> None:
        """Appends all of `data`, or nothing."""
        size = self._file.seek(0, os.SEEK_END)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(size)
            raise OSError(
                error.errno, f"{error.strerror}; finished rows are kept", self._path
            ) from None

    def append(self, metadata: dict[str, Any], segment: Segment) -> None:
        """Adds a row, unless the file holds some of its shots already."""
        with self._locked():
            stored = self.rows.segments[digest(canonical(metadata))].values()
            if not any(old.start < segment.stop and segment.start < old.stop for old in stored):
                self._write(self.rows.line(metadata, segment))
