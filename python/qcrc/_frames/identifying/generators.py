"""Generators that are not in the catalogue, from the common factors of small groups of frames."""

import functools
import random
from collections.abc import Iterator, Sequence

from ... import _core
from ..._classical.polynomial import Polynomial
from .layouts import LAYOUTS, MAX_SIZE, SIZES, Layout

#: A common factor of a higher degree comes from frames whose differences are much alike, and says
#: little. It takes about 20 ms to list the divisors at this degree.
_MAX_DEGREE = 512
#: The most divisors of one degree that are tried. Only a factor such as X^255 + 1 has more.
_MAX_DIVISORS = 256

#: Layouts that read every frame as the same polynomial, the narrowest first.
Family = Sequence[Layout]
USUAL: list[Family] = [
    [layout for layout in LAYOUTS if layout.is_usual and layout.refin == refin]
    for refin in (False, True)
]
UNUSUAL: list[Family] = [[layout] for layout in LAYOUTS if not layout.is_usual]


def groups(frames: Sequence[bytes], count: int) -> list[tuple[bytes, ...]]:
    """Up to `count` random groups that each give two multiples of the generator, cheapest first.

    That takes three frames of one length, or any four. The groups are dealt like hands of cards,
    since one damaged frame then spoils only one group of each deal.
    """
    rng, deck, dealt = random.Random(0), list(frames), {}
    hands = max(1, len(deck) // 4)
    for index in range(count):
        if index % hands == 0:
            rng.shuffle(deck)
        group = deck[4 * (index % hands) :][:4]
        needed = 3 if len(set(map(len, group[:3]))) == 1 else 4
        if len(group) >= needed:
            dealt[frozenset(group[:needed])] = tuple(group[:needed])
    return sorted(dealt.values(), key=work)


def work(group: Sequence[bytes]) -> int:
    """What one common factor costs: the square of the bytes in its longest multiple."""
    sizes = sorted(set(map(len, group)))
    return (sizes[-1] if len(sizes) < 3 else sizes[-1] + sizes[-2] - sizes[0]) ** 2


@functools.lru_cache(maxsize=64)
def _divisors(multiple: int) -> dict[int, list[int]]:
    """The divisors of a polynomial that are as wide as a CRC, by the bytes in that CRC."""
    # By degree. They stay in FLINT's form, since most are only steps towards the wider ones.
    divisors = {0: [Polynomial(1)._flint()]}
    for factor, repeats in Polynomial(multiple)._flint().factor()[1]:
        for degree, earlier in [(degree, list(same)) for degree, same in divisors.items()]:
            for times in range(1, min(repeats, (8 * MAX_SIZE - degree) // factor.degree()) + 1):
                power = factor**times
                same = divisors.setdefault(degree + power.degree(), [])
                same += [divisor * power for divisor in earlier[: _MAX_DIVISORS - len(same)]]
    return {
        size: [int(Polynomial._from_flint(divisor, 2)) for divisor in divisors.get(8 * size, ())]
        for size in SIZES
    }


def common_factor(group: Sequence[bytes], layout: Layout) -> int:
    """What the generator divides if these frames are valid. It is 0 if any generator will do."""
    return int.from_bytes(_core.common_factor(group, layout), "little")


def proposed(group: Sequence[bytes], family: Family) -> Iterator[tuple[Layout, int]]:
    """Each layout and poly under which a group of frames could all be valid."""
    if min(map(len, group)) < family[0].size:
        return
    multiple = common_factor(group, family[0])
    if 8 * family[0].size < multiple.bit_length() <= _MAX_DEGREE + 1:
        for layout in family:
            for generator in _divisors(multiple)[layout.size]:
                yield layout, generator ^ 1 << 8 * layout.size
