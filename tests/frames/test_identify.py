"""`CRCModel.identify`, on frames that anycrc made."""

import itertools
import random

import numpy as np
import pytest
from bitarray import bitarray
from capturing import Sender
from qcrc import CRCModel
from qcrc._frames import catalogue
from qcrc._frames.identifying import search

NAMED = [entry.name for entry in catalogue.entries() if entry.parameters.width % 8 == 0]
ORDERS = list(itertools.product((False, True), (False, True), ("big", "little")))
#: Lengths one byte apart settle all that any lengths can.
TWO = [12, 13] * 10
ZIP = Sender.like(CRCModel("CRC-32"))
identify = CRCModel.identify


@pytest.mark.parametrize("name", NAMED)
def test_every_model_of_the_catalogue(name):
    rng = random.Random(name)
    orders = ["big", "little"] if CRCModel(name).width > 8 else [None]
    for order, damaged in itertools.product(orders, (0, 5)):
        sender = Sender.like(crc := CRCModel(name, byteorder=order))
        best = identify(sender.capture(rng, [9, 30] * 10, damaged))[0]
        assert (best, sender.is_like(best, rng)) == (crc, True)


@pytest.mark.parametrize("width", range(8, 65, 8))
@pytest.mark.parametrize(("refin", "refout", "byteorder"), ORDERS)
def test_random_models_in_each_bit_order_and_byte_order(width, refin, refout, byteorder):
    rng = random.Random(f"{width} {refin} {refout} {byteorder}")
    for damaged in (0, 5, 5):
        sender = Sender.drawn(rng, width, refin, refout, byteorder)
        best = identify(sender.capture(rng, TWO, damaged))[0]
        assert (best.width, best.poly) == (width, sender.parameters["poly"])
        assert sender.is_like(best, rng)


@pytest.mark.parametrize(("refin", "refout", "byteorder"), ORDERS)
def test_no_two_frames_have_the_same_length(refin, refout, byteorder, level):
    rng = random.Random(f"{refin} {refout} {byteorder}")
    sender = Sender.drawn(rng, rng.choice([8, 16, 32, 64]), refin, refout, byteorder)
    assert sender.is_like(identify(sender.capture(rng, rng.sample(range(200), 20), 5))[0], rng)


def test_long_frames():
    rng = random.Random(0)
    sender = Sender.drawn(rng, 32, True, True, "big")
    assert sender.is_like(identify(sender.capture(rng, [1495, 1496] * 10, 5))[0], rng)
    assert identify(ZIP.capture(rng, [10**6] * 3)) == [CRCModel("CRC-32")]


def test_random_bytes_give_no_model():
    for seed in range(300):
        rng = random.Random(seed)
        sizes = rng.choice([[1, 2], [2], [3], [9], [4, 12], range(1, 40)])
        assert (
            identify([rng.randbytes(rng.choice(sizes)) for _ in range(rng.randint(14, 60))]) == []
        )


def test_a_few_random_frames_are_too_few():
    rng = random.Random(0)
    for count in [*range(7)] * 10:
        with pytest.raises(ValueError, match=f"too few frames .* there (is|are) {count},"):
            identify([rng.randbytes(rng.choice([5, 8, 9])) for _ in range(count)] * 20)


@pytest.mark.parametrize(("name", "needed"), [("CRC-8", 4), ("X-25", 2), ("CRC-32", 1)])
def test_the_frames_that_a_named_model_needs(name, needed):
    frames = Sender.like(CRCModel(name)).capture(random.Random(0), [10, 11, 10, 11][:needed])
    assert identify(frames) == [CRCModel(name)]
    # Any one of the named models, in either byte order, would have done as well.
    assert 2 * len(NAMED) * 2.0 ** (-needed * CRCModel(name).width) < 1e-6
    with pytest.raises(ValueError, match="too few frames"):
        identify(frames[1:] * 100)


def test_frames_that_say_nothing_prove_nothing():
    idle = [byte * size for byte in (b"\0", b"\xff") for size in range(30)]
    with pytest.raises(ValueError, match="there are 0"):
        identify(idle)
    assert identify(idle + ZIP.capture(random.Random(0), TWO)) == [CRCModel("CRC-32")]
    for alike in ([bytes([i]) * 14 for i in range(1, 21)], [b"a" * i for i in range(9, 29)]):
        with pytest.raises(ValueError, match=r"there are 20, .* differ in many bits"):
            identify(alike)


