"""`SinterDecoder` beside other decoders, on the detector error models of noisy circuits.

Give the paths of models in Stim's format to compare it with Relay-BP on those.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import ldpc
import numpy as np
import pymatching
import qcrc
import relay_bp
import scipy.sparse
import stim
from accuracy import Row, by_band, rate
from circuits import (
    bicycle_circuit,
    colour_circuit,
    model_of,
    repetition_circuit,
    sampled,
    surface_circuit,
    with_pairs,
)
from codes import DENSE_60, DENSE_105, bicycle, surface
from timing import duration, figure

#: From packed detection events to packed observables.
Predict = Callable[[np.ndarray], np.ndarray]
Peer = tuple[str, Callable[[stim.DetectorErrorModel], Predict]]
#: The decoders take turns at so many parts of the shots, so that they share the machine's noise.
TURNS = 5


def matrices(
    dem: stim.DetectorErrorModel,
) -> tuple[scipy.sparse.csr_matrix, np.ndarray, np.ndarray]:
    """The detectors, the observables and the probability of each different error."""
    merged: dict[frozenset[int], float] = {}
    for error in (own for own in dem.flattened() if own.type == "error"):
        rows, (p,) = frozenset[int](), error.args_copy()
        for target in (own for own in error.targets_copy() if not own.is_separator()):
            rows ^= {target.val + dem.num_detectors * target.is_logical_observable_id()}
        merged[rows] = merged.get(rows, 0) * (1 - 2 * p) + p
    shape = dem.num_detectors + dem.num_observables, len(merged)
    places = np.transpose([(row, column) for column, rows in enumerate(merged) for row in rows])
    ones = scipy.sparse.csr_matrix((np.ones(places.shape[1], np.uint8), places), shape)
    checks, flips = ones[: dem.num_detectors], ones[dem.num_detectors :].toarray()
    return checks, flips, np.array(list(merged.values()))


def in_sinter(dem: stim.DetectorErrorModel, decoder: object = None) -> Predict:
    compiled = (decoder or qcrc.SinterDecoder()).compile_decoder_for_dem(dem=dem)
    return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def _unpacked(dem: stim.DetectorErrorModel, predict: Predict) -> Predict:
    def packed(events: np.ndarray) -> np.ndarray:
        flips = predict(np.unpackbits(events, 1, dem.num_detectors, "little"))
        return np.packbits(flips, 1, "little")

    return packed


def relay(dem: stim.DetectorErrorModel) -> Predict:
    """Relay-BP with settings for the [[144,12,12]] code. It stops at its first solution."""
    checks, flips, priors = matrices(dem)
    decoder = relay_bp.RelayDecoderF32(
        checks,
        error_priors=priors,
        gamma0=0.1,
        pre_iter=80,
        num_sets=100,
        set_max_iter=60,
        gamma_dist_interval=(-0.24, 0.66),
        stop_nconv=1,
    )
    runner = relay_bp.ObservableDecoderRunner(decoder, scipy.sparse.csr_matrix(flips))
    return _unpacked(
        dem, lambda rows: runner.decode_observables_batch(rows, parallel=False, progress_bar=False)
    )


def bp_osd(dem: stim.DetectorErrorModel) -> Predict:
    checks, flips, priors = matrices(dem)
    decoder = ldpc.BpOsdDecoder(
        checks,
        error_channel=list(priors),
        max_iter=30,
        bp_method="ms",
        ms_scaling_factor=0.625,
        osd_method="osd_cs",
        osd_order=7,
    )
    return _unpacked(dem, lambda rows: np.array([flips @ decoder.decode(row) % 2 for row in rows]))


def matching(dem: stim.DetectorErrorModel, is_correlated: bool = False) -> Predict:
    graph = pymatching.Matching.from_detector_error_model(dem, enable_correlations=is_correlated)
    options = {"bit_packed_shots": True, "bit_packed_predictions": True}
    return lambda events: graph.decode_batch(events, enable_correlations=is_correlated, **options)


RELAY: list[Peer] = [("Relay-BP", relay)]
MATCHING: list[Peer] = [
    ("PyMatching", matching),
    ("PyMatching, correlated", lambda dem: matching(dem, is_correlated=True)),
]
HEADER = ["Model", "Decoder", "Failure rate (failures)", "Time for a shot", "Speed ratio"]


def compared(
    name: str, dem: stim.DetectorErrorModel, shots: int, peers: list[Peer]
) -> Iterator[Row]:
    """A row for `SinterDecoder` and one for each peer, all on the same shots."""
    labels, builders = zip(("`SinterDecoder`", in_sinter), *peers, strict=True)
    decoders, totals = [build(dem) for build in builders], np.zeros((len(labels), 2))
    for events, truth in zip(*(np.split(own, TURNS) for own in sampled(dem, shots)), strict=True):
        for total, predict in zip(totals, decoders, strict=True):
            start = time.perf_counter()
            total += (predict(events) != truth).any(axis=1).sum(), time.perf_counter() - start
    for label, (failures, seconds) in zip(labels, totals, strict=True):
        each, ratio = duration(seconds / shots * 1e9), figure(seconds / totals[0, 1])
        yield [name, label, rate(int(failures), shots), each, ratio]


def gross(p: float) -> stim.Circuit:
    return bicycle_circuit(bicycle(12, 6), 12, 6, p, rounds=12)


def model_rates() -> Iterator[Row]:
    yield HEADER
    yield from compared("Bicycle [[144,12,12]], p = 0.004", model_of(gross(0.004)), 10_000, RELAY)
    colour = colour_circuit(5, 0.002).detector_error_model()
    yield from compared("Colour, distance 5, p = 0.002", colour, 200_000, [("BP+OSD-CS 7", bp_osd)])
    for distance, shots in (5, 200_000), (11, 20_000):
        dem = model_of(surface_circuit(distance, 0.004))
        yield from compared(f"Surface, distance {distance}, p = 0.004", dem, shots, MATCHING)


def dense_models() -> Iterator[Row]:
    """The decoder of any model beside a `MarkovDecoder` whose channel is the model's, or close."""
    yield HEADER
    short = qcrc.search(35, 7)
    for name, code, circuit, channel, shots in [
        ("[[60,13]], p = 0.05", DENSE_60, DENSE_60.memory_circuit(0.05), (0.05, 0), 20_000),
        ("[[35,7]] with pairs", short, with_pairs(short, 0.01, 0.01), (0.026, 0.22), 30_000),
        (
            "[[105,21]] with pairs",
            DENSE_105,
            with_pairs(DENSE_105, 0.02, 0.003),
            (0.025, 0.07),
            1000,
        ),
    ]:
        decoder = qcrc.MarkovDecoder(code, qcrc.MarkovChannel(*channel))
        peer = "`MarkovDecoder`", partial(in_sinter, decoder=decoder)
        yield from compared(name, model_of(circuit), shots, [peer])


