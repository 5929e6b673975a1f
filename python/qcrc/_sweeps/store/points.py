"""Reads the points of a results file."""

import os
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ..._errors import warn
from ..._simulation.batches import NO_SHOTS
from ..._value import restore

if TYPE_CHECKING:
    from .parser import PointRows


@dataclass(frozen=True)
class StoredPoint:
    """All the rows of one point and seed in a results file, added up.

    Attributes:
        shots: All the shots, discarded ones included.
        failures: The shots that were kept and not corrected.
        discards: The shots that were discarded for their low confidence.
        seconds: The core time. Some rows in format 1 have the time on the clock.
        metadata: What was simulated, with the keys that the manual's page on the results format
            lists.
        missed: As in `SimulationResult`.

    >>> point = StoredPoint(1000, 5, 0, 0.1, {"p": 0.03}, None)
    >>> point.failures / (point.shots - point.discards)
    0.005
    """

    shots: int
    failures: int
    discards: int
    seconds: float
    metadata: dict[str, Any]
    missed: int | None

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("StoredPoint", asdict(self))


def _added_up(point: "PointRows") -> StoredPoint:
    from .rows import StrippedRow

    if point.damage is not None:
        raise ValueError(point.damage)
    total, shots = NO_SHOTS, 0
    for _, segment in sorted(point.segments.items()):
        if segment.start >= total.stop:
            total, shots = total.joined(segment), shots + segment.stop - segment.start
    for _, row in point.unplaced:
        total, shots = total.joined(row.counts), shots + row.counts.stop
    if point.unplaced:
        place, row = point.unplaced[0]
        if len(point.unplaced) + len(point.segments) > 1:
            raise ValueError(
                f"{place}: {row}. So it may repeat the shots of this point's other rows, or add to "
                "them. Delete it, or else add the rows up with sinter combine --strip_custom_counts"
            )
        if not isinstance(row, StrippedRow):
            warn(f"{place}: {row}. It is counted as it stands")
    assert point.metadata is not None
    counts = shots, total.failures, total.discards, total.seconds
    return StoredPoint(*counts, point.metadata, total.missed)


def read_results(path: str | os.PathLike[str]) -> list[StoredPoint]:
    """The points that sweeps have stored in a file, in every format, in the order of the file.

    The file is only read, so a sweep may be writing to it. A shot that is stored twice counts once,
    and rows of other programs are passed over.

    Args:
        path: A file that `sweep` or `qcrc simulate --out` wrote, even after sinter has combined it
            or a spreadsheet has saved it.

    Returns:
        One record for each code, channel, decoder and seed. If a point has rows in several formats,
        they came from different decoders, so each format gets its own record.

    Raises:
        ValueError: For a damaged row, or one that may count a shot twice. The message names its
            line. A line that names no point is left out with a warning instead.
        OSError: If the file cannot be opened.

    >>> import tempfile
    >>> code = QuantumCRC.interleaved(5, 1, 7)
    >>> channels = [MarkovChannel(0.03, mu) for mu in (0, 0.5)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = sweep(code, channels, 10**5, seed=1, path=folder + "/run.csv")
    ...     points = read_results(folder + "/run.csv")
    >>> [(point.metadata["mu"], point.shots) for point in points]
    [(0.0, 100000), (0.5, 100000)]
    """
    from .file import read

    rows = read(path)
    rows.warn_of_strays()
    if rows.unknown:
        warn(
            f"{os.fspath(path)} has {rows.unknown} rows in a later format, which are left out; "
            "a later version of qcrc reads them"
        )
    return list(map(_added_up, rows.points.values()))
