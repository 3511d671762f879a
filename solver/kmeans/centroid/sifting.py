"""Step 1 of `centroid`: sift the samples into those whose cluster is certain, and the undecided.

A piece is a cell of the tree or one sample. A cell is opened only while it is large and heavy beside
the boxes, so a node looks at about as many pieces on 14 million samples as on 40 thousand.
"""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Flags, Floats, Ints, inlined, kernel
from solver.cells.geometry import HIGH, LOW, diagonal, far, greatest_far, least_near, near
from solver.cells.kd_tree import CellTree
from solver.engine.tolerance import ROUNDING
from solver.explaining.inspection import UNASSIGNED
from solver.kmeans.nearest import narrow
from solver.kmeans.space import Moments

FINENESS = 1500  # Finer cells give fewer nodes and slower ones. From 600 to 4,000 the two about cancel.
MOST_PIECES = 20_000  # Past this many undecided pieces no cell is opened, so that no node is slow.


class Sums(NamedTuple):
    """The cost of weighted samples as a function of their centers.

    Center k at `origins[k] + t` costs `squares[k] - 2 t·pulls[k] + weights[k] |t|²`.
    """

    origins: Floats
    weights: Floats
    pulls: Floats
    squares: Floats


class Pieces(NamedTuple):
    """The undecided pieces, a row each."""

    ids: Ints  # A cell's number, or ~i for sample i.
    sizes: Floats
    ends: Floats  # (pieces, 2, attributes): its bounding box.
    offsets: Floats  # From its low corner to its mean.
    deviations: Floats  # The standard deviation of each attribute.
    scatters: Floats
    nears: Floats  # (pieces, K): the least squared distance to a box. Infinite if it cannot be the nearest.
    fars: Floats  # The greatest.


@kernel
def no_sums(boxes: Floats) -> Sums:
    """Empty sums, measured from the middle of each box so that little cancels."""
    origins = np.empty((len(boxes), boxes.shape[2]))
    for k in range(len(boxes)):
        for a in range(boxes.shape[2]):
            origins[k, a] = boxes[k, LOW, a] + (boxes[k, HIGH, a] - boxes[k, LOW, a]) / 2
    return Sums(origins, np.zeros(len(boxes)), np.zeros(origins.shape), np.zeros(len(boxes)))


@inlined
def add_piece(sums: Sums, k: int, pieces: Pieces, i: int, weight: float, scatter: float) -> None:
    """Put this much weight at the mean of piece `i` into cluster `k`."""
    length = 0.0
    for a in range(sums.pulls.shape[1]):
        step = pieces.ends[i, LOW, a] - sums.origins[k, a] + pieces.offsets[i, a]
        sums.pulls[k, a] += weight * step
        length += step * step
    sums.weights[k] += weight
    sums.squares[k] += scatter + weight * length


@kernel
def room_for_pieces(tree: CellTree, k: int) -> Pieces:
    """Rows enough for the pieces of any sifting."""
    rows, attributes = min(len(tree.rows) + 1, 2 * MOST_PIECES), tree.points.shape[1]
    return Pieces(
        np.empty(rows, np.int64), np.empty(rows), np.empty((rows, 2, attributes)), np.empty((rows, attributes)),
        np.empty((rows, attributes)), np.empty(rows), np.empty((rows, k)), np.empty((rows, k)),
    )  # fmt: skip


@kernel
def sift(
    tree: CellTree, moments: Moments, boxes: Floats, ids: Ints, choices: Flags, assigned: Sums, out: Pieces
) -> int:
    """Sift the pieces `ids`, which could still join the clusters in `choices`.

    Those now certain are added to `assigned`. The others fill the first rows of `out`; returns how many.
    """
    allowed = np.empty((tree.stack_size + 2, len(boxes)), np.bool_)  # One row for each depth of the walk.
    spread = moments.scatters[0].sum() / len(tree.rows)
    return _walk(
        tree, moments, boxes, ids, choices, assigned, out, allowed, np.empty((tree.stack_size, 2), np.int64), spread
    )


