"""Prints the tables that docs/performance.md quotes, and those by which the decoders are tuned.

Give names of groups to run only those.
"""

import sys
from collections.abc import Callable, Iterator

import accuracy
import classical
import decoders
import distance
import erasures
import frames
import interleaved
import interrupts
import kernels
import links
import long_codes
import models
import numpy as np
import qcrc
import quasi_cyclic
import real_noise
import scaling
import searched
import small
import sparse_rival
from timing import Comparison, duration, figure, timings

COMPARISONS: list[Callable[[], Iterator[Comparison]]] = [
    searched.byte_tables,
    interleaved.batches,
    interleaved.reference,
    small.quantum_calls,
    small.classical_calls,
    interleaved.simulation,
    real_noise.channels,
    real_noise.rare_failures,
    classical.remainders,
    classical.correction,
    frames.checksums,
    frames.repairs,
    frames.erased_bytes,
    frames.soft_speed,
    distance.distances,
]
TABLES = [accuracy.dense_codes, accuracy.sparse_codes, accuracy.calibration, decoders.markov]
TABLES += [accuracy.other_noise, accuracy.trellis]
TABLES += [frames.new_lengths, frames.identification, frames.long_logs, frames.soft_errors]
TABLES += [kernels.kernels, searched.burst_depths, searched.confidence_costs]
TABLES += [scaling.per_qubit, scaling.growth, scaling.jobs, interrupts.interrupts]
TABLES += [long_codes.long_costs, long_codes.beside_whole, long_codes.long_calibration]
TABLES += [erasures.erasures, erasures.hint_calibration, erasures.hint_costs, erasures.hint_memory]
TABLES += [quasi_cyclic.quasi_cyclic_costs, quasi_cyclic.quasi_cyclic_set_up]
TABLES += [quasi_cyclic.sparse_calibration, sparse_rival.sparse_rival, sparse_rival.short_rival]
TABLES += [models.dense_models, models.model_calibration, models.model_rates]
TABLES += [links.fit_accuracy, links.fit_decoding, links.fit_times]
TABLES += [links.choice_times, links.choices]
TABLES += [quasi_cyclic.quasi_cyclic_rates, long_codes.long_rates]


def _rows(comparisons: Iterator[Comparison]) -> Iterator[list[str]]:
    yield ["qcrc", "Time", "Beside", "Time", "Per", "Speed ratio"]
    for ours, peer, unit in comparisons:
        times = timings(ours, peer, seconds=2, rounds=3)
        (mine, theirs), ratio = np.median(times, axis=0), np.median(times[:, 1] / times[:, 0])
        yield [ours.name, duration(mine), peer.name, duration(theirs), unit, figure(ratio)]


def main(names: list[str]) -> None:
    print(f"qcrc {qcrc.__version__}, vector path {qcrc.simd_level()}")
    groups = {group.__name__: _rows(group()) for group in COMPARISONS}
    groups |= {table.__name__: table() for table in TABLES}
    for name in names or groups:
        print(f"\n{name}\n")
        for index, row in enumerate(groups[name]):
            print("| " + " | ".join(row) + " |", flush=True)
            if index == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main(sys.argv[1:])
