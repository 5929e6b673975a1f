"""What a simulation found."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from .._erasure import AnyChannel
from .._quantum.stabilizer import StabilizerCode
from .._value import Value

#: The 97.5% point of the normal distribution.
Z = 1.959963984540054


def wilson(failures: int, shots: int) -> tuple[float, float]:
    """Wilson's 95% interval for the share of the shots that fail."""
    centre, total = failures + Z**2 / 2, shots + Z**2
    half = Z * math.sqrt(failures * ((shots - failures) / max(shots, 1)) + Z**2 / 4)
    low = (centre - half) / total if failures else 0.0
    return low, (centre + half) / total if failures < shots else 1.0


@dataclass(frozen=True)
class SimulationResult(Value):
    """What `simulate` or `sweep` counted for one code on one channel.

    Attributes:
        code: The code that was simulated.
        channel: The noise.
        decoder: `"burst"`, `"markov"`, or the name or class of a sinter decoder.
        shots: All the shots, discarded ones included.
        failures: The shots that were kept and not corrected.
        seed: The seed that chose the errors.
        seconds: The time on the clock for `simulate`, or the core time of all the batches for
            `sweep`.
        discards: The shots whose confidence was below `min_confidence`, or that a sinter decoder
            gave up.
        missed: The failures whose true error was likelier than the correction. A longer search may
            avoid them, but even an exact decoder has some, since it chooses the likeliest class and
            not the likeliest error. It is None where it was not counted: for the burst decoder of
            the paper's family without erasures, for sinter decoders, and for stored rows without
            it.

    >>> result = simulate(QuantumCRC.interleaved(5, 1, 7), MarkovChannel(0), shots=10**6, seed=1)
    >>> result.failures, result.fidelity, f"{result.interval[1]:.2e}"
    (0, 1.0, '3.84e-06')
    """

    code: StabilizerCode
    channel: AnyChannel
    decoder: str
    shots: int
    failures: int
    seed: int
    seconds: float = field(compare=False)
    discards: int = field(default=0, kw_only=True)
    missed: int | None = field(default=None, kw_only=True, compare=False)

    @property
    def _kept(self) -> int:
        return self.shots - self.discards

    @property
    def infidelity(self) -> float:
        """The share of the kept shots whose correction failed; NaN if none was kept."""
        return self.failures / self._kept if self._kept else math.nan

    @property
    def fidelity(self) -> float:
        """The entanglement fidelity, which is the share of the kept shots that were corrected."""
        return (self._kept - self.failures) / self._kept if self._kept else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the infidelity. At zero failures it is `(0, 3.84 / shots)`."""
        return wilson(self.failures, self._kept)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "SimulationResult", {item.name: getattr(self, item.name) for item in fields(self)}
