"""Biased and Gilbert–Elliott noise: what is sampled, simulated, put in circuits and stored."""

import pickle

import numpy as np
import pytest
import qcrc
from helpers import (
    EXTREME_REAL_CHANNELS,
    PAPER,
    REAL_CHANNELS,
    SEARCHED,
    all_rows,
    error_probability,
    support,
    within_noise,
)
from qcrc import GilbertElliottChannel, MarkovChannel, QuantumCRC, simulate

EVERY = pytest.mark.parametrize("channel", REAL_CHANNELS + EXTREME_REAL_CHANNELS, ids=repr)


@EVERY
@pytest.mark.parametrize("n", [1, 2, 4])
def test_each_error_comes_as_often_as_enumeration_says(channel, n):
    shots, errors = 1_000_000, all_rows(2 * n)[:, ::-1]
    counts = np.bincount(channel.sample(n, shots, 1, bit_packed=True)[:, 0], minlength=4**n)
    chances = error_probability(errors, channel)
    assert not counts[chances == 0].any()
    # Rare errors are pooled, so that their counts are near normal.
    is_rare = chances * shots < 30
    assert within_noise(counts[~is_rare], shots, np.minimum(chances[~is_rare], 1)).all()
    assert counts[is_rare].sum() <= 2 * shots * chances[is_rare].sum() + 10


