"""Where to branch when the prices stop improving: where the shares put about half a center."""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Floats
from solver.cells.geometry import HIGH, LOW
from solver.engine.records import Split
from solver.kmeans.prices.ascent import Ascent

MOST_TRIED = 200
REACHES = (0.3, 0.45, 0.6, 0.75)  # Of the distance within which the shares add up to a whole center.


class Pin(NamedTuple):
    """A branch on a box: no free center is in it, or `cluster` is pinned there."""

    cluster: int
    box: Floats

    def told(self) -> str:
        return f"branch on a box: either no free center is in it, or center {self.cluster} is pinned there"


class Shares(NamedTuple):
    """One team's sites that have a share. Moving a site by d costs its size times d²."""

    places: Floats
    shares: Floats
    sizes: Floats


def choose_branch(ascent: Ascent, boxes: Floats) -> Pin | Split | None:
    """The branch whose cheaper child has to move the shares most. None if they need not move."""
    used = ascent.used
    best: tuple[float, Pin | Split | None] = (0.0, None)
    for number, team in enumerate(ascent.teams):
        own, cluster = used[(ascent.edges[number] <= used) & (used < ascent.edges[number + 1])], int(team.members[0])
        shares = Shares(ascent.places[own], ascent.shares[own], ascent.sizes(own))
        choice = (
            _best_pin(shares, cluster, boxes[cluster]) if team.free else _best_split(shares, cluster, boxes[cluster])
        )
        best = max(best, choice, key=lambda pair: pair[0])
    return best[1]


def _best_split(team: Shares, cluster: int, limits: Floats) -> tuple[float, Split]:
    """A pinned center's box is cut at the mean of its shares."""
    mean = team.places[0] + team.shares @ (team.places - team.places[0]) / team.shares.sum()
    apart, loads = team.places - mean, team.shares * team.sizes
    costs = np.minimum(loads @ np.square(apart.clip(min=0)), loads @ np.square(apart.clip(max=0)))
    costs[(mean <= limits[LOW]) | (mean >= limits[HIGH])] = 0.0
    attribute = int(costs.argmax())
    return float(costs[attribute]), Split(cluster, attribute, float(mean[attribute]))


def _best_pin(team: Shares, cluster: int, limits: Floats) -> tuple[float, Pin | None]:
    """Try cubes around the summits. Forbidding one drives out the shares inside, and pinning draws a whole center in."""
    best: tuple[float, Pin | None] = (0.0, None)
    loads = team.shares * team.sizes
    for middle in team.places[:MOST_TRIED].clip(limits[LOW], limits[HIGH]):
        apart = np.abs(team.places - middle)
        farthest = apart.max(axis=1)
        nearest = farthest.argsort()[:256]
        whole = nearest[min(np.searchsorted(team.shares[nearest].cumsum(), 0.98), len(nearest) - 1)]
        for radius in farthest[whole] * np.array(REACHES):
            driven_out = float(loads @ np.square((radius - farthest).clip(0)))
            if driven_out > best[0]:
                ways = team.sizes[nearest] * np.square((apart[nearest] - radius).clip(0)).sum(axis=1)
                drawn_in = float(np.diff(team.shares[nearest].cumsum().clip(max=1), prepend=0) @ ways)
                if min(driven_out, drawn_in) > best[0]:
                    box = np.array([middle - radius, middle + radius]).clip(limits[LOW], limits[HIGH])
                    best = min(driven_out, drawn_in), Pin(cluster, box)
    return best
