"""Test the belief against one sensor alone, while a finer one outvotes it.

Fixes in the wrong frame agree with each other, and defeat any rival that signal strength supports.
Nothing shows which of the two is right. So the finer sensor keeps the pose, and the covariance
grows to hold the other's place too.
"""

import math
from dataclasses import replace

import numpy as np

from ips_fusion.angles import UNIFORM_VARIANCE
from ips_fusion.models.measurement.protocol import MeasurementModel, Sensor
from ips_fusion.models.state import Belief, States
from ips_fusion.tracking.rivals import PARAMETERS, Rivals

# Odds, for no false alarm on held-out survey recordings. They are far above the monitor's own,
# since here the belief does not follow the map's errors.
ALARM = 1e8
MOST_ODDS = 50 * ALARM  # so that the doubt soon ends once they agree
LAPSE = 35.0  # s without a test, which outlasts a slow WiFi scan; chosen
PLACES = 16  # that stand for the rivals


class CrossCheck:
    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._rivals = Rivals(np.random.default_rng(sensor.settings.seed))
        self._variance = 0.0  # of the sensor's biases
        self._tested_at, self._elsewhere = -math.inf, False

    def disagrees(self, t: float) -> bool:
        """Whether the sensor fits the site, but puts the tag elsewhere on it."""
        return self._elsewhere and t - self._tested_at < LAPSE and not self._sensor.misfit

    def test(self, model: MeasurementModel, belief: Belief, speed: float) -> States | None:
        """Gives the sensor's own places, if they are elsewhere. Its rivals walk at random."""
        rivals = self._rivals
        if model.t - self._tested_at >= LAPSE:
            rivals.forget()
        # A wrong pose inflates the scales that are learned, which would excuse it.
        biases = model.biases(belief.place)
        self._variance = sum((bias.sigma * min(bias.scale, 1)) ** 2 for bias in biases)
        extra = self._variance / PARAMETERS.distinct  # so that rivals count from one σ away
        any_heading = replace(belief, offset_variance=UNIFORM_VARIANCE)
        rivals.test(model, any_heading, belief.states, extra, speed**2)
        rivals.confine(self._sensor.floor.ground.grid.bounds, MOST_ODDS)
        self._tested_at = model.t
        self._elsewhere = rivals.odds > (1 if self._elsewhere else ALARM)
        return rivals.places(PLACES) if self._elsewhere else None

    def end(self) -> None:
        """The sensor is no longer outvoted, so the monitor's own test serves."""
        self._tested_at = -math.inf

    def doubt(self, belief: Belief) -> tuple[float, float, float]:
        """What its disagreement adds to the covariance: xx, xy and yy."""
        xx, xy, yy, _ = self._rivals.doubt(belief)
        return xx + self._variance, xy, yy + self._variance
