"""The open nodes: which is next, and the least bound among them."""

import heapq
import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from solver.engine.records import OpenNode
from solver.errors import InputError
from solver.options import ORDERS


class Frontier:
    """The thesis's set 𝕄. A node stays in it until its record is written.

    So a node that is in progress, or whose worker was lost, still limits the lower bound.
    """

    def __init__(self, order: str | Callable[[OpenNode], Any]) -> None:
        self.nodes: dict[int, OpenNode] = {}
        self.chosen: int | None = None  # The id of a node that a user wants next, whatever the order.
        self._key = _checked(order) if callable(order) else ORDERS[order]
        # Removing from the middle of a heap is slow, so entries of closed nodes are skipped instead.
        self._queue: list[tuple[Any, int]] = []
        self._bounds: list[tuple[float, int]] = []

    def keys(self, nodes: list[OpenNode]) -> list[Any]:
        """Where these nodes would stand in the queue. A user's order may raise here, and only here."""
        return [self._key(node) for node in nodes]

    def add(self, node: OpenNode, key: Any) -> None:
        """Open a node."""
        self.nodes[node.id] = node
        heapq.heappush(self._queue, (key, node.id))
        heapq.heappush(self._bounds, (node.bound, node.id))

    def take(self) -> OpenNode | None:
        """The next node that nobody has taken yet."""
        chosen, self.chosen = self.chosen, None
        if chosen in self.nodes:
            return self.nodes[chosen]
        while self._queue:
            node = self.nodes.get(heapq.heappop(self._queue)[1])
            if node is not None:
                return node
        return None

    def put_back(self, node: OpenNode) -> None:
        """Let a node that was taken, but not finished, be taken again."""
        if node.id in self.nodes:
            heapq.heappush(self._queue, (self._key(self.nodes[node.id]), node.id))

    def update(self, node: OpenNode) -> None:
        """Replace an open node by the same one, with another bound or state."""
        if node.bound != self.nodes[node.id].bound:
            heapq.heappush(self._bounds, (node.bound, node.id))
        self.nodes[node.id] = node

    def least_bound(self) -> float:
        """The least bound of any open node; infinite if there is none."""
        while self._bounds:
            bound, node_id = self._bounds[0]
            if node_id in self.nodes and self.nodes[node_id].bound <= bound:
                return bound
            heapq.heappop(self._bounds)
        return math.inf


def _checked(order: Callable[[OpenNode], Any]) -> Callable[[OpenNode], Any]:
    """A user's order, refusing keys that cannot be compared."""

    def key(node: OpenNode) -> tuple[float, ...]:
        answer = order(node)
        parts = answer if isinstance(answer, tuple) else (answer,)
        if not parts or not all(isinstance(part, Real) and not math.isnan(part) for part in parts):
            raise InputError(
                f"order must return a number or a tuple of numbers, least first. For node {node.id} it "
                f"returned {answer!r}."
            )
        return tuple(map(float, parts))

    return key
