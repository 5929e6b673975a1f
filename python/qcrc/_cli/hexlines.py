"""Frames as logs write them: one on each line, in hex, perhaps beside other columns."""

import re
from typing import NamedTuple

from .. import _checks, _text


class Frame(NamedTuple):
    """Bytes, or a row of bits. Where the line has `?`, the bit is erased and holds 0."""

    value: bytes | list[int]
    erased: list[int] | None = None

    def __str__(self) -> str:
        value, erased = self
        text, bits = (value.hex(), 4) if isinstance(value, bytes) else ("".join(map(str, value)), 1)
        if not erased:
            return text
        unknown = {position // bits for position in erased}
        return "".join("?" if i in unknown else symbol for i, symbol in enumerate(text))


_SEPARATORS = re.compile(r"""[\s,;:_"'-]+""")
#: The usual line, which is one group of digits.
_PLAIN = re.compile(r"\*?([0-9A-Fa-f]+);?")
_GROUP = re.compile(r"(?:0x)?((?:[0-9a-f?]{2})+)|0x([0-9a-f?])")
#: Bytes as `\x04\x03` or `[04][03]`, or a list such as `{0x04, 0x03}`. `[49, 50]` may be decimal.
_WRAPPED = re.compile(
    r"""(b?["'])?(\\x[0-9a-f?]{2})+["']?"""
    r"|(\[[0-9a-f?]{2}\]\s*)+"
    r"|[\[{(]\s*((0x[0-9a-f?]+|\?\?)[\s,]+)*(0x[0-9a-f?]+|\?\?)?[\]})]"
)
_WRAPPING = re.compile(r"""^b["']|\\x|[\[\]{}()]""")
#: The count of bits that rtl_433 puts before a frame, as in `{88}`.
_COUNTED = re.compile(r"\{([0-9]{1,9})\}[\s:]*([0-9a-f?][0-9a-f? ]*)")
#: What ends a frame of dump1090, as in `*8d4d;`, or a line. It parts no columns.
_TERMINATOR = re.compile(r"(\*[0-9a-f?]+);(?=[\s,;\"]|$)|;$", re.IGNORECASE)
_SPACED_CELL = re.compile(r"(?:0x)?[0-9a-f?]{2}(?: +(?:0x)?[0-9a-f?]{2})*(?!\S)|\S+", re.IGNORECASE)
#: Dumps group a frame into words of up to this many digits. A longer group is a column.
_LONGEST_WORD = 16


def _groups(text: str) -> list[str]:
    """The digits of each group of bytes."""
    plain = text.lower().strip("\"' ").removeprefix("*")
    if _WRAPPED.fullmatch(plain):
        plain = _WRAPPING.sub(" ", plain)
    digits = []
    for group in filter(None, _SEPARATORS.split(plain)):
        match = _GROUP.fullmatch(group)
        if match is None:
            bad = re.search("[^0-9a-f?]", group.removeprefix("0x"))
            # A dropped digit would shift every byte after it.
            cause = f"{bad[0]!r}; expected hex" if bad else "an odd number of digits in a group"
            raise ValueError(f"the frame {_checks.shown(text)} has {cause}")
        digits.append(match[1] or "0" + match[2])
    if not digits:
        raise ValueError(f"the frame {_checks.shown(text)} has no hex digits")
    return digits


def _from_symbols(symbols: str, bits: int) -> tuple[str, list[int] | None]:
    """Symbols of so many bits each, with 0 for each `?`, and the positions that those cover."""
    if "?" not in symbols:
        return symbols, None
    unknown = (i for i, symbol in enumerate(symbols) if symbol == "?")
    return symbols.replace("?", "0"), [bits * i + bit for i in unknown for bit in range(bits)]


def _from_hex(digits: str) -> Frame:
    if "?" in digits and not re.fullmatch(r"(?:[0-9a-f]{2}|\?\?)*", digits):
        raise ValueError(
            f"the frame {_checks.shown(digits)} has half of an erased byte; write ?? for each"
        )
    known, erased = _from_symbols(digits, 4)
    return Frame(bytes.fromhex(known), erased)


def _from_bits(symbols: str) -> Frame:
    known, erased = _from_symbols(symbols, 1)
    return Frame(list(map(int, known)), erased)


def _counted(count: int, digits: str, width: int) -> Frame:
    """The first `count` bits of some hex digits, whose others only pad them to a whole byte."""
    if not (count + 3) // 4 <= len(digits) <= (count + 7) // 8 * 2:
        raise ValueError(f"the frame says that it has {count} bits, but it has {4 * len(digits)}")
    if width % 8:
        bits = ("????" if digit == "?" else f"{int(digit, 16):04b}" for digit in digits)
        return _from_bits("".join(bits)[:count])
    if count % 8:
        raise ValueError(
            f"the frame has {count} bits; cut it to the whole bytes that end in its CRC"
        )
    return _from_hex(digits)


def read_frame(text: str, width: int) -> Frame:
    """Bytes in hex; or a row of 0 and 1, under a CRC whose width is not whole bytes."""
    if width % 8 == 0 and (plain := _PLAIN.fullmatch(text)) and len(plain[1]) % 2 == 0:
        return Frame(bytes.fromhex(plain[1]))
    if counted := _COUNTED.fullmatch(text.lower().strip("\"' ,;")):
        return _counted(int(counted[1]), counted[2].replace(" ", ""), width)
    if width % 8 == 0:
        return _from_hex("".join(_groups(text)))
    symbols = _SEPARATORS.sub("", text)
    if not symbols or symbols.strip("01?"):
        raise ValueError(
            f"this CRC is not whole bytes, so a frame must be a line of 0 and 1; "
            f"got {_checks.shown(text)}"
        )
    return _from_bits(symbols)


def columns(line: str) -> list[str]:
    """The cells between tabs, or else semicolons, or else commas, or else spaces.

    Between spaces, single bytes stay together: `000000 31 32 33` has two columns.
    """
    text = _TERMINATOR.sub(r"\1", line)
    if separator := _text.separator(text):
        return _text.cells(text, separator)
    return _SPACED_CELL.findall(text)


def column(line: str, number: int) -> str:
    """One of `columns`, counted from 1."""
    cells = columns(line)
    if number > len(cells):
        raise ValueError(
            f"--column is {number}, but the last column of {_checks.shown(line)} is {len(cells)}"
        )
    return cells[number - 1]


def _size(text: str) -> int:
    """The digits of some groups, where `0x4` has two."""
    return sum(
        max(2 * g.startswith("0x"), len(g.removeprefix("0x"))) for g in _SEPARATORS.split(text)
    )


def _has_columns(line: str, width: int) -> bool:
    """Whether a line that reads as one frame is laid out as if it held more than a frame."""
    plain = line.lower().replace("*", "").strip(" ,;\t\"'")
    if not _SEPARATORS.search(plain) or plain[0] in "[{(\\" or _WRAPPED.fullmatch(plain):
        return False
    if len(cells := re.split("[,;\t]", plain)) > 1:
        sizes = set(map(_size, cells))
        return len(sizes) > 1 or max(sizes) > _LONGEST_WORD
    first, *later = map(_size, plain.split())
    # Spaces may also part the data from its CRC, or the fields of a row of bits.
    if not later or width % 8 or later == [width // 4]:
        return False
    is_dump = len(later) > 1 and set(later[:-1]) == {first} and later[-1] <= first
    return not is_dump and (first > max(later) or max(first, *later) > _LONGEST_WORD)


def other_reading(line: str, width: int) -> str | None:
    """What else a line may be that reads as one frame."""
    plain = _PLAIN.fullmatch(line)
    if not plain and _has_columns(line, width):
        return (
            "all its groups are read as one frame, but they look like columns. If the frame is one "
            "of them, give its number with --column"
        )
    digits = plain[1] if plain else _SEPARATORS.sub("", line)
    if width % 8 == 0 and len(digits) > width and not digits.strip("01?") and "1" in digits:
        return "it is read as hex, but looks like bits. Write it in hex, with 0x before it"
    return None
