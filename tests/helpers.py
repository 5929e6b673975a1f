"""Independent oracles, by enumeration and plain NumPy, and ways to run qcrc as a user does."""

import csv
import os
import subprocess
import sys
import warnings
from pathlib import Path

import flint
import numpy as np
import pytest
import qcrc

unix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals or a shell")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits or devices")

DATA = Path(__file__).parent / "data"
PAPER = qcrc.QuantumCRC.interleaved(5, 1, 7)
SEARCHED = qcrc.QuantumCRC(0x133EBB47, 35, [2, 5, 7, 10, 12, 14, 15])
FIVE_QUBIT = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
SHORT_FALLING = "ignore::qcrc.BurstLengthWarning"
CHANNELS = [
    qcrc.MarkovChannel(0.1, 0),
    qcrc.MarkovChannel(0.03, 0.5),
    qcrc.MarkovChannel(0.2, 0.95),
    qcrc.MarkovChannel(0.6, 0.3),
    qcrc.MarkovChannel(1e-10, 0.1),
]
#: Biased noise, and noise with a hidden state.
REAL_CHANNELS = [
    qcrc.MarkovChannel(0.1, 0.4, bias=(1, 3, 100)),
    qcrc.GilbertElliottChannel(1e-3, 0.5, 0.05, 0.2),
    qcrc.GilbertElliottChannel(0.4, 0.02, 0.9, 0.7, bias=(5, 2, 1)),
]
#: The same, with some errors impossible.
EXTREME_REAL_CHANNELS = [
    qcrc.MarkovChannel(0.2, 0.3, bias=(0, 0, 1)),
    qcrc.GilbertElliottChannel(0, 0.6, 0.1, 0.3, bias=(1, 1, 0)),
    qcrc.GilbertElliottChannel(0, 1, 0.9, 1, bias=(1, 0, 1)),
    qcrc.GilbertElliottChannel(0.1, 1, 0.3, 0),
    qcrc.GilbertElliottChannel(0, 0, 0.3, 0.3),
]
#: Channels under which some errors are impossible.
EXTREME_CHANNELS = [qcrc.MarkovChannel(0.3, 1), qcrc.MarkovChannel(1, 0), qcrc.MarkovChannel(0, 0)]


