"""The codes that the figures show."""

from importlib import resources

import numpy as np

from .. import _fields
from .._quantum.crc import QuantumCRC
from .._quantum.stabilizer import StabilizerCode
from .._quantum.symplectic import pairing

N, K = 35, 7
#: The generator of a cyclic code over GF(4), top degree first, with 2 for ω and 3 for ω².
_GF4_GENERATOR = "120322311203231"
#: Quantum CRC codes of rate 1/5, as n: (g, shifts). Up to n = 45 they are what `search` finds. The
#: longer ones have a generator with many terms, and about half of all shifts.
_FIFTHS = {
    15: (0x1249, "3"),
    35: (0x133EBB47, "2 5 7 10 12 14 15"),
    45: (0x13C027804F, "1 2 4 6 9 11 15 17"),
    65: (0x1EB967151CD3AF, "3 6 9 10 13 14 15 16 17 20 25 29 31"),
    85: (
        0x10E30C331AAFAAACF3,
        "2 4 6 7 9 10 13 15 16 17 19 20 21 22 23 24 29 30 31 33 34 35 37 39 41 42",
    ),
}
#: The [[60,13]] code of the table of best codes, with burst length 10 and distance 11.
_SIXTY = 0x878708F78FF7, 60, (1, 3, 10, 11, 12, 14, 15, 16, 18, 19, 21, 24, 26, 28)


def long_codes() -> list[QuantumCRC]:
    """A good block of about rate 1/5, alone and interleaved up to 4,200 qubits."""
    return [QuantumCRC(*_SIXTY).interleave(depth) for depth in (1, 2, 4, 16, 70)]


def good_codes() -> dict[int, QuantumCRC]:
    """Good codes of rate 1/5, by their length."""
    return {n: QuantumCRC(g, n, map(int, shifts.split())) for n, (g, shifts) in _FIFTHS.items()}


def standard_code() -> StabilizerCode:
    """The [[35,7]] code of the greatest known distance, from Markus Grassl's tables."""
    text = resources.files(__package__).joinpath("standard_35_7.txt").read_text("utf-8")
    return StabilizerCode([line for line in text.splitlines() if not line.startswith("#")])


def gf4_stand_in() -> StabilizerCode:
    """A [[35,7]] code of burst length 6. It stands in for that of Fan et al., which the paper
    compares with but does not print. Its normalizer is the cyclic code of the generator."""
    g = np.array([int(digit) for digit in reversed(_GF4_GENERATOR)], np.uint8)
    multiples = [g, np.array([0, 2, 3, 1], np.uint8)[g]]
    words = np.array(
        [np.roll(np.pad(word, (0, N - len(g))), i) for word in multiples for i in range(N)]
    )
    return StabilizerCode(_fields.null_space(pairing(np.hstack([words & 1, words >> 1]), 2), 2))
