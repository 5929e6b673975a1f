"""What computes a code's properties and builds its decoders, and the engine of dense matrices.

An engine knows `n - k` independent generators, and nothing of signs or of how they were written.
The other engines are in sparse.py, interleaved.py and qudits.py.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _checks, _core, _rows
from .._lazy import lazy
from .._maps import AnyRowMap
from .._progress import Report
from .._rows import Rows
from . import symplectic

#: Past this many qubits, only a quantum CRC code has a burst decoder that is cheap to build.
_MAX_BURST_HELPER = 512

#: Gives the generator of a quantum CRC code, packed. It is None for any other code.
PackedG = Callable[[], bytes] | None
#: Counts the failures from a sampler, a range of its shots, a number of threads and a report.
Counter = Callable[[_core.Sampler, tuple[int, int], int, Report | None], int]


class Distance(NamedTuple):
    """Proved bounds, and a logical operator that has the weight of the upper one."""

    lower: int
    upper: int
    witness: Rows


class Engine(ABC):
    """An `[[n, k]]` code over F_p. `build` makes its generators, when they are first needed."""

    #: The number of interleaved blocks.
    depth = 1

    def __init__(self, n: int, k: int, p: int, build: Callable[[], Rows]) -> None:
        self.n, self.k, self.p, self._build = n, k, p, build

    @lazy
    def generators(self) -> Rows:
        return _rows.frozen(self._build())

    @lazy
    def standard_form(self) -> symplectic.StandardForm:
        symplectic.check_length(self.n, self.p)
        return symplectic.standard_form(self.generators, self.p)

    def logicals(self) -> Rows:
        """The `k` logical X, and then the `k` logical Z."""
        return self.standard_form.logicals

    @abstractmethod
    def syndromes(self) -> AnyRowMap:
        """Pauli rows to syndromes."""

    @abstractmethod
    def classes(self) -> AnyRowMap:
        """Pauli rows to their syndromes against `logicals`."""

    @abstractmethod
    def burst_length(self) -> int: ...

    @abstractmethod
    def collision(self, length: int) -> list[Rows] | None:
        """Two bursts that differ by a logical operator, if there are any of this length."""

    @abstractmethod
    def distance(self, budget: int, threads: int, report: Report | None) -> Distance: ...

    @abstractmethod
    def burst_decoder(self, burst: int) -> AnyRowMap:
        """Syndromes to bursts of at most this length."""

    def burst_counter(self, burst: int) -> Counter | None:
        """One kernel that samples, decodes bursts and judges, if the engine has one."""
        return None

    def layout(self, is_apart: bool = False) -> str:
        """How `MarkovDecoder` takes the blocks: `"trellis"`, `"lanes"`, `"whole"` or `"blocks"`.

        `is_apart` says that the shots have hints and that the qubits are independent.
        """
        return _core.layout((self.n, 1), False, is_apart, lambda: self.light_checks is not None)

    @property
    def dense(self) -> "Dense":
        """The same code on qubits, with dense matrices."""
        raise NotImplementedError

    @lazy
    def light_checks(self) -> _core.LightChecks | None:
        """The checks of a block for belief propagation, if most of them are light."""
        return None

    def is_blockwise(self, decoder: str) -> bool:
        """Whether the `"burst"` or `"markov"` decoder runs a block's own decoder on each block."""
        return False

    def markov_decoder(self, noise: _core.Channel, budget: int, layout: str) -> _core.RatingDecoder:
        """Of a code on qubits."""
        if layout != "lanes":
            return self._searching_decoder(noise, budget, layout)
        assert self.light_checks is not None
        is_short = self.n <= _core.JUDGED_QUBITS
        judged = (self.dense._matrices, self._longest_bursts()) if is_short else None
        return self.light_checks.decoder(self.depth, judged, noise, budget, _checks.threads())

    def _searching_decoder(
        self, noise: _core.Channel, budget: int, layout: str
    ) -> _core.RatingDecoder:
        """Of any layout but the lanes."""
        return self.dense.block_decoder(noise, budget, 1, self._longest_bursts)

    def _longest_bursts(self) -> AnyRowMap:
        return self.burst_decoder(self.burst_length())


class Dense(Engine):
    """Any code on qubits. `checks` are all the generators that were given, dependent ones too."""

    def __init__(
        self,
        n: int,
        k: int,
        build: Callable[[], Rows],
        packed_g: PackedG = None,
        checks: Rows | None = None,
    ) -> None:
        super().__init__(n, k, 2, build)
        self._packed_g = packed_g
        self._checks = b"" if checks is None else _rows.pack(checks).tobytes()
        self._burst_decoders: dict[int, AnyRowMap] = {}

    @property
    def dense(self) -> "Dense":
        return self

    @lazy
    def _matrices(self) -> _core.Stabilizer:
        logicals = self.standard_form.logicals
        operators = _rows.pack(np.vstack([self.generators, logicals])).tobytes()
        g = self._packed_g() if self._packed_g else None
        return _core.Stabilizer(operators, self.n, self.n - self.k, g)

    def syndromes(self) -> AnyRowMap:
        return self._matrices.syndromes()

    def classes(self) -> AnyRowMap:
        return self._matrices.classes()

    @lazy
    def _burst_length(self) -> int:
        return self._matrices.burst_length(_checks.threads())

    def burst_length(self) -> int:
        return self._burst_length

    @lazy
    def light_checks(self) -> _core.LightChecks | None:
        return _core.LightChecks.of_dense(self._matrices, self._checks, self.n)

    def collision(self, length: int) -> list[Rows] | None:
        pair = self._matrices.collision(length)
        return None if pair is None else [_rows.unpack(pauli, 2 * self.n) for pauli in pair]

    def distance(self, budget: int, threads: int, report: Report | None) -> Distance:
        lower, upper, witness = self._matrices.distance(budget, threads, report)
        return Distance(lower, upper, _rows.unpack(witness, 2 * self.n))

    def burst_decoder(self, burst: int) -> AnyRowMap:
        # Its tables can be large, so every decoder of the code and of its copies shares them.
        if burst not in self._burst_decoders:
            self._burst_decoders[burst] = self._matrices.burst_decoder(burst, _checks.threads())
        return self._burst_decoders[burst]

    def block_decoder(
        self, noise: _core.Channel, budget: int, depth: int, bursts: Callable[[], AnyRowMap]
    ) -> _core.RatingDecoder:
        """Of `depth` interleaved copies. The search may consult `bursts()`, which decodes one."""
        helper = bursts() if self._packed_g or self.n <= _MAX_BURST_HELPER else None
        return self._matrices.block_decoder(depth, helper, noise, budget, _checks.threads())
