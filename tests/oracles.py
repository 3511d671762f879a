"""Optima by enumeration, and small awkward problems. Nothing here uses the solver."""

from itertools import combinations

import numpy as np

KCENTER = [("kcenter", method) for method in ("cf", "cf+sb", "cf+fbbt", "witness")]
KMEANS = [("kmeans", method) for method in ("cf", "sg", "ld+sg", "centroid")]
EVERY_METHOD = KCENTER + KMEANS


def distances(samples, centers):
    return np.square(samples[:, None] - np.asarray(centers)[None]).sum(axis=2)


def objective(problem, samples, centers):
    nearest = distances(samples, centers).min(axis=1)
    return nearest.max() if problem == "kcenter" else nearest.sum()


def optimum(problem, samples, k):
    lengths = distances(samples, samples)
    if problem == "kcenter":
        return lengths[:, list(combinations(range(len(samples)), k))].min(axis=2).max(axis=0).min()
    # A cluster costs the sum of its pairs' squared distances over its size, which needs no mean.
    subsets = np.arange(2 ** len(samples))
    members = (subsets[:, None] >> np.arange(len(samples))) & 1
    cost = np.einsum("si,ij,sj->s", members, lengths, members) / (2 * np.maximum(members.sum(axis=1), 1))
    whole, part = np.nonzero(subsets[:, None] & subsets[None] == subsets[None])
    best = cost
    for _ in range(k - 1):
        joined = best.copy()
        np.minimum.at(joined, whole, cost[part] + best[whole ^ part])
        best = joined
    return best[-1]


def awkward_problem(seed, most_rows=9, most_clusters=3):
    """(samples, k), in turn plain, full of ties, duplicated, far from 0, tiny, flat, lopsided and far apart."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(5, most_rows + 1), random.integers(1, 4)
    samples = random.normal(size=(rows, columns))
    samples = [
        samples,
        random.integers(0, 4, samples.shape).astype(float),
        samples[random.integers(0, rows - 1, rows)],
        1e9 + 0.01 * samples.round(1),
        1e-9 * samples,
        np.column_stack([np.full(rows, 7.0), samples]),
        samples * 10.0 ** random.integers(-3, 4, columns),
        0.01 * samples + 1e9 * (np.arange(rows) % 2)[:, None],
    ][seed % 8]
    return samples, int(random.integers(2, most_clusters + 1))


def blobs(rows, columns=2, seed=0, apart=5.0):
    random = np.random.default_rng(seed)
    return random.normal(size=(rows, columns)) + apart * random.normal(size=(3, columns))[np.arange(rows) % 3]


def story_of(search):
    """All that two searches must share to have built the same tree."""
    nodes = map(search.node, range(1, search.nodes + 1))
    return [(n.id, n.parent, n.bound, n.outcome, n.branch, n.lower_bound, n.upper_bound) for n in nodes]
