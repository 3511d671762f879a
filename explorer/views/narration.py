"""The words beside a picture: what just happened, and the line of the algorithm that did it."""

from dataclasses import replace
from typing import NamedTuple

from explorer.views.scene import Scene
from solver.engine import tolerance
from solver.engine.history import OUTCOMES
from solver.engine.records import Join, Node, Outcome, Split
from solver.explaining.inspection import Mark, Phase, Shape, Story
from solver.explaining.wording import count, gap_text, number, percent, verdict
from solver.result import ratio_index

WHY_NEXT = {
    "best_bound": "the open node with the least bound",
    "depth_first": "the deepest open node",
    "breadth_first": "the shallowest open node",
}


class Narration(NamedTuple):
    """A heading, a few sentences, what to draw for them, and which lines of `algorithm` to light."""

    title: str
    text: str
    marks: tuple[Mark, ...] = ()
    lit: tuple[str, ...] = ()


def narrate(scene: Scene) -> Narration:
    """What to say at this place."""
    node, phase = scene.node, scene.phase
    if scene.finale and not scene.proved:
        return Narration("Best so far", f"These centers score {number(scene.best.objective)}.")
    if scene.finale:
        return Narration(proof_title(scene), _conclusion(scene), lit=("done",))
    if scene.place.peek is not None:
        return _waiting(scene, scene.place.peek)
    if node is None:
        return Narration("Start", _opening(scene), lit=("start",))
    if phase is None or phase is Phase.DECIDE:
        return _whole_node(scene, node)
    title = f"Node {node.number:,} · {phase.value} · phase {scene.phases.index(phase) + scene.place.nth + 1}"
    story = Story(_selecting(scene, node)) if phase is Phase.SELECT else _tell(scene, node, phase)
    return Narration(title, story.text, story.marks, (phase.value,))


def proof_title(scene: Scene) -> str:
    """Claims no more than was proved."""
    bounds = scene.moment.lower_bound, scene.moment.upper_bound
    if tolerance.is_proof(*bounds, 0.0):
        return "Proved optimal"
    if not tolerance.is_proof(*bounds, scene.problem.options.tolerance):
        return f"Floating point leaves a gap of {gap_text(*bounds)}"
    return f"Proved optimal within {percent(scene.problem.options.tolerance)}"


def axis_names(scene: Scene) -> tuple[str, ...]:
    """What the attributes of the search's boxes are called."""
    columns = scene.problem.data.columns
    return columns if scene.problem.frame.axes is None else principal_names(len(columns))


def principal_names(amount: int) -> tuple[str, ...]:
    """Names for the axes of a search that turned its data."""
    return tuple(f"principal axis {a + 1}" for a in range(amount))


def _tell(scene: Scene, node: Node, phase: Phase) -> Story:
    if phase is Phase.ROUND:
        return scene.watched.explainer.tell_round(node, scene.place.nth)
    assert scene.assignment is not None
    return scene.watched.explainer.tell(node, phase, scene.assignment)


def _opening(scene: Scene) -> str:
    problem, best = scene.problem, number(scene.best.objective)
    aim = (
        f"Choose {count(problem.k, 'sample')} as centers so that the greatest squared distance"
        if problem.centers_are_samples
        else f"Place {count(problem.k, 'center')} so that the sum of squared distances"
    )
    return (
        f"{aim} from a sample to its nearest center is least. Our first solution scores {best}, which is the "
        "upper bound. Nothing is proved yet: each center could be anywhere in its box."
    )


def _conclusion(scene: Scene) -> str:
    moment, node = scene.moment, scene.node
    best, least = number(moment.upper_bound, moment.lower_bound), number(moment.lower_bound, moment.upper_bound)
    if node is None:
        return f"The first solution scores {best}, and nothing can score less, so there is no node to process."
    gap = gap_text(moment.lower_bound, moment.upper_bound)
    claim = f"beats these centers' {best}" if gap == "0%" else f"is below {least}, and these centers score {best}"
    text = f"No open node is left after {count(node.number, 'node')}, so no clustering {claim}."
    ratio = ratio_index(scene.best.centers, scene.best.objective) if scene.problem.centers_are_samples else None
    return text if ratio is None else f"{text} The Ratio index of this data is {number(ratio)}."


