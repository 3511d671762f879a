"""Fill values, differences at the end of floating point, and very deep cell trees."""

import numpy as np
import pytest

from solver import InputError, Search, solve
from solver.cells.data import Data
from tests.oracles import blobs, optimum

FILLS = [1e20, 1e30, -1e30, 9.96921e36]


def two_blobs(rows):
    return np.random.default_rng(0).normal(size=(rows, 3)) + 10 * (np.arange(rows) % 2)[:, None]


def scatter(samples):
    return np.square(samples - samples.mean(axis=0)).sum()


@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize(("rows", "columns"), [([0], [0, 1, 2]), ([1], [0, 1, 2]), ([1999], [1])])
@pytest.mark.parametrize(("method", "heuristics"), [("auto", True), ("centroid", False)])
def test_a_fill_value_takes_a_cluster_wherever_it_stands(fill, rows, columns, method, heuristics):
    samples = two_blobs(2000)
    rest = np.delete(np.arange(2000), rows)
    best = scatter(samples[rest[rest % 2 == 0]]) + scatter(samples[rest[rest % 2 == 1]])
    samples[np.ix_(rows, columns)] = fill
    search = Search(samples, 3, problem="kmeans", method=method, heuristics=heuristics)
    assert search.upper_bound >= best * (1 - 1e-9)
    result = search.run(node_limit=3000)
    assert (result.status, sorted(np.bincount(result.labels))) == ("optimal", [1, 999, 1000])
    assert result.lower_bound <= best == pytest.approx(result.upper_bound) == search.upper_bound


@pytest.mark.parametrize("method", ["cf", "sg", "ld+sg", "centroid", "auto"])
@pytest.mark.parametrize("seed", range(8))
def test_several_fill_values_against_enumeration(method, seed):
    random = np.random.default_rng(seed)
    samples = random.normal(size=(7, 1 + seed % 3))
    samples[random.choice(7, 1 + seed % 3, replace=False), 0] = FILLS[seed % 4]
    best = optimum("kmeans", samples, 3)
    search = Search(samples, 3, problem="kmeans", method=method, heuristics=False)
    while search.nodes < (60 if method == "cf" else 2000) and search.step():
        assert search.lower_bound <= best * (1 + 1e-9)
        assert search.upper_bound >= best * (1 - 1e-9)
    if method != "cf":
        assert (search.status, search.result().upper_bound) == ("optimal", pytest.approx(best, rel=1e-3))


@pytest.mark.parametrize("method", ["sg", "ld+sg", "centroid", "auto"])
def test_a_search_ends_when_only_the_spacing_of_floats_is_left(method):
    samples = np.array([[0, 0], [1e-3, 1e-3], [1e9, 1e-3], [1e9 + 1e-3, 0]])
    result = solve(samples, 2, problem="kmeans", method=method, tolerance=0, node_limit=5000)
    assert result.status in ("optimal", "precision_limit")
    assert result.lower_bound <= optimum("kmeans", samples, 2) == pytest.approx(result.upper_bound, rel=1e-7)
    assert result.gap < 1e-7


@pytest.mark.parametrize("problem", ["kcenter", "kmeans"])
def test_differences_too_small_to_square_are_refused_only_where_they_decide(problem):
    samples = [0, 1e-170, 2e-170, 5e-170, 1]
    for k in (2, 3, 4):
        with pytest.raises(InputError, match="squares vanish"):
            solve(samples, k, problem=problem)
    assert solve(samples, 5, problem=problem).upper_bound == 0
    assert solve(samples, 1, problem=problem).upper_bound == pytest.approx(1 if problem == "kcenter" else 0.8)
    assert solve([0, 1e-130, 3e-130, 1], 3, problem=problem).upper_bound > 1e-261


def test_a_tree_deeper_than_16_bits_has_stacks_to_match():
    steps, attributes = 1330, 25
    samples = np.kron(2 ** (470 - 1.05 * np.arange(steps))[:, None], np.eye(attributes))
    tree = Data(samples).tree
    depths = np.zeros(len(tree.child), int)
    for cell in np.flatnonzero(tree.child):
        depths[tree.child[cell] : tree.child[cell] + 2] = depths[cell] + 1
    assert 2**15 < depths.max() <= tree.stack_size - 2


def test_a_rotation_is_refused_for_a_row_that_its_sample_missed():
    samples = blobs(50_000, 3)
    assert Search(samples, 3, problem="kmeans", method="centroid")._problem.frame.axes is not None
    samples[1] = 1e14
    assert Search(samples, 3, problem="kmeans", method="centroid")._problem.frame.axes is None
