"""What a file's titles and comments say of its code. Each statement is obeyed, or is refused."""

import re
from collections.abc import Iterator

import numpy as np

from ... import _checks
from .. import ones
from .contents import Claim, Contents, Line, Options

#: Each text, after the words for its place, such as "line 3".
Remarks = list[tuple[str, str]]

#: As in `GF(3)`, `F_3` and `[[5,1,3]]_3`.
_FIELD = re.compile(r"(?i)(?:\bGF ?\(|\bF_\{?|\]\]_\{?)([2-9]|[1-9][0-9]{1,8})(?![\w^])")
#: These may mean a field, or something else.
_PERHAPS_FIELD = re.compile(r"(?i)\b[pq] ?= ?([3579]|[1-9][0-9]+)(?![\w.%])|qutrit|ternary")
_PARAMETERS = re.compile(r"\[\[\s*(\d{1,9})\s*[,;]\s*(\d{1,9})(?:\s*[,;][^,;\[\]]+)?\s*\]\]")
#: A whole line such as `35,7,8`, or `n=5 k=1 d=3`.
BARE_PARAMETERS = re.compile(r'[\s"]*(\d{1,9})[\s,;"]+(\d{1,9})(?:[\s,;"]+\d+)?[\s,;"]*')
_NAMED_PARAMETERS = re.compile(r"\W*n ?= ?(\d{1,9})\W+k ?= ?(\d{1,9})(?:\W+\w ?= ?\d+)*\W*")
_HALF = r"(?<![a-z])(?:h_?)?{}(?:[ _-]?(?:parts?|bits?|half|block|columns?))?(?![a-z0-9])"
_X, _Z = _HALF.format("x"), _HALF.format("z")
#: As in `(X|Z)` and `Hz | Hx`, or a whole line such as `z_bits,x_bits`.
_ORDER = r'(?i){0}\s*\|\s*{1}|^\W*{0}[\s",;]+{1}[\s",;]*$'
X_FIRST, Z_FIRST = re.compile(_ORDER.format(_X, _Z)), re.compile(_ORDER.format(_Z, _X))
#: As in `Z, then X`. That may be the order of the rows.
_PERHAPS_Z_FIRST = re.compile(rf"(?i){_Z}\W+(first|((then|before)\W+)?{_X}(?![ -]\w))")


def of_lines(lines: list[Line]) -> Remarks:
    return [(f"line {number}", text) for number, text in lines]


def _place(pattern: re.Pattern[str] | str, remarks: Remarks) -> str | None:
    return next((place for place, text in remarks if re.search(pattern, text)), None)


def prime(remarks: Remarks, p: int | None) -> int:
    """The size of the field: the one that is named, or else the caller's, or else 2."""
    named = {int(size): place for place, text in remarks for size in _FIELD.findall(text)}
    sizes = {2 if size == 4 else size for size in named}  # A code over GF(4) is one on qubits.
    if not sizes or p in sizes:
        return p or 2
    said = " and ".join(f"{place} says GF({size})" for size, place in named.items())
    if p is not None or len(sizes) > 1:
        raise ValueError(f"{said}, which disagrees with p = {p}" if p else f"{said}; give p")
    try:
        return _checks.prime(*sizes)
    except ValueError as error:
        raise ValueError(f"{said}; its size must be a prime: {error}") from None


def claims(remarks: Remarks, options: Options) -> Iterator[Claim]:
    """The `n` and `k` that are given. Those inside a sentence may be of a related code."""
    for place, text in remarks:
        alone = BARE_PARAMETERS.fullmatch(text) or _NAMED_PARAMETERS.fullmatch(text)
        # Above hx or hz, these may describe a classical code.
        if alone and not options.is_pair:
            yield Claim(place, int(alone[1]), int(alone[2]))
        for match in _PARAMETERS.finditer(text):
            is_first = re.fullmatch(r"(?i)\W*((the|an?)\W+)?", text[: match.start()])
            yield Claim(place, int(match[1]), int(match[2]), bool(is_first))


def obeyed(contents: Contents, remarks: Remarks, options: Options) -> Contents:
    """The contents with the claims of the remarks, and in the order that they state."""
    contents = contents._replace(claims=(*contents.claims, *claims(remarks, options)))
    is_plain = not (contents.layout or options.is_pair)
    doubt = _place(_PERHAPS_FIELD, remarks) or (is_plain and _place(r"GF\(4\)|F_4\b", remarks))
    if doubt and options.p is None and contents.p == 2 and not contents.is_named:
        raise ValueError(f"{doubt} may name another field than F_2; give p")
    if contents.is_named or options.is_pair or contents.rows.shape[1] % 2:
        return contents
    x_first, z_first = _place(X_FIRST, remarks), _place(Z_FIRST, remarks)
    if bool(x_first) != bool(z_first):
        turn = contents.rows.shape[1] // 2 if z_first else 0
        order = np.roll(np.arange(contents.rows.shape[1]), turn)
        return contents._replace(rows=ones.with_columns(contents.rows, order), layout="halves")
    if doubt := z_first or _place(_PERHAPS_Z_FIRST, remarks):
        raise ValueError(f"{doubt} may put the Z columns first; write just (Z|X), or (X|Z)")
    return contents
