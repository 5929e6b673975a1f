"""Results files as other programs, spreadsheets and file systems leave them."""

import collections
import csv
import errno
import hashlib
import io
import json
import os
import re
from pathlib import Path
from unittest.mock import Mock

import portalocker
import pytest
import qcrc
import sinter
from helpers import PAPER, python, unix_only
from qcrc import sweep
from qcrc._sweeps import tasks
from qcrc._sweeps.store import file as results_file
from qcrc._sweeps.store import locking
from qcrc._sweeps.store.rows import HEADER
from sweeping import CHANNELS, counts, run, stored


def resaved(text, order=slice(None), **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(row[order] for row in csv.reader(io.StringIO(text)))
    return out.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + resaved(text, quoting=csv.QUOTE_ALL),
        lambda text: resaved(text, order=slice(None, None, -1)),
        lambda text: "# a run\n\n" + text.replace("\n", "\n,,,,,,,\n"),
        lambda text: text.replace("\n", "\r").replace("shots,errors", "Shots, Errors"),
        lambda text: text.rstrip(),
        lambda text: "".join([text.splitlines(True)[0], *sorted(text.splitlines(True)[1:])]),
        lambda text: text + text,
        lambda text: text.replace("\n4096,", "\n4.096E+03,"),
        lambda text: text.replace("\n4096,", '\n"4,096",').replace("\n8192,", "\n8\u202f192,"),
        lambda text: text.replace("strong_id,json_metadata", "Strong Id,JSON Metadata"),
        lambda text: re.sub(r"0\.\d{6},", "#VALUE!,", text),
    ],
)
def test_a_file_saved_another_way_resumes(path, batches, change):
    run(50_000, path=path)
    path.write_bytes(change(path.read_text()).encode())
    batches.clear()
    resumed = run(path=path)
    assert min(batches)[0] == 50_000
    batches.clear()
    assert (run(path=path), batches) == (resumed, [])
    assert resumed == run()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: b"\x89PNG\r\n\0\0", "line 2: this is binary"),
        (lambda text: re.sub(r"\n4096,\d+", "\n4096,1.000", text).encode(), "line 2: errors must"),
        (lambda text: b"my notes", "line 1: expected the header"),
        (lambda text: text.replace("\n4096,", "\n4.10E+03,").encode(), "line 2: .*rounded"),
        (lambda text: text.replace("\n4096,", "\nmany,").encode(), "line 2: shots must"),
        (lambda text: re.sub('"{""code.*?}"', "", text).encode(), "line 2: json_metadata"),
        (lambda text: text.replace(":0.03", ":0.04").encode(), "line 2: strong_id"),
        (
            lambda text: (
                text.replace("\n904,", "\n9.00E+02,", 4)
                .replace("\n9.00E+02,", "\n904,", 3)
                .rstrip()
                .encode()
            ),
            "line 9: .*rounded",
        ),
    ],
)
def test_a_file_that_cannot_be_read_is_left_as_it_is(path, change, message):
    run(5000, path=path)
    path.write_bytes(damaged := change(path.read_text()))
    with pytest.raises(ValueError, match=message):
        run(path=path)
    assert path.read_bytes() == damaged


@unix_only
def test_a_full_disk_is_an_error_that_loses_no_row(path):
    output = python(f"""
import resource, qcrc
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    qcrc.sweep(qcrc.{PAPER!r}, qcrc.{CHANNELS[0]!r}, 10**6, 4, 'burst', path={str(path)!r})
except OSError as error:
    print(error)
""")
    assert "finished rows are kept" in output
    [(shots, failures)] = stored(path)
    assert (path.stat().st_size > 1600, failures) == (
        True,
        qcrc.simulate(PAPER, CHANNELS[0], shots, 4, "burst").failures,
    )


def with_decimal_commas(text):
    return re.sub(r";0\.(\d{6});", r";0,\1;", resaved(text, delimiter=";"))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-16"),
        lambda text: resaved(text, delimiter="\t").encode("utf-16-be"),
        lambda text: with_decimal_commas(text).encode(),
        lambda text: "R\xe9sultats\n\n".encode("cp1252") + text.encode(),
        lambda text: f"sep=;\n{resaved(text, delimiter=';')}".encode(),
    ],
)
def test_a_file_that_sinter_cannot_read_is_read_and_converted_to_be_extended(path, batches, change):
    shorter = run(50_000, path=path)
    points = qcrc.read_results(path)
    path.write_bytes(saved := change(path.read_text()))
    batches.clear()
    assert (qcrc.read_results(path), run(50_000, path=path)) == (points, shorter)
    assert (batches, path.read_bytes(), list(path.parent.iterdir())) == ([], saved, [path])
    (older := path.with_name("results.original.csv")).write_text("keep me")
    with pytest.warns(UserWarning, match="converted.*kept as results.original2.csv") as caught:
        longer = run(path=path)
    assert (len(caught), min(batches)[0], stored(path)) == (1, 50_000, counts(longer))
    assert path.with_name("results.original2.csv").read_bytes() == saved
    assert (older.read_text(), longer) == ("keep me", run())


