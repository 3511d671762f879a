"""k-means where floating point runs out: the status must never claim more than the bounds do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import Search, solve
from tests.oracles import awkward_problem, blobs, objective, optimum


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


def test_a_center_that_floats_cannot_hold_is_not_called_optimal():
    result = solve(1e9 + np.spacing(1e9) * np.array([0, 4, 7, 7, 7, 7, 7]), 2, problem="kmeans", node_limit=2000)
    assert result.status == "precision_limit"


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    offset=st.sampled_from([0, 1e3, 1e9, 1e15]),
    powers=st.lists(st.integers(-7, 6), min_size=1, max_size=3),
    outlier=st.sampled_from([None, 1e8, 1e20, 1e30]),
    tolerance=st.sampled_from([0, 1e-3]),
    problem=st.sampled_from(["kcenter", "kmeans"]),
)
def test_optimal_implies_the_gap_on_the_user_s_own_numbers(seed, offset, powers, outlier, tolerance, problem):
    random = np.random.default_rng(seed)
    samples, k = offset + random.normal(size=(7, len(powers))) * 10.0 ** np.array(powers), 2 + seed % 2
    if outlier:
        samples[seed % 7] = outlier
    search = Search(samples, k, problem=problem, tolerance=tolerance, heuristics=seed % 3 == 0)
    result, best = search.run(node_limit=300), optimum(problem, samples, k)
    reached = objective(problem, samples, result.centers)
    assert (search.upper_bound, result.upper_bound) == pytest.approx((reached, reached), rel=1e-12, abs=0)
    assert result.lower_bound * (1 - 1e-12) <= best <= search.upper_bound * (1 + 1e-12)
    if result.status == "optimal":
        assert reached <= result.lower_bound * (1 + max(tolerance, 1e-9) + 1e-12)
