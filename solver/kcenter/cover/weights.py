"""The proof: if no ball holds more than 1, and the samples weigh more than K, then K balls cannot hold them all.

Any weights may be put to this test, and it is made in whole numbers. So nothing rests on whatever
found them, be it the linear program or the quick estimate here.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Flags, Floats, Ints, kernel
from solver.kcenter.cover.balls import Balls
from solver.kcenter.cover.sets import EFFORT_AT_ONCE, Sets

UNIT = 2**24  # The whole number that stands for a weight of 1.


class Weights(NamedTuple):
    """Whole weights on the samples of a covering problem, and what each of its balls holds of them."""

    each: Ints
    loads: Ints
    total: int
    heaviest: int  # The greatest load.

    @classmethod
    def checked(cls, balls: Balls, proposed: Floats) -> "Weights":
        """Weigh every ball, after making whole numbers of whatever was proposed."""
        each = (np.nan_to_num(proposed, nan=0.0).clip(0, 1) * UNIT).round().astype(np.int64)
        each = each if each.any() else each + UNIT
        loads = balls.members.sums(each)
        if loads.max() > UNIT * 1.0001:  # Lighten the samples of the overloaded balls alone, rather than all.
            each = -(-each * UNIT // np.maximum.reduceat(loads[balls.holders.items], balls.holders.edges[:-1]).clip(1))
            loads = balls.members.sums(each)
        return cls(each, loads, int(each.sum()), int(loads.max()))

    @property
    def balls_needed(self) -> float:
        """No fewer balls hold every sample. For steering and for telling: the proof is `exceed`."""
        return self.total / self.heaviest

    def exceed(self, count: int) -> bool:
        """Whether they prove that `count` balls cannot hold every sample."""
        return self.total > count * self.heaviest

    def usable(self, count: int) -> Flags:
        """Which balls can be among `count` that hold every sample: the others leave too much to the rest."""
        return self.loads >= self.total - (count - 1) * self.heaviest


def estimate_weights(balls: Balls, steps: int) -> Generator[None, None, tuple[Floats, Floats]]:
    """Nearly the linear program's (weights, shares), in a small part of its time."""
    sizes, choices = balls.members.sizes(), balls.holders.sizes()
    weights, shares = np.zeros(len(choices)), np.zeros(len(sizes))
    balance = 3 * np.sqrt(sizes.mean() / choices.mean())  # Of the two step lengths. The 3 was found by trial.
    at_once = 1 + EFFORT_AT_ONCE // len(balls.members.items)
    for done in range(0, steps, at_once):
        rates = balance / sizes.clip(1), 1 / (balance * choices)
        _adjust(balls.members, balls.holders, *rates, shares, shares.copy(), weights, min(at_once, steps - done))
        yield
    return weights, shares


@kernel
def _adjust(
    members: Sets,
    holders: Sets,
    ball_rates: Floats,
    sample_rates: Floats,
    shares: Floats,
    ahead: Floats,
    weights: Floats,
    steps: int,
) -> None:
    """Primal-dual steps: use more of a ball that holds over 1, and add weight to a sample that is not covered."""
    for _ in range(steps):
        for ball in range(len(shares)):
            load = 0.0
            for place in range(members.edges[ball], members.edges[ball + 1]):
                load += weights[members.items[place]]
            share = max(0.0, shares[ball] + ball_rates[ball] * (load - 1))
            shares[ball], ahead[ball] = share, 2 * share - shares[ball]
        for i in range(len(weights)):
            covered = 0.0
            for place in range(holders.edges[i], holders.edges[i + 1]):
                covered += ahead[holders.items[place]]
            weights[i] = max(0.0, weights[i] + sample_rates[i] * (1 - covered))
