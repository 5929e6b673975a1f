"""From the `decoder` argument to something that can be named, stored, sent and built."""

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from .. import _checks, _core
from .._channel import Channel
from .._erasure import AnyChannel
from .._errors import DecoderWarning, warn
from .._quantum.crc import QuantumCRC
from .._quantum.stabilizer import StabilizerCode
from .._value import digest
from . import doubts
from .burst import BurstDecoder
from .markov import MarkovDecoder
from .simulated import NativeDecoder, Simulated
from .sinter_decoder import SinterDecoder

_KINDS = "'burst', 'markov', a BurstDecoder, a MarkovDecoder, or a sinter decoder or its name"
#: The results format of the Markov decoder's answers, which a `SinterDecoder` gives too.
_MARKOV_FORMAT = 4
#: Gives a recipe's decoder. That may mean building it, so it is called only where it is needed.
Built = Callable[[], Simulated]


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
    if isinstance(value, StabilizerCode):
        return f"{value._label} on {value.n}"
    if isinstance(value, SinterDecoder):
        return {"class": "SinterDecoder", **settings(value._recipe()[1], depth + 1)}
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
class Recipe(ABC):
    """What builds a decoder. Equal recipes build decoders that give the same answers."""

    code: StabilizerCode
    #: What results call the decoder.
    name: str
    #: One of qcrc's decoders, if the caller has built it already. Workers are sent none.
    built: Any = field(default=None, compare=False, kw_only=True)
    has_confidence: ClassVar[bool] = False

    @property
    @abstractmethod
    def first_format(self) -> int:
        """The first results format whose decoder gives these answers on this code."""

    @abstractmethod
    def build(self) -> Simulated: ...

    def build_on(self, threads: int) -> Simulated:
        with _checks.using_threads(threads):
            return self.build()

    @abstractmethod
    def _doubt(self, built: Built, channel: AnyChannel, missed: str | None) -> str | None:
        """Why a result describes the decoder. `missed` is the reason that its counts suggest."""

    def warn_of_decoder(
        self, built: Built, channel: AnyChannel, failures: int, missed: int | None, threads: int
    ) -> None:
        """Gives a `DecoderWarning` if these failures are the decoder's, and not the code's."""
        from_counts = doubts.mostly_missed(self.code, channel, failures, missed)
        with _checks.using_threads(threads):
            doubt = self._doubt(built, channel, from_counts)
        if doubt:
            warn(doubt, DecoderWarning)

    def metadata(self) -> dict[str, Any]:
        """What tells this decoder from others of its name in a results file."""
        return {}

    def least_confidence(self, min_confidence: object) -> float:
        """The confidence below which a shot is discarded; 0 keeps them all."""
        if min_confidence is None:
            return 0.0
        least = _checks.probability("min_confidence", min_confidence)
        if least and not self.has_confidence:
            raise ValueError(
                "min_confidence needs the markov decoder; "
                f"the {self.name} decoder gives no confidence"
            )
        return least


class BurstRecipe(Recipe):
    @property
    def first_format(self) -> int:
        return 3 if self.code._engine.is_blockwise(self.name) else 1

    def build(self) -> Simulated:
        code = (self.built or BurstDecoder(self.code)).code
        counter = code._engine.burst_counter(code.burst_length)
        return NativeDecoder(code, lambda *_: code._burst_decoder, None, code.burst_length, counter)

    def _doubt(self, built: Built, channel: AnyChannel, missed: str | None) -> str | None:
        # A quantum CRC code under its burst decoder is the paper's own experiment.
        if missed is None or isinstance(self.code, QuantumCRC):
            return None
        return f'{missed}: try decoder="markov"'


