"""The choice of `skip`, `init` and `xorout`, once a generator is known to fit.

Many choices fit equally well. Skipping a constant byte only changes `init`, and frames of one
length fit any `init` with some `xorout`. Designers take a model from the catalogue, or registers of
all zeros or all ones, so such a choice is believed if accident would seldom offer it. Otherwise the
fewest bytes are skipped, and the model is held to the lengths at which the choices agree.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from . import evidence, lengths
from .bodies import MAX_SKIP
from .evidence import RARE, Fit
from .layouts import named


class Choice(NamedTuple):
    """A fit, with the frames that are valid under it."""

    fit: Fit
    valid: Sequence[bytes]
    #: log2 of the chance that random registers would look as much like a designer's. At most 0.
    accident: float

    @classmethod
    def of(cls, fit: Fit, valid: Sequence[bytes]) -> "Choice":
        parameters, usual = fit.parameters, fit.usual_registers
        width, step = parameters.width, lengths.step(map(len, valid))
        # log2 of how many pairs of registers would have looked as good.
        pairs = 2.0 + (2 - usual) * width
        if fit.is_named:
            models = named(fit.layout.size)[parameters.poly]
            pairs = math.log2(sum(each.refin == parameters.refin for each in models))
        tries = math.log2(MAX_SKIP) if fit.framing.skip else 0
        pinned = 2 * width - lengths.open_bits(parameters.generator, step)
        return cls(fit, valid, min(0, pairs + tries - pinned))

    def is_likelier(self, other: "Choice") -> bool:
        return self.accident - other.accident <= RARE


def _explains_more_than_damage(longer: Choice, shorter: Choice, total: int) -> bool:
    """Whether skipping more bytes gains more frames than damage to those bytes would give."""
    fits, gain = len(shorter.valid), len(longer.valid) - len(shorter.valid)
    if gain <= 0 or fits < evidence.EXPECTED_SHARE * total <= fits + gain:
        return gain > 0
    # Damage strikes the further skipped bytes in proportion to their share of a frame.
    size = sum(map(len, longer.valid)) / len(longer.valid)
    share = (longer.fit.framing.skip - shorter.fit.framing.skip) / size
    return evidence.log_tail(total - fits, gain, -math.log2(share)) <= RARE


def best_skip(choices: Sequence[Choice], total: int) -> Choice:
    """Of one choice for each skip, in rising order, the first that no later one clearly beats."""
    best, *others = choices
    for other in others:
        if other.is_likelier(best):
            wins = len(other.valid) >= len(best.valid)
        else:
            wins = not best.is_likelier(other) and _explains_more_than_damage(other, best, total)
        best = other if wins else best
    return best


def _disagree(best: Choice, rival: Choice) -> bool:
    """Whether two choices differ on a valid frame's data with one more byte."""
    shared = set(best.valid).intersection(rival.valid)
    if not shared:
        return True
    data = min(shared)[: -best.fit.layout.size - len(best.fit.framing.trailer)] + b"\0"
    return best.fit.checker().checksum(data) != rival.fit.checker().checksum(data)


def proved(best: Choice, rivals: Sequence[Choice], frames: Sequence[bytes]) -> list[Fit]:
    """The model for every length, or else one for each length at which it is proved.

    `rivals` are the other choices for the same generator and trailer.
    """
    rivals = [each for each in rivals if len(each.valid) >= len(best.valid)]
    is_disputed = any(not best.is_likelier(each) and _disagree(best, each) for each in rivals)
    # At one length, only the catalogue is trusted to know the other lengths.
    is_vouched_for = best.fit.is_named or lengths.step(map(len, best.valid))
    if best.accident <= RARE and is_vouched_for and not is_disputed:
        return [best.fit]
    sizes = lengths.unless_confirmed(best.fit, best.valid, frames, is_disputed)
    if sizes is None:
        return [best.fit]
    # A name that may be an accident is no better than registers that are more usual.
    alike = [each.fit for each in (best, *rivals) if each.fit.framing == best.fit.framing]
    fit = max(alike, key=lambda fit: fit.usual_registers)
    return [fit._replace(framing=fit.framing._replace(length=size)) for size in sizes]
