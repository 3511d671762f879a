"""The work of one node: rounds that improve the prices, with proofs and better solutions in between.

Efforts are estimates in nanoseconds. They are counted, not timed, so that a search can be repeated.
Only the last proof before a time limit goes by the clock.
"""

import math
import time
from collections.abc import Generator, Iterator

import numpy as np

from solver.cells.compiling import Floats
from solver.engine import tolerance
from solver.engine.method import Method
from solver.kmeans.prices.ascent import Ascent
from solver.kmeans.prices.gain import climb
from solver.kmeans.prices.market import Markets, Quote
from solver.kmeans.prices.proof import Proof, Prover
from solver.kmeans.prices.round_log import RoundLog
from solver.kmeans.prices.rounding import Solutions
from solver.kmeans.prices.teams import Team

CHEAP_EFFORT, EARNEST_EFFORT = 4e7, 6e8  # What a proof may take at first,
EFFORT_FOR_A_SAMPLE = 150  # and at least this much for each sample, for a cheap one.
FEW_ATTRIBUTES = 4
ROUNDS_BETWEEN = 2  # Between two proofs in earnest.


class Pricing:
    """`steps` does the work, and ends when the node is closed or should branch. `bound` is true at every yield."""

    def __init__(
        self, method: Method, markets: Markets, teams: list[Team], start: Quote, hints: Floats, seed: list[int]
    ) -> None:
        """`hints` are places from which to climb."""
        self.method, self.markets, self.teams, self.seed = method, markets, teams, seed
        self.solutions, self.log = Solutions(markets, start.centers), RoundLog()
        self.bound, self.deadline = 0.0, math.inf
        self.proof: Proof | None = None
        self.spent, self.looseness = 0.0, 0.0
        self.cheap_effort = max(CHEAP_EFFORT, EFFORT_FOR_A_SAMPLE * markets.samples)
        self.earnest_effort = self.cheap_effort * EARNEST_EFFORT / CHEAP_EFFORT
        self._begin(start, hints)
        self.steps = self._steps()

    def _begin(self, start: Quote, hints: Floats) -> None:
        self.ascent = Ascent(self.markets[start.size], self.teams, start.prices, start.centers, self.seed)
        self.ascent.hints, self.on_cells = hints, start.size < self.markets.samples

    @property
    def quote(self) -> Quote:
        """The prices as they stand."""
        return Quote(self.ascent.market.size, self.ascent.prices, self.solutions.centers)

    @property
    def effort(self) -> float:
        return self.spent + self.ascent.effort + self.solutions.effort

    @property
    def _target(self) -> float:
        """The bound that closes the node."""
        return tolerance.cutoff(self.solutions.upper_bound, self.method.problem.options.tolerance)

    def _steps(self) -> Iterator[None]:
        next_proof, next_round, proof_seconds, last_call = min(self.cheap_effort / 2, 1e8), 0, 0.0, math.nan
        while self.bound < self._target:
            began = time.perf_counter()
            yield from self._round()
            now, before, rounds = time.perf_counter(), self.effort, self.log.count
            if self.on_cells and self._refined_if_too_coarse():
                continue
            if (self.ascent.stalled or self._promising()) and rounds >= next_round:
                next_round = rounds + ROUNDS_BETWEEN
                if (yield from self._prove_in_earnest()):
                    return
            elif last_call != self.deadline < now + 2 * (now - began + proof_seconds) + 1e-9 * self.cheap_effort:
                last_call = self.deadline
                yield from self._prove_what_is_cheap(1e9 * (self.deadline - now) / 2)
            elif self.effort > next_proof:
                yield from self._prove_what_is_cheap(max(self.cheap_effort, self.effort / 5))
            else:
                continue
            proof_seconds = time.perf_counter() - now
            next_proof = self.effort + max(2 * (self.effort - before), self.effort / 3)

    def _round(self) -> Iterator[None]:
        ascent, solutions = self.ascent, self.solutions
        if ascent.estimates:
            yield from ascent.step(solutions.upper_bound, self._target)
            yield
            if len(ascent.estimates) % 3 == 0 or ascent.stalled:
                yield from solutions.improve(ascent)
        ascent.look(solutions.centers, solutions.upper_bound)
        self.log.note_round(ascent, self.quote, self.bound, solutions.upper_bound)
        yield

    def _promising(self) -> bool:
        """Whether the estimate is past the target, with something to spare for the proof and for lifting."""
        target, spare = self._target, 0.5 if self.on_cells else 0.15
        return self.ascent.estimates[-1] > target + spare * (self.solutions.upper_bound - target)

    def _refined_if_too_coarse(self) -> bool:
        """Try the prices on finer cells. If they lose more there than they still lack, go on in that market."""
        ascent, upper_bound = self.ascent, self.solutions.upper_bound
        estimate, size = ascent.estimates[-1], self.markets.finer_size(ascent.market.size)
        settled = ascent.stalled or estimate > self._target
        if size is None or not (settled or upper_bound - estimate < ascent.market.scatter / 2):
            return False
        if size > 30 * len(ascent.prices):  # So large a step is taken only after a proof has failed.
            return False
        finer, quote = self.markets[size], self.markets.refined(self.quote, size)
        priced, self.spent = finer.priced(quote.prices), self.spent + 500 * len(quote.prices)
        tops = [
            climb(priced, places[:: 1 + len(places) // (20 * len(team.members))], team.region, 4)[1].max()
            for team, (places, _) in zip(self.teams, ascent.sites, strict=True)
        ]
        lost = 1.3 * (estimate - (priced.worth + finer.scatter - ascent.counts @ tops))  # The samples will lose more.
        if lost < max(upper_bound - estimate, 0.0) / (2 if settled else 0.5) or self._is_enough(estimate - lost):
            return False
        self._refine(quote)
        return True

    def _is_enough(self, estimate: float) -> bool:
        return estimate > self._target + 0.25 * (self.solutions.upper_bound - self._target)

    def _refine(self, quote: Quote) -> None:
        self.spent += self.ascent.effort
        self._begin(quote, np.concatenate([places for places, _ in self.ascent.sites]))

    def _prove_in_earnest(self) -> Generator[None, None, bool]:
        """Try for all that the prices can prove. True if more rounds would be of no use."""
        ascent, target, upper_bound = self.ascent, self._target, self.solutions.upper_bound
        prover = self._prover()
        estimate = prover.attainable
        margin, gap = estimate - target, upper_bound - estimate
        if margin > 0.05 * gap:
            yield from self._search(prover, 0.9 * margin, self.earnest_effort, target)
        if self.bound < target and (self.on_cells or margin <= 0.05 * gap):
            gap = upper_bound - prover.attainable
            hopeless = 0.0 if self.on_cells else estimate - gap / 4
            yield from self._search(prover, (0.15 if self.on_cells else 0.05) * gap, self.earnest_effort, hopeless)
        if prover.exhausted:
            yield from self._prove_what_is_cheap(self.earnest_effort / 2)
            self.earnest_effort *= 2
            return False
        lost = ascent.estimates[-1] - prover.attainable  # In lifting, or to summits that climbing had missed.
        size = self.markets.finer_size(ascent.market.size)
        if size is not None and self.bound < target and lost > (upper_bound - prover.attainable) / 3:
            self._refine(self.markets.refined(self.quote, size))
            return False
        return ascent.stalled and prover.finished

    def _prove_what_is_cheap(self, effort: float) -> Iterator[None]:
        """So that a search that stops early has a useful bound. With many attributes, only a loose one is cheap."""
        upper_bound, estimate = self.solutions.upper_bound, self.ascent.estimates[-1]
        if estimate - self.looseness < self.bound + 0.2 * (upper_bound - self.bound):
            return
        prover = self._prover()
        slack = max((0.3 if self.on_cells else 0.05) * (upper_bound - prover.attainable), 1e-4 * upper_bound)
        if self.quote.centers.shape[1] <= FEW_ATTRIBUTES:  # A looser proof would be little quicker, so see it through.
            slack = max(slack, 0.3 * (upper_bound - prover.attainable))
            yield from self._search(prover, slack, max(effort, 10 * self.earnest_effort), 0.0)
            return
        slack = max(slack, self.looseness)
        while prover.attainable - slack > self.bound + 0.05 * (upper_bound - self.bound):
            yield from self._search(prover, slack, effort, 0.0)
            if prover.finished:
                break
            slack = max(3 * slack, 0.02 * upper_bound)
        self.looseness = slack / 3 if slack > 0.01 * upper_bound else 0.0

    def _prover(self) -> Prover:
        prover = Prover(self.method, self.markets, self.quote, self.teams)
        prover.climb_first([places for places, _ in self.ascent.sites])
        return prover

    def _search(self, prover: Prover, slack: float, effort: float, hopeless: float) -> Iterator[None]:
        for _ in prover.search(slack / prover.counts.sum(), effort, hopeless):
            self.spent, prover.unbilled = self.spent + prover.unbilled, 0.0
            if (proof := prover.proof).bound > (self.proof.bound if self.proof else 0.0):
                self.bound, self.proof = max(self.bound, proof.bound), proof
                self.log.note_proof(self.bound)
            yield
        self.ascent.hints = prover.places
