"""One point of a sweep: what it is, and how a batch is run."""

import time
from dataclasses import dataclass
from typing import Any

from .._channel import Channel
from .._decoders.recipes import Recipe, Simulated
from .._progress import Report
from .._quantum.crc import QuantumCRC
from .._quantum.stabilizer import StabilizerCode
from .._simulation.batches import Limits, Run, Segment
from .._simulation.simulate import count_failures
from .store.rows import canonical, digest


def _describe(code: StabilizerCode) -> str:
    if not isinstance(code, QuantumCRC):
        return "stabilizers " + digest(" ".join(code.stabilizers()))[:32]
    if code._family:
        return "interleaved {},{},{}".format(*code._family)
    return f"g {int(code.g):#x} shifts {','.join(map(str, code.shifts))}"


def _noise(channel: Channel) -> dict[str, Any]:
    """A channel's arguments, and its rate of hits, which every plot needs."""
    return {"p": channel.p, **channel._arguments}


@dataclass(frozen=True)
class Batch:
    """Some shots of a task, as they are sent to a worker."""

    recipe: Recipe
    channel: Channel
    min_confidence: float
    seed: int
    shots: tuple[int, int]
    threads: int


class Task(Run):
    """A run with all that it takes to store it, and to send it elsewhere."""

    def __init__(
        self,
        code: StabilizerCode,
        channel: Channel,
        decoder: object,
        limits: Limits,
        min_confidence: float | None,
    ) -> None:
        self.recipe = Recipe.of(code, channel, decoder)
        super().__init__(code, channel, self.recipe.name, limits)
        self._min_confidence = self.recipe.least_confidence(min_confidence)
        self._description = _describe(code)

    def metadata(self, seed: object) -> dict[str, Any]:
        code, recipe = self.code, self.recipe
        data = {"package": "qcrc", "seed": seed, "decoder": self.decoder}
        data |= {"code": self._description, "n": code.n, "k": code.k, **_noise(self.channel)}
        # A row has the first format that gives its counts, so the burst decoder under an unbiased
        # Markov channel goes on from format 1.
        is_first = recipe.assumed is None and _noise(self.channel).keys() == {"p", "mu"}
        data["format"] = 1 if is_first else 2
        if recipe.budget is not None and recipe.assumed is not None:
            data |= {f"decoder_{name}": value for name, value in _noise(recipe.assumed).items()}
            data["budget"] = recipe.budget
        if isinstance(recipe.identity, int):
            raise ValueError(
                f"the attributes of this {recipe.name} are not plain data, so a results file could "
                "not tell it from another; leave out path, or give it only numbers, text and lists"
            )
        if recipe.identity is not None:
            data["decoder_settings"] = digest(recipe.identity)[:32]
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


def run_batch(decoder: Simulated, batch: Batch, report: Report | None = None) -> Segment:
    """The outcome of a batch, with its core time."""
    # A worker may run other batches on other threads, whose time the process's clock includes.
    clock = time.thread_time if batch.threads == 1 else time.process_time
    before = clock()
    segment = count_failures(
        decoder, batch.channel, batch.seed, batch.shots, batch.threads, batch.min_confidence, report
    )
    return segment._replace(seconds=min(clock() - before, batch.threads * segment.seconds))
