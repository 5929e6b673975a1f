"""With too little memory, a call raises `MemoryError`. It never ends the interpreter."""

from pathlib import Path

import numpy as np
import pytest
import qcrc
from helpers import linux_only, python
from qcrc import _rows

pytestmark = linux_only

SET_UP = """
import os, re, resource, warnings
import flint, numpy as np
from qcrc import *
# Some calls import these on first use. Python's loader would not raise MemoryError.
import importlib.readers, numpy.ma, zipfile
warnings.simplefilter("ignore")
channel, interleaved = MarkovChannel(0.001, 0.5), QuantumCRC.interleaved
def cyclic(n):
    return QuantumCRC(Polynomial(f"X^{n}+1") // Polynomial(f"X^{n // 3}+1"), n, range(1, n // 2, 7))

def outcome(call, spare):
    '''Runs a call in a child with this many MiB of address space to spare.'''
    if os.fork() == 0:
        used = int(re.search(r"VmSize:\\s+(\\d+)", open("/proc/self/status").read())[1]) << 10
        resource.setrlimit(resource.RLIMIT_AS, (used + int(spare * 2**20),) * 2)
        try:
            call()
        except MemoryError:
            os._exit(10)
        except BaseException as error:
            print(repr(error), flush=True)
            os._exit(1)
        os._exit(0)
    return {0: "done", 10: "refused"}.get(status := os.waitstatus_to_exitcode(os.wait()[1]), status)
"""

#: What is made beforehand, the call, and the most MiB that are too few for it.
CALLS = [
    ("d = MarkovDecoder(interleaved(5, 1, 131072), channel)", "d.decode('+' * 524288)", 300),
    ("c = interleaved(2**24, 1, 1)", "simulate(c, channel, 1, 1, 'burst')", 300),
    ("c = interleaved(2**15, 1, 512)", "c.syndrome_batch(np.ones((1, 2**22), 'u1'), True)", 16),
    ("", "MarkovDecoder(interleaved(41, 10, 1), channel, 2**28)", 40),
    ("c = cyclic(2049); c.logicals()", "MarkovDecoder(c, channel)", 40),
    ("c = cyclic(2049); c.logicals()", "c.distance_bounds(10**6), c.collision(600)", 4),
    (
        "d = MarkovDecoder(interleaved(17, 4, 2**19), channel); e = np.ones((1, 17 << 16), 'u1')",
        "d.decode_batch(e[:, : 2**20], True, erasures=e)",
        16,
    ),
    (
        "from qcrc._quantum.powers import drawn; x, z = drawn(8, 2039, 0)[0]",
        "simulate(QuasiCyclicCode(x, z, 2039), channel, 9, 1, threads=1)",
        16,
    ),
    (
        "import stim; m = stim.DetectorErrorModel('error(.1) D0 D1 L0\\nshift_detectors 1')",
        "SinterDecoder().compile_decoder_for_dem(dem=m * 49_999)"
        ".decode(np.ones((1, 6250), 'u1'), True)",
        16,
    ),
    ("", "search(1023, 341, budget=2**20)", 16),
    ("", "infidelity_bound(4096, 100, MarkovChannel(0.3, 0.5))", 100),
    ("", "estimate_infidelity(interleaved(5, 1, 2000), channel, 'burst', max_shots=100)", 16),
    ("c = CRC(2**4096 + 3**2000, 10**6)", "c.decode_soft(np.ones(10**6))", 300),
    ("c = CRC(0x104C11DB7, 2**24)", "c.correct(1)", 4),
    ("c = CRC(2**90 + 3**50, 500)", "c.distance(budget=2**40)", 16),
    ("a = Polynomial(2**2**23 - 1)", "divmod(a * a, 0b1011)", 4),
    ("f = bytes(2**21)", "CRCModel('CRC-64/XZ').repair(f, max_bits=2)", 100),
]


@pytest.mark.parametrize(("before", "call", "most"), CALLS, ids=[call for _, call, _ in CALLS])
def test_too_little_memory_is_an_exception(before, call, most):
    spares = [spare for spare in (1, 4, 16, 40, 100, 300) if spare <= most]
    source = f"{SET_UP}\n{before}\nprint(*(outcome(lambda: [{call}], spare) for spare in {spares}))"
    assert python(source).split() == ["refused"] * len(spares)


def test_threads_share_the_memory_that_there_is():
    # Each thread wants 640 MiB, and there is room for one.
    source = """
code = interleaved(5, 1, 131072)
decoder, rows = MarkovDecoder(code, channel), np.zeros((3, 65536), np.uint8)
print(outcome(lambda: decoder.decode_batch(rows, True, threads=3), 1100))
"""
    assert python(SET_UP + source) == "done\n"


def test_a_thread_that_just_fits_does_not_end_the_process():
    # A thread's stack takes 2 MiB. These limits leave it a page more each time.
    source = """
decoder, rows = MarkovDecoder(interleaved(5, 1, 7), channel), np.ones((2000, 28), np.uint8)
decode = lambda: decoder.decode_batch(rows, threads=4)
print(*{outcome(decode, 2 + pages / 256) for pages in range(128)})
"""
    assert set(python(SET_UP + source).split()) <= {"done", "refused"}


def test_memory_that_linux_would_grant_and_not_have_is_refused():
    fields = dict(line.split()[:2] for line in Path("/proc/meminfo").read_text().splitlines())
    free = (int(fields["MemAvailable:"]) + int(fields["SwapFree:"])) << 10
    # Nothing touches this array, so the test is harmless even where it fails.
    with pytest.raises(MemoryError):
        _rows.outputs(None, ((free + (256 << 20),), np.uint8))


FIVE, CRC_32 = qcrc.QuantumCRC.interleaved(5, 1, 1), qcrc.CRC(0x104C11DB7, 128)
#: Rows that take no memory of their own. Each call makes more than 100 MB of them.
MANY = {width: np.broadcast_to(np.uint8(0), (3 * 10**7, width)) for width in (4, 10, 96, 128)}


@pytest.mark.parametrize(
    "call",
    [
        lambda: qcrc.MarkovChannel(0.03).sample(35, 10**7),
        lambda: qcrc.ErasureChannel(0.03).sample(35, 10**7, return_erasures=True),
        lambda: FIVE.syndrome_batch(MANY[10]),
        lambda: qcrc.BurstDecoder(FIVE).decode_batch(MANY[4]),
        lambda: qcrc.MarkovDecoder(FIVE, qcrc.MarkovChannel(0)).decode_batch(
            MANY[4], priors=[0] * 5
        ),
        lambda: CRC_32.encode_batch(MANY[96][: 10**6]),
        lambda: CRC_32.decode_soft(MANY[128][: 10**5]),
        lambda: qcrc.CRCModel("CRC-32").repair_batch(MANY[10]),
        lambda: qcrc.QuantumCRC.interleaved(5, 1, 2000).check_matrix,
    ],
)
def test_a_large_result_is_asked_of_the_system_first(monkeypatch, call):
    def with_100_mb_to_spare(size):
        if size > 10**8:
            raise MemoryError

    monkeypatch.setattr(qcrc._core, "ensure_room", with_100_mb_to_spare)
    with pytest.raises(MemoryError):
        call()
