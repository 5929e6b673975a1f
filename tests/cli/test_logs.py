"""Frames, syndromes and numbers as other programs and people write them."""

import json

import numpy as np
import pytest

ADSB, FRAME = ["repair", "--model", "ADS-B"], "8d4840d6202cc371c32ce0576098"
XMODEM, CHECKED = ["repair", "--model", "XMODEM"], "31323334353637383931c3"
ANY_RISK = [*XMODEM, "--max-risk", 1]
SPACED = bytes.fromhex(CHECKED).hex(" ")


@pytest.mark.parametrize(
    ("command", "line", "column", "frame"),
    [
        (ADSB, f"{FRAME},12", 1, FRAME),
        (ADSB, f"*{FRAME};,12", 1, FRAME),
        (ADSB, f"{FRAME} 12", 1, FRAME),
        (ADSB, f"1495353600;4D010D;{FRAME};", 3, FRAME),
        (ADSB, f"1495353600 {FRAME}", 2, FRAME),
        (ADSB, f"{FRAME}\t{FRAME}", 2, FRAME),
        (ADSB, f'12,"{FRAME}"', 2, FRAME),
        (ADSB, f"10:00:00 {FRAME}", 2, FRAME),
        (ADSB, f"10:00:00 {bytes.fromhex(FRAME).hex(' ')}", 2, FRAME),
        (ADSB, f"{FRAME[:8]} {FRAME[8:]}", "1-", FRAME),
        (ADSB, f"{FRAME},12;", 1, FRAME),
        (XMODEM, f"{CHECKED} 0012", 1, CHECKED),
        (XMODEM, f"7,{SPACED.replace(' ', ',')},-70", "2-12", CHECKED),
        (XMODEM, f"000000 {SPACED}", 2, CHECKED),
        (XMODEM, f"00000000:  {SPACED}", 2, CHECKED),
        (XMODEM, f"17\t{SPACED}", 2, CHECKED),
        (["repair", "--model", "CRC-5/USB"], "1010100011110111,1", 1, "1010100011110111"),
    ],
)
def test_a_line_with_columns(cli, tmp_path, command, line, column, frame):
    (path := tmp_path / "log").write_text(f"# a log\n{line}\n{line}\n")
    status, out, err = cli(*command, "--in", path)
    assert (status, out, "log, line 2: " in err, "--column" in err) == (2, "", True, True)
    assert cli(*command, "--in", path, "--column", column) == (0, path.read_text(), "")
    records = cli(*command, "--in", path, "--column", column, "--json")[1].splitlines()
    assert [json.loads(record)["frame"] for record in records] == [frame] * 2


def test_columns_that_are_not_hex(cli, tmp_path):
    (path := tmp_path / "log").write_text(f"12:00:01.5\t-3,5 dB\t{FRAME}\n\t\t{FRAME}\tlate\n")
    assert cli(*ADSB, "--in", path, "--column", 3) == (0, path.read_text(), "")
    for options, cause in [
        ([], "with --column"),
        (["--column", 4], "line 1: --column is 4"),
        (["--column", 0], "at least 1"),
        (["--column", "3-2"], "must rise"),
    ]:
        status, _, err = cli(*ADSB, "--in", path, *options)
        assert (status, cause in err) == (2, True)


@pytest.mark.parametrize(
    "line",
    [
        SPACED,
        SPACED.replace(" ", ",") + ",",
        bytes.fromhex(CHECKED).hex(" ", -2),
        bytes.fromhex(CHECKED).hex(" ", -4),
        f"{CHECKED[:-4]} {CHECKED[-4:]}",
        f"*{CHECKED};",
        "\\x" + SPACED.replace(" ", "\\x"),
        "b'\\x" + SPACED.replace(" ", "\\x") + "'",
        "[" + SPACED.replace(" ", "][") + "]",
        "{0x" + SPACED.replace(" ", ", 0x") + "}",
        "{88}" + CHECKED,
        "{88} " + SPACED,
    ],
)
def test_a_frame_alone(cli, line):
    assert cli(*XMODEM, line) == (0, CHECKED + "\n", "")


def test_lines_that_are_not_what_they_seem(cli):
    assert cli("repair", "--model", "CRC-5/USB", "{16}a8f7")[:2] == (0, "1010100011110111\n")
    for line, cause in [
        ("{80}" + CHECKED, "has 80 bits, but it has 88"),
        ("{89}" + CHECKED + "0", "cut it to the whole bytes"),
        ("[49, 50, 51]", "expected hex"),
        ("\\x0412", "expected hex"),
    ]:
        status, _, err = cli(*XMODEM, line)
        assert (status, cause in err) == (2, True)
    assert "--column" in cli(*XMODEM, "31,,33,34")[2]
    # After the first line, the second is known to be data and a damaged CRC.
    assert cli(*XMODEM, "313233 9752", "000000 0001")[:2] == (0, "3132339752\n0000000000\n")
    assert cli(*XMODEM, f"{CHECKED}#12", "0000# no data")[:2] == (0, f"{CHECKED}\n0000\n")


def test_bits_under_a_crc_of_whole_bytes(cli):
    bits = f"{int(FRAME, 16):b}"
    for line in (bits, f"0b{bits}", " ".join(bits), f"{bits[:8]} {bits[8:]}", bits[1:]):
        for arguments in ([line], [FRAME, line], ["--column", 2, f"12\t{line}"]):
            status, _, err = cli(*ADSB, *arguments)
            assert (status, "could be bits or hex" in err) == (2, True)
    # With one bit in each digit, the generator is still a multiple of itself.
    digits = f"{0x11021:020b}"
    for arguments in ([f"0x{digits}"], [bytes.fromhex(digits).hex(" ")], [CHECKED, digits]):
        status, out, _ = cli(*XMODEM, *arguments)
        assert (status, out.split()[-1]) == (0, digits)


