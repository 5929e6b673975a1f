"""The divisors of X^n - 1."""

import math
from collections.abc import Iterator

from .. import _checks
from .._errors import BudgetExceededError
from .polynomial import Polynomial

#: Factoring cannot be interrupted, and past this it takes more than a second.
MAX_N = 4096
DEFAULT_BUDGET = 1 << 20


def _coprime_part(n: int, p: int) -> tuple[int, int]:
    """`(m, e)` with `X^n - 1 = (X^m - 1)^e` and `m` coprime to `p`."""
    repeats = math.gcd(n, p ** n.bit_length())
    return n // repeats, repeats


def count_divisors(n: int, p: int) -> int:
    """Counts without factoring: there is one irreducible factor for each cyclotomic coset."""
    m, repeats = _coprime_part(n, p)
    unseen, count = set(range(m)), 1
    while unseen:
        member = unseen.pop()
        while (member := member * p % m) in unseen:
            unseen.remove(member)
        count *= repeats + 1
    return count


def factor_powers(n: int, p: int) -> list[list[Polynomial]]:
    """For each irreducible factor of `X^n - 1`, its powers that divide it, from the 0th on."""
    m, repeats = _coprime_part(n, p)
    _, factors = Polynomial(f"X^{m}-1", p)._flint().factor()
    powers = [[Polynomial._from_flint(f**e, p) for e in range(repeats + 1)] for f, _ in factors]
    return sorted(powers, key=lambda row: int(row[1]))


def _products(choices: list[list[Polynomial]]) -> Iterator[Polynomial]:
    if len(choices) == 1:
        yield from choices[0]
        return
    for rest in _products(choices[1:]):
        yield rest
        yield from (rest * power for power in choices[0][1:])


def divisors(n: int, p: int = 2, *, budget: int = DEFAULT_BUDGET) -> list[Polynomial]:
    """The monic divisors of `X^n - 1` over F_p, from 1 to itself, in ascending order.

    Args:
        n: At most 4096.
        p: The size of the field, a prime.
        budget: The most divisors to list.

    Raises:
        BudgetExceededError: At once, if there are more than `budget`.

    >>> [str(g) for g in divisors(4)]
    ['1', 'X+1', 'X^2+1', 'X^3+X^2+X+1', 'X^4+1']
    """
    n, p = _checks.integer("n", n, 1, MAX_N), _checks.prime(p)
    count, budget = count_divisors(n, p), _checks.integer("budget", budget, 1)
    if count > budget:
        raise BudgetExceededError(
            f"X^{n}-1 has {_checks.shown(count)} divisors, and the budget is {budget}; raise budget"
        )
    return sorted(_products(factor_powers(n, p)), key=int)
