"""Sinter's decoder protocol, in both directions."""

import pickle
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pymatching
import pytest
import qcrc
import sinter
import stim
from circuits import with_gate, with_noise
from codes import surface
from helpers import FIVE_QUBIT, PAPER, REAL_CHANNELS, SEARCHED, within_noise
from ldpc.sinter_decoders import SinterBpOsdDecoder
from qcrc import BurstDecoder, MarkovChannel, MarkovDecoder, simulate, sweep

CHANNEL = MarkovChannel(0.05, 0.3)


def test_sinter_collects_with_each_decoder():
    channel, shots = MarkovChannel(0.04, bias=(1, 2, 5)), 40_000
    decoders = {"burst": BurstDecoder(SEARCHED), "markov": MarkovDecoder(SEARCHED, channel)}
    collected = sinter.collect(
        num_workers=2,
        tasks=[sinter.Task(circuit=SEARCHED.memory_circuit(channel))],
        decoders=list(decoders),
        custom_decoders=decoders,
        max_shots=shots,
    )
    assert sorted(stats.decoder for stats in collected) == ["burst", "markov"]
    for stats in collected:
        rate = simulate(SEARCHED, channel, 10**6, 1, decoders[stats.decoder]).infidelity
        assert within_noise(stats.errors, stats.shots, rate, sigmas=6)


def test_sinter_predicts_through_files():
    circuit, decoder = surface(3).memory_circuit(0.1), BurstDecoder(surface(3))
    events = circuit.compile_detector_sampler(seed=1).sample(500)
    predicted = sinter.predict_observables(
        dem=circuit.detector_error_model(decompose_errors=True),
        dets=events,
        decoder="qcrc",
        custom_decoders={"qcrc": decoder},
    )
    assert np.array_equal(predicted, surface(3).observables_batch(decoder.decode_batch(events)[0]))


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (
            surface(3).memory_circuit(0.1),
            "8 detectors and 2 observables, and the code has 28 and 14",
        ),
        (SEARCHED.memory_circuit(0.1), "no error on one qubit gives error"),
    ],
    ids=["size", "same size"],
)
def test_the_model_of_another_code_is_refused(circuit, message):
    with pytest.raises(ValueError, match=f"not that of memory_circuit.*{message}"):
        BurstDecoder(PAPER).compile_decoder_for_dem(dem=circuit.detector_error_model())
    with pytest.raises(TypeError, match="dem must be a DetectorErrorModel"):
        BurstDecoder(PAPER).compile_decoder_for_dem(dem=circuit)


class Wrapped(sinter.Decoder):
    """qcrc's burst decoder in the guise of an outside one."""

    def __init__(self, sizes):
        self.sizes = sizes

    def compile_decoder_for_dem(self, *, dem):
        self.dem = dem
        return BurstDecoder(qcrc.QuantumCRC.interleaved(*self.sizes)).compile_decoder_for_dem(
            dem=dem
        )


@pytest.mark.parametrize("channel", [CHANNEL, MarkovChannel(1e-3), *REAL_CHANNELS[:2]], ids=repr)
def test_an_outside_decoder_meets_the_same_shots_and_is_told_the_marginals(channel):
    outside, own = Wrapped((5, 1, 7)), simulate(PAPER, channel, 150_001, 1, "burst")
    [swept] = sweep(PAPER, channel, 150_001, 1, outside)
    assert swept == simulate(PAPER, channel, 150_001, 1, outside)
    assert (swept.failures, swept.missed, swept.decoder) == (own.failures, None, "Wrapped")
    rates = [item.args_copy()[0] for item in outside.dem if item.type == "error"]
    assert sum(rates) == pytest.approx(35 * channel.p, rel=0.1)


def test_pymatching_by_name_against_pymatching_by_hand():
    code = surface(5)
    errors = CHANNEL.sample(25, 20_000, seed=1)
    model = code.memory_circuit(CHANNEL.p).detector_error_model(decompose_errors=True)
    predicted = pymatching.Matching(model).decode_batch(code.syndrome_batch(errors))
    failures = (predicted != code.observables_batch(errors)).any(axis=1).sum()
    result = simulate(code, CHANNEL, 20_000, 1, "pymatching")
    assert (result.failures, result.decoder) == (failures, "pymatching")
    low, high = qcrc.estimate_infidelity(code, CHANNEL, "pymatching", 0.02, seed=1).interval
    assert max(low, result.interval[0]) < min(high, result.interval[1])


