"""`qcrc identify`."""

import json
import random

import pytest
from capturing import Sender
from qcrc import CRCModel

X25 = Sender.like(CRCModel("X-25"))


@pytest.fixture
def log(tmp_path):
    def write(frames, line="{}"):
        (path := tmp_path / "log").write_text("".join(line.format(f.hex()) + "\n" for f in frames))
        return path

    return write


@pytest.mark.parametrize(
    "sender",
    [
        X25,
        Sender.like(CRCModel("CRC-32", byteorder="big")),
        Sender.drawn(random.Random(0), 24),
        Sender.drawn(random.Random(1), 64, True, False, "little"),
    ],
)
def test_the_flags_are_those_that_repair_takes(cli, log, sender):
    rng = random.Random(0)
    frames = sender.capture(rng, [10, 11] * 10, damaged=4)
    status, out, err = cli("identify", "--in", log(frames, "12:00:01,{},-70"), "--column", 2)
    summary, flags = out.splitlines()
    assert (status, "fits 16 of 20 frames." in summary, err) == (0, True, "")
    valid = sender.frame(b"new")
    damaged = bytes([valid[0] ^ 4]) + valid[1:]
    assert cli("repair", *flags.split(), damaged.hex()) == (0, valid.hex() + "\n", "")


def test_repeats_erased_bytes_and_json(cli, log, tmp_path):
    frames = X25.capture(random.Random(1), [5, 9] * 4)
    arguments = ["identify", *(frame.hex() for frame in frames * 2 + [b"bad"] * 3), "41??43"]
    status, out, err = cli(*arguments)
    assert (status, "left out: 1 of 20" in err) == (0, True)
    assert out.startswith("CRC-16/IBM-SDLC fits 16 of 19 frames, and 8 of the 9 distinct ones.")
    cli(*arguments, "--json", "--out", tmp_path / "found")
    found = json.loads((tmp_path / "found").read_text())
    [model] = found.pop("models")
    assert found == {"frames": 19, "distinct": 9, "stray_bytes": None}
    assert (model["fits"], model["distinct_fits"], model["poly"]) == (16, 8, "0x1021")
    assert model["flags"] == "--model CRC-16/IBM-SDLC"


def test_other_models_that_fit_are_listed(cli, log):
    frames = Sender.like(CRCModel("CRC-32/CD-ROM-EDC")).capture(random.Random(2), [5, 6] * 5)
    lines = cli("identify", "--in", log(frames))[1].splitlines()
    assert (lines[1], lines[-1]) == ("--model CRC-32/CD-ROM-EDC", "--model CRC-16/ARC")


def test_nothing_fits(cli, log):
    rng = random.Random(3)
    status, out, _ = cli("identify", "--in", log(rng.randbytes(12) for _ in range(20)))
    text = " ".join(out.split())
    assert status == 1
    for words in ("of the 20 distinct", "both byte orders", "stray bytes at either end", "Mode S"):
        assert words in text


@pytest.mark.parametrize(
    ("start", "end", "cut"),
    [(0, 1, "the last byte,"), (4, 0, "the first 4 bytes,"), (1, 2, "first byte and the last 2")],
)
def test_stray_bytes_are_found(cli, log, start, end, cut):
    rng = random.Random(4)
    frames = X25.capture(rng, [10, 14] * 10, damaged=3)
    path = log(rng.randbytes(start) + frame + rng.randbytes(end) for frame in frames)
    status, out, _ = cli("identify", "--in", path)
    assert (status, cut in out, out.splitlines()[-1]) == (1, True, "--model CRC-16/IBM-SDLC")
    stray = json.loads(cli("identify", "--in", path, "--json")[1])["stray_bytes"]
    assert (stray["start"], stray["end"]) == (start, end)


def test_too_few_frames_and_bad_lines_are_errors(cli, log):
    for arguments, cause in [
        (["414243"], "too few frames"),
        (["--in", log([])], "there are 0"),
        (["4142", "41424"], "argument 2: the frame '41424' has an odd number of digits"),
    ]:
        status, out, err = cli("identify", *arguments)
        assert (status, out, cause in err) == (2, "", True)
