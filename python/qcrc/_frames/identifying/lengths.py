"""The lengths at which some frames prove a model's `init` and `xorout`.

The CRC of `n` bytes holds `init X^(8n)`. If the lengths differ by multiples of a *step*, they fix
`init` only up to the values that `X^(8 step) + 1` multiplies to zero modulo the generator. With one
length the step is 0, and all of `init` is open. Frames of 10 and 13 bytes leave two bits open if
`X^2 + X + 1` divides the generator, and the model is then not proved for 11 bytes. What a step of 1
leaves open changes no checksum.
"""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..._classical.polynomial import Polynomial
from . import evidence
from .bodies import Cut
from .evidence import Fit


def step(sizes: Iterable[int]) -> int:
    first, *others = set(sizes)
    return math.gcd(*(other - first for other in others))


@functools.lru_cache(maxsize=64)
def open_bits(generator: int, step: int) -> int:
    g = Polynomial(generator)._flint()
    return int(g.gcd(Polynomial("X^8")._flint().pow_mod(step, g) + 1).degree())


def _families(generator: int, counts: Counter[int]) -> Iterator[list[int]]:
    """The commonest length; and for each factor, the most lengths that it cannot tell apart."""
    sizes = [size for size, _ in counts.most_common()]
    yield sizes[:1]
    byte = Polynomial("X^8")._flint()
    for factor, repeats in Polynomial(generator)._flint().factor()[1]:
        for power in (factor**times for times in range(1, repeats + 1)):
            alike = defaultdict(list)
            for size in sizes:
                alike[str(byte.pow_mod(size, power))].append(size)
            yield max(alike.values(), key=lambda family: sum(counts[size] for size in family))


def unless_confirmed(
    fit: Fit, valid: Sequence[bytes], frames: Sequence[bytes], is_disputed: bool
) -> list[int] | None:
    """The lengths that the model is proved at, the commonest first. None if it is proved at all.

    A family of lengths that leaves bits open needs enough valid frames outside it. One frame of a
    second length is never enough, since it fits some `init` even if it is damaged.
    """
    generator, outer = fit.parameters.generator, fit.framing.outer_bits // 8
    counts, every = (
        Counter(len(body) + outer for body in Cut(each, fit.framing).bodies)
        for each in (valid, frames)
    )
    for family in _families(generator, counts):
        if (bits := open_bits(generator, step(family))) > open_bits(generator, 1):
            fits, total = (c.total() - sum(c[size] for size in family) for c in (counts, every))
            if evidence.log_tail(total, fits, fit.parameters.width) + bits > evidence.RARE:
                return family
    return [size for size, _ in counts.most_common()] if is_disputed else None
