"""Places on the globe, with north up: k-center's sphere unrolled, and k-means's own plane."""

from itertools import pairwise

import numpy as np

from explorer.views.layers import GREY, Layer, Paths
from explorer.views.projection import Axes, Projection
from sample_data.coasts import coastlines
from solver.surface import EARTH_RADIUS, HIGH, LOW, Data, Floats, Frame, Plane, Sphere

LONGITUDE_FIRST = Sphere(latitude=1)
WIDER_GAP = 20  # Degrees by which an empty band must beat that at the date line, for the map to be cut there.
LEAST_SPAN_WITH_COASTS = 3  # In degrees. On a smaller map they would be too coarse to be true.
KM_A_DEGREE = np.radians(EARTH_RADIUS)


def world_map(data: Data) -> "WorldMap":
    """The map of some places, made once."""
    return data.shared("world map", lambda: WorldMap(data))


def plane_map(data: Data, frame: Plane) -> "PlaneMap":
    """The map of some places in a search's plane, made once."""
    return data.shared(f"plane map {frame.origin.tolist()}", lambda: PlaneMap(data, frame))


class PlaneMap(Projection):
    """The plane in which k-means measures, so its boxes, discs and regions keep their shapes."""

    is_map = True

    def __init__(self, data: Data, frame: Plane) -> None:
        flat = data.in_km(frame)
        super().__init__(flat, Frame(np.zeros(2)), flat.box, Axes(0, 1))
        self.names = "km east", "km north"
        if self.span >= LEAST_SPAN_WITH_COASTS * KM_A_DEGREE:
            lines = [frame.to_search(line if data.latitude else line[:, ::-1]) for line in coastlines()]
            near = [line for line in lines if np.abs(line).max(axis=1).min() < 3 * self.span]
            # Close to the far side of the globe, neighbours land on opposite rims.
            self.coasts = _coast_layer(near, EARTH_RADIUS / 2)


class WorldMap(Projection):
    """Longitude across and latitude up. It is cut where no samples are, so longitudes may run past 180."""

    is_map = in_degrees = True
    margin = 0.03

    def __init__(self, data: Data) -> None:
        self.axes, self.names = Axes(0, 1), ("longitude", "latitude")
        self.flat = self.hides_something = False
        self.matrix, self.offset = np.eye(2), np.zeros(2)
        longitudes, latitudes = data.samples[:, data.longitude], data.samples[:, data.latitude]
        self.west = _western_edge(longitudes)
        longitudes = self._wrapped(longitudes)
        self.extent = np.array([[longitudes.min(), latitudes.min()], [longitudes.max(), latitudes.max()]])
        self.span = float(np.ptp(self.extent, axis=0).max()) or 1.0
        self.aspect = float(np.cos(np.radians(np.clip(self.extent[:, 1].mean(), -80, 80))))
        self._samples: Floats | None = None
        if self.span >= LEAST_SPAN_WITH_COASTS:
            lines = [np.column_stack([self._wrapped(line[:, 0]), line[:, 1]]) for line in coastlines()]
            self.coasts = _coast_layer(lines, 180)

    def _wrapped(self, longitudes: Floats) -> Floats:
        return self.west + (longitudes - self.west) % 360

    def __call__(self, points: Floats) -> Floats:
        places = LONGITUDE_FIRST.to_user(points)
        places[..., 0] = self._wrapped(places[..., 0])
        return places

    def straightened(self, samples: Floats) -> Floats:
        """All searches of one `Data` on the sphere share their tree."""
        if self._samples is None:
            self._samples = self(samples)
        return self._samples

    def lift(self, place: Floats, near: Floats) -> Floats:
        return LONGITUDE_FIRST.to_search(np.stack([place[..., 0] % 360, place[..., 1].clip(-90, 90)], axis=-1))

    def lines(self, ends: Floats) -> Paths:
        """A chord, seen from the Earth's center, is a great circle."""
        along = np.linspace(0, 1, 64)[:, np.newaxis]
        return [part for start, end in ends for part in _cut_at_jumps(self(start + along * (end - start)), 180)]

    def balls(self, middles: Floats, radii: Floats | float) -> Paths:
        """Geodesic circles. The radii are chords."""
        angles = 2 * np.arcsin(np.minimum(np.broadcast_to(radii, len(middles)) / (2 * EARTH_RADIUS), 1))
        return [part for place, angle in zip(self(middles), angles, strict=True) for part in self._cap(place, angle)]

    def _cap(self, place: Floats, angle: float) -> list[Floats]:
        """What lies within `angle` of a place. Each parallel crosses it in one stretch, which gives the rim."""
        middle, east = np.radians(place[1]), self.west + 360
        south, north = (np.arcsin(np.sin(middle + side * angle)) for side in (-1, 1))  # Back down, past a pole.
        latitudes = south + (north - south) * np.sin(np.linspace(0, np.pi / 2, 49)) ** 2
        spare = np.sin(angle / 2) ** 2 - np.sin((latitudes - middle) / 2) ** 2
        halves = np.degrees(2 * np.arcsin(np.sqrt((spare / (np.cos(middle) * np.cos(latitudes))).clip(0, 1))))
        rim = np.column_stack([place[0] + np.r_[halves, -halves[::-1]], np.degrees(np.r_[latitudes, latitudes[::-1]])])
        poles = [side * 90 for side in (-1, 1) if side * middle + angle >= np.pi / 2]
        if not poles:
            copies = (rim + np.array([turn, 0]) for turn in (-360, 0, 360))
            seen = (copy for copy in copies if copy[:, 0].max() > self.west and copy[:, 0].min() < east)
            return [copy.clip([self.west, -90], [east, 90]) for copy in seen]
        if len(poles) == 1:  # Each meridian crosses the rim once.
            longitudes = np.linspace(self.west, east, 181)
            edge = np.column_stack([longitudes, np.interp(longitudes, rim[:, 0], rim[:, 1], period=360)])
            return [np.vstack([edge, [[east, poles[0]], [self.west, poles[0]]]])]
        # All but a hole around the opposite place. The hole runs the other way round, so it is not filled.
        corners = np.array([[self.west, -90], [east, -90], [east, 90], [self.west, 90], [self.west, -90]])
        holes = self._cap(np.array([self._wrapped(place[0] + 180), -place[1]]), max(np.pi - angle - 1e-9, 0))
        return [np.vstack([corners, *(np.vstack([hole[::-1], corners[:1]]) for hole in holes)])]

    def outlines(self, boxes: Floats, cluster: int = 0) -> Paths:
        """Where the faces of boxes in space meet the sphere. A box that is one point gives that point."""
        arcs = [arc for box in boxes for axis in range(3) for side in (LOW, HIGH) for arc in _arcs(box, axis, side)]
        points = [box for box in boxes if np.array_equal(*box)]
        return [part for arc in arcs + points for part in _cut_at_jumps(self(arc), 180)]


