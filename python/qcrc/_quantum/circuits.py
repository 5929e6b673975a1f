"""Stim circuits for a code."""

from typing import Any

import numpy as np

from .. import _checks
from .._channel import UNBIASED
from .._erasure import AnyChannel
from .engines import Engine
from .notation import pauli_text

#: The most qubit numbers in the circuit of an interleaved code. So many take a few seconds.
_MAX_TARGETS = 1 << 24


def encoding(block: Engine, depth: int, negative: list[int]) -> Any:
    """The encoder of `depth` interleaved blocks. The generators in `negative` have a minus sign."""
    stim = _checks.extra("stim", "stim")
    pure_errors, (xs, zs) = block.standard_form.pure_errors, np.vsplit(block.logicals(), 2)
    tableau = stim.Tableau.from_conjugated_generators(
        xs=[stim.PauliString(pauli_text(row)) for row in [*pure_errors, *xs]],
        zs=[stim.PauliString(pauli_text(row)) for row in [*block.generators, *zs]],
    )
    # Z on qubit i becomes generator i, so a qubit that starts in |1> gives it a minus sign.
    circuit = stim.Circuit(" ".join(["X", *map(str, sorted(negative))]) if negative else "")
    of_block = tableau.to_circuit("elimination")
    if depth == 1:
        return circuit + of_block
    gates = [(gate.name, [target.value for target in gate.targets_copy()]) for gate in of_block]
    targets = depth * sum(len(qubits) for _, qubits in gates)
    _checks.integer("the number of targets in the circuit", targets, 0, _MAX_TARGETS)
    for name, qubits in gates:
        everywhere = np.add.outer(np.arange(depth), depth * np.array(qubits)).ravel().tolist()
        # Stim reads text many times as fast as it reads a list.
        circuit.append_from_stim_program_text(f"{name} {' '.join(map(str, everywhere))}")
    return circuit


def memory(stabilizers: list[str], xs: list[str], zs: list[str], channel: AnyChannel) -> Any:
    stim = _checks.extra("stim", "stim")
    n, noise, erasure = len(xs[0]), channel._noise, channel._erasure
    # A logical X and its Z anticommute. Each is paired with a reference qubit, so that both can
    # be measured.
    paired = [
        text + "I" * j + letter
        for letter, texts in (("X", xs), ("Z", zs))
        for j, text in enumerate(texts)
    ]
    products = [
        "*".join(
            f"{letter}{qubit}" for qubit, letter in enumerate(text.lstrip("-")) if letter != "I"
        )
        for text in stabilizers + paired
    ]
    rates = ", ".join(repr(noise.p * share) for share in noise._shares)
    # Past 3/4, Stim makes no detector error model of DEPOLARIZE1.
    is_depolarizing = noise.bias == UNBIASED and noise.p <= 0.75
    gate = f"DEPOLARIZE1({noise.p!r})" if is_depolarizing else f"PAULI_CHANNEL_1({rates})"
    # A generator may be the identity, which always measures 0.
    measure = "\n".join(f"MPP {product}" if product else "MPAD 0" for product in products)
    count, checks = len(products), len(stabilizers)
    gates = [gate] if erasure is None else [gate, f"HERALDED_ERASE({erasure.p!r})"]
    # The heralds are recorded between the two measurements.
    heralds = 0 if erasure is None else n
    changes = [f"rec[{i - 2 * count - heralds}] rec[{i - count}]" for i in range(count)]
    lines = [measure, "TICK", *(" ".join([each, *map(str, range(n))]) for each in gates)]
    lines += ["TICK", measure]
    lines += [f"DETECTOR({i}) {change}" for i, change in enumerate(changes[:checks])]
    lines += [f"DETECTOR({checks + i}) rec[{i - heralds - count}]" for i in range(heralds)]
    lines += [f"OBSERVABLE_INCLUDE({i}) {change}" for i, change in enumerate(changes[checks:])]
    return stim.Circuit("\n".join(lines))
