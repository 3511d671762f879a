"""Two methods or node orders on the same data."""

import time
from typing import Any

from explorer.running import warming
from explorer.running.commands import Cancelled
from explorer.running.snapshot import Snapshot
from explorer.session.activities.base import Activity, button, choice, prompt, story, table
from explorer.session.frames import Parts, picture_parts
from explorer.views.curves import pair_picture
from explorer.views.scene import Scene
from solver import Search, Status
from solver.catalog import METHODS
from solver.explaining.wording import count, gap_text, number
from solver.options import ORDERS
from solver.watching import Watched

SECONDS_EACH = 4


def order_name(order: Any) -> str:
    """'best bound', and so on."""
    return order.replace("_", " ") if isinstance(order, str) else "your order"


class Compare(Activity):
    """A is the search of the side bar, and B differs in method or order. Both start afresh, one after the other."""

    title = "Compare methods"

    def begin(self) -> None:
        self.method, self.order, self.against = "", "best_bound", "nodes"
        self.restarted()

    def restarted(self) -> None:
        settings = self.session.settings
        if self.method not in METHODS[settings.problem]:
            self.method = "cf" if settings.method != "cf" else METHODS[settings.problem][3]
        first = self.session.search_options()
        second = {**first, "method": self.method, "order": self.order, "branching": None}
        runs: list[Watched] = []
        self.runs = runs

        def race(watched: Watched, cancelled: Cancelled) -> None:
            for options in (first, second):
                warming.warm_up(options["problem"], options["method"])
                runs.append(Watched(Search(watched.problem.data, **options)))
                self._run(runs[-1], cancelled)

        self.session.runner.work("Running both searches.", race)

    def _run(self, run: Watched, cancelled: Cancelled) -> None:
        next_frame = 0.0

        def until(search: Search) -> bool:
            nonlocal next_frame
            if time.monotonic() > next_frame:
                next_frame = time.monotonic() + 0.5
                self.session.painter.refresh()
            return cancelled() or search.seconds > SECONDS_EACH

        run.advance(None, until)

    def act(self, name: str, values: dict[str, Any]) -> None:
        if name == "against":
            self.against = "seconds" if values["against"] == "seconds" else "nodes"
        elif values["method"] in METHODS[self.session.settings.problem] and values["order"] in ORDERS:
            self.method, self.order = values["method"], values["order"]
            self.restarted()

    def parts(self, snapshot: Snapshot, scene: Scene | None) -> Parts:
        runs, rows, curves = list(self.runs), [], []
        for letter, run in zip("AB", runs, strict=False):
            options, steps = run.problem.options, run.history.steps.rows
            _, lower, upper, seconds = steps[-1].item()
            name = f"{letter}: {options.method}, {order_name(options.order)}"
            curves.append((name, steps, run.search.status is Status.OPTIMAL))
            rows.append([name, f"{len(steps) - 1:,}", f"{seconds:.2g}", number(upper), gap_text(lower, upper)])
        methods = {method: method for method in METHODS[self.session.settings.problem]}
        controls = (
            choice("method", "B is", methods, self.method),
            choice("order", "with", {order: order_name(order) for order in ORDERS}, self.order),
            choice("against", "Plot against", {"nodes": "nodes", "seconds": "time"}, self.against),
            button("again", "Again"),
        )
        return {
            **picture_parts("pair", pair_picture(curves, self.against)),
            **story(self.title, _summary(curves) if len(runs) == 2 and not snapshot.running else "Both are under way."),
            **table(["", "nodes", "seconds", "UB", "gap"], *rows),
            **prompt("", *controls),
        }


def _summary(curves: list[tuple[str, Any, bool]]) -> str:
    nodes = [len(steps) - 1 for _, steps, _ in curves]
    sentences = [
        f"{name[0]} completes the proof in {count(done, 'node')}."
        if finished
        else f"{name[0]} has no proof yet after {count(done, 'node')}; each gets {SECONDS_EACH} seconds."
        for (name, _, finished), done in zip(curves, nodes, strict=True)
    ]
    if all(finished for *_, finished in curves) and max(nodes) >= 1.5 * min(nodes) > 0:
        sentences.append(
            f"{'AB'[nodes[0] < nodes[1]]} needs {number(float(f'{max(nodes) / min(nodes):.2g}'))} times as many."
        )
    return " ".join(sentences)