def test_a_counter_is_the_only_data_that_varies():
    # For 16 of these, the zero byte and the CRC together are a CRC of two bytes with poly 0x15.
    sender = Sender.like(CRCModel("CRC-8/SMBUS"))
    frames = [sender.frame(b"\xa5\x5a" + bytes([count, 0])) for count in range(20)]
    assert identify(frames) == [CRCModel("CRC-8/SMBUS", length=5)]
    sender = Sender.drawn(rng := random.Random(0), 24)
    frames = [sender.frame(bytes([count]) + bytes(size)) for count, size in enumerate(TWO)]
    assert sender.is_like(identify(frames)[0], rng)


def test_a_factor_of_the_generator_comes_after_it_or_not_at_all():
    rng, disc = random.Random(0), CRCModel("CRC-32/CD-ROM-EDC")
    assert identify(Sender.like(disc).capture(rng, TWO)) == [disc, CRCModel("CRC-16/ARC")]
    # This is CRC-8/SMBUS's generator times X^8 + X^5 + X^3 + X + 1.
    wide = CRCModel(width=16, poly=0x2CD1)
    assert identify(Sender.like(wide).capture(rng, TWO, 5)) == [wide, CRCModel("CRC-8/SMBUS")]


def test_a_known_factor_does_not_hide_the_generator_of_long_frames():
    sender = Sender(width=16, poly=0x2CD1, init=0x1234, refin=False, refout=False, xorout=0x77)
    [best] = identify(sender.capture(rng := random.Random(0), [9000, 9001] * 10, 5))
    assert (best.width, sender.is_like(best, rng)) == (16, True)


def test_usual_values_are_preferred_among_those_that_are_equivalent():
    rng = random.Random(0)
    for init, xorout in [(0xFFFF, 0xFFFF), (0, 0xFFFF), (0xABCD, 0), (0xFFFF, 0xABCD)]:
        # X^8 + 1 divides this generator, so 256 pairs give the same checksums.
        crc = CRCModel(width=16, poly=0x4445, init=init, xorout=xorout)
        assert identify(Sender.like(crc).capture(rng, TWO, 5))[0] == crc


def test_one_length_gives_a_model_with_that_length():
    sender = Sender.drawn(rng := random.Random(0), 16)
    [best] = identify(sender.capture(rng, [12] * 20, 5))
    assert (best.length, best.xorout, sender.is_like(best, rng, sizes=(12,))) == (14, 0, True)
    usual = Sender(width=16, poly=0x2F15, init=0xFFFF, refin=False, refout=False, xorout=0)
    assert identify(usual.capture(rng, [8] * 20)) == [
        CRCModel(width=16, poly=0x2F15, init=0xFFFF, length=10)
    ]


def test_a_name_at_one_length_is_believed_only_if_it_is_no_accident():
    rng, odd = random.Random(0), CRCModel(width=8, poly=7, init=255)
    frames = Sender.like(odd).capture(rng, [34] * 20)
    assert all(map(CRCModel("CRC-8/I-432-1").check, frames))
    assert identify(frames) == [CRCModel(width=8, poly=7, init=255, length=35)]
    for name, length in [("CRC-8/MAXIM-DOW", 13), ("X-25", None), ("CRC-32", None)]:
        frames = Sender.like(CRCModel(name)).capture(rng, [12] * 20, 5)
        assert identify(frames) == [CRCModel(name, length=length)]
    # This generator's period is 151, so init and xorout can change places for 151 bytes of data.
    swapped = CRCModel("CRC-16/DNP", init=0xFFFF, xorout=0)
    assert identify(Sender.like(swapped).capture(rng, [151] * 20))[0].length == 153


def test_lengths_that_leave_bits_open_give_a_model_for_each():
    rng, limited = random.Random(0), 0
    for _ in range(60):
        sender = Sender.drawn(rng, 16)
        models = identify(sender.capture(rng, [10, 31] * 10, 5))
        if models[0].length is None:
            assert sender.is_like(models[0], rng, (0, 11, 12))
        else:
            assert {model.length for model in models[:2]} == {12, 33}
            assert all(sender.is_like(model, rng, (model.length - 2,)) for model in models[:2])
            limited += 1
    assert 0 < limited < 60


