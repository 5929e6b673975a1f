"""The exact failure probability of the burst decoder."""

import functools

import numpy as np
from numpy.typing import NDArray

from .. import _checks, _fields
from .._channel import MarkovChannel
from .._quantum.crc import QuantumCRC
from .._quantum.decoders import warn_if_short
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows, apply

MAX_BLOCK = 13


def _bit_rows(count: int) -> Rows:
    return (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(np.uint8)


@functools.lru_cache(maxsize=16)
def _chances(block: StabilizerCode) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each set of hit qubits: the probability that the block fails, and that it does not.

    The errors that are corrected are the corrections times the stabilizers. Counting them by
    support gives both probabilities as ratios of integers.
    """
    n, rows = block.n, _bit_rows(block.n - block.k)
    corrections, _ = apply(block._burst_decoder, "syndromes", rows, 2, False, 1)
    powers = 1 << np.arange(2 * n)
    stabilizers = _fields.product(rows, block.check_matrix, 2) @ powers
    corrected = np.zeros(1 << n, np.int64)
    for correction in corrections @ powers:
        errors = stabilizers ^ correction
        corrected += np.bincount((errors | errors >> n) % (1 << n), minlength=1 << n)
    totals = 3 ** _bit_rows(n).sum(axis=1, dtype=np.int64)
    return (totals - corrected) / totals, corrected / totals


def exact_infidelity(
    code: StabilizerCode, channel: MarkovChannel, threads: int | None = None
) -> float:
    """The probability that `BurstDecoder` fails, to full relative precision.

    It takes an interleaved code with `m <= 13`, in time linear in `k`, or any code with `n <= 13`.

    >>> f"{exact_infidelity(QuantumCRC.interleaved(5, 1, 7), MarkovChannel(1e-9)):.6e}"
    '7.000000e-17'
    """
    _checks.instance("code", code, StabilizerCode)._need_qubits("the channel")
    _checks.instance("channel", channel, MarkovChannel)
    count = _checks.threads(threads)
    block = code._block if isinstance(code, QuantumCRC) else code
    if block.n > MAX_BLOCK:
        raise ValueError(
            f"the limit for exact_infidelity is an interleaved code with m <= {MAX_BLOCK}, or any "
            f"code with n <= {MAX_BLOCK}; this one needs {block.n}. Use simulate"
        )
    warn_if_short(code, stacklevel=2)
    fails, holds = (chances.tolist() for chances in _chances(block))
    return min(1.0, channel._model.failure_probability(fails, holds, code.n // block.n, count))
