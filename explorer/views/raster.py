"""Millions of samples as one image. A kernel counts them by pixel and cluster, and Datashader shades the counts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.views.layers import CLUSTER_COLOURS, UNDECIDED_COLOUR
from explorer.views.projection import Projection
from solver.cells.compiling import Floats, Ints, in_threads, kernel, read_only, row_ranges

BLOCK, LONELY = 6, 4  # A sample is lonely if its square of BLOCK pixels holds at most LONELY samples.


class Census(NamedTuple):
    """The samples inside `window`. Places count in the order of the cell tree."""

    window: Floats  # (2, 2) corners.
    counts: NDArray[np.uint32]  # (rows, columns, 1 + colours): the undecided, then each colour.
    one_of: NDArray[np.int32]  # (rows, columns): the place of one sample in each pixel, or -1.
    first: Ints  # The places of the first few.
    total: int

    def lonely(self, most: int) -> Ints:
        """Samples far from any crowd. In k-center they decide everything, and a pixel would hide them."""
        rows, columns = self.one_of.shape
        crowds = self.counts.reshape(rows // BLOCK, BLOCK, columns // BLOCK, -1).sum(axis=3).sum(axis=1)
        crowd = crowds.repeat(BLOCK, axis=0).repeat(BLOCK, axis=1)
        lone = (self.one_of >= 0) & (crowd <= LONELY)
        return self.one_of[lone][np.argsort(crowd[lone], kind="stable")[:most]]

    def sample_near(self, place: Floats) -> int | None:
        """The place of a sample in or beside this pixel."""
        low, high = self.window
        column, row = ((place - low) / (high - low) * self.one_of.shape[::-1]).clip(-9, 1e4).astype(int).tolist()
        for reach in range(3):
            around = self.one_of[max(0, row - reach) : max(0, row + reach + 1)]
            around = around[:, max(0, column - reach) : max(0, column + reach + 1)]
            if around.size and around.max() >= 0:
                return int(around.max())
        return None


@kernel
def _count(
    points: Floats, labels: Ints, start: int, stop: int, used: Ints, scale: Floats, shift: Floats,
    counts: NDArray[np.uint32], one_of: Ints, first: Ints,
) -> int:  # fmt: skip
    """Add points[start:stop] to their pixels, and return how many were in the window."""
    rows, columns, colours = counts.shape
    total = 0
    for place in range(start, stop):
        x, y = shift[0], shift[1]
        for a in used:
            x += points[place, a] * scale[a, 0]
            y += points[place, a] * scale[a, 1]
        if 0 <= x < columns and 0 <= y < rows:
            label = labels[place] if len(labels) else -1
            counts[int(y), int(x), 1 + (label if label < colours - 1 else label % (colours - 1))] += 1
            one_of[int(y), int(x)] = place
            if total < len(first):
                first[total] = place
            total += 1
    return total


def take_census(
    points: Floats, labels: Ints | None, k: int, projection: Projection, window: Floats, size: tuple[int, int], few: int
) -> Census:
    """Count on a grid of about `size` (columns, rows), and remember the first `few` samples."""
    columns, rows = (max(1, round(side / BLOCK)) * BLOCK for side in size)
    pixels = np.array([columns, rows]) / (window[1] - window[0])
    scale, shift = projection.matrix * pixels, (projection.offset - window[0]) * pixels
    used, known = np.flatnonzero(scale.any(axis=1)), np.zeros(0, np.int32) if labels is None else labels

    def part(run: tuple[int, int]) -> Census:
        counts = np.zeros((rows, columns, 1 + min(k, len(CLUSTER_COLOURS))), np.uint32)
        one_of, first = np.full((rows, columns), -1, np.int32), np.empty(few, np.int32)
        total = _count(read_only(points), known, run[0], run[1], used, scale, shift, counts, one_of, first)
        return Census(window, counts, one_of, first[:total], total)

    whole, *others = in_threads(part, row_ranges(len(points)))
    for other in others:
        np.add(whole.counts, other.counts, out=whole.counts)
        np.maximum(whole.one_of, other.one_of, out=whole.one_of)
        whole = whole._replace(first=np.concatenate([whole.first, other.first]), total=whole.total + other.total)
    return whole


def shade(census: Census) -> NDArray[np.uint8]:
    """(rows, columns, RGBA), bottom row first. Denser is more opaque."""
    import xarray  # With Datashader, seconds of importing that small data never needs.
    from datashader.transfer_functions import shade as shade_counts

    rows, columns, colours = census.counts.shape
    coordinates = {"y": np.arange(rows), "x": np.arange(columns), "colour": np.arange(colours)}
    counts = xarray.DataArray(census.counts, coordinates, tuple(coordinates))
    key = [UNDECIDED_COLOUR, *CLUSTER_COLOURS][:colours]
    image = shade_counts(counts, color_key=key, how="eq_hist", min_alpha=110, color_baseline=0)
    return np.ascontiguousarray(image.data).view(np.uint8).reshape(rows, columns, 4)
