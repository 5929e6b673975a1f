"""The interleaved family: its matrices, tables and decoder."""

import numpy as np
import pytest
import qcrc
from codes import as_one_block
from helpers import (
    SHORT_FALLING,
    all_rows,
    bursts,
    pack,
    pauli_rows,
    random_bursts,
    span,
    support,
    symplectic,
    table,
    to_int,
)
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from qcrc import BurstDecoder, QuantumCRC, reference
from qcrc._quantum.interleaved import LongBlock

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)

NINE = [
    "XZZIIIZZX",
    "IYIZIIZIY",
    "ZZXIZIZIX",
    "IIIXIZZIX",
    "IZZIXIIIX",
    "IZIZIXZZX",
    "IZIIZIYIY",
    "ZZIIIZZXX",
]
EIGHTEEN_EVEN_ROWS = [
    "XIZIZIIIIIIIZIZIXI", "IIYIIIZIIIIIZIIIYI", "ZIZIXIIIZIIIZIIIXI", "IIIIIIXIIIZIZIIIXI",
    "IIZIZIIIXIIIIIIIXI", "IIZIIIZIIIXIZIZIXI", "IIZIIIIIZIIIYIIIYI", "ZIZIIIIIIIZIZIXIXI",
]  # fmt: skip


def test_the_papers_generators():
    assert QuantumCRC.interleaved(9, 2, 1).stabilizers() == NINE
    expected = [row for even in EIGHTEEN_EVEN_ROWS for row in (even, "I" + even[:-1])]
    assert QuantumCRC.interleaved(9, 2, 2).stabilizers() == expected


def test_the_papers_example():
    syndrome, error = "++---+-+++---+++", "IIIIIIYXXIIIIIIIII"
    assert BurstDecoder(QuantumCRC.interleaved(9, 2, 2)).decode(syndrome) == error
    bits = to_int([sign == "-" for sign in syndrome])
    parts = tuple(map(to_int, np.split(pauli_rows([error])[0], 2)))
    assert reference.decode(bits, 9, 2, 2) == reference.fork_decode(bits, 9, 2, 2) == parts


@pytest.mark.parametrize(("m", "c"), [(5, 1), (9, 2)])
def test_the_papers_tables(m, c):
    rows = [row for row in table("lookup_tables.csv") if int(row["m"]) == m]
    assert qcrc.lookup_table(m, c) == {row["syndrome"]: row["error"] for row in rows}


def test_table_sizes():
    assert [len(qcrc.lookup_table(4 * c + 1, c)) for c in (1, 2, 3, 4)] == [6, 42, 240, 1248]


@pytest.mark.parametrize(
    ("m", "c", "k", "length"),
    [
        (5, 1, 1, 1),
        (9, 2, 1, 2),
        (13, 3, 1, 3),
        (17, 4, 1, 4),
        (11, 2, 1, 2),
        (6, 1, 1, 0),
        (14, 3, 1, 2),
        (22, 5, 1, 4),
        (5, 1, 7, 7),
        (9, 2, 3, 6),
        (14, 3, 2, 4),
    ],
)
def test_every_burst_is_corrected(level, m, c, k, length):
    code = QuantumCRC.interleaved(m, c, k)
    assert code.burst_length == length
    errors = (
        bursts(code.n, length)
        if length < 6
        else random_bursts(np.random.default_rng(1), code.n, length, 50_000)
    )
    corrections, ok = BurstDecoder(code).decode_batch(symplectic(errors, code.check_matrix))
    assert ok.all()
    assert np.array_equal(corrections, errors)


@pytest.mark.parametrize(("m", "c"), [(5, 1), (6, 1), (7, 1), (9, 2), (12, 2), (13, 3), (14, 3)])
def test_every_syndrome_gets_a_correction_that_has_it(level, m, c):
    code, syndromes = QuantumCRC.interleaved(m, c, 1), all_rows(m - 1)
    corrections, ok = BurstDecoder(code).decode_batch(syndromes)
    assert np.array_equal(symplectic(corrections, code.check_matrix), syndromes)
    assert ok.sum() == len(bursts(m, code.burst_length))
    assert max(map(span, support(corrections[ok]))) == code.burst_length


