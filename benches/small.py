"""Single calls and small batches, where the cost of a call is most of the time."""

from collections.abc import Callable, Iterator
from functools import partial

import codes
import numpy as np
import pymatching
import qcrc
from timing import Comparison, Side, repeated


def _pymatching() -> Side:
    """One `decode` of about as many checks, with one error."""
    code = codes.surface(5)
    checks = code.syndrome_batch(np.eye(2 * code.n, dtype=np.uint8)).T
    syndrome = np.ascontiguousarray(checks[:, 12])
    name = "PyMatching `decode`, distance 5"
    return repeated(name, pymatching.Matching(checks).decode, syndrome, calls=2000)


def _batches(name: str, call: Callable[..., object], rows: np.ndarray) -> Iterator[Comparison]:
    yield Comparison(repeated(f"`{name}` of 1", call, rows[:1], True), _pymatching(), "call")
    yield Comparison(
        repeated(f"`{name}` of 1,024", call, rows[:1024], True, calls=500, items=1024),
        Side(f"The same of {len(rows):,}", partial(call, rows, True, threads=1), len(rows)),
        "row",
    )


def quantum_calls() -> Iterator[Comparison]:
    code, rng = qcrc.QuantumCRC.interleaved(5, 1, 7), np.random.default_rng(0)
    decoder, error = qcrc.BurstDecoder(code), "I" * 10 + "XYZZYXX" + "I" * 18
    row = code.syndrome(error)
    signs, bits = "".join("+-"[bit] for bit in row), int("".join(map(str, row[::-1])), 2)
    plain = repeated("`reference.decode`", qcrc.reference.decode, bits, 5, 1, 7, calls=200)
    for form, value in ("a row", row), ("a string", signs):
        yield Comparison(repeated(f"`decode` of {form}", decoder.decode, value), plain, "call")
    arguments = *qcrc.reference.decode(bits, 5, 1, 7), int(code.g), 35, code.shifts
    plain = repeated("`reference.syndrome`", qcrc.reference.syndrome, *arguments)
    for form, value in ("a row", decoder.decode_batch([row])[0][0]), ("a string", error):
        yield Comparison(repeated(f"`syndrome` of {form}", code.syndrome, value), plain, "call")
    syndromes = rng.integers(1 << 28, size=(4_000_000, 1), dtype=np.uint32).view(np.uint8)
    yield from _batches("decode_batch", decoder.decode_batch, syndromes)


def classical_calls() -> Iterator[Comparison]:
    g, rng = 0x1FFF409, np.random.default_rng(0)
    code, message = qcrc.CRC(g, 112), int.from_bytes(rng.bytes(11))
    word = code.encode(message) ^ 0b1011 << 60
    plain = repeated("`reference.remainder`", qcrc.reference.remainder, word, g, calls=1000)
    for ours in [
        repeated("`remainder` of 14 bytes", qcrc.remainder, word.to_bytes(14, "little"), g),
        repeated("`CRC.syndrome` of 14 bytes", code.syndrome, word.to_bytes(14)),
        repeated("`CRC.encode` of an int", code.encode, message),
        repeated("`CRC.correct` of 14 bytes", code.correct, word.to_bytes(14)),
    ]:
        yield Comparison(ours, plain, "call")
    words = np.tile(np.frombuffer(word.to_bytes(14, "little"), np.uint8), (10**6, 1))
    yield from _batches("correct_batch", code.correct_batch, words)
