"""Reports and tables on standard output."""

import csv
import json
import re
import sys
from collections.abc import Iterable, Sequence


def print_json(value: object) -> None:
    print(json.dumps(value), flush=True)


def json_lines(records: Iterable[object]) -> bytes:
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def print_fields(fields: dict[str, object]) -> None:
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:{width}}  {value}")


def _latex(cell: object) -> str:
    text = str(cell)
    return (
        f"\\texttt{{{text}}}"
        if text.isalpha()
        else "$" + re.sub(r"\^([0-9]+)", r"^{\1}", text) + "$"
    )


def _as_text(cell: object) -> object:
    """A spreadsheet would run `-+--` as a formula. An apostrophe, which qcrc ignores, stops it."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@")) else cell


def print_table(columns: Sequence[str], rows: Sequence[Sequence[object]], form: str) -> None:
    """Prints rows as `text`, `csv`, `latex` or `json`."""
    if form == "json":
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    elif form == "csv":
        texts = (map(_as_text, row) for row in rows)
        csv.writer(sys.stdout, lineterminator="\n").writerows([columns, *texts])
    elif form == "latex":
        print(f"\\begin{{tabular}}{{{'l' * len(columns)}}}\n\\hline")
        print(" & ".join(name.replace("_", " ") for name in columns), "\\\\ \\hline")
        for row in rows:
            print(" & ".join(map(_latex, row)), "\\\\")
        print("\\hline\n\\end{tabular}")
    else:
        cells = [list(map(str, row)) for row in [columns, *rows]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for line in cells:
            print("  ".join(map(str.ljust, line, widths)).rstrip())


def final_status(failed: int, total: int) -> int:
    """Says if there was no input, or how much was uncorrectable, and returns the exit status."""
    if total == 0:
        print("qcrc: the input is empty, or holds only comments", file=sys.stderr)
    if failed:
        print(f"qcrc: {failed} of {total} uncorrectable", file=sys.stderr)
    return int(failed > 0)
