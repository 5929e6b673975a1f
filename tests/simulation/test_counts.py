"""What a simulation counts beside failures, where it stops, and how that is stored."""

import json
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import qcrc
import sinter
from codes import DENSE_60, surface
from helpers import PAPER, SEARCHED, error_probability
from qcrc import DecoderWarning, MarkovChannel, MarkovDecoder, read_results, simulate, sweep

CHANNEL = MarkovChannel(0.03, 0.5)


@pytest.mark.parametrize(
    ("code", "budget", "least"), [(SEARCHED, 200, 0.01), (SEARCHED, 1 << 18, 0.99), (PAPER, 1, 0.7)]
)
def test_counts_are_what_the_separate_calls_give(code, budget, least):
    decoder, errors = MarkovDecoder(code, CHANNEL, budget), CHANNEL.sample(35, 70_000, seed=1)
    corrections, _, confidence = decoder.decode_batch(
        code.syndrome_batch(errors), return_confidence=True
    )
    failed = code.observables_batch(errors ^ corrections).any(axis=1)
    truth, guess = (error_probability(rows, CHANNEL) for rows in (errors, corrections))
    for limit in (None, least):
        kept = confidence >= (limit or 0)
        result = simulate(code, CHANNEL, 70_000, 1, decoder, min_confidence=limit)
        assert (result.shots, result.discards) == (70_000, np.sum(~kept))
        assert result.failures == np.sum(failed & kept) > 0
        assert result.missed == np.sum(failed & kept & (truth > guess * (1 + 1e-9)))
        assert result.infidelity == failed[kept].mean() == pytest.approx(1 - result.fidelity)
        assert result.interval[0] < result.infidelity < result.interval[1]
    assert result.discards > 0


def test_missed_for_the_burst_decoder():
    errors = CHANNEL.sample(35, 5000, seed=1)
    corrections, _ = qcrc.BurstDecoder(SEARCHED).decode_batch(SEARCHED.syndrome_batch(errors))
    failed = SEARCHED.observables_batch(errors ^ corrections).any(axis=1)
    truth, guess = (error_probability(rows, CHANNEL) for rows in (errors, corrections))
    assert simulate(SEARCHED, CHANNEL, 5000, 1, "burst").missed == np.sum(
        failed & (truth > guess * 1.001)
    )
    assert simulate(PAPER, CHANNEL, 5000, 1, "burst").missed is None


def test_when_every_shot_is_discarded():
    result = simulate(PAPER, MarkovChannel(0.3), 1000, 1, "markov", min_confidence=1)
    assert (result.discards, result.failures, result.interval) == (1000, 0, (0, 1))
    assert math.isnan(result.infidelity)
    assert pickle.loads(pickle.dumps(result)).discards == 1000


def test_bad_options():
    with pytest.raises(ValueError, match="the burst decoder gives no confidence"):
        simulate(PAPER, CHANNEL, 10, decoder="burst", min_confidence=0.5)
    with pytest.raises(ValueError, match="min_confidence must be a number from 0 to 1"):
        sweep(PAPER, CHANNEL, 10, decoder="markov", min_confidence=99)
    with pytest.raises(ValueError, match="max_failures must be at least 1"):
        simulate(PAPER, CHANNEL, 10, decoder="burst", max_failures=0)


def on_a_pool(*arguments):
    with ThreadPoolExecutor(2) as pool:
        return sweep(*arguments, executor=pool)


@pytest.mark.parametrize("run", [simulate, sweep, on_a_pool])
def test_the_warning_comes_just_when_the_decoder_is_the_limit(run):
    starved = MarkovDecoder(DENSE_60, CHANNEL, budget=100)
    with pytest.warns(DecoderWarning, match="decoder and not the code.*larger budget") as caught:
        run(DENSE_60, CHANNEL, 5000, 1, starved)
    assert caught[0].filename == __file__
    with pytest.warns(DecoderWarning, match='try decoder="markov"'):
        run(surface(5), CHANNEL, 5000, 1, "burst")
    with warnings.catch_warnings(action="error"):
        run(DENSE_60, CHANNEL, 100, 1, starved)
        run(SEARCHED, CHANNEL, 5000, 1, "burst")
        run(DENSE_60, CHANNEL, 100_000, 1, "markov")


