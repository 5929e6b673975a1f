"""The engines of interleaved codes: of any block, and of the paper's family as the fast case.

Qubit `i` of block `j` is qubit `i * depth + j`. Generators and logical operators are laid out in
the same way, so each matrix is the Kronecker product of the block's with an identity matrix.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from .. import _checks, _core
from .._lazy import lazy
from .._maps import AnyRowMap
from .._progress import Report
from .._rows import Rows
from .engines import Counter, Dense, Distance, Engine, PackedG
from .symplectic import interleaved, is_long


def _generators(block: Engine, depth: int) -> Rows:
    # This refuses before the block's own matrix is built.
    _checks.matrix_size("the check matrix", (block.n - block.k) * depth, 2 * block.n * depth)
    return interleaved("the check matrix", block.generators, depth)


class Interleaved(Engine):
    """`depth` copies of any block. Every proof is made on the block alone, and every row map is the
    block's, applied to each block in turn."""

    def __init__(self, block: Engine, depth: int, packed_g: PackedG = None) -> None:
        build = partial(_generators, block, depth)
        super().__init__(block.n * depth, block.k * depth, block.p, build)
        self.block, self.depth, self._packed_g = block, depth, packed_g

    @lazy
    def dense(self) -> Dense:
        """The same code with no blocks, for a search of the whole of a short one."""
        return Dense(self.n, self.k, self.generators.view, self._packed_g)

    def _in_first_block(self, pauli: Rows) -> Rows:
        """A Pauli row of the block, as one of the whole code."""
        spread = np.zeros(2 * self.n, np.uint8)
        spread[:: self.depth] = pauli
        return spread

    def logicals(self) -> Rows:
        _checks.matrix_size("the logical operators", 2 * self.k, 2 * self.n)
        return interleaved("the logical operators", self.block.logicals(), self.depth)

    def burst_length(self) -> int:
        return self.depth * self.block.burst_length()

    def collision(self, length: int) -> list[Rows] | None:
        # A window of the code meets a block in at most ceil(length / depth) qubits.
        pair = self.block.collision((length + self.depth - 1) // self.depth)
        return None if pair is None else [self._in_first_block(pauli) for pauli in pair]

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        lower, upper, witness = self.block.distance(budget, threads, report)
        return Distance(lower, upper, self._in_first_block(witness))

    def syndromes(self) -> AnyRowMap:
        return self.block.syndromes().blockwise(self.depth)

    def classes(self) -> AnyRowMap:
        return self.block.classes().blockwise(self.depth)

    def burst_decoder(self, burst: int) -> AnyRowMap:
        return self.block.burst_decoder(burst // self.depth).blockwise(self.depth)

    def layout(self, is_apart: bool = False) -> str:
        sizes, is_paper = (self.block.n, self.depth), isinstance(self, PaperFamily)
        return _core.layout(sizes, is_paper, is_apart, lambda: self.light_checks is not None)

    @lazy
    def light_checks(self) -> _core.LightChecks | None:
        if isinstance(self.block, Dense) and is_long(self.block.n):
            return None
        return self.block.light_checks

    def is_blockwise(self, decoder: str) -> bool:
        return decoder == "burst" or (decoder == "markov" and self.layout() == "blocks")

    def _longest_bursts(self) -> AnyRowMap:
        """The burst decoder that a search of the whole code consults."""
        return self.dense.burst_decoder(self.burst_length())

    def _bursts_of_block(self) -> AnyRowMap:
        return self.block.burst_decoder(self.block.burst_length())

    def _searching_decoder(
        self, noise: _core.Channel, budget: int, layout: str
    ) -> _core.RatingDecoder:
        if is_long(self.block.n):
            raise ValueError(
                f"a block of this code has {self.block.n} qubits, and the limit for MarkovDecoder "
                f'is {_core.MAX_DENSE_QUBITS}; use BurstDecoder, or decoder="burst"'
            )
        if layout == "whole":
            return super()._searching_decoder(noise, budget, layout)
        return self.block.dense.block_decoder(noise, budget, self.depth, self._bursts_of_block)


class PaperBlock(Dense):
    """The paper's `[[m, 1]]` block with the shift `c`, whose logical operators are known."""

    def __init__(self, m: int, c: int, build: Callable[[], Rows]) -> None:
        super().__init__(m, 1, build)
        self._c = c

    def logicals(self) -> Rows:
        m, c, rows = self.n, self._c, np.zeros((2, 2 * self.n), np.uint8)
        rows[0, [m - 1, m + c - 1, 2 * m - 1 - c]] = rows[1, m:] = 1
        return rows


class LongBlock(PaperBlock):
    """A block with `m > 6c`, too long for the rank test. docs/mathematics.md has the proof.

    Its burst length is `c`, and X on qubit `c` with Z on qubits 0 and `2c` is a lightest logical.
    """

    def _lightest_in_two(self) -> Rows:
        pair = np.zeros((2, 2 * self.n), np.uint8)
        pair[0, [self._c, self.n]] = pair[1, self.n + 2 * self._c] = 1
        return pair

    def burst_length(self) -> int:
        return self._c

    def collision(self, length: int) -> list[Rows] | None:
        return None if length <= self._c else list(self._lightest_in_two())

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        return Distance(3, 3, np.bitwise_xor(*self._lightest_in_two()))


class PaperFamily(Interleaved):
    """`k` of the paper's blocks, which have kernels of their own that need no matrix."""

    def __init__(
        self, m: int, c: int, k: int, build_block: Callable[[], Rows], packed_g: PackedG
    ) -> None:
        kind = LongBlock if m > max(1024, 6 * c) else PaperBlock
        super().__init__(kind(m, c, build_block), k, packed_g)
        self._kernels, self._block_kernels = _core.Interleaved(m, c, k), _core.Interleaved(m, c, 1)

    def syndromes(self) -> AnyRowMap:
        return self._kernels.syndromes()

    def classes(self) -> AnyRowMap:
        return self._kernels.classes()

    def burst_decoder(self, burst: int) -> AnyRowMap:
        return self._kernels.burst_decoder(burst // self.depth)

    def burst_counter(self, burst: int) -> Counter:
        return partial(self._kernels.count_failures, burst // self.depth)

    def is_blockwise(self, decoder: str) -> bool:
        return decoder == "markov" and self.layout() == "blocks"

    def _longest_bursts(self) -> AnyRowMap:
        return self.burst_decoder(self.burst_length())

    def _bursts_of_block(self) -> AnyRowMap:
        return self._block_kernels.burst_decoder(self.block.burst_length())

    def _searching_decoder(
        self, noise: _core.Channel, budget: int, layout: str
    ) -> _core.RatingDecoder:
        if layout == "trellis":
            return self._kernels.trellis_decoder(noise, budget)
        return super()._searching_decoder(noise, budget, layout)
