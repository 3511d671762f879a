"""When `auto` turns from `centroid` to the whole problem, and for how long.

Efforts are estimates in nanoseconds. They are counted, not timed, so that a search can be repeated.
"""

import math
from typing import NamedTuple

from solver.kmeans.centroid.story import CentroidEvidence
from solver.kmeans.prices.pricing import FEW_ATTRIBUTES
from solver.kmeans.problem import KMeans

# `centroid` first gets about as long as prices would take, unless it has no chance.
HEAD_START = {1: 3e7, 2: 3e7, 3: 3e7, 4: 1.5e7}  # By K,
LEAST_HEAD_START, HOPELESS_CLUSTERS = 1e6, 9
FOR_A_SAMPLE, MOST_FOR_SAMPLES, FOR_MANY_ATTRIBUTES = 500, 6e7, 6e7  # and on top of that.
FAIR, LAVISH = 0.25, 20.0  # What the prices get for each unit that `centroid` has had.
SHORTEST_WAIT, LONGEST_TURN = 2.5e7, 6e10
MANY_CLUSTERS = 6
MOST_SAMPLES_FOR_EXACT, ROUGH = 10_000, 1e-5  # On more samples, prices seldom meet a finer tolerance.
CLOSE = 0.02  # A gap from which `centroid` finishes soon.


class Turns(NamedTuple):
    """`centroid` has had `effort`, and the next turn comes at `next_turn`."""

    effort: float
    next_turn: float
    last_turn: float
    suited: bool  # Whether prices are the better hope of meeting the tolerance, if `centroid` is far from it.
    share: float

    @classmethod
    def first(cls, problem: KMeans) -> "Turns":
        """In few attributes prices are sure to be quick, and for many clusters nothing else will do."""
        (samples, attributes), k = problem.tree.points.shape, problem.k
        suited = samples <= MOST_SAMPLES_FOR_EXACT or problem.options.tolerance >= ROUGH
        share = math.inf if suited and attributes <= FEW_ATTRIBUTES else LAVISH if k >= MANY_CLUSTERS else FAIR
        wait = min(FOR_A_SAMPLE * samples, MOST_FOR_SAMPLES) + FOR_MANY_ATTRIBUTES * (attributes > FEW_ATTRIBUTES)
        wait *= (k < HOPELESS_CLUSTERS) * (1 if suited or attributes == 1 else 5)
        return cls(0.0, HEAD_START.get(k, LEAST_HEAD_START) + wait, 0.0, suited or k >= MANY_CLUSTERS, share)

    @property
    def due(self) -> bool:
        return self.effort >= self.next_turn

    def allowance(self, gap: float) -> float:
        """The length of this turn, given `centroid`'s own gap."""
        share = FAIR if gap < CLOSE else self.share
        return min(share * max(self.effort - self.last_turn, SHORTEST_WAIT), LONGEST_TURN)

    def prices_suit(self, gap: float) -> bool:
        """Whether the branches of `prices` promise more than those of `centroid`."""
        return self.suited and gap >= CLOSE

    def after_node(self, problem: KMeans, evidence: CentroidEvidence) -> "Turns":
        """Count a node of `centroid`."""
        attributes = problem.tree.points.shape[1]
        # With few attributes, the undecided samples come in a few thousand cells. With many they come one by one.
        pieces = min(evidence.undecided, 250 * 2 ** min(attributes, 12)) * problem.k * attributes
        groups = 0 if evidence.groups is None else evidence.groups.total * len(evidence.groups.climb)
        a_group = 400 * problem.k**3 * attributes
        return self._replace(effort=self.effort + 2.5e4 + 5 * evidence.rounds * pieces + a_group * groups)

    def after_turn(self, *, ended: bool) -> "Turns":
        """Turns grow ever longer, so that they are few."""
        wait = min(max(self.effort / 2, SHORTEST_WAIT), LONGEST_TURN / LAVISH)
        return self._replace(last_turn=self.effort, next_turn=math.inf if ended else self.effort + wait)
