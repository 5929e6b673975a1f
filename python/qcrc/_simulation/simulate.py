"""Monte Carlo estimates of the entanglement fidelity."""

import time

from .. import _checks, _core, _progress
from .._channel import MarkovChannel
from .._quantum.decoders import BurstDecoder, Decoder, MarkovDecoder
from .._quantum.stabilizer import StabilizerCode
from .batches import Limits, Run, Segment
from .result import SimulationResult, warn_if_missed


def decoder_name(code: StabilizerCode, decoder: object) -> str:
    """Checks that `decoder` can simulate `code`, and says which kind it is."""
    _checks.instance("code", code, StabilizerCode)._need_qubits("the channel")
    if isinstance(decoder, Decoder):
        if decoder.code != code:
            raise ValueError(f"decoder was built for {decoder.code!r}, not for {code!r}")
        return decoder._name
    if isinstance(decoder, str) and decoder in ("burst", "markov"):
        return decoder
    raise (ValueError if isinstance(decoder, str) else TypeError)(
        "decoder must be 'burst', 'markov', a BurstDecoder or a MarkovDecoder; "
        f"got {_checks.shown(decoder)}"
    )


def least_confidence(min_confidence: object, decoder: str) -> float:
    """The confidence below which a shot is discarded; 0 keeps them all."""
    least = 0.0 if min_confidence is None else _checks.probability("min_confidence", min_confidence)
    if least and decoder != "markov":
        raise ValueError(
            f"min_confidence needs the markov decoder; the {decoder} decoder gives no confidence"
        )
    return least


def count_failures(
    decoder: Decoder,
    channel: MarkovChannel,
    seed: int,
    shots: tuple[int, int],
    threads: int,
    min_confidence: float,
    report: _progress.Report | None = None,
) -> Segment:
    """The outcome of the shots numbered `shots[0]` to `shots[1] - 1`."""
    start = time.perf_counter()
    sampler = _core.Sampler(channel._model, decoder.code.n, seed)
    failures, discards, missed = decoder._count(
        channel, sampler, shots, threads, min_confidence, report
    )
    return Segment(*shots, failures, discards, missed, time.perf_counter() - start)


def simulate(
    code: StabilizerCode,
    channel: MarkovChannel,
    shots: int | float = 10**7,
    seed: int | None = None,
    decoder: str | Decoder = "burst",
    threads: int | None = None,
    progress: bool | None = None,
    *,
    min_confidence: float | None = None,
    max_failures: int | None = None,
) -> SimulationResult:
    """Samples errors, decodes their syndromes and counts the failures, in constant memory.

    A shot fails when the error and its correction differ by more than a stabilizer. Syndromes are
    measured perfectly. One seed gives one result, on any machine and at any thread count.

    Args:
        code: A code on qubits.
        channel: The noise.
        shots: The most shots to run.
        seed: Chooses the errors. By default a new one is drawn, and the result has it.
        decoder: `"burst"`, `"markov"` (built for `channel`), or a decoder of `code`.
        threads: By default, every core.
        progress: Whether to show a bar. By default, on a terminal after a second.
        min_confidence: Discard the shots whose correction has less confidence. It needs the
            Markov decoder.
        max_failures: Stop at the end of the batch that reaches this many, where `sweep` would.

    Returns:
        The counts, with the infidelity over the shots that were kept.

    Warns:
        DecoderWarning: If over half of 20 or more failures were `missed`, except for the burst
            decoder of a `QuantumCRC`.

    >>> code = QuantumCRC.interleaved(m=5, c=1, k=7)
    >>> round(simulate(code, MarkovChannel(0.03, 0.5), shots=10**7, seed=1).fidelity, 3)
    0.957
    """
    name = decoder_name(code, decoder)
    _checks.instance("channel", channel, MarkovChannel)
    run = Run(code, channel, name, Limits.checked(shots, max_failures))
    least = least_confidence(min_confidence, name)
    seed, threads = _checks.seed(seed), _checks.threads(threads)
    if not isinstance(decoder, Decoder):
        decoder = BurstDecoder(code) if name == "burst" else MarkovDecoder(code, channel)
    with _progress.bar(run.shots, "shots", progress) as report:

        def report_batch(done: int) -> None:
            report(run.done.stop + done)

        for batch in [(0, run.shots)] if max_failures is None else run.batches():
            run.add(count_failures(decoder, channel, seed, batch, threads, least, report_batch))
    result = run.result(seed)
    warn_if_missed(result, stacklevel=2)
    return result