@pytest.mark.parametrize(
    ("n", "shots", "rates"),
    [
        (35, 2_000_000, (1e-5, 0.5, 1e-4, 0.2)),
        (255, 300_000, (1e-4, 0.3, 1e-3, 0.1)),
        (256, 300_000, (1e-4, 0.3, 1e-3, 0.1)),
        (257, 300_000, (0, 0.01, 1e-3, 2e-3)),
        (3000, 30_000, (2e-4, 0.004, 5e-4, 1e-3)),
    ],
)
def test_marginals_and_correlations_past_the_reach_of_the_tables(n, shots, rates):
    channel, (good, bad, worsen, mend) = GilbertElliottChannel(*rates), rates
    hits = support(channel.sample(n, shots, seed=2))

    def agrees(values, mean):
        return abs(values.mean() - mean) <= 5 * values.std() / np.sqrt(shots)

    for part in (slice(0, 1), slice(0, n // 3), slice(n // 3, n), slice(n - 1, n)):
        assert agrees(hits[:, part].mean(axis=1), channel.p)
    spread = (bad - good) ** 2 * worsen * mend / (worsen + mend) ** 2
    for apart in (1, 7, n // 4):
        expected = channel.p**2 + spread * (1 - worsen - mend) ** apart
        assert agrees((hits[:, apart:] & hits[:, :-apart]).mean(axis=1), expected)
    clean = np.array([[1 - worsen, worsen], [mend, 1 - mend]]) * [1 - good, 1 - bad]
    empty = (np.array([mend, worsen]) / (worsen + mend) @ np.linalg.matrix_power(clean, n)).sum()
    assert within_noise((~hits.any(axis=1)).sum(), shots, empty)


def test_a_bias_changes_the_letters_and_not_the_hits():
    plain, even, biased = (
        MarkovChannel(0.03, 0.5, **bias) for bias in ({}, {"bias": (2, 2, 2)}, {"bias": [1, 0, 9]})
    )
    assert (even, repr(even)) == (plain, "MarkovChannel(p=0.03, mu=0.5)")
    assert biased != plain
    assert np.array_equal(even.sample(35, 10**4, 1), plain.sample(35, 10**4, 1))
    assert np.array_equal(support(biased.sample(35, 10**4, 1)), support(plain.sample(35, 10**4, 1)))


def test_the_markov_channel_is_a_case_of_gilbert_elliott():
    markov, same = MarkovChannel(0.04, 0.5), GilbertElliottChannel(0, 1, 0.02, 0.48)
    assert same.p == pytest.approx(markov.p)
    assert qcrc.exact_infidelity(PAPER, same) == pytest.approx(qcrc.exact_infidelity(PAPER, markov))


@EVERY
@pytest.mark.parametrize(
    "code", [PAPER, SEARCHED, QuantumCRC.interleaved(9, 2, 70)], ids=lambda c: c.n
)
def test_simulate_counts_what_the_separate_calls_give(level, code, channel):
    shots = 70_001 if code.n < 100 else 5000
    errors = channel.sample(code.n, shots, 3, bit_packed=True)
    corrections, _ = qcrc.BurstDecoder(code).decode_batch(code.syndrome_batch(errors, True), True)
    failures = code.observables_batch(errors ^ corrections, True).any(axis=1).sum()
    assert [simulate(code, channel, shots, 3, "burst", threads=t).failures for t in (1, 3)] == [
        failures
    ] * 2


@EVERY
def test_simulate_agrees_with_the_exact_value(channel):
    exact = qcrc.exact_infidelity(PAPER, channel)
    assert within_noise(
        simulate(PAPER, channel, 2 * 10**6, 1, "burst").failures, 2 * 10**6, exact, sigmas=4
    )


@pytest.mark.parametrize("channel", [MarkovChannel(0.01, 0.9), *REAL_CHANNELS], ids=repr)
def test_no_memory_circuit_stands_in_for_bursts(channel):
    for noise in (channel, qcrc.ErasureChannel(channel), qcrc.ErasureChannel(0.1, channel)):
        with pytest.raises(ValueError, match=r"Stim has no channel like .* qcrc\.simulate"):
            PAPER.memory_circuit(noise)


@pytest.mark.parametrize(
    "channel",
    [
        MarkovChannel(0.1, bias=(1, 3, 100)),
        qcrc.GilbertElliottChannel(0.4, 0.02, 0.75, 0.25, bias=(5, 2, 1)),
    ],
    ids=repr,
)
def test_the_memory_circuit_has_the_rates_of_an_independent_channel(channel):
    code, shots = QuantumCRC.interleaved(5, 1, 2), 400_000
    events = code.memory_circuit(channel).compile_detector_sampler(seed=1)
    detectors, flips = events.sample(shots, separate_observables=True)
    corrections, _ = qcrc.BurstDecoder(code).decode_batch(detectors)
    failures = (code.observables_batch(corrections) != flips).any(axis=1).sum()
    independent = MarkovChannel(channel.p, bias=channel.bias)
    assert within_noise(failures, shots, qcrc.exact_infidelity(code, independent))
    syndromes = code.syndrome_batch(independent.sample(10, shots, 1))
    assert np.abs(detectors.mean(axis=0) - syndromes.mean(axis=0)).max() < 0.005
    assert code.memory_circuit(MarkovChannel(0.03)) == code.memory_circuit(0.03)


def test_sweeps_keep_the_channels_apart_and_resume(tmp_path):
    path, channels = tmp_path / "run.csv", [MarkovChannel(0.1, 0.4), *REAL_CHANNELS]
    for decoder in ("burst", "markov"):
        qcrc.sweep(PAPER, channels, 3000, 1, decoder, path=path)
        assert qcrc.sweep(PAPER, channels, 5000, None, decoder, path=path) == [
            simulate(PAPER, channel, 5000, 1, decoder) for channel in channels
        ]
    metadata = [point.metadata for point in qcrc.read_results(path)]
    assert [data["format"] for data in metadata] == [1, 2, 2, 2, 4, 4, 4, 4]
    assert (metadata[1]["bias"], metadata[5]["decoder_bias"]) == ([1, 3, 100],) * 2
    assert (metadata[2]["p"], metadata[2]["good_to_bad"]) == (REAL_CHANNELS[1].p, 0.05)


@EVERY
def test_channels_pickle_and_have_a_repr_that_rebuilds_them(channel):
    for twin in (pickle.loads(pickle.dumps(channel)), eval(repr(channel), vars(qcrc))):
        assert (twin, hash(twin)) == (channel, hash(channel))


@pytest.mark.parametrize(
    "bias", [(1, 1), (0, 0, 0), (1, -1, 1), (1, 1, np.inf), (1, np.nan, 1), "111", 100, (1, 1, "1")]
)
def test_a_bad_bias(bias):
    with pytest.raises((ValueError, TypeError), match="three numbers, the odds of X, Y and Z"):
        MarkovChannel(0.1, bias=bias)


def test_what_a_hidden_state_cannot_do():
    with pytest.raises(ValueError, match="no unique stationary state"):
        GilbertElliottChannel(0.1, 0.5, 0, 0)
    with pytest.raises(ValueError, match="p_bad must be a number from 0 to 1"):
        GilbertElliottChannel(0.1, 2, 0.1, 0.1)
    with pytest.raises(TypeError, match="must be a MarkovChannel"):
        qcrc.infidelity_bound(35, 7, REAL_CHANNELS[1])
    with pytest.raises(TypeError, match="must be a MarkovChannel"):
        qcrc.ideal_infidelity(35, REAL_CHANNELS[1])
