"""One point of a sweep: what it is, how it is cut into batches, and how a batch is run."""

import functools
import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._channel import MarkovChannel
from .._quantum.crc import QuantumCRC
from .._quantum.decoders import MARKOV_BUDGET, BurstDecoder, Decoder, MarkovDecoder
from .._quantum.stabilizer import StabilizerCode
from .results import FORMAT, Segment, canonical, digest
from .simulate import SimulationResult, count_failures, decoder_name


@dataclass(frozen=True)
class Recipe:
    """What builds a decoder. It travels to workers in place of the decoder's tables."""

    code: StabilizerCode
    #: The channel that a `MarkovDecoder` assumes; None for a `BurstDecoder`.
    assumed: MarkovChannel | None = None
    budget: int = MARKOV_BUDGET

    def build(self) -> Decoder:
        if self.assumed is None:
            return BurstDecoder(self.code)
        return MarkovDecoder(self.code, self.assumed, self.budget)


def _describe(code: StabilizerCode) -> str:
    if not isinstance(code, QuantumCRC):
        return "stabilizers " + digest(" ".join(code.stabilizers()))[:32]
    if code._family:
        return "interleaved {},{},{}".format(*code._family)
    return f"g {int(code.g):#x} shifts {','.join(map(str, code.shifts))}"


class Task:
    """A code and a channel, with the counts of the first `self.done.stop` shots."""

    def __init__(
        self,
        code: StabilizerCode,
        channel: MarkovChannel,
        decoder: str | Decoder,
        shots: int,
        max_failures: int | None,
    ) -> None:
        self.channel, self.shots, self._max_failures = channel, shots, max_failures
        self._name = decoder_name(code, decoder)
        if isinstance(decoder, MarkovDecoder):
            self.recipe = Recipe(code, decoder.channel, decoder.budget)
        else:
            self.recipe = Recipe(code, channel if self._name == "markov" else None)
        self.done = Segment(0, 0, 0, 0.0)
        self._description = _describe(code)
        # The longest batch takes about a second. This is part of the format: it places the points
        # at which `max_failures` is checked.
        is_interleaved = isinstance(code, QuantumCRC) and code._family is not None
        cost = 128 * code.n if self._name == "markov" else 4 if is_interleaved else 2 * code.n
        self._longest = 1 << int(1e9 / (cost * (code.n * channel.p + 0.001)) + 1).bit_length() - 1

    def metadata(self, seed: object) -> dict[str, Any]:
        code, assumed = self.recipe.code, self.recipe.assumed
        data = {"package": "qcrc", "format": FORMAT, "seed": seed, "decoder": self._name}
        data |= {"code": self._description, "n": code.n, "k": code.k}
        data |= {"p": self.channel.p, "mu": self.channel.mu}
        if assumed is not None:
            data |= {"decoder_p": assumed.p, "decoder_mu": assumed.mu, "budget": self.recipe.budget}
        return data

    def id(self, seed: object) -> str:
        return digest(canonical(self.metadata(seed)))

    def _checkpoint(self, after: int) -> int:
        """The next end of a batch. No clock is involved, so every run stops at the same one."""
        step = min(self._longest, 1 << max(12, after.bit_length() - 2))
        return (after // step + 1) * step

    def _has_enough(self, failures: int) -> bool:
        return self._max_failures is not None and failures >= self._max_failures

    @property
    def finished(self) -> bool:
        _, stop, failures, _ = self.done
        return stop == self.shots or (
            self._has_enough(failures) and self._checkpoint(stop - 1) == stop
        )

    def add(self, segment: Segment) -> None:
        _, _, failures, seconds = self.done
        self.done = Segment(0, segment.stop, failures + segment.failures, seconds + segment.seconds)

    def resume(self, stored: dict[int, Segment]) -> None:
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
        """The ranges of shots that are left, for as long as the task is not finished."""
        start = self.done.stop
        while start < self.shots and not self.finished:
            stop = min(self._checkpoint(start), self.shots)
            yield start, stop
            start = stop

    def result(self, seed: int) -> SimulationResult:
        _, shots, failures, seconds = self.done
        return SimulationResult(
            self.recipe.code, self.channel, self._name, shots, failures, seed, seconds
        )


def run_batch(
    decoder: Decoder, channel: MarkovChannel, seed: int, shots: tuple[int, int], threads: int
) -> Segment:
    start = time.perf_counter()
    failures = count_failures(decoder, channel, seed, shots, threads)
    return Segment(*shots, failures, time.perf_counter() - start)


#: Batches arrive task by task, so a worker needs only its latest decoders.
_recent_decoder = functools.lru_cache(maxsize=8)(Recipe.build)
#: By process id, so that a forked worker does not inherit a lock that is held.
_building: dict[int, threading.Lock] = {}


def run_on_worker(
    recipe: Recipe, channel: MarkovChannel, seed: int, shots: tuple[int, int], threads: int
) -> Segment:
    """`run_batch` on an executor. The threads of a worker share each decoder, built once."""
    with _building.setdefault(os.getpid(), threading.Lock()):
        decoder = _recent_decoder(recipe)
    return run_batch(decoder, channel, seed, shots, threads)