@dataclass(frozen=True)
class MarkovRecipe(Recipe):
    #: The noise on the qubits that are not erased. The decoder is told of any that are.
    assumed: Channel
    budget: int = _core.DEFAULT_MARKOV_BUDGET
    has_confidence = True

    @property
    def first_format(self) -> int:
        return _MARKOV_FORMAT

    def build(self) -> Simulated:
        decoder = self.built or MarkovDecoder(self.code, self.assumed, self.budget)

        def rated(is_lossy: bool) -> _core.RatingDecoder:
            return decoder._hinted.decoder() if is_lossy else decoder._rated

        return NativeDecoder(
            decoder.code,
            lambda min_confidence, is_lossy: rated(is_lossy).flagged(min_confidence),
            self.assumed,
            weighs_exactly=lambda is_lossy: rated(is_lossy).weighs_exactly,
        )

    def _doubt(self, built: Built, channel: AnyChannel, missed: str | None) -> str | None:
        # The likeliest class need not hold the likeliest error, so an exact decoder misses some.
        if missed is None or built().is_exact(channel):
            return None
        return f"{missed}: try a MarkovDecoder with a larger budget"

    def metadata(self) -> dict[str, Any]:
        noise = {f"decoder_{name}": value for name, value in self.assumed._metadata.items()}
        return noise | {"budget": self.budget}


@dataclass(frozen=True)
class OutsideRecipe(Recipe):
    """A sinter decoder, to be compiled for the rates of `assumed`."""

    assumed: AnyChannel
    decoder: Any = field(compare=False)
    #: What tells it from others: its settings, or else its address. A built-in one has its name.
    identity: str | int | None = None

    @property
    def first_format(self) -> int:
        return _MARKOV_FORMAT if isinstance(self.decoder, SinterDecoder) else 2

    def build(self) -> Simulated:
        from .outside import OutsideDecoder

        return OutsideDecoder(self.name, self.decoder, self.code, self.assumed)

    def _doubt(self, built: Built, channel: AnyChannel, missed: str | None) -> str | None:
        try:
            return built().flaw(channel)
        except ImportError:
            # The workers of a cluster may have a package that this machine lacks.
            return f"{self.name} is not installed here, so it was not tried on errors on one qubit"

    def metadata(self) -> dict[str, Any]:
        if not re.fullmatch(r"\w[\w .\[\]-]*", self.name):
            # A spreadsheet would run =1+1, and a newline would break the row.
            raise ValueError(
                f"a results file cannot hold the decoder's name {self.name!r}; rename its class "
                "with letters and digits, or leave out path"
            )
        if isinstance(self.identity, int):
            raise ValueError(
                f"the attributes of this {self.name} are not plain data, so a results file could "
                "not tell it from another; leave out path, or give it only numbers, text and lists"
            )
        return {"decoder_settings": digest(self.identity)[:32]} if self.identity else {}


def recipe_for(code: StabilizerCode, channel: AnyChannel, decoder: object) -> Recipe:
    """Reads a `decoder` argument, and checks that it can simulate `code`."""
    _checks.instance("code", code, StabilizerCode)._need_qubits("the channel")
    match decoder:
        case BurstDecoder() | MarkovDecoder() if decoder.code != code:
            raise ValueError(f"decoder was built for {decoder.code!r}, not for {code!r}")
        case BurstDecoder():
            return BurstRecipe(code, "burst", built=decoder)
        case MarkovDecoder():
            return MarkovRecipe(
                code, "markov", decoder.channel._noise, decoder.budget, built=decoder
            )
        case str("burst"):
            return BurstRecipe(code, "burst")
        case str("markov"):
            return MarkovRecipe(code, "markov", channel._noise)
        case str():
            return OutsideRecipe(code, decoder, channel, _built_in(decoder))
    methods = "compile_decoder_for_dem", "decode_via_files"
    if inspect.isclass(decoder) or not any(hasattr(decoder, name) for name in methods):
        raise TypeError(f"decoder must be {_KINDS}; got {_checks.shown(decoder)}")
    try:
        identity: str | int = repr(settings(decoder))
    except (TypeError, ValueError):
        identity = id(decoder)
    return OutsideRecipe(code, type(decoder).__name__, channel, decoder, identity)