def _arcs(box: Floats, axis: int, side: int) -> list[Floats]:
    """The plane of a face cuts a circle from the sphere. These are its parts within the face."""
    level, across = box[side, axis], np.delete(box, axis, axis=1)
    radius = np.sqrt(max(EARTH_RADIUS**2 - level**2, 1e-12))
    cosines, sines = (across / radius).clip(-1, 1).T
    turns = np.concatenate([np.arccos(cosines), -np.arccos(cosines), np.arcsin(sines), np.pi - np.arcsin(sines)])
    arcs = []
    for start, stop in pairwise(np.unique(np.r_[0, turns % (2 * np.pi), 2 * np.pi])):
        angles = np.linspace(start, stop, 3 + 2 * int(10 * (stop - start)))
        points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
        if ((across[LOW] <= points[len(angles) // 2]) & (points[len(angles) // 2] <= across[HIGH])).all():
            arcs.append(np.insert(points, axis, level, axis=1))
    return arcs


def _western_edge(longitudes: Floats) -> float:
    """The date line, unless it would part neighbours while a much wider band is empty."""
    taken = np.flatnonzero(np.bincount(((longitudes + 180) % 360).astype(np.int16))) - 180
    gaps = np.diff(taken, append=taken[0] + 360)
    widest = int(gaps.argmax()) if gaps.max() > gaps[-1] + WIDER_GAP else -1
    if widest == -1 and gaps[-1] < WIDER_GAP:
        return -180.0 - 1e-9
    return float((taken[widest] + (gaps[widest] + 1) / 2) % 360 - 360)


def _coast_layer(lines: list[Floats], jump: float) -> Layer:
    parts = [part.round(2) for line in lines for part in _cut_at_jumps(line, jump)]
    xs, ys = ([part[:, axis].tolist() for part in parts] for axis in (0, 1))
    return {"xs": xs, "ys": ys, "tone": [GREY] * len(parts)} if parts else {}


def _cut_at_jumps(line: Floats, jump: float) -> list[Floats]:
    """A line that leaves the map on one side and comes back on the other, in parts."""
    cuts = 1 + np.flatnonzero(np.abs(np.diff(line, axis=0)).max(axis=1) > jump)
    return [part for part in np.split(line, cuts) if len(part) > 1]
