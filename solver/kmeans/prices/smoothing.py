"""One step of the prices: maximise a smoothed bound on a model of the gain, without straying far.

The bound has kinks wherever two summits are equally high, and at its best nearly all are. So the greatest gain gives way
to a soft maximum, which shares a team's centers among the sites in proportion to exp(gain / warmth). A point's *coverage*
is the sum of the shares of the sites that serve it. The slope of the bound in its price is then 1 - coverage: up where nobody
serves it, and down where several do. A quasi-Newton method (L-BFGS) follows those slopes.
"""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Floats, Ints, vector_kernel
from solver.kmeans.prices.sites import Sites

MEMORY = 8
NEGLIGIBLE = 1e-6  # A share.


class Smoothed(NamedTuple):
    """The function of the step that is maximised."""

    sites: Sites
    teams: Ints  # Team t has the sites from `teams[t]` to `teams[t + 1]`,
    counts: Floats  # and this many centers.
    warmth: float
    blurs: Floats  # For each point: how far to either side the kink at the rim of its disc is rounded.
    weights: Floats
    strides: Floats  # A step d in a price costs its weight times d² / (2 stride).


class Memory(NamedTuple):
    """The last few moves, and how the slopes changed with them. It serves the next step too."""

    moves: Floats
    changes: Floats
    curves: Floats  # Of each move, or 0 if there is none.
    newest: Ints

    @classmethod
    def empty(cls, points: int) -> "Memory":
        return cls(np.zeros((MEMORY, points)), np.zeros((MEMORY, points)), np.zeros(MEMORY), np.zeros(1, np.int64))


def best_step(function: Smoothed, memory: Memory, looks: int) -> tuple[Floats, float, Floats, Floats]:
    """The change in the prices after so many `looks` at the function, how far it rose, and the sites' gains and shares there."""
    points, sites = len(function.weights), len(function.sites.margins)
    step, trial, direction, slopes, trial_slopes = np.zeros((5, points))
    running, gains, shares, scales = np.empty(points + 1), np.empty(sites), np.empty(sites), function.strides / function.weights
    value, length = _look(function, step, running, gains, shares, slopes), 0.0
    start = value
    for _ in range(looks):
        if length == 0:
            promise, length = _turn(memory, scales, slopes, direction), 1.0
        np.add(step, length * direction, out=trial)
        rise = _look(function, trial, running, gains, shares, trial_slopes) - value
        if rise > 1e-4 * length * promise:
            _remember(memory, step, trial, slopes, trial_slopes)
            value, length = value + rise, 0.0
        elif length * promise > 1e-14 * abs(value):  # To the top of the parabola through what is known.
            length *= min(max(length * promise / (length * promise - rise) / 2, 0.1), 0.5)
        else:
            break
    _look(function, step, running, gains, shares, slopes)
    return step, value - start, gains, shares


@vector_kernel
def _look(function: Smoothed, step: Floats, running: Floats, gains: Floats, shares: Floats, slopes: Floats) -> float:
    """The function at `step`, but for a constant. Fills in the sites' `gains` and `shares`, and the prices' `slopes`."""
    (inner, margins, edges, rim, rim_margins), teams, counts, warmth, blurs, weights, strides = function
    running[0] = value = 0.0
    for i in range(len(step)):
        running[i + 1] = running[i] + weights[i] * step[i]
    for j in range(len(gains)):
        gain = margins[j]
        for run in range(np.uint64(inner.edges[j]), np.uint64(inner.edges[j + 1])):
            gain += running[inner.runs[run, 1]] - running[inner.runs[run, 0]]
        for place in range(np.uint64(edges[j]), np.uint64(edges[j + 1])):
            margin, blur = rim_margins[place] + step[rim[place]], blurs[rim[place]]
            gain += weights[rim[place]] * (max(margin, 0.0) + max(blur - abs(margin), 0.0) ** 2 / (4 * blur))
        gains[j] = gain
    for team in range(len(counts)):
        top, total = -np.inf, 0.0
        for j in range(teams[team], teams[team + 1]):
            top = max(top, gains[j])
        for j in range(teams[team], teams[team + 1]):
            shares[j] = np.exp((gains[j] - top) / warmth) if gains[j] > top - 25 * warmth else 0.0
            total += shares[j]
        for j in range(teams[team], teams[team + 1]):
            shares[j] *= counts[team] / total
        value -= counts[team] * (top + warmth * np.log(total))
    for i in range(len(step)):
        running[i] = slopes[i] = 0.0
    for j in range(len(gains)):
        if shares[j] > NEGLIGIBLE:
            for run in range(np.uint64(inner.edges[j]), np.uint64(inner.edges[j + 1])):
                running[inner.runs[run, 0]] += shares[j]
                running[inner.runs[run, 1]] -= shares[j]
            for place in range(np.uint64(edges[j]), np.uint64(edges[j + 1])):
                margin, blur = rim_margins[place] + step[rim[place]], blurs[rim[place]]
                slopes[rim[place]] += shares[j] * min(max(0.5 + margin / (2 * blur), 0.0), 1.0)
    coverage = 0.0
    for i in range(len(step)):
        coverage += running[i]
        slopes[i] = weights[i] * (1 - coverage - slopes[i] - step[i] / strides[i])
        value += weights[i] * step[i] * (1 - step[i] / (2 * strides[i]))
    return value


@vector_kernel
def _turn(memory: Memory, scales: Floats, slopes: Floats, direction: Floats) -> float:
    """Newton's direction, as far as the remembered moves tell the curvature. Returns the slope along it."""
    moves, changes, curves, newest = memory
    parts, scale, promise = np.empty(MEMORY), 0.0, 0.0
    for i in range(len(slopes)):
        direction[i] = slopes[i]
        scale += changes[newest[0], i] ** 2 * scales[i]
    scale = curves[newest[0]] / scale if scale > 0 else 0.01
    for age in range(2 * MEMORY):  # From the newest move to the oldest, and back.
        back = age >= MEMORY
        m = (newest[0] - (2 * MEMORY - 1 - age if back else age)) % MEMORY
        for i in range(len(slopes) if age == MEMORY else 0):
            direction[i] *= scale * scales[i]
        if curves[m] > 0:
            first, second, part = changes[m] if back else moves[m], moves[m] if back else changes[m], 0.0
            for i in range(len(slopes)):
                part += first[i] * direction[i]
            parts[m] = parts[m] - part / curves[m] if back else part / curves[m]
            part = parts[m] if back else -parts[m]
            for i in range(len(slopes)):
                direction[i] += part * second[i]
    for i in range(len(slopes)):
        promise += slopes[i] * direction[i]
    return promise


def _remember(memory: Memory, step: Floats, trial: Floats, slopes: Floats, trial_slopes: Floats) -> None:
    """Move `step` and `slopes` on to the trial's."""
    move, change = trial - step, slopes - trial_slopes
    if (curve := np.einsum("i,i", move, change)) > 0:
        m = memory.newest[0] = (memory.newest[0] + 1) % MEMORY
        memory.moves[m], memory.changes[m], memory.curves[m] = move, change, curve
    step[:], slopes[:] = trial, trial_slopes
