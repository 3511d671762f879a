"""Everything a search has done, kept so that any earlier moment can be shown again."""

from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.records import Node, OpenNode, Outcome, Solution

OUTCOMES = tuple(Outcome)
CODES = {outcome: code for code, outcome in enumerate(OUTCOMES)}
NEVER = np.iinfo(np.int32).max

# One row for each node created, by id. `born` and `ended` count processed nodes.
TREE_ROW = np.dtype(
    [("parent", "i4"), ("depth", "i4"), ("born", "i4"), ("inherited_bound", "f8"),
     ("bound", "f8"), ("outcome", "i1"), ("ended", "i4")]
)  # fmt: skip
# One row for the start, then one for each node processed.
STEP_ROW = np.dtype([("id", "i4"), ("lower_bound", "f8"), ("upper_bound", "f8"), ("seconds", "f8")])


class Table:
    """A numpy table that grows at its end."""

    def __init__(self, rows: NDArray[Any]) -> None:
        self._rows, self.count = rows, len(rows)

    def append(self, row: tuple[Any, ...]) -> None:
        """Add one row."""
        if self.count == len(self._rows):
            self._rows = np.concatenate([self._rows, np.zeros(max(64, self.count), self._rows.dtype)])
        self._rows[self.count] = row
        self.count += 1

    @property
    def rows(self) -> NDArray[Any]:
        """A view of the rows so far."""
        count = self.count  # Read first: another thread may be appending.
        return self._rows[:count]


class Moment(NamedTuple):
    """A search as it stood after `number` nodes."""

    number: int
    node: Node | None
    best: Solution
    tree: NDArray[Any]  # TREE_ROW, for the nodes created by then, with their outcome by then.
    steps: NDArray[Any]  # STEP_ROW

    @property
    def lower_bound(self) -> float:
        """What had been proved."""
        return float(self.steps["lower_bound"][-1])

    @property
    def upper_bound(self) -> float:
        """The best objective that had been found."""
        return float(self.steps["upper_bound"][-1])

    def counts(self) -> dict[Outcome, int]:
        """How many nodes there were with each outcome."""
        counts = np.bincount(self.tree["outcome"], minlength=len(OUTCOMES))
        return dict(zip(OUTCOMES, counts.tolist(), strict=True))


class Ending(NamedTuple):
    """How a finished search stands, with what it was handed after its last node."""

    lower_bound: float
    best: Solution


class History:
    """Only ever added to, so another thread can read a past moment while the search goes on."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.solutions: list[tuple[int, Solution]] = []  # Each best so far, and when it was found.
        self.tree = Table(np.zeros(0, TREE_ROW))
        self.steps = Table(np.zeros(0, STEP_ROW))
        self.endings: list[Ending] = []

    def opened(self, node: OpenNode, number: int) -> None:
        """Note a new node."""
        parent = -1 if node.parent is None else node.parent
        self.tree.append((parent, node.depth, number, node.bound, node.bound, CODES[Outcome.OPEN], NEVER))

    def ended(self, node_id: int, number: int, bound: float, outcome: Outcome) -> None:
        """Note how a node ended."""
        rows = self.tree.rows
        rows[node_id] = (*rows.item(node_id)[:4], bound, CODES[outcome], number)

    def best_at(self, number: int) -> Solution:
        """The best solution known after `number` nodes."""
        return self.solutions[bisect_right(self.solutions, number, key=lambda entry: entry[0]) - 1][1]

    def record(self, node_id: int) -> Node | None:
        """The record of a node, if it has been processed."""
        number = int(self.tree.rows["ended"][node_id])
        if 0 < number <= len(self.nodes) and self.nodes[number - 1].id == node_id:
            return self.nodes[number - 1]
        return None

    def moment(self, number: int) -> Moment:
        """Go back to just after the node with this number; 0 is the start."""
        if self.endings and number == len(self.nodes):
            return self._last_moment(self.endings[-1])
        tree = self.tree.rows
        tree = tree[: bisect_right(tree["born"], number)].copy()
        waiting = tree["ended"] > number
        tree["outcome"][waiting], tree["ended"][waiting] = CODES[Outcome.OPEN], NEVER
        tree["bound"][waiting] = tree["inherited_bound"][waiting]
        node = self.nodes[number - 1] if number else None
        return Moment(number, node, self.best_at(number), tree, self.steps.rows[: number + 1])

    def _last_moment(self, ending: Ending) -> Moment:
        """What was kept for a next node is shown with the last one, since no other will come."""
        number, tree, steps = len(self.nodes), self.tree.rows.copy(), self.steps.rows.copy()
        tree["ended"] = tree["ended"].clip(max=number)
        steps["lower_bound"][-1], steps["upper_bound"][-1] = ending.lower_bound, ending.best.objective
        return Moment(number, self.nodes[-1] if number else None, ending.best, tree, steps)
