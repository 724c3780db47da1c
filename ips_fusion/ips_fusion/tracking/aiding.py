"""What the sensors that locate the tag have lately given, which decides how motion is modelled."""

import math
from collections import deque

from ips_fusion.models.measurement.protocol import PRECISE, MeasurementModel

WATCHED = 5.0  # s for which a measurement vouches for a robot whose odometry is silent
FREQUENT = 4, 2.0  # precise measurements, and the seconds that hold them, which beat steps
PLACED = 0.2  # m of spread to which they must place the tag; simulated
COASTING = 1.0  # s after those end before steps take over; simulated
AGILE = 10.0  # s after a precise measurement for which turns are taken to be sharp; simulated


class Aiding:
    def __init__(self) -> None:
        self.applied_at = self._heard_at = self._beats_steps_until = -math.inf
        self._precise: deque[float] = deque([-math.inf] * FREQUENT[0], FREQUENT[0])

    def heard(self, t: float) -> None:
        self._heard_at = t

    def applied(self, model: MeasurementModel, spread: float) -> None:
        """`spread` is the belief's after it: a range or two is precise, but places nothing."""
        self.applied_at = model.t
        if model.precision < PRECISE:
            self._precise.append(model.t)
            if spread < PLACED and model.t - self._precise[0] < FREQUENT[1]:
                self._beats_steps_until = model.t + COASTING

    def watches(self, t: float) -> bool:
        """Whether a sensor would notice that the tag is not where motion has taken it."""
        return t < self._heard_at + WATCHED

    def is_precise(self, t: float, within: float = AGILE) -> bool:
        return t - self._precise[-1] < within

    def beats_steps(self, t: float) -> bool:
        return t < self._beats_steps_until
