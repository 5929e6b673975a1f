"""The least infidelity that a code of a given size can have."""

from .. import _checks, _core
from .._channel import MarkovChannel
from .._erasure import refuse_erasures


def infidelity_bound(n: int, k: int, channel: MarkovChannel) -> float:
    """The infidelity below which no nondegenerate `[[n, k]]` code goes, with any decoder.

    Such a code corrects at most one error for each of its `2 ** (n - k)` syndromes, so it fails
    with at least the probability of all the other errors. Good dense codes come within a factor of
    1.1 to 3. A degenerate code corrects several errors with one syndrome, and may go below.

    Args:
        n: The physical qubits, at most 4096.
        k: The logical qubits, from 0 to `n`.
        channel: A `MarkovChannel`. If its bias has three different odds, `n` can be at most about
            100.

    Returns:
        The bound, to about ten significant digits however small it is.

    Raises:
        ValueError: For a size past those limits.

    >>> f"{infidelity_bound(60, 13, MarkovChannel(0.03, 0.5)):.2e}"
    '9.02e-04'
    """
    n = _checks.integer("n", n, 1, _core.MAX_DENSE_QUBITS)
    k = _checks.integer("k", k, 0, n)
    refuse_erasures("infidelity_bound", channel)
    return _checks.instance("channel", channel, MarkovChannel)._model.sphere_bound(n, n - k)
