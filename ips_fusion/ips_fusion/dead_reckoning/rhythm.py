"""Tell walking from other movement by how well the acceleration repeats itself."""

import math
from collections.abc import Sequence

import numpy as np

from ips_fusion.arrays import Floats


def deviation(values: Sequence[float]) -> float:
    """The standard deviation, several times faster than NumPy's for a short sequence."""
    count = len(values)
    return math.dist(values, [sum(values) / count] * count) / math.sqrt(count)


def best_repeat(signal: Floats, shortest: int, longest: int) -> tuple[float, int]:
    """The highest normalised autocorrelation over a range of lags, and that lag, in samples.

    At each lag m it compares the last m samples with the m before them.
    """
    lags = np.arange(shortest, min(longest, len(signal) // 2) + 1)
    if not len(lags):
        return 0.0, shortest
    newest_first = signal[: -2 * lags[-1] - 1 : -1]
    newest_first = newest_first - newest_first.mean()
    sums, squares = newest_first.cumsum(), (newest_first**2).cumsum()
    new_sum, new_square = sums[lags - 1], squares[lags - 1]
    old_sum, old_square = sums[2 * lags - 1] - new_sum, squares[2 * lags - 1] - new_square
    products = np.array([newest_first[:m].dot(newest_first[m : 2 * m]) for m in lags.tolist()])
    variances = (new_square - new_sum**2 / lags) * (old_square - old_sum**2 / lags)
    scores = (products - new_sum * old_sum / lags) / np.sqrt(variances.clip(1e-12))
    best = int(scores.argmax())
    return float(scores[best]), int(lags[best])
