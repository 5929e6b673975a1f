"""Oracles for erasures and priors, in plain NumPy and FLINT."""

import numpy as np
import qcrc
from helpers import as_numbers, rank, support

#: The probabilities of I, X, Z and Y on an erased qubit.
EVEN = np.full(4, 0.25)


def letters_of(priors):
    """The probabilities of I, X, Z and Y, from those of X, Y and Z."""
    x, y, z = np.moveaxis(priors, -1, 0)
    return np.stack([np.maximum(1 - x - y - z, 0), x, z, y], axis=-1)


def drawn(rng, letters):
    """Pauli rows from the probabilities of I, X, Z and Y, of shape `(shots, n, 4)`."""
    chosen = (rng.random((*letters.shape[:2], 1)) > letters.cumsum(axis=2)[..., :3]).sum(axis=2)
    return np.hstack([chosen & 1, chosen >> 1]).astype(np.uint8)


def lossy(n, shots, erasure, noise, seed=1):
    """Errors, and which qubits were erased, from the plain channels alone."""
    erased = support(erasure.sample(n, shots, seed + 1))
    letters = np.random.default_rng(seed).integers(2, size=(shots, 2 * n), dtype=np.uint8)
    return noise.sample(n, shots, seed) ^ (letters & np.tile(erased, 2)), erased


def chain_of(channel):
    """The first state's probabilities, the steps, and the letters I, X, Z and Y in each state."""
    x, y, z = np.array(channel.bias) / sum(channel.bias)
    if isinstance(channel, qcrc.MarkovChannel):
        start, hit = np.array([1 - channel.p, channel.p]), np.array([0, 1])
        step = channel.mu * np.eye(2) + (1 - channel.mu) * start
    else:
        worsen, mend = channel.good_to_bad, channel.bad_to_good
        start, hit = np.array([mend, worsen]) / (mend + worsen), [channel.p_good, channel.p_bad]
        step = np.array([[1 - worsen, worsen], [mend, 1 - mend]])
    return start, step, np.array([[1 - h, h * x, h * z, h * y] for h in hit])


def weighted(channel, priors):
    """The chain of a channel, with the weight of each letter as `[qubit, state, letter]`.

    `priors` has the probabilities of I, X, Z and Y on each qubit. A letter's prior over its mean
    rate multiplies it, so the channel's own shares of X, Y and Z cancel out.
    """
    start, step, in_state = chain_of(channel)
    strikes = np.column_stack([in_state[:, 0], *[in_state[:, 1:].sum(axis=1)] * 3])
    mean = start @ strikes
    if not mean.all():
        return np.ones(1), np.ones((1, 1)), priors[:, None]
    return start, step, strikes / mean * priors[:, None]


def class_masses(code, channel, erased, priors=None):
    """The weight of each syndrome and class, as `[syndrome, class]`, for one shot.

    The errors are summed one qubit at a time, by the state of the chain and by the syndrome and
    class so far.
    """
    if priors is None:
        start, step, in_state = chain_of(channel)
        letters = np.tile(in_state, (code.n, 1, 1))
    else:
        start, step, letters = weighted(channel, priors)
    letters = np.where(np.asarray(erased, bool)[:, None, None], EVEN, letters)
    flips = np.eye(2 * code.n, dtype=np.uint8)
    symptoms = np.hstack([code.observables_batch(flips), code.syndrome_batch(flips)])
    index = np.arange(1 << symptoms.shape[1])
    mass = np.outer(start, index == 0)
    for own, x, z in zip(letters, *np.split(as_numbers(symptoms), 2), strict=True):
        mass = step.T @ sum(
            own[:, [i]] * mass.take(index ^ by, axis=1) for i, by in enumerate([0, x, z, x ^ z])
        )
    return mass.sum(axis=0).reshape(-1, 4**code.k)


def classes_that_fit(code, erased):
    """The number of logical classes among the operators of no syndrome on the erased qubits."""
    flips = np.eye(2 * code.n, dtype=np.uint8)[np.tile(np.asarray(erased, bool), 2)]
    if not len(flips):
        return 1
    syndromes = code.syndrome_batch(flips)
    return 2 ** (rank(np.hstack([syndromes, code.observables_batch(flips)])) - rank(syndromes))


def is_calibrated(failed, confidence, factor=1.3):
    """Whether each band of confidence fails as it predicts, within a factor and sampling error."""
    bands = np.digitize(confidence, [0.5, 0.9, 0.99, 0.999])
    seen, predicted = (np.bincount(bands, each, 5) for each in (failed, 1 - confidence))
    noise = 4 * np.sqrt(predicted) + 2
    return bool(((predicted / factor - noise <= seen) & (seen <= factor * predicted + noise)).all())
