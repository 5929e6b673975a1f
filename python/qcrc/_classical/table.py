"""The table of generators with the c-property."""

from .. import _checks, _core, _progress
from .._errors import BudgetExceededError
from .crc import CRC
from .divisors import DEFAULT_BUDGET, MAX_N, count_divisors, divisors


def c_property_table(
    max_n: int, *, budget: int = DEFAULT_BUDGET, progress: bool | None = None
) -> list[CRC]:
    """Every binary cyclic code with the c-property, `n <= max_n` and `2 <= deg g <= n - 2`.

    A code has the paper's *c-property* if it corrects bursts of `(n - k) // 2`, the most possible.

    Args:
        max_n: The greatest length.
        budget: The most divisors to test for one `n`.
        progress: Whether to show a progress bar. By default, a terminal or a notebook shows one.

    Returns:
        The codes in order of `n`, then of `g`. The paper's tables are those with odd `n <= 27`.

    Raises:
        BudgetExceededError: At once, if some `X^n + 1` has more than `budget` divisors.

    >>> [(code.n, code.k, str(code.g)) for code in c_property_table(7)][:2]
    [(6, 2, 'X^4+X^2+1'), (7, 4, 'X^3+X+1')]
    """
    lengths = range(4, _checks.integer("max_n", max_n, 1, MAX_N) + 1)
    budget, total = _checks.integer("budget", budget, 1), 0
    for n in lengths:
        count = count_divisors(n, 2)
        if count > budget:
            raise BudgetExceededError(
                f"X^{n}+1 has {count} divisors, and the budget is {budget}; "
                f"raise budget, or keep max_n below {n}"
            )
        total += count
    codes, done = [], 0
    with _progress.bar(total, "divisors", progress) as report:
        for n in lengths:
            for g in divisors(n, budget=budget):
                if 2 <= g.degree <= n - 2 and _core.Crc(g._packed(), n).passes_rank_test():
                    codes.append(CRC(g, n))
                done += 1
                report(done)
    return codes
