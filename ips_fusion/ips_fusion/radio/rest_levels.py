"""Remember the levels that were heard where the tag came to rest.

The map is wrong there in the same way for as long as the tag stays, so any place that fits a little
better would win in the end. Once the map has tested the pose, only a change of level is evidence.
"""

import math

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.radio.effective_readings import SPOT
from ips_fusion.radio.scan import Scan

# Scans in which the map alone tests the pose, and the levels are learned: 10 s, unless they are
# slow. Levels that went on learning would follow a tag that is carried off.
TESTING = 20  # chosen on survey recordings


class RestLevels:
    """For one source's transmitters."""

    def __init__(self, transmitters: int) -> None:
        self._sums, self._counts = np.zeros((2, transmitters))
        self._distance, self._scans = -math.inf, 0

    def add(self, scan: Scan, distance: float, outvoted: bool) -> Floats | None:
        """Once the pose is tested, gives each reading's level until then: NaN for one that is new.

        `distance` is the length of the tag's path. Scans that are `outvoted` cannot test the pose.
        """
        if outvoted or abs(distance - self._distance) > SPOT:
            self._sums[:] = self._counts[:] = self._scans = 0
            self._distance = distance
        if self._scans < TESTING:
            self._scans += 1
            np.add.at(self._sums, scan.indices, scan.dbm)
            np.add.at(self._counts, scan.indices, 1)
            return None
        counts = self._counts[scan.indices]
        return np.where(counts > 0, self._sums[scan.indices] / counts.clip(1), np.nan)
