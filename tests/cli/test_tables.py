"""Logs with headers and other columns, as capture tools export them."""

import json
import subprocess
import sys

import pytest
from qcrc import CRCModel

REPAIR = ["repair", "--model", "CRC-32"]
GOOD = CRCModel("CRC-32").append(b"\x01\xfe\x03\xab").hex()
BAD = "03" + GOOD[2:]

#: `{}` stands for a frame. Each log has the names or numbers of its column, and a notation.
LOGS = {
    "Wireshark": (
        '"No.","Time","Protocol","Info","Data"\n'
        '"1","0.000000","ARP","Who has 10.0.0.1? Tell me; now",""\n'
        '"2","0.013","DATA","Frame #2, ""retry""; Len=8","{}"\n'
        '"3","0.020","DATA","two\n# lines","{}"\n',
        ["Data", "5"],
        str,
    ),
    "tshark": (
        'frame.number\tdata.data\t_ws.col.Info\n1\t{}\ta, b; c\n2\t\t\n3\t{}\t5" disk\n',
        ["data.data", "2"],
        lambda digits: bytes.fromhex(digits).hex(":"),
    ),
    "a logic analyser": (
        "; CSV generated on 2026-12-30\nSample rate,1000000\n"
        "Time [s], Packet ID, MOSI\n0.000104, 0, {}\n0.000208, 1, {}\n",
        ["mosi", "3"],
        lambda digits: " ".join(f"0x{byte:02X}" for byte in bytes.fromhex(digits)),
    ),
    "a spreadsheet": (
        'sep=;\nMessung vom 30. Dez;;\n;;\nZeit;Pegel;Rahmen\n1,5;-3,5;{}\n"# a; b";;\n'
        "2,5;#N/A;{}\n;;\n",
        ["Rahmen", "3"],
        str,
    ),
    "pandas": (",0,1\n0,1.5,{}\n1,2.5,{}\n", ["3"], str),
    "NumPy": ("# the frame log\n# time frame\n1.5 {}  # retry\n2.5 {}\n", ["frame", "2"], str),
    "a numbered table": ("#,Frame,Note\n1,{},#1\n2,{},=1+1\n", ["Frame", "2"], str.upper),
    "joined logs": ("time,frame\n1,{}\n\ufefftime,frame\n2,{}\n", ["frame", "2"], str),
    "dump1090": ("12,*{};\n13,*{};\n", ["2"], str.upper),
    "a byte in each cell": (
        "ID,D1,D2,D3,D4,D5,D6,D7,D8\n1DC,{}\n1DD,{}\n",
        ["2-9", "2-"],
        lambda digits: bytes.fromhex(digits).hex(","),
    ),
    "candump -l": (
        "(1.5) can0 1DC#{}\n(1.6) can0 1DC#R\n(1.7) can0 123#\n(1.8) vcan1 18FEF100##1{} R\n",
        ["3", None],
        str.upper,
    ),
    "candump": (
        "  can0  1DC   [8]  {}\n  can0  18FEF100   [8]  {}\n",
        ["4", None],
        lambda digits: bytes.fromhex(digits).hex(" ").upper(),
    ),
    "one column": (
        "Capture of 30 Dec\nframe\n{}\n\n# a comment\n{} # late\n",
        ["frame", None],
        str,
    ),
}
CASES = [(name, column) for name, (_, given, _) in LOGS.items() for column in given]


def log(name, first=BAD):
    text, _, notation = LOGS[name]
    return text.format(notation(first), notation(GOOD))


def flag(column):
    return [] if column is None else ["--column", column]


@pytest.mark.parametrize(("name", "column"), CASES)
def test_the_output_is_the_same_table(cli, tmp_path, name, column):
    (path := tmp_path / "log").write_text(log(name), "utf-8", newline="")
    expected = log(name, GOOD) if column else f"{GOOD}\n" * 2
    assert cli(*REPAIR, "--in", path, *flag(column)) == (0, expected, "")
    records = map(json.loads, cli(*REPAIR, "--in", path, *flag(column), "--json")[1].splitlines())
    assert [(each["frame"], each["flipped"]) for each in records] == [(GOOD, [1]), (GOOD, [])]


@pytest.mark.parametrize(("name", "column"), CASES)
@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_a_repair_in_place_changes_only_the_damage(cli, tmp_path, name, column, encoding, ending):
    def saved(text):
        return text.removesuffix("\n").replace("\n", ending).encode(encoding)

    (path := tmp_path / "log").write_bytes(saved(log(name)))
    assert cli(*REPAIR, "--in", path, "--out", path, *flag(column)) == (0, "", "")
    assert path.read_bytes() == saved(log(name, GOOD))


