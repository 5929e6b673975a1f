"""Every kernel at every level that this CPU has, through a public call that depends on it.

    PYTHONPATH=tests python benches/kernels.py [WORD ...]

With words, only the cases whose names hold one of them are run. The levels take turns in one
process, on the same arrays. The last column is the speed of the widest level over that of the next.
"""

import itertools
import random
import sys
import warnings
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import qcrc
from circuits import colour_circuit, model_of, sampled
from codes import DENSE_45, DENSE_60, DENSE_105, quasi_cyclic, shuffled, surface
from helpers import PAPER, SEARCHED
from qcrc import _core
from timing import Side, duration, filling, repeated, timings

CHANNEL = qcrc.MarkovChannel(0.03, 0.5)
#: A batch of a short code has a million rows, and that of a long one about as many bytes.
QUBITS = 6 * 10**7


def _failures(code: qcrc.StabilizerCode, decoder: object, shots: int) -> int:
    return qcrc.simulate(code, CHANNEL, shots, 1, decoder, threads=1, progress=False).failures


def _bursts() -> Iterator[Side]:
    family = qcrc.QuantumCRC.interleaved
    for name, code in [
        ("the paper's [[35,7]]", PAPER),
        ("the paper's [[15,3]]", family(5, 1, 3)),
        ("the paper's [[63,7]]", family(9, 2, 7)),
        ("the paper's [[5000,1000]]", family(5, 1, 1000)),
        ("searched [[35,7]]", SEARCHED),
        ("searched [[51,9]]", qcrc.search(51, 9)),
        ("[[60,13]]", DENSE_60),
        ("[[105,21]]", DENSE_105),
        ("[[60,13]] × 16", DENSE_60.interleave(16)),
        ("[[60,13]] × 600", DENSE_60.interleave(600)),
    ]:
        shots, burst = min(QUBITS // code.n, 10**6), qcrc.BurstDecoder(code)
        errors = CHANNEL.sample(code.n, shots, 1, bit_packed=True)
        syndromes = code.syndrome_batch(errors, True)
        yield filling(f"`syndrome_batch`, {name}", code.syndrome_batch, errors)
        yield filling(f"`BurstDecoder`, {name}", burst.decode_batch, syndromes)
        yield Side(f"`simulate` bursts, {name}", partial(_failures, code, burst, shots), shots)
    rows, decode = CHANNEL.sample(35, 10**5, 1), qcrc.BurstDecoder(SEARCHED).decode_batch
    yield filling("`syndrome_batch`, unpacked", SEARCHED.syndrome_batch, rows, False)
    yield filling("`BurstDecoder`, unpacked", decode, SEARCHED.syndrome_batch(rows), False)
    few = CHANNEL.sample(35, 128, 1, bit_packed=True)
    yield repeated("`syndrome_batch`, 128 rows", SEARCHED.syndrome_batch, few, True, calls=1000)
    wide, errors = shuffled(surface(21)), CHANNEL.sample(441, 128, 1, bit_packed=True)
    yield repeated("`syndrome_batch`, 128 long rows", wide.syndrome_batch, errors, True, calls=50)
    few = SEARCHED.syndrome_batch(few, True)
    yield repeated("`BurstDecoder`, 128 rows", decode, few, True, calls=1000)
    long = quasi_cyclic("1016,258")
    errors = CHANNEL.sample(long.n, 20_000, 1, bit_packed=True)
    yield filling("`syndrome_batch`, [[1016,258]]", long.syndrome_batch, errors)
    for noise in CHANNEL, qcrc.MarkovChannel(0.3), qcrc.GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2):
        sample = partial(noise.sample, 60, 10**5, 1, bit_packed=True, threads=1)
        yield Side(f"`sample`, {noise}", sample, 10**5)


