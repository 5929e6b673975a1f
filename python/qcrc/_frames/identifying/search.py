"""The search for the models that most of some distinct frames fit."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ... import _core
from ..._classical.polynomial import Polynomial
from ..framing import Framing
from . import bodies, choice, evidence, generators, solutions
from .bodies import MAX_SKIP, SAMPLE, Cuts
from .choice import Choice
from .evidence import Fit
from .generators import Family, Group
from .layouts import LAYOUTS, Layout, named, named_checkers

#: The groups that are drawn to find a generator. With a quarter of the frames damaged, all of them
#: are spoilt twice in 10^6 large captures. A capture that nothing fits takes time in proportion.
_GROUPS = 35
#: The groups that are drawn from the frames that fit a model, in case a wider one fits them too.
_FURTHER_GROUPS = 4
#: The most `generators.work` for a search that is needed, for a check, and for a search that is
#: very unlikely to find anything. 10^10 takes under a second.
_WORK, _CHECKING_WORK, _SPARE_WORK = 2 * 10**11, 10**10, 5 * 10**8


class Found(NamedTuple):
    """The best choice for one generator and one trailer, and the others."""

    best: Choice
    rivals: list[Choice]


def _is_part_of(narrow: Fit, wide: Fit) -> bool:
    """Whether a generator divides a wider one, so that it fits only because that one does."""
    small, large = Polynomial(narrow.parameters.generator), Polynomial(wide.parameters.generator)
    return small.degree < large.degree and not large % small


class Search:
    """Collects the models that more than half of the frames fit."""

    def __init__(
        self, frames: Sequence[bytes], layouts: Sequence[Layout] = LAYOUTS, max_skip: int = MAX_SKIP
    ) -> None:
        self.frames, self._layouts = bodies.sample_first(frames), layouts
        self.sample = self.frames[:SAMPLE]
        #: For each trailer, from none to the longest, the capture under each skip.
        self._cuts = [
            [Cuts(self.frames, Framing(skip, trailer)) for skip in range(max_skip + 1)]
            for trailer in bodies.trailers(self.sample)
        ]
        #: The fits that chance does not explain, and those that it might.
        self.sure: list[Found] = []
        self.unsure: list[Fit] = []
        #: Whether the frames were too long for all the groups to be tried.
        self.is_cut_short = False
        self._tried: set[tuple[Layout, int, Framing]] = set()

    def try_known_generators(self) -> None:
        """The catalogue's models under every framing, and its generators with no skip."""
        for cuts in itertools.chain(*self._cuts):
            sample, least = cuts.sample.bodies, bodies.majority(cuts.sample.total)
            for layout in self._layouts:
                for parameters, checker in named_checkers(layout):
                    if sum(_core.which_fit(checker, sample)) >= least:
                        self._try(cuts, layout, parameters.poly)
        for cuts, layout in itertools.product((self._cuts[0][0], self._cuts[-1][0]), self._layouts):
            for poly in named(layout.size):
                self._try(cuts, layout, poly)

    def solve_for_generators(self) -> None:
        """A skip that ends in a constant byte is left out, since a shorter one does as well."""
        usual, unusual = generators.families(self._layouts)
        groups = {
            cuts: generators.groups(cuts.sample.bodies, _GROUPS)
            for skip, cuts in enumerate(self._cuts[-1])
            if not skip or len({frame[skip - 1 : skip] for frame in self.sample}) > 1
        }
        needed = [(cuts, group) for cuts in groups for group in groups[cuts].needed]
        spare = [(cuts, group) for cuts in groups for group in groups[cuts].spare]
        for families, spare_work in ((usual, _CHECKING_WORK), (unusual, _SPARE_WORK)):
            self.is_cut_short |= not self._try_groups(needed, families, _WORK, until_sure=True)
            self._try_groups(spare, families, spare_work, until_sure=True)
        if self.sure:
            self._widen(self._ranked()[0].best, usual, unusual)

    def _widen(self, best: Choice, usual: list[Family], unusual: list[Family]) -> None:
        """Looks for a wider generator. Under a usual layout, each factor of one fits its frames."""
        fit = best.fit
        [cuts] = (cuts for cuts in itertools.chain(*self._cuts) if cuts.framing == fit.framing)
        dealt = generators.groups(fit.fitting_bodies(cuts.sample.bodies), _FURTHER_GROUPS)
        groups = [(cuts, group) for group in dealt.needed + dealt.spare]
        # A named model's init and xorout fit as well, so it is seldom such a factor.
        work = _CHECKING_WORK if fit.is_named else _WORK
        is_whole = self._try_groups(groups, usual, work, until_sure=False)
        self.is_cut_short = not (is_whole or fit.is_named)
        self._try_groups(groups, unusual, _SPARE_WORK, until_sure=False)

    def _try_groups(
        self,
        groups: Iterable[tuple[Cuts, Group]],
        families: list[Family],
        work: int,
        until_sure: bool,
    ) -> bool:
        """Returns whether the work was enough."""
        for cuts, group in groups:
            if until_sure and self.sure:
                break
            if (work := work - generators.work(group) * len(families)) < 0:
                return False
            for family in families:
                for layout, poly in generators.proposed(group, family):
                    for each in [cuts] if until_sure else self._beside(cuts):
                        self._try(each, layout, poly)
        return True

    def _beside(self, cuts: Cuts) -> list[Cuts]:
        """Every skip with the same trailer. A factor may fit with less of a skip than the whole."""
        return next(skips for skips in self._cuts if cuts in skips)

    def _try(self, cuts: Cuts, layout: Layout, poly: int) -> None:
        """Tries a generator under one framing. If it fits, another framing may fit better still."""
        if (layout, poly, cuts.framing) in self._tried:
            return
        self._tried.add((layout, poly, cuts.framing))
        fits = solutions.solved(cuts, layout, poly)
        if not fits or not fits[0].is_sure:
            self.unsure += fits
            return
        for skips in self._cuts:
            self._tried.update((layout, poly, each.framing) for each in skips)
            self._choose(
                fits if each is cuts else solutions.solved(each, layout, poly) for each in skips
            )

    def _choose(self, by_skip: Iterable[list[Fit]]) -> None:
        """Keeps the best of the fits for one trailer. Those of each skip come best first."""
        lists = [fits for fits in by_skip if fits and fits[0].is_sure]
        choices = [Choice.of(fits[0], fits[0].fitting(self.frames)) for fits in lists]
        if choices := [c for c in choices if len(c.valid) >= bodies.majority(len(self.frames))]:
            best = choice.best_skip(choices, len(self.frames))
            [others] = (fits[1:] for fits in lists if fits[0] is best.fit)
            choices += [Choice.of(fit, best.valid) for fit in others if fit.fits >= best.fit.fits]
            self.sure.append(Found(best, [each for each in choices if each is not best]))

    def _ranked(self) -> list[Found]:
        def rank(found: Found) -> tuple[float, bool]:
            fit, valid, _ = found.best
            valid_bodies = bodies.Cut(valid[:SAMPLE], fit.framing).bodies
            width = evidence.varying_width(valid_bodies, fit.layout.size)
            return fit.log_chance(width), not fit.layout.is_usual

        return sorted(self.sure, key=rank)

    def best(self) -> list[Fit]:
        """The fit that chance explains least, and then the others that as many frames fit."""
        kept = (ranked := self._ranked())[:1]
        first = kept[0].best
        for found in ranked[1:]:
            fit, valid, _ = found.best
            is_implied = not fit.is_named and any(_is_part_of(fit, each.best.fit) for each in kept)
            # With less of the trailer, the same generator fits again under an invented xorout.
            is_like = fit.framing.trailer == first.fit.framing.trailer
            if is_like and len(valid) >= len(first.valid) and not is_implied:
                kept.append(found)
        return [fit for found in kept for fit in choice.proved(*found, self.frames)]
