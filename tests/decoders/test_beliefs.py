"""The Markov decoder on codes with light checks."""

import numpy as np
import pytest
import qcrc
from codes import bicycle, quasi_cyclic, surface, toric, twisted
from erasing import classes_that_fit, lossy
from helpers import pack
from qcrc import (
    GilbertElliottChannel,
    MarkovChannel,
    MarkovDecoder,
    QuasiCyclicCode,
    StabilizerCode,
)
from qcrc._quantum import powers
from survey import is_too_sure, observed, outcome

SMALL = QuasiCyclicCode.design(184, 0.25)
MIDDLE = QuasiCyclicCode(*powers.drawn(8, 61, 0)[0], lift=61)
BURSTS = MarkovChannel(0.07, 0.5)


def failures(code, channel, shots, assumed=None, budget=1 << 22, **hints):
    """How many corrections fail. Each must have its syndrome."""
    errors = hints.pop("errors") if "errors" in hints else channel.sample(code.n, shots, seed=1)
    syndromes = code.syndrome_batch(errors)
    decoder = MarkovDecoder(code, assumed or channel, budget)
    corrections, _ = decoder.decode_batch(syndromes, **hints)
    assert decoder.method == "beliefs"
    assert np.array_equal(code.syndrome_batch(corrections), syndromes)
    return int(code.observables_batch(errors ^ corrections).any(axis=1).sum())


def test_longer_codes_fail_less_below_the_threshold_and_more_above_it():
    codes = SMALL, MIDDLE, quasi_cyclic("2008,506")
    below = [failures(code, MarkovChannel(0.09, 0.5), 1000) for code in codes]
    assert below[0] > 2 * below[1] > 20 > 10 * below[2]
    above = [failures(code, MarkovChannel(0.17, 0.5), 40) for code in codes]
    assert above[0] < above[2] >= 36


@pytest.mark.parametrize(
    ("code", "most"), [(bicycle(12, 6), 12), (surface(9), 42)], ids=["bicycle", "surface"]
)
def test_short_degenerate_codes_fail_as_seldom_as_under_a_sum_over_classes(code, most):
    # Such a sum fails 1.6e-4 and 1e-3 of the shots. X and Z flips alone would fail 230 and 115.
    assert failures(code, MarkovChannel(0.05), 30_000) <= most


@pytest.mark.parametrize(
    ("channel", "blind"),
    [
        (MarkovChannel(0.09, 0.7), MarkovChannel(0.09)),
        (MarkovChannel(0.07, bias=(1, 1, 0)), MarkovChannel(0.07)),
        (MarkovChannel(0.09, bias=(1, 30, 1)), MarkovChannel(0.09)),
        (GilbertElliottChannel(0.01, 0.4, 0.02, 0.08), MarkovChannel(0.088, 0.26)),
    ],
    ids=repr,
)
def test_it_gains_from_knowing_the_channel(channel, blind):
    told = failures(MIDDLE, channel, 500)
    assert told < 0.75 * failures(MIDDLE, channel, 500, blind) - 2


def test_it_gains_from_priors_and_from_erasures():
    channel, rng = MarkovChannel(0.12, 0.5), np.random.default_rng(0)
    errors = channel.sample(MIDDLE.n, 200, seed=1)
    priors = observed(rng, channel, errors, "letter priors")
    assert (
        8 * failures(MIDDLE, channel, 0, errors=errors, priors=priors)
        < failures(MIDDLE, channel, 200) - 8
    )
    noise = MarkovChannel(0.03, 0.5)
    errors, erased = lossy(MIDDLE.n, 200, MarkovChannel(0.15, 0.5), noise)
    assert failures(MIDDLE, noise, 0, errors=errors, erasures=erased) < 10
    assert failures(MIDDLE, MarkovChannel(0.14, 0.4), 0, errors=errors) > 50


def test_a_code_that_is_not_css_or_has_mixed_generators_is_decoded_as_well():
    own = failures(SMALL, BURSTS, 2000)
    mixed = StabilizerCode(surface(13).check_matrix.cumsum(axis=0) % 2)
    assert 0.7 * own < failures(twisted(SMALL), BURSTS, 2000) < 1.4 * own
    assert failures(mixed, MarkovChannel(0.05), 1000) <= 1


def test_a_heavy_check_among_light_ones_is_obeyed():
    pairs = [f"Z{i}*Z{i + 1}" for i in range(199) if i % 50 != 49]
    shor = StabilizerCode(
        [*pairs, *("I" * at + "X" * 100 + "I" * (100 - at) for at in (0, 50, 100))]
    )
    assert failures(shor, MarkovChannel(0.1, bias=(1000, 0, 1)), 500) <= 1


@pytest.mark.parametrize("depth", [4, 101])
def test_interleaved_blocks_hear_of_each_others_bursts(depth):
    code, channel, shots = SMALL.interleave(depth), MarkovChannel(0.07, 0.7), 1200 // depth
    assert failures(code, channel, shots) <= 1
    assert failures(code, channel, shots, MarkovChannel(0.07)) >= 10


def test_the_hints_of_a_deep_code_reach_their_blocks():
    code, noise = SMALL.interleave(25), MarkovChannel(0.005)
    errors, erased = lossy(code.n, 3, MarkovChannel(0.12), noise)
    assert failures(code, noise, 0, errors=errors, erasures=erased) == 0
    assert failures(code, noise, 0, errors=errors, priors=np.where(erased, 0.75, 0.005)) == 0
    assert failures(code, MarkovChannel(0.1), 0, errors=errors) == 3


