"""The values of `init` and `xorout` with which a generator fits most of a capture."""

from ... import _core
from . import evidence, generators
from .bodies import Cuts, majority
from .evidence import Fit
from .layouts import MAX_SIZE, Layout, named, named_checkers

#: The frames that are compared to see whether they are much alike, and the most `generators.work`.
_COMPARED, _COMPARING_WORK = 24, 10**10
#: The most bits in their common factor: the widest generator, and what they may share by chance.
_LONGEST_FACTOR = 8 * (MAX_SIZE + 1)


def solved(cuts: Cuts, layout: Layout, poly: int) -> list[Fit]:
    """The fits under one framing, with the one that chance explains least first."""
    bare, sample = layout.checker(layout.parameters(poly)), cuts.sample
    if not (found := _core.registers(bare, sample.bodies, majority(sample.total))):
        return []
    if (whole := cuts.whole) is not sample:
        # All frames vote, since a rare length can be what tells init from xorout.
        found = _core.registers(bare, whole.bodies, majority(whole.total))
    counts = {layout.parameters(poly, init, xorout): fits for init, xorout, fits in found}
    for parameters, checker in named_checkers(layout):
        if parameters.poly == poly:
            counts[parameters] = sum(_core.which_fit(checker, whole.bodies))
    fits = [
        Fit(layout, parameters, count, whole.total, cuts.framing)
        for parameters, count in counts.items()
        if count >= majority(whole.total)
    ]
    # Of two with the same chance, that with the usual xorout wins: a constant prefix, such as a
    # sync word, changes only init.
    ones = (1 << 8 * layout.size) - 1
    fits.sort(key=lambda f: (f.log_chance(), f.parameters.xorout != 0, f.parameters.xorout != ones))
    return fits and [_discounted(fits[0], sample.bodies), *fits[1:]]


def _is_repetition(factor: int, group: list[bytes]) -> bool:
    """Whether bodies with this common factor only repeat some bytes, as a skip easily makes them.

    A factor with only powers of `X^8` adds whole bytes, as `X^8 + 1` does for their XOR.
    """
    size = factor.bit_length() // 8
    adds_bytes = max(factor.to_bytes(size + 1)) == 1
    return adds_bytes and evidence.varying_width(group, len(group[-1])) <= 16 * size


def _discounted(fit: Fit, sample: list[bytes]) -> Fit:
    """A fit, with less weight if its frames are so much alike that many generators fit."""
    if fit.is_named or not fit.is_sure:
        return fit
    group = sorted(fit.fitting_bodies(sample)[:_COMPARED], key=len)
    if not group or generators.work(group) > _COMPARING_WORK:
        return fit
    factor = generators.common_factor(group, fit.layout)
    if _is_repetition(factor, group):
        return fit._replace(telling=1)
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
