"""Reads a detector error model of `memory_circuit`: each qubit's rates, and what each herald says.

The *symptom* of an error is the syndrome bits and the observables that it flips, as the bits of one
integer. Letters are numbered I, X, Z, Y, so that the product of two is the XOR of their numbers.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core, _rows
from .._quantum.stabilizer import StabilizerCode
from .._quantum.symplectic import check_length
from .model_errors import Errors

if TYPE_CHECKING:
    import stim

Letters = NDArray[np.float64]

#: The letters of a herald count as equally likely if their probabilities differ by less than this.
_EVEN = 1e-6


class Herald(NamedTuple):
    """A detector that says that a qubit was struck."""

    #: Its number among the detectors after the syndrome.
    number: int
    qubit: int
    #: The probabilities of the four letters when it fires, or None for an erasure.
    letters: Letters | None


@dataclass(frozen=True)
class Model:
    """What a detector error model says of a code's qubits."""

    #: The probabilities of the four letters on each qubit, from the errors that have no herald.
    letters: Letters
    heralds: list[Herald]
    #: The detectors of a shot, heralds included.
    detectors: int


def product(first: Letters, second: Letters) -> Letters:
    """The letters of two independent errors together. `second` has one row."""
    return np.asarray(sum(first[..., np.arange(4) ^ i] * second[i] for i in range(4)))


def _strike(letters: Letters, qubit: int, letter: int, chance: float) -> None:
    """Adds an independent error to one qubit's letters."""
    letters[qubit] = (1 - chance) * letters[qubit] + chance * letters[qubit, np.arange(4) ^ letter]


def _either(first: float, second: float) -> float:
    """The probability that just one of two independent errors happens."""
    return first + second - 2 * first * second


def _is_even(chances: list[float]) -> bool:
    return math.isclose(min(chances), max(chances), rel_tol=_EVEN)


def _written(chance: float, targets: Sequence[int]) -> str:
    """An error as Stim writes it."""
    detectors = [f"D{own}" for own in sorted(targets) if own >= 0]
    observables = [f"L{~own}" for own in sorted(targets, reverse=True) if own < 0]
    return " ".join([f"error({chance:g})", *detectors, *observables])


def _symptoms(code: StabilizerCode) -> list[list[int]]:
    """Those of the four letters on each qubit."""
    flips = np.eye(2 * code.n, dtype=np.uint8)
    rows = _rows.pack(np.hstack([code.syndrome_batch(flips), code.observables_batch(flips)]))
    numbers = [int.from_bytes(row.tobytes(), "little") for row in rows]
    return [[0, x, z, x ^ z] for x, z in zip(numbers[: code.n], numbers[code.n :], strict=True)]


