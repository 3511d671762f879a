"""Measure the columns' scales, even them out, and warn when one swamps the rest."""

from collections.abc import Sequence

import numpy as np

from explorer.reading.phrases import quoted
from solver.surface import Floats

SWAMPING_SHARE = 0.9  # Of the total variance, which is what squared distances add up.
SWAMPING_FACTOR = 5  # Times the next column's standard deviation.
MOST_ROWS_FOR_HINT = 100_000


def mean_and_deviation(values: Floats) -> tuple[float, float]:
    """Of one column. The deviation of a constant is exactly 0, and huge or tiny values do not overflow."""
    low, high = float(values.min()), float(values.max())
    if low == high:
        return low, 0.0
    size = 2.0 ** (np.frexp(max(-low, high))[1] - 1)
    scaled = values / size
    return float(scaled.mean() * size), float(scaled.std() * size)


def standardize_in_place(samples: Floats) -> tuple[Floats, Floats]:
    """Give each column mean 0 and standard deviation 1. Returns what was subtracted, and what divided by."""
    means, deviations = np.array([mean_and_deviation(values) for values in samples.T]).T
    scales = np.where(deviations > 0, deviations, 1.0)
    samples -= means
    samples /= scales
    return means, scales


def swamping_hint(samples: Floats, names: Sequence[str], scalable: bool) -> str | None:
    """A sentence, if one column all but decides the distances. No scale makes sense of an ID or a longitude."""
    some = samples[:: len(samples) // MOST_ROWS_FOR_HINT + 1]
    deviations = np.array([mean_and_deviation(values)[1] for values in some.T])
    if np.count_nonzero(deviations) < 2:
        return None
    *_, second, widest = np.argsort(deviations)
    relative = deviations / deviations[widest]
    share = 1 / np.square(relative).sum()
    if share < SWAMPING_SHARE or relative[second] * SWAMPING_FACTOR > 1:
        return None
    advice = " To give every column the same weight, turn standardize on." if scalable else ""
    return (
        f"Column {quoted(names[widest])} has {'over 99%' if share > 0.99 else f'{share:.0%}'} of the variance, so it "
        f"all but decides the clustering.{advice}"
    )
