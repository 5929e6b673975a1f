"""The matching of counts, on a link whose distortion is known."""

import numpy as np
import pytest
from qcrc import MarkovChannel
from qcrc._fitting import kinds
from qcrc._fitting.logs import Erasures, Seen, Tallier
from qcrc._fitting.matching import Matching, _standard_errors

N, SHOTS, TRUTH = 20, 100_000, MarkovChannel(0.1, 0.5)


def blind_to_heavy_errors(shots, letters):
    """Loses every error of over four hits, which is half of all the hits."""
    is_light = np.count_nonzero(letters, axis=1) <= 4
    return Seen(letters * is_light[:, None], np.empty((len(shots), 0)))


def test_one_simulated_log_undoes_a_distortion():
    log, tallier = Erasures(N, np.zeros((SHOTS, 3), np.uint8)), Tallier(1, lambda done: None)
    near = MarkovChannel(0.095, 0.48)
    seen, *halves = (
        tallier.tally(log, blind_to_heavy_errors, SHOTS, each) for each in (TRUTH, near, near)
    )
    own = slice(seen.seen)
    seen = seen._replace(sums=seen.sums[own], products=seen.products[own, own])
    assert seen.hits.sum() / (SHOTS * N) < 0.06

    matching = Matching(N, seen, halves, kinds.point_of(near))
    assert matching.best.kind == ("markov", False)
    for name, truth in TRUTH._chain.items():
        value, error, unblurred, ideal = matching.estimates[name]
        assert abs(value - truth) < 3 * error < 0.05 * truth
        assert ideal < unblurred <= error


def test_blur_widens_an_interval_until_only_the_range_of_the_parameter_is_left():
    slopes = np.array([[1000.0], [0]])
    errors = [_standard_errors(np.eye(1), slopes, share * slopes)[0] for share in (0, 0.5, 1)]
    assert errors == pytest.approx([0.001, 0.002, 1], rel=1e-3)
