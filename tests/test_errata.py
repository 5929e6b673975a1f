"""One test for each claim of docs/errata.md, in its order."""

import numpy as np
import pytest
import qcrc
from codes import DENSE_60
from helpers import PAPER, bursts, is_stabilizer, pauli_rows, support, table, to_int
from qcrc import QuantumCRC, reference


def confuses(code, first, second, syndrome):
    signs = ["".join("+-"[bit] for bit in code.syndrome(error)) for error in (first, second)]
    return (
        signs == [syndrome] * 2
        and not is_stabilizer(code, [np.bitwise_xor(*pauli_rows([first, second]))])[0]
    )


def test_the_c_property_does_not_give_the_quantum_burst_length():
    rows = [row for row in table("c_property.csv") if row["designed_quantum_burst"] != "0"]
    codes = [QuantumCRC(row["g"], int(row["n"])) for row in rows]
    assert [code.burst_length for code in codes] == [
        int(row["proven_quantum_burst"]) for row in rows
    ]
    tabled = [code for code, row in zip(codes, rows, strict=True) if row["in_paper"] == "yes"]
    assert (
        len(tabled),
        sum(code.burst_length < code.designed_burst_length for code in tabled),
    ) == (60, 20)

    assert qcrc.CRC("X^8+X^7+X^6+X^4+1", 15).has_c_property
    assert confuses(
        QuantumCRC("X^8+X^7+X^6+X^4+1", 15), "IIIIIIIIIIIIIZX", "IIIIIIIIZXIIIII", "++--++-+"
    )
    lengths = [QuantumCRC("X^9+X^6+X^5+X^4+X+1", 15, shifts).burst_length for shifts in (None, [4])]
    assert lengths == [1, 2]


def test_some_interleaved_codes_fall_short():
    sizes = [(m, c) for c in range(1, 6) for m in range(4 * c + 1, 6 * c + 3)]
    shortfalls = {(m, c): c - QuantumCRC.interleaved(m, c, 1).burst_length for m, c in sizes}
    expected = dict.fromkeys([(6, 1), (12, 2), (14, 3), (18, 3), (24, 4), (22, 5), (30, 5)], 1)
    assert {size: short for size, short in shortfalls.items() if short} == expected
    assert confuses(QuantumCRC.interleaved(6, 1, 1), "IIIIIY", "IIYIII", "+---+")
    assert all(QuantumCRC.interleaved(4 * c + 1, c, 1).burst_length == c for c in range(1, 41))
    with pytest.warns(qcrc.BurstLengthWarning, match="proved burst length is 2"):
        qcrc.BurstDecoder(QuantumCRC.interleaved(14, 3, 1))


@pytest.mark.parametrize(
    ("m", "c", "wrong", "total"), [(5, 1, 0, 16), (9, 2, 6, 109), (13, 3, 62, 625)]
)
def test_the_fork_decoder_miscorrects(m, c, wrong, total):
    code, errors = QuantumCRC.interleaved(m, c, 1), bursts(m, c)
    found = [reference.fork_decode(to_int(row), m, c, 1) for row in code.syndrome_batch(errors)]
    rows = np.array([[(x | z << m) >> i & 1 for i in range(2 * m)] for x, z in found], np.uint8)
    assert ((~is_stabilizer(code, rows ^ errors)).sum(), len(errors)) == (wrong, total)


def test_the_fork_decoders_example():
    assert confuses(QuantumCRC.interleaved(9, 2, 1), "IIIIXXIII", "XIIZIIZII", "++--++--")
    assert reference.fork_decode(0b11001100, 9, 2, 1) == (0b1, 0b1001000)
    assert reference.decode(0b11001100, 9, 2, 1) == (0b110000, 0)


def test_the_35_7_code_has_distance_three():
    logical = np.zeros(70, np.uint8)
    logical[[0, 7, 35 + 21]] = 1
    assert not PAPER.syndrome(logical).any()
    assert not is_stabilizer(PAPER, [logical])[0]
    assert PAPER.distance() == support(logical).sum() == 3


@pytest.mark.parametrize(("n", "k"), [(7, 3), (15, 10)])
def test_the_quantum_reiger_bound_is_not_always_met(n, k):
    assert qcrc.bounds.quantum_reiger(n, k) == 1
    assert len(bursts(n, 1)) > 2 ** (n - k)
    best = qcrc.search(n, k)
    assert (best.burst_length, best.search_report.exhaustive) == (0, True)


def test_the_tables_leave_out_even_lengths():
    assert sum(code.n % 2 == 0 for code in qcrc.c_property_table(27)) == 18


def test_only_the_papers_own_shift_has_a_length_to_fall_short_of():
    own = qcrc.QuantumCRC("X^8+X^7+X^6+X^4+1", n=15)
    for code in (own, own.interleave(3)):
        with pytest.warns(qcrc.BurstLengthWarning, match=f"bursts of {2 * code.depth},"):
            qcrc.BurstDecoder(code)
    for code in (DENSE_60, DENSE_60.interleave(4), qcrc.QuantumCRC(own.g, 15, [1])):
        assert qcrc.BurstDecoder(code).code.burst_length < code.designed_burst_length
