"""A code's generators as they were given: checked, and split into a basis and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .. import _core, _fields, _maps, _rows
from .._lazy import cached
from .._maps import AnyRowMap
from .._rows import Flags, Rows
from . import symplectic

Map = TypeVar("Map", bound=AnyRowMap | _core.RatedRowMap)


class Written(NamedTuple):
    """Pauli rows over F_p, not yet known to be a code."""

    rows: Rows
    p: int
    #: The rows with a minus sign, or None for a matrix, which has no signs.
    negative: frozenset[int] | None = None
    #: What messages call each row; by default "row 0", "row 1" and so on.
    noun: str = "row"
    labels: Sequence[object] | None = None

    def named(self, indices: Sequence[int]) -> str:
        """For a message: "row 3", or "rows 0, 1 and 4"."""
        *others, last = (str(self.labels[i] if self.labels else i) for i in indices)
        if len(others) > 8:
            others[7:] = ["…"]
        return f"{self.noun}s {', '.join(others)} and {last}" if others else f"{self.noun} {last}"


@dataclass(frozen=True)
class Redundancy:
    """How dependent generators follow from the earliest independent ones, the *basis*.

    For XXXX, ZZZZ, YYYY the basis is rows 0 and 1, and `combination` has the rows 10, 01 and 11. An
    error's syndrome is `combination` times its syndrome against the basis, so 1 1 1 is none.

    An engine may know other generators than the basis. They are then `mixing` times the basis, and
    `combination` makes the rows from them.

    `depth` counts interleaved copies of the rows.
    """

    rows: Rows
    p: int
    basis: NDArray[np.intp]
    combination: Rows
    depth: int = 1
    mixing: Rows | None = None

    @cached
    def check_matrix(self) -> Rows:
        """The generators of all the blocks."""
        if self.depth == 1:
            return self.rows
        return _rows.frozen(symplectic.interleaved("the check matrix", self.rows, self.depth))

    def _linear(self, matrix: Rows) -> AnyRowMap:
        """The map from `v` to `matrix @ v`, on each block."""
        on_block: AnyRowMap
        if self.p == 2:
            on_block = _core.linear_map(_rows.pack(matrix.T).tobytes(), len(matrix))
        else:
            on_block = _fields.linear_map(matrix, self.p)
        return on_block if self.depth == 1 else on_block.blockwise(self.depth)

    def syndromes(self) -> AnyRowMap:
        """Pauli rows to their syndromes against every generator."""
        return self._linear(symplectic.pairing(self.rows, self.p))

    @cached
    def _pick(self) -> Rows:
        """The matrix that leads from a whole syndrome to the engine's."""
        pick = np.zeros(self.combination.T.shape, np.uint8)
        pick[:, self.basis] = (
            np.eye(len(pick), dtype=np.uint8) if self.mixing is None else self.mixing
        )
        return pick

    @cached
    def _maps(self) -> tuple[AnyRowMap, AnyRowMap]:
        """From a whole syndrome to the engine's, and back."""
        return self._linear(self._pick), self._linear(self.combination)

    def is_possible(self, syndrome: Rows) -> bool:
        """Whether some error has the syndrome."""
        blocks = _maps.split(syndrome[None], self.depth)
        picked = _fields.product(blocks, self._pick.T, self.p)
        return bool((_fields.product(picked, self.combination.T, self.p) == blocks).all())

    def negative_in_engine(self, negative: frozenset[int]) -> list[int]:
        """Which of the engine's generators have a minus sign, if these rows have one."""
        signs = np.isin(self.basis, list(negative))
        if self.mixing is not None:
            given, count = self.rows[self.basis], len(self.basis)
            rows = np.vstack([given, _fields.product(self.mixing, given, 2)])
            products = np.vstack([np.eye(count, dtype=np.uint8), self.mixing])
            together = Redundancy(rows, 2, np.arange(count), products)
            signs = _implied_signs(together, np.pad(signs, (0, count)))[count:]
        return np.flatnonzero(signs).tolist()

    def of_basis(self, packed: Rows) -> tuple[Rows, Flags]:
        """The engine's packed syndromes, and whether some error has each whole one."""
        pick, spread = self._maps
        picked = _maps.rows_of(pick, "syndromes", packed, 2, True, 1, None)
        differences = _maps.rows_of(spread, "syndromes", picked, 2, True, 1, None) ^ packed
        return picked, np.asarray(~differences.any(axis=1))

    def widened(self, decoder: Map) -> Map:
        """The engine's decoder, made to take whole syndromes and to flag impossible ones."""
        return cast(Map, decoder.widened(*self._maps))


