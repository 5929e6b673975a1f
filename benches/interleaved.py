"""The [[35,7]] code beside a table in C, NumPy, a memory copy, the reference and Stim."""

import ctypes
from collections.abc import Callable, Iterator
from functools import partial

import native
import numpy as np
import qcrc
import stim
from timing import Comparison, Side, filling

CODE = qcrc.QuantumCRC.interleaved(5, 1, 7)
SHOTS = 4_000_000


def _block_tables() -> tuple[np.ndarray, np.ndarray]:
    """For each sub-syndrome, the X and the Z part of block 0's correction, as 35-bit integers."""
    spread = [sum((index >> i & 1) << 7 * i for i in range(4)) for index in range(16)]
    x, z = zip(*(qcrc.reference.decode(bits, 5, 1, 7) for bits in spread), strict=True)
    return np.array(x, np.uint64), np.array(z, np.uint64)


X_TABLE, Z_TABLE = _block_tables()


def numpy_lookup(syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In pieces that stay in cache, with one product to gather a block's four bits."""
    x, z = np.zeros((2, len(syndromes)), np.uint64)
    tables = [(X_TABLE << j, Z_TABLE << j) for j in range(7)]
    for first in range(0, len(syndromes), 16384):
        part = slice(first, first + 16384)
        for j, (x_table, z_table) in enumerate(tables):
            index = ((syndromes[part] >> j & 0x204081) * 0x10410400 >> 28).astype(np.intp)
            x[part] |= x_table.take(index, mode="clip")
            z[part] |= z_table.take(index, mode="clip")
    return x, z


def _c_table(syndromes: np.ndarray) -> Callable[[np.ndarray], np.ndarray] | None:
    """A function that decodes the syndromes into a buffer, by table.c."""
    if (peer := native.library("table.c")) is None:
        return None
    masks = np.array([0x204081 * blocks for blocks in (0b111, 0b11000, 0b1100000)], np.uint32)
    tables = []
    for mask in masks.tolist():
        places = [bit for bit in range(28) if mask >> bit & 1]
        rows = np.zeros((1 << len(places), 28), np.uint8)
        rows[:, places] = np.arange(len(rows))[:, None] >> np.arange(len(places)) & 1
        corrections = qcrc.BurstDecoder(CODE).decode_batch(rows)[0]
        tables.append(np.packbits(np.pad(corrections, ((0, 0), (0, 58))), 1, "little"))

    def decode(buffer: np.ndarray) -> np.ndarray:
        first, *others = (
            ctypes.c_void_p(a.ctypes.data) for a in (syndromes, masks, *tables, buffer)
        )
        peer.decode(first, ctypes.c_size_t(len(syndromes)), *others)
        return buffer[: 9 * len(syndromes)].reshape(-1, 9)

    return decode


def _copy(traffic: int) -> Side:
    """A copy that reads and writes this many bytes a shot in all."""
    source, target = np.ones((2, SHOTS * traffic // 2), np.uint8)
    return Side(
        f"A copy that moves {traffic} bytes a shot", partial(np.copyto, target, source), SHOTS
    )


def _filling(name: str, call: Callable[..., object], rows: np.ndarray, packed: bool) -> Side:
    return filling(f"`{name}`, {'packed' if packed else 'unpacked'}, `out=`", call, rows, packed)


def batches() -> Iterator[Comparison]:
    rng, decode = np.random.default_rng(0), qcrc.BurstDecoder(CODE).decode_batch
    numbers = rng.integers(1 << 28, size=SHOTS, dtype=np.uint32)
    packed = numbers.view(np.uint8).reshape(-1, 4)
    errors = np.packbits(rng.integers(2, size=(SHOTS, 70), dtype=np.uint8), 1, "little")
    fresh = Side("`decode_batch`, packed", partial(decode, packed, True, 1), SHOTS)
    into, expected = _filling("decode_batch", decode, packed, True), decode(packed, True)[0]

    if (table := _c_table(numbers)) is not None:
        buffer = np.empty(9 * SHOTS + 7, np.uint8)
        assert np.array_equal(table(buffer), expected)
        yield Comparison(
            fresh, Side("C table", lambda: table(np.empty_like(buffer)), SHOTS), "shot"
        )
        yield Comparison(
            into, Side("C table, into a buffer", partial(table, buffer), SHOTS), "shot"
        )
    looked_up = [int(x) | int(z) << 35 for x, z in zip(*numpy_lookup(numbers[:500]), strict=True)]
    assert looked_up == [int.from_bytes(row, "little") for row in expected[:500]]
    yield Comparison(fresh, Side("NumPy table", partial(numpy_lookup, numbers), SHOTS), "shot")
    yield Comparison(into, _copy(14), "shot")
    yield Comparison(
        _filling("syndrome_batch", CODE.syndrome_batch, errors, True), _copy(14), "shot"
    )
    rows = np.unpackbits(packed, axis=1, count=28)
    yield Comparison(_filling("decode_batch", decode, rows, False), _copy(99), "shot")


def reference() -> Iterator[Comparison]:
    """The pure-Python reference takes one shot at a time, and has no batch."""
    few, plain = 2000, qcrc.reference
    errors = qcrc.MarkovChannel(0.03, 0.5).sample(35, SHOTS, 1, bit_packed=True)
    syndromes, decode = CODE.syndrome_batch(errors, True), qcrc.BurstDecoder(CODE).decode_batch

    def numbers(rows: np.ndarray) -> list[int]:
        return [int.from_bytes(row, "little") for row in rows[:few]]

    def parts(rows: np.ndarray) -> list[tuple[int, int]]:
        return [(row % 2**35, row >> 35) for row in numbers(rows)]

    paulis, words, g, shifts = parts(errors), numbers(syndromes), int(CODE.g), CODE.shifts
    measured = Side(
        "`reference.syndrome`",
        lambda: [plain.syndrome(x, z, g, 35, shifts) for x, z in paulis],
        few,
    )
    decoded = Side("`reference.decode`", lambda: [plain.decode(w, 5, 1, 7) for w in words], few)
    assert measured.call() == words
    assert decoded.call() == parts(decode(syndromes, True)[0])
    yield Comparison(_filling("decode_batch", decode, syndromes, True), decoded, "shot")
    yield Comparison(
        _filling("syndrome_batch", CODE.syndrome_batch, errors, True), measured, "shot"
    )


def _simulate(p: float, mu: float, threads: int = 1) -> Side:
    name = f"`simulate`, p = {p}, μ = {mu}" + (f", {threads} threads" if threads > 1 else "")
    return Side(
        name,
        partial(
            qcrc.simulate, CODE, qcrc.MarkovChannel(p, mu), 2 * 10**6, 1, "burst", threads, False
        ),
        2 * 10**6,
    )


def _stim(p: float) -> Side:
    """Stim's least work for the syndromes: one measurement, in batches that stay in cache."""
    measure = stim.Circuit()
    measure.append("MPP", [stim.PauliString(text) for text in CODE.stabilizers()])
    noise = stim.Circuit(f"DEPOLARIZE1({p}) " + " ".join(map(str, range(35))))
    # With no gauge randomisation the frame simulator's flips are the syndromes.
    simulator = stim.FlipSimulator(
        batch_size=16384, num_qubits=35, disable_stabilizer_randomization=True, seed=1
    )
    circuit = noise + measure

    def sample() -> None:
        for _ in range(32):
            simulator.clear()
            simulator.do(circuit)
            simulator.to_numpy(bit_packed=True, transpose=True, output_measure_flips=True)

    return Side(f"Stim `FlipSimulator`, p = {p}", sample, 32 * 16384)


def _stim_detectors(p: float) -> Side:
    circuit = stim.Circuit()
    generators = [stim.PauliString(text) for text in CODE.stabilizers()]
    circuit.append("MPP", generators)
    circuit.append("DEPOLARIZE1", range(35), p)
    circuit.append("MPP", generators)
    for i in range(28):
        circuit.append("DETECTOR", [stim.target_rec(i - 28), stim.target_rec(i - 56)])
    sampler = circuit.compile_detector_sampler(seed=1)
    return Side(
        f"Stim detector sampler, p = {p}",
        lambda: [sampler.sample(16384, bit_packed=True) for _ in range(16)],
        16 * 16384,
    )


def simulation() -> Iterator[Comparison]:
    base = _simulate(0.03, 0)
    yield Comparison(base, _stim_detectors(0.03), "shot")
    yield Comparison(base, _stim(0.03), "shot")
    yield Comparison(_simulate(0.3, 0), _stim_detectors(0.3), "shot")
    for other in _simulate(0.03, 0.5), _simulate(0.001, 0), _simulate(0.03, 0, threads=2):
        yield Comparison(other, base, "shot")
