"""`save`, and `load` of what it wrote."""

import json
import os
from unittest.mock import Mock

import codes
import numpy as np
import pytest
import qcrc
from helpers import DATA, FIVE_QUBIT, PAPER, unix_only
from qcrc import QuantumCRC, StabilizerCode

SIGNED = StabilizerCode(["-XXXX", "ZZZZ", "-YYYY", "IIII"])
QUDITS = StabilizerCode([[1, 10, 0, 0, 0, 0], [0, 1, 10, 0, 0, 0], [1, 0, 10, 0, 0, 0]], 11)
SHUFFLED = StabilizerCode(SIGNED.interleave(3).stabilizers()[::-1][1:])
#: Each has a sample of format 1 in tests/data.
STORED = {
    "paper": QuantumCRC.interleaved(9, 2, 10**6),
    "crc": codes.DENSE_60.interleave(10**5),
    "searched": qcrc.search(15, 6),
    "signed": SIGNED.interleave(10**5),
    "qudits": QUDITS.interleave(2),
    "quasi_cyclic": qcrc.QuasiCyclicCode([[0, 1, 2, 4]], [[0, 1, 4, 1]], 5, seed=3).interleave(2),
    "sparse": StabilizerCode(["-X0*X4100", "Z0*Y7*Z4100", "I0"], n=4201),
}
OTHERS = {
    "family by its generator": QuantumCRC(PAPER.g, 35, [7]),
    "no shift": QuantumCRC("X+1", 3),
    "five": StabilizerCode(FIVE_QUBIT),
    "toric": codes.toric(3),
    "qutrits": codes.scrambled(np.random.default_rng(1), 6, 2, 3, 12),
    "shuffled": SHUFFLED,
    "shuffled and interleaved": SHUFFLED.interleave(5),
}


def facts(code):
    hidden = (getattr(code, name, None) for name in ("search_report", "designed_burst_length"))
    return code, type(code), code.depth, code.p, str(code.block.stabilizers()), *hidden


@pytest.mark.parametrize("name", STORED | OTHERS)
def test_every_kind_of_code_comes_back_from_a_small_file(name, tmp_path):
    code = (STORED | OTHERS)[name]
    code.save(path := tmp_path / "code.json")
    assert facts(StabilizerCode.load(path)) == facts(code)
    assert (path.stat().st_size < 1000, list(tmp_path.iterdir())) == (True, [path])
    # An editor on Windows may save it again.
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert StabilizerCode.load(path, n=code.n, p=code.p) == code


@pytest.mark.parametrize("name", STORED)
def test_the_samples_of_format_1_open(name):
    assert facts(StabilizerCode.load(DATA / "saved_format_1" / f"{name}.json")) == facts(
        STORED[name]
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"format": 2}, {}, "saved in format 2, .* a later version"),
        ({"depth": 6}, {}, r"says n = 35, k = 7, but describes an \[\[30,6\]\]"),
        ({"depth": "7"}, {}, "depth must be an integer"),
        ({"dept": 7}, {}, "missing or wrong: .*'dept'"),
        ({"block": {"kind": "paper", "m": 5}}, {}, "missing or wrong: .*'c'"),
        ({"block": {"kind": "toric"}}, {}, "missing or wrong: 'toric'"),
        ({}, {"p": 3}, "no other n or p"),
        ({}, {"layout": "halves"}, "no layout"),
    ],
)
def test_a_file_that_was_changed_is_refused(tmp_path, change, options, message):
    PAPER.save(path := tmp_path / "code.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=f"code.json: .*{message}"):
        StabilizerCode.load(path, **options)


@pytest.mark.parametrize("error", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch, error):
    PAPER.save(path := tmp_path / "code.json")
    monkeypatch.setattr(os, "fsync", Mock(side_effect=error))
    with pytest.raises(type(error)):
        SIGNED.save(path)
    assert (StabilizerCode.load(path), list(tmp_path.iterdir())) == (PAPER, [path])


@unix_only
def test_a_link_and_the_permissions_stay(tmp_path):
    (path := tmp_path / "code.json").touch(0o600)
    (link := tmp_path / "link").symlink_to(path)
    PAPER.save(link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o600)
    assert StabilizerCode.load(path) == PAPER


def test_the_command_line_reads_a_saved_code(cli, tmp_path):
    PAPER.save(path := tmp_path / "code.json")
    assert cli("info", "--stabilizers", path) == cli("info", "--interleaved", "5,1,7")
    STORED["signed"].save(path)
    assert json.loads(cli("info", "--stabilizers", path, "--json")[1])["depth"] == 10**5