def test_ldpcs_decoder_through_files_stored_and_on_threads(tmp_path):
    code, path = surface(3), tmp_path / "run.csv"
    decoders = [SinterBpOsdDecoder(max_iter=iterations, osd_order=0) for iterations in (1, 10)]
    errors, decoder = CHANNEL.sample(9, 5000, seed=1), SinterBpOsdDecoder(max_iter=10, osd_order=0)
    predicted = sinter.predict_observables(
        dem=code.memory_circuit(CHANNEL.p).detector_error_model(decompose_errors=True),
        dets=code.syndrome_batch(errors).astype(bool),
        decoder="bp",
        custom_decoders={"bp": decoder},
    )
    failures = (predicted != code.observables_batch(errors)).any(axis=1).sum()
    assert simulate(code, CHANNEL, 5000, 1, decoders[1]).failures == failures
    with ThreadPoolExecutor(2) as pool:
        for each in (*decoders, decoder, pickle.loads(pickle.dumps(decoders[1]))):
            sweep(code, CHANNEL, 5000, 1, each, path=path, executor=pool)
    one, ten = qcrc.read_results(path)
    assert (one.shots, ten.shots, ten.failures, ten.missed) == (5000, 5000, failures, None)


class Answering:
    """A decoder whose answers come from a function of the packed events."""

    def __init__(self, answer):
        self.answer = answer

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return self.answer(bit_packed_detection_event_data)


def test_an_outside_decoder_can_discard():
    code = surface(3)
    picky = Answering(lambda events: np.hstack([0 * events, events]))
    errors = CHANNEL.sample(9, 30_000, seed=1)
    is_loud, flips = code.syndrome_batch(errors).any(axis=1), code.observables_batch(errors)
    result = simulate(code, CHANNEL, 30_000, 1, picky)
    assert (result.discards, result.failures) == (is_loud.sum(), flips[~is_loud].any(axis=1).sum())
    with pytest.raises(ValueError, match="discards shots"):
        qcrc.estimate_infidelity(code, CHANNEL, picky)


def test_bad_outside_decoders(tmp_path):
    with pytest.raises(ValueError, match=r"must return uint8 of shape \(\d+, 2\); got uint8"):
        simulate(PAPER, CHANNEL, 100, 1, Answering(lambda events: events))
    with pytest.raises(ValueError, match="not plain data"):
        sweep(PAPER, CHANNEL, 100, 1, Answering(print), path=tmp_path / "run.csv")
    assert not (tmp_path / "run.csv").exists()
    with pytest.raises(TypeError, match="a sinter decoder or its name"):
        simulate(PAPER, CHANNEL, 100, 1, SinterBpOsdDecoder)
    with pytest.raises(ValueError, match="pymatching decoder gives no confidence"):
        simulate(PAPER, CHANNEL, 100, 1, "pymatching", min_confidence=0.9)


def test_settings_in_arrays_name_the_same_point_as_in_lists(path):
    for sizes in ([5, 1, 7], np.array([5, 1, 7])):
        sweep(PAPER, CHANNEL, 1000, 1, Wrapped(sizes), path=path)
    assert [point.shots for point in qcrc.read_results(path)] == [1000]


def test_a_dense_code_whose_model_has_no_edges_is_still_decoded():
    with pytest.raises(ValueError, match="number of symptoms"):
        SEARCHED.memory_circuit(CHANNEL.p).detector_error_model(decompose_errors=True)
    outside = Answering(
        lambda events: SEARCHED.observables_batch(
            BurstDecoder(SEARCHED).decode_batch(events, True)[0], True
        )
    )
    own = simulate(SEARCHED, CHANNEL, 2000, 1, "burst")
    assert simulate(SEARCHED, CHANNEL, 2000, 1, outside).failures == own.failures > 0


def test_a_name_without_sinter_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sinter", None)
    with pytest.raises(ValueError, match=r"got 'pymatching'. For a name, .*\[sinter\]"):
        simulate(PAPER, CHANNEL, 100, 1, "pymatching")


def test_pymatching_on_a_dense_code_is_no_decoding_and_says_so(path):
    channel = MarkovChannel(0.03)
    cause = r"pymatching fails \d+ of 105 errors on one qubit.* drops every hyperedge"
    with pytest.warns(qcrc.DecoderWarning, match=cause) as caught:
        result = simulate(SEARCHED, channel, 2000, 1, "pymatching")
    assert caught[0].filename == __file__
    flips = SEARCHED.observables_batch(channel.sample(35, 2000, seed=1))
    assert result.failures == flips.any(axis=1).sum()
    # The second sweep only reads what the first has stored.
    for _ in range(2):
        with ProcessPoolExecutor(1) as pool, pytest.warns(qcrc.DecoderWarning, match=cause):
            sweep(SEARCHED, channel, 2000, 1, "pymatching", path=path, executor=pool)
    with pytest.warns(qcrc.DecoderWarning, match=cause):
        qcrc.estimate_infidelity(SEARCHED, channel, "pymatching", 0.5, seed=1)


