"""Codes with light generators on more qubits than dense matrices allow."""

import json
import pickle

import numpy as np
import pytest
import qcrc
import scipy.io
import scipy.sparse as sp
from helpers import linux_only, python
from qcrc import BudgetExceededError, MarkovChannel, StabilizerCode


def toric_checks(d):
    one = sp.eye(d, dtype=int)
    ring = one + sp.eye(d, k=1, dtype=int) + sp.eye(d, k=1 - d, dtype=int)
    hx = sp.hstack([sp.kron(ring, one), sp.kron(one, ring.T)]).tocsr()
    hz = sp.hstack([sp.kron(one, ring), sp.kron(ring.T, one)]).tocsr()
    for matrix in hx, hz:
        matrix.eliminate_zeros()
    return hx, hz


#: The toric code of distance 46 has 4,232 qubits.
HX, HZ = toric_checks(46)
TORIC, N = StabilizerCode.css(HX, HZ), 4232
WHOLE = sp.block_diag([HX, HZ]).tocsr()


def products(letter, matrix):
    return ["*".join(f"{letter}{qubit}" for qubit in row) for row in matrix.tolil().rows]


def alist(matrix):
    sides = [matrix.T.tolil().rows, matrix.tolil().rows]
    weights = [list(map(len, side)) for side in sides]
    lines = [matrix.shape[::-1], map(max, weights), *weights]
    lines += [np.add(places, 1) for side in sides for places in side]
    return "\n".join(" ".join(map(str, line)) for line in lines)


def test_syndromes_and_observables_are_those_of_the_matrices():
    errors = MarkovChannel(0.1).sample(N, 5, seed=1)
    x, z = np.hsplit(errors.astype(int), 2)
    assert np.array_equal(TORIC.syndrome_batch(errors), np.hstack([z @ HX.T, x @ HZ.T]) % 2)
    xs, zs = TORIC.logicals()
    assert (TORIC.n, TORIC.k) == (N, 2)
    assert not any(TORIC.syndrome(each).any() for each in xs + zs)
    rows = np.array(
        [[letter in pair for pair in ("XY", "ZY") for letter in own] for own in xs + zs]
    )
    assert np.array_equal(TORIC.observables_batch(rows), np.roll(np.eye(4), 2, axis=1))
    assert not TORIC.observables_batch(WHOLE[::97].toarray()).any()


def test_every_form_of_the_generators_gives_the_same_code(tmp_path, load):
    texts = products("X", HX) + products("Z", HZ)
    codes = [StabilizerCode(WHOLE), StabilizerCode(texts), load("\n".join(texts))]
    codes += [StabilizerCode.css(HX.astype(bool).toarray(), HZ), load(alist(HX), alist(HZ))]
    scipy.io.mmwrite(tmp_path / "whole.mtx", WHOLE)
    order = np.arange(2 * N).reshape(2, N).T.ravel()
    sp.save_npz(tmp_path / "alternating.npz", WHOLE[:, order])
    codes += [StabilizerCode.load(tmp_path / "whole.mtx", layout="halves")]
    codes += [StabilizerCode.load(tmp_path / "alternating.npz", layout="alternating")]
    assert codes == [TORIC] * 7
    assert {code._label for code in codes} == {TORIC._label}


def test_it_is_stored_by_the_qubits_of_each_generator(tmp_path):
    signed = StabilizerCode(["-X0*X1", "Z0*Z1", "Y0*Y1", "I0", "Z2*Y4999"], n=5001)
    for code in signed, TORIC.interleave(3):
        code.save(path := tmp_path / "code.json")
        assert StabilizerCode.load(path) == pickle.loads(pickle.dumps(code)) == code
        assert path.stat().st_size < 200_000
    assert (signed.k, signed.stabilizers()[0][:4]) == (4998, "-XXI")


def test_interleaved_copies_are_recognised():
    block = StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    code = StabilizerCode(sp.kron(sp.csr_matrix(block.check_matrix), sp.eye(1000)))
    assert (code, code.burst_length) == (block.interleave(1000), 1000)


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (["X0*X1", "Z0*Z1", "Y0*Y1", "Z4999"], "row 2 is minus the product of rows 0 and 1"),
        (["X0*X1", "Z4999", "Z1*Z2"], "rows 0 and 2 anticommute"),
        (["Z0", "*".join(f"X{4000 + 9 * i}" for i in range(33))], "row 1 acts on 33 .* at most 32"),
        (["X" * 5000], r"stabilizers\[0\] has 5000 entries .* 4096 qubits"),
        (np.ones((2, 10_000), np.uint8), "20000 entries"),
        (2 * sp.eye(2, 10_000), r"stabilizers\[0, 0\] is 2"),
        (["Z0*Z16384"], "n is 16385, .* 16384"),
    ],
)
def test_bad_generators_are_refused(generators, message):
    with pytest.raises(ValueError, match=message):
        StabilizerCode(generators)


def test_a_short_file_that_promises_a_huge_array_is_refused_at_once(load):
    with pytest.raises(ValueError, match="promises 536870912 entries, and there are 1"):
        load("%%MatrixMarket matrix array integer general\n16384 32768\n1\n")


def test_a_syndrome_that_no_error_has_is_flagged():
    decoder, syndrome = qcrc.MarkovDecoder(TORIC, MarkovChannel(0.01)), TORIC.syndrome("X7")
    assert decoder.decode(syndrome) == "I" * 7 + "X" + "I" * (N - 8)
    syndrome[0] ^= 1
    with pytest.raises(qcrc.UncorrectableError, match="dependent generators disagree"):
        decoder.decode(syndrome)


def test_a_proof_that_is_out_of_reach_is_refused_and_nothing_else_waits_for_it(cli, tmp_path):
    for call in (
        lambda: TORIC.burst_length,
        lambda: TORIC.collision(9),
        lambda: qcrc.BurstDecoder(TORIC),
    ):
        with pytest.raises(BudgetExceededError, match=r"burst length .* out of reach"):
            call()
    with pytest.raises(BudgetExceededError, match="distance lies between"):
        TORIC.distance(10**7)
    TORIC.save(path := tmp_path / "code.json")
    status, out, _ = cli("info", "--stabilizers", path, "--budget", "1e7", "--json")
    facts = json.loads(out)
    assert (status, facts["burst_length"]) == (0, None)
    assert 5 < facts["distance_bounds"][0] < 46 <= facts["distance_bounds"][1]
    assert "out of reach" in cli("info", "--stabilizers", path, "--budget", 1)[1]
    assert qcrc.simulate(TORIC, MarkovChannel(0.03), 20, seed=1).failures == 0


@linux_only
def test_the_longest_code_is_simulated_in_the_memory_that_the_manual_states():
    source = """
import re, qcrc
x, z = qcrc._quantum.powers.drawn(8, 2039, 0)[0]
code = qcrc.QuasiCyclicCode(x, z, 2039)
print(code.n, qcrc.simulate(code, qcrc.MarkovChannel(0.08, 0.5), 100, seed=1, threads=2).failures)
print(int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) < 500 << 10)
"""
    assert python(source).split() == ["16312", "0", "True"]
