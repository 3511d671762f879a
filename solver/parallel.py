"""The loop of Algorithm 1 with several workers: each explores a subtree, and one thread keeps the books.

A node stays open in the ledger until its record is written. So whatever happens to a worker, no part
of the search is lost, and the lower bound never counts work that is not finished.
"""

import copy
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from solver import tolerance
from solver.frontier import Frontier
from solver.ledger import Ledger
from solver.method import Method, process
from solver.records import OpenNode
from solver.result import Status
from solver.work import Work


class Subtree(NamedTuple):
    """What a worker is told: its node, and what the whole search knows at that moment."""

    root: OpenNode
    lower_bound: float
    upper_bound: float
    memory: dict[str, Any]
    most_nodes: int
    seconds: float


def explore(shared: Method, subtree: Subtree) -> list[Work]:
    """Process nodes below `subtree.root` for a while. They are numbered on from its id, for this worker alone."""
    method, options = copy.copy(shared), shared.problem.options
    method.recall(subtree.memory)
    frontier, upper_bound, next_id = Frontier(options.order), subtree.upper_bound, subtree.root.id + 1
    done: list[Work] = []
    node: OpenNode | None = subtree.root
    deadline = time.perf_counter() + subtree.seconds
    while node is not None:
        if not (done and tolerance.within(node.bound, upper_bound, options.tolerance)):
            work = Work(node, upper_bound, options.tolerance)
            if any(shared.crew.recalled.is_set() for _ in process(method, work)):
                break
            method.learn(work, subtree.lower_bound)
            children = [OpenNode(next_id + i, node.id, node.depth + 1, *part) for i, part in enumerate(work.children)]
            for child, key in zip(children, frontier.keys(children), strict=True):
                frontier.add(child, key)
            upper_bound, next_id = work.upper_bound, next_id + len(children)
            done.append(work)
        node = frontier.take() if len(done) < subtree.most_nodes and time.perf_counter() < deadline else None
    return done


def parallel_loop(ledger: Ledger, reason_to_stop: Callable[[], Status | None], clock: Callable[[], float]) -> Status:
    """While a node is open: keep every worker busy, and write down what they bring back."""
    crew = ledger.method.crew
    taken: dict[Any, OpenNode] = {}  # By future.
    try:
        while ledger.frontier.nodes and not (status := reason_to_stop()):
            _hand_out(ledger, taken)
            for future in crew.finished(taken):
                works = crew.answer(future)
                _write_subtree(ledger, works or [], reason_to_stop, clock)
                ledger.frontier.put_back(taken.pop(future))  # Unless it is closed now.
    finally:
        for future, node in taken.items():
            future.cancel()
            ledger.frontier.put_back(node)
    return status if ledger.frontier.nodes and status else Status.OPTIMAL


def _hand_out(ledger: Ledger, taken: dict[Any, OpenNode]) -> None:
    """Tasks queue two deep, so that no worker idles while the books are written."""
    method, crew = ledger.method, ledger.method.crew
    while len(taken) < 2 * crew.size and (node := ledger.frontier.take()) is not None:
        if node.id not in {other.id for other in taken.values()}:
            # Subtrees start small, because at first there are too few open nodes to go round.
            most_nodes, seconds = 1 + len(ledger.history.nodes) // 2, crew.seconds_per_subtree
            subtree = Subtree(node, ledger.lower_bound, ledger.best.objective, method.memory(), most_nodes, seconds)
            taken[crew.submit(explore, method, subtree)] = node


def _write_subtree(
    ledger: Ledger, works: list[Work], reason_to_stop: Callable[[], Status | None], clock: Callable[[], float]
) -> None:
    """Give a worker's nodes their true numbers. What is left unwritten simply stays open."""
    ids: list[int | None] = [work.node.id for work in works[:1]]  # The true id of each of the worker's nodes.
    first = ids[0] if ids else 0
    for work in works:
        assert first is not None
        true_id = ids[work.node.id - first]
        node = None if true_id is None else ledger.frontier.nodes.get(true_id)
        if node is None:  # Another worker's solution has dropped it meanwhile.
            if tolerance.improves(work.upper_bound, ledger.best.objective):
                return  # The later nodes were closed against a solution that has no record to go in.
            ids += [None] * len(work.children)
        elif reason_to_stop():
            return
        else:
            work.node = node
            ids += ledger.write(work, clock()).children
