"""No command destroys a file that it cannot give back."""

import os
import subprocess

import pytest
from helpers import FIVE_QUBIT, QCRC, unix_only

FRAMES = "49454e44ae426082\n67414d41000186a031e8965f\n7342495404040477f8b5a3\n"


@pytest.mark.parametrize(
    ("command", "content"),
    [
        ("decode 1011 --stabilizers", "\n".join(FIVE_QUBIT)),
        ("syndrome XIIII --stabilizers", "\n".join(FIVE_QUBIT)),
        ("simulate --p 0.1 --shots 10 --stabilizers", "\n".join(FIVE_QUBIT)),
        ("syndrome XIII --hx other --hz", "1 1 1 1"),
        ("decode 1011 --interleaved 5,1,1 --erasures", "10000"),
        ("identify --in", FRAMES),
    ],
)
def test_out_may_not_be_another_input(cli, tmp_path, monkeypatch, command, content):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "input").write_text(content)
    os.link(path, "other")
    for name in (path, "other"):
        status, _, err = cli(*command.split(), "input", "--out", name)
        assert (status, "--out would destroy" in err, path.read_text()) == (2, True, content)


@unix_only
def test_nor_the_file_behind_standard_input(tmp_path):
    (path := tmp_path / "log").write_text(FRAMES)
    with path.open() as source:
        done = subprocess.run([*QCRC, "identify", "--out", path], stdin=source, capture_output=True)
    assert (done.returncode, path.read_text()) == (2, FRAMES)


@pytest.mark.parametrize(
    "command",
    [
        "decode --interleaved 5,1,1",
        "decode --interleaved 5,1,1 --in-format b8 --out-format b8",
        "syndrome --interleaved 5,1,1",
        "correct --g 0x35 --n 15",
        "repair --model CRC-32",
        "identify",
    ],
)
def test_empty_input_leaves_an_existing_output(cli, tmp_path, command):
    (empty := tmp_path / "empty").touch()
    (out := tmp_path / "out").write_text("results")
    status, _, _ = cli(*command.split(), "--in", empty, "--out", out)
    assert (status, out.read_text(), len(os.listdir(tmp_path))) == (2, "results", 2)
