"""The search, against trying every code."""

import csv
import itertools
import re

import best_codes
import pytest
import qcrc
from helpers import table
from qcrc import QuantumCRC, search


def test_every_target_is_reached():
    for row in table("search_targets.csv"):
        code = search(int(row["n"]), int(row["k"]))
        assert code.search_report.exhaustive
        assert code.burst_length >= int(row["best_with_any_shifts"]), row
        assert code.search_report.distance_bounds == (code.distance(),) * 2


def test_the_best_35_7_code():
    code = search(35, 7)
    assert (code.burst_length, code.distance()) == (7, 6)


@pytest.mark.parametrize(("n", "k"), [(3, 2), (7, 3), (12, 2), (14, 3), (15, 2), (15, 6), (17, 1)])
def test_nothing_beats_an_exhaustive_search(n, k):
    shifts = range(1, (n + 1) // 2)
    sets = [s for size in range(len(shifts) + 1) for s in itertools.combinations(shifts, size)]
    codes = [QuantumCRC(g, n, s) for g in qcrc.divisors(n) if g.degree == n - k for s in sets]
    merits = [(code.burst_length, code.distance()) for code in codes]
    best, farthest = search(n, k), search(n, k, by="distance")
    assert best.search_report.best_distance
    assert farthest.search_report.best_distance
    assert (best.burst_length, best.distance()) == max(merits)
    assert (farthest.burst_length, farthest.distance()) == max(merits, key=lambda m: m[::-1])


def test_a_search_by_distance_gives_up_burst_length():
    by_burst, by_distance = search(27, 3), search(27, 3, by="distance")
    assert (by_burst.distance(), by_distance.distance()) == (3, 7)
    assert by_burst.burst_length > by_distance.burst_length
    with pytest.raises(ValueError, match="'burst' or 'distance'"):
        search(27, 3, by="weight")


def test_a_small_budget_gives_a_dense_code_and_claims_no_best_distance():
    assert len(search(105, 21, budget=2000).shifts) > 10
    assert not search(35, 7, budget=20).search_report.best_distance


def test_a_sampled_search_says_so_and_depends_on_its_seed_alone(level):
    first, second, other = (
        search(63, 21, budget=30_000, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert not first.search_report.exhaustive
    assert first.search_report.codes_tried <= 30_000
    assert (first, first.search_report) == (second, second.search_report)
    assert first != other


@pytest.mark.parametrize("by", ["burst", "distance"])
def test_a_poor_length_is_pointed_to_better_ones(by):
    with pytest.warns(UserWarning, match=r"distance of at most 2.*\[\[102,51\]\]") as caught:
        assert search(100, 50, by=by, budget=20_000).distance() == 2
    named = re.findall(r"\[\[(\d+),(\d+)\]\], of distance at least (\d+)", str(caught[0].message))
    assert len(named) > 1
    for n, k, distance in (map(int, each) for each in named):
        assert 2 * k >= n
        assert search(n, k, by="distance", budget=20_000).distance_bounds(10**7)[0] >= distance > 2


def test_no_divisor_of_that_degree():
    with pytest.raises(ValueError, match=r"no divisor of degree 8.* are 1, 10"):
        search(11, 3)


def test_progress_goes_to_standard_error(capsys):
    search(15, 6, progress=True)
    out, err = capsys.readouterr()
    assert (out, "codes" in err) == ("", True)


def test_the_table_of_best_codes_is_true():
    with open(best_codes.TABLE, encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    known = best_codes.best_known()
    parsed = [best_codes.Row(**{key: _typed(key, text[key]) for key in text}) for text in rows]
    short = [row for row in parsed if row.n <= best_codes.MAX_N]
    assert (len(short) > 500, len(parsed) - len(short) > 2000) == (True, True)
    for row in short + parsed[len(short) :: 20]:
        code = QuantumCRC(row.g, row.n, map(int, row.shifts.split()))
        assert (code.k, code.burst_length) == (row.k, row.burst_length)
        assert row.best_known == known.get((row.n, row.k))
        # More work narrows the bounds, so these hold the table's, and equal them where they meet.
        lower, upper = code.distance_bounds(10**7, threads=1)
        assert lower <= row.distance_lower <= row.distance_upper <= upper
        assert (row.confirmed is not None) == best_codes.is_above_tables(row)
    page = (best_codes.DOCS / "best-codes.md").read_text(encoding="utf-8")
    assert page == best_codes.page(parsed)


def test_simulated_shots_find_a_light_operator_that_a_short_proof_misses():
    shifts = (
        "1 2 3 4 5 8 9 11 12 13 16 17 18 20 22 23 28 32 33 34 35 36 37 38 41 42 43 44 45 47 48 49"
    )
    code = QuantumCRC(0xC76DBA90DF2CA65B, 126, map(int, shifts.split()))  # Its distance is 6.
    assert best_codes.lightest_seen(code) == 6 < code.distance_bounds(10**7)[1]


def _typed(column, text):
    if column in ("by", "g", "shifts"):
        return text
    return int(text) if text.isdigit() else {"True": True, "False": False, "": None}[text]
