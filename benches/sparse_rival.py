"""An interleaved code beside two LDPC codes of about its length and rate, under `MarkovDecoder`."""

import itertools
from collections.abc import Iterator

import numpy as np
import qcrc
from accuracy import Row
from codes import DENSE_60, quasi_cyclic
from quasi_cyclic import counted

#: A point runs for at most so many seconds.
LIFT, SECONDS = 21, 30
#: Of the codes of the seeds 0 to 7, this one failed least often at p = 0.03 and μ = 0.5.
SEED = 2


def _has_short_cycle(powers: np.ndarray) -> bool:
    """Whether the lifted graph has a cycle of length 4 or 6 through the last column."""
    columns = range(powers.shape[1])
    for (a, b, c), (i, j) in itertools.product(
        itertools.permutations(range(3)), itertools.product(columns[:-1], repeat=2)
    ):
        across = powers[a, -1] - powers[b, -1] + powers[b, i]
        four, six = across - powers[a, i], across - powers[c, i] + powers[c, j] - powers[a, j]
        if four % LIFT == 0 or (i != j and six % LIFT == 0):
            return True
    return False


def _base(rng: np.random.Generator) -> np.ndarray:
    """The powers of a random (3,6) quasi-cyclic code of girth 8, column by column."""
    while True:
        powers = np.zeros((3, 1), int)
        for column in rng.permutation(LIFT**2):
            longer = np.column_stack([powers, [0, *divmod(column, LIFT)]])
            powers = powers if _has_short_cycle(longer) else longer
            if powers.shape[1] == 6:
                return powers


def lifted_product(seed: int = SEED) -> tuple[np.ndarray, np.ndarray]:
    """Panteleev and Kalachev's lifted product of that code with itself, as checks on 945 qubits.
    The qubits are shuffled, as a user would shuffle them against bursts."""
    rng = np.random.default_rng(seed)
    a = np.array([[np.roll(np.eye(LIFT, dtype=int), p, 1) for p in row] for row in _base(rng)])
    adjoint = a.transpose(1, 0, 3, 2)

    def lifted(pattern: str, matrix: np.ndarray, copies: int) -> np.ndarray:
        product = np.einsum(pattern, matrix, np.eye(copies, dtype=int))
        return product.reshape(np.prod(product.shape[:3]), -1)

    left, right = "ijuv,kl->ikujlv", "ijuv,kl->kiuljv"
    hx = np.hstack([lifted(left, a, 6), lifted(right, adjoint, 3)])
    hz = np.hstack([lifted(right, a, 6), lifted(left, adjoint, 3)])
    order = rng.permutation(hx.shape[1])
    return hx[:, order].astype(np.uint8), hz[:, order].astype(np.uint8)


def sparse_rival() -> Iterator[Row]:
    product = qcrc.StabilizerCode.css(*lifted_product())
    codes = DENSE_60.interleave(16), product, quasi_cyclic("1016,258")
    yield ["p", "μ", *(cell for c in codes for cell in (f"[[{c.n},{c.k}]]", "Time for a shot"))]
    for p, mu in [(0.07, 0), (0.09, 0.5), (0.08, 0.8), (0.05, 0.9)]:
        cells = (counted(code, qcrc.MarkovChannel(p, mu), SECONDS) for code in codes)
        yield [f"{p:g}", f"{mu:g}", *(cell for own in cells for cell in own)]


def short_rival() -> Iterator[Row]:
    """Where a quasi-cyclic code overtakes the interleaved one, at p = 0.06 and μ = 0.5."""
    yield ["Interleaved", "Infidelity", "Time for a shot", "Quasi-cyclic", "Infidelity", "Time"]
    for depth, max_n in (3, 184), (6, 360), (8, 488):
        codes = DENSE_60.interleave(depth), qcrc.QuasiCyclicCode.design(max_n, 0.25)
        channel = qcrc.MarkovChannel(0.06, 0.5)
        yield [cell for c in codes for cell in (f"[[{c.n},{c.k}]]", *counted(c, channel, SECONDS))]
