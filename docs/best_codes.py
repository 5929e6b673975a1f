"""Writes the page of best codes to the path given. `make codes` runs it."""

import sys
from collections.abc import Iterator
from pathlib import Path

import qcrc

MAX_N = 63
BUDGET = 1 << 18
HEAD = f"""\
# The best codes found

For each n ≤ {MAX_N} and k, this is the code that `search(n, k, budget={BUDGET})` returns.
Sizes with no divisor, or whose best code corrects no burst, are left out. `make codes` writes this
page. Build a row's code with `QuantumCRC(g, n, shifts)`.

- **Burst** is proved, and **Reiger** says whether it meets the bound ⌊(n − k)/4⌋.
- **Distance** is proved. A range gives the proved bounds where the budget did not settle it.
- **Search** is `all` if every code was tried, so that none has a longer burst, and otherwise
  `sample`. A `*` means that a code tried may have the same burst length and a greater distance.

| n | k | g | Shifts | Burst | Distance | Reiger | Search |
|---|---|---|---|---|---|---|---|
"""


def rows() -> Iterator[str]:
    for n in range(5, MAX_N + 1):
        print(f"n = {n}", file=sys.stderr)
        for k in sorted({n - g.degree for g in qcrc.divisors(n) if 4 <= g.degree < n}):
            code = qcrc.search(n, k, budget=BUDGET, progress=False)
            if code.burst_length == 0:
                continue
            report, (lower, upper) = code.search_report, code.distance_bounds()
            cells = [
                n,
                k,
                hex(code.g),
                ",".join(map(str, code.shifts)),
                code.burst_length,
                lower if lower == upper else f"{lower}–{upper}",
                "yes" if code.burst_length == qcrc.bounds.quantum_reiger(n, k) else "no",
                ("all" if report.exhaustive else "sample") + ("" if report.best_distance else "*"),
            ]
            yield "| " + " | ".join(map(str, cells)) + " |\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(HEAD + "".join(rows()), encoding="utf-8")