def test_any_outside_decoder_must_correct_what_the_code_can():
    idle = Answering(lambda events: np.zeros((len(events), 1), np.uint8))
    with pytest.warns(qcrc.DecoderWarning, match=r"Answering fails \d+ of 27 errors on one qubit"):
        simulate(surface(3), MarkovChannel(0.01), 10, 1, idle)
    # Every error on one qubit shares its syndrome with one of another class, so none is owed.
    simulate(qcrc.StabilizerCode(["XXXX", "ZZZZ"]), MarkovChannel(0.01), 10, 1, idle)
    # Under this bias two Z are likelier than one X, so the best decoder corrects no X.
    five, biased = qcrc.QuantumCRC.interleaved(5, 1, 1), MarkovChannel(0.05, bias=(1, 1, 1000))
    assert MarkovDecoder(five, biased).decode(five.syndrome("XIIII")) != "XIIII"
    simulate(five, biased, 10, 1, qcrc.SinterDecoder(five))


@pytest.mark.parametrize("p", [0.76, 1])
def test_an_outside_decoder_past_three_quarters(p):
    result = simulate(PAPER, MarkovChannel(p), 300, 1, Wrapped((5, 1, 7)))
    assert result.failures == simulate(PAPER, MarkovChannel(p), 300, 1, "burst").failures
    assert simulate(surface(3), MarkovChannel(p), 300, 1, "pymatching").shots == 300


@pytest.mark.parametrize("gate", ["E(0.05) X3 X4 X5", "DEPOLARIZE2(0.01) 0 1 2 3 4 5"])
@pytest.mark.parametrize("bias", [(1, 1, 1), (0, 0, 1)])
def test_a_model_may_have_errors_on_several_qubits_too(gate, bias):
    channel = MarkovChannel(0.01, bias=bias)
    circuit = with_gate(SEARCHED.memory_circuit(channel), gate)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    sampler = circuit.compile_detector_sampler(seed=1)
    events, flips = sampler.sample(2000, separate_observables=True, bit_packed=True)
    told = qcrc.SinterDecoder(PAPER, SEARCHED).compile_decoder_for_dem(dem=dem)
    plain = [
        decoder.compile_decoder_for_dem(dem=dem)
        for decoder in (BurstDecoder(SEARCHED), MarkovDecoder(SEARCHED, MarkovChannel(0.01, 0.3)))
    ]
    for compiled in (told, *plain):
        predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        assert (predicted != flips).any(axis=1).sum() < flips.any(axis=1).sum() / 3


def test_errors_of_x_and_z_show_the_code_among_many_errors_on_pairs():
    qubits, pairs = " ".join(map(str, range(35))), " ".join(f"{i} {i + 1}" for i in range(34))
    xx_and_xz = f"PAULI_CHANNEL_2({'0, ' * 4}0.002, 0, 0.002{', 0' * 8})"
    gates = f"X_ERROR(0.005) {qubits}\nZ_ERROR(0.005) {qubits}\n{xx_and_xz} {pairs}"
    dem = with_noise(SEARCHED, gates).detector_error_model(approximate_disjoint_errors=True)
    events, flips, _ = dem.compile_sampler(seed=1).sample(1000, bit_packed=True)
    for decoder in qcrc.SinterDecoder(SEARCHED), MarkovDecoder(SEARCHED, MarkovChannel(0.01, 0.2)):
        compiled = decoder.compile_decoder_for_dem(dem=dem)
        predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        assert (predicted != flips).any(axis=1).sum() < flips.any(axis=1).sum() / 30


def test_a_code_that_shares_a_letter_with_another_is_not_taken_for_it():
    first, second = (qcrc.QuantumCRC(SEARCHED.g, 35, [shift]) for shift in (2, 5))
    for code, circuit in [
        (first, second.memory_circuit(0.01)),
        (first, with_gate(first.memory_circuit(0), "E(0.01) X3 X4 X5")),
    ]:
        with pytest.raises(ValueError, match="lacks the errors on each qubit"):
            MarkovDecoder(code, CHANNEL).compile_decoder_for_dem(dem=circuit.detector_error_model())


class Renamed:
    """A built-in decoder, under a name that says nothing of it."""

    def __init__(self, name):
        self.name = name

    def compile_decoder_for_dem(self, *, dem):
        return sinter.BUILT_IN_DECODERS[self.name].compile_decoder_for_dem(dem=dem)


def test_a_decoder_that_ignores_heralds_is_named():
    five, link = qcrc.StabilizerCode(FIVE_QUBIT), qcrc.ErasureChannel(0.2)
    for decoder in ("pymatching", Renamed("pymatching"), Renamed("vacuous")):
        with pytest.warns(qcrc.DecoderWarning, match="ignores the heralds"):
            assert qcrc.simulate(five, link, 2000, 1, decoder).infidelity > 0.2
    assert qcrc.simulate(five, link, 2000, 1, qcrc.SinterDecoder(five)).infidelity < 0.06


@pytest.mark.parametrize("name", ["=1+1", "-A1", "two\nlines"])
def test_a_name_that_is_no_plain_text_stays_out_of_a_results_file(name, path):
    with pytest.raises(ValueError, match="cannot hold the decoder's name"):
        qcrc.sweep(PAPER, CHANNEL, 10, decoder=type(name, (Renamed,), {})("vacuous"), path=path)
    assert not path.exists()
