"""How a run is cut into batches of shots, and when it stops."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .. import _checks, _core
from .._erasure import AnyChannel
from .._quantum.stabilizer import StabilizerCode
from .result import SimulationResult


class Segment(NamedTuple):
    """The outcome of the shots numbered `start` to `stop - 1`."""

    start: int
    stop: int
    failures: int
    discards: int
    #: None if it was not counted in all of these shots.
    missed: int | None
    seconds: float

    def joined(self, later: "Segment") -> "Segment":
        """This segment and a later one together."""
        missed = None if self.missed is None or later.missed is None else self.missed + later.missed
        return Segment(
            self.start,
            later.stop,
            self.failures + later.failures,
            self.discards + later.discards,
            missed,
            self.seconds + later.seconds,
        )


NO_SHOTS = Segment(0, 0, 0, 0, 0, 0.0)

#: A run starts with batches of so many shots. Smaller ones would cost more than their shots do.
_SHORT_BATCH = 4096
#: But one shot can take the Markov decoder a tenth of a second, so its first batch is smaller.
_FIRST_MARKOV_BATCH = 16
#: Belief propagation takes about this long for each hit near its threshold, at any length.
_NANOSECONDS_IN_LANES = 1000


class Limits(NamedTuple):
    """Where a run ends."""

    shots: int
    max_failures: int | None

    @classmethod
    def checked(cls, shots: object, max_failures: object) -> "Limits":
        return cls(
            _checks.integer("shots", shots, 1, _core.MAX_SHOTS),
            None if max_failures is None else _checks.integer("max_failures", max_failures, 1),
        )


def _longest_batch(code: StabilizerCode, channel: AnyChannel, decoder: str) -> int:
    """The shots that take about a second, as a power of two.

    This is part of the results format: it places the points at which `max_failures` is checked.
    """
    hits, is_blockwise = code.n * channel._touched, code._engine.is_blockwise(decoder)
    searched = code.block.n if is_blockwise else code.n
    if decoder == "markov" and code._engine.layout() == "lanes":
        nanoseconds_per_hit = _NANOSECONDS_IN_LANES
    elif decoder != "burst":
        nanoseconds_per_hit = 128 * searched
    elif code._family is not None:
        nanoseconds_per_hit = 4
    else:
        nanoseconds_per_hit = 2 * searched
    # A shot that has any hit is taken apart into its blocks, at about a nanosecond a qubit.
    splitting = min(hits, 1) * code.n if is_blockwise else 0
    # Where there are erasures, every shot is decoded, even one in which nothing happened.
    overhead = splitting if channel._erasure is None else 2 * code.n
    shots = int(1e9 / (nanoseconds_per_hit * (hits + 0.001) + overhead) + 1)
    return 1 << (shots.bit_length() - 1)


class Run:
    """A code, a channel and a decoder's name, with the counts of the first `done.stop` shots."""

    def __init__(
        self, code: StabilizerCode, channel: AnyChannel, decoder: str, limits: Limits
    ) -> None:
        self.code, self.channel, self.decoder = code, channel, decoder
        self.shots, self._max_failures = limits
        self.done = NO_SHOTS
        self._longest = _longest_batch(code, channel, decoder)
        self._first = _FIRST_MARKOV_BATCH if decoder == "markov" else _SHORT_BATCH

    def _checkpoint(self, after: int) -> int:
        """The next end of a batch. No clock is involved, so every run stops at the same one."""
        # The shots so far double until batches are short, and then grow by a half or less.
        highest = 1 << after.bit_length() >> 1
        step = min(self._longest, max(self._first, min(highest, _SHORT_BATCH), highest // 2))
        return (after // step + 1) * step

    def _has_enough(self, failures: int) -> bool:
        return self._max_failures is not None and failures >= self._max_failures

    @property
    def finished(self) -> bool:
        stop = self.done.stop
        return stop == self.shots or (
            self._has_enough(self.done.failures) and self._checkpoint(stop - 1) == stop
        )

    def add(self, segment: Segment) -> None:
        self.done = self.done.joined(segment)

    def resume(self, stored: Mapping[int, Segment]) -> None:
        """Takes the stored segments that an unbroken run would have counted."""
        while not self.finished and (segment := stored.get(self.done.stop)) is not None:
            # A merged row can hide the checkpoint at which the run would have stopped.
            is_merged = segment.stop > self._checkpoint(segment.start)
            if segment.stop > self.shots or (
                is_merged and self._has_enough(self.done.failures + segment.failures)
            ):
                return
            self.add(segment)

    def batches(self) -> Iterator[tuple[int, int]]:
        """The ranges of shots that are left, for as long as the run is not finished."""
        start = 0
        while (start := max(start, self.done.stop)) < self.shots and not self.finished:
            stop = min(self._checkpoint(start), self.shots)
            yield start, stop
            start = stop

    def result(self, seed: int) -> SimulationResult:
        """The counts so far."""
        done = self.done
        counts = done.stop, done.failures, seed, done.seconds
        return SimulationResult(
            self.code,
            self.channel,
            self.decoder,
            *counts,
            discards=done.discards,
            missed=done.missed,
        )
