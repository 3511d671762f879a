"""The k-center objective, and its heuristic: farthest-first traversal."""

from collections.abc import Iterable

import numpy as np

from solver.cells.compiling import Floats, Ints
from solver.cells.data import Data, Frame
from solver.cells.geometry import nearest_centers, point_boxes
from solver.cells.kd_tree import few_distinct_rows
from solver.engine.method import Problem
from solver.engine.records import Solution
from solver.kcenter.queries import best_center, farthest
from solver.options import Options

RESTARTS = 5


class KCenter(Problem):
    """Centers are samples, and the objective is the greatest squared distance to the nearest one."""

    heuristic_name = "farthest-first"
    centers_are_samples = True

    def __init__(self, data: Data, options: Options, frame: Frame | None = None) -> None:
        super().__init__(data, options)
        self.samples, self.tree = data.samples, data.tree
        self.frame = Frame(np.zeros(self.samples.shape[1]))

    def traverse(self, rows: Iterable[int]) -> Solution:
        """Algorithm 2: add the sample farthest from those chosen, until there are K."""
        chosen = list(dict.fromkeys(rows))
        while True:
            objective, row = farthest(self.tree, point_boxes(self.samples[chosen]), -1.0, -1)
            if len(chosen) == self.k:
                return Solution(self.samples[chosen], objective, np.array(chosen))
            chosen.append(row)

    def outlier(self) -> int:
        """The row farthest from the first one."""
        return farthest(self.tree, point_boxes(self.samples[:1]), -1.0, -1)[1]

    def exact_fit(self) -> Solution | None:
        rows = few_distinct_rows(self.tree, self.k)
        if rows is None:
            return None
        spare = np.setdiff1d(np.arange(self.k), rows)[: self.k - len(rows)]
        rows = np.concatenate([rows, spare])
        return Solution(self.samples[rows], 0.0, rows)

    def naive_solution(self) -> Solution:
        return self.traverse(range(self.k))

    def good_solutions(self) -> list[Solution]:
        return self.restarts(RESTARTS if self.k <= 50 else 1)  # A traversal's cost grows with K squared.

    def restarts(self, count: int) -> list[Solution]:
        starts = np.random.default_rng(self.options.seed).integers(len(self.samples), size=count)
        return [_left_to_right(self.traverse([start])) for start in starts.tolist()]

    def solution_at(self, centers: Floats) -> Solution:
        """Each center moves to its nearest sample."""
        return self.traverse(self.nearest_row(center, self.data.box) for center in centers)

    def nearest_row(self, point: Floats, box: Floats) -> int:
        """Of the samples in `box`, the nearest to `point`."""
        return best_center(self.tree, point[np.newaxis], box, np.inf)[1]

    def finish(self, solution: Solution) -> tuple[Floats, Ints, float]:
        labels, _, objective = nearest_centers(self.samples, solution.centers)
        return solution.centers, labels, objective


def _left_to_right(solution: Solution) -> Solution:
    """The order that symmetry breaking gives, so that a cluster keeps its number."""
    assert solution.rows is not None
    order = np.argsort(solution.centers[:, 0], kind="stable")
    return Solution(solution.centers[order], solution.objective, solution.rows[order])
