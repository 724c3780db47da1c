"""Notice a beacon that is dead, moved or far off its level."""

from collections.abc import Iterable

import numpy as np

from ips_fusion.arrays import Floats, Ints
from ips_fusion.radio.radio_map import RadioMap
from ips_fusion.radio.scan import Residuals, Scan

RECENT, LASTING = 25.0, 250.0  # readings that the running means cover
# Mean squared residuals, in standard deviations and as multiples of what the others show.
TOLERATED, SUSPECT = 1.8, 2.0
LEAST_READINGS = 60  # before a beacon is named
MISSED_FOR = 20.0  # s in range and unheard, while others are heard
SURELY_HEARD = -85.0  # dBm
CHECK_PERIOD = 2.0  # s


class BeaconHealth:
    """Any transmitter that fits badly counts for less; only the `listed` ones are named."""

    def __init__(self, radio: RadioMap, listed: Iterable[str]) -> None:
        self._radio = radio
        names = set(listed)
        self._listed = np.array([row for row, name in enumerate(radio.ids) if name in names], int)
        self._sources = np.array(radio.sources, str)[self._listed]
        self._beacon = np.unique(np.array(radio.ids, str), return_inverse=True)[1]  # of each row
        self._missed_for = np.zeros(len(radio.ids))  # by beacon
        self._checked_at = -np.inf
        self.reset()

    def reset(self) -> None:
        """The tag was not where the filter had it, so the beacons were not to blame."""
        self._recent, self._lasting, self._bias, self._count = np.zeros((4, len(self._radio.ids)))

    def weights(self, indices: Ints) -> Floats:
        """From 1, falling steeply. If all fit badly, the fault is the pose's and not theirs."""
        power = self._recent.take(indices)
        usual = max(float(np.sort(power)[(len(power) - 1) // 2]), 1.0)
        return np.asarray(np.maximum(power / (TOLERATED * usual), 1) ** -2)

    def learn(self, scan: Scan, residuals: Residuals, x: Floats, y: Floats) -> None:
        """Take in a scan that was heard with the tag known to be at the one place (x, y)."""
        rows, dbm = scan.indices, residuals.dbm[:, 0]
        power = np.minimum((dbm / residuals.sigma[:, 0] * scan.widening) ** 2, 16)
        self._recent[rows] += (power - self._recent[rows]) / RECENT
        if not len(self._listed):
            return
        self._count[rows] += 1
        memory = np.minimum(self._count[rows], LASTING)
        self._lasting[rows] += (power - self._lasting[rows]) / memory
        self._bias[rows] += (dbm - self._bias[rows]) / memory
        if scan.t >= self._checked_at + CHECK_PERIOD:
            self._checked_at = scan.t
            in_range = self._radio.expect(self._listed, x, y).mean[:, 0] > SURELY_HEARD
            missed = self._listed[in_range & (self._sources == scan.source)]
            self._missed_for[self._beacon[missed]] += CHECK_PERIOD
        self._missed_for[self._beacon[rows]] = 0

    def suspects(self) -> dict[str, str]:
        """What is wrong with which beacon."""
        ids, found = self._radio.ids, {}
        judged = self._listed[self._count[self._listed] >= LEAST_READINGS]
        usual = max(float(np.median(self._lasting[judged])), 1.0) if len(judged) else 1.0
        for row in judged[self._lasting[judged] > SUSPECT * usual]:
            found[ids[row]] = f"does not fit the map ({self._bias[row]:+.0f} dB on average): moved?"
        for row in np.flatnonzero(self._missed_for[self._beacon] > MISSED_FOR):
            found[ids[row]] = "not heard, though it is in range: dead?"
        return found