def model_calibration() -> Iterator[Row]:
    """The failures that are seen, and those that are predicted, in each band of confidence."""
    yield ["Model", "Below 0.5", "To 0.9", "To 0.99", "To 0.999", "Above", "Time for a shot"]
    for name, circuit, shots in [
        ("Bicycle [[144,12,12]], p = 0.004", gross(0.004), 10_000),
        ("Colour, distance 5, p = 0.002", colour_circuit(5, 0.002), 100_000),
        ("Colour, distance 7, p = 0.004", colour_circuit(7, 0.004), 10_000),
        ("Surface, distance 5, p = 0.004", surface_circuit(5, 0.004), 50_000),
        ("Surface, distance 9, p = 0.008", surface_circuit(9, 0.008), 3000),
        ("Repetition, distance 3, 300 rounds", repetition_circuit(3, 0.002, 300), 10_000),
        ("Repetition, distance 15, p = 0.05", repetition_circuit(15, 0.05), 5000),
        ("Surface, erasures", surface(7).memory_circuit(qcrc.ErasureChannel(0.3, 0.02)), 10_000),
        ("[[35,7]] with pairs", with_pairs(qcrc.search(35, 7), 0.01, 0.01), 20_000),
    ]:
        dem = model_of(circuit)
        compiled = qcrc.SinterDecoder().compile_decoder_for_dem(dem=dem)
        (events, truth), start = sampled(dem, shots), time.perf_counter()
        flips, confidence = compiled.decode(events, is_rated=True)
        each = duration((time.perf_counter() - start) / shots * 1e9)
        yield [name, *by_band((flips != truth).any(axis=1), confidence), each]


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        for row in (
            HEADER,
            *compared(path.name, stim.DetectorErrorModel.from_file(path), 10_000, RELAY),
        ):
            print("| " + " | ".join(row) + " |")