def _markov() -> Iterator[Side]:
    lossy = qcrc.ErasureChannel(0.15, 0.01)
    for name, code, shots in [
        ("table", qcrc.QuantumCRC.interleaved(5, 1, 1), 300_000),
        ("trellis", qcrc.QuantumCRC.interleaved(5, 1, 70), 300),
        ("traps, [[60,13]]", DENSE_60, 100_000),
        ("traps, [[105,21]]", DENSE_105, 10_000),
        ("turbo, [[60,13]] × 4", DENSE_60.interleave(4), 10_000),
        ("turbo, [[60,13]] × 16", DENSE_60.interleave(16), 3000),
        ("beliefs, surface code", surface(9), 3000),
        ("beliefs, [[1016,258]]", quasi_cyclic("1016,258"), 3000),
    ]:
        decode = qcrc.MarkovDecoder(code, CHANNEL).decode_batch
        syndromes = code.syndrome_batch(CHANNEL.sample(code.n, shots, 1, bit_packed=True), True)
        yield Side(f"`MarkovDecoder`, {name}", partial(decode, syndromes, True, 1), shots)
        few = syndromes[: shots // 4]
        rate = partial(decode, few, True, 1, return_confidence=True)
        yield Side(f"Confidences, {name}", rate, len(few))
        errors, erased = lossy.sample(code.n, len(few) // 4, 1, True, return_erasures=True)
        decode = qcrc.MarkovDecoder(code, lossy).decode_batch
        told = partial(decode, code.syndrome_batch(errors, True), True, 1, erasures=erased)
        yield Side(f"Erasures, {name}", told, len(errors))
    priors = np.random.default_rng(0).uniform(0.01, 0.05, (3000, 60))
    syndromes = DENSE_60.syndrome_batch(CHANNEL.sample(60, 3000, 1, bit_packed=True), True)
    decode = qcrc.MarkovDecoder(DENSE_60, CHANNEL).decode_batch
    yield Side("Priors, [[60,13]]", partial(decode, syndromes, True, 1, priors=priors), 3000)
    dem = model_of(colour_circuit(5, 0.002))
    decode = qcrc.SinterDecoder().compile_decoder_for_dem(dem=dem).decode_shots_bit_packed
    events = sampled(dem, 1000)[0]
    yield Side("`SinterDecoder`", partial(decode, bit_packed_detection_event_data=events), 1000)


def _proofs() -> Iterator[Side]:
    def fresh(code: qcrc.StabilizerCode) -> qcrc.StabilizerCode:
        return qcrc.StabilizerCode(code.check_matrix)

    large = shuffled(surface(21))
    yield Side("`search`", lambda: qcrc.search(31, 11, threads=1), 1)
    yield Side("`distance`", lambda: fresh(DENSE_45).distance(threads=1), 1)
    yield Side("Elimination and `burst_length`", lambda: fresh(large).burst_length, 1)
    deep = qcrc.QuantumCRC.interleaved(9, 2, 100)
    yield Side("`exact_infidelity`", partial(qcrc.exact_infidelity, deep, CHANNEL, threads=1), 1)


def _classical() -> Iterator[Side]:
    rng = random.Random(0)
    data = rng.randbytes(1 << 20)
    for name, size in itertools.product(["CRC-32", "CRC-32/BZIP2"], [14, 1500, 1 << 20]):
        checksum, calls = qcrc.CRCModel(name).checksum, min(10**7 // size, 10**4)
        yield repeated(f"`checksum`, {name}, {size:,} bytes", checksum, data[:size], calls=calls)
    for name, g in [
        ("degree 40", 0x10004820009),
        ("degree 1,000", 1 << 1000 | rng.getrandbits(1000) | 1),
        ("degree 10,000", 1 << 10_000 | rng.getrandbits(10_000) | 1),
        ("a trinomial", 1 << 127 | 3),
    ]:
        yield Side(f"`remainder`, {name}", partial(qcrc.remainder, data, g), 1)
    for name, code in [
        ("(112, 88)", qcrc.CRC(0x1FFF409, 112)),
        ("(2112, 2080)", qcrc.CRC(0x100A00805, 2112)),
    ]:
        count = 10**7 // code.n
        messages = np.random.default_rng(0).integers(256, size=(count, code.k // 8), dtype=np.uint8)
        words = code.encode_batch(messages, True)
        words[:, 3] ^= 5
        yield filling(f"`encode_batch`, {name}", code.encode_batch, messages)
        yield filling(f"`CRC.syndrome_batch`, {name}", code.syndrome_batch, words)
        yield Side(
            f"`correct_batch`, {name}", partial(code.correct_batch, words, True, threads=1), count
        )
    crc = qcrc.CRCModel("CRC-32")
    damaged = crc.append(bytes(1496)).replace(b"\0", b"\4", 1)
    yield repeated("`repair`, 1,500 bytes", crc.repair, damaged, calls=300)
    unknown = qcrc.CRCModel(width=64, poly=0x9E3779B97F4A7C15, init=7, xorout=9)
    frames = [unknown.append(rng.randbytes(size)) for size in range(1400, 0, -70)]
    yield Side("`identify`", partial(qcrc.CRCModel.identify, frames), 1)


def _at(level: str, side: Side) -> Side:
    return side._replace(call=lambda: (_core.set_simd_ceiling(level), side.call()))


def _is_available(level: str) -> bool:
    _core.set_simd_ceiling(level)
    return qcrc.simd_level() == level


def kernels(words: Sequence[str] = ()) -> Iterator[list[str]]:
    """The time of each case for a row or a call. It leaves the level as it found it."""
    before = qcrc.simd_level()
    levels = list(filter(_is_available, ["portable", "neon", "avx2", "avx512"]))
    yield ["Call", *levels, "Widest over the next"]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for side in itertools.chain(_bursts(), _markov(), _proofs(), _classical()):
            if not words or any(word in side.name for word in words):
                times = timings(*(_at(level, side) for level in levels), seconds=1, rounds=7)
                ratio = np.median(times[:, max(len(levels) - 2, 0)] / times[:, -1])
                yield [side.name, *map(duration, np.median(times, axis=0)), f"{ratio:.2f}"]
    _core.set_simd_ceiling(before)


if __name__ == "__main__":
    for row in kernels(sys.argv[1:]):
        print("| " + " | ".join(row) + " |", flush=True)
