from collections.abc import Callable, Sequence
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

__all__ = [
    "DEFAULT_MARKOV_BUDGET",
    "DISCARD",
    "FAILED",
    "JUDGED_QUBITS",
    "MAX_DENSE_QUBITS",
    "MAX_DETECTORS",
    "MAX_ENTRIES",
    "MAX_GUESSES",
    "MAX_LENGTH",
    "MAX_LOOK_UPS",
    "MAX_MARKOV_BUDGET",
    "MAX_QUBITS",
    "MAX_SEARCH_QUBITS",
    "MAX_SHOTS",
    "MAX_SPARSE_QUBITS",
    "MAX_STRATIFIED",
    "MISSED",
    "VERSION",
    "Channel",
    "Crc",
    "DemDecoder",
    "Experiment",
    "Found",
    "Frames",
    "Interleaved",
    "LightChecks",
    "LossySampler",
    "Modulus",
    "RatedRowMap",
    "RatingDecoder",
    "Request",
    "RowMap",
    "Sampler",
    "Sparse",
    "Stabilizer",
    "Strata",
    "available_cores",
    "common_factor",
    "ensure_room",
    "first_clash",
    "layout",
    "linear_map",
    "multiply",
    "registers",
    "row_reduce",
    "search",
    "set_simd_ceiling",
    "simd_level",
    "which_fit",
]

_Bytes: TypeAlias = NDArray[np.uint8]
_Reals: TypeAlias = NDArray[np.float64]
_Ones: TypeAlias = tuple[NDArray[np.uint32], NDArray[np.uint32]]
_Progress: TypeAlias = Callable[[int], object] | None

VERSION: str
MAX_QUBITS: int
MAX_DENSE_QUBITS: int
MAX_SPARSE_QUBITS: int
JUDGED_QUBITS: int
MAX_SEARCH_QUBITS: int
MAX_MARKOV_BUDGET: int
DEFAULT_MARKOV_BUDGET: int
MAX_GUESSES: int
MAX_DETECTORS: int
MAX_ENTRIES: int
MAX_LENGTH: int
MAX_LOOK_UPS: int
MAX_SHOTS: int
MAX_STRATIFIED: int
FAILED: int
DISCARD: int
MISSED: int

@final
class RowMap:
    @property
    def input_bits(self) -> int: ...
    @property
    def output_bits(self) -> int: ...
    def widened(self, pick: object, spread: object) -> RowMap: ...
    def blockwise(self, depth: int) -> RowMap: ...
    def quick_batch(
        self, rows: object, packed: object, threads: object, out: object
    ) -> tuple[_Bytes, NDArray[np.bool_]] | None: ...
    def quick_decode(self, value: object) -> str | None: ...
    def quick_pauli(self, value: object) -> _Bytes | None: ...
    def quick_word(self, value: object) -> int | bytes | _Bytes | None: ...
    def apply(
        self, rows: _Bytes, output: _Bytes, flags: _Bytes, packed: bool, threads: int
    ) -> bool: ...

@final
class RatedRowMap:
    @property
    def input_bits(self) -> int: ...
    @property
    def output_bits(self) -> int: ...
    def widened(self, pick: object, spread: object) -> RatedRowMap: ...
    def apply(
        self, rows: _Bytes, output: _Bytes, flags: _Reals, packed: bool, threads: int
    ) -> bool: ...

@final
class RatingDecoder:
    @property
    def method(self) -> str: ...
    @property
    def is_complete(self) -> bool: ...
    @property
    def weighs_exactly(self) -> bool: ...
    def flagged(self, min_confidence: float) -> RowMap: ...
    def with_confidence(self) -> RatedRowMap: ...
    def with_hints(
        self, other: RatingDecoder, channel: Channel, width: int, shared: bytes
    ) -> RatingDecoder: ...

def layout(
    sizes: tuple[int, int], is_paper: bool, is_apart: bool, is_sparse: Callable[[], bool]
) -> str: ...

