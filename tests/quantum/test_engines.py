"""`interleave` on any block, against the same code written out in full and against brute force."""

import itertools
import pickle

import numpy as np
import pytest
import qcrc
from codes import DENSE_60, as_one_block, padded, redundant, scrambled, surface
from helpers import (
    FIVE_QUBIT,
    SEARCHED,
    SHORT_FALLING,
    all_rows,
    bursts,
    is_stabilizer,
    pack,
    pauli_rows,
    python,
    random_bursts,
    span,
    support,
    symplectic,
)
from qcrc import BurstDecoder, MarkovChannel, QuantumCRC, StabilizerCode

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)

FIVE = StabilizerCode(FIVE_QUBIT)
TERNARY = StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 3).check_matrix, [1], 3)
#: Its generators are dependent, and some have a minus sign.
SIGNED = StabilizerCode(["-XZZXI", "IXZZX", "-XYIYX", "XIXZZ", "-ZXIXZ"])


def written_out(block, depth):
    return as_one_block(np.kron(block.check_matrix, np.eye(depth, dtype=int)), block.p)


def stretched(code, depth):
    g = sum(1 << depth * power for power, one in enumerate(code.g.coefficients) if one)
    return QuantumCRC(g, depth * code.n, [depth * shift for shift in code.shifts])


def test_a_code_is_its_own_block_and_depths_multiply():
    assert (FIVE.block, FIVE.depth) == (FIVE, 1)
    assert FIVE.interleave(1) is FIVE
    for block in (FIVE, SEARCHED, TERNARY, QuantumCRC.interleaved(9, 2, 1)):
        code = block.interleave(2).interleave(3)
        assert (code.n, code.k, code.depth) == (6 * block.n, 6 * block.k, 6)
        assert code.block is block
        assert code == block.interleave(6) != block.interleave(5)
        assert hash(code) == hash(block.interleave(6))
        assert type(code) is type(block)
        assert pickle.loads(pickle.dumps(code)) == code
    assert repr(FIVE.interleave(3)) == f"{FIVE!r}.interleave(3)"
    assert repr(SEARCHED.interleave(3)) == f"{SEARCHED!r}.interleave(3)"


