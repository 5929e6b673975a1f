"""One point of a sweep: what it is, and how a batch is run."""

import functools
import os
import threading
from dataclasses import dataclass
from typing import Any

from .._channel import MarkovChannel
from .._quantum.crc import QuantumCRC
from .._quantum.decoders import MARKOV_BUDGET, BurstDecoder, Decoder, MarkovDecoder
from .._quantum.stabilizer import StabilizerCode
from .batches import Limits, Run, Segment
from .rows import canonical, digest
from .simulate import count_failures, decoder_name, least_confidence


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


@dataclass(frozen=True)
class Batch:
    """Some shots of a task, as they are sent to a worker."""

    recipe: Recipe
    channel: MarkovChannel
    min_confidence: float
    seed: int
    shots: tuple[int, int]
    threads: int


class Task(Run):
    """A run with all that it takes to store it, and to send it elsewhere."""

    def __init__(
        self,
        code: StabilizerCode,
        channel: MarkovChannel,
        decoder: str | Decoder,
        limits: Limits,
        min_confidence: float | None,
    ) -> None:
        super().__init__(code, channel, decoder_name(code, decoder), limits)
        self._min_confidence = least_confidence(min_confidence, self.decoder)
        if isinstance(decoder, MarkovDecoder):
            self.recipe = Recipe(code, decoder.channel, decoder.budget)
        else:
            self.recipe = Recipe(code, channel if self.decoder == "markov" else None)
        self._description = _describe(code)

    def metadata(self, seed: object) -> dict[str, Any]:
        code, assumed = self.code, self.recipe.assumed
        # A row has the first format that gives its counts, so burst rows go on from format 1.
        data = {"package": "qcrc", "format": 1 if assumed is None else 2, "seed": seed}
        data |= {"decoder": self.decoder, "code": self._description, "n": code.n, "k": code.k}
        data |= {"p": self.channel.p, "mu": self.channel.mu}
        if assumed is not None:
            data |= {"decoder_p": assumed.p, "decoder_mu": assumed.mu, "budget": self.recipe.budget}
        if self._min_confidence:
            data["min_confidence"] = self._min_confidence
        return data

    def id(self, seed: object) -> str:
        return digest(canonical(self.metadata(seed)))

    def outdated_id(self, seed: object) -> str | None:
        """The id of this point's rows from the Markov decoder of format 1, if it could have any."""
        data = self.metadata(seed)
        return None if data["format"] == 1 else digest(canonical(data | {"format": 1}))

    def batch(self, seed: int, shots: tuple[int, int], threads: int) -> Batch:
        return Batch(self.recipe, self.channel, self._min_confidence, seed, shots, threads)


def run_batch(decoder: Decoder, batch: Batch) -> Segment:
    return count_failures(
        decoder, batch.channel, batch.seed, batch.shots, batch.threads, batch.min_confidence
    )


#: Batches arrive task by task, so a worker needs only its latest decoders.
_recent_decoder = functools.lru_cache(maxsize=8)(Recipe.build)
#: By process id, so that a forked worker does not inherit a lock that is held.
_building: dict[int, threading.Lock] = {}


def run_on_worker(batch: Batch) -> Segment:
    """`run_batch` on an executor. The threads of a worker share each decoder, built once."""
    with _building.setdefault(os.getpid(), threading.Lock()):
        decoder = _recent_decoder(batch.recipe)
    return run_batch(decoder, batch)
