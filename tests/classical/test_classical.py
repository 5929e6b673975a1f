"""Classical CRC codes against enumeration and rank."""

import random

import numpy as np
import pytest
import qcrc
from helpers import all_rows, classical_bursts, pack, rank, table, to_int
from qcrc import CRC, Polynomial, UncorrectableError, reference


def windows_are_independent(code, length):
    n, matrix = code.n, code.check_matrix
    starts = range(n if code.cyclic else n - length + 1)
    # Multiplying by X is invertible, so the first window can stay at 0.
    windows = ({*range(length), *(i % n for i in range(start, start + length))} for start in starts)
    return all(rank(matrix[:, sorted(window)], code.p) == len(window) for window in windows)


def test_the_c_property_table():
    expected = [(int(row["n"]), int(row["k"]), row["g"]) for row in table("c_property.csv")]
    assert [(code.n, code.k, str(code.g)) for code in qcrc.c_property_table(27)] == expected


@pytest.mark.parametrize(("p", "most"), [(2, 40), (3, 13), (5, 8)])
def test_the_rank_test_agrees_with_the_two_window_test(p, most):
    for n in range(2, most + 1):
        for g in qcrc.divisors(n, p)[1:-1]:
            code, half = CRC(g, n, p), g.degree // 2
            expected = half == 0 or windows_are_independent(code, half)
            assert code.cyclic
            assert code.has_c_property == expected == (code.burst_length == half)


def test_the_c_property_of_long_codes():
    assert CRC("X^10+X^3+1", 1023).has_c_property is False
    assert CRC("X^600+X^300+1", 900).has_c_property is True
    assert CRC(0x5B9, 26).has_c_property is False


def test_burst_lengths_of_random_codes_agree_with_rank():
    rng = random.Random(3)
    for r in [*range(2, 40), 62, 63, 64, 65, 100]:
        code = CRC(1 << r | rng.getrandbits(r) | 1, r + rng.randint(1, 60))
        assert code.burst_length == 0 or windows_are_independent(code, code.burst_length)
        assert not windows_are_independent(code, code.burst_length + 1)


def corrects_bursts_at(code, starts, rng):
    """Full-length bursts, and random ones inside the same windows."""
    n, b = code.n, code.burst_length
    starts = np.repeat(starts, 4)
    patterns = rng.integers(2, size=(len(starts), b), dtype=np.uint8)
    patterns[::2, [0, -1]] = 1
    errors = np.zeros((len(starts), n), np.uint8)
    np.put_along_axis(errors, (starts[:, None] + np.arange(b)) % n, patterns, axis=1)
    words = code.encode_batch(rng.integers(2, size=(len(starts), code.k), dtype=np.uint8))
    assert reference.remainder(to_int(words[0]), int(code.g)) == 0
    fixed, ok = code.correct_batch(pack(words ^ errors), bit_packed=True)
    return ok.all() and np.array_equal(fixed, pack(words))


@pytest.mark.parametrize("row", table("standard_codes.csv"), ids=lambda row: row["name"])
def test_standard_codes(level, row):
    code = CRC(row["g"], int(row["n"]))
    assert (code.k, code.cyclic, code.burst_length) == (
        int(row["k"]),
        row["cyclic"] == "yes",
        int(row["burst_length"]),
    )
    starts = np.arange(code.n if code.cyclic else code.n - code.burst_length + 1)
    assert corrects_bursts_at(code, starts, np.random.default_rng(4))


@pytest.mark.parametrize("r", [31, 32, 33, 63, 64, 65, 127, 128, 129, 300])
def test_degrees_at_word_edges(level, r):
    rng = np.random.default_rng(r)
    code = CRC(1 << r | random.Random(r).getrandbits(r) | 1, 1000 + r)
    assert corrects_bursts_at(code, np.arange(code.n - code.burst_length + 1), rng)
    assert corrects_bursts_at(CRC(f"X^{2 * r}+X^{r}+1", 3 * r), np.arange(3 * r), rng)
    words = rng.integers(2, size=(5, code.n))
    assert list(map(to_int, code.syndrome_batch(words))) == [
        reference.remainder(to_int(word), int(code.g)) for word in words
    ]


