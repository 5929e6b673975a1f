"""Generators that are not in the catalogue, from the common factors of small groups of frames."""

import functools
import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ... import _core
from ..._classical.polynomial import Polynomial
from .layouts import MAX_SIZE, SIZES, Layout

#: A common factor of a higher degree comes from frames whose differences are much alike, and says
#: little. It takes about 20 ms to list the divisors at this degree.
_MAX_DEGREE = 512
#: The most divisors of one degree that are tried. Only a factor such as X^255 + 1 has more.
_MAX_DIVISORS = 256

#: Layouts that read every frame as the same polynomial, the narrowest first.
Family = Sequence[Layout]
#: Frames that give two multiples of the generator: three of one length, or any four.
Group = tuple[bytes, ...]


def families(layouts: Sequence[Layout]) -> tuple[list[Family], list[Family]]:
    """Those of the usual layouts, and those of the others."""
    usual = (
        [each for each in layouts if each.is_usual and each.refin == refin] for refin in (0, 1)
    )
    return list(filter(None, usual)), [[each] for each in layouts if not each.is_usual]


class Groups(NamedTuple):
    #: One of these is undamaged if at most a quarter of the frames are damaged, unless the frames
    #: are very few, or so many that the groups were cut off.
    needed: list[Group]
    #: Random groups, which may get past more damage.
    spare: list[Group]


def _cover(frames: Sequence[bytes]) -> list[Group]:
    """Few groups, which it takes more than a quarter of the frames to spoil.

    One damaged frame spoils a group. Six frames `aa bb cc` give the groups `aabb`, `aacc` and
    `bbcc`, and it takes two to spoil all of those. So two such sixes and two fours survive any 5
    damaged frames of 20. Frames of like length go together, since they give the shortest multiples.
    """
    cover: list[Group] = []
    rest: list[bytes] = []
    for _, run in itertools.groupby(sorted(frames, key=len), len):
        alike = list(run)
        cover += zip(alike[::3], alike[1::3], alike[2::3], strict=False)
        rest += alike[len(alike) // 3 * 3 :]
    to_survive = len(frames) // 4 + 1 - len(cover)
    while len(rest) >= 6 and len(rest) // 4 < to_survive:
        six, rest, to_survive = tuple(rest[:6]), rest[6:], to_survive - 2
        cover += [six[:4], six[:2] + six[4:], six[2:]]
    return cover + [tuple(rest[first : first + 4]) for first in range(0, len(rest) - 3, 4)]


def groups(frames: Sequence[bytes], count: int) -> Groups:
    """Up to `count` groups in all, with the cheapest of each kind first."""
    needed, rng = sorted(_cover(frames), key=work)[:count], random.Random(0)
    drawn = (rng.sample(frames, 4) for _ in range(count - len(needed)) if len(frames) > 4)
    spare = {frozenset(group): tuple(group) for group in drawn}
    return Groups(needed, sorted(spare.values(), key=work))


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
