"""A log, and simulated logs like it, as the counts of what is seen in their shots."""

import functools
import itertools
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _maps, _rows
from .._channel import Channel, Draw, GilbertElliottChannel, MarkovChannel
from .._decoders.markov import MarkovDecoder
from .._progress import Report
from .._quantum import notation
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows
from . import patterns
from .patterns import Reals

#: The decoder's budget for a whole code, and for each block of an interleaved one. A simulated log
#: meets the same decoder, so its misses cause no bias. A larger budget narrows the intervals a
#: little, but at 2^14 the blocks of a noisy shot already take a hundred times as long.
_BUDGET, _BLOCK_BUDGET = 1 << 18, 1 << 12
#: The qubits of the shots that are held at a time, where a shot counts as at least 256.
_SLAB = 1 << 22

Shots: TypeAlias = NDArray[np.intp]


class Seen(NamedTuple):
    """What is seen of some shots: the letters of each, and further counts, which may be none."""

    letters: Rows
    others: Reals


#: Reads some shots of the log, or what the link would have logged there for some errors' letters.
Reader: TypeAlias = Callable[[Shots, Rows | None], Seen]


class Log(Protocol):
    name: ClassVar[str]

    @property
    def n(self) -> int: ...
    def __len__(self) -> int: ...
    def reader(self, assumed: Channel) -> Reader: ...


def _letters(errors: Rows, n: int) -> Rows:
    return notation.join_letters(_rows.unpack(errors, 2 * n))


@dataclass(frozen=True)
class Erasures:
    """Packed erasures, which are seen as they are. Each counts as an X."""

    name: ClassVar[str] = "erasures"
    n: int
    rows: Rows

    @property
    def rate(self) -> float:
        ones = sum(int(_weights(self.rows[slab]).sum()) for slab in _maps.slabs(self.rows))
        return ones / (self.n * len(self))

    def __len__(self) -> int:
        return len(self.rows)

    def reader(self, assumed: Channel) -> Reader:
        def read(shots: Shots, errors: Rows | None) -> Seen:
            if errors is None:
                return Seen(_rows.unpack(self.rows[shots], self.n), np.empty((len(shots), 0)))
            return Seen(np.sign(errors), np.empty((len(shots), 0)))

        return read


@dataclass(frozen=True)
class Syndromes:
    """Packed syndromes, whose corrections are seen, but for the erased qubits."""

    name: ClassVar[str] = "syndromes"
    code: StabilizerCode
    rows: Rows
    erasures: Rows | None

    @property
    def n(self) -> int:
        return self.code.n

    def __len__(self) -> int:
        return len(self.rows)

    def syndromes(self, shots: Shots, errors: Rows | None) -> Rows:
        """Those of the log, or of these errors on the qubits that the log's shots did not lose."""
        if errors is None:
            return self.rows[shots]
        if self.erasures is not None:
            any_letter = np.random.default_rng(shots[0]).integers(0, 4, errors.shape, np.uint8)
            errors = errors ^ (any_letter * _rows.unpack(self.erasures[shots], self.n))
        return self.code.syndrome_batch(_rows.pack(notation.split_letters(errors)), True)

    def reader(self, assumed: Channel) -> Reader:
        """Its further counts are the weight of the syndrome, and 1 if the decoder gave up."""
        decoder = MarkovDecoder(
            self.code, assumed, _BLOCK_BUDGET if self.code.depth > 1 else _BUDGET
        )

        def read(shots: Shots, errors: Rows | None) -> Seen:
            syndromes = self.syndromes(shots, errors)
            erased = None if self.erasures is None else self.erasures[shots]
            corrections, ok = decoder.decode_batch(syndromes, True, erasures=erased)
            is_impossible = (self.code.syndrome_batch(corrections, True) != syndromes).any(axis=1)
            if is_impossible.any():
                raise ValueError(
                    f"no error has syndromes[{shots[is_impossible][0]}]: its values for dependent "
                    "generators disagree. The log is of another code, or its measurements are noisy"
                )
            letters = _letters(corrections, self.n) * ok[:, None]
            if erased is not None:
                letters *= 1 - _rows.unpack(erased, self.n)
            return Seen(letters, np.column_stack([_weights(syndromes), ~ok]))

        return read


