"""The data view: samples, boxes, centers, and the geometry behind the sentence."""

import math
from typing import NamedTuple

import numpy as np

from explorer.views.layers import GREY, INK, PAPER, UPPER, Picture, Style, cluster_tones
from explorer.views.projection import CIRCLE, Axes, Projection, default_axes, hull, nearest_region
from explorer.views.raster import Census, shade, take_census
from explorer.views.scene import Scene
from solver.cells.compiling import Floats, Ints, read_only
from solver.cells.data import Data, Frame
from solver.cells.geometry import nearest_centers
from solver.engine.records import Join, Solution, Split
from solver.explaining.inspection import Mark, Shape
from solver.explaining.wording import listed

MOST_GLYPHS, MOST_LONELY = 3000, 1200
MOST_NAMED_BOXES = 8

# In drawing order.
STYLES = {
    "regions": Style("areas", "their regions", "Where each best center is the nearest.", 0, 0.07, 1, 0.45),
    "radius": Style("areas", "their radius √UB", "Every sample is inside one of these balls.", 0, 0.06, 1, 0.45),
    "filled": Style("areas", "tightened boxes", fill=0.16),
    "image": Style("image", "samples"),
    "boxes": Style("lines", "center boxes", "Where this node lets each center be.", width=2, dash=(7, 7)),
    "squares": Style("lines", "cut by squares", "The box after box-based tightening.", width=2, dash=(2, 3)),
    "balls": Style(
        "areas", "must be in ball", "The center must be within √UB of this sample.", 0, 0.04, 1.5, dash=(9, 3, 2, 3)
    ),
    "tightened": Style("lines", "tightened boxes", "What tightening leaves of each box.", width=3),
    "pinned": Style("points", "tightened boxes", fill=0.14, width=3, marker="square", size=17),
    "pulls": Style("lines", "pull on a copy", "How the multipliers moved a group's copy.", width=1.5),
    "distances": Style("lines", "each to its box", "A sample costs at least its distance to a box.", width=1.5),
    "samples": Style(
        "points",
        "samples",
        "Grey until assigned, then in their cluster's colour.",
        GREY,
        1,
        0.8,
        outline=PAPER,
        size=10,
    ),
    "copies": Style(
        "points", "groups' copies", "Each group's own choice of a center.", 0, 1, 1, 1, (), INK, "triangle", 11
    ),
    "apart": Style("lines", "too far apart", "Over 2√UB apart, so no center serves both.", INK, 0, 2, dash=(2, 5)),
    "worst": Style("lines", "worst served", "The tried centers score at least this.", UPPER, 0, 3, dash=(6, 4)),
    "distance": Style("lines", "sets the bound", swatch=UPPER, width=3),
    "split": Style("lines", "branch", "Where the node is split, or the sample that it branches on.", INK, width=4.5),
    "joining": Style("points", "branch", swatch=INK, width=3, marker="hex", size=27),
    "anchors": Style(
        "points", "seed or witness", "Its cluster is fixed.", 0, 1, 1.5, outline=INK, marker="diamond", size=20
    ),
    "means": Style(
        "points", "assigned mean", "The mean of the assigned samples.", 0, 1, 1, outline=INK, marker="plus", size=15
    ),
    "best": Style(
        "points", "best centers", "The best solution so far.", 0, 1, 1.3, outline=INK, marker="star", size=21
    ),
    "tried": Style(
        "points", "tried centers", "The solution that this node tries.", width=3, marker="circle_x", size=22
    ),
    "critical": Style(
        "points", "sets the bound", "The sample that decides this node, and its distance.", UPPER, width=3, size=22
    ),
    "guess": Style("points", "your centers", "Where you clicked.", 0, 1, 1.5, outline=INK, marker="plus", size=20),
    "numbers": Style("labels", "center boxes"),
    "names": Style("labels"),
}
POINT_MARKS = {
    Shape.ANCHOR: "anchors", Shape.CRITICAL: "critical", Shape.CANDIDATE: "tried", Shape.MEAN: "means",
    Shape.COPY: "copies",
}  # fmt: skip


class Viewport(NamedTuple):
    """The part of the plane on the screen, and the pixels to shade it with."""

    window: tuple[tuple[float, float], tuple[float, float]]
    size: tuple[int, int]


def project(scene: Scene, axes: Axes | None) -> Projection:
    """The projection onto `axes`, or onto the default ones."""
    problem = scene.problem
    return Projection(problem.data, problem.frame, problem.tree.boxes[0], axes or default_axes(problem.data))


def _blank(projection: Projection) -> Picture:
    (left, bottom), (right, top) = projection.window().tolist()
    x, y, _ = projection.axes
    caption = f"Projection: {2 - projection.flat} of {len(projection.names)} attributes" * projection.hides_something
    names = projection.names[x], "" if projection.flat else projection.names[y]
    return Picture(STYLES, (left, right), (bottom, top), *names, caption)


