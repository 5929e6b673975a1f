"""An interleaved code is recognised however its generators are written."""

import pickle

import numpy as np
import pytest
import qcrc
import stim
from codes import DENSE_60, scrambled, shuffled, toric
from helpers import FIVE_QUBIT, SEARCHED, is_stabilizer, random_bursts, rank, symplectic
from qcrc import BurstDecoder, MarkovChannel, MarkovDecoder, StabilizerCode

FIVE, SIGNED = StabilizerCode(FIVE_QUBIT), StabilizerCode(["-XXXX", "ZZZZ", "-YYYY"])
QUTRITS = StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 3).check_matrix, [1], 3)


def mixed(code, rng, extra=0):
    """The same code from random sums of its generators, `extra` more than it needs."""
    while True:
        shape = code.n - code.k + extra, len(code.check_matrix)
        rows = rng.integers(code.p, size=shape) @ code.check_matrix % code.p
        if rank(rows, code.p) == code.n - code.k:
            return StabilizerCode(rows, code.p)


@pytest.mark.parametrize("block", [FIVE, SIGNED, QUTRITS, toric(2)], ids=repr)
@pytest.mark.parametrize("depth", [2, 6])
def test_generators_that_were_written_out_give_the_same_code(block, depth):
    code = StabilizerCode(block.interleave(depth).stabilizers(), block.p)
    assert (code, code.block, code.depth) == (block.interleave(depth), block, depth)


def test_a_long_code_from_a_file_is_decoded_block_by_block(load):
    original, noise = DENSE_60.interleave(4), MarkovChannel(0.06, 0.5)
    code = load("\n".join(original.stabilizers()))
    assert (code.depth, code.logicals()) == (4, original.logicals())
    assert qcrc.simulate(code, noise, 300, 1).failures <= 2


@pytest.mark.parametrize("block", [FIVE, QUTRITS, SEARCHED], ids=repr)
@pytest.mark.parametrize("extra", [0, 3])
@pytest.mark.parametrize("again", [1, 2])
def test_mixed_generators_keep_their_own_syndromes(block, extra, again):
    rng = np.random.default_rng(extra)
    code = mixed(block.interleave(3), rng, extra).interleave(again)
    assert (code.depth, code.block.n, code.burst_length) == (
        3 * again,
        block.n,
        3 * again * block.burst_length,
    )
    assert pickle.loads(pickle.dumps(code)) == StabilizerCode(code.stabilizers(), code.p) == code
    errors = random_bursts(rng, code.n, code.burst_length, 200)
    syndromes = code.syndrome_batch(errors)
    assert np.array_equal(syndromes, symplectic(errors, code.check_matrix, code.p))
    results = [BurstDecoder(code).decode_batch(syndromes)]
    if code.p == 2:
        decoder = MarkovDecoder(code, MarkovChannel(0))
        results.append(
            decoder.decode_batch(syndromes, erasures=np.bitwise_or(*np.hsplit(errors, 2)))
        )
    for corrections, ok in results:
        assert ok.all()
        assert is_stabilizer(code, (errors.astype(int) - corrections) % code.p).all()
    if extra:
        with pytest.raises(qcrc.UncorrectableError, match="dependent generators disagree"):
            BurstDecoder(code).decode(np.eye(len(code.check_matrix), dtype=int)[-1])


def test_codes_that_are_not_interleaved_equal_blocks():
    unequal = StabilizerCode(["ZIZIII", "IXIXII", "IIZIZI", "IIIXIX"])
    joined = StabilizerCode(["ZIZIII", "IZIZII", "IIZIZI", "IIIZZZ"])
    for code in (unequal, joined, shuffled(FIVE.interleave(2)), toric(4)):
        assert (code.depth, code.block) == (1, code)


def with_random_signs(code, rng):
    return StabilizerCode([rng.choice(["", "-"]) + text for text in code.stabilizers()])


@pytest.mark.parametrize("seed", range(5))
def test_the_encoder_gives_every_generator_its_sign(seed):
    rng = np.random.default_rng(seed)
    block = with_random_signs(scrambled(rng, 5, 2, 2, 12), rng)
    rewritten = with_random_signs(mixed(block.interleave(3), rng), rng)
    unequal_signs = with_random_signs(FIVE.interleave(4), rng)
    for code in (
        *(block, block.interleave(3), SIGNED.interleave(2), mixed(SIGNED.interleave(2), rng, 4)),
        *(rewritten, rewritten.interleave(2), unequal_signs),
    ):
        tableau, r = code.encoding_circuit().to_tableau(), code.n - code.k
        for text in code.stabilizers():
            before = tableau.inverse()(stim.PauliString(text))
            assert set(str(before)[1 : r + 1]) <= {"_", "Z"}
            assert (before.sign, str(before)[r + 1 :]) == (1, "_" * code.k)
        outputs = [
            [out(q) for q in range(r, code.n)] for out in (tableau.x_output, tableau.z_output)
        ]
        assert outputs == [list(map(stim.PauliString, half)) for half in code.logicals()]


def test_the_encoder_of_a_long_code_is_its_blocks_on_each_block():
    def targets(circuit):
        return sum(len(gate.targets_copy()) for gate in circuit)

    circuit = DENSE_60.interleave(70).encoding_circuit()
    assert (circuit.num_qubits, targets(circuit)) == (
        4200,
        70 * targets(DENSE_60.encoding_circuit()),
    )
    with pytest.raises(ValueError, match=r"targets in the circuit .* limit"):
        DENSE_60.interleave(200_000).encoding_circuit()
