"""Erasures and priors: against enumeration, linear algebra and the plain decoder."""

import numpy as np
import pytest
from codes import DENSE_45, DENSE_60, DENSE_105, bicycle, dense, padded, surface, toric
from erasing import EVEN, class_masses, classes_that_fit, drawn, is_calibrated, letters_of, lossy
from helpers import (
    EXTREME_CHANNELS,
    EXTREME_REAL_CHANNELS,
    FIVE_QUBIT,
    PAPER,
    REAL_CHANNELS,
    SEARCHED,
    SHORT_FALLING,
    all_rows,
    as_numbers,
    decoded,
    support,
)
from qcrc import GilbertElliottChannel, MarkovChannel, MarkovDecoder, QuantumCRC, StabilizerCode
from survey import observed

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)

SILENT = MarkovChannel(0)
FIVE = StabilizerCode(FIVE_QUBIT)
SMALL = {
    "five": FIVE,
    "degenerate": padded(FIVE, 2),
    "paper 5,1,2": QuantumCRC.interleaved(5, 1, 2),
    "paper 9,2,1": QuantumCRC.interleaved(9, 2, 1),
    "[[9,3]]": QuantumCRC("X^6+X^3+1", 9),
    "surface": surface(3),
    "[[4,2]] x 2": StabilizerCode(["XXXX", "ZZZZ"]).interleave(2),
}
each_small = pytest.mark.parametrize("code", SMALL.values(), ids=SMALL)


def assert_exact(decoder, erased, letters=None, **hints):
    """Every possible syndrome gets the likeliest class, and that class's probability."""
    code, mass = decoder.code, class_masses(decoder.code, decoder.channel, erased, letters)
    is_possible = mass.sum(axis=1) > 0
    every, mass = all_rows(code.n - code.k)[:, ::-1][is_possible], mass[is_possible]
    erasures = np.tile(erased, (len(every), 1)) if erased.any() or not hints else None
    corrections, ok, confidence = decoder.decode_batch(
        every, return_confidence=True, erasures=erasures, **hints
    )
    assert ok.all()
    assert np.array_equal(code.syndrome_batch(corrections), every)
    chosen = mass[np.arange(len(mass)), as_numbers(code.observables_batch(corrections))]
    assert chosen == pytest.approx(mass.max(axis=1), rel=1e-8, abs=0)
    assert confidence == pytest.approx(chosen / mass.sum(axis=1), rel=1e-8)


@each_small
@pytest.mark.parametrize(
    "channel",
    [
        MarkovChannel(0, 0.7, bias=(1, 2, 5)),
        MarkovChannel(0.2, bias=(1, 2, 5)),
        MarkovChannel(0.2, 0.7, bias=(1, 2, 5)),
        GilbertElliottChannel(0.01, 0.6, 0.05, 0.2, bias=(0, 0, 1)),
    ],
    ids=repr,
)
def test_a_small_code_is_exact_under_priors_and_erasures(code, channel):
    rng, decoder = np.random.default_rng(code.n), MarkovDecoder(code, channel)
    for trial in range(6):
        erased = rng.random(code.n) < [0, 0.2, 0.5][trial % 3]
        rates = (
            rng.choice([0, 1e-9, 0.01, 0.3, 0.9, 1], code.n) if trial % 2 else rng.random(code.n)
        )
        split = np.outer(rates, channel.bias) / sum(channel.bias)
        assert_exact(decoder, erased, letters_of(split), priors=rates)
        apart = rng.dirichlet([2, 0.3, 0.3, 0.3], (1, code.n))[..., 1:]
        apart *= rng.random(apart.shape) < 0.9
        assert_exact(decoder, erased, letters_of(apart[0]), priors=apart)


@each_small
@pytest.mark.parametrize(
    "channel",
    [SILENT, MarkovChannel(0.1, bias=(1, 3, 100)), MarkovChannel(0.03, 0.5), *REAL_CHANNELS],
    ids=repr,
)
def test_a_small_code_is_exact_under_erasures_and_its_channel(code, channel):
    rng, decoder = np.random.default_rng(code.n), MarkovDecoder(code, channel)
    for rate in (0, 0.1, 0.2, 0.3, 0.3, 0.5, 1):
        assert_exact(decoder, rng.random(code.n) < rate)


