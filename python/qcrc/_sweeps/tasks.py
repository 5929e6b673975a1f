"""One point of a sweep: what it is, and how a batch is run."""

import time
from typing import Any

from .. import _core
from .._decoders.recipes import recipe_for
from .._decoders.simulated import Batch, Simulated
from .._erasure import AnyChannel
from .._progress import Report
from .._quantum.stabilizer import StabilizerCode
from .._simulation.batches import Limits, Run, Segment
from .._simulation.simulate import count_failures
from .._value import digest
from .store.rows import canonical


class Task(Run):
    """A run with all that it takes to store it, and to send it elsewhere."""

    def __init__(
        self,
        code: StabilizerCode,
        channel: AnyChannel,
        decoder: object,
        limits: Limits,
        min_confidence: float | None,
    ) -> None:
        self.recipe = recipe_for(code, channel, decoder)
        super().__init__(code, channel, self.recipe.name, limits)
        self._min_confidence = self.recipe.least_confidence(min_confidence)
        self._label = code._label

    def metadata(self, seed: object) -> dict[str, Any]:
        noise = self.channel._metadata
        # A row has the first format that gives its counts. Format 1 has no bias or hidden state,
        # and format 2 has no erasures.
        of_noise = 3 if self.channel._erasure else 1 if noise.keys() == {"p", "mu"} else 2
        first = max(self.recipe.first_format, of_noise)
        data = {"package": "qcrc", "format": first, "seed": seed, "decoder": self.decoder}
        data |= {"code": self._label, "n": self.code.n, "k": self.code.k}
        data |= noise | self.recipe.metadata()
        if self._min_confidence:
            data["min_confidence"] = self._min_confidence
        return data

    def id(self, seed: object) -> str:
        return digest(canonical(self.metadata(seed)))

    def outdated_ids(self, seed: object) -> list[tuple[int, str]]:
        """The formats and the ids that this point's rows from an earlier decoder would have."""
        data, code = self.metadata(seed), self.code
        earlier = [data | {"format": old} for old in range(1, data["format"])]
        if code.depth > 1 and type(code) is StabilizerCode and code.n <= _core.MAX_DENSE_QUBITS:
            # Up to format 3, a code that was given by its generators was never seen to have blocks.
            earlier += [data | {"format": old, "code": code._plain_label} for old in (1, 2, 3)]
        return [(each["format"], digest(canonical(each))) for each in earlier]

    def batch(self, seed: int, shots: tuple[int, int], threads: int) -> Batch:
        return Batch(self.channel, seed, shots, threads, self._min_confidence)


def run_batch(decoder: Simulated, batch: Batch, report: Report | None = None) -> Segment:
    """The outcome of a batch, with its core time."""
    # A worker may run other batches on other threads, whose time the process's clock includes.
    clock = time.thread_time if batch.threads == 1 else time.process_time
    before = clock()
    segment = count_failures(decoder, batch, report)
    return segment._replace(seconds=min(clock() - before, batch.threads * segment.seconds))
