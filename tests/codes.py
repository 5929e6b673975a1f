"""Codes and figures for judging decoders. The benchmarks use them too."""

import json
import math
from functools import cache
from unittest import mock

import flint
import numpy as np
import qcrc
from helpers import DATA, symplectic
from qcrc import QuantumCRC, StabilizerCode
from qcrc._quantum.search import _Generators

DENSE_45 = QuantumCRC(0x26BC4D789AF, 45, [3, 4, 5, 6, 9, 10, 11, 14, 15, 18, 20])
DENSE_60 = QuantumCRC(0x878708F78FF7, 60, [1, 3, 10, 11, 12, 14, 15, 16, 18, 19, 21, 24, 26, 28])
DENSE_105 = QuantumCRC(
    0x139CE7304C130027300013,
    105,
    [2, 3, 5, 8, 9, 13, 23, 24, 27, 29, *range(31, 38), 40, 43, 44, 45, 47, 50, 52],
)


def dense(n, k, seed=0):
    """A quantum CRC code with a random generator of many terms, and a random half of the shifts."""
    rng, generators = np.random.default_rng(seed), _Generators(n)
    drawn = [generators.get(n - k, int(i)) for i in rng.integers(generators.count(n - k), size=8)]
    shifts = 1 + np.flatnonzero(rng.integers(2, size=(n - 1) // 2))
    return QuantumCRC(max(drawn, key=lambda g: int(g).bit_count()), n, shifts.tolist())


def shuffled(code, seed=0):
    """The code with its qubits in a random order, and so with no cyclic symmetry."""
    order = np.random.default_rng(seed).permutation(code.n)
    return StabilizerCode(code.check_matrix[:, np.concatenate([order, code.n + order])])


def as_one_block(rows, p=2):
    """The code of some generators, with qcrc kept from seeing any blocks in it."""
    with (
        mock.patch("qcrc._quantum.blocks.as_written", return_value=None),
        mock.patch("qcrc._quantum.blocks.rewritten", return_value=None),
    ):
        return StabilizerCode(rows, p)


def scrambled(rng, n, k, p, gates):
    """Z on the first qudits, scrambled by transvections. Few of them leave a degenerate code."""
    rows = np.eye(n - k, 2 * n, n, dtype=int)
    for _ in range(gates):
        v = rng.integers(p, size=(2, n)) * (rng.random(n) < 0.6)
        rows = (rows + symplectic(rows, v.reshape(1, -1), p) * v.ravel()) % p
    return StabilizerCode(rows, p)


def padded(code, place):
    """The code with one more qudit, fixed by a stabilizer of weight 1: a degenerate code."""
    rows = np.insert(code.check_matrix, [place, code.n + place], 0, axis=1)
    return StabilizerCode(np.vstack([rows, np.eye(1, 2 * code.n + 2, place, dtype=int)]), code.p)


def redundant(rng, code):
    """The code with three random sums of its generators put first."""
    sums = rng.integers(code.p, size=(3, len(code.check_matrix))) @ code.check_matrix % code.p
    return StabilizerCode(np.vstack([sums, code.check_matrix]), code.p)


def css(hx, hz):
    """The CSS code of the independent rows of two matrices."""
    rows = np.block([[hx, np.zeros_like(hx)], [np.zeros_like(hz), hz]])
    reduced, rank = flint.nmod_mat(rows.T.tolist(), 2).rref()
    independent = [[int(value) for value in row].index(1) for row in reduced.tolist()[:rank]]
    return StabilizerCode(rows[independent])


def surface(d):
    """The rotated surface code of distance `d`."""
    checks = [], []
    for row in range(-1, d):
        for column in range(-1, d):
            face = np.zeros((d, d), np.uint8)
            face[max(row, 0) : row + 2, max(column, 0) : column + 2] = 1
            kind = (row + column) % 2
            if face.sum() == 4 or (face.sum() == 2 and (row, column)[kind] in (-1, d - 1)):
                checks[kind].append(face.ravel())
    return css(*map(np.array, checks))


def toric(d):
    """The toric code of distance `d`, with all its checks: two of them are dependent."""
    one, ring = np.eye(d, dtype=int), np.eye(d, dtype=int) + np.roll(np.eye(d, dtype=int), 1, 1)
    hx = np.hstack([np.kron(ring, one), np.kron(one, ring.T)])
    return StabilizerCode.css(hx, np.hstack([np.kron(one, ring), np.kron(ring.T, one)]))


def bicycle(length, width):
    """A bivariate bicycle code of Bravyi et al. (2024): [[72,12,6]] at (6, 6), [[144,12,12]] at
    (12, 6)."""

    def monomial(i, j):
        return np.kron(np.roll(np.eye(length), i, 1), np.roll(np.eye(width), j, 1)).astype(np.uint8)

    a = monomial(3, 0) + monomial(0, 1) + monomial(0, 2)
    b = monomial(0, 3) + monomial(1, 0) + monomial(2, 0)
    return css(np.hstack([a, b]), np.hstack([b.T, a.T]))


@cache
def quasi_cyclic(name):
    """A code of `data/quasi_cyclic.json`, such as "1016,258"."""
    # The yardstick loads this module with older builds too, which lack the name.
    return qcrc.QuasiCyclicCode(**json.loads((DATA / "quasi_cyclic.json").read_text())[name])


def twisted(code, seed=0):
    """The code with X, Y and Z permuted at random on each qubit, so that it is no longer CSS."""
    x, z = np.hsplit(code.check_matrix, 2)
    orders = np.random.default_rng(seed).permuted(np.tile([1, 2, 3], (code.n, 1)), axis=1)
    letters = np.pad(orders, ((0, 0), (1, 0)))[np.arange(code.n), x + 2 * z]
    return StabilizerCode(np.hstack([letters & 1, letters >> 1]))


def forms(n, channel):
    """`(probability, count)` for each set of equally likely errors, the likeliest first."""

    def compositions(total, parts):
        return math.comb(total - 1, parts - 1) if total and parts else int(total == parts)

    p, mu = channel.p, channel.mu
    begin, end = (1 - mu) * p, (1 - mu) * (1 - p)
    found = [((1 - p) * (1 - begin) ** (n - 1), 1)]
    for hits in range(1, n + 1):
        for runs in range(1, hits + 1):
            for first, last in ((0, 0), (0, 1), (1, 0), (1, 1)):
                gaps = runs + 1 - first - last
                if count := compositions(hits, runs) * compositions(n - hits, gaps):
                    each = (p if first else 1 - p) * begin ** (runs - first) * end ** (runs - last)
                    each *= (1 - end) ** (hits - runs) * (1 - begin) ** (n - hits - gaps)
                    found.append((each / 3**hits, count * 3**hits))
    return sorted(found, reverse=True)


def random_code_infidelity(n, k, channel):
    """What maximum likelihood achieves with random syndromes: the error of rank `t` loses with
    probability `1 - exp(-t / 2^(n-k))`. Good dense codes land on this figure."""
    total, rank, syndromes = 0.0, 0, 2 ** (n - k)
    for each, count in forms(n, channel):
        start, width = rank / syndromes, count / syndromes
        is_early = start + width < 1e-6
        loses = start + width / 2 if is_early else 1 + math.exp(-start) * math.expm1(-width) / width
        total, rank = total + each * count * loses, rank + count
    return total
