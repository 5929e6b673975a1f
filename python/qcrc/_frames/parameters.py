"""A CRC's parameters, from a name and from what the caller gives."""

from typing import Any

from .. import _checks
from .._classical.crc import MAX_DEGREE
from . import catalogue
from .catalogue import Parameters


def register(name: str, value: object, width: int) -> int:
    number = _checks.integer(name, value)
    if number >> width:
        raise ValueError(f"{name} has {number.bit_length()} bits, but width is {width}")
    return number


def _poly(value: object, width: int) -> int:
    """A poly without its top term. With that term it can be in no other notation."""
    number = _checks.integer("poly", value)
    has_top_term = number >> width == 1
    poly = number ^ 1 << width if has_top_term else register("poly", number, width)
    if poly % 2 == 0:
        raise ValueError(
            f"poly must be odd; got {number:#x}. It may be in the reversed or Koopman's form, "
            "which Polynomial.from_crc(value, width, form) reads"
        )
    if not has_top_term and (other := catalogue.in_another_form(width, poly)):
        raise ValueError(
            f"poly {poly:#x} is {other}. For that CRC give that poly, since poly is never "
            f"reflected, even with refin. To mean {poly:#x} as it stands, write it with its top "
            f"term, as {1 << width | poly:#x}"
        )
    return poly


def plain_poly(parameters: Parameters) -> int:
    """The poly as a caller must write it: with its top term only if it would be refused without."""
    is_ambiguous = catalogue.in_another_form(parameters.width, parameters.poly)
    return parameters.generator if is_ambiguous else parameters.poly


def chosen(name: str | None, given: dict[str, Any]) -> Parameters:
    """The catalogue's parameters or the defaults, with those given in their place."""
    given = {key: value for key, value in given.items() if value is not None}
    if name is not None:
        values = catalogue.find(_checks.instance("name", name, str)).parameters._asdict() | given
    elif "width" in given and "poly" in given:
        refin = given.get("refin", False)
        values = {"init": 0, "refin": refin, "refout": refin, "xorout": 0} | given
    else:
        raise TypeError('give a name, as in CRCModel("CRC-32"), or both width and poly')
    width = _checks.integer("width", values["width"], 1, MAX_DEGREE)
    if "poly" in given:
        values["poly"] = _poly(given["poly"], width)
    poly, init, xorout = (register(key, values[key], width) for key in ("poly", "init", "xorout"))
    refin, refout = (_checks.flag(key, values[key]) for key in ("refin", "refout"))
    return Parameters(width, poly, init, refin, refout, xorout)
