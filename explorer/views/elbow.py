"""The bounds on the optimum for each K, beside what one run of the heuristic finds."""

from collections.abc import Sequence
from typing import NamedTuple

from explorer.views.layers import GREY, INK, LOWER, UPPER, Picture, Style
from solver.surface import gap_text, number

STYLES = {
    "gap": Style("areas", "gap", "The true elbow plot is somewhere in here.", GREY, fill=0.25),
    "tried": Style("lines", "one heuristic run", "What an ordinary elbow plot shows.", GREY, width=2, dash=(6, 4)),
    "lower": Style("lines", "LB", "No clustering with this K is better.", LOWER, width=3),
    "upper": Style("lines", "UB", "The best clustering found with this K.", UPPER, width=3),
    "unproved": Style("points", "not proved yet", "Click to open this search.", UPPER, width=2, size=12),
    "proved": Style("points", "proved", "Click to open this search.", INK, 1, size=12),
}


class Rung(NamedTuple):
    """What is known for one K."""

    k: int
    lower_bound: float
    upper_bound: float
    proved: bool
    heuristic: float  # The objective of one run.


def elbow_picture(rungs: Sequence[Rung], ks: range) -> Picture:
    """The K that have been heard from so far, on axes that have room for all of `ks`."""
    top = max((max(rung.upper_bound, rung.heuristic) for rung in rungs), default=0.0) or 1.0
    picture = Picture(STYLES, (ks[0] - 0.4, ks[-1] + 0.4), (-0.03 * top, 1.06 * top), "K", "objective")
    if not rungs:
        return picture
    lower, upper, tried = (
        [(rung.k, getattr(rung, name)) for rung in rungs] for name in ("lower_bound", "upper_bound", "heuristic")
    )
    picture.path("gap", upper + lower[::-1], GREY)
    for name, corners, tone in (("tried", tried, GREY), ("lower", lower, LOWER), ("upper", upper, UPPER)):
        picture.path(name, corners, tone)
    for k, least, best, proved, heuristic in rungs:
        bounds = f"UB {number(best, least)}, LB {number(least, best)}, gap {gap_text(least, best)}"
        tip = f"K = {k}: {bounds}\nOne heuristic run: {number(heuristic, best)}\nClick to open this search."
        picture.points("proved" if proved else "unproved", (k, best), INK if proved else UPPER, tip=tip, k=k)
    return picture
