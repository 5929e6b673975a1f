"""What the names of a table's columns say: which hold the generators, and which their signs.

A name is a *stem* of letters and a number: `x0`, `X_0`, `q0_x` and pandas' `X.1` are all names.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .. import _checks
from . import notation

#: Gives the cells of the column at a place.
Cells = Callable[[int], Sequence[str]]

_ENTRY = re.compile(r"[-+−]?[0-9][-+0-9.,eE]*|[-+IXYZixyz_.]|(?i:true|false)")
#: What programs and people call a column that numbers the rows.
_INDEX = re.compile(r"|unnamed: 0|index|id|row|shot|no\.?|generator|stabili[sz]er", re.I)
SIGN = re.compile(r"(sign|eigenvalue|coeff?(icient)?)s?|(?P<phase>phases?|r)", re.I)
#: The names of operators that are not stabilizers, as in `logical X`, `Z_L` and `Xbar`.
_OTHERS = "logical|destabili[sz]er|gauge|observable|l_?[xz]|[xz][_-]?(l|bar|[\u0304\u0305])"
OTHER_OPERATOR = re.compile(rf"(?<![a-z])({_OTHERS})s?(?![a-z])", re.I)


class Columns(NamedTuple):
    #: The places of those that hold the generators: by qubit, and all of X before all of Z.
    order: list[int]
    #: How X and Z stand in the table, if the names tell them apart.
    layout: str | None = None
    #: The rows that have a minus in a column of signs, if there is such a column.
    negative: frozenset[int] | None = None


def is_entry(cell: str) -> bool:
    """Whether a cell holds a number, a sign or a Pauli letter, as opposed to a note."""
    return bool(_ENTRY.fullmatch(cell))


def is_name(name: str) -> bool:
    """Whether a column's name could be that of a qubit: a stem with a number, or X or Z alone."""
    has_form = re.fullmatch(r"(?=.*[^\W\d_])[^\d=]*[0-9]{1,9}\D*|[xz]", name, re.I)
    return bool(has_form) and not _INDEX.fullmatch(name)


def is_operator(cell: str) -> bool:
    """Whether a cell holds a whole operator. X is taken for an entry, and X1 for a name."""
    return notation.is_operator(cell) and not is_entry(cell) and not is_name(cell)


def is_counting(cells: Sequence[str]) -> bool:
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1))


def names_other_operator(text: str) -> bool:
    """Whether a text is no more than a name such as `logical Z` or `Logical operators:`."""
    rest, count = OTHER_OPERATOR.subn("", text)
    beside = r"(?i)\W*(the)?[\W_]*[xyz]?[\W_0-9]*((and )?[xz]\W+)?(operators?|ops?)?\W*"
    return bool(count and len(rest) < 80 and re.fullmatch(beside, rest))


def not_a_stabilizer(place: str, name: str) -> ValueError:
    return ValueError(f"{place} says {name.strip()!r}; a code is given by its stabilizers alone")


def signs(name: str, cells: Sequence[str]) -> frozenset[int] | None:
    """The rows with a minus sign, or None if a column beside the generators holds no signs."""
    marks = [re.sub(r"([.,]0*)?([eE]\+?0+)?$", "", cell).replace("−", "-") for cell in cells]
    kinds, word = set(marks), SIGN.fullmatch(name)
    are_signs = kinds <= {"", "+", "-", "1", "+1", "-1"}
    # A phase of 1 may be a bit, or a power of i.
    is_clear = word and are_signs and not (word["phase"] and "1" in kinds and "-1" not in kinds)
    if is_clear or kinds == {"+", "-"}:
        return frozenset(row for row, mark in enumerate(marks) if mark.startswith("-"))
    if (word and kinds != {"0"}) or (are_signs and "-1" in kinds):
        cause = f"{name!r} has {_checks.shown(sorted(kinds))}, which may be signs"
        raise ValueError(f"{cause}; give those as 1 and -1, under the name sign")
    return None


def _is_aside(name: str) -> bool:
    """Whether a column's name says that it holds no entries of the generators."""
    return bool(_INDEX.fullmatch(name) or SIGN.fullmatch(name) or name.lower().startswith("weight"))


def _picked(names: Sequence[str], cells: Cells) -> Columns | None:
    # The number and the place of each name, by its stem. A bare X or Z is numbered by its turn.
    groups: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for place, name in enumerate(names):
        if is_name(name):
            group, digits = groups[re.sub(r"[\W\d_]", "", name).lower()], re.search("[0-9]+", name)
            group.append((int(digits[0]) if digits else len(group), place))
    for stem, xs in groups.items():
        zs = groups.get(stem.replace("x", "z"), []) if "x" in stem else []
        # One X and one Z are words of a title, since no code has one qubit.
        if zs and len(xs + zs) > 2 and any(map(notation.is_numbers, cells(zs[0][1]))):
            x, z = set(dict(xs)), set(dict(zs))
            # The numbers of Z are those of X again, or go on from them, as in x0, x1, z2, z3.
            if not len(x) == len(z) == len(xs) == len(zs) or (x != z and x & z):
                raise ValueError("the header must name one X and one Z column for each qubit")
            layout = "alternating" if abs(xs[0][1] - zs[0][1]) == 1 else "halves"
            return Columns([place for _, place in sorted(xs) + sorted(zs)], layout)

    # A title may stand over the first column, so an index there must count the rows.
    is_index = not re.match("(?i)generator|stabili|row", names[0]) or is_counting(cells(0))
    aside = {i for i, name in enumerate(names) if _is_aside(name) and (name if i else is_index)}
    kept = [i for i in range(len(names)) if i not in aside and any(map(is_entry, cells(i)))]
    numbered = [group for group in groups.values() if len(dict(group)) == len(kept) > 1]
    usable = [place for place, name in enumerate(names) if not names_other_operator(name)]
    spelled = [place for place in usable if any(map(is_operator, cells(place)))]
    if len(spelled) == 1 and not numbered:
        # In gens = ["XX", "ZZ"], what seems to be a note holds a generator too.
        like = next(filter(is_operator, cells(spelled[0])))
        others = notation.words(" ".join(c for i in usable if i not in spelled for c in cells(i)))
        is_alone = not any(is_operator(word) and notation.is_like(word, like) for word in others)
        return Columns(spelled) if is_alone else None
    if spelled and (numbered or len(usable) < len(names)):
        raise ValueError(f"choose one of the columns {_checks.shown(list(names))}, or a matrix")
    if numbered and sorted(place for _, place in numbered[0]) == kept:
        return Columns([place for _, place in sorted(numbered[0])])
    is_header = not spelled and 1 < len(kept) < len(names) and all(names[i] for i in kept)
    return Columns(kept) if is_header else None


def chosen(names: Sequence[str], cells: Cells, rows: Sequence[str]) -> Columns | None:
    """The columns that a header picks out, if it says anything. `rows` are for messages."""
    if (found := _picked(names, cells)) is None:
        return None
    for place in sorted(set(range(len(names))) - set(found.order)):
        if found.layout and set(cells(place)) <= {"0", "1"} and not _is_aside(names[place]):
            raise ValueError(f"the column {names[place]!r} holds bits, but is neither X nor Z")
        for row, cell in zip(rows, cells(place), strict=True):
            if names_other_operator(cell):
                raise not_a_stabilizer(row, cell)
        if (negative := signs(names[place], cells(place))) is not None:
            found = found._replace(negative=negative)
    return found
