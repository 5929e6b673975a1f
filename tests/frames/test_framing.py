"""`skip`, `trailer` and `length`, against anycrc and against the same model without them."""

import json
import pickle
import random

import numpy as np
import pytest
from capturing import Sender
from qcrc import CRCModel, UncorrectableError
from repairing import OPTIONS, flip

PLAIN = CRCModel("MODBUS")
FRAMED = CRCModel("MODBUS", skip=1, trailer=b"\r\n")
FRAME = b":123456789\x37\x4b\r\n"


def test_every_method_on_a_known_frame():
    assert FRAMED.append(b":123456789") == FRAMED.append(bytearray(b":123456789")) == FRAME
    assert FRAMED.checksum(b":123456789") == FRAMED.checksum(list(b"!123456789")) == 0x4B37
    assert FRAMED.checksum(b"6789", FRAMED.checksum(b":12345")) == 0x4B37
    assert FRAMED.check(FRAME)
    assert FRAMED.check(b"!" + FRAME[1:])
    assert FRAMED.syndrome(flip(FRAMED, FRAME, [80])) == 1
    assert FRAMED.repair(flip(FRAMED, FRAME, [9]), max_bits=1) == (FRAME, (9,), 89 / 2**16)
    assert FRAMED.code(8 * len(FRAME)) == PLAIN.code(88)


@pytest.mark.parametrize("width", [8, 16, 24, 32, 64])
def test_random_layouts_against_anycrc(width):
    rng = random.Random(width)
    for _ in range(20):
        order = rng.random() < 0.5, rng.random() < 0.5, rng.choice(["big", "little"])
        layout = {"skip": rng.randrange(9), "trailer": rng.randbytes(rng.randrange(5))}
        sender = Sender.drawn(rng, width, *order, **layout)
        data = rng.randbytes(rng.randrange(8, 40))
        assert sender.model().append(data) == sender.frame(data)
        assert sender.model().check(sender.frame(data))


def outcome(crc, frame, **options):
    try:
        return crc.repair(frame, **options)
    except UncorrectableError:
        return None


@pytest.mark.parametrize("options", [{}, *OPTIONS], ids=str)
def test_a_repair_is_that_of_the_body(options):
    rng, options = np.random.default_rng(0), options | {"max_risk": 0.5}
    bodies = [flip(PLAIN, FRAME[1:-2], rng.choice(88, i % 3)) for i in range(60)]
    frames = [rng.bytes(1) + body + b"\r\n" for body in bodies]
    costs = rng.random(112)
    for hints, body_hints in [
        ({}, {}),
        ({"reliability": costs}, {"reliability": costs[8:96]}),
        ({"erased": [8, 95, 96]}, {"erased": [0, 87]}),
    ]:
        expected = []
        for frame, body in zip(frames, bodies, strict=True):
            if fix := outcome(PLAIN, body, **body_hints, **options):
                fix = frame[:1] + fix.frame + b"\r\n", tuple(i + 8 for i in fix.flipped), fix.risk
            assert outcome(FRAMED, frame, **hints, **options) == fix
            expected.append((fix[0], True) if fix else (frame, False))
        each = {key: [value] * len(frames) for key, value in hints.items()}
        for given in (frames, np.uint8(list(map(list, frames)))):
            repaired, ok = FRAMED.repair_batch(given, **each, **options)
            assert list(zip(map(bytes, repaired), ok, strict=True)) == expected


def test_the_risk_holds_for_garbled_frames_that_have_the_trailer():
    rows = np.random.default_rng(0).integers(256, size=(400_000, 14), dtype=np.uint8)
    rows[:, -2:] = list(b"\r\n")
    expected = len(rows) * FRAMED.repair(FRAME, max_bits=1).risk
    assert abs(FRAMED.repair_batch(rows, max_bits=1)[1].sum() - expected) < 4 * expected**0.5


