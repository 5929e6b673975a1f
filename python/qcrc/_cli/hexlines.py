"""The text of one frame, as logs write it."""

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
_BINARY = re.compile(r"""[\s"'\ufeff]*+(0b)?[01?\s,;_"']+""")
#: The usual line, which is one group of digits.
_PLAIN = re.compile(r'"?\*?([0-9A-Fa-f]+);?"?\s*')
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
#: What candump writes: `(1.5) can0 1DC#02033C`, with `##` and a digit of flags for CAN FD, or else
#: `can0 1DC [3] 02 03 3C`. A remote request has no data.
_CANDUMP = re.compile(
    r"""(?i)[\s"\ufeff]*+(?:\([^()]*\)\s+)?(?:"""
    r"""(?:[a-z][\w.-]*\s+)?[0-9a-f]{1,8}#(?:#[0-9a-f])?(?:r[0-9]?\b|(?![g-z]|\s+\S\S))([^\s"_]*)"""
    r"|[a-z][\w.-]*\s+[0-9a-f]{3,8}\s+\[[0-9]+\]\s*(?:remote request)?([^'#]*))"
)
#: A digit, or something that holds a character like one.
_DIGIT = re.compile(r"""(?i)0x|^\W*b["']|\{[0-9]+\}|([0-9a-f?])""")
#: Dumps group a frame into words of up to this many digits. A longer group is a column.
_LONGEST_WORD = 16


def _extent(text: str) -> tuple[int, int]:
    """Where the frame lies: after what candump puts before it, and before any comment."""
    if "#" not in text and "[" not in text:
        return 0, len(text)
    if can := _CANDUMP.match(text):
        return can.span(1 if can[1] is not None else 2)
    return 0, len(_text.content(text.replace("\ufeff", " ")))


def _core(text: str) -> str:
    """The frame alone, without the quotes and the padding of a spreadsheet."""
    start, end = _extent(text)
    return text[start:end].strip(' \t\r\n,;"\ufeff\x1a\xa0')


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


def read_frame(text: str, width: int) -> Frame | None:
    """Bytes in hex, or a row of 0 and 1 under a CRC that is not whole bytes. None for no text."""
    if width % 8 == 0 and (plain := _PLAIN.fullmatch(text)) and len(plain[1]) % 2 == 0:
        return Frame(bytes.fromhex(plain[1]))
    if not (text := _core(text)):
        return None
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


def rewritten(text: str, frame: Frame) -> str:
    """The text of a frame with the digits of its repair, in the same notation and letter case."""
    start, end = _extent(text)
    old, digits = text[start:end], str(frame)
    if "0x" in old.lower():
        # Each byte of a list needs its prefix and two digits.
        old = re.sub(r"(?<![\w?])(?=\?\?)", "0x", old)
        old = re.sub(r"(?i)(?<=0x)(?=[0-9a-f?](?![0-9a-f?]))", "0", old)
    elif "{" in old and isinstance(frame.value, list):
        digits = f"{int(digits, 2) << -len(digits) % 4:0{(len(digits) + 3) // 4}x}"
    # candump writes capitals, which a frame of only 0 to 9 does not show.
    has_capitals = re.search("[A-F]", old) or (start and not re.search("[a-f]", old))
    new = iter(digits.upper() if has_capitals else digits)
    repaired = _DIGIT.sub(lambda match: next(new, match[0]) if match[1] else match[0], old)
    return text[:start] + repaired + text[end:]


def _sizes_and_gaps(text: str) -> tuple[list[int], set[str]]:
    """The digits in each group, where `0x4` has two, and the kinds of gap between the groups."""
    plain = _core(text).lower().strip("*' ")
    if plain[:1] in "[{(" or _WRAPPED.fullmatch(plain):
        return [len(plain)], set()
    groups, gaps = _SEPARATORS.split(plain), _SEPARATORS.findall(plain)
    sizes = [max(2 * group.startswith("0x"), len(group.removeprefix("0x"))) for group in groups]
    return sizes, {re.sub(r"""[^\S\t]|["']""", "", gap) or " " for gap in gaps}


def is_regular(text: str, width: int) -> bool:
    """Whether a frame is grouped as in a dump, and so does not look like several columns.

    A dump has one kind of gap, and groups of one size. The last of three or more may be shorter.
    Spaces may also part the fields of a row of bits.
    """
    if _PLAIN.fullmatch(text):
        return True
    (first, *later), gaps = _sizes_and_gaps(text)
    if not later or (width % 8 and gaps == {" "}):
        return True
    has_one_size = set(later[:-1] or later) == {first} and later[-1] <= first
    return has_one_size and first <= _LONGEST_WORD and len("".join(gaps)) == 1


def second_of_two(text: str) -> int:
    """The bytes in the second group, if there are just two with spaces between them. Else 0."""
    sizes, gaps = _sizes_and_gaps(text)
    return sizes[1] // 2 if len(sizes) == 2 and gaps == {" "} else 0


def digits_like_bits(text: str, width: int) -> int:
    """The digits of a text that could be a row of bits under a CRC of whole bytes. Else 0."""
    if width % 8 or not _BINARY.fullmatch(text.partition("#")[0]) or _extent(text)[0]:
        return 0
    groups = _SEPARATORS.split(_core(text))
    count = sum(map(len, groups))
    return count if count > width and "1" in "".join(groups) and set(map(len, groups)) != {2} else 0
