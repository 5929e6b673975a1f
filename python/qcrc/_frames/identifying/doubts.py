"""What the frames leave open about the model that fits them best."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ..._classical.polynomial import Polynomial
from . import evidence, search
from .evidence import Fit

#: log2 of the chance up to which `init` and `xorout` count as confirmed, with no warning.
_CONFIRMED = -12


def _open_bits(fit: Fit, step: int) -> int:
    """The bits of `init` that lengths which differ by multiples of `step` bytes leave open.

    Such lengths fix `init` only up to the values that `X^(8 step) + 1` multiplies to zero modulo
    g. What a step of 1 leaves open changes no checksum.
    """
    g = Polynomial(fit.parameters.generator)._flint()
    return int(g.gcd(Polynomial("X^8")._flint().pow_mod(step, g) + 1).degree())


def _about_lengths(fit: Fit, frames: Sequence[bytes]) -> str | None:
    sizes, width = Counter(map(len, search.fitting(fit, frames))), fit.parameters.width
    [(size, count)] = sizes.most_common(1)
    step = math.gcd(*(other - size for other in sizes))
    open_bits, harmless = _open_bits(fit, step), _open_bits(fit, 1)
    if not step:
        if open_bits == harmless:
            return None
        return (
            f"frames of one length, here {size} bytes, cannot separate init from xorout, so the "
            "model holds at that length only. Add frames of another length"
        )
    # All zeros or all ones are no accident, unless there were many solutions to choose them from.
    if open_bits - fit.usual_registers * (width - 1) <= _CONFIRMED:
        return None
    if open_bits > harmless:
        return (
            f"the model is proved only at lengths that differ from {size} bytes by a multiple of "
            f"{step}, since those leave init and xorout partly open. Add frames of another length"
        )
    # One frame of a second length always fits some init, even if it is damaged.
    others = len(frames) - list(map(len, frames)).count(size)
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
