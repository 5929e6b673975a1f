"""Repairs, against trying every candidate."""

import itertools
import json
import random
from collections import defaultdict

import numpy as np
import pytest
from qcrc import CRCModel, UncorrectableError
from repairing import MODELS, OPTIONS, candidates, flip, mismatch

ADSB = CRCModel(width=24, poly=0xFFF409)
#: The same code without the rules of Mode S, which `init` turns off.
BARE = CRCModel(width=24, poly=0xFFF409, init=1)
ZIP = CRCModel("CRC-32")


def flipped(crc, frame, **options):
    try:
        fix = crc.repair(frame, **options)
    except UncorrectableError as error:
        return "ambiguous" if "ambiguous" in str(error) else None
    assert fix.frame == flip(crc, frame, fix.flipped)
    return fix.flipped


def check_against_enumeration(crc, size, options):
    rng = random.Random(size)
    valid = crc.append(rng.randbytes(size))
    errors, fitting = sorted(candidates(8 * len(valid), **options)), defaultdict(list)
    for error in errors:
        fitting[mismatch(crc, flip(crc, valid, error))].append(error)
    frames = [flip(crc, valid, error) for error in rng.sample(errors, min(len(errors), 1500))]
    frames += [valid, *(rng.randbytes(len(valid)) for _ in range(200))]
    fitting[0] = [()]
    repaired, ok = crc.repair_batch(frames, **options)
    for frame, result, good in zip(frames, repaired, ok, strict=True):
        fits = fitting[mismatch(crc, frame)]
        expected = fits[0] if len(fits) == 1 else "ambiguous" if fits else None
        assert flipped(crc, frame, **options) == expected
        assert (result, good) == (flip(crc, frame, fits[0] if good else ()), len(fits) == 1)
    assert crc.repair(valid, **options).risk == min(1, (len(errors) + 1) / 2**crc.width)


@pytest.mark.parametrize("crc", MODELS, ids=repr)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_just_the_frames_with_one_fit_are_repaired(crc, options):
    for size in (0, 3):
        check_against_enumeration(crc, size, options)


def test_three_bits_long_bursts_and_frames_past_the_period():
    check_against_enumeration(CRCModel("X-25", byteorder="big"), 2, {"max_bits": 3, "max_burst": 5})
    check_against_enumeration(CRCModel("CRC-24/BLE"), 1, {"max_bits": 4})
    check_against_enumeration(CRCModel("X-25", byteorder="big"), 2, {"max_burst": 12})
    check_against_enumeration(CRCModel("CRC-8"), 2, {"max_burst": 8})
    check_against_enumeration(CRCModel(width=16, poly=0x782F), 9, {"max_burst": 6})
    for bits in (1, 2):
        check_against_enumeration(CRCModel("CRC-8"), 17, {"max_bits": bits})


@pytest.mark.parametrize("name", ["CRC-15/CAN", "CRC-12/UMTS", "CRC-82/DARC", "CRC-16/ARC"])
@pytest.mark.parametrize("byteorder", ["little", "big"])
def test_rows_of_bits(name, byteorder):
    crc = CRCModel(name, byteorder=byteorder)
    frame = crc.append(np.arange(19) % 3 == 0)
    rows, ok = crc.repair_batch(frame ^ np.eye(len(frame), dtype=bool), max_bits=1)
    assert ok.all()
    assert (rows == frame).all()
    for position in range(len(frame)):
        damaged = (frame ^ (np.arange(len(frame)) == position)).tolist()
        assert crc.repair(damaged, max_bits=1)[:2] == (frame.tolist(), (position,))
        assert crc.repair_batch([damaged], max_bits=1)[0] == [frame.tolist()]


def test_the_default_mends_any_two_bits_of_an_adsb_frame():
    # Mode S's first five bits are its format.
    for crc, first, count in [(BARE, 0, 6216), (ADSB, 5, 5671)]:
        valid = crc.append(b"\x8d" + bytes(range(10)))
        frames = [flip(crc, valid, pair) for pair in itertools.combinations(range(first, 112), 2)]
        repaired, ok = crc.repair_batch(frames)
        assert (len(frames), ok.all(), set(repaired)) == (count, True, {valid})


