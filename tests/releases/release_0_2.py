"""The calls whose results were recorded from release 0.2."""

import warnings

import numpy as np
import qcrc
import release_0_1
from codes import DENSE_60, bicycle, dense, padded, shuffled, surface, toric
from helpers import FIVE_QUBIT, PAPER, SEARCHED
from qcrc import (
    BurstDecoder,
    CRCModel,
    GilbertElliottChannel,
    MarkovChannel,
    MarkovDecoder,
    QuantumCRC,
    StabilizerCode,
)
from recording import digest


def spread(code, depth):
    """The code of g(X^depth), written out as a plain `QuantumCRC`."""
    g = sum(1 << depth * power for power, one in enumerate(code.g.coefficients) if one)
    return QuantumCRC(g, depth * code.n, [depth * shift for shift in code.shifts])


DOUBLED, TRIPLED = spread(SEARCHED, 2), spread(SEARCHED, 3)
#: Between them, these take every path through the decoders.
CODES = {
    "paper": PAPER,
    "nine": QuantumCRC.interleaved(9, 2, 2),
    "deep": QuantumCRC.interleaved(5, 1, 20),
    "long blocks": QuantumCRC.interleaved(17, 4, 3),
    "five": StabilizerCode(FIVE_QUBIT),
    "searched": SEARCHED,
    "sixty": DENSE_60,
    "shuffled": shuffled(DENSE_60),
    "eighty checks": dense(93, 13),
    "degenerate": padded(SEARCHED, 9),
    "surface": surface(5),
    "toric": toric(4),
    "bicycle": bicycle(6, 6),
    "doubled": DOUBLED,
    "tripled": TRIPLED,
}
CHANNELS = {
    "independent": MarkovChannel(0.04),
    "markov": MarkovChannel(0.04, 0.5),
    "biased": MarkovChannel(0.08, 0.3, bias=(1, 2, 100)),
    "hidden": GilbertElliottChannel(1e-3, 0.5, 0.02, 0.2),
    "hidden and biased": GilbertElliottChannel(0.01, 0.6, 0.02, 0.3, bias=(5, 0, 1)),
}
BUDGET = 1 << 17
#: The points of the results file, and the options of each sweep over them.
STORED = {
    "codes": [PAPER, SEARCHED, CODES["toric"], DOUBLED, TRIPLED],
    "channels": [CHANNELS[name] for name in ("markov", "biased", "hidden")],
    "shots": 300,
    "seed": 7,
}
SWEEPS = [
    {"decoder": "burst"},
    {"decoder": "markov"},
    {"decoder": "markov", "min_confidence": 0.9, "channels": CHANNELS["markov"]},
]
SUBCOMMANDS = [*release_0_1.SUBCOMMANDS, "estimate", "repair", "model"]
_SEARCHED = "--g 0x133ebb47 --n 35 --shifts 2,5,7,10,12,14,15"
_DOUBLED = f"--g {int(DOUBLED.g):#x} --n 70 --shifts 4,10,14,20,24,28,30"
_SHORT = "--shots 1e4 --seed 1"
COMMANDS = f"""
info {_DOUBLED}
info --interleaved 17,4,3 --json
syndrome {_DOUBLED} X0*Y1*Z69
decode --interleaved 5,1,2 --decoder markov --p 0.03 --mu 0.5 -+--++-+ 00000000 --json
decode {_SEARCHED} --decoder markov --gilbert-elliott 0.001,0.5,0.01,0.2 {"-++" * 9}-
simulate {_SEARCHED} --p 0.03 --mu 0,0.5 --decoder markov --min-confidence 0.9 {_SHORT}
simulate --interleaved 5,1,7 --p 0.03 --mu 0.5 --bias 1,1,100 --decoder markov {_SHORT} --json
simulate --interleaved 9,2,3 --gilbert-elliott 0.001,0.5,0.01,0.2 {_SHORT}
estimate --interleaved 5,1,7 --p 1e-6 --mu 0,0.5 --precision 0.2 --seed 1
search 21 9 --by distance
repair --model crc-32 --byteorder big 49454e40ae426082 49454e44ae426082 0000000000000001
repair --model crc-32 --byteorder big --max-bits 2 48454e40ae426082 --json
repair --width 24 --poly 0xfff409 --max-burst 4 *8d4840d6202cc371c32ce0576198;
model crc-16/ibm-sdlc --bytes 64
""".strip().splitlines()


def _rounded(*numbers):
    """Ten digits of what NumPy adds up, since the order of its sums may differ between machines."""
    return [f"{number:.9e}" for number in numbers]


def _counts(result):
    return [result.shots, result.failures, result.discards, result.missed]


def _structure():
    long_block = QuantumCRC.interleaved(1031, 2, 2)
    for name, code in (CODES | {"long block": long_block}).items():
        xs, zs = code.logicals()
        yield f"matrix {name}", digest(code.check_matrix)
        yield f"logicals {name}", digest(" ".join(xs + zs).encode())
        yield f"burst {name}", code.burst_length
        yield f"collision {name}", digest(" ".join(code.collision(code.burst_length + 1)).encode())
    # These two are kept whole, so that a difference can be read.
    yield "stabilizers of g(X^2)", DOUBLED.stabilizers()
    yield "logicals of g(X^2)", list(DOUBLED.logicals())


