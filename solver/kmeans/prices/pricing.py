"""The work of one node: rounds that improve the prices, with proofs and better solutions in between."""

import math
import time
from collections.abc import Generator, Iterator

import numpy as np

from solver.cells.compiling import Floats
from solver.engine import tolerance
from solver.engine.method import Method
from solver.kmeans.prices.ascent import Ascent, P
from solver.kmeans.prices.market import Markets, Quote, first_prices
from solver.kmeans.prices.proof import Prover
from solver.kmeans.prices.round_log import RoundLog
from solver.kmeans.prices.rounding import Solutions
from solver.kmeans.prices.teams import Team

# Efforts are estimates in nanoseconds. They are counted, not timed, so that a search can be repeated.
FIRST_PROOF_BY = 3e7
PROOF_EFFORT = 2e8  # What a proof may take at first. It doubles whenever that is not enough.


class Pricing:
    """`steps` does the work, and ends when the node is closed or should branch. `bound` is true at every yield."""

    def __init__(
        self, method: Method, markets: Markets, teams: list[Team], start: Quote, hints: Floats, seed: list[int]
    ) -> None:
        """`start` may be without prices. `hints` are places from which to climb."""
        self.method, self.markets, self.teams, self.seed = method, markets, teams, seed
        self.solutions, self.log = Solutions(markets.problem, start.centers), RoundLog()
        self.bound, self.deadline, self.proof = 0.0, math.inf, None  # type: float, float, Proof | None
        self.spent, self.proof_effort, self.looseness = 0.0, PROOF_EFFORT, 0.0
        self._begin(start, hints)
        self.steps = self._steps()

    def _begin(self, start: Quote, hints: Floats) -> None:
        market = self.markets[start.size]
        prices = start.prices if len(start.prices) else first_prices(market, start.centers)
        self.ascent = Ascent(market, self.teams, prices, start.centers, self.seed)
        self.ascent.hints = hints
        self.on_cells = start.size < self.markets.samples

    @property
    def quote(self) -> Quote:
        """The best prices so far."""
        return Quote(self.ascent.market.size, self.ascent.prices, self.solutions.centers)

    @property
    def effort(self) -> float:
        return self.spent + self.ascent.effort + self.solutions.effort

    @property
    def _target(self) -> float:
        """The bound that closes the node."""
        return tolerance.cutoff(self.solutions.upper_bound, self.method.problem.options.tolerance)

    def _steps(self) -> Iterator[None]:
        next_proof, next_round, proof_seconds, last_call = FIRST_PROOF_BY, 0, 0.0, math.nan
        while self.bound < self._target:
            began = time.perf_counter()
            yield from self._round()
            now, before = time.perf_counter(), self.effort
            stalled, rounds = self.ascent.stalled, len(self.log.estimates)
            if (stalled or self._promising()) and rounds >= next_round:
                next_round = rounds + 2
                if (yield from self._prove_in_earnest(stalled)):
                    return
            elif last_call != self.deadline < now + 3 * (now - began + proof_seconds) + 0.01:
                last_call = self.deadline
                yield from self._prove_what_is_cheap(1e9 * (self.deadline - now) / 3)
            elif self.effort > next_proof:
                yield from self._prove_what_is_cheap(max(FIRST_PROOF_BY, self.effort / 10))
            else:
                continue
            proof_seconds = time.perf_counter() - now
            next_proof = self.effort + max(3 * (self.effort - before), self.effort / 3)

    def _round(self) -> Iterator[None]:
        ascent, solutions = self.ascent, self.solutions
        if ascent.estimates:
            ascent.step(solutions.upper_bound, self._target)
            yield
            if len(ascent.estimates) % 3 == 0 or ascent.stalled:
                yield from solutions.improve(ascent)
        ascent.look(solutions.centers, solutions.upper_bound)
        self.log.note_round(ascent, self.quote, self.bound, solutions.upper_bound)
        yield

    def _promising(self) -> bool:
        """Whether the estimate is past the target, with something to spare for the proof and for lifting."""
        target, spare = self._target, 0.6 if self.on_cells else 0.15
        return self.ascent.estimates[-1] > target + spare * (self.solutions.upper_bound - target)

    def _prove_in_earnest(self, stalled: bool) -> Generator[None, None, bool]:
        """Try for all that the prices can prove. True if more rounds would be of no use."""
        ascent, target, upper_bound = self.ascent, self._target, self.solutions.upper_bound
        margin, gap = ascent.estimates[-1] - target, upper_bound - ascent.estimates[-1]
        if self.on_cells:
            slack, hopeless = max(0.15 * (upper_bound - target), 0.05 * gap), 0.0
        else:
            slack, hopeless = (0.95 * margin, target) if margin > 0 else (0.05 * gap, ascent.estimates[-1] - gap / 4)
        prover = Prover(self.method, self.markets, self.quote, self.teams)
        yield from self._search(prover, slack, self.proof_effort, hopeless)
        if not prover.finished and prover.attainable >= hopeless:
            yield from self._prove_what_is_cheap(self.proof_effort / 2)
            self.proof_effort *= 2
            return False
        lost = ascent.estimates[-1] - prover.attainable  # In lifting, or to summits that climbing had missed.
        if self.on_cells and self.bound < target and (margin > 0 or lost > gap / 2):
            if (size := self.markets.finer_size(ascent.market.size)) is not None:
                self._refine(size)
                return False
        return stalled and prover.finished and (margin <= 0 or not len(prover.places) or self.on_cells)

    def _prove_what_is_cheap(self, effort: float) -> Iterator[None]:
        """So that a search that stops early has a useful bound. With many attributes, only a loose one is cheap."""
        estimate, upper_bound, prover = self.ascent.estimates[-1], self.solutions.upper_bound, None
        slack = max(0.05 * (upper_bound - estimate), 1e-4 * upper_bound, self.looseness)
        while estimate - slack > self.bound + 0.05 * (upper_bound - self.bound):
            prover = prover or Prover(self.method, self.markets, self.quote, self.teams)
            yield from self._search(prover, slack, effort, 0.0)
            if prover.finished:
                break
            slack = max(3 * slack, 0.03 * upper_bound)
        self.looseness = slack / 2 if slack > 0.01 * upper_bound else 0.0

    def _search(self, prover: Prover, slack: float, effort: float, hopeless: float) -> Iterator[None]:
        for _ in prover.search(self.ascent.tops, slack / prover.counts.sum(), effort, hopeless):
            self.spent, prover.unbilled = self.spent + prover.unbilled, 0.0
            if (proof := prover.proof).bound > (self.proof.bound if self.proof else 0.0):
                self.bound, self.proof = max(self.bound, proof.bound), proof
                self.log.note_proof(self.bound)
            yield
        self.ascent.hints = prover.places

    def _refine(self, size: int) -> None:
        """Go on in a finer market, from the same prices and summits."""
        coarse = self.ascent
        self.spent += coarse.effort
        self._begin(self.markets.refined(self.quote, size), coarse.used.places)
        self.ascent.heat = 4 * coarse.heat
