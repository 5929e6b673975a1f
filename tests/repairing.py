"""Models, options and plain enumeration for the tests of frames."""

import itertools

from qcrc import CRCModel

MODELS = [
    CRCModel("CRC-8"),
    CRCModel("CRC-8/DARC"),
    CRCModel("X-25"),
    CRCModel("X-25", byteorder="big"),
    CRCModel("CRC-16/GENIBUS"),
    CRCModel("CRC-16/GENIBUS", byteorder="little"),
    CRCModel("CRC-16/ARC", refout=False),
    CRCModel("CRC-32", byteorder="big"),
    CRCModel("CRC-64/XZ"),
    CRCModel(width=72, poly=0x1B << 8 | 0x1B, init=5, refin=True, byteorder="big"),
    CRCModel(width=128, poly=0x87),
]
OPTIONS = [
    {"max_bits": 0},
    {"max_bits": 1},
    {"max_bits": 2},
    {"max_burst": 4},
    {"max_burst": 7, "max_bits": 1},
    {"max_burst": 2, "patterns": [(0, 1), (3, 4, 9), (6, 1, 0), (0, 5, 11), (0, 500)]},
]


def flip(crc, frame, positions):
    frame = bytearray(frame)
    for position in positions:
        frame[position // 8] ^= 1 << position % 8 if crc.refin else 0x80 >> position % 8
    return bytes(frame)


def mismatch(crc, frame):
    size = crc.width // 8
    return crc.checksum(frame[:-size]) ^ int.from_bytes(frame[-size:], crc.byteorder)


def candidates(n, max_burst=0, max_bits=0, patterns=()):
    shapes = [[i for i in range(max_burst) if odd >> i & 1] for odd in range(1, 1 << max_burst, 2)]
    shapes += [sorted(offset - min(pattern) for offset in pattern) for pattern in patterns]
    errors = {tuple(start + i for i in shape) for shape in shapes for start in range(n - shape[-1])}
    return errors.union(*(itertools.combinations(range(n), t + 1) for t in range(max_bits)))
