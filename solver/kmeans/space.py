"""The cell tree as k-means needs it: in suitable coordinates, with each cell's mean and scatter."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solver.cells.compiling import Floats, Ints, in_threads, kernel, read_only
from solver.cells.data import Data, Frame, bounding_box
from solver.cells.geometry import HIGH, LOW
from solver.cells.kd_tree import CellTree, build_tree, leaves_by_thread

EPSILON = float(np.finfo(np.float64).eps)
MOST_ATTRIBUTES_TO_TURN = 500
ROWS_FOR_AXES = 20_000  # Any axes give true bounds, so a part of the data is enough to choose them.


class Moments(NamedTuple):
    """A mean is kept as its offset from the cell's low corner, which stays exact near 1e9."""

    offsets: Floats  # (cells, attributes)
    scatters: Floats  # (cells, attributes): the sum of squares about the mean.


class Space(NamedTuple):
    """The samples in the coordinates of a search."""

    frame: Frame
    tree: CellTree
    moments: Moments
    drift: float  # How far rounding in the change of coordinates can move the root of an objective.


def make_space(data: Data, frame: Frame | None) -> Space:
    """The samples along the axes of `frame`, or their own. Searches on the same `data` share it."""
    if frame is None or frame.axes is None:
        return data.shared("own axes", lambda: _shifted(data))
    origin, axes = frame.origin.copy(), frame.axes.copy()
    return data.shared(f"axes {hash(origin.tobytes() + axes.tobytes())}", lambda: _rotated(data, origin, axes))


def principal_frame(data: Data, k: int) -> Frame | None:
    """Principal axes leave every distance as it is, and let a box fit a slanted cluster."""
    some = _some_rows(data)
    if not 2 < some.shape[1] <= MOST_ATTRIBUTES_TO_TURN or not _rotation_is_harmless(some, k):
        return None
    origin = some.mean(axis=0)
    centered = (some - origin) / (data.box[HIGH] - data.box[LOW]).max()
    axes = np.linalg.eigh(centered.T @ centered)[1].T[::-1]
    return Frame(origin, axes * np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[:, np.newaxis])


def _some_rows(data: Data) -> Floats:
    return read_only(np.ascontiguousarray(data.samples[:: max(1, len(data.samples) // ROWS_FOR_AXES)]))


def _rotation_error(attributes: int) -> float:
    """The most that rotating moves a point, as a share of its distance from the origin."""
    return EPSILON * (attributes + 1) * float(np.sqrt(attributes))


def _rotation_is_harmless(some: Floats, k: int) -> bool:
    """Whether rounding is tiny beside the clusters' size, which farthest-first traversal estimates."""
    some = some[:: max(1, len(some) // max(1000, 2 * k))]
    lengths = np.square(some - some[0]).sum(axis=1)
    widest = lengths.max()
    for _ in range(k - 1):
        lengths = np.minimum(lengths, np.square(some - some[lengths.argmax()]).sum(axis=1))
    return bool(_rotation_error(some.shape[1]) * np.sqrt(widest) < 1e-11 * np.sqrt(lengths.max()))


def _shifted(data: Data) -> Space:
    """Center the attributes that lie far from 0. Subtracting a value so close to theirs is exact."""
    low, high = data.box
    origin = np.where(np.abs(low) > 1024 * (high - low), low + (high - low) / 2, 0.0)
    tree = data.tree
    if origin.any():
        tree = tree._replace(points=tree.points - origin, boxes=tree.boxes - origin)
    return Space(Frame(origin), tree, measure_cells(tree), 0.0)


def _rotated(data: Data, origin: Floats, axes: Floats) -> Space:
    rotate = partial(_rotate, origin, np.ascontiguousarray(axes.T))
    tree = build_tree(data.samples, bounding_box(rotate(_some_rows(data))), transform=rotate)
    moments = measure_cells(tree)
    squares = moments.scatters[0].sum() + len(tree.rows) * np.square(tree.boxes[0, LOW] + moments.offsets[0]).sum()
    drift = _rotation_error(len(axes)) * float(np.sqrt(squares)) * 1.01  # With room for the rounding of that sum.
    return Space(Frame(origin, axes), tree, moments, drift)


@kernel
def _rotate(origin: Floats, columns: Floats, samples: Floats) -> Floats:
    """`(samples - origin) @ columns`, with equal rows staying equal."""
    points = np.empty(samples.shape)
    for i in range(len(samples)):
        step = samples[i, 0] - origin[0]
        for b in range(len(origin)):
            points[i, b] = step * columns[0, b]
        for a in range(1, len(origin)):
            step = samples[i, a] - origin[a]
            for b in range(len(origin)):
                points[i, b] += step * columns[a, b]
    return points


def measure_cells(tree: CellTree) -> Moments:
    """The mean and the scatter of every cell."""
    moments = Moments(np.empty(tree.boxes.shape[::2]), np.empty(tree.boxes.shape[::2]))
    in_threads(lambda leaves: _measure_leaves(tree, moments, leaves), leaves_by_thread(tree))
    _measure_parents(tree, moments)
    return moments


@kernel
def _measure_leaves(tree: CellTree, moments: Moments, leaves: Ints) -> None:
    for leaf in leaves:
        points = tree.points[tree.start[leaf] : tree.stop[leaf]]
        for a in range(points.shape[1]):
            low, total, scatter = tree.boxes[leaf, LOW, a], 0.0, 0.0
            for i in range(len(points)):
                total += points[i, a] - low
            offset = total / len(points)
            for i in range(len(points)):
                scatter += (points[i, a] - low - offset) ** 2
            moments.offsets[leaf, a], moments.scatters[leaf, a] = offset, scatter


@kernel
def _measure_parents(tree: CellTree, moments: Moments) -> None:
    """Two groups together scatter as much as they do apart, plus the distance between their means."""
    offsets, scatters = moments
    for cell in range(len(offsets) - 1, -1, -1):
        left, right = tree.child[cell], tree.child[cell] + 1
        if left:
            count = tree.stop[left] - tree.start[left]
            share = (tree.stop[right] - tree.start[right]) / (tree.stop[cell] - tree.start[cell])
            for a in range(offsets.shape[1]):
                first = tree.boxes[left, LOW, a] - tree.boxes[cell, LOW, a] + offsets[left, a]
                second = tree.boxes[right, LOW, a] - tree.boxes[cell, LOW, a] + offsets[right, a]
                offsets[cell, a] = first + share * (second - first)
                scatters[cell, a] = scatters[left, a] + scatters[right, a] + count * share * (second - first) ** 2
