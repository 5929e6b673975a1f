"""Erased bits, against trying every value of them beside every candidate."""

import itertools
import random
import re
import zlib
from collections import defaultdict

import numpy as np
import pytest
from bitarray import bitarray
from qcrc import CRCModel, UncorrectableError
from repairing import MODELS, OPTIONS, candidates, flip, mismatch

ZIP = CRCModel("CRC-32")


def subsets(positions):
    sizes = range(len(positions) + 1)
    return [subset for size in sizes for subset in itertools.combinations(positions, size)]


def outcome(crc, frame, **options):
    """The positions flipped, or how many solutions the error names, at any risk."""
    try:
        fix = crc.repair(frame, **{"max_risk": 1} | options)
    except UncorrectableError as error:
        return int(
            re.search("ambiguous: ([0-9]+) solutions|no candidate error", str(error))[1] or 0
        )
    assert fix.frame == flip(crc, frame, fix.flipped)
    return fix.flipped


def all_errors(n, erased, options):
    outside = {tuple(i for i in e if i not in erased) for e in {(), *candidates(n, **options)}}
    return sorted(tuple(sorted(a + b)) for a in outside for b in subsets(erased))


@pytest.mark.parametrize("crc", MODELS, ids=repr)
@pytest.mark.parametrize("options", [{}, *OPTIONS], ids=str)
def test_solutions_their_count_and_the_risk(crc, options):
    rng = random.Random(crc.poly)
    valid = crc.append(rng.randbytes(3))
    n = 8 * len(valid)
    start = n - crc.width - 2
    for erased in (rng.sample(range(n), 2), list(range(start, start + 3))):
        errors, fitting = all_errors(n, erased, options), defaultdict(list)
        for error in errors:
            fitting[mismatch(crc, flip(crc, valid, error))].append(error)
        frames = [flip(crc, valid, rng.choice(errors)) for _ in range(60)]
        frames += [valid, *(rng.randbytes(len(valid)) for _ in range(20))]
        repaired, ok = crc.repair_batch(frames, erased=erased, max_risk=1, **options)
        for frame, result, good in zip(frames, repaired, ok, strict=True):
            fits = fitting[mismatch(crc, frame)]
            expected = fits[0] if len(fits) == 1 else len(fits)
            assert outcome(crc, frame, erased=erased, **options) == expected
            assert (result, good) == (flip(crc, frame, fits[0] if good else ()), len(fits) == 1)
            if good:
                risk = crc.repair(frame, erased=erased, max_risk=1, **options).risk
                assert risk == min(1, len(errors) / 2**crc.width)


@pytest.mark.parametrize("crc", [CRCModel("CRC-8"), CRCModel("CRC-8/DARC", refout=False)], ids=repr)
def test_erased_bits_that_hold_a_codeword(crc):
    rng, seen = random.Random(0), set()
    for _ in range(25):
        valid = crc.append(rng.randbytes(4))
        erased = rng.sample(range(8 * len(valid)), rng.randint(6, 11))
        frame = flip(crc, valid, rng.choice(subsets(erased)))
        fits = [e for e in subsets(sorted(erased)) if not mismatch(crc, flip(crc, frame, e))]
        assert outcome(crc, frame, erased=erased) == (fits[0] if len(fits) == 1 else len(fits))
        seen.add(len(fits))
    assert seen >= {1, 2, 4}


@pytest.mark.parametrize("options", [{}, {"max_bits": 1}, {"patterns": [(0, 3)], "max_burst": 2}])
def test_the_risk_bounds_the_share_of_all_frames_that_is_accepted(options):
    crc, hints = CRCModel("CRC-8/DARC"), {"erased": [2, 11], "max_risk": 1}
    frames = np.arange(1 << 16, dtype=">u2").view(np.uint8).reshape(-1, 2)
    ok = crc.repair_batch(frames, **hints, **options)[1]
    risk = crc.repair(frames[ok.argmax()].tobytes(), **hints, **options).risk
    assert ok.mean() <= risk
    if not options:
        assert ok.mean() == risk == 4 / 256


def test_any_four_bytes_in_a_row_of_a_long_frame(level):
    rng = random.Random(1)
    data = rng.randbytes(65_532)
    valid = data + zlib.crc32(data).to_bytes(4, "little")
    for first in [0, 65_530, 65_532, *rng.sample(range(65_532), 30)]:
        damaged = valid[:first] + rng.randbytes(4) + valid[first + 4 :]
        fix = ZIP.repair(damaged, erased=range(8 * first, 8 * first + 32), max_risk=1)
        assert (fix.frame, fix.risk) == (valid, 1)


