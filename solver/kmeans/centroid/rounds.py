"""One node of `centroid`: assign, bound and shrink, round after round, in one compiled call."""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Floats, Ints, inlined, kernel
from solver.cells.geometry import HIGH, LOW
from solver.cells.kd_tree import CellTree
from solver.engine.symmetry import order_boxes
from solver.kmeans.centroid.relaxation import blame_sides, estimate, relax
from solver.kmeans.centroid.shrinking import cut_by_objective, cut_to_means
from solver.kmeans.centroid.sifting import no_sums, room_for_pieces, sift
from solver.kmeans.space import Moments

MOST_ROUNDS = 40
WORTH_REPEATING = 0.95  # Go round again if the boxes' sides shrank to less than this share.
ALIVE, DISORDER = -1, -2  # Otherwise a dead end is the cluster whose center cannot be its mean.

Ending = tuple[float, int, int, float, Floats, float, int]


class Switches(NamedTuple):
    """Which rules are on."""

    ordering_axis: int  # -1 for no symmetry breaking.
    means: bool
    objective: bool


@kernel
def run_rounds(
    boxes: Floats, tree: CellTree, moments: Moments, upper_bound: float, cutoff: float, switches: Switches
) -> Ending:
    """Shrink `boxes` in place, until they stop shrinking or the bound reaches `cutoff`.

    Returns the bound, the dead end, the rounds, how many samples stayed undecided, the most promising
    centers with an upper estimate of their objective, and the side to split as an index of (K, attributes).
    """
    assigned, pieces = no_sums(boxes), room_for_pieces(tree, len(boxes))
    ids: Ints = np.zeros(1, np.int64)  # The first round starts from the root cell, later ones from the undecided.
    choices = np.ones((1, len(boxes)), np.bool_)
    centers, best_centers = assigned.origins.copy(), assigned.origins.copy()
    bound, best, dead_end, count, rounds = 0.0, upper_bound, ALIVE, 0, 0
    while rounds < MOST_ROUNDS:
        rounds += 1
        if switches.ordering_axis >= 0 and not order_boxes(boxes, switches.ordering_axis):
            dead_end = DISORDER
            break
        size = _size(boxes)
        count = sift(tree, moments, boxes, ids, choices, assigned, pieces)
        least, quadratic = relax(assigned, pieces, count, boxes, centers)
        bound = max(bound, least)
        # The minimiser is tried before anything is cut, while it can still lower α.
        objective = estimate(assigned, pieces, count, centers, best) if least < best else np.inf
        if objective < best or best == upper_bound:
            best, best_centers = min(best, objective), centers.copy()
        if bound >= min(cutoff, best):
            break
        if switches.objective:
            cut_by_objective(quadratic, best - least, boxes)
        if switches.means:
            dead_end = cut_to_means(assigned, pieces, count, boxes)
        if dead_end != ALIVE or not _size(boxes) < WORTH_REPEATING * size:
            break
        ids, choices = pieces.ids[:count].copy(), pieces.nears[:count] < np.inf
    side = -1
    if dead_end == ALIVE and bound < cutoff:
        blame = blame_sides(pieces, count, boxes)
        side = int(blame.argmax()) if blame.max() > 0 else -1
    return bound, dead_end, rounds, len(tree.rows) - assigned.weights.sum(), best_centers, best, side


@kernel
def run_many(
    all_boxes: Floats, tree: CellTree, moments: Moments, upper_bound: float, cutoff: float, switches: Switches
) -> list[Ending]:
    """`run_rounds` for the boxes of several nodes."""
    return [run_rounds(all_boxes[i], tree, moments, upper_bound, cutoff, switches) for i in range(len(all_boxes))]


@inlined
def _size(boxes: Floats) -> float:
    total = 0.0
    for k in range(len(boxes)):
        for a in range(boxes.shape[2]):
            total += boxes[k, HIGH, a] - boxes[k, LOW, a]
    return total
