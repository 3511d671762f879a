"""The one search loop: Algorithm 1 of the thesis, for both problems and every method."""

import math
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from typing import Any

import numpy as np

from solver.catalog import make_method
from solver.cells.compiling import Floats, Ints
from solver.cells.data import Data
from solver.engine import tolerance as compare
from solver.engine.interrupts import deferred_interrupt
from solver.engine.ledger import Ledger
from solver.engine.method import Method, process
from solver.engine.records import Node, OpenNode, Solution
from solver.engine.splitting import checked_split, split_boxes
from solver.engine.work import Work
from solver.errors import InputError
from solver.explaining import display
from solver.explaining.inspection import Inspection, inspect_node
from solver.options import MEMORY_LIMIT, Options, amount, whole_number
from solver.parallel.loop import parallel_loop
from solver.parallel.threads import Crew
from solver.result import Result, Status
from solver.saving import contents as saving
from solver.saving.archive import Place, blaming_the_file, read_archive, write_archive


class Search:
    """A branch and bound search that can be stepped, run, paused and looked into.

    samples: rows by attributes; one dimension means one attribute. Never modified.
    k: the number of clusters.
    problem: "kcenter" or "kmeans".
    method: "auto", or a method of that problem.
    tolerance: the relative gap at which to stop. 0 means exact, up to rounding.
    heuristics: whether to start from the best of several heuristic runs.
    seed: makes those runs, and so the whole search, repeatable.
    initial_centers: K centers of your own, to be offered as the first solution.
    order: "best_bound", "depth_first", "breadth_first", or a function that gives an open
        node a number. The least goes first.
    branching: a function of an open node, with its tightened boxes, that returns
        (cluster, attribute), (cluster, attribute, position), or None for the method's choice.
    rules_off: names of assignment and tightening rules to leave out.
    group_size: samples in a group, for "sg" and "ld+sg".
    memory_limit: bytes of records and open nodes at which the search stops.
    workers: a number of threads, or a `distributed.Client`. With more than one, runs may differ.
    """

    def __init__(
        self,
        samples: Any,
        k: int,
        *,
        problem: str = "kcenter",
        method: str = "auto",
        tolerance: float = 1e-3,
        heuristics: bool = True,
        seed: int = 0,
        initial_centers: Any = None,
        order: str | Callable[[OpenNode], Any] = "best_bound",
        branching: Callable[[OpenNode], Any] | None = None,
        rules_off: Collection[str] = (),
        group_size: int | None = None,
        memory_limit: float = MEMORY_LIMIT,
        workers: Any = 1,
        **unknown: Any,
    ) -> None:
        started = time.perf_counter()
        if unknown:
            known = ", ".join([*(field.name for field in fields(Options)[1:]), "initial_centers", "workers"])
            raise InputError(f"Unknown option {next(iter(unknown))!r}. The options of a search are {known}.")
        options = Options(
            k, problem, method, tolerance, heuristics, seed, order, branching, rules_off, group_size, memory_limit
        )
        self._set_up(Ledger(make_method(samples if isinstance(samples, Data) else Data(samples), options)), workers)
        first = self._first_solution(initial_centers)
        self._seconds = time.perf_counter() - started
        self._ledger.begin(first, self._seconds)

    def _set_up(self, ledger: Ledger, workers: Any) -> None:
        self._ledger, self._method = ledger, ledger.method
        self._problem, self._options = self._method.problem, self._method.problem.options
        self._method.crew = _make_crew(workers, self._method)
        self._lock, self._waiting = threading.RLock(), set[int]()
        self._unfinished: tuple[Work, Iterator[float]] | None = None  # A node paused half way.
        self._progress, self._deadline = 0.0, math.inf
        self._status = Status.STOPPED
        self._seconds, self._running_since = 0.0, math.nan
        self._answer: tuple[Solution, tuple[Floats, Ints, float]] | None = None
        self._listeners: list[Callable[[bool], None]] = []  # See `watching`.

    def _first_solution(self, initial_centers: Any) -> Solution:
        problem = self._problem
        solutions = [] if initial_centers is None else [problem.checked_solution(initial_centers)]
        if exact := problem.exact_fit():  # Settled first: rounding would leave an infinite gap.
            return exact
        if self._options.heuristics:
            solutions += problem.good_solutions()
        return min(solutions or [problem.naive_solution()], key=lambda solution: solution.objective)

    # Algorithm 1 ---------------------------------------------------------------------------

    def _loop(self, reason_to_stop: Callable[[], Status | None]) -> Status:
        """While a node is open: select one, process it, and write down what came of it."""
        while self._ledger.frontier.nodes:
            if status := reason_to_stop():
                return status
            work, stages = self._unfinished or self._select()
            work.deadline = self._deadline
            for self._progress in stages:  # Tighten, bound, propose, branch.
                self._ledger.keep(work)
                if status := reason_to_stop():
                    return status
            self._ledger.write(work, self.seconds)
            self._unfinished = None
        return Status.OPTIMAL

    def _select(self, node: OpenNode | None = None) -> tuple[Work, Iterator[float]]:
        node = node or self._ledger.frontier.take()
        assert node is not None
        work = Work(node, self._ledger.best.objective, self._options.tolerance, best=self._ledger.best)
        self._unfinished, self._progress = (work, process(self._method, work)), 0.0
        return self._unfinished

    def _abandon_node(self) -> None:
        """Forget a half-processed node. It never left the frontier, so nothing is lost."""
        if self._unfinished is not None:
            node, self._unfinished = self._unfinished[0].node, None
            self._ledger.frontier.put_back(node)

    # Driving it ----------------------------------------------------------------------------

    def step(self, node_id: int | None = None) -> Node | None:
        """Process one node, the next in order or the open one with this id, and return its record.

        Returns None once the search is finished or has reached its memory limit.
        """
        with self._turn():
            before = self.nodes
            self._advance(node_limit=1, node_id=node_id)
            if self._status is Status.NODE_LIMIT:
                self._status = Status.STOPPED
            return self._ledger.history.nodes[-1] if self.nodes > before else None

    def run(
        self,
        *,
        node_limit: int | None = None,
        time_limit: float | None = None,
        until: Callable[["Search"], object] | None = None,
        progress: bool = False,
    ) -> Result:
        """Go on until the proof is complete, or for this many more nodes or seconds.

        `until` is asked between nodes, and inside slow ones, whether to stop. `progress` shows a bar.
        After Ctrl-C, which raises KeyboardInterrupt as usual, the search is whole and can go on.
        """
        if until is not None and not callable(until):
            raise InputError(f"until must be a function of the search, or None. Got {until!r}.")
        if progress:
            with display.progress_bar(self, self._options.tolerance) as redraw:
                self._advance(node_limit, time_limit, lambda search: redraw() or (until and until(search)))
        else:
            self._advance(node_limit, time_limit, until)
        return self.result()

    def _advance(
        self,
        node_limit: int | None = None,
        time_limit: float | None = None,
        until: Callable[["Search"], object] | None = None,
        node_id: int | None = None,
    ) -> None:
        """`run`, without the pass over all samples that labels them."""
        with self._turn(), deferred_interrupt() as interrupted, ExitStack() as cleanup:
            last = math.inf if node_limit is None else self.nodes + whole_number("node_limit", node_limit, 0)
            deadline = math.inf if time_limit is None else self.seconds + amount("time_limit", time_limit)

            def reason_to_stop() -> Status | None:
                self._announce(running=True)
                if interrupted or self._waiting or (until is not None and until(self)):
                    return Status.STOPPED
                if self.nodes >= last:
                    return Status.NODE_LIMIT
                if self._ledger.bytes >= self._options.memory_limit:
                    return Status.MEMORY_LIMIT
                return Status.TIME_LIMIT if self.seconds >= deadline else None

            if node_id is not None:
                node = self._open_node(node_id)
                self._abandon_node()
                self._select(node)
            self._status, self._running_since = Status.STOPPED, time.perf_counter()
            self._deadline = self._running_since + deadline - self._seconds
            try:
                if self._method.crew.in_parallel:
                    cleanup.enter_context(self._method.crew.at_work())
                self._status = self._run_loops(reason_to_stop, one_node=node_limit == 1)
            except BaseException:
                self._abandon_node()
                raise
            finally:
                self._seconds, self._running_since = self.seconds, math.nan
                self._announce(running=False)

    def _announce(self, *, running: bool) -> None:
        for listener in self._listeners:
            listener(running)

    def _run_loops(self, reason_to_stop: Callable[[], Status | None], *, one_node: bool) -> Status:
        """Workers take a node each, unless the method wants them to share one. That can change as it goes."""
        method = self._method
        if one_node or not method.crew.in_parallel:
            return self._loop(reason_to_stop)
        while True:
            sharing, stops = method.shares_nodes, list[Status | None]()

            def reason_to_leave(sharing: bool = sharing, stops: list[Status | None] = stops) -> Status | None:
                stops[:] = [reason_to_stop()]
                changed = method.shares_nodes != sharing and self._unfinished is None
                return stops[0] or (Status.STOPPED if changed else None)

            if sharing:
                status = self._loop(reason_to_leave)
            else:
                self._abandon_node()
                status = parallel_loop(self._ledger, reason_to_leave, lambda: self.seconds)
            if status is Status.OPTIMAL or stops[0]:
                return status

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """One thread drives at a time. A run stops when another thread asks for a turn."""
        self._waiting.add(threading.get_ident())
        try:
            self._lock.acquire()
        finally:
            self._waiting.discard(threading.get_ident())
        try:
            yield
        finally:
            self._lock.release()

    def _open_node(self, node_id: int) -> OpenNode:
        nodes = self._ledger.frontier.nodes
        if whole_number("node_id", node_id, 0) not in nodes:
            raise InputError(f"Node {node_id} is not open. Choose the id of one of search.open_nodes.")
        return nodes[node_id]

    def resplit(self, cluster: int, attribute: int, position: float | None = None) -> Node:
        """Split the node just processed here instead, and return its new record."""
        if not self._method.splits_boxes:
            raise InputError(f"Method {self._options.method!r} splits no boxes. Use method='cf+fbbt'.")
        with self._turn():
            record, open_nodes = self.node(self.nodes) if self.nodes else None, self._ledger.frontier.nodes
            if record is None or not record.children or not all(child in open_nodes for child in record.children):
                raise InputError("Only a node that has just branched can be split again. Step to one first.")
            assert record.tightened_boxes is not None
            split = checked_split((cluster, attribute, position), record.tightened_boxes)
            self._abandon_node()
            work = Work(open_nodes[record.children[0]], record.upper_bound, 0.0, boxes=record.tightened_boxes)
            split_boxes(work, split, None, disjoint=self._problem.centers_are_samples)
            record = self._ledger.replace_children(record, work)
            self._announce(running=False)
            return record

    # Saving it -----------------------------------------------------------------------------

    def save(self, file: Place, *, with_samples: bool | None = None) -> None:
        """Write the whole search to a path, atomically, or to an open binary file.

        The samples go with it if they are at most 16 MB, unless `with_samples` says otherwise.
        """
        with self._turn():
            write_archive(file, *saving.contents(self._ledger, self.seconds, with_samples))

    @classmethod
    def load(cls, file: Place, samples: Any = None, *, workers: Any = 1, **changes: Any) -> "Search":
        """Open a saved search, which goes on as if it had never stopped.

        `samples` are needed if the file does not hold them, and must be the same. `changes` may give
        `order`, `branching` or `memory_limit`.
        """
        return cls._from_archive(*read_archive(file), samples, workers, changes)

    @classmethod
    def _from_archive(cls, header: Any, arrays: Any, samples: Any, workers: Any, changes: dict[str, Any]) -> "Search":
        for name in set(changes) - {"order", "branching", "memory_limit"}:
            raise InputError(f"A saved search cannot change {name!r}, only order, branching, memory_limit and workers.")
        search = cls.__new__(cls)
        with blaming_the_file():
            ledger, seconds = saving.restore(header, arrays, samples, changes), float(header["seconds"])
        search._set_up(ledger, workers)
        search._seconds = seconds
        return search

    # Looking at it -------------------------------------------------------------------------

    @property
    def nodes(self) -> int:
        """How many nodes have been processed."""
        return len(self._ledger.history.nodes)

    @property
    def open_nodes(self) -> list[OpenNode]:
        """The nodes that wait, oldest first."""
        return list(self._ledger.frontier.nodes.values())

    @property
    def seconds(self) -> float:
        """Time spent setting up and searching. Pauses do not count."""
        running = time.perf_counter() - self._running_since
        return self._seconds if math.isnan(running) else self._seconds + running

    @property
    def status(self) -> Status:
        """Why the search last stopped."""
        if self._ledger.frontier.nodes:
            return self._status
        proved = compare.is_proof(self.lower_bound, self.upper_bound, self._options.tolerance)
        return Status.OPTIMAL if proved else Status.PRECISION_LIMIT

    @property
    def upper_bound(self) -> float:
        """The objective of the best solution found."""
        return self._ledger.best.objective

    @property
    def lower_bound(self) -> float:
        """No solution is better than this."""
        return self._ledger.lower_bound

    @property
    def gap(self) -> float:
        """(upper_bound - lower_bound) / lower_bound."""
        return compare.gap(self.lower_bound, self.upper_bound)

    def result(self) -> Result:
        """The best clustering so far, with bounds that are true now."""
        best = self._ledger.best
        if self._answer is None or self._answer[0] is not best:
            self._answer = best, self._problem.finish(best)
        centers, labels, objective = self._answer[1]
        rows = None if best.rows is None else np.array(best.rows)
        lower_bound = min(self.lower_bound, objective)
        return Result(
            centers.copy(), labels.copy(), rows, objective, lower_bound, self.status, self.nodes, self.seconds
        )

    def node(self, number: int) -> Node:
        """The record of the node that was processed in this place; 1 is the root."""
        if whole_number("number", number, 1) > self.nodes:
            raise InputError(f"Only {self.nodes} nodes have been processed, so there is no number {number}.")
        return self._ledger.history.nodes[number - 1]

    def inspect(self, node: Node | int) -> Inspection:
        """A processed node's boxes and assigned samples, worked out again from its record."""
        return inspect_node(self._method.explainer, node if isinstance(node, Node) else self.node(node))

    def to_frame(self, *, reasons: bool = False) -> Any:
        """Every node created so far, pruned and open ones included, as a pandas DataFrame."""
        return display.node_frame(self._ledger.history, reasons, self.nodes)

    def __repr__(self) -> str:
        bounds = f"lower_bound={self.lower_bound:.6g}, upper_bound={self.upper_bound:.6g}"
        return (
            f"Search({self._options.problem}, k={self._options.k}, {self.status.value}, nodes={self.nodes}, {bounds})"
        )

    def _repr_html_(self) -> str:
        return display.summary_table(
            f"Search: {self._options.problem}, K = {self._options.k}, {self._options.method}", self
        )


def _make_crew(workers: Any, method: Method) -> Crew:
    if hasattr(workers, "register_plugin"):
        from solver.parallel.dask_workers import Cluster

        return Cluster(workers, method)
    return Crew(whole_number("workers", workers, 1))


def solve(
    samples: Any,
    k: int,
    *,
    problem: str = "kcenter",
    method: str = "auto",
    tolerance: float = 1e-3,
    heuristics: bool = True,
    seed: int = 0,
    time_limit: float | None = None,
    node_limit: int | None = None,
    workers: Any = 1,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Find and prove the best clustering. `Search` explains the arguments, and has more `options`.

    `time_limit` is in seconds from this call, though setting up is never cut short.
    """
    seconds = math.inf if time_limit is None else amount("time_limit", time_limit)
    options.update(problem=problem, method=method, tolerance=tolerance, heuristics=heuristics, seed=seed)
    search = Search(samples, k, workers=workers, **options)
    return search.run(node_limit=node_limit, time_limit=max(0.0, seconds - search.seconds), progress=progress)
