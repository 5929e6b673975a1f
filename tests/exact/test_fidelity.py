"""Exact fidelities and bounds, against enumeration."""

from fractions import Fraction

import numpy as np
import pytest
import qcrc
from codes import forms
from helpers import (
    CHANNELS,
    EXTREME_CHANNELS,
    EXTREME_REAL_CHANNELS,
    PAPER,
    REAL_CHANNELS,
    SHORT_FALLING,
    all_rows,
    chain_probability,
    error_probability,
    is_stabilizer,
    span,
    table,
    within_noise,
)
from qcrc import MarkovChannel, QuantumCRC, exact_infidelity, ideal_infidelity

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("row", table("exact_infidelity.csv"))
def test_the_exact_values(level, row):
    code = QuantumCRC.interleaved(*(int(row[name]) for name in "mck"))
    assert exact_infidelity(code, MarkovChannel(float(row["p"]), float(row["mu"]))) == close(
        float(row["infidelity"])
    )


def test_precision_at_1e_minus_20_and_below():
    for p in (1e-11, 1e-40):
        exact = Fraction(p)
        # The five-qubit code corrects a stabilizer times at most one error: count those by weight.
        corrected = sum(
            count * (exact / 3) ** w * (1 - exact) ** (5 - w)
            for w, count in enumerate([1, 15, 0, 60, 135, 45])
        )
        assert exact_infidelity(PAPER, MarkovChannel(p)) == close(float(1 - corrected**7), 1e-12)
        light = (1 - exact) ** 35 + 35 * exact * (1 - exact) ** 34
        assert ideal_infidelity(35, MarkovChannel(p), 1, 0) == close(float(1 - light), 1e-14)


@pytest.mark.parametrize(
    "code",
    [
        QuantumCRC.interleaved(5, 1, 2),
        QuantumCRC.interleaved(6, 1, 1),
        QuantumCRC.interleaved(9, 2, 1),
        QuantumCRC("X^6+X^3+1", 9),
        qcrc.StabilizerCode(["ZZ"]),
    ],
    ids=repr,
)
def test_exact_against_enumeration(code):
    errors = all_rows(2 * code.n)
    failed = errors[
        ~is_stabilizer(
            code, errors ^ qcrc.BurstDecoder(code).decode_batch(code.syndrome_batch(errors))[0]
        )
    ]
    for channel in CHANNELS + EXTREME_CHANNELS + REAL_CHANNELS + EXTREME_REAL_CHANNELS:
        assert exact_infidelity(code, channel) == close(error_probability(failed, channel).sum())


@pytest.mark.parametrize(
    "code",
    [QuantumCRC.interleaved(9, 2, 3), QuantumCRC.interleaved(13, 3, 2), qcrc.search(12, 2)],
    ids=repr,
)
def test_exact_against_simulate(code):
    channel = MarkovChannel(0.05, 0.6)
    assert within_noise(
        qcrc.simulate(code, channel, 10**7, decoder="burst", seed=2).failures,
        10**7,
        exact_infidelity(code, channel),
        sigmas=4,
    )


@pytest.mark.parametrize(
    ("burst", "values"),
    [
        (7, [1.999410e-2, 4.709199e-2, 4.771057e-2, 1.677743e-4]),
        (6, [2.010784e-2, 5.203539e-2, 5.801685e-2, 2.913340e-4]),
        (0, [2.021983e-2, 9.233844e-2, 1.128768e-1, 2.101461e-3]),
    ],
)
def test_the_ideal_values(burst, values):
    channels = [
        MarkovChannel(*noise) for noise in [(0.03, 0), (0.03, 0.5), (0.03, 0.75), (0.001, 0.5)]
    ]
    assert [ideal_infidelity(35, channel, 3, burst) for channel in channels] == close(values, 1e-6)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 10])
def test_ideal_against_enumeration(n):
    hits = all_rows(n)
    spans = np.array([span(row) for row in hits])
    for channel in CHANNELS + EXTREME_CHANNELS:
        chances = chain_probability(hits, channel)
        for weight in (0, 1, 3, 6):
            for burst in range(n + 2):
                expected = chances[(hits.sum(axis=1) > weight) & (spans > burst)].sum()
                assert ideal_infidelity(n, channel, weight, burst) == close(expected)


@pytest.mark.parametrize(("n", "k"), [(1, 0), (1, 1), (5, 1), (6, 0), (7, 1), (8, 3), (8, 8)])
def test_the_bound_against_enumeration(n, k):
    errors = all_rows(2 * n)
    biased = [MarkovChannel(0.1, 0.4, bias=odds) for odds in [(1, 3, 9), (1, 1, 50), (0, 0, 1)]]
    for channel in CHANNELS + EXTREME_CHANNELS + biased:
        beyond = np.sort(error_probability(errors, channel))[: -(2 ** (n - k))].sum()
        assert qcrc.infidelity_bound(n, k, channel) == close(beyond, 1e-9)


@pytest.mark.parametrize(
    ("n", "k", "p", "mu"), [(60, 13, 0.03, 0.8), (105, 21, 0.03, 0), (255, 51, 1e-4, 0.5)]
)
def test_the_bound_against_whole_numbers(n, k, p, mu):
    channel, free, beyond = MarkovChannel(p, mu), 2 ** (n - k), 0.0
    for each, count in forms(n, channel):
        beyond, free = beyond + each * max(0, count - free), max(0, free - count)
    assert qcrc.infidelity_bound(n, k, channel) == close(beyond, 1e-9)


def test_the_bound_at_the_limit_on_n_and_past_that_on_k():
    below, above = (qcrc.infidelity_bound(4096, k, MarkovChannel(0.1)) for k in (1100, 2000))
    # The hashing bound of this channel is a rate of 0.37.
    assert 0 < below < 1e-5 < 1 - 1e-5 < above <= 1
    with pytest.raises(ValueError, match="k is 6, and the limit is 5"):
        qcrc.infidelity_bound(5, 6, MarkovChannel(0.1))
