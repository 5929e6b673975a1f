"""Matrix Market files, with the conventions of QDistRnd for quantum codes.

SciPy's reader is not used, since it cuts a number short at a symbol that it does not expect.
"""

import contextlib
import re

import numpy as np

from ... import _checks
from .. import notation, ones
from ..ones import Matrix
from . import lines, remarks, titles
from .contents import Contents, Line, Options, check_shape, residues

BANNER = re.compile(r'^[ \t"]*%%?MatrixMarket\b(.*)\n', re.IGNORECASE | re.MULTILINE)
#: What an entry off the diagonal is multiplied by across it: its real part, and its imaginary part.
_MIRRORS = {
    "general": (0, 0),
    "symmetric": (1, 1),
    "skew-symmetric": (-1, -1),
    "hermitian": (1, -1),
}


def _numbers(line: Line, count: int) -> list[int]:
    with contextlib.suppress(ValueError):
        values = list(map(float, notation.words(line.text)))
        # Floats hold every whole number below 2^53.
        if len(values) == count and all(v.is_integer() and abs(v) < 2**53 for v in values):
            return list(map(int, values))
    got = _checks.shown(line.text.strip())
    raise ValueError(f"line {line.number} is {got}; expected {count} small whole numbers")


def read(text: str, banner: re.Match[str], options: Options) -> Contents:
    above, (every, comments) = lines.split(text[: banner.start()])[0], lines.split(text)
    titles.check_all_words(above)
    said, kinds = remarks.of_lines(above + comments), notation.words(banner[1].lower())
    p, field = remarks.prime(said, options.p), re.search(r"(?im)^\W*%\s*Field:\s*(\S*)", text)
    if field and not field[1].upper().startswith(f"GF({p})"):
        raise ValueError(f"the field is {field[1]}; its size must be a prime")
    if re.search(r"(?i)\bFormat:\s*PowerInt", text):
        raise ValueError("its entries are exponents; write it with Format: AdditiveInt")
    if len(every) == len(above) or len(kinds) != 4 or kinds[3] not in _MIRRORS:
        raise ValueError("this is not a valid Matrix Market file: it lacks its kind or its size")
    (size, *entries), is_sparse = every[len(above) :], kinds[1] == "coordinate"
    (height, width, *count), parts = _numbers(size, 2 + is_sparse), 1 + (kinds[2] == "complex")
    mirror = np.array(_MIRRORS[kinds[3]][:parts])
    is_wide = check_shape((height, parts * width), p)
    if min(height, width) < 1 or (mirror.any() and height != width):
        raise ValueError(f"a {kinds[3]} matrix of {height} x {width} cannot be a check matrix")
    # The entries of an array run down the columns. With a mirror, they start on the diagonal or
    # below it.
    below = int(mirror[0] < 0) if mirror.any() else -width
    whole = (width - below) * (width - below + 1) // 2 if mirror.any() else height * width
    if len(entries) != (promised := count[0] if is_sparse else whole):
        raise ValueError(f"the header promises {promised} entries, and there are {len(entries)}")
    columns = 2 * is_sparse + parts - (kinds[2] == "pattern")
    table = np.array([_numbers(line, columns) for line in entries], np.int64).reshape(-1, columns)
    i, j = table.T[:2] - 1 if is_sparse else np.triu_indices(width, below, height)[::-1]
    if (is_outside := (i < 0) | (i >= height) | (j < 0) | (j >= width)).any():
        raise ValueError(f"line {entries[is_outside.argmax()].number} lies outside the matrix")
    values = np.ones((len(i), 1), int) if kinds[2] == "pattern" else table[:, -parts:]
    if mirror.any():
        values = np.vstack([values, values * mirror * (i != j)[:, None]])
        i, j = np.append(i, j), np.append(j, i)
    # The imaginary parts go to the right of the real ones. Entries at one place add up.
    shape, columns_of_parts = (height, parts * width), j[:, None] + width * np.arange(parts)
    places, where = np.unique(i[:, None] * shape[1] + columns_of_parts, return_inverse=True)
    np.add.at(sums := np.zeros(len(places), np.int64), where.ravel(), values.ravel())
    # A file that names its field may hold any whole numbers, as QDistRnd's do.
    sums = sums % p if field else sums
    if is_wide:
        rows: Matrix = ones.of_entries("entry ", shape, np.divmod(places, shape[1]), abs(sums))
    else:
        matrix = np.zeros(shape, np.min_scalar_type(-1 - abs(sums).max(initial=0)))
        np.put(matrix, places, sums)
        rows = residues(matrix, p)
    found = Contents(rows, p, "halves", True) if parts == 2 else Contents(rows, p)
    return remarks.obeyed(found, said, options)
