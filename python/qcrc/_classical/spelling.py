"""Polynomials as text."""

import re
from collections.abc import Iterable

from .. import _checks, _core

MAX_DEGREE = _core.MAX_LENGTH

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_PLAIN = str.maketrans(_SUPERSCRIPTS + "−–X·", "0123456789--x*")
_NUMBER = re.compile(r"0x[0-9a-f]+(_[0-9a-f]+)*|0o[0-7]+(_[0-7]+)*|0b[01]+(_[01]+)*")
_TERM = re.compile(
    r"(?P<sign>[+-]?) ?(?=[0-9x])(?P<factor>[0-9]+)? ?"
    r"(?P<x>(?(factor)\*? ?)x(?: ?(?:\^|\*\*) ?"
    r"(?:(?P<bare>[0-9]+)|\{ ?(?P<braced>[0-9]+) ?\}|\( ?(?P<bracketed>[0-9]+) ?\)))?)? ?"
)


def check_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise ValueError(f"the degree is {degree}, and the limit is {MAX_DEGREE}")


def _number(digits: str) -> int:
    if len(digits.lstrip("0")) > 30:
        raise ValueError(
            f"a number has {len(digits)} digits; the limit on a degree is {MAX_DEGREE}"
        )
    return int(digits.lstrip("0") or "0")


def parse(text: str, p: int) -> int | dict[int, int]:
    """A prefixed number, or the coefficient of each power that the text names."""
    plain = re.sub(f"[{_SUPERSCRIPTS}]+", r"^\g<0>", text).translate(_PLAIN)
    plain, shown = " ".join(plain.strip().strip("$").lower().split()), _checks.shown(text)
    if _NUMBER.fullmatch(plain):
        if p != 2:
            raise ValueError(f"{shown} spells bits; over F_{p} write terms, as in 2X^2+X+1")
        return int(plain, 0)
    if re.fullmatch("[0-9]+", plain) and (len(plain) > len(str(p)) or int(plain) >= p):
        raise ValueError(
            f"the polynomial {shown} could be binary, octal or decimal: "
            "start it with 0b, 0o or 0x, or write its terms, as in X^3+X+1"
        )
    terms: dict[int, int] = {}
    position = 0
    while position < len(plain) or not terms:
        term = _TERM.match(plain, position)
        if term is None or (terms and not term["sign"]):
            raise ValueError(
                f"cannot read the polynomial {shown} at {_checks.shown(plain[position:])}; "
                "expected terms, as in X^3+X+1, or a number that starts with 0x, 0o or 0b"
            )
        exponent = term["bare"] or term["braced"] or term["bracketed"] or "1"
        power, factor = _number(exponent) if term["x"] else 0, _number(term["factor"] or "1")
        check_degree(power)
        if factor >= p:
            raise ValueError(f"the polynomial {shown} has the coefficient {factor}, but p = {p}")
        if power in terms:
            raise ValueError(f"the polynomial {shown} has two terms in X^{power}")
        terms[power] = -factor % p if term["sign"] == "-" else factor
        position = term.end()
    return terms


def spell(terms: Iterable[tuple[int, int]]) -> str:
    """The text for (power, coefficient) pairs."""

    def one(power: int, factor: int) -> str:
        x = f"X^{power}" if power > 1 else "X" * power
        return x if factor == 1 and x else f"{factor}{x}"

    return "+".join(one(*term) for term in terms) or "0"
