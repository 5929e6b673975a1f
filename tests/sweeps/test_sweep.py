"""Sweeps: stopped, resumed and shared, always to the counts of a plain run."""

import random
import shutil
import subprocess
import sysconfig

import numpy as np
import pytest
import qcrc
import sinter
from helpers import DATA, FIVE_QUBIT, PAPER
from qcrc import MarkovChannel, sweep
from qcrc._sweeps import tasks
from sweeping import CHANNELS, CODES, LONG, counts, reported, run, stored, wait_for_rows


def test_a_sweep_is_simulate_for_each_code_and_channel(path):
    assert run(path=path) == [
        qcrc.simulate(code, channel, 100_000, 4, "burst") for code in CODES for channel in CHANNELS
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
    plain = sweep(PAPER, CHANNELS[0], 12_000, 4, "burst", path=path)
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        assert sweep(PAPER, CHANNELS[0], 12_000, 4, "burst", path=path) == plain
        assert stored(path) == counts(plain)
        assert path.read_bytes().startswith(whole[: whole.rfind(b"\n", 0, length + 1) + 1])


def test_rows_of_other_tasks_stay_and_are_not_taken(path):
    foreign = sinter.TaskStats(
        strong_id="ab", decoder="pymatching", json_metadata={"d": 3}, shots=9, errors=1
    )
    path.write_text(f"{sinter.CSV_HEADER}\n{foreign.to_csv_line()}\n")
    others = sweep(PAPER, CHANNELS[0], 5000, 4, "markov", path=path) + sweep(
        PAPER, CHANNELS[0], 5000, 5, "burst", path=path
    )
    with pytest.warns(qcrc.DecoderWarning, match='try decoder="markov"'):
        others += sweep(
            qcrc.StabilizerCode(PAPER.stabilizers()), CHANNELS[0], 5000, 4, "burst", path=path
        )
    assert run(path=path) == run()
    assert stored(path) == [(9, 1), *counts(others), *counts(run())]


def test_without_a_seed_a_run_resumes_with_the_files(path):
    first = run(50_000, None, path=path)
    assert run(seed=None, path=path) == run(seed=first[0].seed)


def test_sinter_combines_and_plots_and_the_combined_file_resumes(path, batches, monkeypatch):
    # Matplotlib would otherwise open a window on Windows and macOS, which needs a desktop.
    monkeypatch.setenv("MPLBACKEND", "agg")
    run(50_000, path=path)
    tool = shutil.which("sinter", path=sysconfig.get_path("scripts"))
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
    grid = [*CODES, qcrc.StabilizerCode(FIVE_QUBIT)], CHANNELS, 10_000, 1, "burst"
    assert counts(qcrc.read_results(path)) == stored(path)
    read = sweep(*grid, path=path)
    assert (batches, counts(read)) == ([], stored(path)[:6])
    assert read == sweep(*grid)


def test_a_killed_sweep_resumes(path, long_counts):
    with subprocess.Popen([*LONG, "--out", path]) as process:
        wait_for_rows(path, 15, process)
        process.kill()
    assert process.returncode != 0
    assert reported(subprocess.check_output([*LONG, "--out", path])) == stored(path) == long_counts


def test_two_sweeps_share_a_file(path, long_counts):
    processes = [subprocess.Popen([*LONG, "--out", path], stdout=subprocess.PIPE) for _ in range(2)]
    assert [reported(process.communicate()[0]) for process in processes] == [long_counts] * 2
    assert stored(path) == long_counts


def combine(path):
    stats = sinter.read_stats_from_csv_files(path)
    path.write_text("\n".join([sinter.CSV_HEADER, *(s.to_csv_line() for s in stats), ""]))


class Killed(Exception):
    pass


@pytest.mark.parametrize("seed", range(40))
def test_any_history_of_sweeps_stores_each_shot_once(path, monkeypatch, seed):
    # Between any two batches, another sweep may run, this one may be killed as it writes, or
    # sinter may combine the file.
    rng, original, running = random.Random(seed), tasks.count_failures, []

    def start_one():
        shots, limit = rng.randrange(1, 40_000), rng.choice([None, None, 30, 300])
        running.append(shots)
        try:
            result = sweep(PAPER, CHANNELS, shots, 4, "burst", max_failures=limit, path=path)
        except Killed:
            return
        finally:
            running.pop()
        assert result == [
            qcrc.simulate(PAPER, c, shots, 4, "burst", max_failures=limit) for c in CHANNELS
        ]

    def eventful(*arguments):
        event, data = rng.random(), path.read_bytes()
        if event < 0.25 and len(running) < 4:
            start_one()
        elif event > 0.93 and data.endswith(b"\n"):
            combine(path)
        elif event > 0.86 and data.endswith(b"\n"):
            path.write_bytes(data + data.splitlines()[-1][: rng.randrange(150)])
            raise Killed
        return original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "count_failures", eventful)
        for _ in range(5):
            start_one()
    plain = sweep(PAPER, CHANNELS, 40_000, 4, "burst")
    assert sweep(PAPER, CHANNELS, 40_000, 4, "burst", path=path) == plain
    assert sorted(stored(path)) == sorted(counts(qcrc.read_results(path))) == sorted(counts(plain))


