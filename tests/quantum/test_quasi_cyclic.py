"""Quasi-cyclic codes and their design."""

import itertools
import json
import pickle
import re

import numpy as np
import pytest
from codes import quasi_cyclic
from helpers import is_stabilizer, pauli_rows, rank, symplectic
from qcrc import BurstDecoder, QuasiCyclicCode, StabilizerCode
from qcrc._quantum import powers

SMALL = QuasiCyclicCode.design(184, 0.25)


def circulants(array, lift):
    return np.block([[np.roll(np.eye(lift, dtype=int), p, 1) for p in row] for row in array])


def test_the_checks_are_shifted_identities_on_shuffled_qubits():
    hx, hz = (circulants(own, SMALL.lift) for own in (SMALL.x_powers, SMALL.z_powers))
    order = powers.shuffled(184, 0)
    expected = np.block([[hx, 0 * hx], [0 * hz, hz]])
    assert np.array_equal(SMALL.check_matrix[:, np.append(order, 184 + order)], expected)
    assert (SMALL.n, SMALL.k) == (184, 184 - rank(expected)) == (184, 50)
    # Saved codes depend on this order.
    assert order[:6].tolist() == [89, 124, 153, 110, 171, 134]


@pytest.mark.parametrize("seed", range(4))
def test_the_burst_length_of_a_long_code_is_where_collisions_start(seed):
    # The proof takes this code's windows in groups, and `collision` takes them one at a time.
    given = quasi_cyclic("1016,258")
    code = QuasiCyclicCode(given.x_powers, given.z_powers, given.lift, seed=seed)
    assert code.collision(code.burst_length) is None
    assert code.collision(code.burst_length + 1) is not None


def test_it_is_the_same_code_as_its_matrix():
    dense, rng = StabilizerCode(SMALL.check_matrix), np.random.default_rng(0)
    errors = rng.integers(2, size=(20, 368), dtype=np.uint8)
    assert np.array_equal(SMALL.syndrome_batch(errors), symplectic(errors, SMALL.check_matrix))
    logicals = pauli_rows([*itertools.chain(*SMALL.logicals())])
    assert np.array_equal(SMALL.observables_batch(errors), symplectic(errors, logicals))
    assert (SMALL.logicals(), SMALL.burst_length) == (dense.logicals(), dense.burst_length)
    assert SMALL.encoding_circuit() == dense.encoding_circuit()
    assert SMALL.memory_circuit(0.01) == dense.memory_circuit(0.01)
    assert BurstDecoder(SMALL).decode(SMALL.syndrome("X3*Y4")) == "IIIXY" + "I" * 179


@pytest.mark.parametrize("index", range(4))
def test_the_distance_is_that_of_a_search_that_knows_no_symmetry(index):
    code = QuasiCyclicCode(*powers.drawn(8, 17, 0)[index], lift=17, seed=index)
    # Mixed generators are too heavy to grow clusters on, so a listing finds this distance.
    hx, hz = code.check_matrix[:51, :136], code.check_matrix[51:, 136:]
    mixed = StabilizerCode.css(hx.cumsum(axis=0) % 2, hz.cumsum(axis=0) % 2)
    witness = pauli_rows([code.lightest_logical()])
    assert code.distance() == mixed.distance() == np.count_nonzero(witness)
    assert not code.syndrome_batch(witness).any()
    assert not is_stabilizer(code, witness).any()


def test_the_cycles_are_those_of_the_graph():
    for array in powers.drawn(8, 19, 0)[0]:
        checks = circulants(array, 19)
        shared = checks @ checks.T - 8 * np.eye(57, dtype=int)
        # Three checks that meet in pairs make a cycle, unless they all meet on one qubit.
        triangles = np.trace(shared @ shared @ shared) // 6 - 152
        assert (shared.max(), triangles) == (1, 19 * powers.six_cycles(array[None], 19)[0])


@pytest.mark.parametrize(
    ("max_n", "rate", "columns"), [(400, 0.1, 8), (500, 0.3, 10), (800, 0.5, 12), (1700, 0.625, 16)]
)
def test_a_design_fits_its_request_and_has_a_proved_distance(max_n, rate, columns):
    code = QuasiCyclicCode.design(max_n=max_n, rate=rate)
    assert 0.85 * max_n < code.n <= max_n
    assert code.k / code.n >= rate
    assert code.x_powers.shape == code.z_powers.shape == (3, columns)
    assert code.distance_bounds()[0] >= 8


