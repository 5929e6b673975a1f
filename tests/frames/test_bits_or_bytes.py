"""Lists and arrays of 0 and 1, which could be bits or bytes."""

import zlib

import anycrc
import numpy as np
import pytest
import qcrc
from bitarray import bitarray, frozenbitarray
from qcrc import CRCModel

XMODEM, MODBUS, ZIP = map(CRCModel, ["XMODEM", "MODBUS", "CRC-32"])
REQUEST = [1, 1, 0, 0, 0, 1]
FORMS = [list, tuple, bytes, bytearray, np.uint8, np.int64, np.int8]


def unpacked(data, order="big"):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order)


@pytest.mark.parametrize("form", [list, tuple, np.uint8, np.int64])
@pytest.mark.parametrize("data", [[1], [1, 0, 0, 1], REQUEST * 9, [0] * 5000 + [1]])
def test_data_that_could_be_either_is_refused(form, data):
    for call in (ZIP.checksum, ZIP.append):
        with pytest.raises(TypeError, match=r"only 0 and 1.* bits=True.* bits=False"):
            call(form(data))


@pytest.mark.parametrize("form", [list, tuple, np.uint8, np.int64])
@pytest.mark.parametrize("data", [b"", bytes(9), b"\1\2\3"])
def test_zeros_alone_and_larger_numbers_are_bytes(form, data):
    assert ZIP.checksum(form(list(data))) == zlib.crc32(data)
    assert ZIP.append(form(list(data))) == (frame := ZIP.append(data))
    assert ZIP.repair(form(list(frame))).frame == frame
    assert ZIP.repair_batch(np.array([form(list(frame))]))[1].all()


def test_data_with_one_reading():
    assert ZIP.checksum(np.zeros(99, np.uint8)) == zlib.crc32(bytes(99))
    assert ZIP.checksum(np.uint8([1] * 5000 + [2])) == zlib.crc32(bytes([1] * 5000 + [2]))
    assert MODBUS.checksum(bytes(REQUEST)) == MODBUS.checksum(bytearray(REQUEST)) == 0xCAFD
    assert MODBUS.checksum(np.array(REQUEST, bool)) == 0xE7FE
    assert CRCModel("CRC-5/USB").checksum(REQUEST) == CRCModel("CRC-5/USB").checksum(
        np.uint8(REQUEST)
    )


@pytest.mark.parametrize("form", FORMS)
def test_bits_settles_it_for_every_method(form):
    assert XMODEM.checksum(form(unpacked(b"123456789").tolist()), bits=True) == 0x31C3
    assert MODBUS.checksum(form(REQUEST), bits=False) == 0xCAFD
    assert MODBUS.append(form(REQUEST), bits=False) == bytes([*REQUEST, 0xFD, 0xCA])
    row = list(MODBUS.append(form(REQUEST), bits=True))
    assert row == REQUEST + unpacked(b"\xfe\xe7", "little").tolist()
    frame = list(XMODEM.append(b"\0\1"))
    for valid, bits in ((row, True), (frame, False)):
        crc, damaged = MODBUS if bits else XMODEM, form([int(valid[0]) ^ 1, *valid[1:]])
        assert crc.check(form(valid), bits=bits)
        assert not crc.check(damaged, bits=bits)
        assert list(crc.repair(damaged, bits=bits).frame) == valid
        assert list(crc.repair_batch([damaged], bits=bits)[0][0]) == valid
        rows = np.array([list(damaged)])
        assert crc.repair_batch(rows, bits=bits)[0].tolist() == [valid]


def test_a_batch_reads_unpacked_frames_as_repair_does():
    frames = [ZIP.append(bytes([i] * 9)) for i in range(5)]
    rows = np.array([unpacked(frame, "little") for frame in frames])
    damaged = rows ^ np.eye(*rows.shape, dtype=np.uint8)
    assert [ZIP.repair(row).flipped for row in damaged] == [(i,) for i in range(5)]
    for given in (rows, damaged):
        repaired, ok = ZIP.repair_batch(given)
        assert (repaired.tolist(), ok.all()) == (rows.tolist(), True)
    assert not ZIP.repair_batch(rows, bits=False)[1].any()


def test_a_frame_that_is_valid_as_bytes_is_refused():
    # The bytes of a generator's multiple, one to a bit, are a multiple too: it is g to the 8th.
    frame = np.array([*map(int, f"{0x11021:b}")], np.uint8)
    for call, given in ((XMODEM.repair, frame), (XMODEM.repair_batch, frame[None])):
        with pytest.raises(TypeError, match=r"valid as bytes.* bits=True"):
            call(given)
    # As bits, these would be shorter than the CRC.
    assert XMODEM.check([0, 0, 0])


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("kind", [bitarray, frozenbitarray])
def test_a_bitarray_is_a_row_of_bits(kind, endian):
    crc, data = CRCModel(width=6, poly=0x21), kind("1011110100010", endian=endian)
    assert crc.checksum(data) == 0x2F
    frame = crc.append(data)
    assert (type(frame), frame.to01()) == (kind, "1011110100010101111")
    assert crc.repair(kind("0") + frame[1:], max_bits=1)[:2] == (frame, (0,))
    assert qcrc.remainder(kind("0001", endian=endian), "X^3+X+1") == 0b11
    decoder = qcrc.BurstDecoder(qcrc.QuantumCRC.interleaved(5, 1, 1))
    assert decoder.decode(kind("1011", endian=endian)) == "XIIII"
    assert decoder.decode_batch([kind("1011", endian=endian)])[0][0, 0] == 1


def test_a_bitarray_of_bytes_in_the_other_order_is_refused():
    (data := bitarray()).frombytes(b"123456789")
    assert XMODEM.checksum(data) == 0x31C3
    assert ZIP.checksum(data, bits=False) == zlib.crc32(b"123456789")
    mirrored = np.packbits(data.tolist(), bitorder="little").tobytes()
    assert ZIP.checksum(data, bits=True) == anycrc.Model("CRC32").calc(mirrored)
    for call in (ZIP.checksum, ZIP.append, ZIP.check, ZIP.repair):
        with pytest.raises(TypeError, match=r"other bit order.* bits=True"):
            call(data)
    assert CRCModel("CRC-5/USB").check(bitarray("1010100011110111"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ZIP.checksum(b"ab", bits=True), r"data\[0\] is 97; expected 0 or 1"),
        (lambda: ZIP.checksum([1, 256], bits=False), r"data\[1\] is 256"),
        (lambda: ZIP.checksum(b"ab", bits=0), "True or False"),
        (lambda: ZIP.checksum(bitarray("101"), bits=False), "not whole bytes"),
        (lambda: ZIP.checksum(np.ma.array(np.uint8([7, 7]), mask=[0, 1])), "masked"),
        (lambda: CRCModel("CRC-5/USB").check([0] * 9, bits=False), "not whole bytes"),
        (lambda: CRCModel("CRC-5/USB").repair_batch(np.eye(9, dtype=int), bits=False), "not whole"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
