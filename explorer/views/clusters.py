"""What a person wants to know of each cluster, for the page and the command line alike."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solver import Result
from solver.surface import FLOOR, Data, Floats, Ints, Sphere, plane_about_middle, squared_arc

if TYPE_CHECKING:
    from explorer.reading import Samples

Columns = list[tuple[str, Sequence[Any]]]  # Each with its heading.

CELLS_AT_ONCE = 100_000


class Clusters(NamedTuple):
    """Lengths are in km on the globe, and else as searched."""

    sizes: list[int]
    weights: list[float] | None  # Their sum, for weighted k-means.
    radii: list[float] | None  # For k-center.
    costs: list[float] | None  # For k-means: each one's part of the objective.
    deciding: Ints  # For k-center, the points that are as far from their center as any.


def measure(
    points: Floats, centers: Floats, labels: Ints, weights: Floats | None, *, is_kcenter: bool, on_globe: bool
) -> Clusters:
    """One pass over points in the search's coordinates."""
    k, squares, step = len(centers), np.empty(len(points)), max(1, CELLS_AT_ONCE // points.shape[1])
    for start in range(0, len(points), step):
        offsets = points[start : start + step] - centers.take(labels[start : start + step], axis=0)
        squares[start : start + step] = np.einsum("ij,ij->i", offsets, offsets)
    sizes = np.bincount(labels, minlength=k).tolist()
    if weights is not None:
        squares *= weights > 0 if is_kcenter else weights
    if not is_kcenter:
        sums = None if weights is None else np.bincount(labels, weights, k).tolist()
        return Clusters(sizes, sums, None, np.bincount(labels, squares, k).tolist(), np.zeros(0, np.int64))
    greatest = np.zeros(k)
    np.maximum.at(greatest, labels, squares)
    radii = np.sqrt(squared_arc(greatest) if on_globe else greatest)
    return Clusters(sizes, None, radii.tolist(), None, np.flatnonzero(squares > greatest.max() * (1 - FLOOR)))


def measure_result(result: Result, data: Data) -> Clusters:
    """`measure`, for a result in the user's coordinates."""
    points, centers, is_kcenter = data.samples, result.centers, result.center_rows is not None
    if data.geographic:
        frame = Sphere(data.latitude) if is_kcenter else plane_about_middle(points, data.latitude, data.weights)
        points, centers = frame.to_search(points), frame.to_search(centers)
    return measure(points, centers, result.labels, data.weights, is_kcenter=is_kcenter, on_globe=data.geographic)


def length_unit(data: Data, read: "Samples | None") -> str:
    """What a radius is in, if not in the file's own units."""
    return "km" if data.geographic else "standardized" if read is not None and read.scaling is not None else ""


def with_unit(heading: str, unit: str) -> str:
    """Such as "radius (km)"."""
    return f"{heading} ({unit})" if unit else heading


def cluster_figures(measured: Clusters, unit: str) -> Columns:
    """The columns of size, weight, and radius or cost."""
    figures = {
        "size": measured.sizes,
        "weight": measured.weights,
        with_unit("radius", unit): measured.radii,
        with_unit("cost", unit.replace("km", "squared km")): measured.costs,
    }
    return [(name, values) for name, values in figures.items() if values is not None]


def row_name(sample: int, read: "Samples | None") -> str:
    """Such as "data row 7 (Oslo)", counted from 1."""
    place = f"data row {(sample if read is None else read.rows[sample]) + 1}"
    name = place if read is None else read.row_names([sample])[0]
    return place if name == place else f"{place} ({name})"
