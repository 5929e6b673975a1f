"""Forks, threads, signals, pickles and imports."""

import contextlib
import copy
import io
import os
import pickle
import sys
import threading
import time
import types

import numpy as np
import pytest
import qcrc
from helpers import DATA, FIVE_QUBIT, PAPER, SEARCHED, python, unix_only
from qcrc import _checks, _progress, _rows

SET_UP = """
import os, signal, sys, threading, time
import numpy as np
from qcrc import *
code, channel = QuantumCRC.interleaved(5, 1, 7), MarkovChannel(0.03, 0.5)
"""


@unix_only
def test_a_forked_child_can_use_threads_and_draws_its_own_seed():
    lines = python(
        SET_UP
        + """
expected = simulate(code, channel, 10**6, 1, 'burst', threads=2).failures
for _ in range(2):
    if os.fork() == 0:
        same = simulate(code, channel, 10**6, 1, 'burst', threads=2).failures == expected
        print(same, channel.sample(35, 100, bit_packed=True).tobytes().hex(), flush=True)
        os._exit(0)
    os.wait()
"""
    ).splitlines()
    assert [line.split()[0] for line in lines] == ["True", "True"]
    assert lines[0] != lines[1]


@unix_only
@pytest.mark.parametrize(
    "call",
    [
        "simulate(code, channel, 10**15, decoder='burst')",
        "simulate(code, channel, 10**15, decoder='burst', threads=1)",
        "simulate(code, channel, 10**15, decoder='markov')",
        "search(63, 21, budget=10**12)",
        "QuantumCRC(Polynomial('X^101+1') // 3, 101, [1, 4, 9, 16, 25, 36, 47]).distance(10**18)",
        "exact_infidelity(QuantumCRC.interleaved(13, 3, 10**6), channel)",
        "CRC(Polynomial('X^200+1') + 3**120 * 2, 4000).distance(budget=2**62)",
        "CRCModel.identify([np.random.default_rng(i).bytes(200_000) for i in range(20)])",
        "CRCModel(width=4000, poly=3**2000).repair(bytes(10**5), erased=range(3000), max_burst=99)",
    ],
)
def test_ctrl_c_stops_endless_work(call):
    # The signal comes from a Python thread, which can run only if the call releases the GIL.
    assert (
        python(
            SET_UP
            + f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.7, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {call}
except KeyboardInterrupt:
    print("stopped")
"""
        )
        == "stopped\n"
    )


@unix_only
def test_a_value_error_from_a_signal_handler_is_raised():
    source = """
def handler(*_):
    raise ValueError("from the handler")
decoder = MarkovDecoder(QuantumCRC.interleaved(11, 2, 40), channel)
rows = np.random.default_rng(0).integers(2, size=(10**5, 400), dtype=np.uint8)
signal.signal(signal.SIGALRM, handler)
signal.setitimer(signal.ITIMER_REAL, 0.3)
try:
    decoder.decode_batch(rows)
except ValueError as error:
    print(error)
"""
    assert python(SET_UP + source) == "from the handler\n"


def test_writing_to_the_input_during_a_batch_harms_only_the_answers():
    rows, stop = np.zeros((50_000, 2112), np.uint8), threading.Event()

    def scribble():
        while not stop.is_set():
            rows[::7, ::5] ^= 1
            rows[-1, -1] ^= 2

    crc, outcomes = qcrc.CRC(0x100A00805, 2112), 0
    (thread := threading.Thread(target=scribble)).start()
    try:
        while outcomes < 3:
            with contextlib.suppress(ValueError):
                assert crc.correct_batch(rows)[0].max() <= 1
                outcomes += 1
    finally:
        stop.set()
        thread.join()


def test_a_bad_value_that_vanishes_during_its_check_is_a_value_error():
    class Overwritten(np.ndarray):
        def max(self):
            largest = np.asarray(self).max()
            self.fill(0)
            return largest

    with pytest.raises(ValueError, match="words changed during the call"):
        _rows.narrowed("words", np.array([[0, 2]]).view(Overwritten), 2)


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize("progress", [None, True])
def test_any_standard_error_will_do(monkeypatch, progress):
    (closed := io.StringIO()).close()
    expected = qcrc.simulate(PAPER, qcrc.MarkovChannel(0.1), 1000, 1, "burst")
    for stream in (None, types.SimpleNamespace(write=len), closed):
        monkeypatch.setattr(sys, "stderr", stream)
        assert (
            qcrc.simulate(PAPER, qcrc.MarkovChannel(0.1), 1000, 1, "burst", progress=progress)
            == expected
        )


def test_a_notebook_gets_a_bar_and_a_file_does_not(monkeypatch):
    for stream, wanted in (Notebook(), True), (io.StringIO(), False):
        monkeypatch.setattr(sys, "stderr", stream)
        with _progress.bar(10, "shots", None) as report:
            time.sleep(1.1)
            report(5)
        assert ("50%" in stream.getvalue()) == wanted


def test_a_kernel_that_has_another_standard_error_is_a_notebook_too(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    for shell, wanted in (types.SimpleNamespace(kernel=object()), True), (None, False):
        ipython = types.SimpleNamespace(get_ipython=lambda shell=shell: shell)
        monkeypatch.setitem(sys.modules, "IPython", ipython)
        assert _progress._is_watched() == wanted


def test_a_bar_leaves_no_state_in_the_process():
    source = """
import multiprocessing, threading, qcrc
qcrc.simulate(qcrc.QuantumCRC.interleaved(5, 1, 7), qcrc.MarkovChannel(0.1), 1000, progress=True)
multiprocessing.set_start_method("spawn")
print(threading.active_count())
"""
    assert python(source) == "1\n"


def test_the_default_threads_follow_the_variable_and_the_quota(monkeypatch):
    monkeypatch.setenv("PYTHON_CPU_COUNT", "3")
    assert (_checks.threads(None), _checks.threads(5)) == (3, 5)
    monkeypatch.setenv("PYTHON_CPU_COUNT", "default")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(999), raising=False)
    monkeypatch.setattr(qcrc._core, "available_cores", lambda: 7)
    assert _checks.threads(None) == 7


def objects():
    channel = qcrc.MarkovChannel(0.03, 0.5)
    return [
        qcrc.Polynomial("X^233+X^74+1"),
        qcrc.Polynomial("2X^2+1", p=3),
        qcrc.CRC(0x5B9, 26),
        PAPER,
        SEARCHED,
        qcrc.search(15, 6),
        qcrc.StabilizerCode(["-XZZXI", *FIVE_QUBIT[1:]]),
        qcrc.StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 3).check_matrix, [1], 3),
        channel,
        qcrc.BurstDecoder(SEARCHED),
        qcrc.MarkovDecoder(SEARCHED, channel, budget=1000),
        qcrc.simulate(PAPER, channel, 1000, decoder="burst", seed=1),
    ]


def test_objects_pickle_and_have_a_repr_that_rebuilds_them():
    for value in objects():
        for twin in (
            pickle.loads(pickle.dumps(value)),
            copy.deepcopy(value),
            eval(repr(value), vars(qcrc)),
        ):
            assert (twin, hash(twin), type(twin)) == (value, hash(value), type(value))
    assert len(set(objects())) == len(objects())
    found = qcrc.search(15, 6)
    assert pickle.loads(pickle.dumps(found)).search_report == found.search_report is not None


def test_stored_pickles_still_open():
    stored, fresh = pickle.loads((DATA / "objects.pickle").read_bytes()), objects()
    assert stored == fresh


def test_what_is_proved_cannot_be_changed():
    with pytest.raises(AttributeError):
        PAPER.burst_length = 8
    with pytest.raises(ValueError, match="read-only"):
        PAPER.check_matrix[0, 0] = 0
    matrix = np.array(PAPER.check_matrix)
    code = qcrc.StabilizerCode(matrix)
    matrix[:] = 0
    assert code.burst_length == 7


def test_the_variable_lowers_the_vector_path():
    assert python("import qcrc; print(qcrc.simd_level())", QCRC_SIMD="portable") == "portable\n"
    source = "import sys; sys.stderr = sys.stdout; import qcrc"
    assert "QCRC_SIMD must be portable, avx2 or avx512" in python(source, QCRC_SIMD="sse")


def test_importing_loads_no_other_library():
    loaded = python(
        "import sys, numpy; old = set(sys.modules); import qcrc; print(*set(sys.modules) - old)"
    )
    assert {name.partition(".")[0] for name in loaded.split()} - sys.stdlib_module_names - {
        "numpy"
    } == {"qcrc"}


def test_the_reference_stands_alone():
    source = f"""
import runpy, sys
decode = runpy.run_path({qcrc.reference.__file__!r})["decode"]
print(decode(13, 5, 1, 1), "numpy" in sys.modules)
"""
    assert python(source) == "(1, 0) False\n"


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "stim", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[stim\]"'):
        PAPER.memory_circuit(0.1)


def test_equality_compares_the_generators_and_not_the_design():
    made = qcrc.QuantumCRC.interleaved(21, 2, 1)
    same = qcrc.QuantumCRC(made.g, 21, [2])
    assert (made == same, made.designed_burst_length, same.designed_burst_length) == (True, 2, 5)
    assert qcrc.StabilizerCode(FIVE_QUBIT) != qcrc.StabilizerCode(FIVE_QUBIT[::-1])
