"""The calls that made the files in tests/data/release_0_*, which are never written again."""

import warnings

import qcrc
from codes import DENSE_60, bicycle, dense, padded, shuffled, surface, toric
from helpers import FIVE_QUBIT, PAPER, SEARCHED
from qcrc import (
    BurstDecoder,
    CRCModel,
    ErasureChannel,
    GilbertElliottChannel,
    MarkovChannel,
    MarkovDecoder,
    QuantumCRC,
    StabilizerCode,
)


def spread(code, depth):
    """The code of g(X^depth), written out as a plain `QuantumCRC`."""
    g = sum(1 << depth * power for power, one in enumerate(code.g.coefficients) if one)
    return QuantumCRC(g, depth * code.n, [depth * shift for shift in code.shifts])


FIVE, DOUBLED, TRIPLED = StabilizerCode(FIVE_QUBIT), spread(SEARCHED, 2), spread(SEARCHED, 3)
#: Between them, these take every path through the burst decoders.
CODES = {
    "paper": PAPER,
    "nine": QuantumCRC.interleaved(9, 2, 2),
    "deep": QuantumCRC.interleaved(5, 1, 20),
    "long blocks": QuantumCRC.interleaved(17, 4, 3),
    "five": FIVE,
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
LINK = ErasureChannel(MarkovChannel(0.1, 0.5), 0.01)
QUTRITS = StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 3).check_matrix, [1], 3)
#: An interleaved code that was given by its generators. Release 0.3 did not see its blocks.
WRITTEN_OUT = StabilizerCode(FIVE.interleave(3).stabilizers())

#: The points of each release's results file. It has rows of both decoders for each point.
GRIDS = {
    "0_1": {
        "codes": [PAPER, SEARCHED, FIVE],
        "channels": [MarkovChannel(0.03, 0.5), MarkovChannel(0.002)],
        "shots": 20_000,
    },
    "0_2": {
        "codes": [PAPER, SEARCHED, CODES["toric"], DOUBLED, TRIPLED],
        "channels": [CHANNELS[name] for name in ("markov", "biased", "hidden")],
        "shots": 300,
    },
    "0_3": {
        "codes": [PAPER, SEARCHED.interleave(3), FIVE.interleave(20), WRITTEN_OUT],
        "channels": [CHANNELS["markov"], LINK],
        "shots": 5000,
    },
}


def sweep(release, **options):
    with warnings.catch_warnings(action="ignore", category=qcrc.DecoderWarning):
        return qcrc.sweep(**GRIDS[release] | {"seed": 7} | options)


def _objects_0_1():
    channel, found = MarkovChannel(0.03, 0.5), qcrc.search(15, 6)
    return [
        *(PAPER, SEARCHED, FIVE),
        *(QuantumCRC.interleaved(9, 2, 3), QuantumCRC.interleaved(5, 1, 401)),
        *(channel, found, found.search_report, qcrc.CRC("X^4+X^2+1", 6, 3)),
        *(BurstDecoder(PAPER), MarkovDecoder(PAPER, channel), MarkovDecoder(SEARCHED, channel)),
        qcrc.simulate(SEARCHED, channel, 1000, 1, "burst"),
        qcrc.SimulationResult(SEARCHED, channel, "markov", 1000, 7, 1, 0.25),
    ]


def _objects_0_2():
    channel, model = CHANNELS["hidden and biased"], CRCModel("CRC-32", byteorder="big")
    dem = FIVE.memory_circuit(0.01).detector_error_model()
    return [
        *CODES.values(),
        *CHANNELS.values(),
        *(QUTRITS, BurstDecoder(DOUBLED), MarkovDecoder(DOUBLED, channel, 1000)),
        BurstDecoder(FIVE).compile_decoder_for_dem(dem=dem),
        qcrc.SimulationResult(SEARCHED, channel, "markov", 1000, 3, 1, 0.25, discards=24),
        qcrc.InfidelityEstimate(PAPER, channel, "burst", 0.1, (0.05, 0.2), 2048, 9, 1, 0.25),
        qcrc.StoredPoint(1000, 5, 2, 0.1, {"p": 0.03}, 1),
        *(model, model.repair(bytes.fromhex("49454e40ae426082"))),
    ]


def _objects_0_3():
    signed, model = StabilizerCode(["-XXXX", "ZZZZ", "-YYYY"]), CRCModel("CRC-16/IBM-SDLC")
    long, channel = DENSE_60.interleave(70), CHANNELS["hidden and biased"]
    return [
        *(long, signed, signed.interleave(5), QUTRITS.interleave(2), WRITTEN_OUT),
        *(qcrc.search(15, 6), qcrc.Polynomial("X^3+X+1"), qcrc.CRC(0x5B9, 26), model),
        *(LINK, ErasureChannel(channel), BurstDecoder(WRITTEN_OUT), MarkovDecoder(FIVE, LINK, 99)),
        qcrc.SinterDecoder(FIVE, PAPER, min_confidence=0.9, budget=1000),
        qcrc.SimulationResult(long, LINK, "markov", 1000, 7, 1, 0.25, discards=3, missed=2),
        qcrc.InfidelityEstimate(long, channel, "markov", 0.2, (0.0, 0.2), 2048, 0, 1, 0.25),
        qcrc.StoredPoint(1000, 5, 2, 0.1, {"erasure_p": 0.1}, None),
        model.repair(model.append(b"hello")),
    ]


OBJECTS = {"0_1": _objects_0_1, "0_2": _objects_0_2, "0_3": _objects_0_3}


def compiled_decoders():
    """What each kind of decoder compiles for a model with heralds."""
    circuit = FIVE.memory_circuit(ErasureChannel(0.1, 0.01))
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    decoders = BurstDecoder(FIVE), MarkovDecoder(FIVE, LINK), qcrc.SinterDecoder(FIVE)
    return [decoder.compile_decoder_for_dem(dem=dem) for decoder in decoders]