@pytest.mark.parametrize("ending", ["\n", ""])
def test_sinters_seven_columns_and_a_huge_foreign_field(path, ending):
    limit, note = csv.field_size_limit(), "x" * 200_000
    path.write_text(
        "     shots,errors,discards,seconds,decoder,strong_id,json_metadata\n"
        f'      1000,42,0,0.125,pymatching,9c31,"{{""note"":""{note}""}}"{ending}'
    )
    assert qcrc.read_results(path) == []
    with pytest.warns(UserWarning, match="converted"):
        mine = run(5000, path=path)
    assert (counts(qcrc.read_results(path)), csv.field_size_limit()) == (counts(mine), limit)
    assert (
        path.read_text().splitlines()[1]
        == f'1000,42,0,0.125,pymatching,9c31,"{{""note"":""{note}""}}",'
    )


def combined(path, **changes):
    stats = sinter.read_stats_from_csv_files(path)
    lines = [stats[0].with_edits(**changes).to_csv_line(), *(s.to_csv_line() for s in stats[1:])]
    path.write_text("\n".join([sinter.CSV_HEADER, *lines, ""]))


def test_a_stripped_row_is_read_and_blocks_only_its_own_point(path):
    first = sweep(PAPER, CHANNELS, 10_000, 4, "burst", path=path)
    combined(path, custom_counts=collections.Counter())
    assert counts(qcrc.read_results(path)) == counts(first)
    with pytest.raises(
        ValueError, match=r"line 2: its custom_counts were stripped.*cannot be resumed"
    ):
        sweep(PAPER, CHANNELS, 20_000, 4, "burst", path=path)
    assert sweep(PAPER, CHANNELS[1], 20_000, 4, "burst", path=path) == sweep(
        PAPER, CHANNELS[1], 20_000, 4, "burst"
    )


def test_a_row_merged_across_a_gap_is_read_with_a_warning(path, batches):
    sweep(PAPER, CHANNELS, 20_000, 4, "burst", path=path)
    lines = path.read_text().splitlines(True)
    path.write_text("".join(lines[:2] + lines[3:]))
    combined(path)
    with pytest.warns(UserWarning, match="line 2: .*across a gap"):
        assert counts(qcrc.read_results(path)) == stored(path)
    batches.clear()
    assert (counts(sweep(PAPER, CHANNELS[1], 20_000, 4, "burst", path=path)), batches) == (
        stored(path)[1:],
        [],
    )


def with_cell(name, value):
    """Damage to a line: the cell of one column is replaced."""

    def damage(line):
        [cells], text = csv.reader([line]), io.StringIO()
        cells[HEADER.split(",").index(name)] = value
        csv.writer(text, lineterminator="").writerow(cells)
        return text.getvalue()

    return damage


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (with_cell("shots", "many"), "shots must"),
        (with_cell("errors", "5000"), "4096 shots cannot have 5000 errors"),
        (with_cell("discards", "-1"), "discards must"),
        (with_cell("strong_id", "0" * 64), "strong_id does not match"),
        (with_cell("json_metadata", "{"), "json_metadata is not valid JSON"),
        (lambda line: line.replace('""k"":7', '""k"":8'), "strong_id does not match"),
        (with_cell("custom_counts", "{"), "custom_counts is not valid JSON"),
        (with_cell("custom_counts", "[]"), "custom_counts must be a JSON object"),
        (with_cell("custom_counts", '{"missed":9999}'), "missed must be a count"),
        (lambda line: line[:120], "the row cannot be split into cells"),
        (lambda line: line[: line.index(',"')], "expected 8 columns; got 6"),
        (lambda line: "\0" * 99 + line, "shots must"),
        (lambda line: line + ",note", "expected 8 columns; got 9"),
    ],
)
def test_a_damaged_row_blocks_only_its_own_point(path, damage, cause):
    sweep(PAPER, CHANNELS, 5000, 4, "burst", path=path)
    header, first, *others = path.read_text().splitlines()
    path.write_text(damaged := "\n".join([header, damage(first), *others, ""]))
    with pytest.raises(ValueError, match=f"line 2: {cause}"):
        sweep(PAPER, CHANNELS[0], 9000, 4, "burst", path=path)
    assert path.read_text() == damaged
    with pytest.raises(ValueError, match=f"line 2: {cause}"):
        qcrc.read_results(path)
    assert sweep(PAPER, CHANNELS[1], 9000, 4, "burst", path=path) == sweep(
        PAPER, CHANNELS[1], 9000, 4, "burst"
    )


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_row_of_no_known_point_gets_a_warning_and_is_kept(path, separator):
    whole = sweep(PAPER, CHANNELS, 5000, 4, "burst", path=path)
    with path.open(newline="") as file:
        rows = list(csv.reader(file))
    rows[1] = [*rows[1][:5], rows[1][5][:20]]
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    with pytest.warns(UserWarning, match="line 2: .* does not show which point"):
        assert [point.shots for point in qcrc.read_results(path)] == [904, 5000]
    with pytest.warns(UserWarning, match="does not show which point|was converted"):
        assert sweep(PAPER, CHANNELS, 5000, 4, "burst", path=path) == whole
    with pytest.warns(UserWarning, match="does not show which point"):
        assert counts(qcrc.read_results(path)) == counts(whole)
    assert separator.join(rows[1]) in path.read_text()