def _weights(packed: Rows) -> NDArray[np.uint32]:
    return np.asarray(np.unpackbits(packed, axis=1).sum(axis=1, dtype=np.uint32))


class Tally(NamedTuple):
    """The counts of some shots: those of what was seen, and then those of any simulated errors."""

    shots: int
    sums: Reals
    products: Reals
    #: The number of the counts of what was seen, and the hits that were seen on each qubit.
    seen: int
    hits: Reals

    @property
    def mean(self) -> Reals:
        return self.sums / self.shots

    @property
    def covariance(self) -> Reals:
        return self.products / self.shots - np.outer(self.mean, self.mean)

    @property
    def gave_up(self) -> float:
        """The share of the syndromes for which the decoder found no likely error."""
        return float(self.mean[self.seen - 1])

    def joined(self, other: "Tally") -> "Tally":
        # These are whole numbers, so the order in which they are added does not matter.
        sums = self.sums + other.sums, self.products + other.products
        return Tally(self.shots + other.shots, *sums, self.seen, self.hits + other.hits)


class Drawn(NamedTuple):
    """Simulated errors, and a 1 for each qubit that was in a hidden bad state."""

    letters: Rows
    is_bad: Rows


class Tallier:
    """Reads logs and simulated logs, a few shots at a time, and reports its progress."""

    def __init__(self, seed: int, report: Report) -> None:
        # The log may itself have been simulated with this seed, so each draw gets another one.
        self._seeds, self._report, self._done = random.Random(seed), report, 0

    def _drawer(self, channel: Channel, n: int) -> Callable[[int, int], Drawn]:
        """Draws a channel's errors, with its states if they are hidden."""

        def letters(part: Channel) -> Draw:
            draw = part._drawer(n, self._seeds.getrandbits(64), _checks.threads())
            return lambda first, count: _letters(draw(first, count), n)

        if not isinstance(channel, GilbertElliottChannel):
            errors = letters(channel)
            return lambda first, count: Drawn(errors(first, count), np.zeros((count, n), np.uint8))
        moves = channel.good_to_bad, channel.bad_to_good
        states = letters(GilbertElliottChannel(0, 1, *moves, bias=(1, 0, 0)))
        good, bad = (letters(MarkovChannel(p, bias=channel.bias)) for p in channel._states.hit)

        def with_states(first: int, count: int) -> Drawn:
            is_bad = states(first, count)
            return Drawn(bad(first, count) * is_bad + good(first, count) * (1 - is_bad), is_bad)

        return with_states

    def _slabs(
        self, log: Log, shots: int, channel: Channel | None
    ) -> Iterator[tuple[Shots, Drawn | None]]:
        """So many shots, spread evenly over the log, with any errors that are drawn for them."""
        draw = channel and self._drawer(channel, log.n)
        step = max(1, _SLAB // max(log.n, 256))
        for first in range(0, shots, step):
            numbers = np.arange(first, min(first + step, shots))
            places = (numbers * (len(log) / shots)).astype(np.intp)
            yield places, draw(first, len(numbers)) if draw else None

    def weight(self, log: Syndromes, shots: int, channel: Channel | None = None) -> float:
        """The mean weight of the log's syndromes, or of a channel's."""
        slabs = self._slabs(log, shots, channel)
        rows = (log.syndromes(places, drawn.letters if drawn else None) for places, drawn in slabs)
        return sum(int(_weights(each).sum()) for each in rows) / shots

    def tally(self, log: Log, read: Reader, shots: int, channel: Channel | None = None) -> Tally:
        """Of so many shots of the log, or of a log like it that has this channel."""

        def of_slab(places: Shots, drawn: Drawn | None) -> Tally:
            letters, others = read(places, drawn.letters if drawn else None)
            seen = np.hstack([patterns.count(letters), others])
            truth = [patterns.count(drawn.letters), patterns.count_states(*drawn)] if drawn else []
            counts, hits = np.hstack([seen, *truth]), np.count_nonzero(letters, axis=0)
            self._done += len(places)
            self._report(self._done)
            return Tally(len(places), counts.sum(axis=0), counts.T @ counts, seen.shape[1], hits)

        slabs = self._slabs(log, shots, channel)
        return functools.reduce(Tally.joined, itertools.starmap(of_slab, slabs))