@final
class Modulus:
    def __new__(cls, g: bytes) -> Self: ...
    def remainder(self, data: bytes | _Bytes) -> int: ...
    def divmod(self, a: bytes) -> tuple[bytes, bytes]: ...
    def powers(self, first: bytes, count: int) -> bytes: ...

@final
class Crc:
    def __new__(cls, g: bytes, n: int) -> Self: ...
    def burst_length(self) -> int: ...
    def passes_rank_test(self) -> bool: ...
    def distance(self, budget: int) -> tuple[int, int]: ...
    def decode_soft(
        self, ratios: _Reals, budget: int, words: _Bytes, confidence: _Reals, threads: int
    ) -> None: ...
    def encoder(self) -> RowMap: ...
    def syndromes(self) -> RowMap: ...
    def corrector(self, burst: int, cyclic: bool) -> RowMap: ...

@final
class Request:
    def __new__(
        cls, given: tuple[int, int, list[list[int]]] | None, max_risk: float, max_erased_risk: float
    ) -> Self: ...

@disjoint_base
class Frames:
    def __new__(
        cls,
        values: Sequence[bytes],
        refin: bool,
        refout: bool,
        little_endian: bool,
        framing: tuple[int, bytes, int | None],
    ) -> Self: ...
    def checksum(self, data: Any, value: int | None = None, *, bits: bool | None = None) -> int: ...
    def _checksum(self, data: bytes | _Bytes, bits: int | None, value: bytes | None) -> bytes: ...
    def _check(self, frame: bytes | _Bytes, bits: int | None) -> bool: ...
    def _mismatch(self, frame: bytes | _Bytes, bits: int | None) -> bytes | None: ...
    def _reach(self, bits: int, request: Request) -> tuple[int, int, float]: ...
    def _repair(
        self,
        frame: bytes | _Bytes,
        bits: int | None,
        request: Request,
        reliability: _Reals | None,
        erased: Sequence[int] | None,
    ) -> tuple[bytes | None, Any, float]: ...
    def _repair_list(
        self,
        frames: Sequence[bytes | _Bytes],
        bits: Sequence[int | None] | None,
        request: Request,
        reliability: Sequence[_Reals] | None,
        erased: Sequence[NDArray[np.uintp]] | None,
        ok: NDArray[np.bool_],
        threads: int,
    ) -> tuple[list[bytes], int | None]: ...
    def _repair_rows(
        self,
        rows: _Bytes,
        bits: int,
        request: Request,
        reliability: _Reals | None,
        erased: Sequence[NDArray[np.uintp]] | None,
        ok: NDArray[np.bool_],
        threads: int,
    ) -> int | None: ...

@final
class Channel:
    @staticmethod
    def markov(p: float, mu: float, shares: Sequence[float]) -> Channel: ...
    @staticmethod
    def gilbert_elliott(
        hit: Sequence[float], leave: Sequence[float], shares: Sequence[float]
    ) -> Channel: ...
    @property
    def is_independent(self) -> bool: ...
    def sphere_bound(self, n: int, checks: int) -> float: ...
    def failure_probability(
        self, fails: Sequence[float], holds: Sequence[float], blocks: int, threads: int
    ) -> float: ...

@final
class Sampler:
    def __new__(cls, channel: Channel, n: int, seed: int) -> Self: ...
    def fill(self, first: int, output: _Bytes, packed: bool, threads: int) -> None: ...

@final
class LossySampler:
    def __new__(cls, erasure: Channel, noise: Channel, n: int, seed: int) -> Self: ...
    def fill(self, first: int, output: _Bytes, threads: int) -> None: ...

