"""qcrc's decoders as sinter calls them: from detection events to observable flips."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks, _maps, _rows
from .._rows import Rows
from .base import Decoder
from .models import Herald, Model, read_model

if TYPE_CHECKING:
    import stim


def checked_dem(dem: Any) -> stim.DetectorErrorModel:
    _checks.instance("dem", dem, _checks.extra("stim", "stim").DetectorErrorModel)
    return dem


def checked_events(events: object, detectors: int) -> Rows:
    name = "bit_packed_detection_event_data"
    rows = _rows.integers(name, events, 2)
    _maps.check_rows(name, rows, detectors, True)
    return np.asarray(rows, np.uint8)


def split_events(events: Rows, checks: int, detectors: int) -> tuple[Rows, Rows]:
    """The packed syndromes, and a value for each later detector."""
    later = _rows.unpack(events[:, checks // 8 :], detectors - checks // 8 * 8)
    syndromes = events[:, : (checks + 7) // 8].copy()
    syndromes[:, -1] &= 0xFF >> (-checks % 8)
    return syndromes, later[:, checks % 8 :]


def erased_by(heralds: list[Herald], fired: Rows, n: int) -> Rows:
    """The packed erasures of some shots. A qubit is erased if any of its heralds has fired."""
    erased = np.zeros((n, len(fired)), np.uint8)
    for herald in heralds:
        erased[herald.qubit] |= fired[:, herald.number]
    return _rows.pack(erased.T)


@dataclass(frozen=True)
class CompiledDecoder:
    """What `compile_decoder_for_dem` returns."""

    decoder: UsableInSinter
    #: None if the model has no heralds. Stored pickles of this class rely on the default.
    model: Model | None = field(default=None, compare=False)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Rows) -> Rows:
        """The observables that each shot's correction flips, packed."""
        code, hints = self.decoder.code, {}
        syndromes = bit_packed_detection_event_data
        if self.model is not None:
            events = checked_events(syndromes, self.model.detectors)
            syndromes, fired = split_events(events, code._syndrome_length, self.model.detectors)
            if self.decoder._takes_erasures:
                hints["erasures"] = erased_by(self.model.heralds, fired, code.n)
        elif self.decoder._expects_erasures:
            # A model with no heralds says that nothing is erased.
            hints["erasures"] = np.zeros((len(syndromes), (code.n + 7) // 8), np.uint8)
        # sinter runs a process on each core.
        corrections, _ = self.decoder.decode_batch(syndromes, True, 1, **hints)
        return code.observables_batch(corrections, True, 1)


class ThroughFiles:
    """Sinter's protocol through files, for a decoder that can be compiled."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> Any:
        raise NotImplementedError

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
            dem_path: A detector error model that `compile_decoder_for_dem` takes.
            dets_b8_in_path: The detection events, in Stim's `b8` format.
            obs_predictions_b8_out_path: Where to write the observable flips, in that format.
            tmp_dir: Not used.

        Raises:
            ValueError: If the model is refused, or the events end early. Also if the decoder
                has a `min_confidence`, since these files cannot hold a discard.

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
        flips = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        if flips.shape[1] > (dem.num_observables + 7) // 8:
            raise ValueError(
                "sinter's files cannot hold a discard: leave out min_confidence, or use "
                "sinter.collect"
            )
        with open(obs_predictions_b8_out_path, "wb") as file:
            file.write(flips.tobytes())


class UsableInSinter(Decoder, ThroughFiles):
    """A decoder with the two methods that sinter calls."""

    #: Whether the decoder can be told erasures, and whether it must be.
    _takes_erasures = _expects_erasures = False

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """Sinter's decoder protocol, for `sinter.collect(custom_decoders=…)`.

        Args:
            dem: The detector error model of `code.memory_circuit`. Its rates are not used: a
                `MarkovDecoder` keeps its own channel, and takes each heralded qubit as erased.
                `SinterDecoder` uses the rates too.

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
        model = read_model(self._code, checked_dem(dem), is_exact=False)
        has_heralds = model.detectors > self._code._syndrome_length
        return CompiledDecoder(self, model if has_heralds else None)
