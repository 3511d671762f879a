"""What a picture is made of, and the colours that all views share."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

# Okabe and Ito's colour-blind-safe set, adjusted to stand out on both light and dark. It repeats after ten.
CLUSTER_COLOURS = (
    "#1b7fc9", "#e69500", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#a89b00", "#8878e0", "#a9714b", "#5fb8a8",
)  # fmt: skip
UNDECIDED_COLOUR = "#969ca6"
# A tone is a place in the palette: the clusters first, then these, as (light, dark).
NAMED_TONES = {
    "grey": (UNDECIDED_COLOUR, UNDECIDED_COLOUR),
    "ink": ("#1c2128", "#eef1f5"),
    "paper": ("#ffffff", "#171b21"),
    "faint": ("#c9ced6", "#4a525e"),
    "upper": ("#c2185b", "#ff7fab"),
    "lower": ("#4b3bb8", "#ada2ff"),
    "gold": ("#ffc400", "#ffc400"),
}
GREY, INK, PAPER, FAINT, UPPER, LOWER, GOLD = range(len(CLUSTER_COLOURS), len(CLUSTER_COLOURS) + len(NAMED_TONES))

Layer = dict[str, Any]  # Columns of equal length. Always "tone", and "x" and "y" or, for paths, "xs" and "ys".


def palette(*, dark: bool = False) -> list[str]:
    """The colour of each tone."""
    return [*CLUSTER_COLOURS, *(colours[dark] for colours in NAMED_TONES.values())]


def cluster_tones(clusters: Any) -> Any:
    """The tone of each cluster, and grey for -1."""
    return np.where(np.asarray(clusters) < 0, GREY, np.asarray(clusters) % len(CLUSTER_COLOURS))


class Style(NamedTuple):
    """How a layer is drawn. Layers with the same `legend` share an entry, which also switches them off."""

    kind: str  # "points", "lines", "areas", "labels" or "image"
    legend: str = ""
    meaning: str = ""
    swatch: int = 0  # Its tone in the legend.
    fill: float = 0.0
    width: float = 0.0
    alpha: float = 1.0
    dash: tuple[int, ...] = ()
    outline: int | None = None  # A tone for the line, in place of the row's own.
    marker: str = "circle"
    size: float = 0.0


@dataclass
class Picture:
    """Layers by the name of their style, and the axes around them."""

    styles: dict[str, Style]
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    x_label: str = ""
    y_label: str = ""
    caption: str = ""
    layers: dict[str, Layer] = field(default_factory=lambda: defaultdict(lambda: defaultdict(list)))

    def points(self, name: str, places: Any, tones: Any, size: Any = None, **columns: Any) -> None:
        """Add (n, 2) markers or labels. A column may be one value for all.

        A label has `text`, an `anchor` (its corner or side that faces the point), and is `size` pixels above it.
        """
        places = np.asarray(places, float).reshape(-1, 2)
        size = self.styles[name].size if size is None else size
        if len(places):
            for column, values in {
                "x": places[:, 0],
                "y": places[:, 1],
                "tone": tones,
                "size": size,
                **columns,
            }.items():
                self.layers[name][column] += np.broadcast_to(values, len(places)).tolist()

    def path(self, name: str, corners: Any, tone: int) -> None:
        """Add one line or area through (n, 2) corners."""
        corners, layer = np.asarray(corners, float), self.layers[name]
        layer["xs"].append(corners[:, 0].tolist())
        layer["ys"].append(corners[:, 1].tolist())
        layer["tone"].append(int(tone))
