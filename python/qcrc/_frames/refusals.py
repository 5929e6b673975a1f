"""The words for each reason that a frame is not repaired."""

from decimal import ROUND_UP, Context
from typing import NamedTuple

from .. import _core
from .._errors import UncorrectableError
from .options import Options

#: A count of solutions is written in full up to about this many bits, and then as a power.
_SPELLED_BITS = 32


def past_a_limit(bits: int, options: Options) -> ValueError:
    if bits > _core.MAX_LENGTH:
        return ValueError(
            f"a damaged frame has {bits} bits, and the limit for a repair is {_core.MAX_LENGTH}"
        )
    return ValueError(
        f"max_bits={options.max_bits} in {bits} bits needs more look-ups than the limit, "
        f"{_core.MAX_LOOK_UPS}; lower max_bits, or give reliability in its place"
    )


class Refusal(NamedTuple):
    """Why Rust did not repair a frame."""

    reason: str
    #: How many errors were tried, or how many fit.
    errors: int
    #: The erased bits that no check decides.
    open_bits: int


def _cut_short(tried: int, has_erased: bool) -> str:
    cause = "which is the limit" if tried == _core.MAX_GUESSES else "as max_risk allows no more"
    hint = "" if has_erased else ". If you know which bits are bad, give them as erased"
    return (
        f"the frame is damaged, and no candidate error fits it among the {tried} likeliest. "
        f"The search was cut short there, {cause}{hint}"
    )


def _ambiguous(refusal: Refusal, erased: int) -> str:
    reason, errors, open_bits = refusal
    if open_bits <= _SPELLED_BITS:
        count = str(errors << open_bits)
    else:
        count = f"2^{open_bits}" if errors == 1 else f"{errors} x 2^{open_bits}"
    bound = "at least " if reason == "countless" else ""
    text, decided = f"the frame is ambiguous: {bound}{count} solutions fit it", erased - open_bits
    if open_bits:
        return f"{text}, since the CRC decides only {decided} of the {erased} erased bits"
    return f"{text}. Erase fewer bits, or try fewer other errors"


def _too_risky(risk: float, bits: int, options: Options, erased: int) -> str:
    odds = f"would accept {risk:.2g} of garbled frames, and max_risk is {options.allowed_risk:g}"
    if erased:
        return f"the erased bits and the candidates given {odds}; {_to_accept(risk)}"
    if options.name_candidates:
        return f"the frame is damaged, but the candidates given {odds}; {_to_accept(risk)}"
    return (
        f"the frame is damaged, but repairing one bit in {bits} {odds}; "
        "to take that risk, ask for max_bits=1 or raise max_risk"
    )


def _to_accept(risk: float) -> str:
    enough = float(Context(prec=2, rounding=ROUND_UP).create_decimal(risk))
    return f"to take that risk, give max_risk={enough:g}"


def error(refusal: Refusal, risk: float, bits: int, options: Options, erased: int) -> ValueError:
    """The exception for a refusal of a body of so many bits, and so many erased ones."""
    match refusal.reason:
        case "no fit":
            where = " outside its erased bits" if erased else ""
            text = f"the frame is damaged{where}, and no candidate error fits it"
        case "cut short":
            text = _cut_short(refusal.errors, bool(erased))
        case "ambiguous":
            text = "the frame is ambiguous: more than one candidate error fits it"
        case "several" | "countless":
            text = _ambiguous(refusal, erased)
        case "too risky":
            text = _too_risky(risk, bits, options, erased)
        case "too many erased":
            text = (
                f"restoring the erased bits would accept {risk:.2g} of garbled frames, and "
                f"max_risk is {options.allowed_erased_risk:g}; {_to_accept(risk)}"
            )
        case "too much work" | "too long":
            return past_a_limit(bits, options)
        case reason:
            text = reason
    return UncorrectableError(text)
