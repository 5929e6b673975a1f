"""Sweeps on pools of threads and processes."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import qcrc
from helpers import PAPER, SEARCHED
from qcrc import MarkovChannel, sweep
from qcrc._simulation import batches
from qcrc._sweeps import worker
from sweeping import CHANNELS, counts, run, stored


def test_any_executor_gives_the_same_results():
    plain = run(10**12, max_failures=500)
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
    ):
        for executor in (threads, processes):
            assert run(10**6, max_failures=500, executor=executor) == plain


def test_a_failed_batch_runs_again_and_a_lasting_error_is_raised(monkeypatch):
    plain, original, outages = run(), worker.run_batch, [OSError("lost")] * 2

    def flaky(*arguments):
        if outages:
            raise outages.pop()
        return original(*arguments)

    monkeypatch.setattr(worker, "run_batch", flaky)
    with ThreadPoolExecutor(1) as executor:
        assert run(executor=executor) == plain
        outages += [OSError("lost")] * 1000
        with pytest.raises(OSError, match="lost"):
            run(executor=executor)


# The odd budget, which no other test has built, is too small for these channels.
def test_a_worker_builds_each_decoder_once(monkeypatch):
    built, original = [], qcrc.MarkovDecoder.__init__
    decoder = qcrc.MarkovDecoder(SEARCHED, MarkovChannel(0.02, 0.4), budget=12_345)
    monkeypatch.setattr(
        qcrc.MarkovDecoder, "__init__", lambda *args: built.append(1) or original(*args)
    )
    with ThreadPoolExecutor(4) as executor, pytest.warns(qcrc.DecoderWarning, match="budget"):
        results = sweep(SEARCHED, CHANNELS, 50_000, 4, decoder, executor=executor)
    with pytest.warns(qcrc.DecoderWarning, match="budget"):
        expected = [qcrc.simulate(SEARCHED, channel, 50_000, 4, decoder) for channel in CHANNELS]
    assert (built, results) == ([1], expected)


class Caching:
    """Answers a repeated call from memory, as Dask does by default. The first call fails."""

    def __init__(self):
        self.calls = {}

    def submit(self, function, *arguments):
        if arguments not in self.calls:
            self.calls[arguments] = future = Future()
            if len(self.calls) == 1:
                future.set_exception(OSError("lost"))
            else:
                future.set_result(function(*arguments))
        return self.calls[arguments]


def test_a_batch_that_runs_again_is_not_answered_from_a_cache():
    assert run(executor=Caching()) == run()


class Ending:
    """Runs its first batch, and leaves each later one to `end`."""

    def __init__(self, end):
        self.end, self.has_run = end, False

    def submit(self, function, *arguments):
        future = Future()
        if self.has_run:
            self.end(future)
        else:
            future.set_result(function(*arguments))
        self.has_run = True
        return future


@pytest.mark.parametrize(
    ("end", "error", "cause"),
    [
        (lambda future: future.set_exception(BrokenExecutor()), BrokenExecutor, "has died"),
        (Future.cancel, ConnectionError, "has cancelled a batch"),
    ],
)
def test_an_executor_that_ends_is_an_error_that_keeps_the_rows(path, end, error, cause):
    with pytest.raises(error, match=f"{cause}.*finished rows are kept"):
        run(executor=Ending(end), path=path)
    assert stored(path) == counts(sweep(PAPER, CHANNELS[0], 4096, 4, "burst"))


def test_a_pool_that_is_already_broken_is_explained():
    with ThreadPoolExecutor(1, initializer=sys.exit) as pool:
        pool.submit(int).exception()
        with pytest.raises(BrokenExecutor, match="__main__"):
            run(executor=pool)


def test_at_most_256_batches_are_out():
    sent = []

    class FirstOnly:
        def submit(self, function, *arguments):
            sent.append(future := Future())
            if len(sent) == 1:
                future.set_result(function(*arguments))
            return future

    sweep(PAPER, CHANNELS[0], 10**12, 4, "burst", max_failures=1, executor=FirstOnly())
    assert [future.cancelled() for future in sent] == [False] + [True] * 255


def test_a_worker_with_another_version_is_named():
    with pytest.raises(ImportError, match=f"has qcrc {qcrc.__version__}, and the sweep has 0.0.1"):
        worker.run_on_worker(None, "0.0.1", "", None)


def test_running_batches_stop_when_the_sweep_does(monkeypatch):
    # Each batch is endless, so the pool can shut down only if the workers are told to stop.
    monkeypatch.setattr(batches.Run, "_checkpoint", lambda self, after: after + 10**15)
    original, has_begun = worker.run_batch, threading.Event()
    monkeypatch.setattr(worker, "run_batch", lambda *a: has_begun.set() or original(*a))

    def interrupt(*_):
        has_begun.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(Future, "result", interrupt)
    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        sweep(PAPER, CHANNELS, 10**18, 4, "burst", executor=pool)


@pytest.mark.parametrize(
    "method", [name for name in multiprocessing.get_all_start_methods() if name != "fork"]
)
def test_a_script_without_a_guard_is_told_so(tmp_path, method):
    (script := tmp_path / "script.py").write_text(f"""
import concurrent.futures, multiprocessing, qcrc, sys
if __name__ == "__main__":
    # The workers and the resource tracker share standard error, and may write to it at any time.
    sys.stderr = sys.stdout
context = multiprocessing.get_context("{method}")
if "{method}" == "forkserver":
    # Python 3.14 imports the main script in the server by default.
    context.set_forkserver_preload(["preload"])
with concurrent.futures.ProcessPoolExecutor(2, context) as pool:
    qcrc.sweep(qcrc.QuantumCRC.interleaved(5, 1, 7), qcrc.MarkovChannel(0.1), executor=pool)
""")
    (tmp_path / "preload.py").write_text("""
import multiprocessing
multiprocessing.current_process()._inheriting = True
import script
""")
    done = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, timeout=200, cwd=tmp_path
    )
    assert done.returncode == 1
    assert 'if __name__ == "__main__":' in done.stdout.splitlines()[-1], done.stderr
