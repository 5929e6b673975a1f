"""The command line, and files however they were saved."""

import csv
import io
import json
import os
import re
import subprocess
from unittest.mock import Mock

import numpy as np
import pytest
import qcrc
import stim
from helpers import (
    DATA,
    FIVE_QUBIT,
    PAPER,
    QCRC,
    linux_only,
    python,
    table,
    unix_only,
)
from qcrc._cli import files

FIVE = ["--interleaved", "5,1,1"]
RDS = ["--g", "0x5b9", "--n", "26"]
FRAME = qcrc.CRC(0x5B9, 26).encode(0x00FE)


def test_info(cli):
    status, out, _ = cli("info", "--g", "X^8+X^7+X^6+X^4+1", "--n", 15, "--json")
    facts = json.loads(out)
    assert (
        status,
        facts["burst_length"],
        facts["designed_burst_length"],
        facts["reiger_bound"],
    ) == (0, 1, 2, 2)
    pair = facts["collision"]["errors"]
    assert (
        cli("syndrome", "--g", "0x1d1", "--n", 15, *pair)[1].split()
        == [facts["collision"]["syndrome"]] * 2
    )
    assert pair[0] in cli("info", "--g", "0x1d1", "--n", 15)[1]
    facts = json.loads(cli("info", "--stabilizers", DATA / "gf4_cyclic_35_7.txt", "--json")[1])
    assert (facts["burst_length"], facts["distance"]) == (6, 4)
    assert (
        "partial"
        in cli(
            "info", "--g", "0x133ebb47", "--n", 35, "--shifts", "2,5,7,10,12,14,15", "--budget", 1
        )[1]
    )


def test_syndromes_that_start_with_a_dash(cli):
    spellings = ["-+--", "-, +, -, -", "( - + - - )", "−+−−", "1011", "1 0 1 1", "-,+,-,-"]
    assert cli("decode", *FIVE, *spellings) == (0, "XIIII\n" * 7, "")
    assert (
        cli("decode", "--+-", "----", *FIVE)[1]
        == cli("decode", *FIVE, "--", "--+-", "----")[1]
        == "IIIXI\nIIIIZ\n"
    )
    assert cli("syndrome", *FIVE, "-X____", "xiiii", "--json")[1] == '{"syndrome": "-+--"}\n' * 2


def test_uncorrectable_input_keeps_its_line_and_sets_the_status(cli):
    status, out, err = cli("decode", "--interleaved", "6,1,1", "+++++", "+---+")
    assert (status, out) == (1, "IIIIII\nuncorrectable\n")
    assert "warning" in err
    assert "1 of 2 uncorrectable" in err
    words = [f"{FRAME ^ 0b1011 << 7:07x}", f"0x{FRAME ^ 0x8421:08X}"]
    status, out, err = cli("correct", *RDS, *words)
    assert (status, out) == (1, f"{FRAME:07x}\n{FRAME ^ 0x8421:08x}\n")
    assert "argument 2: uncorrectable" in err
    assert json.loads(cli("correct", *RDS, words[0], "--max-burst", 3, "--json")[1]) == {
        "word": words[0],
        "ok": False,
    }


def test_simulate(cli):
    points = json.loads(
        cli(
            "simulate",
            *FIVE,
            "--p",
            "1e-3:1e-1:3:log",
            "--mu",
            "0:1:11",
            "--shots",
            "1e4",
            "--seed",
            3,
            "--json",
        )[1]
    )
    assert [(point["p"], point["mu"]) for point in points] == [
        (p, i / 10) for p in (0.001, 0.01, 0.1) for i in range(11)
    ]
    expected = qcrc.simulate(
        qcrc.QuantumCRC.interleaved(5, 1, 1), qcrc.MarkovChannel(0.1, 1), 10**4, 3
    )
    assert points[-1]["failures"] == expected.failures
    assert (
        f"{expected.fidelity:.8f}"
        in cli("simulate", *FIVE, "--p", 0.1, "--mu", 1, "--shots", "1e4", "--seed", 3)[1]
    )


