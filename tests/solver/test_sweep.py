"""A range of K: true bounds for each, whatever they hand each other and wherever they stop."""

from itertools import pairwise

import numpy as np
import pytest

from solver import InputError, sweep
from solver.sweeping import Sweep
from tests.oracles import awkward_problem, blobs, optimum

BOTH = pytest.mark.parametrize("problem", ["kcenter", "kmeans"])


@pytest.mark.parametrize(
    ("problem", "method", "workers"), [("kcenter", "auto", 1), ("kmeans", "auto", 2), ("kmeans", "prices", 1)]
)
def test_against_enumeration_at_every_stop(problem, method, workers):
    for seed in range(8):
        samples, _ = awkward_problem(seed)
        best = {k: optimum(problem, samples, k) for k in range(1, 5)}
        each_k = Sweep(samples, best, problem=problem, method=method, heuristics=False, workers=workers)
        for limit in (0, 1, 3, 10, None):
            results = each_k.run(node_limit=limit)
            assert list(results) == list(best)
            for k, result in results.items():
                assert result.lower_bound * (1 - 1e-9) <= best[k] <= result.upper_bound * (1 + 1e-9)
                assert result.centers.shape == (k, samples.shape[1])
                assert result.status == "optimal" if limit is None else result.nodes <= limit


@BOTH
def test_every_k_gets_an_answer_and_neither_bound_rises_with_k(problem):
    method = "cf" if problem == "kcenter" else "centroid"
    results = sweep(
        blobs(80, apart=1.0), [6, 2, 3, 4, 5], problem=problem, method=method, heuristics=False, node_limit=40
    )
    for fewer, more in pairwise(results.values()):
        assert more.upper_bound <= fewer.upper_bound * (1 + 1e-9)
        assert more.lower_bound <= fewer.lower_bound * (1 + 1e-9)
    late = sweep(blobs(80, apart=1.0), range(2, 6), problem=problem, time_limit=0)
    assert [result.status for result in late.values()] == ["time_limit"] * 4


def test_a_bound_for_more_clusters_can_end_the_search_for_fewer():
    samples = np.array([0.0, 1, 10, 11, 20, 21])  # Three centers or four, some sample is 1 away.
    each_k = Sweep(samples, [3, 4], method="cf")
    each_k.run(node_limit=0)
    each_k.searches[4].run()
    result = each_k.run(node_limit=0)[3]
    assert (result.status, result.nodes, result.lower_bound) == ("optimal", 0, 1)


def test_results_arrive_one_by_one_and_it_goes_on_after_a_stop():
    heard, each_k = {}, Sweep(blobs(40), range(1, 5))
    assert list(each_k.run(until=lambda: 2 in heard, report=heard.__setitem__)) == [1, 2]
    assert [result.status for result in each_k.run().values()] == ["optimal"] * 4


@pytest.mark.parametrize(
    ("ks", "words"), [(3, "ks must hold"), ([], "ks must hold"), ([0], "each of ks"), ([99], "at most")]
)
def test_bad_ranges(ks, words):
    with pytest.raises(InputError, match=words):
        sweep(blobs(40), ks)
