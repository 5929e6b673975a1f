"""Circuits and models for judging `SinterDecoder`. The benchmarks use them too."""

import numpy as np
import stim


def generated(task, distance, p, rounds=None):
    """A circuit of Stim's own, such as "surface_code:rotated_memory_z", with all four noises."""
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def surface_circuit(distance, p, rounds=None):
    return generated("surface_code:rotated_memory_z", distance, p, rounds)


def colour_circuit(distance, p, rounds=None):
    return generated("color_code:memory_xyz", distance, p, rounds)


def repetition_circuit(distance, p, rounds=None):
    return generated("repetition_code:memory", distance, p, rounds)


def bicycle_circuit(code, length, width, p, rounds):
    """A memory of Z under circuit noise, for `code = codes.bicycle(length, width)`.

    The order of the gates is that of Bravyi et al. (2024). Only the checks of Z are detectors.
    """
    size, circuit = length * width, stim.Circuit()
    grid = np.arange(size).reshape(length, width)
    left, right, of_x, of_z = np.arange(4 * size).reshape(4, size)
    data, a, b = np.arange(2 * size), [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]

    def moved(half, steps, sign):
        return [half[np.roll(grid, np.multiply(step, sign), (0, 1)).ravel()] for step in steps]

    def on_last(count, places):
        return [stim.target_rec(place - count) for place in places]

    x_reads = moved(left, a, -1) + moved(right, b, -1)
    z_reads = moved(left, b, 1) + moved(right, a, 1)
    circuit.append("R", data)
    for number in range(rounds):
        for gate, flip, qubits in ("RX", "Z_ERROR", of_x), ("R", "X_ERROR", of_z):
            circuit.append(gate, qubits)
            circuit.append(flip, qubits, p)
        for x, z in zip([None, 1, 4, 3, 5, 0, 2], [3, 5, 0, 1, 2, 4, None], strict=True):
            pairs = [] if x is None else [(of_x, x_reads[x])]
            pairs += [] if z is None else [(z_reads[z], of_z)]
            targets = np.transpose(pairs, (0, 2, 1)).ravel()
            circuit.append("CX", targets)
            circuit.append("DEPOLARIZE2", targets, p)
            circuit.append("DEPOLARIZE1", np.setdiff1d(data, targets), p)
        circuit.append("DEPOLARIZE1", data, p)
        circuit.append("MX", of_x, p)
        circuit.append("M", of_z, p)
        for check in range(size):
            circuit.append("DETECTOR", on_last(size, [check, check - 2 * size][: 1 + (number > 0)]))
    circuit.append("M", data)
    for check in range(size):
        reads = [own[check] for own in z_reads]
        circuit.append("DETECTOR", on_last(2 * size, [*reads, check - size]))
    # The logical operators of a CSS code span those of Z with their Z halves.
    halves = code.observables_batch(np.eye(2 * size, 4 * size, dtype=np.uint8)).T
    for number, half in enumerate(halves[halves.any(axis=1)]):
        circuit.append("OBSERVABLE_INCLUDE", on_last(2 * size, np.flatnonzero(half)), number)
    return circuit


def with_noise(code, gates, heralds=0):
    """The code's circuit with these gates as its noise, and a detector for each herald."""
    measure, _, rest = str(code.memory_circuit(0)).split("TICK")
    count, checks = code.memory_circuit(0).num_measurements // 2, len(code.check_matrix)
    changes = [f"rec[{i - 2 * count - heralds}] rec[{i - count}]" for i in range(count)]
    lines = [measure, gates, rest.split("DETECTOR")[0]]
    lines += [f"DETECTOR {change}" for change in changes[:checks]]
    lines += [f"DETECTOR rec[{i - heralds - count}]" for i in range(heralds)]
    lines += [f"OBSERVABLE_INCLUDE({i}) {change}" for i, change in enumerate(changes[checks:])]
    return stim.Circuit("\n".join(lines))


def with_gate(circuit, gate):
    """A code's memory circuit with more noise."""
    return stim.Circuit(str(circuit).replace("TICK", f"TICK\n{gate}", 1))


def with_pairs(code, channel, p):
    """A code's memory circuit with errors on each pair of neighbours too."""
    pairs = " ".join(f"{qubit} {qubit + 1}" for qubit in range(code.n - 1))
    return with_gate(code.memory_circuit(channel), f"DEPOLARIZE2({p}) {pairs}")


def model_of(circuit):
    """The model that sinter would make."""
    try:
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        return circuit.detector_error_model(approximate_disjoint_errors=True)


def sampled(dem, shots, seed=1):
    """Packed detection events, and the packed observables that go with them."""
    return dem.compile_sampler(seed=seed).sample(shots, bit_packed=True)[:2]
