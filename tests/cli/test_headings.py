"""Titles and headers above syndromes, errors and erasures."""

import numpy as np
import pandas as pd
import pytest
from qcrc._cli import files

FIVE = ["--interleaved", "5,1,1"]
ROWS = pd.DataFrame([[1, 0, 1, 1], [0, 0, 0, 0], [0, 0, 1, 0]])
NAMED, CORRECTIONS = ROWS.add_prefix("d"), "XIIII\nIIIII\nIIZII\n"


@pytest.fixture(params=[8, 1 << 20])
def run(cli, tmp_path, monkeypatch, request):
    monkeypatch.setattr(files, "BLOCK", request.param)

    def on_file(text, *command):
        (path := tmp_path / "rows").write_text(text, encoding="utf-8", newline="")
        return cli(*command, path)

    return on_file


@pytest.mark.parametrize(
    "text",
    [
        NAMED.to_csv(index=False),
        NAMED.to_csv(),
        NAMED.to_csv(sep="\t"),
        NAMED.rename_axis("shot").to_csv(sep=";"),
        NAMED.iloc[:, ::-1].to_csv(index=False),
        NAMED.astype(bool).to_csv(index=False),
        NAMED.astype(bool).to_csv(),
        NAMED.astype(float).to_csv(),
        NAMED.assign(note="late").to_csv(index=False),
        ROWS.to_csv(index=False),
        ROWS.to_csv(),
        "sep=;\n" + NAMED.to_csv(sep=";", index=False),
        "Run 7, 2026-03-01\n\n# a note\n" + ROWS.to_csv(index=False, header=False),
        "1E+00,0E+00,1,1\n0,0,0,0\n0,0,1,0",
        "syndrome\n1011\n0000\n0010",
        "d0,d1,d2,d3\n1011\n0000\n0010",
    ],
)
@pytest.mark.parametrize("form", ["text", "01"])
def test_tables_of_syndromes(run, text, form):
    assert run(text, "decode", *FIVE, "--in-format", form, "--in") == (0, CORRECTIONS, "")


def test_tables_of_errors_and_of_erasures(run):
    assert run("shot,error\n0,XIIII\n1,IIZII", "syndrome", *FIVE, "--in")[1] == "-+--\n++-+\n"
    names = [f"{letter}{qubit}" for letter in "zx" for qubit in range(5)]
    text = pd.DataFrame(np.eye(1, 10, 5, int), columns=names).to_csv(index=False)
    assert run(text, "syndrome", *FIVE, "--in-format", "01", "--in")[1] == "-+--\n"
    assert run("q0,q1,q2,q3,q4\n0,0,0,1,1", "decode", *FIVE, "1011", "--erasures")[1] == "IIIXY\n"


@pytest.mark.parametrize(
    ("command", "first", "second"),
    [
        *(("decode", row, "1011") for row in ("NaN", "NaN,0,1,1", "1O0O", "1011 late", "x -+--")),
        *(
            ("syndrome", row, "XIIII")
            for row in ("uncorrectable", "X0 Z9", "X0 Z1 (hook)", "XIIQI")
        ),
        ("decode", "My notes", "More notes"),
    ],
)
def test_a_first_row_with_a_slip_is_no_title(run, command, first, second):
    status, out, err = run(f"{first}\n{second}\n", command, *FIVE, "--in")
    assert (status, out, "rows, line 1: " in err) == (2, "", True)


def test_a_short_row_under_a_header_is_named(run):
    text = NAMED.to_csv() + "\n" * 20 + "3,1,0\n"
    assert "line 25" in run(text, "decode", *FIVE, "--in")[2]


def test_dashes_between_a_header_and_bits_are_not_taken_for_a_syndrome(cli, tmp_path):
    (path := tmp_path / "rows").write_text("d0,d1,d2,d3\n-,-,-,-\n1,0,1,1\n")
    assert "line 2: these dashes" in cli("decode", *FIVE, "--in", path)[2]
    path.write_text("d0,d1,d2,d3\n-,-,-,-\n-,+,-,-\n")
    assert cli("decode", *FIVE, "--in", path)[1] == "IIIIZ\nXIIII\n"
