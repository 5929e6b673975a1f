"""`CRCModel.identify` where there are bytes around the CRC, on frames that anycrc made."""

import contextlib
import random

import pytest
from capturing import Sender
from qcrc import CRCModel

identify = CRCModel.identify
SIZES = [10, 11, 17, 24] * 5


@pytest.mark.parametrize("width", [8, 16, 24, 32, 64])
@pytest.mark.parametrize("skip", range(9))
def test_random_models_with_random_layouts(width, skip):
    rng = random.Random(f"{width} {skip}")
    for trailer in map(rng.randbytes, range(5)):
        order = rng.random() < 0.5, rng.random() < 0.5, rng.choice(["big", "little"])
        sender = Sender.drawn(rng, width, *order, skip=skip, trailer=trailer)
        best = identify(sender.capture(rng, SIZES, rng.choice([0, 5])))[0]
        assert (best.skip, best.trailer, best.length) == (skip, trailer, None)
        for data in map(rng.randbytes, (8, 9, 77)):
            assert best.append(data) == sender.frame(data)


@pytest.mark.parametrize("start", ["random", "constant", "the length", "a counter"])
@pytest.mark.parametrize("lengths", ["one", "two", "a lone one", "every third"])
def test_a_new_length_gives_the_right_bytes_or_is_refused(start, lengths):
    rng = random.Random(start + lengths)
    for width in [8, 16, 32, 64] * 3:
        skip, first, fixed = rng.randint(1, 8), rng.randint(4, 30), rng.randbytes(8)
        sender = Sender.drawn(rng, width, skip=skip, trailer=rng.randbytes(rng.randrange(5)))
        sizes = {
            "one": [first] * 20,
            "two": [first, first + rng.randint(1, 30)] * 10,
            "a lone one": [first] * 19 + [first + 1],
            "every third": range(first, first + 60, 3),
        }[lengths]

        def data(count, size, skip=skip, fixed=fixed):
            last = {"constant": 0, "the length": size, "a counter": count}.get(start)
            head = rng.randbytes(skip) if last is None else fixed[: skip - 1] + bytes([last])
            return head + rng.randbytes(size)

        frames = [sender.frame(data(*each)) for each in enumerate(sizes)]
        best, made = identify(sender.damaged(rng, frames, 5))[0], 0
        for new in (data(99, size) for size in range(90)):
            with contextlib.suppress(ValueError):
                assert best.append(new) == sender.frame(new)
                made += 1
        assert made == (1 if best.length else 90)


def test_random_bytes_around_fixed_ones_give_no_model():
    for seed in range(150):
        rng = random.Random(seed)
        head, tail = rng.randbytes(rng.randrange(4)), rng.randbytes(rng.randrange(1, 5))
        sizes = rng.choice([[3], [9], [10], [4, 12], range(3, 40)])
        assert identify([head + rng.randbytes(rng.choice(sizes)) + tail for _ in range(20)]) == []


def test_frames_that_differ_only_in_a_skipped_counter_count_once():
    body = Sender.like(CRCModel("CRC-8")).frame(b"the same each time")
    assert identify([bytes([count]) + body for count in range(20)]) == []


def test_a_repeated_byte_is_no_check():
    rng = random.Random(0)
    with pytest.raises(ValueError, match="too few frames"):
        identify([rng.randbytes(4) + rng.randbytes(1) * 2 for _ in range(20)])


def test_an_end_of_text_byte():
    frames = "61311e6903 62323280ed03 63333333080d03 6434b13903 653535ec0d03 66363636f0e803"
    frames += " 6737d40903 68383809ad03"
    assert identify(map(bytes.fromhex, frames.split())) == [CRCModel("XMODEM", trailer=b"\x03")]


@pytest.mark.parametrize("name", ["CRC-8/MAXIM-DOW", "XMODEM", "MODBUS", "CRC-32"])
@pytest.mark.parametrize("trailer", [b"\r\n", b"~", b"\0", b"\0" * 4, b"<END OF FRAME>"])
@pytest.mark.parametrize("skip", [0, 1])
def test_a_named_model_keeps_its_name(name, trailer, skip):
    crc = CRCModel(name, skip=skip, trailer=trailer)
    assert identify(Sender.like(crc).capture(random.Random(name), SIZES, 5)) == [crc]


def test_a_crc_whose_last_byte_never_varies_has_no_trailer():
    sender = Sender.like(crc := CRCModel("CRC-64/GO-ISO"))
    frames = [sender.frame(b"data" + bytes([count, 0])) for count in range(20)]
    assert len({frame[-1] for frame in frames}) == 1
    assert identify(frames)[0] == crc


def test_constant_bytes_are_skipped_only_for_a_designers_registers():
    rng = random.Random(0)
    for sender, skip in [
        (Sender.like(CRCModel("MODBUS", skip=2)), 2),
        (Sender.like(CRCModel("MODBUS")), 0),
        (Sender.like(CRCModel(width=32, poly=0x9E3779B9, init=2**32 - 1, skip=2)), 2),
        (Sender.drawn(rng, 32, skip=2), 0),
    ]:
        frames = [sender.frame(b"\x2d\xd4" + rng.randbytes(size)) for size in SIZES]
        best = identify(frames)[0]
        assert (best.skip, best.append(b"\x2d\xd4new")) == (skip, sender.frame(b"\x2d\xd4new"))


def test_damage_to_a_constant_header_is_not_a_reason_to_skip_it():
    sender = Sender.drawn(rng := random.Random(1), 16)
    frames = [sender.frame(b"HEAD" + rng.randbytes(size)) for size in SIZES]
    frames[:5] = [b"HEAT" + frames[0][4:], *sender.damaged(rng, frames[1:5], 4)]
    assert identify(frames)[0].skip == 0


@pytest.mark.parametrize("others", [4, 8])
def test_a_skipped_byte_that_seldom_varies(others):
    sender = Sender.drawn(rng := random.Random(2), 16, skip=1)
    kinds = b"B" * others + b"A" * (20 - others)
    frames = [
        sender.frame(bytes([k]) + rng.randbytes(n)) for k, n in zip(kinds, SIZES, strict=True)
    ]
    assert all(map(identify(frames)[0].check, frames))


def test_long_frames_of_many_lengths_in_the_least_usual_layout():
    sender = Sender.drawn(rng := random.Random(3), 64, True, False, "big", skip=8, trailer=b"~")
    best = identify(sender.capture(rng, range(1471, 1491), 5))[0]
    assert best.append(b"a new length") == sender.frame(b"a new length")
