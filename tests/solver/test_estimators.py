"""The scikit-learn estimators."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import sample_data
from solver import InputError, solve
from solver.estimators import GlobalKCenter, GlobalKMeans

BOTH = pytest.mark.parametrize("estimator", [GlobalKMeans, GlobalKCenter])
LINE = np.array([[0.0], [2], [4], [20], [22], [24]])


# Some checks fit noise in ten dimensions, where a k-means proof is slow. A node limit keeps them short and repeatable.
@pytest.mark.filterwarnings("ignore:GlobalKMeans reached its node limit")
@parametrize_with_checks([GlobalKMeans(method="centroid", node_limit=10), GlobalKCenter()])
def test_scikit_learn_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # Or one check skips itself.
    check(estimator)


def test_kmeans_worked_out_on_paper():
    model = GlobalKMeans(2, tolerance=0).fit(LINE)
    assert sorted(model.cluster_centers_.ravel()) == [2, 22]
    assert model.inertia_ == -model.score(LINE) == 16
    assert model.lower_bound_ == pytest.approx(16)
    assert model.status_ == "optimal"


def test_kcenter_worked_out_on_paper_in_distances_not_squares():
    model = GlobalKCenter(2, tolerance=0).fit(LINE)
    assert sorted(model.center_indices_) == [1, 4]
    assert model.radius_ == -model.score(LINE) == 2
    assert model.lower_bound_ == pytest.approx(2)
    assert model.gap_ == pytest.approx(0, abs=1e-9)


@BOTH
def test_predict_and_transform_keep_their_digits_far_from_the_origin(estimator):
    model = estimator(2).fit(LINE + 1e9)
    assert sorted(model.transform([[1e9 + 5]])[0]) == [3, 17]
    assert model.predict([[1e9 + 11], [1e9 + 13]]).tolist() == model.labels_[[0, 5]].tolist()


@BOTH
@pytest.mark.parametrize(("limit", "value"), [("time_limit", 0), ("node_limit", 1)])
def test_a_limit_warns_and_leaves_true_bounds(estimator, limit, value):
    samples, _ = sample_data.load("iris")
    best = -estimator(3).fit(samples).score(samples)
    with pytest.warns(ConvergenceWarning, match=f"not proved optimal. Raise {limit}") as caught:
        model = estimator(3, heuristics=False, **{limit: value}).fit(samples)
    assert caught[0].filename == __file__
    assert model.status_ == limit
    assert model.lower_bound_ <= best <= -model.score(samples)
    assert model.gap_ > model.tolerance


@BOTH
def test_there_is_a_time_limit_by_default(estimator):
    assert estimator().time_limit == 30


def test_in_a_pipeline_with_data_frames():
    samples, columns = sample_data.load("iris")
    frame = pd.DataFrame(samples, columns=columns)
    pipeline = make_pipeline(StandardScaler(), GlobalKCenter(3)).set_output(transform="pandas").fit(frame)
    expected = solve(pipeline[0].transform(frame), 3)
    assert np.array_equal(pipeline.predict(frame), expected.labels)
    assert list(pipeline.transform(frame)) == ["globalkcenter0", "globalkcenter1", "globalkcenter2"]


@BOTH
def test_in_a_grid_search(estimator):
    search = GridSearchCV(estimator(), {"n_clusters": [1, 2]}, cv=2).fit(np.tile(LINE, (2, 1)))
    assert search.best_params_ == {"n_clusters": 2}


@BOTH
def test_too_few_distinct_rows_warn(estimator):
    with pytest.warns(ConvergenceWarning, match="Only 2 of n_clusters=3"):
        estimator(3).fit([[0], [0], [1], [1]])


@pytest.mark.parametrize(
    "option",
    [{"n_clusters": 0}, {"n_clusters": 7}, {"method": "witness"}, {"time_limit": -1}, {"random_state": -1}],
)
def test_a_bad_parameter_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        GlobalKMeans(**option).fit(LINE)


@pytest.mark.parametrize("random_state", [None, np.random.RandomState(1), np.int64(1)])
def test_every_kind_of_random_state(random_state):
    assert GlobalKMeans(2, random_state=random_state).fit(LINE).inertia_ == 16
