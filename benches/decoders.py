"""qcrc's decoders beside general ones, on the same errors."""

import time
from collections.abc import Callable, Iterator

import ldpc
import numpy as np
import pymatching
import qcrc
from codes import DENSE_60
from tesseract_decoder import make_tesseract_sinter_decoders_dict
from timing import duration, figure

CHANNEL = qcrc.MarkovChannel(0.03, 0.5)
_BP_OSD = {"bp_method": "ms", "ms_scaling_factor": 0.625, "osd_method": "osd_cs", "osd_order": 10}
#: A decoder runs until it has failed this often, or for this long. Fewer failures give no rate.
FAILURES, SECONDS, FEWEST_FAILURES = 1000, 30, 30
#: From syndrome rows to the observables that a decoder predicts.
Predict = Callable[[np.ndarray], np.ndarray]


def bp_osd_on(
    code: qcrc.StabilizerCode, letters: str, rate: float
) -> tuple[ldpc.BpOsdDecoder, np.ndarray]:
    """BP+OSD-CS 10 with a column for each of the letters on each qubit, and their observables."""
    x, z = np.vsplit(np.eye(2 * code.n, dtype=np.uint8), 2)
    columns = np.vstack([{"X": x, "Y": x ^ z, "Z": z}[letter] for letter in letters])
    checks = np.ascontiguousarray(code.syndrome_batch(columns).T)
    decoder = ldpc.BpOsdDecoder(checks, error_rate=rate, max_iter=30, **_BP_OSD)
    return decoder, code.observables_batch(columns)


def bp_osd(code: qcrc.StabilizerCode, p: float) -> Predict:
    """BP+OSD-CS 10 with a column for each of X, Y and Z on each qubit."""
    decoder, flips = bp_osd_on(code, "XYZ", p / 3)
    return lambda rows: np.array([decoder.decode(row) for row in rows]) @ flips % 2


def bp_osd_apart(code: qcrc.StabilizerCode, p: float) -> Predict:
    """BP+OSD-CS 10 on the X and Z flips of a CSS code, where Y columns would add short cycles."""
    decoder = ldpc.BpOsdDecoder(
        np.roll(code.check_matrix, code.n, axis=1), error_rate=2 * p / 3, max_iter=code.n, **_BP_OSD
    )
    return lambda rows: code.observables_batch([decoder.decode(row) for row in rows], threads=1)


def matching(code: qcrc.StabilizerCode, p: float) -> Predict:
    """PyMatching on the X and Z flips of a CSS code."""
    columns = np.eye(2 * code.n, dtype=np.uint8)
    graph = pymatching.Matching(
        code.syndrome_batch(columns).T,
        faults_matrix=code.observables_batch(columns).T,
        error_probabilities=2 * p / 3,
    )
    return graph.decode_batch


def tesseract(code: qcrc.StabilizerCode, p: float) -> Predict:
    """Tesseract with the quicker of the two settings of its authors' paper."""
    model = code.memory_circuit(p).detector_error_model()
    preset = make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
    decode = preset.compile_decoder_for_dem(dem=model).decode_shots_bit_packed

    def predict(rows: np.ndarray) -> np.ndarray:
        flips = decode(bit_packed_detection_event_data=np.packbits(rows, 1, "little"))
        return np.unpackbits(flips, 1, 2 * code.k, "little")

    return predict


def _markov(code: qcrc.StabilizerCode, _p: float) -> Predict:
    decoder = qcrc.MarkovDecoder(code, CHANNEL)
    return lambda rows: code.observables_batch(decoder.decode_batch(rows, threads=1)[0], threads=1)


def _trial(predict: Predict, syndromes: np.ndarray, truth: np.ndarray) -> tuple[int, int, float]:
    """The shots, failures and seconds of a decoder, on batches that grow."""
    shots, failures, seconds = 0, 0, 0.0
    while shots < len(truth) and failures < FAILURES and seconds < SECONDS:
        part, start = slice(shots, shots + 1 + shots // 2), time.perf_counter()
        flips = predict(syndromes[part])
        seconds += time.perf_counter() - start
        shots, failures = shots + len(flips), failures + (flips != truth[part]).any(axis=1).sum()
    return shots, failures, seconds


def markov() -> Iterator[list[str]]:
    yield ["Code", "Decoder", "Infidelity (failures)", "Time for a shot", "Speed ratio"]
    ours, osd = ("`MarkovDecoder`", _markov), ("BP+OSD-CS 10", bp_osd)
    for name, code, decoders in [
        (
            "[[35,7]] interleaved",
            qcrc.QuantumCRC.interleaved(5, 1, 7),
            [ours, osd, ("Tesseract", tesseract)],
        ),
        ("[[35,7]] searched", qcrc.search(35, 7), [ours, osd, ("Tesseract", tesseract)]),
        ("[[60,13]]", DENSE_60, [ours, osd]),
    ]:
        errors, times = CHANNEL.sample(code.n, 10**6, seed=1), []
        syndromes, truth = code.syndrome_batch(errors), code.observables_batch(errors)
        for label, build in decoders:
            shots, failures, seconds = _trial(build(code, CHANNEL.p), syndromes, truth)
            times.append(seconds / shots * 1e9)
            rate, ratio = f"{failures / shots:.2e} ({failures:,})", figure(times[-1] / times[0])
            if failures < FEWEST_FAILURES:
                rate, ratio = f"Too slow to count: {shots:,} shots in {seconds:.0f} s", ""
            yield [name, label, rate, duration(times[-1]), ratio]
