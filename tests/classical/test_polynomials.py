"""Polynomials against FLINT and published check values, and every way to spell one."""

import random
import zlib

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qcrc import BudgetExceededError, Polynomial, divisors, reference, remainder


def to_flint(bits):
    # The characters 0 and 1 have the codes 48 and 49, which are 0 and 1 modulo 2.
    return flint.nmod_poly(list(f"{bits:b}"[::-1].encode()), 2)


def test_remainders_agree_with_flint_at_every_degree(level):
    rng = random.Random(1)
    data = rng.randbytes(700)
    dividend = to_flint(int.from_bytes(data, "little"))
    for degree in range(1, 4097):
        g = 1 << degree | rng.getrandbits(degree)
        assert to_flint(remainder(data, g)) == dividend % to_flint(g)


@pytest.mark.parametrize("degree", [1, 7, 32, 40, 63, 64, 65, 128, 129, 1000])
def test_remainders_at_every_length(level, degree):
    rng = random.Random(degree)
    g = 1 << degree | rng.getrandbits(degree)
    for length in [*range(300), 1023, 1024, 1041, 1600, 8192, 8193, 20_001]:
        data = rng.randbytes(length)
        assert to_flint(remainder(data, g)) == to_flint(int.from_bytes(data, "little")) % to_flint(
            g
        )


@pytest.mark.parametrize(
    "g",
    [
        "X",
        "X+1",
        "X^2",
        "X^8+X^7+1",
        "X^40+X^26+X^23+X^17+X^3+1",
        "X^64+X^4+X^3+X+1",
        "X^233+X^74+1",
    ],
)
def test_long_inputs_by_generators_with_few_terms(level, g):
    g = Polynomial(g)
    for extra in (0, 1, 255):
        data = random.Random(extra).randbytes(2048 * g.degree + extra)
        assert remainder(data, g) == int(Polynomial(int.from_bytes(data, "little")) % g)


def mirror(value, width):
    return int(f"{value:0{width}b}"[::-1], 2)


def crc(message, width, poly, init, reflected, final):
    """A catalogue CRC, from `remainder` and the conventions."""
    if reflected:
        message = np.packbits(
            np.unpackbits(np.frombuffer(message, np.uint8)), bitorder="little"
        ).tobytes()
    value = int.from_bytes(message, "big") << width ^ init << 8 * len(message)
    rest = remainder(
        value.to_bytes(len(message) + width, "little"), Polynomial.from_crc(poly, width)
    )
    return (mirror(rest, width) if reflected else rest) ^ final


CRC32 = 32, 0x04C11DB7, 2**32 - 1, True, 2**32 - 1


def test_published_check_values(level):
    assert crc(b"123456789", *CRC32) == 0xCBF43926
    assert crc(b"123456789", 40, 0x0004820009, 0, False, 2**40 - 1) == 0xD4164FC646
    assert crc(b"123456789", 82, 0x0308C0111011401440411, 0, True, 0) == 0x09EA83F625023801FD612
    long = random.Random(2).randbytes(2**24 + 1001)
    assert crc(long, *CRC32) == zlib.crc32(long)


@pytest.mark.parametrize(
    ("a_bits", "b_bits"),
    [(1, 1), (64, 64), (65, 3), (500, 129), (9000, 1600), (3000, 70_000), (70_001, 40_000)],
)
def test_products_and_quotients_agree_with_flint(level, a_bits, b_bits):
    rng = random.Random(a_bits)
    a, b = (rng.getrandbits(bits) | 1 << bits - 1 for bits in (a_bits, b_bits))
    x, y = Polynomial(a), Polynomial(b)
    results = [to_flint(int(value)) for value in (x + y, x * y, *divmod(x, y))]
    assert results == [
        to_flint(a) + to_flint(b),
        to_flint(a) * to_flint(b),
        *divmod(to_flint(a), to_flint(b)),
    ]