def _origin(scene: Scene, node_id: int) -> str:
    """Which part of its parent a node is."""
    parent = scene.parent_of(node_id)
    if parent is None:
        return "It is the root, which holds every solution."
    child = parent.children.index(node_id)
    if isinstance(parent.branch, Join):
        part = f"sample {parent.branch.row} joins cluster {parent.branch.clusters[child]}"
    else:
        cluster, attribute, position = _for_user(scene, parent).branch  # type: ignore[misc]
        side = "above" if child else "at most"
        part = f"center {cluster} has {axis_names(scene)[attribute]} {side} {number(position or 0.0)}"
    return f"It is the part of node {parent.number:,} where {part}."


def _for_user(scene: Scene, node: Node) -> Node:
    """The node, with its split in the units on the axes."""
    branch, frame = node.branch, scene.problem.frame
    if not isinstance(branch, Split) or branch.position is None or frame.axes is not None:
        return node
    return replace(node, branch=branch._replace(position=float(branch.position + frame.origin[branch.attribute])))


def _selecting(scene: Scene, node: Node) -> str:
    waiting = scene.moment.counts()[Outcome.OPEN]
    which = "the only open node" if waiting == 1 else f"one of {count(waiting, 'open node')}"
    inherited, best = node.inherited_bound, node.previous_upper_bound
    return (
        f"We take {which}. {_origin(scene, node.id)} Its bound so far is {number(inherited, best)}, "
        f"and our best is {number(best, inherited)}."
    )


def _whole_node(scene: Scene, node: Node) -> Narration:
    reason_from = Phase.LOWER_BOUND if Phase.LOWER_BOUND in scene.phases else Phase.TIGHTEN
    marks = _tell(scene, node, reason_from).marks if reason_from in scene.phases else ()
    if not scene.watched.method.splits_boxes:  # Its sentences speak of the witnesses.
        anchors = _tell(scene, node, Phase.ASSIGN).marks
        marks += tuple(mark._replace(label="") for mark in anchors if mark.shape is Shape.ANCHOR)
    sentences = [node.evidence.reason(node), verdict(_for_user(scene, node), axis_names(scene))]
    if node.improved:
        found, before = node.upper_bound, node.previous_upper_bound
        sentences.insert(0, f"Better centers lower UB from {number(before, found)} to {number(found, before)}.")
    ending = "branched" if node.children else "solved" if node.outcome is Outcome.SOLVED else "pruned"
    title = f"Node {node.number:,} · {ending}" + (" · better solution" if node.improved else "")
    return Narration(title, " ".join(sentences), marks, ("branch" if node.children else "prune",))


def _waiting(scene: Scene, node_id: int) -> Narration:
    row, best = scene.moment.tree[node_id], scene.best.objective
    bound, origin = number(row["bound"], best), _origin(scene, node_id)
    if OUTCOMES[row["outcome"]] is Outcome.OPEN:
        text = f"{origin} Its bound, {bound}, is below our best, {number(best, row['bound'])}, so it waits its turn."
        return Narration("An open node", text)
    then = number(float(scene.moment.steps["upper_bound"][row["ended"]]), row["bound"])
    text = (
        f"{origin} It inherited a bound of {bound}. At node {row['ended']:,} our best was {then}, "
        "which left it nothing worth looking for, so it was dropped without being processed."
    )
    return Narration("A dropped node", text, lit=("prune",))


def algorithm(scene: Scene) -> list[tuple[str, int, str]]:
    """(key, indent, text) for each line of Algorithm 1, as this method carries it out."""
    options, method = scene.problem.options, scene.watched.method
    name = options.method
    assigns = name in ("auto", "cf+fbbt", "witness", "centroid")
    tightens = assigns or "symmetry" in method.rules
    bound = {
        "sg": "β ← sum of the groups' own optima",
        "ld+sg": "β ← sum of the groups' optima, with multipliers",
    }.get(name, "β ← a bound on all in the node")
    lines = [
        ("start", 0, "UB ← a first solution; open the root"),
        ("select", 0, f"repeat: take {WHY_NEXT[options.order] if isinstance(options.order, str) else 'the next node'}"),
        ("assign", 1, "assign samples whose cluster is certain" if assigns else ""),
        ("tighten", 1, "tighten the centers' boxes" if tightens else ""),
        ("lower bound", 1, bound),
        ("upper bound", 1, "try centers; if better, lower UB"),
        ("prune", 1, "if β ≥ UB: prune the node"),
        ("branch", 1, "else: split a box in two" if method.splits_boxes else "else: branch on the worst served sample"),
        ("done", 0, "until no node is open: UB is optimal"),
    ]
    return [line for line in lines if line[2]]
