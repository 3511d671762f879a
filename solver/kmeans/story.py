"""What the explanations of all k-means methods share."""

import numpy as np

from solver.cells.compiling import Flags, Floats, Ints
from solver.engine.records import Node
from solver.explaining.inspection import UNASSIGNED, Assignment, Explainer, Rule
from solver.kmeans.nearest import assign_all, joinable_clusters
from solver.kmeans.problem import KMeans

DISORDER_REASON = "These boxes cannot hold centers that ascend from left to right, as symmetry breaking asks."


class KMeansExplainer(Explainer):
    """A sample is assigned when one center is its nearest, wherever the centers are in their boxes."""

    problem: KMeans

    def __init__(self, problem: KMeans) -> None:
        self.problem = problem

    def boxes_seen(self, node: Node, *, tightened: bool) -> Floats:
        """The boxes that decide the samples, before tightening or after."""
        before, after = self.boxes(node)
        return after if tightened and after is not None else before

    def assign(self, node: Node, *, tightened: bool) -> Assignment:
        labels = assign_all(self.problem.tree, self.boxes_seen(node, tightened=tightened))
        return Assignment(labels, (labels != UNASSIGNED).view(np.int8) * np.int8(Rule.NEAREST))

    def joinable(self, node: Node, rows: Ints, *, tightened: bool) -> Flags:
        points = self.problem.frame.to_search(self.problem.data.samples[rows])
        return joinable_clusters(points, self.boxes_seen(node, tightened=tightened))
