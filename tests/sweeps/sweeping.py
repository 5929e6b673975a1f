"""What the tests of sweeps share."""

import json
import time

import sinter
from helpers import PAPER, QCRC, SEARCHED
from qcrc import MarkovChannel, sweep

CODES, CHANNELS = [PAPER, SEARCHED], [MarkovChannel(0.03, 0.5), MarkovChannel(0.01)]
_LONG = "simulate --interleaved 5,1,7 --p 0.03 --mu 0:1:3 --shots 1e8 --seed 4 --json"
LONG = [*QCRC, *_LONG.split(), "--decoder", "burst"]


def run(shots=100_000, seed=4, decoder="burst", **options):
    return sweep(CODES, CHANNELS, shots, seed, decoder, **options)


def stored(path):
    """Shots and failures of each point, as sinter reads them."""
    return [(stats.shots, stats.errors) for stats in sinter.read_stats_from_csv_files(path)]


def counts(results):
    return [(result.shots, result.failures) for result in results]


def wait_for_rows(path, rows, process):
    while not path.exists() or path.read_bytes().count(b"\n") <= rows:
        assert process.poll() is None
        time.sleep(0.005)


def reported(output):
    return [(point["shots"], point["failures"]) for point in json.loads(output)]
