import gc
import os
import platform

import pytest
import qcrc
from helpers import PAPER
from hypothesis import settings
from qcrc import _core
from qcrc._cli import main
from qcrc._sweeps import tasks

IS_ARM = platform.machine().lower() in ("aarch64", "arm64")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.register_profile("fuzz", deadline=None, max_examples=3000, derandomize=False)
settings.load_profile("seeded")

# In each process that a test starts, NumPy's idle threads would spin for longer than it works.
os.environ["OPENBLAS_NUM_THREADS"] = "1"


def pytest_collection_finish():
    """Spares the garbage collector from walking through the collected tests again and again."""
    gc.freeze()


@pytest.fixture(params=["portable", "neon"] if IS_ARM else ["portable", "avx2", "avx512"])
def level(request):
    """Runs a test on each vector path that this CPU has."""
    before = qcrc.simd_level()
    _core.set_simd_ceiling(request.param)
    try:
        if qcrc.simd_level() != request.param:
            pytest.skip(f"this CPU has no {request.param}")
        yield request.param
    finally:
        _core.set_simd_ceiling(before)


@pytest.fixture
def cli(capsys):
    """Runs the command line, and returns its status, output and errors."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.csv"


@pytest.fixture
def load(tmp_path):
    """Loads a code from the text of its file, or of its two files."""

    def run(*texts, **options):
        paths = [tmp_path / f"code{index}" for index in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return qcrc.StabilizerCode.load(*paths, **options)

    return run


@pytest.fixture
def batches(monkeypatch):
    """The ranges of shots that are really simulated."""
    seen, original = [], tasks.count_failures
    monkeypatch.setattr(
        tasks, "count_failures", lambda *args: seen.append(args[1].shots) or original(*args)
    )
    return seen


@pytest.fixture(scope="session")
def long_counts():
    return [
        (10**8, qcrc.simulate(PAPER, qcrc.MarkovChannel(0.03, mu), 10**8, 4, "burst").failures)
        for mu in (0, 0.5, 1)
    ]
