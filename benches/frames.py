"""Checksums, repairs and soft decoding, beside the libraries that people use for them."""

import itertools
import random
import subprocess
import sys
import tempfile
import time
import timeit
import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import anycrc
import fastcrc
import numpy as np
import qcrc
from isal import isal_zlib
from timing import Comparison, Side, duration, repeated, timings
from zlib_ng import zlib_ng

ZIP = qcrc.CRCModel("CRC-32")
ADSB = qcrc.CRCModel(width=24, poly=0xFFF409)
SOFT = qcrc.CRC(0x11E7, 128)
#: Block error rates of that code by Eb/N0 in dB, as Ken Duffy publishes them with GRAND-MATLAB.
ORBGRAND = {4: 0.106, 5: 0.0101, 6: 5.4e-4}


def checksums() -> Iterator[Comparison]:
    data = random.Random(0).randbytes(1 << 20)
    ours = repeated("`checksum` of 14 bytes, CRC-32", ZIP.checksum, data[:14])
    yield Comparison(ours, repeated("anycrc", anycrc.Model("CRC32").calc, data[:14]), "call")
    yield Comparison(ours, repeated("`zlib.crc32`", zlib.crc32, data[:14]), "call")
    for name, peer, call in [
        ("CRC-32", "fastcrc", fastcrc.crc32.iso_hdlc),
        ("CRC-32", "zlib-ng", zlib_ng.crc32),
        ("CRC-32", "ISA-L", isal_zlib.crc32),
        ("CRC-32/BZIP2", "fastcrc", fastcrc.crc32.bzip2),
        ("CRC-32/ISCSI", "fastcrc", fastcrc.crc32.iscsi),
    ]:
        checksum = qcrc.CRCModel(name).checksum
        assert checksum(data) == call(data)
        yield Comparison(
            repeated(f"`checksum` of 1 MiB, {name}", checksum, data, calls=20, items=1024),
            repeated(peer, call, data, calls=20, items=1024),
            "KiB",
        )


