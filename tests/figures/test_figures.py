"""The figures, and the codes that they show."""

import csv
import json

import numpy as np
import pytest
import qcrc
from codes import DENSE_60
from helpers import DATA, pauli_rows, rank
from qcrc._figures import curves
from qcrc._figures.exhibits import gf4_stand_in, good_codes, long_codes, standard_code


def test_figures(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(qcrc.MarkovDecoder, "__init__", small_budget(qcrc.MarkovDecoder.__init__))
    status, out, _ = cli("figures", tmp_path / "new", "--shots", 2000)
    assert (status, len(out.split())) == (0, 12)
    assert (tmp_path / "new/infidelity_vs_p_mu0.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "new/infidelity_vs_p_mu05.png").read_bytes().startswith(b"\x89PNG")
    with open(tmp_path / "new/infidelity_vs_mu.csv", encoding="utf-8") as file:
        middle = {
            row["curve"]: float(row["infidelity"])
            for row in csv.DictReader(file)
            if row["mu"] == "0.5"
        }
    assert len(middle) == 9
    assert middle["bound"] < middle["markov_standard"] < middle["markov_paper"]
    assert (middle["burst_paper"], middle["ideal_burst_6"]) == pytest.approx(
        (4.2755976e-2, 5.203539e-2)
    )
    with open(tmp_path / "new/infidelity_vs_n.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if (row["n"], row["mu"]) == ("4200", "0.5")]
    longest = {row["curve"]: row for row in rows}
    assert longest.keys() == {"burst_paper", "markov_paper", "markov_long"}
    assert float(longest["markov_long"]["low"]) < 0.1 < 0.9 < float(longest["markov_paper"]["low"])


def test_the_json_output_lists_the_files_that_were_written(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(qcrc.MarkovDecoder, "__init__", small_budget(qcrc.MarkovDecoder.__init__))
    first = curves.figures()[:1]
    monkeypatch.setattr(curves, "figures", lambda: first)
    paths = json.loads(cli("figures", tmp_path, "--shots", 100, "--json")[1])
    assert (len(paths), set(paths)) == (3, set(map(str, tmp_path.iterdir())))


def test_the_codes_of_the_figures():
    standard = standard_code()
    assert (standard.n, standard.k, standard.distance(), standard.burst_length) == (35, 7, 8, 4)
    assert good_codes()[35] == qcrc.search(35, 7)
    assert {code.block for code in long_codes()} == {DENSE_60}
    assert all(5 * code.k == code.n == n for n, code in good_codes().items())


def small_budget(build):
    return lambda self, code, channel, budget: build(self, code, channel, 10_000)


def test_the_stand_in_is_the_stored_code():
    stored = pauli_rows((DATA / "gf4_cyclic_35_7.txt").read_text(encoding="utf-8").split())
    assert (
        rank(np.vstack([stored, gf4_stand_in().check_matrix]))
        == 28
        == len(gf4_stand_in().check_matrix)
    )
