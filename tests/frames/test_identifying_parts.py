"""The parts of `CRCModel.identify`, each by itself."""

import itertools
import math
import random

import pytest
from qcrc import Polynomial
from qcrc._frames.framing import Framing
from qcrc._frames.identifying import bodies, evidence, generators, lengths
from qcrc._frames.identifying.layouts import LAYOUTS, named


def test_the_descriptions_are_those_of_a_prefix_code():
    """The promise about random frames rests on this sum, which has a term for every model."""
    total = 0
    for layout in LAYOUTS:
        width, known = 8 * layout.size, named(layout.size)
        unknown = next(poly for poly in itertools.count(1, 2) if poly not in known)
        polys = [*((poly, 1) for poly in known), (unknown, 2 ** (width - 1) - len(known))]
        registers = [(0, 1), (2**width - 1, 1), (2, 2**width - 2)]
        for choice in itertools.product(polys, registers, registers):
            values, counts = zip(*choice, strict=True)
            fit = evidence.Fit(layout, layout.parameters(*values), 0, 0)
            total += 0 if fit.is_named else math.prod(counts) * 2**-fit.description
        for model in itertools.chain(*known.values()):
            if (model.refin, model.refout) == (layout.refin, layout.refout):
                total += 2 ** -evidence.Fit(layout, model, 0, 0).description
    # That sum is for one framing. Any other lengthens every description by the same bits.
    plain = evidence.Fit(layout, layout.parameters(1), 0, 0)
    framed = (plain._replace(framing=Framing(s, bytes(t))) for s in range(9) for t in range(999))
    total *= sum(2 ** (plain.description - fit.description) for fit in framed)
    # The frames are searched twice: all of them, and the repeated ones.
    assert 0.25 < total <= 0.5


@pytest.mark.parametrize(("total", "fits"), [(1, 1), (4, 3), (20, 11), (20, 15), (128, 65)])
def test_the_tail_bounds_the_binomial_closely(total, fits):
    ways = sum(math.comb(total, k) * 255 ** (total - k) for k in range(fits, total + 1))
    exact = math.log2(ways) - 8 * total
    assert exact - 1e-9 <= evidence.log_tail(total, fits, 8) < exact + 1


def test_only_bytes_that_vary_count():
    assert evidence.varying_width([b"a-1", b"b-2"], 2) == 8
    assert evidence.varying_width([b"a-1", b"b-2"], 3) == 16
    assert evidence.varying_width([b"ab\r\n", b"cd\r\n"], 2) == 0
    assert evidence.varying_width([b"a\n", b"b\n", b"c\n", b"d\n", b"e?"], 1) == 0
    assert evidence.varying_width([b"alone"], 4) == 32


def remainder(a, b):
    while a.bit_length() >= b.bit_length():
        a ^= b << a.bit_length() - b.bit_length()
    return a


def test_the_divisors_of_each_degree_against_trial_division():
    multiple = Polynomial("X^12+1") * Polynomial(0x107) * Polynomial(0b1011)
    found = generators._divisors(int(multiple))
    for size in (1, 2):
        trials = range(256**size + 1, 2 * 256**size, 2)
        assert sorted(found[size]) == [g for g in trials if not remainder(int(multiple), g)] != []
    assert max(map(len, generators._divisors(1 << 255 | 1).values())) == 256


@pytest.mark.parametrize(
    ("sizes", "count"),
    [(range(1, 21), 8), ([5] * 20, 6), ([5, 6] * 10, 6), ([5] * 7 + [*range(6, 17)], 5)],
)
def test_no_quarter_of_the_frames_spoils_every_needed_group(sizes, count):
    rng = random.Random(0)
    frames = [rng.randbytes(size) for size in sizes]
    needed, spare = generators.groups(frames, 35)
    assert (len(needed), needed) == (count, sorted(needed, key=generators.work))
    assert 0 < len(spare) <= 35 - count
    for damaged in map(set, itertools.combinations(frames, len(frames) // 4)):
        assert any(map(damaged.isdisjoint, needed))


def test_a_group_needs_three_frames_of_one_length_or_any_four():
    assert generators.groups([b"a", b"b", b"c"], 9) == ([(b"a", b"b", b"c")], [])
    assert generators.groups([b"a", b"b", b"long"], 9) == generators.groups([], 9) == ([], [])


def test_trailers_and_bodies():
    frames = [b"1ab-----\n", b"2ab-----\n", b"3cd-----\n", b"4damaged?"]
    assert list(map(len, bodies.trailers(frames))) == [0, 1, 2, 3, 4, 6]
    assert bodies.trailers(frames[1:]) == bodies.trailers([]) == [b""]
    cut = bodies.Cut(frames, Framing(1, b"-----\n"))
    assert (cut.bodies, cut.total) == ([b"ab", b"cd"], 3)


@pytest.mark.parametrize("step", range(8))
def test_open_bits_against_enumeration(step):
    for g in (0x107, 0x167, 0x101, 0x11D):
        same = [i for i in range(256) if remainder(i << 8 * step, g) == i]
        assert 2 ** lengths.open_bits(g, step) == len(same)
