"""Times this build beside another, and checks that they give the same answers.

    pip install --no-deps --target FOLDER path/to/another/checkout
    PYTHONPATH=tests python benches/against.py FOLDER [WORD ...]

With words, only the cases whose names hold one of them are run. Each build has its own process, and
the two take turns, so they share the machine's noise. Give this checkout's `python` folder to see
how large that noise is. It is far smaller if both share one core, as under `taskset -c 1`.
"""

import hashlib
import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection

import numpy as np
import qcrc
from codes import DENSE_60, DENSE_105, bicycle, shuffled, surface
from helpers import PAPER, SEARCHED
from timing import Side, duration, repeated, timings

CHANNEL = qcrc.MarkovChannel(0.03, 0.5)
#: Codes for each strategy of the decoder, and shots that take it up to a tenth of a second.
CODES = [
    ("[[35,7]] interleaved", PAPER, 20_000),
    ("[[350,70]] interleaved", qcrc.QuantumCRC.interleaved(5, 1, 70), 300),
    ("[[27,3]] interleaved", qcrc.QuantumCRC.interleaved(9, 2, 3), 300),
    ("[[26,2]] interleaved", qcrc.QuantumCRC.interleaved(13, 3, 2), 5000),
    ("[[35,7]] searched", SEARCHED, 1_000_000),
    ("[[60,13]]", DENSE_60, 300_000),
    ("[[60,13]] shuffled", shuffled(DENSE_60), 10_000),
    ("[[105,21]]", DENSE_105, 10_000),
    ("surface, d = 9", surface(9), 1000),
    ("[[144,12]] bicycle", bicycle(12, 6), 500),
]


def _quantum(name: str, code: qcrc.StabilizerCode, shots: int) -> Iterator[Side]:
    many = max(10**7 // code.n, shots)
    errors = CHANNEL.sample(code.n, many, 1, bit_packed=True)
    syndromes, burst = code.syndrome_batch(errors, True), qcrc.BurstDecoder(code)
    yield Side(f"syndrome_batch, {name}", partial(code.syndrome_batch, errors, True, 1), many)
    yield Side(f"BurstDecoder, {name}", partial(burst.decode_batch, syndromes, True, 1), many)
    into = partial(code.syndrome_batch, errors, True, 1, out=np.empty_like(syndromes))
    yield Side(f"syndrome_batch into out, {name}", into, many)
    results = burst.decode_batch(syndromes, True)
    into = partial(burst.decode_batch, syndromes, True, 1, out=results)
    yield Side(f"BurstDecoder into out, {name}", into, many)
    markov = qcrc.MarkovDecoder(code, CHANNEL)
    decode = partial(markov.decode_batch, syndromes[:shots], True, 1)
    yield Side(f"MarkovDecoder, {name}", decode, shots)
    yield Side(f"confidence, {name}", partial(decode, return_confidence=True), shots)
    yield Side(f"set-up, {name}", lambda: qcrc.MarkovDecoder(code, CHANNEL).partial, 1)

    def failures(decoder: object, count: int) -> int:
        return qcrc.simulate(code, CHANNEL, count, 1, decoder, threads=1, progress=False).failures

    yield Side(f"simulate burst, {name}", partial(failures, burst, many), many)
    yield Side(f"simulate markov, {name}", partial(failures, markov, shots), shots)


def _one_row(name: str, call: Callable[..., object], *arguments: object) -> Side:
    loop = repeated(name, call, *arguments)
    return loop._replace(call=lambda: (loop.call(), call(*arguments))[1])


def _cases() -> Iterator[Side]:
    for case in CODES:
        yield from _quantum(*case)
    error, burst = "XY" + "I" * 33, qcrc.BurstDecoder(PAPER)
    yield _one_row("one syndrome", PAPER.syndrome, error)
    yield _one_row("one decode", burst.decode, PAPER.syndrome(error))
    yield _one_row("a batch of 16", burst.decode_batch, np.ones((16, 4), np.uint8), True)
    rows = np.zeros((16, 9), np.uint8)
    yield _one_row("syndromes of a batch of 16", SEARCHED.syndrome_batch, rows, True)
    yield Side("search", lambda: qcrc.search(31, 11, threads=1).check_matrix, 1)
    yield Side("distance", lambda: shuffled(SEARCHED).distance(threads=1), 1)
    for name in ("CRC-32", "ADS-B"):
        crc = qcrc.CRCModel(name)
        valid = crc.append(b"\x8d" + b"x" * (13 - crc.width // 8))
        damaged = valid.replace(b"x", b"y", 1)
        yield _one_row(f"repair of 14 bytes, {name}", lambda f, crc=crc: crc.repair(f)[0], damaged)
        rows = np.frombuffer(damaged * 10**5, np.uint8).reshape(-1, 14)
        yield Side(f"repair_batch, {name}", partial(crc.repair_batch, rows, threads=1), 10**5)
    yield _one_row("checksum of 14 bytes", crc.checksum, valid)
    fire, words = qcrc.CRC(0x100A00805, 2112), CHANNEL.sample(1056, 20_000, 1, bit_packed=True)
    yield Side(
        "correct_batch", partial(fire.correct_batch, words, bit_packed=True, threads=1), 20_000
    )


def _digest(answer: object) -> str:
    parts = answer if isinstance(answer, tuple) else (answer,)
    return hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in parts)).hexdigest()


def _serve(pipe: Connection, words: list[str]) -> None:
    """Announces each case, and runs it for as long as it is asked to."""
    for category in (qcrc.BurstLengthWarning, qcrc.DecoderWarning):
        warnings.simplefilter("ignore", category)
    pipe.send(qcrc.__file__)
    for name, call, items in _cases():
        if not words or any(word in name for word in words):
            pipe.send((name, items, _digest(call())))
            while pipe.recv():
                call()
                pipe.send(None)
    pipe.send(None)


def _start(words: list[str]) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    context.Process(target=_serve, args=(theirs, words), daemon=True).start()
    return ours


def _run(pipe: Connection) -> None:
    pipe.send(True)
    pipe.recv()


def main(folder: str, words: list[str]) -> int:
    pipes = [_start(words)]
    # A spawned process takes its parent's path.
    sys.path.insert(0, folder := os.path.abspath(folder))
    pipes.append(_start(words))
    if not [pipe.recv() for pipe in pipes][1].startswith(folder):
        sys.exit(f"{folder} holds no qcrc")
    print("| Case | This build | The other | Speed ratio (quartiles) | Answers |")
    print("|---" * 5 + "|")
    differences = 0
    while all(cases := [pipe.recv() for pipe in pipes]):
        (name, items, _), differs = cases[0], cases[0] != cases[1]
        times = timings(*(Side(name, partial(_run, pipe), items) for pipe in pipes))
        low, middle, high = np.percentile(times[:, 1] / times[:, 0], [25, 50, 75])
        cells = [name, *map(duration, np.median(times, axis=0))]
        cells += [f"{middle:.2f} ({low:.2f} to {high:.2f})", "DIFFER" if differs else "same"]
        print("| " + " | ".join(cells) + " |", flush=True)
        differences += differs
        for pipe in pipes:
            pipe.send(False)
    return int(differences > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]))
