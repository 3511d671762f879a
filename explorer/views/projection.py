"""From the search's coordinates to the two on the screen, for points, boxes and regions."""

from typing import NamedTuple

import numpy as np

from explorer.views.narration import principal_names
from solver.cells.compiling import Floats
from solver.cells.data import Data, Frame
from solver.cells.geometry import HIGH, LOW

_TURN = np.linspace(0, 2 * np.pi, 121)
CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


class Axes(NamedTuple):
    """The two attributes on show: columns of the data, or the principal axes of the search."""

    x: int
    y: int
    principal: bool = False


def default_axes(data: Data) -> Axes:
    """The two columns that are spread widest."""
    widths = data.box[HIGH] - data.box[LOW]
    if len(widths) <= 2:
        return Axes(0, min(1, len(widths) - 1))
    x, y = sorted(np.argsort(-widths, kind="stable")[:2].tolist())
    return Axes(x, y)


class Projection:
    """Always at right angles, so a ball's shadow is a disc of the same radius."""

    def __init__(self, data: Data, frame: Frame, root_box: Floats, axes: Axes) -> None:
        attributes, shown = len(data.columns), [axes.x, axes.y]
        self.axes = axes._replace(principal=axes.principal and frame.axes is not None)
        self.names = principal_names(attributes) if self.axes.principal else data.columns
        self.flat = axes.x == axes.y  # Everything lies on one line.
        self.hides_something = attributes > len(set(shown))
        turn = np.eye(attributes) if self.axes.principal or frame.axes is None else frame.axes
        self.matrix = np.ascontiguousarray(turn[:, shown])
        self.offset = np.zeros(2) if self.axes.principal else frame.origin[shown]
        self.extent = (root_box if self.axes.principal else data.box)[:, shown]
        if self.flat:
            self.matrix[:, 1] = self.offset[1] = self.extent[:, 1] = 0
        self.span = float((self.extent[HIGH] - self.extent[LOW]).max()) or max(1.0, 1e-6 * abs(self.extent).max())

    def __call__(self, points: Floats) -> Floats:
        return points @ self.matrix + self.offset

    def lift(self, place: Floats, near: Floats) -> Floats:
        """The point nearest to `near` that is drawn at `place`."""
        return near + self.matrix @ (place - self(near))

    def window(self, margin: float = 0.09) -> Floats:
        """A rectangle that holds all the samples with room to spare, as (2, 2) corners."""
        return self.extent + margin * self.span * np.array([[-1.0], [1.0]])

    def outline(self, box: Floats, cluster: int = 0) -> Floats:
        """The closed outline of a box's shadow: its sides, laid end to end in order of angle."""
        sides = (box[HIGH] - box[LOW])[:, np.newaxis] * self.matrix
        if self.flat:  # Give intervals some height, each cluster its own.
            sides = np.vstack([sides, [0.0, self.span * 0.04 * (cluster + 1)]])
        sides = sides[sides.any(axis=1)]
        sides[(sides[:, 1] < 0) | ((sides[:, 1] == 0) & (sides[:, 0] < 0))] *= -1
        sides = sides[np.argsort(np.arctan2(sides[:, 1], sides[:, 0]))]
        first = self(box[LOW] + (box[HIGH] - box[LOW]) / 2) - sides.sum(axis=0) / 2
        return first + np.vstack([np.zeros(2), sides, -sides]).cumsum(axis=0)


def nearest_region(centers: Floats, k: int, window: Floats) -> Floats:
    """The corners of the part of `window` that is nearer to center k than to any other, in the plane."""
    (left, bottom), (right, top) = window - centers[k]
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    for other in centers - centers[k]:
        beyond = (corners - other / 2) @ other
        if (beyond > 0).any():
            kept = []
            for i in range(-1, len(corners) - 1):
                if beyond[i] <= 0:
                    kept.append(corners[i])
                if beyond[i] * np.sign(beyond[i + 1]) < 0:
                    kept.append(corners[i] + (corners[i + 1] - corners[i]) * (beyond[i] / (beyond[i] - beyond[i + 1])))
            corners = np.array(kept).reshape(-1, 2)
    return corners + centers[k]


def hull(places: Floats) -> Floats:
    """The outermost of some places in the plane, in order around them."""
    return places[(places @ CIRCLE.T).argmax(axis=0)]
