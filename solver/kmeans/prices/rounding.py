"""Better solutions, from the fractional shares of the cuts and by breathing."""

import math
from collections.abc import Iterator

import numpy as np

from solver.cells.compiling import Floats
from solver.engine import tolerance
from solver.engine.records import Solution
from solver.kmeans.breathing import breath_effort, breathe, polished
from solver.kmeans.prices.ascent import Ascent, P
from solver.kmeans.prices.market import Market
from solver.kmeans.problem import KMeans

MOST_CONSIDERED = 1000
SHARE_OF_EFFORT = P.get("heur", 0.5)  # Beside that of the rounds.
EFFORT_AT_ONCE = 2e7


class Solutions:
    """The best centers that a node knows. They are sought in its market, and scored on every sample."""

    def __init__(self, problem: KMeans, centers: Floats) -> None:
        self.problem, self.centers, self.upper_bound, self.effort = problem, centers, math.inf, 0.0
        self.found: Solution | None = None  # The node's own best.
        self._market: Market | None = None
        self._least, self._allowance = math.inf, 0.0  # What `centers` cost in that market, and what may be spent.

    def improve(self, ascent: Ascent) -> Iterator[None]:
        """Round the shares, and polish and breathe as far as the rules and the effort allow."""
        market, options = ascent.market, self.problem.options
        points, weights, centers = market.tree.points, market.weights, rounded(ascent)
        if not options.uses("local_search"):
            self._keep(self.problem.scored(centers))
            return
        if market is not self._market:
            self._market, self._least, self._allowance = market, math.inf, self.effort
            yield from self._try(*polished(points, weights, self.centers))
        each = breath_effort(points, len(centers))
        self.effort += 10 * each
        while True:
            spare = SHARE_OF_EFFORT * ascent.effort + self._allowance - self.effort
            breaths = int(min(spare, EFFORT_AT_ONCE) / each) if options.heuristics and spare > 0 else 0
            centers = breathe(points, weights, centers, breaths, ascent.random)[1]
            self.effort += (breaths + 4) * each
            yield from self._try(*polished(points, weights, centers))
            if breaths == 0 or spare <= EFFORT_AT_ONCE:
                return
            centers = self.centers if ascent.random.random() < P.get("inc", 0.5) else rounded(ascent)

    def _try(self, objective: float, centers: Floats) -> Iterator[None]:
        """If they are the best in the market, finish them on the samples, a few passes at a time."""
        if objective < self._least * (1 - 1e-12):
            self._least, last = objective, math.inf
            while not tolerance.within((solution := self.problem.scored(centers, 3)).objective, last, self._fine):
                self._keep(solution)
                centers, last = solution.centers, solution.objective
                yield
        yield

    @property
    def _fine(self) -> float:
        return self.problem.options.tolerance / 300

    def _keep(self, solution: Solution) -> None:
        if tolerance.improves(solution.objective, self.upper_bound):
            self.found, self.centers, self.upper_bound = solution, solution.centers, solution.objective


def rounded(ascent: Ascent) -> Floats:
    """Take the cut that the most shares resemble, then the best that overlaps it little, and so on. Luck plays a part."""
    bundle, used = ascent.bundle, ascent.used[:MOST_CONSIDERED]
    overlaps = bundle.overlaps[np.ix_(used, used)].astype(np.float32)
    sizes = np.maximum(overlaps.diagonal(), 1e-30)
    likeness = overlaps / sizes * (overlaps / sizes[:, np.newaxis])
    for _ in range(2):
        likeness *= likeness
    support = likeness @ bundle.shares[used].astype(np.float32)
    support *= 1 + 0.5 * ascent.random.random(len(used))
    taken, chosen = np.zeros(len(used)), []
    for _ in range(ascent.counts.sum()):
        chosen.append(int(np.argmax(support * np.maximum(1 - taken, 1e-3 / (1 + taken)) ** 3)))
        taken += overlaps[chosen[-1]] / sizes
    return bundle.places[used[chosen]]
