"""Bounds on what a code can correct, and on the rate that a channel allows."""

from . import _checks, _entropy
from ._erasure import AnyChannel, checked_channel

__all__ = ["hashing", "quantum_reiger", "quantum_singleton", "reiger", "singleton"]


def _redundancy(n: int, k: int) -> int:
    n, k = _checks.integer("n", n, 1), _checks.integer("k", k)
    if k > n:
        raise ValueError(f"k must be at most n = {n}; got {k}")
    return n - k


def reiger(n: int, k: int) -> int:
    """The longest burst that a classical code can correct: `2b <= n - k`.

    Args:
        n: The length.
        k: The dimension.

    Raises:
        ValueError: Unless `0 <= k <= n`.

    >>> reiger(15, 9)
    3
    """
    return _redundancy(n, k) // 2


def singleton(n: int, k: int) -> int:
    """The most random errors that a classical code can correct: `2t <= n - k`.

    Args:
        n: The length.
        k: The dimension.

    Raises:
        ValueError: Unless `0 <= k <= n`.

    >>> singleton(23, 12)
    5
    """
    return _redundancy(n, k) // 2


def quantum_reiger(n: int, k: int) -> int:
    """The longest burst that a quantum code can correct: `4b <= n - k`.

    Args:
        n: The length.
        k: The dimension.

    Raises:
        ValueError: Unless `0 <= k <= n`.

    >>> quantum_reiger(35, 7)
    7
    """
    return _redundancy(n, k) // 4


def quantum_singleton(n: int, k: int) -> int:
    """The most random errors that a quantum code can correct: `4t <= n - k`.

    Args:
        n: The length.
        k: The dimension.

    Raises:
        ValueError: Unless `0 <= k <= n`.

    >>> quantum_singleton(5, 1)
    1
    """
    return _redundancy(n, k) // 4


def hashing(channel: AnyChannel) -> float:
    """The hashing bound: the rate `k / n` that long random codes can reach on a channel.

    It is `1 - H`, where `H` is the entropy of the error in bits for each qubit, but never below 0.
    An erased qubit has two bits, and the receiver knows its place. A degenerate code may pass the
    bound by a little. At `mu = 1` one state holds for the whole code, so `H` is only a mean over
    shots, and that rate cannot be reached.

    The value is exact for a `MarkovChannel`. Without a bias, `H` is
    `(1 - p) h(a) + p h(a + mu) + p log2(3)`, where `a = (1 - mu) p` and `h` is the binary entropy.
    Where the chain's state is hidden, as it is in a `GilbertElliottChannel` or under erasures, the
    value is computed to about five digits.

    Args:
        channel: Any channel.

    Raises:
        TypeError: If it is not a channel.

    >>> round(hashing(MarkovChannel(0.03, 0.5)), 3)
    0.813
    """
    return max(0.0, 1 - _entropy.per_qubit(checked_channel("channel", channel)))
