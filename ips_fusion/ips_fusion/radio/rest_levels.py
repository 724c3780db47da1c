"""Remember the levels that were heard where the tag came to rest.

The map is wrong there in the same way for as long as the tag stays, so any place that fits a little
better would win in the end. Once the map has tested the pose, only a change of level is evidence.
"""

import math

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.radio.effective_readings import SPOT

# Both chosen on survey recordings.
LEARNING = 5.0  # s; short, in case the tag is being carried on
TESTING = 10.0  # s for which the map alone tests the pose


class RestLevels:
    def __init__(self, transmitters: int) -> None:
        self._sums, self._counts = np.zeros((2, transmitters))
        self._since, self._distance = 0.0, -math.inf

    def add(self, t: float, indices: Ints, dbm: Floats, distance: float) -> Floats | None:
        """`distance` is the length of the tag's path so far.

        After a long enough rest, gives these transmitters' first levels: NaN for one that is new.
        """
        if abs(distance - self._distance) > SPOT:
            self._sums[:], self._counts[:], self._since, self._distance = 0, 0, t, distance
        if t - self._since < LEARNING:
            np.add.at(self._sums, indices, dbm)
            np.add.at(self._counts, indices, 1)
        if t - self._since < TESTING:
            return None
        counts = self._counts[indices]
        return np.where(counts > 0, self._sums[indices] / counts.clip(1), np.nan)
