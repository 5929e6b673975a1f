"""What a program can observe of a release. `python tests/release.py FOLDER` records it.

Record a release once, with that release installed, and never again: test_release.py holds every
later version to the record.
"""

import argparse
import contextlib
import hashlib
import inspect
import io
import json
import pickle
import subprocess
from pathlib import Path

import numpy as np
import qcrc
from helpers import FIVE_QUBIT, PAPER, QCRC, SEARCHED
from qcrc import MarkovChannel, QuantumCRC
from qcrc._cli import main

CODES = {
    "paper": PAPER,
    "searched": SEARCHED,
    "five": qcrc.StabilizerCode(FIVE_QUBIT),
    "nine": QuantumCRC.interleaved(9, 2, 3),
    "wide": QuantumCRC.interleaved(5, 1, 401),
}
NOISE = [(0.03, 0.5), (0.001, 0.0), (0.4, 0.9), (1e-5, 1.0)]
#: The points of the results file, each with both decoders.
STORED = {
    "codes": [CODES["paper"], CODES["searched"], CODES["five"]],
    "channels": [MarkovChannel(0.03, 0.5), MarkovChannel(0.002)],
    "shots": 20_000,
    "seed": 7,
}
COMMANDS = """
info --interleaved 6,1,1
info --g 0x133ebb47 --n 35 --shifts 2,5,7,10,12,14,15 --json
syndrome --interleaved 9,2,2 IIIIIIYXXIIIIIIIII
syndrome --interleaved 5,1,1 XIIII IIYII --out-format 01
decode --interleaved 5,1,1 -+-- 0010
decode --interleaved 9,2,1 ++--++-- -+-+-+-- --json
decode --interleaved 9,2,1 -++-+--+
simulate --interleaved 5,1,7 --p 0.03 --mu 0:1:3 --shots 1e5 --seed 1
simulate --interleaved 5,1,7 --p 1e-3:1e-1:3:log --max-failures 100 --seed 2 --json
simulate --g 0x133ebb47 --n 35 --shifts 2,5,7,10,12,14,15 --p 0.03 --shots 1e4 --seed 1 --json
search 15 6
search 21 9 --json
table c-property --max-n 15 --format csv
table lookup --m 5 --c 1
correct --g 0x11021 --n 88 31323334353637383931c2
correct --g 0x5b9 --n 26 0008421 --json
info --interleaved 4,1,1
""".strip().splitlines()


def _members():
    """Every public name with its value, down to the members of classes and modules."""
    for name in qcrc.__all__:
        value = getattr(qcrc, name)
        yield name, value
        if inspect.ismodule(value):
            yield from ((f"{name}.{item}", getattr(value, item)) for item in value.__all__)
        elif inspect.isclass(value) and not issubclass(value, BaseException):
            public = (item for item in dir(value) if not item.startswith("_"))
            yield from ((f"{name}.{item}", getattr(value, item)) for item in public)


def signatures():
    """For each name: its parameters as `[name, kind, default]`, or None if it is not called."""

    def parameters(value):
        if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
            return None
        return [
            [item.name, item.kind.name, None if item.default is item.empty else repr(item.default)]
            for item in inspect.signature(value).parameters.values()
        ]

    return {name: parameters(value) for name, value in _members()}


def flags():
    """The options that each command's help lists."""
    commands = "info syndrome decode simulate figures search correct"
    found = {}
    for words in [*map(str.split, commands.split()), ["table", "c-property"], ["table", "lookup"]]:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*words, "--help"])
        options = {word.strip("[](),;:") for word in text.getvalue().split()}
        found[" ".join(words)] = sorted(word for word in options if word.startswith("--"))
    return found


def _digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(a).tobytes() for a in arrays)).hexdigest()[:16]


def values():
    """Seeded samples and counts, and what the burst decoders make of the samples."""
    found = {}
    for noise in NOISE:
        channel = MarkovChannel(*noise)
        for n, shots in [(1, 70_000), (35, 70_000), (600, 9000), (100_000, 50)]:
            found[f"sample {noise} {n}"] = _digest(channel.sample(n, shots, 5, True))
        for name, code in CODES.items():
            errors = channel.sample(code.n, 3000, 6)
            syndromes = code.syndrome_batch(errors)
            corrections, ok = qcrc.BurstDecoder(code).decode_batch(syndromes)
            found[f"syndromes {noise} {name}"] = _digest(syndromes, code.observables_batch(errors))
            found[f"corrections {noise} {name}"] = _digest(corrections, ok)
            found[f"failures {noise} {name}"] = qcrc.simulate(code, channel, 70_001, 7).failures
            [stopped] = qcrc.sweep(code, channel, 10**6, 8, max_failures=300)
            found[f"stopped {noise} {name}"] = [stopped.shots, stopped.failures]
    for g, n in [(0x5B9, 26), (0x100A00805, 2112), (0x79, 15)]:
        code = qcrc.CRC(g, n)
        words = code.encode_batch(MarkovChannel(0.7).sample(code.k, 500, 1)[:, : code.k])
        damaged = words ^ MarkovChannel(2 / n, 0.7).sample(n, 500, 2)[:, :n]
        found[f"classical {g:#x} {n}"] = _digest(words, *code.correct_batch(damaged))
    return found


def command(line):
    """The exit status and the standard output of a command."""
    done = subprocess.run([*QCRC, *line.split()], capture_output=True, text=True)
    return [done.returncode, done.stdout]


def objects():
    channel = MarkovChannel(0.03, 0.5)
    found = qcrc.search(15, 6)
    return [
        *CODES.values(),
        channel,
        found,
        found.search_report,
        qcrc.CRC("X^4+X^2+1", 6, 3),
        qcrc.BurstDecoder(PAPER),
        qcrc.MarkovDecoder(PAPER, channel),
        qcrc.MarkovDecoder(SEARCHED, channel),
        qcrc.simulate(SEARCHED, channel, 1000, 1),
        qcrc.SimulationResult(SEARCHED, channel, "markov", 1000, 7, 1, 0.25),
    ]


def record(folder):
    observed = {
        "signatures": signatures(),
        "flags": flags(),
        "values": values(),
        "commands": {line: command(line) for line in COMMANDS},
    }
    for name, entries in observed.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects()))
    for decoder in ("burst", "markov"):
        qcrc.sweep(**STORED, decoder=decoder, path=folder / "results.csv")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    record(parser.parse_args().folder)