def test_the_markov_decoder_decodes_and_shows_what_it_missed_and_discarded(cli):
    paper = "--interleaved", "5,1,7"
    code, channel = qcrc.QuantumCRC.interleaved(5, 1, 7), qcrc.MarkovChannel(0.03, 0.9)
    error, noise = "I" * 10 + "XYZZYXXYZ" + "I" * 16, ("--p", 0.03, "--mu", 0.9)
    syndrome, markov = "".join(map(str, code.syndrome(error))), (*noise, "--decoder", "markov")
    assert cli("decode", *paper, *markov, syndrome)[:2] == (0, error + "\n")
    decoder = qcrc.MarkovDecoder(code, channel)
    [confidence] = decoder.decode_batch([code.syndrome(error)], return_confidence=True)[2]
    assert json.loads(cli("decode", *paper, *markov, syndrome, "--json")[1]) == {
        "correction": error,
        "ok": True,
        "confidence": confidence,
    }
    assert "needs --p" in cli("decode", *paper, "--decoder", "markov", syndrome)[2]
    assert cli("decode", *paper, *noise, syndrome) == (0, error + "\n", "")
    assert "neither noise" in cli("decode", *paper, *noise, "--decoder", "burst", syndrome)[2]

    run = "simulate", *paper, *markov, "--shots", 5000, "--seed", 1, "--min-confidence"
    expected = qcrc.simulate(code, channel, 5000, 1, "markov", min_confidence=0.9)
    heading, row = (line.split()[-2:] for line in cli(*run, 0.9)[1].splitlines())
    assert (heading, row) == (
        ["missed", "discards"],
        [str(expected.missed), str(expected.discards)],
    )
    [point] = json.loads(cli(*run, 1, "--json")[1])
    assert (point["discards"], point["infidelity"], point["missed"]) == (5000, None, 0)


@pytest.mark.parametrize(
    ("options", "channel"),
    [
        ("--p 0.02 --mu 0.3 --bias 1,0,9", qcrc.MarkovChannel(0.02, 0.3, bias=(1, 0, 9))),
        ("--gilbert-elliott 1e-3,0.5,0.01,0.2", qcrc.GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2)),
    ],
)
def test_the_new_channels_in_every_command(cli, options, channel):
    code, noise = qcrc.QuantumCRC.interleaved(5, 1, 1), (*FIVE, *options.split())
    [point] = json.loads(cli("simulate", *noise, "--shots", 10**5, "--seed", 1, "--json")[1])
    assert (point["failures"], point["p"]) == (
        qcrc.simulate(code, channel, 10**5, 1).failures,
        channel.p,
    )
    assert f" {point['failures']} " in cli("simulate", *noise, "--shots", 10**5, "--seed", 1)[1]
    estimate = qcrc.estimate_infidelity(code, channel, "markov", 0.1, 1)
    run = "estimate", *noise, "--decoder", "markov", "--precision", 0.1, "--seed", 1
    assert json.loads(cli(*run, "--json")[1])[0]["interval"] == list(estimate.interval)
    assert f" {estimate.infidelity:.4e} " in cli(*run)[1]
    expected = qcrc.MarkovDecoder(code, channel).decode("+-+-")
    assert cli("decode", *noise, "--decoder", "markov", "+-+-")[1] == expected + "\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "needs --p"),
        ("--p 0.1 --gilbert-elliott 0,1,0.1,0.1", "takes the place of"),
        ("--gilbert-elliott 0,1,0.1", "four numbers"),
        ("--p 0.1 --bias 1,2", "three numbers"),
        ("--p 0.1 --decoder bp", "pymatching"),
    ],
)
def test_bad_noise_and_decoders(cli, options, message):
    for command in ("simulate", "estimate"):
        status, _, error = cli(command, *FIVE, *options.split())
        assert (status, message in error) == (2, True)


def test_an_estimate_that_saw_no_failure_is_marked_as_a_limit(cli):
    command = "estimate", *FIVE, "--p", 1e-9, "--max-shots", 1
    [point] = json.loads(cli(*command, "--json")[1])
    assert (point["infidelity"], f" <{point['interval'][1]:.4e} " in cli(*command)[1]) == (0, True)


def test_tables_and_search(cli):
    def rows(*arguments):
        return list(csv.DictReader(io.StringIO(cli("table", *arguments, "--format", "csv")[1])))

    assert [(row["g"], row["proven_quantum_burst"]) for row in rows("c-property")] == [
        (row["g"], row["proven_quantum_burst"] or "0") for row in table("c_property.csv")
    ]
    assert {row["syndrome"]: row["error"] for row in rows("lookup", "--m", 9, "--c", 2)} == {
        f"'{syndrome}": error for syndrome, error in qcrc.lookup_table(9, 2).items()
    }
    assert cli("decode", *FIVE, rows("lookup", "--m", 5, "--c", 1)[0]["syndrome"])[1] == "XIIII\n"
    assert "$X^{10}+X^{5}+1$" in cli("table", "c-property", "--max-n", 15, "--format", "latex")[1]
    assert cli("table", "lookup", "--m", 5, "--c", 1)[1].splitlines()[1].split() == [
        "XIIII",
        "-+--",
    ]
    assert json.loads(cli("search", 35, 7, "--json")[1])["distance"] == 6
    assert "partial, a sample" in cli("search", 35, 7, "--budget", 100)[1]


