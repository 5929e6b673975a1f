"""qcrc's decoders as sinter calls them: from detection events to observable flips."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._quantum.stabilizer import StabilizerCode
from .._quantum.symplectic import check_length
from .._rows import Rows

if TYPE_CHECKING:
    import stim

    from .base import Decoder


def _symptoms(code: StabilizerCode) -> set[bytes]:
    """For each error on one qubit, and for none: its detectors and then its observables, packed."""
    flips = np.eye(2 * code.n, dtype=np.uint8)
    x, z = np.vsplit(np.hstack([code.syndrome_batch(flips), code.observables_batch(flips)]), 2)
    return {row.tobytes() for row in np.packbits(np.vstack([x, z, x ^ z, 0 * x[:1]]), axis=1)}


def check_model(code: StabilizerCode, dem: stim.DetectorErrorModel) -> None:
    """Checks that a detector error model is that of `code.memory_circuit`, under any noise."""
    code._need_qubits("a detector error model")
    check_length(code.n, 2)
    checks, observables = code._syndrome_length, 2 * code.k
    refusal = f"this detector error model is not that of memory_circuit() of {code!r}"
    if (dem.num_detectors, dem.num_observables) != (checks, observables):
        raise ValueError(
            f"{refusal}: it has {dem.num_detectors} detectors and {dem.num_observables} "
            f"observables, and the code has {checks} and {observables}"
        )
    symptoms = _symptoms(code)
    for instruction in dem.flattened():
        if instruction.type == "error":
            # The parts of a decomposed error add up to the whole.
            flipped = np.zeros(checks + observables, np.uint8)
            for target in instruction.targets_copy():
                if not target.is_separator():
                    flipped[target.val + checks * target.is_logical_observable_id()] ^= 1
            if np.packbits(flipped).tobytes() not in symptoms:
                raise ValueError(f"{refusal}: no error on one qubit gives {instruction}")


@dataclass(frozen=True)
class CompiledDecoder:
    """What `compile_decoder_for_dem` returns."""

    decoder: Decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Rows) -> Rows:
        """The observables that each shot's correction flips, packed."""
        # sinter runs a process on each core.
        corrections, _ = self.decoder.decode_batch(bit_packed_detection_event_data, True, 1)
        return self.decoder.code.observables_batch(corrections, True, 1)