def test_a_large_surface_code_is_mended_piece_by_piece():
    assert failures(surface(25), MarkovChannel(0.09), 100) <= 1
    assert failures(surface(5).interleave(40), MarkovChannel(0.01, 0.3), 300) <= 6


@pytest.mark.parametrize(("code", "rate"), [(SMALL, 0.36), (SMALL, 0.7), (toric(10), 0.45)])
def test_erasures_alone_are_decoded_exactly_at_any_budget(code, rate):
    errors, erased = lossy(code.n, 25, MarkovChannel(rate), MarkovChannel(0))
    decoder = MarkovDecoder(code, qcrc.ErasureChannel(rate), budget=1)
    failed, confidence = outcome(decoder, pack(errors), {"erasures": pack(erased)})
    assert confidence.tolist() == [1 / classes_that_fit(code, row) for row in erased]
    assert not failed[confidence == 1].any()
    assert confidence.min() < 1


def test_a_trace_of_other_noise_does_not_spoil_the_erasures_that_elimination_recovers():
    errors, erased = lossy(MIDDLE.n, 60, MarkovChannel(0.335), MarkovChannel(0))
    counts = [
        failures(MIDDLE, MarkovChannel(p), 0, errors=errors, erasures=erased) for p in (0, 1e-6)
    ]
    assert counts[1] <= counts[0] + 2 < 15


def answers(threads=1, shots=slice(None)):
    """Of a code with Y and one without, under long runs. Every other shot has hints."""
    channel, found = GilbertElliottChannel(0.03, 0.8, 0.02, 0.3, bias=(1, 1, 8)), []
    errors, erased = lossy(184, 48, MarkovChannel(0.02), channel)
    erased[::2] = 0
    priors = np.where(np.arange(48)[:, None] % 4 == 1, np.linspace(0.01, 0.2, 184), channel.p)
    for code in SMALL, twisted(SMALL):
        decoder, syndromes = (
            MarkovDecoder(code, channel, 1 << 18),
            code.syndrome_batch(errors[shots]),
        )
        hints = {"erasures": erased[shots], "priors": priors[shots], "threads": threads}
        corrections, _, confidence = decoder.decode_batch(
            syndromes, return_confidence=True, **hints
        )
        assert np.array_equal(corrections, decoder.decode_batch(syndromes, **hints)[0])
        found += [corrections, confidence[:, None]]
    return np.hstack(found)


ANSWERS = answers()


def test_every_vector_path_gives_the_same_answers(level):
    assert np.array_equal(answers(2), ANSWERS)
    assert ANSWERS[:, -1].min() < 0.5 < 0.99 < ANSWERS[:, -1].max()


@pytest.mark.parametrize("shots", [slice(None, None, -1), slice(0, None, 2), slice(7, 8)], ids=str)
def test_an_answer_does_not_depend_on_the_other_lanes(shots):
    assert np.array_equal(answers(shots=shots), ANSWERS[shots])


@pytest.mark.parametrize(
    ("code", "channel", "shots"),
    [
        (SMALL, BURSTS, 3000),
        # Its beliefs sometimes converge to a wrong error on a heavy shot.
        (QuasiCyclicCode.design(350, 0.25), MarkovChannel(0.08, 0.5), 10_000),
        # This one has logical operators of weight 6.
        (QuasiCyclicCode(*powers.drawn(10, 31, 0)[1], lift=31), MarkovChannel(0.033), 3000),
        (MIDDLE, MarkovChannel(0.08, 0.9, bias=(1, 1, 100)), 500),
        (surface(13), MarkovChannel(0.11), 600),
        (surface(13), MarkovChannel(0.06, 0.9, bias=(1, 1, 20)), 200),
        (bicycle(6, 6).interleave(3), MarkovChannel(0.06, 0.5), 600),
        # Z on any qubit is a logical operator, which no syndrome shows.
        (StabilizerCode([f"Z{i}*Z{i + 1}" for i in range(199)]), MarkovChannel(0.002), 300),
    ],
    ids=str,
)
def test_the_confidence_is_never_too_high(code, channel, shots):
    errors = channel.sample(code.n, shots, 1, True)
    failed, confidence = outcome(MarkovDecoder(code, channel), errors, {})
    assert failed.sum() >= 5
    assert not is_too_sure(failed, confidence)
    # Otherwise a decoder could pass by doubting everything.
    assert (1 - confidence).sum() < 4 * failed.sum() + 10


def test_a_good_code_is_sure_of_its_answers_and_gives_a_hopeless_shot_up():
    code = quasi_cyclic("1016,258")
    decoder = MarkovDecoder(code, channel := MarkovChannel(0.05, 0.5))
    failed, confidence = outcome(decoder, channel.sample(code.n, 200, 1, True), {})
    assert not failed.any()
    assert np.median(confidence) > 0.9999
    failed, confidence = outcome(decoder, MarkovChannel(0.3).sample(code.n, 10, 1, True), {})
    assert failed.all()
    assert not confidence.any()


def test_a_larger_budget_fails_less():
    counts = [
        failures(MIDDLE, MarkovChannel(0.1, 0.5), 600, budget=b) for b in (1, 1 << 12, 1 << 22)
    ]
    assert counts[0] > 2 * counts[1] > 2.4 * counts[2]


def test_a_quasi_cyclic_code_is_decoded_inside_sinter():
    circuit = SMALL.memory_circuit(0.03)
    decoder = qcrc.SinterDecoder(SMALL).compile_decoder_for_dem(dem=circuit.detector_error_model())
    sampler = circuit.compile_detector_sampler(seed=1)
    events, flips = sampler.sample(500, separate_observables=True, bit_packed=True)
    predicted = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    assert flips.any(axis=1).sum() > 400
    assert (predicted != flips).any(axis=1).sum() < 5