@pytest.mark.parametrize(
    ("crc", "size"), [(BARE, 14), (BARE, 40), (ZIP, 14), (ZIP, 300), (ZIP, 1500), (MODELS[2], 5)]
)
def test_the_default_takes_all_that_the_risk_allows(crc, size):
    valid = crc.append(bytes(size - crc.width // 8))

    def risk(bits, burst):
        return crc.repair(valid, max_bits=bits, max_burst=burst).risk

    bits = 2 if risk(2, 0) <= 1e-3 else 1
    burst = max(b for b in range(crc.code(8 * size).burst_length + 1) if risk(bits, b) <= 1e-3)
    assert crc.repair(valid).risk == risk(bits, burst)
    assert flipped(crc, flip(crc, valid, range(3, 3 + burst))) == tuple(range(3, 3 + burst))


@pytest.mark.parametrize(
    ("crc", "size", "options"),
    [
        (BARE, 14, {}),
        (MODELS[2], 11, {"max_burst": 4}),
        (MODELS[3], 30, {"max_bits": 1, "patterns": [(0, 1, 12, 13)]}),
        (MODELS[4], 8, {"reliability": True}),
    ],
)
def test_the_risk_is_the_share_of_random_frames_accepted(crc, size, options):
    rng = np.random.default_rng(0)
    frames, one = rng.integers(256, size=(400_000, size), dtype=np.uint8), options
    if "reliability" in options:
        frames, costs = frames[:40_000], rng.random(8 * size)
        one = {"reliability": costs, "max_risk": 0.005}
        options = one | {"reliability": np.tile(costs, (len(frames), 1))}
    expected = len(frames) * crc.repair(crc.append(bytes(size - crc.width // 8)), **one).risk
    assert abs(crc.repair_batch(frames, **options)[1].sum() - expected) < 4 * expected**0.5


def test_one_bit_can_be_too_risky():
    crc = CRCModel("CRC-16/XMODEM")
    valid = crc.append(bytes(range(256)) * 2 + b"four")
    damaged = flip(crc, valid, [77])
    with pytest.raises(UncorrectableError, match=r"would accept 0.063 .* max_bits=1"):
        crc.repair(damaged)
    with pytest.raises(UncorrectableError, match=r"candidates given would accept 0\.063"):
        crc.repair(damaged, max_bits=1, max_risk=0.01)
    assert crc.repair(valid) == (valid, (), 2**-16)
    assert flipped(crc, damaged, max_bits=1) == flipped(crc, damaged, max_risk=0.07) == (77,)


def test_two_bits_far_apart_in_a_long_frame():
    rng = random.Random(0)
    valid = ZIP.append(rng.randbytes(1496))
    frames = [flip(ZIP, valid, rng.sample(range(12_000), 2)) for _ in range(1000)]
    repaired, ok = ZIP.repair_batch(frames, max_bits=2)
    assert 0.95 < ok.mean() < 1
    assert set(itertools.compress(repaired, ok)) == {valid}


@pytest.mark.parametrize("crc", [CRCModel("CRC-8"), CRCModel("X-25", byteorder="big")], ids=repr)
def test_the_likeliest_flip_that_fits_wins(crc):
    rng = np.random.default_rng(1)
    masks = np.arange(1 << 16)[:, None] >> np.arange(16) & 1
    errors = [tuple(np.flatnonzero(mask).tolist()) for mask in masks]
    valid = crc.append(b"z" * (2 - crc.width // 8))
    syndromes = np.array([mismatch(crc, flip(crc, valid, error)) for error in errors])
    for _ in range(150):
        costs, risk = rng.exponential(size=16), rng.choice([0.02, 0.3, 1])
        order = np.argsort(masks @ costs)
        frame = flip(crc, valid, errors[order[rng.integers(2**crc.width // 2)]])
        fitting = order[syndromes[order] == mismatch(crc, frame)]
        reached = fitting[0] in order[: int(risk * 2**crc.width)]
        found = flipped(crc, frame, reliability=costs, max_risk=risk)
        assert found == (errors[fitting[0]] if reached else None)
        light = [errors[i] for i in fitting if len(errors[i]) <= 4]
        assert flipped(crc, frame, reliability=costs, max_bits=4) == (light[0] if light else None)


def test_reliabilities_that_tie_or_are_certain():
    crc = CRCModel("CRC-8")
    damaged, costs = flip(crc, crc.append(bytes(17)), [3]), np.ones(144)
    # Positions 127 apart have one syndrome.
    assert flipped(crc, damaged, reliability=costs, max_risk=1) == "ambiguous"
    costs[130] = np.inf
    assert flipped(crc, damaged, reliability=costs, max_risk=1) == (3,)
    assert flipped(crc, damaged, reliability=costs, max_bits=1) == (3,)
    frames, ok = crc.repair_batch([damaged, b""], reliability=[costs, []], max_bits=1)
    assert (frames, ok.tolist()) == ([bytes(18), b""], [True, False])


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_forbidden_flips_add_no_risk(options):
    rng, valid = np.random.default_rng(3), ZIP.append(b"ab")
    for share in (0, 0.2, 0.7):
        costs = np.where(rng.random(48) < share, 1.0, np.inf)
        allowed = sum(np.isfinite(costs[list(error)]).all() for error in candidates(48, **options))
        assert ZIP.repair(valid, reliability=costs, **options).risk == (allowed + 1) / 2**32


def test_a_few_doubtful_bits_make_a_long_frame_safe_to_repair():
    crc, costs = CRCModel("XMODEM"), np.full(8 * 518, np.inf)
    damaged, costs[800:808] = flip(crc, crc.append(bytes(516)), [803]), 1
    fix = crc.repair(damaged, reliability=costs, max_bits=1, max_risk=0.001)
    assert fix[1:] == ((803,), 9 / 65536)
    assert crc.repair(damaged, reliability=costs, max_risk=0.5)[1:] == ((803,), 256 / 65536)
    with pytest.raises(UncorrectableError, match=r"no candidate error fits it$"):
        crc.repair(damaged, reliability=np.full(8 * 518, np.inf))


def test_a_search_that_was_cut_short_says_so():
    valid, costs = ZIP.append(bytes(65_000)), np.full(8 * 65_004, 100.0)
    bad = [8 * byte + bit for byte in (10, 20_000, 60_000) for bit in range(8)]
    damaged, costs[bad] = flip(ZIP, valid, bad), 1
    with pytest.raises(UncorrectableError, match=r"4194304 lik.* cut short .* limit.* as erased"):
        ZIP.repair(damaged, reliability=costs)
    with pytest.raises(UncorrectableError, match=r"4294 likeliest\. .* cut short .* max_risk"):
        ZIP.repair(damaged, reliability=costs, max_risk=1e-6)
    assert ZIP.repair(damaged, erased=bad, max_risk=0.004).frame == valid


def test_the_count_of_a_short_search_is_right_where_the_risk_underflows():
    crc = CRCModel(width=1200, poly=0x1B)
    with pytest.raises(UncorrectableError, match=r"among the 4194304 likeliest"):
        crc.repair(b"\xaa" * 160, reliability=np.ones(1280))


def test_arrays_lists_and_threads_agree():
    rng = random.Random(2)
    frames = [
        flip(ZIP, ZIP.append(rng.randbytes(9)), rng.sample(range(104), i % 4)) for i in range(999)
    ]
    rows = np.frombuffer(b"".join(frames), np.uint8).reshape(999, 13).copy()
    expected, ok = ZIP.repair_batch(map(bytearray, frames), threads=1)
    before = rows.copy()
    repaired, flags = ZIP.repair_batch(rows, threads=2)
    assert (repaired.tobytes(), flags.tolist()) == (b"".join(expected), ok.tolist())
    assert np.array_equal(rows, before)
    assert ZIP.repair_batch(rows, out=rows)[0] is rows
    assert np.array_equal(rows, repaired)
    assert ZIP.repair_batch([])[0] == []
    assert ZIP.repair_batch(rows[:0])[0].shape == (0, 13)


def test_more_lengths_than_are_kept():
    crc = CRCModel("CRC-64/XZ")
    for size in [*range(1, 500), 1, 2]:
        assert flipped(crc, flip(crc, crc.append(bytes(size)), [0, 70])) == (0, 70)


def test_a_frame_past_the_limit_is_only_checked():
    valid = ZIP.append(bytes(1 << 21))
    assert ZIP.repair(valid).flipped == ()
    with pytest.raises(ValueError, match="limit for a repair is 16777216"):
        ZIP.repair_batch([flip(ZIP, valid, [0])])


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (b"abc", {}, "has 24 bits, and its CRC alone takes 32"),
        (b"x" * 8, {"max_burst": 33}, "limit is 32"),
        (b"x" * 8, {"max_bits": -1}, "at least 0"),
        (b"x" * 1500, {"max_bits": 4}, "more look-ups than the limit"),
        (b"x" * 8, {"max_risk": 2}, "from 0 to 1"),
        (b"x" * 8, {"patterns": (0, 1)}, "list of tuples"),
        (b"x" * 8, {"patterns": [(1, 1)]}, "distinct offsets"),
        (b"x" * 8, {"reliability": np.ones(8)}, r"shape \(64,\)"),
        (b"x" * 8, {"reliability": -np.ones(64)}, "their abs"),
        (b"x" * 8, {"reliability": np.full(64, np.nan)}, "not a number"),
        ("78787878", {}, "bytes.fromhex"),
    ],
)
def test_bad_input(frame, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ZIP.repair(frame, **options)


def test_the_command_reads_hex_as_logs_write_it(cli, tmp_path):
    short, long = ADSB.append(b"\x8d\x04ab"), ADSB.append(b"\x8dten bytes.")
    damaged = flip(ADSB, long, [5, 100])
    lines = [f"*{damaged.hex().upper()};", short.hex(" "), damaged.hex(":"), "0x" + short.hex()]
    lines += [", ".join(map(hex, short)), "", "# a comment", "ff" * 14]
    (tmp_path / "log").write_text("\r\n".join(lines), "utf-16", newline="")
    model = ["--width", 24, "--poly", "0xFFF409", "--in", tmp_path / "log"]
    status, out, err = cli("repair", *model)
    assert out.split() == [*(frame.hex() for frame in (long, short, long, short, short)), "ff" * 14]
    assert (status, "line 8: a Mode S reply" in err, "1 of 6" in err) == (1, True, True)
    first, *_, last = map(
        json.loads, cli("repair", *model, "--json", "--max-bits", 2)[1].splitlines()
    )
    assert first == {"frame": long.hex(), "ok": True, "flipped": [5, 100], "risk": 6329 / 2**24}
    assert (last["ok"], last["frame"]) == (False, "ff" * 14)


def test_the_commands_options(cli):
    png = ["--model", "crc-32", "--byteorder", "big"]
    assert cli("repair", *png, "49454e44ae426083")[:2] == (0, "49454e44ae426082\n")
    assert cli("repair", "--model", "X-25", "--pattern", "0,8", "407b248c")[1] == "417a248c\n"
    assert (
        cli("repair", "--model", "CRC-5/USB", "--max-bits", 1, "00101000111 10111")[1]
        == "1010100011110111\n"
    )
    assert (
        "ask for --max-bits 1 or raise --max-risk" in cli("repair", "--model", "CRC-8", "0102")[2]
    )
    for arguments, cause in [
        ([*png, "49 454 e44"], "odd number of digits"),
        ([*png, "4g"], "'g'; expected hex"),
        ([*png, "*"], "has no hex digits"),
        (["--model", "CRC-5/USB", "4142"], "must be a line of 0 and 1"),
        (["--width", 16, "--poly", "8bb7", "4142"], "expected hex, as in 0x1021"),
        ([*png, "--refin", "yes", "4142"], "expected true or false"),
        (["4142"], "both --width and --poly"),
        (["--model", "CRC32X", "4142"], "nearest names are CRC-32"),
    ]:
        status, _, err = cli("repair", *arguments)
        assert (status, cause in err) == (2, True)


@pytest.mark.parametrize(("reflected", "check"), [("false", "0x31c3"), ("True", "0x2189")])
def test_the_command_takes_the_bit_order(cli, reflected, check):
    # These are the check values of CRC-16/XMODEM and CRC-16/KERMIT.
    order = ["--refin", reflected, "--refout", reflected]
    facts = json.loads(cli("model", "--width", 16, "--poly", "0x1021", *order, "--json")[1])
    assert facts["check"] == check


def test_the_model_command(cli):
    assert (
        len(json.loads(cli("model", "--json")[1])) == len(cli("model")[1].splitlines()) - 1 == 114
    )
    facts = json.loads(cli("model", "crc-32", "--bytes", 300, "--json")[1])
    assert (facts["check"], facts["distance"], facts["max_bits"]) == ("0xcbf43926", 5, 2)
    assert facts["burst_length"] == ZIP.code(2400).burst_length
    assert facts["risk"] == ZIP.repair(ZIP.append(bytes(296))).risk
    assert "none: one bit risks too much" in cli("model", "XMODEM", "--bytes", 518)[1]
