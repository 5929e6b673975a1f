"""Monte Carlo estimates of the entanglement fidelity."""

import time

from .. import _checks, _progress
from .._decoders.recipes import recipe_for
from .._decoders.simulated import Batch, Simulated
from .._erasure import AnyChannel, checked_channel
from .._quantum.stabilizer import StabilizerCode
from .batches import Limits, Run, Segment
from .result import SimulationResult


def count_failures(decoder: Simulated, batch: Batch, report: _progress.Report | None) -> Segment:
    """The outcome of a batch, with its time on the clock."""
    start = time.perf_counter()
    failures, discards, missed = decoder.count(batch, report)
    return Segment(*batch.shots, failures, discards, missed, time.perf_counter() - start)


def simulate(
    code: StabilizerCode,
    channel: AnyChannel,
    shots: int | float = 10**7,
    seed: int | None = None,
    decoder: object = "markov",
    threads: int | None = None,
    progress: bool | None = None,
    *,
    min_confidence: float | None = None,
    max_failures: int | None = None,
) -> SimulationResult:
    """Samples errors, decodes their syndromes and counts the failures, in constant memory.

    A *shot* is one error from the channel. It fails when the error and its correction differ by
    more than a stabilizer. Syndromes are measured perfectly. One seed gives one result, on any
    machine and at any thread count.

    Args:
        code: A code on qubits.
        channel: The noise. Under an `ErasureChannel`, the Markov decoder is told each shot's
            erasures, a sinter decoder gets them as heralds, and the burst decoder is not told them.
        shots: The most shots to run.
        seed: The seed that chooses the errors. By default a new seed is drawn, which the result
            records.
        decoder: `"markov"` for a `MarkovDecoder` that assumes `channel`, or a decoder that you
            built for `code`. `"burst"` is the `BurstDecoder` of the paper's experiment, which is
            faster and fails more often. You can also pass any sinter decoder, or the name of a
            built-in one such as `"pymatching"`. A sinter decoder is told each qubit's rates of X, Y
            and Z, but not the correlation.
        threads: The number of threads. By default, one for each core.
        progress: Whether to show a progress bar. By default, a terminal or a notebook shows one.
        min_confidence: Discard the shots whose correction has a confidence below this. Only the
            Markov decoder gives a confidence.
        max_failures: Stop at the end of the batch that reaches this many failures. As in `sweep`,
            stopping early biases the infidelity slightly upwards.

    Returns:
        The counts, with the infidelity over the shots that were kept.

    Raises:
        ValueError: For a number out of range, or a decoder that does not fit the code.

    Warns:
        DecoderWarning: If the result is limited by the decoder, and not by the code.

    >>> code, channel = QuantumCRC.interleaved(m=5, c=1, k=7), MarkovChannel(0.03, 0.5)
    >>> round(simulate(code, channel, shots=10**5, seed=1).infidelity, 3)
    0.031
    >>> round(simulate(code, channel, shots=10**7, seed=1, decoder="burst").infidelity, 3)
    0.043
    """
    recipe = recipe_for(code, checked_channel("channel", channel), decoder)
    run = Run(code, channel, recipe.name, Limits.checked(shots, max_failures))
    least = recipe.least_confidence(min_confidence)
    seed, threads = _checks.seed(seed), _checks.threads(threads)
    built = recipe.build_on(threads)
    with _progress.bar(run.shots, "shots", progress) as report:

        def report_batch(done: int) -> None:
            report(run.done.stop + done)

        for part in [(0, run.shots)] if max_failures is None else run.batches():
            run.add(count_failures(built, Batch(channel, seed, part, threads, least), report_batch))
    recipe.warn_of_decoder(lambda: built, channel, run.done.failures, run.done.missed, threads)
    return run.result(seed)