@pytest.mark.parametrize("name", ["CRC-5/USB", "CRC-15/CAN", "CRC-82/DARC"])
def test_any_width_in_a_row_of_bits(name):
    crc = CRCModel(name)
    valid = crc.append(np.arange(45) % 3 == 0)
    masks = np.array([np.arange(len(valid)) - first for first in range(46)])
    masks = (masks >= 0) & (masks < crc.width)
    for mask in masks:
        assert np.array_equal(crc.repair(valid ^ mask, erased=mask, max_risk=1).frame, valid)
    repaired, ok = crc.repair_batch(valid ^ masks, erased=masks, max_risk=1)
    assert ok.all()
    assert (repaired == valid).all()


def test_many_erased_bits_and_a_long_burst_under_a_wide_crc():
    crc, rng = CRCModel(width=256, poly=random.Random(0).getrandbits(256) | 1), random.Random(2)
    valid = crc.append(rng.randbytes(100))
    erased, burst = rng.sample(range(500), 100), [600, *rng.sample(range(601, 679), 30), 679]
    damaged = flip(crc, valid, erased[:40] + burst)
    assert crc.repair(damaged, erased=erased, max_burst=80).frame == valid
    assert outcome(crc, damaged, erased=erased, max_burst=79, max_bits=2) == 0


def test_the_cheapest_solution_wins_and_erased_bits_cost_nothing():
    crc, rng, erased = CRCModel("CRC-8"), np.random.default_rng(4), [3, 4, 12]
    errors = subsets([i for i in range(16) if i not in erased])
    solutions = defaultdict(list)
    for error, values in itertools.product(errors, subsets(erased)):
        whole = tuple(sorted(error + values))
        solutions[mismatch(crc, flip(crc, bytes(2), whole))].append((error, whole))
    masks = np.array([np.isin(np.arange(16), error) for error in errors])
    for _ in range(100):
        frame, costs = rng.bytes(2), rng.exponential(size=16)
        fits = sorted(solutions[mismatch(crc, frame)], key=lambda fit: costs[list(fit[0])].sum())
        # A risk of 1/2 leaves room for 16 errors, since each has 8 values of the erased bits.
        likeliest = [errors[i] for i in np.argsort(masks @ costs)[:16]]
        costs[erased] = np.inf
        hints = {"erased": erased, "reliability": costs}
        expected = fits[0][1] if fits[0][0] in likeliest else 0
        assert outcome(crc, frame, max_risk=0.5, **hints) == expected
        light = [whole for error, whole in fits if len(error) <= 2]
        assert outcome(crc, frame, max_bits=2, **hints) == (light[0] if light else 0)


def test_the_risk_that_is_allowed():
    valid = ZIP.append(b"some data")
    damaged, erased = flip(ZIP, valid, [9, 30]), range(8, 32)
    for options in ({}, {"reliability": np.ones(104)}, {"max_bits": 0}):
        for limit in ({}, {"max_risk": 0.001}):
            with pytest.raises(UncorrectableError, match=r"0.0039 .* is 0\.001; .*=0\.004$"):
                ZIP.repair(damaged, erased=erased, **limit, **options)
        fix = ZIP.repair(damaged, erased=erased, max_risk=0.004, **options)
        assert fix == (valid, (9, 30), 1 / 256)
    with pytest.raises(UncorrectableError, match=r"among the 1 likeliest.* allows no more$"):
        ZIP.repair(flip(ZIP, damaged, [50]), erased=erased, reliability=np.ones(104))


def test_four_erased_bytes_do_not_hide_other_damage():
    damaged, erased = b"Jello, ????d" + ZIP.append(b"hello, world")[-4:], range(56, 88)
    with pytest.raises(UncorrectableError, match=r"give max_risk=1$"):
        ZIP.repair(damaged, erased=erased)
    repaired, ok = ZIP.repair_batch([damaged], erased=erased)
    assert (repaired, ok.tolist()) == ([damaged], [False])


def test_erased_alone_changes_no_other_bit():
    valid = ZIP.append(b"some data")
    with pytest.raises(UncorrectableError, match="outside its erased bits"):
        ZIP.repair(flip(ZIP, valid, [5]), erased=[20])
    assert ZIP.repair(flip(ZIP, valid, [5]), erased=[20], max_bits=1).frame == valid


@pytest.mark.parametrize("nothing", [[], range(0), np.zeros(104, bool), [0] * 104])
def test_no_erased_bits_are_the_same_as_none_given(nothing):
    damaged = flip(ZIP, valid := ZIP.append(b"some data"), [5])
    assert ZIP.repair(damaged, erased=nothing) == ZIP.repair(damaged)
    for erased in (nothing, [nothing] * 2):
        assert ZIP.repair_batch([damaged] * 2, erased=erased)[0] == [valid] * 2


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (40, {}, "ambiguous: 256 solutions fit it, since the CRC decides only 32 of the 40"),
        (8000, {}, r"ambiguous: 2\^7968 solutions"),
        (32, {"max_bits": 1}, "ambiguous: 8001 solutions fit it. Erase fewer"),
        (32, {"max_burst": 32}, "at least 65536 solutions"),
        (32, {"max_burst": 32, "reliability": np.arange(8032)}, "at least 65536 solutions"),
        (8000, {"max_bits": 2}, r"ambiguous: 529 x 2\^7968 solutions"),
    ],
)
def test_a_valid_frame_is_ambiguous_if_too_much_is_erased(count, options, message):
    with pytest.raises(UncorrectableError, match=message):
        ZIP.repair(ZIP.append(bytes(1000)), erased=range(count), **options)