@final
class Strata:
    def __new__(cls, noise: Channel, n: int, erasure: Channel | None = None) -> Self: ...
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
    def __new__(cls, maps: Sequence[object], assumed: Channel) -> Self: ...
    def count(
        self, sampler: Sampler, shots: tuple[int, int], threads: int, progress: _Progress
    ) -> tuple[int, int, int]: ...
    def count_lossy(
        self, sampler: LossySampler, shots: tuple[int, int], threads: int, progress: _Progress
    ) -> tuple[int, int, int]: ...
    def judge(self, errors: _Bytes, is_lossy: bool, verdicts: _Bytes, threads: int) -> None: ...

@final
class Interleaved:
    def __new__(cls, m: int, c: int, k: int) -> Self: ...
    def syndromes(self) -> RowMap: ...
    def classes(self) -> RowMap: ...
    def burst_decoder(self, burst: int) -> RowMap: ...
    def trellis_decoder(self, channel: Channel, budget: int) -> RatingDecoder: ...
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
    def syndromes(self) -> RowMap: ...
    def classes(self) -> RowMap: ...
    def burst_length(self, threads: int) -> int: ...
    def collision(self, length: int) -> list[bytes] | None: ...
    def distance(
        self, budget: int, threads: int, progress: _Progress
    ) -> tuple[int, int, bytes]: ...
    def burst_decoder(self, burst: int, threads: int) -> RowMap: ...
    def block_decoder(
        self, depth: int, bursts: object, channel: Channel, budget: int, threads: int
    ) -> RatingDecoder: ...

@final
class Sparse:
    def __new__(cls, rows: _Ones, n: int) -> Self: ...
    def basis(self) -> list[int]: ...
    def factors(self, row: int) -> list[int]: ...
    def implied_signs(self, is_negative: Sequence[bool]) -> list[bool]: ...
    def syndromes(self, of_all: bool) -> RowMap: ...
    def classes(self) -> RowMap: ...
    def pick(self) -> RowMap: ...
    def spread(self) -> RowMap: ...
    def distance(
        self, leaders: Sequence[int], budget: int, threads: int, progress: _Progress
    ) -> tuple[int, int, bytes]: ...

@final
class DemDecoder:
    def __new__(
        cls,
        sizes: tuple[int, int],
        symptoms: _Ones,
        probabilities: _Reals,
        budget: int,
    ) -> Self: ...
    def decode(
        self, events: _Bytes, flips: _Bytes, confidences: _Reals, is_rated: bool
    ) -> None: ...

@final
class LightChecks:
    @staticmethod
    def of_sparse(code: Sparse) -> LightChecks: ...
    @staticmethod
    def of_dense(code: Stabilizer, given: bytes, n: int) -> LightChecks | None: ...
    def decoder(
        self,
        depth: int,
        judged: tuple[Stabilizer, object] | None,
        channel: Channel,
        budget: int,
        threads: int,
    ) -> RatingDecoder: ...

@final
class Found:
    generator: int
    shifts: list[int]
    distance_bounds: tuple[int, int]
    tried: int
    exhaustive: bool
    best_distance: bool

def first_clash(rows: _Ones, n: int) -> tuple[int, int] | None: ...
def linear_map(rows: bytes, columns: int) -> RowMap: ...
def available_cores() -> int: ...
def ensure_room(size: int) -> None: ...
def simd_level() -> str: ...
def set_simd_ceiling(name: str) -> None: ...
def multiply(a: bytes, b: bytes) -> bytes: ...
def common_factor(frames: Sequence[bytes], layout: tuple[int, bool, bool, bool]) -> bytes: ...
def registers(model: Frames, frames: Sequence[bytes], least: int) -> list[tuple[int, int, int]]: ...
def which_fit(model: Frames, frames: Sequence[bytes]) -> bytes: ...
def row_reduce(rows: bytes, columns: int) -> tuple[bytes, list[int]]: ...
def search(
    n: int,
    generators: Sequence[bytes],
    by_distance: bool,
    codes: int,
    work: int,
    seed: int,
    threads: int,
    progress: _Progress,
) -> Found: ...