def test_a_shorter_sweep_that_ends_inside_a_batch_leaves_no_gap(path, monkeypatch):
    original, pending = tasks.count_failures, [10**6]

    def overtaken(*arguments):
        if pending and arguments[1].shots[1] > 10**6:
            sweep(PAPER, CHANNELS[0], pending.pop(), 4, "burst", path=path)
        return original(*arguments)

    monkeypatch.setattr(tasks, "count_failures", overtaken)
    longer = sweep(PAPER, CHANNELS[0], 2 * 10**6, 4, "burst", path=path)
    assert (pending, stored(path)) == ([], counts(longer))


def test_a_gap_in_a_file_is_filled_and_nothing_else_is_run(path, batches):
    plain = sweep(PAPER, CHANNELS[0], 20_000, 4, "burst", path=path)
    lines = path.read_text().splitlines(True)
    path.write_text("".join(lines[:2] + lines[3:]))
    batches.clear()
    assert sweep(PAPER, CHANNELS[0], 20_000, 4, "burst", path=path) == plain
    assert (batches, stored(path)) == ([(4096, 8192)], counts(plain))


def test_a_point_overshoots_max_failures_by_at_most_half_its_shots():
    for limit in (1000, 3000, 10_000):
        [result] = sweep(PAPER, CHANNELS[0], 10**9, 4, "burst", max_failures=limit)
        assert qcrc.simulate(PAPER, CHANNELS[0], result.shots * 2 // 3, 4, "burst").failures < limit
        assert result.failures >= limit


def test_the_bias_of_stopping_early_falls_as_documented():
    channel = MarkovChannel(1e-4)
    exact = qcrc.exact_infidelity(PAPER, channel)
    ratios = {
        limit: np.mean(
            [
                qcrc.simulate(
                    PAPER, channel, 10**12, s, "burst", threads=1, max_failures=limit
                ).infidelity
                for s in range(300)
            ]
        )
        / exact
        for limit in (1, 10)
    }
    assert ratios[1] > 2
    assert 1 < ratios[10] < 1.15


def test_seconds_are_core_time(path, monkeypatch):
    original = tasks.count_failures

    def slow(*arguments):
        return original(*arguments)._replace(seconds=1000.0)

    monkeypatch.setattr(tasks, "count_failures", slow)
    monkeypatch.setattr(tasks.time, "process_time", iter([5.0, 12.0]).__next__)
    [result] = sweep(PAPER, CHANNELS[0], 100, 4, "burst", path=path, threads=2)
    assert result.seconds == sinter.read_stats_from_csv_files(path)[0].seconds == 7
