"""A program written against release 0.1, and what it stored, keep working."""

import json
import pickle
import shutil

import pytest
import qcrc
import release
import sinter
from helpers import DATA

FOLDER = DATA / "release_0_1"


def recorded(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def test_every_call_keeps_its_meaning():
    now = release.signatures()
    for name, old in recorded("signatures").items():
        new = now[name]
        if old is None:
            assert new is None, name
            continue
        # Old parameters keep their place, name and default. New ones are optional keywords.
        assert [item for item in new if item in old] == old, name
        added = [item for item in new if item not in old]
        assert all(kind == "KEYWORD_ONLY" and default for _, kind, default in added), name


def test_every_flag_remains():
    now = release.flags()
    for command, flags in recorded("flags").items():
        assert set(flags) <= set(now[command]), command


def test_seeded_samples_counts_and_corrections():
    assert release.values() == recorded("values")


def has_all(new, old):
    """Whether JSON holds all that it did. Objects may gain keys, and times vary."""
    if isinstance(old, dict):
        return all(key in new and (key == "seconds" or has_all(new[key], old[key])) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(has_all, new, old))
    return new == old


@pytest.mark.parametrize(("line", "expected"), recorded("commands").items())
def test_command_output(line, expected):
    status, output = release.command(line)
    assert status == expected[0]
    if "--json" in line:
        new, old = (list(map(json.loads, text.splitlines())) for text in (output, expected[1]))
        assert has_all(new, old)
    else:
        assert output == expected[1]


def test_pickles():
    assert pickle.loads((FOLDER / "objects.pickle").read_bytes()) == release.objects()


def test_burst_rows_resume_and_extend(tmp_path):
    path = shutil.copy(FOLDER / "results.csv", tmp_path / "results.csv")
    before = path.read_bytes()
    assert qcrc.sweep(**release.STORED, path=path) == qcrc.sweep(**release.STORED)
    assert path.read_bytes() == before
    longer = release.STORED | {"shots": 50_000}
    assert qcrc.sweep(**longer, path=path) == qcrc.sweep(**longer)
    assert path.read_bytes().startswith(before)


def test_old_markov_rows_stay_apart_and_get_a_notice(tmp_path):
    path = shutil.copy(FOLDER / "results.csv", tmp_path / "results.csv")
    before, old = path.read_bytes(), qcrc.read_results(path)
    assert [(point.shots, point.failures, point.missed) for point in old] == [
        (stats.shots, stats.errors, None) for stats in sinter.read_stats_from_csv_files(path)
    ]
    with pytest.warns(UserWarning, match="markov rows in format 1 for 6 of these points"):
        new = qcrc.sweep(**release.STORED | {"seed": None}, decoder="markov", path=path)
    assert new == qcrc.sweep(**release.STORED, decoder="markov")
    assert path.read_bytes().startswith(before)
    points = qcrc.read_results(path)
    assert points[:12] == old
    assert [(point.metadata["format"], point.failures, point.missed) for point in points[12:]] == [
        (2, result.failures, result.missed) for result in new
    ]
