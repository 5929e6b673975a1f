"""qcrc's decoders as sinter calls them: from detection events to observable flips."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._quantum.stabilizer import StabilizerCode
from .._quantum.symplectic import check_length
from .._rows import Rows
from .base import Decoder

if TYPE_CHECKING:
    import stim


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


class UsableInSinter(Decoder):
    """A decoder with the two methods that sinter calls."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """Sinter's decoder protocol, for `sinter.collect(custom_decoders=…)`.

        Args:
            dem: The detector error model of `code.memory_circuit`. Its rates are not used: a
                `MarkovDecoder` keeps its own channel.

        Returns:
            An object with `decode_shots_bit_packed`, from detection events to observable flips.

        Raises:
            ValueError: If the model is not one of this code.

        >>> code = QuantumCRC.interleaved(m=5, c=1, k=1)
        >>> dem = code.memory_circuit(0.01).detector_error_model()
        >>> compiled = BurstDecoder(code).compile_decoder_for_dem(dem=dem)
        >>> compiled.decode_shots_bit_packed(bit_packed_detection_event_data=[[0b1101]])
        array([[3]], dtype=uint8)
        """
        model = _checks.extra("stim", "stim").DetectorErrorModel
        check_model(self._code, _checks.instance("dem", dem, model))
        return CompiledDecoder(self)

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: os.PathLike[str],
        dets_b8_in_path: os.PathLike[str],
        obs_predictions_b8_out_path: os.PathLike[str],
        tmp_dir: os.PathLike[str],
    ) -> None:
        """Sinter's protocol through files, as `sinter.predict_observables` asks for it.

        Args:
            num_shots: The shots to read.
            num_dets: The detectors of a shot.
            num_obs: Not used: the model gives the observables.
            dem_path: The detector error model of `code.memory_circuit`.
            dets_b8_in_path: The detection events, in Stim's `b8` format.
            obs_predictions_b8_out_path: Where to write the observable flips, in that format.
            tmp_dir: Not used.

        Raises:
            ValueError: If the model is not one of this code, or the events end early.

        >>> import sinter
        >>> code = QuantumCRC.interleaved(m=5, c=1, k=1)
        >>> sinter.predict_observables(
        ...     dem=code.memory_circuit(0.01).detector_error_model(),
        ...     dets=np.array([[True, False, True, True]]),
        ...     decoder="qcrc",
        ...     custom_decoders={"qcrc": BurstDecoder(code)},
        ... ).tolist()
        [[True, True]]
        """
        dem = _checks.extra("stim", "stim").DetectorErrorModel.from_file(dem_path)
        compiled, width = self.compile_decoder_for_dem(dem=dem), (num_dets + 7) // 8
        with open(dets_b8_in_path, "rb") as file:
            events = np.frombuffer(file.read(num_shots * width), np.uint8).reshape(num_shots, width)
        with open(obs_predictions_b8_out_path, "wb") as file:
            file.write(
                compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events).data
            )
