"""The paper's table of sub-syndromes."""

import numpy as np

from .. import _checks
from .._errors import BudgetExceededError
from . import notation
from .crc import QuantumCRC

DEFAULT_BUDGET = 1 << 25


def lookup_table(m: int, c: int, *, budget: int = DEFAULT_BUDGET) -> dict[str, str]:
    """The paper's table for one block, from each syndrome to its error.

    It lists the bursts of at most `c` qubits that have X or Y at position `c - 1` or `m - c - 1`,
    or Z or Y at `m - 1`. `BurstDecoder` needs no table.

    Args:
        m: The qubits in the block, at least `4c + 1`.
        c: Its shift, and the length of the bursts.
        budget: The most letters in the table.

    Returns:
        A Pauli string for each string of `+` and `-`.

    Raises:
        BudgetExceededError: At once, if the table could take more than `budget` letters.
        ValueError: If two of the bursts have one syndrome.

    >>> table = lookup_table(m=5, c=1)
    >>> len(table), table["-+--"]
    (6, 'XIIII')
    """
    block = QuantumCRC.interleaved(m, c, 1)
    m, c = block.n, block.designed_burst_length
    letters, budget = 6 * c * 4 ** (c - 1) * m, _checks.integer("budget", budget, 1)
    if letters > budget:
        raise BudgetExceededError(
            f"the table for m = {m}, c = {c} takes up to {_checks.shown(letters)} letters, "
            f"and the budget is {budget}; raise budget"
        )
    patterns = (np.arange(4**c)[:, None] >> 2 * np.arange(c) & 3).astype(np.uint8)
    table: dict[str, str] = {}
    for position, part in ((c - 1, 1), (m - c - 1, 1), (m - 1, 2)):
        for offset in reversed(range(c)):
            bursts = patterns[patterns[:, offset] & part != 0]
            rows = notation.split_letters(
                np.roll(np.pad(bursts, ((0, 0), (0, m - c))), position - offset, axis=1)
            )
            for row, syndrome in zip(rows, block.syndrome_batch(rows), strict=True):
                key, error = notation.syndrome_text(syndrome), notation.pauli_text(row)
                if table.setdefault(key, error) != error:
                    raise ValueError(
                        f"there is no table for m = {m}, c = {c}: "
                        f"{table[key]} and {error} both give {key}"
                    )
    return table
