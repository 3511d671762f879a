"""Better prices from the clusters seen so far: one step of a proximal bundle method.

A *cut* is a set of points with the cost of serving them from one place. Give the cuts shares that add up to the
number of centers. A point's *coverage* is the sum of the shares of the cuts that hold it. Its price goes up if that is
below 1, and down if it is above. The shares are those that promise most, less a penalty on the length of this step.
"""

import numpy as np

from solver.cells.compiling import Floats, Ints, inlined, kernel
from solver.kmeans.prices.gain import Summits
from solver.kmeans.prices.sharing import share_out

MOST_CUTS = 4000


class Bundle:
    """Cuts, each as runs of points. `overlaps` has room to spare, and its top left corner is in use."""

    def __init__(self, weights: Floats, strides: Floats, attributes: int) -> None:
        """A step moves each price in proportion to its stride."""
        self.weights, self.strides, self._loads = weights, strides, weights * strides
        self.places, self.costs, self.shares = np.empty((0, attributes)), np.empty(0), np.empty(0)
        self.teams, self.idle = np.empty(0, np.int64), np.empty(0, np.int64)  # For how many rounds it had no share.
        self.spans, self.runs = np.empty((0, 2), np.int64), np.empty((0, 2), np.int32)
        self.overlaps = np.empty((256, 256))

    def __len__(self) -> int:
        return len(self.costs)

    def gains(self, prices: Floats) -> Floats:
        """What a center at each cut's place gains from that cut's points."""
        return _sum_runs(self.spans, self.runs, self.weights * prices) - self.costs

    def add(self, found: list[tuple[Summits, Ints]], prices: Floats) -> float:
        """For each team, make cuts of the chosen summits, which were climbed at `prices`. Returns the effort."""
        old, spans, runs = len(self), [self.spans], [self.runs]
        for summits, chosen in found:
            spans.append(np.column_stack([summits.edges[chosen], summits.edges[chosen + 1]]) + sum(map(len, runs)))
            runs.append(summits.runs)
        self.spans, self.runs = _packed(np.concatenate(spans), np.concatenate(runs))
        gains = np.concatenate([summits.gains[chosen] for summits, chosen in found])
        self.costs = np.append(self.costs, _sum_runs(self.spans[old:], self.runs, self.weights * prices) - gains)
        self.places = np.concatenate([self.places, *(summits.places[chosen] for summits, chosen in found)])
        self.teams = np.append(self.teams, np.arange(len(found)).repeat([len(chosen) for _, chosen in found]))
        self.shares = np.append(self.shares, np.zeros(len(gains)))
        self.idle = np.append(self.idle, np.zeros(len(gains), np.int64))
        if len(self) > len(self.overlaps):
            smaller, self.overlaps = self.overlaps, np.empty((3 * len(self) // 2,) * 2)
            self.overlaps[:old, :old] = smaller[:old, :old]
        _overlap(self.spans, self.runs, self._loads, old, self.overlaps)
        return len(gains) * (len(self.weights) / 3 + len(self.runs) / 3 + 5 * len(self))

    def forget(self, patience: int) -> None:
        """Drop the cuts that have had no share for so many rounds. The last ones fill the holes."""
        while patience > 1 and np.count_nonzero(self.idle < patience) > MOST_CUTS:
            patience -= 1
        kept = self.idle < patience
        order = np.arange(np.count_nonzero(kept))
        holes = np.flatnonzero(~kept[: len(order)])
        order[holes] = len(order) + np.flatnonzero(kept[len(order) :])
        _fill_holes(self.overlaps, holes, order)
        self.places, self.costs, self.shares = self.places[order], self.costs[order], self.shares[order]
        self.teams, self.idle, self.spans = self.teams[order], self.idle[order], self.spans[order]

    def step(self, gains: Floats, length: float, accuracy: float, moves: int) -> tuple[Floats, int]:
        """Choose the shares, for prices with these `gains`. Returns the change in the prices, and the moves made."""
        slopes = -gains / length - _sum_runs(self.spans, self.runs, self._loads * (1 - self.coverage()))
        made = share_out(self.overlaps, slopes, self.shares, self.teams, accuracy / length, moves)
        self.idle = np.where(self.shares > 0, 0, self.idle + 1)
        return length * self.strides * (1 - self.coverage()), made

    def coverage(self) -> Floats:
        """For each point, the sum of the shares of the cuts that hold it."""
        return _cover(self.spans, self.runs, self.shares, len(self.weights))

    def sizes(self) -> Floats:
        """The weight of each cut's points."""
        return _sum_runs(self.spans, self.runs, self.weights)


def _packed(spans: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """Without the runs that no cut uses."""
    counts = spans[:, 1] - spans[:, 0]
    stops = counts.cumsum()
    return np.column_stack([stops - counts, stops]), runs[
        np.arange(counts.sum()) + (spans[:, 1] - stops).repeat(counts)
    ]


@inlined
def _over_runs(spans: Ints, runs: Ints, cut: int, running: Floats) -> float:
    """The sum of some values over a cut, from their `running` sum."""
    total = 0.0
    for run in range(np.uint64(spans[cut, 0]), np.uint64(spans[cut, 1])):
        total += running[np.uint32(runs[run, 1])] - running[np.uint32(runs[run, 0])]
    return total


@kernel
def _sum_runs(spans: Ints, runs: Ints, values: Floats) -> Floats:
    running, sums = np.zeros(len(values) + 1), np.empty(len(spans))
    for i in range(len(values)):
        running[i + 1] = running[i] + values[i]
    for cut in range(len(spans)):
        sums[cut] = _over_runs(spans, runs, cut, running)
    return sums


@kernel
def _cover(spans: Ints, runs: Ints, shares: Floats, count: int) -> Floats:
    changes = np.zeros(count + 1)
    for cut in range(len(spans)):
        for run in range(spans[cut, 0], spans[cut, 1] if shares[cut] > 0 else 0):
            changes[runs[run, 0]] += shares[cut]
            changes[runs[run, 1]] -= shares[cut]
    for i in range(count):
        changes[i + 1] += changes[i]
    return changes[:count]


@kernel
def _overlap(spans: Ints, runs: Ints, loads: Floats, old: int, overlaps: Floats) -> None:
    """Fill in the load that each new cut shares with every other."""
    running, firsts, lasts = np.zeros(len(loads) + 1), np.zeros(len(spans), np.int64), np.zeros(len(spans), np.int64)
    for cut in range(len(spans)):
        if spans[cut, 0] < spans[cut, 1]:
            firsts[cut], lasts[cut] = runs[spans[cut, 0], 0], runs[spans[cut, 1] - 1, 1]
    for cut in range(old, len(spans)):
        total, done = 0.0, 0
        for run in range(spans[cut, 0], spans[cut, 1]):
            for i in range(done, runs[run, 0] + 1):
                running[np.uint64(i)] = total
            for i in range(runs[run, 0], runs[run, 1]):
                total += loads[np.uint64(i)]
                running[np.uint64(i + 1)] = total
            done = runs[run, 1] + 1
        for i in range(done, len(running)):
            running[np.uint64(i)] = total
        for other in range(cut + 1):
            apart = running[firsts[other]] == running[lasts[other]]
            overlaps[cut, other] = 0.0 if apart else _over_runs(spans, runs, other, running)
    for other in range(len(spans)):
        for cut in range(max(old, other + 1), len(spans)):
            overlaps[other, cut] = overlaps[cut, other]


@kernel
def _fill_holes(overlaps: Floats, holes: Ints, order: Ints) -> None:
    for hole in holes:
        for other in range(len(order)):
            overlaps[hole, other] = overlaps[order[hole], order[other]]
    for other in range(len(order)):
        for hole in holes:
            overlaps[other, hole] = overlaps[order[other], order[hole]]
