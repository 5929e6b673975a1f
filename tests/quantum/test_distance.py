"""Distances and their witnesses, against brute force."""

import itertools

import codes
import numpy as np
import pytest
import qcrc
import second_distance
from helpers import SEARCHED, all_rows, is_stabilizer, pauli_rows, rank, support, symplectic
from qcrc import QuantumCRC, StabilizerCode


def lightest_by_trial(code):
    """Tries every operator of weight 1, then 2, and so on."""
    letters = all_rows(2, code.p)[1:]
    for weight in itertools.count(1):
        words = letters[all_rows(weight, len(letters))]
        for qubits in itertools.combinations(range(code.n), weight):
            errors = np.zeros((len(words), 2, code.n), np.uint8)
            errors[:, :, qubits] = words.transpose(0, 2, 1)
            errors = errors.reshape(len(words), -1)
            quiet = errors[~symplectic(errors, code.check_matrix, code.p).any(axis=1)]
            if len(quiet) and not is_stabilizer(code, quiet).all():
                return weight


def check_witness(code, distance):
    [witness] = pauli_rows([code.lightest_logical()])
    assert support(witness).sum() == code.distance() == distance
    assert not symplectic([witness], code.check_matrix, code.p).any()
    assert not is_stabilizer(code, [witness])[0]


def random_css(rng, n):
    """X and Z on the first qubits, scrambled by CNOTs."""
    x_checks, k = rng.integers(n // 3, n // 2 + 1), rng.integers(1, 3)
    hx, hz = np.eye(n, dtype=int)[:x_checks], np.eye(n, dtype=int)[x_checks : n - k]
    for _ in range(rng.choice([2 * n, 20 * n])):
        control, target = rng.choice(n, 2, replace=False)
        hx[:, target] ^= hx[:, control]
        hz[:, control] ^= hz[:, target]
    return StabilizerCode.css(hx, hz)


def random_cyclic(rng, n):
    generators = [g for g in qcrc.divisors(n) if n // 2 < g.degree < n]
    shifts = 1 + np.flatnonzero(rng.integers(2, size=(n - 1) // 2))
    return QuantumCRC(generators[rng.integers(len(generators))], n, shifts.tolist())


KINDS = {
    "css": random_css,
    "cyclic": random_cyclic,
    "dense": lambda rng, n: codes.scrambled(rng, n, rng.integers(1, 3), 2, 60),
    "degenerate": lambda rng, n: codes.padded(codes.scrambled(rng, n - 1, 1, 2, 60), n // 3),
    "dependent": lambda rng, n: codes.redundant(rng, codes.scrambled(rng, n, 1, 2, 60)),
    "css in another basis": lambda rng, n: codes.redundant(rng, random_css(rng, n)),
    "qutrits": lambda rng, n: codes.redundant(rng, codes.scrambled(rng, n // 2, 1, 3, 40)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_random_codes_against_trial(kind):
    rng, seen = np.random.default_rng(len(kind)), set()
    for n in [*range(6, 16)] * 3:
        code = KINDS[kind](rng, n)
        seen.add(distance := lightest_by_trial(code))
        check_witness(code, distance)
        for budget in (1, 300):
            lower, upper = code.distance_bounds(budget)
            assert lower <= distance <= upper
    assert len(seen) > 1


def twisted(code, seed):
    """The code with the letters of each qubit permuted: as sparse as before, but not CSS."""
    x, z = np.hsplit(code.check_matrix, 2)
    turn = np.random.default_rng(seed).integers(3, size=code.n)
    return StabilizerCode(
        np.hstack([np.choose(turn, [x, z, x ^ z]), np.choose(turn, [z, x ^ z, x])])
    )


@pytest.mark.parametrize(
    ("build", "distance"),
    [
        (lambda: codes.surface(8), 8),
        (lambda: codes.surface(11), 11),
        (lambda: codes.toric(7), 7),
        (lambda: codes.bicycle(6, 6), 6),
        (lambda: codes.bicycle(12, 6), 12),
        (lambda: twisted(codes.shuffled(codes.surface(7)), 1), 7),
        (lambda: twisted(codes.bicycle(6, 6), 2), 6),
        (lambda: codes.DENSE_45, 11),
        (lambda: codes.DENSE_60, 11),
        (lambda: QuantumCRC.interleaved(9, 2, 5), 3),
        (lambda: QuantumCRC.interleaved(1100, 2, 1), 3),
    ],
)
def test_the_default_budget_settles_known_codes(build, distance):
    code = build()
    [witness] = pauli_rows([code.lightest_logical()])
    assert support(witness).sum() == distance
    assert not symplectic([witness], code.check_matrix).any()
    assert rank(np.vstack([code.check_matrix, witness])) == code.n - code.k + 1


@pytest.mark.parametrize("budget", [10**4, 10**6, 3 * 10**7])
def test_threads_change_nothing(budget):
    for code in (codes.DENSE_45, codes.shuffled(codes.DENSE_45), codes.surface(13)):
        one, three = (code._distance(budget, threads, False) for threads in (1, 3))
        assert (one[:2], one.witness.tolist()) == (three[:2], three.witness.tolist())


def test_the_upper_bound_comes_early():
    assert codes.shuffled(codes.bicycle(12, 6)).distance_bounds(10**7)[1] == 12


def test_a_partial_distance_says_so():
    for call in (SEARCHED.distance, SEARCHED.lightest_logical):
        with pytest.raises(qcrc.BudgetExceededError, match=r"partial.*between \d and \d"):
            call(budget=10)


def test_progress_goes_to_standard_error(capsys):
    SEARCHED.distance(progress=True)
    out, err = capsys.readouterr()
    assert (out, "operations" in err) == ("", True)


def test_the_second_method_against_trial():
    rng = np.random.default_rng(3)
    for n in (7, 9, 10, 12, 13, 14, 15, 15, 15):
        code = random_cyclic(rng, n)
        second, distance = (
            second_distance.Code(int(code.g), n, code.shifts),
            lightest_by_trial(code),
        )
        found = [second.has_logical(weight) for weight in range(1, distance + 1)]
        assert found == [False] * (distance - 1) + [True]


def test_the_second_method_refuses_a_false_witness():
    code = qcrc.search(15, 6)
    design = int(code.g), code.n, code.shifts
    heavy = max(code.logicals()[0], key=lambda text: -text.count("I"))
    assert second_distance.confirms(*design, code.lightest_logical())
    assert not second_distance.confirms(*design, heavy)
    assert not second_distance.confirms(*design, "X" + "I" * 14)