@pytest.mark.parametrize("reading", ["01", "b8"])
@pytest.mark.parametrize("writing", ["01", "b8"])
def test_stim_files_both_ways(cli, tmp_path, reading, writing):
    source, target, again = (str(tmp_path / name) for name in "abc")
    PAPER.memory_circuit(0.03).compile_detector_sampler(seed=1).sample_write(
        300_000, filepath=source, format=reading
    )
    syndromes = stim.read_shot_data_file(path=source, format=reading, num_detectors=28)
    code = ["--interleaved", "5,1,7"]
    assert (
        cli(
            "decode",
            *code,
            "--in",
            source,
            "--in-format",
            reading,
            "--out",
            target,
            "--out-format",
            writing,
        )[0]
        == 0
    )
    corrections = stim.read_shot_data_file(path=target, format=writing, num_measurements=70)
    assert np.array_equal(corrections, qcrc.BurstDecoder(PAPER).decode_batch(syndromes)[0])
    assert (
        cli(
            "syndrome",
            *code,
            "--in",
            target,
            "--in-format",
            writing,
            "--out",
            again,
            "--out-format",
            reading,
        )[0]
        == 0
    )
    assert (tmp_path / "c").read_bytes() == (tmp_path / "a").read_bytes()


READERS = {
    "syndromes": (["decode", *FIVE, "--in"], ["-+--", "++++", "0110"]),
    "01": (["decode", *FIVE, "--in-format", "01", "--in"], ["1011", "0000", "0110"]),
    "errors": (["syndrome", *FIVE, "--in"], ["XIIZY", "IIIII", "+_Z___"]),
    "stabilizers": (["info", "--stabilizers"], FIVE_QUBIT),
    "hex": (["correct", *RDS, "--in"], [f"{FRAME:08x}", f"{FRAME ^ 7:08X}", "00 00 00 01"]),
}
SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank lines and comments": lambda text: (
        "# été\n\n" + text.replace("\n", "  # note\n \n")
    ).encode("cp1252"),
    "lower case": lambda text: text.lower().encode(),
    "spreadsheet": lambda text: "".join(
        f'"{line}",,\r\n;;\r\n' for line in text.splitlines()
    ).encode("utf-8-sig"),
    "cells": lambda text: "".join("\t".join(line) + "\n" for line in text.splitlines()).encode(),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
    },
}


@pytest.mark.parametrize("block", [3, 1 << 20])
@pytest.mark.parametrize("reader", READERS)
def test_files_however_they_were_saved(cli, tmp_path, monkeypatch, reader, block):
    (command, lines), path = READERS[reader], tmp_path / "input.txt"
    monkeypatch.setattr(files, "BLOCK", block)
    path.write_text(text := "\n".join(lines) + "\n")
    clean = cli(*command, path)
    assert clean[0] == 0
    for name, save in SAVED.items():
        path.write_bytes(save(text))
        assert cli(*command, path) == clean, name
    path.write_text("My data\n" + text)
    assert cli(*command, path) == clean
    path.write_text(f"{lines[0]}\n\n{lines[1][:-2]}\n")
    status, _, err = cli(*command, path)
    assert status == 2
    assert re.search(r"input\.txt[,:] line 3\b", err)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("info --interleaved 4,1,1", "4c + 1"),
        ("info --interleaved 5,1", "three numbers"),
        ("info --g 1011 --n 7", "0b, 0o"),
        ("info --g 0xb", "--n"),
        ("info --interleaved 5,1,1 --n 5", "--n goes with --g, or"),
        ("info --stabilizers missing.txt", "missing.txt"),
        ("info", "required"),
        ("info --interleaved 5,1,1 --prime 3", "with a code's file only"),
        ("decode --interleaved 5,1,1 1011 #", "argument 2 must hold one item"),
        ("decode --interleaved 5,1,1 1011 --in-format b8", "b8 is binary"),
        ("decode --interleaved 5,1,1 1011 --out-format b8 --json", "--json needs"),
        ("decode --interleaved 5,1,1 1011 --decoder markov --p 0.1,0.2", "one value each"),
        ("decode --interleaved 5,1,1 1011 --out no/such/folder", "no/such/folder: No such"),
        ("simulate --interleaved 5,1,1 --p 0:1:0", "COUNT must lie in 1.."),
        ("simulate --interleaved 5,1,1 --p 0:1:3:log", "positive ends"),
        ("simulate --interleaved 5,1,1 --p 0.1 --out -", "a file to resume from"),
        ("decode --interleaved 5,1,1 -+-", "argument 1"),
        ("decode --interleaved 5,1,1 1011 --in x", "not both"),
        ("simulate --interleaved 5,1,1 --p 2", "p must"),
        ("simulate --interleaved 5,1,1 --p 0:1", "START:STOP"),
        ("simulate --interleaved 5,1,1 --p nan", "a number"),
        ("simulate --interleaved 5,1,1 --p 0.1 --shots 1.5", "whole"),
        pytest.param(
            "simulate --interleaved 5,1,1 --p 0.1 --out /dev/full", "No space", marks=linux_only
        ),
        ("search 11 3", "no divisor"),
        ("table lookup --m 201 --c 50", "budget"),
        ("correct --g 0x5b9 --n 26 fffffff", "26 bits"),
        ("correct --g 0x5b9 --n 26 1.2E+05", "'.'"),
        ("correct --g 0x5b9 --n 26 3f8", "leading zeros"),
    ],
)
def test_bad_input_gives_status_2_and_the_cause(cli, arguments, message):
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err