def small_codes():
    rng = random.Random(5)
    for p, lengths in [(2, (7, 9, 12, 14)), (3, (6, 8)), (5, (4, 6))]:
        for n in lengths:
            yield from (CRC(g, n, p) for g in qcrc.divisors(n, p)[1:-1])
            for r in range(2, n):
                yield CRC(rng.randrange(p ** (r - 1), p**r) * p + rng.randrange(1, p), n, p)


def test_small_codes_exhaustively():
    for code in small_codes():
        n, p, matrix = code.n, code.p, code.check_matrix.astype(int)
        words, messages = all_rows(n, p), all_rows(code.k, p)
        assert np.array_equal(code.syndrome_batch(words), words @ matrix.T % p)
        codewords = code.encode_batch(messages)
        assert np.array_equal(codewords[:, n - code.k :], messages)
        assert not code.syndrome_batch(codewords).any()
        assert (
            code.syndrome_batch(classical_bursts(n, n - code.k, p, code.cyclic))[1:]
            .any(axis=1)
            .all()
        )

        longer = code.syndrome_batch(classical_bursts(n, code.burst_length + 1, p, code.cyclic))
        assert len(np.unique(longer, axis=0)) < len(longer)
        for burst in range(code.burst_length + 1):
            errors = classical_bursts(n, burst, p, code.cyclic)
            expected, expected_ok = words.copy(), np.zeros(len(words), bool)
            places = (codewords[:, None] + errors) % p @ p ** np.arange(n)[::-1]
            expected[places], expected_ok[places] = codewords[:, None], True
            fixed, ok = code.correct_batch(words, max_burst=burst)
            assert ok.sum() == places.size
            assert np.array_equal(ok, expected_ok)
            assert np.array_equal(fixed, expected)


def test_a_result_has_the_form_of_its_argument():
    code = CRC(0x1782F, 88)
    word = code.encode(b"\0\0header\0")
    assert (len(word), word[:9], code.syndrome(word)) == (11, b"\0\0header\0", b"\0\0")
    number = int.from_bytes(word, "big")
    for error in (0b10011, 0b11111 << 83):
        assert code.correct(number ^ error) == number
        assert code.correct((number ^ error).to_bytes(11, "big")) == word
        assert to_int(code.correct([(number ^ error) >> i & 1 for i in range(88)])) == number


def test_a_burst_past_the_end_of_a_shortened_code_is_no_solution():
    with pytest.raises(UncorrectableError):
        CRC(0x5B9, 26).correct(reference.remainder(0b10001 << 24, 0x5B9))


def test_bad_arguments():
    code = CRC(0x5B9, 26)
    for call, error, message in [
        (lambda: CRC(0xEDB88320, 100), ValueError, "from_crc"),
        (lambda: CRC(0x5B9, 10), ValueError, "n must be above"),
        (lambda: CRC(1, 10), ValueError, "degree"),
        (lambda: code.correct(1 << 26), ValueError, "26 bits"),
        (lambda: code.correct(-1), ValueError, "word"),
        (lambda: code.correct(b"abc"), ValueError, "4 bytes"),
        (lambda: code.correct("ff"), TypeError, "fromhex"),
        (lambda: code.correct(0, max_burst=6), ValueError, "burst length, 5"),
        (lambda: CRC("X^2+1", 4, 3).correct(5), TypeError, "row"),
        (lambda: CRC("X^2+1", 4, 3).correct([0, 3, 0, 0]), ValueError, "0 to 2"),
        (lambda: CRC("X^2+1", 4, 3).correct_batch([[0]], bit_packed=True), ValueError, "p = 2"),
        (lambda: CRC(Polynomial("X^2+1", 3), 4, 2), ValueError, "F_3"),
        (lambda: qcrc.bounds.reiger(3, 4), ValueError, "k must"),
    ]:
        with pytest.raises(error, match=message):
            call()
