"""Which nodes of a tree to draw, and where, so that it fits however large it is."""

import heapq
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver import Outcome
from solver.surface import CODES, Flags, Ints, kernel

PLAIN_PYTHON = 2000  # A smaller tree is not worth waiting for a kernel to load.


class Layout(NamedTuple):
    """The nodes on show."""

    x: dict[int, float]  # By id. Leaves of the drawing are 1 apart.
    folded: dict[int, tuple[int, int]]  # By id: how many nodes hang below it, and how many of those are open.
    width: int


@kernel
def _subtree_sums(parents: Ints, waiting: Flags, sizes: Ints, open_below: Ints) -> None:
    """A parent's id is below its children's, so one backward pass adds up every subtree."""
    for node in range(len(parents) - 1, 0, -1):
        sizes[parents[node]] += sizes[node] + 1
        open_below[parents[node]] += open_below[node] + waiting[node]


def lay_out(
    tree: NDArray[Any], children: Callable[[int], range], path: list[int], notable: set[int], leaves: int
) -> Layout:
    """Unfold `path`, and then as much as fits in `leaves`: first `notable` nodes, then live and large subtrees."""
    sizes, open_below = np.zeros(len(tree), np.int64), np.zeros(len(tree), np.int64)
    add_up = _subtree_sums if len(tree) > PLAIN_PYTHON else getattr(_subtree_sums, "py_func", _subtree_sums)
    add_up(np.ascontiguousarray(tree["parent"]), tree["outcome"] == CODES[Outcome.OPEN], sizes, open_below)
    on_path, unfolded, width = set(path), set(), 1
    queue: list[tuple[Any, ...]] = [(0,)] if sizes[0] else []
    while queue:
        node = heapq.heappop(queue)[-1]
        below = children(node)
        if node in on_path or width + len(below) - 1 <= leaves:
            unfolded.add(node)
            width += len(below) - 1
            for child in below:
                if sizes[child]:
                    rank = (child not in on_path, child not in notable, not open_below[child], -int(sizes[child]))
                    heapq.heappush(queue, (*rank, child))
    x = _spread(unfolded, children)
    folded = {node: (int(sizes[node]), int(open_below[node])) for node in x if sizes[node] and node not in unfolded}
    return Layout(x, folded, width)


def _spread(unfolded: set[int], children: Callable[[int], range]) -> dict[int, float]:
    """Leaves from left to right, and each parent over the middle of its children."""
    x: dict[int, float] = {}
    stack = [0]
    while stack:
        node = stack.pop()
        if node in unfolded:
            stack += reversed(children(node))
        else:
            x[node] = float(len(x))
    for node in sorted(unfolded, reverse=True):
        x[node] = (x[children(node)[0]] + x[children(node)[-1]]) / 2
    return x
