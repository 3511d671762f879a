"""What one center gains at given prices, and climbing to where it gains most.

A sample's disc has the root of its price as radius. A center inside the disc gains the price less its squared distance.
"""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Floats, Ints, inlined, kernel
from solver.cells.geometry import HIGH, LOW, distance, far, near, weight_of
from solver.cells.kd_tree import CellTree
from solver.kmeans.space import Moments

CHEAPEST, DEAREST, WORTH = 0, 1, 2
MOST_STEPS = 30


class Priced(NamedTuple):
    """The points of a tree with their prices, summed up for each cell so that whole cells can be in or out."""

    tree: CellTree
    moments: Moments
    prices: Floats  # λ, never negative.
    cells: Floats  # (cells, 3): the least price, the greatest, and the sum of weight times price.

    @property
    def worth(self) -> float:
        """What all samples cost at their prices."""
        return float(self.cells[0, WORTH])


class Summits(NamedTuple):
    """Where climbs ended. The discs that hold summit j are those of some runs of the tree's points."""

    places: Floats
    gains: Floats
    edges: Ints  # Summit j has runs[edges[j]:edges[j + 1]].
    runs: Ints  # (runs, 2): a start and a stop.


def price_cells(tree: CellTree, moments: Moments, prices: Floats) -> Priced:
    """Sum the prices up the tree."""
    priced = Priced(tree, moments, prices, np.empty((len(tree.child), 3)))
    _sum_prices(priced)
    return priced


@kernel
def _sum_prices(priced: Priced) -> None:
    tree, moments, prices, cells = priced
    for cell in range(len(cells) - 1, -1, -1):
        left = tree.child[cell]
        cheapest, dearest, worth = np.inf, 0.0, 0.0
        if left:
            for part in range(left, left + 2):
                cheapest, dearest = min(cheapest, cells[part, CHEAPEST]), max(dearest, cells[part, DEAREST])
                worth += cells[part, WORTH]
        else:
            for i in range(tree.start[cell], tree.stop[cell]):
                cheapest, dearest = min(cheapest, prices[i]), max(dearest, prices[i])
                worth += weight_of(moments.point_weights, i) * prices[i]
        cells[cell, CHEAPEST], cells[cell, DEAREST], cells[cell, WORTH] = cheapest, dearest, worth


@inlined
def survey(priced: Priced, places: Floats, j: int, pull: Floats, stack: Ints, runs: Ints) -> tuple[float, float, int]:
    """What a center at place `j` gains, and the weight of the samples whose discs hold it.

    `pull` gets their sum of weight times (sample - place). They are listed in `runs`, as far as it has
    room, and the number of runs comes third.
    """
    tree, moments, prices, cells = priced
    gain, weight, count, last, top = 0.0, 0.0, 0, -1, 1
    stack[0] = 0
    for a in range(len(pull)):
        pull[a] = 0.0
    while top:
        top -= 1
        cell = stack[top]
        if near(places, j, tree.boxes, cell) >= cells[cell, DEAREST]:
            continue
        if far(places, j, tree.boxes, cell) < cells[cell, CHEAPEST]:
            gain, weight = gain + cells[cell, WORTH], weight + moments.weights[cell]
            for a in range(len(pull)):
                step = tree.boxes[cell, LOW, a] - places[j, a] + moments.offsets[cell, a]
                pull[a] += moments.weights[cell] * step
                gain -= moments.scatters[cell, a] + moments.weights[cell] * step * step
            count, last = _list_run(runs, count, last, tree.start[cell], tree.stop[cell]), tree.stop[cell]
        elif tree.child[cell]:
            stack[top], stack[top + 1] = tree.child[cell] + 1, tree.child[cell]
            top += 2
        else:
            for i in range(tree.start[cell], tree.stop[cell]):
                margin = prices[i] - distance(tree.points, i, places, j)
                if margin > 0:
                    own = weight_of(moments.point_weights, i)
                    gain, weight = gain + own * margin, weight + own
                    for a in range(len(pull)):
                        pull[a] += own * (tree.points[i, a] - places[j, a])
                    count, last = _list_run(runs, count, last, i, i + 1), i + 1
    return gain, weight, count


@inlined
def _list_run(runs: Ints, count: int, last: int, start: int, stop: int) -> int:
    if start != last:
        count += 1
    if count <= len(runs):
        runs[count - 1, 0] = start if start != last else runs[count - 1, 0]
        runs[count - 1, 1] = stop
    return count


def climb(priced: Priced, seeds: Floats, region: Floats, steps: int = MOST_STEPS, *, listing: bool = True) -> Summits:
    """From each seed, move to the mean of the samples whose discs hold it, staying in the boxes of `region`.

    This only estimates the greatest gain, since some summit may be higher than all that it reaches.
    """
    places, room = np.array(seeds, order="C"), 64 * len(seeds) * listing
    while True:
        gains, edges, runs = np.empty(len(seeds)), np.zeros(len(seeds) + 1, np.int64), np.empty((room, 2), np.int32)
        _climb(priced, Summits(places, gains, edges, runs), region, steps)
        if edges[-1] <= room or not listing:
            return Summits(places, gains, edges, runs[: edges[-1]])
        room, steps = int(edges[-1]) + 64, 1  # They are on their summits, and only have to be listed again.


@kernel
def _climb(priced: Priced, summits: Summits, region: Floats, steps: int) -> None:
    places, gains, edges, runs = summits
    pull, stack = np.empty(places.shape[1]), np.empty(priced.tree.stack_size + 1, np.int64)
    for j in range(len(places)):
        gains[j] = -1.0
        for step in range(steps):
            _enter(region, places, j)
            gain, weight, count = survey(priced, places, j, pull, stack, runs[edges[j] :])
            resting = weight == 0 or gain <= gains[j] * (1 + 1e-6) or step == steps - 1
            gains[j], edges[j + 1] = gain, edges[j] + count
            if resting:
                break
            for a in range(len(pull)):
                places[j, a] += pull[a] / weight


@inlined
def _enter(region: Floats, places: Floats, j: int) -> None:
    """Move place `j` to the nearest place in some box of `region`."""
    best, least = 0, np.inf
    for box in range(len(region)):
        length = near(places, j, region, box)
        if length < least:
            best, least = box, length
    for a in range(places.shape[1]):
        places[j, a] = min(max(places[j, a], region[best, LOW, a]), region[best, HIGH, a])


def gains_at(priced: Priced, places: Floats) -> Floats:
    """What a center gains at each of `places`."""
    anywhere = np.array([[[-np.inf], [np.inf]]]).repeat(places.shape[1], axis=2)
    return climb(priced, places, anywhere, 1, listing=False).gains
