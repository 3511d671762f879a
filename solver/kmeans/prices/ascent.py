"""Rounds that improve the prices: climb to the summits of the gain, and price them down.

Everything here is an estimate. Climbing can miss the highest summit, so only `proof` gives a bound.
"""

import numpy as np

from solver.cells.compiling import Floats, Ints
from solver.kmeans.breathing import nearest_two
from solver.kmeans.prices.gain import Priced, climb, gains_at, sets_at
from solver.kmeans.prices.market import Market
from solver.kmeans.prices.sites import sites_at
from solver.kmeans.prices.smoothing import Memory, Smoothed, best_step
from solver.kmeans.prices.teams import Team

import os
P = eval(os.environ.get("P", "{}"))
g = P.get


class Ascent:
    """`look` finds the summits at `prices`, and `step` moves the prices. Sites are kept in the order of their teams."""

    def __init__(self, market: Market, teams: list[Team], prices: Floats, centers: Floats, seed: list[int]) -> None:
        self.market, self.teams, self.counts = market, teams, np.array([len(team.members) for team in teams])
        self.prices, self.random, self.hints = prices, np.random.default_rng(seed), centers[:0]
        (_, labels, lengths), _, _ = nearest_two(market.tree.points, centers)
        sizes = np.bincount(labels, market.weights, len(centers))
        cost = float(market.weights @ lengths + market.scatter)
        # Every cluster should gain about the same, so the prices of a small one have farther to go.
        self.units = cost / sizes.sum() * (sizes.mean() / sizes[labels]) ** g("pow", 1.0)
        self.cluster_cost = cost / len(centers)
        self.radius = float(np.sqrt(cost / sizes.sum() / centers.shape[1]))
        self.places, self.gains, self.shares = centers[:0], np.empty(0), np.empty(0)
        self.edges = np.zeros(len(teams) + 1, np.int64)  # Team t has the sites from edges[t] to edges[t + 1].
        self.tops = np.zeros(len(teams))  # Each team's greatest known gain.
        self.estimate = self.hope = 0.0
        self.heat, self.stride, self.reach = 0.3, g("t", 0.3), 0.1
        self.estimates, self.stalled = list[float](), False
        self.memory = Memory.empty(len(prices))
        self.effort = 0.0  # About how many nanoseconds it has all taken.

    def look(self, centers: Floats, upper_bound: float) -> None:
        """Climb from many seeds, and keep each team's highest sites, old and new."""
        priced, first = self.market.priced(self.prices), len(self.places) == 0
        found = [self._sites_of(number, priced, centers) for number in range(len(self.teams))]
        self.places, self.gains, self.shares, known = (np.concatenate(part) for part in zip(*found, strict=True))
        self.edges = np.cumsum([0, *(len(each[0]) for each in found)])
        self.tops, self.hints = self.gains[self.edges[:-1]], self.hints[:0]
        self.estimate = priced.worth + self.market.scatter - float(self.counts @ self.tops)
        self.estimates.append(self.estimate)
        self.heat = max(min(self.heat, 1 - self.estimate / upper_bound), 0.0 if first else g("floor", 0.3) * self.heat, 1e-11)
        # Summits that were not in the model show that the last step went too far for it.
        self.surprise = surprise = float(self.counts @ (self.tops - known)) / upper_bound
        if not first:
            self.stride *= g("down", 0.7) if surprise > g("sur", 1) * self.heat else g("up", 1.2)
            self.stride = min(max(self.stride, g("tmin", 0.05)), g("tmax", 1))

    def _sites_of(self, number: int, priced: Priced, centers: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """One team's places, highest first, with their gains and shares, and the greatest gain of its old sites."""
        team, own = self.teams[number], slice(*self.edges[number : number + 2])
        old, count = self.places[own], len(team.members)
        seeds = self._seeds(team, old[np.argsort(-self.shares[own], kind="stable")], centers)
        summits, heights = climb(priced, seeds, team.region, g("steps", 6))
        places, gains = np.concatenate([summits, old]), np.concatenate([heights, gains_at(priced, old)])
        order, attributes = np.argsort(-gains, kind="stable"), old.shape[1]
        # Of the sites in one mesh of a grid, the highest will do. The grid is fine near the top, and coarse in the valleys.
        depths = self.heat + g("dep", 2) * (gains.max() - gains[order]) / self.cluster_cost
        mesh = np.exp2(np.round(np.log2(g("cell", 1) * np.sqrt(depths))))[:, np.newaxis]
        meshes = np.floor(places[order] / (self.radius * mesh) + self.random.random(attributes))
        meshes = np.hstack([meshes, mesh]).view(f"V{8 * attributes + 8}")
        kept = order[np.sort(np.unique(meshes, return_index=True)[1])][: g("pool", 200) * count + g("extra", 40)]
        self.effort += 1e5 + (g("steps", 6) / 2 * len(seeds) + len(old)) * self._survey_effort
        shares = np.concatenate([np.zeros(len(seeds)), self.shares[own]])
        return places[kept], gains[kept], shares[kept], np.array([gains[len(seeds) :].max(initial=0.0)])

    @property
    def _survey_effort(self) -> float:
        count, attributes = self.market.tree.points.shape
        return 200 + 30 * attributes * (count / self.counts.sum()) ** (1 - 1 / max(attributes, 2)) * 1.5

    def _seeds(self, team: Team, sites: Floats, centers: Floats) -> Floats:
        """The sites with the greatest shares, places near them, the best solution's centers, and some at random."""
        count, random, box = len(team.members), self.random, team.region[0]
        best = sites[: g("act", 15) * count]
        near = best[random.integers(len(best), size=g("jit", 5) * count)] if len(best) else best
        near = near + g("js", 0.4) * self.radius * random.standard_normal(near.shape)
        if team.free:
            anywhere = random.choice(self.market.tree.points, g("rnd", 10) * count + 10)
            return np.concatenate([self.hints, best, near, centers, anywhere])
        inside = self.hints[((box[0] <= self.hints) & (self.hints <= box[1])).all(axis=1)]
        return np.concatenate([inside, best, near, random.uniform(*box, (5, len(box[0])))])

    def step(self, upper_bound: float, target: float) -> None:
        """Move the prices. The nearer the estimate is to the upper bound, the less is smoothed."""
        market, scale, looks = self.market, self.heat, g("its", 40)
        blurs = g("eps", 0.1) * np.sqrt(scale) * self.units
        sites = sites_at(market, self.places, self.prices, blurs + g("band", 2) * self.reach * self.units)
        warmth = g("tau", 0.2) * scale * upper_bound / self.counts.sum()
        function = Smoothed(sites, self.edges, 1.0 * self.counts, warmth, blurs, market.weights, self.stride * self.units)
        step, rise, gains, self.shares = best_step(function, self.memory, looks)
        self.prices = np.maximum(self.prices + step, 0.0)
        self.hope = float(market.weights @ self.prices + market.scatter - self.shares @ gains)
        self.reach = float(np.sqrt(market.weights @ np.square(step / self.units) / market.weights.sum()))
        wanted = max(abs(self.hope - target), 0.15 * (upper_bound - self.hope), 1e-10 * upper_bound)
        cold = self.heat * upper_bound <= g("least", 0.3) * wanted
        if rise < g("calm", 0.2) * self.heat * upper_bound and not cold:
            self.heat *= g("cool", 0.8)
        recent, earlier = self.estimates[-g("win", 4) :], self.estimates[-3 * g("win", 4) : -g("win", 4)]
        self.stalled = (cold and max(recent) - max(earlier, default=-np.inf) < g("stall", 0.1) * wanted) or len(self.estimates) > 600
        self.info = len(sites.rim), len(sites.inner.runs)
        each = 1.5e4 + 12 * len(step) + 2 * len(sites.rim) + 1.5 * len(sites.inner.runs) + 15 * len(gains)
        self.effort += looks * each + 2 * len(gains) * self._survey_effort

    @property
    def used(self) -> Ints:
        """The sites whose share is worth counting, greatest first."""
        return np.argsort(-self.shares, kind="stable")[: np.count_nonzero(self.shares > 1e-3)]

    def sizes(self, sites: Ints) -> Floats:
        """The weight that each of these sites serves."""
        (edges, runs), _ = sets_at(self.market.priced(self.prices), self.places[sites], 0)
        running = np.append(0.0, self.market.weights.cumsum())
        return np.diff(np.append(0.0, np.cumsum(running[runs[:, 1]] - running[runs[:, 0]]))[edges])
