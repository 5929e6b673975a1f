"""An interleaved code beside a quantum LDPC code of about the same length and rate."""

import itertools
import time
from collections.abc import Callable, Iterator

import ldpc
import numpy as np
import qcrc
from accuracy import Row, rate
from codes import DENSE_60
from timing import duration

LIFT, FAILURES = 21, 100
#: Of the codes of the seeds 0 to 7, this one failed least often at p = 0.03 and μ = 0.5.
SEED = 2
#: The best of the factors 0.625, 0.75, 0.875 and 1. The parallel schedule takes half the time, and
#: fails about twice as often at that point.
_BP_OSD = {"bp_method": "ms", "ms_scaling_factor": 0.625, "schedule": "serial", "max_iter": 100}
_BP_OSD |= {"osd_method": "osd_cs", "osd_order": 7}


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


def bp_osd(hx: np.ndarray, hz: np.ndarray, p: float) -> Callable[[np.ndarray], np.ndarray]:
    """Decodes the X flips, and then the Z flips given those: a qubit with X has Z at even odds."""
    of_x, of_z = (ldpc.BpOsdDecoder(h, error_rate=2 * p / 3, **_BP_OSD) for h in (hz, hx))

    def decode(syndrome: np.ndarray) -> np.ndarray:
        x = of_x.decode(syndrome[len(hx) :])
        of_z.update_channel_probs(np.where(x, 0.5, p / 3 / (1 - 2 * p / 3)))
        return np.concatenate([x, of_z.decode(syndrome[: len(hx)])])

    return lambda syndromes: np.array([decode(row) for row in syndromes], np.uint8)


def _trial(
    code: qcrc.StabilizerCode,
    channel: qcrc.MarkovChannel,
    decode: Callable[[np.ndarray], np.ndarray],
    seconds: float,
) -> Row:
    """The rate and the time for a shot. Fewer than `FAILURES` failures give no rate."""
    shots, failures, spent = 0, 0, 0.0
    while failures < FAILURES and spent < seconds:
        errors = channel.sample(code.n, min(10 + shots // 4, 10_000), seed=shots)
        syndromes, start = code.syndrome_batch(errors), time.perf_counter()
        corrections = decode(syndromes)
        spent += time.perf_counter() - start
        shots += len(errors)
        failures += int(code.observables_batch(errors ^ corrections).any(axis=1).sum())
    shown = rate(failures, shots) if failures >= FAILURES else f"{failures} in {shots:,} shots"
    return [shown, duration(spent / shots * 1e9)]


def sparse_rival() -> Iterator[Row]:
    hx, hz = lifted_product()
    rival, ours = qcrc.StabilizerCode.css(hx, hz), DENSE_60.interleave(16)
    names = [f"[[{code.n},{code.k}]] (failures)" for code in (ours, rival)]
    yield ["p", "μ", names[0], "For a shot", names[1], "For a shot"]
    for p, mu in [(0.03, 0.5), (0.06, 0.5), (0.08, 0.8), (0.06, 0.2), (0.05, 0)]:
        channel = qcrc.MarkovChannel(p, mu)
        decoder = qcrc.MarkovDecoder(ours, channel)
        # `long_rates` counts the rarest failures of this code, so here it gets less time.
        own = _trial(ours, channel, lambda rows, d=decoder: d.decode_batch(rows, threads=1)[0], 30)
        yield [f"{p:g}", f"{mu:g}", *own, *_trial(rival, channel, bp_osd(hx, hz, p), 600)]
