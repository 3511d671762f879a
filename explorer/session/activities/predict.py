"""Say whether a node will be pruned, before it is shown."""

from typing import Any

from explorer.running.snapshot import Snapshot
from explorer.session.activities.base import Activity, button, prompt
from explorer.session.frames import Parts
from explorer.views.scene import Place, Scene


class Predict(Activity):
    """Only the first answer for a node counts."""

    title = "Predict each node"
    asks = True

    def begin(self) -> None:
        self.right: dict[int, bool] = {}

    restarted = begin

    def act(self, name: str, values: dict[str, Any]) -> None:
        runner = self.session.runner
        watched, place = runner.snapshot.watched, runner.snapshot.place
        if name == "next":
            runner.step(ask=True)
        elif watched is not None and place.undecided and name in ("pruned", "branched"):
            branched = bool(watched.history.nodes[place.number - 1].children)
            self.right = {place.number: branched == (name == "branched"), **self.right}
            runner.go(Place(place.number))

    def parts(self, snapshot: Snapshot, scene: Scene | None) -> Parts:
        right, place = self.right, snapshot.place
        score = f"Score: {sum(right.values())} of {len(right)}."
        if place.undecided:
            answers = button("pruned", "Yes, pruned", main=True), button("branched", "No, it branches", main=True)
            return prompt(f"{score} Will this node be pruned?", *answers)
        verdict = {True: "Right! ", False: "Not this time. ", None: ""}[right.get(place.number)]
        more = [] if scene is None or scene.proved else [button("next", "Next question", main=True)]
        return prompt(verdict + score, *more)
