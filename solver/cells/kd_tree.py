"""The cell tree: a k-d tree that answers questions about all samples a cell at a time."""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Floats, Ints, in_threads, inlined, kernel, row_ranges
from solver.cells.geometry import HIGH, LOW
from solver.cells.sorting import Transform, extent, sort_samples


class CellTree(NamedTuple):
    """Cell 0 is the root, and a cell's number is below its children's. Never changed once built."""

    points: Floats  # (samples, attributes), sorted so that each cell is one run of them.
    rows: Ints  # The user's row for each point.
    start: Ints  # A cell holds points[start:stop].
    stop: Ints
    child: Ints  # A cell's children are `child` and `child + 1`. A leaf has 0.
    boxes: Floats  # (cells, 2, attributes): the bounding box of each cell's samples.
    stack_size: int  # Enough for a depth-first walk.


def build_tree(
    samples: Floats, box: Floats, leaf_size: int | None = None, transform: Transform = np.asarray
) -> CellTree:
    """The tree of `transform(samples)`. It is built quickest if `box` is their bounding box, or close to it."""
    count, attributes = samples.shape
    if leaf_size is None:
        # Small leaves make queries quick, and large ones make building quick.
        leaf_size = int(np.clip(count // 8192, max(8, attributes), max(256, attributes)))
    points, rows, levels = sort_samples(samples, box, leaf_size, transform)
    splits = np.flatnonzero(levels != 0)
    start, stop, child = _link_cells(splits, levels[splits], count)
    depth = int(levels[splits].max(initial=0))
    tree = CellTree(points, rows, start, stop, child, np.empty((len(start), 2, attributes)), depth + 2)
    in_threads(lambda leaves: _box_leaves(tree, leaves), leaves_by_thread(tree))
    _box_parents(tree)
    return tree


def leaves_by_thread(tree: CellTree) -> list[Ints]:
    """The leaves, in the order of their samples, cut into one run for each thread worth starting."""
    leaves = np.flatnonzero(tree.child == 0)
    return np.array_split(leaves[np.argsort(tree.start[leaves])], len(row_ranges(len(tree.rows))))


@kernel
def _link_cells(splits: Ints, levels: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Each cell divides at the shallowest split inside it."""
    cells = 2 * len(splits) + 1
    start, stop, child = np.zeros(cells, np.int64), np.full(cells, count), np.zeros(cells, np.int64)
    stack, made = [(0, 0, len(splits))], 1
    while stack:
        cell, first, last = stack.pop()
        if first == last:
            continue
        split = first + int(np.argmin(levels[first:last]))
        child[cell] = made
        start[made], stop[made] = start[cell], splits[split]
        start[made + 1], stop[made + 1] = splits[split], stop[cell]
        stack.append((made + 1, split + 1, last))
        stack.append((made, first, split))
        made += 2
    return start, stop, child


@kernel
def _box_leaves(tree: CellTree, leaves: Ints) -> None:
    """Find each leaf's bounding box from its samples."""
    for leaf in leaves:
        extent(tree.points, tree.start[leaf], tree.stop[leaf], tree.boxes[leaf])


@kernel
def _box_parents(tree: CellTree) -> None:
    """Find every other cell's bounding box from its children's."""
    boxes = tree.boxes
    for cell in range(len(boxes) - 1, -1, -1):
        left = tree.child[cell]
        if left:
            for a in range(boxes.shape[2]):
                boxes[cell, LOW, a] = min(boxes[left, LOW, a], boxes[left + 1, LOW, a])
                boxes[cell, HIGH, a] = max(boxes[left, HIGH, a], boxes[left + 1, HIGH, a])


@inlined
def distinct_stop(tree: CellTree, leaf: int) -> int:
    """Where a scan of `leaf` can stop: after its first sample, if all are identical."""
    for a in range(tree.boxes.shape[2]):
        if tree.boxes[leaf, LOW, a] != tree.boxes[leaf, HIGH, a]:
            return int(tree.stop[leaf])
    return int(tree.start[leaf]) + 1


def few_distinct_rows(tree: CellTree, most: int) -> Ints | None:
    """The first row of each distinct point, or None if there are more than `most` of them."""
    if (len(tree.child) + 1) // 2 > most:  # Different leaves hold different points.
        return None
    scans = []
    for leaf in np.flatnonzero(tree.child == 0):
        identical = np.array_equal(tree.boxes[leaf, LOW], tree.boxes[leaf, HIGH])
        scans.append(np.arange(tree.start[leaf], tree.start[leaf] + 1 if identical else tree.stop[leaf]))
    places = np.concatenate(scans)
    _, firsts = np.unique(tree.points[places], axis=0, return_index=True)
    return np.sort(tree.rows[places[firsts]]).astype(np.int64) if len(firsts) <= most else None