def test_every_form_of_erased():
    valid, bad = ZIP.append(b"some data"), [8, 9, 10, 11, 12]
    damaged, mask = flip(ZIP, valid, bad), np.isin(np.arange(104), bad)
    forms = [bad, tuple(bad), set(bad), bad + bad[::-1], range(12, 7, -1), np.uint8(bad)]
    forms += [mask, mask.tolist(), mask.view(np.uint8), bitarray(mask.tolist())]
    for form in forms:
        assert ZIP.repair(damaged, erased=form).frame == valid
        for frames in ([damaged] * 2, [bytearray(damaged)] * 2, np.uint8([list(damaged)] * 2)):
            for erased in (form, [form, form]):
                assert list(map(bytes, ZIP.repair_batch(frames, erased=erased)[0])) == [valid] * 2
    assert ZIP.repair(damaged, erased=iter(bad)).frame == valid


def test_each_frame_of_a_batch_has_its_own():
    valid = [ZIP.append(data) for data in (b"one", b"two and more", b"three", b"four")]
    damaged = [flip(ZIP, frame, [7]) for frame in valid]
    repaired, ok = ZIP.repair_batch(damaged, erased=[range(8), None, [], range(40)])
    assert (repaired, ok.tolist()) == (valid[:3] + damaged[3:], [True, True, True, False])
    rows = np.uint8([list(flip(ZIP, valid[0], [i, i + 1])) for i in range(3)])
    for erased in (np.array([[0, 1], [1, 2], [2, 3]]), np.tri(3, 56, 1, int), np.tri(3, 56, 1) > 0):
        assert ZIP.repair_batch(rows, erased=erased)[0].tobytes() == valid[0] * 3
    assert ZIP.repair_batch([], erased=[])[0] == []


def test_as_many_positions_as_frames_could_be_one_for_each():
    valid = ZIP.append(b"some data")
    for erased in ([0, 56], (3, 4), np.array([0, 56, 0])):
        with pytest.raises(ValueError, match="one for each frame or all for every frame"):
            ZIP.repair_batch([valid] * len(erased), erased=erased)
    mask = np.arange(104) // 2 == 4
    for erased in ({8, 56}, range(7, 9), [8, 8], [[8], [8, 56]], [*range(8, 16)], mask):
        frames = [flip(ZIP, valid, [8])] * len(erased)
        assert ZIP.repair_batch(frames, erased=erased)[0] == [valid] * len(erased)


@pytest.mark.parametrize(
    ("erased", "message"),
    [
        (5, "must be positions of bits"),
        (np.array(5), "must be positions of bits"),
        (b"\1\2", "must be positions of bits"),
        (slice(0, 8), "must be positions of bits"),
        ([1.5], "must hold integers"),
        ([True, 9], "both integers and bools"),
        ([2**70], "and the frame has 64 bits"),
        ([-1], "position -1, and the frame has 64 bits"),
        ([3, 64], "position 64, and the frame has 64 bits"),
        (range(10**30), "and the frame has 64 bits"),
        (np.ones(8, bool), r"mask with 8 entries.* np\.repeat"),
        ([0, 1] * 16, "mask with 32 entries, and the frame has 64 bits"),
    ],
)
def test_bad_input(erased, message):
    frames = np.full((2, 8), 7, np.uint8)
    for call in (
        lambda: ZIP.repair(b"x" * 8, erased=erased),
        lambda: ZIP.repair_batch([b"x" * 8], erased=erased),
        lambda: ZIP.repair_batch(frames, erased=[[], erased], out=frames),
    ):
        with pytest.raises((TypeError, ValueError), match=message):
            call()
    assert (frames == 7).all()


def test_a_batch_names_the_frame_that_erased_does_not_suit():
    frames = [b"x" * 8, b"x" * 5]
    with pytest.raises(ValueError, match="for frame 1, holds the position 40"):
        ZIP.repair_batch(frames, erased=range(40, 48))
    with pytest.raises(ValueError, match=r"erased\[1\] holds the position 40"):
        ZIP.repair_batch(frames, erased=[[40], [40]])
    with pytest.raises(ValueError, match="must have 2 rows, one for each frame; got 1"):
        ZIP.repair_batch(frames, erased=[[1]])
