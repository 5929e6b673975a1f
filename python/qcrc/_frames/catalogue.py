"""The named CRCs. Their parameters are from Greg Cook's catalogue for CRC RevEng."""

import csv
import difflib
import functools
import re
from importlib import resources
from typing import NamedTuple

from .. import _checks


class Parameters(NamedTuple):
    width: int
    poly: int
    init: int
    refin: bool
    refout: bool
    xorout: int


class Entry(NamedTuple):
    name: str
    aliases: tuple[str, ...]
    parameters: Parameters


@functools.cache
def entries() -> tuple[Entry, ...]:
    text = resources.files(__package__).joinpath("catalogue.csv").read_text("utf-8")
    return tuple(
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


@functools.cache
def _by_name() -> dict[str, Entry]:
    return {name.upper(): entry for entry in entries() for name in (entry.name, *entry.aliases)}


def _nearest(name: str) -> list[str]:
    """The names most like this one. One that contains it comes first, as CRC-24/BLE does BLE."""

    def bare(text: str) -> str:
        return re.sub("[^A-Z0-9]", "", text.upper())

    def likeness(known: str) -> tuple[bool, float]:
        ratio = difflib.SequenceMatcher(None, wanted, bare(known)).ratio()
        return wanted in bare(known), ratio

    wanted = bare(name[:100])
    return sorted(_by_name(), key=likeness, reverse=True)[:5]


def find(name: str) -> Entry:
    """The entry with this name or alias, in any letter case."""
    if entry := _by_name().get(name.strip().upper()):
        return entry
    raise ValueError(
        f"no CRC is named {_checks.shown(name)}; the nearest names are "
        f"{', '.join(_nearest(name))}. The command `qcrc model` lists them all"
    )


def matching(parameters: Parameters) -> Entry | None:
    return next((entry for entry in entries() if entry.parameters == parameters), None)
