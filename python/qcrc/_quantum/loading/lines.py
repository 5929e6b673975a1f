"""From lines of text to the text of each generator, without comments, labels or wrapping.

    line       = [label] generator {("," | ";" | tab) generator} [comment]
    generator  = letters | product | numbers

Brackets, quotes and a program's wrapping are punctuation. The one exception is a list of lists, in
which each inner list is a generator, and may take several lines.
"""

import re

from ... import _text
from .. import columns, notation
from .contents import Line

_COMMENT = re.compile(r'(?<![^\s,;"])(%|//).*')
#: A comment with the names of X and Z columns, which is how `np.savetxt` writes a header.
_NAMES = re.compile(r"(?i)(?=.*x)(?=.*z)\W+((?=\w*\d)(?=\w*[xz])\w+\b\W*){4,}")
#: What programs print round a value, as in `np.int64(1)`, and round an operator or a list.
_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:u?int|float|bool|str)\w*\(([^()]*)\)")
_CALL = r"\b(\w+\.){0,3}(array|matrix|tensor|PauliString|StabilizerCode)(?=\()"
_WRAPPING = re.compile(rf"""{_CALL}|\bdtype=['"<>\w.]+""")
#: The four forms are those of `g1: XZ`, of `0,XZ`, of `1) 1 1` and of `g1 XZ`.
_LABEL = re.compile(
    r"""(?ix) [\s\[("']* (?P<name> \w[\w\ \-\u0304\u0305]{0,60} (\[\d+\]|\(\d+\))? ) ["']?\s*(:?=|:)
    | [\s"]* [\[(]?\d+"? [\]),;\s.] (?=[\s"'+−-]*[IXYZ_])
    | \s* \d+ (\s+(?=\[) | [.)]\s+(?=[^.]+$))
    | ([\s\[(]*|") (?P<short> [^\W\d]{1,12}\d+ ) "?[,;\s]"""
)
_QUOTED = re.compile(r"""["']([^"']*)["']""")
_DECIMAL_COMMAS = re.compile(r'("?-?[0-9]+,0+"?([;\s]+|$))+')
_CELLS = re.compile(r"[,;\t]")


def split(text: str) -> tuple[list[Line], list[Line]]:
    """The lines that hold more than a comment, without it; and the comments."""
    lines, comments, header = [], [], None
    for number, line in enumerate(text.replace("\ufeff", "").split("\n"), 1):
        kept = _text.content(_COMMENT.sub("", line) if "%" in line or "//" in line else line)
        if "Pauli" in kept and re.search(r"\b(Pauli|PauliList|SparsePauliOp)\(", kept):
            cause = f"line {number} is Qiskit's, which writes qubit 0 last, and not first"
            raise ValueError(f"{cause}; give a plain list, with each string reversed")
        if header and notation.is_numbers(kept) and len(header) == notation.width(kept):
            lines.append(Line(number - 1, " ".join(header)))
        header = re.findall(r"\w+", line) if not kept and _NAMES.fullmatch(line) else None
        lines += [Line(number, kept)] * bool(kept)
        comments += [Line(number, line[len(kept) :])] * (line != kept)
    return lines, comments


def unlabelled(text: str) -> tuple[str, str]:
    """The name in a line's label, if it has one, and the rest of the line without its wrapping."""
    if not text.strip("-0123456789 ,;\t|"):
        return "", text
    bare = _WRAPPING.sub("", _SCALAR.sub(r"\1", text)).translate(str.maketrans("{<⟨}>⟩", "[[[]]]"))
    bare = notation.with_digits(bare)
    label = _LABEL.match(bare)
    # In Z0 Z1, the first word is a factor.
    if not label or (label["short"] and notation.is_indexed(bare)):
        return "", bare
    return label["name"] or label["short"] or "", bare[label.end() :]


