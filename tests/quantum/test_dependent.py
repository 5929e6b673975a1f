"""Codes whose generators are dependent, through everything that takes a code."""

import pickle

import codes
import numpy as np
import pytest
import qcrc
import stim
from helpers import FIVE_QUBIT, all_rows, pack, symplectic
from qcrc import BurstDecoder, MarkovChannel, MarkovDecoder, StabilizerCode

FIVE = StabilizerCode(FIVE_QUBIT)
#: The first generator again, the identity, and all five rotations.
LONG_FIVE = StabilizerCode([FIVE_QUBIT[0], "IIIII", *FIVE_QUBIT, "ZZXIX"])
CHANNEL = MarkovChannel(0.05, 0.3)


def test_every_row_has_a_syndrome_bit():
    code = StabilizerCode(["XXXX", "ZZZZ", "YYYY"])
    assert (code.n, code.k, code.syndrome("XIII").tolist()) == (4, 2, [0, 1, 1])
    assert code.stabilizers() == ["XXXX", "ZZZZ", "YYYY"]
    assert pickle.loads(pickle.dumps(code)) == code != StabilizerCode(["XXXX", "ZZZZ"])


def test_signs_agree_with_stim():
    rng = np.random.default_rng(1)
    for _ in range(30):
        basis = [
            stim.PauliString(text) * int(rng.choice([1, -1]))
            for text in codes.scrambled(rng, 6, 2, 2, 30).stabilizers()
        ]
        product = stim.PauliString(6)
        for factor in basis:
            product *= factor if rng.integers(2) else 1
        assert StabilizerCode([*basis, product]).k == 2
        with pytest.raises(ValueError, match="signs contradict"):
            StabilizerCode([*basis, -product])


@pytest.mark.parametrize("build", [BurstDecoder, lambda code: MarkovDecoder(code, CHANNEL)])
def test_decoders_take_whole_syndromes_and_flag_impossible_ones(level, build):
    decoder, every = build(LONG_FIVE), all_rows(7)
    possible = np.unique(symplectic(all_rows(10), LONG_FIVE.check_matrix), axis=0)
    corrections, ok = decoder.decode_batch(every)
    assert np.array_equal(every[ok], possible)
    assert np.array_equal(corrections[ok], build(FIVE).decode_batch(possible[:, 2:6])[0])
    assert np.array_equal(decoder.decode_batch(pack(every), True)[0], pack(corrections))
    with pytest.raises(qcrc.UncorrectableError, match="no error has this syndrome"):
        decoder.decode("1000000")


def test_an_impossible_syndrome_has_no_confidence():
    decoder = MarkovDecoder(LONG_FIVE, CHANNEL)
    _, ok, confidence = decoder.decode_batch(all_rows(7), return_confidence=True)
    assert (ok.sum(), (confidence > 0).sum()) == (16, 16)


def test_dependent_rows_over_an_odd_prime():
    rng = np.random.default_rng(2)
    plain = StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 3).check_matrix, [1], 3)
    code, errors = codes.redundant(rng, plain), np.eye(10, dtype=np.uint8)
    syndromes = code.syndrome_batch(errors)
    assert np.array_equal(syndromes, symplectic(errors, code.check_matrix, 3))
    assert np.array_equal(BurstDecoder(code).decode_batch(syndromes)[0], errors)
    assert BurstDecoder(code).decode_batch(all_rows(len(code.check_matrix), 3))[1].sum() == 41


@pytest.mark.parametrize("decoder", ["burst", "markov"])
def test_simulation_counts_are_those_of_the_independent_rows(decoder):
    long, short = (qcrc.simulate(code, CHANNEL, 20_000, 1, decoder) for code in (LONG_FIVE, FIVE))
    assert long.failures == short.failures > 0
    assert qcrc.exact_infidelity(LONG_FIVE, CHANNEL) == pytest.approx(
        qcrc.exact_infidelity(FIVE, CHANNEL)
    )


def test_the_toric_code_through_stim_and_pymatching():
    code, channel = codes.toric(4), MarkovChannel(0.03)
    circuit = code.memory_circuit(channel)
    assert (code.k, circuit.num_detectors, circuit.num_observables) == (2, 32, 4)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        2000, separate_observables=True, bit_packed=True
    )
    compiled = MarkovDecoder(code, channel).compile_decoder_for_dem(
        dem=circuit.detector_error_model()
    )
    wrong = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events) != flips
    ours, matching = (qcrc.simulate(code, channel, 2000, 1, d) for d in ("markov", "pymatching"))
    assert wrong.mean() < 0.04
    assert 0 < ours.failures <= matching.failures < 120


def test_the_encoded_state_is_stabilized_by_every_row():
    code = codes.redundant(np.random.default_rng(4), FIVE)
    simulator = stim.TableauSimulator()
    simulator.do(code.encoding_circuit())
    for text in code.stabilizers():
        assert simulator.peek_observable_expectation(stim.PauliString(text)) == 1
