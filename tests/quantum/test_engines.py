"""The interleaved engine on any block, against the same code written out in full."""

import numpy as np
import pytest
from codes import padded, surface
from helpers import FIVE_QUBIT, SEARCHED, SHORT_FALLING, pauli_rows, random_bursts, span, support
from qcrc import BurstDecoder, MarkovChannel, MarkovDecoder, QuantumCRC, StabilizerCode
from qcrc._quantum.interleaved import Interleaved

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)

FIVE = StabilizerCode(FIVE_QUBIT)


def interleaved(block, depth):
    return object.__new__(StabilizerCode)._start(Interleaved(block._engine, depth))


def test_two_copies_take_turns():
    code = interleaved(StabilizerCode(["ZZI", "IZZ"]), 2)
    assert code.stabilizers() == ["ZIZIII", "IZIZII", "IIZIZI", "IIIZIZ"]
    assert (code.n, code.k, code._engine.depth, code._engine.block.n) == (6, 2, 2, 3)


def test_the_matrices_of_the_whole_code_are_held_once():
    engine = Interleaved(FIVE._engine, 3)
    assert engine.generators is engine._whole.generators
    assert engine.standard_form is engine._whole.standard_form


@pytest.mark.parametrize("depth", [1, 2, 3])
@pytest.mark.parametrize("block", [FIVE, padded(FIVE, 2), surface(3), SEARCHED], ids=repr)
def test_what_the_block_proves_holds_for_the_whole_code(block, depth):
    code = interleaved(block, depth)
    whole = StabilizerCode(np.kron(block.check_matrix, np.eye(depth, dtype=int)))
    assert (code, code.logicals()) == (whole, whole.logicals())
    assert (code.burst_length, code.distance()) == (whole.burst_length, whole.distance())
    assert code.collision(code.burst_length) is None
    first, second = pauli_rows(code.collision(code.burst_length + 1))
    assert max(span(support(row)[0]) for row in (first, second)) <= code.burst_length + 1
    for logical in (first ^ second, pauli_rows([code.lightest_logical()])[0]):
        assert not whole.syndrome(logical).any()
        assert whole.observables_batch([logical]).any()

    errors = random_bursts(np.random.default_rng(0), code.n, code.burst_length, 200)
    assert np.array_equal(code.observables_batch(errors), whole.observables_batch(errors))
    corrections, ok = BurstDecoder(code).decode_batch(code.syndrome_batch(errors))
    assert ok.all()
    assert not whole.observables_batch(errors ^ corrections).any()


def test_the_papers_kernels_agree_with_the_engine_for_any_block():
    fast, channel = QuantumCRC.interleaved(5, 1, 2), MarkovChannel(0.1, 0.5)
    plain = interleaved(QuantumCRC.interleaved(5, 1, 1), 2)
    assert (fast.stabilizers(), fast.logicals()) == (plain.stabilizers(), plain.logicals())
    syndromes = fast.syndrome_batch(channel.sample(10, 500, seed=1))
    trellis, table = (
        MarkovDecoder(code, channel).decode_batch(syndromes, return_confidence=True)[2]
        for code in (fast, plain)
    )
    assert trellis == pytest.approx(table, rel=1e-9)
