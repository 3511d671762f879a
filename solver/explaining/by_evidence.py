"""The explainer of an `auto` that passes between methods."""

from collections.abc import Mapping
from typing import Any

from solver.cells.compiling import Flags, Floats, Ints
from solver.engine.records import Node
from solver.explaining.inspection import Assignment, Explainer, Mark, Phase, Rounds, Story


class ByEvidence(Explainer):
    """Hands each node to the explainer of the method that processed it, which the type of its evidence shows."""

    def __init__(self, usual: Explainer, others: Mapping[type, Explainer]) -> None:
        self.problem, self.usual, self.others = usual.problem, usual, others

    def _of(self, evidence: Any) -> Explainer:
        return self.others.get(type(evidence), self.usual)

    def shows_boxes(self, node: Node | None) -> bool:
        return self._of(node and node.evidence).shows_boxes(node)

    def phases(self, node: Node) -> tuple[Phase, ...]:
        return self._of(node.evidence).phases(node)

    def boxes(self, node: Node) -> tuple[Floats, Floats | None]:
        return self._of(node.evidence).boxes(node)

    def assign(self, node: Node, *, tightened: bool) -> Assignment:
        return self._of(node.evidence).assign(node, tightened=tightened)

    def joinable(self, node: Node, rows: Ints, *, tightened: bool) -> Flags:
        return self._of(node.evidence).joinable(node, rows, tightened=tightened)

    def tell(self, node: Node, phase: Phase, assignment: Assignment) -> Story:
        return self._of(node.evidence).tell(node, phase, assignment)

    def climb(self, node: Node) -> Floats | None:
        return self._of(node.evidence).climb(node)

    def rounds(self, evidence: Any) -> Rounds | None:
        return self._of(evidence).rounds(evidence)

    def tell_round(self, node: Node, nth: int) -> Story:
        return self._of(node.evidence).tell_round(node, nth)

    def standing_marks(self, node: Node) -> tuple[Mark, ...]:
        return self._of(node.evidence).standing_marks(node)

    def branch_marks(self, node: Node) -> tuple[Mark, ...]:
        return self._of(node.evidence).branch_marks(node)