def test_one_seed_gives_one_code():
    assert QuasiCyclicCode.design(184, 0.25, threads=1) == SMALL
    assert QuasiCyclicCode(SMALL.x_powers, SMALL.z_powers, lift=SMALL.lift) == SMALL
    assert QuasiCyclicCode.design(184, 0.25, seed=1) != SMALL
    other = QuasiCyclicCode(SMALL.x_powers, SMALL.z_powers, SMALL.lift, seed=1)
    assert other != SMALL
    assert other._label != SMALL._label
    assert not np.array_equal(other.check_matrix, SMALL.check_matrix)


def test_the_advice_of_a_refused_design_works():
    with pytest.raises(ValueError, match="no good quasi-cyclic code") as refusal:
        QuasiCyclicCode.design(300, 0.5)
    length, rate = re.findall(r"= ([0-9.]+) ", str(refusal.value))
    assert QuasiCyclicCode.design(int(length), 0.5).n <= int(length)
    assert QuasiCyclicCode.design(300, float(rate)).n <= 300


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((4000, 0.8), "at most 0.75"), ((20_000, 0.5), "16384"), ((5, 0.25), "max_n = 184")],
)
def test_a_design_out_of_range_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        QuasiCyclicCode.design(*arguments)


def test_powers_that_do_not_commute_name_two_checks_that_do_not():
    z_powers = SMALL.z_powers.copy()
    z_powers[2, 5] = (z_powers[2, 5] + 1) % 23
    with pytest.raises(ValueError, match=r"x_powers\[0\] - z_powers\[2\]") as refusal:
        QuasiCyclicCode(SMALL.x_powers, z_powers, 23)
    x, z = map(int, re.match(r"X check (\d+) and Z check (\d+)", str(refusal.value)).groups())
    assert circulants(SMALL.x_powers, 23)[x] @ circulants(z_powers, 23)[z] % 2 == 1


@pytest.mark.parametrize(
    ("x_powers", "lift", "message"),
    [
        ([[0, -1]], 5, r"x_powers\[0, 1\] is -1"),
        ([[0, 5]], 5, "from 0 to 4"),
        ([[0, 1, 2]], 5, "as many columns"),
        ([0, 1], 5, "2-D"),
        ([[0, 1]], 8193, "16384"),
        ([[0, 1]], 5, "k = 0"),
    ],
)
def test_bad_powers_are_refused(x_powers, lift, message):
    with pytest.raises(ValueError, match=message):
        QuasiCyclicCode(x_powers, [[1, 2]], lift)


def test_it_is_stored_as_its_powers(tmp_path):
    code = QuasiCyclicCode(SMALL.x_powers, SMALL.z_powers, 23, seed=5).interleave(3)
    code.save(path := tmp_path / "code.json")
    assert StabilizerCode.load(path) == pickle.loads(pickle.dumps(code)) == code
    assert path.stat().st_size < 2000
    assert isinstance(StabilizerCode.load(path).block, QuasiCyclicCode)


def test_a_known_code_has_its_dimension():
    assert [(own.n, own.k) for own in map(quasi_cyclic, ["996,502", "3972,1990"])] == [
        (996, 502),
        (3972, 1990),
    ]


def test_the_command_line_designs_a_code(cli):
    status, out, _ = cli("info", "--quasi-cyclic", "184,0.25", "--json")
    facts = json.loads(out)
    assert (status, facts["distance"], facts["x_powers"]) == (0, 10, SMALL.x_powers.tolist())
    syndrome = cli("syndrome", "--quasi-cyclic", "184,0.25", "X3*Z9")[1].strip()
    decoded = cli("decode", "--quasi-cyclic", "184,0.25", "--p", 0.01, syndrome)
    assert decoded[:2] == (0, "IIIXIIIIIZ" + "I" * 174 + "\n")
    assert "two numbers" in cli("info", "--quasi-cyclic", "4000,0,5")[2]
    assert "max_n = 708" in cli("info", "--quasi-cyclic", "100,0.5")[2]
