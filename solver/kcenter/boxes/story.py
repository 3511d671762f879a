"""What `cf`, `cf+sb` and `cf+fbbt` note at a node, and how it is told afterwards."""

from typing import NamedTuple, cast

import numpy as np

from solver.cells.compiling import Floats, Ints
from solver.cells.geometry import HIGH, LOW, volume_cut
from solver.engine.records import Node
from solver.engine.symmetry import order_boxes
from solver.explaining.inspection import Assignment, Mark, Phase, Rule, Shape, Story
from solver.explaining.wording import count, listed, number, percent
from solver.kcenter.boxes.assignment import Knowledge
from solver.kcenter.boxes.tightening import CLUSTER, ROUND, ROW, DeadEnd, knowledge
from solver.kcenter.problem import KCenter
from solver.kcenter.story import KCenterExplainer

DEAD_ENDS = {
    DeadEnd.DISORDER: "These boxes cannot hold centers that ascend from left to right, as symmetry breaking asks.",
    DeadEnd.NO_CLUSTER: "Sample {culprit} can join no cluster: each has a box or a sample that is too far from it.",
    DeadEnd.NO_OVERLAP: "No place in center {culprit}'s box is within √UB = {radius} of all its assigned samples.",
    DeadEnd.NO_SAMPLE: "A center must be a sample, and center {culprit}'s box holds none that could serve its cluster.",
}


class BoxEvidence(NamedTuple):
    """Rows of -1 mean that the node was closed before that stage."""

    anchors: Ints  # See `tightening`.
    squares: Floats | None
    rounds: int
    ordered: bool
    dead_end: str | None = None
    culprit: int = -1
    last_boxes: Floats | None = None  # The boxes at a dead end.
    critical_row: int = -1
    critical_distance: float = 0.0
    tried_rows: tuple[int, ...] = ()
    worst_row: int = -1
    worst_distance: float = 0.0

    def reason(self, node: Node) -> str:
        if self.dead_end:
            radius = number(np.sqrt(node.previous_upper_bound))
            return DEAD_ENDS[DeadEnd(self.dead_end)].format(culprit=self.culprit, radius=radius)
        if node.bound == 0:
            return "Every sample lies in a box, so a center could sit right on it: the bound is 0."
        if self.critical_distance < node.bound:
            return f"The node keeps its parent's bound, {number(node.bound, node.upper_bound)}."
        return (
            f"Wherever the centers sit in these boxes, sample {self.critical_row} is at a squared distance "
            f"of at least {number(node.bound, node.upper_bound)} from all of them."
        )


def _notes(node: Node) -> BoxEvidence:
    return cast(BoxEvidence, node.evidence)


