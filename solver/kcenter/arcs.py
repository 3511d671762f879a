"""Squared chords and squared great-circle distances, in km, converted so that no comparison changes."""

import math
from functools import lru_cache

from solver.cells.globe import squared_arc, squared_chord


def arc_of(chord: float) -> float:
    """The squared arc over a squared chord."""
    return float(squared_arc(chord))


@lru_cache(maxsize=256)
def least_chord(arc: float) -> float:
    """The least squared chord whose squared arc is at least `arc`, to the last digit."""
    if not 0 < arc < math.inf:
        return arc
    guess = float(squared_chord(arc))
    low, high = guess * (1 - 1e-12), guess * (1 + 1e-12)
    while low < (middle := low + (high - low) / 2) < high:
        low, high = (low, middle) if arc_of(middle) >= arc else (middle, high)
    return high
