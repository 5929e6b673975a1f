"""The ladder of channels, the forecasts, and the codes that they put forward."""

import numpy as np
import pytest
import qcrc
from codes import DENSE_60, random_code_infidelity
from qcrc import ErasureChannel, GilbertElliottChannel, MarkovChannel
from qcrc._choosing import candidates, forecast
from qcrc._choosing.forecast import Shape
from qcrc._choosing.ladder import Rung, ladder, memory

STORMY = GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2, bias=(1, 1, 4))


@pytest.mark.parametrize(
    "channel", [MarkovChannel(0.01, 0.9), STORMY, ErasureChannel(STORMY, MarkovChannel(0.01, 0.3))]
)
def test_each_rung_has_more_hits_in_bursts_of_the_same_length(channel):
    channels = [rung.channel for rung in ladder(channel)]
    assert channels[0] is channel
    assert (np.diff([each._touched for each in channels]) > 0).all()
    assert channels[-1]._touched > 0.25
    kept = ("mu", "bias", "p_bad", "bad_to_good", "erasure_p_bad", "erasure_bad_to_good")
    assert len({tuple(map(each._metadata.get, kept)) for each in channels}) == 1


def test_the_memory_is_that_of_the_chain_that_has_the_most():
    assert memory(ErasureChannel(STORMY, MarkovChannel(0.1, 0.5))) == pytest.approx(0.79)
    assert memory(ErasureChannel(0.1, MarkovChannel(0, 0.9))) == 0
    assert memory(GilbertElliottChannel(0.1, 0.1, 0.01, 0.01)) == 0


@pytest.mark.parametrize(("p", "mu"), [(0.03, 0), (0.06, 0), (0.03, 0.5), (0.03, 0.8)])
def test_the_forecast_of_a_short_code_is_near_the_exact_value_of_a_random_one(p, mu):
    channel = MarkovChannel(p, mu)
    found = forecast.failures(Shape(60, 13, 1, (11, 11)), Rung(channel))
    assert 1 / 3 < found / random_code_infidelity(60, 13, channel) < 3


def test_the_forecast_counts_a_low_distance_and_a_search_that_is_out_of_reach():
    rung = Rung(MarkovChannel(0.03))
    good, light, longer, too_long = (
        forecast.failures(Shape(n, n // 5, 1, (distance, distance)), rung)
        for n, distance in [(60, 11), (60, 3), (100, 16), (250, 36)]
    )
    assert longer < good < too_long
    assert light > 10 * good


@pytest.mark.parametrize(("mu", "max_n", "depth"), [(0, 999, 1), (0.5, 9999, 10), (1, 999, None)])
def test_blocks_fit_the_request_and_are_as_deep_as_the_bursts_need(mu, max_n, depth):
    found = list(candidates.blocks(Rung(MarkovChannel(0.03, mu)), 0.4, max_n, 5))
    assert len({each.code for each in found}) == len(found) >= 5
    for code, shape in found:
        assert (code.n, code.k) == (shape.n * shape.depth, shape.k * shape.depth)
        assert (code.k / code.n >= 0.4, code.n <= max_n) == (True, True)
        assert shape.depth == (depth or max_n // shape.n)


def test_heavy_noise_does_not_put_forward_blocks_of_high_rate_that_always_fail():
    found = candidates.blocks(Rung(MarkovChannel(0.15, 0.5)), 0.1, 4000, 6)
    assert max(each.code.k / each.code.n for each in found) < 0.25


def test_a_failure_costs_more_in_a_longer_code_and_near_misses_cost_more_in_a_larger_block():
    rung = Rung(MarkovChannel(0.01, 0.9))

    def slow_shots(n, depth):
        shape = Shape(n, n // 4, depth, (7, 7))
        (plain, _), (mean, failure) = (forecast.nanoseconds(shape, rung, f) for f in (0, 1e-3))
        return (mean - plain) / failure, failure

    assert (slow_shots(60, 10)[0], slow_shots(100, 10)[0]) == pytest.approx((1e-3, 1e-2))
    assert slow_shots(100, 40)[1] == pytest.approx(4 * slow_shots(100, 10)[1])


def test_the_table_is_read_from_the_package():
    block = next(each for each in candidates.table() if each[:2] + each[4:] == (60, 13, (11, 11)))
    assert qcrc.QuantumCRC(block.g, block.n, block.shifts) == DENSE_60


def test_a_design_is_taken_at_its_true_rate():
    def sizes(rate, max_n):
        found = candidates.quasi_cyclic(Rung(MarkovChannel(0.03)), rate, max_n, 0)
        return [(each.code.n, each.code.k) for each in found]

    assert (sizes(0.26, 300), sizes(0.27, 380)) == ([(296, 78)], [(370, 152)])
    assert sizes(0.25, 60) == sizes(0.8, 9000) == []
