"""What the explorer may see and do beyond the public interface of a search. Not public itself."""

from collections.abc import Callable
from typing import Any

from solver.cells.data import Data
from solver.result import Result, Status
from solver.saving.columns import Arrays
from solver.search import Search


class Watched:
    """A search's history and method. Any thread may read them while another runs the search."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.history, self.method = search._ledger.history, search._ledger.method
        self.problem, self.explainer = self.method.problem, self.method.explainer

    @property
    def nodes(self) -> int:
        """How many records are complete."""
        return self.history.steps.count - 1

    @property
    def finished(self) -> bool:
        """Whether no node is open. Ask between nodes."""
        return not self.search._ledger.frontier.nodes

    @property
    def progress(self) -> float | None:
        """How far a slow node has come, from 0 to 1, if one is under way."""
        return self.search._progress if self.search._unfinished and self.search._progress else None

    @property
    def bytes(self) -> int:
        """About how much memory the records and the open nodes hold."""
        return self.search._ledger.bytes

    def is_open(self, node_id: int) -> bool:
        """Whether a node still waits to be processed."""
        return node_id in self.search._ledger.frontier.nodes

    def listen(self, listener: Callable[[bool], None]) -> None:
        """Whichever thread drives the search calls `listener(True)` between nodes, and `listener(False)` at the end."""
        self.search._listeners = [*self.search._listeners, listener]

    def stop_listening(self, listener: Callable[[bool], None]) -> None:
        """Undo `listen`."""
        self.search._listeners = [other for other in self.search._listeners if other != listener]

    def advance(
        self,
        node_limit: int | None,
        until: Callable[[Search], object],
        node_id: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        """`Search.run`, without the pass over all samples that labels them."""
        self.search._advance(node_limit, time_limit, until, node_id)

    def result_at(self, number: int) -> Result:
        """The best clustering after this many nodes. Unlike `Search.result`, safe while the search runs."""
        best, (_, lower_bound, _, seconds) = self.history.best_at(number), self.history.steps.rows.item(number)
        centers, labels, objective = self.problem.finish(best)
        return Result(
            centers, labels, best.rows, objective, min(lower_bound, objective), Status.STOPPED, number, seconds
        )


def reopen(saved: tuple[dict[str, Any], Arrays], data: Data, workers: Any, **changes: Any) -> Search:
    """`Search.load`, for a file that has been read already. The search shares no table with `saved`."""
    return Search._from_archive(*saved, data, workers, changes)
