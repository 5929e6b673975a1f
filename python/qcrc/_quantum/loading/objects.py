"""Named members, as a JSON object or an `.npz` file has them: `hx` and `hz`, or `stabilizers`."""

import json
import re
from typing import Any

import numpy as np

from ... import _checks
from .. import columns, inputs
from ..ones import Ones
from . import remarks
from .contents import Claim, Contents, Options, of_texts, residues

START = re.compile(r'[\s\ufeff]*\{\s*["}]')
_MATRIX_KEYS, _FIELD_KEYS = ("stabilizers", "hx", "hz"), ("p", "q", "field", "prime")
#: The keys that are read, apart from those of signs.
KEYS = (*_MATRIX_KEYS, *_FIELD_KEYS, "n", "k")


def key_of(name: str) -> str:
    """A name as it is looked up: `H_X` is `hx`."""
    return name.lower().replace("_", "").replace("stabiliser", "stabilizer")


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The members. A dict would keep the last of two matrices under one name."""
    for wanted in _MATRIX_KEYS:
        if sum(key_of(key) == wanted for key, _ in pairs) > 1:
            raise ValueError(f"the file has {wanted} twice")
    return dict(pairs)


def parsed(text: str) -> Any:
    try:
        return json.loads(text.replace("\ufeff", ""), object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("this JSON is nested too deeply to be a code") from None


def matrix(key: str, value: Any, p: int, n: int | None) -> Contents:
    """An array, or a list or an object of rows or of operators."""
    if isinstance(value, Ones):
        return Contents(value, p)
    if isinstance(value, np.ndarray) and value.dtype.kind in "US" and value.ndim == 1:
        value = value.astype(str).tolist()
    if not isinstance(value, np.ndarray | list | dict):
        raise ValueError(f"{key} must be a list of rows or operators; got {_checks.shown(value)}")
    if isinstance(value, np.ndarray) or all(isinstance(row, list) for row in value):
        is_empty = not isinstance(value, np.ndarray) and not value
        return Contents(residues(np.zeros((0, 0)) if is_empty else value, p), p)
    return of_texts(*inputs.listed(key, value), p, n)


def read(given: dict[str, Any], options: Options) -> list[Contents]:
    """One matrix, or the pair `hx` and `hz`, as the other members describe it."""
    members = {key_of(key): value for key, value in given.items()}
    keys = [key for key in _MATRIX_KEYS if key in members]
    if keys not in (["stabilizers"], ["hx", "hz"]):
        names = _checks.shown(list(given))
        raise ValueError(f"expected either arrays hx and hz, or stabilizers; got {names}")
    texts = {key: str(v) for key, v in members.items() if isinstance(v, str | int | float)}
    sizes = {key: int(float(t)) for key, t in texts.items() if re.fullmatch(r"\d{1,9}(\.0)?", t)}
    texts |= {key: f"GF({sizes[key]})" for key in _FIELD_KEYS if key in sizes}
    said = [(f"the key {key}", text) for key, text in texts.items() if key not in ("n", "k")]
    p, options = remarks.prime(said, options.p), options._replace(is_pair=len(keys) > 1)
    first, *others = (matrix(key, members[key], p, options.n or sizes.get("n")) for key in keys)
    first = first._replace(claims=[Claim("the file", sizes.get("n"), sizes.get("k"))])
    for key, value in members.items():
        if columns.SIGN.fullmatch(key) and isinstance(value, list | np.ndarray):
            signs, fits = columns.signs(key, list(map(str, value))), len(value) == len(first.rows)
            first = first._replace(negative=inputs.signed(first.negative, signs, fits, p))
    return [remarks.obeyed(first, said, options), *others]
