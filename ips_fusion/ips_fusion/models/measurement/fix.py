"""A position of the base from elsewhere, and perhaps its yaw.

    z = p − arm − (travel since the fix's stamp) + N(0, σ²I)        yaw = θ + ψ(stamp) + N(0, σψ²)

ψ is the yaw in the motion frame. A fix that fails a Mahalanobis gate is kept from the filter, as in
Bar-Shalom, Li and Kirubarajan, Estimation with Applications to Tracking and Navigation.
"""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ips_fusion.angles import mean_rotation, wrap
from ips_fusion.arrays import Floats
from ips_fusion.measurements import Fix
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.fix_scatter import FixScatter
from ips_fusion.models.measurement.protocol import Bias, Context, MeasurementModel, Sensor
from ips_fusion.models.state import Belief, States
from ips_fusion.position import Position
from ips_fusion.settings import Settings


@dataclass(frozen=True)
class Parameters:
    least_sigma: float = 0.01  # m or rad
    gate: float = 18.4  # χ² with two degrees of freedom, 99.99 %
    yaw_gate: float = 15.1  # and with one
    bias: float = 0.5  # σ that fixes share, since they often come from another filter; chosen
    bias_length: float = 2.0  # m; chosen
    false_fix: float = 6.0  # log likelihood of a true fix over a false one; chosen


PARAMETERS = Parameters()
_UNIT = np.eye(2)


@dataclass(frozen=True)
class FixModel(MeasurementModel):
    """`place` is the tag's, at the time of the filter's state."""

    direct = True

    t: float
    place: complex
    sigma: float
    yaw: tuple[float, float] | None = None
    heading: tuple[float, float] | None = None
    precision: float = math.inf
    least: float = -math.inf  # log likelihood

    def log_likelihood(self, states: States) -> Floats:
        squared = (states.x - self.place.real) ** 2 + (states.y - self.place.imag) ** 2
        fit = squared / (-2 * self.sigma**2)
        if self.heading and states.offset is not None:
            fit -= 0.5 * (wrap(states.offset - self.heading[0]) / self.heading[1]) ** 2
        return np.maximum(fit, self.least)

    def biases(self, place: complex) -> tuple[Bias, ...]:
        return (Bias(PARAMETERS.bias * self.precision, PARAMETERS.bias_length),)

    def widened(self, sigma: float) -> FixModel:
        return replace(self, sigma=math.hypot(self.sigma, sigma))

    def position(self, earlier: Sequence[FixModel], guess: Position | None) -> Position:
        return Position(np.array([self.place.real, self.place.imag]), self.sigma**2 * _UNIT)

    def candidates(self, count: int, random: np.random.Generator) -> States:
        centre = [[self.place.real], [self.place.imag]]
        return States(*random.normal(centre, self.sigma, (2, count)))

    def evidence(self, sigma: float) -> tuple[MeasurementModel, float]:
        heading = self.heading and (self.heading[0], math.hypot(self.heading[1], sigma))
        return replace(self.widened(sigma), heading=heading, least=-PARAMETERS.false_fix), 0.0

    def is_outlier(self, belief: Belief, extra: float) -> bool:
        if self.heading:
            miss, variance = wrap(self.heading[0] - belief.offset), belief.offset_variance
            if miss**2 > PARAMETERS.yaw_gate * (variance + self.heading[1] ** 2):
                return True
        return bool(belief.mahalanobis(self.place, self.sigma**2 + extra) > PARAMETERS.gate)


class FixSensor(Sensor):
    def __init__(self, floor: FloorModel, settings: Settings, dropped: Counter[str]) -> None:
        super().__init__(floor, settings, dropped)
        self._elsewhere = 0  # batches in a row
        self._scatter = FixScatter()

    def models(self, readings: Sequence[Fix], tag: Context) -> list[MeasurementModel]:
        here = [fix for fix in readings if fix.floor in (None, "", self.floor.name)]
        if len(here) < len(readings):
            self.dropped["fix on another floor"] += len(readings) - len(here)
        self._elsewhere = 0 if here else self._elsewhere + 1
        return [self._model(self._scatter.checked(fix), tag) for fix in here]

    def warnings(self) -> list[str]:
        dropping = f"fixes are being dropped: they name another floor than {self.floor.name!r}"
        return [dropping] * (self._elsewhere > 2) + self._scatter.warnings

    @staticmethod
    def floor_fit(floor: FloorModel, readings: Sequence[Fix], random: np.random.Generator) -> float:
        elsewhere = any(fix.floor not in (None, "", floor.name) for fix in readings)
        return -PARAMETERS.false_fix * elsewhere

    def _model(self, fix: Fix, tag: Context) -> FixModel:
        belief, arm = tag.belief, complex(self.settings.tag_x, self.settings.tag_y)
        given = heading = None
        if fix.yaw is not None:
            given = fix.yaw, max(fix.yaw_sigma, PARAMETERS.least_sigma)
            heading = (fix.yaw - tag.frame_yaw(fix.t), given[1]) if tag.frame_yaw else None
            yaw, variance = fix.yaw, given[1] ** 2
        elif tag.frame_yaw:
            yaw, variance = belief.offset + tag.frame_yaw(fix.t), belief.offset_variance
        else:
            yaw, variance = cmath.phase(belief.velocity), belief.course_variance
        place = complex(fix.x, fix.y) + arm * mean_rotation(yaw, variance)
        place += (tag.state_time - fix.t) * tag.velocity
        swing = abs(arm) * math.sqrt(min(variance, 1))
        sigma = math.hypot(max(fix.sigma, PARAMETERS.least_sigma), tag.slack, swing)
        return FixModel(tag.t, place, sigma, given, heading, fix.sigma)