class BoxExplainer(KCenterExplainer):
    """Applies a node's rules to every sample, where the search applied them to its pool."""

    def __init__(self, problem: KCenter, rules: frozenset[str]) -> None:
        super().__init__(problem)
        self.rules = rules

    def phases(self, node: Node) -> tuple[Phase, ...]:
        notes = _notes(node)
        happened = {
            Phase.ASSIGN: bool(self.rules & {"seeds", "center_assignment", "sample_assignment"}),
            Phase.TIGHTEN: bool(self.rules or notes.dead_end or volume_cut(*self.boxes(node))),
            Phase.LOWER_BOUND: not notes.dead_end,
            Phase.UPPER_BOUND: notes.worst_row >= 0,
        }
        return tuple(phase for phase, did in happened.items() if did)

    def known(self, node: Node, *, tightened: bool) -> tuple[Knowledge, list[tuple[int, int, Rule]]]:
        notes = _notes(node)
        if tightened:
            boxes, anchors = notes.last_boxes if notes.dead_end else node.tightened_boxes, notes.anchors
        else:
            boxes, anchors = self._ordered_boxes(node), notes.anchors[notes.anchors[:, ROUND] == 0]
        assert boxes is not None
        rules = frozenset() if notes.dead_end == DeadEnd.DISORDER else self.rules
        known = knowledge(self.samples, boxes, anchors, node.previous_upper_bound, rules)
        return known, [(row, cluster, Rule(rule)) for row, cluster, rule, _ in anchors.tolist()]

    def _ordered_boxes(self, node: Node) -> Floats:
        before = self.boxes(node)[0]
        boxes = before.copy()
        return boxes if _notes(node).ordered and order_boxes(boxes, 0) else before

    def tell(self, node: Node, phase: Phase, assignment: Assignment) -> Story:
        notes = _notes(node)
        if phase is Phase.ASSIGN:
            return self._assigning(node, assignment)
        if phase is Phase.TIGHTEN:
            return self._tightening(node)
        if phase is Phase.LOWER_BOUND:
            return Story(notes.reason(node), self._bound_marks(node))
        how = "As centers we try the sample nearest the middle of each box."
        return self.upper_bound_story(node, how, notes.tried_rows, notes.worst_row, notes.worst_distance)

    def _assigning(self, node: Node, assignment: Assignment) -> Story:
        known, anchors = self.known(node, tightened=False)
        seeds = [row for row, _, rule in anchors if rule is Rule.SEED]
        marks = [
            Mark(Shape.ANCHOR, self.samples[[row]], k, label="" if node.depth else f"seed {row}")
            for k, row in enumerate(seeds)
        ]
        radius = np.sqrt(node.previous_upper_bound)
        by_center, by_sample = assignment.count(Rule.CENTER), assignment.count(Rule.SAMPLE)
        parts = []
        if seeds and node.parent is None and len(seeds) > 1:
            parts.append(
                f"Samples {listed(seeds)} are more than 2√UB = {number(2 * radius)} apart, so each is the seed "
                "of its own cluster."
            )
            marks += [Mark(Shape.APART, self.samples[[one, seeds[k - 1]]]) for k, one in enumerate(seeds)]
        if by_center:
            parts.append(f"For {count(by_center, 'sample')}, only one box is within √UB = {number(radius)}.")
        if by_sample:
            row, other, cluster, length = self._pair_too_far_apart(known, anchors, assignment)
            parts.append(
                f"Distance from assigned samples settles {count(by_sample, 'sample')}: sample {row} is "
                f"{number(length, 2 * radius)} from sample {other}, over 2√UB = {number(2 * radius, length)}, so it "
                f"cannot join cluster {cluster}."
            )
            marks.append(Mark(Shape.APART, self.samples[[row, other]], label=f"{row} to {other}: {number(length)}"))
        nothing = f"No {'other ' if seeds else ''}sample is assigned: the rules leave none with exactly one cluster."
        return Story(" ".join(parts) or nothing, tuple(marks))

    def _pair_too_far_apart(
        self, known: Knowledge, anchors: list[tuple[int, int, Rule]], assignment: Assignment
    ) -> tuple[int, int, int, float]:
        """One case of the sample rule: (the sample, the anchor, the anchor's cluster, their distance)."""
        place = int(np.argmax(assignment.rules == Rule.SAMPLE.value))
        point = self.problem.tree.points[place]
        lengths = np.square(known.anchors - point).sum(axis=1)
        # An anchor whose box is out of reach anyway would be a poor example.
        in_reach = np.square(point - point.clip(known.boxes[:, LOW], known.boxes[:, HIGH])).sum(axis=1) < known.reach
        telling = (known.clusters != assignment.labels[place]) & in_reach[known.clusters]
        pick = int(np.argmax(lengths * telling))
        return int(self.problem.tree.rows[place]), *anchors[pick][:2], float(np.sqrt(lengths[pick]))

    def _tightening(self, node: Node) -> Story:
        notes, (before, after) = _notes(node), self.boxes(node)
        marks = [mark for k in range(self.problem.k) for mark in self._cutting_marks(node, k)]
        if notes.dead_end == DeadEnd.NO_CLUSTER:
            marks.append(Mark(Shape.CRITICAL, self.samples[[notes.culprit]], label=f"sample {notes.culprit}"))
        if notes.dead_end:
            guilty = notes.dead_end in (DeadEnd.NO_SAMPLE, DeadEnd.NO_OVERLAP)
            return Story(notes.reason(node), tuple(m for m in marks if not guilty or m.cluster == notes.culprit))
        stages = {"symmetry breaking": self._ordered_boxes(node), "box-based tightening": notes.squares}
        stages["ball-based tightening" if "ball" in self.rules else "the samples in them"] = after
        cuts, so_far = [], 0.0
        for name, boxes in stages.items():
            if boxes is not None and (total := volume_cut(before, boxes)) > so_far:
                cuts.append(f"{percent(total - so_far)} to {name}")
                so_far = total
        if not cuts:
            return Story("No rule can shrink these boxes yet.")
        radius = number(np.sqrt(node.previous_upper_bound))
        lead = f"A center must be a sample within √UB = {radius} of every sample of its cluster. " if marks else ""
        return Story(f"{lead}The boxes lose {percent(so_far)} of their volume: {listed(cuts)}.", tuple(marks))

    def _cutting_marks(self, node: Node, k: int) -> list[Mark]:
        """The first box-based cut of box k, and a fewest balls that cut it as all of them did."""
        notes, box = _notes(node), self._ordered_boxes(node)[k]
        marks = []
        if notes.squares is not None:
            square = notes.squares[k]
            if (square[LOW] <= square[HIGH]).all() and not np.array_equal(square, box):
                marks.append(Mark(Shape.SQUARE, square, k))
        if "ball" not in self.rules:
            return marks
        rows = notes.anchors[notes.anchors[:, CLUSTER] == k, ROW].tolist()
        target = self.possible_centers(node, box, rows)
        for row in rows.copy():
            others = [other for other in rows if other != row]
            if np.array_equal(self.possible_centers(node, box, others), target):
                rows = others
        return marks + self.ball_marks(node, k, rows)

    def _bound_marks(self, node: Node) -> tuple[Mark, ...]:
        notes, boxes = _notes(node), node.tightened_boxes
        if boxes is None or notes.critical_distance == 0:
            return ()
        point = self.samples[notes.critical_row]
        nearest = point.clip(boxes[:, LOW], boxes[:, HIGH])
        k = int(np.square(nearest - point).sum(axis=1).argmin())
        return (
            Mark(Shape.CRITICAL, point[np.newaxis], label=f"sample {notes.critical_row}"),
            Mark(Shape.DISTANCE, np.array([point, nearest[k]]), k, label=number(notes.critical_distance)),
        )
