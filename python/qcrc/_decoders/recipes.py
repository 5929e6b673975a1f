"""From the `decoder` argument to something that can be named, stored, sent and built."""

from __future__ import annotations

import inspect
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .. import _checks, _core
from .._channel import Channel
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows
from .base import BurstDecoder, Counts, Decoder, MarkovDecoder

if TYPE_CHECKING:
    from .._progress import Report

_KINDS = "'burst', 'markov', a BurstDecoder, a MarkovDecoder, or a sinter decoder or its name"


class Simulated(Protocol):
    """What a simulation asks of a decoder, whether qcrc's or another's."""

    @property
    def code(self) -> StabilizerCode: ...

    @property
    def _proved_burst(self) -> int:
        """The length up to which every burst is known to be corrected; 0 promises nothing."""

    def _count(
        self,
        channel: Channel,
        sampler: _core.Sampler,
        shots: tuple[int, int],
        threads: int,
        min_confidence: float,
        report: Report | None,
    ) -> Counts:
        """Decodes and judges a range of the shots that `sampler` draws from `channel`."""

    def _judge(self, channel: Channel, errors: Rows, threads: int) -> Rows:
        """For each packed error: 0 if it is corrected, or `FAILED`, `MISSED` or `DISCARD`."""


def settings(value: object, depth: int = 0) -> Any:
    """An outside decoder's class and arguments, as JSON, or else `TypeError`."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return settings(value.tolist(), depth)
    if depth > 8 or inspect.isroutine(value) or inspect.isclass(value):
        raise TypeError(_checks.shown(value))
    if isinstance(value, list | tuple):
        return [settings(item, depth + 1) for item in value]
    if isinstance(value, dict):
        return {str(key): settings(item, depth + 1) for key, item in value.items()}
    state = vars(value)
    # What a decoder adds to itself as it works is no part of its settings.
    arguments = inspect.signature(type(value)).parameters
    if all(name in state for name in arguments):
        state = {name: state[name] for name in arguments}
    return {"class": type(value).__qualname__, **settings(state, depth + 1)}


def _built_in(name: str) -> Any:
    try:
        known = _checks.extra("sinter", "sinter").BUILT_IN_DECODERS
    except ImportError as error:
        raise ValueError(f"decoder must be {_KINDS}; got {name!r}. For a name, {error}") from None
    if name not in known:
        raise ValueError(f"decoder must be {_KINDS} ({', '.join(known)}); got {name!r}")
    return known[name]


@dataclass(frozen=True)
class Recipe:
    """What builds a decoder. It travels to workers in place of the decoder's tables."""

    code: StabilizerCode
    #: What results call the decoder.
    name: str
    #: The channel that it is built for; None for the burst decoder.
    assumed: Channel | None = None
    #: Of the Markov decoder.
    budget: int | None = None
    #: A sinter decoder, and what tells it from others: its settings, or else its address.
    outside: Any = field(default=None, compare=False)
    identity: str | int | None = None

    @classmethod
    def of(cls, code: StabilizerCode, channel: Channel, decoder: object) -> Recipe:
        """Checks that `decoder` can simulate `code`."""
        _checks.instance("code", code, StabilizerCode)._need_qubits("the channel")
        if isinstance(decoder, Decoder):
            if decoder.code != code:
                raise ValueError(f"decoder was built for {decoder.code!r}, not for {code!r}")
            arguments = decoder._recipe()[1]
            return cls(code, decoder._name, arguments.get("channel"), arguments.get("budget"))
        if isinstance(decoder, str):
            if decoder == "burst":
                return cls(code, decoder)
            if decoder == "markov":
                return cls(code, decoder, channel, _core.DEFAULT_MARKOV_BUDGET)
            return cls(code, decoder, channel, outside=_built_in(decoder))
        methods = "compile_decoder_for_dem", "decode_via_files"
        if inspect.isclass(decoder) or not any(hasattr(decoder, name) for name in methods):
            raise TypeError(f"decoder must be {_KINDS}; got {_checks.shown(decoder)}")
        try:
            identity: str | int = repr(settings(decoder))
        except (TypeError, ValueError):
            identity = id(decoder)
        return cls(code, type(decoder).__name__, channel, outside=decoder, identity=identity)

    def build(self, given: object = None) -> Simulated:
        """The decoder. `given` is the argument that this recipe was made of, which may be one."""
        if isinstance(given, Decoder):
            return given
        if self.assumed is None:
            return BurstDecoder(self.code)
        if self.budget is not None:
            return MarkovDecoder(self.code, self.assumed, self.budget)
        from .outside import OutsideDecoder

        return OutsideDecoder(self.name, self.outside, self.code, self.assumed)

    def least_confidence(self, min_confidence: object) -> float:
        """The confidence below which a shot is discarded; 0 keeps them all."""
        if min_confidence is None:
            return 0.0
        least = _checks.probability("min_confidence", min_confidence)
        if least and self.budget is None:
            raise ValueError(
                "min_confidence needs the markov decoder; "
                f"the {self.name} decoder gives no confidence"
            )
        return least
