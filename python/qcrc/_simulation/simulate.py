"""Monte Carlo estimates of the entanglement fidelity."""

import math
import time
from dataclasses import dataclass, field, fields
from typing import Any

from .. import _checks, _core, _progress
from .._channel import MarkovChannel
from .._quantum.decoders import BurstDecoder, Decoder, MarkovDecoder
from .._quantum.engines import Interleaved
from .._quantum.stabilizer import StabilizerCode
from .._value import Value

#: The 97.5% point of the normal distribution.
_Z = 1.959963984540054


@dataclass(frozen=True)
class SimulationResult(Value):
    """The failures counted in the first `shots` shots of a seed.

    >>> result = simulate(QuantumCRC.interleaved(5, 1, 7), MarkovChannel(0), shots=10**6, seed=1)
    >>> result.failures, result.fidelity, f"{result.interval[1]:.2e}"
    (0, 1.0, '3.84e-06')
    """

    code: StabilizerCode
    channel: MarkovChannel
    #: `"burst"` or `"markov"`.
    decoder: str
    shots: int
    failures: int
    seed: int
    seconds: float = field(compare=False)

    @property
    def infidelity(self) -> float:
        """The share of the shots whose correction failed."""
        return self.failures / self.shots

    @property
    def fidelity(self) -> float:
        """The entanglement fidelity: the share of the shots whose correction succeeded."""
        return (self.shots - self.failures) / self.shots

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the infidelity. At zero failures it is `(0, 3.84 / shots)`."""
        centre, total = self.failures + _Z**2 / 2, self.shots + _Z**2
        half = _Z * math.sqrt(self.failures * self.fidelity + _Z**2 / 4)
        low = (centre - half) / total if self.failures else 0.0
        return low, (centre + half) / total if self.failures < self.shots else 1.0

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "SimulationResult", {item.name: getattr(self, item.name) for item in fields(self)}


def decoder_name(code: StabilizerCode, decoder: object) -> str:
    """Checks that `decoder` can simulate `code`, and says which kind it is."""
    _checks.instance("code", code, StabilizerCode)._need_qubits("the channel")
    if isinstance(decoder, Decoder):
        if decoder.code != code:
            raise ValueError(f"decoder was built for {decoder.code!r}, not for {code!r}")
        return "burst" if isinstance(decoder, BurstDecoder) else "markov"
    if isinstance(decoder, str) and decoder in ("burst", "markov"):
        return decoder
    raise (ValueError if isinstance(decoder, str) else TypeError)(
        "decoder must be 'burst', 'markov', a BurstDecoder or a MarkovDecoder; "
        f"got {_checks.shown(decoder)}"
    )


def count_failures(
    decoder: Decoder,
    channel: MarkovChannel,
    seed: int,
    shots: tuple[int, int],
    threads: int,
    report: _progress.Report | None = None,
) -> int:
    """The failures among the shots numbered `shots[0]` to `shots[1] - 1`."""
    code, engine = decoder.code, decoder.code._engine
    sampler = _core.Sampler(channel._noise, code.n, seed)
    if isinstance(decoder, BurstDecoder) and isinstance(engine, Interleaved):
        burst = code.burst_length // code.k
        return engine.core.count_failures(burst, sampler, shots, threads, report)
    kernels = code._syndromes, decoder._kernel, code._classes
    return sampler.count_failures(kernels, shots, threads, report)


def simulate(
    code: StabilizerCode,
    channel: MarkovChannel,
    shots: int | float = 10**7,
    seed: int | None = None,
    decoder: str | Decoder = "burst",
    threads: int | None = None,
    progress: bool | None = None,
) -> SimulationResult:
    """Samples errors, decodes their syndromes and counts the failures, in constant memory.

    A shot fails when the error and its correction differ by more than a stabilizer. Syndromes are
    measured perfectly. One seed gives one result, on any machine and at any thread count.

    >>> code = QuantumCRC.interleaved(m=5, c=1, k=7)
    >>> round(simulate(code, MarkovChannel(0.03, 0.5), shots=10**7, seed=1).fidelity, 3)
    0.957
    """
    name = decoder_name(code, decoder)
    _checks.instance("channel", channel, MarkovChannel)
    count = _checks.integer("shots", shots, 1, _core.MAX_SHOTS)
    seed, threads = _checks.seed(seed), _checks.threads(threads)
    if not isinstance(decoder, Decoder):
        decoder = BurstDecoder(code) if name == "burst" else MarkovDecoder(code, channel)
    start = time.perf_counter()
    with _progress.bar(count, "shots", progress) as report:
        failures = count_failures(decoder, channel, seed, (0, count), threads, report)
    return SimulationResult(code, channel, name, count, failures, seed, time.perf_counter() - start)
