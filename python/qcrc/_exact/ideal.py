"""The failure probability of a code that corrects exactly the light errors and the short bursts.

Call a stretch of hit qubits a *run*, and a stretch of clean ones a *gap*. In the Markov chain an
error's probability is a product with one factor for each step, so it depends only on its *form*:
its hits `h`, its runs `r`, and whether each end of the block is clean. For `..XX.X.`:

    (1 - p)            it starts clean
    begin^2            two steps from clean to hit, with begin = (1 - mu) p
    end^2              two steps from hit to clean, with end = (1 - mu)(1 - p)
    (1 - end)^1        h - r steps inside runs
    (1 - begin)^1      one step inside a gap

The errors of one form differ in how the hits are shared among the runs, and the clean qubits among
the gaps. Each is a count of compositions: here C(2, 1) * C(3, 2) = 6. Adding up the forms with
`h <= weight` gives the light errors.

An error is a cyclic burst of `b` when some gap, with the two ends joined, has `n - b` qubits or
more. If `2b <= n` only one gap can, and `_Chain.bursts` sums over where the burst lies. Otherwise
`_with_long_gap` counts them within each form. An error that is both light and a burst is counted
once.
"""

import decimal
from collections.abc import Iterator
from decimal import Decimal
from math import comb

from .. import _checks, _core
from .._channel import MarkovChannel
from .._erasure import refuse_erasures

#: The most hits over which errors are summed form by form.
MAX_HITS = 200
#: The result is 1 minus a sum; these digits leave it exact down to the smallest float.
_DIGITS = 400


def _compositions(total: int, parts: int) -> int:
    """The ways to write `total` as an ordered sum of `parts` positive integers."""
    if parts == 0 or total < 1:
        return int(parts == total == 0)
    return comb(total - 1, parts - 1)


def _with_long_gap(clean: int, inner: int, outer: int, gap: int) -> int:
    """The ways to share `clean` qubits among the gaps so that a cyclic gap has `gap` or more.

    There are `inner` gaps between runs, and `outer` (0, 1 or 2) at the ends, which join into one.
    `gap` is at least 1. By inclusion and exclusion over the gaps that are long.
    """
    parts = inner + outer
    count = 0
    for long in range(min(inner, clean // gap) + 1):
        rest = clean - long * (gap - 1)
        # With the joined gap long too: two ends split in gap - 1 ways at length gap, and one more
        # for each qubit after that.
        joined = _compositions(rest - (gap - 1), parts) if outer == 1 else 0
        if outer == 2:
            joined = _compositions(rest - (gap - 2), parts)
            joined += (gap - 2) * _compositions(rest - (gap - 1), parts - 1)
        free = _compositions(rest, parts) if long else 0
        count += (-1) ** long * comb(inner, long) * (joined - free)
    return count


class _Chain:
    def __init__(self, n: int, channel: MarkovChannel) -> None:
        self.n, self.p, self.mu = n, Decimal(channel.p), Decimal(channel.mu)
        self.begin, self.end = (1 - self.mu) * self.p, (1 - self.mu) * (1 - self.p)
        self._powers: dict[tuple[Decimal, int], Decimal] = {}

    def power(self, base: Decimal, exponent: int) -> Decimal:
        if (base, exponent) not in self._powers:
            self._powers[base, exponent] = base**exponent if exponent else Decimal(1)
        return self._powers[base, exponent]

    def empty(self) -> Decimal:
        return (1 - self.p) * self.power(1 - self.begin, self.n - 1)

    def forms(self, hits: int, gap: int) -> Iterator[tuple[Decimal, int, int]]:
        """For each number of runs and of clean ends: the probability of each placing of the gaps,
        the number of placings, and the number of those with a cyclic gap of `gap` or more."""
        clean = self.n - hits
        for runs in range(1, hits + 1):
            for lead, trail in ((0, 0), (0, 1), (1, 0), (1, 1)):
                gaps = runs - 1 + lead + trail
                if count := _compositions(clean, gaps):
                    chance = (1 - self.p if lead else self.p) * _compositions(hits, runs)
                    chance *= self.power(self.begin, runs - 1 + lead) * self.power(
                        self.end, runs - 1 + trail
                    )
                    chance *= self.power(1 - self.end, hits - runs) * self.power(
                        1 - self.begin, clean - gaps
                    )
                    yield chance, count, _with_long_gap(clean, runs - 1, lead + trail, gap)

    def bursts(self, burst: int) -> Decimal:
        """The probability of a burst of 1 to `burst` qubits, for `2 burst <= n`.

        Its complement is then the one longest gap, and what lies inside the burst is free.
        """
        p, stay, total = self.p, 1 - self.begin, Decimal(0)
        clean, memory = self.power(stay, self.n - burst - 1), self.mu
        inside = [Decimal(1)]
        for _ in range(1, burst):
            inside.append(p + (1 - p) * memory)
            memory *= self.mu
        before = self.power(stay, self.n - burst - 2) if self.n - burst >= 2 else Decimal(0)
        for length in range(burst, 0, -1):
            # At an end of the block, inside it, and wrapped around its end.
            total += p * self.end * clean * (2 * inside[length - 1] + (length - 1) * self.begin)
            total += p * self.end**2 * before * (self.n - length - 1) * inside[length - 1]
            clean, before = clean * stay, clean
        return total


def ideal_infidelity(n: int, channel: MarkovChannel, weight: int = 3, burst: int = 7) -> float:
    """The infidelity of a code that corrects just the light errors and the short bursts.

    Args:
        n: The number of qubits.
        channel: A `MarkovChannel`.
        weight: Errors on up to this many qubits are corrected.
        burst: Cyclic bursts of up to this many qubits are corrected too.

    Returns:
        The probability of all other errors, to full relative precision.

    Raises:
        ValueError: If `weight` is above 200, or `burst` is above 100,000, or `burst` is above both
            200 and `n / 2`.

    >>> f"{ideal_infidelity(35, MarkovChannel(0.03, 0.5), weight=3, burst=7):.6e}"
    '4.709199e-02'
    """
    n = _checks.integer("n", n, 1, _core.MAX_QUBITS)
    refuse_erasures("ideal_infidelity", channel)
    _checks.instance("channel", channel, MarkovChannel)
    weight, burst = _checks.integer("weight", weight), _checks.integer("burst", burst)
    if max(weight, burst) >= n:
        return 0.0
    is_short = 2 * burst <= n
    _checks.integer("weight", weight, 0, MAX_HITS)
    _checks.integer("burst", burst, 0, 100_000 if is_short else MAX_HITS)
    with decimal.localcontext(
        decimal.Context(prec=_DIGITS, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    ):
        chain = _Chain(n, channel)
        corrected = chain.empty() + (chain.bursts(burst) if is_short and burst else 0)
        for hits in range(1, (weight if is_short else max(weight, burst)) + 1):
            for chance, count, bursts in chain.forms(hits, n - burst):
                wanted = count if hits <= weight else bursts
                corrected += chance * (wanted - bursts if is_short else wanted)
        return max(0.0, float(1 - corrected))
