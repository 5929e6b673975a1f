"""Remainders and burst correction beside checksum and coding libraries."""

import random
from collections.abc import Iterator
from functools import partial

import anycrc
import fastcrc
import flint
import komm
import numpy as np
import qcrc
from timing import Comparison, Side


def remainders() -> Iterator[Comparison]:
    rng = random.Random(0)
    data = rng.randbytes(1 << 20)

    def ours(bits: int) -> Side:
        g = qcrc.Polynomial(bits)
        return Side(
            f"`remainder` of 1 MiB, degree {g.degree}", partial(qcrc.remainder, data, g), 1024
        )

    yield Comparison(
        ours(0x10004820009),
        Side("anycrc, CRC-40/GSM", partial(anycrc.Model("CRC40-GSM").calc, data), 1024),
        "KiB",
        1.5,
    )
    yield Comparison(
        ours(0x104C11DB7),
        Side("fastcrc, CRC-32", partial(fastcrc.crc32.iso_hdlc, data), 1024),
        "KiB",
        0.8,
    )
    g = qcrc.Polynomial(1 << 1000 | rng.getrandbits(1000) | 1)
    dividend = flint.nmod_poly(
        np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little").tolist(), 2
    )
    divisor = flint.nmod_poly(g.coefficients.tolist(), 2)
    yield Comparison(
        ours(int(g)), Side("python-flint `nmod_poly`", lambda: dividend % divisor, 1024), "KiB", 100
    )


def correction() -> Iterator[Comparison]:
    rng, code = np.random.default_rng(0), qcrc.CRC(0x100A00805, 2112)
    checksum = anycrc.CRC(width=32, poly=0x00A00805, init=0, refin=False, refout=False, xorout=0)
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
        ours = Side(
            f"`correct_batch`, {count:,} words of (2112, 2080)",
            partial(code.correct_batch, words, True, None, 1),
            count,
        )
        yield Comparison(
            ours,
            Side("anycrc on one buffer", partial(checksum.calc, words.tobytes()), count),
            "word",
            1 / 10,
        )
    yield Comparison(
        ours, Side("`syndrome_batch`", partial(code.syndrome_batch, words, True, 1), count), "word"
    )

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
