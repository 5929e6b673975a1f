"""Writes the package's table of best codes, and docs/best-codes.md. `make codes` runs it."""

import csv
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import qcrc
import second_distance
from qcrc._quantum.search import _Generators, _random_distance, _search

DOCS = Path(__file__).parents[1] / "docs"
TABLE = DOCS.parent / "python" / "qcrc" / "_choosing" / "best-codes.csv"
MAX_N = 63
BUDGETS = {"burst": 1 << 18, "distance": 1 << 16}
#: Longer codes are listed up to each of these lengths if they have at most so many checks. Past
#: that, `MarkovDecoder` misses too many errors for the code to be of use.
LONG_CHECKS = {127: 112, 255: 56}
#: Their search, the word operations for their distance, and the seeds that are tried at one size.
LONG_BUDGET, LONG_PROOF, LONG_SEEDS = 1 << 14, 3 * 10**7, 4
#: The shots that probe a long code for light operators, and the budget of their decoder.
PROBE_SHOTS, PROBE_BUDGET = 20_000, 1 << 14
#: Shares of a random code's distance. A size is given up if the proof alone shows less than the
#: first, and a code is left out if the shots show less than the second.
PROVED_SHARE, SEEN_SHARE = 0.8, 0.6
#: The page shows these lengths whole.
SHOWN = (15, 21, 27, 35)

PAGE = """\
# The best codes found

[best-codes.csv]({link}) has, for each n ≤ {max_n} and k, the quantum CRC code that
`search(n, k, budget={burst})` returns. Where `search(n, k, by="distance", budget={distance})`
proves a greater distance, that code has a row too. Sizes at which no code corrects a burst are left
out. Build a row's code with `QuantumCRC(g, n, shifts)`. The table is part of the package, and
`choose_code` takes its blocks from it. `make codes` writes the table and this page.

The table also has {long} longer codes, with n ≤ 127 and up to 112 checks, or n ≤ 255 and up to 56. Each
is the best of a few searches by distance. Its `distance_upper` is the lightest logical operator that
turned up in simulated shots or in the proof, and is at least three fifths of a random code's distance.

| Column | Meaning |
|---|---|
| `by` | What the search ranked first |
| `burst_length` | Proved. The Reiger bound is ⌊(n − k)/4⌋. |
| `distance_lower`, `distance_upper` | Proved bounds on the distance. They are equal where the budget settles the distance. |
| `best_known` | The best known distance of any [[n,k]] code, from [this copy](best-known-distance.csv) of Markus Grassl's tables at codetables.de. The copy was uploaded in March 2026, and its data is undated. |
| `exhaustive`, `best_distance` | As in `SearchReport` |
| `confirmed` | For a row above `best_known`, whether a second method, described below, agrees |

Of the {sizes} sizes, {reiger} meet the Reiger bound, and {matched} have a code whose proved distance
is at least the best known.

## Some lengths

{shown}

## Distances above Grassl's tables

In the [CSV file]({link}), {above} rows have a greater distance than our copy of the tables gives. We claim no
record, because the copy is behind the literature. For example, the copy has [[42,10,8]], where
[arXiv:2210.04487](https://arxiv.org/abs/2210.04487) gives a [[42,10,9]] code, and that implies our [[42,9,9]].
Each row marked as confirmed was checked by `tools/second_distance.py`, which shares no code
with qcrc. That script verifies a lightest logical operator from the code's definition, and meets in the middle on
syndromes to show that none is lighter.
"""  # noqa: E501


class Row(NamedTuple):
    n: int
    k: int
    by: str
    g: str
    shifts: str
    burst_length: int
    distance_lower: int
    distance_upper: int
    best_known: int | None
    exhaustive: bool
    best_distance: bool
    confirmed: bool | None


def best_known() -> dict[tuple[int, int], int]:
    lines = (DOCS / "best-known-distance.csv").read_text(encoding="utf-8").splitlines()
    table = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {(int(row["n"]), int(row["k"])): int(row["distance"]) for row in table}


def is_above_tables(row: Row) -> bool:
    return row.best_known is not None and row.distance_lower > row.best_known


def _described(code: qcrc.QuantumCRC, by: str, bounds: tuple[int, int], known: int | None) -> Row:
    report, shifts = code.search_report, " ".join(map(str, code.shifts))
    assert report is not None
    facts = code.burst_length, *bounds, known, report.exhaustive, report.best_distance
    return Row(code.n, code.k, by, hex(code.g), shifts, *facts, None)


