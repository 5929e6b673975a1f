"""Rare failures: estimates against exact values, and the honesty of their intervals."""

import pickle
import warnings

import numpy as np
import pytest
import qcrc
from codes import DENSE_60, random_code_infidelity
from helpers import (
    CHANNELS,
    EXTREME_CHANNELS,
    EXTREME_REAL_CHANNELS,
    PAPER,
    REAL_CHANNELS,
    SEARCHED,
    all_rows,
    error_probability,
    pack,
    support,
    within_noise,
)
from qcrc import GilbertElliottChannel, MarkovChannel, QuantumCRC, _core, exact_infidelity
from qcrc import estimate_infidelity as estimate
from qcrc._simulation.strata import Job, Tally

EVERY = CHANNELS + EXTREME_CHANNELS + REAL_CHANNELS + EXTREME_REAL_CHANNELS


def filled(strata, n, job):
    errors, chances = np.empty((job[2], (2 * n + 7) // 8), np.uint8), np.empty(job[2])
    strata.fill(1, [job], errors.ravel(), chances, 2)
    return np.unpackbits(errors, axis=1, count=2 * n, bitorder="little"), chances


@pytest.mark.parametrize("channel", EVERY, ids=repr)
def test_strata_list_each_error_once_and_draw_it_at_its_rate(channel):
    n, total = 4, np.zeros(256)
    strata = _core.Strata(channel._model, n)
    for index, (mass, size, _) in enumerate(strata.describe()):
        listed, chances = filled(strata, n, (index, 0, int(size), True))
        assert chances.sum() == pytest.approx(mass, rel=1e-12, abs=0)
        np.add.at(total, pack(listed)[:, 0], chances)
        counts = np.bincount(
            pack(filled(strata, n, (index, 0, 50_000, False))[0])[:, 0], minlength=256
        )
        counts, shares = counts[pack(listed)[:, 0]], np.minimum(chances / mass, 1)
        assert counts.sum() == 50_000
        assert within_noise(counts, 50_000, shares)[shares > 1e-3].all()
    assert total == pytest.approx(
        error_probability(all_rows(8)[:, ::-1], channel), rel=1e-12, abs=0
    )


def test_the_open_strata_of_a_long_code_hold_the_rest():
    n, channel = 20_000, GilbertElliottChannel(2e-4, 0.5, 1e-4, 0.2)
    strata, mean = _core.Strata(channel._model, n), 0
    described = strata.describe()
    assert sum(mass for mass, _, _ in described) == pytest.approx(1, rel=1e-9)
    assert sum(mass for mass, size, _ in described if size == np.inf) > 0.5
    for index, (mass, _, _) in enumerate(described):
        mean += mass * support(filled(strata, n, (index, 0, 300, False))[0]).sum() / 300
    assert mean == pytest.approx(n * channel.p, rel=0.02)


@pytest.mark.parametrize(
    ("code", "channel"),
    [
        *((PAPER, channel) for channel in EVERY),
        (PAPER, MarkovChannel(1e-8)),
        (PAPER, MarkovChannel(1e-13, 0.5)),
        (PAPER, MarkovChannel(1e-100, 0.5, bias=(1, 1, 100))),
        (PAPER, GilbertElliottChannel(1e-9, 0.5, 1e-14, 0.2)),
        (QuantumCRC.interleaved(9, 2, 5), MarkovChannel(1e-8, 0.2)),
        (QuantumCRC.interleaved(5, 1, 100), MarkovChannel(1e-9, 0.5)),
        (QuantumCRC.interleaved(5, 1, 60_000), MarkovChannel(1e-3, 0.5)),
        (qcrc.search(12, 2), MarkovChannel(1e-7, 0.1)),
    ],
    ids=lambda value: getattr(value, "n", None),
)
def test_estimates_against_exact_values(code, channel):
    exact, found = exact_infidelity(code, channel), estimate(code, channel, "burst", seed=1)
    low, high = found.interval
    assert found.infidelity == pytest.approx(exact, rel=0.08, abs=0)
    assert low <= found.infidelity <= high <= low + 0.1 * found.infidelity


@pytest.mark.parametrize(
    ("channel", "options"),
    [
        (MarkovChannel(1e-9, 0.2), {"precision": 0.1}),
        (MarkovChannel(0.01, 0.3), {}),
        (GilbertElliottChannel(1e-7, 0.3, 1e-11, 0.3, bias=(1, 1, 5)), {}),
        (MarkovChannel(1e-5, 0.3), {"max_shots": 300}),
        (MarkovChannel(1e-3), {"max_shots": 30}),
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore:the estimate ran out of shots")
def test_the_interval_covers_the_truth_at_least_95_times_in_100(channel, options):
    code = QuantumCRC.interleaved(5, 1, 4)
    exact = exact_infidelity(code, channel)
    found = [
        estimate(code, channel, "burst", seed=seed, threads=1, **options) for seed in range(300)
    ]
    # At a true rate of 95%, fewer than this has a chance of 1 in 200.
    assert sum(each.interval[0] <= exact <= each.interval[1] for each in found) >= 275
    if "max_shots" not in options:
        assert np.mean([each.infidelity for each in found]) == pytest.approx(exact, rel=0.01)


@pytest.mark.filterwarnings("ignore:the estimate ran out of shots")
def test_with_no_failure_seen_there_is_an_upper_limit():
    channel = MarkovChannel(1e-6)
    exact = exact_infidelity(PAPER, channel)
    for max_shots in (1, 2):
        found = estimate(PAPER, channel, "burst", seed=1, max_shots=max_shots)
        assert (found.failures, found.shots, found.interval[0]) == (0, max_shots, 0)
        assert found.infidelity == 0 < exact < found.interval[1]
    # Every error of up to three hits is decoded, and those of four are too many to rule out.
    found = estimate(DENSE_60, channel, "markov", seed=1, max_shots=2_000_000)
    assert 1e-26 < found.interval[1] < 1e-18


def test_an_estimate_reaches_its_precision_or_warns():
    rng, outcomes = np.random.default_rng(1), set()
    for seed in range(60):
        code = qcrc.QuantumCRC.interleaved(5, 1, int(rng.integers(1, 40)))
        channel = MarkovChannel(10 ** rng.uniform(-9, -1), rng.choice([0, 0.5, 0.99]))
        precision, most = rng.choice([0.5, 0.1, 0.02]), int(10 ** rng.uniform(0, 5))
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = qcrc.estimate_infidelity(
                code, channel, "burst", precision, seed, max_shots=most
            )
        low, high = found.interval
        is_precise = found.failures > 0 and high - low <= 2 * precision * found.infidelity
        assert found.shots <= most
        assert ["precision" in str(each.message) for each in caught] == [True] * (not is_precise)
        outcomes.add((is_precise, found.failures > 0))
    assert len(outcomes) == 3


def test_a_small_stratum_is_listed_once_and_a_proved_one_never():
    tally = Tally(np.array([0.9, 0.1]), np.array([5.0, 2.0]), np.array([True, False]))
    [job] = tally.plan(100, 100, 0.1)
    assert job == Job(stratum=1, first=0, size=2, in_order=True)
    tally.add(job, np.array([0.07, 0.03]), np.array([False, True]), np.zeros(2, bool))
    assert (tally.plan(100, 100, 0.1), tally.interval) == ([], pytest.approx((0.03, 0.03)))


def test_a_channel_without_errors_has_no_infidelity():
    found = estimate(PAPER, MarkovChannel(0), seed=1)
    assert (found.infidelity, found.interval, found.failures) == (0, (0, 0), 0)


def test_the_markov_decoder_against_simulate_and_the_bound():
    channel = MarkovChannel(0.01, 0.5, bias=(1, 1, 3))
    decoder = qcrc.MarkovDecoder(SEARCHED, channel)
    failures = qcrc.simulate(SEARCHED, channel, 4 * 10**6, 1, decoder).failures
    found = estimate(SEARCHED, channel, decoder, precision=0.02, seed=1)
    assert failures / 4e6 == pytest.approx(found.infidelity, rel=0.02 + 3 / failures**0.5)
    rare = MarkovChannel(1e-6, 0.5)
    low, high = estimate(SEARCHED, rare, "markov", seed=1).interval
    assert qcrc.infidelity_bound(35, 7, rare) < low < high
    assert high < 1.3 * random_code_infidelity(35, 7, rare)


def test_one_seed_gives_one_estimate():
    channel = REAL_CHANNELS[1]
    found = estimate(PAPER, channel, "burst", precision=0.01, threads=1)
    assert estimate(PAPER, channel, "burst", precision=0.01, seed=found.seed, threads=3) == found
    assert (
        estimate(PAPER, channel, "burst", precision=0.01, seed=found.seed + 1).interval
        != found.interval
    )
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_starved_decoder_gets_the_warning_and_there_is_a_bar(capsys):
    channel = MarkovChannel(1e-4, 0.5)
    with pytest.warns(qcrc.DecoderWarning, match="larger budget"):
        estimate(DENSE_60, channel, qcrc.MarkovDecoder(DENSE_60, channel, 100), progress=True)
    assert "%" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{"precision": 0}, {"precision": 5}, {"max_shots": 0}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        estimate(PAPER, CHANNELS[0], **options)
