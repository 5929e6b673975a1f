"""Remainders and burst correction beside checksum and coding libraries."""

import ctypes
import random
from collections.abc import Iterator
from functools import partial

import anycrc
import komm
import native
import numpy as np
import qcrc
from isal import isal_zlib
from timing import Comparison, Side, repeated


def _ntl(data: bytes, g: int) -> Side | None:
    if (ntl := native.library("gf2x.cpp", "-lntl")) is None:
        return None
    size = (g.bit_length() + 7) // 8
    ntl.prepare(data, ctypes.c_long(len(data)), g.to_bytes(size, "little"), ctypes.c_long(size))
    call = partial(
        ntl.remainder_into, rest := ctypes.create_string_buffer(size), ctypes.c_long(size)
    )
    call()
    assert int.from_bytes(rest.raw, "little") == qcrc.remainder(data, g)
    return Side("NTL `GF2X`", call, 1024)


def remainders() -> Iterator[Comparison]:
    rng = random.Random(0)
    data = rng.randbytes(1 << 20)

    def ours(g: int) -> Side:
        name = f"`remainder` of 1 MiB, degree {g.bit_length() - 1:,}"
        return repeated(name, qcrc.remainder, data, g, calls=5, items=1024)

    for g, name, call in [
        (0x104C11DB7, "ISA-L, CRC-32", isal_zlib.crc32),
        (0x10004820009, "anycrc, CRC-40/GSM", anycrc.Model("CRC40-GSM").calc),
    ]:
        yield Comparison(ours(g), repeated(name, call, data, calls=5, items=1024), "KiB")
    for degree in (1000, 10_000):
        g = 1 << degree | rng.getrandbits(degree) | 1
        if peer := _ntl(data, g):
            yield Comparison(ours(g), peer, "KiB")


def correction() -> Iterator[Comparison]:
    rng, code = np.random.default_rng(0), qcrc.CRC(0x100A00805, 2112)
    for count in (4_000, 200_000):
        sent = code.encode_batch(rng.integers(256, size=(count, 260), dtype=np.uint8), True)
        words, starts, patterns = (
            sent.copy(),
            rng.integers(2102, size=count),
            rng.integers(2048, size=count) | 1025,
        )
        for bit in range(11):
            place = starts + bit
            words[np.arange(count), place // 8] ^= ((patterns >> bit & 1) << place % 8).astype(
                np.uint8
            )
        assert np.array_equal(code.correct_batch(words, True)[0], sent)
        syndromes = Side("`syndrome_batch`", partial(code.syndrome_batch, words, True, 1), count)
        for label, out in ("", None), (", `out=`", np.empty_like(words)):
            name = f"`correct_batch`, {count:,} words of (2112, 2080){label}"
            correct = partial(code.correct_batch, words, True, None, 1, out=out)
            yield Comparison(Side(name, correct, count), syndromes, "word")

    small = qcrc.CRC(0x35, 15)
    decoder = komm.SyndromeTableDecoder(komm.CyclicCode(length=15, generator_polynomial=0x35))
    sent = small.encode_batch(rng.integers(2, size=(100_000, 10)))
    words = sent ^ np.eye(15, dtype=np.uint8)[rng.integers(15, size=len(sent))]
    assert np.array_equal(decoder.decode_to_codeword(words), small.correct_batch(words)[0])
    yield Comparison(
        Side(
            "`correct_batch`, (15, 10), unpacked",
            partial(small.correct_batch, words, threads=1),
            len(words),
        ),
        Side("komm `SyndromeTableDecoder`", partial(decoder.decode_to_codeword, words), len(words)),
        "word",
    )
