"""Seeded data of any size."""

import numpy as np
from numpy.typing import NDArray


def _mixture(rows: int, means: NDArray[np.float64], spreads: NDArray[np.float64], seed: int) -> NDArray[np.float64]:
    """Row i belongs to Gaussian i mod 3. Filled in place, so that it needs no more memory than the result."""
    samples = np.random.default_rng(seed).standard_normal((rows, means.shape[1]))
    for cluster, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        samples[cluster :: len(means)] *= spread
        samples[cluster :: len(means)] += mean
    return samples


def three_gaussians(rows: int, seed: int = 1) -> NDArray[np.float64]:
    """Three overlapping Gaussians in the plane, with about the cost per sample of the thesis's synthetic data."""
    means = np.array([[0.0, 0.0], [13.0, 2.0], [5.0, 12.0]])
    return _mixture(rows, means, np.array([[3.1, 2.0], [2.0, 2.6], [2.5, 2.5]]), seed)


def three_clouds(rows: int, seed: int = 1) -> NDArray[np.float64]:
    """Three Gaussians in space whose tails overlap."""
    means = np.array([[0.0, 0.0, 0.0], [7.0, 1.0, 2.0], [3.0, 6.0, -2.0]])
    return _mixture(rows, means, np.ones((3, 3)), seed)


def low_rank(rows: int, columns: int, seed: int = 1) -> NDArray[np.float64]:
    """`three_clouds` seen through many attributes, with noise in each: like readings from correlated sensors."""
    random = np.random.default_rng(seed + 1)
    mixing, hidden = random.standard_normal((3, columns)), three_clouds(rows, seed)
    samples = random.standard_normal((rows, columns))
    samples *= 0.1
    for start in range(0, rows, 100_000):
        samples[start : start + 100_000] += hidden[start : start + 100_000] @ mixing
    return samples
