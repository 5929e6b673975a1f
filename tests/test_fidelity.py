"""Exact fidelities and the channel-aware decoders, against enumeration."""

from fractions import Fraction

import numpy as np
import pytest
import qcrc
from helpers import (
    FIVE_QUBIT,
    PAPER,
    SEARCHED,
    SHORT_FALLING,
    all_rows,
    chain_probability,
    error_probability,
    is_stabilizer,
    pack,
    random_bursts,
    span,
    table,
    within_noise,
)
from qcrc import MarkovChannel, MarkovDecoder, QuantumCRC, exact_infidelity, ideal_infidelity

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)
CHANNELS = [
    MarkovChannel(*noise)
    for noise in [
        (0.1, 0),
        (0.03, 0.5),
        (0.2, 0.95),
        (0.6, 0.3),
        (1e-10, 0.1),
        (0.3, 1),
        (1, 0),
        (0, 0),
    ]
]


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
    for channel in CHANNELS:
        assert exact_infidelity(code, channel) == close(error_probability(failed, channel).sum())


@pytest.mark.parametrize(
    "code",
    [QuantumCRC.interleaved(9, 2, 3), QuantumCRC.interleaved(13, 3, 2), qcrc.search(12, 2)],
    ids=repr,
)
def test_exact_against_simulate(code):
    channel = MarkovChannel(0.05, 0.6)
    assert within_noise(
        qcrc.simulate(code, channel, 10**7, seed=2).failures,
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
    for channel in CHANNELS:
        chances = chain_probability(hits, channel)
        for weight in (0, 1, 3, 6):
            for burst in range(n + 2):
                expected = chances[(hits.sum(axis=1) > weight) & (spans > burst)].sum()
                assert ideal_infidelity(n, channel, weight, burst) == close(expected)


def as_numbers(rows):
    return rows @ (1 << np.arange(rows.shape[1]))


@pytest.mark.parametrize(("m", "c", "k"), [(5, 1, 1), (5, 1, 2), (6, 1, 1), (9, 2, 1)])
def test_forward_backward_picks_each_blocks_likeliest_class(m, c, k):
    code = QuantumCRC.interleaved(m, c, k)
    errors, every = all_rows(2 * code.n), all_rows(code.n - k)[:, ::-1]
    syndromes, classes = as_numbers(code.syndrome_batch(errors)), code.observables_batch(errors)
    for channel in CHANNELS[:5]:
        decoder, chances = MarkovDecoder(code, channel), error_probability(errors, channel)
        corrections, ok = decoder.decode_batch(every)
        assert ok.all()
        assert not decoder.partial
        assert np.array_equal(code.syndrome_batch(corrections), every)
        for block in range(k):
            mass = np.bincount(4 * syndromes + as_numbers(classes[:, block::k]), chances).reshape(
                -1, 4
            )
            chosen = as_numbers(code.observables_batch(corrections)[:, block::k])
            assert mass[np.arange(len(mass)), chosen] == close(mass.max(axis=1))


@pytest.mark.parametrize(
    "code",
    [qcrc.StabilizerCode(FIVE_QUBIT), QuantumCRC("X^6+X^3+1", 9), qcrc.search(9, 2)],
    ids=repr,
)
def test_the_table_holds_a_likeliest_error(code):
    errors, every = all_rows(2 * code.n), all_rows(code.n - code.k)[:, ::-1]
    for channel in CHANNELS[:5]:
        best, decoder = np.zeros(len(every)), MarkovDecoder(code, channel)
        np.maximum.at(
            best, as_numbers(code.syndrome_batch(errors)), error_probability(errors, channel)
        )
        corrections, ok = decoder.decode_batch(every)
        assert ok.all()
        assert not decoder.partial
        assert np.array_equal(code.syndrome_batch(corrections), every)
        assert error_probability(corrections, channel) == close(best)


def test_the_targets_at_p_003_and_mu_05():
    channel = MarkovChannel(0.03, 0.5)
    assert qcrc.simulate(PAPER, channel, 500_000, 1, "markov").interval[1] < 0.034
    assert qcrc.simulate(qcrc.search(35, 7), channel, 500_000, 1, "markov").interval[1] < 0.007


@pytest.mark.parametrize(
    ("sizes", "p", "shots"),
    [
        ((9, 2, 3), 0.05, 4000),
        ((13, 3, 2), 0.05, 20_000),
        ((5, 1, 2000), 0.002, 400),
        ((17, 4, 9), 0.01, 5000),
    ],
)
def test_knowing_the_channel_helps(sizes, p, shots):
    code, channel = QuantumCRC.interleaved(*sizes), MarkovChannel(p, 0.8)
    markov, burst = (
        qcrc.simulate(code, channel, shots, 1, name).failures for name in ("markov", "burst")
    )
    assert markov <= burst > 0


@pytest.mark.parametrize(
    "code",
    [PAPER, SEARCHED, QuantumCRC.interleaved(9, 2, 2), qcrc.search(93, 13, budget=2000)],
    ids=lambda code: code.n,
)
def test_corrections_have_their_syndrome_on_any_channel(code):
    syndromes = np.random.default_rng(8).integers(2, size=(100, code.n - code.k))
    for channel in [*CHANNELS, MarkovChannel(1e-300, 0.5)]:
        corrections, _ = MarkovDecoder(code, channel, budget=5000).decode_batch(syndromes)
        assert np.array_equal(code.syndrome_batch(corrections), syndromes)


def test_a_small_budget_is_partial_and_still_corrects_bursts():
    decoder = MarkovDecoder(SEARCHED, MarkovChannel(0.001, 0.9), budget=1)
    errors = random_bursts(np.random.default_rng(9), 35, 7, 1000)
    assert decoder.partial
    assert np.array_equal(
        decoder.decode_batch(pack(SEARCHED.syndrome_batch(errors)), True)[0], pack(errors)
    )
    with pytest.raises(qcrc.UncorrectableError, match="budget"):
        decoder.decode(SEARCHED.syndrome("X" + "I" * 16 + "Z" + "I" * 17))


def test_ties_break_alike_on_every_vector_path(level):
    syndromes, channel = (
        np.random.default_rng(10).integers(2, size=(3000, 28)),
        MarkovChannel(0.03, 0),
    )
    here = MarkovDecoder(PAPER, channel).decode_batch(syndromes)[0]
    qcrc._core.set_simd_ceiling("portable")
    assert np.array_equal(MarkovDecoder(PAPER, channel).decode_batch(syndromes)[0], here)
