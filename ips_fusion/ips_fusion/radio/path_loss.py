"""The log-distance path-loss model: RSSI = rssi_1m - 10 * exponent * log10(distance)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError

TYPICAL_RSSI_1M = -62.0
TYPICAL_EXPONENT = 2.0
NEAREST = 0.3  # m; closer than this, the model's rise without bound is not seen


def decibel_distance(squared_distance: Floats) -> Floats:
    """10 * log10(distance), the loss for an exponent of 1."""
    return 5 / math.log(10) * np.log(np.maximum(squared_distance, NEAREST**2))  # faster than log10


def fit_path_loss(distances: ArrayLike, dbm: ArrayLike) -> tuple[float, float, float]:
    """Least-squares `rssi_1m` and `exponent`, and the standard deviation of what is left."""
    metres, levels = np.asarray(distances, float), np.asarray(dbm, float)
    if len(np.unique(metres)) < 2 or metres.min() <= 0:
        raise IpsError("a path-loss fit needs readings at two or more distances above 0 m")
    loss = 10 * np.log10(metres)
    slope, rssi_1m = np.polyfit(loss, levels, 1)
    return float(rssi_1m), float(-slope), float(np.std(levels - rssi_1m - slope * loss))