class _Reader:
    """Collects the errors of a model by their heralds and their symptoms."""

    def __init__(self, code: StabilizerCode, is_exact: bool) -> None:
        self._is_exact = is_exact
        self._checks, self._symptoms = code._syndrome_length, _symptoms(code)
        #: The qubits and the letters that have each symptom.
        self._places: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for qubit, symptoms in enumerate(self._symptoms):
            for letter in (1, 2, 3):
                self._places[symptoms[letter]].append((qubit, letter))
        #: The probability of each symptom, by the number of its herald or None.
        self._errors: dict[int | None, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        #: The heralds of which Stim has split some error into edges.
        self._decomposed: set[int | None] = set()
        #: The symptoms that no one qubit explains, and the first such error.
        self._others: set[int] = set()
        self._first_other = ""

    def add(self, chance: float, targets: Sequence[int], is_decomposed: bool) -> None:
        symptom, heralds = 0, []
        for target in targets:
            if target < self._checks:
                symptom ^= 1 << (target if target >= 0 else self._checks + ~target)
            else:
                heralds.append(target - self._checks)
        is_local = not symptom or symptom in self._places
        if len(heralds) > 1 or (not is_local and (heralds or self._is_exact)):
            raise ValueError(f"no error on one qubit gives {_written(chance, targets)}")
        if not is_local:
            self._others.add(symptom)
            self._first_other = self._first_other or _written(chance, targets)
            return
        herald = min(heralds, default=None)
        known = self._errors[herald]
        known[symptom] = _either(known[symptom], chance)
        if is_decomposed:
            self._decomposed.add(herald)

    def check_others(self) -> None:
        """Errors on several qubits can have any symptom, so those on one must identify the code.

        Some letter must strike every qubit. Another code may share a letter with this one, as
        quantum CRC codes with one `g` do. Its two other letters then leave 2n errors unexplained.
        """
        if not self._others:
            return
        seen = {0}.union(*self._errors.values())
        shared = sum(all(row[i] in seen for row in self._symptoms) for i in (1, 2, 3))
        if shared == 0 or (shared == 1 and len(self._others) > len(self._symptoms)):
            raise ValueError(
                f"no error on one qubit gives {self._first_other}, and the model "
                "lacks the errors on each qubit that would show it to be this code's"
            )

    def letters(self) -> Letters:
        """Those of each qubit, from the errors that have no herald."""
        letters = np.tile([1.0, 0, 0, 0], (len(self._symptoms), 1))
        for symptom, chance in self._errors[None].items():
            # Errors with one symptom differ by a stabilizer, so any way to share it out is exact.
            # This gives each the same part: an odd number of them happen with the whole chance.
            places = self._places[symptom][: None if chance < 0.5 else 1] if symptom else []
            if len(places) > 1:
                chance = -math.expm1(math.log1p(-2 * chance) / len(places)) / 2
            for qubit, letter in places:
                _strike(letters, qubit, letter, chance)
        return letters

    def heralds(self) -> list[Herald]:
        """Those that come with some error. One that flips nothing else says nothing."""
        numbers = sorted(n for n, errors in self._errors.items() if n is not None and any(errors))
        return [self._herald(number, self._errors[number]) for number in numbers]

    def _herald(self, number: int, errors: dict[int, float]) -> Herald:
        qubits = [
            qubit
            for qubit, _ in self._places[max(errors)]
            if errors.keys() <= set(self._symptoms[qubit])
        ]
        if not qubits:
            raise ValueError(f"the errors that flip D{self._checks + number} are not of one qubit")
        qubit = number if number in qubits else qubits[0]
        symptoms = self._symptoms[qubit]
        # As it decomposes errors, Stim may merge those that differ in observables alone.
        mask = (1 << self._checks) - 1 if number in self._decomposed else -1
        merged = dict.fromkeys((symptom & mask for symptom in symptoms), 0.0)
        letters = np.zeros(4)
        for symptom, chance in errors.items():
            merged[symptom & mask] = _either(merged[symptom & mask], chance)
            letters[symptoms.index(symptom)] = chance
        # It keeps those apart that flip no check, so they tell an erasure from a heralded X.
        unseen = [errors.get(own, 0) for own in symptoms if not own & ((1 << self._checks) - 1)]
        is_erasure = _is_even(list(merged.values())) and _is_even(unseen)
        return Herald(number, qubit, None if is_erasure else letters / letters.sum())


def read_model(code: StabilizerCode, dem: stim.DetectorErrorModel, is_exact: bool = True) -> Model:
    """Reads the model of `code.memory_circuit` under any noise, and refuses another code's.

    If `is_exact`, each error must be on one qubit, so that the result leaves out none. Otherwise
    the model just has to show its code, and must have a herald for every qubit or for none.
    """
    code._need_qubits("a detector error model")
    check_length(code.n, 2)
    checks, observables = code._syndrome_length, 2 * code.k
    refusal = f"this detector error model is not that of memory_circuit() of {code!r}"
    heralds = dem.num_detectors - checks
    if (
        not (heralds >= 0 if is_exact else heralds in (0, code.n))
        or dem.num_observables != observables
    ):
        raise ValueError(
            f"{refusal}: it has {dem.num_detectors} detectors and {dem.num_observables} "
            f"observables, and the code has {checks} and {observables}"
        )
    # A long, dense code's own errors may pass the usual limit: three to a qubit, and four heralded.
    reader, own = _Reader(code, is_exact), 7 * code.n * (checks + observables + 1)
    try:
        for each in Errors(dem, _core.MAX_ENTRIES + own):
            reader.add(*each)
        reader.check_others()
        return Model(reader.letters(), reader.heralds(), dem.num_detectors)
    except ValueError as error:
        raise ValueError(f"{refusal}: {error}") from None