def _one_bit_wrong(crc: qcrc.CRCModel, size: int) -> bytes:
    # The first byte makes it a frame of ADS-B.
    frame = crc.append(b"\x8d" + random.Random(size).randbytes(size - 1 - crc.width // 8))
    return bytes([frame[0] ^ 4]) + frame[1:]


def repairs() -> Iterator[Comparison]:
    for name, crc, size in [("CRC-32", ZIP, 14), ("ADS-B", ADSB, 14), ("CRC-32", ZIP, 1500)]:
        frame, calls = _one_bit_wrong(crc, size), 200_000 // size
        ours = repeated(
            f"`repair`, one bit in {size} bytes, {name}", crc.repair, frame, calls=calls
        )
        yield Comparison(ours, repeated("`zlib.crc32`", zlib.crc32, frame, calls=calls), "call")
    rows = np.frombuffer(_one_bit_wrong(ADSB, 14) * 10**5, np.uint8).reshape(-1, 14)
    yield Comparison(
        Side("`repair_batch`, the same ADS-B", partial(ADSB.repair_batch, rows, threads=1), 10**5),
        repeated("`repair`", ADSB.repair, rows[0].tobytes()),
        "frame",
    )


def new_lengths() -> Iterator[list[str]]:
    yield ["CRC", "Bytes", "First `repair`", "Later ones", "Ratio"]
    for name, size in itertools.product(["CRC-32", "CRC-64/XZ"], [14, 300, 1500]):
        frame = _one_bit_wrong(qcrc.CRCModel(name), size)
        calls = [partial(qcrc.CRCModel(name).repair, frame) for _ in range(31)]
        times = [
            (timeit.timeit(call, number=1), timeit.timeit(call, number=50) / 50) for call in calls
        ]
        first, later = np.median(times, axis=0) * 1e9
        yield [name, str(size), duration(first), duration(later), f"{first / later:.1f}"]


def erased_bytes() -> Iterator[Comparison]:
    frame = ZIP.append(random.Random(0).randbytes((1 << 16) - 4))
    checksum = repeated("`checksum`", ZIP.checksum, frame, calls=500)
    for name, places in [("in a row", range(100, 104)), ("apart", [9, 20_000, 40_001, 60_002])]:
        damaged = bytes(byte ^ 0xA5 * (i in places) for i, byte in enumerate(frame))
        erased = [8 * byte + bit for byte in places for bit in range(8)]
        restore = partial(ZIP.repair, damaged, erased=erased, max_risk=1)
        assert restore().frame == frame
        ours = repeated(f"`repair`, four erased bytes {name} in 64 kB", restore, calls=500)
        yield Comparison(ours, checksum, "call")
    damaged = _one_bit_wrong(ZIP, 1500)
    search = partial(ZIP.repair, damaged, max_burst=8, max_bits=1)
    yield Comparison(
        repeated(
            "`repair`, an erased byte and a burst of 8 in 1500 bytes",
            partial(search, erased=range(800, 808)),
            calls=20,
        ),
        repeated("the same with none erased", search, calls=20),
        "call",
    )


def _capture(crc: qcrc.CRCModel | None, sizes: Sequence[int]) -> list[bytes]:
    """Frames of these sizes. Every fourth is random bytes, and so are all if there is no CRC."""
    rng, added = random.Random(0), crc.width // 8 + len(crc.trailer) if crc else 0
    return [
        crc.append(rng.randbytes(size - added)) if crc and i % 4 else rng.randbytes(size)
        for i, size in enumerate(sizes)
    ]


def identification() -> Iterator[list[str]]:
    models = {
        "CRC-32": ZIP,
        "Unknown, 64 bits": qcrc.CRCModel(width=64, poly=0x9E3779B97F4A7C15, init=7, xorout=9),
        "Unknown, 32 bits, bytes swapped": qcrc.CRCModel(
            width=32, poly=0x9E3779B9, init=7, xorout=9, byteorder="little"
        ),
        "Unknown, 64 bits, refin without refout, skip 8, a trailer": qcrc.CRCModel(
            width=64, poly=0x9E3779B97F4A7C15, refin=True, refout=False, skip=8, trailer=b"\r\n"
        ),
        "None": None,
    }
    captures = {
        "20 frames of 1,499 and 1,500 bytes": [1499, 1500] * 10,
        "20 lengths up to 1,500 bytes": range(1500, 0, -75),
        "20 lengths from 1,481 to 1,500 bytes": range(1481, 1501),
        "100,000 frames of 24 and 25 bytes": [24, 24, 24, 25, 25] * 20_000,
    }
    yield ["CRC", *captures]
    for name, crc in models.items():
        calls = [partial(qcrc.CRCModel.identify, _capture(crc, each)) for each in captures.values()]
        frame = crc.append(bytes(99)) if crc else b""
        assert all(any(m.check(frame) for m in call()[:1]) == bool(crc) for call in calls)
        times = timings(*(Side(name, call, 1) for call in calls), rounds=2)
        yield [name, *map(duration, np.median(times, axis=0))]


def _command(*arguments: object) -> tuple[float, float]:
    """The seconds that the command takes, and its peak memory in MiB, on Linux."""
    start = time.perf_counter()
    script = "import sys, qcrc._cli as c; assert c.main(sys.argv[1:]) == 0"
    script += "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    peak = subprocess.check_output([sys.executable, "-c", script, *map(str, arguments)])
    return time.perf_counter() - start, int(peak) / 1024


def long_logs() -> Iterator[list[str]]:
    """`qcrc repair` on logs in which every tenth frame has a wrong bit."""
    damaged = _one_bit_wrong(ADSB, 14)
    frames = [damaged.hex(), *[ADSB.repair(damaged).frame.hex()] * 9]
    logs = {
        "Frames alone": ("", "{}\n", []),
        "Quoted CSV": ('"No.","Info","Data"\n', '"1","a, b","{}"\n', ["--column", "Data"]),
    }
    yield ["Log", "Lines", "Time", "Peak memory"]
    with tempfile.TemporaryDirectory() as folder:
        for (name, (header, row, flags)), lines in itertools.product(logs.items(), (10**5, 10**6)):
            path = Path(folder, "log")
            path.write_text(header + "".join(map(row.format, frames)) * (lines // 10))
            files = "--in", path, "--out", Path(folder, "repaired")
            seconds, peak = _command("repair", "--model", "ADS-B", *files, *flags)
            yield [name, f"{lines:,}", duration(seconds * 1e9), f"{peak:.1f} MiB"]


def _received(decibels: float, words: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    sent = SOFT.encode_batch(rng.integers(2, size=(words, SOFT.k), dtype=np.uint8))
    variance = SOFT.n / SOFT.k / 2 / 10 ** (decibels / 10)
    return sent, 2 * (1 - 2.0 * sent + rng.normal(0, variance**0.5, sent.shape)) / variance


def _trellis(ratios: np.ndarray) -> np.ndarray:
    """Wolf's syndrome trellis in NumPy, on many words at once."""
    columns = SOFT.check_matrix.T @ (1 << np.arange(SOFT.n - SOFT.k))
    states, words = np.arange(1 << (SOFT.n - SOFT.k)), np.arange(len(ratios))
    costs = np.full((len(states), len(ratios)), np.inf, np.float32)
    costs[0], took_one = 0, []
    for column, ratio in zip(columns, ratios.T.astype(np.float32), strict=True):
        with_one = costs.take(states ^ column, axis=0)
        with_one += ratio
        took_one.append(with_one < costs)
        np.minimum(costs, with_one, out=costs)
    state, decoded = np.zeros(len(ratios), int), np.empty(ratios.shape, np.uint8)
    for i in reversed(range(SOFT.n)):
        decoded[:, i] = took_one[i][state, words]
        state ^= columns[i] * decoded[:, i]
    return decoded


def soft_speed() -> Iterator[Comparison]:
    for decibels in ORBGRAND:
        ratios = _received(decibels, 5000)[1]
        assert np.array_equal(_trellis(ratios[:16]), SOFT.decode_soft(ratios[:16])[0])
        yield Comparison(
            Side(
                f"`decode_soft`, {decibels} dB", partial(SOFT.decode_soft, ratios, threads=1), 5000
            ),
            Side("NumPy trellis", partial(_trellis, ratios[:16]), 16),
            "word",
        )


def soft_errors() -> Iterator[list[str]]:
    yield ["Eb/N0", "Block error rate (errors)", "ORBGRAND, as published"]
    for (decibels, published), words in zip(
        ORBGRAND.items(), (10**5, 2 * 10**5, 10**6), strict=True
    ):
        batches = (_received(decibels, 10**5, seed) for seed in range(words // 10**5))
        errors = sum((SOFT.decode_soft(r)[0] != sent).any(axis=1).sum() for sent, r in batches)
        yield [f"{decibels} dB", f"{errors / words:.3g} ({errors:,})", f"{published:g}"]