class Generators(NamedTuple):
    """Generators that make a code."""

    independent: Rows
    p: int
    #: Among all the rows, those with a minus sign.
    negative: frozenset[int]
    #: None if every row is independent.
    redundancy: Redundancy | None

    @property
    def rows(self) -> Rows:
        """All the generators."""
        return self.redundancy.rows if self.redundancy else self.independent


def _implied_signs(redundancy: Redundancy, is_negative: Flags) -> Flags:
    """For each row, whether the product of the signed rows of the basis that make it is minus it.

    The operator of `(x | z)` is `i^(x·z) X^x Z^z`. In a product, moving each Z past the later X
    gives a minus sign, and the powers of `i` add up: XX · ZZ = X^11 Z^11 = i^-2 YY = -YY.
    """
    x, z = np.hsplit(redundancy.rows, 2)
    basis, factors = redundancy.basis, redundancy.combination
    crossings = np.triu(_fields.product(z[basis], x[basis].T, 2), 1)
    swaps = (_fields.product(factors, crossings, 2) & factors).sum(axis=1, dtype=np.int64)
    ys = (x & z).sum(axis=1, dtype=np.int64)
    own = ((ys + 2 * is_negative) % 4)[basis].astype(np.uint8)
    quarter_turns = (factors * own).sum(axis=1, dtype=np.int64) + 2 * swaps - ys
    return np.asarray(quarter_turns % 4 == 2)


def _signs(written: Written, redundancy: Redundancy) -> frozenset[int]:
    """The rows with a minus sign. Those of a matrix get the signs that agree with each other."""
    given = np.zeros(len(written.rows), np.bool_)
    given[list(written.negative or ())] = True
    implied = _implied_signs(redundancy, given)
    if written.negative is not None and (implied != given).any():
        row = int((implied != given).argmax())
        factors = redundancy.basis[redundancy.combination[row] != 0].tolist()
        product = f"the product of {written.named(factors)}" if factors else "the identity"
        raise ValueError(
            f"the signs contradict each other: {written.named([row])} is minus {product}, "
            "so no state is stabilized; change its sign, or leave it out"
        )
    return frozenset(np.flatnonzero(implied).tolist())


def first_clash(rows: Rows, p: int) -> tuple[int, int] | None:
    """Two rows that do not commute, if there are any."""
    basis = _fields.row_reduce(rows.T, p)[1]
    return _clash_in_basis(rows, basis, p)


def _clash_in_basis(rows: Rows, basis: list[int], p: int) -> tuple[int, int] | None:
    # No more than n independent operators commute.
    some = rows[basis[: rows.shape[1] // 2 + 1]]
    clashes = np.argwhere(_fields.product(symplectic.pairing(some, p), some.T, p))
    return (basis[clashes[0, 0]], basis[clashes[0, 1]]) if len(clashes) else None


def checked(written: Written, length: int | None = None) -> Generators:
    """Checks that the rows commute, agree in their signs, leave k >= 1 and fit any `length`."""
    rows, p = written.rows, written.p
    if rows.size == 0 or rows.shape[1] % 2:
        raise ValueError(
            f"stabilizers must have one or more rows of 2n columns; got shape {rows.shape}"
        )
    n = rows.shape[1] // 2
    if length not in (None, n):
        raise ValueError(f"the stabilizers are written out on {n} qubits, and n is {length}")
    symplectic.check_size(len(rows), n, p)
    reduced, basis = _fields.row_reduce(rows.T, p)
    if clash := _clash_in_basis(rows, basis, p):
        verb = "anticommute" if p == 2 else "do not commute"
        raise ValueError(f"the stabilizers in {written.named(clash)} {verb}")
    if not basis:
        raise ValueError("every stabilizer is the identity; a code needs one that is not")
    negative, redundancy = written.negative or frozenset(), None
    if len(basis) < len(rows):
        combination = np.ascontiguousarray(reduced[: len(basis)].T)
        redundancy = Redundancy(_rows.frozen(rows), p, np.array(basis), combination)
        negative = _signs(written, redundancy) if p == 2 else negative
    if len(basis) == n:
        raise ValueError(
            f"{n} independent stabilizers on {n} qubits leave k = 0; a code needs k >= 1"
        )
    return Generators(rows[basis], p, negative, redundancy)
