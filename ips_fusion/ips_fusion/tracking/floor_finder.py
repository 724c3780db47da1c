"""Find the floor from the radio, with hysteresis."""

from collections.abc import Sequence

import numpy as np

from ips_fusion.measurements import Rssi
from ips_fusion.models.floor import FloorModel
from ips_fusion.radio.receiver import plain_scans
from ips_fusion.radio.search import likely_places, log_likelihood

PLACES = 128
MEMORY = 0.7  # share of the evidence that outlasts a check
LEAD = 0.6  # of log likelihood a reading, summed over checks, that a new floor needs
DETECTION = 0.5
FOREIGN_LOG_SHARE = -9.0  # of a transmitter that the floor's map does not have
FOREIGN_DBM, FOREIGN_SIGMA = -88.0, 8.0  # and how it reads, through the ceiling


class FloorFinder:
    def __init__(self, floors: Sequence[FloorModel], seed: int) -> None:
        self._floors = floors
        self._evidence = np.zeros(len(floors))
        self._random = np.random.default_rng(seed)

    def choose(self, readings: Sequence[Rssi], current: FloorModel | None) -> FloorModel:
        fits = [self._fit(floor, readings) / len(readings) for floor in self._floors]
        # A few readings say less than many, but many are not independent.
        self._evidence = MEMORY * self._evidence + np.array(fits) * min(len(readings) / 8, 1.0)
        best = int(self._evidence.argmax())
        if current and self._evidence[best] - self._evidence[self._floors.index(current)] < LEAD:
            return current
        return self._floors[best]

    def _fit(self, floor: FloorModel, readings: Sequence[Rssi]) -> float:
        """The log likelihood of the readings at the floor's best place."""
        index = floor.radio.index
        foreign = [each.dbm for each in readings if (each.source, each.transmitter) not in index]
        scores = np.maximum(np.array(foreign) - FOREIGN_DBM, 0) / FOREIGN_SIGMA
        fit = float(
            (DETECTION * FOREIGN_LOG_SHARE - np.log(2.5 * FOREIGN_SIGMA) - scores**2 / 2).sum()
        )
        if scans := plain_scans(floor.radio, readings):
            fit += float(
                log_likelihood(scans, *likely_places(scans, PLACES, self._random), DETECTION).max()
            )
        return fit
