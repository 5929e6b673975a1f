"""Decoders that follow sinter's protocol, run on qcrc's errors."""

import contextlib
import copy
import tempfile
import threading
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core, _rows
from .._erasure import AnyChannel, erases, row_bytes, split
from .._progress import Report
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows
from . import doubts
from .simulated import Batch, Counts

#: Shots in one call of the decoder. Some set themselves up again for each.
_SHOTS = 1 << 13
#: sinter's decoders that leave out every error which flips more than two detectors.
_MATCHERS = ("pymatching", "fusionblossom")


def _model(code: StabilizerCode, channel: AnyChannel) -> Any:
    """The detector error model, decomposed into edges where it can be, as sinter makes it."""
    circuit = code._circuit_of_rates(channel)
    try:
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        return circuit.detector_error_model(approximate_disjoint_errors=True)


class OutsideDecoder:
    """A sinter decoder, compiled for a code and the marginal rates of a channel."""

    proved_burst = 0

    def __init__(self, name: str, decoder: Any, code: StabilizerCode, channel: AnyChannel) -> None:
        self._name, self.code, self._decoder = name, code, decoder
        self._dem, self._compiled = _model(code, channel), None
        # Threads of a worker share this object, and sinter's decoders need not allow that.
        self._lock = threading.Lock()
        if hasattr(decoder, "compile_decoder_for_dem"):
            with contextlib.suppress(NotImplementedError):
                self._compiled = decoder.compile_decoder_for_dem(dem=self._dem)

    def _via_files(self, syndromes: Rows) -> Rows:
        with tempfile.TemporaryDirectory() as name:
            model, events, flips, scratch = (Path(name, part) for part in ("m", "e", "f", "s"))
            self._dem.to_file(model)
            syndromes.tofile(events)
            scratch.mkdir()
            # Some keep their working state on themselves, and could then no longer be pickled.
            copy.copy(self._decoder).decode_via_files(
                num_shots=len(syndromes),
                num_dets=self._dem.num_detectors,
                num_obs=self._dem.num_observables,
                dem_path=model,
                dets_b8_in_path=events,
                obs_predictions_b8_out_path=flips,
                tmp_dir=scratch,
            )
            predictions = np.fromfile(flips, np.uint8)
        is_whole = len(predictions) % len(syndromes) == 0
        return predictions.reshape(len(syndromes), -1) if is_whole else predictions

    def _predict(self, syndromes: Rows) -> Rows:
        """The packed observables for each syndrome, and a last byte that is not 0 for a discard."""
        if self._compiled is None:
            predictions = self._via_files(syndromes)
        else:
            with self._lock:
                predictions = self._compiled.decode_shots_bit_packed(
                    bit_packed_detection_event_data=syndromes
                )
        predictions, width = np.asarray(predictions), (2 * self.code.k + 7) // 8
        shapes = (len(syndromes), width), (len(syndromes), width + 1)
        if predictions.dtype != np.uint8 or predictions.shape not in shapes:
            raise ValueError(
                f"the decoder {self._name} must return uint8 of shape {shapes[0]}; "
                f"got {predictions.dtype} of shape {predictions.shape}"
            )
        return np.pad(predictions, ((0, 0), (0, width + 1 - predictions.shape[1])))

    def judge(self, channel: AnyChannel, errors: Rows, threads: int) -> Rows:
        errors, erased = split(errors, self.code.n)
        syndromes = self.code.syndrome_batch(errors, True, threads)
        if channel._erasure is not None:
            # The heralds are the detectors after those of the syndrome.
            parts = (syndromes, self.code._syndrome_length), (erased, self.code.n)
            syndromes = _rows.pack(np.hstack([_rows.unpack(*part) for part in parts]))
        # The quiet shots, which are most at a low rate, share the answer for the first of them.
        is_asked = np.asarray(syndromes.any(axis=1))
        first_quiet = np.flatnonzero(~is_asked)[:1]
        is_asked[first_quiet] = True
        asked = syndromes[is_asked]
        answers = np.vstack(
            [self._predict(asked[i : i + _SHOTS]) for i in range(0, len(asked), _SHOTS)]
        )
        rows = np.cumsum(is_asked) - 1
        rows[~is_asked] = rows[first_quiet]
        flips, is_discarded = answers[rows, :-1], answers[rows, -1] != 0
        flips ^= self.code.observables_batch(errors, True, threads)
        # Padding bits are not observables.
        flips[:, -1] &= 0xFF >> (-2 * self.code.k % 8)
        verdicts = np.where(is_discarded, _core.DISCARD, _core.FAILED * flips.any(axis=1))
        return verdicts.astype(np.uint8)

    def is_exact(self, channel: AnyChannel) -> bool:
        return False

    def _fails_for_want_of_heralds(self, channel: AnyChannel) -> bool:
        """Whether it fails errors that their erasures settle, and just the same without heralds."""
        rows = doubts.settled_erasures(self.code, channel)
        unheralded = rows.copy()
        split(unheralded, self.code.n)[1][:] = 0
        with contextlib.suppress(ValueError):
            if len(rows) and _core.FAILED in (verdicts := self.judge(channel, rows, 1)):
                return np.array_equal(verdicts, self.judge(channel, unheralded, 1))
        return False

    def flaw(self, channel: AnyChannel) -> str | None:
        code, causes = self.code, []
        errors = doubts.sure_errors(code, channel)
        rows = np.pad(errors, ((0, 0), (0, row_bytes(channel, code.n) - errors.shape[1])))
        try:
            failed = (
                np.count_nonzero(self.judge(channel, rows, 1) == _core.FAILED) if len(rows) else 0
            )
        except ValueError as error:
            failed = 0
            causes.append(f"refuses some errors on one qubit ({error})")
        if failed:
            causes.append(
                f"fails {failed} of {len(rows)} errors on one qubit that the code can correct"
            )
        is_matcher = self._name.lower().replace("_", "").startswith(_MATCHERS)
        if is_matcher and (widest := doubts.widest_error(self._dem)) > 2:
            causes.append(
                "drops every hyperedge, which is an error that flips more than two detectors, "
                f"and the errors here flip up to {widest}"
            )
        if erases(channel) and (is_matcher or self._fails_for_want_of_heralds(channel)):
            causes.append("ignores the heralds, which say which qubits were erased")
        if not causes:
            return None
        return (
            f"on this [[{code.n},{code.k}]] code, {self._name} {'. It also '.join(causes)}. The "
            'result is limited by the decoder and not the code: try decoder="markov"'
        )

    def count(self, batch: Batch, report: Report | None) -> Counts:
        channel, shots, threads = batch.channel, batch.shots, batch.threads
        draw = channel._drawer(self.code.n, batch.seed, threads)
        # As many shots as hold about one call's worth with a hit, in at most 32 MiB.
        width = row_bytes(channel, self.code.n)
        hit_share = min(1.0, max(self.code.n * channel._touched, 1e-9))
        step = min(int(_SHOTS / hit_share), (1 << 25) // max(width, 32))
        failures = discards = 0
        for first in range(*shots, step):
            errors = draw(first, min(step, shots[1] - first))
            verdicts = self.judge(channel, errors, threads)
            failures += int(np.count_nonzero(verdicts == _core.FAILED))
            discards += int(np.count_nonzero(verdicts == _core.DISCARD))
            if report is not None:
                report(first + len(errors) - shots[0])
        return Counts(failures, discards, None)
