"""`SinterDecoder`, and heralds: against Stim's own sampling, enumeration and `simulate`."""

import pickle

import numpy as np
import pytest
import qcrc
import sinter
import stim
from circuits import model_of, with_noise
from codes import DENSE_60, padded, surface, toric
from erasing import class_masses, letters_of
from helpers import FIVE_QUBIT, PAPER, SEARCHED, all_rows, as_numbers, pack, within_noise
from qcrc import (
    BurstDecoder,
    ErasureChannel,
    MarkovChannel,
    MarkovDecoder,
    SinterDecoder,
    StabilizerCode,
    simulate,
    sweep,
)
from qcrc._decoders.models import read_model

FIVE = StabilizerCode(FIVE_QUBIT)
REPETITION = StabilizerCode(["ZZII", "IZZI", "IIZZ"])
LINK = ErasureChannel(0.15, 0.01)


def predicted(decoder, circuit, events, dem=None):
    compiled = decoder.compile_decoder_for_dem(dem=dem or model_of(circuit))
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=pack(events))


def test_one_object_serves_every_task_of_a_real_collection():
    points = [
        (DENSE_60, LINK),
        (DENSE_60, ErasureChannel(0.3)),
        (SEARCHED, MarkovChannel(0.15, bias=(0, 0, 1))),
        (PAPER, ErasureChannel(0.1, MarkovChannel(0.01, bias=(1, 2, 5)))),
        (toric(3), LINK),
    ]
    codes = PAPER, SEARCHED, DENSE_60, toric(3)
    collected = sinter.collect(
        num_workers=2,
        tasks=[
            sinter.Task(circuit=code.memory_circuit(channel), json_metadata=index)
            for index, (code, channel) in enumerate(points)
        ],
        decoders=["all", "sure"],
        custom_decoders={
            "all": SinterDecoder(*codes),
            "sure": SinterDecoder(*codes, min_confidence=0.99),
        },
        max_shots=10_000,
    )
    assert len(collected) == 2 * len(points)
    for stats in collected:
        least = 0.99 if stats.decoder == "sure" else None
        own = simulate(*points[stats.json_metadata], 50_000, 1, "markov", min_confidence=least)
        assert (own.discards if least else own.failures) > 20
        for count, expected in (stats.errors, own.failures + 1), (stats.discards, own.discards):
            assert within_noise(count, stats.shots, expected / own.shots, sigmas=6.5), stats


def test_the_rates_of_the_model_beat_a_decoder_that_keeps_its_own():
    dephasing = MarkovChannel(0.1, bias=(0, 0, 1))
    matched, own = (
        simulate(SEARCHED, dephasing, 5000, 1, decoder).failures
        for decoder in (SinterDecoder(SEARCHED), "markov")
    )
    assert matched == own
    assert (
        simulate(SEARCHED, dephasing, 5000, 1, MarkovDecoder(SEARCHED, MarkovChannel(0.1))).failures
        > 8 * own
        > 0
    )


@pytest.mark.parametrize("code", [FIVE, padded(FIVE, 1), surface(3), REPETITION], ids=repr)
def test_each_qubit_has_its_own_rates_and_heralds_in_any_order(code):
    rates = np.random.default_rng(1).random((code.n, 3)) * 0.06 + 0.04
    gates = [f"PAULI_CHANNEL_1{tuple(row)} {qubit}" for qubit, row in enumerate(rates.tolist())]
    # Qubit 2 has two heralds, and that of qubit 3 says that it has I or Y.
    gates += ["HERALDED_ERASE(0.2) 2 0 2", "HERALDED_PAULI_CHANNEL_1(0.03, 0, 0.07, 0) 3"]
    circuit, every = with_noise(code, "\n".join(gates), 4), all_rows(code.n - code.k)[:, ::-1]
    decoders = [SinterDecoder(code, min_confidence=least) for least in (0.45, 0.7)]
    # Where Z alone is a logical operator, Stim's decomposed model writes the heralded Y as X.
    whole = circuit.detector_error_model(approximate_disjoint_errors=True)
    dem = whole if code == REPETITION else model_of(circuit)
    for fired in all_rows(4):
        letters, erased = letters_of(rates), np.zeros(code.n, bool)
        erased[[0, 2]] = fired[1], fired[0] | fired[2]
        if fired[3]:
            letters[3] = 0.3 * letters[3] + 0.7 * letters[3, ::-1]
        mass = class_masses(code, MarkovChannel(0), erased, letters)
        mass /= mass.sum(axis=1, keepdims=True)
        events = np.hstack([every, np.tile(fired, (len(every), 1))])
        for decoder, least in zip(decoders, (0.45, 0.7), strict=True):
            flips, discards = predicted(decoder, circuit, events, dem).T
            assert mass[np.arange(len(mass)), flips] == pytest.approx(mass.max(axis=1))
            assert np.array_equal(discards, mass.max(axis=1) < least)


