"""Sweeps: stopped, resumed, shared and distributed, always to the counts of a plain run."""

import csv
import io
import json
import multiprocessing
import re
import shutil
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import distributed
import pytest
import qcrc
import sinter
from helpers import DATA, FIVE_QUBIT, PAPER, QCRC, SEARCHED, python
from qcrc import MarkovChannel, sweep
from qcrc._simulation import tasks

CODES, CHANNELS = [PAPER, SEARCHED], [MarkovChannel(0.03, 0.5), MarkovChannel(0.01)]
LONG = [
    *QCRC,
    *[
        "simulate",
        "--interleaved",
        "5,1,7",
        "--p",
        "0.03",
        "--mu",
        "0:1:3",
        "--shots",
        "1e8",
        "--seed",
        "4",
        "--json",
    ],
]


def run(shots=100_000, seed=4, **options):
    return sweep(CODES, CHANNELS, shots, seed, **options)


def stored(path):
    """Shots and failures of each point, as sinter reads them."""
    return [(stats.shots, stats.errors) for stats in sinter.read_stats_from_csv_files(path)]


def counts(results):
    return [(result.shots, result.failures) for result in results]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.csv"


@pytest.fixture
def batches(monkeypatch):
    """The ranges of shots that are really simulated."""
    seen, original = [], tasks.count_failures
    monkeypatch.setattr(
        tasks, "count_failures", lambda *args: seen.append(args[3]) or original(*args)
    )
    return seen


@pytest.fixture(scope="module")
def long_counts():
    return [
        (10**8, qcrc.simulate(PAPER, MarkovChannel(0.03, mu), 10**8, 4).failures)
        for mu in (0, 0.5, 1)
    ]


def test_a_sweep_is_simulate_for_each_code_and_channel(path):
    assert run(path=path) == [
        qcrc.simulate(code, channel, 100_000, 4) for code in CODES for channel in CHANNELS
    ]
    assert stored(path) == counts(run())


def test_more_shots_extend_a_run_and_fewer_leave_it_alone(path, batches):
    run(50_001, path=path)
    batches.clear()
    longer = run(path=path)
    assert min(batches)[0] == 50_001
    before = path.read_bytes()
    assert (longer, run(30_000, path=path)) == (run(), run(30_000))
    assert (path.read_bytes(), stored(path)) == (before, counts(longer))


def test_max_failures_stops_every_run_at_one_place(path):
    plain = run(10**12, max_failures=3000)
    assert all(3000 <= result.failures < 5000 for result in plain)
    for shots, limit in [(70_001, 3000), (10**12, 100), (10**12, 3000), (10**12, 9000)]:
        run(shots, max_failures=limit, path=path)
    assert run(10**12, max_failures=3000, path=path) == plain


def test_a_file_cut_at_any_byte_resumes(path):
    plain = sweep(PAPER, CHANNELS[0], 12_000, 4, path=path)
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        assert sweep(PAPER, CHANNELS[0], 12_000, 4, path=path) == plain
        assert stored(path) == counts(plain)
        assert path.read_bytes().startswith(whole[: whole.rfind(b"\n", 0, length + 1) + 1])


def test_rows_of_other_tasks_stay_and_are_not_taken(path):
    foreign = sinter.TaskStats(
        strong_id="ab", decoder="pymatching", json_metadata={"d": 3}, shots=9, errors=1
    )
    path.write_text(f"{sinter.CSV_HEADER}\n{foreign.to_csv_line()}\n")
    others = sweep(PAPER, CHANNELS[0], 5000, 4, "markov", path=path) + sweep(
        PAPER, CHANNELS[0], 5000, 5, path=path
    )
    others += sweep(qcrc.StabilizerCode(PAPER.stabilizers()), CHANNELS[0], 5000, 4, path=path)
    assert run(path=path) == run()
    assert stored(path) == [(9, 1), *counts(others), *counts(run())]


def test_without_a_seed_a_run_resumes_with_the_files(path):
    first = run(50_000, None, path=path)
    assert run(seed=None, path=path) == run(seed=first[0].seed)


