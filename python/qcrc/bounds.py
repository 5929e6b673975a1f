"""Upper bounds on what a code of length `n` and dimension `k` can correct."""

from . import _checks

__all__ = ["quantum_reiger", "quantum_singleton", "reiger", "singleton"]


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
