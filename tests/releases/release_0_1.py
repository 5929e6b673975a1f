"""The calls whose results were recorded from release 0.1."""

import qcrc
from helpers import FIVE_QUBIT, PAPER, SEARCHED
from qcrc import MarkovChannel, QuantumCRC
from recording import digest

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
SUBCOMMANDS = [
    *("info", "syndrome", "decode", "simulate", "figures", "search", "correct"),
    *("table c-property", "table lookup"),
]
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


def values():
    """Seeded samples and counts, and what the burst decoders make of the samples."""
    found = {}
    for noise in NOISE:
        channel = MarkovChannel(*noise)
        for n, shots in [(1, 70_000), (35, 70_000), (600, 9000), (100_000, 50)]:
            found[f"sample {noise} {n}"] = digest(channel.sample(n, shots, 5, True))
        for name, code in CODES.items():
            errors = channel.sample(code.n, 3000, 6)
            syndromes = code.syndrome_batch(errors)
            corrections, ok = qcrc.BurstDecoder(code).decode_batch(syndromes)
            found[f"syndromes {noise} {name}"] = digest(syndromes, code.observables_batch(errors))
            found[f"corrections {noise} {name}"] = digest(corrections, ok)
            found[f"failures {noise} {name}"] = qcrc.simulate(code, channel, 70_001, 7).failures
            [stopped] = qcrc.sweep(code, channel, 10**6, 8, max_failures=300)
            found[f"stopped {noise} {name}"] = [stopped.shots, stopped.failures]
    for g, n in [(0x5B9, 26), (0x100A00805, 2112), (0x79, 15)]:
        code = qcrc.CRC(g, n)
        words = code.encode_batch(MarkovChannel(0.7).sample(code.k, 500, 1)[:, : code.k])
        damaged = words ^ MarkovChannel(2 / n, 0.7).sample(n, 500, 2)[:, :n]
        found[f"classical {g:#x} {n}"] = digest(words, *code.correct_batch(damaged))
    return found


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


def store(path):
    for decoder in ("burst", "markov"):
        qcrc.sweep(**STORED, decoder=decoder, path=path)