def test_a_parameter_with_two_readings(cli):
    for arguments, advice in [
        (["--poly", 1021], "Write 0x1021 for hex, or 0x3fd for decimal"),
        (["--poly", 11021], "Write 0x11021 for hex"),
        (["XMODEM", "--init", 10], "--init 10 could be hex or decimal"),
        (["--poly", "07"], "write 0x07"),
        (["--poly", "0xA001", "--refin", "true"], "0x8005"),
    ]:
        status, out, err = cli("model", "--width", 16, *arguments)
        assert (status, out, advice in err) == (2, "", True)
    assert cli("model", "--width", 16, "--poly", 32773, "--init", 65535, "--xorout", 0)[2] == ""
    assert "0x1a001" in cli("model", "--width", 16, "--poly", "0x1A001")[1]


def test_a_decimal_comma_and_a_lost_value(cli):
    command = ["simulate", "--interleaved", "5,1,1", "--shots", 10]
    for option, text, meant in [
        ("--p", "0,01", "0.01"),
        ("--p", "0,1", "0.1"),
        ("--p", "1,5e-3", "1.5e-3"),
        ("--p", "0,001:0,01:3", "0.001"),
        ("--mu", "0,5", "0.5"),
        ("--erasure", "0,25", "0.25"),
        ("--bias", "1,0,05", "0.05"),
    ]:
        status, out, err = cli(*command, "--p", 0.1, option, text)
        assert (status, out, f"write {meant} for one" in err) == (2, "", True)
    lists = "--p", "0,0.01,1e-3,1", "--mu", "0,1", "--bias", "0,5,1"
    assert len(cli(*command, *lists)[1].splitlines()) == 9
    assert cli(*command, "--p", 0.1, "--mu=--")[0] == 2


@pytest.mark.parametrize("form", ["text", "01"])
def test_syndromes_as_floats(cli, tmp_path, form):
    np.savetxt(path := tmp_path / "syndromes", [[1, 0, 1, 1]])
    command = ["decode", "--interleaved", "5,1,1", "--in-format", form]
    assert cli(*command, "--in", path) == cli(*command, "1.0,0.0E-01,1.,1") == (0, "XIIII\n", "")
    for text in ("1.0,0.5,1.0,1.0", "1.0,-1.0,1.0,1.0", "1.0,0.0", "10.0,1.0,1.0"):
        assert cli(*command, text)[0] == 2


@pytest.mark.parametrize(
    "command",
    [
        "repair --model CRC-32",
        "correct --g 0x35 --n 15",
        "decode --interleaved 5,1,1",
        "decode --interleaved 5,1,1 --in-format b8",
        "syndrome --interleaved 5,1,1",
    ],
)
def test_an_empty_input_gets_a_notice(cli, tmp_path, command):
    (path := tmp_path / "empty").touch()
    status, out, err = cli(*command.split(), "--in", path)
    assert (status, out, "the input is empty" in err) == (0, "", True)


@pytest.mark.parametrize(
    "line",
    [
        "31????34353637383931c3",
        "*31????34353637383931C3;",
        "31 ?? ?? 34 35 36 37 38 39 31 c3",
        "31:??:??:34:35:36:37:38:39:31:c3",
        "{0x31, 0x??, ??, 0x34, 0x35, 0x36, 0x37, 0x38, 0x39, 0x31, 0xc3}",
        r"\x31\x??\x??\x34\x35\x36\x37\x38\x39\x31\xc3",
        "[31][??][??][34][35][36][37][38][39][31][c3]",
        "{88}31????34353637383931c3",
    ],
)
def test_erased_bytes_in_every_notation(cli, line):
    assert "give --max-risk 1\n" in cli(*XMODEM, line)[2]
    assert cli(*ANY_RISK, line) == (0, CHECKED + "\n", "")
    status, out, _ = cli(*ANY_RISK, "--column", 2, f"12:00\t{line}")
    assert (status, out[:6], "?" in out) == (0, "12:00\t", False)
    assert cli(*XMODEM, "--max-bits", 0, out[6:-1]) == (0, CHECKED + "\n", "")


def test_erased_bytes_beside_other_damage(cli):
    assert cli(*ANY_RISK, "--column", 2, f"000000 ?? {SPACED[3:]}")[1] == f"000000 {SPACED}\n"
    line = "8d??40d6202cc371c32ce0576099"
    status, out, err = cli(*ADSB, line)
    assert (status, out, "outside its erased bits" in err) == (1, line + "\n", True)
    assert json.loads(cli(*ADSB, line, "--max-bits", 1, "--json")[1]) == {
        "frame": FRAME,
        "ok": True,
        "flipped": [111],
        "risk": 105 * 256 / 2**24,
        "erased": list(range(8, 16)),
    }
    assert "--max-risk is 1e-06" in cli(*ADSB, line[:-1] + "8", "--max-risk", 1e-6)[2]
    # Zeros in place of these would be a valid frame.
    assert "256 solutions" in cli(*XMODEM, "00??????00")[2]


def test_erased_bits_and_half_bytes(cli):
    usb = ["repair", "--model", "CRC-5/USB", "--max-risk", 1]
    assert cli(*usb, "10???000111 10111", "{16}?8f7")[1] == "1010100011110111\n" * 2
    assert cli(*usb, "1??????0111 10111")[:2] == (1, "1??????011110111\n")
    for line in ("313?33", "31??3", "3??132", "0x? 0x31", "31 ? 33", "{24}31?333"):
        status, _, err = cli(*XMODEM, line)
        assert (status, "half of an erased byte" in err or "odd number" in err) == (2, True)
