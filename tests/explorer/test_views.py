import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.models import ColorMapper

import sample_data
from explorer import curves_view, data_view, tree_view
from explorer.views.curves import curves_picture
from explorer.views.data import data_picture, project
from explorer.views.layers import LOWER, UPPER, palette
from explorer.views.projection import Axes, nearest_region
from explorer.views.raster import Viewport
from explorer.views.scene import Place, Scene
from explorer.views.tree import tree_picture
from solver import InputError, Search
from solver.watching import Watched
from tests.oracles import blobs


def at(search, number=None):
    return Scene(Watched(search), Place(search.nodes if number is None else number), None)


@pytest.fixture(scope="module")
def long_search():
    search = Search(sample_data.load("three-groups")[0], 3, method="cf")
    search.run()
    return search


def test_the_shadow_of_a_turned_box_is_the_hull_of_its_corners():
    search = Search(sample_data.load("iris")[0], 3, problem="kmeans")
    search.run(node_limit=6)
    scene = at(search)
    projection, box = project(scene, Axes(1, 3)), scene.node.boxes[1]
    corners = np.array(np.meshgrid(*box.T)).reshape(4, -1).T
    shadows, directions = scene.problem.frame.to_user(corners)[:, [1, 3]], np.random.default_rng(0).normal(size=(2, 50))
    assert (projection.outlines(box[np.newaxis])[0] @ directions).max(axis=0) == pytest.approx(
        (shadows @ directions).max(axis=0)
    )


def test_regions_tile_the_window_by_nearest_center():
    centers, window, area = np.random.default_rng(1).random((6, 2)), np.array([[-1.0, -1], [2, 2]]), 0
    for k in range(6):
        corners = nearest_region(centers, k, window)
        lengths = np.square(corners[:, None] - centers).sum(axis=2)
        assert lengths[:, k] == pytest.approx(lengths.min(axis=1))
        x, y = corners.T
        area += abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert area == pytest.approx(9)


def test_an_image_counts_every_sample_and_keeps_the_lonely_ones_in_sight():
    samples = np.vstack([blobs(120_000, 2), [[300, -200]]])
    scene = at(Search(samples, 3))
    picture, census = data_picture(scene, (), project(scene, None), None)
    assert census.counts.sum() == census.total == len(samples)
    assert (300, -200) in zip(picture.layers["samples"]["x"], picture.layers["samples"]["y"], strict=True)
    assert ((picture.layers["image"]["pixels"][..., 3] > 0) == (census.one_of >= 0)).all()
    for window, expected in [(((299, -201), (301, -199)), [300]), (((900, 900), (901, 901)), [])]:
        picture, _ = data_picture(scene, (), project(scene, None), Viewport(window, (60, 60)))
        assert "image" not in picture.layers
        assert picture.layers["samples"]["x"] == expected


@pytest.mark.parametrize("number", [0, 5, 400, 3000, None])
def test_a_tree_of_any_size_is_folded_to_fit_and_loses_no_node(long_search, number):
    scene = at(long_search, number)
    layers = tree_picture(scene, "depth", 40, 0).layers
    tips = [tip for layer in layers.values() for tip in layer.get("tip", [])]
    folded = sum(int(tip.split("with ")[1].split()[0].replace(",", "")) for tip in tips if "folded" in tip)
    assert len(tips) <= 100
    assert len(tips) + folded == len(scene.moment.tree)
    assert len(layers["path"]["xs"]) == (scene.node.depth if scene.node else 0)


def test_thinned_curves_never_show_more_than_was_proved(long_search):
    steps = at(long_search).moment.steps
    layers = curves_picture(steps, "nodes").layers
    (x,), (lower,), (upper,) = layers["lower"]["xs"], layers["lower"]["ys"], layers["upper"]["ys"]
    assert len(x) < 1000 < len(steps)
    assert (lower <= steps["lower_bound"][np.array(x, int)]).all()
    assert set(upper) == set(steps["upper_bound"])


@pytest.mark.parametrize(
    ("problem", "method", "rows"), [("kcenter", "cf+fbbt", 60), ("kmeans", "ld+sg", 30), ("kmeans", "auto", 9000)]
)
def test_views_are_holoviews_objects_that_combine_and_restyle(problem, method, rows):
    search = Search(
        pd.DataFrame(blobs(rows, 3), columns=["a", "b", "c"]), 3, problem=problem, method=method, group_size=5
    )
    node = search.step()
    view = data_view(search, node, axes=("c", 0))
    layout = view.opts(title="mine") + curves_view(search, against="seconds") + tree_view(search, heights="bound")
    assert hv.render(layout + data_view(search, 1, phase="lower bound") + data_view(search, 0)) is not None
    best = view.get(("Best", "Best_centers"))
    assert np.sort(best.array([0, 1]), axis=0) == pytest.approx(np.sort(search.result().centers[:, [2, 0]], axis=0))
    assert hv.render(view).title.text == "mine"


def test_holoviews_keeps_our_colours(long_search):
    def colours(renderer):
        colour = renderer.glyph.line_color
        return {colour} if isinstance(colour, str) else set(renderer.data_source.data[colour["field"]])

    for view, tones in ((curves_view(long_search), [UPPER, LOWER]), (data_view(long_search, 9), [0, 1, 2])):
        lines = [each for each in hv.render(view).renderers if type(each.glyph).__name__ == "MultiLine"]
        assert not any(isinstance(getattr(each.glyph.line_color, "transform", None), ColorMapper) for each in lines)
        assert {palette()[tone] for tone in tones} <= set().union(*map(colours, lines))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"node": 10**6}, "no number"),
        ({"node": 1, "phase": "assign"}, "Its phases are: select, lower bound"),
        ({"axes": ("x1", "z")}, "two of the columns x1, x2"),
        ({"axes": "principal"}, "no principal axes"),
    ],
)
def test_a_view_that_does_not_exist_is_refused(long_search, arguments, message):
    with pytest.raises(InputError, match=message):
        data_view(long_search, **arguments)
