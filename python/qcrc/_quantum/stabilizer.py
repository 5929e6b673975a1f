"""Stabilizer codes."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, _maps
from .._channel import MarkovChannel
from .._erasure import AnyChannel
from .._lazy import cached, lazy
from .._maps import AnyRowMap
from .._rows import Rows
from .._value import Value, digest
from . import blocks, circuits, generators, inputs, notation, ones, symplectic
from .design import check_shifts
from .distances import Distances
from .engines import Dense, Engine
from .generators import Generators, SparseGenerators
from .interleaved import Interleaved
from .qudits import Qudits
from .redundancy import Map, Redundancy
from .sparse import Sparse

if TYPE_CHECKING:
    import stim

Pauli: TypeAlias = "str | ArrayLike | stim.PauliString"


class StabilizerCode(Distances, Value):
    """An `[[n, k]]` stabilizer code over F_p, from generators that commute.

    Generators may be dependent. All are kept, so a syndrome has one value for each. The syndrome of
    the operator `(x | z)` against the rows `(A | B)` is `A z - B x`.

    A code on qubits may have `n` up to 4096. If no generator acts on more than 32 qubits, `n` may
    be up to 16,384.

    If the code is interleaved copies of a shorter one, qcrc finds `block` and `depth`. Up to 4096
    qubits it does so however the generators are written. Two codes are equal if they have the same
    signed generators in the same order.

    Args:
        stabilizers: A list of operators, each a string (`"-XZZXI"`, `"X0*Z3"`, `"10010|01100"`), a
            `stim.PauliString` or a row, or a dict with those as its values. It may also be a matrix
            `(A | B)` of shape `(generators, 2n)`: an array of whole numbers, a SciPy sparse matrix,
            a galois array or a DataFrame. Over an odd prime, operators must be rows.
        p: The size of the field, a prime. By default it is 2, or the size of a galois array's
            field.
        n: The number of qubits. You need it only for operators such as `"X0*Z3"`, where by default
            the code ends at the last qubit that is named. If they name qubit `n` and not qubit 0,
            they count from 1.

    Raises:
        ValueError: If generators do not commute, contradict each other in their signs, have an
            imaginary sign, or leave `k = 0`. Also if they have two readings, which `n` would
            settle.

    >>> code = StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    >>> code.n, code.k, code.burst_length, code.distance()
    (5, 1, 1, 3)
    >>> StabilizerCode(["Z0Z1", "Z1Z2"], n=4).stabilizers()
    ['ZZII', 'IZZI']
    """

    #: `(m, c, k)` for a code of the paper's interleaved family.
    _family: tuple[int, int, int] | None = None
    #: The block of an interleaved code. It is None at depth 1.
    _block: StabilizerCode | None = None
    #: The code from which `interleave` makes this one's very generators, if there is one. That is
    #: the block, unless the generators were shuffled or mixed.
    _source: StabilizerCode | None = None

    def __init__(
        self,
        stabilizers: Iterable[Pauli] | ArrayLike,
        p: int = inputs.QUBITS,
        *,
        n: int | None = None,
    ) -> None:
        length = None if n is None else _checks.integer("n", n, 1)
        self._start_from(generators.checked(inputs.stabilizers(stabilizers, p, length), length))

    def _start(
        self,
        engine: Engine,
        negative: frozenset[int] = frozenset(),
        redundancy: Redundancy | None = None,
    ) -> Self:
        """The one constructor, in which every public one ends."""
        self._engine, self._redundancy = engine, redundancy
        #: The generators of `_unit` that have a minus sign. Only the encoding circuit needs signs.
        self._negative = negative
        return self

    def _start_from(self, given: Generators | SparseGenerators) -> Self:
        if written := blocks.as_written(given):
            return self._start_as_copies(StabilizerCode._of(written[0]), written[1])
        if isinstance(given, SparseGenerators):
            return self._start(Sparse(given), given.negative, given.redundancy)
        if found := blocks.rewritten(given):
            block, depth, redundancy = found
            self._block = StabilizerCode._of(block)
            return self._start(Interleaved(self._block._engine, depth), given.negative, redundancy)
        n, k, p, build = given.n, given.k, given.p, given.independent.view
        engine = Dense(n, k, build, checks=given.rows) if p == 2 else Qudits(n, k, p, build)
        return self._start(engine, given.negative, given.redundancy)

    def _start_as_copies(self, unit: StabilizerCode, count: int) -> Self:
        self._source, self._block = unit, unit.block
        redundancy = unit._redundancy and dataclasses.replace(unit._redundancy, depth=count)
        engine = Interleaved(unit.block._engine, unit.depth * count)
        return self._start(engine, unit._negative, redundancy)

    @staticmethod
    def _of(given: Generators | SparseGenerators) -> StabilizerCode:
        return object.__new__(StabilizerCode)._start_from(given)

    @staticmethod
    def css(hx: ArrayLike, hz: ArrayLike, p: int = inputs.QUBITS) -> StabilizerCode:
        """The CSS code whose generators are X on each row of `hx`, and then Z on each row of `hz`.

        Args:
            hx: A matrix with `n` columns, of any kind that `StabilizerCode` takes.
            hz: Another such matrix. The rows of either matrix may be dependent.
            p: The size of the field. By default it is 2, or the size of a galois array's field.

        Raises:
            ValueError: If a row of `hx` is not orthogonal to one of `hz`, or the widths differ.

        >>> hamming = [[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]]
        >>> StabilizerCode.css(hamming, hamming).distance()
        3
        """
        return StabilizerCode._of(generators.checked(inputs.css(hx, hz, p)))

    @staticmethod
    def load(
        path: str | os.PathLike[str],
        hz_path: str | os.PathLike[str] | None = None,
        *,
        p: int | None = None,
        layout: Literal["halves", "alternating"] | None = None,
        n: int | None = None,
    ) -> StabilizerCode:
        """The code in a file: one from `save`, or text, JSON, alist, Matrix Market or NumPy's.

        Args:
            path: The file of the generators, or of `hx` for a CSS code. The manual's page on code
                files describes the formats. Nothing is unpickled.
            hz_path: The file of `hz`, for a CSS code.
            p: The size of the field, where the file does not say. By default 2.
            layout: The order of a matrix's `2n` columns: X and then Z (`"halves"`), or X and Z for
                each qubit in turn (`"alternating"`). By default qcrc takes the order in which the
                rows commute, and asks for `layout` if they commute in both.
            n: The number of qubits, as in `StabilizerCode`.

        Raises:
            ValueError: If the file holds no code, or could be read as two. The message names the
                file, the cause, and any option that would settle it.
            OSError: If it cannot be opened.
            ImportError: For a sparse `.npz` file, if SciPy is not installed.

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = (path := pathlib.Path(folder, "code.txt")).write_text("XXXX\\nZZZZ\\nYYYY\\n")
        ...     StabilizerCode.load(path).k
        2
        """
        from . import loading, saved

        files = []
        for name in [path] if hz_path is None else [path, hz_path]:
            with open(os.fspath(name), "rb") as stream:
                files.append(loading.File.read(os.fspath(name), stream))
        return saved.load(files, p, layout, n)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the code as JSON, from which `load` makes an equal code.

        The file holds the construction, such as `g`, the shifts and the depth, so it stays small
        however long the code is. An existing file is replaced whole, or is left as it was.

        Args:
            path: The file to write.

        Raises:
            OSError: If it cannot be written.

        >>> import pathlib, tempfile
        >>> code = QuantumCRC("X^4+X^3+X^2+X+1", n=5).interleave(1000)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     code.save(path := pathlib.Path(folder, "code.json"))
        ...     StabilizerCode.load(path) == code
        True
        """
        from .. import _files
        from . import saved

        with _files.replacing(os.fspath(path)) as file:
            file.write(saved.text_of(self).encode())

    @staticmethod
    def from_classical(
        H: ArrayLike, shifts: Iterable[int], p: int = inputs.QUBITS
    ) -> StabilizerCode:
        """The code `(H | sum of H rotated by +j and by -j, over the shifts j)`.

        Args:
            H: Any check matrix with `n` columns, of any kind that `StabilizerCode` takes.
            shifts: Distinct integers in `1..(n - 1) // 2`.
            p: The size of the field. By default it is 2, or the size of a galois array's field.

        Raises:
            ValueError: For a shift out of range, or an `H` that leaves `k = 0`.

        >>> H = CRC("X^4+X^3+X^2+X+1", n=5, p=3).check_matrix
        >>> StabilizerCode.from_classical(H, shifts=[1], p=3).distance()
        3
        """
        p = inputs.prime_of(p, H)
        checks = inputs.matrix("H", H, p, 1)
        symplectic.check_length(checks.shape[1], p)
        checks = ones.dense(checks)
        if checks.size == 0:
            raise ValueError(f"H must not be empty; got shape {checks.shape}")
        total = np.zeros(checks.shape, np.uint32)
        for shift in check_shifts(shifts, checks.shape[1]):
            total += np.roll(checks, shift, axis=1)
            total += np.roll(checks, -shift, axis=1)
        return StabilizerCode(np.hstack([checks, (total % p).astype(np.uint8)]), p)

    def interleave(self, depth: int) -> StabilizerCode:
        """`depth` copies of this code, whose qubits take turns. Each copy is called a block.

        Qubit `i` of block `j` is qubit `i * depth + j`. Generators, syndromes and logical operators
        are laid out in the same way, so each matrix is the Kronecker product of the block's matrix
        and `np.eye(depth)`. `n`, `k` and the burst length are multiplied by `depth`, and the
        distance does not change. No matrix of the whole code is built, and decoding takes linear
        time.

        Args:
            depth: The number of copies. Interleaving twice multiplies the depths.

        Returns:
            The interleaved code. Interleaving a `QuantumCRC` gives the `QuantumCRC` of
            `g(X^depth)`.

        Raises:
            ValueError: If `depth` is below 1, or the code would have more than 2^24 qubits.

        >>> StabilizerCode(["ZZI", "IZZ"]).interleave(2).stabilizers()
        ['ZIZIII', 'IZIZII', 'IIZIZI', 'IIIZIZ']
        """
        depth = _checks.integer("depth", depth, 1)
        _checks.integer("n * depth", self.n * depth, 1, _core.MAX_QUBITS)
        return self if depth == 1 else self._unit._copies(self._count * depth)

    def _copies(self, depth: int) -> StabilizerCode:
        """Interleaves a code that is its own `_unit`."""
        return object.__new__(StabilizerCode)._start_as_copies(self, depth)

    @property
    def _unit(self) -> StabilizerCode:
        """The shortest code for which `_unit.interleave(_count)` equals this one."""
        return self._source or self

    @property
    def _count(self) -> int:
        return self.n // self._unit.n

    @property
    def block(self) -> StabilizerCode:
        """The code of which this one is `depth` interleaved copies. At depth 1 it is this code."""
        return self._block or self

    @property
    def depth(self) -> int:
        """The number of interleaved blocks, which is 1 for a code that is not interleaved."""
        return self._engine.depth

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return self._engine.n

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self._engine.k

    @property
    def p(self) -> int:
        """The size of the field."""
        return self._engine.p

    @property
    def check_matrix(self) -> Rows:
        """The generators, as a read-only matrix `(A | B)` of shape `(generators, 2n)`.

        It has `n - k` rows, or more if dependent ones were given.
        """
        return self._redundancy.check_matrix if self._redundancy else self._engine.generators

    @property
    def _rows(self) -> ones.Matrix:
        """The same, in the form in which a long code can be held."""
        return self._engine.given.rows if isinstance(self._engine, Sparse) else self.check_matrix

    @lazy
    def burst_length(self) -> int:
        """The greatest `b` for which the code corrects every error within `b` neighbouring qubits.

        The value is proved. A burst may wrap around the end, and degeneracy is counted.

        Raises:
            BudgetExceededError: For a code with light generators whose block has over 4096 qubits.
        """
        return self._engine.burst_length()

    @property
    def _syndrome_length(self) -> int:
        return len(self._redundancy.rows) * self._count if self._redundancy else self.n - self.k

    @cached
    def _basis_syndromes(self) -> AnyRowMap:
        """Against the independent generators alone, which is all that a simulation needs."""
        return self._engine.syndromes()

    @cached
    def _syndromes(self) -> AnyRowMap:
        return self._redundancy.syndromes() if self._redundancy else self._basis_syndromes

    @cached
    def _classes(self) -> AnyRowMap:
        return self._engine.classes()

    @cached
    def _burst_decoder(self) -> AnyRowMap:
        """Of the syndromes that `_basis_syndromes` gives."""
        return self._engine.burst_decoder(self.burst_length)

    def _widened(self, decoder: Map) -> Map:
        """A decoder of those syndromes, made to take a value for every generator."""
        return self._redundancy.widened(decoder) if self._redundancy else decoder

    def _of_every_copy(self, rows: Iterable[int]) -> list[int]:
        """The numbers, in the whole code, of some generators of `_unit`."""
        count = self._count
        return [row * count + copy for row in rows for copy in range(count)]

    def stabilizers(self) -> list[Any]:
        """The generators: strings, or rows over an odd prime.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).stabilizers()
        ['YZIZY', 'IXZZX', 'ZZXIX', 'ZIZYY']
        """
        return self._signed([notation.pauli_result(row, self.p) for row in self._rows])

    def _signed(self, operators: list[Any]) -> list[Any]:
        for index in self._of_every_copy(self._negative):
            operators[index] = "-" + operators[index]
        return operators

    def _written_out(self) -> list[Any]:
        """The generators as they are stored. Those of a long code name just their own qubits."""
        if not isinstance(rows := self._rows, ones.Ones):
            return self.stabilizers()
        return self._signed(
            [notation.indexed_text(row.tolist(), self.n) for row in rows.each_row()]
        )

    def logicals(self) -> tuple[list[Any], list[Any]]:
        """`(xs, zs)`, `k` of each. `xs[i]` and `zs[j]` commute unless `i == j`.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).logicals()
        (['ZIIZX'], ['ZZZZZ'])
        """
        operators = [notation.pauli_result(row, self.p) for row in self._engine.logicals()]
        return operators[: self.k], operators[self.k :]

    def collision(self, length: int) -> tuple[Any, Any] | None:
        """Two bursts of at most `length` qubits that the code confuses, or None if there are none.

        Args:
            length: The greatest length of each burst, taken cyclically.

        Returns:
            Two operators that have one syndrome and differ by a logical operator. They are strings,
            or rows over an odd prime. The result is None exactly when `length <= burst_length`.

        Raises:
            ValueError: If `length` is negative.
            BudgetExceededError: As for `burst_length`.

        >>> QuantumCRC.interleaved(m=6, c=1, k=1).collision(1)
        ('YIIIII', 'IIIYII')
        """
        length = min(_checks.integer("length", length), self.n)
        pair = self._engine.collision(length) if length else None
        if pair is None:
            return None
        return notation.pauli_result(pair[0], self.p), notation.pauli_result(pair[1], self.p)

    def syndrome(self, error: Pauli) -> Rows:
        """The syndrome of one operator.

        Args:
            error: A string such as `"XIIZY"` or `"X0*Z3"`, a `stim.PauliString`, or a row
                `(x | z)` of `2n` values. A sign is ignored.

        Returns:
            A row with one value for each generator.

        Raises:
            ValueError: For the wrong length, or a symbol or value that does not belong.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).syndrome("XIIII")
        array([1, 0, 1, 1], dtype=uint8)
        """
        if (quick := self._syndromes.quick_pauli(error)) is not None:
            return quick
        row = notation.pauli("error", error, self.n, self.p)
        return _maps.apply_one(self._syndromes, row)[0]

    def syndrome_batch(
        self,
        errors: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        out: Rows | None = None,
    ) -> Rows:
        """The syndrome of each Pauli row.

        Args:
            errors: Shape `(shots, 2n)`: the X part, then the Z part.
            bit_packed: Whether the rows that go in and come out are packed, as in Stim.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array to fill and return.

        Returns:
            Shape `(shots, generators)`, or packed.

        Raises:
            ValueError: For the wrong shape, or a value outside the field.
            TypeError: For an array that does not hold integers or bools.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).syndrome_batch([[1, 0]], bit_packed=True)
        array([[13]], dtype=uint8)
        """
        return _maps.rows_of(self._syndromes, "errors", errors, self.p, bit_packed, threads, out)

    def observables_batch(
        self,
        errors: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        out: Rows | None = None,
    ) -> Rows:
        """Which observables of `memory_circuit` each Pauli row flips.

        A correction succeeds when it flips the same observables as the error.

        Args:
            errors: Shape `(shots, 2n)`: the X part, then the Z part.
            bit_packed: Whether the rows that go in and come out are packed, as in Stim.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array to fill and return.

        Returns:
            Shape `(shots, 2k)`, or packed. Each row is the syndrome against `xs + zs` of
            `logicals()`.

        Raises:
            ValueError: For the wrong shape, or a value outside the field.
            TypeError: For an array that does not hold integers or bools.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).observables_batch([[0] * 5 + [1] * 5])
        array([[1, 0]], dtype=uint8)
        """
        return _maps.rows_of(self._classes, "errors", errors, self.p, bit_packed, threads, out)

    @property
    def _label(self) -> str:
        """What a results file calls the code."""
        if self._source:
            return f"{self._source._label} depth {self._count}"
        return self._plain_label + (f" in {self.depth} blocks" if self.depth > 1 else "")

    @cached
    def _plain_label(self) -> str:
        """The label of a code with these generators, in which no blocks are seen."""
        return "stabilizers " + digest(" ".join(self._written_out()))[:32]

    def _warn_if_short(self) -> None:
        """Warns if the code corrects less than it was designed to. This one has no design."""

    def _need_qubits(self, what: str) -> None:
        if self.p != 2:
            raise ValueError(f"{what} needs a code on qubits; this one has p = {self.p}")

    def encoding_circuit(self) -> stim.Circuit:
        """A Clifford circuit that encodes the last `k` qubits. The others start in `|0>`.

        It maps X and Z on qubit `n - k + j` to `xs[j]` and `zs[j]` of `logicals()`. The circuit of
        an interleaved code is its block's circuit on each block.

        Raises:
            ValueError: Over an odd prime, for a block of over 4096 qubits, or if the circuit would
                have over 2^24 targets.
            ImportError: If Stim is not installed.

        >>> QuantumCRC.interleaved(m=5, c=1, k=1).encoding_circuit().num_qubits
        5
        """
        self._need_qubits("a circuit")
        block, negative = self.block._engine, list(self._negative)
        if self._redundancy:
            negative = self._redundancy.negative_in_engine(self._negative)
        return circuits.encoding(block, self.depth, self._of_every_copy(negative))

    def memory_circuit(self, p: float | AnyChannel) -> stim.Circuit:
        """A Stim circuit with independent noise between two perfect rounds of measurement.

        Detector `i` is syndrome bit `i`, and the `2k` observables are `xs + zs` of `logicals()`.
        Qubits `n` to `n + k - 1` are noiseless references, which let the logical X and Z both be
        measured.

        Args:
            p: A rate of depolarizing noise, or a channel whose qubits are independent. An
                `ErasureChannel` adds `HERALDED_ERASE`, and a detector for each qubit's herald after
                those of the syndrome. To make a detector error model of that circuit, pass
                `approximate_disjoint_errors=True`, as sinter does.

        Raises:
            ValueError: If the noise or the erasures come in bursts, which Stim has no channel for.
                Also over an odd prime, or past 4096 qubits.
            ImportError: If Stim is not installed.

        >>> circuit = QuantumCRC.interleaved(m=5, c=1, k=7).memory_circuit(0.03)
        >>> circuit.num_detectors, circuit.num_observables
        (28, 14)
        """
        noise = p if isinstance(p, AnyChannel) else MarkovChannel(p)
        if not all(part._model.is_independent for part in (noise._noise, noise._erasure) if part):
            raise ValueError(
                f"Stim has no channel like {noise!r}, whose hits are correlated. Use "
                "qcrc.simulate, which also takes sinter's decoders"
            )
        return self._circuit_of_rates(noise)

    def _circuit_of_rates(self, noise: AnyChannel) -> stim.Circuit:
        """The memory circuit with the channel's rates on each qubit, and no correlation."""
        self._need_qubits("a circuit")
        symplectic.check_length(self.n, 2)
        return circuits.memory(self.stabilizers(), *self.logicals(), noise)

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        if self._source:
            return "StabilizerCode.interleave", {"self": self._source, "depth": self._count}
        if isinstance(self._engine, Sparse):
            return "StabilizerCode", {"stabilizers": self._written_out(), "n": self.n}
        generators = self.stabilizers() if self.p == 2 else self.check_matrix.tolist()
        return "StabilizerCode", {"stabilizers": generators, "p": self.p}

    def _key(self) -> object:
        if self._source:
            return self._source, self._count
        if isinstance(self._engine, Sparse):
            return self._engine.given.rows.key(), self._negative
        return self.p, self.n, self.check_matrix.tobytes(), self._negative

    def __repr__(self) -> str:
        if self._source:
            return f"{self._source!r}.interleave({self._count})"
        if self.n <= 12:
            return super().__repr__()
        return f"<StabilizerCode [[{self.n},{self.k}]] over F_{self.p}>"