def _row(n: int, k: int, by: Any, known: int) -> Row:
    # The table has the poor sizes too.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        code = qcrc.search(n, k, by=by, budget=BUDGETS[by], progress=False)
    return _described(code, by, code.distance_bounds(progress=False), known)


def lightest_seen(code: qcrc.StabilizerCode) -> int:
    """The weight of the lightest logical operator by which a shot fails, or else n.

    In a long code, this finds light operators that the search for the distance cannot reach. Each
    shot has a little under half as many hits as a random code's distance.
    """
    channel = qcrc.MarkovChannel(0.4 * _random_distance(code.n, code.k) / code.n)
    errors = channel.sample(code.n, PROBE_SHOTS, seed=0)
    decoder = qcrc.MarkovDecoder(code, channel, PROBE_BUDGET)
    left = errors ^ decoder.decode_batch(code.syndrome_batch(errors))[0]
    x, z = np.hsplit(left[code.observables_batch(left).any(axis=1)], 2)
    return int((x | z).sum(axis=1).min(initial=code.n))


def _long_row(n: int, k: int) -> Row | None:
    usual, found = _random_distance(n, k), []
    for seed in range(LONG_SEEDS):
        # `search` itself would go on to look for better lengths near a poor one.
        code = _search(n, k, "distance", LONG_BUDGET, seed, os.cpu_count() or 1, False)
        lower, upper = code.distance_bounds(LONG_PROOF, progress=False)
        if upper < max(3, PROVED_SHARE * usual):
            break  # Even the best of the search is plainly poor, so this size has no good code.
        upper = min(upper, lightest_seen(code)) if lower < upper else upper
        found.append(_described(code, "distance", (lower, upper), None))
        if upper >= usual or lower == upper:
            break
    good = [row for row in found if row.distance_upper >= max(3, SEEN_SHARE * usual)]
    return max(good, key=lambda row: row.distance_upper, default=None)


def _confirmed(row: Row) -> Row:
    if not is_above_tables(row):
        return row
    g, shifts = int(row.g, 16), [int(shift) for shift in row.shifts.split()]
    is_settled = row.distance_lower == row.distance_upper
    code = qcrc.QuantumCRC(g, row.n, shifts)
    return row._replace(
        confirmed=is_settled and second_distance.confirms(g, row.n, shifts, code.lightest_logical())
    )


def rows() -> Iterator[Row]:
    known = best_known()
    for n in range(5, MAX_N + 1):
        print(f"n = {n}", file=sys.stderr)
        for k in sorted({n - g.degree for g in qcrc.divisors(n) if 4 <= g.degree < n}):
            first = _row(n, k, "burst", known[n, k])
            if first.burst_length > 0:
                yield _confirmed(first)
                second = _row(n, k, "distance", known[n, k])
                if second.distance_lower > first.distance_upper:
                    yield _confirmed(second)


def long_rows() -> Iterator[Row]:
    for n in range(MAX_N + 1, max(LONG_CHECKS) + 1):
        print(f"n = {n}", file=sys.stderr)
        most = next(checks for longest, checks in LONG_CHECKS.items() if n <= longest)
        generators = _Generators(n)
        for k in range(max(1, n - most), n):
            if generators.count(n - k) and (row := _long_row(n, k)):
                yield row


def _table(chosen: Iterable[Row]) -> str:
    lines = [["n", "k", "By", "g", "Shifts", "Burst", "Distance", "Best known"]]
    lines.append(["---"] * len(lines[0]))
    for row in chosen:
        distance = "–".join(map(str, sorted({row.distance_lower, row.distance_upper})))
        lines.append([*map(str, row[:6]), distance, str(row.best_known)])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def page(table: list[Row]) -> str:
    long, table = [row for row in table if row.n > MAX_N], [row for row in table if row.n <= MAX_N]
    firsts = [row for row in table if row.by == "burst"]
    return PAGE.format(
        max_n=MAX_N,
        **BUDGETS,
        link=f"../{TABLE.relative_to(DOCS.parent).as_posix()}",
        long=f"{len(long):,}",
        sizes=len(firsts),
        reiger=sum(row.burst_length == (row.n - row.k) // 4 for row in firsts),
        matched=len({row[:2] for row in table if row.distance_lower >= row.best_known}),
        shown=_table(row for row in table if row.n in SHOWN),
        above=sum(map(is_above_tables, table)),
    )


if __name__ == "__main__":
    found = [*rows(), *long_rows()]
    with open(TABLE, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Row._fields, *found])
    (DOCS / "best-codes.md").write_text(page(found), encoding="utf-8")
