"""A small form of `benches/yardstick.py`: hard settings, against stated rates and enumeration."""

import numpy as np
import pytest
from erasing import class_masses
from helpers import SHORT_FALLING, as_numbers
from qcrc import GilbertElliottChannel, MarkovChannel, MarkovDecoder
from survey import Setting, code_of, is_too_sure, outcome, settings, shots_of

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)

MOSTLY_Z = (1, 1, 100)
#: Each setting, and the most failures that it may have.
STATED = {
    # Z on all the qubits is a logical operator, and a likely one.
    Setting("[[60,13]]", MarkovChannel(0.1, 0.95, bias=MOSTLY_Z)): 540,
    # A run of Z through every block is a logical operator of each.
    Setting("Steane x 4", MarkovChannel(0.05, 0.9, bias=MOSTLY_Z)): 630,
    Setting("Steane x 16", MarkovChannel(0.004, 0.95, bias=MOSTLY_Z), None, 5): 12,
    Setting("Steane x 16", MarkovChannel(0.001, 0.9, bias=MOSTLY_Z), None, 100): 35,
    Setting("Paper [[102,6]]", MarkovChannel(0.036, 1, bias=MOSTLY_Z)): 12,
    Setting("Five x 20", GilbertElliottChannel(0.01, 0.9, 0.0008, 0.02, bias=(0, 0, 1))): 25,
    # This code has a logical operator of just 12 Z.
    Setting("[[105,21]]", MarkovChannel(0.078, bias=(1, 1, 8)), None, 2): 14,
    Setting("[[105,21]]", MarkovChannel(0.12, bias=(0, 0, 1)), "erasures", 0.5): 20,
    # In a CSS code, the rivals of a long run differ from it in their X or their Z parts alone.
    Setting("BCH [[31,11]]", MarkovChannel(0.054, 0.99, bias=(1, 100, 1))): 1600,
    Setting("BCH [[31,11]]", MarkovChannel(0.036, 0.95, bias=(1, 1, 0))): 2200,
    Setting("BCH [[31,11]]", MarkovChannel(0.036, 0.95, bias=(1, 1, 0)), "both", 0.1): 250,
    Setting("Golay", MarkovChannel(0.072, 0.95, bias=(1, 1, 0)), "letter priors", 0.3): 80,
    Setting("Golay x 6", MarkovChannel(0.06, 0.99, bias=(1, 1, 0))): 100,
    Setting("Golay x 2", MarkovChannel(0.072, 0.99, bias=(1, 1, 0)), "erasures", 0.3): 210,
    # A long burst touches just the checks around it.
    Setting("Surface 9", MarkovChannel(0.08, 0.99)): 275,
    # A run through all the qubits fits in no trap.
    Setting("Surface 9", MarkovChannel(0.144, 1, bias=MOSTLY_Z)): 125,
    Setting("Surface 9", MarkovChannel(0.144, 0.99, bias=(1, 100, 1))): 180,
    # Each class has many likely errors, of which the search sees a few.
    Setting("Surface 9", MarkovChannel(0.02), "many erasures", 2): 190,
    Setting("Toric 4", MarkovChannel(0.05, 0.5), "letter priors", 0.3): 115,
    Setting("Golay", MarkovChannel(0.1, 0.8, bias=(100, 1, 1)), "both", 0.3): 42,
    Setting("[[35,7]] x 6", MarkovChannel(0.1, 0.5), "soft priors", 0.3): 25,
}


def judged(setting):
    return outcome(MarkovDecoder(code_of(setting.code), setting.channel), *shots_of(setting))


@pytest.mark.parametrize(("setting", "most"), STATED.items(), ids=map(str, STATED))
def test_a_hard_setting_fails_no_more_than_stated_or_than_its_confidences_say(setting, most):
    failed, confidence = judged(setting)
    assert failed.sum() <= most
    assert not is_too_sure(failed, confidence)
    # Otherwise a decoder could pass by doubting everything.
    assert (1 - confidence).sum() < 2 * most


def test_a_hopeless_shot_gets_its_syndrome_and_next_to_no_confidence():
    failed, confidence = judged(Setting("[[60,13]] x 16", MarkovChannel(0.2, 0.5), None, 0.05))
    assert failed.all()
    assert confidence.max() < 0.001


@pytest.mark.parametrize("hint", ["mild priors", "soft priors", "letter priors"])
def test_more_information_gives_fewer_failures(hint):
    setting = Setting("[[51,9]]", MarkovChannel(0.03, 0.7), hint)
    decoder, (errors, hints) = (
        MarkovDecoder(code_of(setting.code), setting.channel),
        shots_of(setting),
    )
    (failed, confidence), (blind, _) = (outcome(decoder, errors, own) for own in (hints, {}))
    assert 0 < failed.sum() < 0.7 * blind.sum()
    assert not is_too_sure(failed, confidence)


@pytest.mark.parametrize("name", ["[[15,3]]", "Hamming [[15,7]]"])
@pytest.mark.parametrize(
    "channel",
    [
        MarkovChannel(0.1, 0.95, bias=MOSTLY_Z),
        MarkovChannel(0.1, 0.99, bias=(1, 100, 1)),
        GilbertElliottChannel(0.01, 0.9, 0.005, 0.05, bias=(100, 1, 1)),
    ],
    ids=repr,
)
def test_the_answers_and_confidences_under_a_bias_are_those_of_enumeration(name, channel):
    code = code_of(name)
    syndromes = code.syndrome_batch(channel.sample(code.n, 5000, seed=1))
    corrections, _, confidence = MarkovDecoder(code, channel).decode_batch(
        syndromes, return_confidence=True
    )
    mass = class_masses(code, channel, np.zeros(code.n))
    rows, classes = as_numbers(syndromes), as_numbers(code.observables_batch(corrections))
    chosen, best = (
        own / mass.sum(axis=1)[rows] for own in (mass[rows, classes], mass.max(1)[rows])
    )
    assert (best - chosen).mean() < 1e-5
    assert np.abs(confidence - chosen).mean() < 0.002


def test_the_survey_has_every_kind_of_channel_and_hint():
    found = settings()
    assert len(set(found)) >= 200
    assert {type(setting.channel) for setting in found} == {MarkovChannel, GilbertElliottChannel}
    assert {np.argmax(s.channel.bias) for s in found if max(s.channel.bias) == 100} == {0, 1, 2}
    assert {"erasures", "letter priors", "both", None} <= {setting.hint for setting in found}


def test_the_judge_sees_a_confidence_that_is_too_high():
    failed = np.arange(10_000) < 100
    assert is_too_sure(failed, np.full(10_000, 0.998))
    assert not is_too_sure(failed, np.full(10_000, 0.99))