@pytest.mark.parametrize("line", ["\0" * 300, "n,n,n,s,-,-,-,-"], ids=["zeros", "units"])
def test_a_line_that_is_no_row_blocks_no_point(path, line):
    whole = run(100, path=path)
    path.write_text(path.read_text().replace("\n", f"\n{line}\n", 1))
    with pytest.warns(UserWarning, match="line 2: .* does not show which point"):
        assert run(100, path=path) == whole


def test_rows_that_were_sorted_above_the_header_are_no_title(path, batches):
    whole = sweep(PAPER, CHANNELS[0], 5000, 4, "burst", path=path)
    path.write_text("".join(sorted(path.read_text().splitlines(keepends=True))))
    assert counts(qcrc.read_results(path)) == counts(whole)
    batches.clear()
    with pytest.warns(UserWarning, match="was converted"):
        longer = sweep(PAPER, CHANNELS[0], 6000, 4, "burst", path=path)
    assert (batches, stored(path)) == ([(5000, 6000)], counts(longer))


def test_a_reader_waits_out_a_lock_that_stops_it_as_on_windows(path, monkeypatch):
    whole, refusals = run(100, path=path), [PermissionError()] * 2

    class Locked(io.FileIO):
        def read(self):
            if refusals:
                super().read(10)
                raise refusals.pop()
            return super().read()

    monkeypatch.setattr(locking, "open", Locked, raising=False)
    assert counts(qcrc.read_results(path)) == counts(whole)


def test_rows_of_a_later_format_get_a_warning(path):
    run(100, path=path)
    path.write_text(path.read_text().replace('""format"":1', '""format"":99', 1))
    with pytest.warns(UserWarning, match="1 rows in a later format"):
        assert len(qcrc.read_results(path)) == 3


def test_the_columns_are_as_documented(path):
    [result] = sweep(PAPER, CHANNELS[0], 5000, 4, "markov", path=path, min_confidence=0.9)
    *earlier, last = csv.DictReader(io.StringIO(path.read_text()))
    assert last["strong_id"] == hashlib.sha256(last["json_metadata"].encode()).hexdigest()
    assert json.loads(last["custom_counts"])["shot_index_sum"] == sum(range(4097, 5001))
    assert sum(int(row["discards"]) for row in [*earlier, last]) == result.discards > 0
    assert json.loads(last["json_metadata"]) == {
        **{"package": "qcrc", "format": 4, "code": "interleaved 5,1,7", "n": 35, "k": 7, "seed": 4},
        **{"decoder": "markov", "p": 0.03, "mu": 0.5, "decoder_p": 0.03, "decoder_mu": 0.5},
        **{"budget": 2**22, "min_confidence": 0.9},
    }


def overwrite(path):
    """As `sinter collect` does, which writes at its own position in a file that it has made."""
    with path.open("r+") as file:
        file.seek(len(file.readline()))
        file.write(sinter.TaskStats("ab", "pymatching", {"d": 3}, shots=9).to_csv_line() + "\n")


@pytest.mark.parametrize("compared", [0, 1 << 18])
@pytest.mark.parametrize("harm", [overwrite, lambda path: path.write_text(""), Path.unlink])
def test_a_sweep_stops_if_its_rows_vanish(path, monkeypatch, harm, compared):
    original = tasks.count_failures

    def harmful(*arguments):
        if arguments[1].shots[0] == 8192:
            harm(path)
        return original(*arguments)

    monkeypatch.setattr(tasks, "count_failures", harmful)
    monkeypatch.setattr(results_file, "_ALWAYS_COMPARED", compared)
    with pytest.raises(ValueError, match=r"rows have vanished.*its own file"):
        sweep(PAPER, CHANNELS[0], 20_000, 4, "burst", path=path)