def assert_near_optimum(decoder, erased, errors, letters=None, **hints):
    code, syndromes = decoder.code, decoder.code.syndrome_batch(errors)
    corrections, _, confidence = decoder.decode_batch(
        syndromes, return_confidence=True, erasures=np.tile(erased, (len(errors), 1)), **hints
    )
    mass = class_masses(code, decoder.channel, erased, letters)[as_numbers(syndromes)]
    mass /= mass.sum(axis=1, keepdims=True)
    chosen = mass[np.arange(len(mass)), as_numbers(code.observables_batch(corrections))]
    assert (mass.max(axis=1) - chosen).mean() < 0.002
    assert np.abs(confidence - chosen).mean() < 0.02


@pytest.mark.parametrize(
    "code",
    [
        *(QuantumCRC.interleaved(*sizes) for sizes in [(15, 3, 1), (5, 1, 3)]),
        dense(15, 3),
        surface(4),
        FIVE.interleave(3),
    ],
    ids=repr,
)
def test_a_longer_code_comes_close_to_enumeration(code):
    rng, channel = np.random.default_rng(1), MarkovChannel(0.06, 0.6, bias=(1, 1, 3))
    decoder = MarkovDecoder(code, channel)
    for rate in (0, 0.15, 0.3):
        erased, apart = rng.random(code.n) < rate, 0.04 * rng.random((1, code.n, 3))
        letters = np.where(erased[:, None], EVEN, letters_of(apart[0]))
        errors = drawn(rng, np.tile(letters, (400, 1, 1)))
        for own in (decoder, MarkovDecoder(code, SILENT)):
            assert_near_optimum(own, erased, errors, letters, priors=apart)
        errors = channel.sample(code.n, 400, seed=1) ^ errors * np.tile(erased, 2)
        assert_near_optimum(decoder, erased, errors)


def test_a_long_code_comes_close_to_the_exact_trellis():
    # The same code is decoded block by block when it is not known to be of the paper's family.
    paper, noise = QuantumCRC.interleaved(5, 1, 16), MarkovChannel(0.02, 0.6)
    plain = StabilizerCode(paper.block.check_matrix).interleave(16)
    errors, erased = lossy(80, 3000, MarkovChannel(0.04, 0.5), noise)
    exact, found = (
        decoded(MarkovDecoder(code, noise), errors, erasures=erased) for code in (paper, plain)
    )
    blind = decoded(MarkovDecoder(plain, MarkovChannel(0.02)), errors, erasures=erased)
    assert 100 < found[0].sum() < 1.05 * exact[0].sum() < 0.8 * blind[0].sum()
    assert np.abs(found[1] - exact[1]).mean() < 0.02

    priors = observed(np.random.default_rng(1), noise, errors, "letter priors")
    exact, found = (
        decoded(MarkovDecoder(code, noise), errors, erasures=erased, priors=priors)
        for code in (paper, plain)
    )
    assert 30 < found[0].sum() < 1.1 * exact[0].sum()
    assert np.abs(found[1] - exact[1]).mean() < 0.02


LARGE = {
    "paper": (PAPER, 0.2),
    "[[60,13]]": (DENSE_60, 0.35),
    "[[93,50]]": (dense(93, 50, seed=2), 0.5),
    "[[105,21]]": (DENSE_105, 0.38),
    "surface": (surface(9), 0.5),
    "dependent": (toric(4), 0.4),
    "[[35,7]] x 3": (SEARCHED.interleave(3), 0.3),
    "dependent x 70": (StabilizerCode(["XXXX", "ZZZZ", "YYYY"]).interleave(70), 0.05),
}


@pytest.mark.parametrize(("code", "rate"), LARGE.values(), ids=LARGE)
def test_erasures_alone_are_decoded_exactly_at_any_budget(code, rate, level):
    errors, erased = lossy(code.n, 40, MarkovChannel(rate), SILENT)
    expected = [1 / classes_that_fit(code, row) for row in erased]
    decoder = MarkovDecoder(code, MarkovChannel(0, 0.5), budget=1)
    corrections = decoder.decode_batch(code.syndrome_batch(errors), erasures=erased)[0]
    assert not (support(corrections) & ~erased).any()
    for hints in ({"erasures": erased}, {"priors": 0.75 * erased}):
        failed, confidence = decoded(decoder, errors, **hints)
        assert confidence.tolist() == expected
        assert len(set(expected)) > 1
        assert not failed[confidence == 1].any()


