"""`qcrc identify`."""

import functools
import json
import operator
import random
import re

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
        Sender.drawn(random.Random(0), 32, skip=2, trailer=b"\r\n"),
        Sender(width=16, poly=0xA001, init=0, refin=True, refout=True, xorout=0),
        Sender.drawn(random.Random(1), 64, True, False, "little"),
    ],
)
def test_the_flags_are_those_that_repair_takes(cli, log, sender):
    rng = random.Random(0)
    frames = sender.capture(rng, [10, 11] * 10, damaged=4)
    status, out, err = cli("identify", "--in", log(frames, "12:00:01,{},-70"), "--column", 2)
    summary, flags = out.splitlines()
    fits = sum(frame == sender.frame(frame[: -len(sender.frame(b"12")) + 2]) for frame in frames)
    assert (status, f"fits {fits} of 20 frames." in summary, err) == (0, True, "")
    valid = sender.frame(b"new")
    damaged = valid.replace(b"w", b"v", 1)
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
    assert found == {"frames": 19, "distinct": 9, "near_miss": None}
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
    for words in ("of the 20 distinct", "both byte orders", "other bytes at the end", "Mode S"):
        assert words in text


def test_a_header_and_a_trailer(cli, tmp_path):
    frames = "61311e6903 62323280ed03 63333333080d03 6434b13903 653535ec0d03 66363636f0e803"
    rows = (f'"{i}","a; b","{frame}"\n' for i, frame in enumerate(["", *frames.split()]))
    (path := tmp_path / "log").write_text('"No.","Info","Data"\n' + "".join(rows))
    status, out, err = cli("identify", "--in", path, "--column", "Data")
    assert (status, out.splitlines()[1:], err) == (0, ["--model CRC-16/XMODEM --trailer 03"], "")


def test_a_model_that_is_proved_at_some_lengths(cli, log):
    sender = Sender(width=8, poly=0x67, init=0xAA, refin=False, refout=False, xorout=0x99)
    path = log(frames := sender.capture(random.Random(0), [27, 34, 34, 27] * 5 + [34]))
    status, out, err = cli("identify", "--in", path)
    assert (status, err, "fits 21 of 21" in out, "28, 35" in out) == (0, "", True, True)
    assert (flags := out.splitlines()[1].split())[-2:] == ["--length", "35"]
    assert [cli("repair", *flags, frame.hex())[0] for frame in frames[:2]] == [1, 0]


@pytest.mark.parametrize(
    ("start", "end", "cut", "flags"),
    [(0, 1, "the last byte,", ""), (4, 2, "the last 2 bytes,", " --skip 4")],
)
def test_bytes_that_vary_after_the_crc(cli, log, start, end, cut, flags):
    rng = random.Random(4)
    frames = X25.capture(rng, [10, 14] * 10, damaged=3)
    path = log(rng.randbytes(start) + frame + rng.randbytes(end) for frame in frames)
    status, out, _ = cli("identify", "--in", path)
    assert (status, cut in out) == (1, True)
    assert out.splitlines()[-1] == "--model CRC-16/IBM-SDLC" + flags
    assert cut in json.loads(cli("identify", "--in", path, "--json")[1])["near_miss"]


def first(sender):
    def frame(data):
        return sender.frame(data)[len(data) :] + data

    return frame


@pytest.mark.parametrize(
    ("frame", "status", "words"),
    [
        (
            lambda d: d + bytes([sum(d) % 256]),
            1,
            "The last byte is the sum of the bytes before it,",
        ),
        (lambda d: d + bytes([-sum(d) % 256]), 1, "is 0x00 minus the sum"),
        (
            lambda d: d + bytes([~sum(d[2:]) % 256]) + b"\r\n",
            1,
            "trailer 0d0a is 0xff minus the sum of the bytes before it, without the first 2 bytes",
        ),
        (lambda d: d + bytes([functools.reduce(operator.xor, d)]), 0, "is the XOR of the bytes"),
        (
            lambda d: d + bytes([functools.reduce(operator.xor, d[1:])]),
            0,
            "is the XOR of the bytes",
        ),
        (first(X25), 1, "comes first, so .* --model CRC-16/IBM-SDLC$"),
        (lambda d: b"~" + first(X25)(d) + b"~", 1, "comes first, after the first byte.*IBM-SDLC$"),
        (first(Sender.drawn(random.Random(0), 32, byteorder="little")), 1, "first, .* --width 32"),
    ],
)
def test_a_check_that_qcrc_cannot_repair_with_is_named(cli, log, frame, status, words):
    rng = random.Random(5)
    frames = [frame(rng.randbytes(size)) for size in [9, 10, 14] * 6] + [rng.randbytes(12)] * 2
    result, out, _ = cli("identify", "--in", log(frames))
    text = " ".join(out.split())
    assert (result, "qcrc cannot repair" in text) == (status, True)
    assert re.search(words, text)


def test_random_bytes_have_no_near_miss(cli, log):
    for seed in range(20):
        rng = random.Random(seed)
        path = log(rng.randbytes(rng.choice([1, 3, 4, 12][: seed % 4 + 1])) for _ in range(20))
        assert json.loads(cli("identify", "--in", path, "--json")[1])["near_miss"] is None


def test_too_few_frames_and_bad_lines_are_errors(cli, log):
    for arguments, cause in [
        (["414243"], "too few frames"),
        (["--in", log([])], "there are 0"),
        (["4142", "41424"], "argument 2: the frame '41424' has an odd number of digits"),
    ]:
        status, out, err = cli("identify", *arguments)
        assert (status, out, cause in err) == (2, "", True)
