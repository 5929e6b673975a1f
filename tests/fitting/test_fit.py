"""`fit_channel`, on logs whose channel is known."""

import pickle

import numpy as np
import pytest
from codes import DENSE_60, quasi_cyclic
from helpers import PAPER, SEARCHED, pack
from qcrc import ErasureChannel, GilbertElliottChannel, MarkovChannel, fit_channel
from qcrc._fitting import fit as rounds

USUAL = MarkovChannel(0.03, 0.5)


def log_of(code, channel, shots, seed=1):
    return code.syndrome_batch(channel.sample(code.n, shots, seed))


def assert_near(fit, channel):
    """Each true value is within four deviations, and each estimate is inside its interval."""

    def named(each):
        shares = zip(("bias_x", "bias_y", "bias_z"), each._noise._shares, strict=True)
        return each._metadata | dict(shares)

    assert fit.channel._metadata.keys() == channel._metadata.keys()
    for name, (low, high) in fit.intervals.items():
        assert abs(named(channel)[name] - (low + high) / 2) <= high - low, name
        assert low - 1e-12 <= named(fit.channel)[name] <= high + 1e-12, name


@pytest.mark.parametrize(
    ("code", "channel", "shots"),
    [
        (SEARCHED, USUAL, 20_000),
        (SEARCHED, MarkovChannel(0.12, 0.7), 20_000),
        (SEARCHED, MarkovChannel(0.05, 0.3, bias=(0, 0, 1)), 5000),
        (SEARCHED, GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2, bias=(1, 2, 7)), 20_000),
        (DENSE_60.interleave(8), MarkovChannel(0.06, 0.5), 2000),
        (quasi_cyclic("1016,258"), GilbertElliottChannel(5e-3, 0.3, 0.004, 0.05), 1000),
    ],
    ids=["usual", "often failing", "only Z", "hidden state", "interleaved", "light checks"],
)
def test_the_kind_and_the_parameters_are_found(code, channel, shots):
    fit = fit_channel(code, log_of(code, channel, shots))
    assert_near(fit, channel)
    assert fit.channel.p == pytest.approx(channel.p, rel=0.03)


def test_independent_noise_gets_no_memory_but_an_interval_for_it():
    fit = fit_channel(SEARCHED, log_of(SEARCHED, MarkovChannel(0.03), 5000))
    assert (fit.channel.mu, fit.channel.bias, fit.intervals["mu"][0]) == (0, (1, 1, 1), 0)
    assert 0 < fit.intervals["mu"][1] < 0.02


@pytest.mark.parametrize("noise", [MarkovChannel(0.02, 0.5), MarkovChannel(0)])
def test_erasures_are_fitted_beside_any_other_noise(noise):
    link = ErasureChannel(MarkovChannel(0.1, 0.6), noise)
    errors, erased = link.sample(35, 3000, 1, True, return_erasures=True)
    syndromes = SEARCHED.syndrome_batch(errors, True)
    fit = fit_channel(SEARCHED, syndromes, erasures=erased, bit_packed=True)
    assert_near(fit, link)
    if noise.p == 0:
        # No hit among these qubits bounds the rate, and the erasures hide few hits.
        limit = 3.84 / (3000 * 35 * 0.9)
        assert fit.channel.noise.p == 0
        assert limit < fit.intervals["p"][1] < 2 * limit


def test_one_seed_gives_one_fit_in_any_layout(capsys):
    syndromes = log_of(SEARCHED, USUAL, 2000)
    fit = fit_channel(SEARCHED, syndromes.astype(bool), threads=1, progress=True)
    out, err = capsys.readouterr()
    assert (out, "shots" in err) == ("", True)
    nothing_lost = np.zeros((2000, 5), np.uint8)
    assert fit == fit_channel(SEARCHED, pack(syndromes), erasures=nothing_lost, bit_packed=True)
    assert fit == pickle.loads(pickle.dumps(fit)) != fit_channel(SEARCHED, syndromes, seed=1)


@pytest.mark.parametrize(("p", "shots"), [(0.03, 0), (0.03, 10), (0.03, 100), (0, 99), (1e-4, 999)])
def test_a_short_log_is_refused(p, shots):
    with pytest.raises(ValueError, match="too short"):
        fit_channel(SEARCHED, log_of(SEARCHED, MarkovChannel(p, 0.5), shots))


@pytest.mark.parametrize("code", [SEARCHED, quasi_cyclic("1016,258")])
def test_a_log_that_is_too_noisy_is_refused(code, monkeypatch):
    monkeypatch.setattr(rounds, "_MOST_SIMULATED_QUBITS", 1 << 20)
    with pytest.raises(ValueError, match="too noisy"):
        fit_channel(code, log_of(code, MarkovChannel(0.75), 2000))


def test_a_channel_that_qcrc_lacks_is_refused():
    rng = np.random.default_rng(1)

    def fit_hits(hits):
        letters = rng.integers(1, 4, hits.shape) * hits
        fit_channel(SEARCHED, SEARCHED.syndrome_batch(np.hstack([letters & 1, letters >> 1])))

    draws = rng.random((4000, 35))
    with pytest.raises(ValueError, match=r"no channel .* not hit equally often\. Qubit 7 "):
        fit_hits(draws < np.where(np.arange(35) == 7, 0.2, 0.02))
    with pytest.raises(ValueError, match=r"no channel .* not those of a chain with two states"):
        fit_hits((draws < 0.01) | np.roll(draws < 0.01, 5, axis=1))


def test_a_syndrome_that_no_error_has_is_named():
    code = quasi_cyclic("1016,258")
    syndromes = log_of(code, USUAL, 64)
    syndromes[17, 0] ^= 1
    with pytest.raises(ValueError, match=r"no error has syndromes\[17\]"):
        fit_channel(code, syndromes)


def test_the_shapes_are_checked():
    syndromes = log_of(PAPER, USUAL, 10)
    with pytest.raises(ValueError, match="need bit_packed=True"):
        fit_channel(PAPER, pack(syndromes))
    with pytest.raises(ValueError, match="a row for each of the 10 syndromes"):
        fit_channel(PAPER, syndromes, erasures=np.zeros((9, 35), bool))