@pytest.mark.parametrize(
    ("depth", "error", "words"),
    [
        (0, ValueError, "depth"),
        (-1, ValueError, "depth"),
        (2.5, (TypeError, ValueError), "depth"),
        ("2", TypeError, "depth"),
        (True, TypeError, "depth"),
        (2**24 // 5 + 1, ValueError, r"n \* depth"),
    ],
)
def test_a_bad_depth_is_named(depth, error, words):
    for block in (FIVE, QuantumCRC.interleaved(5, 1, 1)):
        with pytest.raises(error, match=words):
            block.interleave(depth)


@pytest.mark.parametrize("depth", [2, 3, 70])
def test_a_quantum_crc_code_is_the_same_however_it_was_made(depth):
    made, written = DENSE_60.interleave(depth), stretched(DENSE_60, depth)
    assert (made, hash(made)) == (written, hash(written))
    for name in ("n", "k", "g", "shifts", "block", "depth", "designed_burst_length", "_label"):
        assert getattr(made, name) == getattr(written, name), name
    assert (written.block, written.depth, written.burst_length) == (DENSE_60, depth, 10 * depth)


def test_the_papers_family_is_a_case_of_it():
    block, family = QuantumCRC.interleaved(9, 2, 1), QuantumCRC.interleaved(9, 2, 6)
    assert (family.block, family.depth) == (block, 6)
    assert repr(QuantumCRC.interleaved(9, 2, 2).interleave(3)) == repr(family)
    by_generator = QuantumCRC(0x1FF, 9, [2]).interleave(6)
    assert by_generator == family == stretched(block, 6)
    assert by_generator.logicals() == family.logicals()


@pytest.mark.parametrize(
    ("n", "shifts", "depth"), [(24, [4], 4), (24, [2, 8], 2), (24, [3], 1), (12, [], 4)]
)
def test_the_depth_divides_n_and_every_power_and_shift(n, shifts, depth):
    code = QuantumCRC("X^8+X^4+1", n, shifts)
    assert (code.depth, code.block.depth) == (depth, 1)
    powers = np.array([[qcrc.remainder((1 << i).to_bytes(3, "little"), 0x111)] for i in range(n)])
    checks = (powers >> np.arange(8) & 1).T
    whole = StabilizerCode.from_classical(checks, shifts)
    assert np.array_equal(code.check_matrix, whole.check_matrix)
    assert code.logicals() == whole.logicals()


def test_a_long_generator_is_checked_on_its_block():
    with pytest.raises(ValueError, match=r"does not divide X\^8000\+1; the least n .* is 7000"):
        QuantumCRC("X^3000+X^1000+1", 8000, [1000])
    with pytest.raises(ValueError, match=r"n / depth = 10000 / 2 is 5000, and the limit"):
        QuantumCRC("X^2+1", 10_000, [2, 4])


@pytest.mark.parametrize("depth", [2, 3])
@pytest.mark.parametrize("block", [FIVE, padded(FIVE, 2), surface(3), SEARCHED, SIGNED], ids=repr)
def test_what_the_block_proves_holds_for_the_whole_code(block, depth):
    code, whole = block.interleave(depth), written_out(block, depth)
    assert np.array_equal(code.check_matrix, whole.check_matrix)
    assert code.logicals() == whole.logicals()
    assert (code.burst_length, code.distance()) == (whole.burst_length, whole.distance())
    assert code.collision(code.burst_length) is None
    first, second = pauli_rows(code.collision(code.burst_length + 1))
    assert max(span(support(row)[0]) for row in (first, second)) <= code.burst_length + 1
    for logical in (first ^ second, pauli_rows([code.lightest_logical()])[0]):
        assert not whole.syndrome(logical).any()
        assert whole.observables_batch([logical]).any()


@pytest.mark.parametrize(
    ("p", "n", "k", "depth"), [(2, 5, 1, 2), (2, 3, 1, 3), (2, 4, 2, 2), (3, 3, 1, 2)]
)
def test_the_proofs_against_every_operator(p, n, k, depth):
    rng = np.random.default_rng(n)
    for block in [scrambled(rng, n, k, p, gates) for gates in (2, 40)] + [FIVE] * (n == 5):
        code = block.interleave(depth)
        rows = all_rows(2 * code.n, p)
        quiet = rows[~symplectic(rows, code.check_matrix, p).any(axis=1)]
        stabilizers = {
            row.tobytes()
            for row in (all_rows(code.n - code.k, p) @ code.check_matrix % p).astype(quiet.dtype)
        }
        logicals = support(np.array([row for row in quiet if row.tobytes() not in stabilizers]))
        assert code.distance() == logicals.sum(axis=1).min()

        def fits_two_windows(length, code=code, logicals=logicals):
            first = np.arange(code.n) < length
            pairs = itertools.combinations_with_replacement(range(code.n), 2)
            covers = (np.roll(first, a) | np.roll(first, b) for a, b in pairs)
            return any((logicals <= cover).all(axis=1).any() for cover in covers)

        for length in range(1, code.n // 2 + 1):
            assert (length > code.burst_length) == fits_two_windows(length)
            assert (code.collision(length) is not None) == fits_two_windows(length)


@pytest.mark.parametrize(("depth", "shots"), [(2, 1), (2, 1100), (16, 70), (65, 5), (100, 70)])
@pytest.mark.parametrize("block", [SEARCHED, SIGNED], ids=repr)
def test_the_row_maps_are_those_of_the_matrices(block, depth, shots, level):
    code, rng = block.interleave(depth), np.random.default_rng(depth)
    errors = rng.integers(2, size=(shots, 2 * code.n), dtype=np.uint8)
    errors[::2] = random_bursts(rng, code.n, code.burst_length, shots)[::2]
    syndromes = code.syndrome_batch(errors)
    by_block = errors.reshape(shots, -1, depth).transpose(0, 2, 1).reshape(shots * depth, -1)

    def joined(rows):
        return rows.reshape(shots, depth, -1).transpose(0, 2, 1).reshape(shots, -1)

    own = symplectic(by_block, block.check_matrix)
    assert np.array_equal(syndromes, joined(own))
    assert np.array_equal(code.syndrome_batch(pack(errors), True), pack(syndromes))
    xs, zs = block.logicals()
    classes = symplectic(by_block, pauli_rows(xs + zs))
    assert np.array_equal(code.observables_batch(errors), joined(classes))
    corrections, ok = BurstDecoder(code).decode_batch(syndromes)
    expected, each_ok = BurstDecoder(block).decode_batch(own)
    assert np.array_equal(corrections, joined(expected))
    assert np.array_equal(ok, each_ok.reshape(shots, depth).all(axis=1))
    assert ok[::2].all()
    assert not code.observables_batch(errors ^ corrections)[::2].any()


@pytest.mark.parametrize("block", [TERNARY, redundant(np.random.default_rng(0), TERNARY)], ids=repr)
def test_every_burst_is_corrected_over_an_odd_prime(block):
    code, whole = block.interleave(2), written_out(block, 2)
    assert np.array_equal(code.check_matrix, whole.check_matrix)
    assert (code.p, code.burst_length, whole.burst_length) == (3, 2, 2)
    errors = bursts(10, 2, 3)
    syndromes = code.syndrome_batch(errors)
    assert np.array_equal(syndromes, symplectic(errors, whole.check_matrix, 3))
    assert np.array_equal(code.observables_batch(errors), whole.observables_batch(errors))
    corrections, ok = BurstDecoder(code).decode_batch(syndromes)
    assert ok.all()
    assert is_stabilizer(whole, (errors.astype(int) - corrections) % 3).all()

    long = block.interleave(1000)
    error = np.zeros(10_000, np.uint8)
    error[700:1700] = 2
    assert np.array_equal(BurstDecoder(long).decode(long.syndrome(error)), error)


def test_signs_and_dependent_generators_are_kept():
    code = SIGNED.interleave(2)
    assert code.stabilizers()[:3] == ["-XIZIZIXIII", "-IXIZIZIXII", "IIXIZIZIXI"]
    impossible = np.eye(10, dtype=np.uint8)[5]
    assert not BurstDecoder(code).decode_batch([impossible])[1][0]
    with pytest.raises(qcrc.UncorrectableError, match="dependent generators disagree"):
        BurstDecoder(code).decode(impossible)


def test_the_exact_infidelity_of_any_short_block():
    code, channel = surface(3).interleave(5), MarkovChannel(0.05, 0.6)
    with pytest.warns(qcrc.DecoderWarning, match='try decoder="markov"'):
        low, high = qcrc.simulate(code, channel, 10**5, decoder="burst", seed=1).interval
    assert low - (high - low) < qcrc.exact_infidelity(code, channel) < high + (high - low)


def test_the_longest_code_needs_no_matrix():
    source = f"""
import pickle, numpy as np, qcrc
code = qcrc.{DENSE_60!r}.interleave(2**24 // 60)
assert code == qcrc.QuantumCRC(code.g, code.n, code.shifts) and len(pickle.dumps(code)) < 1000
error = np.zeros((1, 2 * code.n), np.uint8)
error[0, 12345 : 12345 + code.burst_length] = 1
corrections, ok = qcrc.BurstDecoder(code).decode_batch(code.syndrome_batch(error))
print(code.burst_length, ok[0], np.array_equal(corrections, error))
"""
    assert python(source, memory=2**30, PYTHONWARNINGS="ignore").split() == [
        "2796200",
        "True",
        "True",
    ]
    with pytest.raises(ValueError, match="the check matrix"):
        _ = DENSE_60.interleave(1000).check_matrix
