"""Steps 2 and 3 of `centroid`: a convex quadratic in the centers that lies below the objective.

Let q_k be an undecided sample's squared distance to center k, between near_k and far_k. For any
level L up to the least far_k,

    min_k q_k  ≥  L - Σ_k p_k (far_k - q_k),   where  p_k = max(L - near_k, 0) / (far_k - near_k).

If no q_k is below L that is plain. If one is, its own term is the chord of max(L - q_k, 0), so it takes
away enough. The lowest level, the least near_k, gives the thesis's closed-form bound.
"""

import numpy as np

from solver.compiled import Floats, inlined, kernel
from solver.geometry import HIGH, LOW
from solver.kmeans.sifting import Pieces, Sums, add_piece
from solver.tolerance import ROUNDING


@kernel
def relax(assigned: Sums, pieces: Pieces, count: int, boxes: Floats, centers: Floats) -> tuple[float, Sums]:
    """The least value of the quadratic over the boxes, and its sums. `centers` gets the minimiser."""
    sums = Sums(assigned.origins, assigned.weights.copy(), assigned.pulls.copy(), assigned.squares.copy())
    slopes, constant, size = np.empty(len(boxes)), 0.0, 0.0
    for i in range(count):
        level, owed = _best_level(pieces, i, boxes, slopes), 0.0
        for k in range(len(boxes)):
            if pieces.nears[i, k] < level:
                share = (level - pieces.nears[i, k]) / (pieces.fars[i, k] - pieces.nears[i, k])
                add_piece(sums, k, pieces, i, share)
                owed += share * pieces.fars[i, k]
        constant += pieces.sizes[i] * (level - owed)
        size += pieces.sizes[i] * (level + owed)
    for k in range(len(boxes)):
        constant += sums.squares[k]
        size += sums.squares[k]
        for a in range(boxes.shape[2]):
            low, high = boxes[k, LOW, a], boxes[k, HIGH, a]
            step = sums.pulls[k, a] / sums.weights[k] if sums.weights[k] > 0 else 0.0  # No weight: any place will do.
            step = min(max(step, low - sums.origins[k, a]), high - sums.origins[k, a])
            centers[k, a] = min(max(sums.origins[k, a] + step, low), high)
            constant += step * (sums.weights[k] * step - 2 * sums.pulls[k, a])
            size += sums.weights[k] * step * step
    return constant - ROUNDING * size, sums


@inlined
def _best_level(pieces: Pieces, i: int, boxes: Floats, slopes: Floats) -> float:
    """The level that bounds piece `i` highest when the centers are in the middle of their boxes.

    Raising the level gains 1, and loses `slopes[k]` for each center whose `near` it has passed.
    """
    level = np.inf
    for k in range(len(boxes)):
        if pieces.nears[i, k] < np.inf:
            length = 0.0
            for a in range(boxes.shape[2]):
                middle = boxes[k, LOW, a] + (boxes[k, HIGH, a] - boxes[k, LOW, a]) / 2
                length += (pieces.ends[i, LOW, a] - middle + pieces.offsets[i, a]) ** 2
            span = pieces.fars[i, k] - pieces.nears[i, k]
            slopes[k] = (pieces.fars[i, k] - length) / span if span > 0 else 1.0
            level = min(level, pieces.fars[i, k])
    for j in range(len(boxes)):
        if pieces.nears[i, j] < level:
            loss = 0.0
            for k in range(len(boxes)):
                loss += slopes[k] if pieces.nears[i, k] <= pieces.nears[i, j] else 0.0
            level = pieces.nears[i, j] if loss >= 1 else level
    return level


@kernel
def estimate(assigned: Sums, pieces: Pieces, count: int, centers: Floats, enough: float) -> float:
    """An upper bound on the objective of `centers`, from keeping each piece whole. Stops at `enough`."""
    total = 0.0
    for k in range(len(centers)):
        total += assigned.squares[k] * (1 + ROUNDING)
        for a in range(centers.shape[1]):
            step = centers[k, a] - assigned.origins[k, a]
            total += step * (assigned.weights[k] * step * (1 + ROUNDING) - 2 * assigned.pulls[k, a])
    for i in range(count):
        if total >= enough:
            break
        least = np.inf
        for k in range(len(centers)):
            length = 0.0
            for a in range(centers.shape[1]):
                length += (pieces.ends[i, LOW, a] - centers[k, a] + pieces.offsets[i, a]) ** 2
            least = min(least, length)
        total += (pieces.scatters[i] + pieces.sizes[i] * least) * (1 + ROUNDING)
    return total


@kernel
def blame_sides(pieces: Pieces, count: int, boxes: Floats) -> Floats:
    """Step 6: how much of far² - near² over the undecided each side accounts for, (K, attributes).

    A center that can only just be the nearest counts for little.
    """
    blame = np.zeros((len(boxes), boxes.shape[2]))
    for i in range(count):
        reach = np.inf
        for k in range(len(boxes)):
            reach = min(reach, pieces.fars[i, k])
        for k in range(len(boxes)):
            if pieces.nears[i, k] < reach:
                weight = pieces.sizes[i] * (reach - pieces.nears[i, k]) / (pieces.fars[i, k] - pieces.nears[i, k])
                for a in range(boxes.shape[2]):
                    mean = pieces.ends[i, LOW, a] + pieces.offsets[i, a]
                    below, above = boxes[k, LOW, a] - mean, mean - boxes[k, HIGH, a]
                    blame[k, a] += weight * (min(below, above) ** 2 - max(below, above, 0.0) ** 2)
    return blame
