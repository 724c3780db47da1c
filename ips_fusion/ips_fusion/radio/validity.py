"""How far a radio map can be believed, away from where its survey went.

There the map is extrapolated. Its error grows with the gap, and all readings share it, so at full
weight they would drag a tag that odometry or steps place better.
"""

import numpy as np

from ips_fusion.arrays import Array, Floats

STEEPNESS = 4  # power of the gap; fitted on surveys with parts cut out


class Validity:
    """Of a map that was surveyed at `places`, as complex numbers, and misses by `error` metres."""

    def __init__(self, places: Array, error: float) -> None:
        _, apart = np.unique(np.round(2 * places / error), return_index=True)
        self._places, self._error = places[apart], error  # one in each small square, for speed

    def at(self, places: Array, spread: float = 0.0) -> Floats:
        """For a tag within `spread` of each: 1 up to a gap of `error`, or with no place on record.

        It holds that far, or a belief that had strayed a little would never be drawn back.
        """
        if not len(self._places):
            return np.ones(len(places))
        gaps = np.abs(places.astype(np.complex64)[:, None] - self._places).min(axis=1) - spread
        return np.asarray(np.maximum(gaps / self._error, 1), float) ** -STEEPNESS