def agrees_with_the_reference(m, c, k, shots, seed):
    code, rng = QuantumCRC.interleaved(m, c, k), np.random.default_rng(seed)
    errors = random_bursts(rng, code.n, code.burst_length, shots)
    errors[::3] ^= random_bursts(rng, code.n, 1, shots)[::3]
    errors[::7] = rng.integers(2, size=errors[::7].shape)
    syndromes = code.syndrome_batch(errors)
    corrections, ok = BurstDecoder(code).decode_batch(syndromes)
    assert np.array_equal(code.syndrome_batch(corrections), syndromes)
    assert np.array_equal(code.syndrome_batch(pack(errors), bit_packed=True), pack(syndromes))
    packed, packed_ok = BurstDecoder(code).decode_batch(pack(syndromes), bit_packed=True)
    assert np.array_equal(packed, pack(corrections))
    assert np.array_equal(packed_ok, ok)
    for shot in {*range(min(shots, 4)), shots - 1}:
        x, z = map(to_int, np.split(errors[shot], 2))
        bits = reference.syndrome(x, z, int(code.g), code.n, code.shifts)
        assert to_int(syndromes[shot]) == bits
        found = tuple(map(to_int, np.split(corrections[shot], 2))) if ok[shot] else None
        assert found == reference.decode(bits, m, c, k)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(1, 6),
    st.integers(1, 16),
    st.integers(1, 140) | st.integers(380, 1100),
    st.integers(1, 70),
    st.integers(0, 99),
)
def test_wide_codes_agree_with_the_reference(level, c, extra, k, shots, seed):
    agrees_with_the_reference(4 * c + extra, c, k, shots, seed)


@pytest.mark.parametrize("size", [31, 32, 33, 63, 64, 65, 127, 128, 129, 511, 512, 513])
def test_sizes_at_word_edges(level, size):
    for m, c, k in [(5, 1, size), (size, 7, 1), (size + 1, 3, 1)]:
        agrees_with_the_reference(m, c, k, 520, size)


def test_the_constructor_recognises_the_family():
    named, spelled = QuantumCRC.interleaved(5, 1, 7), QuantumCRC("X^28+X^21+X^14+X^7+1", 35)
    assert named == spelled
    assert (named.g, named.shifts) == (spelled.g, (7,))
    # Two errors far apart, in different blocks: no single burst explains them.
    error = "X" + "I" * 16 + "Z" + "I" * 17
    assert BurstDecoder(spelled).decode(spelled.syndrome(error)) == error


@pytest.mark.parametrize(("m", "c", "k"), [(5, 1, 3), (6, 1, 2), (14, 3, 3), (11, 2, 2)])
def test_proofs_on_one_block_hold_for_the_whole_code(m, c, k):
    code = QuantumCRC.interleaved(m, c, k)
    dense = as_one_block(code.check_matrix)
    assert (code.burst_length, code.distance(), code.logicals()) == (
        dense.burst_length,
        dense.distance(),
        dense.logicals(),
    )
    errors = np.random.default_rng(2).integers(2, size=(100, 2 * code.n))
    xs, zs = code.logicals()
    assert np.array_equal(code.observables_batch(errors), symplectic(errors, pauli_rows(xs + zs)))


@pytest.mark.parametrize("c", range(1, 13))
def test_the_theorem_for_long_blocks_agrees_with_the_rank_test(c):
    for m in range(6 * c + 1, 6 * c + 20):
        code, theorem = QuantumCRC.interleaved(m, c, 1), LongBlock(m, c, build=None)
        assert (theorem.burst_length(), theorem.distance(1, 1, None)[:2]) == (
            code.burst_length,
            code.distance_bounds(),
        )
        product = [np.bitwise_xor(*theorem.collision(c + 1))]
        assert not code.syndrome_batch(product).any()
        assert code.observables_batch(product).any()


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ((4, 1, 1), "4c \\+ 1 = 5"),
        ((8, 2, 3), "4c \\+ 1 = 9"),
        ((5, 0, 1), "c must"),
        ((5, 1, 0), "k must"),
    ],
)
def test_bad_sizes(sizes, message):
    with pytest.raises(ValueError, match=message):
        QuantumCRC.interleaved(*sizes)
