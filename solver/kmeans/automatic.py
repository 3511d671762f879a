"""`auto` for k-means: `centroid`, joined by `ld+sg` once it stalls on small data with many attributes."""

from collections.abc import Iterator
from typing import Any

from solver.engine import tolerance
from solver.engine.work import Work
from solver.kmeans.centroid.method import Centroid
from solver.kmeans.groups.method import Lagrangian
from solver.kmeans.problem import KMeans

MOST_SAMPLES, LEAST_ATTRIBUTES = 1000, 5
PATIENCE, STALLED_GAP = 150, 0.15  # It has stalled if the gap is above this after so many nodes.


class Automatic(Centroid):
    """Boxes must be split along every attribute that matters, while the groups' bound hardly needs splits."""

    def __init__(self, problem: KMeans) -> None:
        super().__init__(problem)
        self.groups = Lagrangian(problem)
        samples, attributes = problem.tree.points.shape
        self.groups_can_pay = samples <= MOST_SAMPLES and attributes >= LEAST_ATTRIBUTES
        self.nodes_seen, self.stalled = 0, False

    def learn(self, work: Work, lower_bound: float) -> None:
        self.nodes_seen += 1
        if self.nodes_seen == PATIENCE and self.groups_can_pay:
            self.stalled = tolerance.gap(lower_bound, work.upper_bound) > STALLED_GAP

    def bound(self, work: Work) -> Iterator[float] | None:
        return self._bound_by_groups(work) if self.stalled else None

    def _bound_by_groups(self, work: Work) -> Iterator[float]:
        notes = yield from self.groups.decompose(work)
        work.evidence = work.evidence._replace(groups=notes)

    def branch(self, work: Work) -> None:
        if work.evidence.groups is None:
            super().branch(work)
        else:
            self.groups.branch(work)

    def memory(self) -> dict[str, Any]:
        return {"nodes_seen": self.nodes_seen, "stalled": self.stalled}

    def recall(self, memory: dict[str, Any]) -> None:
        self.nodes_seen, self.stalled = memory["nodes_seen"], memory["stalled"]
