"""The [[35,7]] code beside NumPy, a memory copy and Stim."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import qcrc
import stim
from timing import Comparison, Side

CODE = qcrc.QuantumCRC.interleaved(5, 1, 7)
SHOTS = 4_000_000


def _block_tables() -> tuple[np.ndarray, np.ndarray]:
    """For each sub-syndrome, the X and the Z part of block 0's correction, as 35-bit integers."""
    spread = [sum((index >> i & 1) << 7 * i for i in range(4)) for index in range(16)]
    x, z = zip(*(qcrc.reference.decode(bits, 5, 1, 7) for bits in spread), strict=True)
    return np.array(x, np.uint64), np.array(z, np.uint64)


X_TABLE, Z_TABLE = _block_tables()


def numpy_lookup(syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, z = np.zeros((2, len(syndromes)), np.uint64)
    for j in range(7):
        s = syndromes >> j
        index = s & 1 | s >> 6 & 2 | s >> 12 & 4 | s >> 18 & 8
        x |= (X_TABLE << j)[index]
        z |= (Z_TABLE << j)[index]
    return x, z


def numpy_lookup_tuned(syndromes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same in pieces that stay in cache, with one product to gather a block's four bits."""
    x, z = np.zeros((2, len(syndromes)), np.uint64)
    tables = [(X_TABLE << j, Z_TABLE << j) for j in range(7)]
    for first in range(0, len(syndromes), 16384):
        part = slice(first, first + 16384)
        for j, (x_table, z_table) in enumerate(tables):
            index = ((syndromes[part] >> j & 0x204081) * 0x10410400 >> 28).astype(np.intp)
            x[part] |= x_table.take(index, mode="clip")
            z[part] |= z_table.take(index, mode="clip")
    return x, z


def _copy(width: int) -> Side:
    return Side(f"copy of {width} bytes a shot", np.ones((SHOTS, width), np.uint8).copy, SHOTS)


def batches() -> Iterator[Comparison]:
    rng, decoder = np.random.default_rng(0), qcrc.BurstDecoder(CODE)
    numbers = rng.integers(1 << 28, size=SHOTS, dtype=np.uint32)
    packed, errors = (
        numbers.view(np.uint8).reshape(-1, 4),
        rng.integers(256, size=(SHOTS, 9), dtype=np.uint8),
    )
    ours = Side("`decode_batch`, packed", partial(decoder.decode_batch, packed, True, 1), SHOTS)

    expected = [
        int.from_bytes(row, "little") for row in decoder.decode_batch(packed[:500], True)[0]
    ]
    for name, lookup, target in [
        ("NumPy table look-up", numpy_lookup, 15),
        ("NumPy, tuned for cache", numpy_lookup_tuned, None),
    ]:
        assert [
            int(x) | int(z) << 35 for x, z in zip(*lookup(numbers[:500]), strict=True)
        ] == expected
        yield Comparison(ours, Side(name, partial(lookup, numbers), SHOTS), "shot", target)
    few = numbers[:2000].tolist()
    yield Comparison(
        ours,
        Side("`qcrc.reference`", lambda: [qcrc.reference.decode(s, 5, 1, 7) for s in few], 2000),
        "shot",
    )
    yield Comparison(ours, _copy(14), "shot", 1 / 2)
    yield Comparison(
        Side("`syndrome_batch`, packed", partial(CODE.syndrome_batch, errors, True, 1), SHOTS),
        _copy(13),
        "shot",
        1 / 2,
    )

    rows = np.unpackbits(packed, axis=1, count=28)
    yield Comparison(
        Side("`decode_batch`, unpacked", partial(decoder.decode_batch, rows, False, 1), SHOTS),
        _copy(99),
        "shot",
        1 / 3,
    )
    rows = np.unpackbits(errors, axis=1, count=70)
    yield Comparison(
        Side("`syndrome_batch`, unpacked", partial(CODE.syndrome_batch, rows, False, 1), SHOTS),
        _copy(98),
        "shot",
        1 / 3,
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
    yield Comparison(base, _stim_detectors(0.03), "shot", 20)
    yield Comparison(base, _stim(0.03), "shot")
    yield Comparison(_simulate(0.03, 0.5), base, "shot", 1)
    yield Comparison(_simulate(0.001, 0), base, "shot", 1)
    yield Comparison(_simulate(0.3, 0), _stim_detectors(0.3), "shot")
    yield Comparison(_simulate(0.03, 0, threads=2), base, "shot", 1.6)
