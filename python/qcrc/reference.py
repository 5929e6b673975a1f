"""The mathematics in plain Python, to be read beside the paper. It uses no NumPy and no Rust.

Everything is an int whose bit `i` is the coefficient of `X^i`: a polynomial, a syndrome, and the
two parts `x` and `z` of a Pauli operator. Positions count from 0, where the paper counts from 1.
"""

import operator
from collections.abc import Iterable, Iterator
from functools import cache

__all__ = ["decode", "fork_decode", "remainder", "syndrome"]


def _natural(name: str, value: int, bits: int | None = None) -> int:
    value = operator.index(value)
    if value < 0:
        raise ValueError(f"{name} must not be negative")
    if bits is not None and value.bit_length() > bits:
        raise ValueError(f"{name} must fit in {bits} bits; it has {value.bit_length()}")
    return value


def remainder(a: int, g: int) -> int:
    """`a mod g`, by long division.

    Args:
        a: The dividend.
        g: The divisor.

    Raises:
        ValueError: If one is negative, or `g` is zero.

    >>> remainder(0b10000000, 0b1011)
    1
    """
    a, g = _natural("a", a), _natural("g", g)
    if g == 0:
        raise ValueError("g must not be zero")
    while a.bit_length() >= g.bit_length():
        a ^= g << (a.bit_length() - g.bit_length())
    return a


def _rotate(a: int, places: int, n: int) -> int:
    """`X^places a mod X^n + 1`."""
    places %= n
    return (a << places | a >> (n - places)) & ((1 << n) - 1)


def syndrome(x: int, z: int, g: int, n: int, shifts: Iterable[int]) -> int:
    """The sum of `(X^j + X^-j) x` over the shifts `j`, plus `z`, modulo `g`.

    Args:
        x: The X part of the error.
        z: Its Z part.
        g: The generator.
        n: The number of qubits.
        shifts: The shifts of the code.

    Raises:
        ValueError: If a part does not fit in `n` bits.

    >>> bin(syndrome(x=0b00001, z=0, g=0b11111, n=5, shifts=[1]))
    '0b1101'
    """
    n = _natural("n", n)
    x, word = _natural("x", x, n), _natural("z", z, n)
    for shift in map(operator.index, shifts):
        word ^= _rotate(x, shift, n) ^ _rotate(x, -shift, n)
    return remainder(word, g)


def _block_word(x: int, z: int, m: int, c: int) -> int:
    """The syndrome of a block, with a 0 appended, is this word or its complement."""
    return _rotate(x, c, m) ^ _rotate(x, -c, m) ^ z


def _block_syndrome(x: int, z: int, m: int, c: int) -> int:
    return remainder(_block_word(x, z, m, c), (1 << m) - 1)


def _rank(vectors: Iterable[int]) -> int:
    basis: dict[int, int] = {}
    for vector in vectors:
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
    return len(basis)


