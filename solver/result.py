"""The answer of a search, finished or not."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from solver.cells.compiling import Floats, Ints
from solver.cells.globe import squared_arc
from solver.engine import tolerance
from solver.explaining.display import summary_table


class Status(StrEnum):
    """Why a search is not running."""

    OPTIMAL = "optimal"  # The gap is within tolerance.
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    MEMORY_LIMIT = "memory_limit"
    STOPPED = "stopped"  # Paused, interrupted or between steps.
    PRECISION_LIMIT = "precision_limit"  # No node is left, but floating point cannot close the gap.


@dataclass(frozen=True, eq=False)
class Result:
    """The best clustering found, and how far from the optimum it can be at most.

    Objectives are squared distances. Both bounds are true whatever the status.
    """

    centers: Floats = field(repr=False)  # (K, attributes), in the user's coordinates.
    labels: Ints = field(repr=False)  # The nearest center of each row.
    center_rows: Ints | None = field(repr=False)  # For k-center, the rows chosen as centers.
    upper_bound: float  # The objective of `centers`.
    lower_bound: float  # No clustering is better.
    status: Status
    nodes: int
    seconds: float
    _on_sphere: Floats | None = field(default=None, repr=False)  # For k-center on the globe, the centers in km.

    @property
    def gap(self) -> float:
        """(upper_bound - lower_bound) / lower_bound."""
        return tolerance.gap(self.lower_bound, self.upper_bound)

    @property
    def ratio(self) -> float | None:
        """The thesis's index of how well separated these centers are; None for k-means or K = 1."""
        if self._on_sphere is not None:
            return ratio_index(self._on_sphere, self.upper_bound, geographic=True)
        return None if self.center_rows is None else ratio_index(self.centers, self.upper_bound)

    def _repr_html_(self) -> str:
        return summary_table("Result", self)


def ratio_index(centers: Floats, upper_bound: float, geographic: bool = False) -> float | None:
    """The least squared distance between two centers, over α. Above 2, seeds usually exist.

    With `geographic`, the centers are points of the sphere, in km.
    """
    if len(centers) < 2:
        return None
    least = min(float(np.square(centers[:k] - centers[k]).sum(axis=1).min()) for k in range(1, len(centers)))
    if least == 0:
        return 0.0
    least = float(squared_arc(least)) if geographic else least
    return least / upper_bound if upper_bound > 0 else np.inf
