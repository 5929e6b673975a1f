"""The sampler against the channel's formulas, and `simulate` against its parts."""

import numpy as np
import pytest
import qcrc
from helpers import (
    FIVE_QUBIT,
    PAPER,
    SEARCHED,
    SHORT_FALLING,
    all_rows,
    error_probability,
    pack,
    support,
    table,
    within_noise,
)
from qcrc import MarkovChannel, QuantumCRC, simulate

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)


@pytest.mark.parametrize("n", [1, 2, 4])
@pytest.mark.parametrize(
    ("p", "mu"), [(1 / 3, 0), (0.2, 0.6), (0.9, 0.3), (0.3, 1), (1, 0), (0.002, 0.9)]
)
def test_every_error_has_its_probability(n, p, mu):
    channel, shots = MarkovChannel(p, mu), 2_000_000
    counts = np.bincount(channel.sample(n, shots, seed=5, bit_packed=True)[:, 0], minlength=4**n)
    errors = all_rows(2 * n)[:, ::-1]
    assert within_noise(counts, shots, error_probability(errors, channel), sigmas=5.5).all()


@pytest.mark.parametrize(
    ("n", "p", "mu"),
    [
        (35, 0.03, 0.5),
        (35, 0.001, 0.9),
        (200, 0.002, 0.5),
        (511, 0.004, 0),
        (512, 0.004, 0.3),
        (513, 0.004, 0.3),
        (3000, 0.002, 0.7),
    ],
)
def test_marginals_correlations_and_independent_shots(n, p, mu):
    shots = 60_000_000 // n
    hits = support(MarkovChannel(p, mu).sample(n, shots, seed=6))
    assert within_noise(hits.sum(axis=0), shots, p, sigmas=5.5).all()
    for qubit, distance in [(0, 1), (n - 2, 1), (7, 3), (0, n - 1)]:
        both = (hits[:, qubit] & hits[:, qubit + distance]).sum()
        assert within_noise(both, shots, p * (p + (1 - p) * mu**distance), sigmas=6)
    empty, chance = ~hits.any(axis=1), (1 - p) * (1 - (1 - mu) * p) ** (n - 1)
    assert within_noise(empty.sum(), shots, chance)
    assert within_noise((empty[:-1:2] & empty[1::2]).sum(), shots // 2, chance**2)
    assert within_noise((hits[:-1, -1] & hits[1:, 0]).sum(), shots, p * p, sigmas=8)


def test_tiny_probabilities_are_not_rounded():
    # Any hit on its 7 bare qubits fails this code, so `simulate` counts rare hits.
    detector = qcrc.StabilizerCode(["ZIIIIIII"])
    result = simulate(detector, MarkovChannel(1e-9), decoder="burst", shots=10**11, seed=1)
    assert result.shots == 10**11 > 2**32
    assert within_noise(result.failures, 10**11, 7e-9)
    assert not MarkovChannel(1e-300, 0.5).sample(35, 10**6, seed=1, bit_packed=True).any()


def test_more_than_two_to_the_32_failures_are_counted():
    # This decoder expects every qubit to be hit, so it "corrects" an empty shot into a logical.
    code = qcrc.StabilizerCode(FIVE_QUBIT)
    result = simulate(
        code, MarkovChannel(0), 2**32 + 5, 1, qcrc.MarkovDecoder(code, MarkovChannel(1))
    )
    assert (result.failures, result.interval[1]) == (2**32 + 5, 1)


def test_the_ends_of_the_range_are_exact():
    assert simulate(PAPER, MarkovChannel(0, 0.5), 10**8, decoder="burst").failures == 0
    assert support(MarkovChannel(1, 0.3).sample(600, 1000)).all()
    for n in (35, 600):
        assert set(support(MarkovChannel(0.4, 1).sample(n, 1000)).sum(axis=1)) == {0, n}


@pytest.mark.parametrize("bad", [float("nan"), -0.1, 1.0001, float("inf"), 10**400])
def test_bad_probabilities(bad):
    with pytest.raises(ValueError, match="p must"):
        MarkovChannel(bad, 0)
    with pytest.raises(ValueError, match="mu must"):
        MarkovChannel(0, bad)


def test_a_seed_gives_one_sample(level):
    channel = MarkovChannel(0.03, 0.5)
    long = channel.sample(35, 140_000, seed=7, threads=3)
    assert np.array_equal(channel.sample(35, 70_001, seed=7, threads=1), long[:70_001])
    assert np.array_equal(channel.sample(35, 140_000, seed=7, bit_packed=True), pack(long))
    assert not np.array_equal(channel.sample(35, 1000, seed=8), long[:1000])
    assert channel.sample(35, 0).shape == (0, 70)


@pytest.mark.parametrize(
    ("code", "p", "shots", "decoder"),
    [
        (PAPER, 0.03, 140_001, "burst"),
        (PAPER, 0.03, 20_001, "markov"),
        (SEARCHED, 0.03, 70_001, "burst"),
        (qcrc.StabilizerCode(FIVE_QUBIT), 0.9, 5000, "markov"),
        (QuantumCRC.interleaved(14, 3, 5), 0.03, 30_000, "burst"),
        (QuantumCRC.interleaved(5, 1, 65), 0.02, 20_000, "burst"),
        (QuantumCRC.interleaved(9, 2, 1001), 0.002, 1100, "burst"),
        (QuantumCRC.interleaved(5, 1, 40_003), 0.001, 50, "burst"),
        (QuantumCRC.interleaved(40_000, 2, 3), 3e-5, 70, "burst"),
    ],
)
def test_simulate_counts_what_the_separate_calls_give(level, code, p, shots, decoder):
    channel = MarkovChannel(p, 0.4)
    built = qcrc.BurstDecoder(code) if decoder == "burst" else qcrc.MarkovDecoder(code, channel)
    errors = channel.sample(code.n, shots, seed=3)
    residuals = errors ^ built.decode_batch(code.syndrome_batch(errors))[0]
    failures = code.observables_batch(residuals).any(axis=1).sum()
    assert 0 < failures < shots
    assert [simulate(code, channel, shots, 3, decoder, threads).failures for threads in (1, 3)] == [
        failures
    ] * 2


@pytest.mark.parametrize("row", table("exact_infidelity.csv"))
def test_simulate_agrees_with_the_exact_values(row):
    code = QuantumCRC.interleaved(*(int(row[name]) for name in "mck"))
    result = simulate(
        code, MarkovChannel(float(row["p"]), float(row["mu"])), 10**7, decoder="burst", seed=11
    )
    assert within_noise(result.failures, result.shots, float(row["infidelity"]), sigmas=4)


def test_the_interval_covers_the_truth_95_times_in_100():
    channel = MarkovChannel(0.03, 0.5)
    intervals = [simulate(PAPER, channel, 2000, seed, "burst").interval for seed in range(1000)]
    assert within_noise(
        sum(low <= 4.2755976113e-2 <= high for low, high in intervals), 1000, 0.95, sigmas=3
    )


def test_a_drawn_seed_is_reported():
    result = simulate(PAPER, MarkovChannel(0.1), 10**5, decoder="burst")
    assert simulate(PAPER, result.channel, result.shots, result.seed, "burst") == result


def test_bad_decoders():
    channel = MarkovChannel(0.1)
    with pytest.raises(ValueError, match="'burst', 'markov'"):
        simulate(PAPER, channel, 10, decoder="bp")
    with pytest.raises(ValueError, match="was built for"):
        simulate(PAPER, channel, 10, decoder=qcrc.BurstDecoder(SEARCHED))
    with pytest.raises(TypeError, match="channel"):
        simulate(PAPER, 0.1, 10, decoder="burst")
