"""The results file: sinter's CSV, with rows that add up. docs/results-format.md describes it."""

import codecs
import contextlib
import csv
import io
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

FORMAT = 1
_HEADER = b"shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts"
_COLUMNS = _HEADER.decode().split(",")
#: The sum of the numbers of a row's shots, from 1 since sinter drops a count of 0. It adds up like
#: a count, and says which shots they are.
_INDEX_SUM = "shot_index_sum"
_ROW_START = re.compile(rb"[\s\0]*([0-9]+\0*(,.*)?)?")
_WHOLE_ROW = re.compile(_INDEX_SUM.encode() + rb'"":[0-9]+}"$')


class Segment(NamedTuple):
    """The outcome of the shots numbered `start` to `stop - 1`."""

    start: int
    stop: int
    failures: int
    seconds: float


def canonical(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def digest(text: str) -> str:
    import hashlib

    return hashlib.sha256(text.encode()).hexdigest()


def _count(fields: dict[str, str], name: str) -> int:
    with contextlib.suppress(InvalidOperation):
        value = Decimal(fields[name])
        if 0 <= value < 2**64 and value == int(value):
            return int(value)
    raise ValueError(f"{name} must be a whole number; got {fields[name]!r}")


def _json(fields: dict[str, str], name: str) -> Any:
    try:
        return json.loads(fields[name])
    except (ValueError, RecursionError):
        raise ValueError(f"{name} is not valid JSON") from None


def _segment(fields: dict[str, str]) -> Segment:
    shots, failures = _count(fields, "shots"), _count(fields, "errors")
    if failures > shots:
        raise ValueError(f"{failures} errors are more than the {shots} shots")
    counts = _json(fields, "custom_counts")
    total = counts.get(_INDEX_SUM) if isinstance(counts, dict) else None
    if not isinstance(total, int) or shots == 0:
        raise ValueError(f"a row needs some shots, and {_INDEX_SUM} in custom_counts")
    start, rest = divmod(total - shots * (shots + 1) // 2, shots)
    if start < 0 or rest:
        raise ValueError(
            f"shots does not fit {_INDEX_SUM}; the row was rounded, or merged with a copy"
        )
    try:
        return Segment(start, start + shots, failures, float(fields["seconds"]))
    except ValueError:
        raise ValueError(f"seconds must be a number; got {fields['seconds']!r}") from None


class ResultsFile:
    """An open results file. Every access holds its lock, and first reads what others have added."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        self._file = io.FileIO(self._path, "a+")
        self._columns: list[str] = []
        self._offset = self._lines = 0
        #: For each task's id, its segments by their start.
        self.segments: dict[str, dict[int, Segment]] = defaultdict(dict)
        #: Each task's metadata by its id, in the order of the file.
        self.metadata: dict[str, dict[str, Any]] = {}
        try:
            with self._locked():
                if not self._columns:
                    self._write(_HEADER + b"\n")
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
            is_open = not line.endswith((b"\n", b"\r"))
            try:
                self._read(line.removeprefix(codecs.BOM_UTF8))
            except (ValueError, csv.Error) as error:
                is_cut = _ROW_START.fullmatch(line) if self._columns else _HEADER.startswith(line)
                if not (is_open and is_cut) or _WHOLE_ROW.search(line):
                    raise ValueError(f"{self._path}, line {self._lines + 1}: {error}") from None
                self._file.truncate(self._offset)
                return
            self._offset += len(line)
            self._lines += 1
            if is_open:
                self._write(b"\n")
                self._offset += 1

    def _read(self, line: bytes) -> None:
        if not line.strip(b" \t\r\n,") or line.startswith(b"#"):
            return
        if b"\0" in line or line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise ValueError("this is UTF-16 or binary; save the file as UTF-8")
        reader = csv.reader([line.decode(errors="replace")], strict=bool(self._columns))
        cells = [cell.strip() for cell in next(reader)]
        if not self._columns:
            names = [cell.lower() for cell in cells]
            if not set(_COLUMNS) <= set(names):
                raise ValueError(
                    f"expected the header {_HEADER.decode()}, "
                    "separated by commas and with no title above"
                )
            self._columns = names
            return
        if [cell.lower() for cell in cells] == self._columns:
            return  # Two files were joined.
        if len(cells) != len(self._columns):
            raise ValueError(f"expected {len(self._columns)} columns; got {len(cells)}")
        fields = dict(zip(self._columns, cells, strict=True))
        metadata = _json(fields, "json_metadata")
        if not isinstance(metadata, dict) or metadata.get("package") != "qcrc":
            return
        if metadata.get("format") == FORMAT:
            task, segment = fields["strong_id"].lower(), _segment(fields)
            if task != digest(canonical(metadata)):
                raise ValueError("strong_id does not match json_metadata; one of them was changed")
            self.metadata[task] = metadata
            self.segments[task].setdefault(segment.start, segment)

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
        start, stop, failures, seconds = segment
        text = canonical(metadata)
        task, counts = digest(text), {_INDEX_SUM: (start + stop + 1) * (stop - start) // 2}
        values = (
            stop - start,
            failures,
            0,
            f"{seconds:.6f}",
            metadata["decoder"],
            task,
            text,
            canonical(counts),
        )
        with self._locked():
            if any(old.start < stop and start < old.stop for old in self.segments[task].values()):
                return
            fields, line = dict(zip(_COLUMNS, values, strict=True)), io.StringIO()
            csv.writer(line, lineterminator="\n").writerow(
                fields.get(name, "") for name in self._columns
            )
            self._write(line.getvalue().encode())