def test_usual_values_that_fit_by_accident_are_not_believed():
    # At these two lengths, init=0xFF with xorout=0 is one of 256 solutions.
    sender = Sender(width=8, poly=0x67, init=0xAA, refin=False, refout=False, xorout=0x99)
    models = identify(sender.capture(random.Random(0), [27, 34] * 10))
    assert {(model.init, model.length) for model in models} == {(0xFF, 28), (0xFF, 35)}


def test_a_lone_frame_of_another_length_may_be_damaged():
    sender = Sender.drawn(rng := random.Random(1), 32)
    [best] = identify([*sender.capture(rng, [12] * 19), rng.randbytes(9)])
    assert (best.length, sender.is_like(best, rng, (12,))) == (16, True)
    assert identify([*ZIP.capture(rng, [12] * 19), rng.randbytes(9)]) == [CRCModel("CRC-32")]


def test_a_large_capture_with_a_rare_length_and_a_damaged_start():
    sender = Sender.drawn(rng := random.Random(2), 24, True, True)
    frames = [rng.randbytes(rng.randrange(1, 300)) for _ in range(1200)]
    frames += sender.capture(rng, [8] * 4000 + [9] * 3)
    assert sender.is_like(identify(frames)[0], rng)


def test_repeats_count_once():
    rng = random.Random(3)
    frames = ZIP.capture(rng, TWO) + [Sender.like(CRCModel("CRC-64/XZ")).frame(b"other")] * 1000
    assert identify(frames) == [CRCModel("CRC-32")]
    assert identify([rng.randbytes(9) for _ in range(20)] + frames[-1000:]) == []


def test_more_damage_than_a_quarter_warns():
    sender = Sender.drawn(rng := random.Random(4), 32)
    with pytest.warns(UserWarning, match="only 26 of the 40 distinct frames fit"):
        assert sender.is_like(identify(sender.capture(rng, TWO * 2, 14))[0], rng)
    beacons = sender.capture(rng, TWO[:8]) * 100 + sender.capture(rng, TWO * 3, 60)
    with pytest.warns(UserWarning, match="only 8 of the 68 distinct frames fit"):
        assert sender.is_like(identify(beacons)[0], rng)
    assert identify(sender.capture(rng, TWO * 2, 20)) == []
    with pytest.warns(UserWarning, match="only 11 of the 71 distinct frames fit"):
        identify(beacons + sender.capture(rng, TWO[:3]))


def test_a_poly_that_mirrors_a_named_one():
    sender = Sender(width=16, poly=0xA001, init=0, refin=False, refout=False, xorout=0)
    assert identify(sender.capture(random.Random(6), TWO))[0].poly == 0xA001


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(search, "_WORK", 10**4)
    with pytest.warns(UserWarning, match="so long that the search .* was cut short"):
        assert identify([random.Random(seed).randbytes(50) for seed in range(20)]) == []


def test_a_search_of_the_repeated_frames_does_not_hide_that_warning(monkeypatch):
    monkeypatch.setattr(search, "_WORK", 10**6)
    rng = random.Random(0)
    frames = [rng.randbytes(2000) for _ in range(20)] + [rng.randbytes(9) for _ in range(3)] * 50
    with pytest.warns(UserWarning, match="cut short"):
        assert identify(frames) == []


def test_every_form_of_a_capture():
    frames = ZIP.capture(random.Random(7), [6] * 5)
    rows = np.uint8(list(map(list, frames)))
    for form in (tuple, set, iter, lambda frames: list(map(bytearray, frames))):
        assert identify(form(frames)) == [CRCModel("CRC-32")]
    for given in (rows, rows.astype(int), np.asfortranarray(rows), list(rows), rows.tolist()):
        assert identify(given) == [CRCModel("CRC-32")]


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        (b"one frame", "list of frames or a 2-D array"),
        (None, "list of frames or a 2-D array"),
        ([b"ab", "4142"], r"frames\[1\] must be bytes; for hex text use bytes.fromhex"),
        ([1, 2, 3], r"frames\[0\]"),
        ([[1, 300]], r"frames\[0\].*300"),
        (np.ones(8, np.uint8), "2-D array"),
        (np.ones((8, 8)), "must hold integers"),
        (np.eye(16, dtype=np.uint8), "only 0 and 1.* np.packbits"),
        ([[0, 1] * 8] * 8, "only 0 and 1.* np.packbits"),
        ([bitarray("01" * 8)], "not rows of bits"),
    ],
)
def test_bad_input(frames, message):
    with pytest.raises((TypeError, ValueError), match=message):
        identify(frames)
