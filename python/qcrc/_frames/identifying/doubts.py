"""What the frames leave open about the model that fits them best."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ..._classical.polynomial import Polynomial
from . import evidence, search
from .evidence import Fit

#: All zeros or all ones in so many bits of `init` and `xorout` are no accident.
_TELLING_BITS = 16
#: log2 of the chance up to which the frames of other lengths confirm `init` and `xorout`.
_CONFIRMED = -10


def _leaves_registers_open(fit: Fit, step: int) -> bool:
    """Whether lengths that differ by multiples of `step` bytes say less than all lengths do.

    They fix `init` only up to the values that `X^(8 step) + 1` multiplies to zero modulo g.
    """
    g = Polynomial(1 << fit.parameters.width | fit.parameters.poly)._flint()
    byte = Polynomial("X^8")._flint()
    return bool(g.gcd(byte.pow_mod(step, g) + 1) != g.gcd(byte + 1))


def _about_lengths(fit: Fit, frames: Sequence[bytes]) -> str | None:
    sizes = Counter(map(len, search.fitting(fit, frames)))
    [(size, count)] = sizes.most_common(1)
    step = math.gcd(*(other - size for other in sizes))
    if not step:
        if not _leaves_registers_open(fit, 0):
            return None
        return (
            f"the model holds at that length only, since frames of one length, here {size} bytes, "
            "cannot separate init from xorout. Add frames of another length"
        )
    if fit.usual_registers * fit.parameters.width >= _TELLING_BITS:
        return None
    if _leaves_registers_open(fit, step):
        return (
            f"the model holds only at lengths that differ from {size} bytes by a multiple of "
            f"{step}, since those leave init and xorout partly open. Add frames of another length"
        )
    # One frame of a second length always fits some init, even if it is damaged.
    others, width = sum(len(frame) != size for frame in frames), fit.parameters.width
    if evidence.log_tail(others, fit.fits - count, width) + width > _CONFIRMED:
        return (
            f"the model may hold for frames of {size} bytes only, since just {fit.fits - count} "
            "of another length cannot confirm init and xorout. Add more of those"
        )
    return None


def doubts(fit: Fit, frames: Sequence[bytes], distinct: int) -> Iterator[str]:
    """The warnings for a fit to `frames`, which are among so many distinct ones."""
    if fit.fits < evidence.EXPECTED_SHARE * distinct:
        count = f"{fit.fits} of the {distinct} distinct frames"
        yield f"only {count} fit the model. The others are damaged, or have another CRC"
    if not fit.is_named and (doubt := _about_lengths(fit, frames)):
        yield doubt
