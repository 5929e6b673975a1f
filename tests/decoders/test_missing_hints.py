"""Erasures that are missing, or that cannot explain a syndrome, never give a sure answer."""

import numpy as np
import pytest
from codes import surface
from helpers import FIVE_QUBIT, PAPER, SEARCHED, pack, pauli_rows
from qcrc import ErasureChannel, MarkovDecoder, StabilizerCode, UncorrectableError

FIVE = StabilizerCode(FIVE_QUBIT)


def test_a_decoder_of_an_erasure_channel_asks_for_the_erasures():
    decoder, syndromes = MarkovDecoder(FIVE, ErasureChannel(0.1, 0.01)), np.ones((3, 4), np.uint8)
    for call in (
        lambda: decoder.decode("1111"),
        lambda: decoder.decode_batch(syndromes),
        lambda: decoder.decode_batch(syndromes, return_confidence=True),
    ):
        with pytest.raises(ValueError, match="give erasures"):
            call()
    plain = MarkovDecoder(FIVE, ErasureChannel(0, 0.01))
    assert decoder.decode("1111", erasures=[0] * 5) == plain.decode("1111") == "IIIYI"
    # In sinter, a model with no heralds says that nothing is erased.
    compiled = decoder.compile_decoder_for_dem(dem=FIVE.memory_circuit(0.01).detector_error_model())
    flips = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=[[15]])
    assert flips == FIVE.observables_batch(pack(pauli_rows(["IIIYI"])), True)


@pytest.mark.parametrize(
    "code", [FIVE, PAPER, surface(5), SEARCHED, SEARCHED.interleave(3)], ids=repr
)
def test_a_syndrome_that_the_noise_rules_out_is_uncorrectable(code):
    decoder, last = MarkovDecoder(code, ErasureChannel(0.1)), np.eye(code.n, dtype=int)[-1]
    syndromes = [code.syndrome("X0"), code.syndrome(f"X{code.n - 1}")]
    for hints in ({"erasures": [last, last]}, {"priors": 0.1 * last}):
        found, ok, confidence = decoder.decode_batch(syndromes, return_confidence=True, **hints)
        assert (ok.tolist(), confidence.round().tolist()) == ([False, True], [0, 1])
        assert decoder.decode_batch(syndromes, **hints)[1].tolist() == [False, True]
        assert np.array_equal(code.syndrome_batch(found), syndromes)
    with pytest.raises(UncorrectableError):
        decoder.decode(syndromes[0], erasures=last)


def test_the_command_says_so_too(cli, tmp_path):
    (path := tmp_path / "erased").write_text("00001\n")
    status, out, _ = cli("decode", "--interleaved", "5,1,1", "--erasures", path, "1011")
    assert (status, out) == (1, "uncorrectable\n")
