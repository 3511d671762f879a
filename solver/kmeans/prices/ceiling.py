"""Branch and bound for one center: a ceiling that its gain passes nowhere in some boxes.

Write u for a sample's price less its squared distance to the center, so that it adds max(u, 0) to the gain.
In a box, u stays between some `least` and `most`. If most ≤ 0 the sample is out. If least ≥ 0 it is
*assigned*, and adds u. Otherwise max(u, 0) is under its chord, (u - least) · most / (most - least). The same
holds for a whole cell. Each term is a concave quadratic of the center, so their sum is greatest at a
weighted mean, clipped to the box.
"""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Floats, Ints, inlined, kernel
from solver.cells.geometry import HIGH, LOW, diagonal
from solver.engine.tolerance import ROUNDING
from solver.kmeans.prices.gain import CHEAPEST, DEAREST, WORTH, Priced, weight_of

DEEPEST = 1200  # Enough halvings to get from a fill value down to ordinary numbers.
CELL_SHARE = 0.5  # An undecided cell is opened if its squared diagonal is above this share of the box's.
KEPT_PLACES = 16
EPSILON = 2.0**-52

# A quadratic is a row of these three numbers, and then its pull: at `step` from the box's low corner it
# has the value VALUE + 2 pull · step - WEIGHT |step|². SIZE is the sum of its terms' sizes, for rounding.
VALUE, WEIGHT, SIZE, PULL = 0, 1, 2, 3


class Goal(NamedTuple):
    """When the search of a box ends."""

    level: float  # A box is closed once its ceiling is down to this,
    slack: float  # or within this of the best gain found.
    effort: float  # It stops after looking at about so many coordinates, and hands back the boxes still open.
    smallest: float = 0.0  # A box whose squared diagonal is no more than this is handed back too.
    listing: bool = False  # Whether the closed boxes are handed back as well, for a picture.


class Stack(NamedTuple):
    """The boxes of a depth-first search, each with what it inherits from its parent."""

    boxes: Floats
    ceilings: Floats
    assigned: Floats  # The quadratic of the assigned samples.
    spans: Ints  # (boxes, 2): which part of the list of pieces is still undecided.


class Searched(NamedTuple):
    """What a search of some boxes brings back."""

    boxes: Floats  # Those handed back.
    ceilings: Floats
    closed: float  # The greatest ceiling of a box that was closed.
    best: float  # The greatest gain seen. It proves nothing.
    places: Floats  # Where the last records were set.
    effort: float


def search_boxes(priced: Priced, boxes: Floats, ceilings: Floats, best: float, goal: Goal) -> Searched:
    """Search `boxes`, whose gain is known to be at most `ceilings`, from the last to the first."""
    (count, _, attributes), room = boxes.shape, len(boxes) + DEEPEST
    spans = np.zeros((room, 2), np.int64)
    stack = Stack(np.empty((room, 2, attributes)), np.empty(room), np.zeros((room, PULL + attributes)), spans)
    stack.boxes[:count], stack.ceilings[:count], spans[:count, 1] = boxes, ceilings, 1
    places = np.empty((KEPT_PLACES, attributes))
    handed, closed, best, records, effort = _search(priced, stack, count, float(best), goal, places)
    rows = handed.reshape(-1, 2 * attributes + 1)
    return Searched(rows[:, 1:].reshape(-1, 2, attributes), rows[:, 0], closed, best, places[:records], effort)


@kernel
def _search(
    priced: Priced, stack: Stack, top: int, best: float, goal: Goal, places: Floats
) -> tuple[Floats, float, float, int, float]:
    boxes, ceilings, assigned, spans = stack
    attributes = boxes.shape[2]
    total, blame, step = np.empty(PULL + attributes), np.empty(attributes), np.empty(attributes)
    waiting = np.empty(priced.tree.stack_size + 1, np.int64)
    pieces = np.zeros(1 << 14, np.int64)  # Cells, and points as -1 - i. It begins with the root cell.
    handed, used, closed, records, effort = np.empty(1 << 10), 0, 0.0, 0, 0.0
    while top:
        top -= 1
        enough, hand_back = max(goal.level, best + goal.slack), effort > goal.effort
        if ceilings[top] > enough and not hand_back:
            stop = _sift(priced, stack, top, pieces, waiting, total, blame)
            if stop > len(pieces):  # `_sift` has changed nothing, so it can be asked again.
                pieces, top = _longer(pieces, 2 * stop), top + 1
                continue
            effort += (spans[top, 1] - spans[top, 0] + stop - spans[top, 1] + 20) * (attributes + 2)
            spans[top, 0], spans[top, 1] = spans[top, 1], stop
            ceiling = _top_of(total, boxes, top, step) + total[SIZE] * (ROUNDING + EPSILON * (stop - spans[top, 0]))
            ceilings[top] = min(ceilings[top], ceiling)
            if ceilings[top] > enough:
                gain = _gain_at(priced, stack, top, pieces, step)
                if gain > best:
                    for a in range(attributes):
                        places[records % len(places), a] = boxes[top, LOW, a] + step[a]
                    best, records, enough = gain, records + 1, max(goal.level, gain + goal.slack)
            if ceilings[top] > enough:
                hand_back = diagonal(boxes, top) <= goal.smallest
                if not hand_back:
                    if not goal.listing and _trim(stack, top, total, step, ceiling - enough, blame):
                        closed = max(closed, enough)
                    if top + 1 < len(boxes) and _halve(stack, top, step, blame):
                        top += 2
                        continue
        if not hand_back or ceilings[top] <= enough:
            closed, hand_back = max(closed, ceilings[top]), goal.listing
        if hand_back:
            if used + 2 * attributes + 1 > len(handed):
                handed = _longer(handed, 2 * (used + attributes + 1))
            handed[used] = ceilings[top]
            for a in range(attributes):
                handed[used + 1 + a], handed[used + 1 + attributes + a] = boxes[top, LOW, a], boxes[top, HIGH, a]
            used += 2 * attributes + 1
    return handed[:used], closed, best, min(records, len(places)), effort


@kernel
def _longer(array: Floats, length: int) -> Floats:
    longer = np.empty(length, array.dtype)
    for i in range(len(array)):
        longer[i] = array[i]
    return longer


@inlined
def _reach(low: float, high: float, box_low: float, box_high: float) -> tuple[float, float]:
    """Along one attribute: the least and the greatest squared distance from a piece to a box."""
    gap, span = max(box_low - high, low - box_high, 0.0), max(high - box_low, box_high - low)
    return gap * gap, span * span
