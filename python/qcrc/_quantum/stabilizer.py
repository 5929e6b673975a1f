"""Stabilizer codes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, _rows
from .._channel import Channel, MarkovChannel
from .._errors import BudgetExceededError
from .._lazy import lazy
from .._rows import Kernel, Rows
from .._value import Value
from . import circuits, notation, symplectic
from .engines import Dense, Engine
from .qudits import MAX_QUDITS, Qudits

if TYPE_CHECKING:
    import stim

Pauli: TypeAlias = "str | ArrayLike | stim.PauliString"

#: Word operations: a few seconds.
DISTANCE_BUDGET = 2 * 10**9


def check_shifts(shifts: object, n: int) -> tuple[int, ...]:
    if not isinstance(shifts, Iterable) or isinstance(shifts, str | bytes):
        raise TypeError(f"shifts must be a list of integers; got {_checks.shown(shifts)}")
    checked: set[int] = set()
    for shift in shifts:
        number = _checks.integer("each of shifts", shift, 1)
        if number > (n - 1) // 2:
            raise ValueError(
                f"shifts must lie in 1..{(n - 1) // 2} for n = {n}; got {_checks.shown(number)}"
            )
        if number in checked:
            raise ValueError(f"shifts holds {number} twice")
        checked.add(number)
    return tuple(sorted(checked))


def check_length(n: int, p: int) -> None:
    limit = _core.MAX_DENSE_QUBITS if p == 2 else MAX_QUDITS
    if n > limit:
        scope = "work on a code's dense matrices" if p == 2 else "a code over an odd prime"
        raise ValueError(f"n is {n}, and the limit for {scope} is {limit}")


def _read_generators(stabilizers: object, p: int) -> tuple[Rows, frozenset[int]]:
    """The matrix, and the rows that have a minus sign."""
    if isinstance(stabilizers, np.ndarray) and stabilizers.dtype.kind not in "UO":
        check_length(stabilizers.shape[-1] // 2 if stabilizers.ndim else 0, p)
        return _rows.matrix("stabilizers", stabilizers, p), frozenset()
    if not isinstance(stabilizers, Iterable) or notation.is_written(stabilizers):
        raise TypeError(
            f"stabilizers must be a list of operators or a matrix; got {_checks.shown(stabilizers)}"
        )
    rows: list[Rows] = []
    negative = set()
    for index, operator in enumerate(stabilizers):
        name = f"stabilizers[{index}]"
        row, sign = notation.signed_pauli(name, operator, None, p)
        check_length(len(row) // 2, p)
        if rows and len(row) != len(rows[0]):
            raise ValueError(
                f"{name} has length {len(row) / 2:g}, but row 0 has {len(rows[0]) / 2:g}"
            )
        if sign.imag:
            raise ValueError(f"{name} has an imaginary sign, so it is not a stabilizer")
        if sign.real < 0:
            negative.add(index)
        rows.append(row)
    return np.array(rows or np.zeros((0, 0)), np.uint8), frozenset(negative)


class StabilizerCode(Value):
    """An `[[n, k]]` stabilizer code over F_p, from `n - k` independent generators that commute.

    The generators are Pauli strings, or the rows of a matrix `(A | B)`. The syndrome of the
    operator `(x | z)` is `A z - B x`. Over an odd prime, operators are rows and never strings.

    >>> code = StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    >>> code.n, code.k, code.burst_length, code.distance()
    (5, 1, 1, 3)
    """

    _n: int
    _k: int
    #: The generators with a minus sign. Only the encoding circuit depends on signs.
    _negative: frozenset[int] = frozenset()

    def __init__(self, stabilizers: Iterable[Pauli] | ArrayLike, p: int = 2) -> None:
        self._p = _checks.prime(p)
        matrix, self._negative = _read_generators(stabilizers, self._p)
        if matrix.size == 0 or matrix.shape[1] % 2:
            raise ValueError(
                f"stabilizers must have one or more rows of 2n columns; got shape {matrix.shape}"
            )
        self._n = matrix.shape[1] // 2
        self._k = self._n - len(matrix)
        symplectic.check_generators(matrix[: self._n + 1], self._p, "row", range(len(matrix)))
        if self._k == 0:
            raise ValueError(
                f"{self._n} stabilizers on {self._n} qubits leave k = 0; a code needs k >= 1"
            )
        self._given = matrix

    @staticmethod
    def from_classical(H: ArrayLike, shifts: Iterable[int], p: int = 2) -> StabilizerCode:
        """The code `(H | sum of H rotated by +j and by -j, over the shifts j)`.

        `H` is any check matrix of full rank, and the shifts lie in `1..(n - 1) // 2`.

        >>> H = CRC("X^4+X^3+X^2+X+1", n=5, p=3).check_matrix
        >>> StabilizerCode.from_classical(H, shifts=[1], p=3).distance()
        3
        """
        p = _checks.prime(p)
        if isinstance(H, np.ndarray) and H.ndim:
            check_length(H.shape[-1], p)
        checks = _rows.matrix("H", H, p)
        if checks.size == 0:
            raise ValueError(f"H must not be empty; got shape {checks.shape}")
        check_length(checks.shape[1], p)
        total = np.zeros(checks.shape, np.uint32)
        for shift in check_shifts(shifts, checks.shape[1]):
            total += np.roll(checks, shift, axis=1)
            total += np.roll(checks, -shift, axis=1)
        return StabilizerCode(np.hstack([checks, (total % p).astype(np.uint8)]), p)

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return self._n

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self._k

    @property
    def p(self) -> int:
        """The size of the field."""
        return self._p

    @lazy
    def check_matrix(self) -> Rows:
        """The generators, as a read-only matrix `(A | B)` of shape `(n - k, 2n)`."""
        return _rows.frozen(self._build_matrix())

    @lazy
    def burst_length(self) -> int:
        """The proved length up to which every cyclic burst is corrected, degeneracy counted."""
        return self._engine.burst_length()

    def _build_matrix(self) -> Rows:
        return self._given

    @lazy
    def _standard_form(self) -> tuple[Rows, Rows]:
        check_length(self._n, self._p)
        return symplectic.standard_form(self.check_matrix, self._p)

    def _logical_rows(self) -> Rows:
        return self._standard_form[0]

    def _packed_generator(self) -> bytes | None:
        return None

    @lazy
    def _dense(self) -> Dense:
        logicals = self._standard_form[0]
        return Dense(self.check_matrix, logicals, self._packed_generator())

    def _build_engine(self) -> Engine:
        return (
            self._dense
            if self._p == 2
            else Qudits(self.check_matrix, *self._standard_form, self._p)
        )

    @lazy
    def _engine(self) -> Engine:
        return self._build_engine()

    @lazy
    def _syndromes(self) -> Kernel:
        return self._engine.syndromes()

    @lazy
    def _classes(self) -> Kernel:
        return self._engine.classes()

    @lazy
    def _burst_decoder(self) -> Kernel:
        return self._engine.burst_decoder(self.burst_length)

    def _operator(self, row: Rows) -> Any:
        return notation.pauli_text(row) if self._p == 2 else row.copy()

    def stabilizers(self) -> list[Any]:
        """The generators: strings, or rows over an odd prime.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).stabilizers()
        ['YZIZY', 'IXZZX', 'ZZXIX', 'ZIZYY']
        """
        operators = [self._operator(row) for row in self.check_matrix]
        for index in self._negative:
            operators[index] = "-" + operators[index]
        return operators

    def logicals(self) -> tuple[list[Any], list[Any]]:
        """`(xs, zs)`, `k` of each. `xs[i]` and `zs[j]` commute unless `i == j`.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).logicals()
        (['ZIIZX'], ['ZZZZZ'])
        """
        operators = [self._operator(row) for row in self._logical_rows()]
        return operators[: self._k], operators[self._k :]

    def collision(self, length: int) -> tuple[Any, Any] | None:
        """Two bursts of at most `length` qubits that the code confuses, or None if there are none.

        They have one syndrome, and differ by a logical operator.

        >>> QuantumCRC.interleaved(m=6, c=1, k=1).collision(1)
        ('YIIIII', 'IIIYII')
        """
        length = min(_checks.integer("length", length), self._n)
        pair = self._engine.collision(length) if length else None
        return None if pair is None else (self._operator(pair[0]), self._operator(pair[1]))

    def distance_bounds(self, budget: int = DISTANCE_BUDGET) -> tuple[int, int]:
        """Proved `(lower, upper)` bounds on the distance, after about `budget` word operations.

        >>> QuantumCRC(0x133EBB47, n=35, shifts=[2, 5, 7, 10, 12, 14, 15]).distance_bounds(100)
        (4, 8)
        """
        return self._engine.distance(min(_checks.integer("budget", budget, 1), 2**63))

    def distance(self, budget: int = DISTANCE_BUDGET) -> int:
        """The least weight of a logical operator.

        Raises `BudgetExceededError`, with the bounds found, if `budget` does not settle it.

        >>> QuantumCRC.interleaved(m=5, c=1, k=7).distance()
        3
        """
        lower, upper = self.distance_bounds(budget)
        if lower < upper:
            raise BudgetExceededError(
                f"a budget of {budget} gives only a partial answer: the distance lies between "
                f"{lower} and {upper}; raise budget, or use distance_bounds()"
            )
        return upper

    def syndrome(self, error: Pauli) -> Rows:
        """The syndrome of one Pauli string, row or `stim.PauliString`, as a row.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).syndrome("XIIII")
        array([1, 0, 1, 1], dtype=uint8)
        """
        row, _ = notation.signed_pauli("error", error, self._n, self._p)
        return _rows.apply_one(self._syndromes, row)[0]

    def syndrome_batch(
        self, errors: ArrayLike, bit_packed: bool = False, threads: int | None = None
    ) -> Rows:
        """The syndrome of each Pauli row.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).syndrome_batch([[1, 0]], bit_packed=True)
        array([[13]], dtype=uint8)
        """
        return _rows.apply(self._syndromes, "errors", errors, self._p, bit_packed, threads)[0]

    def observables_batch(
        self, errors: ArrayLike, bit_packed: bool = False, threads: int | None = None
    ) -> Rows:
        """For each Pauli row, its `2k` syndrome values against `xs + zs` of `logicals()`.

        They are the observables of `memory_circuit` that the row flips. A correction succeeds when
        it has the observables of the error.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).observables_batch([[0] * 5 + [1] * 5])
        array([[1, 0]], dtype=uint8)
        """
        return _rows.apply(self._classes, "errors", errors, self._p, bit_packed, threads)[0]

    def _need_qubits(self, what: str) -> None:
        if self._p != 2:
            raise ValueError(f"{what} needs a code on qubits; this one has p = {self._p}")

    def encoding_circuit(self) -> stim.Circuit:
        """A Clifford circuit that encodes the last `k` qubits. The others start in `|0>`.

        It maps X and Z on qubit `n - k + j` to `xs[j]` and `zs[j]` of `logicals()`.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).encoding_circuit().num_qubits
        5
        """
        self._need_qubits("a circuit")
        pure_errors = [notation.pauli_text(row) for row in self._standard_form[1]]
        return circuits.encoding(self.stabilizers(), pure_errors, *self.logicals())

    def memory_circuit(self, p: float | Channel) -> stim.Circuit:
        """A perfect measurement of the generators, independent noise, and a second one.

        `p` is a rate of depolarizing noise, or a channel. Of a channel, the circuit has each
        qubit's rates of X, Y and Z, and not the correlation between qubits.

        Detector `i` is syndrome bit `i`, and the `2k` observables are `xs + zs` of `logicals()`.
        Qubits `n` to `n + k - 1` are noiseless references, which let both be measured.

        >>> circuit = QuantumCRC.interleaved(m=5, c=1, k=7).memory_circuit(0.03)
        >>> circuit.num_detectors, circuit.num_observables
        (28, 14)
        """
        self._need_qubits("a circuit")
        check_length(self._n, 2)
        noise = p if isinstance(p, Channel) else MarkovChannel(p)
        return circuits.memory(self.stabilizers(), *self.logicals(), noise)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        generators = self.stabilizers() if self._p == 2 else self.check_matrix.tolist()
        return "StabilizerCode", {"stabilizers": generators, "p": self._p}

    def _key(self) -> object:
        return self._p, self._n, self.check_matrix.tobytes(), self._negative

    def __repr__(self) -> str:
        if self._n <= 12:
            return super().__repr__()
        return f"<StabilizerCode [[{self._n},{self._k}]] over F_{self._p}>"
