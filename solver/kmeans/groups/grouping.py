"""Dealing the samples into groups (section 3.1.2), and keeping their multipliers' sum at zero."""

from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Flags, Floats, Ints
from solver.cells.geometry import nearest_centers
from solver.kmeans.heuristics import lloyd

SMALL_DATA = 1_000_000  # Samples times small clusters, up to which Lloyd's iteration refines those clusters.
GOLDEN = (5**0.5 - 1) / 2


class Groups(NamedTuple):
    """Group g holds the tree's points `members[edges[g]:edges[g + 1]]`."""

    members: Ints
    edges: Ints
    multipliers: Floats  # The thesis's λ: (groups, K, attributes), summing to zero over the groups.


def default_group_size(k: int, attributes: int) -> int:
    """The thesis's min(162/A - K, 10K). That is negative for many attributes, so it has a floor."""
    return int(max(min(162 / attributes - k, 10 * k), min(2 * k + 2, 12)))


def deal(points: Floats, centers: Floats, group_size: int) -> Groups:
    """Cut the samples into K x G small clusters and deal each across the G groups, like cards.

    Every group is then a small likeness of the whole data, and wants much the same centers.
    """
    count = -(-len(points) // group_size)
    cards = _by_small_cluster(points, centers, count)
    turns, groups = np.divmod(np.arange(len(points)), count)
    # A group's search prunes soonest when each sample is far from the one before.
    members = cards[np.lexsort((turns * GOLDEN % 1, groups))].astype(np.int32)
    edges = np.concatenate(([0], np.bincount(groups).cumsum()))
    return Groups(members, edges, np.zeros((count, *centers.shape)))


def _by_small_cluster(points: Floats, centers: Floats, parts: int) -> Ints:
    """The samples by the cluster of `centers`, and within it by small cluster.

    Neighbours in the tree's order are close, so runs of it are small clusters already.
    """
    labels = nearest_centers(points, centers)[0]
    order = np.argsort(labels, kind="stable")
    if len(points) * parts * len(centers) > SMALL_DATA:
        return order
    for k in np.unique(labels):
        rows = np.flatnonzero(labels[order] == k)
        cluster = points[order[rows]]
        small = cluster[:: -(-len(rows) // parts)].copy()
        anywhere = np.array([cluster.min(axis=0), cluster.max(axis=0)])[np.newaxis].repeat(len(small), axis=0)
        order[rows] = order[rows][lloyd(cluster, np.ones(len(rows)), small, anywhere, 5)[1].argsort(kind="stable")]
    return order


def balanced_at(points: Floats, groups: Groups, centers: Floats) -> Groups:
    """Multipliers that cancel each group's own pull on `centers`, so that none wants to move them."""
    members, edges, _ = groups
    labels = nearest_centers(points, centers)[0][members]
    sizes = np.diff(edges)
    pulls = np.zeros_like(groups.multipliers)
    np.add.at(pulls, (np.arange(len(sizes)).repeat(sizes), labels), 2 * (points[members] - centers[labels]))
    return groups._replace(multipliers=pulls - np.multiply.outer(sizes / len(members), pulls.sum(axis=0)))


def halved(groups: Groups, too_hard: Flags) -> Groups:
    """Cut each group that is `too_hard` in two. The halves share its multiplier, so the sum stays zero."""
    members, edges, multipliers = groups
    new_edges = np.union1d(edges, (edges[:-1] + edges[1:])[too_hard] // 2)
    parents = np.searchsorted(edges, new_edges[:-1], side="right") - 1
    shares = np.diff(new_edges) / np.diff(edges)[parents]
    return Groups(members, new_edges, multipliers[parents] * shares[:, np.newaxis, np.newaxis])
