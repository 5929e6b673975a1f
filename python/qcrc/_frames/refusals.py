"""The words for each reason that a frame is not repaired."""

import math

from .. import _core
from .._errors import UncorrectableError
from .options import Options


def too_short(bits: int, width: int) -> str:
    return f"the frame has {bits} bits, and its CRC alone takes {width}"


def past_a_limit(bits: int, options: Options) -> ValueError:
    if bits > _core.MAX_LENGTH:
        return ValueError(
            f"a damaged frame has {bits} bits, and the limit for a repair is {_core.MAX_LENGTH}"
        )
    return ValueError(
        f"max_bits={options.max_bits} in {bits} bits needs more look-ups than the limit, "
        f"{_core.MAX_LOOK_UPS}; lower max_bits, or give reliability in its place"
    )


def error(reason: str, risk: float, bits: int, width: int, options: Options) -> ValueError:
    """The exception for a reason that Rust names."""
    if reason == "no fit":
        return UncorrectableError("the frame is damaged, and no candidate error fits it")
    if reason == "cut short":
        tried = round(math.ldexp(risk, width))
        is_at_limit = math.ldexp(tried + 1, -width) <= options.allowed_risk
        cause = "which is the limit" if is_at_limit else "as max_risk allows no more"
        return UncorrectableError(
            f"the frame is damaged, and no candidate error fits it among the {tried} likeliest. "
            f"The search was cut short there, {cause}"
        )
    if reason == "ambiguous":
        return UncorrectableError("the frame is ambiguous: more than one candidate error fits it")
    if reason == "too short":
        return UncorrectableError(too_short(bits, width))
    if reason != "too risky":
        return past_a_limit(bits, options)
    odds = f"would accept {risk:.2g} of garbled frames, and max_risk is {options.allowed_risk:g}"
    if options.name_candidates:
        return UncorrectableError(f"the frame is damaged, but the candidates given {odds}")
    return UncorrectableError(
        f"the frame is damaged, but repairing one bit in {bits} {odds}; "
        "to take that risk, ask for max_bits=1 or raise max_risk"
    )
