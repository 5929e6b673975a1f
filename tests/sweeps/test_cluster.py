"""Sweeps on a Dask scheduler and workers, started on the loopback address as the manual says."""

import contextlib
import os
import pickle
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import distributed
import pytest
import qcrc
from codes import quasi_cyclic
from helpers import SEARCHED, unix_only
from qcrc._sweeps import cluster
from sweeping import LONG, reported, run, stored, wait_for_rows

MANUAL = (Path(__file__).parents[2] / "docs" / "sweeps.md").read_text(encoding="utf-8")
COMMANDS = dict(re.findall(r"^dask (scheduler|worker)(.*?)#", MANUAL, re.M))
SHORT = ["simulate", "--interleaved", "5,1,7", "--p", "0.03", "--shots", "1e5"]
SHORT += ["--decoder", "burst", "--scheduler"]


class Machines:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{self.port}"

    def _start(self, role, options, fake_qcrc):
        arguments = shlex.split(COMMANDS[role].replace("tcp://HOST:8786", self.address))
        environment = dict(os.environ)
        if fake_qcrc is not None:
            (self.folder / "qcrc.py").write_text(fake_qcrc)
            environment["PYTHONPATH"] = str(self.folder)
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", role, *arguments, *local, *options]
        self.processes.append(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def scheduler(self, fake_qcrc=None):
        process = self._start("scheduler", ["--port", str(self.port)], fake_qcrc)
        self.wait_for_workers(0)
        return process

    def worker(self, fake_qcrc=None):
        # With no nanny, killing the process kills the worker for good.
        return self._start("worker", ["--nthreads", "1", "--no-nanny"], fake_qcrc)

    def wait_for_workers(self, count):
        with distributed.Client(self.address, timeout=120) as client:
            while len(client.nthreads()) < count:
                assert all(process.poll() is None for process in self.processes)
                time.sleep(0.05)

    @contextlib.contextmanager
    def long_sweep(self, path, *options):
        command = [*LONG, "--out", path, "--scheduler", self.address, *options]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self.processes.append(process)
        wait_for_rows(path, 15, process)
        yield process


@pytest.fixture
def machines(tmp_path_factory):
    yield (started := Machines(tmp_path_factory.mktemp("machine")))
    for process in started.processes:
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker(machines, path, long_counts):
    machines.scheduler()
    doomed, _ = machines.worker(), machines.worker()
    machines.wait_for_workers(2)
    with machines.long_sweep(path) as process:
        doomed.kill()
        assert sum(shots for shots, _ in stored_so_far(path)) < 3 * 10**8
        assert reported(process.communicate(timeout=200)[0]) == stored(path) == long_counts


def test_a_long_code_on_a_cluster(machines, cli, path):
    machines.scheduler()
    machines.worker()
    code = ["--g", hex(SEARCHED.g), "--n", 35, "--shifts", "2,5,7,10,12,14,15", "--depth", 200]
    noise = ["--p", 0.04, "--mu", 0.5, "--decoder", "markov", "--shots", 300, "--seed", 1]
    assert cli("simulate", *code, *noise, "--out", path, "--scheduler", machines.address)[0] == 0
    [point] = qcrc.read_results(path)
    here = qcrc.simulate(SEARCHED.interleave(200), qcrc.MarkovChannel(0.04, 0.5), 300, 1, "markov")
    assert (point.shots, point.failures, point.missed) == (300, here.failures, here.missed)
    assert here.failures > 0
    assert point.metadata["code"] == "g 0x133ebb47 shifts 2,5,7,10,12,14,15 depth 200"


def test_a_long_sparse_code_on_a_cluster(machines, cli, path, tmp_path):
    machines.scheduler()
    machines.worker()
    (code := quasi_cyclic("8168,2046")).save(saved := tmp_path / "code.json")
    noise = ["--p", 0.135, "--mu", 0.5, "--shots", 16, "--seed", 1, "--out", path]
    assert cli("simulate", "--stabilizers", saved, *noise, "--scheduler", machines.address)[0] == 0
    [point] = qcrc.read_results(path)
    here = qcrc.simulate(code, qcrc.MarkovChannel(0.135, 0.5), 16, 1)
    assert 0 < point.failures == here.failures < 16
    assert point.metadata["code"].startswith("quasi-cyclic ")


def stored_so_far(path):
    return [(point.shots, point.failures) for point in qcrc.read_results(path)]


def test_a_scheduler_that_dies_is_an_error_that_keeps_the_rows(machines, path, long_counts):
    scheduler, _ = machines.scheduler(), machines.worker()
    with machines.long_sweep(path, "--shots", "1e13") as process:
        scheduler.kill()
        [line] = [x for x in process.communicate(timeout=200)[1].splitlines() if "waiting" not in x]
    assert process.returncode == 2
    assert re.match(f"qcrc: error: the Dask scheduler at {machines.address}.*rows are kept", line)
    [(shots, failures)] = stored(path)
    code, channel = qcrc.QuantumCRC.interleaved(5, 1, 7), qcrc.MarkovChannel(0.03)
    assert failures == qcrc.simulate(code, channel, shots, 4, "burst").failures > 0


@unix_only
def test_no_scheduler_no_worker_and_no_answer(machines, cli, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 2.0)
    status, _, errors = cli(*SHORT, machines.address)
    assert (status, f"no Dask scheduler answers at {machines.address}" in errors) == (2, True)

    monkeypatch.setattr(cluster, "PATIENCE", 30.0)
    scheduler = machines.scheduler()
    status, _, errors = cli(*SHORT, machines.address, "--worker-timeout", 1)
    assert (status, "has had no worker for 1 s" in errors) == (2, True)

    monkeypatch.setattr(cluster, "PATIENCE", 2.0)
    with distributed.Client(machines.address) as client:
        scheduler.send_signal(signal.SIGSTOP)
        with pytest.raises(ConnectionError, match="has not answered for 2 s"):
            run(executor=client.get_executor())
        scheduler.send_signal(signal.SIGCONT)


def test_a_scheduler_without_qcrc_is_named(machines, cli):
    machines.scheduler("raise ModuleNotFoundError('No module named qcrc')")
    status, _, errors = cli(*SHORT, machines.address)
    assert (status, f"scheduler at {machines.address} cannot import qcrc" in errors) == (2, True)


def test_a_worker_with_another_version_is_named_whenever_it_joins(machines, cli, path):
    machines.scheduler()
    good, named = machines.worker(), r"Dask worker at tcp://127.0.0.1:\d+ has qcrc 0.1.0; install"
    with machines.long_sweep(path, "--shots", "1e13") as process:
        machines.worker("__version__ = '0.1.0'")
        assert re.search(named, process.communicate(timeout=100)[1])
    assert (process.returncode, good.poll()) == (2, None)
    status, _, errors = cli(*SHORT, machines.address, "--out", other := path.with_name("new.csv"))
    assert (status, other.read_bytes(), bool(re.search(named, errors))) == (2, b"", True)


def test_passing_failures_under_the_clients_executor(machines, monkeypatch):
    machines.scheduler()
    machines.worker()
    machines.wait_for_workers(1)

    def fail_once():
        from qcrc._sweeps import worker

        def failing(*_, original=worker.run_batch):
            worker.run_batch = original
            raise OSError("lost")

        worker.run_batch = failing

    with distributed.Client(machines.address) as client:
        client.run(fail_once)
        assert run(10_000, executor=client.get_executor()) == run(10_000)

        # A worker dies just after it has handed a result in: the future is then "lost".
        fetch = distributed.Future._result

        async def fetch_and_lose(future, raiseit=True):
            result = await fetch(future, raiseit)
            future._state.lose()
            return result

        monkeypatch.setattr(distributed.Future, "_result", fetch_and_lose)
        assert run(10_000, executor=client.get_executor()) == run(10_000)


def test_a_batch_is_not_unpickled_by_a_worker_with_another_version():
    call = pickle.dumps((divmod, 7, 2))
    assert eval(cluster._BATCH, {"call": call, "version": qcrc.__version__}) == (3, 1)
    assert eval(cluster._BATCH, {"call": b"no pickle", "version": "0.0.1"}) == [qcrc.__version__]


def test_no_bytecode_is_sent_to_a_worker_whose_python_may_differ(machines, monkeypatch):
    machines.scheduler()
    machines.worker()
    sent, submit = [], distributed.Client.submit

    def recording(client, *arguments, **options):
        # Unlike Dask's pickler, Python's own refuses a function that it cannot name.
        sent.append(pickle.dumps(arguments))
        return submit(client, *arguments, **options)

    monkeypatch.setattr(distributed.Client, "submit", recording)
    with distributed.Client(machines.address) as client:
        assert run(1000, executor=client.get_executor()) == run(1000)
    assert len(sent) == 4


def test_an_adaptive_cluster_starts_from_no_workers():
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=0, **local) as pool, distributed.Client(pool) as client:
        pool.adapt(minimum=0, maximum=1, interval="100ms")
        assert run(executor=client.get_executor(), worker_timeout=120) == run()


def test_resources_that_no_worker_has_end_the_wait(machines):
    machines.scheduler()
    machines.worker()
    machines.wait_for_workers(1)
    with distributed.Client(machines.address) as client:
        executor = client.get_executor(resources={"BIG": 1})
        with pytest.raises(ConnectionError, match=r"no worker that meets .*'BIG'.* for 1 s"):
            run(executor=executor, worker_timeout=1)
        # A worker that is busy with other work is still a worker.
        busy = client.submit(time.sleep, 3)
        assert run(1000, executor=client.get_executor(), worker_timeout=1) == run(1000)
        assert busy.done()


def test_an_error_of_dasks_and_a_closed_client_are_lost_connections(machines):
    machines.scheduler()
    machines.worker()

    def break_batches():
        from qcrc._sweeps import worker

        def failing(*_):
            raise RuntimeError("out of order")

        worker.run_batch = failing

    machines.wait_for_workers(1)
    with distributed.Client(machines.address) as client:
        client.run(break_batches)
        executor = client.get_executor()
        with pytest.raises(ConnectionError, match=r"a batch \(RuntimeError: out of order\)"):
            run(1000, executor=executor)
    with pytest.raises(ConnectionError, match="is gone; finished rows are kept"):
        run(1000, executor=executor)
