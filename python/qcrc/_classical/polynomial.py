"""Polynomials over F_p."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any, SupportsIndex, TypeAlias

import numpy as np

from .. import _checks, _core, _rows
from .._rows import Rows
from .._value import Value
from . import spelling

PolynomialLike: TypeAlias = "Polynomial | str | SupportsIndex"


def _to_bytes(bits: int) -> bytes:
    return bits.to_bytes((bits.bit_length() + 7) // 8, "little")


def _from_bytes(data: bytes) -> int:
    return int.from_bytes(data, "little")


@functools.lru_cache(maxsize=32)
def _modulus(bits: int) -> _core.Modulus:
    return _core.Modulus(_to_bytes(bits))


def _digits(number: int, p: int) -> bytes:
    """The digits of a number in base `p`, lowest first."""
    digits = bytearray()
    while number:
        number, digit = divmod(number, p)
        digits.append(digit)
    return bytes(digits)


class Polynomial(Value):
    """An immutable polynomial over F_p, with `+`, `-`, `*`, `//`, `%` and `divmod`.

    Args:
        value: A `Polynomial`, a string, or an integer whose digit `i` in base `p` is the
            coefficient of `X^i`. The top term is included; see `from_crc` for the forms that leave
            it out.
        p: The size of the field, a prime. By default 2, or that of `value`.

    Raises:
        ValueError: For text that is no polynomial, or a degree above 2^24.

    >>> g = Polynomial("x^3 + x + 1")
    >>> int(g), str(g), g.degree
    (11, 'X^3+X+1', 3)
    >>> divmod(Polynomial("X^7+1"), g)
    (Polynomial('X^4+X^2+X+1'), Polynomial('0'))
    >>> Polynomial("X+1", p=3) * Polynomial("X-1", p=3)
    Polynomial('X^2+2', p=3)
    """

    __slots__ = ("_p", "_value")
    _p: int
    #: The bits as an int for p = 2; otherwise one byte for each coefficient, lowest first.
    _value: int | bytes

    def __init__(self, value: PolynomialLike, p: int | None = None) -> None:
        if isinstance(value, Polynomial):
            if p is not None and _checks.prime(p) != value.p:
                raise ValueError(f"the polynomial is over F_{value.p}, but p = {p}")
            self._p, self._value = value._p, value._value
            return
        self._p = p = 2 if p is None else _checks.prime(p)
        if not isinstance(value, str | int | np.integer):
            raise TypeError(
                f"expected a Polynomial, a string or an integer; got {_checks.shown(value)}"
            )
        read = (
            spelling.parse(value, p)
            if isinstance(value, str)
            else _checks.integer("a polynomial", value)
        )
        if isinstance(read, int):
            spelling.check_degree((read.bit_length() - 1) // (p - 1).bit_length())
            self._value = read if p == 2 else _digits(read, p)
        else:
            coefficients = np.zeros(max(read) + 1, np.uint8)
            coefficients[list(read)] = list(read.values())
            self._value = self._from_row(coefficients, p)._value

    @classmethod
    def _make(cls, value: int | bytes, p: int) -> Polynomial:
        polynomial = cls.__new__(cls)
        polynomial._p, polynomial._value = p, value
        return polynomial

    @classmethod
    def _from_row(cls, row: Rows, p: int) -> Polynomial:
        if p == 2:
            return cls._make(_from_bytes(_rows.pack(row).tobytes()), 2)
        return cls._make(row.tobytes().rstrip(b"\0"), p)

    @classmethod
    def _from_flint(cls, polynomial: Any, p: int) -> Polynomial:
        return cls._from_row(np.fromiter(map(int, polynomial.coeffs()), np.uint8), p)

    @classmethod
    def from_crc(cls, value: int, width: int, form: str = "normal") -> Polynomial:
        """The generator that a CRC catalogue gives as `value`.

        Args:
            value: The number in the catalogue.
            width: The degree.
            form: `"normal"` leaves out the top term, `"reversed"` is that with its bits mirrored,
                and `"koopman"` leaves out the constant term instead.

        Raises:
            ValueError: If `value` cannot be a generator of that width in that form.

        >>> hex(Polynomial.from_crc(0xEDB88320, width=32, form="reversed"))
        '0x104c11db7'
        """
        value, width = (
            _checks.integer("value", value),
            _checks.integer("width", width, 1, spelling.MAX_DEGREE),
        )
        if value.bit_length() > width:
            raise ValueError(
                f"value has {value.bit_length()} bits, so it is wider than width = {width}; "
                "if it includes its top term, use Polynomial(value)"
            )
        if form == "normal":
            bits = 1 << width | value
        elif form == "reversed":
            bits = 1 << width | int(f"{value:0{width}b}"[::-1], 2)
        elif form == "koopman":
            bits = value << 1 | 1
        else:
            raise ValueError(
                f"form must be 'normal', 'reversed' or 'koopman'; got {_checks.shown(form)}"
            )
        if bits & 1 == 0 or bits >> width == 0:
            end = "lowest" if form == "normal" else "highest"
            raise ValueError(
                f"in the {form} form, the {end} of the {width} bits must be 1; check form and width"
            )
        return cls(bits)

    @property
    def p(self) -> int:
        """The size of the field."""
        return self._p

    @property
    def degree(self) -> int:
        """The highest power, or -1 for the zero polynomial."""
        return (self._value.bit_length() if isinstance(self._value, int) else len(self._value)) - 1

    @property
    def coefficients(self) -> Rows:
        """A row whose index `i` holds the coefficient of `X^i`."""
        if isinstance(self._value, int):
            return _rows.unpack(self._packed(), self.degree + 1)
        return np.frombuffer(self._value, np.uint8).copy()

    def _packed(self) -> bytes:
        return _to_bytes(int(self))

    def _flint(self) -> Any:
        import flint

        return flint.nmod_poly(self.coefficients.tolist(), self._p)

    def _powers(self, first: Polynomial, count: int) -> Rows:
        """The matrix whose column `i` is `X^i first` modulo this polynomial."""
        r, first = self.degree, first % self
        _checks.matrix_size("the check matrix", r, count)
        if self._p == 2:
            return _rows.unpack_words(_modulus(int(self)).powers(first._packed(), count), r).T
        columns, g, power = np.zeros((count, r), np.uint8), self._flint(), first._flint()
        for column in columns:
            column[: power.length()] = list(map(int, power.coeffs()))
            power = power.left_shift(1) % g
        return columns.T

    def _divides_cycle(self, n: int) -> bool:
        """Whether this polynomial divides `X^n - 1`."""
        power, x = Polynomial(1, self._p), Polynomial("X", self._p)
        for bit in f"{n:b}":
            power = (power * power * x if bit == "1" else power * power) % self
        return power == Polynomial(1, self._p)

    def __index__(self) -> int:
        if isinstance(self._value, int):
            return self._value
        return functools.reduce(lambda total, digit: total * self._p + digit, self._value[::-1], 0)

    def __bool__(self) -> bool:
        return bool(self._value)

    def __str__(self) -> str:
        coefficients = self.coefficients
        powers = np.flatnonzero(coefficients)[::-1]
        return spelling.spell(zip(powers.tolist(), coefficients[powers].tolist(), strict=True))

    def __repr__(self) -> str:
        return f"Polynomial('{self}')" if self._p == 2 else f"Polynomial('{self}', p={self._p})"

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "Polynomial", {"value": int(self) if self._p == 2 else str(self), "p": self._p}

    def _key(self) -> object:
        return self._p, self._value

    def __add__(self, other: PolynomialLike) -> Polynomial:
        other = Polynomial(other, self._p)
        if self._p == 2:
            return self._make(int(self) ^ int(other), 2)
        return self._from_flint(self._flint() + other._flint(), self._p)

    def __neg__(self) -> Polynomial:
        return self if self._p == 2 else self._from_flint(-self._flint(), self._p)

    def __sub__(self, other: PolynomialLike) -> Polynomial:
        return self + -Polynomial(other, self._p)

    def __mul__(self, other: PolynomialLike) -> Polynomial:
        other = Polynomial(other, self._p)
        spelling.check_degree(self.degree + other.degree)
        if self._p == 2:
            return self._make(_from_bytes(_core.multiply(self._packed(), other._packed())), 2)
        return self._from_flint(self._flint() * other._flint(), self._p)

    __radd__ = __add__
    __rmul__ = __mul__

    def __divmod__(self, other: PolynomialLike) -> tuple[Polynomial, Polynomial]:
        other = Polynomial(other, self._p)
        if not other:
            raise ZeroDivisionError("division by the zero polynomial")
        if self._p != 2:
            quotient, rest = divmod(self._flint(), other._flint())
            return self._from_flint(quotient, self._p), self._from_flint(rest, self._p)
        if other.degree == 0:
            return self, self._make(0, 2)
        quotient, rest = _modulus(int(other)).divmod(self._packed())
        return self._make(_from_bytes(quotient), 2), self._make(_from_bytes(rest), 2)

    def __floordiv__(self, other: PolynomialLike) -> Polynomial:
        return divmod(self, other)[0]

    def __mod__(self, other: PolynomialLike) -> Polynomial:
        return divmod(self, other)[1]


def from_powers(powers: Iterable[int]) -> Polynomial:
    """The binary polynomial with these distinct powers."""
    return Polynomial(sum(1 << power for power in powers))


def generator(g: PolynomialLike, n: int, p: int | None) -> Polynomial:
    """`g` as the generator of a code of length `n`."""
    g = Polynomial(g, p)
    if g.degree < 1:
        raise ValueError(f"g must have degree at least 1; got {g}")
    if g.coefficients[0] == 0:
        raise ValueError(
            "g(0) must not be 0. If g comes from a table of CRCs it may be reversed or lack a "
            "term: use Polynomial.from_crc(value, width, form)"
        )
    if g.degree >= n:
        raise ValueError(
            f"n must be above deg g = {g.degree}, to leave room for a message; got {n}"
        )
    return g


def _binary_modulus(g: PolynomialLike) -> _core.Modulus | None:
    """None for the polynomial 1, which leaves no remainder."""
    bits = Polynomial(g)._value
    if not isinstance(bits, int):
        raise ValueError(f"g must be over F_2; got {g!r}")
    if bits == 0:
        raise ValueError("g must not be zero")
    return None if bits == 1 else _modulus(bits)


_recent_modulus = functools.lru_cache(maxsize=32)(_binary_modulus)


def remainder(data: Any, g: PolynomialLike) -> int:
    """The remainder of `data` modulo `g`, over F_2.

    Args:
        data: Any byte buffer. Bit `j` of byte `i` stands for `X^(8i+j)`. Item `i` of a
            `bitarray` stands for `X^i`.
        g: The divisor, in any form that `Polynomial` takes.

    Returns:
        An int whose bit `i` is the coefficient of `X^i`.

    Raises:
        ValueError: If `g` is zero, or is not over F_2.

    >>> remainder(b"\\x00\\x01", "X^3+X+1")  # X^8 = X
    2
    """
    if type(g) is int or type(g) is str:
        modulus = _recent_modulus(g)
    elif type(g) is Polynomial and g._p == 2:
        modulus = _recent_modulus(g._value)
    else:
        modulus = _binary_modulus(g)
    if type(data) is not bytes and _rows.is_bitarray(data):
        data = _rows.pack(_rows.as_array("data", data))
    buffer = data if type(data) is bytes else _rows.byte_buffer("data", data)
    return 0 if modulus is None else modulus.remainder(buffer)