def table(name):
    with open(DATA / name, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def pack(rows):
    return np.packbits(rows, axis=1, bitorder="little")


def to_int(row):
    return int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")


def pauli_rows(operators):
    """Rows from strings; rows pass through."""
    if not isinstance(operators[0], str):
        return np.array(operators)
    letters = np.array([list(text) for text in operators])
    return np.hstack([np.isin(letters, ["X", "Y"]), np.isin(letters, ["Z", "Y"])]).astype(np.uint8)


def all_rows(length, p=2):
    """Every row of values below p, counting up with the last value as the lowest digit."""
    return np.indices((p,) * length, np.uint8).reshape(length, p**length).T.copy()


def symplectic(errors, operators, p=2):
    """`A z - B x` for each error and each operator `(A | B)`."""
    (x, z), (a, b) = (np.hsplit(np.asarray(m, float), 2) for m in (errors, operators))
    return ((z @ a.T - x @ b.T) % p).astype(np.uint8)


def rank(matrix, p=2):
    return flint.nmod_mat(np.asarray(matrix).tolist(), p).rank()


def is_stabilizer(code, rows):
    """For each row, whether it is in the row space: orthogonal to the whole null space."""
    null, count = flint.nmod_mat(code.check_matrix.tolist(), code.p).nullspace()
    basis = np.array([[int(v) for v in row[:count]] for row in null.tolist()], float)
    return ~(np.asarray(rows, float) @ basis % code.p).any(axis=1)


def classical_bursts(n, length, p=2, cyclic=True):
    """Every word within a window of `length`, once."""
    padded = np.pad(all_rows(length, p), ((0, 0), (0, n - length)))
    starts = range(n if cyclic else n - length + 1)
    return np.unique(np.vstack([np.roll(padded, i, axis=1) for i in starts]), axis=0)


def bursts(n, length, p=2):
    """Every Pauli row within a cyclic window of `length`, once."""
    halves = all_rows(2 * length, p).reshape(p ** (2 * length), 2, length)
    padded = np.pad(halves, ((0, 0), (0, 0), (0, n - length)))
    return np.unique(
        np.vstack([np.roll(padded, i, axis=2).reshape(-1, 2 * n) for i in range(n)]), axis=0
    )


def random_bursts(rng, n, length, shots):
    rows = np.zeros((shots, 2, n), np.uint8)
    places = (rng.integers(n, size=(shots, 1, 1)) + np.arange(length)) % n
    np.put_along_axis(rows, places, rng.integers(2, size=(shots, 2, length)), axis=2)
    return rows.reshape(shots, 2 * n)


def support(rows):
    x, z = np.hsplit(np.atleast_2d(rows), 2)
    return (x != 0) | (z != 0)


def span(hit):
    """The length of the shortest cyclic window that holds the true entries."""
    places = np.flatnonzero(hit)
    return len(hit) + 1 - np.diff(places, append=places[0] + len(hit)).max() if len(places) else 0


def chain_probability(hits, channel):
    """The probability of each row of hits, summed over the states of the chain."""
    hits = np.asarray(hits)
    if len(hits) > 2 ** hits.shape[1]:
        # The rows repeat, as those of an enumeration do, so each pattern is computed once.
        return chain_probability(all_rows(hits.shape[1]), channel)[as_numbers(hits[:, ::-1])]
    if isinstance(channel, qcrc.MarkovChannel):
        p, mu = channel.p, channel.mu
        step = [[(1 - mu) * (1 - p) + mu, (1 - mu) * p], [(1 - mu) * (1 - p), (1 - mu) * p + mu]]
        start, strike = [1 - p, p], np.eye(2)
    else:
        worsen, mend = channel.good_to_bad, channel.bad_to_good
        step = [[1 - worsen, worsen], [mend, 1 - mend]]
        start = np.array([mend, worsen]) / (mend + worsen)
        strike = np.array(
            [[1 - channel.p_good, 1 - channel.p_bad], [channel.p_good, channel.p_bad]]
        )
    first, *later = np.asarray(hits, int).T
    weights = start * strike[first]
    for column in later:
        weights = weights @ step * strike[column]
    return weights.sum(axis=1)


def error_probability(errors, channel):
    x, z = np.hsplit(np.atleast_2d(errors), 2)
    shares = np.array(channel.bias) / sum(channel.bias)
    letters = np.array([1, shares[0], shares[2], shares[1]])[x + 2 * z]
    return chain_probability(support(errors), channel) * letters.prod(axis=1)


def as_numbers(rows):
    return rows @ (1 << np.arange(rows.shape[1]))


def decoded(decoder, errors, **hints):
    """Whether each error's correction fails, and its confidence."""
    code = decoder.code
    syndromes = code.syndrome_batch(errors)
    corrections, ok, confidence = decoder.decode_batch(syndromes, return_confidence=True, **hints)
    assert ok.all()
    assert np.array_equal(code.syndrome_batch(corrections), syndromes)
    return code.observables_batch(errors ^ corrections).any(axis=1), confidence


def simulate_bursts(code, channel, shots, seed):
    """`simulate` with the burst decoder, whose warning must come just where the manual says."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = qcrc.simulate(code, channel, shots, seed, "burst")
    is_due = 20 <= result.failures < 2 * (result.missed or 0) and not isinstance(
        code, qcrc.QuantumCRC
    )
    assert [each.category for each in caught].count(qcrc.DecoderWarning) == is_due
    return result


def within_noise(count, trials, probability, sigmas=5):
    return (
        abs(count - trials * probability)
        <= sigmas * np.sqrt(trials * probability * (1 - probability)) + 1e-6
    )


def python(source, memory=None, **environment):
    """Runs a program in a new interpreter, with at most `memory` bytes, and returns its output."""
    if memory and sys.platform != "linux":
        pytest.skip("needs Linux's limit on address space")
    cap = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({memory}, {memory}))\n"
    done = subprocess.run(
        [sys.executable, "-c", cap + source if memory else source],
        capture_output=True,
        encoding="utf-8",
        timeout=300,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"} | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


QCRC = [sys.executable, "-m", "qcrc"]
