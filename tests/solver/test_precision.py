"""k-means where floating point runs out: the status must never claim more than the bounds do."""

import numpy as np
import pytest

from solver import Search, solve
from tests.oracles import awkward_problem, blobs, optimum


def test_a_wide_side_that_cannot_be_halved_does_not_close_a_node():
    samples = np.array([[1e9, 1e-9], [0, 0], [1e9, 2e-9], [2e9, 1e-9], [1e9, 0], [1e9, 1e-9]])
    result = solve(samples, 4, problem="kmeans", heuristics=False, node_limit=3000)
    best = optimum("kmeans", samples, 4)
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.status != "optimal" or result.upper_bound <= best * 1.001


def test_one_huge_value_and_nanosecond_timestamps_are_proved():
    huge = blobs(60, 2)
    huge[0, 0] = 1e20
    for samples in (huge, np.column_stack([np.repeat([1.7e18, 1.71e18], 20), blobs(40, 1)])):
        result = solve(samples, 3, problem="kmeans", node_limit=5000)
        assert result.status == "optimal"
        assert result.gap <= 1e-3


def test_a_gap_that_floats_cannot_close_is_not_called_optimal():
    # The best center is half way between two neighbouring floats.
    result = solve([0, 2**53, 2**53 + 2], 2, problem="kmeans", node_limit=2000)
    assert (result.status, result.upper_bound) == ("precision_limit", 4)
    assert result.lower_bound <= 2


@pytest.mark.parametrize("seed", [7, 23])
def test_groups_close_on_clusters_that_are_far_apart(seed):
    result = solve(*awkward_problem(seed), problem="kmeans", method="ld+sg", group_size=2, node_limit=2000)
    assert result.status == "optimal"


def test_a_lone_sample_beside_millions_keeps_the_bound_true():
    samples = np.zeros(5_000_001)
    samples[-1] = 1
    search = Search(samples, 1, problem="kmeans", tolerance=0)
    search.step()
    assert 0.999 < search.lower_bound <= 5_000_000 / 5_000_001
