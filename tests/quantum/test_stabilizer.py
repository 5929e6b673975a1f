"""Any stabilizer code, against enumeration."""

import numpy as np
import pytest
import qcrc
import stim
from codes import as_one_block, padded, scrambled
from helpers import (
    DATA,
    FIVE_QUBIT,
    PAPER,
    SEARCHED,
    SHORT_FALLING,
    all_rows,
    bursts,
    is_stabilizer,
    pauli_rows,
    random_bursts,
    rank,
    span,
    support,
    symplectic,
    table,
    to_int,
)
from qcrc import BurstDecoder, QuantumCRC, StabilizerCode, reference

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)

STEANE = [
    row.replace("1", letter).replace("0", "I")
    for letter in "XZ"
    for row in ("0001111", "0110011", "1010101")
]
SHOR = ["I" * i + "ZZ" + "I" * (7 - i) for i in (0, 1, 3, 4, 6, 7)] + ["XXXXXXIII", "IIIXXXXXX"]
GF4 = (DATA / "gf4_cyclic_35_7.txt").read_text(encoding="utf-8").split()


@pytest.mark.parametrize(
    ("code", "burst", "distance"),
    [
        (StabilizerCode(FIVE_QUBIT), 1, 3),
        (StabilizerCode(STEANE), 1, 3),
        (StabilizerCode(SHOR), 1, 3),
        (StabilizerCode(GF4), 6, 4),
        (PAPER, 7, 3),
        (as_one_block(PAPER.stabilizers()), 7, 3),
        (SEARCHED, 7, 6),
    ],
)
def test_known_codes(code, burst, distance):
    assert (code.burst_length, code.distance()) == (burst, distance)


def small_codes():
    rng = np.random.default_rng(6)
    qutrits = StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 3).check_matrix, [1], 3)
    yield from (
        qutrits,
        padded(qutrits, 2),
        StabilizerCode(SHOR),
        padded(padded(StabilizerCode(FIVE_QUBIT), 1), 4),
    )
    yield from (
        QuantumCRC.interleaved(9, 2, 1),
        QuantumCRC.interleaved(6, 1, 1),
        QuantumCRC("X^6+X^3+1", 9),
    )
    for p, sizes in [(2, range(2, 10)), (3, range(2, 7))]:
        for n in sizes:
            for gates in (3, 12, 40, 41, 42, 43):
                yield scrambled(rng, n, rng.integers(1, min(n, 3)), p, gates)


def check_collision(code, length):
    first, second = pauli_rows(code.collision(length)).astype(int)
    assert max(map(span, support([first, second]))) <= length
    assert np.array_equal(code.syndrome(first), code.syndrome(second))
    assert not is_stabilizer(code, [first - second])[0]


def check_logicals(code):
    xs, zs = map(pauli_rows, code.logicals())
    assert not symplectic(np.vstack([xs, zs]), code.check_matrix, code.p).any()
    assert np.array_equal(symplectic(zs, xs, code.p), np.eye(code.k))
    assert not symplectic(xs, xs, code.p).any()
    assert not symplectic(zs, zs, code.p).any()


@pytest.mark.parametrize(
    "code", list(small_codes()), ids=lambda code: f"{code.n},{code.k},{code.p}"
)
def test_small_codes_against_enumeration(code):
    n, p, b = code.n, code.p, code.burst_length
    errors = all_rows(2 * n, p)
    syndromes = symplectic(errors, code.check_matrix, p)
    assert np.array_equal(code.syndrome_batch(errors), syndromes)
    quiet = errors[~syndromes.any(axis=1)]
    logicals = support(quiet[~is_stabilizer(code, quiet)])
    assert code.distance() == logicals.sum(axis=1).min()

    def two_windows_hold_a_logical(length):
        windows = [np.roll(np.arange(n) < length, i) for i in range(n)]
        return any((~(logicals & ~(u | v)).any(axis=1)).any() for u in windows for v in windows)

    assert not two_windows_hold_a_logical(b)
    assert two_windows_hold_a_logical(b + 1)
    assert code.collision(b) is None
    for length in (b + 1, n):
        check_collision(code, length)
    check_logicals(code)

    decoder, short, every = BurstDecoder(code), bursts(n, b, p), all_rows(n - code.k, p)
    assert is_stabilizer(
        code, decoder.decode_batch(code.syndrome_batch(short))[0].astype(int) - short
    ).all()
    corrections, ok = decoder.decode_batch(every)
    assert np.array_equal(code.syndrome_batch(corrections), every)
    assert np.array_equal(every[ok], np.unique(code.syndrome_batch(short), axis=0))


def holds_logical(code, qubits):
    columns = [q + half for q in qubits for half in (0, code.n)]
    outside = np.delete(code.check_matrix, columns, axis=1)
    return len(columns) - rank(code.check_matrix[:, columns]) > code.n - code.k - rank(outside)


@pytest.mark.parametrize(
    ("n", "k", "gates"), [(20, 2, 20), (24, 1, 200), (34, 3, 200), (40, 30, 200)]
)
def test_burst_lengths_of_larger_codes_agree_with_flint(n, k, gates):
    code = scrambled(np.random.default_rng(n), n, k, 2, gates)
    b = code.burst_length
    pairs = ({q % n for s in (i, j) for q in range(s, s + b)} for i in range(n) for j in range(i))
    assert b == 0 or not any(holds_logical(code, pair) for pair in pairs)
    check_collision(code, b + 1)