@pytest.mark.parametrize(
    "code",
    [PAPER, SEARCHED, DENSE_45, DENSE_60, DENSE_105, surface(5), DENSE_60.interleave(16)],
    ids=lambda code: f"[[{code.n},{code.k}]]",
)
def test_every_erased_burst_of_twice_the_burst_length_is_recovered(code):
    window = np.arange(code.n) < 2 * code.burst_length
    erased = np.array([np.roll(window, start) for start in range(code.n)] * 4)
    errors = np.random.default_rng(1).integers(2, size=(len(erased), 2 * code.n)) * np.tile(
        erased, 2
    )
    # A confidence of 1 says that one class fits, so any error in the window is recovered.
    failed, confidence = decoded(MarkovDecoder(code, SILENT), errors, erasures=erased)
    assert (failed.any(), confidence.min()) == (False, 1)


NOISY = {
    "dense": (DENSE_60, MarkovChannel(0.15), MarkovChannel(0.01), 10**5, 1.4e-3),
    "dense, long erasures": (DENSE_60, MarkovChannel(0.1, 0.5), MarkovChannel(0.01), 10**5, 3e-3),
    "dense, bursts": (SEARCHED, MarkovChannel(0.1), MarkovChannel(0.03, 0.5), 10**4, 0.03),
    "dense, hidden": (
        SEARCHED,
        MarkovChannel(0.05),
        GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2),
        4000,
        0.06,
    ),
    "paper, bursts": (PAPER, MarkovChannel(0.05), MarkovChannel(0.03, 0.5), 10**4, 0.1),
    "long": (SEARCHED.interleave(5), MarkovChannel(0.1, 0.5), MarkovChannel(0.01), 10**4, 0.05),
    "long, bursts": (
        SEARCHED.interleave(6),
        MarkovChannel(0.1, 0.5),
        MarkovChannel(0.05, 0.7),
        1500,
        0.06,
    ),
    "surface": (surface(5), MarkovChannel(0.2), MarkovChannel(0.03), 5000, 0.1),
    "surface, bursts": (surface(5), MarkovChannel(0.15), MarkovChannel(0.03, 0.5), 2000, 0.1),
    "bicycle": (bicycle(6, 6), MarkovChannel(0.15), MarkovChannel(0.02), 2000, 0.05),
}


@pytest.mark.parametrize(("code", "erasure", "noise", "shots", "most"), NOISY.values(), ids=NOISY)
def test_erasures_with_other_noise_are_calibrated(code, erasure, noise, shots, most):
    errors, erased = lossy(code.n, shots, erasure, noise)
    failed, confidence = decoded(MarkovDecoder(code, noise), errors, erasures=erased)
    assert 20 / shots < failed.mean() < most
    assert is_calibrated(failed, confidence)


EACH_KIND = [SEARCHED, surface(5), SEARCHED.interleave(3), PAPER, FIVE.interleave(4)]


@pytest.mark.parametrize("code", EACH_KIND, ids=repr)
def test_priors_are_calibrated_and_a_channel_with_no_memory_adds_nothing_to_them(code):
    rng = np.random.default_rng(1)
    priors = rng.dirichlet([2, 0.1, 0.1, 0.2], (2000, code.n))[..., 1:]
    errors = drawn(rng, letters_of(priors))
    failed, confidence = decoded(MarkovDecoder(code, SILENT), errors, priors=priors)
    assert failed.sum() > 20
    assert is_calibrated(failed, confidence)
    # The channel's table and traps propose other errors, so the search may end elsewhere.
    decoder = MarkovDecoder(code, MarkovChannel(0.02, bias=(1, 0, 0)))
    again = decoded(decoder, errors[:500], priors=priors[:500])
    assert np.abs(again[1] - confidence[:500]).mean() < 0.02
    backwards = decoded(decoder, errors[99::-1], priors=priors[99::-1])
    assert np.array_equal(backwards[1][::-1], again[1][:100])


