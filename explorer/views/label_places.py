"""Where a notebook's labels go. The page, which knows its zoom, does the same in `static/labels.js`."""

import numpy as np

from explorer.views.layers import Picture
from solver.surface import Floats

LETTER, HEIGHT, MARKER = 7.5, 14, 6  # In pixels: a letter's width, a line's height and a marker's radius.
REACHES = (10, 18, 30, 45)  # From a point to the edge of its label. No line joins them, so it stays near.
WAYS = np.array([(0, 1), (0.7, 0.7), (-0.7, 0.7), (1, 0), (-1, 0), (0, -1), (0.7, -0.7), (-0.7, -0.7)])
LABEL_COST = 20  # Covering another label is as bad as covering so many markers.


def move_labels(picture: Picture, size: tuple[int, int]) -> None:
    """Put each label at the nearest place beside its point that covers least, in a plot of this many pixels."""
    window = np.array([picture.x_range, picture.y_range]).T
    scale = size / (window[1] - window[0])

    def on_screen(kind: str) -> dict[str, Floats]:
        layers = {name: layer for name, layer in picture.layers.items() if layer and picture.styles[name].kind == kind}
        return {name: (np.c_[layer["x"], layer["y"]] - window[0]) * scale for name, layer in layers.items()}

    middles = np.concatenate([np.zeros((0, 2)), *on_screen("points").values()])
    halves, costs = np.full(middles.shape, MARKER), np.ones(len(middles))
    for name, places in on_screen("labels").items():
        layer = picture.layers[name]
        for place, text in zip(places, layer["text"], strict=True):
            half = np.array([LETTER * len(text), HEIGHT]) / 2
            tried = np.concatenate([place + reach * WAYS + np.sign(WAYS) * half for reach in REACHES])
            covered = (np.abs(tried[:, np.newaxis] - middles) < half + halves).all(axis=2) @ costs
            inside = ((tried >= half) & (tried <= size - half)).all(axis=1)
            place[:] = tried[np.where(inside, covered, np.inf).argmin()]
            middles, halves, costs = np.r_[middles, [place]], np.r_[halves, [half]], np.r_[costs, LABEL_COST]
        layer["x"], layer["y"] = (places / scale + window[0]).T.tolist()