def test_tabled_codes_detect_twice_their_designed_length_and_show_their_collisions():
    for row in table("c_property.csv"):
        code = QuantumCRC(row["g"], int(row["n"]))
        assert code.designed_burst_length == int(row["designed_quantum_burst"])
        window = [q + half for q in range(2 * code.designed_burst_length) for half in (0, code.n)]
        assert not window or rank(code.check_matrix[:, window]) == len(window)
        check_collision(code, code.burst_length + 1)
        assert (
            code.check_matrix.tolist()
            == StabilizerCode.from_classical(
                qcrc.CRC(code.g, code.n).check_matrix, code.shifts
            ).check_matrix.tolist()
        )


@pytest.mark.parametrize(
    ("n", "r"),
    [
        (31, 25),
        (32, 29),
        (33, 31),
        (35, 28),
        (63, 32),
        (63, 33),
        (64, 61),
        (65, 64),
        (93, 65),
        (127, 63),
        (129, 127),
        (155, 130),
        (255, 128),
    ],
)
def test_trapping_and_window_solving(level, n, r):
    rng = np.random.default_rng(n + r)
    code = qcrc.search(n, n - r, budget=4000)
    dense, b = as_one_block(code.check_matrix), code.burst_length
    assert dense.burst_length == b > 0
    check_collision(code, b + 1)
    check_logicals(code)
    errors, noise = random_bursts(rng, n, b, 3000), rng.integers(2, size=(100, r))
    syndromes = code.syndrome_batch(errors)
    assert to_int(syndromes[0]) == reference.syndrome(
        *map(to_int, np.split(errors[0], 2)), int(code.g), n, code.shifts
    )
    for decoder in (BurstDecoder(code), BurstDecoder(dense)):
        corrections, ok = decoder.decode_batch(syndromes)
        assert ok.all()
        assert is_stabilizer(code, corrections ^ errors).all()
        assert np.array_equal(code.syndrome_batch(decoder.decode_batch(noise)[0]), noise)


def test_the_distance_does_not_depend_on_the_order_of_the_qubits():
    rng = np.random.default_rng(7)
    for n, k in [(17, 1), (21, 3), (25, 5), (70, 55)]:
        code, order = qcrc.search(n, k, budget=2**14), rng.permutation(n)
        assert (
            StabilizerCode(code.check_matrix[:, np.r_[order, n + order]]).distance()
            == code.distance()
        )


@pytest.mark.parametrize(
    "error",
    [
        "XIIZY",
        "xiizy",
        "X__ZY",
        "+X__ZY",
        "-X__ZY",
        "X, I, I, Z, Y",
        stim.PauliString("-iX__ZY"),
        [1, 0, 0, 0, 1, 0, 0, 0, 1, 1],
    ],
)
def test_spellings_of_a_pauli(error):
    code = StabilizerCode(FIVE_QUBIT)
    assert code.syndrome(error).tolist() == [
        not stim.PauliString("X__ZY").commutes(stim.PauliString(s)) for s in FIVE_QUBIT
    ]


@pytest.mark.parametrize(
    "syndrome", ["-+--", "-, +, -, -", "( - + - - )", "−+−−", "1011", "1 0 1 1", [1, 0, 1, 1]]
)
def test_spellings_of_a_syndrome(syndrome):
    assert BurstDecoder(QuantumCRC.interleaved(5, 1, 1)).decode(syndrome) == "XIIII"


def test_bad_arguments():
    five = StabilizerCode(FIVE_QUBIT)
    qutrits = StabilizerCode([[1, 1, 0, 0]], p=3)
    for call, error, message in [
        (lambda: StabilizerCode(["XXII", "IIZZ", "ZIII"]), ValueError, "rows 0 and 2 anticommute"),
        (lambda: StabilizerCode(["XXI", "ZZI", "YYI"]), ValueError, "row 2 is minus the product"),
        (lambda: StabilizerCode(["III"]), ValueError, "every stabilizer is the identity"),
        (lambda: StabilizerCode(["XX", "ZZZ"]), ValueError, r"stabilizers\[1\] has length 3"),
        (lambda: StabilizerCode(["XX", "ZZ"]), ValueError, "k = 0"),
        (lambda: StabilizerCode([]), ValueError, "one or more rows"),
        (lambda: StabilizerCode([[1, 0, 1]]), ValueError, "2n columns"),
        (lambda: StabilizerCode("XZZXI"), TypeError, "list"),
        (lambda: StabilizerCode([stim.PauliString("iXX")]), ValueError, "imaginary"),
        (lambda: StabilizerCode(["XX"], p=3), TypeError, "not a string"),
        (lambda: StabilizerCode.from_classical([[1, 0], [0, 1]], []), ValueError, "k = 0"),
        (
            lambda: QuantumCRC("X^4+X+1", 16),
            ValueError,
            "does not divide X\\^16\\+1; the least n that works is 15",
        ),
        (lambda: QuantumCRC("X^4+X", 15), ValueError, "from_crc"),
        (lambda: QuantumCRC("X^4+X+1", 15, [8]), ValueError, r"1\.\.7"),
        (lambda: QuantumCRC("X^4+X+1", 15, [2, 2]), ValueError, "twice"),
        (lambda: five.syndrome("XIIQI"), ValueError, "'Q'"),
        (lambda: five.syndrome("XIII"), ValueError, "4 symbols; expected 5"),
        (lambda: BurstDecoder(five).decode("+-01"), ValueError, "'0'"),
        (
            lambda: BurstDecoder(SEARCHED).decode("-" + "+" * 13 + "-" + "+" * 13),
            qcrc.UncorrectableError,
            "at most 7",
        ),
        (
            lambda: qcrc.simulate(qutrits, qcrc.MarkovChannel(0.1), decoder="burst"),
            ValueError,
            "p = 3",
        ),
        (lambda: qutrits.encoding_circuit(), ValueError, "p = 3"),
    ]:
        with pytest.raises(error, match=message):
            call()