def test_bytes_that_are_not_utf_8_survive(cli, tmp_path):
    text = "Zeit [µs];Rahmen\r\n5 °C;{}\r\n"
    (path := tmp_path / "log").write_bytes(text.format(BAD).encode("cp1252"))
    assert cli(*REPAIR, "--in", path, "--out", path, "--column", "Rahmen")[0] == 0
    assert path.read_bytes() == text.format(GOOD).encode("cp1252")


def test_a_frame_that_is_refused_stays_and_is_named(cli, tmp_path):
    text = f'info,frame\n"two\nlines",{GOOD}\nlost,DEADBEEF0123\n'
    (path := tmp_path / "log").write_text(text, newline="")
    status, out, err = cli(*REPAIR, "--in", path, "--column", "frame")
    assert (status, out, "line 4: the frame is damaged" in err) == (1, text, True)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        (f"time,frame\n1,{BAD}\n2,{GOOD}z\n", "frame", "line 3: the frame"),
        (f"time,frame\n1,timeout\n2,{GOOD}\n", "frame", "line 2: the frame 'timeout"),
        (f"1,timeout\n2,{GOOD}\n", 2, "line 1: the frame 'timeout"),
        (f"rx,{GOOD[:5]}zz{GOOD[7:]}\nrx,{GOOD}\n", 2, "line 1: the frame"),
        (f"rx {GOOD}\n{GOOD}\n", None, "line 1: the frame"),
        (f"time,frame\n1,{BAD}\n2\n", 2, "line 3: --column is 2"),
        (f"1,{BAD}\n", 3, "' is 2"),
        (f"time,frame\n1,{BAD}\nend,of log\n", 2, "line 3: the frame"),
        (f'frame,note\n{BAD},"open\n{BAD},x\n{BAD},"y"\n', 1, "line 2: a quote is not closed"),
        (f'frame,note\n{BAD},x\n{BAD},"open\n{BAD},y\n', 1, "line 3: a quote is not closed"),
        (f"time,frame\n1,{BAD}\n", "data", "no column is named 'data'; the first line is 'time,"),
        (f"frame,frame\n{BAD},{BAD}\n", "frame", "2 columns are named 'frame'"),
        (f"time,frame\n1,{BAD}\n", None, "with --column"),
        ("(1.5) can0 1DC#0203\n", 2, "line 1: the frame 'can0'"),
        ("(1.5) can0 18FEF100#02z3\n", None, "has 'z'"),
        ("no frames here\n", None, "line 1: the frame"),
        ("a title\n" * 3 + "".join(f"title {i}\n" for i in range(20)) + GOOD, None, "line 19"),
    ],
)
def test_a_bad_line_is_named_and_the_output_stays(cli, tmp_path, text, column, cause):
    (path := tmp_path / "log").write_text(text)
    status, _, err = cli(*REPAIR, "--in", path, "--out", path, *flag(column))
    assert (status, cause in err, path.read_text()) == (2, True, text)
    assert list(tmp_path.iterdir()) == [path]


def test_a_log_is_not_replaced_by_json_or_by_comments(cli, tmp_path):
    (path := tmp_path / "log").write_text(text := log("Wireshark"))
    (other := tmp_path / "other").write_text("# nothing yet\n")
    for arguments in (["--in", path, "--json"], ["--in", other]):
        assert cli(*REPAIR, *arguments, "--out", path, "--column", 5)[0] == 2
        assert path.read_text() == text


def test_a_long_run_of_empty_cells_and_a_frame_past_the_default_limit_of_csv(cli, tmp_path):
    frame = CRCModel("CRC-32").append(bytes(100_000)).hex()
    # Between spaces, the second column of every fifth row would be a frame.
    rows = '1,""\n' * 4 + "port 80 open,\n"
    (path := tmp_path / "log").write_text(text := "no,data\n" + rows * 100 + f"2,{frame}\n")
    for column in ("data", 2):
        assert cli(*REPAIR, "--in", path, "--column", column) == (0, text, "")


def test_a_live_stream_is_answered_row_by_row():
    command = [sys.executable, "-m", "qcrc", *REPAIR, "--column", "frame"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as process:
        for text in ("time,frame\n1,{}\n", "2,{}\n"):
            process.stdin.write(text.format(BAD))
            process.stdin.flush()
            assert process.stdout.read(len(text.format(GOOD))) == text.format(GOOD)
