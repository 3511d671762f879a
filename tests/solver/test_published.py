"""The optima that others have published."""

import pandas as pd
import pytest

from solver import solve


@pytest.mark.parametrize("problem", ["kcenter", "kmeans"])
def test_published_optima(problem, shared_data):
    optima = pd.read_csv(shared_data / "optima.csv")
    rows = optima[(optima["problem"] == problem) & ((optima["group"] != "frontier") | (problem == "kcenter"))]
    assert len(rows) >= 20
    for row in rows.itertuples():
        tolerance = 0 if problem == "kcenter" else 1e-3
        result = solve(pd.read_csv(shared_data / f"{row.data}.csv"), row.k, problem=problem, tolerance=tolerance)
        assert result.status == "optimal", row.data
        assert result.lower_bound <= row.optimum * (1 + 1e-7), row.data
        assert result.upper_bound == pytest.approx(row.optimum, rel=tolerance + 1e-7), row.data