@pytest.mark.parametrize("name", ["CRC-5/USB", "CRC-15/CAN", "X-25"])
def test_rows_of_bits_with_a_trailer_that_starts_inside_a_byte(name):
    plain, crc = CRCModel(name), CRCModel(name, skip=1, trailer=b"\x03")
    data, trailer = [1] * 8 + [1, 0, 1, 1, 0], [0] * 6 + [1, 1]
    frame = crc.append(data, bits=True)
    assert (
        frame == data[:8] + plain.append(data[8:], bits=True) + trailer[:: -1 if crc.refin else 1]
    )
    for position in range(len(frame)):
        damaged = [bit ^ (i == position) for i, bit in enumerate(frame)]
        assert crc.check(damaged) == (position < 8)
        if 8 <= position < len(frame) - 8:
            assert crc.repair(damaged, max_bits=1)[:2] == (frame, (position,))


def test_a_length_refuses_the_others():
    crc = CRCModel("MODBUS", skip=1, trailer=b"\r\n", length=14)
    other = FRAMED.append(b":12345678")
    assert (crc.append(b":123456789"), crc.check(FRAME), crc.check(other)) == (FRAME, True, False)
    assert crc.repair_batch([FRAME, other])[1].tolist() == [True, False]
    for call, given in [
        (crc.append, b":12345678"),
        (crc.checksum, b":12345678"),
        (crc.repair, other),
        (crc.syndrome, other),
        (crc.code, 8 * 13),
    ]:
        with pytest.raises(ValueError, match=r"13.* length is 14|length is 14.* 13"):
            call(given)
    with pytest.raises(ValueError, match="in one piece"):
        crc.checksum(b":123456789", 0)


def test_the_options_are_part_of_the_value():
    crc = CRCModel(width=16, poly=0x2F15, skip=2, trailer=bytearray(b"~"), length=10)
    for copy in (pickle.loads(pickle.dumps(crc)), eval(repr(crc))):
        assert (copy, hash(copy)) == (crc, hash(crc))
        assert (copy.skip, copy.trailer, copy.length) == (2, b"~", 10)
    assert repr(FRAMED) == r"CRCModel('CRC-16/MODBUS', skip=1, trailer=b'\r\n')"
    assert len({PLAIN, FRAMED, CRCModel("MODBUS", skip=1), CRCModel("MODBUS", length=9)}) == 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FRAMED.repair(FRAME[:-1] + b"\v"), "does not end in the trailer 0d0a"),
        (lambda: FRAMED.syndrome(FRAME[:-1]), "does not end in the trailer 0d0a"),
        (
            lambda: FRAMED.repair(b":?\r\n"),
            "32 bits, and its CRC with the bytes around it takes 40",
        ),
        (lambda: FRAMED.repair(FRAME, erased=[7]), "erased bit lies in the skipped bytes"),
        (lambda: FRAMED.append(b""), "must start with the bytes to skip"),
        (lambda: FRAMED.code(40), "at least 41"),
        (lambda: CRCModel("MODBUS", skip=-1), "skip must be at least 0"),
        (lambda: CRCModel("MODBUS", skip=2**64), "skip"),
        (lambda: CRCModel("MODBUS", trailer="0d0a"), "bytes.fromhex"),
        (lambda: CRCModel("MODBUS", trailer=3), "trailer must be"),
        (lambda: CRCModel("MODBUS", skip=1, length=2), "length must be at least 3"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_the_commands(cli):
    flags = ["--skip", 1, "--trailer", "0d0a", "--length", 14]
    repair = ["repair", "--model", "MODBUS", *flags, "--max-bits", 1]
    assert cli(*repair, flip(FRAMED, FRAME, [9]).hex()) == (0, FRAME.hex() + "\n", "")
    status, _, err = cli(*repair, FRAMED.append(b":12").hex())
    assert (status, "length is 14" in err) == (1, True)
    facts = json.loads(cli("model", "MODBUS", *flags, "--json")[1])
    assert (facts["skip"], facts["trailer"], facts["length"]) == (1, "0d0a", 14)
    assert (facts["check"], facts["risk_of_one_bit"]) == ("0x4b37", 89 / 2**16)
    for text in ("0x0D 0x0A", "0d:0a", r"\x0d\x0a", r"\r\n"):
        assert "0d0a" in cli("model", "MODBUS", "--trailer", text)[1]
    assert cli("model", "MODBUS", "--trailer", "CRLF")[0] == 2
