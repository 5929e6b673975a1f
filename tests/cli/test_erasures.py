"""Erasures on the command line."""

import json

import numpy as np
import pytest
import qcrc
from helpers import PAPER, pack
from qcrc._cli import files

CODE, FIVE = ["--interleaved", "5,1,7"], ["--interleaved", "5,1,1"]
LINK = qcrc.ErasureChannel(qcrc.MarkovChannel(0.1, 0.5), 0.01)


def test_simulate_and_estimate(cli):
    options = *CODE, "--decoder", "markov", "--seed", 1, "--erasure"
    [point] = json.loads(
        cli("simulate", *options, 0.1, "--erasure-mu", 0.5, "--p", 0.01, "--shots", 3000, "--json")[
            1
        ]
    )
    assert point["failures"] == qcrc.simulate(PAPER, LINK, 3000, 1, "markov").failures
    assert (point["p"], point["erasure_p"], point["erasure_mu"]) == (0.01, 0.1, 0.5)
    status, out, err = cli("simulate", *options, 0.2, "--shots", 3000)
    alone = qcrc.simulate(PAPER, qcrc.ErasureChannel(0.2), 3000, 1, "markov")
    assert (status, out.split("\n")[1].split()[:4]) == (0, ["0", "0", "3000", str(alone.failures)])
    assert "erasures at p = 0.2, mu = 0" in err
    [point] = json.loads(cli("estimate", *options, 1e-4, "--json")[1])
    assert point["infidelity"] == pytest.approx(7 * 10 * 0.75e-12, rel=0.1)


@pytest.mark.parametrize("rates", [["0.1,0.2", "--erasure-mu", 0], ["0.1:0.2:2"]])
def test_each_rate_of_erasure_is_a_point(cli, rates):
    out = cli("simulate", *CODE, "--erasure", *rates, "--shots", 1000, "--seed", 1)[1]
    counts = [qcrc.simulate(PAPER, qcrc.ErasureChannel(p), 1000, 1).failures for p in (0.1, 0.2)]
    assert [line.split()[:6] for line in out.splitlines()] == [
        ["erasure", "erasure-mu", "p", "mu", "shots", "failures"],
        ["0.1", "0", "0", "0", "1000", str(counts[0])],
        ["0.2", "0", "0", "0", "1000", str(counts[1])],
    ]


@pytest.mark.parametrize("form", ["text", "01", "b8"])
def test_decode_pairs_each_syndrome_with_its_erasures(cli, tmp_path, monkeypatch, form):
    errors, erased = LINK.sample(35, 500, 1, return_erasures=True)
    syndromes = PAPER.syndrome_batch(errors)
    for name, rows in ("syndromes", syndromes), ("erased", erased):
        if form == "b8":
            pack(rows).tofile(tmp_path / name)
        else:
            np.savetxt(tmp_path / name, rows, "%d", " " if form == "text" else "")
    # The two files then arrive in blocks of different numbers of rows.
    monkeypatch.setattr(files, "BLOCK", 700)
    status, out, _ = cli(
        *("decode", *CODE, "--decoder", "markov", "--p", 0.01, "--in-format", form, "--json"),
        *("--in", tmp_path / "syndromes", "--erasures", tmp_path / "erased"),
    )
    expected = qcrc.MarkovDecoder(PAPER, LINK).decode_batch(
        syndromes, erasures=erased, return_confidence=True
    )
    assert (status, [json.loads(line)["confidence"] for line in out.splitlines()]) == (
        0,
        expected[2].tolist(),
    )


def test_decode_needs_no_other_noise(cli, tmp_path):
    (path := tmp_path / "erased").write_bytes(b"\xef\xbb\xbf# lost\r\n0,0,0,1,1\r\n\r\n10000")
    assert cli("decode", *FIVE, "--erasures", path, "-+--", "-+--") == (0, "IIIXY\nXIIII\n", "")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("00011\n", FIVE, "has 1 rows of erasures, and there are more syndromes"),
        ("00011\n" * 3, FIVE, "has more rows of erasures than the 2 syndromes"),
        ("00011\n0011\n", FIVE, "erased, line 2:"),
        ("3 4\n0\n", FIVE, "erased, line 1:"),
        ("00011\n" * 2, [*FIVE, "--decoder", "burst"], "neither noise nor erasures"),
    ],
)
def test_bad_erasures_leave_the_output_alone(cli, tmp_path, text, options, message):
    (path := tmp_path / "erased").write_text(text)
    (out := tmp_path / "out").write_text("old")
    status, _, err = cli("decode", *options, "--erasures", path, "--out", out, "1011", "1011")
    assert (status, message in err, out.read_text()) == (2, True, "old")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", *CODE, "--erasure", "0.1,0.2"], "give the correlation with --erasure-mu"),
        (["estimate", *CODE, "--erasure", "0.1", "--erasure-mu", "2"], "--erasure-mu must be a"),
        (["simulate", *CODE, "--p", "0.1", "--erasure-mu", "0.5"], "--erasure-mu needs --erasure"),
        (["simulate", *CODE, "--erasure", "0.1", "--mu", "0.5"], "the noise needs --p"),
        (["decode", *FIVE, "--in", "-", "--erasures", "-"], "cannot both come from standard input"),
    ],
)
def test_bad_options(cli, arguments, message):
    status, _, err = cli(*arguments)
    assert (status, message in err) == (2, True)
