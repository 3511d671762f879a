"""With many attributes the search of one center's boxes may never end, so the matrix bound runs beside it."""

from collections.abc import Iterator

from solver.engine import tolerance
from solver.engine.work import Work
from solver.kmeans.matrix.sweeps import MatrixBound
from solver.kmeans.prices.evidence import PriceEvidence
from solver.kmeans.prices.pricing import Pricing

LEAST_ATTRIBUTES, VERY_MANY = 5, 10
HEAD_START = 1.5e8  # In nanoseconds.
LAGGARD_SHARE = 1 / 8


class Race:
    """Prices and the matrix bound take turns. Prices get less while they are far behind."""

    def __init__(self, pricing: Pricing, start: PriceEvidence) -> None:
        """`start` says which node this is. The matrix bound knows nothing of boxes, so it belongs to the root."""
        problem = pricing.markets.problem
        attributes = problem.tree.points.shape[1]
        many = start.is_whole and attributes >= LEAST_ATTRIBUTES
        self.pricing, self.evidence = pricing, start
        self.matrix = MatrixBound(problem.tree.points, problem.weights, problem.k) if many else None
        self.matrix_effort, self.matrix_ended, self.prices_ended = 0.0, not many, False
        # How much more than their share the prices have had. They go first, unless the attributes are very many.
        self._lead = -HEAD_START * (attributes < VERY_MANY)

    @property
    def effort(self) -> float:
        return self.pricing.effort + self.matrix_effort

    @property
    def bound(self) -> float:
        return max(self.pricing.bound, self.matrix.notes.bound if self.matrix else 0.0)

    def run(self, work: Work, effort: float) -> Iterator[float]:
        """Go on until the bound is enough, the prices stop improving, or `effort` is spent.

        Offers its solutions and evidence to `work`, but leaves it to the caller to raise the bound.
        """
        pricing, last = self.pricing, self.effort + effort
        while self.effort < last and not self.prices_ended:
            if tolerance.within(self.bound, work.upper_bound, work.tolerance):
                return
            pricing.deadline = work.deadline
            pricing.solutions.upper_bound = min(pricing.solutions.upper_bound, work.upper_bound)
            self._take_turn()
            if pricing.solutions.found is not None:
                work.offer(pricing.solutions.found)
            work.evidence = self.evidence = self.evidence.with_news(pricing.log, pricing.proof, self.matrix)
            yield self.bound / work.upper_bound

    def _take_turn(self) -> None:
        pricing, before = self.pricing, self.effort
        if self.matrix is not None and not self.matrix_ended and self._lead >= 0:
            spent = next(self.matrix.efforts, None)
            self.matrix_effort, self.matrix_ended = self.matrix_effort + (spent or 0.0), spent is None
            behind = pricing.proof is None or pricing.proof.bound < self.matrix.notes.bound / 2
            self._lead -= (self.effort - before) * (LAGGARD_SHARE if behind else 1)
            pricing.bound = self.bound
        else:
            self.prices_ended = next(pricing.steps, True) is True
            self._lead += self.effort - before
