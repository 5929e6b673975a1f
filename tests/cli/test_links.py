"""`qcrc fit` and `qcrc choose`."""

import json

import pytest
import qcrc
from helpers import PAPER, pack
from qcrc import ErasureChannel, GilbertElliottChannel, MarkovChannel
from qcrc._cli import noise, parser

CODE = "--interleaved", "5,1,7"
STORMY = GilbertElliottChannel(1e-7, 0.5, 0.01, 0.2, bias=(0.25, 0.25, 0.5))


def lines(rows):
    return "".join("".join(map(str, row)) + "\n" for row in rows)


def test_fit_gives_the_answer_of_the_function(cli, tmp_path):
    syndromes = PAPER.syndrome_batch(MarkovChannel(0.03, 0.5, bias=(1, 1, 8)).sample(35, 3000, 1))
    expected = qcrc.fit_channel(PAPER, syndromes)
    (tmp_path / "log.txt").write_text("Link A\n" + lines(syndromes), encoding="utf-16")
    (tmp_path / "log.b8").write_bytes(pack(syndromes).tobytes())

    status, out, _ = cli("fit", *CODE, "--in", tmp_path / "log.txt")
    _, *rows, _, options = out.splitlines()
    assert (status, options) == (0, noise.options_of(expected.channel))
    assert [row.split()[0] for row in rows] == ["p", "mu", "bias_x", "bias_y", "bias_z"]
    assert float(rows[-1].split()[1]) == expected.channel.bias[2]

    found = json.loads(
        cli("fit", *CODE, "--in", tmp_path / "log.b8", "--in-format=b8", "--json")[1]
    )
    assert (found["mu"], tuple(found["intervals"]["p"])) == (
        expected.channel.mu,
        expected.intervals["p"],
    )


def test_fit_reads_erasures(cli, tmp_path):
    errors, erased = ErasureChannel(0.1).sample(35, 1000, 1, return_erasures=True)
    (tmp_path / "log").write_text(lines(PAPER.syndrome_batch(errors)), encoding="utf-8")
    (tmp_path / "lost").write_text(lines(erased), encoding="utf-8")
    out = cli("fit", *CODE, "--in", tmp_path / "log", "--erasures", tmp_path / "lost", "--json")[1]
    assert (json.loads(out)["p"], json.loads(out)["erasure_p"]) == (0, pytest.approx(0.1, rel=0.05))


@pytest.mark.parametrize(("text", "cause"), [("# none\n", "empty"), ("0" * 28, "too short")])
def test_fit_says_why_it_cannot_tell(cli, tmp_path, text, cause):
    (tmp_path / "log").write_text(text, encoding="utf-8")
    status, out, err = cli("fit", *CODE, "--in", tmp_path / "log")
    assert (status, out, cause in err) == (2, "", True)


@pytest.mark.parametrize(
    "channel",
    [
        MarkovChannel(1e-5, 0.5, bias=(0, 1e-6, 1)),
        STORMY,
        ErasureChannel(MarkovChannel(0.1, 0.5), STORMY),
        ErasureChannel(GilbertElliottChannel(0, 1, 0.01, 0.2)),
    ],
)
def test_the_printed_options_are_read_as_the_same_channel(channel):
    arguments = parser.parse(["simulate", *CODE, *noise.options_of(channel).split()])
    assert noise.read_links(arguments) == [channel]


def test_choose_prints_the_results_of_the_function_and_saves_the_best(cli, tmp_path):
    expected = qcrc.choose_code(MarkovChannel(0.03, 0.5), rate=0.25, max_n=16, effort=0.05)
    request = "--p", 0.03, "--mu", 0.5, "--rate", 0.25, "--max-n", 16, "--effort", 0.05
    status, out, _ = cli("choose", *request, "--out", tmp_path / "code.json")
    assert (status, qcrc.StabilizerCode.load(tmp_path / "code.json")) == (0, expected[0].code)
    names = [line.split()[0] for line in out.splitlines()[1:]]
    assert names == [f"[[{each.code.n},{each.code.k}]]" for each in expected]
    records = json.loads(cli("choose", *request, "--json")[1])
    assert [each["failures"] for each in records] == [each.failures for each in expected]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--p", 0.2), "hashing bound"),
        (("--p", "0.01,0.02"), "one channel"),
        (("--p", 0.01, "--out", "no/such/code.json"), "does not exist"),
        (("--erasure", 0.1, "--erasure-gilbert-elliott", "0,1,0.1,0.5"), "takes the place of"),
    ],
)
def test_choose_refuses_at_once(cli, options, cause):
    status, out, err = cli("choose", "--rate", 0.25, "--max-n", 100, *options)
    assert (status, out, cause in err) == (2, "", True)