def test_sinter_combines_and_plots_and_the_combined_file_resumes(path, batches):
    run(50_000, path=path)
    tool = shutil.which("sinter", path=Path(QCRC[0]).parent)
    path.write_bytes(subprocess.check_output([tool, "combine", path]))
    assert run(max_failures=100, path=path) == run(max_failures=100)
    batches.clear()
    resumed = run(path=path)
    assert (min(batches)[0], resumed) == (50_000, run())
    picture = path.with_suffix(".png")
    subprocess.run(
        [tool, "plot", "--in", path, "--x_func", "m.p", "--group_func", "m.code", "--out", picture],
        check=True,
    )
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_format_1_sample_opens_whole_and_its_burst_rows_mean_the_same(path, batches):
    shutil.copy(DATA / "results_format_1.csv", path)
    grid = [*CODES, qcrc.StabilizerCode(FIVE_QUBIT)], CHANNELS, 10_000, 1
    assert counts(qcrc.read_results(path)) == stored(path)
    read = sweep(*grid, path=path)
    assert (batches, counts(read)) == ([], stored(path)[:6])
    assert read == sweep(*grid)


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
        (lambda text: text.encode("utf-16"), "line 1: this is UTF-16"),
        (lambda text: resaved(text, delimiter=";").encode(), "line 1: .*separated by commas"),
        (lambda text: b"My results\n" + text.encode(), "line 1: .*no title"),
        (lambda text: b"my notes", "line 1: expected the header"),
        (lambda text: text.replace("\n4096,", "\n4.10E+03,").encode(), "line 2: .*rounded"),
        (lambda text: text.replace("\n4096,", "\nmany,").encode(), "line 2: shots must"),
        (lambda text: re.sub('"{""code.*?}"', "", text).encode(), "line 2: json_metadata"),
        (lambda text: text.replace(":0.03", ":0.04").encode(), "line 2: strong_id"),
        (lambda text: text.encode() + b"5,5\n", "line 10: expected 8 columns"),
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


def test_a_full_disk_is_an_error_that_loses_no_row(path):
    output = python(f"""
import resource, qcrc
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
try:
    qcrc.sweep(qcrc.{PAPER!r}, qcrc.{CHANNELS[0]!r}, 10**6, 4, path={str(path)!r})
except OSError as error:
    print(error)
""")
    assert "finished rows are kept" in output
    [(shots, failures)] = stored(path)
    assert (path.stat().st_size > 1600, failures) == (
        True,
        qcrc.simulate(PAPER, CHANNELS[0], shots, 4).failures,
    )


def wait_for_rows(path, rows, process):
    while not path.exists() or path.read_bytes().count(b"\n") <= rows:
        assert process.poll() is None
        time.sleep(0.005)


def reported(output):
    return [(point["shots"], point["failures"]) for point in json.loads(output)]


def test_a_killed_sweep_resumes(path, long_counts):
    with subprocess.Popen([*LONG, "--out", path]) as process:
        wait_for_rows(path, 15, process)
        process.kill()
    assert process.returncode == -9
    assert reported(subprocess.check_output([*LONG, "--out", path])) == stored(path) == long_counts


def test_two_sweeps_share_a_file(path, long_counts):
    processes = [subprocess.Popen([*LONG, "--out", path], stdout=subprocess.PIPE) for _ in range(2)]
    assert [reported(process.communicate()[0]) for process in processes] == [long_counts] * 2
    assert stored(path) == long_counts


def test_a_dask_cluster_that_loses_a_worker(path, long_counts):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster:
        command = [*LONG, "--out", path, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            wait_for_rows(path, 15, process)
            next(iter(cluster.workers.values())).process.process.kill()
            assert process.poll() is None
            assert reported(process.communicate(timeout=200)[0]) == stored(path) == long_counts


def test_any_executor_gives_the_same_results():
    plain = run(10**12, max_failures=500)
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
    ):
        for executor in (threads, processes):
            assert run(10**6, max_failures=500, executor=executor) == plain


def test_a_failed_batch_runs_again_and_a_lasting_error_is_raised(monkeypatch):
    plain, original, outages = run(), tasks.run_batch, [OSError("lost")] * 2

    def flaky(*arguments):
        if outages:
            raise outages.pop()
        return original(*arguments)

    monkeypatch.setattr(tasks, "run_batch", flaky)
    with ThreadPoolExecutor(1) as executor:
        assert run(executor=executor) == plain
        outages += [OSError("lost")] * 1000
        with pytest.raises(OSError, match="lost"):
            run(executor=executor)


def test_a_worker_builds_each_decoder_once(monkeypatch):
    built, original = [], qcrc.MarkovDecoder.__init__
    decoder = qcrc.MarkovDecoder(SEARCHED, MarkovChannel(0.02, 0.4), budget=12_345)
    monkeypatch.setattr(
        qcrc.MarkovDecoder, "__init__", lambda *args: built.append(1) or original(*args)
    )
    with ThreadPoolExecutor(4) as executor:
        results = sweep(SEARCHED, CHANNELS, 50_000, 4, decoder, executor=executor)
    assert (built, results) == (
        [1],
        [qcrc.simulate(SEARCHED, channel, 50_000, 4, decoder) for channel in CHANNELS],
    )
