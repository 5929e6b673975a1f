"""The search for the models that most of some distinct frames fit."""

import itertools
import random
from collections.abc import Sequence

from ... import _core
from ..._classical.polynomial import Polynomial
from . import evidence, generators
from .evidence import Fit
from .generators import UNUSUAL, USUAL, Family
from .layouts import LAYOUTS, MAX_SIZE, Layout, named

#: A generator is tried on so many frames before it is tried on all. If a quarter of a capture is
#: damaged, half of such a sample is damaged once in 10^9.
SAMPLE = 128
#: The groups that are drawn to find a generator. With a quarter of the frames damaged, all of them
#: are spoilt once in 10^8 captures of 20 frames, and twice in 10^6 large ones. A capture that
#: nothing fits takes time in proportion.
_GROUPS = 35
#: The groups that are drawn from the frames that fit a model, in case a wider one fits them too.
_FURTHER_GROUPS = 4
#: The most `generators.work` for a search that is needed, for a check, and for a search that is
#: very unlikely to find anything. 10^10 takes about a second.
_WORK, _CHECKING_WORK, _SPARE_WORK = 2 * 10**11, 10**10, 10**9
#: The frames that are compared to see whether they are much alike.
_COMPARED = 24
#: The most bits in their common factor: the widest generator, and what they may share by chance.
_LONGEST_FACTOR = 8 * (MAX_SIZE + 1)


def fitting(fit: Fit, frames: Sequence[bytes]) -> list[bytes]:
    valid = _core.which_fit(fit.layout.checker(fit.parameters), frames)
    return list(itertools.compress(frames, valid))


def _majority(frames: Sequence[bytes]) -> int:
    return len(frames) // 2 + 1


def _sample_first(frames: Sequence[bytes]) -> list[bytes]:
    """The frames, with a random sample at the front, since damage comes in runs."""
    rng, moved = random.Random(0), list(frames)
    for place in range(min(SAMPLE, len(moved))):
        other = rng.randrange(place, len(moved))
        moved[place], moved[other] = moved[other], moved[place]
    return moved


def _is_part_of(narrow: Fit, wide: Fit) -> bool:
    """Whether a generator divides a wider one, so that it fits only because that one does."""
    small, large = Polynomial(narrow.parameters.generator), Polynomial(wide.parameters.generator)
    return small.degree < large.degree and not large % small


class Search:
    """Collects the models that more than half of the frames fit."""

    def __init__(self, frames: Sequence[bytes]) -> None:
        self.frames = _sample_first(frames)
        self.sample = self.frames[:SAMPLE]
        #: The fits that chance does not explain, and those that it might.
        self.sure: list[Fit] = []
        self.unsure: list[Fit] = []
        #: Whether the frames were too long for all the groups to be tried.
        self.is_cut_short = False
        self._tried: set[tuple[Layout, int]] = set()

    def try_known_generators(self) -> None:
        for layout in LAYOUTS:
            for poly in named(layout.size):
                self._try(layout, poly)

    def solve_for_generators(self) -> None:
        groups = generators.groups(self.sample, _GROUPS)
        for families in (USUAL, UNUSUAL):
            self.is_cut_short |= not self._try_groups(groups, families, _WORK, until_sure=True)
        if self.sure:
            self._widen(self.best()[0])

    def _widen(self, fit: Fit) -> None:
        """Looks for a wider generator. Under a usual layout, each factor of one fits its frames."""
        groups = generators.groups(fitting(fit, self.sample), _FURTHER_GROUPS)
        # A named model's init and xorout fit as well, so it is seldom such a factor.
        work = _CHECKING_WORK if fit.is_named else _WORK
        is_whole = self._try_groups(groups, USUAL, work, until_sure=False)
        self.is_cut_short = not (is_whole or fit.is_named)
        self._try_groups(groups, UNUSUAL, _SPARE_WORK, until_sure=False)

    def _try_groups(
        self, groups: list[tuple[bytes, ...]], families: list[Family], work: int, until_sure: bool
    ) -> bool:
        """Returns whether the work was enough."""
        for group in groups:
            if until_sure and self.sure:
                break
            if (work := work - generators.work(group) * len(families)) < 0:
                return False
            for family in families:
                for layout, poly in generators.proposed(group, family):
                    self._try(layout, poly)
        return True

    def _try(self, layout: Layout, poly: int) -> None:
        """Keeps the best `init` and `xorout` for a generator, and the catalogue's if they fit."""
        if (layout, poly) in self._tried:
            return
        self._tried.add((layout, poly))
        bare, total = layout.checker(layout.parameters(poly)), len(self.frames)
        found = _core.registers(bare, self.sample, _majority(self.sample))
        if found and total > SAMPLE:
            # All frames vote, since a rare length can be what tells init from xorout.
            found = _core.registers(bare, self.frames, _majority(self.frames))
        if not found:
            return
        solved = [
            Fit(layout, layout.parameters(poly, init, xorout), fits, total)
            for init, xorout, fits in found
        ]
        listed = self._named_fits(layout, poly)
        # Of two with the same chance, that with the usual xorout wins: a constant prefix, such as
        # a sync word, changes only init.
        ones = (1 << 8 * layout.size) - 1
        solved.sort(key=lambda fit: (fit.parameters.xorout != 0, fit.parameters.xorout != ones))
        best = self._discounted(min(listed + solved, key=Fit.log_chance))
        for fit in dict.fromkeys([best, *listed]):
            (self.sure if fit.is_sure else self.unsure).append(fit)

    def _discounted(self, fit: Fit) -> Fit:
        """A fit, with less weight if its frames are so much alike that many generators fit."""
        if fit.is_named or not fit.is_sure:
            return fit
        group = sorted(fitting(fit, self.sample)[:_COMPARED], key=len)
        if generators.work(group) > _CHECKING_WORK:
            return fit
        factor = generators.common_factor(group, fit.layout)
        if 0 < factor.bit_length() <= _LONGEST_FACTOR:
            return fit
        # Frames of 14 equal bytes differ only by multiples of 1 + X^8 + ... + X^104, so each of its
        # divisors fits them. That says nothing for a generator which was taken from that factor.
        if fit.parameters.poly not in named(fit.layout.size):
            return fit._replace(telling=1)
        # A known one has passed one test, beside the frames that fix init and xorout. With the
        # factor 0, as for runs of one byte in all lengths, it has passed none.
        lengths = 1 if len(group[0]) == len(group[-1]) else 2
        return fit._replace(telling=min(fit.fits, lengths + (factor > 0)))

    def _named_fits(self, layout: Layout, poly: int) -> list[Fit]:
        fits = []
        for parameters in named(layout.size).get(poly, ()):
            fit = Fit(layout, parameters, 0, len(self.frames))
            is_alike = (parameters.refin, parameters.refout) == (layout.refin, layout.refout)
            if is_alike and len(fitting(fit, self.sample)) >= _majority(self.sample):
                fits.append(fit._replace(fits=len(fitting(fit, self.frames))))
        return [fit for fit in fits if fit.fits >= _majority(self.frames)]

    def best(self) -> list[Fit]:
        """The fit that chance explains least, and then the others that as many frames fit."""

        def rank(fit: Fit) -> tuple[float, bool]:
            width = evidence.varying_width(fitting(fit, self.sample), fit.layout.size)
            return fit.log_chance(width), not fit.layout.is_usual

        kept: list[Fit] = []
        for fit in sorted(self.sure, key=rank):
            is_implied = not fit.is_named and any(_is_part_of(fit, better) for better in kept)
            if not kept or (fit.fits >= kept[0].fits and not is_implied):
                kept.append(fit)
        return kept
