"""qcrc's decoders beside general ones, on the same errors."""

from collections.abc import Callable, Iterator
from functools import partial

import ldpc
import numpy as np
import pymatching
import qcrc
from codes import DENSE_60
from tesseract_decoder import tesseract
from timing import Comparison, Side

CHANNEL = qcrc.MarkovChannel(0.03, 0.5)
#: From syndrome rows to the observables that a decoder predicts.
Predict = Callable[[np.ndarray], np.ndarray]


def _bp_osd(code: qcrc.StabilizerCode, bit_error_rate: float, **options: object) -> Predict:
    matrix = np.roll(code.check_matrix, code.n, axis=1)
    decoder = ldpc.BpOsdDecoder(
        matrix, error_rate=bit_error_rate, bp_method="ms", ms_scaling_factor=0.625, **options
    )
    return lambda rows: code.observables_batch([decoder.decode(row) for row in rows], threads=1)


def bp_osd(code: qcrc.StabilizerCode, p: float) -> Predict:
    """BP+OSD-CS 10 with a column for each of X, Y and Z on each qubit."""
    x, z = np.vsplit(np.eye(2 * code.n, dtype=np.uint8), 2)
    columns = np.vstack([x, x ^ z, z])
    decoder = ldpc.BpOsdDecoder(
        np.ascontiguousarray(code.syndrome_batch(columns).T),
        error_rate=p / 3,
        bp_method="ms",
        ms_scaling_factor=0.625,
        max_iter=30,
        osd_method="osd_cs",
        osd_order=10,
    )
    flips = code.observables_batch(columns)
    return lambda rows: np.array([decoder.decode(row) for row in rows]) @ flips % 2


def bp_osd_apart(code: qcrc.StabilizerCode, p: float) -> Predict:
    """BP+OSD-CS 10 on the X and Z flips of a CSS code, where Y columns would add short cycles."""
    return _bp_osd(code, 2 * p / 3, max_iter=code.n, osd_method="osd_cs", osd_order=10)


def matching(code: qcrc.StabilizerCode, p: float) -> Predict:
    """PyMatching on the X and Z flips of a CSS code."""
    columns = np.eye(2 * code.n, dtype=np.uint8)
    graph = pymatching.Matching(
        code.syndrome_batch(columns).T,
        faults_matrix=code.observables_batch(columns).T,
        error_probabilities=2 * p / 3,
    )
    return graph.decode_batch


def _tesseract(code: qcrc.StabilizerCode, **options: int) -> Predict:
    model = code.memory_circuit(CHANNEL.p).detector_error_model()
    decoder = tesseract.TesseractConfig(dem=model, **options).compile_decoder()
    return lambda rows: decoder.decode_batch(rows.astype(bool))


def _compare(
    name: str,
    decoder: qcrc.BurstDecoder | qcrc.MarkovDecoder,
    errors: np.ndarray,
    peers: dict[str, tuple[Predict, int]],
    target: float,
) -> Iterator[Comparison]:
    """Each peer comes with the shots that give its failure rate. A tenth of them give its time."""
    code = decoder.code
    syndromes = code.syndrome_batch(errors)
    packed = np.packbits(syndromes, axis=1, bitorder="little")
    ours = Side(name, partial(decoder.decode_batch, packed, True, 1), len(errors))
    for peer, (predict, shots) in peers.items():
        truth, rows = code.observables_batch(errors[:shots]), syndromes[:shots]
        own = code.observables_batch(decoder.decode_batch(rows)[0])
        mine, theirs = ((guess != truth).any(axis=1).mean() for guess in (own, predict(rows)))
        note = f"fails {theirs:.2%} of {shots:,} shots; qcrc {mine:.2%}"
        yield Comparison(
            ours,
            Side(peer, partial(predict, rows[: shots // 10]), shots // 10),
            "shot",
            target,
            note,
        )


def trapping() -> Iterator[Comparison]:
    code, rng, shots = qcrc.search(35, 7), np.random.default_rng(0), 10**6
    errors = np.zeros((shots, 2, 35), np.uint8)
    places = (rng.integers(35, size=(shots, 1, 1)) + np.arange(7)) % 35
    np.put_along_axis(errors, places, rng.integers(2, size=(shots, 2, 7), dtype=np.uint8), axis=2)
    # The fastest setting that is still BP+OSD; a bit is flipped with probability 3.5 / 35.
    peers = {
        "ldpc BP+OSD-0, 5 iterations": (_bp_osd(code, 0.1, max_iter=5, osd_method="osd0"), 20_000)
    }
    yield from _compare(
        "Trapping, searched code, bursts of 7",
        qcrc.BurstDecoder(code),
        errors.reshape(shots, 70),
        peers,
        100,
    )


def markov() -> Iterator[Comparison]:
    errors = CHANNEL.sample(35, 200_000, seed=1)
    paper, searched = qcrc.QuantumCRC.interleaved(5, 1, 7), qcrc.search(35, 7)
    # The searched code's checks are dense. Tesseract's default beam of 5 would discard nearly every
    # path, and a longer queue than this takes it minutes.
    tesseracts = {
        "paper's": ("Tesseract", _tesseract(paper), 50_000),
        "searched": (
            "Tesseract, beam 20, queue 2000",
            _tesseract(searched, det_beam=20, pqlimit=2000),
            600,
        ),
    }
    for (name, (label, *peer)), code in zip(tesseracts.items(), (paper, searched), strict=True):
        peers = {"ldpc BP+OSD-CS 10": (bp_osd(code, CHANNEL.p), 20_000), label: tuple(peer)}
        yield from _compare(
            f"`MarkovDecoder`, {name} code", qcrc.MarkovDecoder(code, CHANNEL), errors, peers, 1
        )
    yield from _compare(
        "`MarkovDecoder`, [[60,13]] code",
        qcrc.MarkovDecoder(DENSE_60, CHANNEL),
        CHANNEL.sample(60, 200_000, seed=1),
        {"ldpc BP+OSD-CS 10": (bp_osd(DENSE_60, CHANNEL.p), 5000)},
        400,
    )
