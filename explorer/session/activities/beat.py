"""Place K centers by hand, and see how they fare beside the heuristic and the proved optimum."""

import time
from typing import Any, NamedTuple

import numpy as np

from explorer.running import warming
from explorer.running.commands import Cancelled
from explorer.running.snapshot import Snapshot
from explorer.session.activities.base import Activity, button, prompt, story, table
from explorer.session.frames import Parts, picture_parts
from explorer.views.data import guess_picture
from explorer.views.scene import Place, Scene
from solver import Search, Status
from solver.cells.compiling import Floats
from solver.engine import tolerance
from solver.engine.records import Solution
from solver.explaining.wording import count, number, percent
from solver.watching import Watched

STARTS, PROOF_SECONDS, MOST_ROWS_FOR_ALL_STARTS = 100, 5, 20_000


class Scores(NamedTuple):
    """What the user is up against."""

    heuristic: Floats  # The objective from each start.
    lower_bound: float
    upper_bound: float
    proved: bool


class Beat(Activity):
    """The solver's own centers stay hidden."""

    title = "Beat the solver"

    def begin(self) -> None:
        self.restarted()
        self.session.runner.go(Place())

    def restarted(self) -> None:
        self.scores: Scores | None = None
        self._clear()

    def _clear(self) -> None:
        self.centers: list[Floats] = []  # In the search's coordinates.
        self.solution: Solution | None = None

    def act(self, name: str, values: dict[str, Any]) -> None:
        session, shown = self.session, self.session.shown
        if name == "clear":
            self._clear()
        elif name == "hand" and shown and self.solution:
            centers = shown[0].problem.frame.to_user(self.solution.centers).tolist()
            session.change(initial_centers=centers, heuristics=False, activity="watch")
        elif name == "tap" and shown:
            self._place(shown[0], shown[1], np.array(values["at"], float))

    def _place(self, scene: Scene, projection: Any, at: Floats) -> None:
        """Attributes that are not on show come from the sample that is drawn nearest."""
        points = scene.problem.tree.points
        some = points[:: max(1, len(points) // 50_000)]
        center = projection.lift(at, some[np.square(projection(some) - at).sum(axis=1).argmin()])
        centers = self.centers.copy()
        if len(centers) < scene.problem.k:
            centers.append(center)
        else:
            centers[np.square(projection(np.array(centers)) - at).sum(axis=1).argmin()] = center
        self.centers = centers
        if len(centers) == scene.problem.k:
            self.session.runner.work("Scoring your centers.", self._score)

    def _score(self, watched: Watched, cancelled: Cancelled) -> None:
        problem, options = watched.problem, watched.problem.options
        if len(self.centers) < problem.k:
            return
        self.solution = problem.solution_at(problem.frame.to_user(np.array(self.centers)))
        self.session.painter.refresh()
        if self.scores is None:
            warming.warm_up(options.problem, "auto")
            proof = Watched(Search(problem.data, problem.k, problem=options.problem, tolerance=0))
            deadline = time.monotonic() + PROOF_SECONDS
            proof.advance(None, lambda search: cancelled() or time.monotonic() > deadline)
            starts = STARTS if len(problem.data.samples) <= MOST_ROWS_FOR_ALL_STARTS else STARTS // 5
            found, search = np.array([each.objective for each in problem.restarts(starts)]), proof.search
            if not cancelled():
                self.scores = Scores(found, search.lower_bound, search.upper_bound, search.status is Status.OPTIMAL)

    def parts(self, snapshot: Snapshot, scene: Scene | None) -> Parts:
        if scene is None or self.session.shown is None:
            return {}
        centers, solution, scores, k = self.centers, self.solution, self.scores, scene.problem.k
        picture = guess_picture(scene, self.session.shown[1], centers, solution)
        kept = {"data.samples", "data.image"}
        parts = {f"data.{name}": "null" for name in picture.styles if f"data.{name}" not in kept}
        parts.update({name: part for name, part in picture_parts("data", picture).items() if name != "data"})
        if solution is None or scores is None:
            snaps = " Each moves to its nearest sample." * scene.problem.centers_are_samples
            parts.update(story(self.title, f"Click in the picture to place {count(k, 'center')}.{snaps}"))
            return {**parts, **prompt(f"{len(centers)} of {k} placed.", button("clear", "Clear"), pointer="tap")}
        hand = button("hand", "Start the search from them", main=True)
        parts.update(prompt("Click to move the nearest.", hand, button("clear", "Clear"), pointer="tap"))
        return {**parts, **_verdict(solution.objective, scores, scene.problem.heuristic_name)}


def _verdict(yours: float, scores: Scores, heuristic: str) -> Parts:
    best, found = min(scores.upper_bound, yours), scores.heuristic
    beaten = int(np.count_nonzero(found > tolerance.padded(yours)))
    optimal = scores.proved and tolerance.within(best, yours, 1e-6)
    text = f"Your centers score {number(yours, best)}, and beat {beaten} of {len(found)} starts of {heuristic}."
    text += " Nothing can do better." if optimal else ""

    def row(name: str, objective: float) -> list[str]:
        excess = tolerance.gap(best, objective)
        return [name, number(objective), f"+{percent(excess)}" if excess > 1e-6 else "–"]

    rows = [
        row(f"{heuristic}, {name}", float(pick(found)))
        for name, pick in (("best", min), ("mean", np.mean), ("worst", max))
    ]
    last = "proved optimum" if scores.proved else f"best found (LB {number(scores.lower_bound)})"
    heading = ["", "objective", "above best"]
    title = "You found the optimum!" if optimal else Beat.title
    return {**story(title, text), **table(heading, row("your centers", yours), *rows, row(last, best))}