def _inner_lists(lines: list[Line]) -> list[Line]:
    """The lists inside a list, or several lists with nothing between them. Otherwise the lines."""
    whole = "\n".join(line.text for line in lines)
    pieces = re.split(r"([\[(][^\[\]()]*[\])])", whole)
    gaps, lists, is_nested = pieces[::2], pieces[1::2], re.match(r"[\s(]*[\[(]\s*[\[(]", whole)
    # One list may have a row on each line, as in ([1 0 … 0 1]), unless it is inside another.
    fewest = 1 if re.match(r"[\s(]*\[[\s(]*\[", whole) else 2
    if len(lists) < fewest or notation.compact("".join(gaps)):
        return lines
    rows, index = list[Line](), 0
    joints = [set(gap) & set("[]()" if is_nested else "[]()\n") for gap in gaps]
    for gap, inner, joint in zip(gaps, lists, joints, strict=False):
        index += gap.count("\n")
        # Two matrices, or the two halves of each row, must not pass for one list of rows.
        is_odd = rows and ("]" in joint or joint != joints[1])
        if is_odd and (notation.is_numbers(inner) or not _QUOTED.search(inner)):
            raise ValueError(f"line {lines[index].number}: expected one list of rows")
        rows.append(Line(lines[index].number, inner))
        index += inner.count("\n")
    return rows


def _parts(number: int, text: str, is_in_list: bool) -> list[str]:
    """`XX, ZZ` and `[1 0; 0 1]` hold two generators, but `X,Z` and `1;0` hold one."""
    strings = [] if notation.compact(_QUOTED.sub("", text)) else _QUOTED.findall(text)
    # In a table, "1100","0011" would be the halves of one row, and "Z0","Z1" a product.
    if is_in_list and strings and all(len(s) > 1 + notation.is_numbers(s) for s in strings):
        return strings
    if notation.is_numbers(text):
        if _DECIMAL_COMMAS.fullmatch(text) and re.search(r"[;\s]", text) and text.count(",") > 2:
            return [text.replace(",", ".")]
        return text.split(";") if re.search(r"[0-9][ ,]+[0-9-]", text) else [text]
    cells = [cell for cell in strings or _CELLS.split(text) if notation.compact(cell)]
    are_parts = {columns.is_entry(c) or columns.is_name(c) for c in map(notation.compact, cells)}
    if len(are_parts) > 1 and notation.is_indexed(text):
        raise ValueError(f"line {number} may start with a label or a factor; put : after a label")
    return [text] if True in are_parts else cells


def _refuse_gaps(lines: list[Line]) -> None:
    """`1,1,,` over `,,1,1` are two rows with empty cells, and not the row `1,1` twice."""
    grid = [[cell.strip(' "') for cell in _CELLS.split(line.text)] for line in lines]
    filled = [[place for place, cell in enumerate(row) if cell] for row in grid]
    shapes = {tuple(place - places[0] for place in places) for places in filled}
    # Rows of one shape and of different lengths are only indented, by more tabs or fewer.
    is_indented, used = len(shapes) == 1 < len(set(map(len, grid))), set().union(*filled)
    for (number, _), row in zip(lines, grid, strict=True):
        gaps = [place + 1 for place in used if row[place : place + 1] == [""]]
        if gaps and not is_indented and any(row) and all(map(columns.is_entry, filter(None, row))):
            raise ValueError(f"line {number} has no entry in column {min(gaps)}; write 0 or I")


def generators(lines: list[Line]) -> list[Line]:
    """Each generator's text, with the number of its line."""
    names, texts = zip(*(unlabelled(line.text) for line in lines), strict=True)
    bare, whole = list(map(Line, (line.number for line in lines), texts)), "".join(texts)
    stems = [re.sub("[0-9]", "", name) for name in names]
    is_plain, usual = "|" not in whole and notation.is_numbers(whole), next(filter(None, stems), "")
    for (number, _), name, stem in zip(lines, names, stems, strict=True):
        if columns.OTHER_OPERATOR.search(name):
            raise columns.not_a_stabilizer(f"line {number}", name)
        # The rows of hz must not join those of hx, so their labels may differ only in a number.
        if is_plain and stem and number > lines[0].number and (stem == name or stem != usual):
            raise ValueError(f"line {number} starts a second matrix; give each its own file")
    if whole.count("[") > whole.count("]"):
        raise ValueError(f"line {lines[-1].number} ends inside a list, so the file is cut short")
    has_gaps = any(re.search(r'[,;\t][ "]*([,;\t]|$)', "," + text) for text in texts)
    if has_gaps and not re.search(r"[\[(]", whole):
        _refuse_gaps(bare)
    is_in_list, pieces = whole.lstrip(" \t(").startswith("["), _inner_lists(bare)
    parts = ((at, part) for at, text in pieces for part in _parts(at, text.strip(), is_in_list))
    return [Line(number, part) for number, part in parts if notation.compact(part)]