@cache
def _block_burst_length(m: int, c: int) -> int:
    """The longest windows of which no two hold a logical operator.

    A stabilizer has a zero word and an `x` of even weight. So two windows hold a logical operator
    when those two facts have a higher rank on them than the syndrome has.
    """

    def collide(length: int, start: int) -> bool:
        qubits = [1 << q % m for q in (*range(length), *range(start, start + length))]
        errors = [(q, 0) for q in qubits] + [(0, q) for q in qubits]
        facts = (_block_word(x, z, m, c) << 1 | (x != 0) for x, z in errors)
        return _rank(facts) > _rank(_block_syndrome(x, z, m, c) for x, z in errors)

    starts = range(m // 2 + 1)
    return next(b for b in range(c, -1, -1) if not any(collide(b, start) for start in starts))


def _blocks(syndrome: int, m: int, c: int, k: int) -> Iterator[int]:
    """The sub-syndromes: block `j` has bits `j`, `j + k`, `j + 2k`, …"""
    if c < 1 or k < 1 or m < 4 * c + 1:
        raise ValueError(f"need c >= 1, k >= 1 and m >= 4c + 1; got m = {m}, c = {c}, k = {k}")
    syndrome = _natural("syndrome", syndrome, (m - 1) * k)
    for j in range(k):
        yield sum((syndrome >> (i * k + j) & 1) << i for i in range(m - 1))


def _interleave(errors: list[tuple[int, int]], m: int) -> tuple[int, int]:
    x = z = 0
    for j, (block_x, block_z) in enumerate(errors):
        for i in range(m):
            x |= (block_x >> i & 1) << (i * len(errors) + j)
            z |= (block_z >> i & 1) << (i * len(errors) + j)
    return x, z


def _decode_block(bits: int, m: int, c: int) -> tuple[int, int] | None:
    window = (1 << _block_burst_length(m, c)) - 1
    for start in range(m):
        for word in (bits, bits ^ ((1 << m) - 1)):
            # A burst at `start` shows z in its own window, and x one shift further on.
            inside = _rotate(window, start, m)
            x, z = _rotate(word, -c, m) & inside, word & inside
            if _block_word(x, z, m, c) == word:
                return x, z
    return None


def decode(syndrome: int, m: int, c: int, k: int) -> tuple[int, int] | None:
    """The error `(x, z)` that is one short burst in each block, or None if there is none.

    Args:
        syndrome: `(m - 1) k` bits.
        m: The qubits in a block.
        c: The shift of a block.
        k: The number of blocks.

    Raises:
        ValueError: Unless `m >= 4c + 1` and the syndrome fits.

    >>> decode(0b1101, m=5, c=1, k=1)
    (1, 0)
    """
    m, c, k = map(operator.index, (m, c, k))
    errors = []
    for bits in _blocks(syndrome, m, c, k):
        error = _decode_block(bits, m, c)
        if error is None:
            return None
        errors.append(error)
    return _interleave(errors, m)


def _table_errors(m: int, c: int) -> Iterator[tuple[int, int]]:
    """The bursts with X or Y at position `c - 1` or `m - c - 1`, or with Z or Y at `m - 1`."""
    for position, part in ((c - 1, 0), (m - c - 1, 0), (m - 1, 1)):
        for start in range(position - c + 1, position + 1):
            for pattern in range(4**c):
                error = _rotate(pattern % 2**c, start, m), _rotate(pattern >> c, start, m)
                if error[part] >> position & 1:
                    yield error


@cache
def _table(m: int, c: int) -> dict[int, tuple[int, int]]:
    return {_block_syndrome(x, z, m, c): (x, z) for x, z in _table_errors(m, c)}


def fork_decode(syndrome: int, m: int, c: int, k: int) -> tuple[int, int]:
    """The paper's table-and-fork procedure. **It miscorrects**; use `decode`.

    A block's syndrome is looked up in the table. If it is not there, a scan from the left takes
    each pair of flags `2c` apart (a fork) for an X between them, and the flags that remain for Zs.

    This is wrong when `m = 4c + 1` and `c >= 2`: flags of two different Xs can be `2c` apart around
    the end of the block. It miscorrects 6 of the 109 bursts for `(m, c) = (9, 2)`, and 62 of the
    625 for `(13, 3)`. The example reads `IIIIXXIII` as `XIIZIIZII`.

    Args:
        syndrome: `(m - 1) k` bits.
        m: The qubits in a block.
        c: The shift of a block.
        k: The number of blocks.

    Returns:
        The error `(x, z)` that the procedure finds.

    Raises:
        ValueError: Unless `m >= 4c + 1` and the syndrome fits.

    >>> s = syndrome(x=0b000110000, z=0, g=0b111111111, n=9, shifts=[2])
    >>> [bin(part) for part in fork_decode(s, m=9, c=2, k=1)]
    ['0b1', '0b1001000']
    """
    m, c, k = map(operator.index, (m, c, k))
    errors = []
    for flags in _blocks(syndrome, m, c, k):
        if flags in _table(m, c):
            errors.append(_table(m, c)[flags])
            continue
        x = 0
        for position in range(m):
            fork = _block_word(1 << position, 0, m, c)
            if flags & fork == fork:
                x |= 1 << position
                flags ^= fork
        errors.append((x, flags))
    return _interleave(errors, m)
