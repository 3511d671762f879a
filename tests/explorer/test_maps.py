import json

import numpy as np
import pytest

from explorer.session.frames import Look, draw
from explorer.views.maps import WorldMap
from explorer.views.scene import Place, Scene, places_of
from solver import Search
from solver.cells.data import Data
from solver.cells.globe import EARTH_RADIUS, Sphere
from solver.watching import Watched

SPHERE = Sphere(latitude=0)
FIJI = [[-17, 177], [-18, 179], [-16.5, 179.9], [-16.8, -179.9], [-18, -178.5], [-14, -172], [-13.5, -171]]


def scattered(count):
    random = np.random.default_rng(0)
    return np.column_stack([random.uniform(-89, 89, count), random.uniform(-180, 180, count)])


def inside(places, corners):
    """By the even-odd rule."""
    (x, y), (x0, y0), (x1, y1) = places.T[..., None], corners.T, np.roll(corners, 1, axis=0).T
    crosses = (y0 > y) != (y1 > y)
    return (crosses & (x < x0 + (y - y0) * (x1 - x0) / np.where(crosses, y1 - y0, 1))).sum(axis=1) % 2 == 1


@pytest.mark.parametrize("middle", [(0, 0), (50, 175), (-70, -170), (90, 0), (10, 20)])
@pytest.mark.parametrize("degrees", [8, 35, 85, 130])
def test_a_circle_holds_the_places_within_its_radius_across_poles_and_the_date_line(middle, degrees):
    places = scattered(1500)
    world, points = WorldMap(Data(places, geographic=True)), SPHERE.to_search(places)
    center = SPHERE.to_search(np.array([middle], float))
    angles = np.degrees(np.arccos(points @ center[0] / EARTH_RADIUS**2))
    parts = world.balls(center, 2 * EARTH_RADIUS * np.sin(np.radians(degrees) / 2))
    held, clear = sum(inside(world(points), part) for part in parts), abs(angles - degrees) > 0.5
    assert (held == (angles < degrees))[clear].all()
    assert all((np.abs(part) <= (180.001, 90)).all() for part in parts)


def test_a_box_is_outlined_where_its_faces_meet_the_sphere():
    world, corners = WorldMap(Data(scattered(99), geographic=True)), SPHERE.to_search(np.array([[40.0, 5], [52, 25]]))
    box = np.sort(corners, axis=0)
    points = world.lift(np.concatenate(world.outlines(box[np.newaxis])), corners)
    assert np.abs(points - points.clip(*box)).max() < 1e-6
    assert np.abs(points[:, None] - box).min(axis=(1, 2)).max() < 1e-6


@pytest.mark.parametrize(
    ("problem", "method"), [("kcenter", "cf+fbbt"), ("kcenter", "witness"), ("kmeans", "centroid")]
)
def test_neighbours_at_the_date_line_stay_together_with_north_up(problem, method):
    search = Search(FIJI, 2, problem=problem, method=method, geographic=True, heuristics=False)
    search.run()
    watched = Watched(search)
    for place in (*places_of(watched, 1), Place(search.nodes)):
        parts = draw(Scene(watched, place, search.nodes), Look(), 0).parts
    drawn, order = json.loads(parts["data.samples"]), np.argsort(watched.problem.tree.rows)
    assert (np.diff(np.array(drawn["x"])[order]) > 0).all()
    assert np.array(drawn["y"])[order].argmax() == 6
    assert "km" in json.loads(parts["story"])["text"]
    assert json.loads(parts["data.coasts"])["xs"]
