"""The exact failure probability of the burst decoder."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _fields
from .._channel import Bias, Channel
from .._erasure import checked_channel, refuse_erasures
from .._maps import apply
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows

MAX_BLOCK = 13


def _bit_rows(count: int) -> Rows:
    return (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(np.uint8)


@functools.lru_cache(maxsize=4)
def _corrected(block: StabilizerCode) -> NDArray[np.int64]:
    """How many errors the block corrects, by their set of hit qubits and their counts of X and Y.

    The errors that are corrected are the corrections times the stabilizers.
    """
    n, rows = block.n, _bit_rows(block.n - block.k)
    corrections, _ = apply(block._burst_decoder, "syndromes", rows, 2, False, 1)
    powers, weights = 1 << np.arange(2 * n), _bit_rows(n).sum(axis=1, dtype=np.int64)
    stabilizers = _fields.product(rows, block._engine.generators, 2) @ powers
    shape = 1 << n, n + 1, n + 1
    corrected = np.zeros(math.prod(shape), np.int64)
    for some in np.array_split(corrections @ powers, max(1, len(rows) ** 2 >> 20)):
        z, x = np.divmod((some[:, None] ^ stabilizers).ravel(), 1 << n)
        bins = ((x | z) * (n + 1) + weights[x & ~z]) * (n + 1) + weights[x & z]
        corrected += np.bincount(bins, minlength=len(corrected))
    return corrected.reshape(shape)


def _chances(block: StabilizerCode, shares: Bias) -> tuple[list[float], list[float]]:
    """For each set of hit qubits: the probability that the block fails, and that it does not.

    The errors that fail are counted in integers, so both are sums of positive terms.
    """
    n, (x, y, z) = block.n, shares
    # By the counts of hits, of X and of Y: how many ways there are, and the chance of each.
    ways, chance = np.zeros((2, n + 1, n + 1, n + 1))
    for hits in range(n + 1):
        for xs in range(hits + 1):
            for ys in range(hits + 1 - xs):
                ways[hits, xs, ys] = math.comb(hits, xs) * math.comb(hits - xs, ys)
                chance[hits, xs, ys] = x**xs * y**ys * z ** (hits - xs - ys)
    weights, corrected = _bit_rows(n).sum(axis=1), _corrected(block)
    fails, holds = (
        (counts * chance[weights]).sum(axis=(1, 2)).tolist()
        for counts in (ways[weights] - corrected, corrected)
    )
    return fails, holds


def exact_infidelity(code: StabilizerCode, channel: Channel, threads: int | None = None) -> float:
    """The probability that `BurstDecoder` fails, to full relative precision.

    Args:
        code: A code on qubits with `n <= 13`, or an interleaved one whose blocks have `m <= 13`
            qubits. The time is linear in the depth.
        channel: The noise.
        threads: The number of threads. By default, one for each core.

    Raises:
        ValueError: For a longer code.

    Warns:
        BurstLengthWarning: If the code corrects shorter bursts than the paper promises.

    >>> f"{exact_infidelity(QuantumCRC.interleaved(5, 1, 7), MarkovChannel(1e-9)):.6e}"
    '7.000000e-17'
    """
    _checks.instance("code", code, StabilizerCode)._need_qubits("the channel")
    refuse_erasures("exact_infidelity", checked_channel("channel", channel))
    count = _checks.threads(threads)
    block = code.block
    if block.n > MAX_BLOCK:
        raise ValueError(
            f"the limit for exact_infidelity is an interleaved code with m <= {MAX_BLOCK}, or any "
            f"code with n <= {MAX_BLOCK}; this one needs {block.n}. Use simulate"
        )
    with _checks.using_threads(count):
        code._warn_if_short()
        fails, holds = _chances(block, channel._shares)
    return min(1.0, channel._model.failure_probability(fails, holds, code.n // block.n, count))
