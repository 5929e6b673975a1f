"""The search, against trying every code."""

import itertools
import re
from pathlib import Path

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
    best = search(n, k)
    assert best.search_report.best_distance
    assert (best.burst_length, best.distance()) == max(
        (code.burst_length, code.distance()) for code in codes
    )


def test_a_sampled_search_says_so_and_depends_on_its_seed_alone(level):
    first, second, other = (
        search(63, 21, budget=30_000, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert not first.search_report.exhaustive
    assert first.search_report.codes_tried <= 30_000
    assert (first, first.search_report) == (second, second.search_report)
    assert first != other


def test_no_divisor_of_that_degree():
    with pytest.raises(ValueError, match=r"no divisor of degree 8.* are 1, 10"):
        search(11, 3)


def test_progress_goes_to_standard_error(capsys):
    search(15, 6, progress=True)
    out, err = capsys.readouterr()
    assert (out, "codes" in err) == ("", True)


def test_the_page_of_best_codes_is_true():
    page = (Path(__file__).parents[1] / "docs" / "best-codes.md").read_text()
    rows = re.findall(
        r"^\| (\d+) \| (\d+) \| (0x\w+) \| ([\d,]+) \| (\d+) \| (\d+)(?:–(\d+))? \| (yes|no) ",
        page,
        re.M,
    )
    assert len(rows) == page.count("| 0x") > 500
    for n, k, g, shifts, burst, lower, upper, meets in rows:
        code = QuantumCRC(g, int(n), map(int, shifts.split(",")))
        assert (code.k, code.burst_length) == (int(k), int(burst))
        assert (meets == "yes") == (code.burst_length == qcrc.bounds.quantum_reiger(code.n, code.k))
        low, high = code.distance_bounds(10**6)
        assert max(low, int(lower)) <= min(high, int(upper or lower))