@inlined
def _walk(
    tree: CellTree, moments: Moments, boxes: Floats, ids: Ints, choices: Flags, assigned: Sums, out: Pieces,
    allowed: Flags, stack: Ints, spread: float,
) -> int:  # fmt: skip
    count = 0
    for index in range(len(ids)):
        for k in range(len(boxes)):
            allowed[0, k] = choices[index, k]
        if ids[index] < 0:
            count += _sift_sample(tree.points, ~ids[index], boxes, allowed, 0, assigned, out, count)
            continue
        stack[0, 0], stack[0, 1], top = ids[index], 0, 1
        while top:
            top -= 1
            cell, depth = stack[top, 0], stack[top, 1]
            only = narrow(tree.boxes, cell, boxes, allowed, depth)
            growth = 2 if tree.child[cell] else tree.stop[cell] - tree.start[cell]
            full = count + top + growth + len(ids) - index > MOST_PIECES
            if only != UNASSIGNED or full or _fine_enough(tree, cell, boxes, allowed[depth + 1], spread):
                _load_cell(tree, moments, cell, out, count)
                if only != UNASSIGNED:
                    add_piece(assigned, only, out, count, out.sizes[count], out.scatters[count])
                else:
                    _measure_cell(boxes, allowed, depth + 1, out, count)
                    count += 1
            elif tree.child[cell]:
                stack[top, 0], stack[top + 1, 0] = tree.child[cell] + 1, tree.child[cell]
                stack[top, 1] = stack[top + 1, 1] = depth + 1
                top += 2
            else:
                for i in range(tree.start[cell], tree.stop[cell]):
                    count += _sift_sample(tree.points, i, boxes, allowed, depth + 1, assigned, out, count)
    return count


@inlined
def _fine_enough(tree: CellTree, cell: int, boxes: Floats, allowed: Flags, spread: float) -> bool:
    """Whether keeping a cell whole adds little to the error that the boxes' own width causes.

    A cell's error grows with its share of the samples times its diagonal. The boxes' error grows with
    their diagonal times the share of samples left undecided, which is about their width over the data's.
    """
    widest = 0.0
    for k in range(len(boxes)):
        if allowed[k]:
            widest = max(widest, diagonal(boxes, k))
    share = FINENESS * (tree.stop[cell] - tree.start[cell]) / len(tree.rows)
    return diagonal(tree.boxes, cell) <= widest * min(1.0, widest / spread) / share**2


@inlined
def _load_cell(tree: CellTree, moments: Moments, cell: int, out: Pieces, row: int) -> None:
    out.ids[row], out.sizes[row], out.scatters[row] = cell, tree.stop[cell] - tree.start[cell], 0.0
    for a in range(out.ends.shape[2]):
        out.ends[row, LOW, a], out.ends[row, HIGH, a] = tree.boxes[cell, LOW, a], tree.boxes[cell, HIGH, a]
        out.offsets[row, a] = moments.offsets[cell, a]
        out.deviations[row, a] = np.sqrt(moments.scatters[cell, a] / out.sizes[row])
        out.scatters[row] += moments.scatters[cell, a]


@inlined
def _measure_cell(boxes: Floats, allowed: Flags, depth: int, out: Pieces, row: int) -> None:
    for k in range(len(boxes)):
        out.nears[row, k] = least_near(out.ends, row, boxes, k) if allowed[depth, k] else np.inf
        out.fars[row, k] = greatest_far(out.ends, row, boxes, k) if allowed[depth, k] else np.inf


@inlined
def _sift_sample(
    points: Floats, i: int, boxes: Floats, allowed: Flags, depth: int, assigned: Sums, out: Pieces, row: int
) -> int:
    """Returns 1 if the sample stays undecided, in `row` of `out`."""
    out.ids[row], out.sizes[row], out.scatters[row] = ~i, 1.0, 0.0
    for a in range(points.shape[1]):
        out.ends[row, LOW, a] = out.ends[row, HIGH, a] = points[i, a]
        out.offsets[row, a] = 0.0
    reach = np.inf
    for k in range(len(boxes)):
        out.nears[row, k] = near(points, i, boxes, k) if allowed[depth, k] else np.inf
        out.fars[row, k] = far(points, i, boxes, k) if allowed[depth, k] else np.inf
        reach = min(reach, out.fars[row, k])
    choices, only = 0, 0
    for k in range(len(boxes)):
        possible = out.nears[row, k] <= reach * (1 + ROUNDING)
        out.nears[row, k] = out.nears[row, k] if possible else np.inf
        choices, only = choices + possible, k if possible else only
    if choices == 1:
        add_piece(assigned, only, out, row, 1.0, 0.0)
    return int(choices > 1)
