"""The lines above a file's first generator, which are skipped only if no generator is in them."""

import itertools
import re
from collections.abc import Iterator

from ... import _checks
from .. import columns, notation
from . import remarks
from .contents import Contents, Line
from .lines import unlabelled

#: What may stand in an entry's place: a number, a letter such as `w` or `ω²`, or no value.
_ENTRY = r"(?i)[-+]?[0-9][-+0-9.e]*|(\w|omega|alpha)(bar|[²\u0304]|\^[0-9]+)?|w2|nan?|inf|null|none"
#: A rule, the parameters of a code, or one fact about it, as in `Distance: 3`.
_NO_ROW = re.compile(
    r"""[\s",;]*([-=*]{3,}[\s",;]*$|\[\[\s*([2-9]|[1-9][0-9]+)(\s*[,;]\s*[0-9]+){1,2}\s*\]\]"""
    r"""|[^\W\d][^\d:=]*[:=]\s*(?![01]{2,}\b)([-0-9./:]*|\w)[\s",;]*$)"""
)


def is_words(text: str) -> bool:
    """Whether a line is words, and not an operator or a row with a slip in it."""

    def foreign_share(symbols: str) -> float:
        return sum(s.isalpha() and s not in "IXYZixyz" for s in symbols) / max(1, len(symbols))

    rest = unlabelled(text)[1]
    if not notation.compact(rest) or notation.is_numbers(rest) or notation.is_operator(rest):
        return bool(_NO_ROW.match(text))
    has_word = any(foreign_share(word) > 1 / 2 for word in re.findall(r"[^\W\d_]{3,}", text))
    return bool(has_word or foreign_share(re.sub(r"\W", "", text)) > 1 / 3 or _NO_ROW.match(text))


def _is_title(text: str, below: str) -> bool:
    (name, _), (next_name, row) = unlabelled(text), unlabelled(below)
    if bare := remarks.BARE_PARAMETERS.fullmatch(text):
        # A line such as 35,7,8 gives the length of the generator below it.
        size = notation.width(row) / 2 if notation.is_numbers(row) else len(notation.compact(row))
        return size == int(bare[1]) and notation.width(text) != notation.width(row)
    if remarks.X_FIRST.search(text) or remarks.Z_FIRST.search(text):
        return notation.is_numbers(row) or "|" in text
    # Above g2 and its operator, g1 is a generator too, whatever stands after it.
    before = re.sub("[0-9]{1,9}", lambda number: str(int(number[0]) - 1), next_name)
    return is_words(text) and not (name == before != next_name and notation.is_operator(row))


def count(lines: list[Line]) -> int:
    """How many of the first lines are titles, to judge by their looks. `check` makes sure."""
    pairs = enumerate(itertools.pairwise(line.text for line in lines))
    return next((index for index, pair in pairs if not _is_title(*pair)), len(lines) - 1)


def check_all_words(titles: list[Line]) -> None:
    """Refuses any line but a title above a matrix that has a fixed form."""
    for number, title in titles:
        if not is_words(title):
            raise ValueError(f"line {number} stands above the matrix, but is not a title")


def _runs(title: str, kind: str) -> Iterator[list[str]]:
    """Each longest run of words of one kind in a title."""
    words = notation.words(re.sub(r"[:={}<>⟨⟩$`%/|]|\.(?!\S)", " ", title))
    runs = itertools.groupby(words, lambda word: bool(re.fullmatch(kind, word)))
    return (list(run) for is_of_kind, run in runs if is_of_kind)


def holds_row(title: str, width: int) -> bool:
    """Whether a title has about `width` entries in a row. Distinct letters are not entries."""
    text = re.sub(r"\b[nkdpq]\s*=\s*[0-9]+|\[\[.*\]\]", "is", title)
    # Digits may be run together, perhaps after the number of the row.
    digits = (("".join(run), "".join(run[1:]), *run) for run in _runs(text, "[01]+"))
    return any(width in map(len, each) for each in digits) or any(
        len(run) >= max(3, width - 1) and (len(set(run)) < len(run) or bool({"0", "1"} & set(run)))
        for run in _runs(text, _ENTRY)
    )


def operators_in(title: str, n: int, are_products: bool) -> list[str]:
    """What could be an operator on `n` qubits in a title, even with a slip in it."""
    words = [word for run in _runs(title, r"[-+]?\w+") for word in run]
    words += map("".join, _runs(title, r"[-+]?[IXYZ_]+|[-+]?[ixyz_]{3,}"))
    fit = (word.lstrip("+-") for word in words if len(word.lstrip("+-")) == n > 1)
    found = [w for w in fit if 3 * len(re.findall("[IXYZ_]", w)) >= 2 * n or notation.is_spelled(w)]
    products = map("".join, _runs(title, r"[-+]?([IXYZ]_?[0-9]+\*?)+|\*")) if are_products else ()
    return found + list(filter(columns.is_operator, products))


def check(titles: list[Line], rows: list[str], contents: Contents) -> None:
    """Refuses a title that may hold a generator which is not among the rows."""

    def plain(operator: str) -> str:
        return re.sub(r"\W|_(?=[0-9])", "", operator).upper().replace("_", "I")

    width, are_numbers = contents.rows.shape[1], notation.is_numbers(rows[0])
    for number, title in titles:
        found = operators_in(title, width // 2, notation.is_indexed(rows[0]))
        if found and contents.p == 2 and not columns.OTHER_OPERATOR.search(title):
            letters = map(notation.pauli_text, contents.rows) if contents.layout else ()
            is_lost = bool(set(map(plain, found)) - {*letters, *map(plain, rows)})
        else:
            is_lost = not found and holds_row(title, width if are_numbers else width // 2)
        if is_lost and not remarks.BARE_PARAMETERS.fullmatch(title):
            cause = f"line {number}, {_checks.shown(title.strip())}, may hold a generator"
            raise ValueError(f"{cause}. Put # before a title, or before a generator's notes")
