"""Find the floor from how well each one fits the readings, with hysteresis."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ips_fusion.measurements import Measurement
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.registry import SENSORS

PERIOD = 2.0  # s between checks
MEMORY = 0.7  # share of the evidence that outlasts a check
LEAD = 0.6  # of log likelihood, summed over checks, that a new floor needs
TOLD = 10.0  # the lead that a floor has when the user names it


class FloorFinder:
    def __init__(self, floors: Sequence[FloorModel], seed: int) -> None:
        self._floors = floors
        self._random = np.random.default_rng(seed)
        self._readings: defaultdict[type[Measurement], list[Measurement]] = defaultdict(list)
        self._evidence = np.zeros(len(floors))
        self._due = -math.inf

    def tell(self, floor: FloorModel) -> None:
        """The tag is on this floor now, whatever was heard before."""
        self._readings.clear()
        self._evidence = TOLD * np.array([each is floor for each in self._floors], float)

    def add(self, reading: Measurement, current: FloorModel) -> None:
        self._readings[type(reading)].append(reading)
        if getattr(reading, "floor", None) not in (None, "", current.name):
            self._due = -math.inf

    def choose(self, t: float, current: FloorModel, known: bool) -> FloorModel | None:
        """None between checks. Until the floor is `known`, the `current` one has no advantage."""
        if t < self._due or not self._readings:
            return None
        fits = [
            [SENSORS[kind].floor_fit(floor, batch, self._random) for floor in self._floors]
            for kind, batch in self._readings.items()
        ]
        self._readings.clear()
        if not np.any(fits):
            return None
        self._due, self._evidence = t + PERIOD, MEMORY * self._evidence + np.sum(fits, axis=0)
        best = int(self._evidence.argmax())
        lead = self._evidence[best] - self._evidence[self._floors.index(current)]
        return self._floors[best] if lead > LEAD * known else current