@given(st.integers(0, 2**300), st.integers(1, 2**150), st.sampled_from([2, 3, 251]))
def test_division_and_spelling_round_trip(a, b, p):
    x, y = Polynomial(a, p), Polynomial(b, p)
    assert x // y * y + x % y == x
    assert (x % y).degree < y.degree
    assert not x - x
    assert (int(x), Polynomial(str(x), p)) == (a, x)
    assert p != 2 or int(x % y) == reference.remainder(a, b)


@pytest.mark.parametrize(
    "text",
    [
        "x^3+x+1",
        "1 + X + X^3",
        "X^{3}+X+1",
        "x**3 + x + 1",
        "x³+x+1",
        "0xB",
        "0b1011",
        "0o13",
        "$X^3 + X^1 + X^0$",
        " 0XB\n",
        "X^3 − X − 1",
    ],
)
def test_spellings(text):
    assert Polynomial(text) == Polynomial(11) == Polynomial(np.int64(11))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1011", "0b, 0o or 0x"),
        ("13", "binary, octal or decimal"),
        ("", "cannot read"),
        ("X^3+", "cannot read"),
        ("X^1 0+1", "cannot read"),
        ("X3+X+1", "cannot read"),
        ("X^-1", "cannot read"),
        ("0xG", "cannot read"),
        ("y^2+1", "cannot read"),
        ("X+X", "two terms"),
        ("2X+1", "coefficient 2"),
        ("X^99999999999", "limit"),
        ("X^" + "9" * 5000, "limit"),
    ],
)
def test_bad_spellings(text, message):
    with pytest.raises(ValueError, match=message):
        Polynomial(text)


def test_other_arguments():
    assert int(Polynomial("X^233+X^74+1")) == 1 << 233 | 1 << 74 | 1
    assert Polynomial("2*X^2 - X + 1", p=3).coefficients.tolist() == [1, 2, 2]
    for bad in (11.0, True, [1, 0, 1], None):
        with pytest.raises(TypeError):
            Polynomial(bad)
    with pytest.raises(ValueError, match="over F_3"):
        Polynomial("X") + Polynomial("X", p=3)
    with pytest.raises(ValueError, match="prime"):
        Polynomial("X", p=4)
    with pytest.raises(ZeroDivisionError):
        Polynomial("X") % 0


def test_from_crc():
    forms = {"normal": 0x04C11DB7, "reversed": 0xEDB88320, "koopman": 0x82608EDB}
    assert {int(Polynomial.from_crc(value, 32, form)) for form, value in forms.items()} == {
        0x104C11DB7
    }
    with pytest.raises(ValueError, match="wider than width"):
        Polynomial.from_crc(0x633, width=10, form="normal")
    with pytest.raises(ValueError, match="check form"):
        Polynomial.from_crc(0xEDB88320, 32, "normal")


def test_remainder_takes_any_byte_buffer():
    data = np.arange(200, dtype=np.uint8)
    buffers = [
        data[::2],
        data[::2].tobytes(),
        bytearray(data[::2]),
        memoryview(data.tobytes())[::2],
        data[::2].reshape(10, 10),
    ]
    assert {remainder(buffer, 0x5B9) for buffer in buffers} == {
        reference.remainder(int.from_bytes(buffers[1], "little"), 0x5B9)
    }
    for bad in (data.astype(int), data.astype(bool), "text", 5):
        with pytest.raises(TypeError, match="data must"):
            remainder(bad, 0x5B9)


@pytest.mark.parametrize(
    ("n", "p"), [(1, 2), (6, 2), (7, 2), (8, 2), (12, 2), (4, 3), (6, 3), (4, 5), (5, 5)]
)
def test_divisors_agree_with_trial_division(n, p):
    monic = (
        Polynomial(p**degree + rest, p) for degree in range(n + 1) for rest in range(p**degree)
    )
    expected = [g for g in monic if not Polynomial(f"X^{n}-1", p) % g]
    assert divisors(n, p, budget=len(expected)) == expected
    with pytest.raises(BudgetExceededError, match=f"has {len(expected)} divisors"):
        divisors(n, p, budget=len(expected) - 1)
