"""The comparisons of ratios.py under pytest-benchmark, for tracking one machine over time."""

import pytest
from ratios import COMPARISONS

SIDES = {
    f"{group.__name__}: {side.name} ({side.items})": (group.__name__, side)
    for group in COMPARISONS
    for comparison in group()
    for side in (comparison.ours, comparison.peer)
}


@pytest.mark.parametrize("name", SIDES)
def test_speed(benchmark, name):
    benchmark.group, side = SIDES[name]
    benchmark.extra_info["items"] = side.items
    benchmark(side.call)
