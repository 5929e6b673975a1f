"""The hashing bound, against closed forms and the entropy of sampled errors."""

import numpy as np
import pytest
from erasing import chain_of
from qcrc import ErasureChannel, GilbertElliottChannel, MarkovChannel, bounds


def h(p):
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


@pytest.mark.parametrize(("p", "mu"), [(0.03, 0.5), (0.1, 0), (1e-9, 0.99), (0.3, 0.9)])
def test_the_markov_channel_has_a_closed_form(p, mu):
    begin = (1 - mu) * p
    entropy = (1 - p) * h(begin) + p * h(begin + mu) + p * np.log2(3)
    assert bounds.hashing(MarkovChannel(p, mu)) == pytest.approx(1 - entropy, abs=1e-9)


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        (MarkovChannel(0), 1),
        (MarkovChannel(0.5), 0),
        (MarkovChannel(1, bias=(0, 0, 1)), 1),
        (MarkovChannel(0.1, bias=(0, 0, 1)), 1 - h(0.1)),
        (MarkovChannel(0.1, 1, bias=(1, 1, 0)), 0.9),
        (ErasureChannel(MarkovChannel(0.2, 0.9)), 0.6),
        (ErasureChannel(1), 0),
        # The states alternate, and the bad one soon shows which is which.
        (GilbertElliottChannel(0, 0.3, 1, 1, bias=(1, 0, 0)), 1 - h(0.3) / 2),
        (GilbertElliottChannel(0.1, 0.1, 0.2, 0.3, bias=(1, 0, 0)), 1 - h(0.1)),
    ],
    ids=repr,
)
def test_extreme_channels(channel, expected):
    assert bounds.hashing(channel) == pytest.approx(expected, abs=1e-6)


def sampled_entropy(channel, n=1500, shots=1600, skipped=300):
    """The mean of -log2 P for a qubit's error given those before it, and the error of that mean."""
    link = channel if isinstance(channel, ErasureChannel) else ErasureChannel(0, channel)
    errors, erased = link.sample(n, shots, seed=1, return_erasures=True)
    (start, step, in_state), letters = chain_of(link.noise), errors[:, :n] + 2 * errors[:, n:]
    states, bits = np.tile(start, (shots, 1)), np.zeros(shots)
    for qubit in range(n):
        joint = states * np.where(erased[:, [qubit]], 0.25, in_state.T[letters[:, qubit]])
        bits -= np.log2(joint.sum(axis=1)) * (qubit >= skipped) / (n - skipped)
        states = joint / joint.sum(axis=1, keepdims=True) @ step
    return bits.mean(), bits.std() / np.sqrt(shots)


@pytest.mark.parametrize(
    "channel",
    [
        MarkovChannel(0.05, 0.7, bias=(1, 2, 30)),
        GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2),
        GilbertElliottChannel(0.01, 0.08, 0.01, 0.01, bias=(0, 1, 4)),
        GilbertElliottChannel(0.3, 0.02, 0.9, 0.7, bias=(1, 0, 0)),
        ErasureChannel(0.2, MarkovChannel(0.08, 0.9)),
        ErasureChannel(MarkovChannel(0.2, 0.9), MarkovChannel(0.08, 0.9)),
        ErasureChannel(
            GilbertElliottChannel(0.01, 0.6, 0.05, 0.2), GilbertElliottChannel(0, 0.7, 0.02, 0.2)
        ),
    ],
    ids=repr,
)
def test_it_is_one_less_the_entropy_of_sampled_errors(channel):
    entropy, error = sampled_entropy(channel)
    assert abs(bounds.hashing(channel) - (1 - entropy)) < 4 * error < 0.012


def test_it_needs_a_channel():
    with pytest.raises(TypeError, match="channel must be"):
        bounds.hashing(0.1)
