"""Estimates of infidelities that are too small for plain sampling."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .. import _checks, _core, _progress
from .._decoders.recipes import recipe_for
from .._decoders.simulated import Simulated
from .._erasure import AnyChannel, checked_channel, row_bytes
from .._errors import warn
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows
from .._value import Value
from .strata import Floats, Job, Tally

MAX_SHOTS = 10**8
#: How the warning of an imprecise estimate begins.
IMPRECISE = "the estimate ran out of shots"
#: The shots of the first rounds. Later ones add up to half of all before them.
_FIRST_ROUND = 2048
#: The qubits of the errors that are held at a time.
_SLAB = 1 << 22


@dataclass(frozen=True)
class InfidelityEstimate(Value):
    """What `estimate_infidelity` found.

    Attributes:
        code: The code that was simulated.
        channel: The noise.
        decoder: The decoder's name, as in `SimulationResult`.
        infidelity: The estimate. It is 0 if no failure was seen, so read `interval` too.
        interval: A 95% interval. Its upper end allows for the errors that were not tried.
        shots: The number of errors that were decoded.
        failures: How many of those errors failed. They have different weights, so `failures /
            shots` is not the infidelity.
        seed: The seed that chose the errors.
        seconds: The time on the clock.

    >>> code, channel = QuantumCRC.interleaved(5, 1, 7), MarkovChannel(1e-6, 0.5)
    >>> low, high = estimate_infidelity(code, channel, "burst", seed=1).interval
    >>> low < exact_infidelity(code, channel) < high
    True
    """

    code: StabilizerCode
    channel: AnyChannel
    decoder: str
    infidelity: float
    interval: tuple[float, float]
    shots: int
    failures: int
    seed: int
    seconds: float = field(compare=False)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "InfidelityEstimate", {item.name: getattr(self, item.name) for item in fields(self)}


class _Errors:
    """The errors of a channel by stratum. A code too long for strata has one, of all its errors."""

    def __init__(self, channel: AnyChannel, n: int, seed: int, threads: int) -> None:
        self._channel, self._n, self._seed, self._threads = channel, n, seed, threads
        erasure = None if channel._erasure is None else channel._erasure._model
        is_short = n <= _core.MAX_STRATIFIED
        self._strata = _core.Strata(channel._noise._model, n, erasure) if is_short else None
        self._draw = channel._drawer(n, seed, threads)

    def tally(self, proved_burst: int) -> Tally:
        strata = self._strata.describe() if self._strata else [(1.0, math.inf, None)]
        mass, size, bursts = zip(*strata, strict=True)
        is_proved = [length is not None and 0 < length <= proved_burst for length in bursts]
        chains = 1 if self._channel._erasure is None else 2
        return Tally(np.array(mass), np.array(size), np.array(is_proved), chains)

    def slabs(self, jobs: list[Job]) -> Iterator[tuple[list[Job], Rows, Floats]]:
        """The jobs in parts that fit in memory, with their packed errors and probabilities."""
        most = max(1, _SLAB // max(self._n, 64))
        parts: list[Job] = []
        room = most
        for job in jobs:
            done = 0
            while done < job.size:
                parts.append(job._replace(first=job.first + done, size=min(job.size - done, room)))
                done, room = done + parts[-1].size, room - parts[-1].size
                if room == 0:
                    yield parts, *self._fill(parts)
                    parts, room = [], most
        if parts:
            yield parts, *self._fill(parts)

    def _fill(self, jobs: list[Job]) -> tuple[Rows, Floats]:
        probabilities = np.zeros(sum(job.size for job in jobs))
        if not self._strata:
            return self._draw(jobs[0].first, len(probabilities)), probabilities
        errors = np.empty((len(probabilities), row_bytes(self._channel, self._n)), np.uint8)
        self._strata.fill(self._seed, jobs, errors.ravel(), probabilities, self._threads)
        return errors, probabilities


def _share_done(tally: Tally, precision: float) -> float:
    """How much of the work is done, since the width of the interval falls as its square root."""
    low, high = tally.interval
    return (2 * precision * tally.infidelity / (high - low)) ** 2 if high > low else 1.0


def _sample(
    decoder: Simulated,
    channel: AnyChannel,
    errors: _Errors,
    limits: tuple[float, int],
    threads: int,
    report: _progress.Report,
) -> Tally:
    """Runs rounds of shots until the precision or the most shots are reached."""
    precision, max_shots = limits
    tally, shown = errors.tally(decoder.proved_burst), 0.0
    while (done := _share_done(tally, precision)) < 1:
        growth = min(0.5, max(0.1, 1 / done - 1)) if done else 0.5
        shots = max(_FIRST_ROUND, int(growth * tally.shots))
        jobs = tally.plan(shots, max_shots - tally.shots, precision)
        if not jobs:
            break
        before = tally.shots
        for parts, rows, probabilities in errors.slabs(jobs):
            verdicts = decoder.judge(channel, rows, threads)
            if (verdicts == _core.DISCARD).any():
                raise ValueError("this decoder discards shots, which only simulate can count")
            ends = np.cumsum([part.size for part in parts]).tolist()
            for part, end in zip(parts, ends, strict=True):
                own = slice(end - part.size, end)
                tally.add(
                    part, probabilities[own], verdicts[own] != 0, verdicts[own] == _core.MISSED
                )
            shown = max(shown, done * tally.shots / max(before, 1), tally.shots / max_shots)
            report(int(100 * min(shown, 1)))
    return tally


def _warn_if_imprecise(code: StabilizerCode, tally: Tally, limits: tuple[float, int]) -> None:
    """Says so if the shots ran out before the interval was as narrow as was asked for."""
    precision, max_shots = limits
    if tally.shots < max_shots or _share_done(tally, precision) >= 1:
        return
    low, high = tally.interval
    if tally.infidelity:
        reached = (high - low) / (2 * tally.infidelity)
        outcome = (
            f"it is precise to about ±{reached:.0%}, and not to the {100 * precision:g}% asked for"
        )
    else:
        outcome = f"none of {tally.shots:,} errors failed, so {high:.1e} is only an upper limit"
    advice = "Raise max_shots"
    if code.depth > 1:
        advice += ". An interleaved code needs many: it fails only where hits gather in one block"
    warn(f"{IMPRECISE} before it reached its precision: {outcome}. {advice}")


def estimate_infidelity(
    code: StabilizerCode,
    channel: AnyChannel,
    decoder: object = "markov",
    precision: float = 0.05,
    seed: int | None = None,
    *,
    max_shots: int | float = MAX_SHOTS,
    threads: int | None = None,
    progress: bool | None = None,
) -> InfidelityEstimate:
    """The infidelity, however small, by stratified sampling.

    The errors are split into *strata*, by how many qubits they hit and how many runs those qubits
    form. Each stratum's probability is computed exactly. Shots go to the strata where they cut the
    variance most. One seed gives one result, at any thread count.

    A good interleaved code fails only where many hits gather in one block. The strata cannot single
    out those errors, so such a code needs many shots. Past 2^18 qubits there are no strata, and the
    errors are sampled plainly.

    Args:
        code: A code on qubits.
        channel: The noise. The erasures of an `ErasureChannel` are split in the same way.
        decoder: Any decoder that `simulate` takes.
        precision: Stop when the half-width of the 95% interval is this share of the estimate.
        seed: The seed that chooses the errors. By default a new seed is drawn, which the result
            records.
        max_shots: The most errors to decode. If this limit is reached first, the interval is wider
            than you asked for, but it is still valid.
        threads: The number of threads. By default, one for each core.
        progress: Whether to show a progress bar. By default, a terminal or a notebook shows one.

    Returns:
        The estimate and its interval. Where no failure was seen, the estimate is 0, and the
        interval's upper end is the limit. That limit is 0 only if no possible error fails.

    Raises:
        ValueError: For a number out of range, or a decoder that does not fit the code.

    Warns:
        DecoderWarning: If the result is limited by the decoder, and not by the code.
        UserWarning: If `max_shots` ran out before `precision` was reached.

    >>> code, channel = QuantumCRC.interleaved(m=5, c=1, k=7), MarkovChannel(1e-7)
    >>> f"{estimate_infidelity(code, channel, seed=1).infidelity:.1e}"
    '7.0e-13'
    """
    recipe = recipe_for(code, checked_channel("channel", channel), decoder)
    if not _checks.probability("precision", precision):
        raise ValueError("precision must be above 0")
    limits = float(precision), _checks.integer("max_shots", max_shots, 1, 2**53)
    seed, threads = _checks.seed(seed), _checks.threads(threads)
    built = recipe.build_on(threads)
    start = time.perf_counter()
    with _progress.bar(100, "%", progress) as report:
        errors = _Errors(channel, code.n, seed, threads)
        tally = _sample(built, channel, errors, limits, threads, report)
    low, high = tally.interval
    value = min(high, tally.infidelity)
    missed = round(tally.failures * tally.missed / tally.infidelity) if tally.infidelity else 0
    recipe.warn_of_decoder(lambda: built, channel, tally.failures, missed, threads)
    _warn_if_imprecise(code, tally, limits)
    counts = tally.shots, tally.failures, seed, time.perf_counter() - start
    return InfidelityEstimate(code, channel, recipe.name, value, (low, high), *counts)
