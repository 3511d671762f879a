"""Rounds that improve the prices: climb to the summits of the gain, and price them down.

Everything here is an estimate. Climbing can miss the highest summit, so only `proof` gives a bound.
"""

import os

import numpy as np

from solver.cells.compiling import Floats, Ints
from solver.kmeans.breathing import nearest_two
from solver.kmeans.prices.bundle import Bundle
from solver.kmeans.prices.gain import Priced, climb
from solver.kmeans.prices.market import Market
from solver.kmeans.prices.teams import Team

P = eval(os.environ.get("P", "{}"))
ACCEPTED, GOOD = P.get("acc", 0.05), P.get("good", 0.5)  # Shares of the predicted rise.
PATIENCE = P.get("pat", 8)  # Rounds for which a cut with no share is kept.
MOST_MOVES = P.get("moves", 4000)


class Ascent:
    """`prices` are the best so far, and `trial` those that the next round looks at."""

    def __init__(self, market: Market, teams: list[Team], prices: Floats, centers: Floats, seed: list[int]) -> None:
        self.market, self.teams, self.counts = market, teams, np.array([len(team.members) for team in teams])
        self.prices = self.trial = prices
        self.random, self.hints = np.random.default_rng(seed), centers[:0]
        (_, labels, lengths), _, _ = nearest_two(market.tree.points, centers)
        sizes = np.bincount(labels, market.weights, len(centers))
        # Every cluster should gain about the same, so the prices of a small one have farther to go.
        strides = (sizes.mean() / sizes[labels]) ** P.get("pow", 1.0)
        self.bundle = Bundle(market.weights, strides, centers.shape[1])
        self.length = P.get("len", 0.3) * float(market.weights @ lengths + market.scatter) / float(sizes.sum())
        self.estimate, self.predicted, self.failures = -np.inf, np.inf, 0
        self.tops = np.zeros(len(teams))  # Each team's greatest known gain at `prices`.
        self.gains = np.empty(0)  # Of each cut, at `prices`.
        self.effort = 0.0  # About how many nanoseconds it has all taken.

    def round(self, centers: Floats, upper_bound: float) -> None:
        """Look at the trial prices, keep them if they are better, and choose the next."""
        bundle, first = self.bundle, len(self.bundle) == 0
        bundle.forget(PATIENCE)
        self._add_summits(self.market.priced(self.trial), centers, upper_bound)
        if first:
            bundle.shares = (self.counts / np.bincount(bundle.teams))[bundle.teams]
        self.gains = self._judge_trial()
        accuracy = P.get("qp", 0.1) * max(min(self.predicted, upper_bound - self.estimate), 1e-11 * upper_bound)
        step, moves = bundle.step(self.gains, self.length, accuracy, MOST_MOVES)
        self.trial = np.maximum(self.prices + step, 0.0)
        self.predicted = max(self._worth(self.trial) - bundle.shares @ bundle.gains(self.trial) - self.estimate, 0.0)
        self.moves = moves
        self.effort += 2e5 + moves * (len(bundle) + 50) + 40 * len(self.prices) + 20 * len(bundle.runs)

    def _add_summits(self, priced: Priced, centers: Floats, upper_bound: float) -> None:
        """A summit is worth a cut if it gains more than its team's shares do on average."""
        bundle = self.bundle
        usual = np.bincount(bundle.teams, bundle.shares * bundle.gains(self.trial), len(self.teams)) / self.counts
        usual, found = usual if len(bundle) else usual - np.inf, []
        for number, team in enumerate(self.teams):
            summits = climb(priced, self._seeds(number, team, centers), team.region, P.get("steps", 30))
            distinct = np.unique(np.round(summits.gains / upper_bound, 13) + 1j * np.diff(summits.edges), True)[1]
            found.append((summits, distinct[summits.gains[distinct] > usual[number] + 1e-13 * upper_bound]))
            self.effort += 5e4 + 300 * len(summits.runs) + 2000 * len(summits.gains)
        self.effort += bundle.add(found, self.trial)
        self.hints = self.hints[:0]

    def _seeds(self, number: int, team: Team, centers: Floats) -> Floats:
        """The team's summits that have a share, the best solution's centers, and a few places at random."""
        bundle, points, count = self.bundle, self.market.tree.points, len(team.members)
        used = np.flatnonzero((bundle.shares > 0) & (bundle.teams == number))
        used = self.random.permutation(used)[: P.get("live", 3) * count + (20 if team.free else 3)]
        box = team.region[0]
        if team.free:
            return np.concatenate([self.hints, bundle.places[used], centers, self.random.choice(points, count + 10)])
        inside = self.hints[((box[0] <= self.hints) & (self.hints <= box[1])).all(axis=1)]
        return np.concatenate([inside, bundle.places[used], self.random.uniform(*box, (3, len(box[0])))])

    def _judge_trial(self) -> Floats:
        """Take the trial prices if they yield some of what was predicted. Returns the cuts' gains at the prices kept."""
        kept, tried = self.bundle.gains(self.prices), self.bundle.gains(self.trial)
        rise = self._value(self.trial, tried) - self._value(self.prices, kept)
        if self.trial is not self.prices:
            if rise > ACCEPTED * self.predicted:
                self.length *= P.get("up", 1.5) if rise > GOOD * self.predicted else 1.0
                self.prices, kept, self.failures = self.trial, tried, 0
            else:
                self.failures += 1
                self.length *= (
                    P.get("down", 0.6) if self.failures % P.get("nulls", 4) == 0 and rise < -self.predicted else 1.0
                )
        self.estimate, self.tops = self._value(self.prices, kept), self._tops(kept)
        return kept

    def _worth(self, prices: Floats) -> float:
        return float(self.market.weights @ prices) + self.market.scatter

    def _tops(self, gains: Floats) -> Floats:
        tops = np.zeros(len(self.teams))
        np.maximum.at(tops, self.bundle.teams, gains)
        return tops

    def _value(self, prices: Floats, gains: Floats) -> float:
        return self._worth(prices) - float(self.counts @ self._tops(gains))

    def reconsider(self, places: Floats) -> None:
        """A proof has found higher summits than climbing did, so look at the kept prices again, from there."""
        self.hints, self.trial = np.concatenate([self.hints, places]), self.prices

    @property
    def used(self) -> Ints:
        """The cuts that have a share, greatest first."""
        shares = self.bundle.shares
        return np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > 0)]
