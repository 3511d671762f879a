"""What the search loop asks of a problem and of a method."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from solver import tolerance
from solver.compiled import Floats, Ints, in_threads
from solver.data import Data, Frame
from solver.errors import InputError
from solver.options import Options
from solver.records import Join, OpenNode, Outcome, Solution, Split
from solver.tree import CellTree

if TYPE_CHECKING:
    from solver.inspection import Explainer


class Child(NamedTuple):
    """A part of a node, before the search gives it a number."""

    bound: float
    boxes: Floats | None
    state: Any


@dataclass(slots=True)
class Work:
    """One node while it is processed. A method fills it in, and touches nothing of the search."""

    node: OpenNode
    upper_bound: float  # The thesis's α. It falls when `offer` gets something better.
    tolerance: float
    bound: float = field(init=False)
    previous_upper_bound: float = field(init=False)
    boxes: Floats | None = None  # After tightening.
    solved: bool = False
    candidate: Solution | None = None
    evidence: Any = None
    scratch: Any = None  # Passed between a method's stages, and then forgotten.
    branch: Split | Join | None = None
    children: list[Child] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.bound = self.node.bound
        self.previous_upper_bound = self.upper_bound

    def raise_bound(self, bound: float) -> None:
        """Note a proof that no solution in the tightened node is below `bound`."""
        self.bound = max(self.bound, float(bound))

    def rule_out(self) -> None:
        """Note a proof that the node holds no better solution at all."""
        self.bound, self.boxes = np.inf, None

    def offer(self, solution: Solution) -> None:
        """Note a solution whose objective was measured on every sample."""
        if self.candidate is None or tolerance.improves(solution.objective, self.candidate.objective):
            self.candidate = solution
            self.upper_bound = min(self.upper_bound, solution.objective)

    @property
    def closed(self) -> bool:
        """Whether the node needs no more work."""
        return self.solved or tolerance.within(self.bound, self.upper_bound, self.tolerance)

    @property
    def outcome(self) -> Outcome:
        """How the node ends, as things stand."""
        if not self.closed:
            return Outcome.BRANCHED
        if self.bound == np.inf:
            return Outcome.INFEASIBLE
        if self.solved:
            return Outcome.SOLVED
        if tolerance.cannot_improve(self.bound, self.upper_bound):
            return Outcome.PRUNED
        return Outcome.WITHIN_TOLERANCE


class Problem(ABC):
    """An objective on some data: all that does not depend on how it is bounded."""

    heuristic_name: ClassVar[str]
    centers_are_samples: ClassVar[bool]
    tree: CellTree
    frame: Frame

    def __init__(self, data: Data, options: Options) -> None:
        self.data, self.options, self.k = data, options, options.k

    def root_boxes(self) -> Floats:
        """The thesis's M0: every center may be anywhere in the data's bounding box."""
        return self.tree.boxes[:1].repeat(self.k, axis=0)

    def certain(self, bound: float) -> float:
        """What a bound in the search's coordinates proves about the user's own numbers."""
        return bound

    def checked_solution(self, centers: Any) -> Solution:
        """`solution_at`, for centers that come from a user."""
        try:
            given = Data(centers).samples
        except InputError as error:
            raise InputError(str(error).replace("samples", "initial_centers", 1)) from error
        shape = (self.k, self.data.samples.shape[1])
        if given.shape != shape:
            raise InputError(f"initial_centers must have shape {shape}, K by attributes. Got {given.shape}.")
        return self.solution_at(given.copy())

    @abstractmethod
    def exact_fit(self) -> Solution | None:
        """A solution with objective 0, if the data has at most K distinct points."""

    @abstractmethod
    def naive_solution(self) -> Solution:
        """Centers chosen with no thought, so that the search has to find good ones."""

    @abstractmethod
    def restarts(self, count: int) -> list[Solution]:
        """The textbook heuristic's answer from each of `count` random starts."""

    @abstractmethod
    def good_solutions(self) -> list[Solution]:
        """What the starting heuristic finds, with as much effort as pays."""

    @abstractmethod
    def solution_at(self, centers: Floats) -> Solution:
        """The solution that the user means by these K centers, given in the user's coordinates."""

    @abstractmethod
    def finish(self, solution: Solution) -> tuple[Floats, Ints, float]:
        """Centers, labels and objective, on the user's own data and in its row order."""


class Method(ABC):
    """A way to process nodes. Several threads may call it at once, each with its own `Work`."""

    rules: ClassVar[dict[str, str]] = {}  # What `rules_off` can switch off, and what each does.
    splits_boxes: ClassVar[bool] = True
    problem: Problem
    explainer: "Explainer"

    @property
    def workers(self) -> int:
        """How many tasks `spread` runs at once."""
        return self.problem.options.workers

    @property
    def shares_nodes(self) -> bool:
        """Whether workers share the work inside one node, where others give each worker its own nodes."""
        return False

    def spread(self, task: Callable[[Any, Any], Any], items: list[Any]) -> list[Any]:
        """`task(self, item)` for each item, shared among the workers. A cluster replaces this."""
        return in_threads(lambda item: task(self, item), items, self.workers)

    def root(self) -> Child:
        """The node that holds every solution."""
        return Child(0.0, self.problem.root_boxes(), None)

    @abstractmethod
    def tighten(self, work: Work) -> None:
        """Assign samples and shrink the boxes, without losing the best solution."""

    @abstractmethod
    def bound(self, work: Work) -> Iterator[float] | None:
        """Raise the node's bound.

        A slow method is a generator of its progress, from 0 to 1. The search may pause or
        stop at each yield, so `work.bound` must be true there.
        """

    @abstractmethod
    def propose(self, work: Work) -> None:
        """Offer a solution, in the hope of lowering the upper bound."""

    @abstractmethod
    def branch(self, work: Work) -> None:
        """Set `work.branch`, and `work.children`, which together cover the tightened node."""

    def learn(self, work: Work, lower_bound: float) -> None:  # noqa: B027
        """Take note of a finished node, one at a time: the only place where a method changes."""

    def memory(self) -> dict[str, Any]:
        """What `learn` has gathered, as numbers and arrays, for a saved search."""
        return {}

    def recall(self, memory: dict[str, Any]) -> None:  # noqa: B027
        """Take back what `memory` returned."""


def process(method: Method, work: Work) -> Iterator[float]:
    """Take one node through the body of Algorithm 1, yielding wherever it can be paused."""
    method.tighten(work)
    if not work.closed:
        yield from method.bound(work) or ()
    if not work.closed:
        method.propose(work)
    if not work.closed:
        method.branch(work)
