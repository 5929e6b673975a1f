"""A bad argument gets an error of the right type, which names the cause."""

import numpy as np
import pandas as pd
import pytest
import qcrc
from helpers import FIVE_QUBIT

NAMES = vars(qcrc) | {"np": np, "pd": pd}
NAMES |= {"five": qcrc.StabilizerCode(FIVE_QUBIT), "crc": qcrc.CRCModel("CRC-32")}
NAMES |= {"noise": qcrc.MarkovChannel(0.1), "flat": np.zeros(10, np.uint8)}

BAD_VALUES = """
Polynomial.from_crc(7, 8, "reflected") => form must be 'normal', 'reversed' or 'koopman'
Polynomial("0x1021", 3) => spells bits; over F_3 write terms
remainder(b"ab", Polynomial("X+1", 3)) => g must be over F_2
remainder(b"ab", 0) => g must not be zero
reference.remainder(5, 0) => g must not be zero
reference.remainder(-5, 3) => a must not be negative
reference.decode(16, 5, 1, 1) => syndrome must fit in 4 bits; it has 5
reference.decode(0, 4, 1, 1) => m >= 4c + 1; got m = 4
crc.repair_batch([b"x" * 8] * 2, reliability=[np.ones(64)]) => reliability must have 2 rows
crc.repair_batch(np.ones((1, 1500), np.uint8), max_bits=4) => more look-ups than the limit
QuantumCRC("X^31+X^3+1", 40) => no n below 131072 works
search(15, 15) => k must be below n = 15
StabilizerCode.from_classical(np.zeros((0, 5), int), [1]) => H must not be empty
StabilizerCode(np.zeros((10**5, 2), int)) => there are 100000 generators, and the limit is
StabilizerCode(["1 0 0|1"]) => as many numbers before its | as after it
StabilizerCode(pd.DataFrame([[0, 0, 1, 1]], columns=list("1100"))) => header=None
StabilizerCode(pd.DataFrame({"X0*X1": ["Z0*Z1"]})) => is itself an operator
StabilizerCode(pd.DataFrame({"a": ["XX"], "b": ["ZZ"]})) => choose one of the columns ['a', 'b']
StabilizerCode([f"Z{i}" for i in range(10)] + ["-" + "Z" * 10]) => rows 0, 1, 2, 3, 4, 5, 6, … and 9
five.syndrome("X5") => names qubit 5 of 5, which are counted from 0
five.syndrome("X1*Z1") => names qubit 1 twice
five.syndrome(flat[:8]) => must have 10 values; got 8
BurstDecoder(five).decode_batch([flat[:4]], out=(flat[None], flat[:1].view(bool))) => overlap
"""
BAD_TYPES = """
MarkovChannel("0.1") => p must be a number from 0 to 1; got '0.1'
MarkovChannel(True) => p must be a number from 0 to 1; got True
crc.repair(b"x" * 8, patterns=3) => patterns must be a list of tuples; got 3
crc.repair_batch(b"x" * 8) => for one, use repair
crc.repair_batch([b"x" * 8], out=flat) => out needs the frames as a 2-D array
QuantumCRC(0x1F, 5, "1") => shifts must be a list of integers; got '1'
sweep(five, 0.1) => channels must be a list of
sweep(five, noise, executor=4) => executor must be a concurrent.futures.Executor; got 4
"""
CASES = [
    pytest.param(kind, *line.split(" => "), id=line.partition(" => ")[0])
    for kind, text in ((ValueError, BAD_VALUES), (TypeError, BAD_TYPES))
    for line in text.strip().splitlines()
]


@pytest.mark.parametrize(("kind", "call", "cause"), CASES)
def test_the_error_names_the_cause(kind, call, cause):
    with pytest.raises(kind) as caught:
        eval(call, dict(NAMES))
    assert cause in str(caught.value)
