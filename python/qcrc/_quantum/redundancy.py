"""How dependent generators follow from the earliest independent ones, the *basis*.

An engine and its decoders know only the basis. A redundancy translates between their syndromes and
the user's, which have a value for every generator.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .. import _core, _fields, _maps, _rows
from .._lazy import cached
from .._maps import AnyRowMap
from .._rows import Flags, Rows
from . import ones, symplectic
from .ones import Matrix, Ones

Map = TypeVar("Map", bound=AnyRowMap | _core.RatedRowMap)


@dataclass(frozen=True)
class Redundancy(ABC):
    """`rows` are all the generators of one block, and `depth` counts interleaved copies of them."""

    rows: Matrix
    basis: NDArray[np.intp]
    depth: int = field(default=1, kw_only=True)

    @abstractmethod
    def _syndromes_of_block(self) -> AnyRowMap: ...

    @abstractmethod
    def _maps_of_block(self) -> tuple[AnyRowMap, AnyRowMap]: ...

    @abstractmethod
    def factors(self, row: int) -> list[int]:
        """The rows of the basis whose product is this one."""

    @abstractmethod
    def implied_signs(self, is_negative: Flags) -> Flags:
        """For each row, whether the product of its signed factors is minus it."""

    def negative_in_engine(self, negative: frozenset[int]) -> list[int]:
        """Which of the engine's generators have a minus sign, if these rows have one."""
        return np.flatnonzero(np.isin(self.basis, list(negative))).tolist()

    @cached
    def check_matrix(self) -> Rows:
        """The generators of all the blocks."""
        rows = ones.dense(self.rows)
        if self.depth == 1:
            return rows
        return _rows.frozen(symplectic.interleaved("the check matrix", rows, self.depth))

    def _on_each_block(self, row_map: AnyRowMap) -> AnyRowMap:
        return row_map if self.depth == 1 else row_map.blockwise(self.depth)

    def syndromes(self) -> AnyRowMap:
        """Pauli rows to their syndromes against every generator."""
        return self._on_each_block(self._syndromes_of_block())

    @cached
    def _maps(self) -> list[AnyRowMap]:
        """From a whole syndrome to the engine's, and back."""
        return list(map(self._on_each_block, self._maps_of_block()))

    def is_possible(self, syndrome: Rows) -> bool:
        """Whether some error has the syndrome."""
        picked = _maps.apply_one(self._maps[0], syndrome)[0]
        return np.array_equal(_maps.apply_one(self._maps[1], picked)[0], syndrome)

    def of_basis(self, packed: Rows) -> tuple[Rows, Flags]:
        """The engine's packed syndromes, and whether some error has each whole one."""
        pick, spread = self._maps
        picked = _maps.rows_of(pick, "syndromes", packed, 2, True, 1, None)
        differences = _maps.rows_of(spread, "syndromes", picked, 2, True, 1, None) ^ packed
        return picked, np.asarray(~differences.any(axis=1))

    def widened(self, decoder: Map) -> Map:
        """The engine's decoder, made to take whole syndromes and to flag impossible ones."""
        return cast(Map, decoder.widened(*self._maps))


@dataclass(frozen=True)
class DenseRedundancy(Redundancy):
    """For XXXX, ZZZZ, YYYY the basis is rows 0 and 1, and `combination` has the rows 10, 01 and 11.

    An error's syndrome is `combination` times its syndrome against the basis, so 1 1 1 is none.

    An engine may know other generators than the basis. They are then `mixing` times the basis, and
    `combination` makes the rows from them.
    """

    rows: Rows
    p: int
    combination: Rows
    mixing: Rows | None = None

    def _linear(self, matrix: Rows) -> AnyRowMap:
        """The map from `v` to `matrix @ v`."""
        if self.p == 2:
            return _core.linear_map(_rows.pack(matrix.T).tobytes(), len(matrix))
        return _fields.linear_map(matrix, self.p)

    def _syndromes_of_block(self) -> AnyRowMap:
        return self._linear(symplectic.pairing(self.rows, self.p))

    def _maps_of_block(self) -> tuple[AnyRowMap, AnyRowMap]:
        pick = np.zeros(self.combination.T.shape, np.uint8)
        pick[:, self.basis] = (
            np.eye(len(pick), dtype=np.uint8) if self.mixing is None else self.mixing
        )
        return self._linear(pick), self._linear(self.combination)

    def factors(self, row: int) -> list[int]:
        return list(map(int, self.basis[self.combination[row] != 0]))

    def implied_signs(self, is_negative: Flags) -> Flags:
        # The operator of (x | z) is i^(x·z) X^x Z^z. In a product, moving each Z past the later X
        # gives a minus sign, and the powers of i add up: XX · ZZ = X^11 Z^11 = i^-2 YY = -YY.
        x, z = np.hsplit(self.rows, 2)
        basis, factors = self.basis, self.combination
        crossings = np.triu(_fields.product(z[basis], x[basis].T, 2), 1)
        swaps = (_fields.product(factors, crossings, 2) & factors).sum(axis=1, dtype=np.int64)
        ys = (x & z).sum(axis=1, dtype=np.int64)
        own = ((ys + 2 * is_negative) % 4)[basis].astype(np.uint8)
        quarter_turns = (factors * own).sum(axis=1, dtype=np.int64) + 2 * swaps - ys
        return np.asarray(quarter_turns % 4 == 2)

    def negative_in_engine(self, negative: frozenset[int]) -> list[int]:
        if self.mixing is None:
            return super().negative_in_engine(negative)
        given, count = self.rows[self.basis], len(self.basis)
        rows = np.vstack([given, _fields.product(self.mixing, given, 2)])
        products = np.vstack([np.eye(count, dtype=np.uint8), self.mixing])
        together = DenseRedundancy(rows, np.arange(count), 2, products)
        signs = np.pad(np.isin(self.basis, list(negative)), (0, count))
        return np.flatnonzero(together.implied_signs(signs)[count:]).tolist()


@dataclass(frozen=True)
class SparseRedundancy(Redundancy):
    """Rust's `code` knows all that is needed."""

    rows: Ones
    code: _core.Sparse

    def _syndromes_of_block(self) -> AnyRowMap:
        return self.code.syndromes(True)

    def _maps_of_block(self) -> tuple[AnyRowMap, AnyRowMap]:
        return self.code.pick(), self.code.spread()

    def factors(self, row: int) -> list[int]:
        return self.code.factors(row)

    def implied_signs(self, is_negative: Flags) -> Flags:
        return np.array(self.code.implied_signs(is_negative.tolist()))