@pytest.mark.parametrize("run", [simulate, sweep, on_a_pool])
@pytest.mark.parametrize("blocks", [7, 8])
def test_an_exact_decoder_gives_no_warning_though_most_failures_are_missed(run, blocks):
    # At 8 blocks the trellis may drop a near tie, but its probabilities are still exact.
    code = qcrc.QuantumCRC.interleaved(5, 1, blocks)
    with warnings.catch_warnings(action="error"):
        result = run(code, MarkovChannel(0.03, 0.99), 30_000, 1, "markov")
    [result] = result if isinstance(result, list) else [result]
    assert 2 * result.missed > result.failures > 20


def test_a_markov_run_starts_with_a_small_batch_and_stores_each(tmp_path):
    channel, path = MarkovChannel(0.3), tmp_path / "run.csv"
    early = simulate(PAPER, channel, 10**6, 1, max_failures=10)
    assert (early.shots, early) == (16, simulate(PAPER, channel, 16, 1, threads=1))
    assert sweep(PAPER, channel, 10**6, 1, max_failures=10, path=path) == [early]
    [later] = sweep(PAPER, channel, 30_000, 1, path=path)
    assert later == simulate(PAPER, channel, 30_000, 1)
    batches = [int(line.split(",")[0]) for line in path.read_text().splitlines()[1:]]
    assert batches[:11] == [16, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 4096]


@pytest.mark.parametrize("decoder", ["burst", "markov"])
def test_max_failures_stops_where_a_sweep_does(decoder):
    result = simulate(SEARCHED, CHANNEL, 10**12, 1, decoder, max_failures=700)
    assert 700 <= result.failures < 1400
    assert [result] == sweep(SEARCHED, CHANNEL, 10**12, 1, decoder, max_failures=700)
    assert result == simulate(SEARCHED, CHANNEL, result.shots, 1, decoder)


def summary(results):
    return [(r.shots, r.failures, r.discards, r.missed) for r in results]


def test_discards_and_missed_are_stored_combined_and_resumed(tmp_path):
    path, decoder = tmp_path / "run.csv", MarkovDecoder(SEARCHED, CHANNEL, budget=500)

    def run(shots, **options):
        return [
            sweep(SEARCHED, CHANNEL, shots, 1, decoder, min_confidence=least, **options)[0]
            for least in (None, 0.5)
        ]

    first = run(20_000, path=path)
    combined = sinter.read_stats_from_csv_files(path)
    assert [
        (s.shots, s.errors, s.discards, s.custom_counts["missed"]) for s in combined
    ] == summary(first)
    path.write_text("\n".join([sinter.CSV_HEADER, *(stats.to_csv_line() for stats in combined)]))
    assert summary(run(50_000, path=path)) == summary(run(50_000)) == summary(read_results(path))


def test_reading_changes_nothing_and_counts_a_shot_once(tmp_path):
    path = tmp_path / "run.csv"
    with pytest.raises(FileNotFoundError):
        read_results(path)
    assert not path.exists()
    results = sweep([PAPER, SEARCHED], CHANNEL, 20_000, 1, "burst", path=path)
    whole = path.read_bytes()
    path.write_bytes(cut := whole + whole + whole.splitlines()[1][:40])
    points = read_results(path)
    assert (summary(points), path.read_bytes()) == (summary(results), cut)
    assert points[0].seconds == pytest.approx(results[0].seconds, abs=1e-4)
    assert pickle.loads(pickle.dumps(points)) == points
    assert json.loads(json.dumps(points[1].metadata))["code"].startswith("g 0x133ebb47")


def test_rows_of_a_later_format_are_not_left_out_in_silence(tmp_path):
    path = tmp_path / "run.csv"
    sweep(PAPER, CHANNEL, 1000, 1, "burst", path=path)
    path.write_text(path.read_text().replace('""format"":1', '""format"":99'))
    with pytest.warns(UserWarning, match="1 rows in a later format"):
        assert read_results(path) == []
