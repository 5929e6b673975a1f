"""The searched codes beside tables in C, and their long interleaved forms beside the block."""

import ctypes
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import tee

import native
import numpy as np
import qcrc
from codes import DENSE_60, DENSE_105
from helpers import SEARCHED
from timing import Comparison, Side, duration, figure, filling, timings

CHANNEL = qcrc.MarkovChannel(0.03, 0.5)
CODES = {"[[35,7]]": SEARCHED, "[[60,13]]": DENSE_60, "[[105,21]]": DENSE_105}
SHOTS = 4_000_000
#: Bytes after an output, into which the last store in C may spill.
SPARE = 16


def _byte_tables(matrix: np.ndarray, entry_bits: int) -> np.ndarray:
    """For each value of each byte of an input, the packed sum of the rows that it picks."""
    padded = np.pad(matrix, ((0, -len(matrix) % 8), (0, entry_bits - matrix.shape[1])))
    values = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    return np.packbits(values @ padded.reshape(-1, 8, entry_bits) & 1, axis=2, bitorder="little")


def _aligned(array: np.ndarray) -> np.ndarray:
    room = np.empty(array.nbytes + 64, np.uint8)
    start = -room.ctypes.data % 64
    room[start : start + array.nbytes] = array.ravel()
    return room[start : start + array.nbytes]


def _window_tables(code: qcrc.StabilizerCode) -> list[np.ndarray]:
    """The checks and the solutions that `decode` in byte_tables.c takes."""
    n, r, b = code.n, code.n - code.k, code.burst_length
    columns = code.syndrome_batch(np.eye(2 * n, dtype=np.uint8))
    checks, solutions = np.zeros((r, 48, 16), np.uint8), np.zeros((n + 1, r, 2 * n), np.uint8)
    for start in range(n):
        letters = [half * n + (start + offset) % n for half in (0, 1) for offset in range(b)]
        # Row operations turn the window's columns into the first unit vectors.
        rows = np.hstack([columns[letters].T, np.eye(r, dtype=np.uint8)])
        for column in range(2 * b):
            pivot = column + np.argmax(rows[column:, column])
            rows[[column, pivot]] = rows[[pivot, column]]
            rows[(rows[:, column] == 1) & (np.arange(r) != column)] ^= rows[column]
        solutions[start][:, letters] = rows[: 2 * b, 2 * b :].T
        checks[:, start, : r - 2 * b] = rows[2 * b :, 2 * b :].T
    in_packing_order = checks.reshape(r, 6, 128)[:, [0, 2, 1, 3, 4, 5]].reshape(r, -1)
    by_window = np.stack([_byte_tables(matrix, 128) for matrix in solutions])
    return [_aligned(_byte_tables(in_packing_order, 768)), _aligned(by_window)]


def _in_c(name: str, function: Callable[..., object], *arrays: np.ndarray) -> Side:
    """A call of C on the rows in the first array, which has been made once."""

    def call() -> None:
        first, *others = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
        function(first, ctypes.c_size_t(SHOTS), *others)

    call()
    return Side(name, call, SHOTS)


def byte_tables() -> Iterator[Comparison]:
    for name in "[[35,7]]", "[[60,13]]":
        code = CODES[name]
        peer = native.library("byte_tables.c", f"-DN={code.n}", f"-DR={code.n - code.k}")
        if peer is None:
            return
        errors = CHANNEL.sample(code.n, SHOTS, 1, bit_packed=True)
        for call, function in (
            (code.syndrome_batch, peer.syndromes),
            (code.observables_batch, peer.observables),
        ):
            tables = _byte_tables(call(np.eye(2 * code.n, dtype=np.uint8)), 64)
            out = call(errors, True)
            buffer = np.empty(out.size + SPARE, np.uint8)
            table = _in_c("C table", function, errors, _aligned(tables), buffer)
            assert np.array_equal(buffer[:-SPARE], out.ravel())
            ours = partial(call, errors, True, 1, out=out)
            yield Comparison(Side(f"`{call.__name__}`, {name}", ours, SHOTS), table, "shot")
        if hasattr(peer, "decode"):
            syndromes, decode = code.syndrome_batch(errors, True), qcrc.BurstDecoder(code)
            out = corrections, ok = decode.decode_batch(syndromes, True)
            buffer, flags = np.empty(corrections.size + SPARE, np.uint8), np.empty(SHOTS, bool)
            table = _in_c("C decoder", peer.decode, syndromes, *_window_tables(code), buffer, flags)
            assert np.array_equal(flags, ok)
            assert np.array_equal(buffer[:-SPARE].reshape(SHOTS, -1)[ok], corrections[ok])
            ours = partial(decode.decode_batch, syndromes, True, 1, out=out)
            yield Comparison(Side(f"`BurstDecoder`, {name}", ours, SHOTS), table, "shot")


def _burst_decoding(code: qcrc.StabilizerCode) -> Side:
    with warnings.catch_warnings(action="ignore", category=qcrc.BurstLengthWarning):
        shots, decode = 10**8 // code.n, qcrc.BurstDecoder(code).decode_batch
    syndromes = code.syndrome_batch(CHANNEL.sample(code.n, shots, 1, bit_packed=True), True)
    return filling("", decode, syndromes)._replace(items=shots * code.n)


def burst_depths() -> Iterator[list[str]]:
    """The time for a qubit of `BurstDecoder` at each depth, over that of the block."""
    depths = [2, 16, 30, 50, 100, 600, 10_000, 100_000]
    yield ["Block", "For a qubit", *(f"× {depth:,}" for depth in depths)]
    for name, block in CODES.items():
        sides = [_burst_decoding(block.interleave(depth)) for depth in [1, *depths]]
        times = timings(*sides, seconds=4, rounds=3)
        ratios = np.median(times[:, 1:] / times[:, :1], axis=0)
        yield [name, duration(np.median(times[:, 0])), *map(figure, ratios)]


def confidence_costs() -> Iterator[list[str]]:
    """`MarkovDecoder` on shots that it has not seen, from the moment that it is built."""
    shots, calls = 200_000, 50
    yield ["Code", "Shots so far", "For a shot", "With confidence", "Ratio"]
    for name in "[[35,7]]", "[[60,13]]":
        code = CODES[name]
        errors = CHANNEL.sample(code.n, shots * calls, 1, bit_packed=True)
        batches = np.split(code.syndrome_batch(errors, True), calls)
        decode, (plain, rated) = qcrc.MarkovDecoder(code, CHANNEL).decode_batch, tee(batches)
        times = timings(
            Side("", lambda d=decode, rows=plain: d(next(rows), True, 1), shots),
            Side(
                "",
                lambda d=decode, rows=rated: d(next(rows), True, 1, return_confidence=True),
                shots,
            ),
            seconds=0,
            rounds=calls,
        )
        for part, label in (times[:5], "Up to 10⁶"), (times[-5:], "10⁷"):
            ratio = figure(np.median(part[:, 1] / part[:, 0]))
            yield [name, label, *map(duration, np.median(part, axis=0)), ratio]