def test_a_terminal_is_not_waited_on_for_input(cli, monkeypatch):
    monkeypatch.setattr(os, "isatty", lambda _: True)
    status, _, errors = cli("decode", *FIVE)
    assert (status, "no input" in errors) == (2, True)


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (KeyboardInterrupt, (130, "", "qcrc: interrupted\n")),
        (MemoryError, (2, "", "qcrc: error: out of memory\n")),
    ],
)
def test_ctrl_c_and_a_lack_of_memory_give_no_traceback(cli, monkeypatch, error, expected):
    monkeypatch.setattr(qcrc.BurstDecoder, "decode_batch", Mock(side_effect=error))
    assert cli("decode", *FIVE, "1011") == expected


@linux_only
def test_a_full_standard_output_gives_one_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [*QCRC, "decode", *FIVE, "1011"],
            stdout=full,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": ""},
        )
    assert (done.returncode, done.stderr) == (2, b"qcrc: error: No space left on device\n")


@unix_only
def test_an_output_file_that_is_replaced_keeps_its_permissions(cli, tmp_path):
    (path := tmp_path / "out").touch(0o600)
    cli("decode", *FIVE, "1011", "--out", path)
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("XIIII\n", 0o600)


def test_bad_stabilizers_are_named_by_line(cli, tmp_path):
    (path := tmp_path / "code.txt").write_text("# a code\nXXII\n\nZIII\n")
    assert "lines 2 and 4 anticommute" in cli("info", "--stabilizers", path)[2]


def test_b8_rows_of_another_length_are_refused(cli, tmp_path):
    (path := tmp_path / "rows").write_bytes(bytes([0b1101, 0b11101]))
    status, _, err = cli("decode", *FIVE, "--in", path, "--in-format", "b8")
    assert (status, "rows: row 2 has a 1 in the padding" in err) == (2, True)


def test_a_failed_command_leaves_the_old_output(cli, tmp_path):
    (path := tmp_path / "rows").write_bytes(b"123\x045")
    status, _, err = cli(
        "decode", "--interleaved", "5,1,7", "--in", path, "--in-format", "b8", "--out", path
    )
    assert (status, path.read_bytes(), list(tmp_path.iterdir())) == (2, b"123\x045", [path])
    assert "1 of its 4 bytes" in err


@unix_only
def test_a_closed_pipe_is_quiet(tmp_path):
    (path := tmp_path / "syndromes").write_text("-+--\n" * 10**6)
    with (
        path.open() as source,
        subprocess.Popen(
            [*QCRC, "decode", *FIVE, "-"],
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as process,
    ):
        assert process.stdout.readline() == b"XIIII\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@linux_only
def test_a_file_larger_than_memory_streams(tmp_path):
    with (path := tmp_path / "zeros").open("wb") as file:
        file.truncate(2**30)
    text = f"decode --interleaved 5,1,7 --in {path} --threads 1 --out /dev/null".split()
    binary = [*text, "--in-format", "b8", "--out-format", "b8"]
    # Read as text, the file is one endless line.
    source = f"from qcrc._cli import main; print(main({binary}), main({text}))"
    assert python(source, memory=2**29) == "0 2\n"


def test_depth_interleaves_any_code(cli, tmp_path):
    (path := tmp_path / "five.txt").write_text("XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n")
    status, out, _ = cli("info", "--stabilizers", path, "--depth", 3)
    assert (status, out.splitlines()[0].split(None, 1)[1]) == (0, "[[15,3]]: [[5,1]] at depth 3")
    syndrome = cli("syndrome", "--stabilizers", path, "--depth", 3, "X4*Y5*Z6")[1].strip()
    assert cli("decode", "--stabilizers", path, "--depth", 3, syndrome)[1] == "IIIIXYZIIIIIIII\n"
    facts = json.loads(cli("info", "--interleaved", "5,1,2", "--depth", 3, "--json")[1])
    assert facts == json.loads(cli("info", "--interleaved", "5,1,6", "--json")[1])
    assert (facts["depth"], facts["burst_length"]) == (6, 6)
    status, _, error = cli("info", "--interleaved", "5,1,2", "--depth", 0)
    assert status == 2
    assert "depth must be" in error
