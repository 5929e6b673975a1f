"""The values of options: numbers, lists and grids."""

import argparse
import re
from decimal import Decimal
from typing import NamedTuple

_MAX_GRID = 100_000
#: No list has a number such as 01, so in 0,01 the comma may be a decimal one.
_LEADING_ZERO = r"[0-9]+,0[0-9]+"
#: No probability is 5, as in 0,5, and no list starts 1,5e-3.
_OUT_OF_RANGE = r"0,([2-9]|1[0-9])[0-9]*|[1-9],[0-9]+[eE]-[0-9]+"


def _decimal(text: str) -> Decimal:
    try:
        value = Decimal(text)
        if value.is_finite() and abs(value) < 10**30:
            return value
    except ArithmeticError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number; got {text!r}")


def number(text: str) -> float:
    return float(_decimal(text))


def whole(text: str) -> int:
    """An integer, which may be written as `1e7`."""
    value = _decimal(text)
    if value != value.to_integral_value():
        raise argparse.ArgumentTypeError(f"expected a whole number; got {text!r}")
    return int(value)


def length_and_rate(text: str) -> tuple[int, float]:
    if len(parts := text.split(",")) != 2:
        raise argparse.ArgumentTypeError(f"expected two numbers, as in 4000,0.5; got {text!r}")
    return whole(parts[0]), number(parts[1])


class Register(int):
    """A parameter of a CRC."""

    #: Its digits, if they had no prefix and were therefore read as decimal.
    decimal: str | None = None


def register(text: str) -> Register:
    """In hex after `0x`, and otherwise in decimal."""
    digits = text.strip()
    try:
        value = Register(int(digits, 0))
    except ValueError:
        hint = f", so write 0x{digits}" if re.fullmatch("[0-9A-Fa-f]+", digits) else ""
        raise argparse.ArgumentTypeError(
            f"expected hex, as in 0x1021; got {text!r}{hint}"
        ) from None
    value.decimal = digits if re.fullmatch("[0-9_]+", digits) else None
    return value


def trailer(text: str) -> bytes:
    """Bytes in hex. A line ending may also be written with `\\r` and `\\n`."""
    spelled = text.lower().replace("\\r", "0d").replace("\\n", "0a")
    try:
        return bytes.fromhex(re.sub(r"\b0x|\\x|[,:-]", " ", spelled))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected whole bytes of hex, as in 0d0a; got {text!r}"
        ) from None


def truth(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise argparse.ArgumentTypeError(f"expected true or false; got {text!r}")
    return text.lower() == "true"


def wholes(text: str) -> list[int]:
    return [whole(part) for part in text.replace(",", " ").split()]


def _refuse_decimal_comma(text: str, *forms: str) -> None:
    if found := re.search(rf"(?<![^,: ])({'|'.join(forms)})(?![^,: ])", text):
        first, second = found[0].split(",")
        raise argparse.ArgumentTypeError(
            f"{found[0]} may be one number or two; write {first}.{second} for one, or "
            f"{first}.0,{float(second):g} for two"
        )


def numbers(text: str) -> list[float]:
    _refuse_decimal_comma(text, _LEADING_ZERO)
    return [number(part) for part in text.replace(",", " ").split()]


def rates(text: str) -> list[float]:
    """A grid of error rates. Unlike a correlation, a rate is seldom 1, so 0,1 may be 0.1."""
    _refuse_decimal_comma(text, "0,1")
    return grid(text)


class Erasures(NamedTuple):
    """The rates of --erasure, and whether they were written with a comma."""

    rates: list[float]
    has_comma: bool


def erasures(text: str) -> Erasures:
    return Erasures(rates(text), "," in text)


def grid(text: str) -> list[float]:
    """Probabilities and ranges `START:STOP:COUNT[:log]`, separated by commas."""
    _refuse_decimal_comma(text, _LEADING_ZERO, _OUT_OF_RANGE)
    values: list[float] = []
    for item in text.split(","):
        parts = item.split(":")
        if len(parts) == 1:
            values.append(number(item))
            continue
        if len(parts) < 3 or parts[3:] not in ([], ["log"]):
            raise argparse.ArgumentTypeError(f"expected START:STOP:COUNT[:log]; got {item!r}")
        start, stop, count = _decimal(parts[0]), _decimal(parts[1]), whole(parts[2])
        if not 1 <= count <= _MAX_GRID:
            raise argparse.ArgumentTypeError(f"COUNT must lie in 1..{_MAX_GRID}; got {count}")
        if parts[3:] and not min(start, stop) > Decimal("1e-400"):
            raise argparse.ArgumentTypeError(f"a log range needs positive ends; got {item!r}")
        # In decimal, so that 0:1:11 holds the float 0.3, and matches a later run with --mu 0.3.
        for i in range(count):
            share = Decimal(i) / max(1, count - 1)
            values.append(
                float(
                    start * (stop / start) ** share if parts[3:] else start + (stop - start) * share
                )
            )
    return values
