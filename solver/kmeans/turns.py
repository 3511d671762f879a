"""When `auto` turns from `centroid` to the whole problem, and for how long.

Efforts are estimates in nanoseconds. They are counted, not timed, so that a search can be repeated.
"""

import math
from typing import NamedTuple

from solver.kmeans.centroid.story import CentroidEvidence
from solver.kmeans.problem import KMeans

FIRST_TURN = {1: 3e7, 2: 3e7, 3: 3e7, 4: 1.5e7}  # By K. For more clusters `centroid` is seldom quicker:
FIRST_TURN_OF_MANY = 1e6
FAIR, LAVISH = 0.4, 20.0  # What the prices get for each unit that `centroid` has had since the last turn,
GRACE = 2.5e7  # and what they get on top.
LONGEST_TURN = 6e10
FEW_ATTRIBUTES, MANY_CLUSTERS = 4, 6
MOST_SAMPLES_FOR_EXACT, ROUGH = 50_000, 1e-5  # On more samples, prices seldom meet a finer tolerance.
CLOSE = 0.02  # A gap from which `centroid` finishes soon.


class Turns(NamedTuple):
    """`centroid` has had `effort`, and the next turn comes at `next_turn`."""

    effort: float
    next_turn: float
    last_turn: float
    suited: bool  # Whether prices can be expected to meet the tolerance, given time.
    share: float

    @classmethod
    def first(cls, problem: KMeans) -> "Turns":
        samples, attributes = problem.tree.points.shape
        suited = samples <= MOST_SAMPLES_FOR_EXACT or problem.options.tolerance >= ROUGH
        sure = attributes <= FEW_ATTRIBUTES or problem.k >= MANY_CLUSTERS
        share = math.inf if suited and attributes <= FEW_ATTRIBUTES else LAVISH if suited and sure else FAIR
        return cls(0.0, FIRST_TURN.get(problem.k, FIRST_TURN_OF_MANY), 0.0, suited, share)

    @property
    def due(self) -> bool:
        return self.effort >= self.next_turn

    def allowance(self, gap: float) -> float:
        """The length of this turn, given `centroid`'s own gap."""
        share = FAIR if gap < CLOSE else self.share
        grace = GRACE * share / FAIR if self.last_turn == 0 else 0.0
        return min(grace + share * (self.effort - self.last_turn), LONGEST_TURN)

    def prices_suit(self, gap: float) -> bool:
        """Whether the branches of `prices` promise more than those of `centroid`."""
        return self.suited and gap >= CLOSE

    def after_node(self, problem: KMeans, evidence: CentroidEvidence) -> "Turns":
        """Count a node of `centroid`."""
        pieces = min(evidence.undecided, 1000) * problem.k * problem.tree.points.shape[1]
        groups = 0 if evidence.groups is None else evidence.groups.total * len(evidence.groups.climb)
        return self._replace(effort=self.effort + 2.5e4 + 5 * evidence.rounds * pieces + 3e4 * groups)

    def after_turn(self, *, ended: bool) -> "Turns":
        """Turns grow ever longer, so that they are few."""
        wait = min(max(self.effort / 2, GRACE), LONGEST_TURN / LAVISH)
        return self._replace(last_turn=self.effort, next_turn=math.inf if ended else self.effort + wait)
