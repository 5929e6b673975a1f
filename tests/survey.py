"""The settings on which the Markov decoder is judged, and shots drawn from each.

`benches/yardstick.py` runs them all beside another build, and the tests run a few.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
from codes import DENSE_45, DENSE_60, DENSE_105, bicycle, dense, shuffled, surface, toric
from erasing import chain_of, drawn, letters_of, lossy, weighted
from helpers import FIVE_QUBIT, PAPER, SEARCHED, pack
from qcrc import GilbertElliottChannel, MarkovChannel, QuantumCRC, StabilizerCode


def cyclic_css(n, check):
    """The CSS code whose X checks and Z checks are the shifts of one word."""
    word = [int(bit) for bit in check.ljust(n, "0")]
    rows = [np.roll(word, shift) for shift in range(n + 1 - len(check))]
    return StabilizerCode.css(rows, rows)


STEANE = StabilizerCode.css(
    *[[[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]] * 2
)
GOLAY = cyclic_css(23, "1111100100101")

#: For each code: how to make it, a rate of errors at which a few shots in a hundred fail, and the
#: shots that take it about a second.
CODES = {
    "[[15,3]]": (partial(QuantumCRC, 0x1249, 15, [5, 6]), 0.03, 100_000),
    "[[35,7]]": (lambda: SEARCHED, 0.05, 100_000),
    "[[45,4]]": (lambda: DENSE_45, 0.08, 30_000),
    "[[51,9]]": (partial(dense, 51, 9), 0.06, 30_000),
    "[[60,13]]": (lambda: DENSE_60, 0.06, 20_000),
    "[[60,13]] shuffled": (partial(shuffled, DENSE_60), 0.06, 5000),
    "[[105,21]]": (lambda: DENSE_105, 0.06, 600),
    "Steane": (lambda: STEANE, 0.04, 100_000),
    "Hamming [[15,7]]": (partial(cyclic_css, 15, "111101011001"), 0.015, 100_000),
    "Golay": (lambda: GOLAY, 0.06, 10_000),
    "BCH [[31,11]]": (partial(cyclic_css, 31, "1001010010011110101011"), 0.03, 50_000),
    "Residue [[47,1]]": (partial(cyclic_css, 47, "1100101001001101100110001"), 0.08, 200),
    "Surface 5": (partial(surface, 5), 0.07, 20_000),
    "Surface 9": (partial(surface, 9), 0.08, 4000),
    "Toric 4": (partial(toric, 4), 0.05, 15_000),
    "Bicycle [[72,12]]": (partial(bicycle, 6, 6), 0.05, 4000),
    "Paper [[35,7]]": (lambda: PAPER, 0.03, 50_000),
    "Paper [[27,3]]": (partial(QuantumCRC.interleaved, 9, 2, 3), 0.04, 3000),
    "Paper [[26,2]]": (partial(QuantumCRC.interleaved, 13, 3, 2), 0.04, 15_000),
    "Paper [[102,6]]": (partial(QuantumCRC.interleaved, 17, 4, 6), 0.02, 2000),
    "Steane x 4": (partial(STEANE.interleave, 4), 0.04, 20_000),
    "Steane x 16": (partial(STEANE.interleave, 16), 0.015, 4000),
    "Five x 8": (partial(StabilizerCode(FIVE_QUBIT).interleave, 8), 0.03, 10_000),
    "Five x 20": (partial(StabilizerCode(FIVE_QUBIT).interleave, 20), 0.02, 4000),
    "Golay x 2": (partial(GOLAY.interleave, 2), 0.06, 10_000),
    "Golay x 6": (partial(GOLAY.interleave, 6), 0.05, 1500),
    "Surface 3 x 4": (lambda: surface(3).interleave(4), 0.04, 10_000),
    "Surface 5 x 8": (lambda: surface(5).interleave(8), 0.04, 600),
    "[[35,7]] x 2": (partial(SEARCHED.interleave, 2), 0.06, 4000),
    "[[35,7]] x 6": (partial(SEARCHED.interleave, 6), 0.06, 1500),
    "[[60,13]] x 4": (partial(DENSE_60.interleave, 4), 0.07, 600),
    "[[60,13]] x 16": (partial(DENSE_60.interleave, 16), 0.07, 400),
}
#: The shares of X, Y and Z, and the factor on the rate that a code can bear under them.
BIASES = [((100, 1, 1), 1.8), ((1, 100, 1), 1.8), ((1, 1, 100), 1.8), ((0, 0, 1), 2)]
BIASES += [((1, 1, 8), 1.3), ((1, 1, 0), 1.2)]
HINTS = ["erasures", "soft priors", "letter priors", "mild priors", "shared priors", "both"]


@cache
def code_of(name):
    return CODES[name][0]()


class Setting(NamedTuple):
    code: str
    channel: MarkovChannel | GilbertElliottChannel
    hint: str | None = None
    #: By how much the code's usual number of shots is multiplied.
    effort: float = 1

    def __str__(self):
        values = ", ".join(str(value) for value in self.channel._arguments.values())
        return f"{self.code}, {type(self.channel).__name__[0]}({values}), {self.hint or 'plain'}"

    @property
    def shots(self):
        return round(CODES[self.code][2] * self.effort)


#: Settings that an earlier decoder got wrong, and those of the figures in docs/performance.md.
KNOWN = [
    Setting("[[60,13]]", MarkovChannel(0.1, 0.95, bias=(1, 1, 100))),
    Setting("Steane x 4", MarkovChannel(0.05, 0.9, bias=(1, 1, 100))),
    Setting("Surface 9", MarkovChannel(0.02), "many erasures", 10),
    Setting("[[51,9]]", MarkovChannel(0.03, 0.7), "mild priors"),
    Setting("[[35,7]]", MarkovChannel(0.03, 0.5), None, 10),
    Setting("[[60,13]]", MarkovChannel(0.03, 0.5), None, 50),
    Setting("[[60,13]]", MarkovChannel(0.03, 0.5), "mild priors"),
    Setting("[[60,13]]", MarkovChannel(0.01), "many erasures", 5),
    Setting("[[60,13]] x 16", MarkovChannel(0.03, 0.5), None, 100),
    Setting("[[60,13]] x 16", MarkovChannel(0.08, 0.8), None, 5),
    Setting("[[60,13]] x 16", MarkovChannel(0.12, 0.5), None, 0.1),
    Setting("[[60,13]] x 16", MarkovChannel(0.2, 0.5), None, 0.025),
]


def _channel(rng, rate, is_biased):
    bias, factor = BIASES[rng.integers(len(BIASES))] if is_biased else ((1, 1, 1), 1)
    rate = round(rate * factor, 3)
    if rng.random() < 0.2:
        leave = float(rng.choice([0.02, 0.2]))
        worsen, hit = round(rate * leave, 5), float(rng.choice([0.5, 0.9]))
        return GilbertElliottChannel(round(rate / 4, 4), hit, worsen, leave, bias=bias)
    return MarkovChannel(rate, float(rng.choice([0, 0, 0.5, 0.5, 0.8, 0.95, 0.99, 1])), bias=bias)


def settings(seed=0):
    """The known settings, and six at random for each code. Four have a bias, and three a hint."""
    rng, found = np.random.default_rng(seed), list(KNOWN)
    for name, (_, rate, _) in CODES.items():
        hints = [None] * 3 + [str(hint) for hint in rng.choice(HINTS, 3, replace=False)]
        for index, hint in enumerate(hints):
            found.append(Setting(name, _channel(rng, rate, index % 3), hint, 0.3 if hint else 1))
    return found


def observed(rng, channel, errors, hint):
    """The probabilities of X, Y and Z on each qubit, given a noisy look at that qubit alone."""
    start, _, in_state = chain_of(channel)
    x, z = np.hsplit(errors, 2)
    shown = np.eye(4)[x + 2 * z]
    if hint == "mild priors":
        # A lamp lights on 2 of 3 hits and on 1 of 3 others. That doubles or halves the odds.
        is_lit = rng.random(x.shape) < (1 + (x | z)) / 3
        likelihood = np.where(is_lit[..., None], [1, 2, 2, 2], [2, 1, 1, 1])
    elif hint == "letter priors":
        likelihood = np.exp(shown + rng.normal(size=shown.shape))
    else:
        signal = 1.5 * (x | z) + rng.normal(size=x.shape)
        likelihood = np.exp(np.multiply.outer(1.5 * signal - 1.5**2 / 2, [0, 1, 1, 1]))
    letters = start @ in_state * likelihood
    return (letters / letters.sum(axis=2, keepdims=True))[..., [1, 3, 2]]


def _weighted(rng, channel, priors, shots):
    """Errors of the channel, as these priors weigh them."""
    own = letters_of(np.outer(priors, channel.bias) / sum(channel.bias))
    start, step, weights = weighted(channel, own)
    ahead = weights.sum(axis=2)
    for qubit in range(len(priors) - 2, -1, -1):
        ahead[qubit] *= step @ (ahead[qubit + 1] / ahead[qubit + 1].sum())
    before, letters = np.tile(start, (shots, 1)), []
    for weight, later in zip(weights, ahead, strict=True):
        state = (rng.random(shots) * (before @ later) > before[:, 0] * later[0]).astype(int)
        before = step[state]
        letters.append(weight[state] / weight[state].sum(axis=1, keepdims=True))
    return drawn(rng, np.stack(letters, axis=1))


def shots_of(setting, seed=1):
    """Packed errors, and what `decode_batch` is told of them."""
    code, (_, channel, hint, _) = code_of(setting.code), setting
    rng, hints = np.random.default_rng(seed), {}
    if hint is None:
        return channel.sample(code.n, setting.shots, seed, True), hints
    errors = channel.sample(code.n, setting.shots, seed)
    if hint == "shared priors":
        hints["priors"] = channel.p * 2 ** rng.uniform(-2, 1, code.n)
        errors = _weighted(rng, channel, hints["priors"], setting.shots)
    elif "erasures" not in hint:
        priors = observed(rng, channel, errors, hint)
        hints["priors"] = priors if hint == "letter priors" else priors.sum(axis=2).clip(0, 1)
    if "priors" not in hint:
        rate = 0.25 if hint == "many erasures" else CODES[setting.code][1]
        errors, erased = lossy(code.n, setting.shots, MarkovChannel(rate), channel, seed)
        hints["erasures"] = pack(erased)
    return pack(errors), hints


def outcome(decoder, errors, hints, threads=None):
    """Whether each packed error is left wrong, and the confidence of its correction."""
    code = decoder.code
    syndromes = code.syndrome_batch(errors, True)
    corrections, _, confidence = decoder.decode_batch(
        syndromes, True, threads, return_confidence=True, **hints
    )
    assert np.array_equal(code.syndrome_batch(corrections, True), syndromes)
    return code.observables_batch(errors ^ corrections, True).any(axis=1), confidence


def by_band(failed, confidence):
    """The failures seen in each band of confidence, and those that the confidences predict."""
    bands = np.digitize(confidence, [0.5, 0.9, 0.99, 0.999, 0.99999])
    return np.bincount(bands, failed, 6), np.bincount(bands, 1 - confidence, 6)


def is_too_sure(failed, confidence):
    """Whether some band has over 1.5 times the failures that it predicts, beyond sampling error."""
    seen, predicted = by_band(failed, confidence)
    return bool((seen > 1.5 * predicted + 3.5 * np.sqrt(1.5 * predicted) + 2).any())
