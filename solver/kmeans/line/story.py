"""How a node that solved the line is told."""

from typing import NamedTuple

from solver.engine.records import Node
from solver.engine.wording import number
from solver.explaining.inspection import Assignment, Phase, Story, candidate_story
from solver.kmeans.story import KMeansExplainer


class LineEvidence(NamedTuple):
    """It is about the whole problem, not the node's boxes."""

    bound: float
    distinct: int

    def reason(self, node: Node) -> str:
        return (
            f"On a line every cluster is a run of the sorted values. Dynamic programming compares all ways to cut "
            f"the {self.distinct:,} distinct values into runs, and the best costs {number(self.bound)}."
        )


class LineExplainer(KMeansExplainer):
    """There is only the bound, and the solution that reaches it."""

    def shows_boxes(self, node: Node | None) -> bool:
        return False

    def phases(self, node: Node) -> tuple[Phase, ...]:
        return Phase.LOWER_BOUND, Phase.UPPER_BOUND

    def tell(self, node: Node, phase: Phase, assignment: Assignment) -> Story:
        if phase is Phase.LOWER_BOUND:
            return Story(node.evidence.reason(node))
        return candidate_story(node, "As centers we take the means of those runs.")
