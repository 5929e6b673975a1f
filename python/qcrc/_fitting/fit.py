"""`fit_channel`: from a log of syndromes to the channel that made them.

The corrections of a log look like its errors, except where the decoder fails. There it finds a
lighter error, so counting the corrections' hits would give too low a rate. The fit therefore goes
in rounds. Each round decodes the log under the channel so far, simulates a log of that channel, and
decodes it in the same way. `matching.py` then moves the channel to where the two would look alike.
This is indirect inference (Gouriéroux, Monfort and Renault, 1993).
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks, _maps, _progress, _rows
from .._channel import UNBIASED, Bias, Channel, MarkovChannel
from .._decoders.hints import Hints, packed_rows
from .._erasure import AnyChannel, ErasureChannel
from .._quantum.stabilizer import StabilizerCode
from .._simulation.result import Z
from .._value import Value
from . import kinds, verdicts
from .logs import Erasures, Log, Syndromes, Tallier
from .matching import Matching
from .verdicts import Intervals

#: The first rounds read at least so many shots, and enough for so many hits. Each later stage reads
#: this many times more. Small rounds are cheap while the channel is still far off.
_FIRST_SHOTS, _FIRST_HITS, _GROWTH = 256, 3000, 8
#: A simulated log is as long as the part of the log that is read, and has at least so many shots.
#: While its noise widens an interval, it grows, up to so many qubits in all.
_LEAST_SIMULATED, _MOST_SIMULATED_QUBITS = 2048, 1 << 25
#: A stage ends once a round moves the channel by less than this χ², or else after so many rounds.
#: The prediction is linear, so a longer move would leave a bias.
_SETTLED, _ROUNDS = 20, 12
#: The correlations and biases of the first guesses. Each is tried on so many shots, until the
#: decoder gives up on at most half of them. If it always gives up on this share, the fit does too.
_GUESSES: list[tuple[Bias, float]] = list(
    itertools.product([UNBIASED, (1, 1, 30), (30, 1, 1), (1, 30, 1)], [0.5, 0.9])
)
_TRIAL_SHOTS, _HOPELESS = 64, 0.9
#: A first guess has at most one hit for so many checks, which any good code decodes.
_CHECKS_PER_HIT = 8


@dataclass(frozen=True)
class ChannelFit(Value):
    """What `fit_channel` found.

    Attributes:
        channel: A `MarkovChannel` or a `GilbertElliottChannel`, whose bias adds up to 1 if it has
            one. If any qubit was erased, that channel is the `noise` of an `ErasureChannel`.
        intervals: A 95% interval for `p` and for each other parameter of the channel, by its name.
            A bias has `bias_x`, `bias_y` and `bias_z`, and erasures have `erasure_p` and so on.

    >>> code = QuantumCRC.interleaved(5, 1, 7)
    >>> syndromes = code.syndrome_batch(MarkovChannel(0.02).sample(35, 5000, seed=1))
    >>> sorted(fit_channel(code, syndromes).intervals)
    ['mu', 'p']
    """

    channel: AnyChannel
    intervals: Intervals

    def _key(self) -> object:
        return self.channel, *self.intervals.items()

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "ChannelFit", {item.name: getattr(self, item.name) for item in fields(self)}


def _stages(log: Log, channel: Channel) -> Iterator[int]:
    """The shots of the log that each stage reads."""
    shots = _enough_shots(log, channel)
    while shots < len(log):
        yield shots
        shots *= _GROWTH
    yield len(log)


def _enough_shots(log: Log, channel: Channel) -> int:
    return max(_FIRST_SHOTS, math.ceil(_FIRST_HITS / (log.n * channel.p)))


def _fitted(log: Log, channel: Channel, tallier: Tallier) -> tuple[Channel, Intervals]:
    """The channel that the rounds reach from a first guess."""
    simulated, most = _LEAST_SIMULATED, _MOST_SIMULATED_QUBITS // max(log.n, 128)
    for shots in _stages(log, channel):
        simulated = max(simulated, shots)
        for _ in range(_ROUNDS):
            nearby = kinds.softened(channel, shots, log.n)
            read = log.reader(nearby)
            halves = [tallier.tally(log, read, simulated // 2, nearby) for _ in range(2)]
            seen = tallier.tally(log, read, shots)
            matching = Matching(log.n, seen, halves, kinds.point_of(channel))
            channel = matching.best.kind.channel(matching.best.point)
            if matching.moved < _SETTLED:
                if simulated >= most or not verdicts.is_blurred(matching):
                    break
                simulated = min(4 * simulated, most)
        verdicts.need_information(matching, len(log))
    verdicts.need_length(matching, log.name)
    verdicts.need_fit(matching, log.name)
    if matching.moved >= _SETTLED:
        raise verdicts.too_noisy("the fit does not settle on one channel")
    return channel, verdicts.intervals(matching, channel)


def _at_weight(log: Syndromes, guess: MarkovChannel, weight: float, tallier: Tallier) -> Channel:
    """The guess, with p lowered until its syndromes are not much heavier than this on average."""
    p = guess.p
    while True:
        channel = MarkovChannel(p, guess.mu, bias=guess.bias)
        simulated = tallier.weight(log, min(_enough_shots(log, channel), len(log)), channel)
        if simulated <= 1.1 * weight or p * log.n * len(log) < 1:
            return channel
        p *= min(0.8, weight / simulated)


def _first_guess(log: Syndromes, erased: float, tallier: Tallier) -> Channel:
    checks, weight = 1 - log.code.k / log.n, tallier.weight(log, len(log))
    p = max(checks - 2 * erased, checks / 10) / _CHECKS_PER_HIT
    lost: dict[Channel, float] = {}
    for bias, mu in _GUESSES:
        guess = _at_weight(log, MarkovChannel(p, mu, bias=bias), weight, tallier)
        lost[guess] = tallier.tally(log, log.reader(guess), _TRIAL_SHOTS).gave_up
        if lost[guess] <= 0.5:
            break
    if min(lost.values()) > _HOPELESS:
        raise verdicts.too_noisy("the decoder finds no likely error for nearly any syndrome")
    return min(lost, key=lost.__getitem__)


def _limit_of_silence(log: Syndromes, tallier: Tallier) -> float | None:
    """If erasures explain every syndrome, the 95% upper limit on the rate of any other noise."""
    read = log.reader(MarkovChannel(0))
    for shots in _TRIAL_SHOTS, len(log):
        if tallier.tally(log, read, shots).gave_up:
            return None
    # The erasures can hide a hit, so find how often about one hit in each shot would be noticed.
    probe = MarkovChannel(1 / log.n)
    simulated = tallier.tally(log, read, _LEAST_SIMULATED, probe)
    noticed = len(log) * simulated.gave_up
    if noticed < Z**2:
        raise ValueError(
            "the log is too short, or has too many erasures, to tell whether there is other noise"
        )
    return float(probe.p * Z**2 / noticed)


def _fit(log: Syndromes, tallier: Tallier) -> ChannelFit:
    if log.erasures is None:
        if not log.rows.any():
            raise ValueError(
                f"the log is too short to tell the channel: its {len(log)} syndromes show no error"
            )
        return ChannelFit(*_fitted(log, _first_guess(log, 0, tallier), tallier))
    erasures = Erasures(log.n, log.erasures)
    rate = min(erasures.rate, 0.99)
    chain, of_chain = _fitted(erasures, MarkovChannel(rate, 0.5), tallier)
    if limit := _limit_of_silence(log, tallier):
        noise, intervals = None, {"p": (0.0, limit)}
    else:
        noise, intervals = _fitted(log, _first_guess(log, rate, tallier), tallier)
    intervals |= {f"erasure_{name}": each for name, each in of_chain.items()}
    return ChannelFit(ErasureChannel(chain, noise), intervals)


def fit_channel(
    code: StabilizerCode,
    syndromes: ArrayLike,
    *,
    erasures: ArrayLike | None = None,
    bit_packed: bool = False,
    seed: int | None = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> ChannelFit:
    """Estimates a link's channel from the syndromes that it logged.

    The answer is the simplest channel that fits. It has a correlation, a hidden state or a bias
    only if the log clearly shows one. The estimates stay true where the decoder often fails, since
    they come from comparing the log with simulated logs.

    Args:
        code: The code on qubits that the link used.
        syndromes: Shape `(shots, generators)`, or packed. Give every shot, with those that had no
            error, and leave out none that was hard to decode.
        erasures: Shape `(shots, n)`, or packed, with 1 for each qubit that was erased.
        bit_packed: Whether the syndromes and the erasures are packed, as in Stim.
        seed: The seed that chooses the simulated logs.
        threads: The number of threads. By default, one for each core.
        progress: Whether to show a progress bar. By default, a terminal or a notebook shows one.

    Returns:
        The channel, with an interval for each of its parameters.

    Raises:
        ValueError: If the log is too short to give `p` within a quarter of itself and `mu` within
            0.2, if it is too noisy for the code, or if no channel of qcrc's fits it. The message
            says which. Also for the wrong shape, or a syndrome that no error has.

    >>> code = QuantumCRC.interleaved(5, 1, 7)
    >>> errors = MarkovChannel(p=0.03, mu=0.5).sample(35, shots=20_000, seed=1)
    >>> channel = fit_channel(code, code.syndrome_batch(errors)).channel
    >>> round(channel.p, 2), round(channel.mu, 1)
    (0.03, 0.5)
    """
    _checks.instance("code", code, StabilizerCode)._need_qubits("fit_channel")
    packed, rows = _checks.flag("bit_packed", bit_packed), _rows.integers("syndromes", syndromes, 2)
    _maps.check_rows("syndromes", rows, code._syndrome_length, packed)
    erased = Hints.of_batch(code.n, len(rows), packed, erasures, None).erasures
    lost = packed_rows(erased, packed) if erased is not None and erased.any() else None
    log, seed = Syndromes(code, packed_rows(rows, packed), lost), _checks.seed(seed)
    with _checks.using_threads(threads), _progress.bar(None, "shots", progress) as report:
        return _fit(log, Tallier(seed, report))