@unix_only
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_gets_one_warning(path, number):
    output = python(f"""
import fcntl, sys
def refuse(*arguments):
    raise OSError({number}, "no locks")
fcntl.flock, sys.stderr = refuse, sys.stdout
import qcrc, warnings
warnings.simplefilter("always")
qcrc.sweep(qcrc.{PAPER!r}, qcrc.{CHANNELS[0]!r}, 20_000, 4, 'burst', path={str(path)!r})
""")
    assert output.count("has no locks, so") == 1
    assert stored(path) == counts(sweep(PAPER, CHANNELS[0], 20_000, 4, "burst"))


def test_a_lock_that_is_never_released_is_an_error(path, cli, monkeypatch):
    monkeypatch.setattr(locking, "PATIENCE", 0.1)
    with path.open("a") as holder:
        portalocker.lock(holder, portalocker.LOCK_EX)
        status, _, errors = cli("simulate", "--interleaved", "5,1,1", "--p", 0.1, "--out", path)
    assert (status, "another process has kept it locked" in errors) == (2, True)


def test_a_lock_that_fails_is_an_error_at_once(path, monkeypatch):
    monkeypatch.setattr(portalocker, "lock", Mock(side_effect=OSError(errno.EIO, "")))
    with pytest.raises(OSError, match=r"cannot be locked.*results\.csv"):
        run(100, path=path)


@unix_only
def test_a_file_that_is_deleted_during_the_wait_for_its_lock_is_made_again(path, monkeypatch):
    def lock_after_a_wait(file, flags):
        monkeypatch.undo()
        path.unlink()
        raise portalocker.LockException

    monkeypatch.setattr(portalocker, "lock", lock_after_a_wait)
    with locking.opened(str(path)) as (file, is_locked):
        file.write(b"a row")
    assert (is_locked, path.read_bytes()) == (True, b"a row")


def test_of_two_rows_that_start_at_one_shot_the_longer_counts(path):
    sweep(PAPER, CHANNELS[0], 1000, 4, "burst", path=path)
    longer = sweep(
        PAPER, CHANNELS[0], 3000, 4, "burst", path=(other := path.with_name("other.csv"))
    )
    texts = path.read_text(), other.read_text()
    for merged in (texts, texts[::-1]):
        path.write_text("".join(merged))
        assert counts(qcrc.read_results(path)) == counts(longer)


def test_a_last_line_that_is_no_row_is_not_cut_off_as_a_torn_one(path):
    sweep(PAPER, CHANNELS[0], 1000, 4, "burst", path=path)
    path.write_text(noted := path.read_text() + "to do: more shots")
    with pytest.warns(UserWarning, match="line 3: expected 8 columns"):
        sweep(PAPER, CHANNELS[0], 2000, 4, "burst", path=path)
    assert path.read_text().startswith(noted + "\n1000,")


def test_the_null_device_takes_rows_and_no_lock(monkeypatch):
    monkeypatch.setattr(locking, "_lock", None)
    assert run(10_000, path=os.devnull) == run(10_000)


@pytest.mark.parametrize("typed", ["12000,470", "4096,17,0,2.5", "2000, my guess"])
@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.filterwarnings("ignore:.*(does not show which point|was converted)")
def test_a_typed_last_line_is_kept(path, typed, separator):
    sweep(PAPER, CHANNELS[0], 1000, 4, "burst", path=path)
    path.write_text(resaved(path.read_text(), delimiter=separator) + typed)
    for shots in (1000, 2000, 3000):
        longer = sweep(PAPER, CHANNELS[0], shots, 4, "burst", path=path)
        assert path.read_text().count(typed) == 1
    assert counts(qcrc.read_results(path)) == counts(longer)


@pytest.mark.parametrize(("separator", "mark", "point"), [(",", ",", "."), (";", ".", ",")])
def test_the_seconds_show_what_marks_the_thousands(path, separator, mark, point):
    whole = sweep(PAPER, CHANNELS[0], 2000, 4, "burst", path=path)
    header, row = csv.reader(io.StringIO(path.read_text()))
    row[0], row[3] = f"2{mark}000", f"0{point}5"
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows([header, row])
    assert counts(qcrc.read_results(path)) == counts(whole)


def test_a_file_that_was_combined_with_its_copy_is_refused(path):
    sweep(PAPER, CHANNELS[0], 5000, 4, "burst", path=path)
    text = path.read_text()
    path.write_text(text + text.partition("\n")[2])
    combined(path)
    with pytest.raises(ValueError, match="line 2: this row counts some shots twice"):
        qcrc.read_results(path)


def test_a_stripped_row_beside_others_of_its_point_is_refused(path):
    sweep(PAPER, CHANNELS[0], 5000, 4, "burst", path=path)
    text = path.read_text()
    combined(path, custom_counts=collections.Counter())
    path.write_text(path.read_text() + text)
    with pytest.raises(ValueError, match=r"line 2: .* may repeat the shots"):
        qcrc.read_results(path)
