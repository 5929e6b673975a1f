"""A stored run resumes only while the sampler's draws and the burst decoder's counts stay."""

import hashlib
import json

import pytest
import qcrc
from helpers import DATA, PAPER, SEARCHED
from qcrc import MarkovChannel, QuantumCRC
from stored import CHANNELS, CODES, FIVE, LINK

pytestmark = pytest.mark.filterwarnings("ignore::qcrc.DecoderWarning")
PLAIN = [(0.03, 0.5), (0.001, 0.0), (0.4, 0.9), (1e-5, 1.0)]
OTHERS = CHANNELS | {"erasures": LINK}


def pinned(kind):
    return json.loads((DATA / "pinned.json").read_text(encoding="utf-8"))[kind]


def draws():
    def digest(channel, n, shots):
        return hashlib.sha256(channel.sample(n, shots, 5, True).tobytes()).hexdigest()[:16]

    for noise in PLAIN:
        for n, shots in [(1, 70_000), (35, 70_000), (600, 9000), (100_000, 50)]:
            yield f"sample {noise} {n}", digest(MarkovChannel(*noise), n, shots)
    for noise, channel in OTHERS.items():
        for n, shots in [(35, 70_000), (100_000, 20)]:
            yield f"sample {noise} {n}", digest(channel, n, shots)


def burst_counts():
    codes = {"paper": PAPER, "searched": SEARCHED, "five": FIVE}
    codes |= {"nine": QuantumCRC.interleaved(9, 2, 3), "wide": QuantumCRC.interleaved(5, 1, 401)}
    for noise in PLAIN:
        for name, code in codes.items():
            channel = MarkovChannel(*noise)
            result = qcrc.simulate(code, channel, 70_001, 7, "burst")
            yield f"failures {noise} {name}", result.failures
            # This one pins where the batches end.
            [stopped] = qcrc.sweep(code, channel, 10**6, 8, "burst", max_failures=300)
            yield f"stopped {noise} {name}", [stopped.shots, stopped.failures]
    for noise, channel in OTHERS.items():
        for name, code in CODES.items():
            result = qcrc.simulate(code, channel, 5000, 7, "burst")
            counts = [result.shots, result.failures, result.discards, result.missed]
            yield f"burst counts {noise} {name}", counts


def test_the_draws_of_a_seed():
    assert dict(draws()) == pinned("draws")


def test_the_counts_of_the_burst_decoder():
    assert dict(burst_counts()) == pinned("burst counts")
