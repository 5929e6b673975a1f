"""`CRCModel`: names, checksums and the forms of a frame."""

import array
import csv
import pickle
import random
import re
import zlib
from pathlib import Path

import anycrc
import numpy as np
import pytest
import qcrc
from capturing import PARAMETERS
from qcrc import CRCModel

with open(Path(qcrc.__file__).parent / "_frames" / "catalogue.csv", encoding="utf-8") as file:
    CATALOGUE = list(csv.DictReader(line for line in file if line[0] != "#"))


def sent(crc, data):
    order = "little" if crc.refin else "big"
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order).tolist()


def bit_by_bit(crc, bits):
    register, top = crc.init, 1 << crc.width
    for bit in bits:
        register = register << 1 ^ (top if bit else 0)
        register ^= (top | crc.poly) if register & top else 0
    return (int(f"{register:0{crc.width}b}"[::-1], 2) if crc.refout else register) ^ crc.xorout


def random_model(rng, width):
    poly, init, xorout = (rng.getrandbits(width) for _ in range(3))
    refin, refout, order = rng.random() < 0.5, rng.random() < 0.5, rng.choice(["little", "big"])
    return CRCModel(
        width=width,
        poly=1 << width | poly | 1,
        init=init,
        refin=refin,
        refout=refout,
        xorout=xorout,
        byteorder=order,
    )


def test_every_name_gives_its_check_value(level):
    assert len(CATALOGUE) == 113
    for row in CATALOGUE:
        for name in filter(None, [row["name"], *row["aliases"].split(";")]):
            crc = CRCModel(name.lower())
            assert (crc.name, crc.checksum(b"123456789")) == (row["name"], int(row["check"], 16))
        assert crc.check(crc.append(b"123456789"))


def test_punctuation_is_ignored_in_every_name():
    for row in CATALOGUE:
        for name in filter(None, [row["name"], *row["aliases"].split(";")]):
            for mark in ("", "-", "_", " "):
                assert CRCModel(re.sub("[-/]", mark, name)).name == row["name"]


@pytest.mark.parametrize("name", ["MODE-S", "ADS-B", "modes"])
def test_mode_s(name):
    assert CRCModel(name) == CRCModel(width=24, poly=0xFFF409)
    assert CRCModel(name).check(bytes.fromhex("8d4840d6202cc371c32ce0576098"))


def test_a_poly_in_another_notation_needs_its_top_term():
    with pytest.raises(ValueError, match=r"0xa001 is the mirror image of 0x8005.* as 0x1a001$"):
        CRCModel(width=16, poly=0xA001, refin=True)
    with pytest.raises(ValueError, match="Koopman's form of 0x4c11db7"):
        CRCModel("CRC-32", poly=0x82608EDB)
    crc = CRCModel(width=16, poly=0x1A001, refin=True)
    assert crc.checksum(b"data") == anycrc.CRC(16, 0xA001, 0, True, True, 0).calc(b"data")
    assert (crc.poly, eval(repr(crc)), pickle.loads(pickle.dumps(crc))) == (0xA001, crc, crc)
    assert CRCModel(width=16, poly=0x11021) == CRCModel("XMODEM")


def test_random_data_against_zlib_and_anycrc(level):
    rng = random.Random(0)
    data = rng.randbytes(40_000)
    for length in [*range(300), 1023, 1024, 1041, 2100, 40_000]:
        assert CRCModel("CRC-32").checksum(data[:length], 7) == zlib.crc32(data[:length], 7)
    models = [CRCModel(row["name"]) for row in CATALOGUE if int(row["width"]) <= 64]
    for crc in models + [random_model(rng, width) for width in range(1, 65)]:
        peer = anycrc.CRC(**{key: getattr(crc, key) for key in PARAMETERS})
        for length in (0, rng.randrange(40), rng.randrange(400), rng.randrange(5000)):
            cut = rng.randint(0, length)
            assert crc.checksum(data[:length]) == peer.calc(data[:length])
            assert crc.checksum(data[cut:length], crc.checksum(data[:cut])) == peer.calc(
                data[:length]
            )


def test_data_longer_than_one_poll():
    data = random.Random(1).randbytes((1 << 24) + 77)
    assert CRCModel("CRC-32").checksum(data) == zlib.crc32(data)


