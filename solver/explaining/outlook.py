"""How much work a search has left, judged by how its gap has fallen. An estimate, which proves nothing."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from solver.engine import tolerance
from solver.engine.history import History
from solver.engine.ledger import Ledger
from solver.engine.wording import count, percent
from solver.options import Options

FIRST_GUESS, FIRST_VERDICT = 0.5, 5.0  # Seconds of searching before any estimate, and before "stalled".
LOOK_BACK = 4  # The trend is taken from a quarter of the time so far until now.
TOO_LONG = 600.0  # It has stalled if more seconds than this are left, and ten times what it has had.
LAST_STRETCH = 1 / 4  # This share of the time so far is added, since the last of a gap often goes slowest.
FEW_SECONDS = 10  # An estimate is often out by a factor of 3 or more, so a smaller figure would mean nothing.
ROUND_TOLERANCES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


class Remedy(NamedTuple):
    """Something that would help, and the options of a new search that do it."""

    label: str
    changes: dict[str, Any]


class Outlook(NamedTuple):
    """What to expect. `seconds_left` is None while it is too early to say, and infinite if the gap stands still."""

    done: float  # The share of the whole time that has passed.
    seconds_left: float | None
    stalled: bool = False
    sentence: str = ""
    remedies: tuple[Remedy, ...] = ()


class Trail:
    """(seconds, gap) at ever longer intervals. Unlike the history, it goes on inside a slow node."""

    def __init__(self, history: History) -> None:
        steps = history.steps.rows
        some = steps[np.unique(np.geomspace(1, len(steps), 100).astype(int)) - 1].tolist()
        self.points = [(seconds, tolerance.gap(lower, upper)) for _, lower, upper, seconds in some]
        self.start, self._next = self.points[0][0], 0.0

    def note(self, seconds: float, ledger: Ledger) -> None:
        """Add a point, if it is time for one."""
        if seconds >= self._next:
            self.points.append((seconds, tolerance.gap(ledger.lower_bound, ledger.best.objective)))
            self._next = seconds + max(0.02, (seconds - self.start) / 20)

    def outlook(self, options: Options) -> Outlook:
        """For a search that still has open nodes."""
        now, gap = self.points[-1]
        spent = now - self.start
        if spent < FIRST_GUESS:
            return Outlook(0.0, None)
        earlier = self.points[bisect_right(self.points, (self.start + spent / LOOK_BACK, math.inf)) - 1][1]
        left = spent * (_times_longer(earlier, gap, options.tolerance) - 1 + LAST_STRETCH)
        if left <= max(TOO_LONG, 10 * spent):
            return Outlook(spent / (spent + left), left, False, f"At this rate the proof needs {roughly(left)} more.")
        if spent < FIRST_VERDICT:
            return Outlook(0.0, None)
        state = "There is no lower bound above 0 yet" if math.isinf(gap) else f"The gap has stalled at {percent(gap)}"
        wait = "no end is in sight" if left > 86_400 else f"the proof needs {roughly(left)} more"
        return Outlook(spent / (spent + left), left, True, f"{state}: at this rate {wait}.", _remedies(options, gap))


def _times_longer(earlier: float, gap: float, goal: float) -> float:
    """The whole time over the time so far, if each doubling of the time closes the same amount of the gap.

    Gaps are taken as shares of the upper bound here, which are finite even while the lower bound is 0.
    """
    before, now, last = (1.0 if math.isinf(each) else each / (1 + each) for each in (earlier, gap, goal))
    if now <= last:
        return 1.0
    if now >= before:
        return math.inf
    falls_needed = (now - last) / (before - now)
    return float(LOOK_BACK ** min(falls_needed, 100.0))  # Any more could overflow.


def roughly(seconds: float) -> str:
    """Such as "a few seconds" or "roughly 20 minutes"."""
    if seconds < FEW_SECONDS:
        return "a few seconds"
    unit, name = (3600, "hour") if seconds >= 5400 else (60, "minute") if seconds >= 90 else (1, "second")
    amount = round(seconds / unit)
    return f"roughly {count(amount if amount < 10 else round(amount, -1), name)}"


def _remedies(options: Options, gap: float) -> tuple[Remedy, ...]:
    """Those that keep the question come first."""
    met = next((each for each in ROUND_TOLERANCES if each > gap * 1.01), None)
    offers: list[tuple[object, str, dict[str, Any]]] = [
        (options.method != "auto", "Use the method auto", {"method": "auto"}),
        (options.order != "best_bound", "Take the best bound first", {"order": "best_bound"}),
        (options.rules_off, "Switch every rule on", {"rules_off": ()}),
        (not options.heuristics, "Start from a heuristic's solution", {"heuristics": True}),
        (met, f"Accept a gap of {percent(met or 0)}", {"tolerance": met}),
        (not met and options.k > 2, f"Try K = {(options.k + 1) // 2}", {"k": (options.k + 1) // 2}),
    ]
    return tuple(Remedy(label, changes) for helps, label, changes in offers if helps)
