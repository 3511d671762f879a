"""`sg` and `ld+sg` (sections 3.1.2 and 3.1.3): give each group of samples its own copy of the centers."""

from collections.abc import Generator, Iterator
from typing import Any, ClassVar

import numpy as np

from solver.cells.compiling import Floats
from solver.cells.geometry import HIGH, LOW, middles
from solver.engine.records import Split
from solver.engine.work import Work
from solver.kmeans.base import KMeansMethod
from solver.kmeans.groups.dual import SUBGRADIENT_STEPS, Dual, Relaxed
from solver.kmeans.groups.grouping import Groups, balanced_at, deal, default_group_size
from solver.kmeans.problem import KMeans
from solver.kmeans.thesis_story import GroupExplainer, GroupNotes, ThesisEvidence

COPIES_KEPT = 48  # Groups whose centers a record keeps for the picture.


class Grouped(KMeansMethod):
    """`sg`. A node's state is its parent's `Groups`."""

    rules: ClassVar[dict[str, str]] = {
        **KMeansMethod.rules,
        "regrouping": "Adaptive grouping: deal the samples again at every node",
    }
    shares_nodes = True
    with_multipliers: ClassVar[bool] = False

    def __init__(self, problem: KMeans) -> None:
        super().__init__(problem)
        self.group_size = problem.options.group_size or default_group_size(problem.k, problem.tree.points.shape[1])
        self.explainer = GroupExplainer(problem)

    def tighten(self, work: Work) -> None:
        work.evidence = ThesisEvidence(in_order=self.keep_in_order(work))

    def bound(self, work: Work) -> Iterator[float]:
        notes = yield from self.decompose(work)
        work.evidence = work.evidence._replace(own_bound=float(notes.climb.max()), groups=notes)

    def decompose(self, work: Work) -> Generator[float, None, GroupNotes]:
        """Bound the node by its groups, and leave the best of them in `work.scratch`."""
        assert work.boxes is not None
        inherited = work.node.state
        regroup = inherited is None or self.problem.options.uses("regrouping")
        dual = Dual(self, work, (inherited is not None) + regroup + self.with_multipliers * SUBGRADIENT_STEPS)
        tried: list[Relaxed] = []
        if inherited is not None:
            tried.append((yield from dual.solve(inherited)))
        if regroup and not (tried and work.closed):
            tried.append((yield from dual.solve(self._new_groups(work, tried))))
        start = best = max(tried, key=lambda relaxed: relaxed.bound)
        if self.with_multipliers:
            best = yield from dual.ascend(start)
        work.scratch = best
        count = len(best.copies)
        shown = np.linspace(0, count - 1, min(count, COPIES_KEPT)).astype(int)
        before = np.searchsorted(start.groups.edges, best.groups.edges[shown], side="right") - 1
        return GroupNotes(count, start.copies[before], best.copies[shown], np.array([start.bound, *dual.climb]))

    def _new_groups(self, work: Work, tried: list[Relaxed]) -> Groups:
        assert work.boxes is not None
        points, start = self.problem.tree.points, _mean_copy(tried[0], work.boxes) if tried else middles(work.boxes)
        centers = self.problem.local_search(work.boxes, start, work.node.id)
        size = int(np.diff(tried[0].groups.edges).max()) if tried else self.group_size
        groups = deal(points, centers, size)
        # The root starts from no multipliers, as the thesis does. Later groups compete with their parent's.
        balance = self.with_multipliers and work.node.depth
        return balanced_at(points, groups, centers, self.problem.weights) if balance else groups

    def propose(self, work: Work) -> None:
        assert work.boxes is not None
        first_objective = self.try_both_upper_bounds(work, _mean_copy(work.scratch, work.boxes))[1]
        work.evidence = work.evidence._replace(first_objective=first_objective)

    def branch(self, work: Work) -> None:
        """Split where the groups disagree most."""
        assert work.boxes is not None
        relaxed: Relaxed = work.scratch
        spread = np.sqrt(np.average(np.square(relaxed.copies - relaxed.mean_copy()), axis=0, weights=relaxed.says))
        side = Split(*divmod(int(spread.argmax()), spread.shape[1]))
        # A side that stays huge would swamp the bound with its allowance for rounding.
        telling = spread.max() > 1e-4 * (work.boxes[:, HIGH] - work.boxes[:, LOW]).max()
        self.split(work, side if telling else None, relaxed.groups)

    def check_saved(self, state: Any) -> bool:
        return not isinstance(state, Groups) or state.fits(self.problem.tree.points.shape, self.problem.k)


class Lagrangian(Grouped):
    """`ld+sg`: multipliers charge the groups for disagreeing, which pulls their copies together."""

    with_multipliers: ClassVar[bool] = True


def _mean_copy(relaxed: Relaxed, boxes: Floats) -> Floats:
    return relaxed.mean_copy().clip(boxes[:, LOW], boxes[:, HIGH])
