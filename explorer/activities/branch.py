"""Choose the next open node, and where to split."""

from typing import Any

import numpy as np

from explorer.activities.base import Activity, button, choice, prompt
from explorer.frames import Parts
from explorer.narration import axis_names
from explorer.runner import Snapshot
from explorer.scene import Scene
from solver.geometry import middles
from solver.records import Node, Split

NEXT = "Click an open node in the tree to choose what comes next."


class Branch(Activity):
    """The method splits first, and the user may move that split until a child is processed."""

    title = "Branch yourself"

    def act(self, name: str, values: dict[str, Any]) -> None:
        shown, runner = self.session.shown, self.session.runner
        if shown is None or (node := _splittable(runner.snapshot, shown[0])) is None:
            return
        assert node.tightened_boxes is not None
        cluster, attribute, position = int(values["center"]), int(values["side"]), None
        if name == "tap":
            middle = middles(node.tightened_boxes)[cluster]
            position = float(shown[1].lift(np.array(values["at"], float), middle)[attribute])
        runner.tell("")
        runner.resplit(cluster, attribute, position)

    def parts(self, snapshot: Snapshot, scene: Scene | None) -> Parts:
        if scene is None or scene.proved:
            return {}
        if snapshot.place.number < snapshot.latest:
            return prompt("The past cannot be changed. Go to the latest node, or press Reset.")
        node = _splittable(snapshot, scene)
        if node is None or not isinstance(node.branch, Split):
            return prompt(NEXT if scene.node else "Press Step to process the root.")
        centers = {str(k): f"center {k}" for k in range(scene.problem.k)}
        sides = {str(a): name for a, name in enumerate(axis_names(scene))}
        return prompt(
            "Click in the box to move the split, or an open node to take it next.",
            choice("center", "Split", centers, str(node.branch.cluster)),
            choice("side", "along", sides, str(node.branch.attribute)),
            button("middle", "In the middle"),
            pointer="tap",
        )


def _splittable(snapshot: Snapshot, scene: Scene) -> Node | None:
    node = scene.node
    fresh = node is not None and node.number == snapshot.latest and scene.inside_node and not scene.place.undecided
    return node if fresh and node and isinstance(node.branch, Split) else None
