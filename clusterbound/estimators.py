"""The scikit-learn estimators, which need the extra `sklearn`."""

from solver.estimators import GlobalKCenter, GlobalKMeans

__all__ = ["GlobalKCenter", "GlobalKMeans"]
