"""The views as ordinary HoloViews objects, to combine and restyle."""

import builtins
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np

from explorer.views.curves import curves_picture
from explorer.views.data import data_picture, project
from explorer.views.layers import Layer, Picture, Style, palette
from explorer.views.narration import narrate
from explorer.views.projection import Axes
from explorer.views.scene import Place, Scene, phases_of
from explorer.views.tree import tree_picture
from solver import InputError, Node, Search
from solver.explaining.inspection import Phase
from solver.options import check_choice, whole_number
from solver.watching import Watched

TREE_LEAVES = 60


def data_view(
    search: Search, node: Node | int | None = None, *, phase: str | None = None, axes: Any = None
) -> hv.Overlay:
    """The samples, boxes and centers at a node: a record, a number from 1, or 0 for the start.

    Without `node`, the latest one, or the answer of a finished search. `phase` is "select", "assign",
    "tighten", "lower bound", "upper bound" or "prune or branch". `axes` is two columns, by name or
    number, or "principal".
    """
    scene = _scene(search, node, phase)
    told = narrate(scene)
    picture, _ = data_picture(scene, told.marks, project(scene, _axes(scene, axes)), None)
    title = " · ".join(filter(None, [told.title, picture.caption]))
    (left, right), (bottom, top) = picture.x_range, picture.y_range
    unit = 480 / max(right - left, top - bottom)
    frame = {"frame_width": round(unit * (right - left)), "frame_height": round(unit * (top - bottom))}
    return _overlay(picture, title, **frame)


def curves_view(search: Search, node: Node | int | None = None, *, against: str = "nodes") -> hv.Overlay:
    """The upper and lower bound up to a node, against "nodes" or "seconds"."""
    check_choice("against", against, ("nodes", "seconds"))
    picture = curves_picture(_scene(search, node).moment.steps, against)
    picture.y_label = "objective"
    return _overlay(picture, "Bounds", frame_width=360, frame_height=240)


def tree_view(search: Search, node: Node | int | None = None, *, heights: str = "depth") -> hv.Overlay:
    """The tree as it stood after a node, with nodes placed by "depth" or by "bound". A large one is folded."""
    check_choice("heights", heights, ("depth", "bound"))
    scene = _scene(search, node)
    picture = tree_picture(scene, heights, TREE_LEAVES, 0)
    return _overlay(picture, f"After {scene.moment.number:,} nodes", frame_width=360, frame_height=240, xaxis=None)


def _scene(search: Search, node: Node | int | None, phase: str | None = None) -> Scene:
    if not isinstance(search, Search):
        raise InputError(f"A view needs a Search, not a {type(search).__name__}. Make one with Search(samples, k).")
    watched = Watched(search)
    number = watched.nodes if node is None else node.number if isinstance(node, Node) else whole_number("node", node, 0)
    if number:
        search.node(number)  # Refuses a node that has not been processed.
    if phase is not None:
        had = [each.value for each in phases_of(watched, number)] if number else []
        if phase not in had:
            raise InputError(f"Node {number} has no phase {phase!r}. Its phases are: {', '.join(had) or 'none'}.")
    finished = node is None and watched.finished
    return Scene(watched, Place(number, Phase(phase) if phase else None), number if finished else None)


def _axes(scene: Scene, axes: Any) -> Axes | None:
    columns = scene.problem.data.columns
    if axes is None:
        return None
    if isinstance(axes, str) and axes == "principal":
        if scene.problem.frame.axes is None:
            raise InputError("This search uses no principal axes. Name two columns instead.")
        return Axes(0, 1, principal=True)
    chosen = [columns.index(axis) if axis in columns else axis for axis in np.array(axes, object).ravel()]
    if len(chosen) != 2 or not all(axis in range(len(columns)) for axis in chosen):
        raise InputError(f"axes must be two of the columns {', '.join(columns)}, by name or number. Got {axes!r}.")
    return Axes(int(chosen[0]), int(chosen[1]))


def _overlay(picture: Picture, title: str, **options: Any) -> hv.Overlay:
    if not hv.extension._loaded and hasattr(builtins, "get_ipython"):
        hv.extension("bokeh", inline=True, logo=False)
    # Each kind of view has its own dimensions, so that only views of one kind share their axes in a layout.
    x = hv.Dimension(f"x: {picture.x_label}", label=picture.x_label.replace("$", "＄") or "across")
    y = hv.Dimension(f"y: {picture.y_label}", label=picture.y_label.replace("$", "＄") or "up")
    pixel = (picture.y_range[1] - picture.y_range[0]) / options["frame_height"]
    elements = [
        _element(picture.layers[name], style, [x, y], pixel).relabel(
            style.legend if style.meaning else "", name.capitalize()
        )
        for name, style in picture.styles.items()
        if picture.layers.get(name)
    ]
    return hv.Overlay(elements).opts(
        title=title, xlim=picture.x_range, ylim=tuple(sorted(picture.y_range)), legend_position="right",
        invert_yaxis=picture.y_range[0] > picture.y_range[1], shared_axes=False, backend="bokeh", **options,
    )  # fmt: skip


def _element(layer: Layer, style: Style, axes: list[hv.Dimension], pixel: float) -> Any:
    if style.kind == "image":
        return hv.RGB(layer["pixels"][::-1], axes, bounds=tuple(np.ravel(layer["window"])))
    colours, shown = np.array(palette())[layer["tone"]].tolist(), bool(style.meaning)
    own = colours[0] if len(set(colours)) == 1 else hv.dim("colour")
    line = {"line_color": own if style.outline is None else palette()[style.outline], "line_width": style.width}
    line.update(line_alpha=style.alpha if style.width else 0, show_legend=shown, backend="bokeh")
    if style.kind == "labels":
        raised = np.array(layer["y"]) + pixel * (np.array(layer["size"]) + 7 * np.sign(layer["size"]))
        return hv.Labels((layer["x"], raised, layer["text"], colours), axes, ["text", "colour"]).opts(
            text_color=own, text_font_size="10pt", text_font_style="bold", backend="bokeh"
        )
    if style.kind == "points":
        tips = layer.get("tip", [""] * len(colours))
        hover = {"hover_tooltips": "@tip"} if "tip" in layer else {}
        points = hv.Points((layer["x"], layer["y"], colours, layer["size"], tips), axes, ["colour", "size", "tip"])
        return points.opts(
            fill_color=own, fill_alpha=style.fill, size=hv.dim("size"), marker=style.marker, **line, **hover
        )
    values = [] if isinstance(own, str) else ["colour"]  # HoloViews would send any value through a colour map.
    paths = [
        {axes[0].name: np.array(xs), axes[1].name: np.array(ys), **dict.fromkeys(values, colour)}
        for xs, ys, colour in zip(layer["xs"], layer["ys"], colours, strict=True)
        if xs
    ]
    line.update(color=line.pop("line_color"), line_dash=" ".join(map(str, style.dash)) or "solid")
    if style.kind == "lines":
        return hv.Contours(paths, axes, values).opts(**line)
    return hv.Polygons(paths, axes, values).opts(line_color=own, fill_alpha=style.fill, **line)