@pytest.mark.parametrize("code", [SEARCHED, surface(3), REPETITION, toric(3)], ids=repr)
def test_the_circuit_of_a_link_is_read_back_and_decoded_as_simulate_does(code):
    model = read_model(code, model_of(code.memory_circuit(LINK)))
    assert model.heralds == [(qubit, qubit, None) for qubit in range(code.n)]
    assert model.letters == pytest.approx(np.tile([0.99, *[0.01 / 3] * 3], (code.n, 1)))
    own = simulate(code, LINK, 3000, 1, "markov", min_confidence=0.6)
    outside = simulate(code, LINK, 3000, 1, SinterDecoder(code, min_confidence=0.6))
    assert (outside.failures, outside.discards) == (own.failures, own.discards)


def test_the_released_decoders_take_heralds_and_only_the_markov_one_reads_them():
    errors, erased = LINK.sample(35, 500, seed=1, return_erasures=True)
    syndromes, circuit = SEARCHED.syndrome_batch(errors), SEARCHED.memory_circuit(LINK)
    for decoder, hints in (
        (BurstDecoder(SEARCHED), {}),
        (MarkovDecoder(SEARCHED, LINK), {"erasures": erased}),
    ):
        expected = SEARCHED.observables_batch(decoder.decode_batch(syndromes, **hints)[0])
        assert np.array_equal(
            predicted(decoder, circuit, np.hstack([syndromes, erased])), pack(expected)
        )


def test_a_check_of_a_longer_code_is_not_taken_for_a_herald():
    shorter, dem = StabilizerCode(["ZZI", "IZZ"]), model_of(REPETITION.memory_circuit(0.1))
    compiled = SinterDecoder(shorter, REPETITION).compile_decoder_for_dem(dem=dem)
    assert compiled.decoder.code == REPETITION
    with pytest.raises(ValueError, match="it has 3 detectors"):
        BurstDecoder(shorter).compile_decoder_for_dem(dem=dem)


def test_files_carry_predictions_and_no_discards():
    circuit = FIVE.memory_circuit(LINK)
    events = circuit.compile_detector_sampler(seed=1).sample(300)

    def through_files(decoder):
        options = {"decoder": "qcrc", "custom_decoders": {"qcrc": decoder}}
        return sinter.predict_observables(dem=model_of(circuit), dets=events, **options)

    expected = predicted(SinterDecoder(FIVE), circuit, events)
    assert np.array_equal(as_numbers(through_files(SinterDecoder(FIVE))), expected[:, 0])
    assert predicted(SinterDecoder(FIVE, min_confidence=0.5), circuit, events[:0]).shape == (0, 2)
    with pytest.raises(ValueError, match="cannot hold a discard"):
        through_files(SinterDecoder(FIVE, min_confidence=0.5))


def test_it_is_a_value_that_a_results_file_can_name(path):
    decoder = SinterDecoder(FIVE, PAPER, min_confidence=0.5, budget=1000)
    copy = pickle.loads(pickle.dumps(decoder))
    assert decoder == copy == eval(repr(decoder), vars(qcrc)) != SinterDecoder(FIVE, PAPER)
    assert eval(repr(SinterDecoder()), vars(qcrc)) == SinterDecoder()
    for each in (decoder, copy, SinterDecoder(FIVE, PAPER), SinterDecoder()):
        sweep(FIVE, LINK, 1000, 1, each, path=path)
    assert [point.discards > 0 for point in qcrc.read_results(path)] == [True, False, False]


def test_refusals():
    for arguments, message in [
        (([FIVE],), "each code must be a StabilizerCode"),
        ((StabilizerCode([[1, 1, 0, 0]], p=3),), "needs a code on qubits"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            SinterDecoder(*arguments)
    with pytest.raises(ValueError, match="detection_event_data must have 8 columns"):
        predicted(SinterDecoder(SEARCHED), SEARCHED.memory_circuit(LINK), np.zeros((1, 28), bool))


def test_a_model_that_is_not_just_a_given_codes_is_decoded_whole():
    # One herald for two qubits does not say which of them was lost.
    shared = stim.DetectorErrorModel(str(model_of(FIVE.memory_circuit(LINK))).replace("D5", "D4"))
    for dem in shared, model_of(SEARCHED.memory_circuit(LINK)):
        events = dem.compile_sampler(seed=1).sample(50)[0]
        given, none = SinterDecoder(FIVE, PAPER), SinterDecoder()
        assert np.array_equal(
            predicted(given, None, events, dem), predicted(none, None, events, dem)
        )
        assert not hasattr(given.compile_decoder_for_dem(dem=dem), "decoder")
