"""Classical CRC codes."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core, _maps, _rows
from .._errors import BudgetExceededError, UncorrectableError
from .._lazy import cached, lazy
from .._maps import AnyRowMap
from .._rows import Flags, Out, Rows
from .._value import Value
from .odd import OddCrc
from .polynomial import Polynomial, PolynomialLike, generator

MAX_DEGREE = 1 << 16
#: The paper's test takes time k^4; past this the burst length answers the same question.
_MAX_RANK_TEST = 128

#: Enough for any length of CRC-32, and a few seconds at the most.
DISTANCE_BUDGET = 5 * 10**8
_SOFT_BUDGET = 1 << 16
_DEGREE_HINT = ". g has degree {}: if it comes from a table of CRCs, its top term may be missing"

_Bytes = bytes | bytearray | memoryview


def _read(name: str, word: object, length: int, g: Polynomial) -> Rows:
    """A word in any of its forms, as a row."""
    p = g.p
    if isinstance(word, str):
        raise TypeError(f"{name} must be a row, an int or bytes; for hex text use bytes.fromhex")
    if not isinstance(word, int | np.integer | _Bytes):
        return _rows.row(name, word, length, p)
    if p != 2:
        raise TypeError(f"over F_{p}, {name} must be a row; got {_checks.shown(word)}")
    size = (length + 7) // 8
    if isinstance(word, _Bytes):
        if len(bytes(word)) != size:
            raise ValueError(
                f"{name} must be {size} bytes long, for {length} bits; got {len(bytes(word))}"
                + ("" if name == "word" else _DEGREE_HINT.format(g.degree))
            )
        word = int.from_bytes(word, "big")
    bits = _checks.integer(name, word)
    if bits.bit_length() > length:
        raise ValueError(f"{name} must fit in {length} bits; it has {bits.bit_length()}")
    return _rows.unpack(bits.to_bytes(size, "little"), length)


def _like(word: object, row: Rows) -> int | bytes | Rows:
    """A row, in the form of `word`."""
    if isinstance(word, int | np.integer):
        return int.from_bytes(_rows.pack(row).tobytes(), "little")
    return _rows.pack(row)[::-1].tobytes() if isinstance(word, _Bytes) else row


class CRC(Value):
    """The code of the multiples of `g` of degree below `n`, over F_p.

    It is cyclic if `g` divides `X^n - 1`, and then bursts wrap around the end. Otherwise it is
    shortened, and they do not. The parity takes the lowest `deg g` positions.

    One word is a row (index `i` is `X^i`), an int (bit `i` is `X^i`) or bytes as sent on the wire
    (`int.from_bytes(word, "big")`). A result has the form of its argument. In bytes, any spare bits
    are the top bits of the first byte, and must be zero. A packed row of a batch holds `X^0` first,
    so it is those bytes reversed.

    This is the bare code. A real frame's CRC also has an initial value, a final XOR and an order of
    bits, without which a valid frame looks damaged: for those, use `CRCModel`.

    Args:
        g: The generator, with its top term, in any form that `Polynomial` takes.
        n: The length of a word.
        p: The size of the field, a prime. By default 2, or that of a `Polynomial`.

    Raises:
        ValueError: Unless `g(0)` is not 0 and `1 <= deg g < n`.

    >>> rds = CRC(0x5B9, n=26)
    >>> rds.k, rds.cyclic, rds.burst_length
    (16, False, 5)
    """

    def __init__(self, g: PolynomialLike, n: int, p: int | None = None) -> None:
        self._n = _checks.integer("n", n, 2, _core.MAX_LENGTH)
        self._g = generator(g, self._n, p)
        _checks.integer("deg g", self._g.degree, 1, MAX_DEGREE)
        self._correctors: dict[int | None, AnyRowMap] = {}

    @property
    def n(self) -> int:
        """The length of a word."""
        return self._n

    @property
    def k(self) -> int:
        """The length of a message."""
        return self._n - self._g.degree

    @property
    def g(self) -> Polynomial:
        """The generator."""
        return self._g

    @property
    def p(self) -> int:
        """The size of the field."""
        return self._g.p

    @lazy
    def cyclic(self) -> bool:
        """Whether `g` divides `X^n - 1`."""
        return self._g._divides_cycle(self._n)

    @lazy
    def check_matrix(self) -> Rows:
        """The read-only matrix `[I | R]` whose column `i` is `X^i mod g`."""
        return _rows.frozen(np.ascontiguousarray(self._g._powers(Polynomial(1, self.p), self._n)))

    @lazy
    def burst_length(self) -> int:
        """The proved length up to which every burst is corrected."""
        return self._engine.burst_length()

    @lazy
    def has_c_property(self) -> bool:
        """Whether the code is cyclic and corrects bursts of `(n - k) // 2`, the most possible."""
        if not self.cyclic:
            return False
        if self.k > _MAX_RANK_TEST:
            return self.burst_length == self._g.degree // 2
        return self._engine.passes_rank_test()

    @cached
    def _engine(self) -> _core.Crc | OddCrc:
        return _core.Crc(self._g._packed(), self._n) if self.p == 2 else OddCrc(self._g, self._n)

    def _distance_bounds(self, budget: int) -> tuple[int, int]:
        return self._engine.distance(_checks.integer("budget", budget, 0, 2**63))

    def distance(self, *, budget: int = DISTANCE_BUDGET) -> int:
        """The fewest wrong positions that can go unseen.

        Args:
            budget: The most look-ups to make. The tables take less than a byte for each look-up.

        Raises:
            BudgetExceededError: The budget ended first. The message has the bounds proved.

        >>> CRC(0x1FFF409, n=112).distance()
        6
        """
        lower, upper = self._distance_bounds(budget)
        if lower < upper:
            raise BudgetExceededError(
                f"the distance lies from {lower} to {upper}, and the budget of {budget} ran out; "
                "raise budget"
            )
        return lower

    def _burst(self, max_burst: int | None) -> int:
        burst = self.burst_length if max_burst is None else _checks.integer("max_burst", max_burst)
        if burst > self.burst_length:
            raise ValueError(
                f"max_burst must be at most the code's burst length, {self.burst_length}; "
                f"got {_checks.shown(burst)}"
            )
        return burst

    @cached
    def _encoder(self) -> AnyRowMap:
        return self._engine.encoder()

    @cached
    def _syndromes(self) -> AnyRowMap:
        return self._engine.syndromes()

    def _corrector(self, max_burst: int | None) -> AnyRowMap:
        if (max_burst is None or type(max_burst) is int) and max_burst in self._correctors:
            return self._correctors[max_burst]
        burst = self._burst(max_burst)
        if burst not in self._correctors:
            self._correctors[burst] = self._engine.corrector(burst, self.cyclic)
        if max_burst is None:
            self._correctors[None] = self._correctors[burst]
        return self._correctors[burst]

    def _run(self, row_map: AnyRowMap, name: str, word: object) -> tuple[int | bytes | Rows, bool]:
        result, ok = _maps.apply_one(row_map, _read(name, word, row_map.input_bits, self._g))
        return _like(word, result), ok

    @overload
    def encode(self, message: int) -> int: ...
    @overload
    def encode(self, message: _Bytes) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def encode(self, message: ArrayLike) -> Rows: ...
    def encode(self, message: object) -> int | bytes | Rows:
        """The codeword whose top `k` positions are the message.

        Args:
            message: `k` values. A row, an int or bytes, as the class describes them.

        Returns:
            `n` values, in the form of `message`.

        Raises:
            ValueError: For the wrong length, or a value outside the field.

        >>> CRC(0x11021, n=88).encode(b"123456789")
        b'1234567891\\xc3'
        """
        quick = self._encoder.quick_word(message)
        return self._run(self._encoder, "message", message)[0] if quick is None else quick

    @overload
    def syndrome(self, word: int) -> int: ...
    @overload
    def syndrome(self, word: _Bytes) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def syndrome(self, word: ArrayLike) -> Rows: ...
    def syndrome(self, word: object) -> int | bytes | Rows:
        """`word mod g`, which is zero for a codeword.

        Args:
            word: `n` values. A row, an int or bytes, as the class describes them.

        Returns:
            `n - k` values, in the form of `word`.

        Raises:
            ValueError: For the wrong length, or a value outside the field.

        >>> CRC("X^3+X+1", n=7).syndrome([0, 0, 0, 1, 0, 0, 0])
        array([1, 1, 0], dtype=uint8)
        """
        quick = self._syndromes.quick_word(word)
        return self._run(self._syndromes, "word", word)[0] if quick is None else quick

    @overload
    def correct(self, word: int, max_burst: int | None = None) -> int: ...
    @overload
    def correct(self, word: _Bytes, max_burst: int | None = None) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def correct(self, word: ArrayLike, max_burst: int | None = None) -> Rows: ...
    def correct(self, word: object, max_burst: int | None = None) -> int | bytes | Rows:
        """The codeword within one burst of a word, in the form of that word.

        Args:
            word: `n` values. A row, an int or bytes, as the class describes them.
            max_burst: The longest burst to correct, which is `burst_length` by default. With `r`
                check bits, about `n * 2 ** (max_burst - 1 - r)` of all garbled words are accepted.

        Raises:
            UncorrectableError: If there is no such codeword.
            ValueError: For the wrong length, or a `max_burst` above `burst_length`.

        >>> rds = CRC(0x5B9, n=26)
        >>> hex(rds.correct(rds.encode(0xCAFE) ^ 0b10111 << 12) >> 10)
        '0xcafe'
        """
        corrector = (max_burst is None and self._correctors.get(None)) or self._corrector(max_burst)
        if (quick := corrector.quick_word(word)) is not None:
            return quick
        result, ok = self._run(corrector, "word", word)
        if not ok:
            raise UncorrectableError(
                f"the word is not within one burst of {self._burst(max_burst)} of a codeword"
            )
        return result

    def encode_batch(
        self,
        messages: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        out: Rows | None = None,
    ) -> Rows:
        """`encode` for each row.

        Args:
            messages: Shape `(words, k)`.
            bit_packed: Whether the rows that go in and come out are packed, as in Stim.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array to fill and return.

        Returns:
            Shape `(words, n)`, or packed.

        Raises:
            ValueError: For the wrong shape, or a value outside the field.
            TypeError: For an array that does not hold integers or bools.

        >>> CRC("X^3+X+1", n=7).encode_batch([[1, 0, 0, 0]])
        array([[1, 1, 0, 1, 0, 0, 0]], dtype=uint8)
        """
        return _maps.rows_of(self._encoder, "messages", messages, self.p, bit_packed, threads, out)

    def syndrome_batch(
        self,
        words: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        out: Rows | None = None,
    ) -> Rows:
        """`syndrome` for each row.

        Args:
            words: Shape `(words, n)`.
            bit_packed: Whether the rows that go in and come out are packed, as in Stim.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array to fill and return.

        Returns:
            Shape `(words, n - k)`, or packed.

        Raises:
            ValueError: For the wrong shape, or a value outside the field.
            TypeError: For an array that does not hold integers or bools.

        >>> CRC("X^3+X+1", n=7).syndrome_batch([[0b1011], [0b1000]], bit_packed=True).tolist()
        [[0], [3]]
        """
        return _maps.rows_of(self._syndromes, "words", words, self.p, bit_packed, threads, out)

    def correct_batch(
        self,
        words: ArrayLike,
        bit_packed: bool = False,
        max_burst: int | None = None,
        threads: int | None = None,
        *,
        out: Out = None,
    ) -> tuple[Rows, Flags]:
        """`correct` for each row.

        Args:
            words: Shape `(words, n)`.
            bit_packed: Whether the rows that go in and come out are packed, as in Stim.
            max_burst: As in `correct`.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array to fill, which may be `words`, or a tuple of that and one for `ok`.

        Returns:
            The corrected rows, and `ok`, a bool for each. Where `ok` is false, the word is
            unchanged.

        Raises:
            ValueError: For the wrong shape, or a value outside the field.
            TypeError: For an array that does not hold integers or bools.

        >>> CRC("X^3+X+1", n=7).correct_batch([[1, 1, 0, 1, 0, 0, 1]])
        (array([[1, 1, 0, 1, 0, 0, 0]], dtype=uint8), array([ True]))
        """
        corrector = self._corrector(max_burst)
        rows = corrector.quick_batch(words, bit_packed, threads, out)
        return rows or _maps.apply(corrector, "words", words, self.p, bit_packed, threads, out)

    def decode_soft(
        self,
        llrs: ArrayLike,
        *,
        budget: int = _SOFT_BUDGET,
        threads: int | None = None,
        out: Out = None,
    ) -> tuple[Rows, NDArray[np.float64]]:
        """The likeliest codewords, given how sure the receiver is of each bit.

        Args:
            llrs: Shape `(words, n)`, or `(n,)` for one word: ln(P(0) / P(1)) for each bit, so
                positive means 0. Index `i` is `X^i`, which is the reverse of the order sent.
            budget: The most codewords to try for a word. If the budget runs out, the best codeword
                so far is returned, and its confidence allows for the codewords not tried.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array of the same shape, to fill with the codewords, or a tuple of that and
                one for the confidences.

        Returns:
            The codewords, in the shape of `llrs`, and the probability that each is the one sent.

        Raises:
            ValueError: A row has the wrong length or a NaN, or the code is not binary.

        >>> words, confidence = CRC("X^2+X+1", n=3).decode_soft([[-1.0, -2.0, 4.0]])
        >>> words.tolist(), confidence.round(2).tolist()
        ([[0, 0, 0]], [0.73])
        """
        engine, ratios = self._engine, _rows.reals("llrs", llrs)
        if isinstance(engine, OddCrc):
            raise ValueError(f"decode_soft needs p = 2; this code has p = {self.p}")
        if ratios.ndim not in (1, 2) or ratios.shape[-1] != self._n:
            raise ValueError(f"llrs must have {self._n} columns; got shape {ratios.shape}")
        words, confidence = _rows.outputs(
            out, (ratios.shape, np.uint8), (ratios.shape[:-1], np.float64)
        )
        if np.may_share_memory(ratios, words) or np.may_share_memory(ratios, confidence):
            ratios = ratios.copy()
        tries, count = _checks.integer("budget", budget, 1, 2**31), _checks.threads(threads)
        engine.decode_soft(ratios.ravel(), tries, words.ravel(), confidence.ravel(), count)
        return words, confidence if confidence.ndim else confidence[()]

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "CRC", {"g": self._g, "n": self._n}

    def __repr__(self) -> str:
        return f"CRC('{self._g}', n={self._n}{'' if self.p == 2 else f', p={self.p}'})"
