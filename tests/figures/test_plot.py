"""`plot`, read back from what is drawn."""

import dataclasses

import numpy as np
import pytest
import qcrc
from helpers import PAPER, SEARCHED
from matplotlib.figure import Figure
from qcrc import ErasureChannel, GilbertElliottChannel, MarkovChannel
from qcrc._figures.drawing import UPPER_LIMIT


def drawn(results, x="p"):
    return qcrc.plot(results, x, ax=Figure().subplots())


def curves(axes):
    """The points of each curve, by its label."""
    return {each.get_label(): each.lines[0].get_xydata().tolist() for each in axes.containers}


def bounds(axes):
    dotted = (line.get_xdata() for line in axes.lines if line.get_linestyle() == ":")
    return [xs[0] for xs in dotted if len(xs)]


def counted(code, channel, failures=10, decoder="markov"):
    return qcrc.SimulationResult(code, channel, decoder, 1000, failures, 1, 0.0)


def test_points_have_their_intervals_and_limits_are_not_joined_to_them():
    points = [(0.1, 200), (1e-4, 0), (0.01, 5)]
    results = [counted(SEARCHED, MarkovChannel(p, 0.5), failures) for p, failures in points]
    axes = drawn(results)
    assert curves(axes) == {"[[35,7]]": [[0.01, 0.005], [0.1, 0.2]]}
    bars = [each[:, 1] for each in axes.containers[0].lines[2][0].get_segments()]
    assert np.allclose(bars, [results[2].interval, results[0].interval])
    limits = next(line for line in axes.lines if line.get_marker() == "v")
    assert limits.get_xydata().tolist() == [[1e-4, results[1].interval[1]]]
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend == ["[[35,7]]", UPPER_LIMIT, "Hashing bound"]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")


@pytest.mark.parametrize(
    ("x", "channel", "values"),
    [
        ("p", lambda p: MarkovChannel(p, 0.5, bias=(1, 1, 5)), (0.01, 0.02)),
        ("mu", lambda mu: MarkovChannel(0.2, mu), (0, 0.9)),
        ("erasure_p", lambda p: ErasureChannel(p), (0, 0.1)),
        ("good_to_bad", lambda rate: GilbertElliottChannel(0.01, 0.5, rate, 0.2), (0.01, 0.02)),
    ],
)
def test_the_hashing_bound_is_where_it_equals_the_rate(x, channel, values):
    axes = drawn([counted(PAPER, channel(value)) for value in values], x)
    [points], [place] = curves(axes).values(), bounds(axes)
    assert [point[0] for point in points] == list(values)
    assert qcrc.bounds.hashing(channel(place)) == pytest.approx(0.2, abs=1e-3)


def test_no_bound_is_drawn_where_none_applies():
    results = [counted(PAPER, MarkovChannel(0.01, mu)) for mu in (0, 0.5)]
    assert bounds(drawn(results, "mu")) == bounds(drawn(results, "n")) == []


def test_a_hidden_chain_is_drawn_against_its_mean_rate():
    channels = [
        GilbertElliottChannel(0, p_bad, rate, 0.2)
        for p_bad in (0.3, 0.6)
        for rate in (0.01, 0.02, 0.05)
    ]
    found = curves(drawn([counted(SEARCHED, channel) for channel in channels]))
    assert list(found) == ["[[35,7]], p_bad = 0.3", "[[35,7]], p_bad = 0.6"]
    assert [x for points in found.values() for x, _ in points] == [each.p for each in channels]


def test_no_two_codes_decoders_or_runs_share_a_curve():
    other = qcrc.QuantumCRC(0x133EBB47, 35, [1, 2, 4, 9, 13, 15])
    settings = [(PAPER, "burst"), (PAPER, "$1$"), (SEARCHED, "markov"), (other, "markov")]
    results = [
        counted(code, MarkovChannel(p), decoder=decoder)
        for code, decoder in [*settings, settings[0]]
        for p in (0.01, 0.02)
    ]
    axes = drawn(results)
    assert [len(points) for points in curves(axes).values()] == [2] * 5
    assert not any(text.get_parse_math() for text in axes.get_legend().get_texts())


def test_against_n_a_curve_is_a_family():
    codes = [block.interleave(depth) for block in (PAPER.block, SEARCHED) for depth in (1, 4, 200)]
    codes += [qcrc.QuasiCyclicCode.design(n, 0.25) for n in (200, 300)]
    found = curves(drawn([counted(code, MarkovChannel(0.01)) for code in codes], "n"))
    assert {label: [x for x, _ in points] for label, points in found.items()} == {
        "[[5,1]] interleaved": [5, 20, 1000],
        "[[35,7]] interleaved": [35, 140, 7000],
        "Quasi-cyclic, rate 0.25": [184, 296],
    }


def test_stored_seeds_add_up_and_a_fixed_decoder_has_its_own_curve(path):
    code, channels = PAPER.block, [MarkovChannel(p, bias=(1, 1, 2)) for p in (0.1, 0.2)]
    runs = [qcrc.sweep(code, channels, 1000, seed, path=path) for seed in (1, 2)]
    qcrc.sweep(code, channels, 1000, 1, qcrc.MarkovDecoder(code, MarkovChannel(0.3)), path=path)
    matched, fixed = curves(drawn(qcrc.read_results(path) * 2)).values()
    assert matched == [
        [a.channel.p, (a.failures + b.failures) / 2000] for a, b in zip(*runs, strict=True)
    ]
    assert len(fixed) == 2


def test_a_lone_estimate_is_drawn_and_a_point_with_no_kept_shot_is_not():
    estimate = qcrc.estimate_infidelity(PAPER, MarkovChannel(1e-6, 0.5), "burst", seed=1)
    assert list(curves(drawn(estimate)).values()) == [[[1e-6, estimate.infidelity]]]
    results = [counted(SEARCHED, MarkovChannel(p), 0 if p > 0.2 else 1) for p in (0.1, 0.3)]
    results[1] = dataclasses.replace(results[1], discards=1000)
    assert curves(drawn(results)) == {"[[35,7]]": [[0.1, 0.001]]}


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="no results"):
        drawn([])
    with pytest.raises(ValueError, match="x must be one of n, p, mu; got 'p_bad'"):
        drawn(counted(PAPER, MarkovChannel(0.1)), "p_bad")
    with pytest.raises(TypeError, match="what simulate, sweep"):
        drawn("run.csv")
