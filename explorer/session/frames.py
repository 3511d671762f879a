"""A scene as the browser wants it: named parts, each a piece of JSON.

The page and the replay are sent the same parts. Only those that changed travel.
"""

import base64
import io
import json
import re
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from PIL import Image

from explorer.views import glossary
from explorer.views.curves import climb_picture, curves_picture
from explorer.views.data import Viewport, data_picture, project
from explorer.views.figures import figures
from explorer.views.layers import Picture, palette
from explorer.views.narration import algorithm, narrate, proof_title
from explorer.views.projection import Axes, Projection
from explorer.views.raster import Census
from explorer.views.readout import statistics
from explorer.views.scene import Live, Scene
from explorer.views.tree import tree_picture
from solver.explaining.inspection import Phase

Parts = dict[str, str]


class Look(NamedTuple):
    """How the user has set the views."""

    axes: Axes | None = None
    viewport: Viewport | None = None
    against: str = "nodes"  # Or "seconds", or "multipliers" for the climb of one node.
    heights: str = "depth"
    leaves: int = 36  # How many fit side by side in the tree.


class Drawn(NamedTuple):
    """The parts of a scene, and what is needed to make sense of a pointer over them."""

    parts: Parts
    picture: Picture
    projection: Projection
    census: Census | None


def encode(value: Any) -> str:
    """As compact JSON."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def draw(scene: Scene, look: Look, known: int, live: Live | None = None) -> Drawn:
    """Every view of a scene. The tree hints at nodes up to number `known`."""
    told, projection = narrate(scene), project(scene, look.axes)
    picture, census = data_picture(scene, told.marks, projection, look.viewport)
    climb = scene.watched.explainer.climb(scene.node) if scene.node and scene.inside_node else None
    has_climbed = climb is not None and scene.phase not in (Phase.SELECT, Phase.ASSIGN, Phase.TIGHTEN)
    if climb is not None and has_climbed and (look.against == "multipliers" or scene.phase is Phase.LOWER_BOUND):
        curves = climb_picture(climb, scene.best.objective)
    else:
        curves = curves_picture(scene.moment.steps, "seconds" if look.against == "seconds" else "nodes")
    parts = {
        "story": encode(
            {"title": told.title, "text": told.text, "lit": told.lit, "proved": scene.finale and scene.proved}
        ),
        "proof": encode(proof_title(scene) if scene.proved else ""),
        "algorithm": encode(algorithm(scene)),
        "statistics": encode(statistics(scene)),
        **picture_parts("data", picture),
        **picture_parts("curves", curves),
        **picture_parts("tree", tree_picture(scene, look.heights, look.leaves, known)),
    }
    return Drawn(parts, picture, projection, census)


def picture_parts(pane: str, picture: Picture) -> Parts:
    """One part for the axes, and one for each layer."""
    axes = {name: getattr(picture, name) for name in ("x_range", "y_range", "x_label", "y_label", "caption")}
    layers = {name: _as_png(layer) if "pixels" in layer else layer for name, layer in picture.layers.items()}
    return {pane: encode(axes), **{f"{pane}.{name}": encode(layer) for name, layer in layers.items() if layer}}


def _as_png(layer: dict[str, Any]) -> dict[str, Any]:
    file = io.BytesIO()
    Image.fromarray(layer["pixels"]).save(file, "png", compress_level=1)
    return {"png": base64.b64encode(file.getvalue()).decode(), "window": layer["window"]}


@cache
def stage_setup() -> str:
    """What never changes: the empty figures, the colours and the glossary."""
    words = {"terms": glossary.TERMS, "statistics": glossary.STATISTICS}
    return encode({"panes": figures(), "light": palette(), "dark": palette(dark=True), **words})


def static_text(name: str) -> str:
    """A file of `explorer/static`."""
    return (files("explorer") / "static" / name).read_text(encoding="utf-8")


@cache
def script(entry: str) -> str:
    """A JavaScript module with all that it imports, as one text, so that no page has to fetch anything."""
    texts: dict[str, str] = {}
    imports = re.compile(r'^import \{[^}]*\} from "\./(.+)";\n', re.MULTILINE)

    def add(name: str) -> None:
        if name not in texts:
            text = static_text(name)
            for needed in imports.findall(text):
                add(needed)
            texts[name] = imports.sub("", text)

    add(entry)
    return "\n".join(texts.values())
