"""Checks an installed qcrc that has no extras. An argument names the vector path to expect."""

import importlib.util
import sys
import tempfile
import zlib
from pathlib import Path

import qcrc

assert "site-packages" in qcrc.__file__
assert not any(map(importlib.util.find_spec, ["stim", "matplotlib", "distributed"]))
assert sys.argv[1:] in ([], [qcrc.simd_level()])

code, channel = qcrc.QuantumCRC.interleaved(5, 1, 7), qcrc.MarkovChannel(0.03, 0.5)
assert abs(qcrc.exact_infidelity(code, channel) - 4.2755976113e-2) < 1e-11
with tempfile.TemporaryDirectory() as folder:
    for _ in range(2):
        [result] = qcrc.sweep(
            code, channel, 8192, decoder="burst", seed=1, path=Path(folder, "results.csv")
        )
        # One seed gives one count on every machine.
        assert result.failures == 325
assert qcrc.simulate(code, channel, 20_000, 1, "markov").infidelity < 0.037

searched, error = qcrc.search(21, 9), "I" * 9 + "XYZ" + "I" * 9
assert qcrc.BurstDecoder(searched).decode(searched.syndrome(error)) == error
one_hit = "I" * 20 + "Y"
assert qcrc.MarkovDecoder(searched, channel).decode(searched.syndrome(one_hit)) == one_hit
assert qcrc.QuantumCRC.interleaved(5, 1, 1).distance() == 3
hidden = qcrc.GilbertElliottChannel(p_good=1e-3, p_bad=0.5, good_to_bad=0.01, bad_to_good=0.2)
simulated = qcrc.simulate(code, hidden, 200_000, decoder="burst", seed=1).infidelity
assert abs(simulated / qcrc.exact_infidelity(code, hidden) - 1) < 0.1

ethernet = qcrc.CRC(0x100A00805, 2112)
word = ethernet.encode(3**1300)
assert ethernet.correct(word ^ 0x7FF << 1000) == word
assert qcrc.remainder(word.to_bytes(264, "little") * 1000, ethernet.g) == 0

model, payload = qcrc.CRCModel("CRC-32"), bytes(range(256)) * 8
assert model.checksum(payload) == zlib.crc32(payload)
frame = payload + zlib.crc32(payload).to_bytes(4, "little")
assert model.repair(b"\x04" + frame[1:]).frame == frame
print(f"qcrc {qcrc.__version__} works on the {qcrc.simd_level()} path")