def _decoding(noise, channel):
    for n, shots in [(35, 70_000), (100_000, 20)]:
        yield f"sample {noise} {n}", digest(channel.sample(n, shots, 5, True))
    for name, code in CODES.items():
        errors = channel.sample(code.n, 400, 6)
        syndromes = code.syndrome_batch(errors)
        yield f"syndromes {noise} {name}", digest(syndromes, code.observables_batch(errors))
        burst, markov = BurstDecoder(code), MarkovDecoder(code, channel, BUDGET)
        yield f"burst corrections {noise} {name}", digest(*burst.decode_batch(syndromes))
        yield f"burst counts {noise} {name}", _counts(qcrc.simulate(code, channel, 5000, 7))
        rated = markov.decode_batch(syndromes, return_confidence=True)
        yield f"markov corrections {noise} {name}", digest(*rated[:2])
        yield f"markov confidence {noise} {name}", digest(rated[2])
        for least in (None, 0.9):
            result = qcrc.simulate(code, channel, 500, 7, markov, min_confidence=least)
            yield f"markov counts {noise} {name} {least}", _counts(result)
    [stopped] = qcrc.sweep(SEARCHED, channel, 10**6, 8, "markov", max_failures=100)
    yield f"stopped {noise}", _counts(stopped)
    estimate = qcrc.estimate_infidelity(PAPER, channel, precision=0.2, seed=3)
    yield f"estimate {noise}", [estimate.shots, *_rounded(estimate.infidelity, *estimate.interval)]
    yield f"exact {noise}", _rounded(qcrc.exact_infidelity(CODES["nine"], channel))


def _repairs():
    noise = np.packbits(MarkovChannel(0.012, 0.4).sample(192, 300, 2)[:, :192], axis=1)
    payloads = np.packbits(MarkovChannel(0.7).sample(192, 300, 1)[:, :192], axis=1)
    for name in ("CRC-32", "CRC-16/IBM-SDLC", "CRC-24/BLE", "CRC-64/XZ"):
        model = CRCModel(name)
        sent = [model.append(row.tobytes()[model.width // 8 :]) for row in payloads]
        damaged = [bytes(row ^ flips) for row, flips in zip(_bytes(sent), noise, strict=True)]
        yield f"frames {name}", digest(_bytes(sent))
        for options in [{}, {"max_burst": 3}, {"max_bits": 2}, {"patterns": [[0], [0, 1], [0, 2]]}]:
            frames, ok = model.repair_batch(damaged, **options)
            yield f"repairs {name} {options}", [digest(_bytes(frames), ok), int(ok.sum())]
        repair = model.repair(bytes([sent[0][0] ^ 6]) + sent[0][1:], max_burst=2)
        yield f"repair {name}", [repair.frame.hex(), list(repair.flipped), *_rounded(repair.risk)]
    ratios = 3 - 5 * MarkovChannel(0.1).sample(26, 200, 3)[:, :26].astype(float)
    words, confidence = qcrc.CRC(0x5B9, 26).decode_soft(ratios + np.arange(26) / 29)
    yield "soft decoding", [digest(words), *_rounded(confidence.sum())]


def _bytes(frames):
    return np.array([list(frame) for frame in frames], np.uint8)


def values():
    """Codes, seeded samples and counts under every channel, corrections and repairs."""
    found = dict(_structure()) | dict(_repairs())
    with warnings.catch_warnings(action="ignore", category=qcrc.BurstLengthWarning):
        warnings.simplefilter("ignore", qcrc.DecoderWarning)
        for noise, channel in CHANNELS.items():
            found |= _decoding(noise, channel)
    markov = CHANNELS["markov"]
    found["bounds"] = _rounded(
        qcrc.infidelity_bound(60, 13, markov), qcrc.ideal_infidelity(35, markov)
    )
    return found


#: What a program can pickle by name, such as the class of a decoder in its settings.
NAMED = """
CRC BudgetExceededError BurstDecoder BurstLengthWarning CRCModel DecoderWarning
GilbertElliottChannel InfidelityEstimate MarkovChannel MarkovDecoder Polynomial QuantumCRC Repair
SearchReport SimulationResult StabilizerCode StoredPoint UncorrectableError c_property_table
divisors estimate_infidelity exact_infidelity ideal_infidelity infidelity_bound lookup_table
read_results remainder search simd_level simulate sweep
"""


def objects():
    channel, model = CHANNELS["hidden and biased"], CRCModel("CRC-32", byteorder="big")
    five = CODES["five"]
    dem = five.memory_circuit(0.01).detector_error_model()
    return [
        *CODES.values(),
        *CHANNELS.values(),
        StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 3).check_matrix, [1], 3),
        BurstDecoder(DOUBLED),
        MarkovDecoder(DOUBLED, channel, 1000),
        BurstDecoder(five).compile_decoder_for_dem(dem=dem),
        qcrc.simulate(SEARCHED, channel, 1000, 1, "markov", min_confidence=0.9),
        qcrc.InfidelityEstimate(PAPER, channel, "burst", 0.1, (0.05, 0.2), 2048, 9, 1, 0.25),
        qcrc.StoredPoint(1000, 5, 2, 0.1, {"p": 0.03}, 1),
        model,
        model.repair(bytes.fromhex("49454e40ae426082")),
        *(getattr(qcrc, name) for name in NAMED.split()),
        *(BurstDecoder.decode, BurstDecoder.decode_via_files, MarkovDecoder.decode_batch),
    ]


def sweeps(**options):
    """The results of all the stored sweeps."""
    with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
        return [result for own in SWEEPS for result in qcrc.sweep(**STORED | own | options)]


def store(path):
    sweeps(path=path)