@pytest.mark.parametrize("width", [1, 5, 16, 63, 64, 65, 82, 128, 200, 1000])
def test_any_width_and_any_number_of_bits(width, level):
    rng = random.Random(width)
    for _ in range(8):
        crc, data = random_model(rng, width), rng.randbytes(rng.randrange(1, 60))
        bits = sent(crc, data)
        cut = rng.randrange(len(bits))
        assert crc.checksum(data) == crc.checksum(bits, bits=True) == bit_by_bit(crc, bits)
        assert (start := crc.checksum(bits[:cut], bits=True)) == bit_by_bit(crc, bits[:cut])
        assert crc.checksum(bits[cut:], start, bits=True) == crc.checksum(data)
        frame = crc.append(bits[:cut], bits=True)
        assert (frame[:cut], len(frame), crc.check(frame)) == (bits[:cut], cut + width, True)
        frame[rng.randrange(len(frame))] ^= 1
        assert not crc.check(frame)
        if width % 8 == 0:
            stored = crc.checksum(data).to_bytes(width // 8, crc.byteorder)
            assert crc.append(data) == data + stored
            assert crc.append(bits, bits=True) == sent(crc, data + stored)


@pytest.mark.parametrize("width", [5, 8, 24, 64, 72, 82])
def test_the_syndrome_is_what_was_overlaid_on_the_crc(width):
    rng = random.Random(width)
    for _ in range(12):
        crc, address = random_model(rng, width), rng.getrandbits(width)
        given = {key: getattr(crc, key) for key in (*PARAMETERS, "byteorder")}
        given["poly"] |= 1 << width
        sender, data = CRCModel(**given | {"xorout": crc.xorout ^ address}), rng.randbytes(9)
        assert crc.syndrome(crc.append(data)) == 0
        assert crc.syndrome(sender.append(data)) == address
        assert crc.syndrome(sender.append(sent(crc, data)[:-3], bits=True), bits=True) == address


def test_the_syndrome_beside_zlib():
    crc, frame = CRCModel("CRC-32"), b"any bytes at all"
    expected = zlib.crc32(frame[:-4]) ^ int.from_bytes(frame[-4:], "little")
    assert crc.syndrome(frame) == crc.syndrome(list(frame), bits=False) == expected
    with pytest.raises(ValueError, match="has 24 bits, and its CRC alone takes 32"):
        crc.syndrome(b"abc")


def test_frames_of_standards():
    assert CRCModel("X-25").repair(bytes.fromhex("417a248c")).flipped == ()
    png = bytes.fromhex("49454e44ae426082")
    assert CRCModel("CRC-32", byteorder="big").check(png)
    assert not CRCModel("CRC-32").check(png)
    # A USB token for address 0x15 and endpoint 0xE, each sent lowest bit first, ends in 10111.
    token = [1, 0, 1, 0, 1, 0, 0, 0, 1, 1, 1]
    assert CRCModel("CRC-5/USB").append(token)[11:] == [1, 0, 1, 1, 1]


def test_every_byte_buffer():
    crc, data = CRCModel("CRC-32"), b"any byte buffer"
    frame = crc.append(data)
    for form in (
        bytearray,
        memoryview,
        lambda b: array.array("b", np.frombuffer(b, np.int8)),
        lambda b: np.frombuffer(b, np.uint8),
        lambda b: np.frombuffer(b[::-1], np.uint8)[::-1],
    ):
        assert crc.checksum(form(data)) == zlib.crc32(data)
        assert crc.checksum(form(b"")) == 0
        assert crc.append(form(data)) == frame
        assert crc.check(form(frame))
        assert crc.repair(form(frame.replace(b"y", b"x", 1))).frame == frame
    assert crc.checksum(data, np.uint32(5)) == zlib.crc32(data, 5)


def test_rows_keep_their_type():
    crc, bits = CRCModel("CRC-16/XMODEM"), np.arange(45) % 3 == 0
    frame = crc.append(bits)
    assert frame.dtype == bool
    for row in (frame, frame.astype(np.uint8), frame.astype(int)):
        damaged = row.copy()
        damaged[9] = not damaged[9]
        fix = crc.repair(damaged, max_bits=1)
        assert (fix.frame.dtype, fix.frame.tolist(), fix.flipped) == (row.dtype, row.tolist(), (9,))


def test_models_are_values():
    crc = CRCModel("CRC-24/BLE", init=0x215B18, byteorder="big")
    for copy in (pickle.loads(pickle.dumps(crc)), eval(repr(crc))):
        assert (copy, hash(copy), copy.init, copy.name) == (crc, hash(crc), 0x215B18, None)
    assert crc != CRCModel("CRC-24/BLE", init=0x215B18)
    assert CRCModel(width=16, poly=0x1021, refin=True) == CRCModel("KERMIT")
    assert crc.code(80) == qcrc.CRC(0x100065B, 80)
    fix = crc.repair(crc.append(b"ab"))
    assert pickle.loads(pickle.dumps(fix)) == fix


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CRCModel("crc32x"), "nearest names are CRC-32/XZ"),
        (lambda: CRCModel("ble"), "nearest names are CRC-24/BLE"),
        (lambda: CRCModel("CRC-16/MODBOS"), "nearest names are CRC-16/MODBUS"),
        (lambda: CRCModel(32), "name must be a str"),
        (lambda: CRCModel(width=8), "both width and poly"),
        (lambda: CRCModel(width=16, poly=0x21021), "poly has 18 bits"),
        (lambda: CRCModel("CRC-16/ARC", width=15), "poly has 16 bits"),
        (lambda: CRCModel(width=32, poly=0xEDB88320), "reversed"),
        (lambda: CRCModel("CRC-8", init=256), "init has 9 bits"),
        (lambda: CRCModel("CRC-8", refin=1), "True or False"),
        (lambda: CRCModel("CRC-8", byteorder="native"), "'little' or 'big'"),
        (lambda: CRCModel("CRC-8").checksum("text"), "bytes.fromhex"),
        (lambda: CRCModel("CRC-8").checksum(array.array("i", [1])), "buffer of bytes"),
        (lambda: CRCModel("CRC-8").checksum([1, 256]), r"data\[1\] is 256"),
        (lambda: CRCModel("CRC-8").checksum(b"", 256), "value has 9 bits"),
        (lambda: CRCModel("CRC-8").checksum(b"", -1), "at least 0"),
        (lambda: CRCModel("CRC-8").checksum(b"", True), "an integer"),
        (lambda: CRCModel("CRC-8").append(np.ones(9, np.uint8)), "bytes or a row of bits"),
        (lambda: CRCModel("CRC-5/USB").check(b"ab"), "must be a row of bits"),
        (lambda: CRCModel("CRC-8").code(8), "bits must be at least 9"),
        (lambda: qcrc.CRC(0x1021, 88).encode(b"123456789"), "degree 12.*top term may be missing"),
        (lambda: qcrc.Polynomial.from_crc(0x80E, 12, "normal"), "must be 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
