"""What the explorer may see and do beyond the public interface of a search. Not public itself."""

from collections.abc import Callable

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
    def progress(self) -> float | None:
        """How far a slow node has come, from 0 to 1, if one is under way."""
        return self.search._progress if self.search._unfinished and self.search._progress else None

    @property
    def bytes(self) -> int:
        """About how much memory the records and the open nodes hold."""
        return self.search._ledger.bytes

    def advance(self, node_limit: int | None, until: Callable[[Search], object], node_id: int | None = None) -> None:
        """`Search.run`, without the pass over all samples that labels them."""
        self.search._advance(node_limit, None, until, node_id)
