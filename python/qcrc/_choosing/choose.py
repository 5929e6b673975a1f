"""`choose_code`: from a channel to the code that suits it."""

import math

from .. import _checks, _core, _progress, bounds
from .._erasure import AnyChannel, checked_channel
from .._simulation.result import SimulationResult
from . import candidates
from .ladder import ladder
from .race import Contender, race

#: The places for blocks in the race, which grow with the root of the effort. With more, each block
#: would get less work.
_BLOCKS = 6
#: The most results that are returned.
_SHOWN = 5
_MOST_EFFORT = 10**4


def _no_code(rate: float, max_n: int) -> ValueError:
    rates = [block.k / block.n for block in candidates.table() if block.n <= max_n]
    fix = (
        f"the highest rate at that length is {math.floor(1000 * max(rates)) / 1000}"
        if rates
        else "the shortest code has 5"
    )
    return ValueError(f"qcrc has no code of rate {rate} on at most {max_n} qubits; {fix}")


def choose_code(
    channel: AnyChannel,
    *,
    rate: float,
    max_n: int,
    effort: float = 1,
    seed: int | None = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> list[SimulationResult]:
    """Finds the code that fails least on a channel, for each logical qubit that it carries.

    The candidates are the best known quantum CRC blocks of up to 255 qubits, each interleaved as
    deeply as the bursts require, and quasi-cyclic codes. The promising ones are simulated with
    `MarkovDecoder`, and ranked by the infidelity divided by `k`. A code that fails most of its
    shots is chosen only if all of them do. Codes that fail too rarely to count are compared under
    heavier noise with the same bursts. Their order is then an extrapolation.

    One seed gives one choice, at any thread count. It takes up to about a minute on two cores.

    Args:
        channel: The noise, such as the `channel` that `fit_channel` found.
        rate: The least `k / n`.
        max_n: The most qubits. A shorter code is chosen if a longer one would gain nothing.
        effort: The simulations do this many times their usual work, on more or fewer candidates.
        seed: The seed that chooses the errors and the quasi-cyclic codes.
        threads: The number of threads. By default, one for each core.
        progress: Whether to show a progress bar. By default, a terminal or a notebook shows one.

    Returns:
        A result for each of the best few codes, with the best first. Each has only what was counted
        under `channel` itself, so read its `interval` if it has few failures.

    Raises:
        ValueError: If `rate` is above the channel's hashing bound, which the message gives, or if
            no code of that rate is as short as `max_n`. Also for a channel with no noise.

    >>> best = choose_code(MarkovChannel(0.03, 0.5), rate=0.2, max_n=16)[0]
    >>> best.code.n, best.code.k
    (15, 3)
    """
    checked_channel("channel", channel)
    rate, max_n = _checks.probability("rate", rate), _checks.integer("max_n", max_n, 1)
    effort, seed = _checks.positive("effort", effort, _MOST_EFFORT), _checks.seed(seed)
    if channel._touched == 0:
        raise ValueError(f"{channel!r} has no noise, so every code is as good as any other")
    if rate > (bound := bounds.hashing(channel)):
        raise ValueError(
            f"rate is {rate}, and the hashing bound of this channel is {bound:.3f}. Above that "
            "rate, no long code is known to work"
        )
    rungs, max_n = ladder(channel), min(max_n, _core.MAX_QUBITS)
    with _checks.using_threads(threads), _progress.bar(100, "%", progress) as report:
        found = [*candidates.quasi_cyclic(rungs[0], rate, max_n, seed)]
        found += candidates.blocks(rungs[0], rate, max_n, _BLOCKS * math.sqrt(effort))
        if not found:
            raise _no_code(rate, max_n)
        ranked = race([Contender(each, rungs) for each in found], effort, seed, report)
    best, *rest = (each.results[0] for each in ranked)
    return [best, *(result for result in rest if result.infidelity < 0.5)][:_SHOWN]