@pytest.mark.parametrize("code", EACH_KIND, ids=repr)
@pytest.mark.parametrize(
    "channel",
    [MarkovChannel(0.05), MarkovChannel(0.05, 0.7, bias=(1, 2, 5)), REAL_CHANNELS[0]],
    ids=repr,
)
def test_priors_that_repeat_the_mean_rates_change_nothing(code, channel):
    decoder, errors = MarkovDecoder(code, channel), channel.sample(code.n, 200, seed=1)
    syndromes, apart = code.syndrome_batch(errors), np.array(channel.bias) / sum(channel.bias)
    plain = decoder.decode_batch(syndromes, return_confidence=True)
    rates = np.full(code.n, channel.p)
    for priors in (rates, rates.astype(np.float32), np.tile(channel.p * apart, (200, code.n, 1))):
        found = decoder.decode_batch(syndromes, return_confidence=True, priors=priors)
        assert all(map(np.array_equal, found, plain))


@pytest.mark.parametrize("channel", [MarkovChannel(0.06), MarkovChannel(0.06, 0.6)], ids=repr)
@pytest.mark.parametrize("code", [SEARCHED, SEARCHED.interleave(3)], ids=repr)
def test_priors_next_to_the_mean_rate_do_as_well_as_the_channel_alone(code, channel):
    decoder, errors = MarkovDecoder(code, channel), channel.sample(code.n, 4000, seed=1)
    plain = decoded(decoder, errors)[0].sum()
    priors = np.full(code.n, 1.001 * channel.p)
    assert 20 < decoded(decoder, errors, priors=priors)[0].sum() < 1.05 * plain + 3


def test_a_shot_with_no_erasure_gets_the_plain_answer():
    channel = MarkovChannel(0.05)
    decoder, errors = MarkovDecoder(SEARCHED, channel), channel.sample(35, 2000, seed=1)
    erased = np.zeros((2000, 35), bool)
    erased[::2, 3] = True
    assert np.array_equal(
        decoded(decoder, errors, erasures=erased)[1][1::2], decoded(decoder, errors)[1][1::2]
    )


def test_an_error_that_can_happen_beats_any_that_cannot():
    # The syndrome of XIIII is also that of IIIXY, whose letters are just very unlikely.
    decoder = MarkovDecoder(QuantumCRC.interleaved(5, 1, 1), SILENT)
    assert decoder.decode("-+--", priors=[0, 0, 0, 1e-40, 1e-40]) == "IIIXY"


@pytest.mark.parametrize(
    "code",
    [SEARCHED, PAPER, surface(5), SEARCHED.interleave(3), surface(3).interleave(9)],
    ids=repr,
)
@pytest.mark.parametrize(
    "channel", [*EXTREME_CHANNELS, *EXTREME_REAL_CHANNELS[:3], MarkovChannel(0.05, 0.6)], ids=repr
)
def test_any_shot_gets_its_syndrome_and_the_same_answer_however_it_is_asked(code, channel):
    rng = np.random.default_rng(1)
    erased = rng.random((12, code.n)) < np.linspace(0, 1.05, 12)[:, None] ** 2
    errors = rng.integers(2, size=(12, 2 * code.n)) * np.tile(
        erased | (rng.random(erased.shape) < 0.05), 2
    )
    syndromes = code.syndrome_batch(errors)
    for budget in (1, 1 << 17):
        decoder = MarkovDecoder(code, channel, budget)
        for hints in ({}, {"priors": rng.choice([0, 1e-320, 0.01, 0.5, 1], code.n)}):
            corrections, ok, confidence = decoder.decode_batch(
                syndromes, threads=1, return_confidence=True, erasures=erased, **hints
            )
            assert np.array_equal(code.syndrome_batch(corrections), syndromes)
            assert ((confidence > 0) == ok).all()
            assert (confidence <= 1).all()
            assert confidence[-1] == pytest.approx(0.25**code.k)
            again = decoder.decode_batch(syndromes[::-1], erasures=erased[::-1], **hints)
            assert np.array_equal(again[0][::-1], corrections)


@pytest.mark.parametrize("bias", [(0, 0, 1), (1, 1, 20)])
def test_the_surest_answers_of_a_css_code_hold_under_a_bias(bias):
    # Z flips just half the checks of the Golay code, so its rivals crowd on those syndromes.
    checks = [np.roll([1, 1, 1, 1, 1, 0, 0, 1, 0, 0, 1, 0, 1] + [0] * 10, i) for i in range(11)]
    noise = MarkovChannel(0.05, bias=bias)
    errors, erased = lossy(23, 50_000, MarkovChannel(0.1), noise)
    decoder = MarkovDecoder(StabilizerCode.css(checks, checks), noise)
    failed, confidence = decoded(decoder, errors, erasures=erased)
    assert is_calibrated(failed, confidence)
