from collections.abc import Callable, Sequence
from typing import Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "DISCARD",
    "FAILED",
    "MAX_DENSE_QUBITS",
    "MAX_LENGTH",
    "MAX_MARKOV_BUDGET",
    "MAX_QUBITS",
    "MAX_SEARCH_QUBITS",
    "MAX_SHOTS",
    "MAX_STRATIFIED",
    "MISSED",
    "VERSION",
    "Channel",
    "Crc",
    "Experiment",
    "Interleaved",
    "Kernel",
    "Modulus",
    "RatedKernel",
    "Sampler",
    "Stabilizer",
    "Strata",
    "multiply",
    "row_reduce",
    "search",
    "set_simd_ceiling",
    "simd_level",
]

_Bytes: TypeAlias = NDArray[np.uint8]
_Progress: TypeAlias = Callable[[int], object] | None

VERSION: str
MAX_QUBITS: int
MAX_DENSE_QUBITS: int
MAX_SEARCH_QUBITS: int
MAX_MARKOV_BUDGET: int
MAX_LENGTH: int
MAX_SHOTS: int
MAX_STRATIFIED: int
FAILED: int
DISCARD: int
MISSED: int

@final
class Kernel:
    @property
    def input_bits(self) -> int: ...
    @property
    def output_bits(self) -> int: ...
    def apply(
        self, rows: _Bytes, output: _Bytes, flags: _Bytes, packed: bool, threads: int
    ) -> None: ...

@final
class RatedKernel:
    @property
    def input_bits(self) -> int: ...
    @property
    def output_bits(self) -> int: ...
    @property
    def is_complete(self) -> bool: ...
    def flagged(self, min_confidence: float) -> Kernel: ...
    def apply(
        self, rows: _Bytes, output: _Bytes, flags: NDArray[np.float64], packed: bool, threads: int
    ) -> None: ...

@final
class Modulus:
    def __new__(cls, g: bytes) -> Self: ...
    def remainder(self, data: bytes | _Bytes) -> bytes: ...
    def divmod(self, a: bytes) -> tuple[bytes, bytes]: ...
    def powers(self, first: bytes, count: int) -> bytes: ...

@final
class Crc:
    def __new__(cls, g: bytes, n: int) -> Self: ...
    def burst_length(self) -> int: ...
    def passes_rank_test(self) -> bool: ...
    def encoder(self) -> Kernel: ...
    def syndromes(self) -> Kernel: ...
    def corrector(self, burst: int, cyclic: bool) -> Kernel: ...

@final
class Channel:
    @staticmethod
    def markov(p: float, mu: float, shares: Sequence[float]) -> Channel: ...
    @staticmethod
    def gilbert_elliott(
        hit: Sequence[float], leave: Sequence[float], shares: Sequence[float]
    ) -> Channel: ...
    def sphere_bound(self, n: int, checks: int) -> float: ...
    def failure_probability(
        self, fails: Sequence[float], holds: Sequence[float], blocks: int, threads: int
    ) -> float: ...

@final
class Sampler:
    def __new__(cls, channel: Channel, n: int, seed: int) -> Self: ...
    def fill(self, first: int, output: _Bytes, packed: bool, threads: int) -> None: ...

@final
class Strata:
    def __new__(cls, channel: Channel, n: int) -> Self: ...
    def describe(self) -> list[tuple[float, float, int | None]]: ...
    def fill(
        self,
        seed: int,
        jobs: Sequence[tuple[int, int, int, bool]],
        errors: _Bytes,
        probabilities: NDArray[np.float64],
        threads: int,
    ) -> None: ...

@final
class Experiment:
    def __new__(cls, kernels: Sequence[object], assumed: Channel) -> Self: ...
    def count(
        self, sampler: Sampler, shots: tuple[int, int], threads: int, progress: _Progress
    ) -> tuple[int, int, int]: ...
    def judge(self, errors: _Bytes, verdicts: _Bytes, threads: int) -> None: ...

@final
class Interleaved:
    def __new__(cls, m: int, c: int, k: int) -> Self: ...
    def syndromes(self) -> Kernel: ...
    def classes(self) -> Kernel: ...
    def burst_decoder(self, burst: int) -> Kernel: ...
    def trellis_decoder(self, channel: Channel, budget: int) -> RatedKernel: ...
    def count_failures(
        self,
        burst: int,
        sampler: Sampler,
        shots: tuple[int, int],
        threads: int,
        progress: _Progress,
    ) -> int: ...

@final
class Stabilizer:
    def __new__(cls, operators: bytes, n: int, r: int, g: bytes | None) -> Self: ...
    def syndromes(self) -> Kernel: ...
    def classes(self) -> Kernel: ...
    def burst_length(self, threads: int) -> int: ...
    def collision(self, length: int) -> list[bytes] | None: ...
    def distance(self, budget: int) -> tuple[int, int]: ...
    def burst_decoder(self, burst: int, threads: int) -> Kernel: ...
    def likeliest_decoder(
        self, bursts: object, channel: Channel, budget: int, threads: int
    ) -> RatedKernel: ...

def simd_level() -> str: ...
def set_simd_ceiling(name: str) -> None: ...
def multiply(a: bytes, b: bytes) -> bytes: ...
def row_reduce(rows: bytes, columns: int) -> tuple[bytes, list[int]]: ...
def search(
    n: int,
    generators: Sequence[bytes],
    budget: tuple[int, int],
    seed: int,
    threads: int,
    progress: _Progress,
) -> tuple[int, list[int], int, tuple[int, int], int, bool, bool]: ...