def bare_picture(data: Data, axes: Axes | None) -> tuple[Picture, Projection]:
    """Some of the samples, for while their search is being set up. Needs no kernel."""
    projection = Projection(data, Frame(np.zeros(len(data.columns))), data.box, axes or default_axes(data))
    picture, count = _blank(projection), len(data.samples)
    rows = np.random.default_rng(0).integers(count, size=MOST_GLYPHS) if count > MOST_GLYPHS else slice(None)
    picture.points("samples", projection(data.samples[rows]), GREY, _glyph_size(count))
    return picture, projection


def data_picture(
    scene: Scene, marks: tuple[Mark, ...], projection: Projection, viewport: Viewport | None
) -> tuple[Picture, Census | None]:
    """The picture, and for many samples their census."""
    picture = _blank(projection)
    census = _add_samples(picture, scene, projection, viewport)
    _add_solution(picture, "best", scene, scene.best, projection)
    _add_boxes(picture, scene, projection)
    _add_marks(picture, marks, projection)
    _label_marks(picture, marks, projection)
    if "balls" in picture.layers:  # Two sets of circles are one too many.
        picture.layers.pop("radius", None)
    if scene.inside_node and not scene.place.undecided:
        _add_branch(picture, scene, projection)
    return picture, census


def guess_picture(scene: Scene, projection: Projection, centers: list[Floats], scored: Solution | None) -> Picture:
    """Only the user's own centers, with their radius or regions once all are placed."""
    picture = _blank(projection)
    if scored is not None:
        _add_solution(picture, "guess", scene, scored, projection)
    elif centers:
        picture.points("guess", projection(np.array(centers)), cluster_tones(np.arange(len(centers))))
    return picture


def sample_tips(scene: Scene, places: Ints) -> list[str]:
    """Which clusters each of these samples can still join."""
    joinable, rows = scene.joinable(places), scene.problem.tree.rows[places].tolist()
    endings: dict[bytes, str] = {}
    for flags in joinable:
        if flags.tobytes() not in endings:
            clusters = np.flatnonzero(flags).tolist()
            endings[flags.tobytes()] = (
                "can join no cluster" if not clusters
                else f"is in cluster {clusters[0]}" if len(clusters) == 1
                else f"can still join cluster {listed(clusters, 'or')}"
            )  # fmt: skip
    return [f"Sample {row} {endings[flags.tobytes()]}" for row, flags in zip(rows, joinable, strict=True)]


def _glyph_size(count: int) -> float:
    return 11 if count <= 100 else 8 if count <= 600 else 5.5


def _add_samples(picture: Picture, scene: Scene, projection: Projection, viewport: Viewport | None) -> Census | None:
    points, census = scene.problem.tree.points, None
    if len(points) <= MOST_GLYPHS:
        places: Ints = np.arange(len(points))
    else:
        window, size = (np.array(viewport.window), viewport.size) if viewport else _whole(projection)
        census = take_census(points, scene.labels, scene.problem.k, projection, window, size, MOST_GLYPHS)
        places = census.first if census.total <= MOST_GLYPHS else census.lonely(MOST_LONELY)
    shaded = census is not None and census.total > MOST_GLYPHS
    if census is not None and shaded:
        picture.layers["image"] = {"pixels": shade(census), "window": census.window.tolist()}
    tones = GREY if scene.labels is None else cluster_tones(scene.labels[places])
    # The page asks about the samples of an image one at a time, as the pointer meets them.
    tips = {} if shaded else {"tip": sample_tips(scene, places)}
    picture.points("samples", projection(points[places]), tones, 4.5 if shaded else _glyph_size(len(places)), **tips)
    return census


def _whole(projection: Projection) -> tuple[Floats, tuple[int, int]]:
    window = projection.window()
    width, height = (window[1] - window[0]) / (window[1] - window[0]).max() * 300
    return window, (int(width), int(height))


def _add_solution(picture: Picture, layer: str, scene: Scene, solution: Solution, projection: Projection) -> None:
    centers, objective, _ = solution
    places, tones = projection(centers), cluster_tones(np.arange(len(centers)))
    picture.points(layer, places, tones)
    if scene.problem.centers_are_samples:
        for place, tone in zip(places, tones, strict=True):
            picture.path("radius", place + math.sqrt(objective) * CIRCLE, tone)
    elif not projection.hides_something:
        for k, tone in enumerate(tones):
            picture.path("regions", nearest_region(places, k, projection.window(20)), tone)
    else:  # The shadows of the true regions would each cover the whole plane, so outline their samples.
        points = scene.problem.tree.points
        some = np.ascontiguousarray(points[:: math.ceil(len(points) / MOST_GLYPHS)])
        labels = nearest_centers(read_only(some), centers)[0]
        for k in np.unique(labels):
            picture.path("regions", hull(projection(some[labels == k])), tones[k])


