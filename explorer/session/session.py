"""One user's explorer, without its widgets: their choices, their runner, and the frames that they see."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from explorer.running.runner import Runner
from explorer.running.snapshot import SPEEDS, Pace, Snapshot
from explorer.running.sources import Dataset, Source
from explorer.session.activities import ACTIVITY_CLASSES, Activity
from explorer.session.frames import Drawn, Look, Parts, draw, encode, picture_parts
from explorer.session.hosting import Host
from explorer.session.live_parts import axis_choices, controls, notice, peek_prompt
from explorer.session.painter import Painter
from explorer.session.settings import Settings
from explorer.views.data import Viewport, bare_picture, sample_tips
from explorer.views.projection import Axes, Projection
from explorer.views.scene import Place, Scene
from solver import Outcome, Search
from solver.cells.data import Data
from solver.engine.history import CODES
from solver.watching import reopen

TEACHING_ROWS = 100  # Larger data runs flat out, until the user sets a speed.
MOST_PIXELS = 2400


class Session:
    """Widgets and the browser call it on the server's thread. Nothing here waits for the search."""

    def __init__(self, host: Host, **fixed: Any) -> None:
        """`fixed` are arguments of `Search` that have no control."""
        self.host, self.sources, self.settings = host, host.sources, Settings()
        self.fixed = {"workers": host.workers, "memory_limit": min(2**31, host.capacity.most_bytes / 2), **fixed}
        self.send: Callable[[str], None] = lambda frame: None
        self.painter = Painter(self.compose, lambda frame: self.send(frame), self._racing)
        self.runner = Runner(host.capacity, self.painter.refresh)
        self.activity: Activity = Activity(self)
        self.look, self._look_is_for = Look(), 0
        self._speed_is_chosen, self._hover = False, ""
        self._latest: tuple[Scene, tuple[Any, ...], Drawn] | None = None

    # Choices ----------------------------------------------------------------------------------

    def change(self, *, place: Place | None = None, search: Search | None = None, **values: Any) -> None:
        """Change some settings, and those that depend on them. Start anew, or from `search`, if need be."""
        settings, saved = self.settings, None
        if "source" in values:
            source = self.sources[values["source"]]
            if all(values.get(name, value) == value for name, value in source.settings.items()):
                saved = source.saved
            left_drawing = {"activity": "watch"} if settings.activity == "draw" and values["source"] != "drawn" else {}
            values = {"size": 0, **left_drawing, **source.settings, **values}
        if values.get("problem", settings.problem) != settings.problem:
            values = {"method": "auto", "rules_off": (), **values}
        if values.keys() & {"source", "size", "k"}:
            values = {"initial_centers": None, **values}
        switched = values.get("activity", settings.activity) != settings.activity
        settings.param.update(**values)
        if switched:
            self.runner.pause()
            self.runner.tell("")
            self.activity = Activity(self)  # The old one must not hear of the restart.
        if values.keys() != {"activity"}:
            self.restart(place, search, saved)
        if switched:
            activity = ACTIVITY_CLASSES[settings.activity](self)
            activity.begin()
            self.activity = activity
        self.painter.refresh()

    def offer(self, key: str, source: Source, **values: Any) -> None:
        """Add data of the user's own to the list, and choose it."""
        self.sources = {key: source, **{other: each for other, each in self.sources.items() if other != key}}
        self.change(source=key, **values)
        self.settings.param.trigger("source")

    def restart(self, place: Place | None = None, search: Search | None = None, saved: Any = None) -> None:
        """A new search with the current settings."""
        source, size, options = self.sources[self.settings.source], self.settings.size, self.search_options()

        def load() -> Dataset | None:
            dataset = source.load(size, self.host.capacity)
            if dataset is not None and not self._speed_is_chosen:
                speed = Pace().speed if len(dataset.data.samples) <= TEACHING_ROWS else math.inf
                self.runner.set_pace(self.runner.pace._replace(speed=speed))
            return dataset

        def build(data: Data) -> Search:
            if saved is not None:
                return reopen(saved, data, options["workers"], memory_limit=options["memory_limit"])
            return search or Search(data, **options)

        self.runner.tell("")
        self.runner.start(load, build, place)
        self.activity.restarted()

    def search_options(self) -> dict[str, Any]:
        """The arguments of `Search`."""
        return {**self.fixed, **self.settings.options()}

    def rest(self) -> None:
        """Nobody is looking any more: pause, and paint nothing until a browser asks again."""
        self.painter.watched = False
        self.runner.pause()

    def close(self) -> None:
        """Stop the search and free its memory."""
        self.painter.watched, self._latest, self.activity = False, None, Activity(self)
        self.runner.close()

    # Messages from the browser ----------------------------------------------------------------

    def hear(self, message: dict[str, Any]) -> None:
        """Act on a click, a key or a report from `static/stage.js`."""
        runner = self.runner
        if message.get("type") in ("step", "phase", "back", "run", "go", "node", "act", "dismiss"):
            runner.tell("")  # The user has moved on.
        match message:
            case {"type": "painted", "id": int(frame)}:
                self.painter.acknowledge(frame)
            case {"type": "hello"}:
                self.painter.refresh(from_scratch=True)
            case {"type": "goodbye"}:
                self.rest()
            case {"type": "step"}:
                runner.step(ask=self.activity.asks)
            case {"type": "phase" | "back" | "run" | "pause" as command}:
                getattr(runner, command)()
            case {"type": "reset"}:
                self.restart()
            case {"type": "go", "number": int(number)} if number >= 0:
                runner.go(Place(number))
            case {"type": "node", "id": int(node_id)}:
                self._visit(node_id)
            case {"type": "speed", "level": int(level)} if 0 <= level < len(SPEEDS):
                self._speed_is_chosen = True
                runner.set_pace(runner.pace._replace(speed=SPEEDS[level]))
            case {
                "type": "until",
                "until": "end" | "better" | "pruned" | "gap" as until,
                "percent": int() | float() as gap,
            }:
                runner.set_pace(runner.pace._replace(until=until, gap=max(0.0, gap / 100)))
            case {"type": "look", "changes": dict(changes)}:
                self._change_look(changes)
            case {"type": "hover", "at": [x, y]}:
                self._hover_at(np.array([x, y], float))
            case {"type": "act", "name": str(name), "values": dict(values)}:
                if not self._act_on_peek(name):
                    self.activity.act(name, values)
                self.painter.refresh()

    def _visit(self, node_id: int) -> None:
        """A node that had not been processed by the moment on show is only peeked at."""
        watched, place = self.runner.snapshot.watched, self.runner.snapshot.place
        if watched is None or not 0 <= node_id < watched.history.tree.count:
            return
        row, record, now = (
            watched.history.tree.rows[node_id],
            watched.history.record(node_id),
            place.number - place.undecided,
        )
        if record is not None and (record.number <= place.number or row["born"] > now):
            self.runner.go(Place(record.number))
        elif row["born"] > now:
            self.runner.go(
                Place(int(row["ended"] if row["outcome"] == CODES[Outcome.DROPPED] else row["born"]), None, node_id)
            )
        else:
            self.runner.go(Place(now, None, node_id))

    def _act_on_peek(self, name: str) -> bool:
        watched, peek = self.runner.snapshot.watched, self.runner.snapshot.place.peek
        if watched is None or peek is None or name != "take":
            return False
        if record := watched.history.record(peek):
            self.runner.go(Place(record.number))
        else:
            self.runner.choose(peek)
        return True

    def _change_look(self, changes: dict[str, Any]) -> None:
        look, dataset = self.look, self.runner.snapshot.dataset
        for change in changes.items():
            match change:
                case "axes", [int(x), int(y), bool(principal)] if dataset and {x, y} <= set(
                    range(len(dataset.data.columns))
                ):
                    look = look._replace(axes=Axes(x, y, principal), viewport=None)
                case "viewport", [left, bottom, right, top, int(width), int(height)] if left < right and bottom < top:
                    size = min(max(width, 1), MOST_PIXELS), min(max(height, 1), MOST_PIXELS)
                    look = look._replace(viewport=Viewport(((left, bottom), (right, top)), size))
                case "against", "nodes" | "seconds" | "multipliers" as against:
                    look = look._replace(against=against)
                case "heights", "depth" | "bound" as heights:
                    look = look._replace(heights=heights)
                case "leaves", int(leaves):
                    look = look._replace(leaves=min(max(leaves, 8), 200))
        self.look = look
        self.painter.refresh()

    def _hover_at(self, at: Any) -> None:
        if self._latest is not None and (census := self._latest[2].census) is not None:
            place = census.sample_near(at)
            tips = [] if place is None else sample_tips(self._latest[0], np.array([place]))
            self._hover = encode({"at": at.tolist(), "tip": "".join(tips)})
            self.painter.refresh()

    @property
    def shown(self) -> tuple[Scene, Projection] | None:
        """What the user was last sent."""
        return self._latest and (self._latest[0], self._latest[2].projection)

    # Frames for the browser -------------------------------------------------------------------

    def _racing(self) -> bool:
        return self.runner.snapshot.running and math.isinf(self.runner.pace.speed)

    def compose(self) -> Parts:
        """All that the stage shows now. Runs on the painter's thread."""
        snapshot, activity = self.runner.snapshot, self.activity
        if id(snapshot.dataset) != self._look_is_for:
            self.look, self._look_is_for = self.look._replace(axes=None, viewport=None), id(snapshot.dataset)
        has_link = self.settings.source in self.host.sources
        parts = {"controls": controls(snapshot, self.runner.pace, self.settings, has_link), "notice": notice(snapshot)}
        scene: Scene | None = None
        if snapshot.watched is not None:
            scene, drawn = self._draw(snapshot)
            parts.update(drawn.parts, axes=axis_choices(snapshot, drawn.projection, drawn.census is not None))
            parts.update({"hover": self._hover} if self._hover else {})
        else:
            self._latest = None
            if snapshot.dataset is not None:
                picture, projection = bare_picture(snapshot.dataset.data, self.look.axes)
                parts.update(picture_parts("data", picture), axes=axis_choices(snapshot, projection, False))
        parts.update(activity.parts(snapshot, scene))
        if scene is not None and snapshot.place.peek is not None:
            parts.update(peek_prompt(snapshot, scene))
        return parts

    def _draw(self, snapshot: Snapshot) -> tuple[Scene, Drawn]:
        """Work out no more than has changed: assigning 14 million samples again would delay a zoom."""
        watched, place, latest = snapshot.watched, snapshot.place, self._latest
        assert watched is not None
        scene = Scene(watched, place, snapshot.latest if snapshot.finished else None)
        if latest and all(
            getattr(latest[0], name) == getattr(scene, name) for name in ("watched", "place", "node", "proved")
        ):
            scene = latest[0]
        spoils = self.activity.asks or place.number == snapshot.latest
        key = (scene, self.look, 0 if spoils else snapshot.latest)
        if latest is None or latest[1] != key:
            latest = self._latest = scene, key, draw(*key)
        return scene, latest[2]
