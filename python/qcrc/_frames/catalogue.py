"""The named CRCs. Those of catalogue.csv are from Greg Cook's catalogue for CRC RevEng."""

import csv
import difflib
import functools
from importlib import resources
from typing import Literal, NamedTuple

from .. import _checks

ByteOrder = Literal["little", "big"]


class Parameters(NamedTuple):
    width: int
    poly: int
    init: int
    refin: bool
    refout: bool
    xorout: int

    @property
    def generator(self) -> int:
        """`poly` with its top term."""
        return 1 << self.width | self.poly

    @property
    def default_byteorder(self) -> ByteOrder:
        return "little" if self.refout else "big"

    def packed(self) -> list[bytes]:
        """The generator, `init` and `xorout`, as Rust reads them."""
        numbers = (self.generator, self.init, self.xorout)
        return [number.to_bytes(self.width // 8 + 1, "little") for number in numbers]


class Entry(NamedTuple):
    name: str
    aliases: tuple[str, ...]
    parameters: Parameters


#: The parity of aircraft transponders, which that catalogue does not list.
_MODE_S = Entry("CRC-24/MODE-S", ("MODE-S", "ADS-B"), Parameters(24, 0xFFF409, 0, False, False, 0))
#: Below this width, too many polys are the Koopman form of a named one by chance.
_KOOPMAN_WIDTH = 12


@functools.cache
def entries() -> tuple[Entry, ...]:
    text = resources.files(__package__).joinpath("catalogue.csv").read_text("utf-8")
    listed = (
        Entry(
            row["name"],
            tuple(filter(None, row["aliases"].split(";"))),
            Parameters(
                width=int(row["width"]),
                poly=int(row["poly"], 16),
                init=int(row["init"], 16),
                refin=row["refin"] == "true",
                refout=row["refout"] == "true",
                xorout=int(row["xorout"], 16),
            ),
        )
        for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    )
    return *listed, _MODE_S


@functools.cache
def _by_name() -> dict[str, Entry]:
    return {name.upper(): entry for entry in entries() for name in (entry.name, *entry.aliases)}


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name)).upper()


def _nearest(name: str) -> list[str]:
    """The names most like this one. One that contains it comes first, as CRC-24/BLE does BLE."""

    def likeness(known: str) -> tuple[bool, float]:
        ratio = difflib.SequenceMatcher(None, wanted, _bare(known)).ratio()
        return wanted in _bare(known), ratio

    wanted = _bare(name[:100])
    return sorted(_by_name(), key=likeness, reverse=True)[:5]


def find(name: str) -> Entry:
    """The entry with this name or alias, in any letter case.

    Punctuation does not count, unless it tells two entries apart.
    """
    if entry := _by_name().get(name.strip().upper()):
        return entry
    wanted = _bare(name)
    if len(alike := {entry for known, entry in _by_name().items() if _bare(known) == wanted}) == 1:
        return alike.pop()
    raise ValueError(
        f"no CRC is named {_checks.shown(name)}; the nearest names are "
        f"{', '.join(_nearest(name))}. The command `qcrc model` lists them all"
    )


def matching(parameters: Parameters) -> Entry | None:
    return next((entry for entry in entries() if entry.parameters == parameters), None)


def in_another_form(width: int, poly: int) -> str | None:
    """If no named CRC has this poly, but one has it in another notation, the words for that."""
    known = {e.parameters.poly: e.name for e in entries() if e.parameters.width == width}
    forms = {"the mirror image": int(f"{poly:0{width}b}"[::-1], 2)}
    if poly >> (width - 1) and width >= _KOOPMAN_WIDTH:
        forms["Koopman's form"] = (poly << 1 | 1) ^ 1 << width
    for form, normal in forms.items():
        if poly not in known and normal in known:
            return f"{form} of {normal:#x}, which is in the catalogue, as in {known[normal]}"
    return None
