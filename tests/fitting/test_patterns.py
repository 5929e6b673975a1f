"""The counts of patterns against a search of the text, and their means against enumeration."""

import re

import numpy as np
import pytest
from helpers import all_rows
from qcrc import GilbertElliottChannel, MarkovChannel
from qcrc._fitting import kinds, patterns

STORMY = GilbertElliottChannel(0.05, 0.6, 0.1, 0.3, bias=(1, 2, 5))


@pytest.mark.parametrize(("n", "p"), [(1, 0.5), (2, 0.5), (9, 0.1), (40, 0.7), (5, 0)])
def test_the_counts_are_those_of_a_regular_expression(n, p):
    rng = np.random.default_rng(n)
    letters = (rng.integers(1, 4, (60, n)) * (rng.random((60, n)) < p)).astype(np.uint8)
    sought = ["X", "Y", "Z", "XX|YY|ZZ"]
    sought += [f"I{{{a}}}[XYZ]{{{b}}}I{{{c}}}" for a, b, c in patterns.patterns(n)]
    texts = ["".join("IXZY"[letter] for letter in row) for row in letters]
    expected = [[len(re.findall(f"(?={each})", text)) for each in sought] for text in texts]
    assert patterns.count(letters).tolist() == expected


def test_the_means_are_sums_over_every_error_and_every_path_of_states():
    n, point = 4, kinds.point_of(STORMY)
    rows = all_rows(n, 8)
    letters, is_bad = rows & 3, rows >> 2
    to_bad = np.column_stack([np.full(len(rows), 0.25), np.where(is_bad[:, :-1], 0.7, 0.1)])
    hit = np.where(is_bad, 0.6, 0.05)
    of_letters = np.where(letters, hit * np.array([0, 1, 5, 2])[letters] / 8, 1 - hit)
    chances = (np.where(is_bad, to_bad, 1 - to_bad) * of_letters).prod(axis=1)
    counts = np.hstack([patterns.count(letters), patterns.count_states(letters, is_bad)])
    assert patterns.expected(point[None], n)[0] == pytest.approx(chances @ counts)


@pytest.mark.parametrize(
    ("chain", "channel"),
    [("hidden", STORMY), ("markov", MarkovChannel(0.03, 0.5)), ("independent", MarkovChannel(0.1))],
)
def test_a_channel_comes_back_from_its_point(chain, channel):
    found = kinds.Kind(chain, True).channel(kinds.point_of(channel))
    assert (type(found), found._chain) == (type(channel), pytest.approx(channel._chain))
    assert found._shares == pytest.approx(channel._shares)


def test_a_softened_channel_shows_every_letter_in_both_states():
    sharp = GilbertElliottChannel(0, 1, 0.01, 0.09, bias=(0, 0, 1))
    soft = kinds.softened(sharp, 1000, 50)
    assert (soft.p_good, soft.p_bad, *soft.bias) == pytest.approx((1e-3, 0.99, 0.01, 0.01, 1))
    assert kinds.softened(STORMY, 1000, 50)._chain == STORMY._chain
