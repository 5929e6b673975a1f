"""Each limit of docs/limits.md is reached, and past it comes a refusal that takes no memory."""

import random

import numpy as np
import pytest
import qcrc
from helpers import SHORT_FALLING, python, random_bursts
from qcrc import CRC, BurstDecoder, MarkovChannel, QuantumCRC

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)


@pytest.mark.parametrize("sizes", [(5, 1, 2_000_000), (257, 64, 38_911), (10**7, 64, 1)])
def test_interleaved_codes_of_ten_million_qubits(sizes):
    assert (
        python(
            f"""
import numpy as np
from qcrc import *
m, c, k = {sizes}
code = QuantumCRC.interleaved(m, c, k)
error = np.zeros((2, code.n), np.uint8)
error[:, np.arange(-3, c * k - 3)] = np.random.default_rng(1).integers(2, size=(2, c * k))
error = error.reshape(1, -1)
corrections, ok = BurstDecoder(code).decode_batch(code.syndrome_batch(error))
failures = [simulate(code, MarkovChannel(p), 3, 1, 'burst', 1).failures for p in (1e-13, 0.3)]
is_same = np.array_equal(corrections, error)
print(code.n >= 10**7, code.burst_length == c * k, ok[0], is_same, failures)
""",
            memory=2**31,
        )
        == "True True True True [0, 3]\n"
    )


@pytest.mark.parametrize("k", [11, 513, 963])
def test_quantum_crc_codes_of_1023_qubits(k):
    code = qcrc.search(1023, k, budget=10_000)
    errors = random_bursts(np.random.default_rng(k), 1023, code.burst_length, 200)
    corrections, ok = BurstDecoder(code).decode_batch(code.syndrome_batch(errors))
    assert code.burst_length > (1023 - k) // 8
    assert ok.all()
    assert not code.observables_batch(corrections ^ errors).any()
    assert 0 < qcrc.simulate(code, MarkovChannel(0.001, 0.5), 2000, 1, "burst").failures < 400


@pytest.mark.parametrize(("degree", "n"), [(64, 10**6), (4096, 20_000)])
def test_long_classical_codes(degree, n):
    rng = random.Random(degree)
    code = CRC(1 << degree | rng.getrandbits(degree) | 1, n)
    word, b = code.encode(rng.getrandbits(code.k)), code.burst_length
    assert degree // 2 - 14 < b < degree // 2
    for start in (0, n // 2, n - b):
        assert code.correct(word ^ (1 << b - 1 | rng.getrandbits(b) | 1) << start) == word


def test_the_markov_decoder_on_4095_qubits_and_at_its_greatest_budget():
    output = python(
        """
import numpy as np
from qcrc import *
shifts = 1 + np.flatnonzero(np.random.default_rng(0).integers(2, size=2047))
long = QuantumCRC(Polynomial("X^4095+1") // Polynomial("X^1365+1"), 4095, shifts)
print(simulate(long, MarkovChannel(0.0005, 0.8), 50, 1, "markov").failures < 10)
code, channel = QuantumCRC.interleaved(41, 10, 1), MarkovChannel(0.01, 0.5)
print(simulate(code, channel, 200, 1, MarkovDecoder(code, channel, budget=2**28)).failures < 5)
""",
        memory=2**31,
    )
    assert output.split() == ["True", "True"]


def test_exact_infidelity_of_many_blocks():
    one, many = (
        qcrc.exact_infidelity(QuantumCRC.interleaved(5, 1, k), MarkovChannel(1e-4))
        for k in (1, 10**5)
    )
    assert many == pytest.approx(-np.expm1(10**5 * np.log1p(-one)), rel=1e-9)


REFUSED = """
QuantumCRC.interleaved(5, 1, 10**12) | 16777216
QuantumCRC.interleaved(10**6, 683, 1) | 682
QuantumCRC.interleaved(5, 1, 10**6).check_matrix | 268435456
QuantumCRC.interleaved(5, 1, 10**6).stabilizers() | 268435456
QuantumCRC.interleaved(5, 1, 10**6).logicals() | 268435456
QuantumCRC.interleaved(5, 1, 10**6).encoding_circuit() | 16777216
QuantumCRC.interleaved(5000, 1, 1).encoding_circuit() | 4096
QuantumCRC.interleaved(5, 1, 2000).memory_circuit(0.1) | 4096
QuantumCRC("X+1", 10**6) | 4096
QuantumCRC("X+1", 10**30) | 16777216
StabilizerCode(["X" * 10**6]) | 4096
StabilizerCode(np.broadcast_to(np.uint8(0), (10**6, 2 * 10**6))) | 4096
StabilizerCode.from_classical(np.broadcast_to(np.uint8(0), (10**6, 10**6)), []) | 4096
StabilizerCode(np.ones((1, 600), int), p=3) | 256
Polynomial("X^99999999999") | 16777216
Polynomial("X^16777216") * "X" | 16777216
Polynomial.from_crc(1, width=10**12) | 16777216
Polynomial("X", p=257) | 251
CRC("X+1", 10**12) | 16777216
CRC("X^100000+1", 10**6) | 65536
CRC("X^4096+1", 10**6).check_matrix | 268435456
MarkovChannel(0.1).sample(10**12, 1) | 16777216
MarkovDecoder(QuantumCRC.interleaved(4097, 1, 2), MarkovChannel(0.1)) | 4096
QuantumCRC("X^4+X+1", 15).interleave(10**12) | 16777216
QuantumCRC("X^4+X+1", 15).interleave(10**6).logicals() | 268435456
StabilizerCode(["XX", "XX"]).interleave(10**6).stabilizers() | 268435456
MarkovDecoder(QuantumCRC.interleaved(21, 5, 1), MarkovChannel(0.1), budget=10**12) | 268435456
infidelity_bound(5000, 1, MarkovChannel(0.1)) | 4096
exact_infidelity(QuantumCRC.interleaved(17, 4, 1), MarkovChannel(0.1)) | m <= 13
exact_infidelity(QuantumCRC("X^4+X+1", 15), MarkovChannel(0.1)) | n <= 13
ideal_infidelity(10**6, MarkovChannel(0.1), weight=10**5) | 200
search(1024, 2) | 1023
lookup_table(257, 64) | budget
divisors(4095) | budget
divisors(10**9) | 4096
c_property_table(4000) | budget
"""


def test_past_a_limit_comes_a_refusal_that_names_it():
    calls, limits = zip(*(line.split(" | ") for line in REFUSED.strip().splitlines()), strict=True)
    messages = python(
        f"""
import numpy as np
from qcrc import *
for call in {calls}:
    try:
        print("not refused", type(eval(call)))
    except ValueError as error:
        print(error)
""",
        memory=2**30,
    ).splitlines()
    assert [
        (call, text)
        for call, limit, text in zip(calls, limits, messages, strict=True)
        if limit not in text
    ] == []
