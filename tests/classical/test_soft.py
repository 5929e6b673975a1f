"""The distance of a classical code, and soft decoding."""

import random

import numpy as np
import pytest
import qcrc
from helpers import all_rows

#: For each distance, the most data bits at which CRC-32 has it, as Philip Koopman publishes them.
KOOPMAN = {15: 10, 12: 12, 11: 21, 10: 34, 9: 57, 8: 91, 7: 171, 6: 268, 5: 2974, 4: 91607}


def random_code(rng, r, k, p=2):
    return qcrc.CRC(p**r + p * rng.randrange(p ** (r - 1)) + 1, r + k, p)


def codewords(code):
    return code.encode_batch(all_rows(code.k, code.p))


def received(code, words, decibels, rng):
    """Log-likelihood ratios of BPSK on a Gaussian channel."""
    variance = code.n / code.k / 2 / 10 ** (decibels / 10)
    return 2 * (1 - 2.0 * words + rng.normal(0, variance**0.5, words.shape)) / variance


@pytest.mark.parametrize(("distance", "length"), KOOPMAN.items())
def test_koopmans_lengths(distance, length):
    crc = qcrc.CRCModel("CRC-32")
    assert crc.code(32 + length).distance() == distance
    assert crc.code(33 + length).distance() == max(d for d in (*KOOPMAN, 3) if d < distance)


def test_distance_against_every_codeword():
    rng = random.Random(0)
    codes = [random_code(rng, rng.randint(1, 14), rng.randint(1, 16)) for _ in range(150)]
    codes += [random_code(rng, rng.randint(1, 4), rng.randint(1, 5), 3) for _ in range(20)]
    for code in codes:
        assert code.distance() == np.count_nonzero(codewords(code)[1:], axis=1).min(), code


def test_distance_with_long_remainders():
    # A heavy factor of a trinomial, which is the lightest multiple once it fits.
    g = qcrc.Polynomial("X^140+X^70+1") // qcrc.Polynomial("X^2+X+1")
    assert qcrc.CRC(g, 200).distance() == 3
    # The fingerprints of this code's columns cancel where the columns do not.
    assert qcrc.CRC("X^130+X^77+X^41+X^30+X^9+X^2+1", 170).distance() == 7


def test_the_budget_of_distance():
    with pytest.raises(qcrc.BudgetExceededError, match="lies from 4 to 15"):
        qcrc.CRCModel("CRC-32").code(3000).distance(budget=200_000)
    with pytest.raises(qcrc.BudgetExceededError, match="lies from 2 to 5"):
        qcrc.CRC("X^5+X^4+2X^3+X^2+2", 11, 3).distance(budget=1)


@pytest.mark.parametrize(("r", "k"), [(1, 5), (4, 3), (6, 10), (12, 11), (70, 9), (130, 4)])
def test_soft_decoding_finds_the_likeliest_codeword(r, k):
    code, rng = random_code(random.Random(r), r, k), np.random.default_rng(r)
    book = codewords(code)
    ratios = received(code, book[rng.integers(len(book), size=300)], 1, rng)
    costs = ratios @ book.T
    words, confidence = code.decode_soft(ratios)
    assert np.array_equal(words, book[costs.argmin(axis=1)])
    exact = 1 / np.exp(costs.min(axis=1, keepdims=True) - costs).sum(axis=1)
    assert np.abs(confidence - exact).mean() < (1e-12 if k < 5 else 0.02)


@pytest.mark.parametrize("budget", [4, 2**16])
def test_confidence_predicts_the_failures(budget):
    code, rng = qcrc.CRC(0x11E7, 128), np.random.default_rng(0)
    sent = code.encode_batch(rng.integers(2, size=(20_000, 116)))
    ratios = received(code, sent, 4, rng)
    words, confidence = code.decode_soft(ratios, budget=budget)
    assert not code.syndrome_batch(words).any()
    failed, bands = (words != sent).any(axis=1), np.digitize(confidence, [0.5, 0.9, 0.99])
    seen, predicted = np.bincount(bands, failed), np.bincount(bands, 1 - confidence)
    assert np.all(np.abs(seen - predicted) < 0.15 * predicted + 3 * predicted**0.5)
    assert (failed.mean() < 0.106) == (budget > 4)
    assert np.array_equal(code.decode_soft(ratios, budget=budget, threads=1)[1], confidence)


def test_erasures_certainties_and_one_row():
    code = qcrc.CRC("X^3+X+1", 7)
    word, confidence = code.decode_soft([-np.inf, 0, 0, -np.inf, np.inf, np.inf, np.inf])
    assert (word.tolist(), confidence) == ([1, 1, 0, 1, 0, 0, 0], 1)
    assert code.decode_soft(np.zeros(7, int))[1] == pytest.approx(1 / 16)
    assert code.decode_soft(np.zeros((0, 7)))[0].shape == (0, 7)
    for ratios, message in [
        ([1] * 6, "7 columns"),
        ([np.nan] * 7, "not a number"),
        ([True] * 7, "real"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            code.decode_soft(ratios)
    with pytest.raises(ValueError, match="needs p = 2"):
        qcrc.CRC("X+1", 3, 3).decode_soft([1, 1, 1])


def test_the_confidences_may_overwrite_the_ratios():
    code, ratios = qcrc.CRC("X^3+X+1", 7), np.random.default_rng(1).normal(size=(50, 7))
    expected = code.decode_soft(ratios)
    found = code.decode_soft(ratios, out=(np.empty((50, 7), np.uint8), ratios.ravel()[-50:]))
    assert all(map(np.array_equal, found, expected))
