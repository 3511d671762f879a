"""Better solutions, from the fractional shares of the cuts and by breathing."""

import math
from collections.abc import Iterator

import numpy as np

from solver.cells.compiling import Floats
from solver.engine import tolerance
from solver.engine.records import Solution
from solver.kmeans.breathing import breath_effort, breathe, graft, polished
from solver.kmeans.prices.ascent import Ascent, P
from solver.kmeans.prices.market import Market
from solver.kmeans.problem import KMeans

MOST_CONSIDERED = 3000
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
            objective, centers = breathe(points, weights, centers, breaths // 2, ascent.random)
            self.effort += (breaths + 4) * each
            if breaths:
                objective, centers = polished(points, weights, centers)
                if objective < self._least * (1 + 1e-12):
                    yield from self._try(objective, centers)
                objective, centers = graft(points, weights, self.centers, centers, breaths // 2, ascent.random)
            yield from self._try(*polished(points, weights, centers))
            if breaths == 0 or spare <= EFFORT_AT_ONCE:
                return
            centers = rounded(ascent)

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
    """K centers for the summits that have shares. Each gathers about one center's worth of those around it."""
    places, left, centers = ascent.used.places[:MOST_CONSIDERED], ascent.used.shares[:MOST_CONSIDERED].copy(), []
    columns, luck = np.ascontiguousarray(places.T), 1 + ascent.random.random(len(left))
    for _ in range(ascent.counts.sum()):
        pick = int(np.argmax(left * luck))
        lengths = np.square(columns - columns[:, pick : pick + 1]).sum(axis=0)
        nearest = np.flatnonzero(lengths <= 16 * len(columns) * ascent.radius**2)
        nearest = nearest[lengths[nearest].argsort()]
        left[nearest] -= np.diff(left[nearest].cumsum().clip(max=1), prepend=0)
        centers.append(places[pick])
    return np.array(centers)