def _add_boxes(picture: Picture, scene: Scene, projection: Projection) -> None:
    before, after = scene.boxes
    corners: dict[tuple[float, ...], list[int]] = {}
    for k, box in enumerate(() if before is None else before):
        outline, tone = projection.outline(box, k), cluster_tones(k)
        picture.path("boxes", outline, tone)
        top_left = outline[(outline[:, 1] - outline[:, 0]).argmax()]
        corners.setdefault(tuple(np.round((top_left - projection.extent[0]) / projection.span * 15)), []).append(k)
    if before is not None and len(before) <= MOST_NAMED_BOXES:
        for clusters in corners.values():  # Boxes that share a corner share a label, or each would hide the last.
            outline = projection.outline(before[clusters[0]], clusters[0])
            name = f"box {clusters[0]}" if len(clusters) == 1 else f"boxes {', '.join(map(str, clusters))}"
            tone = cluster_tones(clusters[0]) if len(clusters) == 1 else INK
            picture.points(
                "numbers", outline[(outline[:, 1] - outline[:, 0]).argmax()], tone, 3, text=name, anchor="bottom_left"
            )
    for k, box in enumerate(() if after is None else after):
        outline = projection.outline(box, k)
        picture.path("tightened", outline, cluster_tones(k))
        if (np.ptp(outline, axis=0) / projection.span).prod() < 0.08:  # Large tints would muddy the samples' colours.
            picture.path("filled", outline, cluster_tones(k))
        if np.ptp(outline, axis=0).max() < projection.span / 100:
            picture.points("pinned", outline.mean(axis=0), cluster_tones(k))


def _add_marks(picture: Picture, marks: tuple[Mark, ...], projection: Projection) -> None:
    for shape, points, cluster, radius, label, _ in marks:
        places, tone = projection(points), cluster_tones(cluster)
        if shape in POINT_MARKS:
            picture.points(POINT_MARKS[shape], places, UPPER if shape is Shape.CRITICAL else tone)
        elif shape is Shape.BALL:
            picture.path("balls", places[0] + radius * CIRCLE, tone)
            picture.path("balls", places[0] + projection.span / 45 * CIRCLE, tone)
        elif shape is Shape.SQUARE:
            picture.path("squares", projection.outline(points, cluster), tone)
        elif shape is Shape.PULL:
            for move in places.reshape(-1, 2, 2):
                picture.path("pulls", move, tone)
        elif shape is Shape.DISTANCE:
            picture.path("distance" if label else "distances", places, UPPER if label else tone)
        else:
            picture.path(shape.value, places, UPPER if shape is Shape.WORST else INK)


def _label_marks(picture: Picture, marks: tuple[Mark, ...], projection: Projection) -> None:
    """A distance is written beside the sample that it starts from, on the side away from its line."""
    measured = any(mark.shape is Shape.DISTANCE and mark.label for mark in marks)
    critical = "".join(f"{mark.label}: " for mark in marks if mark.shape is Shape.CRITICAL and mark.label)
    for shape, points, _, _, label, _ in marks:
        places = projection(points)
        if not label or (shape is Shape.CRITICAL and measured):
            continue
        if shape in (Shape.DISTANCE, Shape.WORST):
            _label(picture, places[0], f"{critical}d² = {label}", UPPER, below=places[1, 1] > places[0, 1])
        else:
            _label(picture, places.mean(axis=0), label, UPPER if shape is Shape.CRITICAL else INK)


def _label(picture: Picture, place: Floats, text: str, tone: int, *, below: bool = False) -> None:
    """Near an edge, the text runs inwards."""
    left, right = picture.x_range
    side = ("left", "center", "center", "center", "right")[int(np.clip(5 * (place[0] - left) / (right - left), 0, 4))]
    picture.points(
        "names", place, tone, -14 if below else 14, text=text, anchor=f"{'top' if below else 'bottom'}_{side}"
    )


def _add_branch(picture: Picture, scene: Scene, projection: Projection) -> None:
    assert scene.node is not None
    branch, boxes = scene.node.branch, scene.node.tightened_boxes
    if isinstance(branch, Join):
        place = projection(scene.problem.data.samples[branch.row])
        picture.points("joining", place, INK)
        _label(picture, place, f"sample {branch.row}", INK)
    elif isinstance(branch, Split) and boxes is not None:
        face = boxes[branch.cluster].copy()
        face[:, branch.attribute] = branch.position
        outline = projection.outline(face, branch.cluster)
        picture.path("split", outline, INK)
        if np.ptp(outline, axis=0).max() < projection.span / 50:
            picture.points("joining", outline.mean(axis=0), INK, 12)
        if not projection.matrix[branch.attribute].any():
            _label(picture, outline[outline[:, 1].argmax()], "split along a hidden axis", INK)
